//! Bringing the real forest up to date at the end of a trace.
//!
//! Nodes that move are first taken out, then new ones are made, then all get their children and
//! words, and last come the cuts, when every pointer that could keep a subtree alive exists.

use super::pack::{Pack, Survivors};
use super::snapshot::{Backing, Home, NodeRef, Slot, SlotState, Term, VirtualTree};
use super::{FAILS, Recorded, Recorder};
use crate::code::add;
use crate::instruction::{Blueprint, Boxed, Op, Operand, Raw};
use crate::layout::Within;
use coppice_base::deep;
use coppice_forest::word::Control;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// The registers that nodes and values have been given so far.
struct Built {
    survivors: Survivors,
    /// The survivors that are not packed, and so are ordinary nodes afterwards.
    ordinary: Vec<NodeRef>,
    /// Those, and the roots of the packs.
    nodes: FxHashMap<NodeRef, Raw>,
    trees: FxHashMap<*const VirtualTree, Boxed>,
    /// The children of packed nodes that stay where they are.
    staying: FxHashSet<(NodeRef, usize)>,
    /// Those that have been taken out into registers.
    taken: FxHashMap<(NodeRef, usize), Boxed>,
}

impl Recorder<'_, '_> {
    /// Adds the instructions that make the snapshot real, up to an `Arrive`. It does not run them.
    /// If the anchor is left inside a packed node, says where.
    pub(super) fn write_back(&mut self, may_pack: bool) -> Recorded<Option<Within>> {
        let survivors = self.survivors();
        let packs = if may_pack { self.packs(&survivors) } else { Vec::new() };
        let built = &mut self.plan(survivors, &packs);
        self.take_out(&packs, built)?;
        self.build_nodes(&packs, built)?;
        for node in built.ordinary.clone() {
            self.write_changes(node, built)?;
        }
        for pack in &packs {
            self.write_pack(pack, built)?;
        }
        self.write_controls(built)?;
        let anchor = self.snapshot.anchor;
        let payload = self.node(anchor).payload.clone().ok_or(FAILS)?;
        let payload = self.final_operand(&payload, built)?;
        if let Operand::Pointer(node) = payload {
            self.code.push(Op::Point { node });
        }
        let inside = packs
            .iter()
            .find_map(|pack| Some((pack, pack.nodes.iter().position(|&it| it == anchor)?)));
        let anchor = built.nodes[&inside.map_or(anchor, |(pack, _)| pack.nodes[0])];
        self.write_cuts(anchor, built);
        let used = self.snapshot.facts.len() as u16;
        self.code.push(Op::Arrive { steps: self.snapshot.steps, used, anchor, payload });
        Ok(inside.map(|(pack, node)| Within { layout: pack.layout, node: node as u16 }))
    }

    fn plan(&self, survivors: Survivors, packs: &[Pack]) -> Built {
        let packed: FxHashSet<NodeRef> = packs.iter().flat_map(|pack| pack.nodes.clone()).collect();
        let ordinary: Vec<NodeRef> =
            survivors.nodes.iter().copied().filter(|it| !packed.contains(it)).collect();
        let standing = ordinary.iter().copied().chain(packs.iter().map(|pack| pack.nodes[0]));
        let nodes: FxHashMap<_, _> =
            standing.filter_map(|node| Some((node, self.node(node).linked()?.register))).collect();
        let mut staying = FxHashSet::default();
        for pack in packs {
            for (index, slot) in pack.stored.iter().enumerate() {
                let is_home =
                    slot.home.is_some_and(|it| it.packed == pack.nodes[0] && it.index == index);
                if is_home && slot.term.as_node().is_none_or(|node| nodes.contains_key(&node)) {
                    staying.insert((pack.nodes[0], index));
                }
            }
        }
        Built {
            survivors,
            ordinary,
            nodes,
            trees: FxHashMap::default(),
            staying,
            taken: FxHashMap::default(),
        }
    }

    /// Takes out the real nodes that move, and what packed nodes hold for another place.
    fn take_out(&mut self, packs: &[Pack], built: &mut Built) -> Recorded<()> {
        for node in 0..self.snapshot.nodes.len() {
            let state = self.node(node);
            let Some(real) = state.linked() else { continue };
            let leaves_hole = self.hole_of(node).is_some_and(|hole| !built.staying.contains(&hole));
            if state.pending.moved || leaves_hole || !built.nodes.contains_key(&node) {
                self.code.push(Op::Detach { node: real.register });
            }
        }
        let ordinary = built.ordinary.iter().flat_map(|&node| self.node(node).slots.values());
        let slots = ordinary.chain(packs.iter().flat_map(|pack| &pack.stored));
        let homes: Vec<Home> = slots.filter_map(|slot| self.unread_home(slot)).collect();
        for Home { packed, index, .. } in homes {
            if !built.staying.contains(&(packed, index)) {
                let node = self.node(packed).linked().ok_or(FAILS)?.register;
                let dst = self.new_boxed()?;
                built.taken.insert((packed, index), dst);
                let index = self.position(index)?;
                self.code.push(Op::TakeSlot { dst, node, index });
            }
        }
        Ok(())
    }

