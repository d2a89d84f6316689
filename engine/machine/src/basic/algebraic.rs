//! The algebra, as functions of values.

use super::arithmetic::A_DIVISOR;
use super::{Applied, Basic, Refusal, count, natural, number};
use coppice_algebra::{Algebraic, Budget, Polynomial};
use coppice_base::limits::Meter;
use coppice_forest::value::{Atom, Value};
use dashu_base::{Sign, UnsignedAbs};
use dashu_ratio::RBig;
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
    let left = algebraic(a)?;
    let right = algebraic(b)?;
    budget.spend(left.numerator().terms().len() + right.numerator().terms().len())?;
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

pub(super) fn apply(function: Basic, arguments: &[Value], meter: &mut Meter) -> Applied {
    let index = |k| natural(k, u16::MAX.into()).ok_or(AN_INDEX);
    if let (Basic::Indeterminate, [k]) = (function, arguments) {
        return Ok(simplest(Polynomial::indeterminate(index(k)?).into()));
    }
    let [whole, rest @ ..] = arguments else { return Err(Refusal::Misdirected) };
    let whole = algebraic(whole)?;
    let numerator = whole.numerator();
    let denominator = whole.denominator();
    meter.spend(numerator.terms().len() + denominator.terms().len())?;
    let divisor = || denominator.as_constant().ok_or(Refusal::Needs("a polynomial"));
    Ok(match (function, rest) {
        (Basic::Numerator, []) => simplest(numerator.clone().into()),
        (Basic::Denominator, []) => simplest(denominator.clone().into()),
        (Basic::Height, []) => Value::big(numerator.height().max(denominator.height()).into()),
        (Basic::Degree, [k]) => {
            divisor()?;
            count(numerator.degree(index(k)?) as usize)
        }
        (Basic::Terms, []) => terms(numerator, &divisor()?.into()),
        _ => return Err(Refusal::Misdirected),
    })
}

/// A list of `[coefficient, exponents]`, each coefficient divided by `divisor`.
fn terms(polynomial: &Polynomial, divisor: &RBig) -> Value {
    let terms = polynomial.terms().iter().map(|(monomial, coefficient)| {
        let exponents = monomial.exponents().iter().map(|&e| Value::Int(e.into()));
        Value::list(vec![Value::ratio(coefficient / divisor), Value::list(exponents.collect())])
    });
    Value::list(terms.collect())
}
