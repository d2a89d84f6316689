//! Reading and testing trees. Whatever is known already costs no instruction.

use super::builder::{Builder, Fact, LABELLED, Val};
use crate::instructions::Op;
use coppice_forest::value::Value;
use coppice_forest::word::{Control, Marks, Word};
use coppice_notation::model::Domain;
use std::sync::Arc;

fn small(index: &Val) -> Option<u16> {
    u16::try_from(index.as_int()?).ok()
}

impl Builder<'_, '_> {
    pub fn known_word(&self, tree: &Val) -> Option<Word> {
        self.fact(tree).word
    }

    fn known_arity(&self, tree: &Val) -> Option<usize> {
        self.fact(tree).arity.map(|arity| arity as usize)
    }

    pub fn test_kinds(&mut self, tree: &Val, kinds: u8) {
        let possible = match self.known_word(tree) {
            Some(word) if word.is_name() => Domain::NAME,
            Some(_) => Domain::WORD,
            None => self.fact(tree).kinds,
        };
        self.require(possible & kinds != 0);
        if possible & !kinds != 0 {
            let src = self.src(tree);
            self.test(Op::IsKind { tree: src, kinds });
            self.learn(tree, |fact| fact.kinds &= kinds);
        }
    }

    pub fn test_domain(&mut self, tree: &Val, domain: &Arc<Domain>) {
        if let Some(word) = self.known_word(tree) {
            return self.require(domain.has_word(word));
        }
        if domain.words.is_empty()
            || self.fact(tree).kinds & Domain::WORD == 0
                && !domain.words.iter().any(|w| w.is_name())
        {
            return self.test_kinds(tree, domain.kinds);
        }
        self.code.domains.push(domain.clone());
        let src = self.src(tree);
        let position = self.code.domains.len() as u32 - 1;
        self.test(Op::InDomain { tree: src, domain: position });
        self.learn(tree, |fact| fact.kinds &= domain.kinds | LABELLED);
    }

    /// Tests the word, if one is given, and that there are `least` children, or exactly that many.
    pub fn test_shape(&mut self, tree: &Val, mut word: Option<Word>, least: usize, exact: bool) {
        self.require(self.fact(tree).kinds & LABELLED != 0);
        if let Some(known) = word.and_then(|_| self.known_word(tree)) {
            self.require(word.take() == Some(known));
        }
        if self.dead {
            return;
        }
        let mut counts = exact || least > 0;
        if let Some(known) = counts.then(|| self.known_arity(tree)).flatten() {
            self.require(known == least || known > least && !exact);
            counts = false;
        }
        match (word, u16::try_from(least)) {
            (Some(word), Ok(arity)) if counts && exact => {
                let src = self.src(tree);
                self.test(Op::HasShape { tree: src, word, arity });
                counts = false;
            }
            (Some(word), _) => {
                let src = self.src(tree);
                self.test(Op::HasWord { tree: src, word });
            }
            (None, _) if !counts => self.test_kinds(tree, LABELLED),
            (None, _) => {}
        }
        if counts {
            let src = self.src(tree);
            self.test(Op::HasArity { tree: src, arity: least as u32, exact });
        }
        self.learn(tree, |fact| {
            fact.kinds &= LABELLED;
            fact.word = word.or(fact.word);
            fact.arity = exact.then_some(least as u32).or(fact.arity);
        });
    }

    pub fn test_marks(&mut self, tree: &Val, with: Marks, without: Marks) {
        if with | without == 0 {
            return;
        }
        match tree {
            Val::Const(value) => {
                let marks = self.state.forest.marks(value);
                self.require(marks & with == with && marks & without == 0);
            }
            Val::Reg(_) => {
                let tree = self.src(tree);
                self.test(Op::HasMarks { tree, with, without });
            }
        }
    }

