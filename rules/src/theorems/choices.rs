//! The choices that make one case of a rule: all of them in turn, a random few, or with symbols
//! for every size and integer.

use crate::arithmetic::{Arithmetic, Formula, Linear};

/// The greatest rank and length of a case.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub(super) rank: usize,
    pub(super) length: i64,
}

enum Integers {
    Chosen,
    /// A fresh symbol for each; these are the ones made so far.
    Symbols(Vec<Linear>),
    /// The values that are left to give, last first.
    Given(Vec<i64>),
}

struct Random {
    generator: fastrand::Rng,
    /// Ranks outlast a failed attempt. Otherwise conditions would favour the low ones.
    ranks: Vec<usize>,
    ranks_used: usize,
    lengths: Vec<i64>,
    /// Whether most ranks are the highest that the bounds allow.
    favours_top_rank: bool,
}

pub(super) struct Choices {
    pub(super) bounds: Bounds,
    /// Each choice so far, and how many there were to choose from.
    pub(super) trail: Vec<(usize, usize)>,
    used: usize,
    integers: Integers,
    random: Option<Random>,
    /// Whether the bound on ranks has left out some value of a variable other than a rank.
    pub(super) is_cut_short: bool,
}

impl Choices {
    pub(super) fn every(bounds: Bounds) -> Self {
        let integers = Integers::Chosen;
        Choices { bounds, trail: Vec::new(), used: 0, integers, random: None, is_cut_short: false }
    }

    pub(super) fn random(bounds: Bounds, seed: u64) -> Self {
        let random = Random {
            generator: fastrand::Rng::with_seed(seed),
            ranks: Vec::new(),
            ranks_used: 0,
            lengths: Vec::new(),
            favours_top_rank: false,
        };
        Choices { random: Some(random), ..Choices::every(bounds) }
    }

    /// The same choices, but with a symbol for every size and integer.
    pub(super) fn with_symbols(self) -> Self {
        Choices { integers: Integers::Symbols(Vec::new()), ..self }
    }

    pub(super) fn at_top_rank(self) -> Self {
        let random = self.random.map(|random| Random { favours_top_rank: true, ..random });
        Choices { random, ..self }
    }

    /// The current symbolic case again, with these values for its symbols.
    pub(super) fn with_values(&self, mut values: Vec<i64>) -> Self {
        values.reverse();
        Choices {
            trail: self.trail.clone(),
            integers: Integers::Given(values),
            ..Choices::every(self.bounds)
        }
    }

    pub(super) fn symbols(&self) -> Option<&[Linear]> {
        match &self.integers {
            Integers::Symbols(symbols) => Some(symbols),
            _ => None,
        }
    }

    /// Moves on to the next case, like an odometer. False after the last.
    pub(super) fn advance(&mut self) -> bool {
        self.restart();
        while let Some((chosen, among)) = self.trail.pop() {
            if chosen + 1 < among {
                self.trail.push((chosen + 1, among));
                return true;
            }
        }
        false
    }

    fn restart(&mut self) {
        self.used = 0;
        if let Integers::Symbols(symbols) = &mut self.integers {
            symbols.clear();
        }
    }

    /// Starts another random attempt.
    pub(super) fn redraw(&mut self, new_ranks: bool) {
        self.restart();
        self.trail.clear();
        if let Some(random) = &mut self.random {
            random.ranks.truncate(if new_ranks { 0 } else { usize::MAX });
            random.ranks_used = 0;
            random.lengths.clear();
        }
    }

    /// One of the numbers below `among`, if there is one.
    pub(super) fn pick(&mut self, among: usize) -> Option<usize> {
        if among == 0 {
            return None;
        }
        if self.used == self.trail.len() {
            let first = self.random.as_mut().map_or(0, |random| random.generator.usize(..among));
            self.trail.push((first, among));
        }
        self.used += 1;
        Some(self.trail[self.used - 1].0)
    }

    pub(super) fn rank(&mut self) -> Option<usize> {
        let highest = self.bounds.rank;
        if let Some(random) = &mut self.random {
            self.trail.push((random.rank(highest), highest + 1));
        }
        self.pick(highest + 1)
    }

    /// An integer from `least` to `most`. A symbol has no such bounds: whoever asks must state
    /// those that matter.
    pub(super) fn integer(
        &mut self,
        math: &mut Arithmetic,
        name: &str,
        least: &Linear,
        most: &Linear,
    ) -> Option<Linear> {
        match &mut self.integers {
            Integers::Symbols(symbols) => {
                symbols.push(math.fresh(name));
                symbols.last().cloned()
            }
            Integers::Given(values) => values.pop().map(Linear::from),
            Integers::Chosen => {
                let among = usize::try_from((most - least).constant()? + 1).ok()?;
                Some(least + self.pick(among)? as i64)
            }
        }
    }

    /// A length, which if it is not a symbol is `most` or less.
    pub(super) fn length(
        &mut self,
        math: &mut Arithmetic,
        name: &str,
        most: &Linear,
    ) -> Option<Linear> {
        if let Some(random) = &mut self.random
            && matches!(self.integers, Integers::Chosen)
            && let Some(most @ 1..) = most.constant()
        {
            return Some(random.length(most).into());
        }
        let length = self.integer(math, name, &Linear::default(), most)?;
        math.assume(Formula::at_most(&Linear::default(), &length));
        Some(length)
    }
}

impl Random {
    fn rank(&mut self, highest: usize) -> usize {
        if self.ranks_used == self.ranks.len() {
            let is_top = self.favours_top_rank && self.generator.u8(..4) > 0;
            self.ranks.push(if is_top { highest } else { self.generator.usize(..=highest) });
        }
        self.ranks_used += 1;
        self.ranks[self.ranks_used - 1]
    }

    /// Seldom 0, which empties a whole array; often an earlier length, as conditions want.
    fn length(&mut self, most: i64) -> i64 {
        let earlier =
            self.generator.choice(&self.lengths).copied().filter(|length| *length <= most);
        let length = match (self.generator.u8(..12), earlier) {
            (0, _) => 0,
            (1..4, Some(earlier)) => earlier,
            _ => self.generator.i64(1..=most),
        };
        self.lengths.push(length);
        length
    }
}
