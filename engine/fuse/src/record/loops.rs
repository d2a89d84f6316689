//! Traces of the turns of a loop within a step: a comprehension, a fold or a search.
//!
//! The first turn is recorded apart from the rest (loop peeling). What it finds out about the
//! inputs holds for all later turns, whose trace therefore has only the guards that can vary.

use super::frame::{Binding, Frame};
use super::pattern::Then;
use super::snapshot::{LoopState, Term};
use super::trace::{Checkpoint, Origin, Recording};
use super::{Declined, FAILS, Recorded, Recorder, StepState};
use crate::instruction::{ACCUMULATOR, Boxed, LAST_TURN, Op, Operand, Raw};
use coppice_notation::model::{Clause, Expr, Param, Pattern, Piece, RuleId};
use std::cell::OnceCell;
use std::rc::Rc;

/// One `for` clause, and all that is done at each of its turns.
pub struct Loop<'a> {
    /// The rule that it is in.
    pub rule: RuleId,
    /// What each item must match.
    pub pattern: &'a Pattern,
    /// The clauses after it.
    pub clauses: &'a [Clause],
    /// What is done when they hold.
    pub body: Body<'a>,
    /// The parameters whose values are its first inputs.
    pub params: Vec<Param>,
    /// Whether its items are the children of a last input, and not the positions themselves.
    pub has_tree: bool,
}

/// What a loop is for.
#[derive(Clone, Copy)]
pub enum Body<'a> {
    /// A comprehension of this expression.
    Gather(&'a Expr),
    /// A `fold`.
    Fold {
        /// The value so far.
        accumulator: Param,
        /// The next value.
        step: &'a Expr,
    },
    /// `any` or `all`. The turn that ends the search is left to unfused code.
    Seek {
        /// What is tested at each turn.
        condition: &'a Expr,
        /// The outcome that ends the search.
        wanted: bool,
    },
}

impl Loop<'_> {
    /// The parameters that a turn names, each once, but for the accumulator.
    pub fn mentioned(&self) -> Vec<Param> {
        let (Body::Gather(body)
        | Body::Fold { step: body, .. }
        | Body::Seek { condition: body, .. }) = self.body;
        let mut roots = vec![Piece::Pattern(self.pattern), Piece::Expr(body)];
        for clause in self.clauses {
            match clause {
                Clause::If(test) => roots.push(Piece::Expr(test)),
                Clause::For(pattern, value) | Clause::Where(pattern, value) => {
                    roots.extend([Piece::Pattern(pattern), Piece::Expr(value)]);
                }
                Clause::Count(pattern, from, to) => {
                    roots.extend([Piece::Pattern(pattern), Piece::Expr(from), Piece::Expr(to)]);
                }
            }
        }
        let mut params: Vec<Param> =
            roots.into_iter().flat_map(Piece::with_parts).flat_map(Piece::params).collect();
        params.retain(
            |&param| !matches!(self.body, Body::Fold { accumulator, .. } if accumulator == param),
        );
        params.sort_unstable();
        params.dedup();
        params
    }

    /// How many boxed registers hold its accumulator and its inputs.
    pub(crate) fn registers(&self) -> usize {
        1 + self.params.len() + usize::from(self.has_tree)
    }
}

