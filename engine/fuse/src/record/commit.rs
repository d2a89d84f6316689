//! What is done for real at the end of a step, once no guard is left that could undo it.
//!
//! Most changes wait for the end of the trace. Those to long lists cannot, since later steps must
//! read the result, and it must be made in place.

use super::escape::Live;
use super::snapshot::{NodeRef, SlotState, Update};
use super::{Recorded, Recorder};
use crate::instruction::{Boxed, Change, Op, Operand};
use coppice_forest::word::Control;

impl Recorder<'_, '_> {
    pub(super) fn commit(&mut self) -> Recorded<()> {
        for effect in std::mem::take(&mut self.step.effects) {
            self.emit(effect)?;
        }
        for node in std::mem::take(&mut self.step.stores) {
            self.node_mut(node).slots.retain(|_, slot| slot.term.as_node().is_some());
        }
        let registers = (0..self.snapshot.facts.len()).map(|register| Boxed(register as u16));
        let pending: Vec<Boxed> = registers.filter(|&it| self.readable(it).is_err()).collect();
        if pending.is_empty() {
            return Ok(());
        }
        let live = self.live();
        let mut updates = Vec::new();
        for register in pending {
            let update = self.facts_mut(register).update.take();
            updates.extend(update.filter(|_| live.has(register)).map(|update| (register, update)));
        }
        self.release_overwritten()?;
        self.perform_updates(&updates, &live)
    }

    /// Lets go of what the real forest holds only because it is out of date.
    fn release_overwritten(&mut self) -> Recorded<()> {
        for release in std::mem::take(&mut self.snapshot.vacated) {
            self.emit(release)?;
        }
        for node in 0..self.snapshot.nodes.len() {
            if let Some(real) = self.node(node).real() {
                self.release_slots(node)?;
                let had_word = real.control.is_some_and(|control| control != Control::NONE);
                if had_word && self.node(node).pending.control {
                    self.emit(Op::ReleasePayload { node: real.register })?;
                }
            }
        }
        Ok(())
    }

    fn release_slots(&mut self, node: NodeRef) -> Recorded<()> {
        let state = self.node(node);
        let Some(real) = state.real() else { return Ok(()) };
        let held = SlotState::Written { holds_tree: true };
        let slots = state.slots.range(..state.pending.kept.unwrap_or(usize::MAX));
        let stale: Vec<usize> =
            slots.filter(|(_, slot)| slot.state == held).map(|it| *it.0).collect();
        for position in stale {
            let index = self.position(position)?;
            self.emit(Op::ReleaseSlot { node: real.register, index })?;
            if let Some(slot) = self.node_mut(node).slots.get_mut(&position) {
                slot.state = SlotState::Written { holds_tree: false };
            }
        }
        Ok(())
    }

    fn perform_updates(&mut self, updates: &[(Boxed, Update)], live: &Live) -> Recorded<()> {
        let is_needed = |register: Boxed, later: &[(Boxed, Update)]| {
            live.has(register) || later.iter().any(|(_, update)| reads(update, register))
        };
        for register in (0..self.snapshot.facts.len()).map(|register| Boxed(register as u16)) {
            if !is_needed(register, updates) && !self.facts(register).is_dropped {
                self.drop_register(register)?;
            }
        }
        for (at, (dst, update)) in updates.iter().enumerate() {
            let Update { base, ref changes } = *update;
            let is_own_part = changes.iter().any(|change| adds(change, base));
            let is_temporary = usize::from(base.0) < self.snapshot.facts.len();
            if is_temporary && !is_own_part && !is_needed(base, &updates[at + 1..]) {
                self.emit(Op::Move { dst: *dst, value: base })?;
                self.facts_mut(base).is_dropped = true;
            } else {
                self.emit(Op::Copy { dst: *dst, value: Operand::Value(base) })?;
            }
            for &change in changes {
                self.emit(Op::Change { tree: *dst, change })?;
            }
        }
        Ok(())
    }

    /// Empties a dead register, unless what it holds now could not keep a list alive.
    fn drop_register(&mut self, value: Boxed) -> Recorded<()> {
        if self.value(value).is_counted() {
            self.emit(Op::Drop { from: value.0, to: value.0 + 1 })?;
            self.facts_mut(value).is_dropped = true;
        } else if self.facts(value).word.is_some() {
            // It may be an update that nothing needed, and so was never made.
            self.facts_mut(value).is_dropped = true;
        }
        Ok(())
    }
}

fn reads(update: &Update, register: Boxed) -> bool {
    update.base == register || update.changes.iter().any(|change| adds(change, register))
}

fn adds(change: &Change, register: Boxed) -> bool {
    match *change {
        Change::Put { child, .. } | Change::PushBack(child) | Change::PushFront(child) => {
            matches!(child, Operand::Value(value) if value == register)
        }
        Change::Trim { .. } | Change::Relabel { .. } => false,
    }
}
