//! Subscripts.

use super::World;
use crate::arithmetic::{Formula, Linear};
use crate::fault::{Result, fail};
use crate::syntax::{Expr, excerpt};
use crate::term::{Data, Interval, Kind, Scope, Style, Value};

const WITHIN_BOUNDS: &str = "a subscript must be within bounds";

impl World<'_> {
    /// `M[I;;K]`. On an array, each subscript is an operation of its own, the last one first.
    pub(super) fn indexed(
        &mut self,
        array: &Expr,
        written: &[Option<Expr>],
        scope: &Scope,
    ) -> Result<Value> {
        let evaluate =
            |one: &Option<Expr>| one.as_ref().map(|e| self.evaluate(e, scope)).transpose();
        let subscripts: Vec<Option<Value>> = written.iter().map(evaluate).collect::<Result<_>>()?;
        let array = self.evaluate(array, scope)?;
        if subscripts.len() != array.rank() {
            let text = excerpt(array.text(self.origin, Style::Abrams));
            let rank = array.rank();
            fail!(Undefined, "`{text}` has rank {rank}, and needs one subscript for each axis");
        }
        let mut given = subscripts.into_iter().enumerate().rev();
        given.try_fold(array, |array, (axis, subscript)| match subscript {
            Some(subscript) => self.subscript(array, axis as i64, subscript),
            None => Ok(array),
        })
    }

    /// `M[[K] S]`
    pub(super) fn along(
        &mut self,
        array: &Expr,
        axis: &Expr,
        subscript: &Expr,
        scope: &Scope,
    ) -> Result<Value> {
        let subscript = self.evaluate(subscript, scope)?;
        let axis = self.axis(Some(axis), 0, scope)?;
        let array = self.evaluate(array, scope)?;
        self.subscript(array, axis, subscript)
    }

    /// `M[;/L]`
    pub(super) fn at_position(
        &mut self,
        array: &Expr,
        position: &Expr,
        scope: &Scope,
    ) -> Result<Value> {
        let position = self.integers(position, scope)?.into_vector()?;
        let array = self.evaluate(array, scope)?;
        self.operation(Kind::Element, &[], vec![position], [array])
    }

    pub(super) fn subscript(&mut self, array: Value, axis: i64, subscript: Value) -> Result<Value> {
        let subscript = match subscript.rank() {
            0 => self.try_data(&subscript)?.map_or(subscript, Value::Data),
            _ => subscript,
        };
        if let Some(value) = self.among_integers(&array, axis, &subscript)? {
            return Ok(value);
        }
        let axis = self.axis_argument(axis);
        let interval = match &subscript {
            Value::Interval(interval) => Some(interval.clone()),
            Value::Data(data) => Interval::of(data),
            Value::Array(_) => None,
        };
        match (interval, subscript) {
            (Some(interval), _) => {
                let arguments = [axis].into_iter().chain(interval.arguments()).collect();
                self.operation(Kind::Slice, &[], arguments, [array])
            }
            (_, Value::Data(data)) if data.shape.len() < 2 => {
                self.operation(Kind::Index, &[], vec![axis, data], [array])
            }
            (_, subscript) => {
                self.require_whole(&subscript, "subscript")?;
                self.operation(Kind::Gather, &[], vec![axis], [array, subscript])
            }
        }
    }

    /// A subscript into integers, where the result is again a table or an interval.
    fn among_integers(
        &mut self,
        array: &Value,
        axis: i64,
        subscript: &Value,
    ) -> Result<Option<Value>> {
        let Some(axis) = usize::try_from(axis).ok().filter(|axis| *axis < array.rank()) else {
            return Ok(None);
        };
        Ok(match (array, subscript, subscript.to_data()) {
            (Value::Interval(whole), Value::Interval(part), _) => {
                Some(Value::Interval(self.subinterval(whole, part)?))
            }
            (Value::Interval(whole), _, Some(places)) => {
                let mut items = Vec::new();
                for place in &places.items {
                    self.require(
                        Formula::in_range(place, self.origin, &whole.length),
                        WITHIN_BOUNDS,
                    )?;
                    items.push(whole.item(&(place - self.origin)));
                }
                Some(Value::Data(Data { shape: places.shape.clone(), items }))
            }
            (Value::Data(table), _, Some(places)) => {
                let mut subscripts = vec![None; table.shape.len()];
                subscripts[axis] = Some(places.into_owned());
                let selection = table.selected(&subscripts, self.origin)?;
                let items = selection.positions.iter().map(|position| self.item(table, position));
                Some(Value::Data(Data {
                    shape: selection.shape,
                    items: items.collect::<Result<_>>()?,
                }))
            }
            _ => None,
        })
    }

    pub(super) fn subinterval(&mut self, whole: &Interval, part: &Interval) -> Result<Interval> {
        let ends = [part.least.clone(), &(&part.least + &part.length) - 1];
        let inside =
            Formula::all(ends.map(|end| Formula::in_range(&end, self.origin, &whole.length)));
        let empty = Formula::equal(&part.length, &Linear::default());
        self.require(Formula::any([empty, inside]), WITHIN_BOUNDS)?;
        let first = whole.item(&(&part.first() - self.origin));
        Ok(Interval::starting(first, part.length.clone(), whole.falls != part.falls))
    }
}
