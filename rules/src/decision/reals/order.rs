//! What a case's inequalities imply. Linear ones are decided, over reals and integers together.
//! For the rest, products of the inequalities are added, as in Handelman's theorem.

use super::elimination::{Row, projected};
use super::polynomial::{Monomial, Polynomial};
use super::unknowns::{Case, Head};
use crate::arithmetic::{Formula, Linear};
use crate::fault::Result;
use dashu_ratio::RBig;
use std::collections::{BTreeMap, BTreeSet};

const MOST_PRODUCTS: usize = 60;

/// What is known of a value's sign.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sign {
    Positive,
    Negative,
    NotZero,
}

/// The inequalities of a case.
#[derive(Clone, Default)]
pub(super) struct Order {
    pub(super) rows: Vec<Row>,
    pub(super) not_zero: Vec<Polynomial>,
    /// The reciprocals of what is surely not 0, by their numbers.
    pub(super) inverses: BTreeMap<usize, Sign>,
}

impl Case<'_, '_> {
    /// Adds what the unknowns' own meanings say of their order.
    pub(super) fn complete(&mut self, order: &mut Order, unknowns: &BTreeSet<usize>) -> Result<()> {
        for zero in &self.equations {
            order.rows.extend([zero.clone(), -zero].map(Row::not_negative));
        }
        order.rows.extend(self.squares.iter().cloned().map(Row::not_negative));
        for number in unknowns {
            order.rows.extend(self.bounds(*number));
        }
        for number in unknowns {
            let unknown = &self.unknowns[*number];
            if unknown.head == Head::Inverse
                && let Some(sign) = self.sign(order, &unknown.arguments[0].clone())?
            {
                let argument = self.unknowns[*number].arguments[0].clone();
                for value in [self.current(*number), argument] {
                    match sign {
                        Sign::Positive => order.rows.push(Row::positive(value)),
                        Sign::Negative => order.rows.push(Row::positive(-&value)),
                        Sign::NotZero => {}
                    }
                }
                order.inverses.insert(*number, sign);
            }
        }
        Ok(())
    }

    fn bounds(&self, number: usize) -> Vec<Row> {
        let value = self.current(number);
        let unknown = &self.unknowns[number];
        let above = |bound: &Polynomial| Row::not_negative(&value - bound);
        let one = Polynomial::number(1);
        match unknown.head {
            _ if unknown.is_resolved => Vec::new(),
            Head::Greatest => unknown.arguments.iter().map(above).collect(),
            Head::IsPositive | Head::IsZero => {
                [value.clone(), &one - &value].map(Row::not_negative).into()
            }
            Head::Exponential | Head::Opaque('π') => vec![Row::positive(value)],
            Head::Logarithm if unknown.arguments[0].constant().is_some_and(|n| n > RBig::ONE) => {
                vec![Row::positive(value)]
            }
            // The identity of `⌊` is the largest number that an array can hold.
            Head::Opaque('⌊') if unknown.arguments.is_empty() => {
                let is_cell = |other: &usize| matches!(self.unknowns[*other].head, Head::Cell(..));
                let cells = (0..self.unknowns.len()).filter(is_cell).map(|cell| self.current(cell));
                cells.chain([one]).flat_map(|cell| [above(&-&cell), above(&cell)]).collect()
            }
            _ => Vec::new(),
        }
    }

    pub(super) fn sign(&mut self, order: &Order, value: &Polynomial) -> Result<Option<Sign>> {
        if self.excludes(order, Row::not_negative(-value))? {
            return Ok(Some(Sign::Positive));
        }
        if self.excludes(order, Row::not_negative(value.clone()))? {
            return Ok(Some(Sign::Negative));
        }
        if let Some((term, _)) = self.as_fraction(value) {
            let is_zero = Formula::equal(&term, &Linear::default());
            return Ok(self.world.math.entails(&is_zero.negated())?.then_some(Sign::NotZero));
        }
        let divides = |known: &Polynomial| known.modulo(value).is_zero();
        Ok(order.not_zero.iter().any(divides).then_some(Sign::NotZero))
    }

    /// Whether the case leaves no room for a value to be other than 0.
    pub(super) fn forces_zero(&mut self, order: &Order, value: &Polynomial) -> Result<bool> {
        Ok(self.excludes(order, Row::positive(value.clone()))?
            && self.excludes(order, Row::positive(-value))?)
    }

    /// Whether the case is sure to have no solution.
    pub(super) fn is_absurd(&mut self, order: &Order) -> Result<bool> {
        for value in &order.not_zero {
            if self.vanishes(value)? || !order.rows.is_empty() && self.forces_zero(order, value)? {
                return Ok(true);
            }
        }
        self.excludes(order, Row::positive(Polynomial::number(1)))
    }

    pub(super) fn excludes(&mut self, order: &Order, row: Row) -> Result<bool> {
        let remainder = self.on_integers(order, row)?;
        self.world.math.entails(&remainder.negated())
    }

    /// What the case and one more row leave for the integers to satisfy.
    pub(super) fn on_integers(&mut self, order: &Order, row: Row) -> Result<Formula> {
        let mut rows = order.rows.clone();
        rows.push(row);
        if rows
            .iter()
            .flat_map(|row| row.value.monomials())
            .any(|m| self.is_nonlinear(m) || m.iter().any(|u| order.inverses.contains_key(u)))
        {
            self.add_consequences(order, &mut rows)?;
        }
        let integers: Vec<bool> = (0..self.unknowns.len()).map(|u| self.is_integer(u)).collect();
        let is_integer = |monomial: &Monomial| monomial.iter().all(|number| integers[*number]);
        let Some(rows) = projected(rows, is_integer, &mut self.world.math.budget)? else {
            return Ok(Formula::FALSE);
        };
        let mut remainder = Vec::new();
        for row in rows {
            if let Some((term, _)) = self.as_fraction(&row.value) {
                remainder.push(Formula::at_most(&i64::from(row.is_strict).into(), &term));
            }
        }
        Ok(Formula::all(remainder))
    }

