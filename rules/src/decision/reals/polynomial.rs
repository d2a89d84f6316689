//! Polynomials with rational coefficients, in numbered unknowns.

use dashu_base::Abs;
use dashu_ratio::RBig;
use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg, Sub};

/// The numbers of some unknowns, in order and with repeats.
pub(super) type Monomial = Vec<usize>;

/// No coefficient is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Polynomial(BTreeMap<Monomial, RBig>);

impl Polynomial {
    pub(super) fn term(monomial: Monomial, coefficient: RBig) -> Polynomial {
        let mut polynomial = Polynomial::default();
        polynomial.add_term(monomial, coefficient);
        polynomial
    }

    pub(super) fn number(value: impl Into<RBig>) -> Polynomial {
        Polynomial::term(Vec::new(), value.into())
    }

    pub(super) fn unknown(number: usize) -> Polynomial {
        Polynomial::term(vec![number], RBig::ONE)
    }

    pub(super) fn add_term(&mut self, mut monomial: Monomial, coefficient: RBig) {
        monomial.sort_unstable();
        let sum = match self.0.remove(&monomial) {
            Some(old) => old + coefficient,
            None => coefficient,
        };
        if !sum.is_zero() {
            self.0.insert(monomial, sum);
        }
    }

    pub(super) fn terms(&self) -> impl DoubleEndedIterator<Item = (&Monomial, &RBig)> + Clone {
        self.0.iter()
    }

    pub(super) fn monomials(&self) -> impl Iterator<Item = &Monomial> {
        self.0.keys()
    }

    /// Its unknowns, with repeats.
    pub(super) fn unknowns(&self) -> impl Iterator<Item = usize> {
        self.0.keys().flatten().copied()
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn coefficient(&self, monomial: &[usize]) -> RBig {
        self.0.get(monomial).cloned().unwrap_or(RBig::ZERO)
    }

    pub(super) fn constant(&self) -> Option<RBig> {
        self.unknowns().next().is_none().then(|| self.coefficient(&[]))
    }

    /// Its only term, if it has just one.
    pub(super) fn single(&self) -> Option<(&Monomial, &RBig)> {
        self.0.first_key_value().filter(|_| self.len() == 1)
    }

    /// The coefficient of its last monomial, or 1 if it has none.
    pub(super) fn leading(&self) -> RBig {
        self.0.last_key_value().map_or(RBig::ONE, |(_, coefficient)| coefficient.clone())
    }

    pub(super) fn scaled(&self, factor: &RBig) -> Polynomial {
        if factor.is_zero() {
            return Polynomial::default();
        }
        Polynomial(self.terms().map(|(monomial, old)| (monomial.clone(), old * factor)).collect())
    }

    /// The positive multiple whose leading coefficient is 1 or ¯1.
    pub(super) fn normalized(&self) -> Polynomial {
        self.scaled(&(RBig::ONE / self.leading().abs()))
    }

    /// The terms whose monomials and coefficients pass a test.
    pub(super) fn filtered(&self, keeps: impl Fn(&Monomial, &RBig) -> bool) -> Polynomial {
        let kept = self.terms().filter(|(monomial, coefficient)| keeps(monomial, coefficient));
        Polynomial(kept.map(|(monomial, value)| (monomial.clone(), value.clone())).collect())
    }

    /// The coefficient of each power of an unknown, from the lowest.
    pub(super) fn by_powers(&self, unknown: usize) -> Vec<Polynomial> {
        let mut coefficients = vec![Polynomial::default()];
        for (monomial, coefficient) in self.terms() {
            let others: Monomial = monomial.iter().copied().filter(|u| *u != unknown).collect();
            let power = monomial.len() - others.len();
            coefficients.resize(coefficients.len().max(power + 1), Polynomial::default());
            coefficients[power].add_term(others, coefficient.clone());
        }
        coefficients
    }

    pub(super) fn substituted(&self, unknown: usize, value: &Polynomial) -> Polynomial {
        if !self.unknowns().any(|other| other == unknown) {
            return self.clone();
        }
        let powers = self.by_powers(unknown).into_iter().rev();
        powers.fold(Polynomial::default(), |higher, coefficient| &(&higher * value) + &coefficient)
    }

    /// The same value where `zero` is 0, with no multiple left of the greatest monomial in that.
    pub(super) fn modulo(&self, zero: &Polynomial) -> Polynomial {
        const MOST_STEPS: usize = 256;
        let greatest = zero.terms().max_by_key(|(monomial, _)| (monomial.len(), *monomial));
        let Some((divisor, scale)) = greatest else { return self.clone() };
        let mut rest = self.clone();
        for _ in 0..MOST_STEPS {
            let mut multiples = rest.terms().filter_map(|(monomial, coefficient)| {
                Some(Polynomial::term(quotient(monomial, divisor)?, coefficient / scale))
            });
            let Some(multiple) = multiples.next() else { break };
            drop(multiples);
            rest = &rest - &(&multiple * zero);
        }
        rest
    }
}

fn quotient(monomial: &[usize], divisor: &[usize]) -> Option<Monomial> {
    let mut rest = monomial.to_vec();
    for unknown in divisor {
        rest.remove(rest.binary_search(unknown).ok()?);
    }
    Some(rest)
}

impl Add for &Polynomial {
    type Output = Polynomial;
    fn add(self, other: &Polynomial) -> Polynomial {
        let mut sum = self.clone();
        for (monomial, coefficient) in other.terms() {
            sum.add_term(monomial.clone(), coefficient.clone());
        }
        sum
    }
}

impl Neg for &Polynomial {
    type Output = Polynomial;
    fn neg(self) -> Polynomial {
        self.scaled(&RBig::NEG_ONE)
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;
    fn sub(self, other: &Polynomial) -> Polynomial {
        self + &-other
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;
    fn mul(self, other: &Polynomial) -> Polynomial {
        let mut product = Polynomial::default();
        for (left, a) in self.terms() {
            for (right, b) in other.terms() {
                product.add_term([&left[..], right].concat(), a * b);
            }
        }
        product
    }
}
