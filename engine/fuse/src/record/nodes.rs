//! Meeting the nodes of the real forest, and reading any node.
//!
//! A real node is *constant* if the trace always meets that very node. What is read of it is then
//! watched, and costs no instruction. Any other node is held in a register, and read under guards.

use super::snapshot::{Backing, Link, NodeRef, NodeState, RealNode, Slot, SlotState, Term};
use super::{Declined, FAILS, Recorded, Recorder};
use crate::instruction::{ANY_ARITY, Labels, Op, Raw};
use coppice_forest::NodeId;
use coppice_forest::value::Value;
use coppice_forest::watch::{ARITY, Aspects, CONTROL, LINK, MARKS, WORD};
use coppice_forest::word::{Control, Marks};

/// The arity of a wider node is guarded only when it matters, since it may be a growing table.
const NARROW: usize = 8;
/// After this many failures at a step, no node in a register is taken to be a constant.
const MOST_GUESSES: u8 = 3;

/// How a node is being reached, which may show that it is none of those met before.
#[derive(Clone, Copy)]
enum Way {
    Down(NodeRef),
    Up(NodeRef),
    Pointer,
}

impl Recorder<'_, '_> {
    /// Whether the trace may rely on these aspects of the real node without a guard.
    pub(super) fn watch(&mut self, real: RealNode, aspects: Aspects) -> bool {
        real.is_constant && self.state.forest.watch(self.id(real.register), aspects)
    }

    fn labels_now(&self, id: NodeId) -> Labels {
        let node = &self.state.forest[id];
        let is_narrow = node.children.len() <= NARROW;
        let arity = if is_narrow { node.children.len() as u8 } else { ANY_ARITY };
        Labels { word: node.word, control: node.control, arity }
    }

    fn real_nodes(&self) -> impl Iterator<Item = (NodeRef, RealNode)> {
        let nodes = self.snapshot.nodes.iter().enumerate();
        nodes.filter_map(|(node, state)| Some((node, state.linked()?)))
    }

    /// The node that a register is known to hold.
    pub(super) fn node_in(&self, register: Raw) -> Option<NodeRef> {
        self.real_nodes().find(|(_, real)| real.register == register).map(|found| found.0)
    }

    /// The node in a register, which is a pointer's target or the anchor.
    pub(super) fn meet(&mut self, register: Raw) -> Recorded<NodeRef> {
        if let Some(known) = self.node_in(register) {
            return Ok(known);
        }
        let id = self.id(register);
        let is_known = self.real_nodes().any(|(_, real)| self.id(real.register) == id);
        if self.known_bits(register).is_some() || !is_known && self.seems_constant(id) {
            self.promote(register)?;
            return self.meet_constant(id, Way::Pointer);
        }
        self.meet_in_register(register)
    }

    /// The node in a register, which may be another at the next run.
    pub(super) fn meet_in_register(&mut self, register: Raw) -> Recorded<NodeRef> {
        if let Some(known) = self.identify(register)? {
            return Ok(known);
        }
        let labels = self.labels_now(self.id(register));
        self.emit(Op::NodeHasLabels { node: register, labels })?;
        self.admit(register, Some(labels), Way::Pointer)
    }

    pub(super) fn meet_fixed(&mut self, id: NodeId) -> Recorded<NodeRef> {
        self.meet_constant(id, Way::Pointer)
    }

    /// A loop runs in the middle of a step, and nothing would stop it if the forest were disturbed.
    fn may_watch(&self) -> bool {
        self.snapshot.turns.is_none()
    }

    fn seems_constant(&self, id: NodeId) -> bool {
        self.may_watch()
            && self.step.failures < MOST_GUESSES
            && !self.is_packed(id)
            && self.state.forest.is_settled(id)
    }

    fn meet_constant(&mut self, id: NodeId, way: Way) -> Recorded<NodeRef> {
        let register = self.position(id.0)?;
        if let Some(known) = self.identify(register)? {
            return Ok(known);
        }
        if self.may_watch() && self.state.forest.watch(id, LINK | WORD) {
            return self.admit(register, None, way);
        }
        let labels = self.labels_now(id);
        self.emit(Op::NodeHasLabels { node: register, labels })?;
        self.admit(register, Some(labels), way)
    }

