//! Copies, snapshots and new nodes, all of them virtual.

use super::frame::Frame;
use super::snapshot::{Backing, Link, NodeRef, NodeState, Slot, SlotState, Term};
use super::trees::TOO_WIDE;
use super::{Declined, FAILS, Recorded, Recorder};
use crate::instruction::{Boxed, Op, Raw};
use coppice_base::deep;
use coppice_forest::value::Value;
use coppice_forest::word::{Control, Marks, Word};
use coppice_notation::model::Expr;
use rustc_hash::FxHashMap;

/// Each node of an original, and its copy.
type Images = FxHashMap<NodeRef, NodeRef>;

impl<'a> Recorder<'_, 'a> {
    /// A snapshot with no control words. A value is its own snapshot.
    pub(super) fn freeze(&mut self, term: &Term) -> Recorded<Term> {
        let Term::Node(node) = *term else { return Ok(term.clone()) };
        if let Some(source) = self.unchanged_source(node, &|_| true) {
            return Ok(source);
        }
        self.spend()?;
        let children = self.children(term)?.ok_or(TOO_WIDE)?;
        let children = deep(|| self.frozen(&children))?;
        self.with_children(term, children)
    }

    pub(super) fn frozen(&mut self, terms: &[Term]) -> Recorded<Vec<Term>> {
        terms.iter().map(|term| self.freeze(term)).collect()
    }

    /// The value from which a node was unfolded, if it still stands for the subtree there and
    /// every node in that `may_fold`.
    pub(super) fn unchanged_source(
        &self,
        node: NodeRef,
        may_fold: &dyn Fn(NodeRef) -> bool,
    ) -> Option<Term> {
        let state = self.node(node);
        let Backing::Unfolded(source) = &state.backing else { return None };
        let pending = state.pending;
        let is_relabelled = pending.word || pending.marks || pending.kept.is_some();
        let is_unchanged = |slot: &Slot| match (slot.state, &slot.term) {
            (SlotState::Read, _) => true,
            (SlotState::Unfolded, &Term::Node(child)) => {
                deep(|| self.unchanged_source(child, may_fold)).is_some()
            }
            _ => false,
        };
        let folds = !is_relabelled
            && state.appended.is_empty()
            && may_fold(node)
            && state.slots.values().all(is_unchanged);
        folds.then(|| source.clone())
    }

    /// The tree itself if it is a value or fresh, and otherwise a fresh copy.
    pub(super) fn own(&mut self, term: Term) -> Recorded<Term> {
        match term {
            Term::Node(node) if self.node(node).link == Link::Fresh => Ok(term),
            _ => self.copy(term),
        }
    }

    /// A fresh copy. Pointers into the original lead into the copy; the others stay.
    pub(super) fn copy(&mut self, term: Term) -> Recorded<Term> {
        let Term::Node(root) = term else { return Ok(term) };
        let mut images = Images::default();
        let mut pairs = vec![(root, self.copy_labels(root, &mut images)?)];
        let mut next = 0;
        while let Some(&(original, _)) = pairs.get(next) {
            for child in self.children(&Term::Node(original))?.ok_or(TOO_WIDE)? {
                if let Term::Node(child) = child {
                    pairs.push((child, self.copy_labels(child, &mut images)?));
                }
            }
            next += 1;
        }
        for &(original, image) in &pairs {
            self.copy_contents(original, image, &images)?;
        }
        self.node_mut(pairs[0].1).is_copy = true;
        Ok(Term::Node(pairs[0].1))
    }

    fn copy_labels(&mut self, original: NodeRef, images: &mut Images) -> Recorded<NodeRef> {
        self.spend()?;
        let marks = self.node_marks(original)?;
        let place = self.node_place(original)?;
        self.guess_place(place)?;
        let image = self.make(self.node(original).word, marks, place);
        images.insert(original, image);
        Ok(image)
    }

    fn copy_contents(
        &mut self,
        original: NodeRef,
        image: NodeRef,
        images: &Images,
    ) -> Recorded<()> {
        for child in self.children(&Term::Node(original))?.ok_or(TOO_WIDE)? {
            let child = self.redirect(&child, images)?.unwrap_or(child);
            self.place_last(image, child);
        }
        let control = self.control(original)?;
        if control != Control::NONE {
            let payload = self.payload(original)?;
            let payload = self.redirect(&payload, images)?.unwrap_or(payload);
            self.set_control(image, control, payload);
        }
        Ok(())
    }

    /// The term with its nodes and pointers led to their images, if any of them has one.
    fn redirect(&mut self, term: &Term, images: &Images) -> Recorded<Option<Term>> {
        let term = self.resolved(term);
        match &term {
            Term::Node(node) => return Ok(images.get(node).copied().map(Term::Node)),
            Term::Int(_) | Term::Real(_) => return Ok(None),
            Term::Const(value) if !value.has_pointers() => return Ok(None),
            Term::Boxed(value) if !self.value(self.readable(*value)?).has_pointers() => {
                return self.emit(Op::HasNoPointers { value: *value }).map(|()| None);
            }
            Term::Const(Value::Pointer(_)) | Term::Pointer(_) | Term::PointerTo(_) => {
                let target = self.target(&term)?.ok_or(FAILS)?;
                return Ok(images.get(&target).copied().map(Term::PointerTo));
            }
            Term::Const(_) | Term::Boxed(_) | Term::Tree(_) => self.spend()?,
        }
        self.word(&term)?;
        let mut children = self.children(&term)?.ok_or(TOO_WIDE)?;
        let mut is_changed = false;
        for child in &mut children {
            if let Some(image) = deep(|| self.redirect(child, images))? {
                *child = image;
                is_changed = true;
            }
        }
        is_changed.then(|| self.with_children(&term, children)).transpose()
    }

    /// A fresh node with no children.
    fn make(&mut self, word: Word, marks: Marks, place: Raw) -> NodeRef {
        let mut node = NodeState::new(Backing::Made, word, Link::Fresh);
        node.marks = Some(marks);
        node.place = Some(place);
        node.arity = Some(0);
        self.add_node(node)
    }

    /// A node with these children: a new one, or the one that the right side has named.
    pub(super) fn build_node(
        &mut self,
        word: Word,
        children: Vec<Term>,
        named: Option<Term>,
    ) -> Recorded<NodeRef> {
        let place = self.constant(0)?;
        let node = match named {
            None => self.make(word, 0, place),
            Some(named) => {
                // It has been unfolded from `nil`, and nothing but pointers refers to it yet.
                let node = named.as_node().ok_or(FAILS)?;
                let is_bare = self.node(node).real().is_none() && self.has_arity(&named, 0)?;
                if !is_bare {
                    return Err(Declined("it builds into a node that has children"));
                }
                self.node_marks(node)?;
                let state = self.node_mut(node);
                state.backing = Backing::Made;
                state.word = word;
                state.place = Some(place);
                node
            }
        };
        for child in children {
            self.push_child(node, child)?;
        }
        Ok(node)
    }

    pub(super) fn fresh_node(
        &mut self,
        frame: &mut Frame<'a>,
        expr: &'a Expr,
        is_entered: bool,
    ) -> Recorded<NodeRef> {
        let tree = self.denote(frame, expr)?;
        match self.own(tree)? {
            Term::Node(node) => Ok(node),
            value => self.unfold_value(value, Link::Fresh, is_entered)?.ok_or(FAILS),
        }
    }

    /// A virtual node for the root of a value. Numbers and texts have none.
    /// `is_entered` says that control goes into it, so that it is probably a piece of the program.
    pub(super) fn unfold_value(
        &mut self,
        value: Term,
        link: Link,
        is_entered: bool,
    ) -> Recorded<Option<NodeRef>> {
        let value = match self.resolved(&value) {
            Term::Boxed(tree) if is_entered && self.is_shared_code(self.readable(tree)?) => {
                Term::Const(self.promote_value(tree)?)
            }
            Term::Tree(tree) if is_entered => {
                self.guess_place(tree.place)?;
                value
            }
            other => other,
        };
        let Some(word) = self.word(&value)? else { return Ok(None) };
        Ok(Some(self.add_node(NodeState::new(Backing::Unfolded(value), word, link))))
    }

    /// Code that a step has built for itself tends to point at variables, and is new each time.
    fn is_shared_code(&self, tree: Boxed) -> bool {
        !self.value(tree).has_pointers() && self.is_worth_promoting(self.value(tree), true)
    }

    /// The tree with other marks. A fresh node is changed; any other gives a value.
    pub(super) fn with_marks(&mut self, tree: Term, on: Marks, off: Marks) -> Recorded<Term> {
        if let Some(node) = tree.as_node().filter(|&node| self.node(node).link == Link::Fresh) {
            self.set_marks(node, on, off)?;
            return Ok(tree);
        }
        self.require_placed(&tree)?;
        let marks = self.marks(&tree)? & !off | on;
        let place = self.own_place(&tree)?;
        self.relabelled(&tree, marks, place)
    }

    /// The tree with the place of another, in the same way. Numbers and texts have none.
    pub(super) fn with_place(&mut self, tree: Term, other: &Term) -> Recorded<Term> {
        let Some(place) = self.place(other)? else { return Ok(tree) };
        self.guess_place(place)?;
        if let Some(node) = tree.as_node().filter(|&node| self.node(node).link == Link::Fresh) {
            if !matches!(self.node(node).backing, Backing::Made) || self.node(node).packed.is_some()
            {
                return Err(Declined("it gives a moved node another place"));
            }
            self.node_mut(node).place = Some(place);
            return Ok(tree);
        }
        self.require_placed(&tree)?;
        if !self.is_tree(&tree)? {
            return Ok(tree);
        }
        let marks = self.marks(&tree)?;
        self.relabelled(&tree, marks, place)
    }

    /// A loop runs in the middle of a step, where a real node may be fresh.
    fn require_placed(&self, tree: &Term) -> Recorded<()> {
        let may_be_fresh = self.snapshot.turns.is_some() && tree.as_node().is_some();
        if may_be_fresh { Err(Declined("it relabels a node")) } else { Ok(()) }
    }

    fn relabelled(&mut self, tree: &Term, marks: Marks, place: Raw) -> Recorded<Term> {
        let word = self.word(tree)?.ok_or(FAILS)?;
        let children = self.children(tree)?.ok_or(TOO_WIDE)?;
        let children = self.frozen(&children)?;
        Ok(self.tree(word, marks, place, children))
    }
}
