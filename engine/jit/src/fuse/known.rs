//! What the rest of the compiler can learn, or leave undone, while it fuses steps.

use super::{Attempt, Fusing};
use crate::frame::Found;
use crate::op::Op;
use crate::unit::{Fact, LABELLED, Label, Unit, Val};
use coppice_forest::NodeId;
use coppice_forest::value::Value;
use coppice_forest::watch::{ARITY, KEYS, LINK, WORD};
use coppice_forest::word::{Control, Word};
use coppice_notation::model::{Domain, Pattern};

const MOST_GUESSES: u8 = 3;
const FARTHEST_ANCESTOR: usize = 64;

impl Unit<'_, '_> {
    pub(super) fn deferring(&mut self) -> Option<&mut Fusing> {
        self.fusing.as_mut().filter(|fusing| fusing.defers)
    }

    /// The word that a node would bear, if the forest does not know it.
    pub fn unwritten_control(&mut self, tree: &Val) -> Option<(Control, Val)> {
        let Val::Const(Value::Node(node)) = *tree else {
            if self.fact(tree).node != Some(false) {
                self.need_control_words();
            }
            return None;
        };
        let write = self.deferring()?.moment.writes.iter().find(|write| write.0 == node)?;
        Some((write.1, write.2.clone()))
    }

    /// The next instruction may read any control word.
    pub fn need_control_words(&mut self) {
        let dead = self.dead;
        if let Some(fusing) = self.deferring() {
            fusing.spoilt |= !dead;
        }
    }

    pub fn defers_control(&mut self, node: &Val) -> bool {
        self.deferring().is_some() && self.watched(node, LINK).is_some()
    }

    pub fn defer_control(&mut self, node: &Val, control: Control, payload: Val) {
        if let (Val::Const(Value::Node(node)), Some(fusing)) = (node, self.deferring()) {
            fusing.moment.writes.retain(|write| write.0 != *node);
            fusing.moment.writes.push((*node, control, payload));
        }
    }

    /// The next edit changes the shape of the forest, which ends the fused run.
    pub fn reshape(&mut self) {
        if let Some(moment) = self.deferring().map(|fusing| fusing.moment.clone()) {
            self.write_moment(&moment, None);
            self.emit(Op::Moment { moment: u32::MAX });
        }
        if let Some(fusing) = &mut self.fusing {
            (fusing.defers, fusing.reads_forest) = (false, false);
        }
    }

    /// Replaces one value by another without leaving fused code, if that can be done.
    pub fn store_in_place(&mut self, parent: &Val, old: &Found, tree: &Val) -> bool {
        let values = self.fact(tree).node == Some(false) && self.fact(&old.tree).node != Some(true);
        if !values {
            self.reshape();
        }
        let Some(fusing) = self.deferring() else { return false };
        fusing.stored = true;
        let (Val::Const(Value::Node(node)), Some(index)) = (parent, old.index.as_int()) else {
            return false;
        };
        let (node, tree) = (node.0 as u32, self.src(tree));
        self.emit(Op::StoreAt { node, index: index as u32, tree });
        true
    }

    /// A child that no test looks at, so that nothing need be guessed about it.
    pub fn untested_child(&mut self, tree: &Val, index: &Val) -> Val {
        let matching =
            self.fusing.as_mut().is_some_and(|fusing| std::mem::take(&mut fusing.matching));
        let child = self.child(tree, index, false);
        self.fusing.iter_mut().for_each(|fusing| fusing.matching = matching);
        child
    }

    /// A child that may change. While matching, its kind is guessed to stay as it is now.
    pub fn load(&mut self, id: NodeId, position: usize) -> Val {
        let forest = &self.state.forest;
        let (node, index, now) = (id.0 as u32, position as u32, &forest[id].children[position]);
        let (is_value, kind) = (now.as_node().is_none(), Domain::kind_of(forest, now));
        let Some(fusing) = self
            .fusing
            .as_ref()
            .filter(|f| f.matching && is_value && f.attempt.guesses < MOST_GUESSES)
        else {
            return self.compute(Fact::NONE, |dst| Op::Load { dst, node, index });
        };
        let guesses = fusing.attempt.guesses + 1;
        let kinds = if guesses < MOST_GUESSES && kind & LABELLED == 0 { kind } else { u8::MAX };
        let wrong = self.exit(Attempt { guesses, cold: false, ..fusing.attempt.clone() });
        let dst = self.register(Fact::value(kinds));
        self.branch(Op::LoadKind { dst, kinds, node, index }, wrong);
        Val::Reg(dst)
    }

