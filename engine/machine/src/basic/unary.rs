//! Functions of one number.

use super::number::{self, A_NUMBER};
use super::{Applied, Basic, Refusal, algebraic};
use coppice_base::limits::Meter;
use coppice_forest::value::{Atom, Value};
use dashu_base::Abs;
use dashu_ratio::RBig;

const FINITE: Refusal = Refusal::Needs("a finite number");

#[inline]
pub(super) fn apply(function: Basic, arguments: &[Value], _: &mut Meter) -> Applied {
    let [x] = arguments else { return Err(Refusal::Misdirected) };
    match (function, x) {
        (Basic::Real, _) => number::real(x).map(Value::real),
        (_, Value::Real(x)) => of_real(function, x.get()),
        (Basic::Floor | Basic::Ceiling | Basic::Round | Basic::Int, Value::Int(_)) => Ok(x.clone()),
        (Basic::Finite | Basic::Whole, Value::Int(_)) => Ok(Value::bool(true)),
        (Basic::Sign, Value::Int(n)) => Ok(Value::Int(n.signum())),
        (Basic::Negate, &Value::Int(n)) if n != i64::MIN => Ok(Value::Int(-n)),
        (Basic::Abs, &Value::Int(n)) if n != i64::MIN => Ok(Value::Int(n.abs())),
        _ => match (function, number::atom(x)) {
            (Basic::Negate, Some(Atom::Algebraic(a))) => Ok(algebraic::simplest(a.negated())),
            _ => of_ratio(function, number::rational(x).ok_or(A_NUMBER)?.into_owned()),
        },
    }
}

fn of_real(function: Basic, x: f64) -> Applied {
    let whole = match function {
        Basic::Negate => return Ok(Value::real(-x)),
        Basic::Abs => return Ok(Value::real(x.abs())),
        Basic::Finite => return Ok(Value::bool(x.is_finite())),
        Basic::Whole => return Ok(Value::bool(x.is_finite() && x.trunc() == x)),
        Basic::Sign if x == 0.0 => 0.0,
        Basic::Sign => x.signum(),
        Basic::Floor => x.floor(),
        Basic::Ceiling => x.ceil(),
        Basic::Round => x.round(),
        Basic::Int => x.trunc(),
        _ => return Err(Refusal::Misdirected),
    };
    if whole.abs() < i64::MAX as f64 {
        return Ok(Value::Int(whole as i64));
    }
    RBig::try_from(whole).map(Value::ratio).map_err(|_| FINITE)
}

fn of_ratio(function: Basic, q: RBig) -> Applied {
    Ok(match function {
        Basic::Negate => Value::ratio(-q),
        Basic::Abs => Value::ratio(q.abs()),
        Basic::Finite => Value::bool(true),
        Basic::Whole => Value::bool(q.is_int()),
        Basic::Sign => Value::ratio(q.signum()),
        Basic::Floor => Value::big(q.floor()),
        Basic::Ceiling => Value::big(q.ceil()),
        Basic::Round => Value::big(q.round()),
        Basic::Int => Value::big(q.trunc()),
        _ => return Err(Refusal::Misdirected),
    })
}

/// The functions whose value is always a real.
pub(super) fn transcendental(function: Basic, arguments: &[Value]) -> Applied {
    let [x] = arguments else { return Err(Refusal::Misdirected) };
    let compute: fn(f64) -> f64 = match function {
        Basic::Sqrt => f64::sqrt,
        Basic::Exp => f64::exp,
        Basic::Ln => f64::ln,
        Basic::Sin => f64::sin,
        Basic::Cos => f64::cos,
        Basic::Tan => f64::tan,
        Basic::Asin => f64::asin,
        Basic::Acos => f64::acos,
        Basic::Atan => f64::atan,
        Basic::Sinh => f64::sinh,
        Basic::Cosh => f64::cosh,
        Basic::Tanh => f64::tanh,
        Basic::Asinh => libm::asinh,
        Basic::Acosh => libm::acosh,
        Basic::Atanh => libm::atanh,
        Basic::Gamma => libm::tgamma,
        Basic::LnGamma => libm::lgamma,
        _ => return Err(Refusal::Misdirected),
    };
    Ok(Value::real(compute(number::real(x)?)))
}
