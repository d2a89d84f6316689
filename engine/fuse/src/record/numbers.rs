//! The basic functions on integers and reals that fit a register.

use super::snapshot::Term;
use super::{FAILS, Recorded, Recorder};
use crate::instruction::{Op, Raw};
use coppice_forest::value::Value;
use coppice_notation::model::Basic;

#[derive(Clone, Copy)]
enum Number {
    Int(Raw),
    Real(Raw),
}

impl Recorder<'_, '_> {
    fn number(&mut self, term: &Term) -> Recorded<Option<Number>> {
        Ok(match *term {
            Term::Int(n) => Some(Number::Int(n)),
            Term::Real(x) => Some(Number::Real(x)),
            Term::Const(Value::Int(n)) => Some(Number::Int(self.constant(n as u64)?)),
            Term::Const(Value::Real(x)) => Some(Number::Real(self.constant(x.get().to_bits())?)),
            _ => None,
        })
    }

    pub(super) fn int_register(&mut self, term: &Term) -> Recorded<Raw> {
        match self.number(term)? {
            Some(Number::Int(n)) => Ok(n),
            Some(Number::Real(_)) | None => Err(FAILS),
        }
    }

    pub(super) fn raw_equal(&mut self, a: Raw, b: Raw) -> bool {
        match self.known_bits(a).zip(self.known_bits(b)) {
            Some((a, b)) => a == b,
            None => a == b || self.decide(|wanted| Op::Equal { a, b, wanted }),
        }
    }

    /// The sum of two sizes or positions.
    pub(super) fn sum(&mut self, a: &Term, b: &Term) -> Recorded<Term> {
        self.basic(Basic::Add, &[a.clone(), b.clone()])
    }

    pub(super) fn equal_numbers(&mut self, a: &Term, b: &Term) -> Recorded<Option<bool>> {
        let Some((a, b)) = self.number(a)?.zip(self.number(b)?) else { return Ok(None) };
        Ok(self.compare(Basic::Equal, a, b).ok())
    }

    /// The function's value, if an instruction on raw registers gives it for these arguments.
    pub(super) fn on_numbers(&mut self, function: Basic, terms: &[Term]) -> Recorded<Option<Term>> {
        let numbers = terms.iter().map(|term| self.number(term));
        let Some(numbers) = numbers.collect::<Recorded<Option<Vec<Number>>>>()? else {
            return Ok(None);
        };
        // An instruction that does not hold, as on overflow, leaves the case to the general function.
        Ok(match numbers[..] {
            [Number::Int(n)] => self.of_int(function, n).ok(),
            [Number::Real(x)] => self.of_real(function, x).ok(),
            [a, b] => self.of_two(function, a, b).ok(),
            _ => None,
        })
    }

    fn of_int(&mut self, function: Basic, a: Raw) -> Recorded<Term> {
        Ok(match function {
            Basic::Floor | Basic::Ceiling | Basic::Round | Basic::Int | Basic::Value => {
                Term::Int(a)
            }
            Basic::Finite | Basic::Whole => Term::bool(true),
            Basic::Real => Term::Real(self.as_real(Number::Int(a))?),
            Basic::Sign | Basic::Height => {
                Term::Int(self.calculate(|dst| Op::OfInt { dst, function, a })?)
            }
            Basic::Abs => Term::Int(self.calculate(|dst| Op::Abs { dst, a })?),
            Basic::Negate => {
                let zero = self.constant(0)?;
                Term::Int(self.calculate(|dst| Op::Subtract { dst, a: zero, b: a })?)
            }
            _ => return Err(FAILS),
        })
    }

    fn of_real(&mut self, function: Basic, a: Raw) -> Recorded<Term> {
        Ok(match function {
            Basic::Real | Basic::Value => Term::Real(a),
            Basic::Floor | Basic::Ceiling | Basic::Round | Basic::Int => {
                Term::Int(self.calculate(|dst| Op::ToInt { dst, function, a })?)
            }
            Basic::Finite => Term::bool(self.decide(|wanted| Op::IsFinite { a, wanted })),
            Basic::Whole => Term::bool(self.decide(|wanted| Op::IsWhole { a, wanted })),
            Basic::Abs => Term::Real(self.calculate(|dst| Op::RealAbs { dst, a })?),
            Basic::Negate => Term::Real(self.calculate(|dst| Op::RealNegate { dst, a })?),
            _ => return Err(FAILS),
        })
    }

    fn of_two(&mut self, function: Basic, a: Number, b: Number) -> Recorded<Term> {
        use Basic::{Add, Div, Divide, Mod, Multiply, Pow, Quot, Rem, Subtract};
        match (function, a, b) {
            (Basic::Less | Basic::LessOrEqual | Basic::Greater | Basic::GreaterOrEqual, ..) => {
                self.compare(function, a, b).map(Term::bool)
            }
            (Basic::Min | Basic::Max, Number::Int(a), Number::Int(b)) => {
                self.calculate(|dst| Op::OnInts { dst, function, a, b }).map(Term::Int)
            }
            (Basic::Min | Basic::Max, ..) => self.extreme(function, a, b),
            (Add | Subtract | Multiply | Divide | Div | Mod | Quot | Rem | Pow, ..) => match (a, b)
            {
                (Number::Int(a), Number::Int(b)) => self.of_ints(function, a, b).map(Term::Int),
                _ => self.of_reals(function, a, b).map(Term::Real),
            },
            _ => Err(FAILS),
        }
    }

