//! The machine itself: it runs code, compiles what is missing, and hands hot steps to the fuser.

use crate::execute::{self, Cursor, Pause, Stack};
use crate::instructions::{Code, Equations, GoalId, Key, Op, Pc, Switch};
use crate::listing;
use crate::lower::{Analysis, Builder};
use coppice_base::failure::Failure;
use coppice_forest::NodeId;
use coppice_forest::value::Value;
use coppice_forest::word::Control;
use coppice_fuse::{Fuser, Heat, Left, Tuning, Turns};
use coppice_machine::state::{Machine, Outcome, State};
use coppice_machine::{plain, syntax, system};
use coppice_notation::model::{BlockId, MacroId, Next, RuleId};

/// The compiled machine, with the state of its run.
pub struct Compiled<'a> {
    state: State<'a>,
    code: Code<'a>,
    analysis: Analysis,
    stack: Stack,
    /// The first register that no waiting instruction uses.
    top: usize,
    heat: Heat,
    fuser: Fuser,
    /// Whether the semantics has taken its first step.
    has_started: bool,
    /// Whether fused code was left only to look at the limits, and so should be entered again.
    was_fused: bool,
    /// Where the last of several steps found nothing to apply, which the driver will ask about next.
    missed: Option<(BlockId, NodeId)>,
}

/// What to do after a pause.
enum Then {
    Run(Pc),
    Stop(Pause),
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
        for (register, argument) in self.stack.values.frame(self.top).iter_mut().zip(arguments) {
            register.set(argument.take());
        }
        let goal = self.code.called_goal(operation);
        match self.run(Then::Run(self.code.goals[goal as usize].pc), Some(operation))? {
            Pause::Returned(value) => Ok(Some(value)),
            _ => Ok(None),
        }
    }

    fn step(&mut self, block: BlockId, node: NodeId, sweep: bool) -> Outcome<Option<Next>> {
        if self.missed.take() == Some((block, node)) && !sweep {
            return Ok(None);
        }
        if self.state.may_collect && !std::mem::replace(&mut self.has_started, true) {
            self.state.forest.forget_changes();
        }
        let outer = std::mem::take(&mut self.stack.stepped);
        let first = self.first_step(block, node, sweep)?;
        let pause = self.run(first, None)?;
        let stepped = std::mem::replace(&mut self.stack.stepped, outer);
        Ok(match pause {
            Pause::Left(next) => Some(next),
            Pause::Missed(block) if stepped => {
                self.missed = self.state.forest.active().last().map(|&node| (block, node));
                Some(Next::Block(block))
            }
            _ => None,
        })
    }

    fn stuck(&mut self, block: BlockId) -> Failure {
        plain::stuck(&mut self.state, block)
    }
}

impl<'a> Compiled<'a> {
    /// A machine that has compiled nothing yet.
    pub fn new(state: State<'a>) -> Self {
        Compiled::tuned(state, Tuning::USUAL)
    }

    /// The same, with another readiness to fuse steps.
    pub fn tuned(state: State<'a>, tuning: Tuning) -> Self {
        Compiled {
            state,
            code: Code::new(),
            analysis: Analysis::default(),
            stack: Stack::default(),
            top: 0,
            heat: Heat::new(tuning),
            fuser: Fuser::new(tuning),
            has_started: false,
            was_fused: false,
            missed: None,
        }
    }

    /// The code of one rule by itself, as text.
    pub fn listing(&mut self, rule: RuleId) -> Outcome<String> {
        let start = self.builder().rule(rule)?;
        Ok(listing::code(&self.code, start, &self.state))
    }

    /// From now on, hands each trace to `show`, as text, when it has been recorded.
    pub fn list_traces(&mut self, show: fn(&str)) {
        self.fuser.list_traces(show);
    }

    fn builder(&mut self) -> Builder<'_, 'a> {
        Builder::new(&mut self.code, &mut self.state, &mut self.analysis, self.fuser.tuning())
    }

