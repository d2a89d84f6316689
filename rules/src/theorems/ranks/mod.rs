//! The rank past which a rule cannot first fail.
//!
//! If every part of a rule has a [`Sort`], then deleting an unnamed axis from an instance gives
//! another instance, with the same results but for that axis. A failure shows on a few axes, so it
//! survives the deletion of all the others (Arora and others 2025). docs/rule-files.md has the
//! argument in full.

mod frames;
mod functions;
mod horizon;
mod sorts;
#[cfg(test)]
mod tests;

pub(super) use horizon::horizon;

use crate::book::{Book, Clause, Item, Range, Rule, Target};
use crate::syntax::{Expr, Function};
use frames::{Axes, Frame, Mask, Part, only_run};
use functions::{constant, disjuncts};
use sorts::{FIX, Reads, Sort, Sorter};

/// A rank such that the rule holds at every rank if it holds up to that one.
pub(super) fn bound(book: &Book, rule: &Rule) -> Option<usize> {
    highest_rank(rule).or_else(|| {
        let is_operand = |clause: &&Clause| {
            matches!(clause, Clause::For(_, Range::Operand | Range::Subscript(_)))
        };
        let operands = Some(rule.clauses.iter().filter(is_operand).count()).filter(|n| *n <= 8)?;
        (0..1 << operands)
            .try_fold(0, |most, scalars| Some(bound_with(book, rule, scalars)?.max(most)))
    })
}

/// The bound where, of the variables that may be scalars, those with a 1 in `scalars` are.
fn bound_with(book: &Book, rule: &Rule, scalars: u32) -> Option<usize> {
    let mut axes = Axes::default();
    let operand_frame = axes.new_group();
    let mut sorter = Sorter { book, axes, names: Default::default(), operand_frame, scalars };
    for clause in &rule.clauses {
        let Clause::If(test) = clause else {
            sorter.clause(clause)?;
            continue;
        };
        match sorter.fixed_truth(test) {
            Some(false) => return Some(0),
            Some(true) => {}
            None => sorter.condition(test)?,
        }
    }
    let witnesses = sorter.witnesses(rule)?;
    Some(sorter.axes.most_named() + witnesses)
}

/// The highest rank that the rule's variables can have, if its conditions bound them all.
fn highest_rank(rule: &Rule) -> Option<usize> {
    let tests = rule.clauses.iter().flat_map(|clause| match clause {
        Clause::If(test) => conjuncts(test),
        _ => Vec::new(),
    });
    let ceilings: Vec<_> = tests.filter_map(ceiling).collect();
    let mut highest = 0;
    for clause in &rule.clauses {
        match clause {
            Clause::For(_, Range::Rank | Range::Operand | Range::Subscripts(_)) => return None,
            Clause::For(name, Range::Array) => {
                let own = ceilings.iter().filter(|(bounded, _)| bounded == name);
                highest = highest.max(own.map(|(_, rank)| *rank).min()?);
            }
            Clause::Where(target, _) if ceilings.iter().any(|(name, _)| *name == target.name()) => {
                return None;
            }
            _ => {}
        }
    }
    Some(highest)
}

/// The array and the number in `2=⍴⍴M` or `2≥⍴⍴M`.
fn ceiling(test: &Expr) -> Option<(&str, usize)> {
    let Expr::Dyadic(left, Function::Primitive { glyph: '=' | '≥' | '>', .. }, right) = test
    else {
        return None;
    };
    match shaped(shaped(right)?)? {
        Expr::Name(name) => Some((name, usize::try_from(constant(left)?).ok()?)),
        _ => None,
    }
}

/// The array in `⍴M`.
fn shaped(expr: &Expr) -> Option<&Expr> {
    match expr {
        Expr::Monadic(Function::Primitive { glyph: '⍴', .. }, array) => Some(array),
        _ => None,
    }
}

/// The parts of `(A)∧(B)∧C`, where each but the last compares a rank, and so is not empty.
fn conjuncts(test: &Expr) -> Vec<&Expr> {
    match test {
        Expr::Dyadic(left, Function::Primitive { glyph: '∧', .. }, right)
            if ceiling(left).is_some() && conjuncts(right).iter().all(|c| ceiling(c).is_some()) =>
        {
            [vec![&**left], conjuncts(right)].concat()
        }
        _ => vec![test],
    }
}

impl<'a> Sorter<'a> {
    fn clause(&mut self, clause: &'a Clause) -> Option<()> {
        let (name, sort) = match clause {
            Clause::For(name, range) => (name.as_str(), self.variable(name, range)?),
            Clause::Where(target, value) => (target.name(), self.assigned(target, value)?),
            _ => return None,
        };
        self.names.insert(name, sort);
        Some(())
    }

    /// The truth of a test such as `1=⍴⍴V`, if it is on an array of fixed rank.
    fn fixed_truth(&self, test: &Expr) -> Option<bool> {
        let (name, rank) = ceiling(test)?;
        let is_equation =
            matches!(test, Expr::Dyadic(_, Function::Primitive { glyph: '=', .. }, _));
        let Sort::Array(frame, _) = self.names.get(name)? else { return None };
        let is_fixed = frame.iter().all(|part| matches!(part, Part::Fixed));
        (is_equation && is_fixed).then_some(frame.len() == rank)
    }

