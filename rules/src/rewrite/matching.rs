//! Reads the values of a rule's variables off a term.
//!
//! A match is only a guess at those values. It counts once the side, worked out with them, is the
//! term; that goes without saying only where every parameter is a plain name.

use super::form::{Argument, Form, Operation};
use crate::arithmetic::Linear;
use crate::fault::Result;
use crate::syntax::{Expr, Function, is_letter};
use crate::term::{Data, Interval, Kind, Op, Scope, Term, Value};
use crate::world::World;

#[derive(Default)]
pub(super) struct Match<'b> {
    pub(super) scope: Scope<'b>,
    /// Parameters that are more than a name, each with the value that it must have.
    pub(super) equations: Vec<(&'b Expr, Value)>,
    /// Whether some part of the term was not compared.
    pub(super) is_loose: bool,
    /// Whether a bare outer product counts as one under a transpose that changes nothing (D29).
    pub(super) supplies_transposes: bool,
    pub(super) origin: i64,
}

impl<'b> Match<'b> {
    pub(super) fn term(&mut self, form: &Form<'b>, term: &Term) -> bool {
        match form {
            Form::Any(name) => self.scope.unify(name, Value::Array(term.clone())),
            Form::Numbers(expr) => {
                self.equations.push((expr, as_numbers(term)));
                self.is_loose = true;
                term.is_numbers()
            }
            Form::Operation(operation) if self.lacks_transpose(operation, term) => {
                let identity = Data::integers((self.origin..).take(term.rank()));
                let op = Op::new(Kind::Transpose, &[], vec![identity]);
                self.operation(operation, &op, std::slice::from_ref(term))
            }
            Form::Operation(operation) => self.operation(operation, &term.op, &term.operands),
        }
    }

    fn lacks_transpose(&self, operation: &Operation, term: &Term) -> bool {
        self.supplies_transposes
            && operation.kind == Kind::Transpose
            && *term.kind() == Kind::Outer
            && matches!(&operation.operands[0], Form::Operation(inner) if inner.kind == Kind::Outer)
    }

    fn operation(&mut self, operation: &Operation<'b>, op: &Op, operands: &[Term]) -> bool {
        let mut forms = operation.operands.iter().zip(operands);
        let mut functions = operation.functions.iter().zip(&op.functions);
        let mut arguments = operation.arguments.iter().enumerate();
        operation.admits(op)
            && forms.all(|(form, term)| self.term(form, term))
            && functions.all(|(f, actual)| !is_letter(*f) || self.scope.unify_function(*f, *actual))
            && arguments.all(|(place, argument)| self.argument(argument, place, op, operands))
    }

    fn argument(&mut self, argument: &Argument<'b>, place: usize, op: &Op, on: &[Term]) -> bool {
        match argument {
            Argument::Written(expr) => {
                self.parameter(expr, Value::Data(op.arguments[place].clone()))
            }
            Argument::Axis(axis) => {
                // `M[I;J]` also says how many axes there are.
                self.is_loose |= op.functions.is_empty();
                op.axis(self.origin) == Some(*axis)
            }
            Argument::LastAxis => {
                let rank = on.iter().map(|operand| operand.rank()).max().unwrap_or(0).max(1);
                op.axis(self.origin) == Some(rank - 1)
            }
            Argument::Unread => {
                self.is_loose = true;
                true
            }
            Argument::Subscript(expr) => {
                let subscript = match op.kind {
                    Kind::Slice => Value::Interval(Interval::of_arguments(&op.arguments[1..])),
                    Kind::Gather => Value::Array(on[1].clone()),
                    _ => Value::Data(op.arguments[1].clone()),
                };
                self.parameter(expr, subscript)
            }
        }
    }

    fn parameter(&mut self, expr: &'b Expr, value: Value) -> bool {
        if let Expr::Name(name) = expr {
            return self.scope.unify(name, value);
        }
        self.equations.push((expr, value));
        self.is_loose = true;
        true
    }
}

