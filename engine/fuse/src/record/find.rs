//! Finding a child by its word.

use super::snapshot::{Backing, NodeRef, Term};
use super::trees::{TOO_WIDE, WIDEST};
use super::{Recorded, Recorder};
use crate::instruction::{Op, Raw};
use coppice_forest::value::Value;
use coppice_forest::watch::{ARITY, KEYS};
use coppice_forest::word::Word;

impl Recorder<'_, '_> {
    /// The position of the first child, at `from` or later, that is labelled `word`.
    pub(super) fn find(&mut self, term: &Term, word: Word, from: usize) -> Recorded<Option<usize>> {
        match self.resolved(term) {
            Term::Const(value) => Ok(self.state.forest.find_child(&value, word, from)),
            Term::Boxed(tree) => {
                let found =
                    self.state.forest.find_child(self.value(self.readable(tree)?), word, from);
                self.guard_find(from, found, |from, found| Op::Finds { tree, word, from, found })
            }
            Term::Node(node) if !self.node(node).pending.keys => {
                self.find_in_backing(node, word, from)
            }
            _ => self.scan(term, word, from),
        }
    }

    fn find_in_backing(
        &mut self,
        node: NodeRef,
        word: Word,
        from: usize,
    ) -> Recorded<Option<usize>> {
        let real = match self.node(node).backing.clone() {
            Backing::Real(real) => real,
            Backing::Unfolded(source) => return self.find(&source, word, from),
            Backing::Made => return self.scan(&Term::Node(node), word, from),
        };
        let found = self.state.forest.find_child(&Value::Node(self.id(real.register)), word, from);
        // A child that is added later cannot come before one that was found.
        if self.watch(real, if found.is_some() { KEYS } else { KEYS | ARITY }) {
            return Ok(found);
        }
        let node = real.register;
        self.guard_find(from, found, |from, found| Op::NodeFinds { node, word, from, found })
    }

    fn guard_find(
        &mut self,
        from: usize,
        found: Option<usize>,
        guard: impl FnOnce(Raw, Raw) -> Op,
    ) -> Recorded<Option<usize>> {
        let from = self.position(from)?;
        let position = self.constant(found.map_or(u64::MAX, |found| found as u64))?;
        self.emit(guard(from, position))?;
        Ok(found)
    }

    fn scan(&mut self, term: &Term, word: Word, from: usize) -> Recorded<Option<usize>> {
        let arity = self.arity(term)?.filter(|&arity| arity <= WIDEST).ok_or(TOO_WIDE)?;
        for index in from..arity {
            let child = self.child(term, index)?;
            if self.word(&child)? == Some(word) {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }
}
