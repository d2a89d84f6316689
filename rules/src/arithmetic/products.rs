//! Products and quotients of terms. Products are multiplied out, and quotients lose every multiple
//! of their divisor, so that most equal subscripts in a mixed radix are written alike.

use super::linear::floor_division;
use super::{Arithmetic, Atom, Formula, Linear, Meaning};
use crate::fault::{Result, fail};

/// The most symbols that one product may multiply.
const HIGHEST_DEGREE: usize = 32;

/// A dividend is its divisor times `whole`, plus `rest`.
pub(super) struct Division {
    pub(super) whole: Linear,
    pub(super) rest: Linear,
}

impl Linear {
    /// The factors and the coefficient of each part of the sum. The constant has no factors.
    fn monomials(&self) -> impl Iterator<Item = (&[Atom], i64)> {
        let constant = (self.offset != 0).then_some((&[][..], self.offset));
        constant.into_iter().chain(self.terms.iter().map(|(atom, n)| (atom.factors(), *n)))
    }
}

/// The factors that are left when `some` are taken away, if all of those are there.
pub(super) fn without(factors: &[Atom], some: &[Atom]) -> Option<Vec<Atom>> {
    let mut rest = factors.to_vec();
    for factor in some {
        rest.remove(rest.iter().position(|other| other == factor)?);
    }
    Some(rest)
}

impl Arithmetic {
    pub(crate) fn product(&mut self, a: &Linear, b: &Linear) -> Result<Linear> {
        for (factor, other) in [(a, b), (b, a)] {
            if let Some(number) = factor.constant() {
                return other.times(number).exact();
            }
        }
        for (factor, other) in [(a, b), (b, a)] {
            // A test chooses between two terms, which keeps the product linear.
            for (atom, times) in &factor.terms {
                let Meaning::When(test, term) = atom.meaning() else { continue };
                let chosen = self.product(&term.times(*times).exact()?, other)?;
                let rest =
                    self.product(&(factor - &Linear::from(atom.clone()).times(*times)), other)?;
                return Ok(&rest + &self.when(test, &chosen)?);
            }
        }
        self.multiplied_out(a, b)
    }

    pub(crate) fn multiplied_out(&mut self, a: &Linear, b: &Linear) -> Result<Linear> {
        self.budget.spend(64 * (a.terms.len() + 1) * (b.terms.len() + 1))?;
        let mut sum = Linear::default();
        for (left, m) in a.monomials() {
            for (right, n) in b.monomials() {
                if left.len() + right.len() > HIGHEST_DEGREE {
                    fail!(
                        Outside,
                        "a product of over {HIGHEST_DEGREE} sizes is outside the fragment"
                    );
                }
                let part = self.monomial([left, right].concat()).times(m).times(n);
                sum = (&sum + &part.exact()?).exact()?;
            }
        }
        Ok(sum)
    }

    pub(crate) fn monomial(&mut self, mut factors: Vec<Atom>) -> Linear {
        factors.sort();
        match &factors[..] {
            [] => 1i64.into(),
            [factor] => factor.clone().into(),
            _ => self.atom(Meaning::Product(factors)),
        }
    }

    /// What the product of `factors` is multiplied by in `term`.
    pub(crate) fn cofactor(&mut self, term: &Linear, factors: &[Atom]) -> Linear {
        let mut sum = Linear::default();
        for (all, times) in term.monomials() {
            if let Some(rest) = without(all, factors) {
                sum = &sum + &self.monomial(rest).times(times);
            }
        }
        sum
    }

    /// Long division, by the divisor's part of highest degree.
    fn divided(&mut self, dividend: &Linear, divisor: &Linear) -> Result<Division> {
        const MOST_STEPS: usize = 64;
        let mut division = Division { whole: Linear::default(), rest: dividend.clone() };
        let leading = divisor.monomials().max_by_key(|(factors, _)| (factors.len(), *factors));
        let Some((leading, scale)) = leading else { return Ok(division) };
        for _ in 0..MOST_STEPS {
            let mut multiples = division.rest.terms.iter().filter(|(_, times)| times % scale == 0);
            let next = multiples
                .find_map(|(atom, times)| Some((without(atom.factors(), leading)?, times / scale)));
            let Some((factors, times)) = next else { break };
            let part = self.monomial(factors).times(times);
            division.rest = &division.rest - &self.multiplied_out(&part, divisor)?;
            division.whole = &division.whole + &part;
        }
        Ok(division)
    }

