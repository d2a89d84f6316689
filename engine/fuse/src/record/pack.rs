//! Choosing the virtual subtrees that outlive a trace as packed nodes, and laying them out.
//!
//! The virtual nodes are divided into *groups*. A group starts below a real node, and wherever the
//! way to the anchor enters something that was put there at run time, as a call's copy is. So each
//! activation is a group, and recursion makes no group larger.

use super::snapshot::{Backing, Home, Link, NodeRef, Slot, SlotState, Term};
use super::{Declined, FAILS, Recorded, Recorder};
use crate::layout::{Body, Fixed, Layout, NodeLayout, Part};
use coppice_base::deep;
use coppice_base::source::Place;
use coppice_forest::value::Value;
use coppice_forest::word::Control;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::rc::Rc;

/// A layout has at most this many shared trees that point into it.
const MOST_TREES: usize = 100;

/// A larger group is probably growing, and would need a new layout at each step.
const MOST_NODES: usize = 1000;

const UNFIT: Declined = Declined("it cannot be packed");

/// A group that is to be packed.
pub struct Pack {
    /// In the order of the layout.
    pub nodes: Vec<NodeRef>,
    pub layout: Control,
    /// The children of the packed node.
    pub stored: Vec<Slot>,
}

/// The nodes that outlive a trace, and the values that stand for the others.
pub struct Survivors {
    pub nodes: Vec<NodeRef>,
    pub folded: FxHashMap<NodeRef, Term>,
}

/// A layout being made.
struct Packing<'p> {
    survivors: &'p Survivors,
    /// The position of each node of the group.
    members: FxHashMap<NodeRef, usize>,
    values: Vec<Slot>,
    holes: Vec<Slot>,
    trees: usize,
}

impl Packing<'_> {
    fn store(&mut self, slot: Slot) -> Part {
        self.values.push(slot);
        Part::Stored(self.values.len() - 1)
    }

    fn points_within(&self, term: &Term) -> bool {
        let mut targets = Vec::new();
        push_targets(term, &mut FxHashSet::default(), &mut targets);
        targets.iter().any(|target| self.members.contains_key(target))
    }
}

/// Adds the nodes that the term points to, as far as the snapshot knows them.
fn push_targets(term: &Term, seen: &mut FxHashSet<usize>, targets: &mut Vec<NodeRef>) {
    match term {
        Term::PointerTo(node) => targets.push(*node),
        Term::Tree(tree) if seen.insert(Rc::as_ptr(tree).addr()) => {
            deep(|| tree.children.iter().for_each(|child| push_targets(child, seen, targets)));
        }
        _ => {}
    }
}

impl Recorder<'_, '_> {
    /// The first node of a virtual node's group. Only the nodes of the `spine` can start one.
    pub(super) fn group(&self, mut node: NodeRef, spine: &[NodeRef]) -> NodeRef {
        while let Link::Child(parent, index) = self.node(node).link
            && self.node(parent).real().is_none()
        {
            let is_apart = self.node(node).packed.is_some() || self.varies(parent, index);
            if is_apart && spine.contains(&node) {
                break;
            }
            node = parent;
        }
        node
    }

    /// Whether a step has ever replaced this child of a node from the same place in the program.
    pub(super) fn varies(&self, node: NodeRef, index: usize) -> bool {
        self.knowledge.varying.contains(&(self.place_now(node), self.node(node).word, index))
    }

    pub(super) fn note_varying(&mut self, node: NodeRef, index: usize) {
        let key = (self.place_now(node), self.node(node).word, index);
        self.knowledge.varying.insert(key);
    }

    /// The groups that can be packed. No pointer from outside may lead into one.
    pub(super) fn packs(&mut self, survivors: &Survivors) -> Vec<Pack> {
        let targets = |&holder: &NodeRef| {
            self.targets_of(holder, survivors).into_iter().map(move |it| (holder, it))
        };
        let pointers: Vec<(NodeRef, NodeRef)> = survivors.nodes.iter().flat_map(targets).collect();
        let roots = self.roots(survivors, &pointers);
        let mut groups: BTreeMap<NodeRef, Vec<NodeRef>> = BTreeMap::new();
        for &node in &survivors.nodes {
            roots[node].into_iter().for_each(|root| groups.entry(root).or_default().push(node));
        }
        let crossing = pointers.iter().filter(|&&(holder, target)| roots[holder] != roots[target]);
        let mut escaped: Vec<NodeRef> = crossing.map(|pointer| pointer.1).collect();
        // The anchor's payload is not part of any layout.
        if let Some(payload) = &self.node(self.snapshot.anchor).payload {
            push_targets(payload, &mut FxHashSet::default(), &mut escaped);
        }
        groups.retain(|&root, nodes| {
            let is_cut = self.snapshot.is_cut(self.snapshot.top(root));
            (2..=MOST_NODES).contains(&nodes.len())
                && !is_cut
                && !escaped.iter().any(|&node| roots[node] == Some(root))
        });
        groups
            .into_iter()
            .filter_map(|(root, nodes)| self.pack(root, &nodes, survivors).ok())
            .collect()
    }

