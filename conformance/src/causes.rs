//! Groups failures by their likely cause: a rule that they fire, and that passing cases seldom do.

use crate::behaviour::Behaviour;
use crate::coverage::Tally;
use crate::reference::Run;
use coppice_notation::model::{Model, RuleId};
use std::collections::BTreeMap;

/// A case that fails, as far as its cause is concerned.
pub(crate) struct Symptom<'s> {
    pub reason: &'s str,
    pub got: &'s Behaviour,
    /// The reference's run of it.
    pub run: &'s Run,
}

pub(crate) struct Cause {
    /// None if its cases fire no rule.
    pub rule: Option<RuleId>,
    /// Positions among the symptoms.
    pub members: Vec<usize>,
}

/// The largest groups first. Cases are together only if they fail alike, with like messages.
pub(crate) fn causes(model: &Model, symptoms: &[Symptom], passing: &Tally) -> Vec<Cause> {
    let mut alike: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (number, symptom) in symptoms.iter().enumerate() {
        alike.entry((symptom.reason, symptom.got.gist())).or_default().push(number);
    }
    let mut causes = Vec::new();
    for mut unexplained in alike.into_values() {
        while !unexplained.is_empty() {
            let runs = unexplained.iter().map(|&number| symptoms[number].run);
            let rule = Tally::of(model, runs).most_suspect(model, passing);
            let is_explained =
                |number: &usize| rule.is_none_or(|rule| symptoms[*number].run.fires(rule));
            let (members, rest) = unexplained.into_iter().partition(is_explained);
            causes.push(Cause { rule, members });
            unexplained = rest;
        }
    }
    causes.sort_by_key(|cause| (std::cmp::Reverse(cause.members.len()), cause.members[0]));
    causes
}
