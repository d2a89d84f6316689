//! Lists of axes whose length is not known, and how to tell that two such lists are the same.

use std::collections::BTreeSet;
use std::rc::Rc;

/// The most flags that one comparison of masks enumerates.
const MOST_FLAGS: usize = 14;

/// A test on one axis, which looks at no other.
#[derive(Clone, Debug)]
pub(super) enum Mask {
    All,
    /// Something true of some axes: being a named axis, or having a 1 in a vector.
    Flag(usize),
    Not(Rc<Mask>),
    Both(Rc<Mask>, Rc<Mask>),
}

impl Mask {
    pub(super) fn not(&self) -> Mask {
        Mask::Not(Rc::new(self.clone()))
    }

    pub(super) fn and(&self, other: &Mask) -> Mask {
        Mask::Both(Rc::new(self.clone()), Rc::new(other.clone()))
    }

    pub(super) fn or(&self, other: &Mask) -> Mask {
        self.not().and(&other.not()).not()
    }

    fn collect_flags(&self, flags: &mut BTreeSet<usize>) {
        match self {
            Mask::All => {}
            Mask::Flag(flag) => drop(flags.insert(*flag)),
            Mask::Not(mask) => mask.collect_flags(flags),
            Mask::Both(first, second) => {
                first.collect_flags(flags);
                second.collect_flags(flags);
            }
        }
    }

    fn holds(&self, is_set: &dyn Fn(usize) -> bool) -> bool {
        match self {
            Mask::All => true,
            Mask::Flag(flag) => is_set(*flag),
            Mask::Not(mask) => !mask.holds(is_set),
            Mask::Both(first, second) => first.holds(is_set) && second.holds(is_set),
        }
    }
}

/// The axes of one group that pass a test, in their order. A group is the axes of an `array`
/// variable, or as many as a `rank` variable counts.
#[derive(Clone, Debug)]
pub(super) struct Run {
    pub(super) group: usize,
    pub(super) mask: Mask,
}

#[derive(Clone, Debug)]
pub(super) enum Part {
    /// One axis that is there at every rank.
    Fixed,
    Run(Run),
}

/// The axes of an array, or those that a vector has an item for.
pub(super) type Frame = Vec<Part>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    First,
    Last,
}

/// An axis that the rule singles out.
#[derive(Clone)]
pub(super) struct Named {
    /// True of this axis alone.
    pub(super) flag: Mask,
    /// The axes that it is one of, and is numbered among.
    pub(super) among: Run,
    end: Option<End>,
}

/// What is known of a rule's axes.
#[derive(Default)]
pub(super) struct Axes {
    /// For each group, the one that a condition has made it the same as, or itself.
    leaders: Vec<usize>,
    named: Vec<Named>,
    /// The group of each axis that is kept so that a condition on a rank still holds.
    kept: Vec<usize>,
    flags: usize,
    /// Tests that the conditions make every axis pass.
    facts: Vec<Mask>,
}

impl Axes {
    pub(super) fn new_group(&mut self) -> Frame {
        let group = self.leaders.len();
        self.leaders.push(group);
        vec![Part::Run(Run { group, mask: Mask::All })]
    }

    pub(super) fn new_flag(&mut self) -> Mask {
        self.flags += 1;
        Mask::Flag(self.flags)
    }

    pub(super) fn name(&mut self, among: &Run, end: Option<End>) -> Named {
        let named = Named { flag: self.new_flag(), among: among.clone(), end };
        self.named.push(named.clone());
        named
    }

    /// The first or the last axis of a run.
    pub(super) fn end(&mut self, run: &Run, end: End) -> Named {
        let is_it = |named: &&Named| {
            named.end == Some(end)
                && self.is_within(run, &named.among)
                && self.is_never(&named.flag.and(&run.mask.not()))
        };
        match self.named.iter().find(is_it) {
            Some(named) => Named { among: run.clone(), ..named.clone() },
            None => self.name(run, Some(end)),
        }
    }

    pub(super) fn keep(&mut self, run: &Run, count: usize) {
        self.kept.extend(std::iter::repeat_n(run.group, count));
    }

    /// Notes that no axis of a run passes a test.
    pub(super) fn exclude(&mut self, run: &Run, mask: &Mask) {
        let fact = run.mask.and(mask).not();
        // A fact that no axis can meet would seem to settle everything about the other groups.
        if !self.is_never(&fact) {
            self.facts.push(fact);
        }
    }

    /// The most axes of one group that are named or kept.
    pub(super) fn most_named(&self) -> usize {
        let groups = self.named.iter().map(|named| &named.among.group).chain(&self.kept);
        let count = |group| groups.clone().filter(|other| self.leaders[**other] == group).count();
        (0..self.leaders.len()).map(count).max().unwrap_or(0)
    }

    /// Makes two whole groups one, because a condition gives them one rank.
    pub(super) fn unite(&mut self, first: &Frame, second: &Frame) {
        let Some((first, second)) = only_run(first).zip(only_run(second)) else { return };
        if self.is_never(&first.mask.and(&second.mask).not()) {
            let old = self.leaders[second.group];
            let new = self.leaders[first.group];
            self.leaders.iter_mut().filter(|leader| **leader == old).for_each(|one| *one = new);
        }
    }

    /// Whether no axis can pass a test, given that each named axis is in its run.
    fn is_never(&self, mask: &Mask) -> bool {
        let placed = |named: &Named| named.flag.not().or(&named.among.mask);
        let mask = self.named.iter().fold(mask.clone(), |all, named| all.and(&placed(named)));
        let mask = self.facts.iter().fold(mask, |all, fact| all.and(fact));
        let mut flags = BTreeSet::new();
        mask.collect_flags(&mut flags);
        let passes = |bits: usize| mask.holds(&|flag| bits >> flags.range(..flag).count() & 1 == 1);
        flags.len() <= MOST_FLAGS && !(0..1 << flags.len()).any(passes)
    }

    fn is_within(&self, part: &Run, whole: &Run) -> bool {
        self.leaders[part.group] == self.leaders[whole.group]
            && self.is_never(&part.mask.and(&whole.mask.not()))
    }

    pub(super) fn are_same(&self, first: &[Part], second: &[Part]) -> bool {
        let agree = |pair| match pair {
            (&Part::Fixed, &Part::Fixed) => true,
            (Part::Run(a), Part::Run(b)) => self.is_within(a, b) && self.is_within(b, a),
            _ => false,
        };
        first.len() == second.len() && first.iter().zip(second).all(agree)
    }

    /// Whether an axis has the same number in `run` as in its own: `run` is its own, with at
    /// most its last axis put back.
    pub(super) fn keeps_number(&self, axis: &Named, run: &Run) -> bool {
        let added = run.mask.and(&axis.among.mask.not());
        let is_added = |named: &Named| {
            named.end == Some(End::Last)
                && self.is_within(run, &named.among)
                && self.is_never(&added.and(&named.flag.not()))
        };
        self.is_within(&axis.among, run)
            && (self.is_never(&added) || self.named.iter().any(is_added))
    }
}

pub(super) fn only_run(frame: &[Part]) -> Option<&Run> {
    match frame {
        [Part::Run(run)] => Some(run),
        _ => None,
    }
}

impl Run {
    pub(super) fn filtered(&self, mask: &Mask) -> Part {
        Part::Run(Run { group: self.group, mask: self.mask.and(mask) })
    }
}