    fn first_step(&mut self, block: BlockId, node: NodeId, sweep: bool) -> Outcome<Then> {
        if sweep {
            return self.dispatch(block, node, Control::NONE).map(Then::Run);
        }
        if std::mem::take(&mut self.was_fused)
            && Fuser::applies(&self.state)
            && self.is_within_limits()
        {
            return self.fuse(block, node);
        }
        self.dispatch(block, node, self.state.forest[node].control).map(Then::Run)
    }

    /// A limit that has been reached is left for the next unfused step to report.
    fn is_within_limits(&mut self) -> bool {
        let meter = &mut self.state.meter;
        let is_within = meter.steps < meter.poll_at || meter.poll_steps().is_ok();
        if !is_within {
            meter.poll_at = 0;
        }
        is_within
    }

    /// Prepares the registers for a step at the node, and gives its code.
    fn dispatch(&mut self, block: BlockId, node: NodeId, control: Control) -> Outcome<Pc> {
        execute::start_step(&self.state.forest, self.stack.values.frame(self.top), node);
        let key = Key::at(&self.state.forest, block, node, control);
        if let Some(pc) = self.code.dispatch.find(key) {
            return Ok(pc);
        }
        let pc = self.builder().step(block, node, control)?;
        self.code.dispatch.remember(key, pc);
        Ok(pc)
    }

    /// Takes as many steps as fused code can.
    fn fuse(&mut self, block: BlockId, node: NodeId) -> Outcome<Then> {
        // What earlier steps have left in registers would keep a list from changing in place.
        execute::drop_shared(&mut self.stack.values[self.top..][..self.code.registers.into()]);
        let left = self.fuser.run(&mut self.state, &mut self.heat, block, node)?;
        self.stack.stepped |= left.is_some();
        let Left { block, node, declined } = left.unwrap_or(Left { block, node, declined: true });
        if !declined {
            self.was_fused = true;
            return Ok(Then::Stop(Pause::Left(Next::Block(block))));
        }
        self.dispatch(block, node, self.state.forest[node].control).map(Then::Run)
    }

    /// Takes as many turns of a loop as fused code can. The cursor is just after its `Turns`.
    fn fuse_loop(&mut self, id: usize, cursor: Cursor) -> Outcome<Pc> {
        let site = &self.code.loops[id];
        let registers = self.stack.values.frame(cursor.base);
        let get = |src: crate::instructions::Src| src.get(registers, &self.code.constants);
        let (&Value::Int(from), &Value::Int(to)) = (get(site.at.into()), get(site.limit)) else {
            return Err(Failure::internal("a loop has lost its position"));
        };
        self.fuser.set_inputs(site.inputs.iter().map(|&input| get(input).clone()));
        let mut unused = Value::NIL;
        let accumulator =
            site.accumulator.map_or(&mut unused, |it| &mut registers[usize::from(it)]);
        let turns = self.fuser.run_loop(&mut self.state, id, &site.turns, from..to, accumulator)?;
        let Turns { next, declined } = turns;
        site.heat.note(next - from);
        (from..next).try_for_each(|_| self.state.count_work())?;
        // After a whole stretch of turns, `Next` must first see whether there are more.
        registers[usize::from(site.at)] = Value::Int(if declined { next } else { next - 1 });
        Ok(if declined {
            cursor.pc
        } else {
            self.code.instructions[cursor.pc as usize - 1].otherwise
        })
    }

    /// Runs code until it returns or leaves. `called` is the macro-operation that may fail to match.
    fn run(&mut self, first: Then, called: Option<MacroId>) -> Outcome<Pause> {
        let floor = self.stack.calls.len();
        let base = self.top;
        let mut cursor = Cursor { pc: 0, base };
        self.run_above(first, called, &mut cursor, floor).map_err(|mut failure| {
            let calls = self.stack.calls[floor..].iter().chain([&cursor]).rev();
            let spans =
                calls.filter_map(|at| self.code.spans.get((at.pc as usize).checked_sub(1)?));
            self.state.name_calls(&mut failure, spans.copied());
            self.stack.calls.truncate(floor);
            self.stack.calls.shrink_to(floor * 2);
            self.stack.values.unwind(base);
            failure
        })
    }

