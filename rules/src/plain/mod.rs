//! Writes terms as plain APL, with no `∆` or `⍙`, and says what they cost so written.
//!
//! The cost is the number of elements that all primitives produce, plus the multiplications of inner
//! products. Subscripting is a primitive, and so is arithmetic on counts.

mod counts;
mod price;
mod subarrays;

pub(crate) use price::Price;

use crate::arithmetic::{Linear, Model};
use crate::fault::Result;
use crate::syntax::Text;
use crate::term::{Interval, Kind, Op, Style, Term};
use crate::world::World;
use counts::Phrase;
use rustc_hash::FxHashMap;
use std::rc::Rc;

pub(crate) type Cost = u128;

/// The length of an axis that is a symbol, unless another is given.
pub(crate) const USUAL_LENGTH: i64 = 100;

/// Values for a question's integers, at which costs are counted.
pub(crate) struct Values {
    pub(crate) symbols: Vec<Linear>,
    pub(crate) model: Model,
}

impl Values {
    pub(crate) fn elements(&self, shape: &[Linear]) -> Cost {
        let length = |length: &Linear| self.model.value(length).max(0) as Cost;
        shape.iter().map(length).fold(1, Cost::saturating_mul)
    }
}

/// For a subarray of an array of some shape, the APL selection that was read as it.
pub(crate) type Readings = FxHashMap<(Rc<Op>, Vec<Linear>), Rc<Op>>;

/// The ways to write one operation. With neither prefixes nor subscripts, it prints itself.
#[derive(Default)]
pub(crate) struct Spelling {
    prefixes: Option<Prefixes>,
    /// In the order of their axes.
    subscripts: Vec<Subscript>,
    /// The text of an operation that has no operands.
    leaf: Option<Text>,
    /// The cost where it prints itself, or is a leaf.
    own: Cost,
    elements: Cost,
    operand_rank: usize,
    /// An outer product loses a tie with the scalar function that it comes to.
    is_outer: bool,
}

/// Functions to put before the operand, innermost first.
#[derive(Default)]
struct Prefixes {
    functions: Vec<Prefix>,
    cost: Cost,
}

struct Prefix {
    left: Option<Text>,
    function: String,
}

struct Subscript {
    axis: usize,
    /// Nothing if the subscript is the second operand.
    phrase: Option<Phrase>,
    rank: usize,
}

#[derive(Clone)]
struct Written {
    text: Text,
    price: Price,
    /// The array and the subscripts of `price.brackets`.
    indexed: Option<(Text, Vec<Option<Text>>)>,
}

pub(crate) struct Writer<'a, 'b> {
    world: &'a mut World<'b>,
    /// Without sizes, every symbolic length counts alike, and counts are written in the usual way.
    sizes: Option<&'a Values>,
    readings: &'a Readings,
    /// Whether a subarray is written as it was read even where another way is cheaper.
    is_faithful: bool,
    written: FxHashMap<Term, Written>,
}

impl<'a, 'b> Writer<'a, 'b> {
    /// A writer for the lines of a derivation, which leaves each selection as it was written.
    pub(crate) fn faithful(
        world: &'a mut World<'b>,
        sizes: Option<&'a Values>,
        readings: &'a Readings,
    ) -> Self {
        Writer { world, sizes, readings, is_faithful: true, written: FxHashMap::default() }
    }

    pub(crate) fn thrifty(
        world: &'a mut World<'b>,
        sizes: &'a Values,
        readings: &'a Readings,
    ) -> Self {
        Writer { is_faithful: false, ..Writer::faithful(world, Some(sizes), readings) }
    }

    pub(crate) fn text(&mut self, term: &Term) -> Result<String> {
        Ok(self.write(term)?.text.to_string())
    }

    pub(crate) fn cost(&mut self, term: &Term) -> Result<Cost> {
        Ok(self.write(term)?.price.total)
    }

    /// The operation alone, with `⍺` and `⍵` for its operands.
    pub(crate) fn label(&mut self, term: &Term) -> Result<String> {
        let names = &["⍺", "⍵"][2 - term.operands.len().min(2)..];
        let price = Spelling::default().price(&[]);
        let blank =
            |name: &&str| Written { text: Text::name(name), price: price.clone(), indexed: None };
        Ok(self.around(term, names.iter().map(blank).collect())?.text.to_string())
    }

