//! Compiling the trees that denotations build, and their comprehensions.

use super::frame::Found;
use super::op::{Conversion, Need, Op};
use super::unit::{Fact, LABELLED, Unit, Val};
use coppice_base::source::Place;
use coppice_forest::value::Value;
use coppice_forest::watch::LINK;
use coppice_forest::word::Word;
use coppice_notation::model::{Clause, Expr, ExprKind, Param, Part, Pattern};

/// A tree with more children is gathered one child at a time, to spare registers.
const WIDEST: usize = 64;

/// The code for one turn of a comprehension.
type Turn<'t, U> = &'t mut dyn FnMut(&mut U);

impl<'a> Unit<'_, 'a> {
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
            Val::Const(value)
                if value.as_node().is_none() || self.watched(tree, LINK).is_some() =>
            {
                Val::int(self.state.forest.own_place(value).0 as usize)
            }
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
        let (src, word) = (self.src(&node), self.src(&word));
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
            let (node, tree) = (self.src(node), self.src(&tree));
            self.emit(Op::Adopt { node, tree, splice });
        }
    }

    fn part(&mut self, child: &'a Expr, owned: bool) -> Val {
        let child = self.expr(child);
        match child {
            _ if owned => self.convert(Conversion::Own, child),
            Val::Const(_) => self.convert(Conversion::Freeze, child),
            // A shared tree freezes its children as it takes them.
            Val::Reg(_) => child,
        }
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
                self.facts.truncate(usize::from(list) + 1);
            }
            let (word, place) = (self.src(&word), self.src(&place));
            self.emit(Op::Finish { list, word, place, owned });
            return self.result_in(list, Fact { node: (!owned).then_some(false), ..fact });
        };
        let children: Vec<Val> =
            children.into_iter().map(|child| self.part(child, owned)).collect();
        if let Some(known) = constant_tree(fact.word, &place, &children) {
            return Val::Const(known);
        }
        owned &= children.iter().any(|child| self.fact(child).node != Some(false));
        (fact.arity, fact.node) = (Some(children.len() as u32), (!owned).then_some(false));
        let window = self.filled_window(&children);
        let (word, place) = (self.src(&word), self.src(&place));
        self.emit(Op::Make { window, word, place, owned });
        let tree = self.result_in(window.first, fact);
        if self.fusing.is_some()
            && children.iter().all(|child| self.fact(child).node == Some(false))
        {
            self.made.push((window.first, children));
        }
        tree
    }

    fn gather(&mut self, list: u16, part: &'a Part, owned: bool) {
        let push = |this: &mut Self, child: &'a Expr| {
            let child = this.part(child, owned);
            let child = this.scratch(&child);
            this.emit(Op::Push { list, child, owned });
        };
        match part {
            Part::One(child) => push(self, child),
            Part::Splice(expr) => {
                let tree = self.part(expr, owned);
                let (tree, outer) =
                    (self.scratch(&tree), std::mem::replace(&mut self.span, expr.span));
                self.emit(Op::Extend { list, tree, owned });
                self.span = outer;
            }
            Part::Each(clauses, child) => match &clauses[..] {
                [Clause::Count(pattern, from, to)] => {
                    self.count(pattern, [from, to], true, &mut |this| push(this, child))
                }
                _ => self.turns(clauses, &mut |this| push(this, child)),
            },
        }
    }

    /// Runs the turn for each way through the clauses, and then goes on.
    pub fn turns(&mut self, clauses: &'a [Clause], turn: Turn<Self>) {
        let Some((first, rest)) = clauses.split_first() else { return turn(self) };
        let rest = &mut |this: &mut Self| this.turns(rest, turn);
        let (fail, done) = (self.fail, self.label());
        self.fail = done;
        match first {
            Clause::If(test) => {
                self.truth(test, true, done);
                rest(self);
            }
            Clause::Where(pattern, value) => {
                let value = self.expr(value);
                self.first_match(|this| this.pattern(pattern, Found::root(value)));
                rest(self);
            }
            Clause::Count(pattern, from, to) => self.count(pattern, [from, to], false, rest),
            Clause::For(pattern, tree) => {
                let tree = self.required(tree, Need::Children, LABELLED);
                let size = self.size(&tree);
                self.repeat(Val::int(0), size, &mut |this, index| {
                    let child = this.child(&tree, &index, false);
                    this.first_match(|this| this.pattern(pattern, Found::child(child, index)));
                    rest(this);
                });
            }
        }
        self.bind(done);
        self.fail = fail;
    }

    fn required(&mut self, expr: &'a Expr, need: Need, kinds: u8) -> Val {
        let val = self.expr(expr);
        let surely = matches!(need, Need::Children) || val.as_int().is_some();
        if self.fact(&val).kinds & !kinds != 0 || !surely {
            let (value, outer) = (self.src(&val), std::mem::replace(&mut self.span, expr.span));
            self.emit(Op::Require { value, need });
            self.span = outer;
        }
        val
    }

    fn count(
        &mut self,
        pattern: &'a Pattern,
        bounds: [&'a Expr; 2],
        reserves: bool,
        turn: Turn<Self>,
    ) {
        let [from, to] = bounds
            .map(|bound| self.required(bound, Need::Bound, coppice_notation::model::Domain::INT));
        if reserves {
            let (from, to) = (self.src(&from), self.src(&to));
            self.emit(Op::Reserve { from, to });
        }
        self.repeat(from, to, &mut |this, index| {
            this.first_match(|this| this.pattern(pattern, Found::root(index)));
            turn(this);
        });
    }

    /// A loop over the positions from `from` up to `to`. A failure goes on to the next turn.
    fn repeat(&mut self, from: Val, to: Val, turn: &mut dyn FnMut(&mut Self, Val)) {
        let (fail, done) = (self.fail, self.label());
        let before = self.offset(&from, -1);
        let at = self.scratch(&before);
        let (index, limit) = (self.result_in(at, Fact::INT), self.src(&to));
        self.fail = self.here();
        self.branch(Op::Next { at, limit }, done);
        let again = self.fail;
        turn(self, index);
        self.jump(again);
        self.bind(done);
        self.fail = fail;
    }
}

fn constant_tree(word: Option<Word>, place: &Val, children: &[Val]) -> Option<Value> {
    let value = |child: &Val| match child {
        Val::Const(value) if value.as_node().is_none() => Some(value.clone()),
        _ => None,
    };
    let place = Place(place.as_int()? as u32);
    Some(Value::tree(word?, 0, place, children.iter().map(value).collect::<Option<_>>()?))
}
