//! The ways to write a subarray in APL: with takes, drops and reversals, or with subscripts.

use super::counts::Phrase;
use super::{Cost, Prefix, Prefixes, Spelling, Subscript, Writer};
use crate::arithmetic::{Formula, Linear};
use crate::fault::Result;
use crate::term::{Interval, Term, intervals};

/// What a subarray leaves out of one axis, and keeps.
#[derive(Clone)]
struct Cut {
    before: Linear,
    kept: Linear,
    after: Linear,
}

impl Cut {
    fn is_whole(&self) -> bool {
        is_zero(&self.before) && is_zero(&self.after)
    }

    /// The same in two cuts, each from one end.
    fn halves(&self, starts_before: bool) -> [Cut; 2] {
        let Cut { before, kept, after } = self.clone();
        let none = Linear::default;
        if starts_before {
            let first = Cut { before, kept: &kept + &after, after: none() };
            [first, Cut { before: none(), kept, after }]
        } else {
            let first = Cut { before: none(), kept: &before + &kept, after };
            [first, Cut { before, kept, after: none() }]
        }
    }
}

fn is_zero(count: &Linear) -> bool {
    count.constant() == Some(0)
}

impl Prefixes {
    fn then(mut self, outer: Prefixes) -> Prefixes {
        self.functions.extend(outer.functions);
        self.cost = self.cost.saturating_add(outer.cost);
        self
    }

    pub(super) fn one(left: Option<Phrase>, function: String, elements: Cost) -> Prefixes {
        let cost = left.as_ref().map_or(0, |left| left.cost).saturating_add(elements);
        Prefixes { functions: vec![Prefix { left: left.map(|left| left.text), function }], cost }
    }
}

impl Writer<'_, '_> {
    pub(super) fn subarray(&mut self, term: &Term) -> Result<Spelling> {
        let rows: Vec<Interval> = intervals(&term.op.arguments[0]).collect();
        let mut cuts = Vec::new();
        let mut subscripts = Vec::new();
        for (axis, (row, length)) in rows.iter().zip(&term.operands[0].shape).enumerate() {
            let cut = self.cut(row, length)?;
            if row.falls || !cut.is_whole() {
                let phrase = Some(self.cheap_interval(row)?);
                subscripts.push(Subscript { axis, phrase, rank: 1 });
            }
            cuts.push(cut);
        }
        let mut prefixes = self.trimmed(&cuts)?;
        for (axis, _) in rows.iter().enumerate().filter(|(_, row)| row.falls) {
            let reversal = self.along("⌽", "⊖", axis, rows.len());
            let reversal = Prefixes::one(None, reversal, self.elements(&term.shape));
            prefixes = prefixes.map(|inner| inner.then(reversal));
        }
        Ok(Spelling { prefixes, subscripts, ..Spelling::default() })
    }

    fn cut(&mut self, row: &Interval, length: &Linear) -> Result<Cut> {
        let kept = row.length.clone();
        let mut before = &row.least - self.world.origin;
        if self.vanishes(&before)? || self.vanishes(&kept)? {
            before = Linear::default();
        }
        let after = &(length - &before) - &kept;
        let after = if self.vanishes(&after)? { Linear::default() } else { after };
        Ok(Cut { before, kept, after })
    }

    fn vanishes(&mut self, count: &Linear) -> Result<bool> {
        self.world.math.entails(&Formula::equal(count, &Linear::default()))
    }

    /// The cheapest takes and drops that make these cuts.
    fn trimmed(&mut self, cuts: &[Cut]) -> Result<Option<Prefixes>> {
        if cuts.iter().all(|cut| is_zero(&cut.before) || is_zero(&cut.after)) {
            return self.trimmed_at_ends(cuts).map(Some);
        }
        // An empty interval may start anywhere, but a drop counts from within its argument.
        let margins = cuts.iter().flat_map(|cut| [&cut.before, &cut.after]);
        let are_within = margins.map(|margin| Formula::at_most(&Linear::default(), margin));
        if !self.world.math.entails(&Formula::all(are_within))? {
            return Ok(None);
        }
        let mut ways = Vec::new();
        for starts_before in [true, false] {
            let halves = cuts.iter().map(|cut| cut.halves(starts_before).into());
            let (inner, outer): (Vec<Cut>, Vec<Cut>) = halves.unzip();
            ways.push(self.trimmed_at_ends(&inner)?.then(self.trimmed_at_ends(&outer)?));
        }
        Ok(ways.into_iter().min_by_key(|way| way.cost))
    }

    /// One take or one drop, for cuts that each leave out one end at most.
    fn trimmed_at_ends(&mut self, cuts: &[Cut]) -> Result<Prefixes> {
        if cuts.iter().all(Cut::is_whole) {
            return Ok(Prefixes::default());
        }
        let taken = |cut: &Cut| if is_zero(&cut.before) { cut.kept.clone() } else { -&cut.kept };
        let take = self.counts(&cuts.iter().map(taken).collect::<Vec<_>>())?;
        let dropped = |cut: &Cut| &cut.before - &cut.after;
        let drop = self.counts(&cuts.iter().map(dropped).collect::<Vec<_>>())?;
        let elements = self.elements(&cuts.iter().map(|cut| cut.kept.clone()).collect::<Vec<_>>());
        Ok(if drop.cost < take.cost {
            Prefixes::one(Some(drop), "↓".into(), elements)
        } else {
            Prefixes::one(Some(take), "↑".into(), elements)
        })
    }
}
