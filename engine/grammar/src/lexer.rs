//! Cutting a text into lexemes: at each point the longest match, in the mode that the rules have
//! set.

use crate::characters;
use crate::grammar::{Grammar, ModeChange, ModeId, TerminalId, TokenRule};
use crate::token::shorten;
use crate::vocabulary::{Matcher, Point, TokenFault, Vocabulary};
use std::ops::Range;

/// Empty matches in a row, beyond which the modes must be going round in a circle.
const MOST_EMPTY: usize = 1000;

/// A stretch of text that a literal or a token rule has matched. It may give any number of tokens.
pub struct Lexeme {
    /// What matched.
    pub matcher: Matcher,
    /// In bytes.
    pub range: Range<usize>,
}

/// A position in a text, with the modes that are open there.
pub struct Lexer<'l> {
    grammar: &'l Grammar,
    vocabulary: &'l Vocabulary,
    point: Point<'l>,
    outer_modes: Vec<ModeId>,
    /// The rules that have matched no text at this point.
    empty: Vec<usize>,
    scanned: usize,
}

impl<'l> Lexer<'l> {
    /// A lexer at the start of a text.
    pub fn new(grammar: &'l Grammar, vocabulary: &'l Vocabulary, text: &'l str) -> Lexer<'l> {
        let point = Point { text, at: 0, mode: 0, last: None };
        Lexer { grammar, vocabulary, point, outer_modes: Vec::new(), empty: Vec::new(), scanned: 0 }
    }

    /// The next lexeme, if any rule matches. `last` is the terminal of the latest token.
    #[inline]
    pub fn next_after(&mut self, last: Option<TerminalId>) -> Result<Option<Lexeme>, TokenFault> {
        self.point.last = last;
        self.scanned = 0;
        let longest = self.vocabulary.longest(self.grammar, &self.point, &mut self.scanned)?;
        let Some((matcher, end)) = longest else { return Ok(None) };
        let start = self.point.at;
        if let Matcher::Rule(rule) = matcher {
            if end == start && !self.admit_empty(rule)? {
                return Ok(None);
            }
            self.change_modes(&self.grammar.tokens[rule]);
        }
        if end > start {
            self.empty.clear();
        }
        self.point.at = end;
        Ok(Some(Lexeme { matcher, range: start..end }))
    }

    /// The bytes that were read to find the latest lexeme, which may be far more than it has.
    #[inline]
    pub fn scanned(&self) -> usize {
        self.scanned
    }

    /// Whether a rule may match no text here. At the end of the text, each may once.
    fn admit_empty(&mut self, rule: usize) -> Result<bool, TokenFault> {
        if self.point.at == self.point.text.len() && self.empty.contains(&rule) {
            return Ok(false);
        }
        if self.empty.len() > MOST_EMPTY {
            let rule = &self.grammar.tokens[rule];
            let message = format!("{} matches no text, again and again", rule.name);
            return Err(TokenFault { message, span: rule.span });
        }
        self.empty.push(rule);
        Ok(true)
    }

    #[inline]
    fn change_modes(&mut self, rule: &TokenRule) {
        for change in &rule.mode_changes {
            self.point.mode = match *change {
                ModeChange::Enter(mode) => mode,
                ModeChange::Push(mode) => {
                    self.outer_modes.push(self.point.mode);
                    mode
                }
                ModeChange::Pop => self.outer_modes.pop().unwrap_or(0),
            };
        }
    }

    /// Once no rule matches: the next character, if there is one, and why it cannot be read.
    pub fn unreadable(&self) -> Option<(Range<usize>, String)> {
        let Point { text, at, .. } = self.point;
        let c = text[at..].chars().next()?;
        let message = match self.vocabulary.first_starter(self.grammar, &self.point) {
            Some(Matcher::Rule(rule)) => {
                let name = &self.grammar.tokens[rule].name;
                let class = name.split_once('/').map_or(name.as_str(), |(class, _)| class);
                format!("`{}` starts no complete {class}", shorten(&c.to_string()))
            }
            Some(Matcher::Literal(literal)) => {
                let literal = &self.grammar.terminals[literal].text;
                format!("{}; is `{literal}` meant?", characters::unknown(c))
            }
            None => characters::unknown(c),
        };
        Some((at..at + c.len_utf8(), message))
    }
}
