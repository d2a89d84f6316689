//! Turns a difference in shapes or index maps into a counterexample. The sizes come from solving;
//! the verdict comes from running both sides on the `apl` definition.

use crate::Limits;
use crate::arithmetic::{Formula, Linear, Model};
use crate::fault::{Fault, Result};
use crate::instance::{Counterexample, Instance, Palette, Trial};
use crate::term::{Kind, Term};
use crate::world::World;
use std::collections::BTreeSet;

/// The most elements that all the runs of one search may compute.
const MOST_ELEMENTS: i64 = 4_000_000;

const PALETTES: [Palette; 11] = [
    Palette::Counting,
    Palette::Scattered(1),
    Palette::Fractions(2),
    Palette::Signed(3),
    Palette::Signed(4),
    Palette::Below(4, 5),
    Palette::Below(3, 6),
    Palette::Below(2, 7),
    Palette::Below(2, 8),
    Palette::Below(2, 9),
    Palette::Below(2, 10),
];

/// A counterexample, or why there is none to show.
pub(crate) type Finding = std::result::Result<Box<Counterexample>, String>;

pub(crate) struct Search<'a> {
    /// The left side, and the right if it is defined.
    sides: Vec<Term>,
    symbols: &'a [Linear],
    instantiate: &'a dyn Fn(&Model) -> Result<Option<Instance>>,
    tried: Vec<Instance>,
    elements: i64,
    best: Miss,
}

/// How an attempt can fail to refute, from the least telling to the most.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Miss {
    NotRun,
    TooLarge,
    Stopped(String),
    Agreed,
}

impl<'a> Search<'a> {
    pub(crate) fn new(
        sides: Vec<Term>,
        symbols: &'a [Linear],
        instantiate: &'a dyn Fn(&Model) -> Result<Option<Instance>>,
    ) -> Self {
        Search { sides, symbols, instantiate, tried: Vec::new(), elements: 0, best: Miss::NotRun }
    }

    /// Looks among the models of `difference`, smallest first. Nothing if it has none.
    pub(crate) fn run(
        mut self,
        world: &mut World,
        difference: &Formula,
    ) -> Result<Option<Finding>> {
        let Some(least) = world.math.least_model(difference, self.symbols)? else {
            return Ok(None);
        };
        let found = match self.attempt(&least, &world.limits)? {
            None => match self.look_further(world, difference, &least) {
                Err(Fault::Limit(_)) => None,
                other => other?,
            },
            found => found,
        };
        Ok(Some(found.ok_or_else(|| self.excuse(&least))))
    }

    /// A law of the functions may hide the smallest difference, and yet not a larger one.
    fn look_further(
        &mut self,
        world: &mut World,
        difference: &Formula,
        least: &Model,
    ) -> Result<Option<Box<Counterexample>>> {
        let (mut goals, mut base) = (Vec::new(), difference.clone());
        if let [left, right] = &self.sides[..] {
            let plain = world.plain_difference(left, right)?;
            goals.extend([Formula::all_equal(&left.shape, &right.shape).negated(), plain.clone()]);
            if world.math.satisfy(&plain)?.is_some() {
                base = plain;
            }
        }
        for by in 1..=3 {
            goals.extend(self.longer(world, &base, least, by)?);
        }
        for goal in goals {
            if let Some(model) = world.math.least_model(&goal, self.symbols)?
                && let Some(found) = self.attempt(&model, &world.limits)?
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Goals in which axes are longer than in `least`: first as many as can be, then each alone.
    fn longer(
        &self,
        world: &mut World,
        base: &Formula,
        least: &Model,
        by: i64,
    ) -> Result<Vec<Formula>> {
        let lengths = self.sides.iter().flat_map(Term::subterms).flat_map(|term| &term.shape);
        let lengths: BTreeSet<&Linear> =
            lengths.filter(|length| length.constant().is_none()).collect();
        let mut goals = vec![base.clone()];
        for length in lengths {
            let is_longer = Formula::at_most(&(least.value(length) + by).into(), length);
            let together = Formula::all([is_longer.clone(), goals[0].clone()]);
            if world.math.satisfy(&together)?.is_some() {
                goals[0] = together;
            }
            goals.push(Formula::all([is_longer, base.clone()]));
        }
        Ok(goals)
    }

    fn attempt(&mut self, model: &Model, limits: &Limits) -> Result<Option<Box<Counterexample>>> {
        const MOST_INSTANCES: usize = 24;
        let instance = (self.instantiate)(model)?;
        let is_wanted =
            |new: &Instance| self.tried.len() < MOST_INSTANCES && !self.tried.contains(new);
        let Some(instance) = instance.filter(is_wanted) else { return Ok(None) };
        let cost = self.cost(model).max(instance.elements());
        for palette in PALETTES {
            if cost > MOST_ELEMENTS - self.elements {
                self.best = self.best.clone().max(Miss::TooLarge);
                break;
            }
            self.elements += cost;
            let miss =
                match Instance::try_all(std::slice::from_ref(&instance), palette, limits)?.pop() {
                    Some(Trial::Differ(found)) => return Ok(Some(found)),
                    Some(Trial::Void(error)) => Miss::Stopped(error),
                    _ => Miss::Agreed,
                };
            self.best = miss.max(self.best.clone());
        }
        self.tried.push(instance);
        Ok(None)
    }

    /// How many elements a run of both sides computes.
    fn cost(&self, model: &Model) -> i64 {
        let elements = |term: &Term| {
            let joined = term.operands.first().filter(|_| *term.kind() == Kind::Inner);
            let lengths = term.shape.iter().chain(joined.and_then(|left| left.shape.last()));
            lengths.fold(1i64, |product, length| product.saturating_mul(model.value(length).max(1)))
        };
        self.sides.iter().flat_map(Term::subterms).map(elements).fold(0, i64::saturating_add)
    }

    fn excuse(&self, least: &Model) -> String {
        let but = match &self.best {
            Miss::NotRun => "no instance could be run".into(),
            Miss::TooLarge => "those arrays are too large to run".into(),
            Miss::Stopped(error) => format!("every run stopped, as with {error}"),
            Miss::Agreed => {
                "gave equal numbers in every run; they may be equal by a law of a scalar \
                function, and the prover knows none"
                    .into()
            }
        };
        format!("the sides differ in form{}, but {but}", least.place(self.symbols))
    }
}
