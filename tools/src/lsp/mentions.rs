//! The names in one item, each with what its neighbours say of it.

use crate::tokens::{self, Token, is_among};
use std::ops::Range;

/// What a name is.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Word,
    Leaf,
    Mark,
    Control,
    Domain,
    Counter,
    Mode,
    System,
    Block,
    Token,
    Nonterminal,
    Macro,
    Rule,
    Field,
    /// A parameter of a `label` or `tree` declaration, which holds for a file.
    Label,
    /// A parameter of a `context`, which holds for the whole definition.
    Context,
    Parameter,
}

/// How a name stands in its item.
#[derive(Clone, Copy, PartialEq)]
pub enum Stance {
    Defines(Kind),
    /// Before a bracket; or where only a word, a macro-operation or the like can stand.
    Global,
    /// After `x:` or beside `|`, where the name of a word stands for its trees.
    MaybeWord,
    QuotedWord,
    RuleName,
    Field,
    /// Alone in braces, where it is a field and a parameter at once.
    FieldAndParameter,
    Bare,
}

pub struct Mention {
    pub range: Range<usize>,
    pub stance: Stance,
    /// Whether it is a word that a syntax rule builds, unless something else defines it.
    pub is_built: bool,
}

struct Piece<'t> {
    token: Token,
    text: &'t str,
    at: usize,
    is_spaced: bool,
    /// The brackets that are open around it, the innermost last.
    brackets: Vec<char>,
}

/// The pieces of an item without its blanks and remarks, and with the expressions within texts.
fn pieces<'t>(text: &'t str, mut at: usize, into: &mut Vec<Piece<'t>>) {
    let mut brackets = Vec::new();
    let mut is_spaced = true;
    for (token, piece) in tokens::tokens(text) {
        if token == Token::Other && ")]}".contains(piece) {
            brackets.pop();
        }
        let is_blank = token == Token::Remark || piece.trim().is_empty();
        if !is_blank {
            into.push(Piece { token, text: piece, at, is_spaced, brackets: brackets.clone() });
        }
        for inner in tokens::interpolations(piece) {
            pieces(&piece[inner.clone()], at + inner.start, into);
        }
        brackets.extend(piece.chars().filter(|c| token == Token::Other && "([{".contains(*c)));
        is_spaced = is_blank;
        at += piece.len();
    }
}

/// `offset` is where the item starts in its chapter.
pub fn mentions(text: &str, offset: usize) -> Vec<Mention> {
    let mut all = Vec::new();
    pieces(text, offset, &mut all);
    let is_call =
        |at: usize| all.get(at + 1).is_some_and(|next| !next.is_spaced && "({".contains(next.text));
    let prefixes = (0..all.len())
        .take_while(|&at| is_among("replace extend either", all[at].text) && !is_call(at));
    let first = prefixes.count();
    let Some(opening) = all.get(first) else { return Vec::new() };
    let is_keyword = tokens::opens_item(opening.text) && !is_call(first);
    let item = ItemText {
        keyword: if is_keyword { opening.text } else { "" },
        first: first + usize::from(is_keyword),
        adds_to_base: all[..first].iter().any(|prefix| prefix.text != "either"),
        is_syntax_rule: text.contains("->") && opening.text.starts_with(char::is_uppercase),
        is_equation: !text.contains("=>") && !text.contains(" evaluate "),
        pieces: &all,
    };
    (item.first..all.len()).filter_map(|at| item.mention(at, is_call(at))).collect()
}

struct ItemText<'p, 't> {
    pieces: &'p [Piece<'t>],
    /// The word that starts a declaration, if it is one.
    keyword: &'t str,
    /// The first piece after that.
    first: usize,
    adds_to_base: bool,
    is_syntax_rule: bool,
    is_equation: bool,
}

impl ItemText<'_, '_> {
    fn text(&self, at: Option<usize>) -> &str {
        at.and_then(|at| self.pieces.get(at)).map_or("", |piece| piece.text)
    }

