//! Integer terms: linear combinations of symbols, of their products, and of a few functions.

use super::Formula;
use crate::fault::{Result, fail};
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::ops::{Add, Neg, Sub};
use std::rc::Rc;

/// What an atom stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Meaning {
    Symbol(String),
    Minimum(Linear, Linear),
    Maximum(Linear, Linear),
    Magnitude(Linear),
    /// The term where the formula holds, and 0 elsewhere.
    When(Formula, Linear),
    /// The floor of a division, or 0 if the divisor is 0. A constant divisor is positive.
    Quotient(Linear, Linear),
    /// Two factors or more, in order. None of them is a product.
    Product(Vec<Atom>),
    /// An element of a given array of integers.
    Item(String, Vec<Linear>),
    /// A term under a name of its own, which keeps it from being simplified.
    Alias(usize, Linear),
}

impl Meaning {
    /// The terms that it is made of.
    pub(super) fn parts(&self) -> Vec<Linear> {
        match self {
            Meaning::Symbol(_) => Vec::new(),
            Meaning::Minimum(a, b) | Meaning::Maximum(a, b) | Meaning::Quotient(a, b) => {
                vec![a.clone(), b.clone()]
            }
            Meaning::Magnitude(term) | Meaning::Alias(_, term) => vec![term.clone()],
            Meaning::When(test, term) => test.terms().into_iter().chain([term]).cloned().collect(),
            Meaning::Product(factors) => factors.iter().cloned().map(Linear::from).collect(),
            Meaning::Item(_, position) => position.clone(),
        }
    }

    /// Whether linear constraints can define it.
    pub(crate) fn is_linear(&self) -> bool {
        match self {
            Meaning::Quotient(_, divisor) => divisor.constant().is_some(),
            Meaning::Product(_) | Meaning::Item(..) => false,
            _ => true,
        }
    }
}

/// An interned term that is not a sum. Its parts have smaller numbers than it has.
#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub(super) number: usize,
    pub(super) meaning: Rc<Meaning>,
}

impl Atom {
    pub(crate) fn meaning(&self) -> &Meaning {
        &self.meaning
    }

    /// The factors of a product. Any other atom is its own one factor.
    pub(crate) fn factors(&self) -> &[Atom] {
        match &*self.meaning {
            Meaning::Product(factors) => factors,
            _ => std::slice::from_ref(self),
        }
    }
}

/// Every atom in the terms, however deep, with parts before wholes.
pub(crate) fn atoms_in<'a>(terms: impl IntoIterator<Item = &'a Linear>) -> BTreeSet<Atom> {
    let mut found = BTreeSet::new();
    let mut pending: Vec<Atom> = terms.into_iter().flat_map(Linear::atoms).cloned().collect();
    while let Some(atom) = pending.pop() {
        if found.insert(atom.clone()) {
            pending.extend(atom.meaning.parts().iter().flat_map(Linear::atoms).cloned());
        }
    }
    found
}

impl PartialEq for Atom {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl Eq for Atom {}

impl PartialOrd for Atom {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Atom {
    fn cmp(&self, other: &Self) -> Ordering {
        self.number.cmp(&other.number)
    }
}

impl Hash for Atom {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.number.hash(state);
    }
}

/// A constant plus multiples of atoms, which are in order and have no zero coefficient.
///
/// Operations saturate. Whoever multiplies checks [`Linear::exact`] afterwards, and the bound
/// leaves room for thousands of additions.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Linear {
    pub(super) offset: i64,
    pub(super) terms: Vec<(Atom, i64)>,
}

