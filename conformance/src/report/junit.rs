//! The report as JUnit XML, with one test suite for each suite file. It keeps to `junit-10.xsd`.

use super::{CaseReport, Report, Verdict, clean};
use maud::{Markup, PreEscaped, html};

impl Report {
    /// The report as JUnit XML.
    pub fn junit(&self) -> String {
        let all: Vec<_> = self.languages.iter().flat_map(|language| &language.cases).collect();
        let xml = html! {
            (PreEscaped("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"))
            testsuites name=(clean(&self.implementation)) tests=(all.len())
                failures=(count(&all, Element::Failure)) errors=(count(&all, Element::Error)) {
                @for language in &self.languages {
                    @for cases in language.cases.chunk_by(|a, b| a.case.suite == b.case.suite) {
                        "\n  " (suite(&format!("{}.{}", language.language, cases[0].case.suite), cases))
                    }
                }
                "\n"
            }
        };
        xml.into_string() + "\n"
    }
}

/// What a test case holds.
#[derive(Clone, Copy, PartialEq)]
enum Element {
    Nothing,
    /// It gave a wrong answer.
    Failure,
    /// It gave none: a crash or a hang, say.
    Error,
    Skipped,
}

fn element(case: &CaseReport) -> Element {
    match case.verdict {
        Verdict::Passed | Verdict::Fixed => Element::Nothing,
        Verdict::Failed if case.got.as_ref().is_some_and(|got| got.is_answer()) => Element::Failure,
        Verdict::Failed => Element::Error,
        Verdict::Known | Verdict::Excused | Verdict::Skipped => Element::Skipped,
    }
}

fn count(cases: &[&CaseReport], wanted: Element) -> usize {
    cases.iter().filter(|case| element(case) == wanted).count()
}

fn suite(name: &str, cases: &[CaseReport]) -> Markup {
    let cases: Vec<_> = cases.iter().collect();
    html! {
        testsuite name=(clean(name)) tests=(cases.len()) failures=(count(&cases, Element::Failure))
            errors=(count(&cases, Element::Error)) skipped=(count(&cases, Element::Skipped)) {
            @for case in &cases { "\n    " (test(name, case)) }
            "\n  "
        }
    }
}

fn test(class: &str, case: &CaseReport) -> Markup {
    let reason = clean(case.reason());
    html! {
        testcase classname=(clean(class)) name=(clean(&case.id)) time=(format!("{:.3}", case.seconds)) {
            @match element(case) {
                Element::Failure => failure message=(reason) { (clean(&case.details())) },
                Element::Error => error message=(reason) { (clean(&case.details())) },
                Element::Skipped => skipped message=(reason) {},
                Element::Nothing => @if case.verdict == Verdict::Fixed {
                    system-out { "passes now; take it out of [known]" }
                },
            }
        }
    }
}
