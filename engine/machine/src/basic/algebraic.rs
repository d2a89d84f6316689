//! The algebra, as functions of values.

use super::arithmetic::A_DIVISOR;
use super::{Applied, Basic, Refusal, count, natural, number};
use coppice_algebra::{Algebraic, Budget, Polynomial};
use coppice_forest::value::{Atom, Value};
use dashu_base::{Sign, UnsignedAbs};
use std::{borrow::Cow, rc::Rc};

pub(super) const WHOLE: Refusal = Refusal::Needs("integers or polynomials over the integers");
const EXACT: Refusal = Refusal::Needs("numbers, or algebraics with exact numbers");
const AN_INDEX: Refusal = Refusal::Needs("an indeterminate's position, from 0 to 65535");

/// A constant is a number.
pub(super) fn simplest(function: Algebraic) -> Value {
    match function.as_constant() {
        Some(constant) => Value::ratio(constant),
        None => Value::Atom(Rc::new(Atom::Algebraic(function))),
    }
}

fn algebraic(value: &Value) -> Applied<Cow<'_, Algebraic>> {
    match number::atom(value) {
        Some(Atom::Algebraic(function)) => Ok(Cow::Borrowed(function)),
        _ => number::rational(value).map(|q| Cow::Owned(q.into_owned().into())).ok_or(EXACT),
    }
}

pub(super) fn binary(function: Basic, a: &Value, b: &Value, budget: &mut Budget) -> Applied {
    let (left, right) = (algebraic(a)?, algebraic(b)?);
    Ok(simplest(match function {
        Basic::Add => left.add(&right, budget)?,
        Basic::Subtract => left.add(&right.negated(), budget)?,
        Basic::Multiply => left.multiply(&right, budget)?,
        Basic::Divide => left.multiply(&right.inverse().ok_or(A_DIVISOR)?, budget)?,
        Basic::Pow => {
            let exponent = number::integer(b).ok_or(Refusal::Needs("an integer exponent"))?;
            let times = u64::try_from((&*exponent).unsigned_abs()).unwrap_or(u64::MAX);
            match exponent.sign() {
                Sign::Positive => left.power(times, budget)?,
                Sign::Negative => left.inverse().ok_or(A_DIVISOR)?.power(times, budget)?,
            }
        }
        Basic::Gcd => {
            let (left, right) = left.as_polynomial().zip(right.as_polynomial()).ok_or(WHOLE)?;
            coppice_algebra::gcd(left, right, budget)?.into()
        }
        _ => return Err(Refusal::Needs("two numbers")),
    }))
}

pub(super) fn apply(function: Basic, arguments: &[Value]) -> Applied {
    let index = || arguments.last().and_then(|k| natural(k, u16::MAX.into())).ok_or(AN_INDEX);
    if function == Basic::Indeterminate {
        return Ok(simplest(Polynomial::indeterminate(index()?).into()));
    }
    let whole = algebraic(arguments.first().ok_or(EXACT)?)?;
    let (above, below) = (whole.numerator(), whole.denominator());
    let divisor = || below.as_constant().ok_or(Refusal::Needs("a polynomial"));
    Ok(match function {
        Basic::Numerator => simplest(above.clone().into()),
        Basic::Denominator => simplest(below.clone().into()),
        Basic::Height => Value::big(above.height().max(below.height()).into()),
        Basic::Degree => divisor().and(index()).map(|k| count(above.degree(k) as usize))?,
        _ => {
            let divisor = dashu_ratio::RBig::from(divisor()?);
            let terms = above.terms().iter().map(|(monomial, coefficient)| {
                let exponents = monomial.exponents().iter().map(|&e| Value::Int(e.into()));
                let coefficient = Value::ratio(coefficient / &divisor);
                Value::list(vec![coefficient, Value::list(exponents.collect())])
            });
            Value::list(terms.collect())
        }
    })
}
