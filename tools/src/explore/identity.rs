//! Tells whether two forests are the same, exactly, by giving each distinct tree a number.
//!
//! What no definition can see does not count: where a node lies in the arena, whether a tree is
//! shared or unfolded, garbage, and the order in which control words were written.

use coppice_base::deep;
use coppice_forest::number;
use coppice_forest::value::{Tree, Value};
use coppice_forest::word::{Control, Marks, Word};
use coppice_forest::{Forest, NodeId};
use std::collections::HashMap;
use std::rc::Rc;

pub type Identity = u32;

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
    /// Where a target is: the number of its tree, and the positions that lead up from it.
    Target(usize, Vec<usize>),
    Forest(Vec<Identity>),
}

#[derive(Default)]
pub struct Identities {
    numbers: HashMap<Form, Identity>,
    /// Values without pointers, held so that their addresses stay theirs.
    values: HashMap<*const Tree, (Rc<Tree>, Identity)>,
    targets: Vec<NodeId>,
    target_numbers: HashMap<NodeId, usize>,
}

impl Identities {
    pub fn of(&mut self, forest: &Forest) -> Identity {
        let mut tops = forest.roots.clone();
        let mut parts: Vec<_> =
            tops.iter().map(|&top| self.tree(forest, &Value::Node(top))).collect();
        let mut next = 0;
        while let Some(&target) = self.targets.get(next) {
            let mut way: Vec<NodeId> = forest.ancestry(target).collect();
            let top = way.pop().unwrap_or(target);
            let tree = tops.iter().position(|&known| known == top).unwrap_or_else(|| {
                parts.push(self.tree(forest, &Value::Node(top)));
                tops.push(top);
                tops.len() - 1
            });
            let positions = way.into_iter().map(|node| forest[node].index()).collect();
            parts.push(self.number(Form::Target(tree, positions)));
            next += 1;
        }
        self.targets.clear();
        self.target_numbers.clear();
        self.number(Form::Forest(parts))
    }

    fn number(&mut self, form: Form) -> Identity {
        let next = self.numbers.len() as Identity;
        *self.numbers.entry(form).or_insert(next)
    }

    fn tree(&mut self, forest: &Forest, tree: &Value) -> Identity {
        let shared = match tree {
            Value::Tree(shared) if !shared.has_pointers => Some(shared),
            _ => None,
        };
        if let Some(known) = shared.and_then(|shared| self.values.get(&Rc::as_ptr(shared))) {
            return known.1;
        }
        let form = deep(|| self.form(forest, tree));
        let number = self.number(form);
        self.values.extend(shared.map(|shared| (Rc::as_ptr(shared), (shared.clone(), number))));
        number
    }

    fn form(&mut self, forest: &Forest, tree: &Value) -> Form {
        match (tree, forest.word(tree)) {
            (_, Some(word)) => {
                let control = forest.control(tree);
                let bearer = tree.as_node().filter(|_| control != Control::NONE);
                let parts = forest.children(tree).iter().chain(bearer.map(|n| &forest[n].payload));
                let parts = parts.map(|part| self.tree(forest, part)).collect();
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
