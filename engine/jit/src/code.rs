//! The code of one run. It starts empty, and each part is compiled when it is first reached.

use super::dispatch::Dispatch;
use super::fuse::{Attempt, Moment};
use super::op::{Instruction, Op, Pc, Reg, Src};
use coppice_base::source::Span;
use coppice_forest::NodeId;
use coppice_forest::value::Value;
use coppice_forest::word::{Control, Word};
use coppice_notation::model::{BlockId, Domain, MacroId, Next};
use rustc_hash::FxHashMap;
use std::{cell::Cell, rc::Rc, sync::Arc};

/// A position in `Code::goals`.
pub type GoalId = u32;

/// Something to compile.
#[derive(Clone)]
pub enum Goal {
    Equations(Equations),
    /// Fused steps that start with this word at this node.
    Entry(Entry),
    /// Fused steps that go on from a moment in others.
    Resume(Rc<Moment>, Attempt),
}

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

pub type Entry = (BlockId, NodeId, Control);

pub struct Pending {
    pub goal: Goal,
    /// Its code, or the `Lazy` that stands for that.
    pub pc: Pc,
    pub referrers: Vec<Pc>,
    pub hits: u8,
}

/// The targets of a `Switch`, by word; the first is for `Case::Other`. Zero is not yet compiled.
pub struct Table {
    pub equations: Equations,
    pub targets: Vec<Pc>,
}

#[derive(Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    /// For each instruction, the notation that a fault points at.
    pub spans: Vec<Span>,
    pub constants: Vec<Value>,
    pub domains: Vec<Arc<Domain>>,
    pub masks: Vec<u128>,
    pub fields: Vec<Next>,
    /// Nodes that fused steps pass, and when they were last seen to bear no word.
    pub visited: Vec<(Box<[NodeId]>, Cell<u64>)>,
    pub tables: Vec<Table>,
    pub moments: Vec<Rc<Moment>>,
    /// From each position on, the moment that fused code has reached.
    pub moment_at: Vec<(Pc, Option<u32>)>,
    pub goals: Vec<Pending>,
    pub equations: FxHashMap<Equations, GoalId>,
    pub entries: FxHashMap<Entry, GoalId>,
    pub dispatch: Dispatch,
    /// The most registers that any part uses.
    pub registers: Reg,
    /// The children of the trees among the constants, which the code keeps alive.
    pub weight: usize,
    /// For each macro-operation that has been called from outside, its goal.
    called: Vec<Option<GoalId>>,
}

impl Code {
    pub fn new() -> Code {
        let mut code = Code { registers: 4, ..Code::default() };
        // Position zero means "not compiled" in tables.
        code.append(Op::Jump, 0, Span::default());
        code
    }

    pub fn append(&mut self, op: Op, otherwise: Pc, span: Span) -> Pc {
        self.instructions.push(Instruction { op, otherwise });
        self.spans.push(span);
        self.instructions.len() as Pc - 1
    }

    pub fn constant(&mut self, value: Value) -> Src {
        self.constants.push(value);
        Src(!(self.constants.len() as i32 - 1))
    }

    pub fn goal(&mut self, goal: Goal) -> GoalId {
        let id = self.goals.len() as GoalId;
        let pc = self.append(Op::Lazy { goal: id }, 0, Span::default());
        self.goals.push(Pending { goal, pc, referrers: Vec::new(), hits: 0 });
        id
    }

    pub fn equations_goal(&mut self, equations: Equations) -> GoalId {
        if let Some(&known) = self.equations.get(&equations) {
            return known;
        }
        let id = self.goal(Goal::Equations(equations));
        self.equations.insert(equations, id);
        id
    }

    pub fn called_goal(&mut self, operation: MacroId) -> GoalId {
        if let Some(&Some(known)) = self.called.get(operation) {
            return known;
        }
        let id = self.equations_goal(Equations { operation, from: 0, case: Case::Unknown });
        self.called.resize(self.called.len().max(operation + 1), None);
        self.called[operation] = Some(id);
        id
    }

    pub fn entry_goal(&mut self, entry: Entry) -> GoalId {
        if let Some(&known) = self.entries.get(&entry) {
            return known;
        }
        let id = self.goal(Goal::Entry(entry));
        self.entries.insert(entry, id);
        id
    }

    /// Leads everything that referred to the goal to its code.
    pub fn resolve(&mut self, goal: GoalId, pc: Pc) {
        let pending = &mut self.goals[goal as usize];
        self.instructions[pending.pc as usize] = Instruction { op: Op::Jump, otherwise: pc };
        pending.pc = pc;
        for referrer in std::mem::take(&mut pending.referrers) {
            self.instructions[referrer as usize].otherwise = pc;
        }
    }

    pub fn moment(&self, pc: Pc) -> Option<&Rc<Moment>> {
        let after = self.moment_at.partition_point(|&(start, _)| start <= pc);
        Some(&self.moments[self.moment_at[..after].last()?.1? as usize])
    }
}
