//! Compiling macro-operations: as code of their own, or written out where they are called.

use super::code::{Case, Equations, Table};
use super::expr::Outlet;
use super::frame::Frame;
use super::op::{Op, Pc};
use super::unit::{Fact, LABELLED, Unit, Val};
use super::usage::bit;
use coppice_notation::model::{
    Condition, Domain, Expr, ExprKind, MacroId, Origin, Right, Rule, RuleId, Shape,
};

/// How many pieces of other equations one equation may have written out in it.
const BUDGET: usize = 60;
/// A larger equation is always called.
const LARGEST_INLINED: usize = 48;
const DEEPEST_INLINED: usize = 6;

/// Compiles an equation's value, or a call of the equations from one on, and is told whether that
/// is the only way.
type Finish<'f, 'a, U> = &'f mut dyn FnMut(&mut U, Result<&'a Expr, usize>, bool) -> Val;

fn value_of(rule: &Rule) -> Option<&Expr> {
    if let Right::Equation { value, .. } = &rule.right { Some(value) } else { None }
}

fn always_holds(condition: &Condition) -> bool {
    let Condition::Where(pattern, _) = condition else { return false };
    matches!(pattern.shape, Shape::Any) && pattern.domain.is_none() && pattern.control.is_none()
}

impl<'a> Unit<'_, 'a> {
    pub fn equations(mut self, goal: Equations) -> Pc {
        let model = self.state.model;
        let operation = &model.macros[goal.operation];
        let arguments: Vec<Val> =
            (0..operation.arity).map(|_| Val::Reg(self.register(Fact::NONE))).collect();
        if let Some(position) = self.analysis.discriminant(model, goal.operation) {
            match goal.case {
                Case::Unknown => {
                    self.code.tables.push(Table { equations: goal, targets: vec![0] });
                    self.emit(Op::Switch {
                        tree: position as u16,
                        table: self.code.tables.len() as u32 - 1,
                    });
                    return self.finish();
                }
                Case::Word(word) => self.learn(&arguments[position], |fact| {
                    (fact.word, fact.kinds) = (Some(word), LABELLED)
                }),
                Case::Other => self.learn(&arguments[position], |fact| fact.kinds = !Domain::WORD),
            }
        }
        self.inlined.push(goal.operation);
        for &rule in &operation.equations[goal.from..] {
            let (next, start) = (self.label(), self.lines.len());
            (self.fail, self.budget) = (next, BUDGET);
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
        self.finish()
    }

    /// The conditions and effects of an equation. Gives its value, if that can be reached.
    fn equation(&mut self, id: RuleId, arguments: &[Val], tidies: bool) -> Option<&'a Expr> {
        let rule = &self.state.model.rules[id];
        (self.frame, self.span) = (Frame::of(rule), rule.span);
        self.frame.first_argument = arguments.first().cloned();
        let certain =
            rule.conditions.iter().rev().take_while(|condition| always_holds(condition)).count();
        let (tests, bindings) = rule.conditions.split_at(rule.conditions.len() - certain);
        let here = (Val::NIL, None);
        tests.iter().for_each(|condition| self.condition(condition, &here, arguments));
        if tidies && !self.dead && may_change_in_place(rule) {
            let counted = self
                .facts
                .iter()
                .zip(0..)
                .filter(|(fact, _)| fact.kinds & LABELLED != 0 && fact.node != Some(true));
            self.tidy(counted.fold(0, |all, (_, reg)| all | bit(reg)));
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
        if !self.may_inline(operation, 0) {
            return self.call_directly(operation, operands, tail);
        }
        let dst = self.register(Fact::NONE);
        let arguments: Vec<Val> = operands.iter().map(|operand| self.expr(operand)).collect();
        let end = self.label();
        let (outlet, mut fact) = (if tail { Outlet::Return } else { Outlet::Join(dst, end) }, None);
        let only = self.write_out(operation, &arguments, &mut |this, value, only| {
            let val = match value {
                Ok(value) if tail => {
                    this.tail(value);
                    Val::NIL
                }
                Ok(value) => this.result(value, true),
                Err(from) => this.call_with(operation, from, &arguments, tail),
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

    /// A call as a condition, written out so that no truth value is built. False if it is too large.
    pub fn inline_test(&mut self, operation: MacroId, operands: &'a [Expr], wanted: bool) -> bool {
        if !self.may_inline(operation, 0) {
            return false;
        }
        let arguments: Vec<Val> = operands.iter().map(|operand| self.expr(operand)).collect();
        let (otherwise, end) = (self.fail, self.label());
        let only = self.write_out(operation, &arguments, &mut |this, value, only| {
            match value {
                Ok(value) => this.truth(value, wanted, otherwise),
                Err(from) => {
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

    fn may_inline(&mut self, operation: MacroId, from: usize) -> bool {
        let equations = &self.state.model.macros[operation].equations;
        let small = self.fusing.is_some() || equations.len() <= 3;
        small
            && from < equations.len()
            && self.budget > 0
            && self.inlined.len() < DEEPEST_INLINED
            && !self.inlined.contains(&operation)
    }

    /// Writes out equations while the budget lasts, and has `finish` compile each one's value, or a
    /// call of the rest. If only one way is possible, `finish` is told so, and its result is given.
    fn write_out(
        &mut self,
        operation: MacroId,
        arguments: &[Val],
        finish: Finish<'_, 'a, Self>,
    ) -> Option<Val> {
        let model = self.state.model;
        let equations = &model.macros[operation].equations;
        let outer = (std::mem::take(&mut self.frame), self.fail, self.span);
        self.inlined.push(operation);
        let (mut from, mut first, mut only) = (0, true, None);
        self.first_match(|this| {
            while let Some(&rule) = equations.get(from).filter(|_| !this.dead && only.is_none()) {
                let (next, start, budget) = (this.label(), this.lines.len(), this.budget);
                let size = this.analysis.size(model, rule);
                let affordable = size <= LARGEST_INLINED.min(budget);
                (this.fail, this.budget) = (next, if affordable { budget - size } else { 0 });
                if !affordable && !this.cannot_match(rule, arguments) {
                    this.budget = budget;
                    return;
                }
                let value = if affordable { this.equation(rule, arguments, false) } else { None };
                if !affordable || this.retract(start, next) {
                    this.budget = budget;
                } else {
                    first &= !this.is_used(next);
                    let val = value.map_or(Val::NIL, |value| finish(this, Ok(value), first));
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
            only = Some(finish(self, Err(from), first)).filter(|_| first);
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
        let (mut arguments, in_use) = (Vec::new(), self.facts.len());
        for (operand, dst) in operands.iter().zip(window.first..) {
            let val = self.expr(operand);
            self.copy_to(dst, &val);
            self.facts[usize::from(dst)] = self.fact(&val);
            self.facts.truncate(in_use);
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
        window: super::op::Window,
        tail: bool,
    ) -> Val {
        let model = self.state.model;
        if self.dead {
            return Val::NIL;
        }
        if self.fusing.is_some() && self.analysis.observes(model, operation) {
            self.need_control_words();
        }
        let word = self
            .analysis
            .discriminant(model, operation)
            .and_then(|position| self.known_word(&arguments[position]));
        let case = word.filter(|word| !word.is_name()).map_or(Case::Unknown, Case::Word);
        let goal = self.code.equations_goal(Equations { operation, from, case });
        let label = self.goal_label(goal, 0);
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
