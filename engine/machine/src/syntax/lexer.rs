//! Cutting a text into tokens.

use super::build::call_at;
use super::token::Tokens;
use crate::language::Lexicon;
use crate::state::{Machine, Outcome};
use coppice_base::failure::{Cause, Failure};
use coppice_base::limits::Limit;
use coppice_base::source::{Place, Span};
use coppice_forest::value::Value;
use coppice_forest::word::Word;
use coppice_grammar::characters;
use coppice_grammar::token::{Meaning, NOWHERE, Token, shorten};
use coppice_grammar::vocabulary::{Point, Reader};
use coppice_notation::model::{MacroId, ModeChange, ModeId, Model, TokenRule, Yields};

/// Empty matches in a row, beyond which the modes must be going round in a circle.
const MOST_EMPTY: usize = 1000;

/// Text that no rule reads.
pub struct Unreadable {
    pub span: Span,
    pub message: String,
}

struct Lexer<'l, 't> {
    lexicon: &'l Lexicon,
    point: Point<'t>,
    outer_modes: Vec<ModeId>,
    tokens: Tokens<'t>,
    /// The rules that have matched no text at this point.
    empty: Vec<usize>,
}

/// The tokens of a text, up to any part that cannot be read.
pub fn read<'t>(
    machine: &mut dyn Machine,
    lexicon: &Lexicon,
    text: &'t str,
    file: u32,
) -> Outcome<(Tokens<'t>, Option<Unreadable>)> {
    if u32::try_from(text.len()).is_err() {
        return Err(machine.state().limit(Limit::TextLength));
    }
    let point = Point { text, at: 0, mode: 0, last: None };
    let tokens = Tokens::new(Some(text), file);
    let mut lexer = Lexer { lexicon, point, outer_modes: vec![], tokens, empty: vec![] };
    while lexer.advance(machine)? {}
    let unreadable = lexer.unreadable(machine.state().model);
    Ok((lexer.tokens, unreadable))
}

impl Lexer<'_, '_> {
    /// Reads one token or skips one stretch, if it can.
    #[inline]
    fn advance(&mut self, machine: &mut dyn Machine) -> Outcome<bool> {
        let state = machine.state();
        state.count_work()?;
        let model = state.model;
        let mut scanned = 0;
        let longest = self.lexicon.vocabulary.longest(&model.grammar, &self.point, &mut scanned);
        state.count_operations(scanned)?;
        let longest = longest
            .map_err(|bad| Failure::at(Cause::Definition, bad.message, model.locate(bad.span)))?;
        let Some((reader, end)) = longest else {
            return Ok(false);
        };
        let span = Span { file: self.tokens.file, start: self.point.at as u32, end: end as u32 };
        match reader {
            Reader::Literal(terminal) => self.push(terminal, Meaning::Literal, span),
            Reader::Rule(rule)
                if self.point.at == self.point.text.len() && self.empty.contains(&rule) =>
            {
                return Ok(false);
            }
            Reader::Rule(rule) if self.empty.len() > MOST_EMPTY => {
                let rule = &model.grammar.tokens[rule];
                let message = format!("{} matches no text, again and again", rule.name);
                return Err(state.fault(message, rule.span));
            }
            Reader::Rule(rule) => {
                self.apply(machine, &model.grammar.tokens[rule], span)?;
                self.empty.push(rule);
            }
        }
        if end > self.point.at {
            self.empty.clear();
        }
        self.point.at = end;
        self.point.last = self.tokens.list.last().map(|token| token.terminal as usize);
        Ok(true)
    }

    fn push(&mut self, terminal: usize, meaning: Meaning, span: Span) {
        self.tokens.list.push(Token { terminal: terminal as u32, meaning, span });
    }

    fn apply(&mut self, machine: &mut dyn Machine, rule: &TokenRule, span: Span) -> Outcome<()> {
        match rule.yields {
            Yields::Nothing => {}
            Yields::Terminal { terminal, value } => {
                let meaning = value.map_or(Meaning::Text, |operation| {
                    match self.lexicon.pure_values.contains(&operation) {
                        true => Meaning::Pure(operation as u32),
                        false => Meaning::Computed(operation as u32),
                    }
                });
                self.push(terminal, meaning, span);
            }
            Yields::Computed(operation) => self.compute(machine, operation, span)?,
        }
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
        Ok(())
    }

    fn compute(&mut self, machine: &mut dyn Machine, operation: MacroId, at: Span) -> Outcome<()> {
        let place = if at.file == NOWHERE { Place::NONE } else { machine.state().places.add(at) };
        let text = Value::text(&self.point.text[at.range()]);
        let made = call_at(machine, operation, &mut [text], place)?;
        let state = machine.state();
        let made = state.forest.freeze(made);
        let is_list = state.forest.word(&made) == Some(Word::LIST);
        let tokens = if is_list { state.forest.children(&made).to_vec() } else { vec![made] };
        for token in tokens {
            self.tokens.push_value(state, self.lexicon, token, at);
        }
        Ok(())
    }

    fn unreadable(&self, model: &Model) -> Option<Unreadable> {
        let Point { text, at, .. } = self.point;
        let c = text[at..].chars().next()?;
        let span =
            Span { file: self.tokens.file, start: at as u32, end: (at + c.len_utf8()) as u32 };
        let grammar = &model.grammar;
        let message = match self.lexicon.vocabulary.first_starter(grammar, &self.point) {
            Some(Reader::Rule(rule)) => {
                let name = grammar.tokens[rule].name.split('/').next().unwrap_or_default();
                format!("`{}` starts no complete {name}", shorten(&c.to_string()))
            }
            Some(Reader::Literal(literal)) => {
                let literal = &grammar.terminals[literal].text;
                format!("{}; is `{literal}` meant?", characters::unknown(c))
            }
            None => characters::unknown(c),
        };
        Some(Unreadable { span, message })
    }
}
