//! Compression and expansion, by masks that are constant, that repeat, or that come in runs.

use super::World;
use super::tables::MOST_WRITTEN_OUT;
use crate::arithmetic::{Atom, Formula, Linear, Meaning, Substitution, atoms_in};
use crate::fault::{Result, fail};
use crate::syntax::excerpt;
use crate::term::{Data, Interval, Kind, Style, Term, Value};

const MOST_REPEATS: i64 = MOST_WRITTEN_OUT as i64;
const AS_LONG: &str = "a mask must be as long as the axis that it compresses";
const ENOUGH_ONES: &str = "a mask must have a 1 for each item that it expands";
const LONGEST_PERIOD: i64 = 12;

/// A vector of integers, by its item at an offset.
struct Mask {
    offset: Atom,
    item: Linear,
    length: Linear,
}

/// Some neighbouring items of a mask, which are all 1 or all 0.
struct Run {
    start: Linear,
    length: Linear,
    is_set: bool,
}

/// How a mask that is not constant can be stated.
enum Pattern {
    /// One count, or a constant vector that is reshaped. The operators' definitions take these.
    Defined(Value),
    Runs(Vec<Run>),
}

impl World<'_> {
    /// `U/[K]X`. A constant mask is a subscript.
    pub(super) fn compress(&mut self, mask: Value, axis: i64, right: Value) -> Result<Value> {
        let counts = self.constant_counts(&mask)?;
        let right = self.extended(right, &mask.shape())?;
        let length = usize::try_from(axis).ok().and_then(|axis| right.shape().get(axis).cloned());
        let Some(length) = length else { fail!(Undefined, "`/` needs an axis of its argument") };
        let counts = match (counts, length.constant()) {
            (Some(counts), _) if counts.len() != 1 => counts,
            (Some(counts), Some(length @ 0..=MOST_REPEATS)) => vec![counts[0]; length as usize],
            _ => {
                return self.compress_by_pattern(mask, axis, &length, right);
            }
        };
        self.require(Formula::equal(&counts.len().into(), &length), AS_LONG)?;
        let places = (self.origin..).zip(counts);
        let kept = places.flat_map(|(place, count)| std::iter::repeat_n(place, count));
        self.subscript(right, axis, Value::Data(Data::integers(kept)))
    }

    /// The items of a mask, if they are small constants.
    fn constant_counts(&mut self, mask: &Value) -> Result<Option<Vec<usize>>> {
        let Some(mask) = self.try_data(mask)? else { return Ok(None) };
        let count = |item: &Linear| {
            let number = item.constant().filter(|number| *number <= MOST_REPEATS)?;
            usize::try_from(number).ok()
        };
        Ok(mask.into_vector()?.items.iter().map(count).collect())
    }

    /// A scalar as a vector of these lengths, or of one if there are none. Any other array itself.
    fn extended(&mut self, array: Value, lengths: &[Linear]) -> Result<Value> {
        if array.rank() > 0 {
            return Ok(array);
        }
        let length = lengths.first().cloned().unwrap_or(Linear::from(1i64));
        self.reshape(&Value::Data(Data::scalar(length)), array)
    }

    /// `U\[K]X`
    pub(super) fn expand(&mut self, mask: Value, axis: i64, right: Value) -> Result<Value> {
        let within = usize::try_from(axis).ok().filter(|axis| *axis < right.rank());
        let (Some(flags), Some(table), Some(axis)) = (mask.to_data(), right.to_data(), within)
        else {
            return self.expand_by_pattern(mask, axis, right);
        };
        let mut places = 0..;
        let source = |is_filled: bool| if is_filled { places.next() } else { None };
        let sources: Vec<_> = flags.booleans()?.into_iter().map(source).collect();
        if places.start != table.shape[axis] {
            fail!(Undefined, "{ENOUGH_ONES}");
        }
        table.gathered(axis, &sources).map(Value::Data)
    }

    fn compress_by_pattern(
        &mut self,
        mask: Value,
        axis: i64,
        length: &Linear,
        right: Value,
    ) -> Result<Value> {
        let lengths = mask.shape();
        let runs = match self.pattern(mask)? {
            Pattern::Runs(runs) => runs,
            Pattern::Defined(mask) => {
                return self.operation(
                    Kind::Compress,
                    &[],
                    vec![self.axis_argument(axis)],
                    [right, mask],
                );
            }
        };
        self.require(Formula::equal(&lengths[0], length), AS_LONG)?;
        let origin = self.origin;
        let kept = runs.into_iter().filter(|run| run.is_set).map(|run| {
            Value::Interval(Interval {
                least: &run.start + origin,
                length: run.length,
                falls: false,
            })
        });
        let subscript = self.catenated(kept.collect())?;
        self.subscript(right, axis, subscript)
    }

    /// Runs subscript the array, with a fill put before it.
    fn expand_by_pattern(&mut self, mask: Value, axis: i64, right: Value) -> Result<Value> {
        let along = vec![self.axis_argument(axis)];
        let runs = match self.pattern(mask)? {
            Pattern::Runs(runs) => runs,
            Pattern::Defined(mask) => {
                return self.operation(Kind::Expand, &[], along, [right, mask]);
            }
        };
        let length = usize::try_from(axis).ok().and_then(|axis| right.shape().get(axis).cloned());
        let Some(length) = length else { fail!(Undefined, "`\\` needs an axis of its argument") };
        let mut ones = Linear::default();
        let mut parts = Vec::new();
        for run in runs {
            if run.is_set {
                let least = &ones + (self.origin + 1);
                ones = &ones + &run.length;
                parts.push(Value::Interval(Interval { least, length: run.length, falls: false }));
            } else {
                let fill = Value::Data(Data::scalar(self.origin));
                parts.push(self.reshape(&Value::Data(Data::scalar(run.length)), fill)?);
            }
        }
        self.require(Formula::equal(&ones, &length), ENOUGH_ONES)?;
        let filled =
            self.operation(Kind::Catenate, &[], along, [Value::Data(Data::scalar(0i64)), right])?;
        let subscript = self.catenated(parts)?;
        self.subscript(filled, axis, subscript)
    }

    fn catenated(&mut self, mut vectors: Vec<Value>) -> Result<Value> {
        let Some(mut whole) = vectors.pop() else {
            return Ok(Value::Data(Data::vector(Vec::new())));
        };
        for vector in vectors.into_iter().rev() {
            whole =
                self.operation(Kind::Catenate, &[], vec![self.axis_argument(0)], [vector, whole])?;
        }
        Ok(whole)
    }

    fn pattern(&mut self, mask: Value) -> Result<Pattern> {
        let term = self.as_term(mask.clone())?;
        let is_single = term.shape.iter().all(|length| length.constant() == Some(1));
        if is_single && term.rank() < 2 || self.is_constant(&mask)? {
            self.require_whole(&mask, "count")?;
            return Ok(Pattern::Defined(mask));
        }
        if *term.kind() == Kind::Reshape
            && self.is_constant(&Value::Array(term.operands[0].clone()))?
        {
            return Ok(Pattern::Defined(mask));
        }
        if let Some(mask) = self.mask(&term)? {
            if let Some(runs) = self.runs(&mask)? {
                return Ok(Pattern::Runs(runs));
            }
            if let Some(period) = self.period(&mask)? {
                let lengths = vec![Data::vector(vec![mask.length])];
                return self
                    .operation(Kind::Reshape, &[], lengths, [Value::Data(period)])
                    .map(Pattern::Defined);
            }
        }
        fail!(
            Outside,
            "the mask `{}` is outside the fragment, whose masks are constant, repeat, or come in runs",
            excerpt(term.text(self.origin, Style::Abrams))
        )
    }

    fn is_constant(&mut self, value: &Value) -> Result<bool> {
        let data = self.try_data(value)?;
        Ok(data.is_some_and(|data| data.items.iter().all(|item| item.constant().is_some())))
    }

    fn mask(&mut self, term: &Term) -> Result<Option<Mask>> {
        let [length] = &term.shape[..] else { return Ok(None) };
        let offset = self.math.variable("i");
        let element = self.element(term, &[&Linear::from(offset.clone()) + self.origin])?;
        Ok(self.as_linear(&element)?.map(|item| Mask { offset, item, length: length.clone() }))
    }

    fn mask_at(&mut self, mask: &Mask, offset: &Linear) -> Result<Linear> {
        self.math.substituted(&mask.item, &mut Substitution::of(&mask.offset, offset))
    }

    /// The constants that a mask repeats, if it does.
    fn period(&mut self, mask: &Mask) -> Result<Option<Data>> {
        let offset = Linear::from(mask.offset.clone());
        let mut items = Vec::new();
        for period in 1..=LONGEST_PERIOD {
            let Some(item) = self.mask_at(mask, &(period - 1).into())?.constant() else { break };
            items.push(item);
            let repeats = Formula::equal(&self.mask_at(mask, &(&offset + period))?, &mask.item);
            if self.math.entails(&Formula::at_most(&Linear::default(), &offset).implies(repeats))? {
                return Ok(Some(Data::integers(items)));
            }
        }
        Ok(None)
    }

    /// The runs between the places at which the mask's tests turn, if each is sure to be even.
    fn runs(&mut self, mask: &Mask) -> Result<Option<Vec<Run>>> {
        let offset = Linear::from(mask.offset.clone());
        let mut ends = turns(mask);
        let mut start = Linear::default();
        let mut runs = Vec::new();
        loop {
            let end = match self.first_of(&ends)? {
                Some(place) => self.math.minimum(&ends.remove(place), &mask.length)?,
                None => mask.length.clone(),
            };
            let end = self.math.maximum(&end, &start)?;
            let length = &end - &start;
            let within = Formula::in_range(&(&offset - &start), 0, &length);
            let mut is = |value: i64| {
                self.math.entails(&within.implies(Formula::equal(&mask.item, &value.into())))
            };
            let is_set = !is(0)?;
            if is_set && !is(1)? {
                return Ok(None);
            }
            runs.push(Run { start, length, is_set });
            if end == mask.length || runs.len() > MOST_WRITTEN_OUT {
                return Ok((end == mask.length).then_some(runs));
            }
            start = end;
        }
    }

    /// The place of a term that is sure to be the least.
    fn first_of(&mut self, terms: &[Linear]) -> Result<Option<usize>> {
        for (place, term) in terms.iter().enumerate() {
            if self
                .math
                .entails(&Formula::all(terms.iter().map(|other| Formula::at_most(term, other))))?
            {
                return Ok(Some(place));
            }
        }
        Ok(None)
    }
}

/// The offsets at which some test in a mask starts or stops holding.
fn turns(mask: &Mask) -> Vec<Linear> {
    let test = |atom: Atom| match atom.meaning() {
        Meaning::When(test, _) => Some(test.clone()),
        _ => None,
    };
    let mut tests: Vec<Formula> = atoms_in([&mask.item]).into_iter().filter_map(test).collect();
    let offset = Linear::from(mask.offset.clone());
    let mut turns = Vec::new();
    while let Some(test) = tests.pop() {
        match test {
            Formula::Constant(_) => {}
            Formula::All(parts) | Formula::Any(parts) => tests.extend(parts.iter().cloned()),
            Formula::Zero(term) | Formula::NotZero(term) => {
                tests.extend([-&term, term].map(Formula::NotNegative))
            }
            Formula::NotNegative(term) => turns.extend([&offset - &term, &(&offset + &term) + 1]),
        }
    }
    turns.retain(|turn| !turn.mentions(std::slice::from_ref(&mask.offset)));
    turns
}