impl Linear {
    pub(crate) fn constant(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.offset)
    }

    pub(crate) fn offset(&self) -> i64 {
        self.offset
    }

    /// Each atom, with its coefficient.
    pub(crate) fn terms(&self) -> &[(Atom, i64)] {
        &self.terms
    }

    pub(crate) fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.terms.iter().map(|(atom, _)| atom)
    }

    /// The atom that this term is, if it is just one.
    pub(crate) fn as_atom(&self) -> Option<&Atom> {
        match &self.terms[..] {
            [(atom, 1)] if self.offset == 0 => Some(atom),
            _ => None,
        }
    }

    /// Whether any of `atoms` is in the term, however deep.
    pub(crate) fn mentions(&self, atoms: &[Atom]) -> bool {
        let within = atoms_in([self]);
        atoms.iter().any(|atom| within.contains(atom))
    }

    /// The greatest magnitude among the constant and the coefficients.
    pub(crate) fn largest_number(&self) -> u64 {
        let coefficients = self.terms.iter().map(|(_, factor)| factor.unsigned_abs());
        coefficients.fold(self.offset.unsigned_abs(), u64::max)
    }

    /// The term itself, unless a number in it has grown too large to be trusted.
    pub(crate) fn exact(self) -> Result<Linear> {
        if self.largest_number() > crate::syntax::LARGEST_INTEGER.unsigned_abs() {
            fail!(Limit, "a number above 1E15 is beyond the prover; use smaller constants");
        }
        Ok(self)
    }

    /// The greatest common divisor of the constant and the coefficients.
    pub(super) fn content(&self) -> i64 {
        self.terms.iter().fold(self.offset.abs(), |divisor, (_, factor)| gcd(divisor, *factor))
    }

    /// The term over a number that divides its content.
    pub(super) fn over(&self, divisor: i64) -> Linear {
        let terms = self.terms.iter().map(|(atom, factor)| (atom.clone(), factor / divisor));
        Linear { offset: self.offset / divisor, terms: terms.collect() }
    }

    pub(crate) fn times(&self, factor: i64) -> Linear {
        if factor == 0 {
            return Linear::default();
        }
        let scale = |(atom, old): &(Atom, i64)| (atom.clone(), old.saturating_mul(factor));
        let terms = self.terms.iter().map(scale).collect();
        Linear { offset: self.offset.saturating_mul(factor), terms }
    }

    fn plus_times(&self, other: &Linear, sign: i64) -> Linear {
        let mut terms = self.terms.clone();
        for (atom, factor) in &other.terms {
            let added = factor.saturating_mul(sign);
            match terms.binary_search_by(|(known, _)| known.cmp(atom)) {
                Ok(place) => terms[place].1 = terms[place].1.saturating_add(added),
                Err(place) => terms.insert(place, (atom.clone(), added)),
            }
        }
        terms.retain(|(_, factor)| *factor != 0);
        Linear { offset: self.offset.saturating_add(other.offset.saturating_mul(sign)), terms }
    }

    /// Two terms without negative parts, whose difference is this term.
    pub(super) fn split(&self) -> (Linear, Linear) {
        let terms = self.terms.iter().filter(|(_, factor)| *factor > 0).cloned().collect();
        let positive = Linear { offset: self.offset.max(0), terms };
        let negative = &positive - self;
        (positive, negative)
    }
}

pub(super) fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

/// The floor of a division, or 0 if the divisor is 0.
pub(super) fn floor_division(dividend: i64, divisor: i64) -> i64 {
    match divisor {
        0 => 0,
        1.. => dividend.div_euclid(divisor),
        _ => dividend.saturating_neg().div_euclid(divisor.saturating_neg()),
    }
}

impl From<i64> for Linear {
    fn from(offset: i64) -> Self {
        Linear { offset, terms: Vec::new() }
    }
}

impl From<usize> for Linear {
    fn from(count: usize) -> Self {
        Linear::from(count as i64)
    }
}

impl From<Atom> for Linear {
    fn from(atom: Atom) -> Self {
        Linear { offset: 0, terms: vec![(atom, 1)] }
    }
}

impl Add for &Linear {
    type Output = Linear;
    fn add(self, other: &Linear) -> Linear {
        self.plus_times(other, 1)
    }
}

impl Add<i64> for &Linear {
    type Output = Linear;
    fn add(self, number: i64) -> Linear {
        self.plus_times(&number.into(), 1)
    }
}

impl Sub for &Linear {
    type Output = Linear;
    fn sub(self, other: &Linear) -> Linear {
        self.plus_times(other, -1)
    }
}

impl Sub<i64> for &Linear {
    type Output = Linear;
    fn sub(self, number: i64) -> Linear {
        self.plus_times(&number.into(), -1)
    }
}

impl Neg for &Linear {
    type Output = Linear;
    fn neg(self) -> Linear {
        self.times(-1)
    }
}
