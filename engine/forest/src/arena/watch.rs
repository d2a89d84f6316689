//! What fused code assumes about the forest, and how it learns that this has changed.
//!
//! Fused code *watches* an aspect of a node in place of testing it. A change to a watched aspect
//! *disturbs* the forest, which discards that code, and makes the aspect *volatile*: it is never
//! watched again. The history of changes also helps to tell a program from its variables.

use super::{Forest, NodeId, POINTED};
use crate::value::Value;

/// A set of the things about a node that can change.
pub type Aspects = u16;

/// Its word.
pub const WORD: Aspects = 1;
/// Its marks.
pub const MARKS: Aspects = 1 << 1;
/// Its parent and position, and that it exists.
pub const LINK: Aspects = 1 << 2;
/// Its number of children.
pub const ARITY: Aspects = 1 << 3;
/// The words of the children that it has.
pub const KEYS: Aspects = 1 << 4;
/// That it bears no control word.
pub const CONTROL: Aspects = 1 << 5;
const FIRST_SLOT: usize = 6;

/// A node farther from the root is not taken to be settled.
const DEEPEST_SETTLED: usize = 256;

/// One child. The later ones share an aspect.
#[inline]
pub(super) fn slot(index: usize) -> Aspects {
    1 << (FIRST_SLOT + index).min(Aspects::BITS as usize - 1)
}

/// The children from `index` on.
pub(super) fn slots_from(index: usize) -> Aspects {
    !(slot(index) - 1)
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Watch {
    watched: Aspects,
    volatile: Aspects,
    changed: Aspects,
    changed_again: Aspects,
    /// How many unfused steps have started here, up to the most that it can hold.
    steps: u8,
}

impl Forest {
    #[inline(always)]
    pub(super) fn changing(&mut self, node: NodeId, aspects: Aspects) {
        let watch = &mut self.nodes[node.0].watch;
        watch.changed_again |= watch.changed & aspects;
        watch.changed |= aspects;
        self.disturbing(node, aspects);
    }

    /// A change that is not worth remembering, unless it is watched.
    #[inline(always)]
    pub(super) fn disturbing(&mut self, node: NodeId, aspects: Aspects) {
        let watch = &mut self.nodes[node.0].watch;
        if watch.watched & aspects != 0 {
            watch.volatile |= watch.watched & aspects;
            self.disturbed = true;
        }
    }

    /// A change that will not be repeated: a node is freed, or a child unfolds.
    #[inline(always)]
    pub(super) fn changing_once(&mut self, node: NodeId, aspects: Aspects) {
        self.disturbed |= self[node].watch.watched & aspects != 0;
    }

    #[inline(always)]
    pub(super) fn is_watched(&self, node: NodeId, aspects: Aspects) -> bool {
        self[node].watch.watched & aspects != 0
    }

    /// Relies on these aspects staying as they are, unless one has already proved volatile.
    pub fn watch(&mut self, node: NodeId, aspects: Aspects) -> bool {
        let watch = &mut self.nodes[node.0].watch;
        if watch.volatile & aspects != 0 {
            return false;
        }
        if watch.watched == 0 {
            self.watched.push(node);
        }
        watch.watched |= aspects;
        true
    }

    /// Watches a child that is probably part of the program, and not the value of a variable.
    pub fn watch_child(&mut self, node: NodeId, index: usize) -> Option<Value> {
        let parent = &self[node];
        let child = parent.children.get(index)?.clone();
        let is_unchanged = parent.watch.changed & slot(index) == 0;
        let is_likely = match child {
            Value::Node(_) | Value::Leaf(_) | Value::Tree(_) => {
                parent.watch.changed_again & slot(index) == 0
            }
            Value::Pointer(_) => is_unchanged,
            _ => is_unchanged && !self.is_cell(node),
        };
        (is_likely && self.watch(node, slot(index))).then_some(child)
    }

    /// Never watches the node's children again, since any of them is about to change.
    pub fn distrust_children(&mut self, node: NodeId) {
        self.disturbing(node, KEYS | slots_from(0));
        self.node(node).watch.volatile |= KEYS | slots_from(0);
    }

    /// Variables are found by pointer or by name.
    fn is_cell(&self, node: NodeId) -> bool {
        self[node].has(POINTED) || self[node].word.is_name()
    }

    /// Whether a child is probably part of the program, and so the same in every copy of the node.
    pub fn holds_program(&self, node: NodeId, index: usize) -> bool {
        !self.is_cell(node) && self[node].watch.changed & slot(index) == 0
    }

    /// Whether a node is watched already, or has been where it is since the program started.
    pub fn is_settled(&self, node: NodeId) -> bool {
        if self.is_watched(node, LINK) {
            return true;
        }
        for node in self.ancestry(node).take(DEEPEST_SETTLED) {
            let Some(parent) = self[node].parent() else { return self.roots.contains(&node) };
            if self[parent].watch.changed & (slot(self[node].index()) | ARITY) != 0 {
                return false;
            }
        }
        false
    }

    /// Forgets the changes by which the program was built, before it starts.
    pub fn forget_changes(&mut self) {
        self.nodes.iter_mut().for_each(|node| node.watch = Watch::default());
    }

    /// Whether something watched has changed.
    #[inline]
    pub fn is_disturbed(&self) -> bool {
        self.disturbed
    }

    /// Stops watching anything.
    pub fn forget_watches(&mut self) {
        for node in self.watched.drain(..) {
            self.nodes[node.0].watch.watched = 0;
        }
        self.disturbed = false;
    }

    /// Counts an unfused step at the node.
    #[inline(always)]
    pub fn count_step_at(&mut self, node: NodeId) {
        let steps = &mut self.nodes[node.0].watch.steps;
        *steps = steps.saturating_add(1);
    }

    /// How many unfused steps have started at the node, up to 255.
    pub fn steps_at(&self, node: NodeId) -> u8 {
        self[node].watch.steps
    }
}