    /// The node met before that the register holds now, with a guard that it always does.
    fn identify(&mut self, register: Raw) -> Recorded<Option<NodeRef>> {
        let id = self.id(register);
        let found = self.real_nodes().find(|(_, real)| self.id(real.register) == id);
        let Some((known, real)) = found else { return Ok(None) };
        if self.known_bits(real.register).is_none() || self.known_bits(register).is_none() {
            self.emit(Op::Equal { a: register, b: real.register, wanted: true })?;
        }
        Ok(Some(known))
    }

    /// Adds a real node to the snapshot, with guards that it is none of the others there.
    /// `labels` are those that a guard has shown; a constant node has none.
    fn admit(&mut self, register: Raw, labels: Option<Labels>, way: Way) -> Recorded<NodeRef> {
        let word = self.state.forest[self.id(register)].word;
        let is_fixed = self.known_bits(register).is_some();
        let rivals: Vec<Raw> = self
            .real_nodes()
            .filter(|(_, real)| real.word == word)
            .filter(|(_, real)| !is_fixed || self.known_bits(real.register).is_none())
            .filter(|&(node, _)| !self.is_elsewhere(node, way))
            .map(|(_, real)| real.register)
            .collect();
        for rival in rivals {
            self.emit(Op::Equal { a: register, b: rival, wanted: false })?;
        }
        let control = labels.map(|labels| labels.control);
        let is_constant = labels.is_none();
        let real = RealNode { register, is_constant, word, control, link: Link::Unknown };
        if let Some(layout) = control.and_then(|control| self.code.layouts.get(control)).cloned() {
            return self.unpack(real, &layout);
        }
        let mut node = NodeState::new(Backing::Real(real), word, Link::Unknown);
        node.control = control;
        node.arity = labels.filter(|it| it.arity != ANY_ARITY).map(|it| it.arity.into());
        Ok(self.add_node(node))
    }

    /// Whether the real links alone show that a known node is not the one being reached.
    fn is_elsewhere(&self, known: NodeRef, way: Way) -> bool {
        let real_link = |node: NodeRef| self.node(node).linked().map(|real| real.link);
        let real_top = |mut node: NodeRef| {
            while let Some(Link::Child(parent, _)) = real_link(node) {
                node = parent;
            }
            node
        };
        match way {
            Way::Down(parent) => {
                real_link(known) != Some(Link::Unknown) || real_top(parent) == known
            }
            Way::Up(child) => real_top(known) == child,
            Way::Pointer => false,
        }
    }

    fn note_link(&mut self, node: NodeRef, link: Link) {
        let state = self.node_mut(node);
        state.link = link;
        state.set_real_link(link);
        if let Link::Child(parent, index) = link {
            let slot = Slot::new(Term::Node(node), SlotState::Read);
            self.node_mut(parent).slots.insert(index, slot);
        }
    }

    /// The parent of a node, and the node's position in it.
    pub(super) fn parent(&mut self, node: NodeRef) -> Recorded<Option<(NodeRef, usize)>> {
        if let (Link::Unknown, Some(real)) = (self.node(node).link, self.node(node).linked()) {
            let link = self.real_link(node, real)?;
            match link {
                Link::Child(parent, index) if self.node(parent).packed.is_some() => {
                    self.note_hole(node, parent, index)?;
                }
                _ => self.note_link(node, link),
            }
        }
        Ok(match self.node(node).link {
            Link::Child(parent, index) => Some((parent, index)),
            Link::Appended(_) => {
                return Err(Declined("it looks above the last child of a wide node"));
            }
            Link::Unknown | Link::Top | Link::Fresh => None,
        })
    }

    fn real_link(&mut self, node: NodeRef, real: RealNode) -> Recorded<Link> {
        let now = &self.state.forest[self.id(real.register)];
        let index = now.index();
        let Some(id) = now.parent() else {
            if !real.is_constant {
                self.emit(Op::NoParent { node: real.register })?;
            }
            return Ok(Link::Top);
        };
        if real.is_constant && !self.is_packed(id) {
            return Ok(Link::Child(self.meet_constant(id, Way::Up(node))?, index));
        }
        let labels = self.labels_now(id);
        let short = u16::try_from(index).map_err(|_| Declined("its parent is very wide"))?;
        let dst =
            self.compute(|dst| Op::Parent { dst, node: real.register, index: short, labels })?;
        let parent = match self.identify(dst)? {
            Some(known) => known,
            None if self.seems_constant(id) => {
                self.promote(dst)?;
                self.meet_constant(id, Way::Up(node))?
            }
            None => self.admit(dst, Some(labels), Way::Up(node))?,
        };
        Ok(Link::Child(parent, index))
    }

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
