//! The Omega test (Pugh, 1991): decides whether linear equations and inequalities have a
//! solution in integers, and finds one near the origin.

use super::linear::gcd;
use crate::fault::{Fault, Result};
use crate::limits::Budget;

/// A set of the search's choices, one to a bit.
pub(super) type Blame = u128;

#[derive(Clone)]
pub(super) struct Row {
    /// A constant, then a coefficient for each variable.
    pub(super) cells: Vec<i64>,
    /// The choices that the row follows from.
    pub(super) blame: Blame,
}

/// A 1, then a value for each variable.
type Point = Vec<i64>;

/// A solution, or the choices that leave none.
type Answer = Result<std::result::Result<Point, Blame>>;

#[derive(Clone)]
pub(super) struct System {
    pub(super) width: usize,
    /// Rows that must be zero.
    pub(super) equations: Vec<Row>,
    /// Rows that must not be negative.
    pub(super) inequalities: Vec<Row>,
}

impl System {
    pub(super) fn solve(mut self, budget: &mut Budget) -> Answer {
        budget.spend((self.equations.len() + self.inequalities.len() + 1) * (self.width + 8))?;
        if self.equations.is_empty()
            && let Err(blame) = self.tighten()
        {
            return Ok(Err(blame));
        }
        coppice_base::deep(|| match self.equations.pop() {
            Some(equation) => self.eliminate_equation(equation, budget),
            None => match self.easiest_variable() {
                Some(variable) => self.eliminate_variable(variable, budget),
                None => Ok(Ok((0..self.width).map(|column| i64::from(column == 0)).collect())),
            },
        })
    }

