//! The clauses of comprehensions, of `any` and `all`, and of `fold`.

use super::builder::{Builder, Fact, LABELLED, Val};
use super::frame::{Binding, Found};
use crate::instructions::{LoopSite, Need, Op, Reg, Src};
use crate::registers::bit;
use coppice_fuse::{Body, Loop, LoopHeat};
use coppice_notation::model::{Clause, Domain, Expr, Param, Pattern};

/// Compiles what is done at each turn that the clauses allow.
type Turn<'t, B> = &'t mut dyn FnMut(&mut B);

/// What a loop is for, if the fuser may take its turns, and the register that it keeps up to date.
pub type Purpose<'a> = Option<(Body<'a>, Option<Reg>)>;

/// One `for` clause.
struct Over<'a> {
    pattern: &'a Pattern,
    /// The tree whose children it goes through; with none, it goes through the positions.
    tree: Option<Val>,
    from: Val,
    to: Val,
}

impl<'a> Builder<'_, 'a> {
    /// Runs the turn for each way through the clauses, and then goes on.
    pub fn turns(&mut self, clauses: &'a [Clause], purpose: Purpose<'a>, turn: Turn<Self>) {
        let Some((first, rest)) = clauses.split_first() else { return turn(self) };
        let done = self.label();
        let fail = std::mem::replace(&mut self.fail, done);
        match first {
            Clause::If(test) => {
                self.truth(test, true, done);
                self.turns(rest, purpose, turn);
            }
            Clause::Where(pattern, value) => {
                let value = self.expr(value);
                self.first_match(|this| this.pattern(pattern, Found::root(value)));
                self.turns(rest, purpose, turn);
            }
            Clause::Count(pattern, from, to) => {
                let over = self.range(pattern, from, to);
                self.repeat(over, rest, purpose, turn);
            }
            Clause::For(pattern, tree) => {
                let tree = self.required(tree, Need::Children, LABELLED);
                let to = self.size(&tree);
                self.repeat(
                    Over { pattern, tree: Some(tree), from: Val::int(0), to },
                    rest,
                    purpose,
                    turn,
                );
            }
        }
        self.bind(done);
        self.fail = fail;
    }

    /// The turns of a comprehension. A list too long for memory is refused before it is begun.
    pub fn gathering_turns(
        &mut self,
        clauses: &'a [Clause],
        purpose: Purpose<'a>,
        turn: Turn<Self>,
    ) {
        let [Clause::Count(pattern, from, to)] = clauses else {
            return self.turns(clauses, purpose, turn);
        };
        let over = self.range(pattern, from, to);
        let from = self.src(&over.from);
        let to = self.src(&over.to);
        self.emit(Op::Reserve { from, to });
        self.repeat(over, &[], purpose, turn);
    }

    pub fn fold(
        &mut self,
        accumulator: Param,
        start: &'a Expr,
        clauses: &'a [Clause],
        step: &'a Expr,
    ) -> Val {
        let start = self.expr(start);
        let register = self.scratch(&start);
        let current = self.result_in(register, Fact::NONE);
        self.frame.bind(accumulator, Binding::Tree(current));
        let purpose = Some((Body::Fold { accumulator, step }, Some(register)));
        self.turns(clauses, purpose, &mut |this| {
            let next = this.expr(step);
            this.copy_to(register, &next);
        });
        // What a turn learnt of the accumulator does not hold of the value that it left there.
        self.result_in(register, Fact::NONE)
    }

    fn range(&mut self, pattern: &'a Pattern, from: &'a Expr, to: &'a Expr) -> Over<'a> {
        let from = self.required(from, Need::Bound, Domain::INT);
        let to = self.required(to, Need::Bound, Domain::INT);
        Over { pattern, tree: None, from, to }
    }

    fn required(&mut self, expr: &'a Expr, need: Need, kinds: u8) -> Val {
        let val = self.expr(expr);
        // An integer may still be too long to count to.
        let kind_suffices = matches!(need, Need::Children) || val.as_int().is_some();
        if self.fact(&val).kinds & !kinds != 0 || !kind_suffices {
            let value = self.src(&val);
            let outer = std::mem::replace(&mut self.span, expr.span);
            self.emit(Op::Require { value, need });
            self.span = outer;
        }
        val
    }

    /// A failure within the loop goes on to its next turn.
    fn repeat(
        &mut self,
        over: Over<'a>,
        rest: &'a [Clause],
        purpose: Purpose<'a>,
        turn: Turn<Self>,
    ) {
        let done = self.label();
        let before = self.offset(&over.from, -1);
        let at = self.scratch(&before);
        let index = self.result_in(at, Fact::INT);
        let limit = self.src(&over.to);
        // A turn may leave another value in the accumulator than the one that was tested.
        if let Some((_, Some(accumulator))) = purpose {
            self.learn(&Val::Reg(accumulator), |fact| *fact = Fact::NONE);
        }
        let again = self.here();
        let fail = std::mem::replace(&mut self.fail, again);
        self.branch(Op::Next { at, limit }, done);
        if let Some(op) = self.offer_to_fuser(&over, rest, purpose, at, limit) {
            self.branch(op, again);
        }
        let found = match &over.tree {
            Some(tree) => Found::child(self.child(tree, &index, false), index),
            None => Found::root(index),
        };
        self.first_match(|this| this.pattern(over.pattern, found));
        self.turns(rest, purpose, turn);
        self.jump(again);
        self.bind(done);
        self.fail = fail;
    }

    /// The instruction by which the fuser may take over the turns of a loop.
    fn offer_to_fuser(
        &mut self,
        over: &Over<'a>,
        clauses: &'a [Clause],
        purpose: Purpose<'a>,
        at: Reg,
        limit: Src,
    ) -> Option<Op> {
        let (body, accumulator) = purpose.filter(|_| !self.dead && self.state.fired.is_none())?;
        let rule = self.frame.rule?;
        let has_tree = over.tree.is_some();
        let mut turns =
            Loop { rule, pattern: over.pattern, clauses, body, has_tree, params: Vec::new() };
        turns.params =
            turns.mentioned().into_iter().filter(|&it| self.frame.is_bound(it)).collect();
        let values = turns.params.iter().map(|&param| self.frame.tree_of(param));
        let values: Vec<Val> = values.collect::<Option<_>>()?;
        let inputs: Vec<Src> =
            values.iter().chain(&over.tree).map(|value| self.src(value)).collect();
        let registers = inputs.iter().filter_map(|input| input.reg()).chain(accumulator);
        self.code.masks.push(registers.fold(bit(at), |all, register| all | bit(register)));
        let heat = LoopHeat::new(self.tuning);
        self.code.loops.push(LoopSite { turns, inputs, at, limit, accumulator, heat });
        let site = self.code.loops.len() as u32 - 1;
        Some(Op::Turns { site, reads: self.code.masks.len() as u32 - 1 })
    }
}
