//! Reading the children and labels of any node, real or virtual.

use super::meet::Way;
use super::snapshot::{Backing, Link, NodeRef, RealNode, Slot, SlotState, Term};
use super::{FAILS, Recorded, Recorder};
use crate::instruction::{ANY_ARITY, Labels, Op, Raw};
use coppice_forest::value::Value;
use coppice_forest::watch::{ARITY, CONTROL, MARKS};
use coppice_forest::word::{Control, Marks};

impl Recorder<'_, '_> {
    /// A child that is known to exist.
    pub(super) fn slot(&mut self, node: NodeRef, index: usize) -> Recorded<Term> {
        if let Some(slot) = self.node(node).slots.get(&index) {
            if let Some(home) = self.unread_home(slot) {
                return self.read_home(node, index, home);
            }
            if !self.is_stale(&slot.term) {
                return Ok(slot.term.clone());
            }
        }
        let term = match self.node(node).backing.clone() {
            Backing::Real(real) => self.real_slot(node, real, index)?,
            Backing::Unfolded(source) => self.child(&source, index)?,
            Backing::Made => return Err(FAILS),
        };
        match term {
            Term::Node(child) => self.note_link(child, Link::Child(node, index)),
            _ => {
                let slot = Slot::new(term.clone(), SlotState::Read);
                self.node_mut(node).slots.insert(index, slot);
            }
        }
        Ok(term)
    }

    fn real_slot(&mut self, node: NodeRef, real: RealNode, index: usize) -> Recorded<Term> {
        let id = self.id(real.register);
        let child = self.state.forest[id].children.child(index).and_then(Value::as_node);
        let may_be_constant = real.is_constant && !child.is_some_and(|child| self.is_packed(child));
        match may_be_constant.then(|| self.state.forest.watch_child(id, index)).flatten() {
            Some(Value::Node(child)) => self.meet_constant(child, Way::Down(node)).map(Term::Node),
            Some(value) => Ok(Term::Const(value)),
            None => {
                let position = self.position(index)?;
                self.load_slot(node, real, position)
            }
        }
    }

    /// Reads a child of a real node under a guard on its kind.
    pub(super) fn load_slot(
        &mut self,
        parent: NodeRef,
        real: RealNode,
        index: Raw,
    ) -> Recorded<Term> {
        let node = real.register;
        let position = self.bits(index) as usize;
        let now = self.state.forest[self.id(node)].children.child(position).ok_or(FAILS)?;
        let is_fixed = self.known_bits(index).is_some();
        let is_program = is_fixed
            && !self.is_packed(self.id(node))
            && self.state.forest.holds_program(self.id(node), position);
        Ok(match *now {
            Value::Int(_) => Term::Int(self.compute(|dst| Op::SlotInt { dst, node, index })?),
            Value::Real(_) => Term::Real(self.compute(|dst| Op::SlotReal { dst, node, index })?),
            Value::Pointer(_) => {
                Term::Pointer(self.compute(|dst| Op::SlotPointer { dst, node, index })?)
            }
            Value::Node(child) => {
                let labels = self.labels_now(child);
                let dst = self.compute(|dst| Op::SlotNode { dst, node, index, labels })?;
                let way = if is_fixed { Way::Down(parent) } else { Way::Pointer };
                Term::Node(match self.identify(dst)? {
                    Some(known) => known,
                    None => self.admit(dst, Some(labels), way)?,
                })
            }
            _ if self.is_worth_promoting(now, is_program) => {
                let now = now.clone();
                let constant = self.boxed_constant(&now)?;
                self.emit(Op::SlotIs { node, index, constant })?;
                Term::Const(now)
            }
            _ => Term::Boxed(self.compute_boxed(|dst| Op::SlotBoxed { dst, node, index })?),
        })
    }

