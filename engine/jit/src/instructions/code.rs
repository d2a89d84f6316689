//! The code of one run. It starts empty, and each part is compiled when it is first reached.

use super::{Dispatch, Instruction, Op, Pc, Reg, Src, Target, Unit};
use coppice_base::source::Span;
use coppice_forest::value::Value;
use coppice_forest::word::Word;
use coppice_fuse::{Loop, LoopHeat};
use coppice_notation::model::{Domain, MacroId, Next};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A position in `Code::goals`.
pub type GoalId = u32;

/// The equations of a macro-operation, from one on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Equations {
    pub operation: MacroId,
    pub from: usize,
    pub case: Case,
}

/// What is known of the argument that best tells the equations apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Case {
    Unknown,
    Word(Word),
    /// A number, a text, a pointer or a name.
    Other,
}

/// Equations that some code calls.
pub struct Goal {
    pub equations: Equations,
    /// Their code, or the `Lazy` that stands for that.
    pub pc: Pc,
    /// The instructions that lead to the `Lazy`.
    referrers: Vec<Pc>,
}

/// The targets of a `Switch`, by word; the first is for `Case::Other`.
pub struct Switch {
    pub equations: Equations,
    pub targets: Vec<Option<Pc>>,
}

impl Switch {
    /// The case of a tree with this word, and its position among the targets.
    #[inline(always)]
    pub fn case(word: Option<Word>) -> (Case, usize) {
        match word.filter(|word| !word.is_name()) {
            Some(word) => (Case::Word(word), word.id() as usize + 1),
            None => (Case::Other, 0),
        }
    }
}

/// A loop whose turns may be fused, and the registers that it works on.
pub struct LoopSite<'a> {
    pub turns: Loop<'a>,
    /// One for each of the loop's inputs.
    pub inputs: Vec<Src>,
    /// The position of the turn, and the position after the last.
    pub at: Reg,
    pub limit: Src,
    /// The list that is being gathered, or the value being folded.
    pub accumulator: Option<Reg>,
    pub heat: LoopHeat,
}

pub struct Code<'a> {
    pub instructions: Vec<Instruction>,
    /// For each instruction, the notation that a fault points at.
    pub spans: Vec<Span>,
    pub constants: Vec<Value>,
    pub domains: Vec<Arc<Domain>>,
    /// Sets of registers, each a bit.
    pub masks: Vec<u128>,
    /// Success fields.
    pub fields: Vec<Next>,
    pub switches: Vec<Switch>,
    pub loops: Vec<LoopSite<'a>>,
    pub goals: Vec<Goal>,
    pub dispatch: Dispatch,
    /// The most registers that any part uses.
    pub registers: Reg,
    goal_ids: FxHashMap<Equations, GoalId>,
    /// For each macro-operation that has been called from outside, its goal.
    called: Vec<Option<GoalId>>,
}

impl Code<'_> {
    pub fn new() -> Self {
        Code {
            instructions: Vec::new(),
            spans: Vec::new(),
            constants: Vec::new(),
            domains: Vec::new(),
            masks: Vec::new(),
            fields: Vec::new(),
            switches: Vec::new(),
            loops: Vec::new(),
            goals: Vec::new(),
            dispatch: Dispatch::new(),
            registers: 4,
            goal_ids: FxHashMap::default(),
            called: Vec::new(),
        }
    }

    pub fn end(&self) -> Pc {
        self.instructions.len() as Pc
    }

    fn append(&mut self, op: Op, otherwise: Pc, span: Span) {
        self.instructions.push(Instruction { op, otherwise });
        self.spans.push(span);
    }

    /// Adds a unit that uses this many registers, and gives its start.
    pub fn link(&mut self, unit: &Unit, registers: Reg) -> Pc {
        let start = self.end();
        for line in &unit.lines {
            let pc = self.end();
            let otherwise = match line.label.map(|label| unit.labels[label.0]) {
                Some(Target::Line(line)) => start + line as Pc,
                Some(Target::Goal(goal)) => {
                    self.goals[goal as usize].referrers.push(pc);
                    self.goals[goal as usize].pc
                }
                Some(Target::Open) | None => pc + 1,
            };
            let op = match line.op {
                Op::Return { value, .. } => Op::Return { value, registers },
                op => op,
            };
            self.append(op, otherwise, line.span);
        }
        self.registers = self.registers.max(registers + 1);
        start
    }

    pub fn constant(&mut self, value: Value) -> Src {
        self.constants.push(value);
        Src(!(self.constants.len() as i32 - 1))
    }

    pub fn goal(&mut self, equations: Equations) -> GoalId {
        if let Some(&known) = self.goal_ids.get(&equations) {
            return known;
        }
        let id = self.goals.len() as GoalId;
        self.goals.push(Goal { equations, pc: self.end(), referrers: Vec::new() });
        self.append(Op::Lazy { goal: id }, 0, Span::default());
        self.goal_ids.insert(equations, id);
        id
    }

    /// The goal for all the equations of a macro-operation.
    pub fn called_goal(&mut self, operation: MacroId) -> GoalId {
        if let Some(&Some(known)) = self.called.get(operation) {
            return known;
        }
        let id = self.goal(Equations { operation, from: 0, case: Case::Unknown });
        self.called.resize(self.called.len().max(operation + 1), None);
        self.called[operation] = Some(id);
        id
    }

    /// Leads everything that referred to the goal to its code.
    pub fn resolve(&mut self, goal: GoalId, pc: Pc) {
        let goal = &mut self.goals[goal as usize];
        self.instructions[goal.pc as usize] = Instruction { op: Op::Jump, otherwise: pc };
        goal.pc = pc;
        for referrer in std::mem::take(&mut goal.referrers) {
            self.instructions[referrer as usize].otherwise = pc;
        }
    }
}
