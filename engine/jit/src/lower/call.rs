//! Macro-operations: as code of their own, or inlined where they are called.

use super::builder::{Builder, Fact, LABELLED, Val};
use super::expr::Outlet;
use super::frame::Frame;
use crate::instructions::{Case, Equations, Op, Pc, Reg, Switch, Window};
use crate::registers::bit;
use coppice_machine::state::Outcome;
use coppice_notation::model::{
    Condition, Domain, Expr, ExprKind, MacroId, Origin, Right, Rule, RuleId, Shape,
};

/// How many pieces of other equations one equation may have inlined in it.
const BUDGET: usize = 60;
/// A larger equation is always called.
const LARGEST_INLINED: usize = 48;
/// So is a macro-operation with more equations, for which a switch is quicker.
const MOST_INLINED_EQUATIONS: usize = 3;
const DEEPEST_INLINED: usize = 6;

/// What is left of a call once an inlined equation has matched, or the budget has run out.
enum Rest<'a> {
    /// The equation's right side.
    Value(&'a Expr),
    /// A call of the equations from this one on.
    Call(usize),
}

/// Compiles the rest of a call, and is told whether that is the only way through it.
type Finish<'f, 'a, B> = &'f mut dyn FnMut(&mut B, Rest<'a>, bool) -> Val;

fn value_of(rule: &Rule) -> Option<&Expr> {
    if let Right::Equation { value, .. } = &rule.right { Some(value) } else { None }
}

fn always_holds(condition: &Condition) -> bool {
    let Condition::Where(pattern, _) = condition else { return false };
    matches!(pattern.shape, Shape::Any) && pattern.domain.is_none() && pattern.control.is_none()
}

