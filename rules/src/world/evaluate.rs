//! Works out an expression as far as it can be without the elements of the given arrays: counts,
//! axes and descriptors become integer terms, and operations on arrays become [`Term`]s.

use super::World;
use crate::arithmetic::{Formula, Linear};
use crate::book::Target;
use crate::fault::{Result, fail};
use crate::syntax::{Column, Expr};
use crate::term::{Data, Kind, Op, Scope, Term, Value};

impl World<'_> {
    pub(crate) fn evaluate(&mut self, expr: &Expr, scope: &Scope) -> Result<Value> {
        // Definitions and named functions nest beneath the expression that uses them.
        const HEADROOM: usize = 64;
        self.math.budget.spend(16)?;
        if self.depth > self.limits.nesting.saturating_add(HEADROOM) {
            fail!(
                Limit,
                "functions nest more than {} deep; raise --max-nesting",
                self.limits.nesting
            );
        }
        self.depth += 1;
        let value = self.dispatch(expr, scope);
        self.depth -= 1;
        value
    }

    fn dispatch(&mut self, expr: &Expr, scope: &Scope) -> Result<Value> {
        match expr {
            Expr::Integers(numbers) => Ok(Value::Data(match numbers[..] {
                [number] => Data::scalar(number),
                _ => Data::integers(numbers.iter().copied()),
            })),
            Expr::Real(text) => self.operation(Kind::Real(text.clone()), &[], Vec::new(), []),
            Expr::Origin => Ok(Value::Data(Data::scalar(self.origin))),
            Expr::Name(name) => scope.get(name).cloned(),
            Expr::Column(name, column) => {
                self.data(scope.get(name)?)?.column(*column).map(Value::Data)
            }
            Expr::Monadic(function, right) => {
                let right = self.evaluate(right, scope)?;
                self.monadic(function, right, scope)
            }
            Expr::Dyadic(left, function, right) => {
                let right = self.evaluate(right, scope)?;
                let left = self.evaluate(left, scope)?;
                self.dyadic(left, function, right, scope)
            }
            Expr::Index(array, subscripts) => self.indexed(array, subscripts, scope),
            Expr::Along { array, axis, subscript } => self.along(array, axis, subscript, scope),
            Expr::Element(array, position) => self.at_position(array, position, scope),
            Expr::Choice { then, test, otherwise } => self
                .choose(test, scope)
                .and_then(|chosen| self.evaluate(if chosen { then } else { otherwise }, scope)),
            Expr::Each { body, name, range } => self.each(body, name, range, scope),
        }
    }

    pub(crate) fn choose(&mut self, test: &Expr, scope: &Scope) -> Result<bool> {
        match self.condition(test, scope)? {
            Formula::Constant(truth) => Ok(truth),
            open => fail!(Outside, "a choice on `{}` is outside the fragment", open.text()),
        }
    }

    fn each(&mut self, body: &Expr, name: &str, range: &Expr, scope: &Scope) -> Result<Value> {
        let mut inner = scope.clone();
        let mut items = Vec::new();
        for item in self.integers(range, scope)?.items {
            inner.set(name, Value::Data(Data::scalar(item)));
            items.push(self.integers(body, &inner)?.single()?.clone());
        }
        Ok(Value::Data(Data::vector(items)))
    }

    pub(crate) fn integers(&mut self, expr: &Expr, scope: &Scope) -> Result<Data> {
        match self.evaluate(expr, scope)? {
            Value::Data(data) => Ok(data),
            other => self.data(&other),
        }
    }

    pub(crate) fn term(&mut self, expr: &Expr, scope: &Scope) -> Result<Term> {
        let value = self.evaluate(expr, scope)?;
        self.as_term(value)
    }

    pub(crate) fn as_term(&mut self, value: Value) -> Result<Term> {
        match value {
            Value::Array(term) => Ok(term),
            Value::Data(data) => self.build(Op::new(Kind::Constant, &[], vec![data]), Vec::new()),
            Value::Interval(interval) => {
                self.build(Op::new(Kind::Interval, &[], interval.arguments().into()), Vec::new())
            }
        }
    }

    pub(super) fn operation<const N: usize>(
        &mut self,
        kind: Kind,
        functions: &[char],
        arguments: Vec<Data>,
        operands: [Value; N],
    ) -> Result<Value> {
        let operands =
            operands.into_iter().map(|value| self.as_term(value)).collect::<Result<_>>()?;
        self.build(Op::new(kind, functions, arguments), operands).map(Value::Array)
    }

    /// Carries out a `where` clause.
    pub(crate) fn assign<'a>(
        &mut self,
        target: &'a Target,
        expr: &Expr,
        scope: &mut Scope<'a>,
    ) -> Result<()> {
        let value = self.evaluate(expr, scope)?;
        match target {
            Target::Whole(name) => scope.set(name, value),
            Target::Column(name, Column { place, width }) => {
                let new = self.data(&value)?;
                let mut whole = match scope.get(name) {
                    Ok(old) => self.data(old)?,
                    Err(_) => Data::zeros(new.items.len(), *width),
                };
                let column = Data::scalar(self.origin + *place as i64);
                whole.store(&[None, Some(column)], &new, self.origin)?;
                scope.set(name, Value::Data(whole));
            }
            Target::Cells(name, subscripts) => {
                let evaluate =
                    |one: &Option<Expr>| one.as_ref().map(|e| self.integers(e, scope)).transpose();
                let subscripts: Vec<_> = subscripts.iter().map(evaluate).collect::<Result<_>>()?;
                let mut whole = self.data(scope.get(name)?)?;
                whole.store(&subscripts, &self.data(&value)?, self.origin)?;
                scope.set(name, Value::Data(whole));
            }
        }
        Ok(())
    }

    /// An axis, counted from 0: the one written in brackets, or else `default`.
    pub(super) fn axis(
        &mut self,
        written: Option<&Expr>,
        default: i64,
        scope: &Scope,
    ) -> Result<i64> {
        match written {
            Some(axis) => Ok(self.integers(axis, scope)?.number("an axis")? - self.origin),
            None => Ok(default),
        }
    }

    pub(super) fn axis_argument(&self, axis: i64) -> Data {
        Data::scalar(Linear::from(axis + self.origin))
    }
}
