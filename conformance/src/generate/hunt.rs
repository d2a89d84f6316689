//! Disagreements with another implementation: found, shrunk and grouped.

use super::program::{Bench, Program};
use crate::adapter::Adapter;
use crate::behaviour::{Behaviour, Ending};
use crate::coverage::{self, Tally};
use crate::pool::{Pool, is_interrupted};
use crate::report::RuleName;
use crate::report::text::details;
use crate::runner::{RULES_SHOWN, extension};
use crate::stored;
use crate::suite::Case;
use coppice_engine::{Failure, Limits};
use coppice_notation::model::RuleId;
use serde::Serialize;
use std::rc::Rc;
use std::time::{Duration, Instant};

/// The time for shrinking one disagreement is that of this many runs, or the least below.
const SHRINKING_RUNS: u32 = 150;
const LEAST_SHRINKING: Duration = Duration::from_secs(20);
/// While shrinking, a run this many times as long as the slowest that agreed is a hang.
const HANG_FACTOR: u32 = 10;

/// A group of like disagreements, with the smallest.
#[derive(Serialize)]
pub struct Finding {
    pub(super) case: Case,
    reason: String,
    got: Behaviour,
    depends_on: Vec<RuleName>,
    /// How many programs showed it.
    programs: usize,
    #[serde(skip)]
    fired: Vec<RuleId>,
    #[serde(skip)]
    suspects: Vec<RuleId>,
}

pub(super) struct Hunt<'h> {
    bench: &'h Bench<'h>,
    adapter: &'h Adapter,
    pool: &'h Pool<'h>,
    agreeing: Tally,
    slowest: Duration,
    pub findings: Vec<Finding>,
}

impl<'h> Hunt<'h> {
    pub fn new(bench: &'h Bench, adapter: &'h Adapter, pool: &'h Pool) -> Hunt<'h> {
        let agreeing = Tally::of(bench.definition.model(), []);
        Hunt { bench, adapter, pool, agreeing, slowest: Duration::ZERO, findings: Vec::new() }
    }

    /// Runs the programs on the implementation, and gives those that ended before any interrupt.
    pub fn compare(
        &mut self,
        programs: Vec<Rc<Program>>,
        most_findings: usize,
    ) -> Result<Vec<Rc<Program>>, Failure> {
        let adapter = self.adapter;
        let results = self.run_all(&programs)?;
        let mut compared = Vec::new();
        let mut disagreeing = Vec::new();
        for (program, result) in programs.iter().zip(results) {
            let Some((got, elapsed)) = result else { continue };
            compared.push(program.clone());
            if got.is_answer() {
                self.slowest = self.slowest.max(elapsed);
            }
            match adapter.objection(&program.case, &got) {
                _ if got.ending == Ending::Missing => return Err(stored::unusable(got.message)),
                Some(reason) => disagreeing.push((program, reason, got)),
                None => self.agreeing.add(&program.run),
            }
        }
        disagreeing.sort_by_key(|(program, ..)| program.case.program.len());
        for (program, reason, got) in disagreeing {
            let holds = |known: &&mut Finding| {
                known.reason == reason && known.fired.iter().all(|&r| program.run.fires(r))
            };
            if let Some(known) = self.findings.iter_mut().find(holds) {
                known.programs += 1;
            } else if self.findings.len() < most_findings {
                let finding = self.shrunk(program, reason, got)?;
                self.group(finding);
            }
        }
        Ok(compared)
    }

    fn run_all(
        &self,
        programs: &[Rc<Program>],
    ) -> Result<Vec<Option<(Behaviour, Duration)>>, Failure> {
        let adapter = self.adapter;
        let limits = &self.pool.limits;
        let extension = extension(self.bench.definition.model());
        let run = |(): &(), case: &&Case| {
            if is_interrupted(limits) {
                return Ok(None);
            }
            let started = Instant::now();
            let got = adapter.run(case, extension, limits)?;
            // A run that was cut short is no hang.
            Ok((!is_interrupted(limits)).then(|| (got, started.elapsed())))
        };
        let cases: Vec<_> = programs.iter().map(|program| &program.case).collect();
        let quiet =
            Pool { jobs: self.pool.jobs, limits: Limits::default(), progress: &|_, _, _| () };
        quiet.map("programs", &cases, || Ok(()), run)
    }

    fn shrunk(
        &self,
        start: &Program,
        reason: String,
        mut got: Behaviour,
    ) -> Result<Finding, Failure> {
        let (model, mut limits) = (self.bench.definition.model(), self.pool.limits.clone());
        limits.timeout =
            limits.timeout.or(Some(self.slowest * HANG_FACTOR + Duration::from_secs(1)));
        let deadline = Instant::now() + LEAST_SHRINKING.max(self.slowest * SHRINKING_RUNS);
        let smallest = self.bench.shrink(start, deadline, |smaller| {
            // A program that has gained an error would show some other disagreement.
            let is_alike = smaller.is_valid() || smaller.case.error == start.case.error;
            let is_mute = smaller.case.output.is_empty()
                && smaller.is_valid()
                && got.ending == Ending::Finished
                && !start.case.output.is_empty();
            if is_mute
                || !smaller.has_answer()
                || !is_alike
                || self.adapter.excuse(&smaller.case).is_some()
            {
                return Ok(false);
            }
            let now = self.adapter.run(&smaller.case, extension(model), &limits)?;
            let is_same = !is_interrupted(&limits)
                && self.adapter.objection(&smaller.case, &now).as_ref() == Some(&reason)
                && (now.ending == got.ending || now.ending == Ending::Finished);
            if is_same {
                got = now;
            }
            Ok(is_same)
        })?;
        let mut suspects =
            self.agreeing.most_particular(model, &smallest.run, &Tally::of(model, []));
        suspects.truncate(RULES_SHOWN);
        let depends_on = suspects.iter().map(|&rule| coverage::name(model, rule)).collect();
        let (case, fired) = (smallest.case, smallest.run.fired);
        Ok(Finding { case, reason, got, depends_on, programs: 1, fired, suspects })
    }

    /// Two disagreements are alike if they are of one kind, and each fires the other's rarest rule.
    fn group(&mut self, mut new: Finding) {
        let fires_suspect =
            |a: &Finding, b: &Finding| b.suspects.first().is_none_or(|r| a.fired.contains(r));
        let is_alike = |old: &&mut Finding| {
            old.reason == new.reason && fires_suspect(old, &new) && fires_suspect(&new, old)
        };
        let Some(old) = self.findings.iter_mut().find(is_alike) else {
            return self.findings.push(new);
        };
        if new.case.program.len() < old.case.program.len() {
            std::mem::swap(old, &mut new);
        }
        old.programs += new.programs;
    }
}

impl Finding {
    pub(super) fn name(&mut self, seed: u64, number: usize) {
        let rule = self.depends_on.first().map_or("program", |rule| &rule.name);
        self.case.name = format!("seed-{seed}/{number}/{rule}");
    }

    fn heading(&self) -> String {
        let plural = if self.programs == 1 { "" } else { "s" };
        format!("{}, in {} program{plural}", self.reason, self.programs)
    }

    /// What stands above its case in a suite.
    pub(super) fn remark(&self) -> String {
        let got = crate::report::text::observed(&self.got);
        format!("{}. The implementation gave:\n{got}", self.heading())
    }

    pub fn text(&self) -> String {
        let details = details(&self.case, &self.got, &self.depends_on);
        format!("DIFFERS {}: {}\n{details}\n", self.case.name, self.heading())
    }
}
