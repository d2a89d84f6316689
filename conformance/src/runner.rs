//! Runs the cases of one language, on the reference or on another implementation.

use crate::adapter::Adapter;
use crate::behaviour::{Behaviour, Ending};
use crate::coverage::{self, Tally};
use crate::mutation::{self, Sample};
use crate::pool::Pool;
use crate::reference::{self, Run};
use crate::report::{CaseReport, LanguageReport, NO_CHAPTER, Verdict};
use crate::spec::Spec;
use crate::suite::Case;
use coppice_engine::{Definition, Failure};
use coppice_notation::model::Model;
use std::time::{Duration, Instant};

/// How long the reference may take over a case, unless the limits say.
const REFERENCE_TIMEOUT: Duration = Duration::from_secs(60);
/// How many rules a failure names.
pub(crate) const RULES_SHOWN: usize = 3;

pub struct Runner<'a> {
    pub pool: &'a Pool<'a>,
    /// The implementation under test, if it is not the reference.
    pub adapter: Option<&'a Adapter>,
    pub coverage: bool,
    pub mutate: Option<Sample>,
}

struct Trial {
    reference: Run,
    verdict: Verdict,
    reason: Option<String>,
    got: Option<Behaviour>,
    elapsed: Duration,
}

impl Runner<'_> {
    pub fn run(&self, spec: &Spec, cases: &[Case]) -> Result<LanguageReport, Failure> {
        let trials =
            self.pool.map("cases", cases, || spec.load(), |d, case| self.trial(d, case))?;
        let definition = spec.load()?;
        let model = definition.model();
        let tally = Tally::of(model, trials.iter().map(|trial| &trial.reference));
        let passing = cases.iter().zip(&trials).filter(|(_, t)| t.verdict == Verdict::Passed);
        let passing: Vec<_> = passing.map(|(case, trial)| (case, &trial.reference)).collect();
        let measure = |sample| mutation::measure(spec, model, passing, sample, self.pool);
        let mutation = self.mutate.as_ref().map(measure).transpose()?;
        let cases = case_reports(model, cases, &trials, &tally);
        let coverage = self.coverage.then(|| tally.coverage(model));
        let chapters = model.chapters.iter().map(|chapter| chapter_name(model, chapter));
        Ok(LanguageReport::new(spec.name(), chapters, cases, coverage, mutation))
    }

    fn trial(&self, definition: &Definition, case: &Case) -> Result<Trial, Failure> {
        let mut limits = self.pool.limits.clone();
        limits.timeout = limits.timeout.or(Some(REFERENCE_TIMEOUT));
        let reference = reference::run(definition, case, &limits);
        let Some(adapter) = self.adapter else {
            let (reason, got) = (reference.objection(case), Some(reference.behaviour.clone()));
            let verdict = if reason.is_some() { Verdict::Failed } else { Verdict::Passed };
            return Ok(Trial { elapsed: reference.elapsed, reference, verdict, reason, got });
        };
        if let reason @ Some(_) = adapter.excuse(case) {
            let (verdict, elapsed) = (Verdict::Skipped, Duration::ZERO);
            return Ok(Trial { reference, verdict, reason, got: None, elapsed });
        }
        let (started, extension) = (Instant::now(), extension(definition.model()));
        let got = adapter.run(case, extension, &self.pool.limits)?;
        let (verdict, reason) = judge(adapter, case, &got);
        Ok(Trial { reference, verdict, reason, got: Some(got), elapsed: started.elapsed() })
    }
}

pub(crate) fn extension(model: &Model) -> &str {
    model.extensions.first().map_or("", String::as_str)
}

fn judge(adapter: &Adapter, case: &Case, got: &Behaviour) -> (Verdict, Option<String>) {
    match (adapter.objection(case, got), adapter.known(case).cloned(), &case.decision) {
        (objection, ..) if got.ending == Ending::Missing => (Verdict::Failed, objection),
        (None, None, _) => (Verdict::Passed, None),
        (None, known, _) => (Verdict::Fixed, known),
        (Some(_), known @ Some(_), _) => (Verdict::Known, known),
        (Some(_), _, Some(decision)) if !adapter.strict => {
            (Verdict::Excused, Some(decision.clone()))
        }
        (objection, ..) => (Verdict::Failed, objection),
    }
}

fn chapter_name(model: &Model, chapter: &coppice_notation::model::Chapter) -> String {
    if chapter.definition == model.name {
        return chapter.name.clone();
    }
    format!("{}/{}", chapter.definition, chapter.name)
}

/// A case counts under the chapter of the rule that the fewest other cases fire.
fn case_reports(model: &Model, cases: &[Case], trials: &[Trial], all: &Tally) -> Vec<CaseReport> {
    let not_passing =
        trials.iter().filter(|t| !matches!(t.verdict, Verdict::Passed | Verdict::Fixed));
    let (failing, none) =
        (Tally::of(model, not_passing.map(|t| &t.reference)), Tally::of(model, []));
    let report = |(case, trial): (&Case, &Trial)| {
        let rarest = all.most_particular(model, &trial.reference, &none).first().copied();
        let chapter = rarest.map(|rule| &model.chapters[model.rules[rule].span.file as usize]);
        let rules = all.most_particular(model, &trial.reference, &failing);
        CaseReport {
            id: case.id(),
            chapter: chapter.map_or(NO_CHAPTER.to_string(), |c| chapter_name(model, c)),
            verdict: trial.verdict,
            reason: trial.reason.clone(),
            seconds: trial.elapsed.as_secs_f64(),
            case: case.clone(),
            got: trial.got.clone(),
            depends_on: rules.iter().take(RULES_SHOWN).map(|&r| coverage::name(model, r)).collect(),
        }
    };
    cases.iter().zip(trials).map(report).collect()
}
