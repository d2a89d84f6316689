//! The packed nodes of the real forest. All are unpacked before unfused code runs again.

use crate::layout::{Body, Fixed, Layout, Layouts, NodeLayout, Part};
use coppice_forest::value::Value;
use coppice_forest::word::Control;
use coppice_forest::{Forest, NodeId};

/// Every node that has been packed since all were last unpacked. Some have been freed since.
#[derive(Default)]
pub struct PackedNodes {
    nodes: Vec<NodeId>,
    is_listed: Vec<bool>,
}

impl PackedNodes {
    #[inline(always)]
    pub fn add(&mut self, node: NodeId) {
        if self.is_listed.get(node.0) != Some(&true) {
            self.list(node);
        }
    }

    #[inline(never)]
    fn list(&mut self, node: NodeId) {
        self.is_listed.resize(self.is_listed.len().max(node.0 + 1), false);
        self.is_listed[node.0] = true;
        self.nodes.push(node);
    }

    /// At least as many as there are.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// How many more nodes there would be if all were unpacked.
    pub fn size(&self, forest: &Forest, layouts: &Layouts) -> usize {
        let layouts = self.nodes.iter().filter_map(|&node| layouts.get(forest[node].control));
        layouts.map(|layout| layout.nodes.len() - 1).sum()
    }

    pub fn unpack_all(&mut self, forest: &mut Forest, layouts: &Layouts) {
        for node in self.take() {
            unpack(forest, layouts, node);
        }
    }

    /// Makes them ordinary nodes without unpacking them, when nothing will look at them again.
    pub fn abandon_all(&mut self, forest: &mut Forest, layouts: &Layouts) {
        for node in self.take() {
            if layouts.get(forest[node].control).is_some() {
                forest.set_control(node, Control::NONE, Value::NIL);
            }
        }
    }

    fn take(&mut self) -> Vec<NodeId> {
        self.nodes.iter().for_each(|node| self.is_listed[node.0] = false);
        std::mem::take(&mut self.nodes)
    }
}

/// Builds the subtree that a node stands for, if it is packed. Gives its nodes, in the layout's order.
pub fn unpack(forest: &mut Forest, layouts: &Layouts, root: NodeId) -> Vec<NodeId> {
    let Some(layout) = layouts.get(forest[root].control) else { return Vec::new() };
    let stored = (0..layout.values + layout.holes).map(|at| forest.take_child(root, at)).collect();
    forest.truncate(root, 0);
    forest.set_control(root, Control::NONE, Value::NIL);
    let mut unpacking = Unpacking { forest, layout, nodes: vec![root], stored };
    for node in &layout.nodes[1..] {
        let node = unpacking.make(node);
        unpacking.nodes.push(node);
    }
    (0..layout.nodes.len()).for_each(|node| unpacking.fill(node));
    unpacking.nodes
}

struct Unpacking<'u> {
    forest: &'u mut Forest,
    layout: &'u Layout,
    nodes: Vec<NodeId>,
    stored: Vec<Value>,
}

impl Unpacking<'_> {
    /// A source has no pointer into the layout, so it can be had before the nodes exist.
    fn make(&mut self, layout: &NodeLayout) -> NodeId {
        match layout.body {
            Body::Made { marks, place } => self.forest.make(layout.word, marks, place),
            Body::Unfolded { ref source, marks, .. } => {
                let source = self.value(source);
                let marks = marks.unwrap_or_else(|| self.forest.marks(&source));
                self.forest.make(layout.word, marks, self.forest.own_place(&source))
            }
        }
    }

    fn fill(&mut self, at: usize) {
        let layout = &self.layout.nodes[at];
        let node = self.nodes[at];
        let mut children = Vec::new();
        if let Body::Unfolded { ref source, kept, .. } = layout.body {
            let source = self.value(source);
            children.extend(
                self.forest.children(&source).iter().take(kept.unwrap_or(usize::MAX)).cloned(),
            );
        }
        for (position, part, _) in &layout.children {
            children.resize(children.len().max(position + 1), Value::NIL);
            children[*position] = self.value(part);
        }
        self.forest.reserve_children(node, children.len());
        children.into_iter().for_each(|child| self.forest.push_fresh_child(node, child));
        if let Some((control, payload)) = &layout.control {
            let payload = self.value(payload);
            self.forest.set_control(node, *control, payload);
        }
    }

    fn value(&mut self, part: &Part) -> Value {
        match *part {
            Part::Const(Fixed(ref value)) => value.clone(),
            Part::Stored(at) => self.stored[at].clone(),
            Part::Hole(at) => self.stored[self.layout.values + at].take(),
            Part::Node(node) => Value::Node(self.nodes[node]),
            Part::Pointer(node) => self.forest.pointer_to(self.nodes[node]),
            Part::Tree { word, marks, place, ref children } => {
                Value::tree(word, marks, place, children.iter().map(|it| self.value(it)).collect())
            }
        }
    }
}
