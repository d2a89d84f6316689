//! Where `apl` gives an expression a value and the operators' definitions give none, as when it
//! extends an operand of one element. A proof does not cover those instances, and must say so.

use crate::book::{Book, Clause};
use crate::term::Kind;
use crate::world::{Need, World};
use rustc_hash::FxHashMap;

/// The operators for which `apl` gives an error wherever their definitions need something.
const STRICT: [Kind; 15] = [
    Kind::Interval,
    Kind::View,
    Kind::Reverse,
    Kind::Slice,
    Kind::Index,
    Kind::Gather,
    Kind::Element,
    Kind::Subarray,
    Kind::Section,
    Kind::Transpose,
    Kind::Reduce,
    Kind::Scan,
    Kind::Inner,
    Kind::Catenate,
    Kind::Reshape,
];

/// The same for operations on integers, by the ends of their messages.
const STRICT_ON_INTEGERS: [&str; 2] = ["a subscript must be within bounds", "must not be negative"];

/// Whether `apl` may go on where this need is not met.
pub(super) fn may_be_a_gap(book: &Book, message: &str) -> bool {
    let is_strict = |kind: Option<&Kind>| kind.is_some_and(|kind| STRICT.contains(kind));
    let strict = book.operators.iter().filter(|operator| is_strict(operator.pattern.kind()));
    let mut needs = strict.flat_map(|operator| &operator.clauses);
    let is_it = |clause: &Clause| matches!(clause, Clause::Needs(why, _) if message.ends_with(why));
    !needs.any(is_it) && !STRICT_ON_INTEGERS.iter().any(|end| message.ends_with(end))
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Gap {
    /// What is needed, whichever operation needs it.
    pub(super) need: String,
    /// The same as a clause that can follow "where".
    pub(super) phrase: String,
    /// Whether `apl` is known to go on, whatever the tests find.
    pub(super) is_certain: bool,
}

impl Gap {
    pub(super) fn of_message(message: &str) -> Gap {
        let (need, phrase) = match message.rsplit_once("` needs ") {
            Some((subject, need)) => (need, format!("{subject}` has {need}")),
            None => (message, message.replace(" must be ", " is ")),
        };
        Gap { need: need.into(), phrase, is_certain: false }
    }

    pub(super) fn of_need(world: &World, need: &Need) -> Gap {
        let extends = need.subject.as_ref().is_some_and(|term| *term.kind() == Kind::Dyadic);
        Gap { is_certain: extends, ..Gap::of_message(&world.describe(need)) }
    }
}

/// What `apl` did with the instances that lacked each need.
#[derive(Default)]
pub(super) struct Probes(FxHashMap<String, Probed>);

#[derive(Default)]
struct Probed {
    errors: usize,
    values: usize,
}

impl Probes {
    /// An instance that stops with an error takes a run of its own, so only so many are tried.
    pub(super) fn wants(&self, gap: &Gap) -> bool {
        const MOST_ERRORS: usize = 200;
        let most = |probed: &Probed| if probed.values > 0 { 10 * MOST_ERRORS } else { MOST_ERRORS };
        self.0.get(&gap.need).is_none_or(|probed| probed.errors < most(probed))
    }

    pub(super) fn note(&mut self, gap: &Gap, has_value: bool) {
        let probed = self.0.entry(gap.need.clone()).or_default();
        *(if has_value { &mut probed.values } else { &mut probed.errors }) += 1;
    }

    /// The phrases for the gaps of a proof, but for those in which every instance was an error.
    pub(super) fn phrases(&self, gaps: &[Gap]) -> Vec<String> {
        let is_error = |gap: &Gap| self.0.get(&gap.need).is_some_and(|probed| probed.values == 0);
        let mut open: Vec<&Gap> = Vec::new();
        for gap in gaps.iter().filter(|gap| gap.is_certain || !is_error(gap)) {
            if open.iter().all(|other| other.need != gap.need) {
                open.push(gap);
            }
        }
        open.into_iter().map(|gap| gap.phrase.clone()).collect()
    }
}
