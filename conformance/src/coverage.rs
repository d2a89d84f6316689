//! Which rules the cases fire.

use crate::reference::Run;
use crate::report::{Coverage, RuleName};
use coppice_notation::model::{Model, RuleId};

/// The productions and equations of the definition itself. A base's are for the base's suite.
pub(crate) fn own_rules(model: &Model) -> impl Iterator<Item = RuleId> {
    let chapter = |rule: RuleId| &model.chapters[model.rules[rule].span.file as usize];
    // Captions serve pictures, and no run calls them.
    let captions = model.caption.map_or(&[][..], |caption| &model.macros[caption].equations);
    let own = (0..model.rules.len()).filter(move |&rule| chapter(rule).definition == model.name);
    own.filter(move |rule| !captions.contains(rule) && !model.rules[*rule].implied)
}

pub(crate) fn name(model: &Model, rule: RuleId) -> RuleName {
    let rule = &model.rules[rule];
    let file = &model.files[rule.span.file as usize];
    let line = file.line(rule.span.start as usize);
    RuleName { name: rule.name.clone(), file: file.name().to_string(), line }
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

    /// The rules of a run, those first that only failing runs fire, and among equals the rarest.
    pub fn most_particular(&self, model: &Model, run: &Run, failing: &Tally) -> Vec<RuleId> {
        let chapter = |rule: RuleId| &model.chapters[model.rules[rule].span.file as usize];
        // From the last, since the rules that give a meaning follow those that read the text.
        let fired = run.fired.iter().rev().copied();
        let mut rules: Vec<_> = fired.filter(|&r| !chapter(r).definition.is_empty()).collect();
        rules.sort_by_key(|&rule| (self.0[rule].saturating_sub(failing.0[rule]), self.0[rule]));
        rules
    }
}
