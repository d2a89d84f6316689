//! What an expression comes to, and the names in scope.

use super::data::MOST_ITEMS;
use super::{Data, Kind, Term};
use crate::arithmetic::Linear;
use crate::fault::{Result, fail};
use std::borrow::Cow;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Data(Data),
    Interval(Interval),
    Array(Term),
}

/// `J LEN,ORG,S`: consecutive integers, however many (D11).
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Interval {
    pub(crate) length: Linear,
    pub(crate) least: Linear,
    pub(crate) falls: bool,
}

impl Interval {
    pub(crate) fn from_items(length: &Linear, least: &Linear, direction: &Linear) -> Interval {
        Interval {
            length: length.clone(),
            least: least.clone(),
            falls: direction.constant() == Some(1),
        }
    }

    /// The interval that [`Interval::arguments`] gives these for.
    pub(crate) fn of_arguments(parts: &[Data]) -> Interval {
        Interval::from_items(&parts[0].items[0], &parts[1].items[0], &parts[2].items[0])
    }

    /// The interval whose first item is `first`.
    pub(crate) fn starting(first: Linear, length: Linear, falls: bool) -> Interval {
        let least = if falls { &(&first - &length) + 1 } else { first };
        Interval { length, least, falls }
    }

    /// The vector as an interval, if its items are consecutive.
    pub(crate) fn of(data: &Data) -> Option<Interval> {
        let steps_by =
            |step| data.items.windows(2).all(|pair| (&pair[1] - &pair[0]).constant() == Some(step));
        let falls = !steps_by(1);
        // An empty interval is the same wherever it starts.
        let first = data.items.first().cloned().unwrap_or(Linear::from(0i64));
        (data.shape.len() == 1 && (!falls || steps_by(-1)))
            .then(|| Interval::starting(first, data.items.len().into(), falls))
    }

    /// The item that is `offset` after the first.
    pub(crate) fn item(&self, offset: &Linear) -> Linear {
        if self.falls {
            &(&(&self.least + &self.length) - offset) - 1
        } else {
            &self.least + offset
        }
    }

    pub(crate) fn first(&self) -> Linear {
        self.item(&Linear::default())
    }

    pub(crate) fn shifted(&self, by: &Linear) -> Interval {
        Interval { least: &self.least + by, ..self.clone() }
    }

    pub(crate) fn negated(&self) -> Interval {
        Interval::starting(-&self.first(), self.length.clone(), !self.falls)
    }

    pub(crate) fn arguments(self) -> [Data; 3] {
        [Data::scalar(self.length), Data::scalar(self.least), Data::scalar(i64::from(self.falls))]
    }
}

impl Value {
    pub(crate) fn shape(&self) -> Vec<Linear> {
        match self {
            Value::Data(data) => data.lengths(),
            Value::Interval(interval) => vec![interval.length.clone()],
            Value::Array(term) => term.shape.clone(),
        }
    }

    pub(crate) fn rank(&self) -> usize {
        match self {
            Value::Data(data) => data.shape.len(),
            Value::Interval(_) => 1,
            Value::Array(term) => term.rank(),
        }
    }

    /// Whether it uses the elements of a given array.
    pub(crate) fn rests_on_an_array(&self) -> bool {
        let is_given = |part: &&Term| matches!(part.kind(), Kind::Name(_));
        matches!(self, Value::Array(term) if term.subterms().iter().any(is_given))
    }

    /// The value's items, if they are integer terms and few.
    pub(crate) fn to_data(&self) -> Option<Cow<'_, Data>> {
        match self {
            Value::Data(data) => Some(Cow::Borrowed(data)),
            Value::Interval(interval) => {
                let length =
                    interval.length.constant().filter(|length| *length <= MOST_ITEMS as i64)?;
                let items = (0..length).map(|offset| interval.item(&offset.into()));
                Some(Cow::Owned(Data::vector(items.collect())))
            }
            Value::Array(_) => None,
        }
    }
}

/// The values of names, and the scalar functions that letters stand for.
#[derive(Clone, Default)]
pub(crate) struct Scope<'a> {
    values: Vec<(&'a str, Value)>,
    functions: Vec<(char, char)>,
}

impl<'a> Scope<'a> {
    pub(crate) fn get(&self, name: &str) -> Result<&Value> {
        match self.values.iter().find(|(known, _)| *known == name) {
            Some((_, value)) => Ok(value),
            None => fail!(Malformed, "`{name}` has no value"),
        }
    }

    pub(crate) fn find(&self, name: &str) -> Option<&Value> {
        self.values.iter().find(|(known, _)| *known == name).map(|(_, value)| value)
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    pub(crate) fn name_of(&self, value: &Value) -> Option<&'a str> {
        self.values.iter().find(|(_, known)| known == value).map(|(name, _)| *name)
    }

    pub(crate) fn set(&mut self, name: &'a str, value: Value) {
        match self.values.iter_mut().find(|(known, _)| *known == name) {
            Some((_, old)) => *old = value,
            None => self.values.push((name, value)),
        }
    }

    /// Binds a name; false if it has another value already.
    pub(crate) fn unify(&mut self, name: &'a str, value: Value) -> bool {
        match self.values.iter().find(|(known, _)| *known == name) {
            Some((_, old)) => return *old == value,
            None => self.values.push((name, value)),
        }
        true
    }

    pub(crate) fn unify_function(&mut self, letter: char, function: char) -> bool {
        self.functions.push((letter, function));
        self.function(letter) == function
    }

    /// The function that a glyph or a letter stands for. An unbound letter stands for any.
    pub(crate) fn function(&self, written: char) -> char {
        self.functions.iter().find(|(letter, _)| *letter == written).map_or(written, |(_, f)| *f)
    }
}
