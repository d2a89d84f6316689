//! Gives each part of a rule a sort, which says how it changes when an unnamed axis is deleted.
//! A part has no sort if it could change in any other way than by losing that axis.

use super::frames::{Axes, End, Frame, Mask, Named, Part, only_run};
use crate::book::Book;
use crate::syntax::{Column, Expr};
use rustc_hash::FxHashMap;

/// The column `G.fix` of a cross section.
pub(super) const FIX: Column = Column { place: 0, width: 2 };

#[derive(Clone)]
pub(super) enum Sort<'a> {
    /// An integer that no unnamed axis has a part in.
    Number,
    /// `IO`: a number, or the first axis.
    Origin,
    Axis(Named),
    /// `⍴⍴M`
    Rank(Frame),
    /// `⍳⍴⍴M`
    Numbering(Frame),
    /// An item for each axis; if they are all 0 or 1, the axes that have a 1.
    Vector(Frame, Option<Mask>),
    /// A row for each axis; for a cross section, the axes that it fixes.
    Table(Frame, Option<Mask>),
    Array(Frame, Reads<'a>),
    /// A condition that stays true when an unnamed axis is deleted.
    Lasting,
}

/// What one element of an array depends on.
#[derive(Clone, Default)]
pub(super) struct Reads<'a> {
    /// Each occurrence of a given array.
    pub(super) arrays: Vec<&'a str>,
    /// The number of takes, each of which gives a fill if some axis is out of bounds.
    pub(super) takes: usize,
    /// Whether a scalar function joins two arrays, either of which could have one element.
    pub(super) extends: bool,
}

impl<'a> Reads<'a> {
    pub(super) fn with(mut self, other: Reads<'a>) -> Self {
        self.arrays.extend(other.arrays);
        self.takes += other.takes;
        self.extends |= other.extends;
        self
    }
}

impl<'a> Sort<'a> {
    /// Whether it is one integer, and the same one at every rank.
    pub(super) fn is_number(&self) -> bool {
        match self {
            Sort::Number | Sort::Origin => true,
            Sort::Vector(frame, _) => matches!(frame[..], [Part::Fixed]),
            _ => false,
        }
    }

    /// A number or an array, as an array.
    pub(super) fn into_array(self) -> Option<(Frame, Reads<'a>)> {
        match self {
            Sort::Number | Sort::Origin => Some((Frame::new(), Reads::default())),
            Sort::Array(frame, reads) => Some((frame, reads)),
            _ => None,
        }
    }

    /// The axes that a number or a vector has items for.
    pub(super) fn into_items(self) -> Option<Frame> {
        match self {
            Sort::Number | Sort::Origin => Some(vec![Part::Fixed]),
            Sort::Vector(frame, _) => Some(frame),
            _ => None,
        }
    }
}

pub(super) fn fixed_list<'a>(length: usize) -> Sort<'a> {
    Sort::Vector(vec![Part::Fixed; length], None)
}

pub(super) struct Sorter<'a> {
    pub(super) book: &'a Book,
    pub(super) axes: Axes,
    pub(super) names: FxHashMap<&'a str, Sort<'a>>,
    /// The axes of the `operand` variables that are not scalars.
    pub(super) operand_frame: Frame,
    /// A bit for each variable still to come that may be a scalar, which is 1 if it is.
    pub(super) scalars: u32,
}