impl<'a> Builder<'_, 'a> {
    /// The code for a goal. Its arguments are in the first registers.
    pub fn equations(mut self, goal: Equations) -> Outcome<Pc> {
        let model = self.state.model;
        match self.analysis.discriminant(model, goal.operation) {
            Some(position) if goal.case == Case::Unknown => {
                self.code.switches.push(Switch { equations: goal, targets: Vec::new() });
                let table = self.code.switches.len() as u32 - 1;
                self.emit(Op::Switch { tree: position as Reg, table });
            }
            _ => self.equations_in_turn(goal, &model.macros[goal.operation].equations[goal.from..]),
        }
        self.finish()
    }

    pub fn equations_in_turn(&mut self, goal: Equations, rules: &[RuleId]) {
        let model = self.state.model;
        let operation = &model.macros[goal.operation];
        let discriminant = self.analysis.discriminant(model, goal.operation);
        let fact = |position| match goal.case {
            _ if discriminant != Some(position) => Fact::NONE,
            Case::Unknown => Fact::NONE,
            Case::Word(word) => Fact { word: Some(word), kinds: LABELLED, ..Fact::NONE },
            Case::Other => Fact { kinds: !Domain::WORD, ..Fact::NONE },
        };
        let arguments: Vec<Val> =
            (0..operation.arity).map(|at| Val::Reg(self.register(fact(at)))).collect();
        self.inlined.push(goal.operation);
        for &rule in rules {
            let next = self.label();
            let start = self.length();
            self.fail = next;
            self.budget = BUDGET;
            if let Some(value) = self.equation(rule, &arguments, true) {
                self.tail(value);
            }
            self.retract(start, next);
            self.bind(next);
            if self.dead {
                break;
            }
        }
        self.emit(Op::NoEquation {
            operation: goal.operation as u32,
            count: operation.arity as u16,
        });
    }

    /// The conditions and effects of an equation. Gives its value, if that can be reached.
    fn equation(&mut self, id: RuleId, arguments: &[Val], tidies: bool) -> Option<&'a Expr> {
        let rule = &self.state.model.rules[id];
        self.frame = Frame::of(self.state.model, id);
        self.span = rule.span;
        self.frame.first_argument = arguments.first().cloned();
        let certain =
            rule.conditions.iter().rev().take_while(|condition| always_holds(condition)).count();
        let (tests, bindings) = rule.conditions.split_at(rule.conditions.len() - certain);
        let here = (Val::NIL, None);
        tests.iter().for_each(|condition| self.condition(condition, &here, arguments));
        if tidies && !self.dead && may_change_in_place(rule) {
            let may_hold_tree = |&register: &Reg| {
                let fact = self.fact(&Val::Reg(register));
                fact.kinds & LABELLED != 0 && fact.node != Some(true)
            };
            let holders = (0..self.registers_in_use() as Reg).filter(may_hold_tree);
            self.tidy(holders.fold(0, |all, register| all | bit(register)));
        }
        bindings.iter().for_each(|condition| self.condition(condition, &here, arguments));
        self.commit(id);
        value_of(rule).filter(|_| !self.dead)
    }

    pub fn commit(&mut self, rule: RuleId) {
        if self.state.notes(rule) {
            self.emit(Op::Fired { rule: rule as u32 });
        }
        for effect in &self.state.model.rules[rule].effects {
            self.expr(effect);
        }
    }

    /// Drops whichever of these registers turn out to be dead here.
    pub fn tidy(&mut self, registers: u128) {
        self.code.masks.push(registers);
        self.emit(Op::Tidy { dead: self.code.masks.len() as u32 - 1 });
    }

    pub fn call(&mut self, operation: MacroId, operands: &'a [Expr], tail: bool) -> Val {
        if !self.may_inline(operation) {
            return self.call_directly(operation, operands, tail);
        }
        let dst = self.register(Fact::NONE);
        let arguments: Vec<Val> = operands.iter().map(|operand| self.expr(operand)).collect();
        let end = self.label();
        let outlet = if tail { Outlet::Return } else { Outlet::Join(dst, end) };
        let mut fact = None;
        let only = self.inline(operation, &arguments, &mut |this, value, only| {
            let val = match value {
                Rest::Value(value) if tail => {
                    this.tail(value);
                    Val::NIL
                }
                Rest::Value(value) => this.result(value, true),
                Rest::Call(from) => this.call_with(operation, from, &arguments, tail),
            };
            if !only {
                this.deliver(&val, outlet, &mut fact);
            }
            val
        });
        only.unwrap_or_else(|| {
            self.bind(end);
            self.result_in(dst, fact.unwrap_or(Fact::NONE))
        })
    }

    /// A call as a condition, inlined so that no truth value is built. False if it is too large.
    pub fn inline_test(&mut self, operation: MacroId, operands: &'a [Expr], wanted: bool) -> bool {
        if !self.may_inline(operation) {
            return false;
        }
        let arguments: Vec<Val> = operands.iter().map(|operand| self.expr(operand)).collect();
        let otherwise = self.fail;
        let end = self.label();
        let only = self.inline(operation, &arguments, &mut |this, value, only| {
            match value {
                Rest::Value(value) => this.truth(value, wanted, otherwise),
                Rest::Call(from) => {
                    let value = this.call_with(operation, from, &arguments, false);
                    this.fail = otherwise;
                    this.test_truth(&value, wanted);
                }
            }
            if !only {
                this.jump(end);
            }
            Val::NIL
        });
        if only.is_none() {
            self.bind(end);
        }
        true
    }

    fn may_inline(&mut self, operation: MacroId) -> bool {
        let equations = &self.state.model.macros[operation].equations;
        let small = equations.len() <= MOST_INLINED_EQUATIONS;
        small
            && !equations.is_empty()
            && self.budget > 0
            && self.inlined.len() < DEEPEST_INLINED
            && !self.inlined.contains(&operation)
    }

    /// Inlines equations while the budget lasts, and has `finish` compile each one's value, or a
    /// call of the rest. If only one way is possible, `finish` is told so, and its result is given.
    fn inline(
        &mut self,
        operation: MacroId,
        arguments: &[Val],
        finish: Finish<'_, 'a, Self>,
    ) -> Option<Val> {
        let model = self.state.model;
        let equations = &model.macros[operation].equations;
        let outer = (std::mem::take(&mut self.frame), self.fail, self.span);
        self.inlined.push(operation);
        let mut from = 0;
        let mut first = true;
        let mut only = None;
        self.first_match(|this| {
            while let Some(&rule) = equations.get(from).filter(|_| !this.dead && only.is_none()) {
                let next = this.label();
                let start = this.length();
                let budget = this.budget;
                let size = this.analysis.size(model, rule);
                let affordable = size <= LARGEST_INLINED.min(budget);
                this.fail = next;
                this.budget = if affordable { budget - size } else { 0 };
                if !affordable && !this.cannot_match(rule, arguments) {
                    this.budget = budget;
                    return;
                }
                let value = if affordable { this.equation(rule, arguments, false) } else { None };
                if !affordable || this.retract(start, next) {
                    this.budget = budget;
                } else {
                    first &= !this.is_used(next);
                    let val =
                        value.map_or(Val::NIL, |value| finish(this, Rest::Value(value), first));
                    if first {
                        only = Some(val);
                        return;
                    }
                }
                this.bind(next);
                from += 1;
            }
        });
        if only.is_none() {
            only = Some(finish(self, Rest::Call(from), first)).filter(|_| first);
        }
        self.inlined.pop();
        (self.frame, self.fail, self.span) = outer;
        only
    }

    /// Whether what is known of the arguments' words rules the equation out.
    fn cannot_match(&mut self, rule: RuleId, arguments: &[Val]) -> bool {
        self.state.model.rules[rule].conditions.iter().any(|condition| match *condition {
            Condition::Tree(Origin::Argument(at), ref pattern) => match self
                .known_word(&arguments[at])
            {
                Some(word) => !pattern.admits(word),
                None => pattern.head().is_some() && self.fact(&arguments[at]).kinds & LABELLED == 0,
            },
            _ => false,
        })
    }

    fn call_directly(&mut self, operation: MacroId, operands: &'a [Expr], tail: bool) -> Val {
        let window = self.window(operands.len());
        let mut arguments = Vec::new();
        let in_use = self.registers_in_use();
        for (operand, dst) in operands.iter().zip(window.first..) {
            let val = self.expr(operand);
            self.copy_to(dst, &val);
            let fact = self.fact(&val);
            self.learn(&Val::Reg(dst), |known| *known = fact);
            self.keep_registers(in_use);
            arguments.push(if let Val::Const(_) = val { val } else { Val::Reg(dst) });
        }
        self.enter(operation, 0, &arguments, window, tail)
    }

    fn call_with(&mut self, operation: MacroId, from: usize, arguments: &[Val], tail: bool) -> Val {
        let window = self.filled_window(arguments);
        self.enter(operation, from, arguments, window, tail)
    }

    fn enter(
        &mut self,
        operation: MacroId,
        from: usize,
        arguments: &[Val],
        window: Window,
        tail: bool,
    ) -> Val {
        let model = self.state.model;
        if self.dead {
            return Val::NIL;
        }
        let word = self
            .analysis
            .discriminant(model, operation)
            .and_then(|position| self.known_word(&arguments[position]));
        let case = word.filter(|word| !word.is_name()).map_or(Case::Unknown, Case::Word);
        let goal = self.code.goal(Equations { operation, from, case });
        let label = self.goal_label(goal);
        self.branch(if tail { Op::TailCall { window } } else { Op::Call { window } }, label);
        let sources = self.analysis.sources(model, operation);
        let may_be_node =
            |(at, argument)| sources.has_argument(at) && self.fact(argument).node != Some(false);
        let is_value = !sources.has_forest() && !arguments.iter().enumerate().any(may_be_node);
        self.result_in(window.first, if is_value { Fact::VALUE } else { Fact::NONE })
    }
}

/// Whether it takes a tree apart and passes something on, which might then be changed in place.
fn may_change_in_place(rule: &Rule) -> bool {
    use coppice_notation::model::Basic::{Append, Put, Slice};
    use coppice_notation::model::Part;
    rule.exprs().any(|expr| match &expr.kind {
        ExprKind::Call(..) | ExprKind::Basic(Put | Slice | Append, _) => true,
        ExprKind::Tree(_, parts) => parts.iter().any(|part| matches!(part, Part::Splice(_))),
        _ => false,
    })
}
