//! Cut subtrees: freed at once if nothing can point into them, and otherwise collected later.

use super::watch::{Aspects, LINK};
use super::{FREE, Forest, NO_PARENT, NodeId, POINTED, REACHED};
use crate::value::Value;
use crate::word::Control;
use rustc_hash::FxHashSet;
use std::rc::Rc;

const FIRST_COLLECTION: usize = 1 << 12;
/// A freed node keeps the storage for this many children.
const KEPT_WIDTH: usize = 16;

impl Forest {
    #[inline(never)]
    pub(super) fn cut(&mut self, root: NodeId) {
        self.cuts += 1;
        self.changing(root, LINK);
        self.moving(root);
        // If the only control word is just above the cut, as after a return, the subtree has none.
        let bears_none = self.active.iter().all(|&node| Some(node) == self[root].parent());
        self.node(root).parent = NO_PARENT;
        let mut nodes = std::mem::take(&mut self.scratch);
        // Such a subtree needs no more work once it is known to be the collector's.
        self.gather(root, &mut nodes, |node| bears_none && node.has(POINTED));
        let is_pointed_into = nodes.iter().rev().any(|&node| self[node].has(POINTED));
        self.littered |= is_pointed_into;
        if is_pointed_into && bears_none {
            nodes.clear();
        }
        for node in nodes.drain(..) {
            if !is_pointed_into {
                self.discard(node);
            } else if self[node].control.is_active() {
                self.set_control(node, Control::NONE, Value::NIL);
            }
        }
        self.scratch = nodes;
    }

    #[inline]
    pub(super) fn discard(&mut self, id: NodeId) {
        self.changing_once(id, Aspects::MAX);
        self.moving(id);
        if self[id].control != Control::NONE {
            self.set_control(id, Control::NONE, Value::NIL);
        }
        let node = self.node(id);
        node.flags = FREE;
        node.parent = NO_PARENT;
        if node.children.capacity() > KEPT_WIDTH {
            node.children = Default::default();
        } else {
            node.children.clear();
        }
        self.free.push(id);
    }

    /// Whether enough nodes may be garbage for a collection to be worth its time.
    #[inline]
    pub fn wants_collection(&self) -> bool {
        self.littered && self.nodes_in_use() > self.collect_at.max(FIRST_COLLECTION)
    }

    /// Frees what neither a root nor a control word can reach. Call it only between steps.
    pub fn collect(&mut self) {
        let work = self.mark();
        for id in (0..self.nodes.len()).rev().map(NodeId) {
            if !self[id].has(REACHED | FREE) {
                self.discard(id);
            }
            self.node(id).flags &= !REACHED;
        }
        // The next collection waits until it will have been paid for.
        self.collect_at = (self.nodes_in_use() * 2 + work / 8).max(self.nodes.len() / 4);
    }

    /// Marks the live nodes, and gives the number of children looked at.
    fn mark(&mut self) -> usize {
        let mut pending: Vec<Value> =
            self.roots.iter().chain(&self.active).map(|&id| Value::Node(id)).collect();
        let mut seen = FxHashSet::default();
        let mut work = 0;
        let leads_on = |value: &&Value| value.has_pointers();
        while let Some(value) = pending.pop() {
            match &value {
                Value::Node(id) | Value::Pointer(id) if !self[*id].has(REACHED) => {
                    let node = self.node(*id);
                    node.flags |= REACHED;
                    work += node.children.len();
                    pending.extend(node.parent().map(Value::Node));
                    let held = node.children.iter().chain([&node.payload]);
                    pending.extend(held.filter(leads_on).cloned());
                }
                Value::Tree(tree) if seen.insert(Rc::as_ptr(tree)) => {
                    work += tree.children.len();
                    pending.extend(tree.children.iter().filter(leads_on).cloned());
                }
                // It has been met already, or leads to no node.
                _ => continue,
            }
        }
        work
    }
}
