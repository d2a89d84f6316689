//! Gives a case's variables their values, one range at a time.

use super::case::Case;
use super::choices::Choices;
use crate::arithmetic::{Formula, Linear};
use crate::book::{Item, Range};
use crate::fault::{Result, fail};
use crate::syntax::{self, Dialect, Expr};
use crate::term::{Data, Kind, Op, Scope, Term, Value};

/// Leaves the function with no case if there is nothing to choose.
macro_rules! chosen {
    ($choice:expr) => {
        match $choice {
            Some(value) => value,
            None => return Ok(None),
        }
    };
}

impl Case<'_> {
    pub(super) fn choose(
        &mut self,
        name: &str,
        range: &Range,
        choices: &mut Choices,
    ) -> Result<Option<Value>> {
        let data = match range {
            Range::Array => {
                let shape = chosen!(self.shape(name, choices));
                return self.array(name, shape).map(Some);
            }
            Range::Operand => return self.operand(name, choices),
            Range::Shaped(shape) => return self.shaped(name, shape).map(Some),
            Range::Subscript(length) => {
                let rank = chosen!(choices.pick(2));
                return self.subscripts(name, rank, length, choices);
            }
            Range::Subscripts(length) => {
                let rank = chosen!(choices.rank());
                return self.subscripts(name, rank, length, choices);
            }
            Range::Rank => Data::scalar(chosen!(choices.rank())),
            Range::One(item) => {
                Data { shape: Vec::new(), items: chosen!(self.items(name, *item, 1, choices)) }
            }
            Range::Several(item, count) => chosen!(self.several(name, *item, count, choices)?),
            Range::Axis(of) => {
                let rank = self.assuming(|world, scope| world.term(of, scope))?.rank();
                Data::scalar(chosen!(choices.pick(rank)) as i64 + self.world.origin)
            }
            Range::Transpose(of) | Range::Merge(of) => {
                let array = self.assuming(|world, scope| world.term(of, scope))?;
                let axes = chosen!(axes(range, &array, choices)?);
                Data::integers(axes.into_iter().map(|axis| axis as i64 + self.world.origin))
            }
            Range::Subarray(of) | Range::Section(of) | Range::Position(of) => {
                let array = self.assuming(|world, scope| world.term(of, scope))?;
                chosen!(self.selection(name, range, array, choices)?)
            }
        };
        Ok(Some(Value::Data(data)))
    }

    fn shape(&mut self, name: &str, choices: &mut Choices) -> Option<Vec<Linear>> {
        let rank = choices.rank()?;
        self.items(name, Item::Length, rank, choices)
    }

    /// A scalar, or an array of the shape that all such operands share.
    fn operand(&mut self, name: &str, choices: &mut Choices) -> Result<Option<Value>> {
        if chosen!(choices.pick(2)) == 0 {
            return self.array(name, Vec::new()).map(Some);
        }
        if self.operand_shape.is_none() {
            self.operand_shape = self.shape(name, choices).filter(|shape| !shape.is_empty());
        }
        self.array(name, chosen!(self.operand_shape.clone())).map(Some)
    }

    fn shaped(&mut self, name: &str, shape: &Expr) -> Result<Value> {
        let shape = self.assuming(|world, scope| world.integers(shape, scope))?.items;
        self.world.check_rank(shape.len())?;
        let lengths = shape.iter().map(|length| Formula::at_most(&Linear::default(), length));
        match Formula::all(lengths) {
            Formula::Constant(false) => fail!(Undefined, "a length must not be negative"),
            fact => self.world.math.assume(fact),
        }
        self.array(name, shape)
    }

    fn array(&mut self, name: &str, shape: Vec<Linear>) -> Result<Value> {
        // An APL name has no primes.
        let name = name.replace('\'', "∆");
        self.given.push((name.clone(), Data::vector(shape.clone())));
        self.world.array(&name, shape).map(Value::Array)
    }

    fn several(
        &mut self,
        name: &str,
        item: Item,
        count: &Expr,
        choices: &mut Choices,
    ) -> Result<Option<Data>> {
        let count = self.assuming(|world, scope| world.integers(count, scope))?;
        let count = chosen!(usize::try_from(count.number("a count of items")?).ok());
        self.world.check_rank(count)?;
        Ok(self.items(name, item, count, choices).map(Data::vector))
    }

    fn items(
        &mut self,
        name: &str,
        item: Item,
        count: usize,
        choices: &mut Choices,
    ) -> Option<Vec<Linear>> {
        let math = &mut self.world.math;
        let most = Linear::from(choices.bounds.length);
        let one = |_| match item {
            Item::Integer => choices.integer(math, name, &-&most, &most),
            Item::Length => choices.length(math, name, &most),
            Item::Boolean => choices.pick(2).map(Linear::from),
        };
        (0..count).map(one).collect()
    }

    /// An array of subscripts for an axis of this length. In a proof, all that is known of its
    /// elements is that they are such subscripts.
    fn subscripts(
        &mut self,
        name: &str,
        rank: usize,
        length: &Expr,
        choices: &mut Choices,
    ) -> Result<Option<Value>> {
        let length = self.assuming(|world, scope| world.integers(length, scope))?.single()?.clone();
        let shape = chosen!(self.items(name, Item::Length, rank, choices));
        if choices.symbols().is_some() && rank > 0 {
            return self.unknown_subscripts(name, shape, length).map(Some);
        }
        let origin = self.world.origin;
        let shape: Vec<usize> =
            Data::vector(shape).numbers("a shape")?.into_iter().map(|n| n as usize).collect();
        let mut items = Vec::new();
        for _ in 0..shape.iter().product() {
            let math = &mut self.world.math;
            let item =
                chosen!(choices.integer(math, name, &origin.into(), &(&length + (origin - 1))));
            math.assume(Formula::in_range(&item, origin, &length));
            items.push(item);
        }
        Ok(Some(Value::Data(Data { shape, items })))
    }

    fn unknown_subscripts(
        &mut self,
        name: &str,
        shape: Vec<Linear>,
        length: Linear,
    ) -> Result<Value> {
        self.world.declare_integers(name);
        let array = Value::Array(self.world.array(name, shape)?);
        let mut scope = Scope::default();
        scope.set("S", array.clone());
        scope.set("N", Value::Data(Data::scalar(length)));
        let within = syntax::parse("(IO≤S)∧S<IO+N", Dialect::Rule(&[]), usize::MAX)?;
        self.world.exactly(|world| world.assume(&within, &scope))?;
        Ok(array)
    }

    /// A subarray matrix, a cross-section matrix or a position, within the bounds of `array`.
    fn selection(
        &mut self,
        name: &str,
        range: &Range,
        array: Term,
        choices: &mut Choices,
    ) -> Result<Option<Data>> {
        let mut items = Vec::new();
        for length in &array.shape {
            items.extend(chosen!(self.row(name, range, length, choices)));
        }
        let (kind, data) = match range {
            Range::Subarray(_) => (Kind::Subarray, Data::matrix(3, items)),
            Range::Section(_) => (Kind::Section, Data::matrix(2, items)),
            _ => (Kind::Element, Data::vector(items)),
        };
        let op = Op::new(kind, &[], vec![data.clone()]);
        self.assuming(|world, _| world.build(op, vec![array]))?;
        Ok(Some(data))
    }

    /// What a selection has for an axis of this length.
    fn row(
        &mut self,
        name: &str,
        range: &Range,
        length: &Linear,
        choices: &mut Choices,
    ) -> Option<Vec<Linear>> {
        let math = &mut self.world.math;
        let first = Linear::from(self.world.origin);
        let end = &first + length;
        match range {
            Range::Subarray(_) => {
                let taken = choices.length(math, name, length)?;
                // An empty interval is the same wherever it starts.
                let last = if taken.constant() == Some(0) { first.clone() } else { &end - &taken };
                let least = choices.integer(math, name, &first, &last)?;
                Some(vec![taken, least, choices.pick(2)?.into()])
            }
            Range::Section(_) if choices.pick(2)? == 0 => Some(vec![Linear::default(); 2]),
            Range::Section(_) => {
                Some(vec![1i64.into(), choices.integer(math, name, &first, &(&end - 1))?])
            }
            _ => Some(vec![choices.integer(math, name, &first, &(&end - 1))?]),
        }
    }
}