impl<'a> Sorter<'a> {
    pub(super) fn sort(&mut self, expr: &'a Expr) -> Option<Sort<'a>> {
        match expr {
            Expr::Integers(numbers) if numbers.len() != 1 => Some(fixed_list(numbers.len())),
            Expr::Integers(_) | Expr::Real(_) => Some(Sort::Number),
            Expr::Origin => Some(Sort::Origin),
            Expr::Name(name) => self.names.get(name.as_str()).cloned(),
            Expr::Column(name, column) => match self.names.get(name.as_str())?.clone() {
                Sort::Table(frame, fixed) => {
                    Some(Sort::Vector(frame, fixed.filter(|_| *column == FIX)))
                }
                _ => None,
            },
            Expr::Monadic(function, right) => self.monadic(function, right),
            Expr::Dyadic(left, function, right) => self.dyadic(left, function, right),
            Expr::Index(array, subscripts) => {
                let array = self.sort(array)?;
                self.indexed(array, subscripts)
            }
            Expr::Along { array, axis, subscript } => self.along(array, axis, subscript),
            Expr::Element(array, position) => {
                let (frame, reads) = self.array(array)?;
                self.items_for(position, &frame)?;
                Some(Sort::Array(Frame::new(), reads))
            }
            _ => None,
        }
    }

    pub(super) fn array(&mut self, expr: &'a Expr) -> Option<(Frame, Reads<'a>)> {
        self.sort(expr)?.into_array()
    }

    /// Succeeds if `expr` has one item for each axis of `frame`.
    pub(super) fn items_for(&mut self, expr: &'a Expr, frame: &[Part]) -> Option<()> {
        let items = self.sort(expr)?.into_items()?;
        self.axes.are_same(&items, frame).then_some(())
    }

    /// The axis of `frame` that a value names.
    pub(super) fn axis_in(&mut self, axis: &Sort, frame: &[Part]) -> Option<Named> {
        let run = only_run(frame)?;
        match axis {
            Sort::Origin => Some(self.axes.end(run, End::First)),
            Sort::Axis(named) if self.axes.keeps_number(named, run) => Some(named.clone()),
            _ => None,
        }
    }

    /// What is left of `frame` without an axis: the one in brackets, or else the one at `end`.
    pub(super) fn without(
        &mut self,
        frame: &[Part],
        written: Option<&'a Expr>,
        end: End,
    ) -> Option<Frame> {
        if let Some(axis) = written {
            let axis = self.sort(axis)?;
            let named = self.axis_in(&axis, frame)?;
            return Some(vec![only_run(frame)?.filtered(&named.flag.not())]);
        }
        match (frame, end) {
            ([], _) => Some(Frame::new()),
            ([Part::Fixed, rest @ ..], End::First) | ([rest @ .., Part::Fixed], End::Last) => {
                Some(rest.to_vec())
            }
            ([Part::Run(run)], _) => Some(vec![run.filtered(&self.axes.end(run, end).flag.not())]),
            _ => None,
        }
    }

    /// `V[K]` and `F[K;]`, and a vector subscripted by one item for each axis.
    pub(super) fn indexed(
        &mut self,
        array: Sort<'a>,
        subscripts: &'a [Option<Expr>],
    ) -> Option<Sort<'a>> {
        let subscript = self.sort(subscripts.first()?.as_ref()?)?;
        match (array, &subscripts[1..], subscript) {
            (Sort::Array(frame, _), [], Sort::Vector(items, _))
                if matches!(frame[..], [Part::Fixed]) =>
            {
                Some(Sort::Vector(items, None))
            }
            (Sort::Array(frame, reads), [], Sort::Array(places, more))
                if matches!(frame[..], [Part::Fixed])
                    && reads.arrays.is_empty()
                    && more.arrays.is_empty() =>
            {
                Some(Sort::Array(places, reads))
            }
            (Sort::Vector(frame, _), [], axis) => self.axis_in(&axis, &frame).map(|_| Sort::Number),
            // Only a subarray's rows are read or written whole.
            (Sort::Table(frame, None), [None], axis) => {
                self.axis_in(&axis, &frame).map(|_| fixed_list(3))
            }
            _ => None,
        }
    }

    fn along(&mut self, array: &'a Expr, axis: &'a Expr, subscript: &'a Expr) -> Option<Sort<'a>> {
        let (frame, reads) = self.array(array)?;
        let others = self.without(&frame, Some(axis), End::Last)?;
        let (added, more) = self.array(subscript)?;
        match added[..] {
            _ if !more.arrays.is_empty() => None,
            [] => Some(Sort::Array(others, reads)),
            [Part::Fixed] => Some(Sort::Array(frame, reads)),
            _ => None,
        }
    }
}