    fn of_ints(&mut self, function: Basic, a: Raw, b: Raw) -> Recorded<Raw> {
        match (function, self.known_bits(a), self.known_bits(b)) {
            (Basic::Add | Basic::Subtract, _, Some(0)) | (Basic::Multiply, _, Some(1)) => Ok(a),
            (Basic::Add, Some(0), _) | (Basic::Multiply, Some(1), _) => Ok(b),
            (Basic::Multiply, Some(0), _) | (Basic::Multiply, _, Some(0)) => self.constant(0),
            (Basic::Add, ..) => self.calculate(|dst| Op::Add { dst, a, b }),
            (Basic::Subtract, ..) => self.calculate(|dst| Op::Subtract { dst, a, b }),
            (Basic::Multiply, ..) => self.calculate(|dst| Op::Multiply { dst, a, b }),
            _ => self.calculate(|dst| Op::OnInts { dst, function, a, b }),
        }
    }

    fn of_reals(&mut self, function: Basic, a: Number, b: Number) -> Recorded<Raw> {
        let a = self.as_real(a)?;
        let b = self.as_real(b)?;
        self.calculate(|dst| match function {
            Basic::Add => Op::RealAdd { dst, a, b },
            Basic::Subtract => Op::RealSubtract { dst, a, b },
            Basic::Multiply => Op::RealMultiply { dst, a, b },
            Basic::Divide => Op::RealDivide { dst, a, b },
            _ => Op::OnReals { dst, function, a, b },
        })
    }

    /// The nearest real.
    fn as_real(&mut self, number: Number) -> Recorded<Raw> {
        match number {
            Number::Real(x) => Ok(x),
            Number::Int(a) => match self.known_bits(a) {
                Some(bits) => self.constant((bits as i64 as f64).to_bits()),
                None => self.calculate(|dst| Op::ToReal { dst, a }),
            },
        }
    }

    /// The same number as a real, which a comparison needs.
    fn as_exact_real(&mut self, number: Number) -> Recorded<Raw> {
        match number {
            Number::Int(a)
                if self.known_bits(a).is_none_or(|bits| {
                    (bits as i64).unsigned_abs() > 1 << f64::MANTISSA_DIGITS
                }) =>
            {
                self.calculate(|dst| Op::ToRealExactly { dst, a })
            }
            _ => self.as_real(number),
        }
    }

    fn compare(&mut self, function: Basic, a: Number, b: Number) -> Recorded<bool> {
        if let (Number::Int(a), Number::Int(b)) = (a, b) {
            let mut less = |a, b| self.decide(|wanted| Op::Less { a, b, wanted });
            return Ok(match function {
                Basic::Less => less(a, b),
                Basic::Greater => less(b, a),
                Basic::LessOrEqual => !less(b, a),
                Basic::GreaterOrEqual => !less(a, b),
                _ => self.equal_ints(a, b),
            });
        }
        let a = self.as_exact_real(a)?;
        let b = self.as_exact_real(b)?;
        Ok(self.decide(|wanted| match function {
            Basic::Less => Op::RealLess { a, b, wanted },
            Basic::Greater => Op::RealLess { a: b, b: a, wanted },
            Basic::LessOrEqual => Op::RealAtMost { a, b, wanted },
            Basic::GreaterOrEqual => Op::RealAtMost { a: b, b: a, wanted },
            _ => Op::RealEqual { a, b, wanted },
        }))
    }

    /// A register that has been found equal to a constant is a constant from then on.
    pub(super) fn equal_ints(&mut self, a: Raw, b: Raw) -> bool {
        let outcome = self.raw_equal(a, b);
        match (self.known_bits(a), self.known_bits(b)) {
            (None, Some(_)) if outcome => self.snapshot.promoted.push(a),
            (Some(_), None) if outcome => self.snapshot.promoted.push(b),
            _ => {}
        }
        outcome
    }

    /// `min` or `max`: the first, unless the second beats it. NaN is left to the general function.
    fn extreme(&mut self, function: Basic, a: Number, b: Number) -> Recorded<Term> {
        let (holds, loses) = match function {
            Basic::Min => (Basic::LessOrEqual, Basic::Greater),
            _ => (Basic::GreaterOrEqual, Basic::Less),
        };
        let winner = if self.compare(holds, a, b)? {
            a
        } else if self.compare(loses, a, b)? {
            b
        } else {
            return Err(FAILS);
        };
        Ok(match winner {
            Number::Int(n) => Term::Int(n),
            Number::Real(x) => Term::Real(x),
        })
    }
}
