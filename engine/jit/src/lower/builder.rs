//! Building one unit: its lines, labels and registers, and what is known of their values.

use super::analysis::Analysis;
use super::frame::Frame;
use crate::instructions::{
    Code, GoalId, Label, Line, Op, Pc, REGISTERS, Reg, Src, Target, Unit, Window,
};
use crate::registers::{Flow, tighten, usage};
use coppice_base::failure::Failure;
use coppice_base::source::Span;
use coppice_forest::value::Value;
use coppice_forest::word::Word;
use coppice_fuse::Tuning;
use coppice_machine::state::{Outcome, State};
use coppice_notation::model::{Domain, MacroId};

/// A value as the compiler sees it.
#[derive(Clone, Debug)]
pub enum Val {
    /// Never a node.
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
    /// The kinds of `Domain` that it may be of.
    pub kinds: u8,
    pub word: Option<Word>,
    pub arity: Option<u32>,
    /// Whether it is a node of the forest, if that is known.
    pub node: Option<bool>,
}

/// The kinds that have a word.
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

/// Compiles one unit. Registers are taken and freed as on a stack.
pub struct Builder<'b, 'a> {
    pub(super) code: &'b mut Code<'a>,
    pub(super) state: &'b mut State<'a>,
    pub(super) analysis: &'b mut Analysis,
    pub(super) tuning: Tuning,
    unit: Unit,
    /// For each label, what was known when it was made, which holds on every way to it.
    facts_at_labels: Vec<Vec<Fact>>,
    /// One for each register in use.
    facts: Vec<Fact>,
    /// The most registers that have been in use.
    registers: usize,
    /// The first invariant that has been found broken.
    broken: Option<&'static str>,
    /// No way leads to the end of the unit, so nothing is emitted until a label is bound.
    pub(super) dead: bool,
    /// The notation being compiled.
    pub(super) span: Span,
    /// Where a pattern that does not match goes.
    pub(super) fail: Label,
    pub(super) frame: Frame<'a>,
    /// The parent and position of the anchor in register 0, if dispatch has found them.
    pub(super) above_anchor: Option<Option<(Val, Val)>>,
    /// The macro-operations being inlined.
    pub(super) inlined: Vec<MacroId>,
    /// How many more pieces of equations are worth inlining.
    pub(super) budget: usize,
}

impl<'b, 'a> Builder<'b, 'a> {
    pub fn new(
        code: &'b mut Code<'a>,
        state: &'b mut State<'a>,
        analysis: &'b mut Analysis,
        tuning: Tuning,
    ) -> Self {
        Builder {
            code,
            state,
            analysis,
            tuning,
            unit: Unit::default(),
            facts_at_labels: Vec::new(),
            facts: Vec::new(),
            registers: 1,
            broken: None,
            dead: false,
            span: Span::default(),
            fail: Label(0),
            frame: Frame::default(),
            above_anchor: None,
            inlined: Vec::new(),
            budget: 0,
        }
    }

    /// Stands for something that must exist wherever the code can be reached.
    pub fn unreachable(&mut self, missing: &'static str) -> Val {
        if !self.dead {
            self.broken.get_or_insert(missing);
        }
        Val::NIL
    }

    pub fn register(&mut self, fact: Fact) -> Reg {
        self.facts.push(fact);
        self.registers = self.registers.max(self.facts.len());
        (self.facts.len() - 1) as Reg
    }

    pub fn registers_in_use(&self) -> usize {
        self.facts.len()
    }

    /// Frees all but this many registers.
    pub fn keep_registers(&mut self, count: usize) {
        self.facts.truncate(count);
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
            Val::Const(value) => {
                let forest = &self.state.forest;
                let word = forest.word(value);
                let kinds = Domain::kind_of(forest, value);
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
            self.unit.lines.push(Line { op, label, span: self.span });
            self.dead = matches!(usage(&op, &self.code.masks).flow, Flow::Jump | Flow::End);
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

    fn new_label(&mut self, target: Target, facts: Vec<Fact>) -> Label {
        self.unit.labels.push(target);
        self.facts_at_labels.push(facts);
        Label(self.unit.labels.len() - 1)
    }

    /// A label to be bound later.
    pub fn label(&mut self) -> Label {
        self.new_label(Target::Open, self.facts.clone())
    }

    pub fn goal_label(&mut self, goal: GoalId) -> Label {
        self.new_label(Target::Goal(goal), Vec::new())
    }

    /// A label here, for a loop to come back to.
    pub fn here(&mut self) -> Label {
        self.new_label(Target::Line(self.length()), Vec::new())
    }

    /// What is known here.
    pub fn known(&self) -> Vec<Fact> {
        self.facts.clone()
    }

    /// Says what is known at a label to which only one way leads.
    pub fn know_at(&mut self, label: Label, facts: Vec<Fact>) {
        self.facts_at_labels[label.0] = facts;
    }

    /// The number of lines so far.
    pub fn length(&self) -> usize {
        self.unit.lines.len()
    }

    pub fn is_used(&self, label: Label) -> bool {
        self.unit.lines.iter().rev().any(|line| line.label == Some(label))
    }

    /// Puts the label here. Registers taken since it was made are free again.
    pub fn bind(&mut self, label: Label) {
        self.dead &= !self.is_used(label);
        self.unit.labels[label.0] = Target::Line(self.length());
        self.facts = std::mem::take(&mut self.facts_at_labels[label.0]);
    }

    /// Removes the lines from `start` on, if they lead nowhere but to `label` and do nothing on the way.
    pub fn retract(&mut self, start: usize, label: Label) -> bool {
        let can_fault = |op: &Op| matches!(op, Op::Below { .. } | Op::IsTrue { .. });
        let is_idle = |line: &Line| match usage(&line.op, &self.code.masks).flow {
            Flow::Pure => true,
            Flow::Branch | Flow::Jump => line.label == Some(label) && !can_fault(&line.op),
            Flow::On | Flow::End => false,
        };
        let lines = &self.unit.lines[start..];
        let is_idle = self.dead && !lines.is_empty() && lines.iter().all(is_idle);
        if is_idle {
            self.unit.lines.truncate(start);
            self.dead = false;
        }
        is_idle
    }

    /// Adds the unit to the code, and gives its start.
    pub fn finish(&mut self) -> Outcome<Pc> {
        // A rule too large for the registers is refused when it is loaded.
        let overflow = (self.registers >= REGISTERS).then_some("registers");
        if let Some(missing) = self.broken.or(overflow) {
            return Err(Failure::internal(format_args!(
                "a rule was compiled without its {missing}"
            )));
        }
        tighten(&mut self.unit, &mut self.code.masks);
        Ok(self.code.link(&self.unit, self.registers as Reg))
    }
}
