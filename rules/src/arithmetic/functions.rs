//! APL's scalar functions on integer terms, where the result is again one.

use super::{Arithmetic, Formula, Linear, Meaning};
use crate::fault::Result;

/// The highest constant power of a symbol that is multiplied out.
const HIGHEST_POWER: i64 = 4;

impl Linear {
    /// The formula that this term is the indicator of.
    pub(crate) fn as_test(&self) -> Option<Formula> {
        if let Some(number @ (0 | 1)) = self.constant() {
            return Some(Formula::Constant(number == 1));
        }
        match self.as_atom()?.meaning() {
            Meaning::When(test, term) if term.constant() == Some(1) => Some(test.clone()),
            _ => None,
        }
    }
}

impl Arithmetic {
    pub(crate) fn monadic(&mut self, function: char, term: &Linear) -> Result<Option<Linear>> {
        let zero = Linear::default();
        Ok(match function {
            '+' | '⌊' | '⌈' => Some(term.clone()),
            '-' => Some(-term),
            '|' => Some(self.magnitude(term)?),
            '×' => {
                let positive = self.indicator(Formula::less(&zero, term));
                Some(&positive - &self.indicator(Formula::less(term, &zero)))
            }
            '~' => self.truth(term)?.map(|test| self.indicator(test.negated())),
            _ => None,
        })
    }

    pub(crate) fn dyadic(
        &mut self,
        a: &Linear,
        function: char,
        b: &Linear,
    ) -> Result<Option<Linear>> {
        let result = match function {
            '+' => Some(a + b),
            '-' => Some(a - b),
            '×' => Some(self.product(a, b)?),
            '÷' => self.whole_quotient(a, b)?,
            '⌊' => Some(self.minimum(a, b)?),
            '⌈' => Some(self.maximum(a, b)?),
            '|' => Some(self.residue(a, b)?),
            '*' => self.power(a, b)?,
            '∧' | '∨' | '⍲' | '⍱' => {
                self.logic(a, function, b)?.map(|test| self.indicator(test))
            }
            _ => relation(a, function, b).map(|test| self.indicator(test)),
        };
        result.map(Linear::exact).transpose()
    }

    /// The formula which says that a term is 1, if it is sure to be 0 or 1.
    pub(crate) fn truth(&mut self, term: &Linear) -> Result<Option<Formula>> {
        if let Some(test) = term.as_test() {
            return Ok(Some(test));
        }
        let is_boolean = self.entails(&Formula::in_range(term, 0, &2i64.into()))?;
        Ok(is_boolean.then(|| Formula::less(&Linear::default(), term)))
    }

    fn logic(&mut self, a: &Linear, function: char, b: &Linear) -> Result<Option<Formula>> {
        let Some(a) = self.truth(a)? else { return Ok(None) };
        let Some(b) = self.truth(b)? else { return Ok(None) };
        Ok(Some(match function {
            '∧' => Formula::all([a, b]),
            '∨' => Formula::any([a, b]),
            '⍲' => Formula::all([a, b]).negated(),
            _ => Formula::any([a, b]).negated(),
        }))
    }

    /// `a÷b`, if it is sure to be whole.
    fn whole_quotient(&mut self, a: &Linear, b: &Linear) -> Result<Option<Linear>> {
        let zero = Linear::default();
        if !self.entails(&Formula::equal(b, &zero).negated())? {
            return Ok(None);
        }
        let quotient = self.quotient(a, b)?;
        let multiple = self.product(&quotient, b)?;
        Ok(self.entails(&Formula::equal(a, &multiple))?.then_some(quotient))
    }

    /// `modulus|term`, which has the sign of the modulus.
    pub(crate) fn residue(&mut self, modulus: &Linear, term: &Linear) -> Result<Linear> {
        let quotient = self.quotient(term, modulus)?;
        Ok(term - &self.product(&quotient, modulus)?)
    }

    fn power(&mut self, base: &Linear, exponent: &Linear) -> Result<Option<Linear>> {
        match (base.constant(), exponent.constant()) {
            (Some(-1), _) => Ok(Some(&self.residue(&2i64.into(), exponent)?.times(-2) + 1)),
            (Some(base), Some(exponent)) => {
                let power = u32::try_from(exponent).ok().and_then(|n| base.checked_pow(n));
                Ok(power.and_then(|power| Linear::from(power).exact().ok()))
            }
            (None, Some(exponent @ 0..=HIGHEST_POWER)) => {
                let mut power = Linear::from(1i64);
                for _ in 0..exponent {
                    power = self.product(&power, base)?;
                }
                Ok(Some(power))
            }
            _ => Ok(None),
        }
    }

    pub(crate) fn minimum(&mut self, a: &Linear, b: &Linear) -> Result<Linear> {
        Ok(match self.ordered(a, b)? {
            Some((lesser, _)) => lesser.clone(),
            None => self.atom(Meaning::Minimum(a.min(b).clone(), a.max(b).clone())),
        })
    }

    pub(crate) fn maximum(&mut self, a: &Linear, b: &Linear) -> Result<Linear> {
        Ok(match self.ordered(a, b)? {
            Some((_, greater)) => greater.clone(),
            None => self.atom(Meaning::Maximum(a.min(b).clone(), a.max(b).clone())),
        })
    }

    pub(crate) fn magnitude(&mut self, term: &Linear) -> Result<Linear> {
        let opposite = -term;
        Ok(match self.ordered(&opposite, term)? {
            Some((_, greater)) => greater.clone(),
            None => self.atom(Meaning::Magnitude(term.max(&opposite).clone())),
        })
    }

    fn ordered<'a>(
        &mut self,
        a: &'a Linear,
        b: &'a Linear,
    ) -> Result<Option<(&'a Linear, &'a Linear)>> {
        for (lesser, greater) in [(a, b), (b, a)] {
            if self.settles(&Formula::at_most(lesser, greater))? {
                return Ok(Some((lesser, greater)));
            }
        }
        Ok(None)
    }

    /// 1 where `test` holds, and 0 elsewhere.
    pub(crate) fn indicator(&mut self, test: Formula) -> Linear {
        match test {
            Formula::Constant(truth) => i64::from(truth).into(),
            test => self.atom(Meaning::When(test, 1i64.into())),
        }
    }

    /// `term` where `test` holds, and 0 elsewhere.
    pub(crate) fn when(&mut self, test: &Formula, term: &Linear) -> Result<Linear> {
        let vanishes = Formula::equal(term, &Linear::default());
        if self.settles(test)? {
            Ok(term.clone())
        } else if self.settles(&test.implies(vanishes))? {
            Ok(Linear::default())
        } else {
            Ok(self.atom(Meaning::When(test.clone(), term.clone())))
        }
    }

    /// `then` where `test` holds, and `otherwise` elsewhere.
    pub(crate) fn either(
        &mut self,
        test: &Formula,
        then: &Linear,
        otherwise: &Linear,
    ) -> Result<Linear> {
        Ok(otherwise + &self.when(test, &(then - otherwise))?)
    }
}

fn relation(a: &Linear, function: char, b: &Linear) -> Option<Formula> {
    Some(match function {
        '<' => Formula::less(a, b),
        '≤' => Formula::at_most(a, b),
        '=' => Formula::equal(a, b),
        '≥' => Formula::at_most(b, a),
        '>' => Formula::less(b, a),
        '≠' => Formula::equal(a, b).negated(),
        _ => return None,
    })
}
