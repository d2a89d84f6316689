//! Rids summands of their variables: by solving for them where the guard leaves one value, and by
//! counting where the factors do not depend on them.

use super::summand::Summand;
use crate::arithmetic::{Atom, Formula, Linear, Meaning, Substitution, atoms_in};
use crate::fault::Result;
use crate::term::Element;
use crate::world::World;
use dashu_ratio::RBig;

/// The most steps that one summand and all its cases may take.
const MOST_STEPS: usize = 400;

/// Twelve times the sum of the first `t` squares, and so on, as polynomials in `t` (Faulhaber).
const POWER_SUMS: [[i64; 5]; 4] =
    [[0, 12, 0, 0, 0], [0, -6, 6, 0, 0], [0, 2, -6, 4, 0], [0, 0, 3, -6, 3]];

#[derive(Clone, Copy, PartialEq)]
enum Aim {
    /// Keep the sum, and make guards and subscripts as plain as they can be.
    Plain,
    /// Keep the sum, and leave no variable.
    Sum,
    /// Leave no variable, and keep some solution of the guard.
    Solution,
}

/// That `slope×variable` is at least `rest`, or at most that. The slope is positive.
struct Bound {
    slope: Linear,
    rest: Linear,
}

/// All that a guard says of one variable.
#[derive(Default)]
struct Bounds {
    lower: Vec<Bound>,
    upper: Vec<Bound>,
    /// The parts of the guard that do not mention it, and that the slopes are positive.
    others: Vec<Formula>,
}