    /// Values and nodes may point to one another, so all nodes are made before any is filled.
    fn build_nodes(&mut self, packs: &[Pack], built: &mut Built) -> Recorded<()> {
        let children =
            |node: NodeRef| (node, self.node(node).slots.values().cloned().collect::<Vec<_>>());
        let made =
            built.ordinary.iter().filter(|&&node| matches!(self.node(node).backing, Backing::Made));
        let packed = packs.iter().map(|pack| (pack.nodes[0], pack.stored.clone()));
        let mut new: Vec<_> = made.copied().map(children).chain(packed).collect();
        new.retain(|(node, _)| !built.nodes.contains_key(node));
        let table = add(&mut self.code.tables.nodes, Vec::new());
        for (node, _) in &new {
            built.nodes.insert(*node, self.new_raw()?);
        }
        if !new.is_empty() {
            self.code.push(Op::Allocate { nodes: table });
        }
        self.unfold_survivors(built)?;
        for (node, slots) in &new {
            let children = slots.iter().map(|slot| self.slot_operand(slot, built));
            let children = children.collect::<Recorded<_>>()?;
            let state = self.node(*node);
            let marks = state.marks.ok_or(FAILS)?;
            let blueprint =
                Blueprint { word: state.word, marks, place: state.place.ok_or(FAILS)?, children };
            self.code.tables.nodes[table as usize].push((built.nodes[node], blueprint));
        }
        if !new.is_empty() {
            self.code.push(Op::Fill { nodes: table });
        }
        Ok(())
    }

    /// A source can point only to nodes that are older than its unfolding, and those come first.
    fn unfold_survivors(&mut self, built: &mut Built) -> Recorded<()> {
        for node in built.ordinary.clone() {
            if let Backing::Unfolded(source) = self.node(node).backing.clone() {
                let Operand::Value(tree) = self.final_operand(&source, built)? else {
                    return Err(FAILS);
                };
                let dst = self.new_raw()?;
                self.code.push(Op::Unfold { dst, tree });
                built.nodes.insert(node, dst);
            }
        }
        Ok(())
    }

    /// The changes to an ordinary node that has not just been made whole.
    fn write_changes(&mut self, changed: NodeRef, built: &mut Built) -> Recorded<()> {
        let state = self.snapshot.nodes[changed].clone();
        if matches!(state.backing, Backing::Made) && state.packed.is_none() {
            return Ok(());
        }
        let node = built.nodes[&changed];
        self.write_labels(changed, node);
        let kept = if state.packed.is_some() { Some(0) } else { state.pending.kept };
        if let Some(kept) = kept {
            let keep = self.position(kept)?;
            self.code.push(Op::Truncate { node, keep });
        }
        for (&position, slot) in &state.slots {
            let is_folded =
                slot.term.as_node().is_some_and(|it| built.survivors.folded.contains_key(&it));
            if slot.state != SlotState::Read && !(slot.state == SlotState::Unfolded && is_folded) {
                self.write_child(node, position, kept.unwrap_or(usize::MAX), slot, built)?;
            }
        }
        for child in &state.appended {
            let child = self.final_operand(child, built)?;
            self.code.push(Op::Append { node, child });
        }
        Ok(())
    }

    fn write_labels(&mut self, changed: NodeRef, node: Raw) {
        let state = self.snapshot.nodes[changed].clone();
        if state.pending.word {
            self.code.push(Op::SetWord { node, word: state.word });
        }
        if let Some(marks) = state.marks.filter(|_| state.pending.marks) {
            self.code.push(Op::SetMarks { node, marks });
        }
    }

    /// `arity` is how many children the real node has before any is appended.
    fn write_child(
        &mut self,
        node: Raw,
        position: usize,
        arity: usize,
        slot: &Slot,
        built: &mut Built,
    ) -> Recorded<()> {
        let child = self.slot_operand(slot, built)?;
        let index = self.position(position)?;
        self.code.push(if position < arity {
            Op::SetSlot { node, index, child }
        } else {
            Op::Append { node, child }
        });
        Ok(())
    }

