//! The instructions that build trees or change the forest's shape, and the slow cases of the rest.

use super::op::{Conversion, Need, Op, Reg, Src, Window};
use coppice_base::failure::Failure;
use coppice_base::source::{Place, Span};
use coppice_forest::NodeId;
use coppice_forest::value::Value;
use coppice_forest::word::Word;
use coppice_machine::basic;
use coppice_machine::state::{Outcome, State};
use coppice_notation::model::Basic;
use std::rc::Rc;

pub struct Registers<'r, 'a> {
    pub regs: &'r mut [Value],
    pub constants: &'r [Value],
    pub state: &'r mut State<'a>,
    pub span: Span,
}

/// A position among children; anything but a small integer is far beyond them all.
#[inline(always)]
pub fn position(value: &Value) -> usize {
    if let Value::Int(n) = *value { n as usize } else { usize::MAX }
}

/// How many children must be copied before the tree can change.
fn shared_width(tree: &Value) -> usize {
    match tree {
        Value::Tree(tree) if Rc::strong_count(tree) > 1 => tree.children.len(),
        _ => 0,
    }
}

impl Conversion {
    #[inline(always)]
    pub fn keeps_values(self) -> bool {
        matches!(self, Conversion::Freeze | Conversion::Own | Conversion::Copy)
    }
}

impl Registers<'_, '_> {
    #[inline(always)]
    fn get(&self, Src(at): Src) -> &Value {
        if at >= 0 { &self.regs[at as usize] } else { &self.constants[!at as usize] }
    }

    #[inline(always)]
    fn take(&mut self, reg: Reg) -> Value {
        self.regs[usize::from(reg)].take()
    }

    #[cold]
    fn fault(&self, what: &str, tree: &Value) -> Failure {
        self.state.fault(format!("{what} {}", self.state.show(tree)), self.span)
    }

    #[inline(always)]
    fn node(&self, src: Src) -> Outcome<NodeId> {
        self.get(src).as_node().ok_or_else(|| self.fault("no node can be made of", self.get(src)))
    }

    #[inline(always)]
    fn word(&self, src: Src) -> Outcome<Word> {
        let value = self.get(src);
        self.state
            .forest
            .word(value)
            .ok_or_else(|| self.fault("a node cannot be labelled with", value))
    }

    fn with_children(&self, tree: &Value) -> Outcome<()> {
        self.state
            .forest
            .word(tree)
            .map(drop)
            .ok_or_else(|| self.fault("there are no children in", tree))
    }

    /// Runs the instruction, and says whether it succeeded.
    #[inline(never)]
    pub fn perform(&mut self, op: &Op) -> Outcome<bool> {
        let (dst, value) = match *op {
            Op::Add { dst, a, b } => (dst, self.binary(Basic::Add, a, b)?),
            Op::Subtract { dst, a, b } => (dst, self.binary(Basic::Subtract, a, b)?),
            Op::Binary { dst, function, a, b } => (dst, self.binary(function, a, b)?),
            Op::Unary { dst, function, a } => {
                (dst, basic::call(function, &mut [self.get(a).clone()], self.state, self.span)?)
            }
            Op::Basic { function, window } => (window.first, self.basic(function, window)?),
            Op::Convert { dst, how, src } => {
                let nodes = self.state.forest.nodes_in_use();
                let tree = self.convert(how, self.get(src).clone())?;
                self.state.count_copies(self.state.forest.nodes_in_use().saturating_sub(nodes))?;
                (dst, tree)
            }
            Op::Here { dst } => (dst, Value::Int(self.state.place.0.into())),
            Op::Make { window, word, place, owned } => {
                (window.first, self.make(window, word, place, owned)?)
            }
            Op::Finish { list, word, place, owned } => {
                (list, self.finish(list, word, place, owned)?)
            }
            Op::Slice { list, from, to } => {
                self.state.count_copies(shared_width(&self.regs[usize::from(list)]))?;
                (list, self.slice(list, position(self.get(from)), position(self.get(to))))
            }
            Op::Extend { list, tree, owned } => (list, self.extended(list, tree, owned)?),
            Op::Push { list, child, owned } => {
                let child = self.take(child);
                let child = if owned { child } else { self.state.forest.freeze(child) };
                if let Some(list) = self.regs[usize::from(list)].tree_mut() {
                    list.push(child);
                }
                return Ok(true);
            }
            Op::Mark { tree: reg, on, off } => {
                let tree = self.take(reg);
                let leaf =
                    if self.state.forest.word(&tree).is_none() { tree.clone() } else { Value::NIL };
                (
                    reg,
                    self.state
                        .with_marks(tree, on, off)
                        .ok_or_else(|| self.fault("no mark can be put on", &leaf))?,
                )
            }
            Op::Place { tree: reg, other } => {
                let (place, tree) = (self.state.forest.place(self.get(other)), self.take(reg));
                (reg, self.state.with_place(tree, place))
            }
            Op::Thaw { dst, parent, index } => {
                let child =
                    self.state.forest.children(self.get(parent)).get(position(self.get(index)));
                (dst, child.cloned().unwrap_or_default())
            }
            Op::TakeChild { dst, parent, index } => {
                let (parent, index) = (self.node(parent)?, position(self.get(index)));
                (dst, self.state.forest.take_child(parent, index))
            }
            Op::TakeRun { dst, parent, from, to } => {
                let (parent, from, to) =
                    (self.node(parent)?, position(self.get(from)), position(self.get(to)));
                (dst, self.state.forest.take_run(parent, from, to))
            }
            _ => return self.test_or_edit(op),
        };
        self.regs[usize::from(dst)].set(value);
        Ok(true)
    }