    fn run_above(
        &mut self,
        mut then: Then,
        called: Option<MacroId>,
        cursor: &mut Cursor,
        floor: usize,
    ) -> Outcome<Pause> {
        loop {
            match then {
                Then::Run(pc) => cursor.pc = pc,
                Then::Stop(pause) => return Ok(pause),
            }
            let Compiled { code, state, heat, stack, .. } = self;
            then = match execute::execute(code, state, heat, stack, cursor, floor)? {
                Pause::Dispatch(block, node) => {
                    Then::Run(self.dispatch(block, node, self.state.forest[node].control)?)
                }
                Pause::HotStep(block, node) => self.fuse(block, node)?,
                Pause::HotLoop(site) => Then::Run(self.fuse_loop(site, *cursor)?),
                Pause::Lazy(goal) => Then::Run(self.compile(goal)?),
                Pause::NewCase(switch, tree) => {
                    Then::Run(self.add_case(switch, cursor.base + usize::from(tree))?)
                }
                Pause::Nested => Then::Run(self.nested(*cursor)?),
                Pause::NoEquation(operation)
                    if called != Some(operation) || self.stack.calls.len() > floor =>
                {
                    let arity = self.state.model.macros[operation].arity;
                    let arguments = &self.stack.values[cursor.base..][..arity];
                    return Err(plain::no_equation(&mut self.state, operation, arguments));
                }
                pause @ (Pause::Returned(_)
                | Pause::NoEquation(_)
                | Pause::Left(_)
                | Pause::Missed(_)) => Then::Stop(pause),
            };
        }
    }

    /// The code for a goal, which is compiled if it has none.
    fn compile(&mut self, id: GoalId) -> Outcome<Pc> {
        let goal = &self.code.goals[id as usize];
        if !matches!(self.code.instructions[goal.pc as usize].op, Op::Lazy { .. }) {
            return Ok(goal.pc);
        }
        let equations = goal.equations;
        let pc = self.builder().equations(equations)?;
        self.code.resolve(id, pc);
        Ok(pc)
    }

    fn add_case(&mut self, switch: usize, register: usize) -> Outcome<Pc> {
        let (case, position) = Switch::case(self.state.forest.word(&self.stack.values[register]));
        let goal = self.code.goal(Equations { case, ..self.code.switches[switch].equations });
        let pc = self.compile(goal)?;
        let targets = &mut self.code.switches[switch].targets;
        targets.resize(targets.len().max(position + 1), None);
        targets[position] = Some(pc);
        Ok(pc)
    }

    /// Runs the instruction before the cursor, which needs the whole machine, and gives the next.
    fn nested(&mut self, cursor: Cursor) -> Outcome<Pc> {
        let at = cursor.pc as usize - 1;
        let op = self.code.instructions[at].op;
        let span = self.code.spans[at];
        let (Op::System { tree: register, .. }
        | Op::Parse { input: register, .. }
        | Op::Tokens { text: register }) = op
        else {
            return Err(Failure::internal(format_args!("{op:?} does not run the machine")));
        };
        let register = cursor.base + usize::from(register);
        let operand = self.stack.values[register].take();
        let top = std::mem::replace(&mut self.top, register + 1);
        let result = coppice_base::deep(|| match op {
            Op::System { system, .. } => system::apply(self, system as usize, operand, span),
            Op::Parse { nonterminal, recover, .. } => {
                syntax::parse_value(self, operand, nonterminal as usize, recover, span)
            }
            _ => syntax::tokens(self, operand, span),
        });
        self.top = top;
        self.stack.values[register] = result?;
        Ok(cursor.pc)
    }
}
