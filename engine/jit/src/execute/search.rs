//! The searches and loops. Each moves its register on to the next candidate, and fails at the end.

use super::Executor;
use crate::instructions::{Reg, Src};
use coppice_forest::value::Value;
use coppice_forest::word::{Control, Word};
use coppice_forest::{Landmark, NodeId};
use coppice_machine::state::Outcome;

impl Executor<'_, '_> {
    #[inline(always)]
    pub(super) fn next(&mut self, at: Reg, limit: Src) -> Outcome<bool> {
        self.state.count_work()?;
        let next = (self.position(at.into()) as i64).wrapping_add(1);
        Ok(next < self.position(limit) as i64 && self.set(at, Value::Int(next)))
    }

    #[inline(always)]
    pub(super) fn is_hot_loop(&self, site: u32) -> bool {
        let site = &self.code.loops[site as usize];
        let turns = self.position(site.limit).wrapping_sub(self.position(site.at.into()));
        site.heat.count(turns)
    }

    #[inline(always)]
    pub(super) fn find(&mut self, at: Reg, tree: Src, key: Src) -> Outcome<bool> {
        let from = self.position(at.into()).wrapping_add(1);
        if from > 0 {
            // Several searches in one pattern can go on in very many ways.
            self.state.count_operations(8)?;
        }
        let word = self.forest().word(self.get(key));
        let found = word.and_then(|word| self.forest().find_child(self.get(tree), word, from));
        Ok(self.set_some(at, found.map(|index| Value::Int(index as i64))))
    }

    #[inline(always)]
    pub(super) fn up(&mut self, node: Reg, landmark: Option<Landmark>) -> bool {
        let Some(below) = self.get(node.into()).as_node() else { return false };
        let above = match landmark {
            Some(landmark) => self.state.forest.ancestor_with(below, landmark),
            None => self.forest()[below].parent(),
        };
        self.set_some(node, above.map(Value::Node))
    }

    /// Position 0 is the root, and the rest are its children.
    #[inline(always)]
    pub(super) fn next_top(&mut self, dst: Reg, word: Option<Word>) -> Option<bool> {
        let at = self.position((dst + 1).into());
        let forest = &mut self.state.forest;
        let root = *forest.roots.last()?;
        if at == 0 && word.is_none_or(|word| forest[root].word == word) {
            return Some(self.found(dst, root, 0));
        }
        let from = at.max(1) - 1;
        let children = &forest[root].children;
        let index = match word {
            Some(word) => forest.find_child(&Value::Node(root), word, from)?,
            None => {
                (from..children.len()).find(|&index| forest.word(&children[index]).is_some())?
            }
        };
        let node = forest.thaw_child(root, index)?;
        Some(self.found(dst, node, index + 1))
    }

    /// Positions count back from the latest `control` word.
    pub(super) fn next_bearer(&mut self, dst: Reg, control: Control) -> bool {
        let forest = self.forest();
        let bearers = forest.active()[self.state.floor..].iter().copied().rev();
        let mut untried = bearers.enumerate().skip(self.position((dst + 1).into()));
        let found = untried.find(|&(_, node)| forest[node].control == control);
        found.is_some_and(|(at, node)| self.found(dst, node, at))
    }

    #[inline(always)]
    fn found(&mut self, dst: Reg, node: NodeId, at: usize) -> bool {
        self.set(dst, Value::Node(node));
        self.set(dst + 1, Value::Int(at as i64 + 1))
    }
}