    #[inline(always)]
    fn test_or_edit(&mut self, op: &Op) -> Outcome<bool> {
        match *op {
            Op::IsTrue { value, wanted } => match self.state.forest.word(self.get(value)) {
                Some(word @ (Word::TRUE | Word::FALSE)) => Ok((word == Word::TRUE) == wanted),
                _ => Err(self.fault("a condition must be true or false, not", self.get(value))),
            },
            Op::Below { a, b, strict, swapped, wanted } => {
                let functions =
                    [[Basic::LessOrEqual, Basic::Less], [Basic::GreaterOrEqual, Basic::Greater]];
                let (a, b) = if swapped { (b, a) } else { (a, b) };
                let truth =
                    self.binary(functions[usize::from(swapped)][usize::from(strict)], a, b)?;
                Ok((self.state.forest.word(&truth) == Some(Word::TRUE)) == wanted)
            }
            Op::NextTop { dst, word } => Ok(self.next_top(dst, word).is_some()),
            Op::NextBearer { dst, control } => {
                let (forest, passed) =
                    (&self.state.forest, position(&self.regs[usize::from(dst) + 1]));
                let mut latest =
                    forest.active()[self.state.floor..].iter().rev().enumerate().skip(passed);
                let found = latest
                    .find(|&(_, &node)| forest[node].control == control)
                    .map(|(at, &node)| (node, at));
                Ok(found.map(|(node, at)| self.found(dst, node, at)).is_some())
            }
            Op::Release { parent, index } => {
                let (parent, index) = (self.node(parent)?, position(self.get(index)));
                Ok(self.state.forest.release_child(parent, index))
            }
            Op::ReleasePayload { node } => {
                self.node(node).map(|node| self.state.forest.release_payload(node))
            }
            Op::Error { message, at } => {
                Err(self.state.error(self.get(message), at.map(|at| self.get(at))))
            }
            _ => self.edit(op).map(|()| true),
        }
    }

