//! Entering and leaving fused code, and deciding when to record more.

use crate::code::{Code, NOWHERE, Point, Start};
use crate::execute;
use crate::heat::{Heat, Tuning};
use crate::instruction::{ACCUMULATOR, ANCHOR, LAST_TURN, Op, PAYLOAD, Pc, Registers, TURN};
use crate::listing;
use crate::record::{Checkpoint, Declined, Knowledge, Loop, Origin, Recorder};
use coppice_base::failure::Failure;
use coppice_forest::NodeId;
use coppice_forest::value::Value;
use coppice_forest::word::Control;
use coppice_machine::state::{Outcome, State};
use coppice_notation::model::BlockId;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A step at which this many traces have failed in turn is left to unfused code.
const MOST_FAILURES: u8 = 10;
/// A trace of fewer steps costs more to enter and leave than it saves.
const FEWEST_STEPS: u16 = 3;
/// The same for a loop, whose first turn must tell apart all the operators that it serves.
const MOST_LOOP_FAILURES: u8 = 48;
/// The caller looks at the limits after this many turns of a loop.
const MOST_TURNS: i64 = 1024;
/// All code is discarded once its snapshots know this many nodes and values together.
const MOST_KEPT: usize = 1 << 22;

/// How fused code was left. The forest is up to date, and has one `control` word.
#[derive(Clone, Copy, Debug)]
pub struct Left {
    /// The block to go on with.
    pub block: BlockId,
    /// The node with the word.
    pub node: NodeId,
    /// Whether the caller must take the next step. If not, it is time to look at the limits.
    pub declined: bool,
}

/// How the fused turns of a loop ended.
#[derive(Clone, Copy, Debug)]
pub struct Turns {
    /// The position of the first turn that was not taken.
    pub next: i64,
    /// Whether the caller must take that turn. If not, there may be no such turn.
    pub declined: bool,
}

/// The side exits of one step of a trace.
struct Exits {
    checkpoint: Checkpoint,
    /// The code that leaves for unfused code, once it has been needed.
    deoptimised: Pc,
}

/// The fused code of a run.
pub struct Fuser {
    tuning: Tuning,
    code: Code,
    /// Made when the first trace is recorded, so that a short run does not pay for them.
    registers: Option<Registers>,
    knowledge: Knowledge,
    /// In the order of their instructions.
    exits: Vec<Exits>,
    exit_hits: FxHashMap<Pc, u8>,
    /// The size of the snapshots in `exits`.
    kept: usize,
    /// For each point, the one node there that a trace may take as a constant.
    claims: FxHashMap<Point, NodeId>,
    /// How often all code has been discarded.
    discards: u32,
    /// Where each loop that has a trace starts, by the number that its caller gives it.
    loops: FxHashMap<usize, Pc>,
    /// The most boxed registers that the turns of any loop fill.
    loop_registers: usize,
    show: Option<fn(&str)>,
}

fn internal(declined: Declined) -> Failure {
    Failure::internal(format_args!("a trace could not be completed: {}", declined.0))
}

impl Fuser {
    /// No code yet.
    pub fn new(tuning: Tuning) -> Fuser {
        Fuser {
            tuning,
            code: Code::new(),
            registers: None,
            knowledge: Knowledge::default(),
            exits: Vec::new(),
            exit_hits: FxHashMap::default(),
            kept: 0,
            claims: FxHashMap::default(),
            discards: 0,
            loops: FxHashMap::default(),
            loop_registers: 0,
            show: None,
        }
    }

    /// How readily it fuses.
    pub fn tuning(&self) -> Tuning {
        self.tuning
    }

    /// From now on, hands each trace to `show`, as text, when it has been recorded.
    pub fn list_traces(&mut self, show: fn(&str)) {
        self.show = Some(show);
    }

    /// Whether steps can be fused at all in this state: the semantics runs, with one `control` word.
    #[inline(always)]
    pub fn applies(state: &State) -> bool {
        state.forest.active().len() == 1
            && state.may_collect
            && state.forest.roots.len() == 1
            && state.floor == 0
            && state.fired.is_none()
    }

