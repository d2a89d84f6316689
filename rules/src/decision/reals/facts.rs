//! What a proof has supposed so far of real numbers, and how a case takes it in.

use super::elimination::Row;
use super::order::Order;
use super::polynomial::Polynomial;
use super::unknowns::Case;
use crate::arithmetic::Formula;
use crate::fault::Result;
use crate::term::Element;
use dashu_ratio::RBig;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Relation {
    /// The left is an unknown, of which this equation says all that there is to say.
    Is,
    Equal,
    Unequal,
    Less,
    AtMost,
}

#[derive(Clone, Debug)]
pub(super) struct Fact {
    pub(super) left: Element,
    pub(super) relation: Relation,
    pub(super) right: Element,
}

impl Fact {
    pub(super) fn new(left: &Element, relation: Relation, right: &Element) -> Fact {
        Fact { left: left.clone(), relation, right: right.clone() }
    }

    fn is_equation(&self) -> bool {
        matches!(self.relation, Relation::Is | Relation::Equal)
    }
}

/// One way for a proof to go on.
#[derive(Default)]
pub(super) struct Branch {
    pub(super) tests: Vec<Formula>,
    pub(super) facts: Vec<Fact>,
    /// Elements that are 1.
    pub(super) claims: Vec<Element>,
    /// An item at which a maximum is reached.
    pub(super) witness: Option<Element>,
}

impl Branch {
    pub(super) fn of(facts: impl IntoIterator<Item = Fact>) -> Branch {
        Branch { facts: facts.into_iter().collect(), ..Branch::default() }
    }

    /// The one branch that adds these facts, if there are any.
    pub(super) fn only(facts: Vec<Fact>) -> Option<Vec<Branch>> {
        (!facts.is_empty()).then(|| vec![Branch::of(facts)])
    }

    pub(super) fn when(test: Formula) -> Branch {
        Branch { tests: vec![test], ..Branch::default() }
    }
}

/// All that has been supposed and tried on the way to a case.
#[derive(Clone, Default)]
pub(super) struct Path {
    pub(super) facts: Vec<Fact>,
    /// How many of the facts an enclosing proof supposed.
    pub(super) inherited: usize,
    /// Claims of the form `A∨B` that have not been split.
    pub(super) alternatives: Vec<Element>,
    pub(super) witnesses: Vec<Element>,
    /// The steps that have been tried, each by a name and its subject.
    pub(super) tried: FxHashSet<(&'static str, Element)>,
}

impl Path {
    /// Notes a step; false if it has been tried already.
    pub(super) fn tries(&mut self, step: &'static str, subject: &Element) -> bool {
        self.tried.insert((step, subject.clone()))
    }

    pub(super) fn count(&self, step: &str) -> usize {
        self.tried.iter().filter(|(name, _)| *name == step).count()
    }

    /// Supposes that an element, which is the result of a test, is 1.
    pub(super) fn claim(&mut self, claim: &Element) {
        use Relation::{AtMost, Equal, Less, Unequal};
        let fact = match claim {
            Element::Applied(function, arguments) => match (function, &arguments[..]) {
                ('∧', [a, b]) => return [a, b].into_iter().for_each(|part| self.claim(part)),
                ('∨', _) => return self.alternatives.push(claim.clone()),
                ('<', [a, b]) | ('>', [b, a]) => Fact::new(a, Less, b),
                ('≤', [a, b]) | ('≥', [b, a]) => Fact::new(a, AtMost, b),
                ('=', [a, b]) => Fact::new(a, Equal, b),
                ('≠', [a, b]) => Fact::new(a, Unequal, b),
                _ => Fact::new(claim, Equal, &Element::integer(1)),
            },
            _ => Fact::new(claim, Equal, &Element::integer(1)),
        };
        self.facts.push(fact);
    }
}

/// A path's facts and a goal, as polynomials.
pub(super) struct Problem {
    pub(super) goal: Polynomial,
    pub(super) order: Order,
    /// The unknowns of the goal.
    pub(super) near: BTreeSet<usize>,
    /// Those, and then the unknowns of the facts that bear on it.
    pub(super) relevant: Vec<usize>,
}

impl Case<'_, '_> {
    /// Takes in the equations first, and the small before the large, so that each can use the last.
    pub(super) fn admit(&mut self, path: &Path, goal: &Element) -> Result<Problem> {
        let size = |fact: &Fact| fact.left.descendants().len() + fact.right.descendants().len();
        let mut facts: Vec<(usize, &Fact)> = path.facts.iter().enumerate().collect();
        facts.sort_by_cached_key(|(_, fact)| (!fact.is_equation(), size(fact)));
        let mut order = Order::default();
        let mut subjects = Vec::new();
        for (place, fact) in facts {
            let left = self.evaluate(&fact.left)?;
            let gap = &self.evaluate(&fact.right)? - &left;
            subjects.push((place >= path.inherited, Vec::from_iter(gap.unknowns())));
            match fact.relation {
                Relation::Is | Relation::Equal => self.equate(fact.relation, &left, gap)?,
                Relation::Unequal => order.not_zero.push(gap),
                Relation::Less => order.rows.push(Row::positive(gap)),
                Relation::AtMost => order.rows.push(Row::not_negative(gap)),
            }
        }
        let goal = self.evaluate(goal)?;
        let near = self.reachable(goal.unknowns());
        let relevant = self.relevant(&near, subjects);
        Ok(Problem { goal, order, near, relevant })
    }

    /// The goal's unknowns, then those of the proof's own facts and of any that share one with them.
    fn relevant(&self, near: &BTreeSet<usize>, subjects: Vec<(bool, Vec<usize>)>) -> Vec<usize> {
        let mut found = near.clone();
        let reach = |(is_own, unknowns): (bool, Vec<usize>)| (is_own, self.reachable(unknowns));
        let mut pending: Vec<_> = subjects.into_iter().map(reach).collect();
        while let Some(place) = pending.iter().position(|(is_own, unknowns)| {
            *is_own || unknowns.intersection(&found).any(|number| !self.is_integer(*number))
        }) {
            found.extend(pending.swap_remove(place).1);
        }
        near.iter().chain(found.difference(near)).copied().collect()
    }

    /// Gives an unknown its value by an equation, if one stands alone in it.
    fn equate(&mut self, relation: Relation, left: &Polynomial, zero: Polynomial) -> Result<()> {
        let stands_alone = |number: &usize| {
            !self.is_integer(*number)
                && !zero.coefficient(&[*number]).is_zero()
                && zero.unknowns().filter(|other| other == number).count() == 1
        };
        let named = left.unknowns().filter(stands_alone).max().filter(|_| relation == Relation::Is);
        let Some(number) = named.or_else(|| zero.unknowns().filter(stands_alone).max()) else {
            self.equations.extend((!zero.is_zero()).then_some(zero));
            return Ok(());
        };
        let scaled = zero.scaled(&(RBig::ONE / zero.coefficient(&[number])));
        self.unknowns[number].is_resolved = named.is_some() && left.len() == 1;
        self.assign(number, &(&Polynomial::unknown(number) - &scaled))
    }
}