    /// The group of each virtual survivor. What a step has built for an activation, and points back
    /// into it, is part of that activation, unless it is a copy of a procedure.
    fn roots(
        &self,
        survivors: &Survivors,
        pointers: &[(NodeRef, NodeRef)],
    ) -> Vec<Option<NodeRef>> {
        let mut spine: Vec<NodeRef> = self.snapshot.ancestry(self.snapshot.anchor).collect();
        loop {
            let mut roots = vec![None; self.snapshot.nodes.len()];
            for &node in survivors.nodes.iter().filter(|&&node| self.node(node).real().is_none()) {
                roots[node] = Some(self.group(node, &spine));
            }
            let joins = |&(holder, target): &(NodeRef, NodeRef)| {
                let root = roots[holder].filter(|root| spine.contains(root))?;
                let is_new = !self.node(root).is_copy && self.node(root).packed.is_none();
                let above = self.snapshot.ancestry(root).nth(1).and_then(|parent| roots[parent])?;
                (is_new && roots[target] == Some(above)).then_some(root)
            };
            let Some(joining) = pointers.iter().find_map(joins) else { return roots };
            spine.retain(|&node| node != joining);
        }
    }

    fn targets_of(&self, holder: NodeRef, survivors: &Survivors) -> Vec<NodeRef> {
        let mut held = Vec::new();
        self.push_held(holder, &mut held);
        let mut seen = FxHashSet::default();
        let mut targets = Vec::new();
        for term in &held {
            let folded = term.as_node().and_then(|node| survivors.folded.get(&node));
            push_targets(folded.unwrap_or(term), &mut seen, &mut targets);
        }
        targets
    }

    fn pack(&mut self, root: NodeRef, group: &[NodeRef], survivors: &Survivors) -> Recorded<Pack> {
        for &node in group {
            self.simplify(node, node == root)?;
        }
        // Parents come before their children, so that the order depends on the shape alone.
        let mut nodes = vec![root];
        let mut next = 0;
        while let Some(&node) = nodes.get(next) {
            let children = self.node(node).slots.values().filter_map(|slot| slot.term.as_node());
            nodes.extend(children.filter(|child| group.contains(child)));
            next += 1;
        }
        let members = nodes.iter().copied().zip(0..).collect();
        let mut packing =
            Packing { survivors, members, values: Vec::new(), holes: Vec::new(), trees: 0 };
        let layouts = nodes.iter().map(|&node| self.node_layout(node, &mut packing));
        let mut layouts = layouts.collect::<Recorded<Vec<_>>>()?;
        // Payloads come and go, so they are stored after the cells, which then keep their positions.
        for (&node, layout) in nodes.iter().zip(&mut layouts) {
            layout.control = self.passive_word(node, &mut packing)?;
        }
        let layout =
            Layout { nodes: layouts, values: packing.values.len(), holes: packing.holes.len() };
        let layout = self.code.layouts.number(layout).ok_or(UNFIT)?;
        packing.values.append(&mut packing.holes);
        Ok(Pack { nodes, layout, stored: packing.values })
    }

    /// The root of a layout has all its children listed, as if it had been built. So has a node
    /// unfolded from a virtual tree, which is then not needed.
    fn simplify(&mut self, node: NodeRef, is_root: bool) -> Recorded<()> {
        match &self.node(node).backing {
            Backing::Unfolded(Term::Tree(_)) => {}
            Backing::Unfolded(Term::Const(_)) if is_root => {}
            Backing::Unfolded(_) if is_root => return Err(UNFIT),
            Backing::Unfolded(_) | Backing::Made | Backing::Real(_) => return Ok(()),
        }
        self.node_marks(node)?;
        self.node_place(node)?;
        let arity = self.arity(&Term::Node(node))?.ok_or(UNFIT)?;
        for index in 0..arity {
            if !self.node(node).slots.contains_key(&index) {
                self.slot(node, index)?;
            }
        }
        let state = self.node_mut(node);
        state.slots.values_mut().for_each(|slot| slot.state = SlotState::WRITTEN);
        state.backing = Backing::Made;
        Ok(())
    }

