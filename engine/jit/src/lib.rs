//! The compiled machine. Rules become register code as a run first needs them, and the steps of
//! hot loops are fused. It takes the same steps as the plain machine, which is the one to read first.
//!
//! This crate is Coppice's own, and may change in any release. `coppice-engine` is the stable one.

mod access;
mod analysis;
mod call;
mod code;
mod dispatch;
mod edit;
mod execute;
mod expr;
mod frame;
mod fuse;
mod liveness;
mod op;
mod operations;
mod pattern;
mod sources;
mod tree;
mod unit;
mod usage;

use analysis::Analysis;
use code::{Case, Code, Equations, Goal, GoalId};
use coppice_forest::NodeId;
use coppice_forest::value::Value;
use coppice_forest::word::Control;
use coppice_machine::state::{Machine, Outcome, State};
use coppice_machine::syntax;
use coppice_machine::system;
use coppice_notation::model::{BlockId, MacroId, Next};
use dispatch::Key;
use execute::{Cursor, Pause, Stack};
use op::{Op, Pc};
use unit::Unit;

/// A rare step is compiled into fused code once it has been reached this often.
const WARM_AFTER: u8 = 24;
/// Discarded fused code stays in memory until there is this much code in all.
const MOST_INSTRUCTIONS: usize = 1 << 17;

pub struct Compiled<'a> {
    state: State<'a>,
    code: Code,
    analysis: Analysis,
    stack: Stack,
    /// The first register that no waiting instruction uses.
    top: usize,
    /// Whether any of the code is fused code that no longer holds.
    discarded: bool,
    /// Where the last of several steps found nothing to apply, which the driver will ask about next.
    missed: Option<(BlockId, NodeId)>,
}

impl<'a> Machine<'a> for Compiled<'a> {
    fn state(&mut self) -> &mut State<'a> {
        &mut self.state
    }

    fn call(&mut self, operation: MacroId, mut arguments: Vec<Value>) -> Outcome<Option<Value>> {
        self.call_on(operation, &mut arguments)
    }

    fn call_on(&mut self, operation: MacroId, arguments: &mut [Value]) -> Outcome<Option<Value>> {
        self.state.count_work()?;
        self.make_room(arguments.len());
        self.stack.values[self.top..]
            .iter_mut()
            .zip(arguments)
            .for_each(|(reg, value)| reg.set(value.take()));
        let goal = self.code.called_goal(operation);
        match self.run(self.code.goals[goal as usize].pc, Some(operation))? {
            Pause::Returned(value) => Ok(Some(value)),
            _ => Ok(None),
        }
    }

    fn step(&mut self, block: BlockId, node: NodeId, sweep: bool) -> Outcome<Option<Next>> {
        let size = self.code.instructions.len() + self.code.weight / 16;
        if self.top == 0 && self.discarded && size > MOST_INSTRUCTIONS {
            self.discarded = false;
            self.code = Code::new();
        }
        if self.missed.take() == Some((block, node)) && !sweep {
            return Ok(None);
        }
        let outer = std::mem::take(&mut self.stack.stepped);
        let pc = self.dispatch(block, node, sweep);
        let pause = self.run(pc, None)?;
        Ok(match (pause, std::mem::replace(&mut self.stack.stepped, outer)) {
            (Pause::Left(next), _) => Some(next),
            (Pause::Missed(block), true) => {
                self.missed = self.state.forest.active().last().map(|&node| (block, node));
                Some(Next::Block(block))
            }
            _ => None,
        })
    }

    fn stuck(&mut self, block: BlockId) -> coppice_base::failure::Failure {
        coppice_machine::plain::stuck(&mut self.state, block)
    }
}

impl<'a> Compiled<'a> {
    pub fn new(state: State<'a>) -> Self {
        Compiled {
            state,
            code: Code::new(),
            analysis: Analysis::default(),
            stack: Stack::default(),
            top: 0,
            discarded: false,
            missed: None,
        }
    }

    fn unit(&mut self) -> Unit<'_, 'a> {
        Unit::new(&mut self.code, &mut self.state, &mut self.analysis)
    }

    fn make_room(&mut self, registers: usize) {
        let needed = self.top + registers;
        if self.stack.values.len() < needed {
            self.stack.values.resize(needed, Value::NIL);
        }
    }

    /// Prepares the registers for a step at the node, and gives its code.
    fn dispatch(&mut self, block: BlockId, node: NodeId, sweep: bool) -> Pc {
        self.make_room(3);
        let forest = &mut self.state.forest;
        if forest.is_disturbed() {
            forest.forget_watches();
            self.code.entries.clear();
            self.discarded = true;
        }
        let control = if sweep { Control::NONE } else { forest[node].control };
        if !sweep && forest[node].watch.heat == u8::MAX && self.has_time_to_fuse() {
            execute::start_fused(&mut self.state, &mut self.stack.values[self.top..], node);
            let goal = self.code.entry_goal((block, node, control));
            return self.code.goals[goal as usize].pc;
        }
        execute::start_step(&self.state, &mut self.stack.values[self.top..], node);
        let key = Key::at(&self.state.forest, block, node, control);
        self.code.dispatch.cached(key).unwrap_or_else(|| {
            let pc = self.unit().step(block, node, control);
            self.code.dispatch.remember(key, pc);
            pc
        })
    }

