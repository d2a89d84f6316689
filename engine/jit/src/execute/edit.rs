//! The instructions that change the forest.

use super::Executor;
use crate::instructions::{Reg, Src};
use coppice_forest::NodeId;
use coppice_forest::value::Value;
use coppice_forest::word::{Control, Marks};
use coppice_machine::state::Outcome;

/// A list with fewer children is copied sooner than the ancestors are searched for a catcher.
const SHORT: usize = 64;

impl Executor<'_, '_> {
    #[inline(always)]
    fn node(&self, src: Src) -> Outcome<NodeId> {
        self.get(src).as_node().ok_or_else(|| self.fault("no node can be made of", self.get(src)))
    }

    /// A child that cannot be a node stays as it is, for the edit that needs one to refuse.
    #[inline(always)]
    pub(super) fn thaw(&mut self, dst: Reg, parent: Src, index: Src) -> bool {
        let position = self.position(index);
        let node = self.get(parent).as_node();
        match node.and_then(|parent| self.state.forest.thaw_child(parent, position)) {
            Some(node) => self.set(dst, Value::Node(node)),
            // Two trees of a left side may overlap, and an earlier edit have removed this child.
            None => self.child(dst, parent, index) || self.set(dst, Value::NIL),
        }
    }

    #[inline(always)]
    pub(super) fn set_control(
        &mut self,
        node: Src,
        control: Control,
        payload: Src,
    ) -> Outcome<bool> {
        let node = self.node(node)?;
        let payload = self.forest().freeze(self.get(payload).clone());
        self.state.forest.set_control(node, control, payload);
        Ok(true)
    }

    #[inline(always)]
    pub(super) fn pass(
        &mut self,
        from: Reg,
        to: Reg,
        control: Control,
        payload: Src,
    ) -> Outcome<bool> {
        let from = self.node(from.into())?;
        let to = self.node(to.into())?;
        let payload = self.forest().freeze(self.get(payload).clone());
        self.state.forest.pass_control(from, to, control, payload);
        Ok(true)
    }

    #[inline(never)]
    pub(super) fn set_word(&mut self, node: Src, word: Src) -> Outcome<bool> {
        let word = self.word(word)?;
        let node = self.node(node)?;
        self.state.forest.set_word(node, word);
        Ok(true)
    }

    #[inline(never)]
    pub(super) fn set_marks(&mut self, node: Src, on: Marks, off: Marks) -> Outcome<bool> {
        let node = self.node(node)?;
        self.state.forest.set_marks(node, on, off);
        Ok(true)
    }

    #[inline(never)]
    pub(super) fn store(&mut self, parent: Src, index: Src, tree: Src) -> Outcome<bool> {
        let parent = self.node(parent)?;
        let index = self.position(index);
        let tree = self.get(tree).clone();
        self.state.forest.set_value(parent, index, tree);
        Ok(true)
    }

    #[inline(never)]
    pub(super) fn replace(&mut self, node: Src, tree: Src) -> Outcome<bool> {
        let node = self.node(node)?;
        let new = self.get(tree).clone();
        let replaced = self.state.forest.replace(node, new);
        replaced
            .map(|()| true)
            .ok_or_else(|| self.fault("a root cannot be replaced by", self.get(tree)))
    }

    #[inline(never)]
    pub(super) fn take_child(&mut self, dst: Reg, parent: Src, index: Src) -> Outcome<bool> {
        let parent = self.node(parent)?;
        let index = self.position(index);
        let child = self.state.forest.take_child(parent, index);
        Ok(self.set(dst, child))
    }

    #[inline(never)]
    pub(super) fn take_run(&mut self, dst: Reg, parent: Src, from: Src, to: Src) -> Outcome<bool> {
        let parent = self.node(parent)?;
        let from = self.position(from);
        let to = self.position(to);
        let run = self.state.forest.take_run(parent, from, to);
        Ok(self.set(dst, run))
    }

    #[inline(never)]
    pub(super) fn truncate(&mut self, node: Src, keep: Src) -> Outcome<bool> {
        let node = self.node(node)?;
        let keep = self.position(keep);
        self.state.forest.truncate(node, keep);
        Ok(true)
    }

    #[inline(never)]
    pub(super) fn adopt(&mut self, node: Src, tree: Src, splice: bool) -> Outcome<bool> {
        let node = self.node(node)?;
        let tree = self.get(tree).clone();
        if !splice {
            self.state.forest.push_child(node, tree);
            return Ok(true);
        }
        self.require_children(&tree)?;
        let mut children = Vec::new();
        self.state.forest.own_children(tree, &mut children);
        children.into_iter().for_each(|child| self.state.forest.push_child(node, child));
        Ok(true)
    }

    #[inline(never)]
    pub(super) fn release(&mut self, parent: Src, index: Src, may_fail: bool) -> Outcome<bool> {
        let parent = self.node(parent)?;
        let index = self.position(index);
        let held = self.forest()[parent].children.child(index);
        Ok(held.is_some_and(|held| self.may_release(held, may_fail))
            && self.state.forest.release_child(parent, index))
    }

    #[inline(never)]
    pub(super) fn release_payload(&mut self, node: Src, may_fail: bool) -> Outcome<bool> {
        let node = self.node(node)?;
        Ok(self.may_release(&self.forest()[node].payload, may_fail)
            && self.state.forest.release_payload(node))
    }

    /// A value that is released is lost if its step then fails. So it is kept, and copied, wherever
    /// the forest outlives a failure: at a prompt, and under a node that catches errors.
    fn may_release(&self, value: &Value, may_fail: bool) -> bool {
        let forest = self.forest();
        let catches = &self.state.model.catches;
        let is_trying = |node| catches.iter().any(|catch| catch.trying == forest[node].control);
        let is_tried = || self.state.site.is_some_and(|site| forest.ancestry(site).any(is_trying));
        let is_short = || forest.children(value).len() < SHORT;
        let may_be_caught = may_fail && !catches.is_empty() && (is_short() || is_tried());
        !self.state.at_prompt && !may_be_caught
    }
}
