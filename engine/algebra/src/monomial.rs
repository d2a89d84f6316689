//! Products of powers of the indeterminates.

use smallvec::SmallVec;

/// The exponents, without trailing zeros, so that the derived order is the lexicographic one.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Monomial(SmallVec<[u32; 6]>);

impl FromIterator<u32> for Monomial {
    fn from_iter<I: IntoIterator<Item = u32>>(exponents: I) -> Monomial {
        let mut exponents: SmallVec<_> = exponents.into_iter().collect();
        while exponents.last() == Some(&0) {
            exponents.pop();
        }
        Monomial(exponents)
    }
}

impl Monomial {
    pub fn exponents(&self) -> &[u32] {
        &self.0
    }

    #[inline]
    pub fn exponent(&self, indeterminate: usize) -> u32 {
        self.0.get(indeterminate).copied().unwrap_or(0)
    }

    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    pub fn with_exponent(&self, indeterminate: usize, exponent: u32) -> Monomial {
        let width = self.0.len().max(indeterminate + 1);
        (0..width).map(|k| if k == indeterminate { exponent } else { self.exponent(k) }).collect()
    }

    /// The caller has checked that the exponents fit.
    pub fn times(&self, other: &Monomial) -> Monomial {
        let (long, short) =
            if self.0.len() < other.0.len() { (other, self) } else { (self, other) };
        let mut product = SmallVec::from_slice(&long.0);
        product.iter_mut().zip(&short.0).for_each(|(sum, exponent)| *sum += exponent);
        Monomial(product)
    }

    pub fn over(&self, divisor: &Monomial) -> Option<Monomial> {
        if divisor.0.len() > self.0.len() {
            return None;
        }
        self.0.iter().enumerate().map(|(k, own)| own.checked_sub(divisor.exponent(k))).collect()
    }

    pub fn gcd(&self, other: &Monomial) -> Monomial {
        self.0.iter().zip(&other.0).map(|(&a, &b)| a.min(b)).collect()
    }
}