    fn write(&mut self, term: &Term) -> Result<Written> {
        if let Some(written) = self.written.get(term) {
            return Ok(written.clone());
        }
        let operands = term.operands.iter().map(|one| coppice_base::deep(|| self.write(one)));
        let operands = operands.collect::<Result<_>>()?;
        let written = self.around(term, operands)?;
        self.written.insert(term.clone(), written.clone());
        Ok(written)
    }

    fn around(&mut self, term: &Term, operands: Vec<Written>) -> Result<Written> {
        let spelling = self.spelling(term)?;
        let prices: Vec<Price> = operands.iter().map(|operand| operand.price.clone()).collect();
        let price = spelling.price(&prices);
        let indexed =
            price.brackets.as_ref().map(|own| spelling.indexed(own.are_shared, &operands));
        let mut texts: Vec<Text> = operands.into_iter().map(|operand| operand.text).collect();
        let text = match (&indexed, spelling.prefixes, spelling.leaf) {
            (Some((array, subscripts)), ..) if price.is_bracketed => {
                array.clone().indexed(subscripts)
            }
            (_, Some(prefixes), _) => prefixes.before(texts.remove(0)),
            (.., Some(leaf)) => leaf,
            _ => term.around(texts, self.world.origin, Style::Ordinary),
        };
        Ok(Written { text, price, indexed })
    }

    /// The ways to write a term's own operation.
    pub(crate) fn spelling(&mut self, term: &Term) -> Result<Spelling> {
        let mut spelling = match term.kind() {
            Kind::Subarray => self.subarray_or_reading(term)?,
            _ if term.operands.is_empty() => self.leaf(term)?,
            _ => Spelling {
                prefixes: self.prefix(term)?,
                subscripts: self.subscripts(term)?,
                own: self.work(term),
                is_outer: *term.kind() == Kind::Outer,
                ..Spelling::default()
            },
        };
        spelling.elements = self.elements(&term.shape);
        spelling.operand_rank = term.operands.first().map_or(0, |operand| operand.rank());
        Ok(spelling)
    }

    fn subarray_or_reading(&mut self, term: &Term) -> Result<Spelling> {
        let Some(op) = self.readings.get(&(term.op.clone(), term.operands[0].shape.clone())) else {
            return self.subarray(term);
        };
        let read = self.world.build(op.clone(), term.operands.clone())?;
        let read = self.spelling(&read)?;
        if self.is_faithful {
            return Ok(read);
        }
        let mut spelling = self.subarray(term)?;
        let ways = read.prefixes.into_iter().chain(spelling.prefixes);
        spelling.prefixes = ways.min_by_key(|prefixes| prefixes.cost);
        Ok(spelling)
    }

    fn leaf(&mut self, term: &Term) -> Result<Spelling> {
        let arguments = &term.op.arguments;
        let phrase = match term.kind() {
            Kind::Constant => self.data(&arguments[0])?,
            Kind::Interval if self.is_faithful => {
                self.interval(&Interval::of_arguments(arguments))?
            }
            Kind::Interval => self.cheap_interval(&Interval::of_arguments(arguments))?,
            _ => Phrase { text: term.text(self.world.origin, Style::Ordinary), cost: 0 },
        };
        Ok(Spelling { leaf: Some(phrase.text), own: phrase.cost, ..Spelling::default() })
    }

    /// The operation as a function with counts on its left, or with nothing there.
    fn prefix(&mut self, term: &Term) -> Result<Option<Prefixes>> {
        let Op { kind, functions, arguments } = &*term.op;
        let rank = term.operands[0].rank();
        let axis = term.op.axis(self.world.origin);
        let (left, function) = match (kind, axis) {
            (Kind::Take, _) => (Some(&arguments[0]), "↑".into()),
            (Kind::Drop, _) => (Some(&arguments[0]), "↓".into()),
            (Kind::Reshape, _) => (Some(&arguments[0]), "⍴".into()),
            (Kind::Transpose, Some(1)) if rank == 2 && term.rank() == 2 => (None, "⍉".into()),
            (Kind::Reverse, Some(axis)) => (None, self.along("⌽", "⊖", axis, rank)),
            (Kind::Rotate, Some(axis)) => (Some(&arguments[1]), self.along("⌽", "⊖", axis, rank)),
            (Kind::Reduce, Some(axis)) => {
                (None, format!("{}{}", functions[0], self.along("/", "⌿", axis, rank)))
            }
            (Kind::Scan, Some(axis)) => {
                (None, format!("{}{}", functions[0], self.along("\\", "⍀", axis, rank)))
            }
            (Kind::Section, _) if rank == term.rank() => return Ok(Some(Prefixes::default())),
            _ => return Ok(None),
        };
        let left = left.map(|counts| self.counts(&counts.items)).transpose()?;
        Ok(Some(Prefixes::one(left, function, self.elements(&term.shape))))
    }

