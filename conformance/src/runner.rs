//! Runs the cases of one language, on the reference or on another implementation.

use crate::adapter::Adapter;
use crate::behaviour::{Behaviour, Ending};
use crate::causes::{Symptom, causes};
use crate::coverage::{self, Tally};
use crate::generate;
use crate::known;
use crate::mutation::{self, Sample};
use crate::pool::Pool;
use crate::reference::{self, Run, Stepper};
use crate::report::{CaseReport, Group, LanguageReport, NO_CHAPTER, Verdict};
use crate::spec::Spec;
use crate::suite::Case;
use coppice_engine::{Cause, Failure};
use coppice_notation::model::{Chapter, Model};
use std::time::{Duration, Instant};

/// How long the reference may take over a case, unless the limits say.
const REFERENCE_TIMEOUT: Duration = Duration::from_secs(60);

/// What to run cases on, and what to find out.
pub struct Runner<'a> {
    /// The threads and the limits.
    pub pool: &'a Pool<'a>,
    /// The implementation under test, if it is not the reference.
    pub adapter: Option<&'a Adapter>,
    /// The reference's machine.
    pub stepper: Stepper,
    /// Whether to list the rules that no case fires.
    pub coverage: bool,
    /// The changes to the definition to try, if any.
    pub mutate: Option<Sample>,
    /// Whether to shrink one failure of each group.
    pub shrink: bool,
}

struct Trial<'c> {
    case: &'c Case,
    reference: Run,
    verdict: Verdict,
    /// How it departs from the case, whatever the verdict.
    objection: Option<String>,
    reason: Option<String>,
    got: Option<Behaviour>,
    elapsed: Duration,
}

impl<'a> Runner<'a> {
    /// One that runs cases on the reference, and measures nothing.
    pub fn new(pool: &'a Pool) -> Runner<'a> {
        Runner {
            pool,
            adapter: None,
            stepper: Stepper::Compiled,
            coverage: false,
            mutate: None,
            shrink: false,
        }
    }

    /// Runs the cases. `others` are the rest of their suites: a failure names the rules that are
    /// rarest in all of them, and so the same whichever cases are chosen.
    pub fn run(
        &self,
        spec: &Spec,
        cases: &[Case],
        others: &[Case],
    ) -> Result<LanguageReport, Failure> {
        let model = spec.definition().model();
        let cases: Vec<&Case> = cases.iter().collect();
        let trials = self.pool.map("cases", &cases, |case| self.trial(spec, case))?;
        refuse_if_missing(&trials)?;
        let mut tally = Tally::of(model, trials.iter().map(|trial| &trial.reference));
        let coverage = self.coverage.then(|| tally.coverage(model));
        if trials.iter().any(|trial| trial.objection.is_some()) {
            let runs =
                self.pool.map("other cases", others, |case| Ok(self.on_reference(spec, case)))?;
            runs.iter().for_each(|run| tally.add(run));
        }
        let passing = trials.iter().filter(|trial| trial.verdict == Verdict::Passed);
        let passing = passing.map(|trial| (trial.case, &trial.reference)).collect();
        let measure = |sample| mutation::measure(spec, passing, sample, self.pool);
        let mut report = LanguageReport::new(
            spec.name(),
            model.chapters.iter().map(|chapter| chapter_name(model, chapter)),
            trials.iter().map(|trial| self.case_report(model, trial, &tally)).collect(),
        );
        report.coverage = coverage;
        report.mutation = self.mutate.as_ref().map(measure).transpose()?;
        report.groups = self.groups(spec, &trials)?;
        Ok(report)
    }

    fn on_reference(&self, spec: &Spec, case: &Case) -> Run {
        let mut limits = self.pool.limits.clone();
        limits.timeout = limits.timeout.or(Some(REFERENCE_TIMEOUT));
        reference::run_on(self.stepper, spec.definition(), case, &limits)
    }

    fn trial<'c>(&self, spec: &Spec, case: &'c Case) -> Result<Trial<'c>, Failure> {
        let reference = self.on_reference(spec, case);
        let Some(adapter) = self.adapter else {
            let objection = reference.objection(case);
            return Ok(Trial {
                case,
                verdict: if objection.is_some() { Verdict::Failed } else { Verdict::Passed },
                reason: objection.clone(),
                objection,
                got: Some(reference.behaviour.clone()),
                elapsed: reference.elapsed,
                reference,
            });
        };
        if let reason @ Some(_) = adapter.excuse(case, &reference, spec.definition().model()) {
            let verdict = Verdict::Skipped;
            let elapsed = Duration::ZERO;
            return Ok(Trial {
                case,
                reference,
                verdict,
                objection: None,
                reason,
                got: None,
                elapsed,
            });
        }
        let started = Instant::now();
        let got = adapter.run(case, spec.extension(), &self.pool.limits)?;
        let objection = adapter.objection(case, &got);
        let (verdict, reason) = judge(adapter, case, &got, objection.as_deref());
        Ok(Trial {
            case,
            reference,
            verdict,
            objection,
            reason,
            got: Some(got),
            elapsed: started.elapsed(),
        })
    }

    /// A case counts under the chapter of the rule that the fewest other cases fire.
    fn case_report(&self, model: &Model, trial: &Trial, all: &Tally) -> CaseReport {
        let rarest = all.rarest(model, &trial.reference);
        let chapter = rarest.first().map(|&rule| coverage::chapter_of(model, rule));
        let program = &trial.case.program;
        let as_given = self.adapter.map(|adapter| adapter.adapted(program));
        CaseReport {
            id: trial.case.id(),
            chapter: chapter.map_or(NO_CHAPTER.to_string(), |c| chapter_name(model, c)),
            verdict: trial.verdict,
            objection: trial.objection.clone(),
            reason: trial.reason.clone(),
            seconds: trial.elapsed.as_secs_f64(),
            case: trial.case.clone(),
            as_given: as_given.filter(|text| text.trim() != program.trim()),
            got: trial.got.clone(),
            depends_on: rarest.iter().map(|&rule| coverage::name(model, rule)).collect(),
        }
    }

    fn groups(&self, spec: &Spec, trials: &[Trial]) -> Result<Vec<Group>, Failure> {
        let model = spec.definition().model();
        let passing =
            trials.iter().filter(|trial| matches!(trial.verdict, Verdict::Passed | Verdict::Fixed));
        let passing = Tally::of(model, passing.map(|trial| &trial.reference));
        let failed = trials.iter().filter(|trial| trial.verdict == Verdict::Failed);
        let (cases, symptoms): (Vec<&Case>, Vec<Symptom>) =
            failed.filter_map(Trial::symptom).unzip();
        let causes = causes(model, &symptoms, &passing);
        self.pool.map("groups", &causes, |cause| {
            let mut members = cause.members.clone();
            members.sort_by_key(|&number| cases[number].program.len());
            let shrink =
                |adapter| generate::shrunk(spec, adapter, cases[members[0]], &self.pool.limits);
            Ok(Group {
                reason: symptoms[members[0]].reason.to_string(),
                rule: cause.rule.map(|rule| coverage::name(model, rule)),
                cases: members.iter().map(|&number| cases[number].id()).collect(),
                shrunk: self.adapter.filter(|_| self.shrink).map(shrink).transpose()?.flatten(),
            })
        })
    }
}

