//! The instructions that call basic functions. Small integers take a short way.

use super::Executor;
use super::build::shared_width;
use crate::instructions::{Need, Reg, Src, Window};
use coppice_base::failure::Failure;
use coppice_forest::value::Value;
use coppice_forest::word::Word;
use coppice_machine::basic;
use coppice_machine::state::Outcome;
use coppice_notation::model::Basic;

impl Executor<'_, '_> {
    #[inline(always)]
    fn integers(&self, a: Src, b: Src) -> Option<(i64, i64)> {
        match (self.get(a), self.get(b)) {
            (&Value::Int(a), &Value::Int(b)) => Some((a, b)),
            _ => None,
        }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, dst: Reg, a: Src, b: Src) -> Outcome<bool> {
        let sum = match self.integers(a, b).and_then(|(a, b)| a.checked_add(b)) {
            Some(sum) => Value::Int(sum),
            None => self.call_on_two(Basic::Add, a, b)?,
        };
        Ok(self.set(dst, sum))
    }

    #[inline(always)]
    pub(super) fn subtract(&mut self, dst: Reg, a: Src, b: Src) -> Outcome<bool> {
        let difference = match self.integers(a, b).and_then(|(a, b)| a.checked_sub(b)) {
            Some(difference) => Value::Int(difference),
            None => self.call_on_two(Basic::Subtract, a, b)?,
        };
        Ok(self.set(dst, difference))
    }

    #[inline(always)]
    pub(super) fn below(&mut self, a: Src, b: Src, strict: bool, swapped: bool) -> Outcome<bool> {
        if let Some((a, b)) = self.integers(a, b) {
            return Ok(a < b || !strict && a == b);
        }
        // A fault must show the comparison as the definition has it.
        let truth = match (swapped, strict) {
            (false, false) => self.call_on_two(Basic::LessOrEqual, a, b),
            (false, true) => self.call_on_two(Basic::Less, a, b),
            (true, false) => self.call_on_two(Basic::GreaterOrEqual, b, a),
            (true, true) => self.call_on_two(Basic::Greater, b, a),
        };
        Ok(self.state.forest.word(&truth?) == Some(Word::TRUE))
    }

    #[inline(always)]
    pub(super) fn unary(&mut self, dst: Reg, function: Basic, a: Src) -> Outcome<bool> {
        let value = match (function, self.get(a)) {
            (Basic::Abs, &Value::Int(n)) if n != i64::MIN => Value::Int(n.abs()),
            (Basic::Size, Value::Tree(_) | Value::Node(_)) => return Ok(self.size(dst, a)),
            _ => self.call_on_one(function, a)?,
        };
        Ok(self.set(dst, value))
    }

    #[inline(always)]
    pub(super) fn binary(&mut self, dst: Reg, function: Basic, a: Src, b: Src) -> Outcome<bool> {
        let value = match basic::quickly(function, self.get(a), self.get(b), self.forest()) {
            Some(value) => value,
            None => self.call_on_two(function, a, b)?,
        };
        Ok(self.set(dst, value))
    }

    #[inline(never)]
    fn call_on_one(&mut self, function: Basic, a: Src) -> Outcome<Value> {
        let span = self.span();
        basic::call(function, &mut [self.get(a).clone()], self.state, span)
    }

    #[inline(never)]
    fn call_on_two(&mut self, function: Basic, a: Src, b: Src) -> Outcome<Value> {
        let span = self.span();
        basic::call(function, &mut [self.get(a).clone(), self.get(b).clone()], self.state, span)
    }

    #[inline(never)]
    pub(super) fn basic(&mut self, function: Basic, window: Window) -> Outcome<bool> {
        let span = self.span();
        self.state.count_copies(shared_width(self.get(window.first.into())))?;
        let arguments = &mut self.registers[window.range()];
        let value = basic::call(function, arguments, self.state, span);
        arguments.iter_mut().for_each(|argument| argument.set(Value::NIL));
        Ok(self.set(window.first, value?))
    }

    #[inline(always)]
    pub(super) fn require(&self, value: Src, need: Need) -> Outcome<bool> {
        match (need, self.get(value)) {
            (Need::Children, tree) => self.require_children(tree).map(|()| true),
            (Need::Bound, Value::Int(_)) => Ok(true),
            (Need::Bound, other) => Err(self.state.bad_bound(other, self.span())),
        }
    }

    #[inline(always)]
    pub(super) fn require_children(&self, tree: &Value) -> Outcome<()> {
        let word = self.forest().word(tree);
        word.map(drop).ok_or_else(|| self.fault("there are no children in", tree))
    }

    #[inline(never)]
    pub(super) fn reserve(&self, from: Src, to: Src) -> Outcome<bool> {
        let count = (self.position(to) as i64).saturating_sub(self.position(from) as i64);
        self.state.reserve(count.max(0).unsigned_abs()).map(|()| true)
    }

    #[cold]
    pub(super) fn error(&self, message: Src, at: Option<Src>) -> Failure {
        self.state.error(self.get(message), at.map(|at| self.get(at)))
    }
}
