//! The search for an ancestor, with shortcuts so that many searches from a deep tree take linear
//! time.

use super::{CLIMBED, Forest, NodeId};
use crate::value::Value;
use crate::word::Word;
use rustc_hash::FxHashMap;

/// A search uses no shortcut until it has climbed this far, and leaves them this far apart.
const STRIDE: usize = 64;

/// A word that an ancestor must have, if it is to match a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Landmark {
    /// The word.
    pub word: Word,
    /// The position of the child that must have it; with none, the ancestor itself must.
    pub child: Option<u16>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Destination {
    Landmark(Landmark),
    /// A node with no parent.
    Top,
}

/// What long searches have found. All of it is forgotten when a node that one of them passed is
/// moved or freed, or when a landmark may have appeared on its way.
#[derive(Clone, Debug, Default)]
pub(super) struct Shortcuts {
    found: FxHashMap<(NodeId, Destination), Option<NodeId>>,
    /// The nodes that are flagged `CLIMBED`.
    climbed: Vec<NodeId>,
    /// The words of the landmarks in `found`.
    words: Vec<Word>,
}

impl Shortcuts {
    fn add(&mut self, passed: &[NodeId], destination: Destination, end: Option<NodeId>) {
        for &node in passed.iter().step_by(STRIDE) {
            self.found.insert((node, destination), end);
        }
        if let Destination::Landmark(landmark) = destination
            && !self.words.contains(&landmark.word)
        {
            self.words.push(landmark.word);
        }
    }
}

impl Forest {
    /// The nearest ancestor of a node that has the landmark.
    #[inline]
    pub fn ancestor_with(&mut self, node: NodeId, landmark: Landmark) -> Option<NodeId> {
        self.climb(self[node].parent()?, Destination::Landmark(landmark))
    }

    /// The root of the tree that a node is in, which may have been cut from the forest.
    #[inline]
    pub fn top_of(&mut self, node: NodeId) -> Option<NodeId> {
        self.climb(node, Destination::Top)
    }

    /// The nearest node at or above this one that is the destination.
    #[inline(always)]
    fn climb(&mut self, mut node: NodeId, destination: Destination) -> Option<NodeId> {
        for _ in 0..STRIDE {
            if self.is_destination(node, destination) {
                return Some(node);
            }
            node = self[node].parent()?;
        }
        self.climb_far(node, destination)
    }

    #[inline(always)]
    fn is_destination(&self, node: NodeId, destination: Destination) -> bool {
        match destination {
            Destination::Top => self[node].parent().is_none(),
            Destination::Landmark(Landmark { word, child: None }) => self[node].word == word,
            Destination::Landmark(Landmark { word, child: Some(position) }) => {
                let child = self[node].children.child(position.into());
                child.and_then(|child| self.word(child)) == Some(word)
            }
        }
    }

    #[cold]
    fn climb_far(&mut self, start: NodeId, destination: Destination) -> Option<NodeId> {
        let mut passed = Vec::new();
        let mut next = Some(start);
        while let Some(node) = next {
            if !self[node].has(CLIMBED) {
                self.node(node).flags |= CLIMBED;
                self.shortcuts.climbed.push(node);
            } else if let Some(&found) = self.shortcuts.found.get(&(node, destination)) {
                next = found;
                break;
            }
            if self.is_destination(node, destination) {
                break;
            }
            passed.push(node);
            next = self[node].parent();
        }
        if next.is_some_and(|found| !self.is_destination(found, destination)) {
            // The end of a shortcut has lost its landmark.
            self.forget_shortcuts();
            return self.climb_far(start, destination);
        }
        self.shortcuts.add(&passed, destination, next);
        next
    }

    /// To be called before a node gets another parent, loses its parent or is freed.
    #[inline(always)]
    pub(super) fn moving(&mut self, node: NodeId) {
        if self[node].has(CLIMBED) {
            self.forget_shortcuts();
        }
    }

    /// To be called before a tree becomes a child of `parent`.
    #[inline(always)]
    pub(super) fn placing(&mut self, tree: &Value, parent: NodeId) {
        if !self.shortcuts.climbed.is_empty() {
            self.check_placing(tree, parent);
        }
    }

    #[cold]
    fn check_placing(&mut self, tree: &Value, parent: NodeId) {
        if let Some(node) = tree.as_node() {
            self.moving(node);
        }
        if let Some(word) = self.word(tree).filter(|_| self[parent].has(CLIMBED)) {
            self.labelling(word);
        }
    }

    /// To be called before a node gets this word.
    pub(super) fn labelling(&mut self, word: Word) {
        if self.shortcuts.words.contains(&word) {
            self.forget_shortcuts();
        }
    }

    #[cold]
    fn forget_shortcuts(&mut self) {
        for node in std::mem::take(&mut self.shortcuts).climbed {
            self.node(node).flags &= !CLIMBED;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use coppice_base::source::Place;

    const SOUGHT: Word = Word::TRUE;

    /// A chain of nodes, each the second child of the one before it.
    fn chain(forest: &mut Forest, length: usize) -> Vec<NodeId> {
        let nodes: Vec<_> = (0..length).map(|_| forest.make(Word::LIST, 0, Place::NONE)).collect();
        for pair in nodes.windows(2).rev() {
            forest.push_child(pair[0], Value::NIL);
            forest.push_child(pair[0], Value::Node(pair[1]));
        }
        nodes
    }

    /// Holds every search from these nodes to a plain climb.
    fn assert_searches(forest: &mut Forest, nodes: &[NodeId]) {
        for child in [None, Some(0)] {
            let landmark = Landmark { word: SOUGHT, child };
            for &node in nodes.iter().rev() {
                let expected = forest
                    .ancestry(node)
                    .skip(1)
                    .find(|&n| forest.is_destination(n, Destination::Landmark(landmark)));
                assert_eq!(forest.ancestor_with(node, landmark), expected);
                assert_eq!(forest.top_of(node), forest.ancestry(node).last());
            }
        }
    }

    #[test]
    fn shortcuts_follow_every_kind_of_change() {
        let forest = &mut Forest::default();
        let nodes = chain(forest, 6 * STRIDE);
        let changes: [&dyn Fn(&mut Forest); 8] = [
            &|forest| forest.set_word(nodes[3], SOUGHT),
            &|forest| forest.set_child(nodes[9], 0, Value::word(SOUGHT)),
            &|forest| forest.set_child(nodes[20], 0, Value::word(SOUGHT)),
            &|forest| forest.set_child(nodes[20], 0, Value::NIL),
            &|forest| _ = forest.take_child(nodes[30], 1),
            &|forest| forest.set_child(nodes[10], 0, Value::Node(nodes[31])),
            &|forest| _ = forest.pointer_to(nodes[50]),
            &|forest| forest.set_child(nodes[40], 1, Value::NIL),
        ];
        assert_searches(forest, &nodes);
        for change in changes {
            change(forest);
            assert_searches(forest, &nodes);
        }
    }
}
