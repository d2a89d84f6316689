//! Tests a rule: runs both sides on the `apl` definition, for every small instance and a sample of
//! larger ones.

use super::case::{Case, FUNCTIONS};
use super::choices::{Bounds, Choices};
use super::{Options, Tested};
use crate::book::{Book, Rule};
use crate::fault::{Fault, Result, fail};
use crate::instance::{Counterexample, Instance, Palette, Trial};
use crate::world::World;
use rustc_hash::FxHashSet;

/// Batches start small, so that a false rule fails soon, and grow to this.
const LARGEST_BATCH: usize = 512;
/// Random attempts with one choice of ranks, and for each instance that is wanted.
const ATTEMPTS_PER_RANKS: usize = 40;
const ATTEMPTS_PER_INSTANCE: usize = 200;
/// The most elements in the arrays of one instance.
const MOST_ELEMENTS: i64 = 1 << 20;

#[derive(Default)]
pub(super) struct Findings {
    pub(super) tested: Tested,
    pub(super) counterexample: Option<Box<Counterexample>>,
    /// Why some instance could not be run.
    pub(super) hindrance: Option<String>,
}

struct Tester<'a> {
    book: &'a Book,
    rule: &'a Rule,
    options: &'a Options,
    findings: Findings,
    progress: &'a dyn Fn(u64),
}

pub(super) fn test(
    book: &Book,
    rule: &Rule,
    options: &Options,
    progress: &dyn Fn(u64),
) -> Result<Findings> {
    let mut tester = Tester { book, rule, options, findings: Findings::default(), progress };
    for origin in [1, 0] {
        tester.findings.tested.exhaustive += tester.exhaust(origin)?;
    }
    for origin in [1, 0] {
        tester.findings.tested.sampled += tester.sample(origin)?;
    }
    Ok(tester.findings)
}

impl Tester<'_> {
    fn instance(
        &mut self,
        origin: i64,
        choices: &mut Choices,
        functions: [char; 4],
    ) -> Result<Option<Instance>> {
        self.options.limits.check_time()?;
        let world = World::new(self.book, origin, self.options.limits);
        let case = Case::new(world, self.rule, choices, Some(functions));
        let instance = match case.and_then(|case| case.map_or(Ok(None), Case::instance)) {
            Err(Fault::Outside(why)) => {
                self.findings.hindrance.get_or_insert(why);
                None
            }
            other => other?,
        };
        if instance.as_ref().is_some_and(|instance| instance.elements() > MOST_ELEMENTS) {
            fail!(Limit, "an instance has more than {MOST_ELEMENTS} elements; test smaller ones");
        }
        Ok(instance)
    }

    fn exhaust(&mut self, origin: i64) -> Result<u64> {
        let mut choices =
            Choices::every(Bounds { rank: self.options.rank, length: self.options.length.into() });
        let (mut agreed, mut batch_size, mut more) = (0, 8, true);
        while more && self.findings.counterexample.is_none() {
            let mut batch = Vec::new();
            while more && batch.len() < batch_size {
                batch.extend(self.instance(origin, &mut choices, FUNCTIONS[0])?);
                more = choices.advance();
            }
            agreed += self.run(&batch)?;
            batch_size = LARGEST_BATCH.min(batch_size * 4);
        }
        Ok(agreed)
    }

    fn sample(&mut self, origin: i64) -> Result<u64> {
        let Options { sample_rank: rank, sample_length: length, samples, seed, .. } = *self.options;
        let mut choices = Choices::random(
            Bounds { rank, length: length.into() },
            seed.wrapping_mul(2) ^ origin as u64,
        );
        let (mut seen, mut batch, mut agreed) = (FxHashSet::default(), Vec::new(), 0);
        for attempt in 1..=samples.saturating_mul(ATTEMPTS_PER_INSTANCE) {
            if seen.len() == samples || self.findings.counterexample.is_some() {
                break;
            }
            let instance =
                self.instance(origin, &mut choices, FUNCTIONS[attempt % FUNCTIONS.len()])?;
            choices.redraw(instance.is_some() || attempt % ATTEMPTS_PER_RANKS == 0);
            batch.extend(instance.filter(|instance| seen.insert(instance.clone())));
            if batch.len() == LARGEST_BATCH {
                agreed += self.run(&std::mem::take(&mut batch))?;
            }
        }
        Ok(agreed + self.run(&batch)?)
    }

    /// The number of instances whose sides agree, up to the first whose sides differ.
    fn run(&mut self, batch: &[Instance]) -> Result<u64> {
        let mut agreed = 0;
        for trial in Instance::try_all(batch, Palette::Scattered(0), &self.options.limits)? {
            match trial {
                _ if self.findings.counterexample.is_some() => break,
                Trial::Agree => agreed += 1,
                Trial::Void(error) => drop(self.findings.hindrance.get_or_insert(error)),
                Trial::Differ(found) => self.findings.counterexample = Some(found),
            }
        }
        (self.progress)(agreed);
        Ok(agreed)
    }
}