    /// The number of children, as a constant if it is known.
    pub(super) fn node_size(&mut self, node: NodeRef) -> Recorded<Term> {
        if let Some(arity) = self.node(node).arity {
            return Ok(Term::int(arity));
        }
        let backed = match self.node(node).backing.clone() {
            Backing::Real(real) if self.watch(real, ARITY) => {
                Term::int(self.state.forest[self.id(real.register)].children.len())
            }
            Backing::Real(real) => {
                Term::Int(self.compute(|dst| Op::NodeArity { dst, node: real.register })?)
            }
            Backing::Unfolded(source) => self.size(&source)?,
            Backing::Made => return Err(FAILS),
        };
        let appended = Term::int(self.node(node).appended.len());
        let size = self.sum(&backed, &appended)?;
        if let Term::Const(Value::Int(arity)) = size {
            self.note_arity(node, arity as usize);
        }
        Ok(size)
    }

    /// The arity has become known, so children that were appended have positions.
    pub(super) fn note_arity(&mut self, node: NodeRef, arity: usize) {
        let appended = std::mem::take(&mut self.node_mut(node).appended);
        self.node_mut(node).arity = Some(arity - appended.len());
        for child in appended {
            self.place_last(node, child);
        }
    }

    pub(super) fn node_marks(&mut self, node: NodeRef) -> Recorded<Marks> {
        if let Some(marks) = self.node(node).marks {
            return Ok(marks);
        }
        let marks = match self.node(node).backing.clone() {
            Backing::Real(real) => {
                let marks = self.state.forest[self.id(real.register)].marks;
                if !self.watch(real, MARKS) {
                    self.emit(Op::NodeHasMarks { node: real.register, marks })?;
                }
                marks
            }
            Backing::Unfolded(source) => self.marks(&source)?,
            Backing::Made => return Err(FAILS),
        };
        self.node_mut(node).marks = Some(marks);
        Ok(marks)
    }

    pub(super) fn node_place(&mut self, node: NodeRef) -> Recorded<Raw> {
        if let Some(place) = self.node(node).place {
            return Ok(place);
        }
        let place = match self.node(node).backing.clone() {
            Backing::Real(real) if real.is_constant => {
                self.constant(self.state.forest[self.id(real.register)].place.0.into())?
            }
            Backing::Real(real) => {
                self.compute(|dst| Op::NodePlace { dst, node: real.register })?
            }
            Backing::Unfolded(source) => self.own_place(&source)?,
            Backing::Made => return Err(FAILS),
        };
        self.node_mut(node).place = Some(place);
        Ok(place)
    }

    pub(super) fn control(&mut self, node: NodeRef) -> Recorded<Control> {
        if let Some(control) = self.node(node).control {
            return Ok(control);
        }
        let real = self.node(node).real().ok_or(FAILS)?;
        let labels = Labels { arity: ANY_ARITY, ..self.labels_now(self.id(real.register)) };
        if labels.control != Control::NONE || !self.watch(real, CONTROL) {
            self.emit(Op::NodeHasLabels { node: real.register, labels })?;
        }
        self.note_real_control(node, labels.control);
        Ok(labels.control)
    }

    pub(super) fn note_real_control(&mut self, node: NodeRef, control: Control) {
        let state = self.node_mut(node);
        state.control = Some(control);
        if let Backing::Real(real) = &mut state.backing {
            real.control = Some(control);
        }
    }

    /// The payload of a node that is known to bear a word.
    pub(super) fn payload(&mut self, node: NodeRef) -> Recorded<Term> {
        let known = self.node(node).payload.clone();
        if let Some(payload) = known.filter(|payload| !self.is_stale(payload)) {
            return Ok(payload);
        }
        let real = self.node(node).real().ok_or(FAILS)?;
        let value = self.compute_boxed(|dst| Op::NodePayload { dst, node: real.register })?;
        let payload = self.unbox(value)?;
        self.node_mut(node).payload = Some(payload.clone());
        Ok(payload)
    }
}
