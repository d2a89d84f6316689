//! Arithmetic on numbers so long that one operation could outlast a limit.
//!
//! The library that does it cannot be interrupted, so it runs under `Meter::supervise`.

use super::{Applied, Basic, Refusal, is_tree, number};
use coppice_base::limits::Meter;
use coppice_forest::value::{Atom, Value};
use coppice_forest::word::Word;
use std::rc::Rc;

/// An operation that may take more products of machine words than this is supervised.
const MOST_PRODUCTS: usize = 1 << 24;
const BITS_PER_WORD: usize = 64;
const DIGITS_PER_WORD: usize = 19;

/// A function of numbers, texts and algebraics alone. Its value is one of those, a word, or a list.
pub(super) trait Numeric:
    Fn(Basic, &[Value], &mut Meter) -> Applied + Send + 'static
{
}

impl<F: Fn(Basic, &[Value], &mut Meter) -> Applied + Send + 'static> Numeric for F {}

/// Calls `compute`, so that the limits hold however long it takes.
#[inline]
pub(super) fn apply(
    compute: impl Numeric,
    function: Basic,
    arguments: &[Value],
    meter: &mut Meter,
) -> Applied {
    let may_be_long =
        matches!(function, Basic::Pow | Basic::Digits | Basic::Fixed | Basic::General)
            || arguments.iter().any(|argument| matches!(argument, Value::Atom(_)));
    if may_be_long {
        let cost = cost(function, arguments);
        meter.spend(cost)?;
        if cost > MOST_PRODUCTS {
            return supervised(compute, function, arguments, meter);
        }
    }
    compute(function, arguments, meter)
}

/// A rough bound on the products of machine words, by the schoolbook methods.
fn cost(function: Basic, arguments: &[Value]) -> usize {
    let square = |words: usize| words.saturating_mul(words);
    let is_algebraic = |value| matches!(number::atom(value), Some(Atom::Algebraic(_)));
    let is_ratio = |value| matches!(number::atom(value), Some(Atom::Ratio(_)));
    match (function, arguments) {
        (Basic::Pow, [base, Value::Int(exponent)]) => {
            let times = usize::try_from(exponent.unsigned_abs()).unwrap_or(usize::MAX);
            square(growth(base).saturating_mul(times) / BITS_PER_WORD)
        }
        (Basic::Digits | Basic::Fixed | Basic::General, [x, Value::Int(digits)]) => {
            square(words(x) + usize::try_from(*digits).unwrap_or(0) / DIGITS_PER_WORD)
        }
        (Basic::Int, [x]) if !number::is_number(x) => {
            square(x.as_text().map_or(0, |text| text.len() / DIGITS_PER_WORD))
        }
        (Basic::Text | Basic::Terms, [x]) => square(words(x)),
        (Basic::Floor | Basic::Ceiling | Basic::Round | Basic::Int, [x]) if is_ratio(x) => {
            square(words(x))
        }
        (_, [a, b]) if is_algebraic(a) || is_algebraic(b) => square(words(a).max(words(b))),
        (Basic::Div | Basic::Mod | Basic::Quot | Basic::Rem, [a, b])
            if is_ratio(a) || is_ratio(b) =>
        {
            square(words(a) + words(b))
        }
        (
            Basic::Multiply
            | Basic::Divide
            | Basic::Div
            | Basic::Mod
            | Basic::Quot
            | Basic::Rem
            | Basic::Gcd,
            [a, b],
        ) => words(a).saturating_mul(words(b)),
        (_, [a, b]) if is_ratio(a) || is_ratio(b) => words(a).saturating_mul(words(b)),
        _ => arguments.iter().map(words).sum(),
    }
}

fn words(value: &Value) -> usize {
    1 + number::bits(value) / BITS_PER_WORD
}

/// The bits that each further factor adds to a power.
fn growth(base: &Value) -> usize {
    match base {
        Value::Int(n) => n.unsigned_abs().checked_ilog2().unwrap_or(0) as usize,
        _ => number::bits(base).saturating_sub(1),
    }
}

#[cold]
fn supervised(
    compute: impl Numeric,
    function: Basic,
    arguments: &[Value],
    meter: &mut Meter,
) -> Applied {
    let pack_leaf = |argument| if is_tree(argument) { None } else { Parcel::pack(argument) };
    let Some(parcels) = arguments.iter().map(pack_leaf).collect::<Option<Vec<_>>>() else {
        // It is given a tree or a pointer, which it will refuse at once.
        return compute(function, arguments, meter);
    };
    let work = move |meter: &mut Meter| {
        let arguments: Vec<Value> = parcels.into_iter().map(Parcel::unpack).collect();
        Parcel::pack(&compute(function, &arguments, meter)?).ok_or(Refusal::Misdirected)
    };
    Ok(meter.supervise(work)??.unpack())
}

/// A value on its way to another thread.
enum Parcel {
    Int(i64),
    Real(f64),
    Char(char),
    Word(Word),
    Atom(Atom),
    List(Vec<Parcel>),
}

impl Parcel {
    fn pack(value: &Value) -> Option<Parcel> {
        Some(match value {
            Value::Int(n) => Parcel::Int(*n),
            Value::Real(x) => Parcel::Real(x.get()),
            Value::Char(c) => Parcel::Char(c.get()),
            Value::Leaf(leaf) => Parcel::Word(leaf.word()),
            Value::Atom(atom) => Parcel::Atom(Atom::clone(atom)),
            Value::Tree(list) => {
                Parcel::List(list.children.iter().map(Parcel::pack).collect::<Option<_>>()?)
            }
            Value::Node(_) | Value::Pointer(_) => return None,
        })
    }

    fn unpack(self) -> Value {
        match self {
            Parcel::Int(n) => Value::Int(n),
            Parcel::Real(x) => Value::real(x),
            Parcel::Char(c) => Value::char(c),
            Parcel::Word(word) => Value::word(word),
            Parcel::Atom(atom) => Value::Atom(Rc::new(atom)),
            Parcel::List(parcels) => Value::list(parcels.into_iter().map(Parcel::unpack).collect()),
        }
    }
}
