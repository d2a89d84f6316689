//! Arithmetic on two numbers. Each operation is done in the simplest kind that holds both.

use super::number::{self, A_NUMBER};
use super::{Applied, Basic, Refusal, algebraic};
use coppice_algebra::Budget;
use coppice_base::limits::Meter;
use coppice_forest::value::Value;
use dashu_base::{Abs, BitTest, DivRem, EstimatedLog2, Gcd, Sign, UnsignedAbs};
use dashu_int::IBig;
use dashu_ratio::RBig;

pub(super) const A_DIVISOR: Refusal = Refusal::Needs("a divisor other than zero");

/// The commonest cases, which allocate nothing. `None` leaves a case to the general functions.
#[inline(always)]
pub(super) fn on_machine_numbers(function: Basic, a: &Value, b: &Value) -> Option<Value> {
    match (a, b) {
        (&Value::Int(a), &Value::Int(b)) => on_small_integers(function, a, b),
        (Value::Real(a), Value::Real(b)) => on_reals(function, a.get(), b.get()),
        _ => None,
    }
}

#[inline(always)]
fn on_small_integers(function: Basic, a: i64, b: i64) -> Option<Value> {
    let rounds_up = || Some(a.checked_rem(b)? != 0 && (a < 0) != (b < 0));
    Some(Value::Int(match function {
        Basic::Add => a.checked_add(b)?,
        Basic::Subtract => a.checked_sub(b)?,
        Basic::Multiply => a.checked_mul(b)?,
        Basic::Divide if a.checked_rem(b)? == 0 => a / b,
        Basic::Quot => a.checked_div(b)?,
        Basic::Rem => a.checked_rem(b)?,
        Basic::Div => a.checked_div(b)? - i64::from(rounds_up()?),
        Basic::Mod => a.checked_rem(b)? + if rounds_up()? { b } else { 0 },
        Basic::Pow => a.checked_pow(u32::try_from(b).ok()?)?,
        Basic::Min => a.min(b),
        Basic::Max => a.max(b),
        _ => return compared(function, a, b),
    }))
}

fn on_reals(function: Basic, a: f64, b: f64) -> Option<Value> {
    let modulo = || match a % b {
        rest if rest != 0.0 && (rest < 0.0) != (b < 0.0) => rest + b,
        rest => rest + 0.0,
    };
    // From the remainder, which is exact, so that the two agree.
    let quotient = |rest: f64| if rest.is_finite() { ((a - rest) / b).round() } else { a / b };
    Some(Value::real(match function {
        Basic::Add => a + b,
        Basic::Subtract => a - b,
        Basic::Multiply => a * b,
        Basic::Divide => a / b,
        Basic::Quot => quotient(a % b),
        Basic::Rem => a % b,
        Basic::Div => quotient(modulo()),
        Basic::Mod => modulo(),
        Basic::Pow => a.powf(b),
        _ => return compared(function, a, b),
    }))
}

#[inline(always)]
fn compared<T: PartialOrd>(function: Basic, a: T, b: T) -> Option<Value> {
    Some(Value::bool(match function {
        Basic::Equal => a == b,
        Basic::NotEqual => a != b,
        Basic::Less => a < b,
        Basic::LessOrEqual => a <= b,
        Basic::Greater => a > b,
        Basic::GreaterOrEqual => a >= b,
        _ => return None,
    }))
}

pub(super) fn binary(function: Basic, arguments: &[Value], meter: &mut Meter) -> Applied {
    let [a, b] = arguments else { return Err(Refusal::Misdirected) };
    if !number::is_number(a) || !number::is_number(b) {
        return algebraic::binary(function, a, b, &mut Budget::new(meter));
    }
    let is_real = |x: &Value| matches!(x, Value::Real(_));
    if is_real(a) || is_real(b) || function == Basic::Pow && number::integer(b).is_none() {
        return on_reals(function, number::real(a)?, number::real(b)?).ok_or(algebraic::WHOLE);
    }
    let budget = &mut Budget::new(meter);
    let result = match (number::integer(a), number::integer(b)) {
        (_, Some(b)) if function == Basic::Pow => {
            power(&*number::rational(a).ok_or(A_NUMBER)?, &b, budget)?
        }
        (Some(a), Some(b)) => on_integers(function, &a, &b, budget)?,
        _ => {
            let (a, b) = number::rational(a).zip(number::rational(b)).ok_or(A_NUMBER)?;
            on_ratios(function, &a, &b)?
        }
    };
    budget.allow_bits(number::bits(&result) as f64 - 1.0)?;
    Ok(result)
}

fn on_integers(function: Basic, a: &IBig, b: &IBig, budget: &Budget) -> Applied {
    Ok(Value::big(match function {
        Basic::Add => a + b,
        Basic::Subtract => a - b,
        Basic::Multiply => {
            budget.allow_bits((a.bit_len() + b.bit_len()) as f64 - 2.0)?;
            a * b
        }
        Basic::Gcd if b.is_zero() => a.abs(),
        Basic::Gcd => a.gcd(b).into(),
        _ if b.is_zero() => return Err(A_DIVISOR),
        Basic::Divide => return Ok(Value::ratio(RBig::from_parts_signed(a.clone(), b.clone()))),
        Basic::Quot => a / b,
        Basic::Rem => a % b,
        Basic::Div => divide_down(a, b).0,
        Basic::Mod => divide_down(a, b).1,
        _ => return Err(Refusal::Misdirected),
    }))
}

/// The quotient rounded down, and the remainder that goes with it.
fn divide_down(a: &IBig, b: &IBig) -> (IBig, IBig) {
    let (quotient, rest) = a.div_rem(b);
    if rest.is_zero() || a.sign() == b.sign() { (quotient, rest) } else { (quotient - 1, rest + b) }
}

fn on_ratios(function: Basic, a: &RBig, b: &RBig) -> Applied {
    Ok(Value::ratio(match function {
        Basic::Add => a + b,
        Basic::Subtract => a - b,
        Basic::Multiply => a * b,
        Basic::Gcd => return Err(algebraic::WHOLE),
        _ if b.is_zero() => return Err(A_DIVISOR),
        Basic::Divide => a / b,
        Basic::Quot => (a / b).trunc().into(),
        Basic::Rem => a - b * (a / b).trunc(),
        Basic::Div => (a / b).floor().into(),
        Basic::Mod => a - b * (a / b).floor(),
        _ => return Err(Refusal::Misdirected),
    }))
}

fn power(base: &RBig, exponent: &IBig, budget: &mut Budget) -> Applied {
    let inverted = exponent.sign() == Sign::Negative;
    if base.is_zero() {
        return if inverted { Err(A_DIVISOR) } else { Ok(Value::Int(exponent.is_zero().into())) };
    }
    let longer = base.numerator().unsigned_abs().max(base.denominator().clone());
    if longer.is_one() {
        return Ok(if exponent.bit(0) { Value::ratio(base.clone()) } else { Value::Int(1) });
    }
    let times = isize::try_from(exponent.unsigned_abs()).unwrap_or(isize::MAX);
    let bits = f64::from(longer.log2_bounds().0) * times as f64;
    budget.allow_bits(bits)?;
    budget.allow_bytes(bits / 8.0)?;
    Ok(Value::ratio(base.pow(if inverted { -times } else { times })))
}
