//! Arithmetic on unboxed numbers, and calls of the other basic functions.

use super::{Executor, read};
use crate::instruction::{Boxed, Raw};
use coppice_base::source::Span;
use coppice_forest::value::Value;
use coppice_machine::basic;
use coppice_notation::model::Basic;

/// Every integer up to this is a real too.
const EXACT: u64 = 1 << f64::MANTISSA_DIGITS;

/// The integer that `floor`, `ceiling`, `round` or `int` gives, if the real is small enough to
/// have a fraction. The processor may have no instruction for the first three.
#[inline(always)]
pub fn to_int(function: Basic, x: f64) -> Option<i64> {
    let truncated = x as i64;
    let fraction = x - truncated as f64;
    let adjustment = match function {
        Basic::Floor => -i64::from(fraction < 0.0),
        Basic::Ceiling => i64::from(fraction > 0.0),
        Basic::Round => i64::from(fraction >= 0.5) - i64::from(fraction <= -0.5),
        _ => 0,
    };
    (x.abs() < EXACT as f64).then(|| truncated + adjustment)
}

/// `sign`, or else `height`, whose denominator is 1.
#[inline(always)]
pub fn of_int(function: Basic, n: i64) -> Option<i64> {
    if function == Basic::Sign { Some(n.signum()) } else { Some(n.checked_abs()?.max(1)) }
}

#[inline(always)]
pub fn is_whole(x: f64) -> bool {
    x as i64 as f64 == x || x.is_finite() && x.abs() >= EXACT as f64
}

impl Executor<'_, '_> {
    #[inline(always)]
    pub(super) fn int(&self, register: Raw) -> i64 {
        self.bits(register) as i64
    }

    #[inline(always)]
    pub(super) fn real(&self, register: Raw) -> f64 {
        f64::from_bits(self.bits(register))
    }

    #[inline(always)]
    pub(super) fn set_int(&mut self, dst: Raw, n: Option<i64>) -> bool {
        n.is_some_and(|n| self.set(dst, n as u64))
    }

    #[inline(always)]
    pub(super) fn set_real(&mut self, dst: Raw, x: f64) -> bool {
        self.set(dst, x.to_bits())
    }

    #[inline(always)]
    pub(super) fn exact_real(&mut self, dst: Raw, a: Raw) -> bool {
        let n = self.int(a);
        n.unsigned_abs() <= EXACT && self.set_real(dst, n as f64)
    }

    pub(super) fn on_ints(&mut self, dst: Raw, function: Basic, a: Raw, b: Raw) -> bool {
        let a = Value::Int(self.int(a));
        let b = Value::Int(self.int(b));
        let result = basic::quickly(function, &a, &b, &self.state.forest);
        self.fetch(dst, read::int(result.as_ref()))
    }

    pub(super) fn on_reals(&mut self, dst: Raw, function: Basic, a: Raw, b: Raw) -> bool {
        // The remainder of two positive whole numbers is many times quicker as one of integers.
        let natural =
            |x: f64| Some(x as i64).filter(|&n| n > 0 && n < EXACT as i64 && n as f64 == x);
        if let (Basic::Mod | Basic::Rem, Some(m), Some(n)) =
            (function, natural(self.real(a)), natural(self.real(b)))
        {
            return self.set_real(dst, (m % n) as f64);
        }
        let a = Value::real(self.real(a));
        let b = Value::real(self.real(b));
        let result = basic::quickly(function, &a, &b, &self.state.forest);
        self.fetch(dst, read::real(result.as_ref()))
    }

    /// A failure is dropped here. The step is then taken again by unfused code, which reports it.
    #[inline(never)]
    pub(super) fn call(&mut self, dst: Boxed, function: Basic, operands: u32) -> bool {
        let span = Span::default();
        let result = match self.tables.operands[operands as usize][..] {
            [a] => basic::call(function, &mut [self.operand(a)], self.state, span),
            [a, b] => {
                basic::call(function, &mut [self.operand(a), self.operand(b)], self.state, span)
            }
            ref many => {
                let mut arguments: Vec<Value> = many.iter().map(|&a| self.operand(a)).collect();
                basic::call(function, &mut arguments, self.state, span)
            }
        };
        self.fetch_boxed(dst, result.ok())
    }
}
