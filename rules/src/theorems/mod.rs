//! Checks the rules of a rule file. Testing and proving are reported apart.

mod case;
mod choices;
mod gaps;
mod proved;
mod ranks;
mod report;
mod tested;
#[cfg(test)]
mod tests;
mod variables;

pub use report::{Proved, Report, Standing, Tested};

use crate::Laws;
use crate::book::{self, Book, Rule};
use crate::fault::{Fault, Result, fail};
use crate::limits::{Limits, no_stack};
use crate::world::World;
use case::Case;
use choices::Choices;
use proved::Attempt;
use std::sync::atomic::{AtomicUsize, Ordering};
use tested::{Findings, Tester};

/// How far to test and to prove. Start from `Options::default()` and set the fields that matter.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Every instance up to this rank is run.
    pub rank: usize,
    /// Every instance up to this length is run.
    pub length: u16,
    /// The highest rank in the sample.
    pub sample_rank: usize,
    /// The greatest length in the sample.
    pub sample_length: u16,
    /// The size of the sample, in each origin.
    pub samples: usize,
    /// The seed of the sample.
    pub seed: u64,
    /// Proofs cover each rank up to this, and more where that covers every rank.
    pub proof_rank: usize,
    /// The laws that every rule may use, beside those that its file gives it.
    pub laws: Laws,
    /// Bounds on each case.
    pub limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        let limits = Limits::default();
        Options {
            rank: 2,
            length: 2,
            sample_rank: 4,
            sample_length: 4,
            samples: 50,
            seed: 1,
            proof_rank: 3,
            laws: Laws::None,
            limits,
        }
    }
}

/// Something that has happened during [`Theorems::check`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// This many more instances agreed.
    Ran(u64),
    /// A rule is done.
    Checked(&'a Report),
}

/// The rules of one or more rule files.
pub struct Theorems {
    book: Book,
}

impl Theorems {
    /// Abrams's rules, theorems, lemmas and beating transformations, and the search's other rules.
    pub fn built_in() -> std::result::Result<Self, Fault> {
        Theorems::of(&book::THEOREMS, Limits::default())
    }

    /// The false readings of them that the thesis and its scan contain.
    pub fn errata() -> std::result::Result<Self, Fault> {
        Theorems::of(&[book::ERRATA], Limits::default())
    }

    /// The rules in a text. Messages call it by `name`.
    pub fn read(name: &str, text: &str, limits: Limits) -> std::result::Result<Self, Fault> {
        let theorems = Theorems::of(&[(name, text)], limits)?;
        if theorems.book.rules.is_empty() {
            fail!(Malformed, "{name}: the file has no rule");
        }
        Ok(theorems)
    }

    fn of(files: &[(&str, &str)], limits: Limits) -> Result<Self> {
        limits.with_stack(|| Book::read(files, limits.nesting)).map(|book| Theorems { book })
    }

    /// The names of the rules, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.book.rules.iter().map(|rule| rule.name.as_str())
    }

    /// Keeps only the rules whose names pass a test.
    pub fn retain(&mut self, keep: impl Fn(&str) -> bool) {
        self.book.rules.retain(|rule| keep(&rule.name));
    }

    /// Tests and proves each rule, on every processor. The reports are in the rules' order.
    pub fn check(
        &self,
        options: &Options,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> std::result::Result<Vec<Report>, Fault> {
        let rules = &self.book.rules;
        let next = AtomicUsize::new(0);
        let work = || {
            let mut reports = Vec::new();
            loop {
                let place = next.fetch_add(1, Ordering::Relaxed);
                let Some(rule) = rules.get(place) else { return reports };
                let report = Subject { book: &self.book, rule, options }.check(progress);
                match &report {
                    Ok(report) => progress(Progress::Checked(report)),
                    Err(_) => next.store(rules.len(), Ordering::Relaxed),
                }
                reports.push((place, report.map_err(|fault| fault.within(&rule.place))));
            }
        };
        let threads = std::thread::available_parallelism().map_or(1, usize::from).min(rules.len());
        let mut reports = std::thread::scope(|scope| {
            let spawn = |_| options.limits.thread().spawn_scoped(scope, work).map_err(no_stack);
            let workers = (0..threads).map(spawn).collect::<Result<Vec<_>>>()?;
            let joined = workers
                .into_iter()
                .map(|w| w.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            Ok(joined.flatten().collect::<Vec<_>>())
        })?;
        reports.sort_by_key(|(place, _)| *place);
        reports.into_iter().map(|(_, report)| report).collect()
    }
}

/// One rule, and how far to check it.
struct Subject<'a> {
    book: &'a Book,
    rule: &'a Rule,
    options: &'a Options,
}

