//! Counts, intervals and constants as APL, each with what it costs to work out.

use super::{Cost, Writer};
use crate::arithmetic::{Formula, Linear, Model};
use crate::fault::Result;
use crate::syntax::{SCALAR_GLYPHS, Text};
use crate::term::{Data, Interval};

/// The longest interval that is written out item by item, to save its cost.
const LONGEST_LITERAL: i64 = 12;

/// A piece of APL with no array in it.
#[derive(Clone)]
pub(super) struct Phrase {
    pub(super) text: Text,
    pub(super) cost: Cost,
}

impl Phrase {
    /// Arithmetic on scalars, where each function gives one element.
    fn scalar(text: Text) -> Phrase {
        let functions = text.to_string().chars().filter(|c| SCALAR_GLYPHS.contains(*c)).count();
        Phrase { text, cost: functions as Cost }
    }

    fn monadic(function: &str, right: Phrase, elements: Cost) -> Phrase {
        Phrase { text: Text::monadic(function, right.text), cost: right.cost + elements }
    }

    fn dyadic(left: Phrase, function: &str, right: Phrase, elements: Cost) -> Phrase {
        let cost = (left.cost + right.cost).saturating_add(elements);
        Phrase { text: Text::dyadic(left.text, function, right.text), cost }
    }

    fn or_cheaper(self, other: Phrase) -> Phrase {
        if other.cost < self.cost { other } else { self }
    }
}

fn constants(items: &[Linear]) -> Option<Vec<i64>> {
    items.iter().map(Linear::constant).collect()
}

impl Writer<'_, '_> {
    pub(super) fn count(&mut self, count: &Linear) -> Result<Phrase> {
        let usual = Phrase::scalar(count.text());
        let Some(sizes) = self.sizes.filter(|_| usual.cost > 0) else { return Ok(usual) };
        // An assumption such as n=2×k may make it a name or a number.
        let value = sizes.model.value(count);
        for other in sizes.symbols.iter().chain([&value.into()]) {
            if sizes.model.value(other) == value
                && self.world.math.entails(&Formula::equal(count, other))?
            {
                return Ok(Phrase::scalar(other.text()));
            }
        }
        let offset = Linear::from(Model::default().value(count));
        let subtracted = Text::dyadic(offset.text(), "-", (&offset - count).text());
        Ok(usual.or_cheaper(Phrase::scalar(subtracted)))
    }

    /// The items of a vector; a scalar if there is just one. Neighbouring numbers need no comma.
    pub(super) fn counts(&mut self, items: &[Linear]) -> Result<Phrase> {
        let are_numbers = |a: &Linear, b: &Linear| a.constant().and(b.constant()).is_some();
        let mut list: Option<Phrase> = None;
        let mut length = 0;
        for group in items.chunk_by(are_numbers).rev() {
            let phrase = match constants(group) {
                Some(numbers) => Phrase::scalar(Text::integers(&numbers)),
                None => self.count(&group[0])?,
            };
            length += group.len() as Cost;
            list = Some(match list {
                Some(rest) => Phrase::dyadic(phrase, ",", rest, length),
                None => phrase,
            });
        }
        Ok(list.unwrap_or(Phrase { text: Text::integers(&[]), cost: 0 }))
    }

    /// An interval as `⍳` makes it.
    pub(super) fn interval(&mut self, interval: &Interval) -> Result<Phrase> {
        let length = self.length(&interval.length);
        let rising = Phrase::monadic("⍳", self.count(&interval.length)?, length);
        let ordered = if interval.falls { Phrase::monadic("⌽", rising, length) } else { rising };
        let skipped = &interval.least - self.world.origin;
        if skipped.constant() == Some(0) {
            return Ok(ordered);
        }
        Ok(Phrase::dyadic(self.count(&skipped)?, "+", ordered, length))
    }

    /// An interval in whatever way costs least, if costs are wanted.
    pub(super) fn cheap_interval(&mut self, interval: &Interval) -> Result<Phrase> {
        let mut best = self.interval(interval)?;
        if self.sizes.is_none() {
            return Ok(best);
        }
        let length = self.length(&interval.length);
        if interval.falls {
            let above = &(&interval.least + &interval.length) + (self.world.origin - 1);
            let rising = Phrase::monadic("⍳", self.count(&interval.length)?, length);
            best = best.or_cheaper(Phrase::dyadic(self.count(&above)?, "-", rising, length));
        }
        if let Some(count @ 1..=LONGEST_LITERAL) = interval.length.constant() {
            let mut items: Vec<_> = (0..count).map(|offset| &interval.least + offset).collect();
            if interval.falls {
                items.reverse();
            }
            best = best.or_cheaper(self.listed(&Data::vector(items))?);
            if count > 1 {
                best = best.or_cheaper(self.offsets(interval, count)?);
            }
        }
        Ok(best)
    }

    /// A short interval as its symbols plus a list of numbers, as in `k+1 2 3`.
    fn offsets(&mut self, interval: &Interval, count: i64) -> Result<Phrase> {
        let first = Model::default().value(&interval.first());
        let step = if interval.falls { -1 } else { 1 };
        let numbers: Vec<i64> = (0..count).map(|place| first + step * place).collect();
        let symbols = self.count(&(&interval.first() - first))?;
        Ok(Phrase::dyadic(symbols, "+", Phrase::scalar(Text::integers(&numbers)), count as Cost))
    }

    pub(super) fn data(&mut self, data: &Data) -> Result<Phrase> {
        let count = data.items.len();
        let is_short = data.shape.len() < 2 && count as i64 <= LONGEST_LITERAL;
        if let Some(interval) = Interval::of(data).filter(|_| !is_short) {
            return self.interval(&interval);
        }
        if is_short || count == 0 {
            return self.listed(data);
        }
        // `⍴` repeats its argument.
        let repeats =
            |period: &usize| data.items.iter().zip(&data.items[*period..]).all(|(a, b)| a == b);
        let period = (1..count).find(repeats).unwrap_or(count);
        if period == count && data.shape.len() == 1 {
            return self.listed(data);
        }
        let items = self.counts(&data.items[..period])?;
        Ok(Phrase::dyadic(self.counts(&data.lengths())?, "⍴", items, count as Cost))
    }

    fn listed(&mut self, data: &Data) -> Result<Phrase> {
        match data.shape[..] {
            [1] => Ok(Phrase::monadic(",", self.counts(&data.items)?, 1)),
            [] | [_] => self.counts(&data.items),
            _ => Ok(Phrase { text: data.text(), cost: 0 }),
        }
    }
}
