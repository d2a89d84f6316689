//! The algebra held to evaluation at points, and the greatest common divisor to its definition.

use super::gcd::{by_interpolation, by_remainders};
use super::monomial::Monomial;
use super::*;
use coppice_base::limits::{Limits, Meter};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const INDETERMINATES: usize = 4;

fn unlimited<T>(work: impl FnOnce(&mut Budget) -> Limited<T>) -> T {
    work(&mut Budget::new(&mut Meter::new(&Limits::default()))).unwrap()
}

fn times(a: &Polynomial, b: &Polynomial) -> Polynomial {
    unlimited(|budget| a.multiply(b, budget))
}

fn polynomial(most_terms: usize, width: usize) -> impl Strategy<Value = Polynomial> {
    let coefficient = prop_oneof![9 => -6..7i64, 1 => any::<i64>()];
    let term = (prop::collection::vec(0..3u32, 0..=width), coefficient);
    prop::collection::vec(term, 0..=most_terms).prop_map(|terms| {
        let terms = terms.into_iter().map(|(e, c)| (Monomial::from_iter(e), IBig::from(c)).into());
        terms.fold(Polynomial::default(), |sum, term| sum.add(&term))
    })
}

/// A quotient, with the two polynomials that it was made from.
fn quotient() -> impl Strategy<Value = (Algebraic, Polynomial, Polynomial)> {
    let part = || polynomial(3, INDETERMINATES);
    // Factors from a small stock, so that different quotients share them.
    let shared = || {
        (0..3usize, 0..2i8)
            .prop_map(|(k, c)| Polynomial::indeterminate(k).add(&IBig::from(c).into()))
    };
    (part(), shared(), part(), shared()).prop_filter_map("a zero divisor", |(a, b, c, d)| {
        let above = times(&a, &b);
        let below = times(&c, &d);
        let inverse = Algebraic::from(below.clone()).inverse()?;
        let whole = unlimited(|budget| Algebraic::from(above.clone()).multiply(&inverse, budget));
        Some((whole, above, below))
    })
}

fn value(polynomial: &Polynomial, point: &[i32]) -> IBig {
    let term = |(monomial, coefficient): &(Monomial, IBig)| {
        let powers = monomial.exponents().iter().zip(point);
        powers
            .fold(coefficient.clone(), |product, (&e, &x)| product * IBig::from(x).pow(e as usize))
    };
    polynomial.terms().iter().map(term).sum()
}

fn ratio(above: &Polynomial, below: &Polynomial, point: &[i32]) -> Option<RBig> {
    let below = value(below, point);
    (!below.is_zero()).then(|| RBig::from_parts_signed(value(above, point), below))
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1973),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn operations_agree_with_evaluation(
        (a, a_above, a_below) in quotient(),
        (b, b_above, b_below) in quotient(),
        exponent in 0..4u64,
        point in prop::collection::vec(-1000..1000i32, INDETERMINATES),
    ) {
        let values = ratio(&a_above, &a_below, &point).zip(ratio(&b_above, &b_below, &point));
        prop_assume!(values.is_some());
        let (x, y) = values.unwrap();
        let at = |f: Algebraic| ratio(f.numerator(), f.denominator(), &point);
        prop_assert_eq!(at(unlimited(|budget| a.add(&b, budget))), Some(&x + &y));
        prop_assert_eq!(at(unlimited(|budget| a.add(&b.negated(), budget))), Some(&x - &y));
        prop_assert_eq!(at(unlimited(|budget| a.multiply(&b, budget))), Some(&x * &y));
        prop_assert_eq!(at(unlimited(|budget| a.power(exponent, budget))), Some(x.pow(exponent as isize)));
    }

    #[test]
    fn equal_functions_have_equal_forms((a, ..) in quotient(), (b, ..) in quotient()) {
        prop_assert_eq!(&unlimited(|budget| a.add(&b, budget)?.add(&b.negated(), budget)), &a);
        if let Some(inverse) = b.inverse() {
            prop_assert_eq!(unlimited(|budget| a.multiply(&b, budget)?.multiply(&inverse, budget)), a);
        }
    }

    #[test]
    fn gcd_divides_both_and_is_divided_by_any_common_divisor(
        a in polynomial(5, 6), b in polynomial(5, 6), common in polynomial(4, 6),
    ) {
        prop_assume!(!common.is_zero() && !a.is_zero());
        let a = times(&a, &common);
        let b = times(&b, &common);
        let (greatest, a_rest, b_rest) = unlimited(|budget| cancel(&a, &b, budget));
        prop_assert_eq!((times(&greatest, &a_rest), times(&greatest, &b_rest)), (a, b));
        let rest = unlimited(|budget| greatest.divide(&common, budget));
        prop_assert_eq!(rest.map(|rest| times(&rest, &common)), Some(greatest.clone()));
        prop_assert!(!greatest.is_negative());
    }

    #[test]
    fn the_shortcuts_agree_with_euclid(
        a in polynomial(4, 3), b in polynomial(4, 3), common in polynomial(3, 3), main in 0..3usize,
    ) {
        prop_assume!(!common.is_zero() && !a.is_zero());
        let a = times(&a, &common);
        let b = times(&b, &common);
        let by_euclid = unlimited(|budget| by_remainders(&a, &b, main, budget));
        prop_assert_eq!(unlimited(|budget| gcd(&a, &b, budget)), by_euclid.clone());
        if !b.is_zero() {
            let bounds = by_euclid.degrees();
            let interpolated = unlimited(|budget| by_interpolation(&a, &b, main, &bounds, budget));
            prop_assert_eq!(interpolated, Some(by_euclid));
        }
    }
}
