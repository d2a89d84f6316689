//! The cost of an operation, given the costs of its operands.

use super::{Cost, Spelling};
use std::cmp::Ordering;

/// What a term costs as the writer would write it.
#[derive(Clone, Debug)]
pub(crate) struct Price {
    pub(crate) total: Cost,
    /// The number of operations. It settles ties, and keeps a choice from going round in a circle.
    operations: usize,
    /// The term as an array with subscripts, if it can be one.
    pub(super) brackets: Option<Brackets>,
    /// Whether that is the cheapest way to write it.
    pub(super) is_bracketed: bool,
}

/// One pair of brackets can hold a subscript for each axis, and pays for one result only.
#[derive(Clone, Debug)]
pub(super) struct Brackets {
    /// The cost of the array and the subscripts, without the result.
    cost: Cost,
    /// For each axis of the result that has no subscript yet, its place in the brackets.
    pub(super) places: Vec<Option<usize>>,
    /// Whether they are the operand's brackets, with more subscripts put in.
    pub(super) are_shared: bool,
}

impl Price {
    /// Above the price of any term.
    pub(crate) const NEVER: Price =
        Price { total: Cost::MAX, operations: usize::MAX, brackets: None, is_bracketed: false };
}

impl PartialEq for Price {
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Price {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (self.total, self.operations).partial_cmp(&(other.total, other.operations))
    }
}

fn sum(costs: impl IntoIterator<Item = Cost>) -> Cost {
    costs.into_iter().fold(0, Cost::saturating_add)
}

impl Spelling {
    pub(crate) fn price(&self, operands: &[Price]) -> Price {
        let inner = operands.iter().map(|operand| operand.operations);
        let operations = inner.fold(1 + usize::from(self.is_outer), usize::saturating_add);
        let beneath = sum(operands.iter().map(|operand| operand.total));
        let brackets = self.brackets(operands);
        let bracketed = brackets.as_ref().map(|brackets| sum([brackets.cost, self.elements]));
        let prefixed = self.prefixes.as_ref().map(|prefixes| sum([beneath, prefixes.cost]));
        let (total, is_bracketed) = match (prefixed, bracketed) {
            (Some(prefixed), Some(bracketed)) if prefixed <= bracketed => (prefixed, false),
            (_, Some(bracketed)) => (bracketed, true),
            (Some(prefixed), None) => (prefixed, false),
            (None, None) => (sum([beneath, self.own]), false),
        };
        Price { total, operations, brackets, is_bracketed }
    }

    fn brackets(&self, operands: &[Price]) -> Option<Brackets> {
        let (array, indices) = operands.split_first().filter(|_| !self.subscripts.is_empty())?;
        let phrases = self.subscripts.iter().flat_map(|subscript| &subscript.phrase);
        let own = sum(phrases.map(|phrase| phrase.cost).chain(indices.iter().map(|i| i.total)));
        let has_room = |brackets: &&Brackets| {
            brackets.cost <= array.total
                && self.subscripts.iter().all(|subscript| brackets.places[subscript.axis].is_some())
        };
        let shared = array.brackets.as_ref().filter(has_room);
        let mut places = match shared {
            Some(brackets) => brackets.places.clone(),
            None => (0..self.operand_rank).map(Some).collect(),
        };
        for subscript in self.subscripts.iter().rev() {
            places.splice(subscript.axis..=subscript.axis, vec![None; subscript.rank]);
        }
        let cost = sum([shared.map_or(array.total, |brackets| brackets.cost), own]);
        Some(Brackets { cost, places, are_shared: shared.is_some() })
    }
}
