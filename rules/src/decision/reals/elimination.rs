//! Fourier-Motzkin elimination, in which each monomial is a variable of its own.

use super::polynomial::{Monomial, Polynomial};
use super::unknowns::STEPS_PER_TERM;
use crate::fault::Result;
use crate::limits::Budget;
use dashu_ratio::RBig;
use std::collections::BTreeMap;

/// The most rows that are kept. To forget some is sound, for it only adds solutions.
const MOST_ROWS: usize = 300;

/// That a polynomial is above 0, or is not below it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Row {
    pub(super) value: Polynomial,
    pub(super) is_strict: bool,
}

impl Row {
    pub(super) fn positive(value: Polynomial) -> Row {
        Row { value, is_strict: true }
    }

    pub(super) fn not_negative(value: Polynomial) -> Row {
        Row { value, is_strict: false }
    }

    pub(super) fn times(&self, other: &Row) -> Row {
        Row { value: &self.value * &other.value, is_strict: self.is_strict && other.is_strict }
    }
}

/// What the rows say of the monomials that `is_kept`. Nothing if they plainly have no solution.
pub(super) fn projected(
    mut rows: Vec<Row>,
    is_kept: impl Fn(&Monomial) -> bool,
    budget: &mut Budget,
) -> Result<Option<Vec<Row>>> {
    loop {
        budget.spend(rows.iter().map(|row| row.value.len() * 3 * STEPS_PER_TERM).sum())?;
        let Some(strongest) = strongest(rows) else { return Ok(None) };
        let Some(variable) = easiest(&strongest, &is_kept) else { return Ok(Some(strongest)) };
        rows = without(strongest, &variable, budget)?;
    }
}

/// Of rows that differ only in their constant, the one that says most.
fn strongest(rows: Vec<Row>) -> Option<Vec<Row>> {
    let mut best: BTreeMap<Polynomial, (RBig, bool)> = BTreeMap::new();
    for row in rows {
        let value = row.value.normalized();
        let slack = (value.coefficient(&[]), !row.is_strict);
        let slope = value.filtered(|monomial, _| !monomial.is_empty());
        if slope.is_zero() {
            if slack <= (RBig::ZERO, false) {
                return None;
            }
        } else if best.get(&slope).is_none_or(|known| slack < *known) {
            best.insert(slope, slack);
        }
    }
    let row = |(slope, (constant, is_loose)): (Polynomial, (RBig, bool))| Row {
        value: &slope + &Polynomial::number(constant),
        is_strict: !is_loose,
    };
    let mut rows: Vec<Row> = best.into_iter().map(row).collect();
    rows.sort_by_key(|row| row.value.len());
    rows.truncate(MOST_ROWS);
    Some(rows)
}

/// The variable whose elimination adds the fewest rows.
fn easiest(rows: &[Row], is_kept: impl Fn(&Monomial) -> bool) -> Option<Monomial> {
    let mut counts: BTreeMap<&Monomial, [i64; 2]> = BTreeMap::new();
    for (monomial, coefficient) in rows.iter().flat_map(|row| row.value.terms()) {
        if !monomial.is_empty() && !is_kept(monomial) {
            counts.entry(monomial).or_default()[usize::from(*coefficient > RBig::ZERO)] += 1;
        }
    }
    let easiest =
        counts.into_iter().min_by_key(|(_, [above, below])| above * below - above - below);
    easiest.map(|(monomial, _)| monomial.clone())
}

fn without(rows: Vec<Row>, variable: &Monomial, budget: &mut Budget) -> Result<Vec<Row>> {
    let mut others = Vec::new();
    let mut lower = Vec::new();
    let mut upper = Vec::new();
    for row in rows {
        let slope = row.value.coefficient(variable);
        if slope.is_zero() {
            others.push(row);
        } else if slope > RBig::ZERO {
            lower.push(Row { value: row.value.scaled(&(RBig::ONE / slope)), ..row });
        } else {
            upper.push(Row { value: row.value.scaled(&(RBig::NEG_ONE / slope)), ..row });
        }
    }
    budget.spend(lower.len() * upper.len() * 4 * STEPS_PER_TERM)?;
    for a in &lower {
        let sum =
            |b: &Row| Row { value: &a.value + &b.value, is_strict: a.is_strict || b.is_strict };
        others.extend(upper.iter().map(sum));
    }
    Ok(others)
}
