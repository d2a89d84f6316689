//! Numbers as the arguments of basic functions.

pub(super) use coppice_forest::number::*;

use super::{Applied, Refusal};
use coppice_forest::value::Value;

pub(super) const A_NUMBER: Refusal = Refusal::Needs("a number");

/// The nearest real, or an infinite one.
#[inline]
pub(super) fn real(value: &Value) -> Applied<f64> {
    match value {
        Value::Int(n) => Ok(*n as f64),
        Value::Real(x) => Ok(x.get()),
        _ => rational(value).map(|q| q.to_f64().value()).ok_or(A_NUMBER),
    }
}
