use super::{Arithmetic, Formula, Linear, Model};
use crate::testing::seeded;
use proptest::prelude::*;

const BOUND: i64 = 5;

/// Three coefficients and a constant for each of two terms, how to join them, and a relation.
type Literal = ([i64; 4], [i64; 4], u8, u8);

fn literal(math: &mut Arithmetic, symbols: &[Linear], (a, b, join, relation): &Literal) -> Formula {
    let term = |row: &[i64; 4]| {
        symbols.iter().zip(row).fold(Linear::from(row[3]), |sum, (s, k)| &sum + &s.times(*k))
    };
    let a = term(a);
    let b = term(b);
    let joined = match join {
        0 => math.minimum(&a, &b).unwrap(),
        1 => math.maximum(&a, &b).unwrap(),
        2 => &math.magnitude(&a).unwrap() + &b,
        3 => &math.quotient(&a, &3i64.into()).unwrap() + &b,
        4 => math.when(&Formula::less(&a, &b), &b).unwrap(),
        _ => a,
    };
    let zero = Linear::default();
    match relation {
        0 => Formula::equal(&joined, &zero),
        1 => Formula::equal(&joined, &zero).negated(),
        _ => Formula::at_most(&joined, &zero),
    }
}

fn clauses() -> impl Strategy<Value = Vec<Vec<Literal>>> {
    let steep = [-9i64..10, -9..10, -9..10, -20..20];
    let literal = (steep, prop::array::uniform4(-3i64..4), 0u8..12, 0u8..6);
    prop::collection::vec(prop::collection::vec(literal, 1..3), 2..8)
}

fn every_model() -> impl Iterator<Item = Model> {
    let range = || -BOUND..=BOUND;
    let points =
        range().flat_map(move |x| range().flat_map(move |y| range().map(move |z| [x, y, z])));
    points.map(|point| Model(point.into_iter().enumerate().collect()))
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_solver_agrees_with_enumeration(clauses in clauses()) {
        let mut math = Arithmetic::new(u64::MAX);
        let symbols = ["x", "y", "z"].map(|name| math.symbol(name));
        let mut parts = Vec::new();
        for clause in &clauses {
            parts.push(Formula::any(clause.iter().map(|one| literal(&mut math, &symbols, one))));
        }
        parts.extend(symbols.iter().map(|s| Formula::in_range(s, -BOUND, &(2 * BOUND + 1).into())));
        let goal = Formula::all(parts);
        let found = math.satisfy(&goal).unwrap();
        prop_assert_eq!(found.is_some(), every_model().any(|model| model.satisfies(&goal)));
        if let Some(mut model) = found {
            model.0.retain(|number, _| *number < symbols.len());
            prop_assert!(model.satisfies(&goal));
        }
    }
}

#[test]
fn a_region_with_real_points_may_hold_no_integer() {
    let mut math = Arithmetic::new(u64::MAX);
    let x = math.symbol("x");
    let y = math.symbol("y");
    let strip = |a, b, from, width: i64| {
        Formula::in_range(&(&x.times(a) + &y.times(b)), from, &width.into())
    };
    let narrow = Formula::all([strip(11, 13, 27, 19), strip(7, -9, -10, 15)]);
    assert!(math.satisfy(&narrow).unwrap().is_none());
    let wider = Formula::all([strip(11, 13, 27, 19), strip(7, -9, -10, 16)]);
    let model = math.satisfy(&wider).unwrap().unwrap();
    assert_eq!((model.value(&x), model.value(&y)), (2, 1));
}

#[test]
fn the_least_model_is_found_however_far_out_it_lies() {
    let mut math = Arithmetic::new(u64::MAX);
    let n = math.symbol("n");
    let k = math.symbol("k");
    let goal =
        Formula::all([Formula::less(&k.times(1000), &n), Formula::less(&Linear::default(), &k)]);
    let model = math.least_model(&goal, &[n.clone(), k.clone()]).unwrap().unwrap();
    assert_eq!((model.value(&n), model.value(&k)), (1001, 1));
}
