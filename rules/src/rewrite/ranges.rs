//! Whether the value that a match gave a variable is in its range, and the values to try for a
//! variable that the match left open.

use super::matching::as_numbers;
use crate::arithmetic::{Formula, Linear};
use crate::book::{Item, Range};
use crate::fault::Result;
use crate::syntax::Expr;
use crate::term::{Data, Kind, Op, Scope, Term, Value};
use crate::world::World;

/// The longest vector of Booleans for which every value is tried.
const MOST_BOOLEANS: usize = 6;

impl<'b> World<'b> {
    /// The values of a range that has few.
    pub(super) fn candidates(&mut self, range: &Range, scope: &Scope) -> Result<Vec<Data>> {
        Ok(match range {
            Range::Axis(of) => {
                let rank = self.evaluate(of, scope)?.rank();
                (self.origin..).take(rank).map(Data::scalar).collect()
            }
            Range::One(Item::Boolean) => [0i64, 1].map(Data::scalar).into(),
            Range::Several(Item::Boolean, count) => {
                let count = self.integers(count, scope)?.number("a count of items")? as usize;
                let mask = |bits: i64| Data::integers((0..count).map(|place| bits >> place & 1));
                if count > MOST_BOOLEANS { Vec::new() } else { (0..1 << count).map(mask).collect() }
            }
            _ => Vec::new(),
        })
    }

    /// The value as its range has it, if it is in the range. A selection's argument is checked
    /// only if `is_thorough`; otherwise it is taken to come from that very selection.
    pub(super) fn admitted(
        &mut self,
        value: &Value,
        range: &Range,
        scope: &Scope,
        is_thorough: bool,
    ) -> Result<Option<Value>> {
        let value = match value {
            Value::Array(term) => as_numbers(term),
            other => other.clone(),
        };
        let test = match (range, &value) {
            (Range::Array | Range::Operand, _) => Formula::TRUE,
            (Range::Shaped(shape), _) => {
                Formula::all_equal(&value.shape(), &self.integers(shape, scope)?.items)
            }
            // The side that was matched has it for a subscript, and is defined.
            (Range::Subscript(_), _) => Formula::Constant(value.rank() < 2),
            (Range::Subscripts(_), _) => Formula::TRUE,
            (Range::Rank | Range::One(_) | Range::Axis(_), Value::Data(data)) => {
                return self.admitted_scalar(data.single()?, range, scope);
            }
            (Range::Several(item, count), Value::Data(data)) if data.shape.len() == 1 => {
                let count = self.integers(count, scope)?;
                let is_counted = Formula::equal(count.single()?, &data.items.len().into());
                Formula::all(data.items.iter().map(|one| is_item(one, *item)).chain([is_counted]))
            }
            (Range::Several(..), _) | (_, Value::Array(_) | Value::Interval(_)) => Formula::FALSE,
            (_, Value::Data(_)) if !is_thorough => Formula::TRUE,
            (_, Value::Data(data)) => self.is_selection(data, range, scope)?,
        };
        Ok(self.math.entails(&test)?.then_some(value))
    }

    fn admitted_scalar(
        &mut self,
        number: &Linear,
        range: &Range,
        scope: &Scope,
    ) -> Result<Option<Value>> {
        let test = match range {
            Range::One(item) => is_item(number, *item),
            Range::Axis(of) => {
                let rank = self.evaluate(of, scope)?.rank();
                Formula::in_range(number, self.origin, &rank.into())
            }
            _ => Formula::Constant(number.constant().is_some_and(|rank| rank >= 0)),
        };
        Ok(self.math.entails(&test)?.then(|| Value::Data(Data::scalar(number.clone()))))
    }

    fn is_selection(&mut self, data: &Data, range: &Range, scope: &Scope) -> Result<Formula> {
        let (kind, of): (_, &Expr) = match range {
            Range::Transpose(of) | Range::Merge(of) => (Kind::Transpose, of),
            Range::Subarray(of) => (Kind::Subarray, of),
            Range::Section(of) => (Kind::Section, of),
            Range::Position(of) => (Kind::Element, of),
            _ => return Ok(Formula::FALSE),
        };
        let (selection, needs) = self.checking(|world| {
            let array = world.term(of, scope)?;
            world.build(Op::new(kind, &[], vec![data.clone()]), vec![array])
        })?;
        let is_ordered = !matches!(range, Range::Merge(_)) || keeps_order(&selection);
        let needs = needs.into_iter().map(|need| need.condition);
        Ok(Formula::all(needs.chain([Formula::Constant(is_ordered)])))
    }
}

fn is_item(number: &Linear, item: Item) -> Formula {
    match item {
        Item::Integer => Formula::TRUE,
        Item::Length => Formula::at_most(&Linear::default(), number),
        Item::Boolean => Formula::Constant(matches!(number.constant(), Some(0 | 1))),
    }
}

/// Whether the transpose of an outer product keeps each operand's axes in order.
fn keeps_order(transpose: &Term) -> bool {
    let product = &transpose.operands[0];
    let Some(left) = product.operands.first() else { return false };
    let axes = transpose.op.arguments[0].items.split_at_checked(left.rank());
    let rises = |axes: &[Linear]| axes.is_sorted_by(|a, b| a < b);
    axes.is_some_and(|(left, right)| rises(left) && rises(right))
}
