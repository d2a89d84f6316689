//! Values in registers: taking them out of their boxes, and putting them in.

use super::snapshot::{NodeRef, Term, Update, VirtualTree};
use super::{Declined, FAILS, Recorded, Recorder};
use crate::code::add;
use crate::instruction::{Blueprint, Boxed, Change, Op, Operand, Raw};
use coppice_base::deep;
use coppice_base::source::Place;
use coppice_forest::value::Value;
use coppice_forest::word::{Marks, Word};
use std::rc::Rc;

/// After this many failures at a step, no value is guessed to stay the very same.
const MOST_GUESSES: u8 = 3;

impl Recorder<'_, '_> {
    /// A value of any kind, under a guard on its kind.
    pub(super) fn unbox(&mut self, value: Boxed) -> Recorded<Term> {
        Ok(match self.value(value) {
            Value::Int(_) => Term::Int(self.compute(|dst| Op::AsInt { dst, value })?),
            Value::Real(_) => Term::Real(self.compute(|dst| Op::AsReal { dst, value })?),
            Value::Pointer(_) => Term::Pointer(self.compute(|dst| Op::AsPointer { dst, value })?),
            Value::Node(_) => {
                let node = self.compute(|dst| Op::AsNode { dst, value })?;
                Term::Node(self.meet_in_register(node)?)
            }
            now if self.is_worth_promoting(now, false) => Term::Const(self.promote_value(value)?),
            _ => {
                self.emit(Op::StaysBoxed { value })?;
                Term::Boxed(value)
            }
        })
    }

    /// Whether a value is likely to be the very same at the next run: a bare word, or a piece of
    /// the program that its copies share.
    pub(super) fn is_worth_promoting(&self, value: &Value, is_program: bool) -> bool {
        let is_likely = match value {
            // One loop serves every occurrence of an operator, wherever that was written.
            Value::Leaf(leaf) if self.snapshot.turns.is_some() => {
                leaf.place() == Place::NONE && !leaf.word().is_name()
            }
            Value::Leaf(leaf) => is_program || !leaf.word().is_name(),
            Value::Tree(tree) => {
                is_program && self.snapshot.turns.is_none() && Rc::strong_count(tree) > 1
            }
            _ => false,
        };
        is_likely && self.step.failures < MOST_GUESSES
    }

    /// Takes the place of a piece of the program as a constant, which a layout needs.
    pub(super) fn guess_place(&mut self, place: Raw) -> Recorded<()> {
        if self.step.failures < MOST_GUESSES && self.snapshot.turns.is_none() {
            self.promote(place)?;
        }
        Ok(())
    }

    /// Makes a constant of what the register holds now, by a guard.
    pub(super) fn promote_value(&mut self, value: Boxed) -> Recorded<Value> {
        let now = self.value(self.readable(value)?).clone();
        let constant = self.boxed_constant(&now)?;
        self.emit(Op::Is { value, constant })?;
        self.facts_mut(value).constant = Some(now.clone());
        Ok(now)
    }

    /// The term, as a constant if a guard has shown it to be one.
    pub(super) fn resolved(&self, term: &Term) -> Term {
        let constant = match *term {
            Term::Boxed(value) => self.facts(value).constant.clone(),
            Term::Int(n) => self.known_bits(n).map(|bits| Value::Int(bits as i64)),
            _ => None,
        };
        constant.map_or_else(|| term.clone(), Term::Const)
    }

    pub(super) fn readable(&self, value: Boxed) -> Recorded<Boxed> {
        match self.facts(value).update {
            Some(_) => Err(Declined("it looks into a long list that it has changed")),
            None => Ok(value),
        }
    }

    /// Whether the term was read earlier into a register that has been emptied since.
    pub(super) fn is_stale(&self, term: &Term) -> bool {
        matches!(*term, Term::Boxed(value) if self.facts(value).is_dropped)
    }

    /// Reads a child of a boxed tree under a guard on its kind.
    pub(super) fn load_child(&mut self, tree: Boxed, index: Raw) -> Recorded<Term> {
        let children = self.state.forest.children(self.value(tree));
        let now = children.get(self.bits(index) as usize).ok_or(FAILS)?;
        Ok(match now {
            Value::Int(_) => Term::Int(self.compute(|dst| Op::ChildInt { dst, tree, index })?),
            Value::Real(_) => Term::Real(self.compute(|dst| Op::ChildReal { dst, tree, index })?),
            Value::Pointer(_) => {
                Term::Pointer(self.compute(|dst| Op::ChildPointer { dst, tree, index })?)
            }
            _ if self.is_worth_promoting(now, false) => {
                let now = now.clone();
                let constant = self.boxed_constant(&now)?;
                self.emit(Op::ChildIs { tree, index, constant })?;
                Term::Const(now)
            }
            _ => Term::Boxed(self.compute_boxed(|dst| Op::ChildBoxed { dst, tree, index })?),
        })
    }