impl World<'_> {
    pub(super) fn plain(&mut self, summand: Summand) -> Result<Option<Vec<Summand>>> {
        self.reduce_summand(summand, Aim::Plain)
    }

    /// Summands with the same sum and no variables, if they can be found.
    pub(super) fn summed(&mut self, summand: Summand) -> Result<Option<Vec<Summand>>> {
        self.reduce_summand(summand, Aim::Sum)
    }

    /// The factors at some values of the variables, which are likely to meet the guard.
    pub(super) fn some_solutions(&mut self, summand: Summand) -> Result<Vec<Summand>> {
        Ok(self.reduce_summand(summand, Aim::Solution)?.into_iter().flatten().collect())
    }

    fn reduce_summand(&mut self, summand: Summand, aim: Aim) -> Result<Option<Vec<Summand>>> {
        let mut pending = vec![self.simplified(&summand)?];
        let mut finished = Vec::new();
        for _ in 0..MOST_STEPS {
            let Some(mut summand) = pending.pop() else { return Ok(Some(finished)) };
            summand.guard = summand.condition().conjuncts().to_vec();
            if self.math.entails(&summand.condition().negated())? {
                continue;
            }
            match self.step(&summand, aim)? {
                Some(cases) => pending.extend(cases),
                None if aim == Aim::Plain || summand.variables.is_empty() => finished.push(summand),
                None if aim == Aim::Solution => {}
                None => return Ok(None),
            }
        }
        Ok((aim == Aim::Solution).then_some(finished))
    }

    fn step(&mut self, summand: &Summand, aim: Aim) -> Result<Option<Vec<Summand>>> {
        self.math.budget.spend(4000)?;
        if let Some(solved) = self.by_equation(summand)? {
            return Ok(Some(vec![solved]));
        }
        if let Some(cases) = disjoint_cases(summand) {
            return Ok(Some(cases));
        }
        if let Some(cases) = self.without_an_atom(summand)? {
            return Ok(Some(cases));
        }
        if aim == Aim::Plain {
            return Ok(None);
        }
        Ok(self.without_a_variable(summand, aim)?.map(|one| vec![one]))
    }

    /// The summand with a value in the place of an atom.
    fn replaced(&mut self, summand: &Summand, atom: &Atom, value: &Linear) -> Result<Summand> {
        let mut result = self.substituted_summand(summand, &mut Substitution::of(atom, value))?;
        result.variables.retain(|variable| variable != atom);
        self.simplified(&result)
    }

    /// Simplifies a summand under the parts of its guard that this leaves as they are.
    fn simplified(&mut self, summand: &Summand) -> Result<Summand> {
        let is_plain =
            |atom: &Atom| matches!(atom.meaning(), Meaning::Symbol(_) | Meaning::Product(_));
        let stays = |part: &&Formula| atoms_in(part.terms()).iter().all(is_plain);
        let context = Formula::all(summand.condition().conjuncts().iter().filter(stays).cloned());
        self.supposing(context, |world| {
            world.substituted_summand(summand, &mut Substitution::simplifying())
        })
    }

    /// Solves an equation for its oldest variable whose coefficient is 1 or ¯1.
    fn by_equation(&mut self, summand: &Summand) -> Result<Option<Summand>> {
        for part in &summand.guard {
            let Formula::Zero(zero) = part else { continue };
            for (variable, slope) in zero.terms() {
                let value = &Linear::from(variable.clone()) - &zero.times(*slope);
                if slope.abs() == 1
                    && summand.variables.contains(variable)
                    && !value.mentions(std::slice::from_ref(variable))
                {
                    return self.replaced(summand, variable, &value).map(Some);
                }
            }
        }
        Ok(None)
    }

    /// Takes away the innermost atom that hides a variable: by cases, or by a variable of its own.
    fn without_an_atom(&mut self, summand: &Summand) -> Result<Option<Vec<Summand>>> {
        let inner = summand.inner_indices();
        let terms = summand.guard.iter().flat_map(Formula::terms).chain([&summand.weight]);
        for atom in atoms_in(terms.chain(summand.factors.iter().flat_map(Element::terms))) {
            let term = Linear::from(atom.clone());
            if !term.mentions(&summand.variables) || term.mentions(&inner) {
                continue;
            }
            let (test, values) = match atom.meaning() {
                Meaning::Minimum(a, b) => (Formula::at_most(a, b), [a.clone(), b.clone()]),
                Meaning::Maximum(a, b) => (Formula::at_most(a, b), [b.clone(), a.clone()]),
                Meaning::Magnitude(a) => (Formula::at_most(&Linear::default(), a), [a.clone(), -a]),
                Meaning::When(test, a) => (test.clone(), [a.clone(), Linear::default()]),
                Meaning::Quotient(dividend, divisor) => {
                    match self.divided(summand, &atom, dividend, divisor)? {
                        Some(divided) => return Ok(Some(vec![divided])),
                        None => continue,
                    }
                }
                _ => continue,
            };
            let mut cases = Vec::new();
            for (test, value) in [test.clone(), test.negated()].into_iter().zip(values) {
                cases.push(self.replaced(&summand.clone().when(test), &atom, &value)?);
            }
            return Ok(Some(cases));
        }
        Ok(None)
    }

    /// New variables for a quotient and its remainder, of which each dividend has just one pair.
    fn divided(
        &mut self,
        summand: &Summand,
        atom: &Atom,
        dividend: &Linear,
        divisor: &Linear,
    ) -> Result<Option<Summand>> {
        let is_positive = summand.condition().implies(Formula::less(&Linear::default(), divisor));
        if divisor.mentions(&summand.variables) || !self.math.entails(&is_positive)? {
            return Ok(None);
        }
        let variables = [self.math.variable("q"), self.math.variable("r")];
        let [quotient, remainder] = variables.clone().map(Linear::from);
        let whole = &self.math.product(&quotient, divisor)? + &remainder;
        let mut divided = summand.clone().when(Formula::in_range(&remainder, 0, divisor));
        divided.variables.extend(variables);
        let divided =
            self.replaced(&divided.when(Formula::equal(dividend, &whole)), atom, &quotient)?;
        Ok(Some(divided))
    }

    fn without_a_variable(&mut self, summand: &Summand, aim: Aim) -> Result<Option<Summand>> {
        let mut bounded = Vec::new();
        for variable in summand.variables.iter().rev() {
            bounded.extend(self.bounds(summand, variable)?.map(|bounds| (variable, bounds)));
        }
        for (variable, bounds) in &bounded {
            if let Some(pinned) = self.pinned(summand, variable, bounds)? {
                return Ok(Some(pinned));
            }
        }
        let is_steep = |bound: &Bound| bound.slope.constant() != Some(1);
        bounded.sort_by_key(|(_, bounds)| bounds.lower.iter().chain(&bounds.upper).any(is_steep));
        for (variable, bounds) in &bounded {
            let is_used = |term: &Linear| term.mentions(std::slice::from_ref(variable));
            if aim == Aim::Sum && summand.factors.iter().flat_map(Element::terms).any(is_used) {
                continue;
            }
            let Some(least) = self.least(bounds)? else { continue };
            let result = match aim {
                Aim::Solution => Some(self.replaced(summand, variable, &least)?),
                _ => self.counted(summand, variable, bounds, &least)?,
            };
            if result.is_some() {
                return Ok(result);
            }
        }
        Ok(None)
    }

    /// The bounds on a variable, if that is all that the guard says of it.
    fn bounds(&mut self, summand: &Summand, variable: &Atom) -> Result<Option<Bounds>> {
        let only = std::slice::from_ref(variable);
        let mut bounds = Bounds::default();
        for part in &summand.guard {
            let rows = match part {
                _ if !part.terms().iter().any(|term| term.mentions(only)) => {
                    bounds.others.push(part.clone());
                    continue;
                }
                Formula::NotNegative(term) => vec![term.clone()],
                Formula::Zero(term) => vec![term.clone(), -term],
                _ => return Ok(None),
            };
            for row in rows {
                let slope = self.math.cofactor(&row, only);
                let rest = &row - &self.math.multiplied_out(&slope, &variable.clone().into())?;
                if slope.mentions(only) || rest.mentions(only) {
                    return Ok(None);
                }
                let zero = Linear::default();
                let rises = Formula::less(&zero, &slope);
                let falls = Formula::less(&slope, &zero);
                if self.math.entails(&summand.condition().implies(rises.clone()))? {
                    bounds.others.push(rises);
                    bounds.lower.push(Bound { slope, rest: -&rest });
                } else if self.math.entails(&summand.condition().implies(falls.clone()))? {
                    bounds.others.push(falls);
                    bounds.upper.push(Bound { slope: -&slope, rest });
                } else {
                    return Ok(None);
                }
            }
        }
        Ok(Some(bounds))
    }

    /// The floor of a quotient, simplified as the divisor is positive.
    fn floor(&mut self, dividend: &Linear, divisor: &Linear) -> Result<Linear> {
        let is_positive = Formula::less(&Linear::default(), divisor);
        self.supposing(is_positive, |world| world.math.quotient(dividend, divisor))
    }

    /// Solves for a variable whose bounds are too close to hold two values.
    fn pinned(
        &mut self,
        summand: &Summand,
        variable: &Atom,
        bounds: &Bounds,
    ) -> Result<Option<Summand>> {
        for (lower, upper) in
            bounds.lower.iter().flat_map(|a| bounds.upper.iter().map(move |b| (a, b)))
        {
            let is_narrow = Formula::less(&(&upper.rest - &lower.rest), &upper.slope);
            if lower.slope != upper.slope
                || !self.math.entails(&summand.condition().implies(is_narrow))?
            {
                continue;
            }
            let value = self.floor(&upper.rest, &upper.slope)?;
            let hides = |atom: &Atom| {
                matches!(atom.meaning(), Meaning::Quotient(..))
                    && Linear::from(atom.clone()).mentions(&summand.variables)
            };
            if !atoms_in([&value]).iter().any(hides) {
                let positive = Formula::less(&Linear::default(), &upper.slope);
                return self.replaced(&summand.clone().when(positive), variable, &value).map(Some);
            }
        }
        Ok(None)
    }

    /// The least value that the lower bounds allow.
    fn least(&mut self, bounds: &Bounds) -> Result<Option<Linear>> {
        let mut least: Option<Linear> = None;
        for Bound { slope, rest } in &bounds.lower {
            let ceiling = -&self.floor(&-rest, slope)?;
            least =
                Some(least.map_or(Ok(ceiling.clone()), |old| self.math.maximum(&old, &ceiling))?);
        }
        Ok(least)
    }

    /// Sums the weight over a variable, on which no factor depends.
    fn counted(
        &mut self,
        summand: &Summand,
        variable: &Atom,
        bounds: &Bounds,
        least: &Linear,
    ) -> Result<Option<Summand>> {
        let mut end: Option<Linear> = None;
        for Bound { slope, rest } in &bounds.upper {
            let after = &self.floor(rest, slope)? + 1;
            end = Some(end.map_or(Ok(after.clone()), |old| self.math.minimum(&old, &after))?);
        }
        let Some(end) = end else { return Ok(None) };
        let only = std::slice::from_ref(variable);
        let mut weight = Linear::default();
        let mut higher = summand.weight.clone();
        for sums in POWER_SUMS {
            let next = self.math.cofactor(&higher, only);
            let coefficient =
                &higher - &self.math.multiplied_out(&next, &variable.clone().into())?;
            if coefficient.mentions(only) {
                return Ok(None);
            }
            if coefficient != Linear::default() {
                let sum = &self.polynomial_at(&sums, &end)? - &self.polynomial_at(&sums, least)?;
                weight = &weight + &self.math.product(&coefficient, &sum)?;
            }
            higher = next;
        }
        Ok((higher == Linear::default()).then(|| Summand {
            variables: summand
                .variables
                .iter()
                .filter(|other| *other != variable)
                .cloned()
                .collect(),
            guard: bounds.others.iter().cloned().chain([Formula::less(least, &end)]).collect(),
            coefficient: &summand.coefficient / RBig::from(12),
            weight,
            factors: summand.factors.clone(),
        }))
    }

    fn polynomial_at(&mut self, coefficients: &[i64], at: &Linear) -> Result<Linear> {
        let mut value = Linear::default();
        for coefficient in coefficients.iter().rev() {
            value = &self.math.product(&value, at)? + *coefficient;
        }
        Ok(value)
    }
}

/// Splits a part of the guard that gives a variable a choice, into cases that do not overlap.
fn disjoint_cases(summand: &Summand) -> Option<Vec<Summand>> {
    let is_choice = |part: &Formula| {
        matches!(part, Formula::Any(_) | Formula::NotZero(_))
            && part.terms().iter().any(|term| term.mentions(&summand.variables))
    };
    let mut rest = summand.clone();
    let alternatives = match rest.guard.remove(summand.guard.iter().position(is_choice)?) {
        Formula::Any(parts) => parts.to_vec(),
        Formula::NotZero(term) => {
            vec![Formula::less(&term, &0i64.into()), Formula::less(&0i64.into(), &term)]
        }
        _ => return None,
    };
    let mut cases = Vec::new();
    for alternative in alternatives {
        cases.push(rest.clone().when(alternative.clone()));
        rest = rest.when(alternative.negated());
    }
    Some(cases)
}