    /// Tests the control word, unless it is the one that the step started from, and gives its payload.
    pub fn control_payload(&mut self, tree: &Val, control: Control, is_anchor: bool) -> Val {
        self.require(self.fact(tree).node != Some(false));
        let node = self.src(tree);
        if !is_anchor {
            self.test(Op::HasControl { tree: node, control });
        }
        self.learn(tree, |fact| {
            fact.node = Some(true);
            fact.kinds = LABELLED;
        });
        self.compute(Fact::VALUE, |dst| Op::Payload { dst, node })
    }

    pub fn test_equal(&mut self, a: &Val, b: &Val, wanted: bool) {
        let left = self.fact(a);
        let right = self.fact(b);
        let numbers = Domain::INT | Domain::RATIO | Domain::REAL;
        let comparable = left.kinds & right.kinds != 0
            || left.kinds & numbers != 0 && right.kinds & numbers != 0;
        let words = self.known_word(a).zip(self.known_word(b));
        match (a, b) {
            _ if !comparable || words.is_some_and(|(a, b)| a != b) => self.require(!wanted),
            (Val::Const(a), Val::Const(b)) => {
                self.require(self.state.forest.equal(a, b) == wanted);
            }
            _ => {
                let a = self.src(a);
                let b = self.src(b);
                self.test(Op::Equal { a, b, wanted });
            }
        }
    }

    pub fn size(&mut self, tree: &Val) -> Val {
        if let Some(arity) = self.known_arity(tree) {
            return Val::int(arity);
        }
        let tree = self.src(tree);
        self.compute(Fact::INT, |dst| Op::Size { dst, tree })
    }

    pub fn offset(&mut self, position: &Val, by: isize) -> Val {
        match position.as_int() {
            Some(known) => Val::Const(Value::Int(known + by as i64)),
            None if by == 0 => position.clone(),
            None => {
                let from = self.src(position);
                self.compute(Fact::INT, |dst| Op::Offset { dst, from, by: by as i32 })
            }
        }
    }

    /// Tests that one position is at most another.
    pub fn test_order(&mut self, a: &Val, b: &Val) {
        if let Some((a, b)) = a.as_int().zip(b.as_int()) {
            return self.require(a <= b);
        }
        let a = self.src(a);
        let b = self.src(b);
        self.test(Op::Below { a, b, strict: false, swapped: false, wanted: true });
    }

    /// A child that is known to exist, unless `checked`.
    pub fn child(&mut self, tree: &Val, index: &Val, checked: bool) -> Val {
        if let Some(child) = self.known_child(tree, index) {
            return child;
        }
        let fact = if self.fact(tree).node == Some(false) { Fact::VALUE } else { Fact::NONE };
        if let (&Val::Reg(tree), Some(index), false) = (tree, small(index), checked) {
            return self.compute(fact, |dst| Op::Nth { dst, tree, index });
        }
        let tree = self.src(tree);
        let index = self.src(index);
        if checked {
            self.attempt(fact, |dst| Op::Child { dst, tree, index })
        } else {
            self.compute(fact, |dst| Op::ChildAt { dst, tree, index })
        }
    }

    /// A child of a constant, at a constant position.
    pub fn known_child(&self, tree: &Val, index: &Val) -> Option<Val> {
        let Val::Const(tree) = tree else { return None };
        let index = usize::try_from(index.as_int()?).ok()?;
        self.state.forest.children(tree).get(index).cloned().map(Val::Const)
    }

    /// The node that a pointer leads to.
    pub fn target(&mut self, pointer: &Val) -> Val {
        self.require(self.fact(pointer).kinds & Domain::POINTER != 0);
        let pointer = self.src(pointer);
        self.attempt(Fact::NODE, |dst| Op::Target { dst, pointer })
    }

    /// The parent of a node, and the node's position in it.
    pub fn parent(&mut self, node: &Val) -> (Val, Val) {
        if let Some(known) = self.above_anchor.clone().filter(|_| matches!(node, Val::Reg(0))) {
            self.require(known.is_some());
            return known.unwrap_or_else(|| (self.unreachable("parent"), Val::int(0)));
        }
        let node = self.src(node);
        let parent = self.attempt(Fact::NODE, |dst| Op::Parent { dst, node });
        (parent, Val::Reg(self.register(Fact::INT)))
    }
}