    /// No axes if the next variable that may be a scalar is one, and otherwise `frame`.
    fn scalar_or(&mut self, frame: Frame) -> Frame {
        let is_scalar = self.scalars & 1 == 1;
        self.scalars >>= 1;
        if is_scalar { Frame::new() } else { frame }
    }

    fn condition(&mut self, test: &'a Expr) -> Option<()> {
        if let Some((name, 0)) = ceiling(test)
            && let Some(Sort::Array(frame, _)) = self.names.get_mut(name)
            && only_run(frame).is_some_and(|run| matches!(run.mask, Mask::All))
        {
            frame.clear();
            return Some(());
        }
        if let Expr::Monadic(Function::Primitive { glyph: '~', .. }, some) = test
            && let Some(Sort::Vector(frame, Some(ones))) =
                disjuncts(some).and_then(|v| self.sort(v))
        {
            self.axes.exclude(only_run(&frame)?, &ones);
        }
        if let Expr::Dyadic(left, Function::Primitive { glyph, .. }, right) = test
            && let ('≡', Sort::Vector(first, _), Sort::Vector(second, _))
            | ('=', Sort::Rank(first), Sort::Rank(second)) =
                (*glyph, self.sort(left)?, self.sort(right)?)
        {
            self.axes.unite(&first, &second);
        }
        matches!(self.sort(test)?, Sort::Number | Sort::Vector(..) | Sort::Lasting).then_some(())
    }

    fn variable(&mut self, name: &'a str, range: &'a Range) -> Option<Sort<'a>> {
        let itself = Reads { arrays: vec![name], ..Reads::default() };
        Some(match range {
            Range::Array => Sort::Array(self.axes.new_group(), itself),
            Range::Operand => Sort::Array(self.scalar_or(self.operand_frame.clone()), itself),
            Range::Subscript(length) if self.sort(length)?.is_number() => {
                Sort::Array(self.scalar_or(vec![Part::Fixed]), Reads::default())
            }
            Range::Shaped(shape) => match self.sort(shape)? {
                Sort::Rank(frame) => Sort::Vector(frame, None),
                lengths => Sort::Array(lengths.into_items()?, itself),
            },
            Range::Rank => Sort::Rank(self.axes.new_group()),
            Range::One(_) => Sort::Number,
            Range::Several(item, count) => {
                let frame = self.counted(count)?;
                Sort::Vector(frame, matches!(item, Item::Boolean).then(|| self.axes.new_flag()))
            }
            Range::Axis(of) => {
                let (frame, _) = self.array(of)?;
                Sort::Axis(self.axes.name(only_run(&frame)?, None))
            }
            Range::Subarray(of) => Sort::Table(self.array(of)?.0, None),
            Range::Section(of) => Sort::Table(self.array(of)?.0, Some(self.axes.new_flag())),
            Range::Position(of) => Sort::Vector(self.array(of)?.0, None),
            _ => return None,
        })
    }

    fn counted(&mut self, count: &'a Expr) -> Option<Frame> {
        match (constant(count), self.sort(count)?) {
            (Some(count @ 0..=16), _) => Some(vec![Part::Fixed; count as usize]),
            (_, Sort::Rank(frame)) => Some(frame),
            _ => None,
        }
    }

    /// The sort of a `where` clause's target afterwards.
    fn assigned(&mut self, target: &'a Target, value: &'a Expr) -> Option<Sort<'a>> {
        let value = self.sort(value)?;
        let old = self.names.get(target.name()).cloned();
        match (target, old, value) {
            (Target::Whole(_), _, value) => Some(value),
            (Target::Column(_, column), None, Sort::Vector(frame, ones)) => {
                Some(Sort::Table(frame, ones.filter(|_| *column == FIX)))
            }
            (Target::Column(_, column), Some(Sort::Table(frame, fixed)), value) => {
                let ones = match value {
                    Sort::Vector(items, ones) if self.axes.are_same(&items, &frame) => ones,
                    number if number.is_number() => None,
                    _ => return None,
                };
                Some(Sort::Table(frame, if *column == FIX { ones } else { fixed }))
            }
            (Target::Cells(_, subscripts), Some(old), value) => {
                let is_fixed = value.into_items()?.iter().all(|part| matches!(part, Part::Fixed));
                self.indexed(old.clone(), subscripts).filter(|_| is_fixed)?;
                match old {
                    Sort::Vector(frame, _) => Some(Sort::Vector(frame, None)),
                    Sort::Table(..) => Some(old),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// How many unnamed axes it can take to show that the sides differ.
    fn witnesses(&mut self, rule: &'a Rule) -> Option<usize> {
        let (left, right) = match (self.sort(&rule.left)?, self.sort(&rule.right)?) {
            (Sort::Vector(left, _), Sort::Vector(right, _)) => {
                return self.axes.are_same(&left, &right).then_some(2);
            }
            (left, right) => (left.into_array()?, right.into_array()?),
        };
        let reads = left.1.with(right.1);
        let earlier = |(place, name)| reads.arrays[..place].iter().filter(|n| *n == name).count();
        let pairs: usize = reads.arrays.iter().enumerate().map(earlier).sum();
        let for_shapes = if reads.extends { 2 } else { 1 };
        self.axes.are_same(&left.0, &right.0).then_some(for_shapes.max(pairs + reads.takes))
    }
}