    /// A node that was packed before gets only what has changed.
    fn write_pack(&mut self, pack: &Pack, built: &mut Built) -> Recorded<()> {
        let root = pack.nodes[0];
        let node = built.nodes[&root];
        let before = self.node(root).packed;
        if let Some(before) = before {
            self.write_labels(root, node);
            if pack.stored.len() < before.arity {
                let keep = self.position(pack.stored.len())?;
                self.code.push(Op::Truncate { node, keep });
            }
            for (index, slot) in pack.stored.iter().enumerate() {
                if !built.staying.contains(&(root, index)) {
                    self.write_child(node, index, before.arity, slot, built)?;
                }
            }
        }
        if before.and_then(|before| before.real.control) != Some(pack.layout) {
            self.code.push(Op::Pack { node, layout: pack.layout });
        }
        Ok(())
    }

    /// The passive words. The anchor's word is left off, for whatever comes next to take over.
    fn write_controls(&mut self, built: &mut Built) -> Recorded<()> {
        let mut visited = Vec::new();
        let mut writes = Vec::new();
        for bearer in built.ordinary.clone() {
            let state = self.snapshot.nodes[bearer].clone();
            let has_changed = state.pending.control || state.packed.is_some();
            let Some(control) = state.control.filter(|_| has_changed) else { continue };
            let node = built.nodes[&bearer];
            let former = state.linked().map_or(Some(Control::NONE), |real| real.control);
            if control != Control::NONE && !control.is_active() {
                let payload = self.final_operand(state.payload.as_ref().ok_or(FAILS)?, built)?;
                writes.push(Op::SetControl { node, control, payload });
            } else if former.is_none() {
                visited.push(self.id(node));
            } else if former != Some(Control::NONE) {
                let payload = self.final_operand(&Term::NIL, built)?;
                writes.push(Op::SetControl { node, control: Control::NONE, payload });
            }
        }
        if !visited.is_empty() {
            let visited = add(&mut self.code.tables.visited, (visited.into(), u64::MAX.into()));
            self.code.push(Op::ClearControls { visited });
        }
        writes.into_iter().for_each(|write| self.code.push(write));
        Ok(())
    }

    /// The subtrees that have been cut, and the packed nodes that no longer stand for anything.
    fn write_cuts(&mut self, anchor: Raw, built: &Built) {
        let cut = built.ordinary.iter().filter(|&&node| self.snapshot.is_cut(node));
        let cuts: Vec<Raw> = cut.map(|node| built.nodes[node]).collect();
        if !cuts.is_empty() && self.snapshot.has_leapt {
            self.code.push(Op::Point { node: anchor });
        }
        cuts.into_iter().for_each(|node| self.code.push(Op::Cut { node }));
        for node in (0..self.snapshot.nodes.len()).filter(|node| !built.nodes.contains_key(node)) {
            if let Some(packed) = self.node(node).packed {
                self.code.push(Op::Cut { node: packed.real.register });
            }
        }
    }

    fn slot_operand(&mut self, slot: &Slot, built: &mut Built) -> Recorded<Operand> {
        match self.unread_home(slot) {
            Some(home) => built
                .taken
                .get(&(home.packed, home.index))
                .copied()
                .map(Operand::Value)
                .ok_or(FAILS),
            None => self.final_operand(&slot.term, built),
        }
    }

    fn final_operand(&mut self, term: &Term, built: &mut Built) -> Recorded<Operand> {
        Ok(match term {
            Term::Node(node) => match built.survivors.folded.get(node).cloned() {
                Some(source) => self.final_operand(&source, built)?,
                None => Operand::Node(*built.nodes.get(node).ok_or(FAILS)?),
            },
            Term::PointerTo(node) => Operand::Pointer(*built.nodes.get(node).ok_or(FAILS)?),
            Term::Tree(tree) => Operand::Value(self.final_tree(tree, built)?),
            Term::Const(_) | Term::Int(_) | Term::Real(_) | Term::Pointer(_) | Term::Boxed(_) => {
                self.operand(term)?
            }
        })
    }

    fn final_tree(&mut self, tree: &Rc<VirtualTree>, built: &mut Built) -> Recorded<Boxed> {
        if let Some(&known) = built.trees.get(&Rc::as_ptr(tree)) {
            return Ok(known);
        }
        let children = tree.children.iter().map(|child| deep(|| self.final_operand(child, built)));
        let children = children.collect::<Recorded<_>>()?;
        let blueprint = self.blueprint(tree, children);
        let dst = self.new_boxed()?;
        self.code.push(Op::Tree { dst, blueprint });
        built.trees.insert(Rc::as_ptr(tree), dst);
        Ok(dst)
    }
}