    fn subscripts(&mut self, term: &Term) -> Result<Vec<Subscript>> {
        let arguments = &term.op.arguments;
        let phrase = match term.kind() {
            Kind::Section => return self.fixed(&arguments[0].items),
            Kind::Slice => Some(self.interval(&Interval::of_arguments(&arguments[1..]))?),
            Kind::Index => Some(self.data(&arguments[1])?),
            Kind::Gather => None,
            _ => return Ok(Vec::new()),
        };
        let rank = term.rank() + 1 - term.operands[0].rank();
        let axis = term.op.axis(self.world.origin);
        Ok(axis.map(|axis| Subscript { axis, phrase, rank }).into_iter().collect())
    }

    /// The subscripts in the rows of a cross-section matrix.
    fn fixed(&mut self, items: &[Linear]) -> Result<Vec<Subscript>> {
        let rows =
            items.chunks_exact(2).enumerate().filter(|(_, row)| row[0].constant() == Some(1));
        rows.map(|(axis, row)| Ok(Subscript { axis, phrase: Some(self.count(&row[1])?), rank: 0 }))
            .collect()
    }

    /// A function along an axis, in its form for the last axis or the first where that is the one.
    fn along(&self, last: &str, first: &str, axis: usize, rank: usize) -> String {
        match axis {
            _ if axis + 1 == rank => last.into(),
            0 => first.into(),
            _ => format!("{last}[{}]", axis as i64 + self.world.origin),
        }
    }

    fn length(&self, length: &Linear) -> Cost {
        let value = match self.sizes {
            Some(sizes) => sizes.model.value(length),
            None => length.constant().unwrap_or(USUAL_LENGTH),
        };
        value.max(0) as Cost
    }

    fn elements(&self, shape: &[Linear]) -> Cost {
        shape.iter().map(|length| self.length(length)).fold(1, Cost::saturating_mul)
    }

    /// The elements that an operation produces, and its multiplications if it is an inner product.
    fn work(&self, term: &Term) -> Cost {
        let elements = self.elements(&term.shape);
        if *term.kind() != Kind::Inner {
            return elements;
        }
        let joined = term.operands[0].shape.last().or(term.operands[1].shape.first());
        elements.saturating_mul(1 + joined.map_or(1, |length| self.length(length)))
    }
}

impl Prefixes {
    fn before(self, operand: Text) -> Text {
        self.functions.into_iter().fold(operand, |right, Prefix { left, function }| match left {
            Some(left) => Text::dyadic(left, &function, right),
            None => Text::monadic(&function, right),
        })
    }
}

impl Spelling {
    /// The array and the subscripts that write the operation with brackets.
    fn indexed(&self, are_shared: bool, operands: &[Written]) -> (Text, Vec<Option<Text>>) {
        let array = &operands[0];
        let shared =
            array.indexed.clone().zip(array.price.brackets.as_ref()).filter(|_| are_shared);
        let ((text, mut slots), places) = match shared {
            Some((indexed, brackets)) => (indexed, Some(&brackets.places)),
            None => ((array.text.clone(), vec![None; self.operand_rank]), None),
        };
        for Subscript { axis, phrase, .. } in &self.subscripts {
            let place = places.and_then(|places| places[*axis]).unwrap_or(*axis);
            let subscript = phrase.as_ref().map_or_else(|| &operands[1].text, |own| &own.text);
            slots[place] = Some(subscript.clone());
        }
        (text, slots)
    }
}
