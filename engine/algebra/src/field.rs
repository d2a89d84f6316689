//! Arithmetic modulo a prime below 2^31, on numbers and on dense polynomials in one indeterminate.

use super::budget::{Budget, Limited};
use super::monomial::Monomial;
use dashu_int::IBig;

#[derive(Clone, Copy)]
pub struct PrimeField {
    pub prime: u64,
}

impl PrimeField {
    pub const LARGEST: PrimeField = PrimeField { prime: (1 << 31) - 1 };

    /// The largest, then the others in turn.
    pub fn all() -> impl Iterator<Item = PrimeField> {
        let is_prime =
            |n: &u64| (3..=n.isqrt()).step_by(2).all(|divisor| !n.is_multiple_of(divisor));
        let others = (3..PrimeField::LARGEST.prime - 1).rev().step_by(2).filter(is_prime);
        std::iter::once(PrimeField::LARGEST).chain(others.map(|prime| PrimeField { prime }))
    }

    #[inline]
    pub fn times(self, a: u64, b: u64) -> u64 {
        a * b % self.prime
    }

    /// `sum + a * b`
    #[inline]
    pub fn add_times(self, sum: u64, a: u64, b: u64) -> u64 {
        (sum + a * b) % self.prime
    }

    pub fn minus(self, a: u64, b: u64) -> u64 {
        (a + self.prime - b) % self.prime
    }

    pub fn power(self, mut base: u64, mut exponent: u64) -> u64 {
        let mut power = 1;
        while exponent > 0 {
            if exponent & 1 == 1 {
                power = self.times(power, base);
            }
            base = self.times(base, base);
            exponent >>= 1;
        }
        power
    }

    /// Zero for zero.
    pub fn inverse(self, a: u64) -> u64 {
        self.power(a, self.prime - 2)
    }

    pub fn residue(self, number: &IBig) -> u64 {
        (number % self.prime as i64).rem_euclid(self.prime as i64) as u64
    }

    /// Fixed, but so scattered that no polynomial met in practice is likely to vanish there.
    pub fn point(self, seed: usize) -> u64 {
        let mixed = (seed as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) % self.prime
    }

    /// The monomial's value, given that of each indeterminate.
    pub fn value(self, monomial: &Monomial, at: impl Fn(usize) -> u64) -> u64 {
        let powers = monomial.exponents().iter().enumerate().filter(|&(_, &e)| e > 0);
        powers.fold(1, |value, (k, &e)| self.times(value, self.power(at(k), e.into())))
    }

    /// Euclid's algorithm, on coefficients from the lowest. `None` if a leading one is zero.
    pub fn gcd(
        self,
        mut a: Vec<u64>,
        mut b: Vec<u64>,
        budget: &mut Budget,
    ) -> Limited<Option<Vec<u64>>> {
        if a.last() == Some(&0) || b.last() == Some(&0) {
            return Ok(None);
        }
        while !b.is_empty() {
            budget.spend((a.len().saturating_sub(b.len()) + 1) * b.len())?;
            self.reduce(&mut a, &b);
            std::mem::swap(&mut a, &mut b);
        }
        Ok(Some(a))
    }

    /// Leaves the remainder, without leading zeros.
    fn reduce(self, dividend: &mut Vec<u64>, divisor: &[u64]) {
        let inverse = self.inverse(divisor[divisor.len() - 1]);
        while dividend.len() >= divisor.len() {
            let factor = self.prime - self.times(dividend[dividend.len() - 1], inverse);
            for (a, &b) in dividend.iter_mut().rev().zip(divisor.iter().rev()) {
                *a = self.add_times(*a, factor, b);
            }
            while dividend.last() == Some(&0) {
                dividend.pop();
            }
        }
    }

    /// For each node, the polynomial of least degree that is 1 there and 0 at the other nodes.
    pub fn lagrange_basis(self, nodes: &[u64]) -> impl Iterator<Item = Vec<u64>> {
        let mut product = vec![1];
        for &node in nodes {
            product.insert(0, 0);
            for k in 1..product.len() {
                product[k - 1] = self.add_times(product[k - 1], self.prime - node, product[k]);
            }
        }
        nodes.iter().map(move |&node| {
            let mut quotient = vec![0; nodes.len()];
            let mut carried = 0;
            let mut value = 0;
            for k in (0..nodes.len()).rev() {
                carried = self.add_times(product[k + 1], carried, node);
                quotient[k] = carried;
                value = self.add_times(carried, value, node);
            }
            let scale = self.inverse(value);
            quotient.into_iter().map(|coefficient| self.times(coefficient, scale)).collect()
        })
    }
}
