//! Where the prover's exact integers could part from APL's. APL compares and rounds with a relative
//! tolerance, `⎕CT`, of `1E¯13`, and its sums and products are exact only up to `2*53`.

use super::World;
use crate::Laws;
use crate::arithmetic::{Atom, Linear, within};
use crate::fault::{Result, fail};
use crate::syntax::excerpt;
use std::collections::BTreeSet;

/// Below this, tolerance tells any two integers apart, with a margin for rounding.
const TOLERATED: i64 = 1_000_000_000_000;

/// The integers of a claim on whose size its proof depends.
#[derive(Default)]
pub(super) struct Reliance {
    compared: BTreeSet<Linear>,
    computed: BTreeSet<Linear>,
    /// Whether laws were used on integers, of which no list was kept.
    is_general: bool,
    is_suspended: bool,
}

impl World<'_> {
    /// Runs `work` on conditions, which are read exactly and which APL never runs.
    pub(crate) fn exactly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.reliance.is_suspended, true);
        let result = work(self);
        self.reliance.is_suspended = outer;
        result
    }

    fn is_exact(&self) -> bool {
        self.laws == Laws::Reals || self.reliance.is_suspended
    }

    /// A dyadic function of the claim's own, on integers.
    pub(super) fn on_integers(
        &mut self,
        a: &Linear,
        function: char,
        b: &Linear,
    ) -> Result<Option<Linear>> {
        if "<≤=≥>≠".contains(function) {
            self.note_comparison(function, &[a, b])?;
        }
        let result = self.math.dyadic(a, function, b)?;
        if "+-×÷|*".contains(function) && !self.is_exact() {
            self.reliance.computed.extend(result.iter().flat_map(|value| [a, b, value]).cloned());
        }
        Ok(result)
    }

    /// Notes that the proof has taken all the claim's integers to be exact.
    pub(crate) fn rely_on_small_integers(&mut self) {
        self.reliance.is_general = true;
    }

    /// Notes a number that the claim itself computes.
    pub(super) fn note_arithmetic(&mut self, number: &Linear) {
        if self.is_checking() && !self.is_exact() {
            self.reliance.computed.insert(number.clone());
        }
    }

    /// Notes the operands of a tolerant function, and refuses constants at which tolerance matters.
    pub(super) fn note_comparison(&mut self, function: char, operands: &[&Linear]) -> Result<()> {
        if self.is_exact() || are_far_apart(function, operands) {
            return Ok(());
        }
        for operand in operands {
            if operand.largest_number() >= TOLERATED.unsigned_abs() {
                fail!(
                    Outside,
                    "`{function}` is tolerant (⎕CT), which matters for numbers as large as `{}`; \
                     the prover takes it only below 1E12",
                    excerpt(operand.text())
                );
            }
            self.reliance.compared.extend(operand.constant().is_none().then(|| (*operand).clone()));
        }
        Ok(())
    }

    /// The bounds that a proof relies on, beyond the facts. `symbols` are the claim's integers, and
    /// `lengths` those of its arrays.
    pub(crate) fn provisos(
        &mut self,
        symbols: &[Linear],
        lengths: &[Linear],
    ) -> Result<Vec<String>> {
        if self.laws == Laws::Reals {
            return Ok(Vec::new());
        }
        let compared = Vec::from_iter(self.reliance.compared.iter().cloned());
        let is_small = within(&compared, TOLERATED - 1);
        if self.math.entails(&is_small.negated())? {
            fail!(
                Outside,
                "the assumptions make the claim compare or round integers of 1E12 or more, for \
                 which APL's tolerance (⎕CT) matters"
            );
        }
        if self.reliance.is_general {
            return Ok(vec!["the integers that it computes are below 1E12 in magnitude, so that ⎕CT plays no part".into()]);
        }
        let mut provisos = Vec::new();
        if !self.math.entails(&is_small)? {
            provisos.push("the integers that it compares or rounds are below 1E12 in magnitude, so that ⎕CT plays no part".into());
        }
        if self.may_overflow(symbols, lengths)? {
            provisos.push("the integers that it computes are below 2*53 in magnitude".into());
        }
        Ok(provisos)
    }

    /// Whether the claim's arithmetic may be inexact even on arrays that are small.
    fn may_overflow(&mut self, symbols: &[Linear], lengths: &[Linear]) -> Result<bool> {
        const SMALL: i64 = 1000;
        const LARGE: i64 = 1_000_000_000;
        let computed = std::mem::take(&mut self.reliance.computed);
        if computed.is_empty() {
            return Ok(false);
        }
        if self.math.entails(&within(symbols, LARGE).negated())? {
            return Ok(true);
        }
        let mut unbounded: Vec<Atom> = Vec::new();
        for symbol in symbols {
            let is_bounded = within(std::slice::from_ref(symbol), LARGE);
            if !self.math.entails(&within(lengths, SMALL).implies(is_bounded))? {
                unbounded.extend(symbol.atoms().cloned());
            }
        }
        let may_be_large = |term: &Linear| {
            term.constant().is_none()
                && (term.largest_number() > LARGE.unsigned_abs() || term.mentions(&unbounded))
        };
        Ok(computed.iter().any(may_be_large))
    }
}

/// Whether a relation is between two constants that are equal, or that tolerance does not confuse.
fn are_far_apart(function: char, operands: &[&Linear]) -> bool {
    let [a, b] = operands else { return false };
    let Some((a, b)) = a.constant().zip(b.constant()) else { return false };
    !"⌊⌈".contains(function) && (a == b || a.abs().max(b.abs()) / (a - b).abs() < TOLERATED)
}