    #[inline(always)]
    fn edit(&mut self, op: &Op) -> Outcome<()> {
        match *op {
            Op::Fired { rule } => self.state.count_rule(rule as usize),
            Op::Require { value, need: Need::Children } => self.with_children(self.get(value))?,
            Op::Require { value, need: Need::Bound }
                if !matches!(self.get(value), Value::Int(_)) =>
            {
                return Err(self.state.bad_bound(self.get(value), self.span));
            }
            Op::Reserve { from, to } => {
                let count =
                    (position(self.get(to)) as i64).saturating_sub(position(self.get(from)) as i64);
                self.state.reserve(count.max(0).unsigned_abs())?;
            }
            Op::SetControl { node, .. } => drop(self.node(node)?),
            Op::Pass { from, to, .. } => {
                self.node(Src(from.into())).and(self.node(Src(to.into())))?;
            }
            Op::SetWord { node, word } => {
                let (word, node) = (self.word(word)?, self.node(node)?);
                self.state.forest.set_word(node, word);
            }
            Op::SetMarks { node, on, off } => {
                self.node(node).map(|node| self.state.forest.set_marks(node, on, off))?
            }
            Op::Store { parent, index, tree } => {
                let (parent, index, tree) =
                    (self.node(parent)?, position(self.get(index)), self.get(tree).clone());
                self.state.forest.set_child(parent, index, tree);
            }
            Op::Replace { node, tree } => {
                let (node, new) = (self.node(node)?, self.get(tree).clone());
                self.state
                    .forest
                    .replace(node, new)
                    .ok_or_else(|| self.fault("a root cannot be replaced by", self.get(tree)))?;
            }
            Op::Truncate { node, keep } => {
                let (node, keep) = (self.node(node)?, position(self.get(keep)));
                self.state.forest.truncate(node, keep);
            }
            Op::Adopt { node, tree, splice } => {
                self.adopt(self.node(node)?, self.get(tree).clone(), splice)?
            }
            _ => {}
        }
        Ok(())
    }

    fn binary(&mut self, function: Basic, a: Src, b: Src) -> Outcome<Value> {
        basic::call(
            function,
            &mut [self.get(a).clone(), self.get(b).clone()],
            self.state,
            self.span,
        )
    }

    fn basic(&mut self, function: Basic, window: Window) -> Outcome<Value> {
        self.state.count_copies(shared_width(&self.regs[usize::from(window.first)]))?;
        let arguments = &mut self.regs[usize::from(window.first)..][..usize::from(window.count)];
        let value = basic::call(function, arguments, self.state, self.span);
        arguments.iter_mut().for_each(|argument| argument.set(Value::NIL));
        value
    }

    fn convert(&mut self, how: Conversion, tree: Value) -> Outcome<Value> {
        let forest = &mut self.state.forest;
        Ok(match (how, tree.as_node()) {
            (Conversion::Freeze, _) => forest.freeze(tree),
            (Conversion::Copy, Some(node)) => Value::Node(forest.copy(node)),
            (Conversion::Own | Conversion::Copy, _) => forest.own(tree),
            (Conversion::Head, _) => Value::word(forest.word(&tree).unwrap_or_default()),
            (Conversion::Pointer, Some(node)) => forest.pointer_to(node),
            (Conversion::Pointer, None) => return Err(self.fault("no node can be made of", &tree)),
            (Conversion::Node, _) if forest.word(&tree).is_none() => {
                return Err(self.fault("no node can be made of", &tree));
            }
            (Conversion::Node, _) => {
                let tree = forest.own(tree);
                forest.thaw(tree).map(Value::Node).unwrap_or_default()
            }
        })
    }

    fn place(&self, word: Word, place: Src, owned: bool) -> Place {
        if word == Word::LIST && !owned {
            Place::NONE
        } else {
            Place(position(self.get(place)) as u32)
        }
    }

    #[inline(always)]
    fn make(&mut self, window: Window, word: Src, place: Src, owned: bool) -> Outcome<Value> {
        let word = self.word(word)?;
        let (place, forest) = (self.place(word, place, owned), &mut self.state.forest);
        let children = &mut self.regs[usize::from(window.first)..][..usize::from(window.count)];
        if children.is_empty() {
            return Ok(Value::leaf(word, place));
        }
        if owned && children.iter().any(|child| child.as_node().is_some()) {
            let node = forest.make(word, 0, place);
            children.iter_mut().for_each(|child| forest.push_child(node, child.take()));
            return Ok(Value::Node(node));
        }
        Ok(Value::tree_of(
            word,
            place,
            children.iter_mut().map(|child| forest.freeze(child.take())),
        ))
    }