    /// The floor of `dividend÷divisor`, or 0 if the divisor is 0.
    pub(crate) fn quotient(&mut self, dividend: &Linear, divisor: &Linear) -> Result<Linear> {
        let zero = Linear::default();
        if let (Some(dividend), Some(divisor)) = (dividend.constant(), divisor.constant()) {
            return Ok(floor_division(dividend, divisor).into());
        }
        if *divisor == zero || *dividend == zero {
            return Ok(zero);
        }
        if self.settles(&Formula::less(&zero, divisor))? {
            return self.quotient_by_positive(dividend, divisor);
        }
        if self.settles(&Formula::less(divisor, &zero))? {
            return self.quotient_by_positive(&-dividend, &-divisor);
        }
        Ok(self.atom(Meaning::Quotient(dividend.clone(), divisor.clone())))
    }

    fn quotient_by_positive(&mut self, dividend: &Linear, divisor: &Linear) -> Result<Linear> {
        if let Some(quotient) = self.evident_quotient(dividend, divisor)? {
            return Ok(quotient);
        }
        let Division { whole, rest } = self.divided(dividend, divisor)?;
        for (first, second) in self.factorings(divisor)? {
            if let Some(inner) = self.evident_quotient(&rest, &first)? {
                return Ok(&whole + &self.quotient(&inner, &second)?);
            }
        }
        let part = match divisor.constant() {
            Some(_) => self.atom(Meaning::Quotient(rest, divisor.clone())),
            None => self.symbolic_quotient(&rest, divisor)?,
        };
        Ok(&whole + &part)
    }

    /// The quotient by a positive divisor, if the facts leave nothing to round.
    fn evident_quotient(&mut self, dividend: &Linear, divisor: &Linear) -> Result<Option<Linear>> {
        let Division { whole, rest } = self.divided(dividend, divisor)?;
        let nearest = divisor.constant().map_or(0, |number| rest.offset.div_euclid(number));
        for times in [nearest, nearest - 1, nearest + 1] {
            let remainder = &rest - &divisor.times(times);
            let is_remainder = remainder == Linear::default()
                || self.settles(&Formula::in_range(&remainder, 0, divisor))?;
            if is_remainder {
                return Ok(Some(&whole + times));
            }
        }
        Ok(self.settles(&Formula::in_range(dividend, 0, divisor))?.then(Linear::default))
    }

    /// The ways to write a positive divisor as a product of two positive terms.
    fn factorings(&mut self, divisor: &Linear) -> Result<Vec<(Linear, Linear)>> {
        let mut found = Vec::new();
        let Some((first, _)) = divisor.terms.first() else { return Ok(found) };
        let content = divisor.content();
        let mut candidates: Vec<Linear> =
            first.factors().iter().cloned().map(Linear::from).collect();
        candidates.extend((content > 1).then(|| content.into()));
        for factor in candidates {
            let other = match factor.constant() {
                Some(number) => divisor.over(number),
                None => self.divided(divisor, &factor)?.whole,
            };
            let is_proper =
                other.constant() != Some(1) && self.multiplied_out(&factor, &other)? == *divisor;
            if is_proper && self.settles(&Formula::less(&Linear::default(), &factor))? {
                found.push((factor.clone(), other.clone()));
                found.push((other, factor));
            }
        }
        Ok(found)
    }

    /// The one form of a quotient by a positive term that is not constant.
    fn symbolic_quotient(&mut self, dividend: &Linear, divisor: &Linear) -> Result<Linear> {
        let zero = Linear::default();
        if self.settles(&Formula::in_range(&(dividend + divisor), 0, &divisor.times(3)))? {
            let one = Linear::from(1i64);
            let above = self.when(&Formula::at_most(divisor, dividend), &one)?;
            return Ok(&above - &self.when(&Formula::less(dividend, &zero), &one)?);
        }
        if let Some(Meaning::Quotient(inner, first)) = dividend.as_atom().map(Atom::meaning)
            && self.settles(&Formula::less(&zero, first))?
        {
            let both = self.multiplied_out(first, divisor)?;
            return Ok(self.atom(Meaning::Quotient(inner.clone(), both)));
        }
        if dividend.terms.last().is_some_and(|(_, times)| *times < 0) {
            let opposite = self.atom(Meaning::Quotient(&-dividend - 1, divisor.clone()));
            return Ok(&-&opposite - 1);
        }
        Ok(self.atom(Meaning::Quotient(dividend.clone(), divisor.clone())))
    }
}
