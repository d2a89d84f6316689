//! Bringing the real forest up to date at the end of a trace.
//!
//! This is the escape analysis. A virtual node or tree is built only if the real forest or the
//! anchor leads to it, and a node that was only unfolded is folded back into its value.

use super::snapshot::{Backing, NodeRef, SlotState, Term, VirtualTree};
use super::{FAILS, Recorded, Recorder};
use crate::code::add;
use crate::instruction::{Blueprint, Boxed, Op, Operand, Raw};
use coppice_base::deep;
use coppice_base::source::Place;
use coppice_forest::word::Control;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// What outlives the trace, if it ends here.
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

/// The registers that the nodes and trees have been given so far.
#[derive(Default)]
struct Built {
    nodes: FxHashMap<NodeRef, Raw>,
    /// The nodes that stay values.
    folded: FxHashMap<NodeRef, Term>,
    trees: FxHashMap<*const VirtualTree, Boxed>,
}

impl Recorder<'_, '_> {
    pub(super) fn live(&self) -> Live {
        let count = self.snapshot.nodes.len();
        let boxed = vec![false; self.snapshot.facts.len()];
        let mut live = Live { nodes: vec![false; count], pointed: vec![false; count], boxed };
        let real = (0..count).filter(|&node| self.node(node).real().is_some());
        let mut pending: Vec<Term> = real.chain([self.snapshot.anchor]).map(Term::Node).collect();
        let mut seen = FxHashSet::default();
        while let Some(term) = pending.pop() {
            match term {
                Term::Node(node) if !std::mem::replace(&mut live.nodes[node], true) => {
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

    /// What a node keeps alive, besides what its real backing holds.
    fn push_held(&self, node: NodeRef, pending: &mut Vec<Term>) {
        let state = self.node(node);
        pending.extend(self.snapshot.ancestry(node).nth(1).map(Term::Node));
        let changed = state.slots.values().filter(|slot| slot.state != SlotState::Read);
        pending.extend(changed.map(|slot| slot.term.clone()));
        pending.extend(state.appended.iter().cloned());
        pending.extend(state.payload.clone().filter(|_| state.pending.control));
        if let Backing::Unfolded(source) = &state.backing {
            pending.push(source.clone());
        }
    }

    /// Whether ending the trace here would build a node that might otherwise never be needed.
    pub(super) fn has_live_virtual_nodes(&self) -> bool {
        let live = self.live();
        let is_made = |node: NodeRef| matches!(self.node(node).backing, Backing::Made);
        self.node(self.snapshot.anchor).real().is_none()
            || (0..self.snapshot.nodes.len()).any(|node| live.nodes[node] && is_made(node))
    }

    /// Adds the instructions that make the snapshot real, up to an `Arrive`. It does not run them.
    pub(super) fn write_back(&mut self) -> Recorded<()> {
        let anchor = self.snapshot.anchor;
        let live = self.live();
        let mut built = Built::default();
        let nodes = self.nodes_to_write(&live, &mut built);
        for &node in &nodes {
            if let Some(real) = self.node(node).real() {
                built.nodes.insert(node, real.register);
                if self.node(node).pending.moved {
                    self.code.push(Op::Detach { node: real.register });
                }
            }
        }
        self.build_virtual_nodes(&nodes, &mut built)?;
        for &node in &nodes {
            self.write_changes(node, &mut built)?;
        }
        self.write_controls(&nodes, &mut built)?;
        let payload = self.node(anchor).payload.clone().ok_or(FAILS)?;
        let payload = self.final_operand(&payload, &mut built)?;
        let payload = self.pointed_before_cuts(payload)?;
        self.write_cuts(&nodes, &built);
        let used = self.snapshot.facts.len() as u16;
        let anchor = built.nodes[&anchor];
        self.code.push(Op::Arrive { steps: self.snapshot.steps, used, anchor, payload });
        Ok(())
    }

    /// The live nodes, without those that can stay values.
    fn nodes_to_write(&self, live: &Live, built: &mut Built) -> Vec<NodeRef> {
        let may_fold = |node: NodeRef| {
            let state = self.node(node);
            // A node without a place would report its parent's, which a value does not.
            let has_place = matches!(&state.backing, Backing::Unfolded(source) if self.value_place_now(source) != Place::NONE);
            has_place && !live.pointed[node] && state.control == Some(Control::NONE)
        };
        let live_nodes = (0..self.snapshot.nodes.len()).filter(|&node| live.nodes[node]);
        let mut nodes = Vec::new();
        for node in live_nodes {
            match self.unchanged_source(node, &may_fold) {
                Some(source) => _ = built.folded.insert(node, source),
                None => nodes.push(node),
            }
        }
        nodes
    }

    /// Values and nodes may point to one another, so all nodes are made before any is filled.
    fn build_virtual_nodes(&mut self, nodes: &[NodeRef], built: &mut Built) -> Recorded<()> {
        let is_made = |node: &NodeRef| matches!(self.node(*node).backing, Backing::Made);
        let made: Vec<NodeRef> = nodes.iter().copied().filter(is_made).collect();
        let table = add(&mut self.code.tables.nodes, Vec::new());
        for &node in &made {
            built.nodes.insert(node, self.new_raw()?);
        }
        if !made.is_empty() {
            self.code.push(Op::Allocate { nodes: table });
        }
        for &node in nodes {
            if let Backing::Unfolded(source) = self.node(node).backing.clone() {
                let Operand::Value(tree) = self.final_operand(&source, built)? else {
                    return Err(FAILS);
                };
                let dst = self.new_raw()?;
                self.code.push(Op::Unfold { dst, tree });
                built.nodes.insert(node, dst);
            }
        }
        for &node in &made {
            let blueprint = self.node_blueprint(node, built)?;
            self.code.tables.nodes[table as usize].push((built.nodes[&node], blueprint));
        }
        if !made.is_empty() {
            self.code.push(Op::Fill { nodes: table });
        }
        Ok(())
    }

    fn node_blueprint(&mut self, node: NodeRef, built: &mut Built) -> Recorded<Blueprint> {
        let state = self.snapshot.nodes[node].clone();
        let children = state.slots.values().map(|slot| self.final_operand(&slot.term, built));
        Ok(Blueprint {
            children: children.collect::<Recorded<_>>()?,
            word: state.word,
            marks: state.marks.ok_or(FAILS)?,
            place: state.place.ok_or(FAILS)?,
        })
    }

    /// The changes to the labels and children of a real or an unfolded node.
    fn write_changes(&mut self, changed: NodeRef, built: &mut Built) -> Recorded<()> {
        let state = self.snapshot.nodes[changed].clone();
        if let Backing::Made = state.backing {
            return Ok(());
        }
        let node = built.nodes[&changed];
        if state.pending.word {
            self.code.push(Op::SetWord { node, word: state.word });
        }
        if let Some(marks) = state.marks.filter(|_| state.pending.marks) {
            self.code.push(Op::SetMarks { node, marks });
        }
        if let Some(kept) = state.pending.kept {
            let keep = self.position(kept)?;
            self.code.push(Op::Truncate { node, keep });
        }
        for (&position, slot) in &state.slots {
            let is_folded =
                slot.term.as_node().is_some_and(|node| built.folded.contains_key(&node));
            if slot.state == SlotState::Read || slot.state == SlotState::Unfolded && is_folded {
                continue;
            }
            let child = self.final_operand(&slot.term, built)?;
            let index = self.position(position)?;
            let is_new = state.pending.kept.is_some_and(|kept| position >= kept);
            self.code.push(if is_new {
                Op::Append { node, child }
            } else {
                Op::SetSlot { node, index, child }
            });
        }
        for child in &state.appended {
            let child = self.final_operand(child, built)?;
            self.code.push(Op::Append { node, child });
        }
        Ok(())
    }

    /// The passive words. The anchor's word is left off, for whatever comes next to take over.
    fn write_controls(&mut self, nodes: &[NodeRef], built: &mut Built) -> Recorded<()> {
        let mut visited = Vec::new();
        let mut writes = Vec::new();
        for &bearer in nodes {
            let state = self.snapshot.nodes[bearer].clone();
            let Some(control) = state.control.filter(|_| state.pending.control) else { continue };
            let node = built.nodes[&bearer];
            let former = state.real().map_or(Some(Control::NONE), |real| real.control);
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

    /// A pointer must exist before a cut, which otherwise frees its target.
    fn pointed_before_cuts(&mut self, payload: Operand) -> Recorded<Operand> {
        if let Operand::Pointer(node) = payload {
            self.code.push(Op::Point { node });
        }
        Ok(payload)
    }

    fn write_cuts(&mut self, nodes: &[NodeRef], built: &Built) {
        let cuts: Vec<NodeRef> =
            nodes.iter().copied().filter(|&it| self.snapshot.is_cut(it)).collect();
        if !cuts.is_empty() && self.snapshot.has_leapt {
            self.code.push(Op::Point { node: built.nodes[&self.snapshot.anchor] });
        }
        for root in cuts {
            self.code.push(Op::Cut { node: built.nodes[&root] });
        }
    }

    fn final_operand(&mut self, term: &Term, built: &mut Built) -> Recorded<Operand> {
        Ok(match term {
            Term::Node(node) => match built.folded.get(node).cloned() {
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
