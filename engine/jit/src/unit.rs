//! A stretch of code being compiled: its instructions, labels and registers.

use super::analysis::Analysis;
use super::code::{Code, GoalId};
use super::frame::Frame;
use super::fuse::Fusing;
use super::op::{Op, Pc, Reg, Src, Window};
use super::usage::Flow;
use coppice_base::source::Span;
use coppice_forest::value::Value;
use coppice_forest::word::Word;
use coppice_machine::state::State;
use coppice_notation::model::{Domain, MacroId};

/// A value as the compiler sees it.
#[derive(Clone, Debug)]
pub enum Val {
    Const(Value),
    Reg(Reg),
}

impl Val {
    pub const NIL: Val = Val::Const(Value::NIL);

    pub fn int(n: usize) -> Val {
        Val::Const(Value::Int(n as i64))
    }

    pub fn as_int(&self) -> Option<i64> {
        if let Val::Const(Value::Int(n)) = self { Some(*n) } else { None }
    }
}

/// What the code so far has shown about a register.
#[derive(Clone, Copy)]
pub struct Fact {
    pub kinds: u8,
    pub word: Option<Word>,
    pub arity: Option<u32>,
    /// Whether it is a node of the forest, if that is known.
    pub node: Option<bool>,
}

pub const LABELLED: u8 = Domain::WORD | Domain::NAME;

impl Fact {
    pub const NONE: Fact = Fact { kinds: u8::MAX, word: None, arity: None, node: None };
    pub const VALUE: Fact = Fact { node: Some(false), ..Fact::NONE };
    pub const NODE: Fact = Fact { kinds: LABELLED, node: Some(true), ..Fact::NONE };
    pub const INT: Fact = Fact::value(Domain::INT);