impl Trial<'_> {
    fn symptom(&self) -> Option<(&Case, Symptom<'_>)> {
        let symptom = Symptom {
            reason: self.objection.as_deref()?,
            got: self.got.as_ref()?,
            run: &self.reference,
        };
        Some((self.case, symptom))
    }
}

/// If the implementation could never be started, that is one error and no result.
fn refuse_if_missing(trials: &[Trial]) -> Result<(), Failure> {
    let mut tried = trials.iter().filter_map(|trial| trial.got.as_ref());
    match tried.clone().next() {
        Some(first) if tried.all(|got| got.ending == Ending::Missing) => {
            // It has the status of a failed run, as cases that cannot start always had.
            Err(Failure::at(Cause::Program, format!("missing executable: {}", first.message), None))
        }
        _ => Ok(()),
    }
}

fn judge(
    adapter: &Adapter,
    case: &Case,
    got: &Behaviour,
    objection: Option<&str>,
) -> (Verdict, Option<String>) {
    let entry = adapter.known(case);
    let Some(objection) = objection else {
        return (if entry.is_some() { Verdict::Fixed } else { Verdict::Passed }, entry.cloned());
    };
    // A decision leaves the answer open, but there must be an answer.
    let decision = case.decision.as_ref().filter(|_| got.is_answer() && !adapter.strict);
    match (entry.map(|entry| known::parts(entry).0), decision) {
        _ if got.ending == Ending::Missing => (Verdict::Failed, Some(objection.to_string())),
        (Some(way), _) if way.is_none_or(|way| way == objection) => {
            (Verdict::Known, entry.cloned())
        }
        (_, Some(decision)) => (Verdict::Excused, Some(decision.clone())),
        (Some(Some(way)), _) => {
            (Verdict::Failed, Some(format!("{objection}, where [known] has {way}")))
        }
        _ => (Verdict::Failed, Some(objection.to_string())),
    }
}

fn chapter_name(model: &Model, chapter: &Chapter) -> String {
    if chapter.definition == model.name {
        return chapter.name.clone();
    }
    format!("{}/{}", chapter.definition, chapter.name)
}
