//! The guards that look at nodes and values.

use super::Executor;
use crate::instruction::{ANY_ARITY, Boxed, Labels, Operand, Raw};
use coppice_forest::value::Value;
use coppice_forest::word::Word;
use coppice_forest::{Node, NodeId};

#[inline(always)]
pub fn int(value: Option<&Value>) -> Option<u64> {
    if let Some(&Value::Int(n)) = value { Some(n as u64) } else { None }
}

#[inline(always)]
pub fn real(value: Option<&Value>) -> Option<u64> {
    if let Some(Value::Real(x)) = value { Some(x.get().to_bits()) } else { None }
}

#[inline(always)]
pub fn pointer(value: Option<&Value>) -> Option<u64> {
    if let Some(Value::Pointer(node)) = value { Some(node.0 as u64) } else { None }
}

#[inline(always)]
pub fn boxed(value: Option<&Value>) -> Option<Value> {
    match value? {
        Value::Tree(tree) => Some(Value::Tree(tree.clone())),
        other => stays_boxed(other).then(|| other.clone()),
    }
}

#[inline(always)]
pub fn shaped(value: Option<&Value>, word: Word, arity: u16) -> Option<Value> {
    match value? {
        Value::Tree(tree) if tree.word == word && tree.children.len() == usize::from(arity) => {
            Some(Value::Tree(tree.clone()))
        }
        Value::Leaf(leaf) if leaf.word() == word && arity == 0 => Some(Value::Leaf(*leaf)),
        _ => None,
    }
}

#[inline(always)]
pub fn stays_boxed(value: &Value) -> bool {
    matches!(value, Value::Tree(_) | Value::Leaf(_) | Value::Atom(_) | Value::Char(_))
}

impl Executor<'_, '_> {
    #[inline(always)]
    pub(super) fn node(&self, register: Raw) -> &Node {
        &self.state.forest[self.id(register)]
    }

    #[inline(always)]
    pub(super) fn slot(&self, node: Raw, index: Raw) -> Option<&Value> {
        self.node(node).children.child(self.bits(index) as usize)
    }

    #[inline(always)]
    pub(super) fn child(&self, tree: Boxed, index: Raw) -> Option<&Value> {
        let Value::Tree(tree) = self.value(tree) else { return None };
        tree.children.child(self.bits(index) as usize)
    }

    #[inline(always)]
    pub(super) fn fetch(&mut self, dst: Raw, bits: Option<u64>) -> bool {
        bits.is_some_and(|bits| self.set(dst, bits))
    }

    #[inline(always)]
    pub(super) fn fetch_boxed(&mut self, dst: Boxed, value: Option<Value>) -> bool {
        value.is_some_and(|value| self.set_boxed(dst, value))
    }

    #[inline(always)]
    pub(super) fn has_labels(&self, node: NodeId, labels: Labels) -> bool {
        let node = &self.state.forest[node];
        node.word == labels.word
            && node.control == labels.control
            && (node.children.len() == usize::from(labels.arity) || labels.arity == ANY_ARITY)
    }

    #[inline(always)]
    pub(super) fn parent(&mut self, dst: Raw, node: Raw, index: u16, labels: Labels) -> bool {
        let node = self.node(node);
        let Some(parent) = node.parent() else { return false };
        node.index() == usize::from(index)
            && self.has_labels(parent, labels)
            && self.set(dst, parent.0 as u64)
    }

    #[inline(always)]
    pub(super) fn slot_node(&mut self, dst: Raw, node: Raw, index: Raw, labels: Labels) -> bool {
        let Some(&Value::Node(child)) = self.slot(node, index) else { return false };
        self.has_labels(child, labels) && self.set(dst, child.0 as u64)
    }

    #[inline(always)]
    pub(super) fn has_word(&self, tree: Boxed, word: Word) -> bool {
        match self.value(tree) {
            Value::Tree(tree) => tree.word == word,
            Value::Leaf(leaf) => leaf.word() == word,
            _ => false,
        }
    }

    #[inline(always)]
    pub(super) fn has_shape(&self, tree: Boxed, word: Word, arity: u32) -> bool {
        match self.value(tree) {
            Value::Tree(tree) => tree.word == word && tree.children.len() == arity as usize,
            Value::Leaf(leaf) => leaf.word() == word && arity == 0,
            _ => false,
        }
    }

    #[inline(always)]
    pub(super) fn is(&self, value: Option<&Value>, constant: Boxed) -> bool {
        value.is_some_and(|value| value.is_identical(self.value(constant)))
    }

    pub(super) fn same(&mut self, a: Operand, b: Operand) -> bool {
        let a = self.operand(a);
        let b = self.operand(b);
        self.state.equal(&a, &b)
    }

    pub(super) fn finds(&self, tree: &Value, word: Word, from: Raw, found: Raw) -> bool {
        let position = self.state.forest.find_child(tree, word, self.bits(from) as usize);
        position.map_or(-1, |position| position as i64) == self.int(found)
    }
}
