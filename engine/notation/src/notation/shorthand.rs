//! `evaluate`: the productions that carry a control word to each operand in turn.

use super::ast::{Arg, At, Fault, Form, Ident, Production, Term};
use super::read;
use crate::model::Model;
use coppice_base::source::Span;

pub struct Shorthand<'a> {
    pub model: &'a Model,
    /// The words that start an evaluation, give its result, and keep that.
    pub words: &'a [Ident; 3],
    /// A parameter that means nothing else here.
    pub result: &'a str,
    pub span: Span,
}

struct Operand<'t> {
    span: Span,
    turn: usize,
    /// What starts it, if that is not the usual word.
    start: Option<&'t str>,
}

impl Shorthand<'_> {
    pub fn expand(&self, pattern: &Term, clauses: Option<Span>) -> Result<Vec<Production>, Fault> {
        let mut operands = Vec::new();
        self.find_operands(pattern, &mut operands);
        let mut turns: Vec<usize> = operands.iter().map(|operand| operand.turn).collect();
        turns.sort_unstable();
        if turns.is_empty() || !turns.iter().copied().eq(1..=turns.len()) {
            let it = "`evaluate` numbers its operands 1, 2 and so on, as in `evaluate add(1, 2)`";
            return Err(At { span: pattern.span, it: it.to_string() });
        }
        let [start, result, kept] = self.words.each_ref().map(|word| word.it.as_str());
        let trigger = pattern.peel().control.map(|(word, _)| word.span);
        let whole =
            Span { end: trigger.map_or(pattern.span.end, |word| word.start), ..pattern.span };
        let trigger = trigger.map_or(start, |word| self.model.text(word.to(pattern.span)));
        let production = |turn: usize| {
            let side = |previous: &str, starts: bool| {
                self.fill(whole, &operands, |operand| match operand.turn {
                    other if other + 1 == turn => format!("_ {previous} {}", self.result),
                    other if other == turn && starts => {
                        format!("_ {}", operand.start.unwrap_or(start))
                    }
                    _ => "_".to_string(),
                })
            };
            let left = side(result, false);
            let left = if turn == 1 { format!("{left} {trigger}") } else { left };
            let clauses = clauses.map_or("", |span| self.model.text(span));
            read::expansion(left, side(kept, true), clauses, self.span)
        };
        turns.into_iter().map(production).collect()
    }

    fn find_operands<'a>(&'a self, term: &Term, operands: &mut Vec<Operand<'a>>) {
        let peeled = term.peel();
        match &peeled.core.it {
            Form::Number(digits) => {
                let start =
                    peeled.control.map(|(word, _)| self.model.text(word.span.to(term.span)));
                operands.push(Operand {
                    span: term.span,
                    turn: digits.parse().unwrap_or(0),
                    start,
                });
            }
            Form::Apply(_, arguments) => {
                for argument in arguments {
                    if let Arg::One(child) = argument {
                        self.find_operands(child, operands);
                    }
                }
            }
            _ => {}
        }
    }

    /// The pattern's text, with each numeral written over.
    fn fill(
        &self,
        mut rest: Span,
        operands: &[Operand],
        write: impl Fn(&Operand) -> String,
    ) -> String {
        let mut text = String::new();
        for operand in
            operands.iter().filter(|operand| operand.span.end <= rest.end).collect::<Vec<_>>()
        {
            text += self.model.text(Span { end: operand.span.start, ..rest });
            text += &write(operand);
            rest.start = operand.span.end;
        }
        text + self.model.text(rest).trim_end()
    }
}
