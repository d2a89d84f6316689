//! Scalar functions and reductions. On integer terms they are worked out where the result is again
//! one; otherwise they stay as operations on arrays.

use super::World;
use crate::arithmetic::Linear;
use crate::fault::{Result, fail};
use crate::syntax::{DYADIC_LETTERS, MONADIC_LETTERS};
use crate::term::{Data, Interval, Kind, Value};

const MONADIC: &str = "+-×÷⌈⌊|*⍟○!~";

pub(super) fn require_dyadic(function: char) -> Result<()> {
    if function == '~' || MONADIC_LETTERS.contains(function) {
        fail!(Malformed, "`{function}` takes no left argument");
    }
    if !crate::syntax::is_scalar_function(function) {
        fail!(Outside, "reduction by `{function}` is outside the fragment");
    }
    Ok(())
}

impl World<'_> {
    pub(super) fn monadic_scalar(&mut self, function: char, right: Value) -> Result<Value> {
        if DYADIC_LETTERS.contains(function)
            || !(MONADIC.contains(function) || MONADIC_LETTERS.contains(function))
        {
            fail!(Malformed, "`{function}` needs a left argument");
        }
        if let ('-', Value::Interval(interval)) = (function, &right) {
            return Ok(Value::Interval(interval.negated()));
        }
        if let Some(data) = right.to_data() {
            let items = data.items.iter().map(|item| self.math.monadic(function, item));
            if let Some(items) = items.collect::<Result<_>>()? {
                return Ok(Value::Data(Data { shape: data.shape.clone(), items }));
            }
        }
        let result = self.operation(Kind::Monadic, &[function], Vec::new(), [right])?;
        if "⌊⌈".contains(function) && !result.rests_on_an_array() {
            return Ok(self.try_data(&result)?.map_or(result, Value::Data));
        }
        Ok(result)
    }

    pub(super) fn dyadic_scalar(
        &mut self,
        left: Value,
        function: char,
        right: Value,
    ) -> Result<Value> {
        require_dyadic(function)?;
        if let Some(interval) = shifted(&left, function, &right) {
            self.of_two(&interval.least, '+', &Linear::default())?;
            return Ok(Value::Interval(interval));
        }
        if let (Some(left), Some(right)) = (left.to_data(), right.to_data())
            && let Some(data) = self.item_by_item(&left, function, &right)?
        {
            return Ok(Value::Data(data));
        }
        self.operation(Kind::Dyadic, &[function], Vec::new(), [left, right])
    }

    pub(super) fn item_by_item(
        &mut self,
        left: &Data,
        function: char,
        right: &Data,
    ) -> Result<Option<Data>> {
        let extends = |one: &Data, other: &Data| {
            one.items.len() == 1 && (other.items.len() != 1 || one.shape.len() <= other.shape.len())
        };
        let model = if extends(left, right) { right } else { left };
        if left.shape != right.shape && !extends(left, right) && !extends(right, left) {
            fail!(Undefined, "`{function}` needs operands of one shape");
        }
        self.math.budget.spend(model.items.len())?;
        let pairs =
            left.items.iter().cycle().zip(right.items.iter().cycle()).take(model.items.len());
        let items: Option<_> =
            pairs.map(|(a, b)| self.of_two(a, function, b)).collect::<Result<_>>()?;
        Ok(items.map(|items| Data { shape: model.shape.clone(), items }))
    }

    /// The operators' definitions are exact. Only what a claim itself says is run by APL.
    fn of_two(&mut self, a: &Linear, function: char, b: &Linear) -> Result<Option<Linear>> {
        match self.is_checking() {
            true => self.on_integers(a, function, b),
            false => self.math.dyadic(a, function, b),
        }
    }

    /// The reduction of a table of integers along its last axis, if the result is integers.
    pub(super) fn reduced(&mut self, function: char, data: &Data) -> Result<Option<Data>> {
        let Some((length, shape)) = data.shape.split_last() else { return Ok(Some(data.clone())) };
        let mut items = Vec::new();
        for row in 0..shape.iter().product() {
            let mut rest = data.items[row * length..][..*length].iter().rev();
            let identity = self.book.identity(function).map(Linear::from);
            let Some(mut result) = rest.next().cloned().or(identity) else { return Ok(None) };
            for item in rest {
                let Some(next) = self.of_two(item, function, &result)? else { return Ok(None) };
                result = next;
            }
            items.push(result);
        }
        Ok(Some(Data { shape: shape.to_vec(), items }))
    }
}

/// An interval plus, minus or times a number, where that is again an interval.
fn shifted(left: &Value, function: char, right: &Value) -> Option<Interval> {
    let (interval, number) = match (left, right) {
        (Value::Interval(interval), Value::Data(number))
        | (Value::Data(number), Value::Interval(interval)) => (interval, number),
        _ => return None,
    };
    let ([number], 0 | 1) = (&number.items[..], number.shape.len()) else { return None };
    match (function, number.constant()) {
        ('+', _) => Some(interval.shifted(number)),
        ('-', _) if matches!(left, Value::Interval(_)) => Some(interval.shifted(&-number)),
        ('-', _) => Some(interval.negated().shifted(number)),
        ('×', Some(1)) => Some(interval.clone()),
        ('×', Some(-1)) => Some(interval.negated()),
        _ => None,
    }
}
