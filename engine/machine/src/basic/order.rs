//! The order of numbers, and of texts.

use super::{Applied, Basic, Refusal, number};
use coppice_base::limits::Meter;
use coppice_forest::value::Value;
use std::cmp::Ordering;

pub(super) fn apply(function: Basic, arguments: &[Value], meter: &mut Meter) -> Applied {
    let [a, b] = arguments else { return Err(Refusal::Misdirected) };
    let order = order(a, b, meter)?;
    Ok(match (function, order) {
        (Basic::Less, _) => Value::bool(order.is_some_and(Ordering::is_lt)),
        (Basic::LessOrEqual, _) => Value::bool(order.is_some_and(Ordering::is_le)),
        (Basic::Greater, _) => Value::bool(order.is_some_and(Ordering::is_gt)),
        (Basic::GreaterOrEqual, _) => Value::bool(order.is_some_and(Ordering::is_ge)),
        (Basic::Min | Basic::Max, None) => Value::real(f64::NAN),
        (Basic::Min, Some(Ordering::Greater)) | (Basic::Max, Some(Ordering::Less)) => b.clone(),
        (Basic::Min | Basic::Max, Some(_)) => a.clone(),
        _ => return Err(Refusal::Misdirected),
    })
}

/// `None` if either is NaN.
fn order(a: &Value, b: &Value, meter: &mut Meter) -> Applied<Option<Ordering>> {
    if number::is_number(a) && number::is_number(b) {
        return Ok(number::compare(a, b));
    }
    if let (Value::Char(a), Value::Char(b)) = (a, b) {
        return Ok(Some(a.get().cmp(&b.get())));
    }
    let (a, b) = a.as_text().zip(b.as_text()).ok_or(Refusal::Needs("two numbers or two texts"))?;
    meter.spend(a.len().min(b.len()) / 8)?;
    Ok(Some(a.cmp(&b)))
}