impl<'a> Subject<'a> {
    fn laws(&self) -> Laws {
        if self.rule.laws == Laws::None { self.options.laws } else { self.rule.laws }
    }

    fn new_case(
        &self,
        origin: i64,
        choices: &mut Choices,
        functions: Option<[char; 4]>,
    ) -> Result<Option<Case<'a>>> {
        self.options.limits.check_time()?;
        let mut world = World::new(self.book, origin, self.options.limits);
        world.laws = self.laws();
        Case::new(world, self.rule, choices, functions)
    }

    /// The highest rank that is worth a try, for a rule that is not proved for every rank.
    fn horizon(&self) -> usize {
        ranks::horizon(self.book, self.rule).min(self.options.limits.rank)
    }

    fn check(&self, progress: &dyn Fn(Progress)) -> Result<Report> {
        let Options { rank, sample_rank, proof_rank, limits, .. } = *self.options;
        World::new(self.book, 0, limits).check_rank(rank.max(sample_rank).max(proof_rank))?;
        let progress = &|count| progress(Progress::Ran(count));
        let mut tester = Tester { subject: self, findings: Findings::default(), progress };
        tester.test()?;
        let wants_proof = tester.findings.counterexample.is_none() && !self.rule.tested_only;
        let attempt = wants_proof.then(|| self.prove()).transpose()?;
        if matches!(attempt, None | Some(Attempt::Open(_))) {
            tester.test_high_ranks()?;
        }
        let refutation = tester.findings.counterexample.take().map(Attempt::Refuted);
        Ok(self.report(tester.findings, refutation.or(attempt)))
    }

    fn report(&self, findings: Findings, attempt: Option<Attempt>) -> Report {
        let mut report = Report {
            name: self.rule.name.clone(),
            statement: self.rule.statement.clone(),
            place: self.rule.place.clone(),
            standing: Standing::TestedOnly,
            tested: findings.tested,
            proved: None,
            proved_where: Vec::new(),
            provisos: Vec::new(),
            needs_laws: self.laws() != Laws::None,
            summary: String::new(),
            reason: None,
            counterexample: None,
        };
        match attempt {
            Some(Attempt::Refuted(found)) => {
                report.standing = Standing::Refuted;
                report.counterexample = Some(found);
            }
            _ if findings.tested.exhaustive + findings.tested.sampled == 0 => {
                let none_met = "no values tried meet its conditions and define its left side";
                report.standing = Standing::Vacuous;
                report.reason = findings.hindrance.or(Some(none_met.into()));
            }
            Some(Attempt::Proved(coverage)) => {
                report.standing = Standing::Proved;
                report.proved_where = findings.probes.phrases(&coverage.gaps);
                report.provisos.extend(coverage.tolerance);
                report.proved = Some(Proved {
                    rank: coverage.rank,
                    cases: coverage.cases,
                    every_rank: coverage.bound.is_some(),
                    bound: coverage.bound,
                    tried_to_rank: coverage.tried_to,
                });
            }
            Some(Attempt::Open(reason)) => {
                report.standing = Standing::Unproved;
                report.reason = Some(reason);
            }
            None => {}
        }
        report.summarize();
        report
    }
}
