//! Reading a chapter's items. A faulty item is reported and skipped, so that one pass finds all.

mod cursor;
mod scan;
mod syntax;
mod term;

use super::ast::{
    Arg, At, Body, Callee, Chapter, Equation, Fault, Form, Ident, Item, Join, Production, Term,
};
use crate::model::Passage;
use coppice_base::source::Span;
use cursor::{Cursor, Read};
use scan::{Kind, Piecework, Scanner};

pub use term::KEYWORDS;

pub fn chapter(text: &str, file: u32, faults: &mut Vec<Fault>) -> Chapter {
    let mut scanner = Scanner::new(text, file, None);
    let mut chapter = Chapter::default();
    while let Some(piece) = scanner.next_piece() {
        match piece {
            Piecework::Prose(passage) => chapter.passages.push(passage),
            Piecework::Item(tokens) => match tokens.and_then(|t| Cursor::new(&t).item(text)) {
                Ok(item) => {
                    chapter.passages.push(Passage { span: item.span, prose: None });
                    chapter.items.push(item);
                }
                Err(fault) => faults.push(fault),
            },
        }
    }
    chapter
}

/// A production that a shorthand at `span` stands for.
pub fn expansion(left: String, right: String, clauses: &str, span: Span) -> Read<Production> {
    let text = format!("{left} => {right} {clauses}").replace('\n', "\n ");
    let Some(Piecework::Item(tokens)) = Scanner::new(&text, span.file, Some(span)).next_piece()
    else {
        return Err(At { span, it: "this shorthand is empty".to_string() });
    };
    let tokens = tokens?;
    let mut cursor = Cursor::new(&tokens);
    let trees = cursor.forest()?;
    Ok(Production { written: (left, right), ..cursor.production(trees, false, None)? })
}

