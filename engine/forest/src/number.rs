//! The kinds of number, and conversions between them.

use crate::value::{Atom, Value};
use dashu_int::IBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;
use std::{borrow::Cow, cmp::Ordering};

/// The order of two numbers; `None` if either is not one, or is NaN.
pub fn compare(a: &Value, b: &Value) -> Option<Ordering> {
    let fits_a_real = |n: &i64| n.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS;
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Some(a.cmp(b)),
        (Value::Real(a), Value::Real(b)) => a.get().partial_cmp(&b.get()),
        (Value::Real(x), Value::Int(n)) if fits_a_real(n) => x.get().partial_cmp(&(*n as f64)),
        (_, Value::Real(_)) => compare(b, a).map(Ordering::reverse),
        _ if !is_number(a) || !is_number(b) => None,
        (Value::Real(x), _) if !x.get().is_finite() => x.get().partial_cmp(&0.0),
        _ => match (integer(a), integer(b)) {
            (Some(a), Some(b)) => Some(a.cmp(&b)),
            _ => Some(exactly(a)?.cmp(&exactly(b)?)),
        },
    }
}

/// A number or algebraic as text. A real has the fewest digits that read back as itself.
pub fn show(number: &Value) -> String {
    match (number, atom(number)) {
        (Value::Int(n), _) => n.to_string(),
        (Value::Real(x), _) => format!("{:?}", x.get()),
        (_, Some(Atom::Big(n))) => n.to_string(),
        (_, Some(Atom::Ratio(q))) => q.to_string(),
        (_, Some(Atom::Algebraic(a))) => a.to_string(),
        _ => format!("{number:?}"),
    }
}

/// The atom, if the value is one.
#[inline]
pub fn atom(value: &Value) -> Option<&Atom> {
    match value {
        Value::Atom(atom) => Some(atom),
        _ => None,
    }
}

/// Whether it is an integer, a ratio or a real.
#[inline]
pub fn is_number(value: &Value) -> bool {
    matches!(value, Value::Int(_) | Value::Real(_))
        || matches!(atom(value), Some(Atom::Big(_) | Atom::Ratio(_)))
}

/// An integer of any size.
#[inline]
pub fn integer(value: &Value) -> Option<Cow<'_, IBig>> {
    match (value, atom(value)) {
        (Value::Int(n), _) => Some(Cow::Owned(IBig::from(*n))),
        (_, Some(Atom::Big(n))) => Some(Cow::Borrowed(n)),
        _ => None,
    }
}

/// An integer or a ratio.
pub fn rational(value: &Value) -> Option<Cow<'_, RBig>> {
    match atom(value) {
        Some(Atom::Ratio(q)) => Some(Cow::Borrowed(q)),
        _ => integer(value).map(|n| Cow::Owned(n.into_owned().into())),
    }
}

/// The exact value of any finite number.
pub fn exactly(value: &Value) -> Option<Cow<'_, RBig>> {
    match value {
        Value::Real(x) => RBig::try_from(x.get()).ok().map(Cow::Owned),
        _ => rational(value),
    }
}

/// The length of the longest integer in an exact number or an algebraic; 0 for a small integer.
#[inline]
pub fn bits(value: &Value) -> usize {
    match atom(value) {
        Some(Atom::Big(n)) => n.bit_len(),
        Some(Atom::Ratio(q)) => q.numerator().bit_len().max(q.denominator().bit_len()),
        Some(Atom::Algebraic(a)) => a.numerator().height_bits().max(a.denominator().height_bits()),
        Some(Atom::Text(_)) | None => 0,
    }
}
