//! The instructions that read trees and test them.

use super::Executor;
use crate::instructions::{Reg, Src};
use coppice_base::failure::Failure;
use coppice_forest::value::Value;
use coppice_forest::word::{Marks, Word};
use coppice_machine::state::Outcome;
use coppice_notation::model::Domain;

/// The node that a pointer leads to.
#[inline(always)]
pub fn target(pointer: &Value) -> Option<Value> {
    if let Value::Pointer(node) = *pointer { Some(Value::Node(node)) } else { None }
}

#[cold]
fn missing(what: &str) -> Failure {
    Failure::internal(format_args!("compiled code has read {what} that does not exist"))
}

impl Executor<'_, '_> {
    /// A child that an earlier test has shown to exist.
    #[inline(always)]
    pub(super) fn nth(&mut self, dst: Reg, tree: Src, index: usize) -> Outcome<bool> {
        let child = self.forest().child(self.get(tree), index).ok_or_else(|| missing("a child"))?;
        Ok(self.set(dst, child.clone()))
    }

    #[inline(always)]
    pub(super) fn child(&mut self, dst: Reg, tree: Src, index: Src) -> bool {
        self.set_some(dst, self.forest().child(self.get(tree), self.position(index)).cloned())
    }

    #[inline(always)]
    pub(super) fn nth_target(&mut self, dst: Reg, tree: Reg, index: u16) -> bool {
        self.set_some(
            dst,
            self.forest().child(self.get(tree.into()), index.into()).and_then(target),
        )
    }

    #[inline(always)]
    pub(super) fn size(&mut self, dst: Reg, tree: Src) -> bool {
        self.set(dst, Value::Int(self.forest().children(self.get(tree)).len() as i64))
    }

    #[inline(always)]
    pub(super) fn payload(&mut self, dst: Reg, node: Src) -> Outcome<bool> {
        let node = self.get(node).as_node().ok_or_else(|| missing("a payload"))?;
        Ok(self.set(dst, self.forest()[node].payload.clone()))
    }

    #[inline(always)]
    pub(super) fn place_of(&mut self, dst: Reg, tree: Src) -> bool {
        self.set(dst, Value::Int(self.forest().own_place(self.get(tree)).0.into()))
    }

    #[inline(always)]
    pub(super) fn offset(&mut self, dst: Reg, from: Src, by: i32) -> bool {
        self.set(dst, Value::Int((self.position(from) as i64).wrapping_add(by.into())))
    }

    #[inline(always)]
    pub(super) fn parent(&mut self, dst: Reg, node: Src) -> bool {
        let Some(node) = self.get(node).as_node().map(|node| &self.forest()[node]) else {
            return false;
        };
        let Some(parent) = node.parent() else { return false };
        self.set(dst + 1, Value::Int(node.index() as i64));
        self.set(dst, Value::Node(parent))
    }

    #[inline(always)]
    pub(super) fn has_shape(&self, tree: Src, word: Word, arity: u16) -> bool {
        self.forest().shape(self.get(tree)) == Some((word, arity.into()))
    }

    #[inline(always)]
    pub(super) fn has_arity(&self, tree: Src, arity: u32, exact: bool) -> bool {
        let arity = arity as usize;
        let shape = self.forest().shape(self.get(tree));
        shape.is_some_and(|(_, count)| count == arity || count > arity && !exact)
    }

    #[inline(always)]
    pub(super) fn has_marks(&self, tree: Src, with: Marks, without: Marks) -> bool {
        let marks = self.forest().marks(self.get(tree));
        marks & with == with && marks & without == 0
    }

    #[inline(always)]
    pub(super) fn is_kind(&self, tree: Src, kinds: u8) -> bool {
        Domain::kind_of(self.forest(), self.get(tree)) & kinds != 0
    }

    #[inline(always)]
    pub(super) fn is_in_domain(&self, tree: Src, domain: u32) -> bool {
        self.code.domains[domain as usize].contains(self.forest(), self.get(tree))
    }

    #[inline(always)]
    pub(super) fn truth(&self, value: Src) -> Outcome<bool> {
        match self.forest().word(self.get(value)) {
            Some(Word::TRUE) => Ok(true),
            Some(Word::FALSE) => Ok(false),
            _ => Err(self.fault("a condition must be true or false, not", self.get(value))),
        }
    }

    #[inline(always)]
    pub(super) fn equal(&mut self, a: Src, b: Src) -> bool {
        let a = a.get(self.registers, self.constants);
        let b = b.get(self.registers, self.constants);
        self.state.equal(a, b)
    }
}
