//! Numbers read from decimal text and written as it. Rounding is exact, and ties go to even.

use super::number::{self, A_NUMBER};
use super::{Applied, Basic, Refusal, natural, unary};
use coppice_algebra::Budget;
use coppice_base::limits::Meter;
use coppice_forest::value::Value;
use dashu_base::{Abs, BitTest, DivRem, EstimatedLog2, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use std::f64::consts::{LOG2_10, LOG10_2};

const A_NUMERAL: Refusal = Refusal::Needs("a number, or a text that spells one");

/// `int` or `real` of a text.
pub(super) fn read(function: Basic, arguments: &[Value], meter: &mut Meter) -> Applied {
    let [text] = arguments else { return Err(Refusal::Misdirected) };
    let text = text.as_text().ok_or(A_NUMERAL)?;
    let digits = text.strip_prefix(['+', '-']).unwrap_or(&text);
    if function == Basic::Int && digits.bytes().all(|byte| byte.is_ascii_digit()) {
        let significant = digits.trim_start_matches('0').len();
        Budget::new(meter).allow_bits((significant as f64 - 0.5) * LOG2_10)?;
        return text.parse::<IBig>().map(Value::big).map_err(|_| A_NUMERAL);
    }
    let real = real_of(&text).ok_or(A_NUMERAL)?;
    unary::apply(function, &[Value::real(real)], meter)
}

pub(super) fn real_of(text: &str) -> Option<f64> {
    // Rust would also read "inf" and "NaN".
    text.parse().ok().filter(|_| text.ends_with(|c: char| c.is_ascii_digit() || c == '.'))
}

/// `digits`, `fixed` or `general`.
pub(super) fn write(function: Basic, arguments: &[Value], meter: &mut Meter) -> Applied {
    let [x, n] = arguments else { return Err(Refusal::Misdirected) };
    let n = natural(n, usize::MAX).ok_or(Refusal::Needs("a number and a count of digits"))?;
    Budget::new(meter).allow_bits((n as f64 - 0.5) * LOG2_10)?;
    let real = number::real(x)?;
    let sign = if real.is_sign_negative() && !real.is_nan() { "-" } else { "" };
    let magnitude = number::exactly(x).map(|q| q.into_owned().abs());
    Ok(match (function, magnitude) {
        (Basic::Digits, Some(magnitude)) if n > 0 => {
            let (digits, exponent) = significant(&magnitude, n);
            Value::list(vec![Value::text(digits), Value::Int(exponent)])
        }
        (Basic::Digits, _) => return Err(Refusal::Needs("a finite number and at least one digit")),
        (Basic::Fixed, Some(magnitude)) => Value::text(format!("{sign}{}", fixed(&magnitude, n))),
        (Basic::General, Some(magnitude)) => {
            Value::text(format!("{sign}{}", general(&magnitude, n.max(1))))
        }
        (_, Some(_)) => return Err(Refusal::Misdirected),
        (_, None) if real.is_nan() => Value::text("nan"),
        (_, None) if real.is_infinite() => Value::text(format!("{sign}inf")),
        (_, None) => return Err(A_NUMBER),
    })
}

/// A number or an algebraic in full, as `text` gives it.
pub(super) fn show(_: Basic, arguments: &[Value], _: &mut Meter) -> Applied {
    let [x] = arguments else { return Err(Refusal::Misdirected) };
    Ok(Value::text(number::show(x)))
}

/// The magnitude times a power of ten, as a numerator and a denominator.
fn scaled(magnitude: &RBig, power: i64) -> (UBig, UBig) {
    let scale = UBig::from(10u8).pow(power.unsigned_abs() as usize);
    let above = magnitude.numerator().unsigned_abs();
    let below = magnitude.denominator().clone();
    if power < 0 { (above, below * scale) } else { (above * scale, below) }
}

fn rounded(magnitude: &RBig, power: i64) -> String {
    let (above, below) = scaled(magnitude, power);
    let (whole, rest) = above.div_rem(&below);
    let order = (rest << 1).cmp(&below);
    let up = order.is_gt() || order.is_eq() && whole.bit(0);
    (whole + u8::from(up)).to_string()
}

/// The first `n` digits, and the power of ten of the first.
fn significant(magnitude: &RBig, n: usize) -> (String, i64) {
    if magnitude.is_zero() {
        return ("0".repeat(n), 0);
    }
    // Starts too low, and rises until the digits, with any carry from rounding, fit.
    let mut exponent = (f64::from(magnitude.log2_bounds().0) * LOG10_2 - 1e-6).floor() as i64;
    loop {
        let digits = rounded(magnitude, n as i64 - 1 - exponent);
        if digits.len() <= n {
            return (digits, exponent);
        }
        exponent += 1;
    }
}

fn fixed(magnitude: &RBig, places: usize) -> String {
    with_point(rounded(magnitude, places as i64), places)
}

fn with_point(digits: String, places: usize) -> String {
    let mut text = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    if places > 0 {
        text.insert(text.len() - places, '.');
    }
    text
}

fn general(magnitude: &RBig, n: usize) -> String {
    let (digits, exponent) = significant(magnitude, n);
    let trimmed = |places: usize| match with_point(digits, places) {
        text if places == 0 => text,
        text => text.trim_end_matches('0').trim_end_matches('.').to_string(),
    };
    if (-4..n as i64).contains(&exponent) {
        trimmed((n as i64 - 1 - exponent) as usize)
    } else {
        format!("{}e{exponent:+03}", trimmed(n - 1))
    }
}
