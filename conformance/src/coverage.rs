//! Which rules the cases fire.

use crate::reference::Run;
use coppice_notation::model::{Chapter, Model, RuleId};
use serde::Serialize;
use std::cmp::Reverse;
use std::fmt;

/// How many rules a failure names.
const RULES_SHOWN: usize = 3;

/// A rule as a report cites it.
#[derive(Clone, Serialize)]
pub(crate) struct RuleName {
    pub name: String,
    pub file: String,
    pub line: usize,
    #[serde(skip)]
    pub text: String,
    /// The heading that it stands under, and the prose before it. They cite the standard or paper.
    #[serde(skip)]
    pub section: String,
    #[serde(skip)]
    pub prose: String,
}

#[derive(Serialize)]
pub(crate) struct Coverage {
    pub rules: usize,
    pub unfired: Vec<RuleName>,
}

pub(crate) fn chapter_of(model: &Model, rule: RuleId) -> &Chapter {
    &model.chapters[model.rules[rule].span.file as usize]
}

/// The productions and equations of the definition itself. A base's are for the base's suite.
pub(crate) fn own_rules(model: &Model) -> impl Iterator<Item = RuleId> {
    // Captions serve pictures, and no run calls them.
    let captions = model.caption.map_or(&[][..], |caption| &model.macros[caption].equations);
    let own =
        (0..model.rules.len()).filter(|&rule| chapter_of(model, rule).definition == model.name);
    own.filter(move |rule| !captions.contains(rule) && !model.rules[*rule].implied)
}

fn is_standard(model: &Model, rule: RuleId) -> bool {
    chapter_of(model, rule).definition.is_empty()
}

pub(crate) fn name(model: &Model, id: RuleId) -> RuleName {
    let rule = &model.rules[id];
    let file = &model.files[rule.span.file as usize];
    let before = chapter_of(model, id).passages.iter().filter(|p| p.span.start < rule.span.start);
    let mut lines = before.filter_map(|passage| passage.prose.as_deref()).flat_map(str::lines);
    let is_heading = |line: &&str| line.starts_with('#');
    let section = lines.rfind(is_heading).map(|line| line.trim_start_matches(['#', ' ']));
    let prose =
        model.prose(rule.span).into_iter().flat_map(str::lines).filter(|line| !is_heading(line));
    RuleName {
        name: rule.name.clone(),
        file: file.name().to_string(),
        line: file.line(rule.span.start as usize),
        text: model.text(rule.span).to_string(),
        section: section.into_iter().collect(),
        prose: prose.collect::<Vec<_>>().join("\n").trim().to_string(),
    }
}

impl fmt::Display for RuleName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} ({}:{})", self.name, self.file, self.line)
    }
}

/// For each rule, how many of some runs fired it.
pub(crate) struct Tally(Vec<usize>);

impl Tally {
    pub fn of<'r>(model: &Model, runs: impl IntoIterator<Item = &'r Run>) -> Tally {
        let mut tally = Tally(vec![0; model.rules.len()]);
        runs.into_iter().for_each(|run| tally.add(run));
        tally
    }

    pub fn add(&mut self, run: &Run) {
        run.fired.iter().for_each(|&rule| self.0[rule] += 1);
    }

    pub fn coverage(&self, model: &Model) -> Coverage {
        let unfired = own_rules(model).filter(|&rule| self.0[rule] == 0);
        let unfired: Vec<_> = unfired.map(|rule| name(model, rule)).collect();
        Coverage { rules: own_rules(model).count(), unfired }
    }

    /// The few rules of a run that these runs fire least.
    pub fn rarest(&self, model: &Model, run: &Run) -> Vec<RuleId> {
        let fired = run.fired.iter().copied();
        let mut rules: Vec<_> = fired.filter(|&rule| !is_standard(model, rule)).collect();
        // From the last, since the rules that give a meaning follow those that read the text.
        rules.sort_by_key(|&rule| (self.0[rule], Reverse(model.rules[rule].span)));
        rules.truncate(RULES_SHOWN);
        rules
    }

    /// The rule that best tells these failing runs from the passing ones, by Ochiai's measure.
    pub fn most_suspect(&self, model: &Model, passing: &Tally) -> Option<RuleId> {
        let score =
            |rule: RuleId| self.0[rule] as f64 / ((self.0[rule] + passing.0[rule]) as f64).sqrt();
        let fired = (0..self.0.len()).filter(|&rule| self.0[rule] > 0 && !is_standard(model, rule));
        let place = |rule: RuleId| model.rules[rule].span;
        fired.max_by(|&a, &b| score(a).total_cmp(&score(b)).then(place(a).cmp(&place(b))))
    }
}