    /// A payload that is now a pointer is guessed to stay that one, so that fusing can follow it.
    pub fn guess_pointer(&mut self, bearer: &Val, payload: &Val) -> Option<Val> {
        let Val::Const(Value::Node(node)) = *bearer else { return None };
        let Value::Pointer(target) = self.state.forest[node].payload else { return None };
        let fusing =
            self.fusing.as_ref().filter(|f| f.matching && f.attempt.guesses < MOST_GUESSES)?;
        let again =
            Attempt { guesses: fusing.attempt.guesses + 1, cold: false, ..fusing.attempt.clone() };
        let (wrong, guess) = (self.exit(again), Val::Const(Value::Pointer(target)));
        let (a, b) = (self.src(payload), self.src(&guess));
        self.branch(Op::Equal { a, b, wanted: true }, wrong);
        Some(guess)
    }

    pub(super) fn exit(&mut self, attempt: Attempt) -> Label {
        let label = self.label();
        self.fusing.iter_mut().for_each(|fusing| fusing.exits.push((label, attempt.clone())));
        label
    }

    /// One of the finds of a search that the compiler makes. `find` gives the `n`th, or `Err` if
    /// it cannot be sure. If the match then fails, the whole attempt is made again with the next.
    fn choose(
        &mut self,
        find: impl FnOnce(&mut Self, usize) -> Result<Option<Val>, ()>,
    ) -> Option<Val> {
        let fusing =
            self.fusing.as_ref().filter(|fusing| fusing.may_choose && fusing.reads_forest)?;
        // After a search at run time, a failure must go back to that one.
        fusing.exits.iter().find(|exit| exit.0 == self.fail)?;
        let (search, mut again) = (fusing.searches, fusing.attempt.clone());
        again.skips.resize(search + 1, 0);
        let Some(found) = find(self, again.skips[search]).ok()? else {
            self.require(false);
            return Some(Val::NIL);
        };
        again.skips[search] += 1;
        self.fusing.iter_mut().for_each(|fusing| fusing.searches += 1);
        self.fail = self.exit(Attempt { cold: false, ..again });
        Some(found)
    }

    pub fn known_ancestor(&mut self, below: &Val, pattern: &Pattern) -> Option<Val> {
        self.choose(|this, mut skip| {
            let mut node = below.clone();
            for _ in 0..FARTHEST_ANCESTOR {
                let below = this.watched(&node, LINK).ok_or(())?;
                let Some(parent) = this.state.forest[below].parent() else { return Ok(None) };
                node = Val::Const(Value::Node(parent));
                if pattern.admits(this.known_word(&node).ok_or(())?) {
                    let Some(fewer) = skip.checked_sub(1) else { return Ok(Some(node)) };
                    skip = fewer;
                }
            }
            Err(())
        })
    }

    pub fn known_top(&mut self, word: Word) -> Option<Val> {
        let root = Val::Const(Value::Node(*self.state.forest.roots.last()?));
        self.choose(|this, skip| {
            let id = this.watched(&root, LINK | WORD).ok_or(())?;
            let Some(skip) = skip.checked_sub(usize::from(this.state.forest[id].word == word))
            else {
                return Ok(Some(root));
            };
            let Some(index) = this.nth_with_word(&root, word, 0, skip)? else { return Ok(None) };
            this.state.forest.thaw_child(id, index);
            this.state.forest.watch_child(id, index).map(|child| Some(Val::Const(child))).ok_or(())
        })
    }

    pub fn known_position(&mut self, tree: &Val, key: &Val, from: &Val) -> Option<Val> {
        let (word, from) = (self.known_word(key)?, usize::try_from(from.as_int()?).ok()?);
        self.choose(|this, skip| Ok(this.nth_with_word(tree, word, from, skip)?.map(Val::int)))
    }

    fn nth_with_word(
        &mut self,
        tree: &Val,
        word: Word,
        from: usize,
        skip: usize,
    ) -> Result<Option<usize>, ()> {
        let Val::Const(value) = tree else { return Err(()) };
        let forest = &self.state.forest;
        let next = |&at: &usize| forest.find_child(value, word, at + 1);
        let found = std::iter::successors(forest.find_child(value, word, from), next).nth(skip);
        // A child that is added later cannot come before one that was found.
        let relied_on = if found.is_some() { KEYS } else { KEYS | ARITY };
        if value.as_node().is_some() && self.watched(tree, relied_on).is_none() {
            return Err(());
        }
        Ok(found)
    }
}
