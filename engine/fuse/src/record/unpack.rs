//! Meeting a packed node: its layout becomes virtual nodes again, at no cost at run time.

use super::snapshot::{
    Backing, Home, Link, NodeRef, NodeState, Packed, RealNode, Slot, SlotState, Term,
};
use super::{FAILS, Recorded, Recorder};
use crate::instruction::Op;
use crate::layout::{Body, Fixed, Layout, NodeLayout, Part, is_layout};
use coppice_forest::NodeId;

impl Recorder<'_, '_> {
    pub(super) fn is_packed(&self, id: NodeId) -> bool {
        is_layout(self.state.forest[id].control)
    }

    /// Adds the nodes of a layout to the snapshot, in their order, and gives the root.
    pub(super) fn unpack(&mut self, real: RealNode, layout: &Layout) -> Recorded<NodeRef> {
        let root = self.snapshot.nodes.len();
        for node in &layout.nodes {
            self.add_node(NodeState::new(Backing::Made, node.word, Link::Unknown));
        }
        self.node_mut(root).packed = Some(Packed { real, arity: layout.values + layout.holes });
        for (node, contents) in (root..).zip(&layout.nodes) {
            self.restore_body(root, node, contents)?;
            for (position, part, is_unfolded) in &contents.children {
                let state = if *is_unfolded { SlotState::Unfolded } else { SlotState::WRITTEN };
                let slot = self.slot_of(root, layout, part, state)?;
                if let Term::Node(child) = slot.term {
                    self.node_mut(child).link = Link::Child(node, *position);
                }
                let keeps_word = *is_unfolded
                    && !matches!(part, Part::Node(child) if layout.nodes[*child].has_new_word());
                let parent = self.node_mut(node);
                parent.pending.keys |= !keeps_word;
                parent.slots.insert(*position, slot);
            }
            if let Some((control, payload)) = &contents.control {
                let payload = self.term_of(root, payload)?;
                self.set_control(node, *control, payload);
            }
        }
        Ok(root)
    }

    fn restore_body(&mut self, root: NodeRef, node: NodeRef, layout: &NodeLayout) -> Recorded<()> {
        let listed = layout.children.last().map_or(0, |child| child.0 + 1);
        match layout.body {
            Body::Made { marks, place } => {
                let place = self.constant(place.0.into())?;
                let state = self.node_mut(node);
                state.marks = Some(marks);
                state.place = Some(place);
                state.arity = Some(listed);
            }
            Body::Unfolded { ref source, has_new_word, marks, kept } => {
                let source = self.term_of(root, source)?;
                let state = self.node_mut(node);
                state.backing = Backing::Unfolded(source);
                state.marks = marks;
                state.arity = kept.map(|kept| kept.max(listed));
                state.pending.word = has_new_word;
                state.pending.marks = marks.is_some();
                state.pending.kept = kept;
                state.pending.keys = kept.is_some();
            }
        }
        Ok(())
    }

    /// A child that the packed node holds is not read until it is needed.
    fn slot_of(
        &mut self,
        root: NodeRef,
        layout: &Layout,
        part: &Part,
        state: SlotState,
    ) -> Recorded<Slot> {
        let (index, is_hole) = match *part {
            Part::Stored(index) => (index, false),
            Part::Hole(index) => (layout.values + index, true),
            _ => return Ok(Slot::new(self.term_of(root, part)?, state)),
        };
        let home = Home { packed: root, index, is_hole, is_read: false };
        Ok(Slot { term: Term::NIL, state, home: Some(home) })
    }

    fn term_of(&mut self, root: NodeRef, part: &Part) -> Recorded<Term> {
        Ok(match *part {
            Part::Const(Fixed(ref value)) => Term::Const(value.clone()),
            Part::Stored(index) => self.read_stored(root, index)?,
            Part::Hole(_) => return Err(FAILS),
            Part::Node(node) => Term::Node(root + node),
            Part::Pointer(node) => Term::PointerTo(root + node),
            Part::Tree { word, marks, place, ref children } => {
                let children = children.iter().map(|child| self.term_of(root, child));
                let children = children.collect::<Recorded<_>>()?;
                let place = self.constant(place.0.into())?;
                self.tree(word, marks, place, children)
            }
        })
    }

    fn read_stored(&mut self, packed: NodeRef, index: usize) -> Recorded<Term> {
        let real = self.node(packed).linked().ok_or(FAILS)?;
        let index = self.position(index)?;
        self.load_slot(packed, real, index)
    }

    /// Where a slot's child is kept, if no register has it.
    pub(super) fn unread_home(&self, slot: &Slot) -> Option<Home> {
        slot.home.filter(|home| !home.is_read || self.is_stale(&slot.term))
    }

    /// The packed node of which a real node is a child, and its position there.
    pub(super) fn hole_of(&self, node: NodeRef) -> Option<(NodeRef, usize)> {
        match self.node(node).linked()?.link {
            Link::Child(parent, index) if self.node(parent).packed.is_some() => {
                Some((parent, index))
            }
            _ => None,
        }
    }

    /// Reads a child of a virtual node from the packed node that holds it.
    pub(super) fn read_home(
        &mut self,
        node: NodeRef,
        position: usize,
        home: Home,
    ) -> Recorded<Term> {
        let term = self.read_stored(home.packed, home.index)?;
        self.note_home(node, position, &term)?;
        Ok(term)
    }

    fn note_home(&mut self, node: NodeRef, position: usize, term: &Term) -> Recorded<()> {
        let slot = self.node_mut(node).slots.get_mut(&position).ok_or(FAILS)?;
        let home = slot.home.as_mut().ok_or(FAILS)?;
        home.is_read = true;
        slot.term = term.clone();
        let real_link = Link::Child(home.packed, home.index);
        if let Term::Node(child) = *term {
            self.node_mut(child).link = Link::Child(node, position);
            self.node_mut(child).set_real_link(real_link);
        }
        Ok(())
    }

    /// A real node has turned out to be this child of a packed node. Finds the hole that it fills.
    pub(super) fn note_hole(
        &mut self,
        child: NodeRef,
        packed: NodeRef,
        index: usize,
    ) -> Recorded<()> {
        let is_home =
            |slot: &Slot| slot.home.is_some_and(|it| it.packed == packed && it.index == index);
        let in_node = |node: NodeRef| {
            let (&position, _) = self.node(node).slots.iter().find(|(_, slot)| is_home(slot))?;
            Some((node, position))
        };
        let (node, position) =
            (packed..self.snapshot.nodes.len()).find_map(in_node).ok_or(FAILS)?;
        self.note_home(node, position, &Term::Node(child))
    }

    /// A packed node still holds a list that has been overwritten, and may have to let go of it.
    pub(super) fn note_vacated(&mut self, node: NodeRef, position: usize) -> Recorded<()> {
        if let Some(Slot { term: Term::Boxed(value), home: Some(home), .. }) =
            self.node(node).slots.get(&position)
            && self.value(*value).is_counted()
        {
            let home = *home;
            let node = self.node(home.packed).linked().ok_or(FAILS)?.register;
            let index = self.position(home.index)?;
            self.snapshot.vacated.push(Op::ReleaseSlot { node, index });
        }
        Ok(())
    }
}