    fn node_layout(&mut self, node: NodeRef, packing: &mut Packing) -> Recorded<NodeLayout> {
        let state = self.snapshot.nodes[node].clone();
        let body = self.body_layout(node, packing)?;
        let mut children = Vec::new();
        for (&position, slot) in &state.slots {
            let folded = slot.term.as_node().and_then(|child| packing.survivors.folded.get(&child));
            let is_unfolded = slot.state == SlotState::Unfolded;
            if slot.state == SlotState::Read || is_unfolded && folded.is_some() {
                continue;
            }
            let slot = folded.map_or(slot.clone(), |value| Slot::new(value.clone(), slot.state));
            let varies = matches!(body, Body::Unfolded { .. }) || self.varies(node, position);
            let part = self.slot_part(slot, varies, packing)?;
            let is_unfolded = is_unfolded && matches!(part, Part::Node(_));
            children.push((position, part, is_unfolded));
        }
        Ok(NodeLayout { word: state.word, body, control: None, children })
    }

    fn body_layout(&mut self, node: NodeRef, packing: &mut Packing) -> Recorded<Body> {
        let state = self.snapshot.nodes[node].clone();
        if let Backing::Unfolded(source) = &state.backing {
            let source = self.value_part(source, false, packing)?;
            let marks = state.marks.filter(|_| state.pending.marks);
            return Ok(Body::Unfolded {
                source,
                has_new_word: state.pending.word,
                marks,
                kept: state.pending.kept,
            });
        }
        let place = state.place.and_then(|place| self.known_bits(place)).ok_or(UNFIT)?;
        Ok(Body::Made { marks: state.marks.ok_or(FAILS)?, place: Place(place as u32) })
    }

    fn slot_part(&mut self, slot: Slot, varies: bool, packing: &mut Packing) -> Recorded<Part> {
        if let Some(&member) = slot.term.as_node().and_then(|node| packing.members.get(&node)) {
            return Ok(Part::Node(member));
        }
        if slot.term.as_node().is_some() || matches!(slot.home, Some(Home { is_hole: true, .. })) {
            packing.holes.push(slot);
            return Ok(Part::Hole(packing.holes.len() - 1));
        }
        if slot.home.is_some() {
            return Ok(packing.store(slot));
        }
        self.value_part(&slot.term, varies, packing)
    }

    /// What varies is stored even while it is a constant, so that one layout serves all its values.
    fn value_part(&mut self, term: &Term, varies: bool, packing: &mut Packing) -> Recorded<Part> {
        let constant_node = |node: NodeRef| self.node(node).real().filter(|real| real.is_constant);
        Ok(match term {
            Term::PointerTo(node) if packing.members.contains_key(node) => {
                Part::Pointer(packing.members[node])
            }
            Term::Tree(tree) if packing.points_within(term) => {
                packing.trees += 1;
                if packing.trees > MOST_TREES {
                    return Err(UNFIT);
                }
                let place = Place(self.known_bits(tree.place).ok_or(UNFIT)? as u32);
                let children = tree
                    .children
                    .iter()
                    .map(|child| deep(|| self.value_part(child, false, packing)));
                Part::Tree {
                    word: tree.word,
                    marks: tree.marks,
                    place,
                    children: children.collect::<Recorded<_>>()?,
                }
            }
            Term::PointerTo(node) if !varies && constant_node(*node).is_some() => {
                let target = self.id(constant_node(*node).ok_or(FAILS)?.register);
                Part::Const(Fixed(self.state.forest.pointer_to(target)))
            }
            Term::Const(value) if !varies && !matches!(value, Value::Int(_) | Value::Real(_)) => {
                Part::Const(Fixed(value.clone()))
            }
            _ => packing.store(Slot::new(term.clone(), SlotState::WRITTEN)),
        })
    }

    fn passive_word(
        &mut self,
        node: NodeRef,
        packing: &mut Packing,
    ) -> Recorded<Option<(Control, Part)>> {
        let state = self.snapshot.nodes[node].clone();
        let is_passive = |control: &Control| *control != Control::NONE && !control.is_active();
        let Some(control) = state.control.filter(is_passive) else { return Ok(None) };
        let has_payload = self.state.model.controls[control.index()].has_payload;
        let payload =
            self.value_part(state.payload.as_ref().ok_or(FAILS)?, has_payload, packing)?;
        Ok(Some((control, payload)))
    }
}