    /// Takes steps from the node with the `control` word, if that is hot and `applies` holds.
    pub fn run(
        &mut self,
        state: &mut State,
        heat: &mut Heat,
        block: BlockId,
        node: NodeId,
    ) -> Outcome<Option<Left>> {
        let horizon = self.horizon(state);
        if state.meter.steps >= horizon {
            return Ok(None);
        }
        if state.forest.is_disturbed() || self.is_full() {
            self.discard(state);
        }
        let Some(entry) = self.entry(state, heat, block, node) else { return Ok(None) };
        let registers = self.registers.get_or_insert_with(Registers::new);
        registers.raw[usize::from(ANCHOR.0)] = node.0 as u64;
        registers.boxed[usize::from(PAYLOAD.0)] = state.forest[node].payload.clone();
        state.forest.set_control(node, Control::NONE, Value::NIL);
        let mut pc = self.trace_at(state, entry)?;
        loop {
            let registers = self.registers.get_or_insert_with(Registers::new);
            let stopped = execute::run(&self.code, registers, state, horizon, pc);
            pc = match self.code.ops[stopped as usize] {
                Op::Leave { block, control, declined } => {
                    let node = NodeId(registers.raw[usize::from(ANCHOR.0)] as usize);
                    let payload = registers.boxed[usize::from(PAYLOAD.0)].take();
                    state.forest.set_control(node, control, payload);
                    state.site = Some(node);
                    return Ok(Some(Left { block: block as usize, node, declined }));
                }
                Op::Link { entry } => self.link(state, stopped, entry)?,
                _ => self.side_exit(state, stopped, None)?,
            };
        }
    }

    /// Gives the next call of `run_loop` its inputs.
    pub fn set_inputs(&mut self, inputs: impl Iterator<Item = Value>) {
        let registers = self.registers.get_or_insert_with(Registers::new);
        registers.boxed[1..]
            .iter_mut()
            .zip(inputs)
            .for_each(|(register, input)| register.set(input));
    }