    pub(super) fn is_nonlinear(&self, monomial: &Monomial) -> bool {
        monomial.len() > 1 && !monomial.iter().all(|number| self.is_integer(*number))
    }

    /// A multiple of a value that has none of the reciprocals whose sign `serves`. The multiplier is
    /// not 0, and is positive if those signs are known.
    pub(super) fn cleared(
        &mut self,
        order: &Order,
        value: &Polynomial,
        serves: impl Fn(Sign) -> bool,
    ) -> Result<Polynomial> {
        let mut value = value.clone();
        for (number, sign) in order.inverses.iter().rev().filter(|(_, sign)| serves(**sign)) {
            let argument = self.unknowns[*number].arguments[0].clone();
            let mut powers = value.by_powers(*number).into_iter();
            let is_flipped = *sign == Sign::Negative && powers.len().is_multiple_of(2);
            value = powers.next().expect("there is a coefficient of the power 0");
            for coefficient in powers {
                value = &self.times(&value, &argument)? + &coefficient;
            }
            if is_flipped {
                value = -&value;
            }
        }
        Ok(value)
    }

    fn add_consequences(&mut self, order: &Order, rows: &mut Vec<Row>) -> Result<()> {
        let one = Polynomial::number(1);
        let mut zeros = self.equations.clone();
        for number in order.inverses.keys() {
            zeros.push(&(&self.current(*number) * &self.unknowns[*number].arguments[0]) - &one);
        }
        let reduced = |row: &Row| Row {
            value: zeros.iter().fold(row.value.clone(), |value, zero| value.modulo(zero)),
            is_strict: row.is_strict,
        };
        for row in rows.clone() {
            let cleared = self.cleared(order, &row.value, |sign| sign != Sign::NotZero)?;
            for new in [reduced(&row), Row { value: cleared, is_strict: row.is_strict }] {
                if !rows.contains(&new) {
                    rows.push(new);
                }
            }
        }
        let seen: BTreeSet<Monomial> =
            rows.iter().flat_map(|row| row.value.monomials()).cloned().collect();
        let signs = self.signs_of_integers(&seen)?;
        rows.extend(signs);
        let signs: Vec<Row> = seen.iter().filter_map(|monomial| sign_of(monomial, rows)).collect();
        rows.extend(signs);
        let factors: Vec<Row> =
            rows.iter().filter(|row| row.value.constant().is_none()).cloned().collect();
        let mut latest = factors.clone();
        let most = rows.len() + MOST_PRODUCTS;
        for _ in 0..2 {
            let start = rows.len();
            for (a, b) in latest.iter().flat_map(|a| factors.iter().map(move |b| (a, b))) {
                self.spend(a.value.len() * b.value.len() * (1 + zeros.len()))?;
                let product = reduced(&a.times(b));
                let is_useful = product.value.monomials().all(|m| m.len() < 2 || seen.contains(m));
                if is_useful && rows.len() < most && !rows.contains(&product) {
                    rows.push(product);
                }
            }
            latest = rows[start..].to_vec();
        }
        Ok(())
    }

    /// What integer arithmetic knows of the sign of each integer that multiplies a real number.
    fn signs_of_integers(&mut self, monomials: &BTreeSet<Monomial>) -> Result<Vec<Row>> {
        let mixed = monomials.iter().filter(|monomial| self.is_nonlinear(monomial));
        let mut rows = Vec::new();
        for number in mixed.flatten().copied().collect::<BTreeSet<usize>>() {
            let Head::Integer(atom) = &self.unknowns[number].head else { continue };
            let integer = Linear::from(atom.clone());
            for (sign, least) in [(1, 1), (1, 0), (-1, 1), (-1, 0)] {
                if self
                    .world
                    .math
                    .entails(&Formula::at_most(&least.into(), &integer.times(sign)))?
                {
                    let value = Polynomial::term(vec![number], sign.into());
                    rows.extend((least == 1i64).then(|| Row::positive(value.clone())));
                    rows.push(Row::not_negative(&value - &Polynomial::number(least)));
                }
            }
        }
        Ok(rows)
    }
}

/// The sign of a product, if each factor has a row that bounds it away from one side, or is squared.
fn sign_of(monomial: &Monomial, rows: &[Row]) -> Option<Row> {
    let mut product = Row::positive(Polynomial::number(1));
    for run in monomial.chunk_by(|a, b| a == b).filter(|_| monomial.len() > 1) {
        let signs = rows.iter().filter_map(|row| {
            let rest = row.value.filtered(|other, _| other[..] != run[..1]).constant()?;
            let is_bound = rest <= RBig::ZERO && row.value.constant().is_none();
            let value = (&row.value - &Polynomial::number(rest.clone())).normalized();
            is_bound.then_some(Row { value, is_strict: row.is_strict || !rest.is_zero() })
        });
        let factor = match signs.max_by_key(|row| row.is_strict) {
            Some(sign) => sign,
            None if run.len() % 2 == 0 => Row::not_negative(Polynomial::unknown(run[0])),
            None => return None,
        };
        product = run.iter().fold(product, |product, _| product.times(&factor));
    }
    Some(product)
}
