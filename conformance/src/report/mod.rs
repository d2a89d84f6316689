//! What a run of suites found. As serialised, this is the JSON report.

mod html;
mod junit;
mod measures;
pub(crate) mod text;

pub(crate) use measures::{Change, Fate, Mutation};

use crate::behaviour::Behaviour;
use crate::coverage::{Coverage, RuleName};
use crate::known::{self, Update};
use crate::stored::VERSION;
use crate::suite::Case;
use coppice_engine::Failure;
use serde::Serialize;
use std::fmt;

/// The results for every language.
#[derive(Serialize)]
pub struct Report {
    version: u32,
    implementation: String,
    totals: Totals,
    /// One for each definition.
    pub languages: Vec<LanguageReport>,
}

/// The results for one definition.
#[derive(Serialize)]
pub struct LanguageReport {
    /// The definition's name.
    pub language: String,
    totals: Totals,
    kinds: Kinds,
    chapters: Vec<ChapterReport>,
    cases: Vec<CaseReport>,
    pub(crate) groups: Vec<Group>,
    pub(crate) coverage: Option<Coverage>,
    pub(crate) mutation: Option<Mutation>,
}

/// The cases that ran, by whether their programs are valid. To refuse everything passes the others.
#[derive(Default, Serialize)]
struct Kinds {
    valid: usize,
    valid_passed: usize,
    faulty: usize,
    faulty_passed: usize,
}

/// Failures that probably have one cause.
#[derive(Serialize)]
pub(crate) struct Group {
    pub reason: String,
    pub rule: Option<RuleName>,
    /// Their ids, the shortest program first.
    pub cases: Vec<String>,
    pub shrunk: Option<Shrunk>,
}

/// A smaller program that fails in the same way, with the reference's answer.
#[derive(Serialize)]
pub(crate) struct Shrunk {
    pub case: Case,
    pub got: Behaviour,
}

#[derive(Serialize)]
struct ChapterReport {
    name: String,
    totals: Totals,
}

#[derive(Serialize)]
pub(crate) struct CaseReport {
    pub id: String,
    pub chapter: String,
    pub verdict: Verdict,
    /// How it departs from the case, whatever the verdict.
    pub objection: Option<String>,
    pub reason: Option<String>,
    pub seconds: f64,
    pub case: Case,
    /// The program as the adapter has changed it, if it has.
    pub as_given: Option<String>,
    pub got: Option<Behaviour>,
    pub depends_on: Vec<RuleName>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verdict {
    Passed,
    Failed,
    /// It fails, as the adapter says that it does.
    Known,
    /// It passes, though the adapter says that it fails.
    Fixed,
    /// It fails, but rests on a decision of this project.
    Excused,
    Skipped,
}

#[derive(Clone, Copy, Default, Serialize)]
struct Totals {
    passed: usize,
    failed: usize,
    known: usize,
    fixed: usize,
    excused: usize,
    skipped: usize,
}

impl Report {
    /// `implementation` is the name of what was tested.
    pub fn new(implementation: &str, languages: Vec<LanguageReport>) -> Report {
        let totals = Totals::of(languages.iter().flat_map(|language| &language.cases));
        Report { version: VERSION, implementation: implementation.to_string(), totals, languages }
    }

    /// Whether any case has failed.
    pub fn has_failures(&self) -> bool {
        self.totals.failed > 0
    }

    /// Whether any case ran.
    pub fn has_results(&self) -> bool {
        self.languages.iter().any(|language| language.kinds.valid + language.kinds.faulty > 0)
    }

    /// An adapter's `[known]` table, with every case that fails now.
    pub fn known_table(&self) -> String {
        let quoted = |text: &str| toml::Value::from(text.replace('\n', " ")).to_string();
        let line = |case: &CaseReport| {
            let old = case.reason.as_deref().filter(|_| case.verdict == Verdict::Known);
            Some(format!("{} = {}\n", quoted(&case.id), quoted(&known::entry(case.way()?, old))))
        };
        self.cases().filter_map(line).fold("[known]\n".to_string(), |table, line| table + &line)
    }

    /// The text of an adapter, with its `[known]` table brought up to date for the cases that ran.
    pub fn with_known(&self, adapter: &str) -> Result<String, Failure> {
        let ran = self.cases().filter(|case| case.verdict != Verdict::Skipped);
        known::updated(adapter, ran.map(|c| Update { id: &c.id, name: &c.case.name, way: c.way() }))
    }