    fn mention(&self, at: usize, is_call: bool) -> Option<Mention> {
        let piece = &self.pieces[at];
        let mut range = piece.at..piece.at + piece.text.len();
        let stance = match piece.token {
            Token::RuleName if at == self.first && self.keyword.is_empty() => {
                Stance::Defines(Kind::Rule)
            }
            Token::RuleName => Stance::RuleName,
            Token::Quoted
                if piece.text.len() > 2
                    && piece.text.starts_with('\'')
                    && piece.text.ends_with('\'') =>
            {
                range = range.start + 1..range.end - 1;
                Stance::QuotedWord
            }
            Token::Identifier if piece.text.starts_with(char::is_numeric) => return None,
            Token::Identifier if !is_call && is_among(tokens::KEYWORDS, piece.text) => return None,
            Token::Identifier if self.keyword.is_empty() => self.in_rule(at, is_call),
            Token::Identifier => self.in_declaration(at, is_call)?,
            Token::Quoted | Token::Remark | Token::Other => return None,
        };
        let stance = match stance {
            Stance::Defines(Kind::Rule) if self.adds_to_base => Stance::RuleName,
            Stance::Defines(_) if self.adds_to_base => Stance::Global,
            stance => stance,
        };
        Some(Mention { range, stance, is_built: self.is_syntax_rule && is_call })
    }

    fn in_declaration(&self, at: usize, is_call: bool) -> Option<Stance> {
        let piece = &self.pieces[at];
        let is_inner = !piece.brackets.is_empty();
        let is_before = |sign: &str| self.pieces[..at].iter().all(|piece| piece.text != sign);
        Some(match self.keyword {
            "notation" | "definition" | "extends" | "extension" => return None,
            "word" if is_inner => Stance::Defines(Kind::Field),
            "word" => Stance::Defines(if is_call { Kind::Word } else { Kind::Leaf }),
            "control" | "passive" if is_inner => return None,
            "control" | "passive" => Stance::Defines(Kind::Control),
            "mark" => Stance::Defines(Kind::Mark),
            "counter" => Stance::Defines(Kind::Counter),
            "label" | "tree" if is_before(":") => Stance::Defines(Kind::Label),
            "domain" if at == self.first => Stance::Defines(Kind::Domain),
            "system" => Stance::Defines(Kind::System),
            "mode" if at == self.first => Stance::Defines(Kind::Mode),
            "mode" => return None,
            "token" if at == self.first && piece.text.starts_with(char::is_uppercase) => {
                Stance::Defines(Kind::Token)
            }
            // A token rule's own name.
            "token" | "skip" if self.pieces[self.first + 1..=at].iter().all(|p| !p.is_spaced) => {
                return None;
            }
            "context" if !is_call && self.in_rule(at, false) != Stance::Field => {
                Stance::Defines(Kind::Context)
            }
            "token" | "skip" | "figure" | "context" => self.in_rule(at, is_call),
            _ => Stance::Global,
        })
    }

    fn in_rule(&self, at: usize, is_call: bool) -> Stance {
        let piece = &self.pieces[at];
        let before = self.text(at.checked_sub(1));
        let after = self.text(Some(at + 1));
        let is_capital = piece.text.starts_with(char::is_uppercase);
        let in_braces = piece.brackets.last() == Some(&'{') && !is_capital;
        let is_head = at == self.first
            || at == self.first + 1 && self.pieces[self.first].token == Token::RuleName;
        match (before, after) {
            _ if at == self.first && self.is_syntax_rule => Stance::Defines(Kind::Nonterminal),
            (_, ":") if at == self.first && is_capital => Stance::Defines(Kind::Block),
            _ if is_call && is_head && self.is_equation => Stance::Defines(Kind::Macro),
            (".", _) if !piece.is_spaced && self.text(at.checked_sub(2)) != "." => Stance::Field,
            ("$", _) => Stance::Bare,
            _ if is_call => Stance::Global,
            // In braces of a grammar's list, or in the spread of another tree's fields.
            (_, ".") if in_braces && !self.is_run_of_fields(at) => Stance::Bare,
            ("{" | ",", ":") if in_braces => Stance::Field,
            ("{" | ",", _) if in_braces => Stance::FieldAndParameter,
            (":", _)
                if in_braces
                    && matches!(self.text(at.checked_sub(3)), "{" | ",")
                    && after != "|" =>
            {
                Stance::Bare
            }
            (":" | "|", _) | (_, "|") if after != ":" && !self.is_syntax_rule => Stance::MaybeWord,
            _ => Stance::Bare,
        }
    }

    /// `actuals..` is a field on a left side; `m..` on a right side stands for other fields.
    fn is_run_of_fields(&self, at: usize) -> bool {
        self.pieces[..at].iter().all(|piece| piece.text != "=")
    }
}