    /// Looks at the limits early if need be. One that has been reached is left for the step to report.
    fn has_time_to_fuse(&mut self) -> bool {
        let meter = &mut self.state.meter;
        let near = meter.steps + u64::from(fuse::LONGEST_RUN) >= meter.poll_at;
        if near && Some(meter.poll_at) != meter.limits.max_steps && meter.poll_steps().is_err() {
            meter.poll_at = 0;
        }
        execute::may_fuse(&self.state)
    }

    /// Runs code until it returns or leaves. `called` is the macro-operation that may fail to match.
    fn run(&mut self, pc: Pc, called: Option<MacroId>) -> Outcome<Pause> {
        let (floor, base) = (self.stack.calls.len(), self.top);
        let mut cursor = Cursor { pc, base };
        let mut failure = loop {
            let pause =
                execute::execute(&self.code, &mut self.state, &mut self.stack, &mut cursor, floor);
            let outcome = match pause {
                Pause::Failed(failure) => Err(failure),
                Pause::Dispatch(block, node) => Ok(self.dispatch(block, node, false)),
                Pause::Lazy(goal) => match self.compile(goal, cursor) {
                    Ok(pc) => Ok(pc),
                    Err(block) => return Ok(Pause::Left(Next::Block(block))),
                },
                Pause::Nested => self.nested(cursor),
                Pause::NoEquation(operation)
                    if called != Some(operation) || self.stack.calls.len() > floor =>
                {
                    let arguments = &self.stack.values[cursor.base..]
                        [..self.state.model.macros[operation].arity];
                    Err(coppice_machine::plain::no_equation(&mut self.state, operation, arguments))
                }
                _ => return Ok(pause),
            };
            match outcome {
                Ok(pc) => cursor.pc = pc,
                Err(failure) => break failure,
            }
        };
        let calls = self.stack.calls[floor..].iter().chain([&cursor]).rev();
        self.state.name_calls(&mut failure, calls.map(|at| self.code.spans[at.pc as usize - 1]));
        Err(self.unwind(failure, self.stack.calls.get(floor).copied().unwrap_or(cursor), floor))
    }

    /// After a failure in fused code, makes the state, and the place reported, that of the step.
    fn unwind(
        &mut self,
        mut failure: coppice_base::failure::Failure,
        outermost: Cursor,
        floor: usize,
    ) -> coppice_base::failure::Failure {
        if let Some(moment) = self.code.moment(outermost.pc - 1) {
            moment.make_real(&mut self.state, &self.stack.values[outermost.base..]);
            self.state.say_where(&mut failure);
        }
        self.stack.calls.truncate(floor);
        self.stack.values[outermost.base..].fill(Value::NIL);
        failure
    }

    /// The code for a goal; or, for a step not worth fusing yet, the block that goes on with it.
    fn compile(&mut self, id: GoalId, cursor: Cursor) -> Result<Pc, BlockId> {
        let pending = &mut self.code.goals[id as usize];
        let pc = match pending.goal.clone() {
            Goal::Equations(equations) => self.unit().equations(equations),
            Goal::Entry(entry) => self.unit().entry(entry),
            Goal::Resume(moment, attempt) => {
                pending.hits = pending.hits.saturating_add(1);
                if attempt.cold && (pending.hits < WARM_AFTER || self.state.forest.is_disturbed()) {
                    moment.make_real(&mut self.state, &self.stack.values[cursor.base..]);
                    return Err(moment.block);
                }
                self.unit().resume((*moment).clone(), attempt)
            }
        };
        self.code.resolve(id, pc);
        Ok(pc)
    }

    /// Runs the instruction before the cursor, which needs the whole machine, and gives the next.
    fn nested(&mut self, cursor: Cursor) -> Outcome<Pc> {
        let at = cursor.pc as usize - 1;
        let (op, span) = (self.code.instructions[at].op, self.code.spans[at]);
        let (Op::System { tree: reg, .. }
        | Op::Parse { input: reg, .. }
        | Op::Tokens { text: reg }
        | Op::Switch { tree: reg, .. }) = op
        else {
            return Ok(cursor.pc);
        };
        let reg = cursor.base + usize::from(reg);
        if let Op::Switch { table, .. } = op {
            return Ok(self.add_case(table as usize, reg));
        }
        let (operand, top) =
            (self.stack.values[reg].take(), std::mem::replace(&mut self.top, reg + 1));
        let result = coppice_base::deep(|| match op {
            Op::System { system, .. } => system::apply(self, system as usize, operand, span),
            Op::Parse { nonterminal, recover, .. } => {
                syntax::parse_value(self, operand, nonterminal as usize, recover, span)
            }
            _ => syntax::tokens(self, operand, span),
        });
        self.top = top;
        self.stack.values[reg] = result?;
        Ok(cursor.pc)
    }

    fn add_case(&mut self, table: usize, reg: usize) -> Pc {
        let word = self.state.forest.word(&self.stack.values[reg]).filter(|word| !word.is_name());
        let equations = Equations {
            case: word.map_or(Case::Other, Case::Word),
            ..self.code.tables[table].equations
        };
        let goal = self.code.equations_goal(equations);
        let mut pc = self.code.goals[goal as usize].pc;
        if matches!(self.code.instructions[pc as usize].op, Op::Lazy { .. }) {
            pc = self.unit().equations(equations);
            self.code.resolve(goal, pc);
        }
        let (targets, case) =
            (&mut self.code.tables[table].targets, word.map_or(0, |word| word.id() as usize + 1));
        targets.resize(targets.len().max(case + 1), 0);
        targets[case] = pc;
        pc
    }
}