    fn cases(&self) -> impl Iterator<Item = &CaseReport> {
        self.languages.iter().flat_map(|language| &language.cases)
    }
}

impl LanguageReport {
    pub(crate) fn new(
        language: &str,
        chapters: impl Iterator<Item = String>,
        cases: Vec<CaseReport>,
    ) -> LanguageReport {
        let chapter = |name: String| {
            let mut own = cases.iter().filter(|case| case.chapter == name).peekable();
            own.peek()?;
            Some(ChapterReport { totals: Totals::of(own), name })
        };
        LanguageReport {
            language: language.to_string(),
            totals: Totals::of(cases.iter()),
            kinds: Kinds::of(&cases),
            chapters: chapters.chain([NO_CHAPTER.to_string()]).filter_map(chapter).collect(),
            cases,
            groups: Vec::new(),
            coverage: None,
            mutation: None,
        }
    }

    /// What to say if the cases that pass show only that the implementation refuses everything.
    fn alarm(&self) -> Option<&'static str> {
        let is_hollow =
            self.kinds.valid > 0 && self.kinds.valid_passed == 0 && self.kinds.faulty_passed > 0;
        is_hollow.then_some(
            "NO VALID PROGRAM PASSES. The cases that pass expect an error; check the command.",
        )
    }

    /// The lowest of the percentages that were measured.
    pub fn least_figure(&self) -> Option<f64> {
        let coverage = self.coverage.iter().map(Coverage::percent);
        coverage.chain(self.mutation.iter().map(Mutation::percent)).min_by(f64::total_cmp)
    }
}

/// Where a case counts that fires no rule.
pub(crate) const NO_CHAPTER: &str = "(no rule)";

impl CaseReport {
    fn reason(&self) -> &str {
        self.reason.as_deref().unwrap_or("")
    }

    /// How it fails, if `[known]` should list it.
    fn way(&self) -> Option<&str> {
        self.objection
            .as_deref()
            .filter(|_| matches!(self.verdict, Verdict::Failed | Verdict::Known))
    }
}

impl Group {
    fn heading(&self) -> String {
        format!(
            "{} in {} case{}",
            self.reason,
            self.cases.len(),
            if self.cases.len() == 1 { "" } else { "s" }
        )
    }
}

impl Kinds {
    fn of(cases: &[CaseReport]) -> Kinds {
        let mut kinds = Kinds::default();
        for report in cases.iter().filter(|report| report.verdict != Verdict::Skipped) {
            let passed = usize::from(report.objection.is_none());
            if report.case.error.is_none() {
                kinds.valid += 1;
                kinds.valid_passed += passed;
            } else {
                kinds.faulty += 1;
                kinds.faulty_passed += passed;
            }
        }
        kinds
    }
}

impl Totals {
    fn of<'c>(cases: impl Iterator<Item = &'c CaseReport>) -> Totals {
        let mut totals = Totals::default();
        for case in cases {
            *match case.verdict {
                Verdict::Passed => &mut totals.passed,
                Verdict::Failed => &mut totals.failed,
                Verdict::Known => &mut totals.known,
                Verdict::Fixed => &mut totals.fixed,
                Verdict::Excused => &mut totals.excused,
                Verdict::Skipped => &mut totals.skipped,
            } += 1;
        }
        totals
    }

    fn labelled(&self) -> [(&'static str, usize); 6] {
        let Totals { passed, failed, known, fixed, excused, skipped } = *self;
        let others =
            [("known", known), ("fixed", fixed), ("excused", excused), ("skipped", skipped)];
        [("passed", passed), ("failed", failed), others[0], others[1], others[2], others[3]]
    }

    /// The counts that are worth showing, among these or a part of these.
    fn shown(&self, part: &Totals) -> Vec<(&'static str, usize)> {
        let columns = self.labelled().into_iter().zip(part.labelled()).enumerate();
        columns
            .filter(|(at, (whole, _))| *at < 2 || whole.1 > 0)
            .map(|(_, (_, part))| part)
            .collect()
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let counts = self.shown(self).into_iter().map(|(label, count)| format!("{count} {label}"));
        f.write_str(&counts.collect::<Vec<_>>().join(", "))
    }
}

impl fmt::Display for Kinds {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Kinds { valid, valid_passed, faulty, faulty_passed } = self;
        write!(
            f,
            "{valid_passed} of {valid} valid programs pass; {faulty_passed} of {faulty} faulty ones are refused"
        )
    }
}

/// Text that XML and HTML can hold. XML 1.0 has no way to write most control characters.
fn clean(text: &str) -> String {
    text::printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
