//! Escape analysis: which virtual nodes and values outlive a trace, if it ends now.
//!
//! They do if the real forest or the anchor leads to them. Even then, a node that was only unfolded
//! is folded back into its value.

use super::Recorder;
use super::pack::Survivors;
use super::snapshot::{Backing, Link, NodeRef, SlotState, Term};
use crate::instruction::Boxed;
use coppice_base::source::Place;
use coppice_forest::value::Value;
use coppice_forest::word::Control;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

pub struct Live {
    nodes: Vec<bool>,
    /// The nodes that a live pointer leads to.
    pointed: Vec<bool>,
    boxed: Vec<bool>,
}

impl Live {
    pub fn has(&self, register: Boxed) -> bool {
        self.boxed.get(usize::from(register.0)).is_some_and(|&is_live| is_live)
    }
}

impl Recorder<'_, '_> {
    pub(super) fn live(&self) -> Live {
        let count = self.snapshot.nodes.len();
        let boxed = vec![false; self.snapshot.facts.len()];
        let mut live = Live { nodes: vec![false; count], pointed: vec![false; count], boxed };
        let roots = (0..count).filter(|&node| self.is_held_by_real_forest(node));
        let mut pending: Vec<Term> = roots.chain([self.snapshot.anchor]).map(Term::Node).collect();
        let mut seen = FxHashSet::default();
        while let Some(term) = pending.pop() {
            match term {
                Term::Node(node) if !std::mem::replace(&mut live.nodes[node], true) => {
                    pending.extend(self.snapshot.ancestry(node).nth(1).map(Term::Node));
                    self.push_held(node, &mut pending);
                }
                Term::PointerTo(node) => {
                    live.pointed[node] = true;
                    pending.push(Term::Node(node));
                }
                Term::Tree(tree) if seen.insert(Rc::as_ptr(&tree)) => {
                    pending.extend(tree.children.iter().cloned());
                }
                Term::Boxed(register) => live.boxed[usize::from(register.0)] = true,
                _ => {}
            }
        }
        live
    }

    /// Whether something that the snapshot does not know of may lead to the node.
    fn is_held_by_real_forest(&self, node: NodeRef) -> bool {
        let state = self.node(node);
        let is_outermost = state.packed.is_some()
            && !state.pending.moved
            && matches!(state.link, Link::Unknown | Link::Top);
        let is_under_real =
            matches!(state.link, Link::Child(parent, _) if self.node(parent).real().is_some());
        state.real().is_some()
            || is_outermost
            || state.has_unread_hole()
            || state.packed.is_some() && is_under_real
    }

    /// What a node keeps alive, besides what the real forest holds for it.
    pub(super) fn push_held(&self, node: NodeRef, held: &mut Vec<Term>) {
        let state = self.node(node);
        for slot in state.slots.values().filter(|slot| slot.state != SlotState::Read) {
            if slot.home.is_none() || slot.term.as_node().is_some() {
                held.push(slot.term.clone());
            }
        }
        held.extend(state.appended.iter().cloned());
        held.extend(state.payload.clone().filter(|_| state.pending.control));
        if let Backing::Unfolded(source) = &state.backing {
            held.push(source.clone());
        }
    }

    /// Whether ending the trace here would make a new node, which may otherwise never be needed.
    pub(super) fn has_new_activation(&self) -> bool {
        let spine: Vec<NodeRef> = self.snapshot.ancestry(self.snapshot.anchor).collect();
        let is_new = |node: NodeRef| self.node(node).linked().is_none();
        let is_new_root = |&node: &NodeRef| is_new(node) && self.group(node, &spine) == node;
        let is_new_child = |&node: &NodeRef| {
            let children =
                self.node(node).slots.iter().filter_map(|(at, it)| Some((*at, it.term.as_node()?)));
            children
                .filter(|&(at, _)| self.varies(node, at))
                .any(|(_, child)| self.is_new_copy(child))
        };
        spine.iter().any(|node| is_new_root(node) || is_new_child(node))
    }

    /// A copy that control has yet to enter, as while a call binds its parameters.
    fn is_new_copy(&self, node: NodeRef) -> bool {
        let state = self.node(node);
        state.is_copy && state.slots.values().any(|slot| slot.term.as_node().is_some())
    }

    pub(super) fn survivors(&self) -> Survivors {
        let live = self.live();
        let may_fold =
            |node: NodeRef| !live.pointed[node] && self.node(node).control == Some(Control::NONE);
        let mut survivors = Survivors { nodes: Vec::new(), folded: FxHashMap::default() };
        for node in (0..self.snapshot.nodes.len()).filter(|&node| live.nodes[node]) {
            let value = self.unchanged_source(node, &may_fold);
            match value.or_else(|| self.as_leaf(node).filter(|_| may_fold(node))) {
                Some(value) => _ = survivors.folded.insert(node, value),
                None => survivors.nodes.push(node),
            }
        }
        survivors
    }

    /// What is left of a finished activation is often a bare word, which needs no node.
    fn as_leaf(&self, node: NodeRef) -> Option<Term> {
        let state = self.node(node);
        let Link::Child(parent, _) = state.link else { return None };
        let has_virtual_place = state.packed.is_none() || self.node(parent).real().is_none();
        let is_leaf = matches!(state.backing, Backing::Made)
            && state.arity == Some(0)
            && state.marks == Some(0);
        let place = Place(self.known_bits(state.place?)? as u32);
        (is_leaf && has_virtual_place).then(|| Term::Const(Value::leaf(state.word, place)))
    }
}
