//! One step: the first production that matches at the anchor, and the checks at its end.

use super::knowledge::Anchor;
use super::snapshot::{Link, NodeRef};
use super::{Declined, FAILS, NO_REGISTERS, Recorded, Recorder, StepState};
use crate::instruction::{FIRST_BOXED_CONSTANT, FIRST_RAW_CONSTANT, Op};
use coppice_notation::model::Next;

impl Recorder<'_, '_> {
    /// Takes a step. If it is declined, the snapshot is left half changed, but nothing real is.
    pub(super) fn take_step(&mut self, failures: u8) -> Recorded<()> {
        let anchor = self.snapshot.anchor;
        self.step = StepState {
            failures,
            start: self.code.end(),
            active: vec![anchor],
            ..StepState::default()
        };
        let model = self.state.model;
        let control = self.control(anchor)?;
        let word = self.node(anchor).word;
        let parent_word =
            self.snapshot.ancestry(anchor).nth(1).map(|parent| self.node(parent).word);
        let known = Anchor { block: self.snapshot.block, control, word, parent_word };
        for &id in self.knowledge.candidates(model, known).iter() {
            let mut frame = self.frame(id, Vec::new());
            let rule = frame.rule;
            if !self.conditions(&mut frame, &rule.conditions)? {
                continue;
            }
            self.step.rule = Some(id);
            let production = rule.production().ok_or(FAILS)?;
            let Next::Block(block) = production.success else { return Err(Declined("it stops")) };
            if self.knowledge.sweeps(model, block) {
                return Err(Declined("it leads to a block with a sweep"));
            }
            self.effects(&mut frame)?;
            production.edits.iter().try_for_each(|edit| self.edit(&mut frame, edit))?;
            self.snapshot.block = block;
            return self.end_step();
        }
        Err(Declined("no production matches"))
    }

    fn end_step(&mut self) -> Recorded<()> {
        let [anchor] = self.step.active[..] else {
            return Err(Declined("it does not leave one control word"));
        };
        self.discard_unplaced()?;
        self.require_registers_to_end()?;
        let top = self.snapshot.top(anchor);
        let mut former = self.snapshot.top(self.snapshot.anchor);
        for (root, parent) in std::mem::take(&mut self.step.cuts) {
            if root == former {
                former = self.snapshot.top(parent);
            }
            self.guard_against_cut(top, root, parent)?;
        }
        if self.step.stores.iter().any(|&node| !self.node(node).has_backed_children()) {
            return Err(Declined("it changes a node in two ways"));
        }
        self.snapshot.has_leapt |= top != former || self.snapshot.is_cut(top);
        self.snapshot.anchor = anchor;
        self.snapshot.steps += 1;
        Ok(())
    }

    /// The trace may have to end after any step, and writing it back takes registers too.
    fn require_registers_to_end(&self) -> Recorded<()> {
        let snapshot = &self.snapshot;
        let held: usize = snapshot.nodes.iter().filter_map(|node| Some(node.packed?.arity)).sum();
        let has_boxed = snapshot.facts.len() + snapshot.trees + held < FIRST_BOXED_CONSTANT;
        let has_raw = usize::from(snapshot.raws) + snapshot.nodes.len() < FIRST_RAW_CONSTANT;
        if has_boxed && has_raw { Ok(()) } else { Err(NO_REGISTERS) }
    }

    /// A fresh node that was never placed is garbage.
    fn discard_unplaced(&mut self) -> Recorded<()> {
        for node in 0..self.snapshot.nodes.len() {
            if self.node(node).link == Link::Fresh {
                if self.node(node).linked().is_some() || self.step.has_made_pointers {
                    return Err(Declined("it leaves a tree unplaced"));
                }
                self.node_mut(node).link = Link::Top;
                self.step.cuts.push((node, node));
            }
        }
        Ok(())
    }

    /// A cut takes the `control` words off its subtree, so the new anchor must not be in there.
    /// `top` is the anchor's farthest known ancestor.
    fn guard_against_cut(&mut self, top: NodeRef, root: NodeRef, parent: NodeRef) -> Recorded<()> {
        if top == self.snapshot.top(root) {
            return Err(Declined("it cuts its own control word off"));
        }
        let (Link::Unknown, Some(real)) = (self.node(top).link, self.node(top).linked()) else {
            return Ok(());
        };
        if top == self.snapshot.top(parent) {
            return Ok(());
        }
        for node in 0..self.snapshot.nodes.len() {
            let state = self.node(node);
            if self.snapshot.top(node) != root {
                continue;
            }
            if state.has_unread_hole() {
                return Err(Declined("it cuts a subtree that may hold its control word"));
            }
            if let Some(inner) =
                state.linked().filter(|_| state.pending.moved || self.hole_of(node).is_some())
            {
                self.emit(Op::Outside { node: real.register, root: inner.register })?;
            }
        }
        Ok(())
    }
}
