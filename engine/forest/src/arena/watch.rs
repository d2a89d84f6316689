//! What fused code assumes about the forest, and how it learns that this has changed.

use super::{Forest, NodeId, POINTED};
use crate::value::Value;

/// A set of the things about a node that can change.
pub type Aspects = u16;

pub const WORD: Aspects = 1;
pub const MARKS: Aspects = 1 << 1;
/// Its parent and position, and that it exists.
pub const LINK: Aspects = 1 << 2;
pub const ARITY: Aspects = 1 << 3;
/// The words of the children that it has.
pub const KEYS: Aspects = 1 << 4;
const FIRST_SLOT: usize = 5;

/// One child. The later ones share an aspect.
#[inline]
pub fn slot(index: usize) -> Aspects {
    1 << (FIRST_SLOT + index).min(Aspects::BITS as usize - 1)
}

/// The children from `index` on.
pub fn slots_from(index: usize) -> Aspects {
    !(slot(index) - 1)
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Watch {
    watched: Aspects,
    /// Changed while watched, so not to be relied on again.
    volatile: Aspects,
    changed: Aspects,
    changed_again: Aspects,
    /// How many steps have started here, up to the most that it can hold.
    pub heat: u8,
}

impl Forest {
    #[inline(always)]
    pub(super) fn changing(&mut self, node: NodeId, aspects: Aspects) {
        let watch = &mut self.nodes[node.0].watch;
        watch.changed_again |= watch.changed & aspects;
        watch.changed |= aspects;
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

    /// A child that is probably part of the program, and not the value of a variable.
    pub fn watch_child(&mut self, node: NodeId, index: usize) -> Option<Value> {
        let parent = &self[node];
        let child = parent.children.get(index)?.clone();
        let is_cell = parent.has(POINTED) || parent.word.is_name();
        let settled = match child {
            Value::Node(_) | Value::Pointer(_) => true,
            Value::Leaf(_) | Value::Tree(_) => parent.watch.changed_again & slot(index) == 0,
            _ => !is_cell && parent.watch.changed & slot(index) == 0,
        };
        (settled && self.watch(node, slot(index))).then_some(child)
    }

    /// Whether something watched has changed.
    #[inline]
    pub fn is_disturbed(&self) -> bool {
        self.disturbed
    }

    /// Stops watching. Each node must grow hot again, which spaces out the attempts to fuse it.
    pub fn forget_watches(&mut self) {
        for node in self.watched.drain(..) {
            let watch = &mut self.nodes[node.0].watch;
            (watch.watched, watch.heat) = (0, 0);
        }
        self.disturbed = false;
    }

    /// Makes a node hot at its second step, so that short tests reach fused code.
    pub fn heat_at_once(&mut self) {
        self.extra_heat = 128;
    }

    /// Counts a step at the node, and says whether it is hot.
    #[inline(always)]
    pub fn warm(&mut self, node: NodeId) -> bool {
        let heat = &mut self.nodes[node.0].watch.heat;
        *heat = heat.saturating_add(1 | self.extra_heat);
        *heat == u8::MAX
    }
}
