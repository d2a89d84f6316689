//! Tells whether two forests are the same, exactly, by giving each distinct tree a number.
//!
//! What no definition can see does not count: where a node lies in the arena, whether a tree is
//! shared or unfolded, garbage, and the order in which control words were written.

use coppice_base::deep;
use coppice_forest::number;
use coppice_forest::value::{Tree, Value};
use coppice_forest::word::{Control, Marks, Word};
use coppice_forest::{Forest, NodeId};
use rustc_hash::FxHashMap;
use std::rc::Rc;

pub type Identity = u32;

/// What a tree that has no number gets, when none is to be given out. No form with it has one.
const UNKNOWN: Identity = Identity::MAX;

#[derive(PartialEq, Eq, Hash)]
enum Form {
    Int(i64),
    Real(u64),
    Number(String),
    Text(String),
    /// The target, by the order in which targets were first met.
    Pointer(usize),
    /// The payload comes after the children.
    Tree(Word, Marks, Control, Vec<Identity>),
    /// Where a target is: the number of the parent's own `Target`, and its position there.
    Target(Identity, usize),
    /// A tree with no parent, by the order in which such trees were met.
    Top(usize),
    Forest(Vec<Identity>),
}

#[derive(Default)]
pub struct Identities {
    numbers: FxHashMap<Form, Identity>,
    /// Values without pointers, held so that their addresses stay theirs.
    values: FxHashMap<*const Tree, (Rc<Tree>, Identity)>,
    /// The parts that the last walk looked at.
    cost: usize,
}

/// One walk over one forest.
struct Walk<'w> {
    known: &'w mut Identities,
    forest: &'w Forest,
    /// Whether new trees get numbers.
    adds: bool,
    /// The trees with no parent, and the numbers of all that has been walked.
    tops: usize,
    parts: Vec<Identity>,
    targets: Vec<NodeId>,
    target_numbers: FxHashMap<NodeId, usize>,
    whereabouts: FxHashMap<NodeId, Identity>,
    /// The values whose numbers hold for this walk only.
    values: FxHashMap<*const Tree, Identity>,
}

impl Identities {
    pub fn of(&mut self, forest: &Forest) -> Identity {
        self.walk(forest, true)
    }

    /// The forest's number, if it has been given one.
    pub fn find(&mut self, forest: &Forest) -> Option<Identity> {
        Some(self.walk(forest, false)).filter(|&identity| identity != UNKNOWN)
    }

    /// How many parts the last forest had.
    pub fn cost(&self) -> usize {
        self.cost
    }

    fn walk(&mut self, forest: &Forest, adds: bool) -> Identity {
        self.cost = 0;
        let mut walk = Walk {
            known: self,
            forest,
            adds,
            tops: 0,
            parts: Vec::new(),
            targets: Vec::new(),
            target_numbers: FxHashMap::default(),
            whereabouts: FxHashMap::default(),
            values: FxHashMap::default(),
        };
        for &root in &forest.roots {
            walk.whereabouts(root);
        }
        let mut next = 0;
        while let Some(&target) = walk.targets.get(next) {
            let place = walk.whereabouts(target);
            walk.parts.push(place);
            next += 1;
        }
        let parts = std::mem::take(&mut walk.parts);
        walk.number(Form::Forest(parts))
    }
}

impl Walk<'_> {
    fn number(&mut self, form: Form) -> Identity {
        self.known.cost += 1;
        if !self.adds {
            return self.known.numbers.get(&form).copied().unwrap_or(UNKNOWN);
        }
        let next = self.known.numbers.len() as Identity;
        *self.known.numbers.entry(form).or_insert(next)
    }

    /// The number of the way to a node. The tree that it is in is walked, if it has not been.
    fn whereabouts(&mut self, node: NodeId) -> Identity {
        if let Some(&known) = self.whereabouts.get(&node) {
            return known;
        }
        let form = match self.forest[node].parent() {
            Some(parent) => {
                Form::Target(deep(|| self.whereabouts(parent)), self.forest[node].index())
            }
            None => {
                let tree = self.tree(&Value::Node(node));
                self.parts.push(tree);
                self.tops += 1;
                Form::Top(self.tops)
            }
        };
        let number = self.number(form);
        self.whereabouts.insert(node, number);
        number
    }

    fn tree(&mut self, tree: &Value) -> Identity {
        let Value::Tree(shared) = tree else { return self.new_tree(tree) };
        let address = Rc::as_ptr(shared);
        let lasting = self.known.values.get(&address).map(|(_, number)| number);
        if let Some(&number) = lasting.or_else(|| self.values.get(&address)) {
            self.known.cost += 1;
            return number;
        }
        let number = self.new_tree(tree);
        if self.adds && !shared.has_pointers {
            self.known.values.insert(address, (shared.clone(), number));
        } else {
            self.values.insert(address, number);
        }
        number
    }

    fn new_tree(&mut self, tree: &Value) -> Identity {
        let form = deep(|| self.form(tree));
        self.number(form)
    }

    fn form(&mut self, tree: &Value) -> Form {
        let forest = self.forest;
        match (tree, forest.word(tree)) {
            (_, Some(word)) => {
                let control = forest.control(tree);
                let bearer = tree.as_node().filter(|_| control != Control::NONE);
                let parts = forest.children(tree).iter().chain(bearer.map(|n| &forest[n].payload));
                let parts = parts.map(|part| self.tree(part)).collect();
                Form::Tree(word, forest.marks(tree), control, parts)
            }
            (Value::Int(n), _) => Form::Int(*n),
            (Value::Real(x), _) => Form::Real(x.get().to_bits()),
            (Value::Pointer(target), _) => {
                Form::Pointer(*self.target_numbers.entry(*target).or_insert_with(|| {
                    self.targets.push(*target);
                    self.targets.len()
                }))
            }
            _ => match tree.as_text() {
                Some(text) => Form::Text(text.into()),
                None => Form::Number(number::show(tree)),
            },
        }
    }
}
