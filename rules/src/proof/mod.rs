//! Derivations: chains of terms as the search finds them, and the checker that replays them.

mod checker;
mod derivation;
mod standard;
#[cfg(test)]
mod tests;
mod trust;

pub(crate) use checker::{Notation, replay};
pub use derivation::{Derivation, Step};
pub(crate) use standard::{form, is_standard_at_root, obstacle};
pub(crate) use trust::rules_assumed;

use crate::plain::Readings;
use crate::term::Term;
use rustc_hash::FxHashMap;

/// A derivation before it is replayed.
#[derive(Clone)]
pub(crate) struct Chain {
    pub(crate) start: Term,
    pub(crate) links: Vec<Link>,
    pub(crate) readings: Readings,
}

#[derive(Clone)]
pub(crate) struct Link {
    pub(crate) reason: Reason,
    pub(crate) is_backward: bool,
    /// The way from the root to the part that changes: the place of each operand in turn.
    pub(crate) path: Vec<usize>,
    /// The whole expression after the step.
    pub(crate) term: Term,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reason {
    /// The rule at this place in the book.
    Rule(usize),
    /// The decision procedure finds the two parts equivalent.
    Decision,
}

impl Reason {
    /// A text for egg to keep with a union.
    pub(crate) fn label(self) -> String {
        match self {
            Reason::Rule(number) => number.to_string(),
            Reason::Decision => "decision".into(),
        }
    }

    pub(crate) fn of_label(label: &str) -> Reason {
        label.parse().map_or(Reason::Decision, Reason::Rule)
    }
}

impl Chain {
    /// The chain of no steps.
    pub(crate) fn at(start: &Term) -> Chain {
        Chain { start: start.clone(), links: Vec::new(), readings: Readings::default() }
    }

    /// One step, by the decision procedure.
    pub(crate) fn decided(from: &Term, to: &Term) -> Chain {
        let reason = Reason::Decision;
        let link = Link { reason, is_backward: false, path: Vec::new(), term: to.clone() };
        Chain { links: vec![link], ..Chain::at(from) }
    }

    pub(crate) fn end(&self) -> &Term {
        self.links.last().map_or(&self.start, |link| &link.term)
    }

    /// Each link, with the whole expression before it.
    fn steps(&self) -> impl Iterator<Item = (&Term, &Link)> {
        let later = self.links.iter().map(|link| &link.term);
        [&self.start].into_iter().chain(later).zip(&self.links)
    }

    /// Goes on with a chain that starts at this one's end.
    pub(crate) fn extend(&mut self, next: Chain) {
        self.links.extend(next.links);
        for (subarray, selection) in next.readings {
            self.readings.entry(subarray).or_insert(selection);
        }
        self.cut_loops();
    }

    /// Leaves out the steps between two visits to one expression.
    pub(crate) fn cut_loops(&mut self) {
        let last_visits: FxHashMap<Term, usize> =
            self.links.iter().zip(1..).map(|(link, after)| (link.term.clone(), after)).collect();
        let mut place = last_visits.get(&self.start).copied().unwrap_or(0);
        let mut kept = Vec::new();
        while let Some(link) = self.links.get(place) {
            kept.push(link.clone());
            place = last_visits[&link.term];
        }
        self.links = kept;
    }
}