/// A term as the integers that it is, if it is any, so that arithmetic on it is worked out.
pub(super) fn as_numbers(term: &Term) -> Value {
    match term.kind() {
        Kind::Constant => Value::Data(term.op.arguments[0].clone()),
        Kind::Interval => Value::Interval(Interval::of_arguments(&term.op.arguments)),
        _ => Value::Array(term.clone()),
    }
}

impl Term {
    /// Whether it is a constant or an interval.
    pub(crate) fn is_numbers(&self) -> bool {
        matches!(self.kind(), Kind::Constant | Kind::Real(_) | Kind::Interval)
    }
}

fn is_known(expr: &Expr, scope: &Scope) -> bool {
    expr.names().into_iter().all(|name| scope.has(name))
}

fn mapped(value: &Value, change: impl Fn(&Linear) -> Linear) -> Option<Value> {
    let Value::Data(data) = value else { return None };
    let items = data.items.iter().map(change).collect();
    Some(Value::Data(Data { shape: data.shape.clone(), items }))
}

impl<'b> World<'b> {
    /// Gives the names in `expr` that have no value those that would make it `value`, where its
    /// functions are plain enough to undo.
    pub(super) fn solve(
        &mut self,
        expr: &'b Expr,
        value: Value,
        scope: &mut Scope<'b>,
    ) -> Result<()> {
        match expr {
            _ if is_known(expr, scope) => {}
            Expr::Name(name) => scope.set(name, value),
            Expr::Monadic(function, right) => {
                if let Some(inner) = undone(function, value) {
                    self.solve(right, inner, scope)?;
                }
            }
            Expr::Dyadic(_, Function::Primitive { glyph: ',', .. }, _) => {
                let Value::Data(list) = value else { return Ok(()) };
                for (part, item) in expr.catenands().into_iter().zip(list.items) {
                    self.solve(part, Value::Data(Data::scalar(item)), scope)?;
                }
            }
            Expr::Dyadic(left, Function::Primitive { glyph: sign @ ('+' | '-'), .. }, right) => {
                self.solve_sum([left, right], *sign, value, scope)?;
            }
            Expr::Dyadic(left, function, right) => {
                if let Value::Array(term) = &value
                    && let [first, second] = &term.operands[..]
                    && !matches!(function, Function::Named(_))
                {
                    self.solve(left, as_numbers(first), scope)?;
                    self.solve(right, as_numbers(second), scope)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn solve_sum(
        &mut self,
        [left, right]: [&'b Expr; 2],
        sign: char,
        value: Value,
        scope: &mut Scope<'b>,
    ) -> Result<()> {
        if let Value::Interval(interval) = &value {
            let skipped = Data::scalar(&interval.least - self.origin);
            self.solve(left, Value::Data(skipped), scope)?;
            return self.solve(right, value, scope);
        }
        let is_left_known = is_known(left, scope);
        if !is_left_known && !is_known(right, scope) {
            return Ok(());
        }
        let known = self.integers(if is_left_known { left } else { right }, scope)?;
        let known = known.single()?;
        let other = mapped(&value, |item| match (sign, is_left_known) {
            ('+', _) => item - known,
            (_, true) => known - item,
            (_, false) => item + known,
        });
        match other {
            Some(other) => self.solve(if is_left_known { right } else { left }, other, scope),
            None => Ok(()),
        }
    }
}

/// An argument for which a monadic function gives `value`.
fn undone(function: &Function, value: Value) -> Option<Value> {
    match (function, value) {
        (Function::Primitive { glyph: '-', .. }, value) => mapped(&value, |item| -item),
        (Function::Primitive { glyph: ',', .. }, value) => Some(value),
        (Function::Primitive { glyph: '⌽', .. }, value @ Value::Interval(_)) => Some(value),
        (Function::Primitive { glyph: '⍳', .. }, Value::Interval(interval)) => {
            Some(Value::Data(Data::scalar(interval.length)))
        }
        (Function::Named(name), Value::Interval(interval)) if name == "J" => {
            let parts = vec![interval.length, interval.least, i64::from(interval.falls).into()];
            Some(Value::Data(Data::vector(parts)))
        }
        _ => None,
    }
}