impl Cursor<'_> {
    fn item(&mut self, text: &str) -> Read<At<Item>> {
        let start = self.span();
        let item = match (self.keyword(), self.ahead(1)) {
            (Some(_), Some(Kind::Mark("->"))) => Item::Syntax(self.syntax_rules()?),
            (Some(_), Some(Kind::Mark(":"))) => self.block_heading()?,
            (None | Some("replace" | "either" | "token" | "skip" | "spell"), _) => {
                self.rule(text)?
            }
            (Some(keyword), _) => {
                self.advance();
                self.declaration(At { span: start, it: keyword })?
            }
        };
        self.end()?;
        Ok(self.since(start, item))
    }

    fn declaration(&mut self, keyword: At<&str>) -> Read<Item> {
        Ok(match keyword.it {
            "notation" => match self.pattern()?.it {
                Form::Number(version) => Item::Notation(version),
                _ => return self.fault("expected a version, as in `notation 1`"),
            },
            "definition" => {
                let name = self.hyphenated()?;
                let title = if self.peek().is_some() { self.plain_text()? } else { String::new() };
                Item::Definition(name, title)
            }
            "extends" if self.word().is_some() => Item::Extends(self.hyphenated()?),
            "extends" => Item::Extends(self.plain_text()?),
            "extension" => Item::Extension(self.all(Self::plain_text)?),
            "start" => Item::Start(self.ident()?),
            "word" => Item::Words(self.all(Self::signature)?),
            "mark" => Item::Marks(self.all(Self::ident)?),
            "control" | "passive" => Item::Controls {
                words: self.all(Self::control_word)?,
                active: keyword.it == "control",
            },
            "domain" => {
                let name = self.ident()?;
                self.expect("=")?;
                Item::Domain(name, self.all(Self::domain_member)?)
            }
            "label" | "tree" => {
                let mut names = vec![self.ident()?];
                while !self.eat(":") {
                    names.push(self.ident()?);
                }
                Item::Params(names, self.all(Self::domain_member)?)
            }
            "evaluation" => Item::Evaluation([self.ident()?, self.ident()?, self.ident()?]),
            "system" => Item::System(self.ident()?),
            "remove" => Item::Remove(self.all(Self::ident)?),
            "mode" => {
                let (name, literals) = (self.ident()?, self.eat("literals"));
                Item::Mode { name, literals, ignore_case: self.eat("ignore") && self.eat("case") }
            }
            "tokens" => {
                self.expect("through")?;
                Item::Filter(self.ident()?)
            }
            "repl" => Item::Repl {
                entry: self.ident()?,
                control: self.ident()?,
                prompt: self.plain_text()?,
            },
            "counter" => Item::Counters(self.all(Self::ident)?),
            "figure" => {
                let name = self.ident()?;
                self.expect("=")?;
                Item::Figure(name, self.term()?)
            }
            other => {
                let it = format!(
                    "`{other}` starts no item; a production starts with a name such as `{other}/case`"
                );
                return Err(At { span: keyword.span, it });
            }
        })
    }

    /// A definition's name, such as `strict-imp-2`.
    fn hyphenated(&mut self) -> Read<String> {
        let mut name = self.ident()?.it;
        while let Some(kind) = self.peek() {
            match kind {
                Kind::Ident(part) | Kind::Number(part) => name += part,
                Kind::Mark("-") => name.push('-'),
                _ => break,
            }
            self.advance();
        }
        Ok(name)
    }

    fn signature(&mut self) -> Read<(Ident, Option<Option<usize>>)> {
        let word = self.ident()?;
        if !self.eat("(") {
            return Ok((word, None));
        }
        let (mut children, mut open) = (0, false);
        while !self.eat(")") {
            if !self.sees("..") {
                self.ident()?;
                children += 1;
            }
            open |= self.eat("..");
            self.eat(",");
        }
        Ok((word, Some((!open).then_some(children))))
    }

    fn control_word(&mut self) -> Read<(Ident, bool)> {
        if self.word().is_some_and(|word| !term::is_capitals(word)) {
            return self.fault("a control word is written in capitals");
        }
        self.signature().map(|(word, children)| (word, children.is_some()))
    }

    fn domain_member(&mut self) -> Read<Term> {
        self.eat("|");
        let span = self.span();
        let it = match self.peek() {
            Some(Kind::Ident(word)) => Form::Ident(word.clone()),
            Some(Kind::Quoted(word)) => Form::Quoted(word.clone()),
            _ => return self.expected("a word or a domain"),
        };
        self.advance();
        Ok(At { span, it })
    }

    fn block_heading(&mut self) -> Read<Item> {
        let label = self.ident()?;
        self.advance();
        let (mut success, mut failure) = (None, None);
        while let Some(field @ ("success" | "failure")) = self.word() {
            self.advance();
            *(if field == "success" { &mut success } else { &mut failure }) = Some(self.ident()?);
        }
        Ok(Item::Block { label, success, failure })
    }

    fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.keyword() == Some(keyword) && self.eat(keyword)
    }

    fn rule(&mut self, text: &str) -> Read<Item> {
        let (replaces, either) = (self.eat_keyword("replace"), self.eat_keyword("either"));
        let span = self.span();
        if self.eat_keyword("spell") {
            let literal = self.plain_text()?;
            let name = Some(At { span, it: format!("spell/{literal:?}") });
            let body = Body::Spell(literal, self.all(Self::plain_text)?);
            return Ok(Item::Rule { name, replaces, body });
        }
        let skip = self.eat_keyword("skip");
        if skip || self.eat_keyword("token") {
            let name = Some(self.ident()?);
            return Ok(Item::Rule { name, replaces, body: Body::Token(self.token_rule(skip)?) });
        }
        let named = matches!(self.peek(), Some(Kind::RuleName(_)));
        let name = if named { Some(self.ident()?) } else { None };
        let body = if named && self.eat_keyword("evaluate") {
            self.shorthand()?
        } else {
            let left = self.forest()?;
            if self.eat("=") {
                Body::Equation(self.equation(left)?)
            } else if named {
                Body::Production(self.production(left, either, Some(text))?)
            } else if self.sees("=>") {
                let it = "a production starts with its name, such as `while/enter`".to_string();
                return Err(At { span, it });
            } else {
                return self.expected("`=`");
            }
        };
        Ok(Item::Rule { name, replaces, body })
    }

    fn shorthand(&mut self) -> Read<Body> {
        let pattern = self.pattern()?;
        let start = self.span();
        let clauses = self.clauses(&["if", "where"])?;
        Ok(Body::Evaluate(pattern, (!clauses.is_empty()).then(|| self.since(start, ()).span)))
    }

    fn forest(&mut self) -> Read<Vec<(Join, Term)>> {
        let mut trees = vec![(Join::First, self.term()?)];
        while self.sees("in") || self.sees("&") {
            let join = if self.sees("in") { Join::In } else { Join::And };
            self.advance();
            trees.push((join, self.term()?));
        }
        Ok(trees)
    }

    fn production(
        &mut self,
        left: Vec<(Join, Term)>,
        either: bool,
        text: Option<&str>,
    ) -> Read<Production> {
        if !self.eat("=>") {
            return self.expected("`=>`, or `=` in an equation");
        }
        let right = if self.eat("STOP") { Vec::new() } else { self.forest()? };
        let written = |side: &[(Join, Term)]| match (text, side.first().zip(side.last())) {
            (Some(text), Some((first, last))) => {
                text[first.1.span.to(last.1.span).range()].to_string()
            }
            _ => "STOP".to_string(),
        };
        let written = (written(&left), written(&right));
        let clauses = self.clauses(&["if", "where", "do", "success"])?;
        Ok(Production { either, left, right, clauses, written })
    }

    fn equation(&mut self, mut left: Vec<(Join, Term)>) -> Read<Equation> {
        let head = left.swap_remove(0).1;
        let fault = || {
            let it = "an equation starts `name(patterns) =`, with a fixed number of them; a production has `=>`";
            At { span: head.span, it: it.to_string() }
        };
        let Form::Apply(At { it: Callee::Ident(name), span }, arguments) = &head.it else {
            return Err(fault());
        };
        let pattern = |argument: &Arg| match argument {
            Arg::One(pattern) if left.is_empty() => Ok(pattern.clone()),
            _ => Err(fault()),
        };
        Ok(Equation {
            operation: At { span: *span, it: name.clone() },
            arguments: arguments.iter().map(pattern).collect::<Read<_>>()?,
            value: self.term()?,
            clauses: self.clauses(&["if", "where", "do"])?,
        })
    }
}
