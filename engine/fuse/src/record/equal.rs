//! Equality of terms.

use super::snapshot::Term;
use super::trees::TOO_WIDE;
use super::{FAILS, Recorded, Recorder};
use crate::instruction::Op;
use coppice_forest::value::Value;
use coppice_notation::model::Domain;

impl Recorder<'_, '_> {
    /// Equality of trees, as `==` has it.
    pub(super) fn equal(&mut self, a: &Term, b: &Term) -> Recorded<bool> {
        self.spend()?;
        let a = &self.resolved(a);
        let b = &self.resolved(b);
        if let (Term::Const(a), Term::Const(b)) = (a, b) {
            return Ok(self.state.forest.equal(a, b));
        }
        if let Some(outcome) = self.equal_numbers(a, b)? {
            return Ok(outcome);
        }
        let is_open = |term: &Term| matches!(term, Term::Tree(_) | Term::Node(_));
        if is_open(a) || is_open(b) {
            return self.equal_trees(a, b);
        }
        if !matches!(a, Term::Boxed(_)) && !matches!(b, Term::Boxed(_)) {
            if self.kind(a)? == Domain::POINTER && self.kind(b)? == Domain::POINTER {
                return self.equal_pointers(a, b);
            }
            if self.kind(a)? != Domain::REAL && self.kind(b)? != Domain::REAL {
                return Ok(false);
            }
        }
        self.equal_at_run_time(a, b)
    }

    fn equal_at_run_time(&mut self, a: &Term, b: &Term) -> Recorded<bool> {
        let known_word = |term: &Term| match term {
            Term::Boxed(tree) => self.facts(*tree).word,
            Term::Const(value) => self.state.forest.word(value),
            _ => None,
        };
        let words_differ = known_word(a).zip(known_word(b)).is_some_and(|(a, b)| a != b);
        if words_differ || matches!(a, Term::PointerTo(_)) || matches!(b, Term::PointerTo(_)) {
            return Ok(false);
        }
        let a = self.operand(a)?;
        let b = self.operand(b)?;
        Ok(self.decide(|wanted| Op::Same { a, b, wanted }))
    }

    fn equal_pointers(&mut self, a: &Term, b: &Term) -> Recorded<bool> {
        let mut register = |term: &Term| match *term {
            Term::Pointer(register) => Ok(Some(register)),
            Term::Const(Value::Pointer(id)) => self.position(id.0).map(Some),
            Term::PointerTo(node) => Ok(self.node(node).real().map(|real| real.register)),
            _ => Err(FAILS),
        };
        Ok(match (a, b, register(a)?.zip(register(b)?)) {
            (Term::PointerTo(a), Term::PointerTo(b), _) => a == b,
            (_, _, Some((a, b))) => self.raw_equal(a, b),
            (_, _, None) => false,
        })
    }

    fn equal_trees(&mut self, a: &Term, b: &Term) -> Recorded<bool> {
        if self.word(a)? != self.word(b)? || self.marks(a)? != self.marks(b)? {
            return Ok(false);
        }
        let (open, other) = if matches!(a, Term::Boxed(_)) { (b, a) } else { (a, b) };
        let arity = self.arity(open)?.ok_or(TOO_WIDE)?;
        if !self.has_arity(other, arity)? {
            return Ok(false);
        }
        for index in 0..arity {
            let left = self.child(a, index)?;
            let right = self.child(b, index)?;
            if !coppice_base::deep(|| self.equal(&left, &right))? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