    /// Rounds each inequality, keeps the strongest of parallel ones, and notices opposite ones
    /// that leave one value or none.
    fn tighten(&mut self) -> std::result::Result<(), Blame> {
        let rows = &mut self.inequalities;
        for row in rows.iter_mut() {
            match row.common_divisor() {
                0 if row.cells[0] < 0 => return Err(row.blame),
                0 | 1 => {}
                divisor => row.cells.iter_mut().for_each(|cell| *cell = cell.div_euclid(divisor)),
            }
        }
        rows.retain(|row| row.factors().iter().any(|factor| *factor != 0));
        rows.sort_unstable_by(|a, b| {
            (a.factors(), a.cells[0], a.blame).cmp(&(b.factors(), b.cells[0], b.blame))
        });
        rows.dedup_by(|weaker, stronger| weaker.factors() == stronger.factors());
        for (place, row) in rows.iter().enumerate() {
            let opposite =
                |other: &Row| other.factors().iter().copied().cmp(row.factors().iter().map(|x| -x));
            if let Ok(found) = rows[..place].binary_search_by(opposite) {
                let blame = rows[found].blame | row.blame;
                match rows[found].cells[0] + row.cells[0] {
                    ..0 => return Err(blame),
                    0 => self.equations.push(Row { cells: row.cells.clone(), blame }),
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// Solves for a variable whose coefficient is 1 or ¯1. Failing that, a change of variable
    /// takes one step of Euclid's algorithm on the coefficients.
    fn eliminate_equation(mut self, mut row: Row, budget: &mut Budget) -> Answer {
        let cells = &row.cells;
        let smallest = (1..self.width).filter(|c| cells[*c] != 0).min_by_key(|c| cells[*c].abs());
        let Some(variable) = smallest else {
            return if cells[0] == 0 { self.solve(budget) } else { Ok(Err(row.blame)) };
        };
        let divisor = row.common_divisor() * cells[variable].signum();
        if cells[0] % divisor != 0 {
            return Ok(Err(row.blame));
        }
        row.cells.iter_mut().for_each(|cell| *cell /= divisor);
        let pivot = row.cells[variable];
        let cells = row.cells.iter().map(|cell| -cell.div_euclid(pivot)).collect();
        let mut replacement = Row { cells, blame: row.blame };
        replacement.cells[variable] = i64::from(pivot != 1);
        self.equations.extend((pivot != 1).then_some(row));
        for row in self.equations.iter_mut().chain(&mut self.inequalities) {
            let factor = std::mem::take(&mut row.cells[variable]);
            if factor != 0 {
                *row = Row::combine(1, row, factor, &replacement)?;
            }
        }
        let mut answer = self.solve(budget)?;
        if let Ok(point) = &mut answer {
            point[variable] = replacement.at(point)?;
        }
        Ok(answer)
    }

    /// The variable whose elimination is exact, if any is, and makes the fewest new rows.
    fn easiest_variable(&self) -> Option<usize> {
        let cost = |variable: usize| {
            let mut lower = 0usize;
            let mut upper = 0usize;
            let mut least = 0;
            let mut most = 0;
            for factor in self.inequalities.iter().map(|row| row.cells[variable]) {
                lower += usize::from(factor > 0);
                upper += usize::from(factor < 0);
                least = factor.min(least);
                most = factor.max(most);
            }
            (lower + upper > 0).then_some((most.min(-least).max(1), lower * upper, variable))
        };
        (1..self.width).filter_map(cost).min().map(|(_, _, variable)| variable)
    }

    fn eliminate_variable(self, variable: usize, budget: &mut Budget) -> Answer {
        let (bounds, others): (Vec<Row>, Vec<Row>) =
            self.inequalities.into_iter().partition(|row| row.cells[variable] != 0);
        let others = System { inequalities: others, ..self };
        let bounds = Bounds::new(variable, bounds);
        if bounds.is_exact() {
            return bounds.over_shadow(others, false, budget);
        }
        let dark_blame = match bounds.over_shadow(others.clone(), true, budget)? {
            Ok(point) => return Ok(Ok(point)),
            Err(blame) => blame,
        };
        if let Err(blame) = bounds.shadow(others.clone(), false, budget)?.solve(budget)? {
            return Ok(Err(blame));
        }
        Ok(bounds.splinters(others, budget)?.map_err(|blame| blame | dark_blame))
    }
}

/// The inequalities that bound one variable.
struct Bounds {
    variable: usize,
    lower: Vec<Row>,
    upper: Vec<Row>,
}

impl Bounds {
    fn new(variable: usize, rows: Vec<Row>) -> Self {
        let (lower, upper) = rows.into_iter().partition(|row| row.cells[variable] > 0);
        Bounds { variable, lower, upper }
    }

    fn slope(&self, row: &Row) -> i64 {
        row.cells[self.variable].abs()
    }

    fn steepest(&self, rows: &[Row]) -> i64 {
        rows.iter().map(|row| self.slope(row)).max().unwrap_or(1)
    }

    fn is_exact(&self) -> bool {
        self.steepest(&self.lower) == 1 || self.steepest(&self.upper) == 1
    }

    /// Adds what each pair of bounds says of the other variables. Every solution lies over the
    /// real shadow; over each point of the `dark` one there is a solution.
    fn shadow(&self, mut system: System, dark: bool, budget: &mut Budget) -> Result<System> {
        budget.spend(self.lower.len() * self.upper.len() * (system.width + 8) * 8)?;
        for lower in &self.lower {
            for upper in &self.upper {
                let a = self.slope(lower);
                let b = self.slope(upper);
                let row = Row::combine(b, lower, a, upper)?;
                let margin = if dark { i128::from(a - 1) * i128::from(b - 1) } else { 0 };
                system.inequalities.push(row.lowered(margin)?);
            }
        }
        Ok(system)
    }

    /// Solves a shadow, and gives the variable the value nearest 0 that its bounds then allow.
    fn over_shadow(&self, system: System, dark: bool, budget: &mut Budget) -> Answer {
        let mut answer = self.shadow(system, dark, budget)?.solve(budget)?;
        if let Ok(point) = &mut answer {
            point[self.variable] = 0;
            let mut value = 0;
            for row in &self.lower {
                value = value.max(-row.at(point)?.div_euclid(self.slope(row)));
            }
            for row in &self.upper {
                value = value.min(row.at(point)?.div_euclid(self.slope(row)));
            }
            point[self.variable] = value;
        }
        Ok(answer)
    }

    /// A solution outside the dark shadow lies close to a lower bound, and as close to an upper
    /// one: tries each such plane, on the side that is less steep.
    fn splinters(&self, mut system: System, budget: &mut Budget) -> Answer {
        let bounds = self.lower.iter().chain(&self.upper);
        let mut blame = bounds.clone().fold(0, |blame, row| blame | row.blame);
        system.inequalities.extend(bounds.cloned());
        let mut sides = [&self.lower, &self.upper];
        sides.sort_by_key(|side| self.steepest(side));
        let steepest = i128::from(self.steepest(sides[1]));
        for bound in sides[0] {
            let slope = i128::from(self.slope(bound));
            for distance in 0..=(steepest * slope - steepest - slope).div_euclid(steepest) {
                let equations = vec![bound.clone().lowered(distance)?];
                match (System { equations, ..system.clone() }).solve(budget)? {
                    Ok(point) => return Ok(Ok(point)),
                    Err(more) => blame |= more,
                }
            }
        }
        Ok(Err(blame))
    }
}

impl Row {
    fn factors(&self) -> &[i64] {
        &self.cells[1..]
    }

    fn common_divisor(&self) -> i64 {
        let mut divisor = 0;
        for factor in self.factors() {
            divisor = gcd(*factor, divisor);
            if divisor == 1 {
                break;
            }
        }
        divisor
    }

    fn combine(a: i64, left: &Row, b: i64, right: &Row) -> Result<Row> {
        let a = i128::from(a);
        let b = i128::from(b);
        let mut cells = Vec::with_capacity(left.cells.len());
        for (x, y) in left.cells.iter().zip(&right.cells) {
            cells.push(narrow(a * i128::from(*x) + b * i128::from(*y))?);
        }
        Ok(Row { cells, blame: left.blame | right.blame })
    }

    fn lowered(mut self, by: i128) -> Result<Row> {
        self.cells[0] = narrow(i128::from(self.cells[0]) - by)?;
        Ok(self)
    }

    fn at(&self, point: &Point) -> Result<i64> {
        let add =
            |sum, (a, x): (&i64, &i64)| narrow(i128::from(sum) + i128::from(*a) * i128::from(*x));
        self.cells.iter().zip(point).try_fold(0, add)
    }
}

/// Keeps every number small enough that negating it, or adding two, cannot overflow.
pub(super) fn narrow(number: i128) -> Result<i64> {
    if number.abs() < 1 << 61 {
        return Ok(number as i64);
    }
    Err(Fault::Limit("the arithmetic needs numbers beyond 2*61; use smaller constants".into()))
}
