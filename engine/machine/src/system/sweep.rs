//! Where the productions that have no anchor are tried.

use coppice_forest::value::Value;
use coppice_forest::word::Word;
use coppice_forest::{Forest, NodeId};
use coppice_notation::model::{BlockId, Head, Model, Shape};

/// The search for a site of the productions that have no anchor: round the tree in preorder.
pub struct Sweep {
    /// The parent and position of the node to try; `None` for the root.
    at: Option<(NodeId, usize)>,
    /// Whether this round has made a step, and so calls for another.
    found: bool,
    /// `Forest::cuts` when `at` was last known to lie in the tree.
    cuts: u64,
    /// The leaves worth unfolding into nodes; `None` for all of them.
    leaves: Option<Vec<Word>>,
}

impl Sweep {
    /// A sweep from the root, if the block has a production for one.
    pub fn of(model: &Model, block: BlockId) -> Option<Sweep> {
        let rules = model.blocks[block].productions.iter().map(|&rule| &model.rules[rule]);
        let swept = rules.filter(|rule| rule.production().is_some_and(|p| p.anchor.is_none()));
        let mut roots = swept.filter_map(|rule| rule.first_tree()).peekable();
        roots.peek()?;
        let words = roots.map(|root| match root.shape {
            Shape::Sequence(Head::Word(word), _) | Shape::Positions(Head::Word(word), _) => {
                Some(word)
            }
            _ => None,
        });
        Some(Sweep { at: None, found: false, cuts: 0, leaves: words.collect() })
    }

    /// The node to try now, or `None` once a whole round has found nothing.
    pub fn node(&mut self, forest: &mut Forest) -> Option<NodeId> {
        let root = *forest.roots.last()?;
        if std::mem::replace(&mut self.cuts, forest.cuts()) != forest.cuts() {
            self.at = self.at.filter(|&(parent, _)| forest.top_of(parent) == Some(root));
        }
        while let Some((parent, index)) = self.at {
            match forest[parent].children.get(index) {
                None => {
                    self.at = forest[parent].parent().map(|up| (up, forest[parent].index() + 1));
                    if self.at.is_none() && !std::mem::take(&mut self.found) {
                        return None;
                    }
                    continue;
                }
                Some(Value::Leaf(leaf)) if self.skips(leaf.word()) => {}
                Some(_) => {
                    if let Some(node) = forest.thaw_child(parent, index) {
                        return Some(node);
                    }
                }
            }
            self.at = Some((parent, index + 1));
        }
        Some(root)
    }

    fn skips(&self, leaf: Word) -> bool {
        self.leaves.as_ref().is_some_and(|words| !words.contains(&leaf))
    }

    /// Notes that a step was made at the node, which is to be tried again.
    pub(super) fn stepped(&mut self) {
        self.found = true;
    }

    /// Goes on from a node at which nothing matched.
    pub fn advance(&mut self, forest: &Forest, node: NodeId) {
        self.cuts = forest.cuts();
        self.at = Some((node, 0));
    }
}
