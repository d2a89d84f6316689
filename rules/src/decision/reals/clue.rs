//! Values from a case in which a proof failed. They only guide the search for a counterexample.

use super::elimination::{Row, projected};
use super::facts::{Fact, Path, Relation};
use super::polynomial::Polynomial;
use super::unknowns::Head;
use super::{Progress, Prover, prove};
use crate::arithmetic::{Formula, Linear, Model};
use crate::fault::Result;
use crate::term::Element;
use crate::world::World;
use dashu_ratio::RBig;
use fastrand::Rng;
use std::rc::Rc;

/// A case in which a proof failed.
pub(crate) struct Clue {
    /// What holds there of the integers.
    pub(crate) integers: Formula,
    /// Each unknown, and its value in terms of those that have none.
    unknowns: Vec<(Head, Polynomial)>,
    rows: Vec<Row>,
    not_zero: Vec<Polynomial>,
}

/// A value for one cell of a given array.
#[derive(Clone)]
pub(crate) struct CellValue {
    pub(crate) array: Rc<str>,
    pub(crate) position: Vec<i64>,
    pub(crate) value: RBig,
}

impl Prover<'_, '_> {
    pub(super) fn clue(&mut self) -> Result<Clue> {
        let order = &self.problem.order;
        let mut differs = Row::positive(self.problem.goal.clone());
        if self.case.excludes(order, differs.clone())? {
            differs = Row::positive(-&self.problem.goal);
        }
        let remainder = self.case.on_integers(order, differs.clone())?;
        let unknowns = self.case.unknowns.iter().enumerate();
        Ok(Clue {
            unknowns: unknowns
                .map(|(number, one)| (one.head.clone(), self.case.current(number)))
                .collect(),
            integers: Formula::all(self.case.world.math.facts().iter().cloned().chain([remainder])),
            rows: order.rows.iter().cloned().chain([differs]).collect(),
            not_zero: order.not_zero.clone(),
        })
    }
}

impl Clue {
    /// Values for the case's cells, given a model of its integers. They are drawn one at a time,
    /// from what the inequalities still allow.
    pub(crate) fn cell_values(
        &self,
        world: &mut World,
        model: &Model,
        random: &mut Rng,
    ) -> Result<Vec<CellValue>> {
        let mut rows = self.rows.clone();
        let mut not_zero = self.not_zero.clone();
        let mut values: Vec<Polynomial> =
            self.unknowns.iter().map(|(_, value)| value.clone()).collect();
        let mut numbers: Vec<usize> =
            (0..values.len()).filter(|u| values[*u] == Polynomial::unknown(*u)).collect();
        random.shuffle(&mut numbers);
        numbers.sort_by_key(|number| match self.unknowns[*number].0 {
            Head::Integer(_) => 0,
            Head::Cell(..) => 1,
            _ => 2,
        });
        for number in numbers {
            let value = match &self.unknowns[number].0 {
                Head::Integer(atom) => model.value(&atom.clone().into()).into(),
                Head::Cell(..) => {
                    let bounds =
                        projected(rows.clone(), |m| *m == [number], &mut world.math.budget)?;
                    drawn(number, bounds.as_deref().unwrap_or(&[]), &not_zero, random)
                }
                _ => break,
            };
            let value = Polynomial::number(value);
            let polynomials =
                rows.iter_mut().map(|row| &mut row.value).chain(&mut not_zero).chain(&mut values);
            polynomials.for_each(|polynomial| *polynomial = polynomial.substituted(number, &value));
        }
        let cell_value = |((head, _), value): (&(Head, Polynomial), Polynomial)| match head {
            Head::Cell(array, position) => Some(CellValue {
                array: array.clone(),
                position: position.iter().map(|subscript| model.value(subscript)).collect(),
                value: value.constant()?,
            }),
            _ => None,
        };
        Ok(self.unknowns.iter().zip(values).filter_map(cell_value).collect())
    }
}

/// A plain number within the bounds on an unknown: whole if it can be, and near 0 or a bound.
fn drawn(unknown: usize, bounds: &[Row], not_zero: &[Polynomial], random: &mut Rng) -> RBig {
    let root = |row: &Row| -row.value.coefficient(&[]) / row.value.coefficient(&[unknown]);
    let roots: Vec<RBig> = bounds.iter().map(root).collect();
    let is_allowed = |value: &RBig| {
        let at = |polynomial: &Polynomial| {
            polynomial.substituted(unknown, &Polynomial::number(value.clone()))
        };
        let holds = |row: &Row| {
            at(&row.value)
                .constant()
                .is_none_or(|v| v > RBig::ZERO || v.is_zero() && !row.is_strict)
        };
        bounds.iter().all(holds) && not_zero.iter().all(|polynomial| !at(polynomial).is_zero())
    };
    let mut steps: Vec<i64> = (-7..=7).collect();
    random.shuffle(&mut steps);
    let centres: Vec<RBig> =
        [RBig::ZERO].into_iter().chain(roots.iter().map(|root| root.round().into())).collect();
    let scales = [1, 2, 4, 8].map(|parts| RBig::ONE / RBig::from(parts));
    let start = if random.u8(..4) == 0 { 1 } else { 0 };
    let near = scales[start..].iter().flat_map(|scale| {
        centres
            .iter()
            .flat_map(|centre| {
                steps
                    .iter()
                    .map(|step| centre.clone() + scale.clone() * RBig::from(*step))
                    .collect::<Vec<_>>()
            })
            .collect::<Vec<_>>()
    });
    let middle =
        roots.iter().fold(RBig::ZERO, |sum, root| sum + root) / RBig::from(roots.len().max(1));
    near.chain([middle.clone()]).find(is_allowed).unwrap_or(middle)
}

impl World<'_> {
    /// Values that meet the assumptions on elements, for one cell of each array that they mention.
    /// The `scalars` keep theirs, and the integers those that `sizes` gives them.
    pub(crate) fn sample(
        &mut self,
        sizes: &Formula,
        scalars: &[CellValue],
        random: &mut Rng,
    ) -> Result<Vec<CellValue>> {
        let mut path = Path::default();
        for scalar in scalars {
            let cell = Element::Cell(scalar.array.clone(), Rc::new([]));
            path.facts.push(Fact::new(&cell, Relation::Equal, &Element::number(&scalar.value)));
        }
        for every in self.assumptions.clone() {
            let first = vec![Linear::from(self.origin); every.variables.len()];
            let claim = self.at(&every.claim, &every.variables, &first)?;
            let claim = self.with_short_disjunctions(&claim)?;
            path.tries("assumption", &claim);
            path.claim(&claim);
        }
        let mut progress = Progress { shuffle: Some(random.fork()), ..Progress::default() };
        let absurdity = Element::integer(1);
        self.supposing(sizes.clone(), |world| {
            world.exactly(|w| prove(w, &absurdity, path, &mut progress))
        })?;
        let Some(clue) = progress.clue else { return Ok(Vec::new()) };
        // A floor is named by an integer, which would otherwise always be near 0.
        let floors = clue.unknowns.iter().filter_map(|(head, _)| match head {
            Head::Integer(atom) => {
                Some(Formula::equal(&atom.clone().into(), &random.i64(-4..9).into()))
            }
            _ => None,
        });
        let mut goal = clue.integers.clone();
        for wish in floors.collect::<Vec<_>>() {
            let both = Formula::all([goal.clone(), wish]);
            if self.math.satisfy(&both)?.is_some() {
                goal = both;
            }
        }
        match self.math.satisfy(&goal)? {
            Some(model) => clue.cell_values(self, &model, random),
            None => Ok(Vec::new()),
        }
    }
}
