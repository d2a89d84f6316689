//! The trees that denotations build.

use super::builder::{Builder, Fact, LABELLED, Val};
use crate::instructions::{Conversion, Op, Reg};
use coppice_base::source::Place;
use coppice_forest::value::Value;
use coppice_forest::word::Word;
use coppice_fuse::Body;
use coppice_notation::model::{Expr, ExprKind, Param, Part};

/// A tree with more children is gathered one child at a time, to spare registers.
const WIDEST: usize = 64;

impl<'a> Builder<'_, 'a> {
    pub fn shared_tree(&mut self, word: &'a Expr, parts: &'a [Part], placed: bool) -> Val {
        let word = self.expr(word);
        let first = self
            .frame
            .first_argument
            .clone()
            .filter(|_| placed && self.fact(&word).word != Some(Word::LIST));
        let place = first.map_or(Val::int(0), |first| self.place_of(&first));
        self.tree(word, parts, place, false)
    }

    fn place_of(&mut self, tree: &Val) -> Val {
        match tree {
            Val::Const(value) => Val::int(self.state.forest.own_place(value).0 as usize),
            _ if self.fact(tree).kinds & LABELLED == 0 => Val::int(0),
            _ => {
                let tree = self.src(tree);
                self.compute(Fact::INT, |dst| Op::PlaceOf { dst, tree })
            }
        }
    }

    pub fn built_tree(
        &mut self,
        word: &'a Expr,
        parts: &'a [Part],
        placed: bool,
        into: Option<Param>,
    ) -> Val {
        let place =
            if placed { self.compute(Fact::INT, |dst| Op::Here { dst }) } else { Val::int(0) };
        let word = self.expr(word);
        let Some(node) = into.map(|param| self.param(param)) else {
            return self.tree(word, parts, place, true);
        };
        let children = self.owned_parts(parts);
        let src = self.src(&node);
        let word = self.src(&word);
        self.emit(Op::SetWord { node: src, word });
        self.adopt(&node, children);
        node
    }

    /// Each part as a tree for the forest, and whether it is its children that are wanted.
    pub fn owned_parts(&mut self, parts: &'a [Part]) -> Vec<(Val, bool)> {
        let owned = |part: &'a Part| match part {
            Part::One(child) => (self.part(child, true), false),
            Part::Splice(tree) => (self.part(tree, true), true),
            Part::Each(..) => (
                self.tree(
                    Val::Const(Value::word(Word::LIST)),
                    std::slice::from_ref(part),
                    Val::int(0),
                    true,
                ),
                true,
            ),
        };
        parts.iter().map(owned).collect()
    }

    pub fn adopt(&mut self, node: &Val, children: Vec<(Val, bool)>) {
        for (tree, splice) in children {
            let node = self.src(node);
            let tree = self.src(&tree);
            self.emit(Op::Adopt { node, tree, splice });
        }
    }

    fn part(&mut self, child: &'a Expr, owned: bool) -> Val {
        let child = self.expr(child);
        // A shared tree freezes its children as it takes them.
        if owned { self.convert(Conversion::Own, child) } else { child }
    }

    fn tree(&mut self, word: Val, parts: &'a [Part], place: Val, mut owned: bool) -> Val {
        let mut fact = Fact { kinds: LABELLED, word: self.known_word(&word), ..Fact::NONE };
        let single = |part: &'a Part| if let Part::One(child) = part { Some(child) } else { None };
        let is_constant = |child: &&Expr| matches!(child.kind, ExprKind::Const(_));
        let fits = |children: &Vec<&Expr>| {
            children.len() <= WIDEST
                || children.iter().all(is_constant)
                    && fact.word.is_some()
                    && place.as_int().is_some()
        };
        let Some(children) = parts.iter().map(single).collect::<Option<Vec<_>>>().filter(fits)
        else {
            let list = self.scratch(&Val::Const(Value::word(Word::LIST)));
            for part in parts {
                self.gather(list, part, owned);
                self.keep_registers(usize::from(list) + 1);
            }
            let word = self.src(&word);
            let place = self.src(&place);
            self.emit(Op::Finish { list, word, place, owned });
            return self.result_in(list, Fact { node: (!owned).then_some(false), ..fact });
        };
        let children: Vec<Val> =
            children.into_iter().map(|child| self.part(child, owned)).collect();
        if let Some(known) = constant_tree(fact.word, &place, &children) {
            return Val::Const(known);
        }
        owned &= children.iter().any(|child| self.fact(child).node != Some(false));
        fact.arity = Some(children.len() as u32);
        fact.node = (!owned).then_some(false);
        let window = self.filled_window(&children);
        let word = self.src(&word);
        let place = self.src(&place);
        self.emit(Op::Make { window, word, place, owned });
        self.result_in(window.first, fact)
    }

    fn gather(&mut self, list: Reg, part: &'a Part, owned: bool) {
        let push = |this: &mut Self, child: &'a Expr| {
            let child = this.part(child, owned);
            let child = this.scratch(&child);
            this.emit(Op::Push { list, child, owned });
        };
        match part {
            Part::One(child) => push(self, child),
            Part::Splice(expr) => {
                let tree = self.part(expr, owned);
                let tree = self.scratch(&tree);
                let outer = std::mem::replace(&mut self.span, expr.span);
                self.emit(Op::Extend { list, tree, owned });
                self.span = outer;
            }
            Part::Each(clauses, child) => {
                let purpose = (!owned).then_some((Body::Gather(child), Some(list)));
                self.gathering_turns(clauses, purpose, &mut |this| push(this, child));
            }
        }
    }
}

fn constant_tree(word: Option<Word>, place: &Val, children: &[Val]) -> Option<Value> {
    let value = |child: &Val| match child {
        Val::Const(value) => Some(value.clone()),
        Val::Reg(_) => None,
    };
    let place = Place(place.as_int()? as u32);
    Some(Value::tree(word?, 0, place, children.iter().map(value).collect::<Option<_>>()?))
}