    /// Turns a list that has been gathered into the tree that was wanted.
    fn finish(&mut self, list: Reg, word: Src, place: Src, owned: bool) -> Outcome<Value> {
        let word = self.word(word)?;
        let (place, mut list) = (self.place(word, place, owned), self.take(list));
        let forest = &mut self.state.forest;
        if forest.children(&list).is_empty() {
            return Ok(Value::leaf(word, place));
        }
        if owned && list.has_pointers() {
            return Ok(forest.build(word, place, forest.children(&list).to_vec()));
        }
        let is_ready = matches!(&list, Value::Tree(tree) if (tree.word, tree.marks, tree.place) == (word, 0, place));
        if let Some(tree) = (!is_ready).then(|| list.tree_mut()).flatten() {
            (tree.word, tree.marks, tree.place) = (word, 0, place);
        }
        Ok(list)
    }

    /// The list with a tree's children added. The longer of the two takes the other's, if it can.
    fn extended(&mut self, list: Reg, tree: Reg, owned: bool) -> Outcome<Value> {
        let (mut list, mut tree) = (self.take(list), self.take(tree));
        self.with_children(&tree)?;
        self.state.count_copies(shared_width(&tree))?;
        let forest = &mut self.state.forest;
        let (front, back) = (forest.children(&list), forest.children(&tree));
        if matches!(&tree, Value::Tree(back) if front.is_empty() || Rc::strong_count(back) == 1 && back.children.len() > front.len())
        {
            for child in front.iter().rev() {
                tree.tree_mut().into_iter().for_each(|tree| tree.push_front(child.clone()));
            }
            return Ok(tree);
        }
        self.state
            .meter
            .reserve((size_of_val(front) + size_of_val(back)) as u64)
            .map_err(|limit| self.state.limit(limit))?;
        let forest = &mut self.state.forest;
        let mut children = Vec::new();
        if owned {
            forest.own_children(tree.take(), &mut children);
        }
        if let Some(list) = list.tree_mut() {
            let shared = forest.children(&tree).iter().map(|child| forest.freeze(child.clone()));
            children.into_iter().chain(shared).for_each(|child| list.push(child));
        }
        Ok(list)
    }

    fn slice(&mut self, reg: Reg, from: usize, to: usize) -> Value {
        let mut tree = self.take(reg);
        if let Value::Tree(shared) = &mut tree
            && let Some(only) = Rc::get_mut(shared).filter(|_| from < to)
        {
            only.children.keep(from, to);
            (only.word, only.marks, only.place) = (Word::LIST, 0, Place::NONE);
            return tree;
        }
        let forest = &self.state.forest;
        match &tree {
            Value::Tree(whole)
                if (whole.word, whole.marks, from, to)
                    == (Word::LIST, 0, 0, whole.children.len()) =>
            {
                tree
            }
            _ => {
                let run = forest.children(&tree).get(from..to).unwrap_or_default();
                Value::list(run.iter().map(|child| forest.freeze(child.clone())).collect())
            }
        }
    }

    fn adopt(&mut self, node: NodeId, tree: Value, splice: bool) -> Outcome<()> {
        if !splice {
            self.state.forest.push_child(node, tree);
            return Ok(());
        }
        self.with_children(&tree)?;
        let mut children = Vec::new();
        self.state.forest.own_children(tree, &mut children);
        children.into_iter().for_each(|child| self.state.forest.push_child(node, child));
        Ok(())
    }

    fn found(&mut self, dst: Reg, node: NodeId, at: usize) {
        self.regs[usize::from(dst)].set(Value::Node(node));
        self.regs[usize::from(dst) + 1].set(Value::Int(at as i64 + 1));
    }

    /// Position 0 is the root, and the rest are its children.
    fn next_top(&mut self, dst: Reg, word: Option<Word>) -> Option<()> {
        let forest = &mut self.state.forest;
        let (root, mut at) = (*forest.roots.last()?, position(&self.regs[usize::from(dst) + 1]));
        let node = if at == 0 && word.is_none_or(|word| forest[root].word == word) {
            root
        } else {
            let (from, children) = (at.max(1) - 1, &forest[root].children);
            let index = match word {
                Some(word) => forest.find_child(&Value::Node(root), word, from)?,
                None => {
                    (from..children.len()).find(|&index| forest.word(&children[index]).is_some())?
                }
            };
            at = index + 1;
            forest.thaw_child(root, index)?
        };
        self.found(dst, node, at);
        Some(())
    }
}