impl<'a> Recorder<'_, 'a> {
    /// Records one turn, and runs it up to its `Again`. After a first turn that leads nowhere yet,
    /// the recording's last checkpoint is the head of the loop.
    pub fn record_turn(mut self, turns: &Loop<'a>, from: &Checkpoint) -> Recorded<Recording> {
        let start = self.code.end();
        let mut checkpoints = vec![Checkpoint { pc: start, rule: None, ..from.clone() }];
        self.step.failures = from.failures;
        match &from.origin {
            Origin::Loop => self.enter_loop(turns)?,
            Origin::Step(snapshot) => self.snapshot = snapshot.as_ref().clone(),
            Origin::Entry(_) => return Err(FAILS),
        }
        if let Some(head) = self.snapshot.turns.as_ref().and_then(|state| state.head.as_ref()) {
            head.get_or_init(|| start);
        }
        let before = Rc::new(self.snapshot.clone());
        let pc = self.code.end();
        self.step = StepState { failures: from.failures, start: pc, ..StepState::default() };
        let declined = self.take_turn(turns).err();
        let used = self.snapshot.facts.len().max(from.used);
        let origin = Origin::Step(before);
        checkpoints.push(Checkpoint {
            pc,
            origin,
            failures: from.failures,
            used,
            rule: Some(turns.rule),
        });
        if declined.is_some() {
            self.keep_first_guards(pc);
            let resume = self.code.end();
            self.end_turns(true);
            return Ok(Recording { checkpoints, resume, effort: self.step.spent as u64, declined });
        }
        std::mem::take(&mut self.step.effects)
            .into_iter()
            .try_for_each(|effect| self.emit(effect))?;
        let resume = self.code.end();
        self.code.push(Op::Again);
        let state = self.snapshot.turns.clone().ok_or(FAILS)?;
        match state.head.as_ref().and_then(OnceCell::get) {
            Some(&head) => self.code.targets[resume as usize] = head,
            None => checkpoints.push(self.loop_head(&state, used)),
        }
        self.end_turns(false);
        Ok(Recording { checkpoints, resume, effort: self.step.spent as u64, declined })
    }

    /// The `Again` of a first turn is a side exit, whose trace is that of all later turns.
    fn loop_head(&mut self, state: &LoopState, used: usize) -> Checkpoint {
        let pc = self.code.end() - 1;
        let head = Some(OnceCell::new());
        self.snapshot.turns = Some(Rc::new(LoopState { inputs: state.inputs.clone(), head }));
        let origin = Origin::Step(Rc::new(self.snapshot.clone()));
        Checkpoint { pc, origin, failures: 0, used, rule: None }
    }

    pub(super) fn end_turns(&mut self, declined: bool) {
        self.code.push(Op::EndTurns { declined });
    }

    fn enter_loop(&mut self, turns: &Loop) -> Recorded<()> {
        self.snapshot.raws = LAST_TURN.0 + 1;
        self.snapshot.facts.resize_with(turns.registers(), Rc::default);
        self.snapshot.turns = Some(Rc::new(LoopState { inputs: Vec::new(), head: None }));
        let inputs = (1..turns.registers()).map(|input| self.unbox(Boxed(input as u16)));
        let inputs = inputs.collect::<Recorded<_>>()?;
        self.snapshot.turns = Some(Rc::new(LoopState { inputs, head: None }));
        Ok(())
    }

    fn take_turn(&mut self, turns: &Loop<'a>) -> Recorded<()> {
        let state = self.snapshot.turns.clone().ok_or(FAILS)?;
        let mut frame = self.frame(turns.rule, Vec::new());
        for (&param, input) in turns.params.iter().zip(&state.inputs) {
            frame.bind(param, Binding::Tree(input.clone()));
        }
        let position = self.compute(|dst| Op::Turn { dst })?;
        let item = match state.inputs.last().filter(|_| turns.has_tree) {
            Some(tree) => self.item(tree, position)?,
            None => Term::Int(position),
        };
        if let Body::Fold { accumulator, .. } = turns.body {
            let value =
                self.compute_boxed(|dst| Op::Copy { dst, value: Operand::Value(ACCUMULATOR) })?;
            frame.params[accumulator] = Some(Binding::Tree(self.unbox(value)?));
        }
        let body: Then = &mut |this, frame| this.body(frame, turns.body).map(|()| false);
        if self.matches(&mut frame, turns.pattern, item)? {
            self.turns(&mut frame, turns.clauses, body)?;
        }
        if let Body::Fold { accumulator, .. } = turns.body {
            let value = self.param(&frame, accumulator)?;
            let value = self.accumulated(&value)?;
            self.step.effects.push(Op::Copy { dst: ACCUMULATOR, value });
        }
        Ok(())
    }

    /// The child of an input at the position of the turn, which must not be made a constant.
    fn item(&mut self, tree: &Term, position: Raw) -> Recorded<Term> {
        match tree.as_node() {
            Some(node) => self.load_slot(node, self.node(node).real().ok_or(FAILS)?, position),
            None => self.child_at(tree, position),
        }
    }

    fn body(&mut self, frame: &mut Frame<'a>, body: Body<'a>) -> Recorded<()> {
        match body {
            Body::Gather(child) => {
                let child = self.denote(frame, child)?;
                let child = self.operand(&child)?;
                self.step.effects.push(Op::Gather { child });
            }
            Body::Fold { accumulator, step } => {
                frame.params[accumulator] = Some(Binding::Tree(self.denote(frame, step)?));
            }
            Body::Seek { condition, wanted } if self.truth(frame, condition)? == wanted => {
                return Err(Declined("it ends the search"));
            }
            Body::Seek { .. } => {}
        }
        Ok(())
    }

    /// An accumulator may be a node, which a gathered child may not.
    fn accumulated(&mut self, value: &Term) -> Recorded<Operand> {
        match value.as_node() {
            Some(node) => Ok(Operand::Node(self.node(node).real().ok_or(FAILS)?.register)),
            None => self.operand(value),
        }
    }
}