    /// Takes some of these turns of the loop that the caller numbers `id`.
    pub fn run_loop<'a>(
        &mut self,
        state: &mut State<'a>,
        id: usize,
        turns: &Loop<'a>,
        positions: Range<i64>,
        accumulator: &mut Value,
    ) -> Outcome<Turns> {
        if self.is_full() {
            self.discard(state);
        }
        let registers = self.registers.get_or_insert_with(Registers::new);
        let last = positions.end.min(positions.start.saturating_add(MOST_TURNS));
        registers.raw[usize::from(TURN.0)] = positions.start as u64;
        registers.raw[usize::from(LAST_TURN.0)] = last as u64;
        registers.boxed[usize::from(ACCUMULATOR.0)] = accumulator.take();
        let mut pc = match self.loops.get(&id) {
            Some(&pc) => pc,
            None => {
                self.loops.insert(id, self.code.end());
                let used = turns.registers();
                let from =
                    Checkpoint { pc: NOWHERE, origin: Origin::Loop, failures: 0, used, rule: None };
                self.record(state, &from, Some(turns))?.0
            }
        };
        loop {
            let registers = self.registers.get_or_insert_with(Registers::new);
            let stopped = execute::run(&self.code, registers, state, 0, pc);
            if let Op::EndTurns { declined } = self.code.ops[stopped as usize] {
                *accumulator = registers.boxed[usize::from(ACCUMULATOR.0)].take();
                registers.boxed[..self.loop_registers].iter_mut().for_each(|it| it.set(Value::NIL));
                return Ok(Turns { next: registers.raw[usize::from(TURN.0)] as i64, declined });
            }
            pc = self.side_exit(state, stopped, Some(turns))?;
        }
    }

    fn is_full(&self) -> bool {
        self.code.is_full() || self.kept > MOST_KEPT
    }

    /// The count of steps from which a trace might pass the limit on steps.
    fn horizon(&self, state: &State) -> u64 {
        let most = state.meter.limits.max_steps;
        most.map_or(u64::MAX, |most| most.saturating_sub(self.tuning.longest.into()))
    }

    fn discard(&mut self, state: &mut State) {
        state.forest.forget_watches();
        if let Some(registers) = &mut self.registers {
            self.code.release_constants(registers);
        }
        self.code = Code::new();
        self.exits.clear();
        self.exit_hits.clear();
        self.kept = 0;
        self.discards += 1;
        self.loops.clear();
        if let Some(show) = self.show {
            show("all traces are discarded\n");
        }
    }

    /// The entry for a step, if it is time to enter there.
    fn entry(
        &mut self,
        state: &mut State,
        heat: &mut Heat,
        block: BlockId,
        node: NodeId,
    ) -> Option<u32> {
        let at = &state.forest[node];
        let point = Point { block, place: at.place, word: at.word, control: at.control };
        if let Some(entry) = self.code.open_entry(point, Some(node)) {
            if self.code.entries[entry as usize].is_barren {
                heat.cool(&state.forest, node);
                return None;
            }
            return Some(entry);
        }
        if self.knowledge.sweeps(state.model, block) {
            heat.cool(&state.forest, node);
            return None;
        }
        let counted = self.code.entry(Start { point, node: None });
        let hits = &mut self.code.entries[counted as usize].hits;
        *hits += 1;
        // Waiting longer after each discard bounds the share of time spent on recording.
        if *hits < self.tuning.hot + self.tuning.hot * self.discards / 8 {
            return None;
        }
        let is_constant = state.forest.is_settled(node)
            || state.forest.steps_at(node) >= self.tuning.warm
                && *self.claims.entry(point).or_insert(node) == node;
        let entry = self.code.entry(Start { point, node: is_constant.then_some(node) });
        self.code.entries[entry as usize].is_open = true;
        Some(entry)
    }

    /// Where to run from at an entry, whose trace is recorded first if need be.
    fn trace_at(&mut self, state: &mut State, entry: u32) -> Outcome<Pc> {
        let known = &mut self.code.entries[entry as usize];
        if known.pc != NOWHERE {
            return Ok(known.pc);
        }
        let origin = Origin::Entry(known.start);
        let from = Checkpoint { pc: NOWHERE, origin, failures: 0, used: 1, rule: None };
        self.code.entries[entry as usize].pc = self.code.end();
        let (resume, is_barren) = self.record(state, &from, None)?;
        self.code.entries[entry as usize].is_barren = is_barren;
        Ok(resume)
    }

    fn link(&mut self, state: &mut State, link: Pc, entry: u32) -> Outcome<Pc> {
        if self.code.is_full() {
            return Ok(link + 1);
        }
        let pc = self.trace_at(state, entry)?;
        self.code.targets[link as usize] = self.code.entries[entry as usize].pc;
        Ok(pc)
    }

    /// Where to go on after a guard has failed that has no trace of its own.
    fn side_exit<'a>(
        &mut self,
        state: &mut State<'a>,
        guard: Pc,
        turns: Option<&Loop<'a>>,
    ) -> Outcome<Pc> {
        let after = self.exits.partition_point(|exits| exits.checkpoint.pc <= guard);
        let position =
            after.checked_sub(1).ok_or_else(|| Failure::internal("a guard has no exit"))?;
        let mut from = self.exits[position].checkpoint.clone();
        let hits = self.exit_hits.entry(guard).or_default();
        *hits = hits.saturating_add(1);
        let is_second_turn = self.code.ops[guard as usize] == Op::Again;
        let is_hot = *hits >= self.tuning.hot_exit || is_second_turn;
        let may_record = match turns {
            Some(_) => from.failures < MOST_LOOP_FAILURES,
            None => from.failures < MOST_FAILURES && !state.forest.is_disturbed(),
        };
        if is_hot && may_record && !self.code.is_full() {
            self.code.targets[guard as usize] = self.code.end();
            from.pc = guard;
            from.failures += u8::from(!is_second_turn);
            return self.record(state, &from, turns).map(|recorded| recorded.0);
        }
        if self.exits[position].deoptimised == NOWHERE {
            let pc = self.recorder(state).deoptimise(&from).map_err(internal)?;
            self.exits[position].deoptimised = pc;
        }
        if is_hot {
            self.code.targets[guard as usize] = self.exits[position].deoptimised;
        }
        Ok(self.exits[position].deoptimised)
    }

    /// Records a trace. Gives where to run from, and whether it is too short to be worth entering.
    fn record<'a>(
        &mut self,
        state: &mut State<'a>,
        from: &Checkpoint,
        turns: Option<&Loop<'a>>,
    ) -> Outcome<(Pc, bool)> {
        let longest = self.tuning.longest;
        let recording = match turns {
            Some(turns) => self.recorder(state).record_turn(turns, from),
            None => self.recorder(state).record(from, longest),
        };
        let recording = recording.map_err(internal)?;
        if let Some((show, registers)) = self.show.zip(self.registers.as_ref()) {
            show(&listing::trace(&self.code, registers, state, from, &recording));
        }
        for checkpoint in recording.checkpoints {
            if let Origin::Step(snapshot) = &checkpoint.origin {
                self.kept += snapshot.nodes.len() + snapshot.facts.len();
            }
            if turns.is_some() {
                self.loop_registers = self.loop_registers.max(checkpoint.used);
            }
            self.exits.push(Exits { checkpoint, deoptimised: NOWHERE });
        }
        Ok((recording.resume, recording.declined.is_some() && recording.steps < FEWEST_STEPS))
    }

    fn recorder<'r, 'a>(&'r mut self, state: &'r mut State<'a>) -> Recorder<'r, 'a> {
        let registers = self.registers.get_or_insert_with(Registers::new);
        Recorder::new(state, &mut self.code, registers, &mut self.knowledge)
    }
}
