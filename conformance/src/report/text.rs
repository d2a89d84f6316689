//! The report for a terminal.

use super::{CaseReport, Group, LanguageReport, Report, Verdict};
use crate::behaviour::{Behaviour, Ending};
use crate::coverage::RuleName;
use crate::suite::Case;
use std::collections::HashSet;

const MOST_LINES: usize = 40;
const MOST_MEMBERS: usize = 8;
const MOST_PROSE: usize = 4;
const MOST_COLUMNS: usize = 300;

impl Report {
    /// With `verbose`, known, excused and skipped cases are shown too.
    pub fn text(&self, verbose: bool) -> String {
        let alone = self.languages.len() == 1;
        let mut text: String = self.languages.iter().map(|l| l.text(verbose, alone)).collect();
        if !alone {
            text += &format!("in all: {}\n", self.totals);
        }
        text
    }
}

impl LanguageReport {
    fn text(&self, verbose: bool, alone: bool) -> String {
        // Once is enough to say that an executable is missing.
        let mut missing = HashSet::new();
        let is_news = |case: &&CaseReport| {
            let got = case.got.as_ref().filter(|got| got.ending == Ending::Missing);
            got.is_none_or(|got| missing.insert(got.message.clone()))
        };
        let mut text: String =
            self.cases.iter().filter(is_news).filter_map(|c| c.text(verbose)).collect();
        if verbose || (alone && self.totals.passed < self.cases.len()) {
            text.extend(self.groups.iter().map(Group::text));
            text += &self.table();
            text += &format!("{}\n", self.kinds);
        }
        text.extend(self.alarm().map(|alarm| format!("{alarm}\n")));
        let name = &self.language;
        if let Some(coverage) = &self.coverage {
            text.extend(coverage.unfired.iter().map(|rule| format!("UNFIRED {rule}\n")));
            text += &format!("{name}: {coverage}\n");
        }
        if let Some(mutation) = &self.mutation {
            text.extend(mutation.missed().iter().map(|change| format!("UNNOTICED {change}\n")));
            text += &format!("{name}: {mutation}\n");
        }
        text + &format!("{name}: {}\n", self.totals)
    }

    fn table(&self) -> String {
        let width = self.chapters.iter().map(|c| c.name.chars().count()).fold(7, usize::max);
        let mut text = format!("{:width$}", "chapter");
        text.extend(self.totals.shown(&self.totals).iter().map(|(label, _)| format!("{label:>9}")));
        for chapter in &self.chapters {
            text += &format!("\n{:width$}", chapter.name);
            text.extend(self.totals.shown(&chapter.totals).iter().map(|(_, n)| format!("{n:>9}")));
        }
        text + "\n\n"
    }
}

impl Group {
    fn text(&self) -> String {
        let mut text = format!("GROUP {}\n", self.heading());
        text += &field("cases", &abridged_to(MOST_MEMBERS, &self.cases.join("\n")));
        if let Some(rule) = &self.rule {
            text += &field("likely", &rule.to_string());
            text += &citation(rule);
        }
        text.extend(self.shrunk.iter().map(|shrunk| details(&shrunk.case, None, &shrunk.got, &[])));
        text + "\n"
    }
}

/// The rule's text, and what the definition says it comes from.
fn citation(rule: &RuleName) -> String {
    let says = format!("{}\n{}", rule.section, abridged_to(MOST_PROSE, &rule.prose));
    let says = Some(says.trim()).filter(|says| !says.is_empty()).map(|says| field("source", says));
    field("rule", &abridged(&rule.text)) + says.as_deref().unwrap_or("")
}

impl CaseReport {
    fn text(&self, verbose: bool) -> Option<String> {
        let id = printable(&self.id);
        let reason = printable(self.reason());
        let in_full = |label: &str| format!("{label} {id}: {reason}\n{}\n", self.details());
        match self.verdict {
            Verdict::Failed => Some(in_full("FAIL")),
            Verdict::Fixed => Some(format!("FIXED {id} passes now; take it out of [known]\n")),
            Verdict::Known if verbose => Some(in_full("KNOWN")),
            Verdict::Excused if verbose => Some(in_full("EXCUSED")),
            Verdict::Skipped if verbose => Some(format!("SKIPPED {id}: {reason}\n")),
            _ => None,
        }
    }

    pub(super) fn details(&self) -> String {
        match &self.got {
            Some(got) if got.ending == Ending::Missing => field("got", &got.message),
            Some(got) => details(&self.case, self.as_given.as_deref(), got, &self.depends_on),
            None => String::new(),
        }
    }
}

/// The program, as written and as the implementation got it; both outputs; and its rarest rules.
pub(crate) fn details(
    case: &Case,
    as_given: Option<&str>,
    got: &Behaviour,
    rules: &[RuleName],
) -> String {
    let mut text = field("program", &case.program);
    text.extend(as_given.map(|program| field("as given", program)));
    text.extend((!case.input.is_empty()).then(|| field("input", &case.input)));
    text += &field("expected", &expected(case));
    text += &field("got", &observed(got));
    if let Some(rarest) = rules.first() {
        let rules: Vec<_> = rules.iter().map(ToString::to_string).collect();
        text += &field("rules", &rules.join("\n"));
        text += &citation(rarest);
    }
    text
}

pub(super) fn expected(case: &Case) -> String {
    with_ending(&case.output, case.error.as_ref().map(|error| (Ending::Error, &**error)))
}

pub(crate) fn observed(got: &Behaviour) -> String {
    with_ending(&got.output, (got.ending != Ending::Finished).then_some((got.ending, &got.message)))
}

fn with_ending(output: &str, ending: Option<(Ending, &str)>) -> String {
    let output = abridged(output.trim_end());
    let gap = if output.is_empty() { "" } else { "\n" };
    match ending {
        Some((ending, "")) => format!("{output}{gap}[{ending}]"),
        Some((ending, message)) => format!("{output}{gap}[{ending}] {}", abridged(message)),
        None if output.is_empty() => "[no output]".to_string(),
        None => output,
    }
}

fn abridged(text: &str) -> String {
    abridged_to(MOST_LINES, text)
}

fn abridged_to(most: usize, text: &str) -> String {
    let cut = |line: &str| match line.char_indices().nth(MOST_COLUMNS) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line.to_string(),
    };
    let mut lines: Vec<_> = text.lines().take(most).map(cut).collect();
    if let more @ 1.. = text.lines().skip(most).count() {
        lines.push(format!("[and {more} more]"));
    }
    lines.join("\n")
}

fn field(label: &str, text: &str) -> String {
    let labels = std::iter::once(label).chain(std::iter::repeat(""));
    let line = |(label, line)| format!("  {label:8} | {line}").trim_end().to_string() + "\n";
    labels.zip(printable(text.trim_end()).split('\n')).map(line).collect()
}

/// Another program's output must not drive the terminal.
pub(super) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}")
}