    pub const fn value(kinds: u8) -> Fact {
        Fact { kinds, ..Fact::VALUE }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Label(pub usize);

pub enum Target {
    /// Not yet bound: what was known when it was made, which holds on every way to it.
    Open(Vec<Fact>),
    Line(usize),
    /// Another unit, with the registers that it needs.
    Goal(GoalId, u128),
}

pub struct Line {
    pub op: Op,
    pub label: Option<Label>,
    pub span: Span,
}

pub struct Unit<'u, 'a> {
    pub code: &'u mut Code,
    pub state: &'u mut State<'a>,
    pub analysis: &'u mut Analysis,
    pub lines: Vec<Line>,
    pub labels: Vec<Target>,
    /// One for each register in use.
    pub facts: Vec<Fact>,
    /// The children of the values that registers were given by `Make`.
    pub made: Vec<(Reg, Vec<Val>)>,
    pub registers: Reg,
    /// No way leads here.
    pub dead: bool,
    pub span: Span,
    /// Where a pattern that does not match goes.
    pub fail: Label,
    pub frame: Frame<'a>,
    /// The parent and position of the anchor in register 0, if dispatch has found them.
    pub above_anchor: Option<Option<(Val, Val)>>,
    pub fusing: Option<Fusing>,
    /// The macro-operations being written out in place, and how much more of that is worthwhile.
    pub inlined: Vec<MacroId>,
    pub budget: usize,
}

impl<'u, 'a> Unit<'u, 'a> {
    pub fn new(code: &'u mut Code, state: &'u mut State<'a>, analysis: &'u mut Analysis) -> Self {
        Unit {
            code,
            state,
            analysis,
            lines: Vec::new(),
            labels: Vec::new(),
            facts: Vec::new(),
            made: Vec::new(),
            registers: 1,
            dead: false,
            span: Span::default(),
            fail: Label(0),
            frame: Frame::default(),
            above_anchor: None,
            fusing: None,
            inlined: Vec::new(),
            budget: 0,
        }
    }

    pub fn register(&mut self, fact: Fact) -> Reg {
        self.made.retain(|made| usize::from(made.0) < self.facts.len());
        self.facts.push(fact);
        // A rule too large for the registers is refused when it is loaded.
        let count = self.facts.len().min(super::op::REGISTERS - 1) as Reg;
        self.registers = self.registers.max(count);
        count - 1
    }

    pub fn window(&mut self, count: usize) -> Window {
        let first = self.register(Fact::NONE);
        (1..count).for_each(|_| _ = self.register(Fact::NONE));
        Window { first, count: count as u16 }
    }

    /// Frees the registers after this one, which now holds a result.
    pub fn result_in(&mut self, reg: Reg, fact: Fact) -> Val {
        self.facts.truncate(reg.into());
        Val::Reg(self.register(fact))
    }

    pub fn src(&mut self, val: &Val) -> Src {
        match val {
            Val::Reg(reg) => Src((*reg).into()),
            Val::Const(_) if self.dead => Src(0),
            Val::Const(value) => self.code.constant(value.clone()),
        }
    }

    pub fn fact(&self, val: &Val) -> Fact {
        match val {
            Val::Reg(reg) => self.facts.get(usize::from(*reg)).copied().unwrap_or(Fact::NONE),
            Val::Const(Value::Node(_)) => Fact::NODE,
            Val::Const(value) => {
                let forest = &self.state.forest;
                let (word, kinds) = (forest.word(value), Domain::kind_of(forest, value));
                Fact {
                    kinds,
                    word,
                    arity: word.map(|_| forest.children(value).len() as u32),
                    node: Some(false),
                }
            }
        }
    }

    pub fn learn(&mut self, val: &Val, learn: impl FnOnce(&mut Fact)) {
        if let Val::Reg(reg) = val
            && let Some(fact) = self.facts.get_mut(usize::from(*reg))
        {
            learn(fact);
            if fact.kinds & LABELLED == 0 {
                fact.node = Some(false);
            }
        }
    }

    pub fn emit(&mut self, op: Op) {
        self.line(op, None);
    }

    pub fn branch(&mut self, op: Op, otherwise: Label) {
        self.line(op, Some(otherwise));
    }

    /// A test of the pattern being matched.
    pub fn test(&mut self, op: Op) {
        self.branch(op, self.fail);
    }

    pub fn jump(&mut self, label: Label) {
        self.branch(Op::Jump, label);
    }

    /// A test whose outcome is known already.
    pub fn require(&mut self, holds: bool) {
        if !holds {
            self.jump(self.fail);
        }
    }

    fn line(&mut self, op: Op, label: Option<Label>) {
        if !self.dead {
            self.lines.push(Line { op, label, span: self.span });
            self.dead = matches!(op.usage().flow, Flow::Jump | Flow::End);
        }
    }

    /// An instruction with a result in a new register.
    pub fn compute(&mut self, fact: Fact, op: impl FnOnce(Reg) -> Op) -> Val {
        let dst = self.register(fact);
        self.emit(op(dst));
        Val::Reg(dst)
    }

    /// The same, for an instruction that may fail.
    pub fn attempt(&mut self, fact: Fact, op: impl FnOnce(Reg) -> Op) -> Val {
        let dst = self.register(fact);
        self.test(op(dst));
        Val::Reg(dst)
    }

    pub fn copy_to(&mut self, dst: Reg, val: &Val) {
        let src = self.src(val);
        if src.reg() != Some(dst) {
            self.emit(Op::Copy { dst, src });
        }
    }

    /// A register of its own, for an instruction that uses the value up.
    pub fn scratch(&mut self, val: &Val) -> Reg {
        let dst = self.register(Fact::NONE);
        self.copy_to(dst, val);
        dst
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(Target::Open(self.facts.clone()));
        Label(self.labels.len() - 1)
    }

    pub fn goal_label(&mut self, goal: GoalId, needed: u128) -> Label {
        self.labels.push(Target::Goal(goal, needed));
        Label(self.labels.len() - 1)
    }

    pub fn is_used(&self, label: Label) -> bool {
        self.lines.iter().rev().any(|line| line.label == Some(label))
    }

    /// Puts the label here. Registers taken since it was made are free again.
    pub fn bind(&mut self, label: Label) {
        self.dead &= !self.is_used(label);
        let here = Target::Line(self.lines.len());
        if let Target::Open(facts) = std::mem::replace(&mut self.labels[label.0], here) {
            self.facts = facts;
        }
    }

    /// A label here, for a loop to come back to.
    pub fn here(&mut self) -> Label {
        self.labels.push(Target::Line(self.lines.len()));
        Label(self.labels.len() - 1)
    }

    /// Removes the lines from `start` on, if they lead nowhere but to `label` and do nothing on the way.
    pub fn retract(&mut self, start: usize, label: Label) -> bool {
        let idle = |line: &Line| match line.op.usage().flow {
            Flow::Pure => true,
            Flow::Branch | Flow::Jump => {
                line.label == Some(label)
                    && !matches!(line.op, Op::Below { .. } | Op::IsTrue { .. })
            }
            Flow::On | Flow::End => matches!(line.op, Op::Moment { .. }),
        };
        let idle = self.dead && self.lines.len() > start && self.lines[start..].iter().all(idle);
        if idle {
            self.lines.truncate(start);
            self.dead = false;
        }
        idle
    }

    /// Adds the unit to the code, and gives its start.
    pub fn finish(mut self) -> Pc {
        self.tighten();
        let start = self.code.instructions.len() as Pc;
        let mut positions = vec![start];
        for line in &self.lines {
            let last = positions[positions.len() - 1];
            positions.push(last + Pc::from(!matches!(line.op, Op::Moment { .. })));
        }
        self.code.moment_at.push((start, None));
        for (line, &pc) in self.lines.iter().zip(&positions) {
            if let Op::Moment { moment } = line.op {
                self.code.moment_at.push((pc, (moment != u32::MAX).then_some(moment)));
                continue;
            }
            let otherwise = match line.label.map(|label| &self.labels[label.0]) {
                Some(Target::Line(line)) => positions[*line],
                Some(Target::Goal(goal, _)) => {
                    self.code.goals[*goal as usize].referrers.push(pc);
                    self.code.goals[*goal as usize].pc
                }
                Some(Target::Open(_)) | None => pc + 1,
            };
            let op = match line.op {
                Op::Return { value, .. } => Op::Return { value, registers: self.registers },
                op => op,
            };
            self.code.append(op, otherwise, line.span);
        }
        self.code.registers = self.code.registers.max(self.registers + 1);
        start
    }
}