/// A left argument for the transpose of `array`, counted from 0. The result stays within the bound
/// on ranks.
fn axes(range: &Range, array: &Term, choices: &mut Choices) -> Result<Option<Vec<usize>>> {
    let highest = choices.bounds.rank;
    choices.is_cut_short |= array.rank() > highest;
    Ok(match range {
        Range::Merge(_) if *array.kind() != Kind::Outer => {
            fail!(Malformed, "`merge of` needs an outer product")
        }
        Range::Merge(_) => merge(array.operands[0].rank(), array.operands[1].rank(), choices)
            .filter(|axes| axes.iter().all(|axis| *axis < highest)),
        _ if array.rank() == 0 => Some(Vec::new()),
        _ => onto(array.rank(), 1 + chosen!(choices.pick(array.rank().min(highest))), choices),
    })
}

/// Gives each of `rank` axes one of the result's, and leaves none of those out.
fn onto(rank: usize, result_rank: usize, choices: &mut Choices) -> Option<Vec<usize>> {
    let mut axes = Vec::new();
    while axes.len() < rank {
        let unused: Vec<usize> = (0..result_rank).filter(|axis| !axes.contains(axis)).collect();
        let has_spare = unused.len() < rank - axes.len();
        axes.push(if has_spare {
            choices.pick(result_rank)?
        } else {
            unused[choices.pick(unused.len())?]
        });
    }
    Some(axes)
}

/// Gives each axis of the result to the left operand, to the right, or to both.
fn merge(left_rank: usize, right_rank: usize, choices: &mut Choices) -> Option<Vec<usize>> {
    let mut left = Vec::new();
    let mut right = Vec::new();
    for axis in 0.. {
        let (to_left, to_right) = match (left.len() < left_rank, right.len() < right_rank) {
            (false, false) => break,
            (true, true) => [(true, false), (false, true), (true, true)][choices.pick(3)?],
            only => only,
        };
        left.extend(to_left.then_some(axis));
        right.extend(to_right.then_some(axis));
    }
    Some([left, right].concat())
}