    /// The node that a pointer leads to, if the term is one.
    pub(super) fn target(&mut self, term: &Term) -> Recorded<Option<NodeRef>> {
        match *term {
            Term::PointerTo(node) => Ok(Some(node)),
            Term::Pointer(register) => self.meet(register).map(Some),
            Term::Const(Value::Pointer(id)) => self.meet_fixed(id).map(Some),
            _ => Ok(None),
        }
    }

    /// A shared tree. It is a constant if all its parts are, and otherwise virtual.
    pub(super) fn tree(
        &mut self,
        word: Word,
        marks: Marks,
        place: Raw,
        children: Vec<Term>,
    ) -> Term {
        let constant = |child| match self.resolved(child) {
            Term::Const(value) => Some(value),
            _ => None,
        };
        let constants: Option<Vec<Value>> = children.iter().map(constant).collect();
        if let Some((values, place)) = constants.zip(self.known_bits(place)) {
            return Term::Const(Value::tree(word, marks, Place(place as u32), values));
        }
        self.snapshot.trees += 1;
        Term::Tree(Rc::new(VirtualTree { word, marks, place, children }))
    }

    pub(super) fn list(&mut self, children: Vec<Term>) -> Recorded<Term> {
        let place = self.constant(0)?;
        Ok(self.tree(Word::LIST, 0, place, children))
    }

    /// A value as an operand, within a step. A virtual tree is built for it.
    pub(super) fn operand(&mut self, term: &Term) -> Recorded<Operand> {
        Ok(match term {
            Term::Const(value) => Operand::Value(self.boxed_constant(value)?),
            Term::Int(n) => Operand::Int(*n),
            Term::Real(x) => Operand::Real(*x),
            Term::Pointer(node) => Operand::Pointer(*node),
            Term::Boxed(value) => Operand::Value(self.readable(*value)?),
            Term::Tree(tree) => {
                self.spend()?;
                let children = tree.children.iter().map(|child| deep(|| self.operand(child)));
                let children = children.collect::<Recorded<_>>()?;
                let blueprint = self.blueprint(tree, children);
                Operand::Value(self.compute_boxed(|dst| Op::Tree { dst, blueprint })?)
            }
            Term::Node(_) => {
                let snapshot = self.freeze(term)?;
                self.operand(&snapshot)?
            }
            Term::PointerTo(node) => match self.node(*node).real() {
                Some(real) => Operand::Pointer(real.register),
                None => return Err(Declined("a pointer to a virtual node escapes")),
            },
        })
    }

    pub(super) fn blueprint(&mut self, tree: &VirtualTree, children: Vec<Operand>) -> u32 {
        let VirtualTree { word, marks, place, .. } = *tree;
        add(&mut self.code.tables.trees, Blueprint { word, marks, place, children })
    }

    /// A tree in a boxed register.
    pub(super) fn boxed(&mut self, tree: &Term) -> Recorded<Boxed> {
        match self.operand(tree)? {
            Operand::Value(value) => Ok(value),
            Operand::Int(_) | Operand::Real(_) | Operand::Pointer(_) | Operand::Node(_) => {
                Err(FAILS)
            }
        }
    }

    /// A tree with changes, which are put off to the end of the step. `word` is its word then.
    pub(super) fn updated(
        &mut self,
        tree: &Term,
        word: Word,
        changes: &[Change],
    ) -> Recorded<Term> {
        let earlier = match *tree {
            Term::Boxed(value) => self.facts(value).update.clone(),
            _ => None,
        };
        let mut update = match earlier {
            Some(update) => update,
            None => Update { base: self.boxed(tree)?, changes: Vec::new() },
        };
        update.changes.extend(changes);
        let dst = self.new_boxed()?;
        let facts = self.facts_mut(dst);
        facts.word = Some(word);
        facts.update = Some(update);
        Ok(Term::Boxed(dst))
    }
}
