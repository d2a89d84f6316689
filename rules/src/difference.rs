//! The formula that says when two expressions differ, from the operators' shapes and index maps.
//!
//! Scalar functions obey no law here, so two elements are equal only if they apply the same
//! functions to the same cells of the given arrays.

use crate::arithmetic::{Formula, Linear};
use crate::fault::Result;
use crate::term::{Kind, Term};
use crate::world::World;

const COMMUTATIVE: &str = "+×⌈⌊∧∨=≠⍲⍱";
/// Reductions that give the same for a reversed vector of odd length.
const ALTERNATING: &str = "-÷";

/// The outermost part of one element.
#[derive(Clone)]
pub(crate) enum Element {
    /// An element of a given array, or a number that is not an integer.
    Cell(Kind, Vec<Linear>),
    Integer(Linear),
    /// A scalar function on scalars. With no arguments, the function's identity.
    Applied(char, Vec<Term>),
    Fold(Fold),
}

/// The reduction of a vector's items, but for the first few.
#[derive(Clone)]
pub(crate) struct Fold {
    pub(crate) function: char,
    pub(crate) vector: Term,
    skipped: i64,
    /// Whether it is taken to have two items or more.
    is_long: bool,
}

impl Fold {
    fn length(&self) -> Linear {
        &self.vector.shape[0] - self.skipped
    }
}

impl World<'_> {
    /// Unfolds definitions until the element at `position` shows what it is.
    pub(crate) fn resolve(&mut self, term: &Term, position: &[Linear]) -> Result<Element> {
        let (mut term, mut position) = (term.clone(), position.to_vec());
        loop {
            let op = term.op.clone();
            (term, position) = match op.kind {
                Kind::Name(_) | Kind::Real(_) => {
                    return Ok(Element::Cell(op.kind.clone(), position));
                }
                Kind::Constant => {
                    return self.item(&op.arguments[0], &position).map(Element::Integer);
                }
                Kind::Monadic | Kind::Dyadic if term.rank() == 0 => {
                    return Ok(Element::Applied(op.functions[0], term.operands.clone()));
                }
                Kind::Reduce if term.rank() == 0 => {
                    let (function, vector) = (op.functions[0], term.operands[0].clone());
                    return Ok(Element::Fold(Fold {
                        function,
                        vector,
                        skipped: 0,
                        is_long: false,
                    }));
                }
                Kind::Element => (term.operands[0].clone(), op.arguments[0].items.clone()),
                _ => (self.element(&term, &position)?, Vec::new()),
            };
        }
    }

    /// Holds, for some values of the fresh symbols in it, just where two defined terms differ.
    pub(crate) fn difference(&mut self, left: &Term, right: &Term) -> Result<Formula> {
        Comparison { world: self, is_wary: false }.arrays(left, right)
    }

    /// Like [`World::difference`], but leaves out differences that commuting a function would
    /// mend. It only guides the search for a counterexample.
    pub(crate) fn plain_difference(&mut self, left: &Term, right: &Term) -> Result<Formula> {
        Comparison { world: self, is_wary: true }.arrays(left, right)
    }
}

struct Comparison<'a, 'b> {
    world: &'a mut World<'b>,
    is_wary: bool,
}

impl Comparison<'_, '_> {
    fn arrays(&mut self, left: &Term, right: &Term) -> Result<Formula> {
        let shapes = Formula::all_equal(&left.shape, &right.shape).negated();
        if shapes == Formula::TRUE {
            return Ok(shapes);
        }
        let position: Vec<Linear> = left.shape.iter().map(|_| self.world.math.fresh("i")).collect();
        let origin = self.world.origin;
        let inside = position.iter().zip(&left.shape).map(|(i, n)| Formula::in_range(i, origin, n));
        let inside = Formula::all(inside);
        let (a, b) = (self.world.resolve(left, &position)?, self.world.resolve(right, &position)?);
        Ok(Formula::any([shapes, Formula::all([inside, self.elements(&a, &b)?])]))
    }

    fn elements(&mut self, a: &Element, b: &Element) -> Result<Formula> {
        use Element::{Applied, Cell, Fold, Integer};
        self.world.math.budget.spend(256)?;
        // Like reductions of one length need no cases, which would multiply as they nest.
        let are_alike = match (a, b) {
            (Fold(a), Fold(b)) if a.function == b.function => {
                (a.is_long && b.is_long)
                    || self.world.math.settles(&Formula::equal(&a.length(), &b.length()))?
            }
            _ => false,
        };
        coppice_base::deep(|| match (a, b) {
            (Fold(a), Fold(b)) if are_alike => self.folds(a, b),
            (Fold(fold), other) | (other, Fold(fold)) if !fold.is_long => {
                self.by_length(fold, other)
            }
            (Fold(fold), Applied(f, pair)) | (Applied(f, pair), Fold(fold))
                if fold.function == *f && pair.len() == 2 =>
            {
                self.unrolled(fold, pair)
            }
            (Applied(f, a), Applied(g, b)) if f == g && a.len() == b.len() => {
                self.arguments(*f, a, b)
            }
            (Cell(a, here), Cell(b, there)) if a == b => {
                Ok(Formula::all_equal(here, there).negated())
            }
            (Integer(a), Integer(b)) => Ok(Formula::equal(a, b).negated()),
            _ => Ok(Formula::TRUE),
        })
    }

    fn arguments(&mut self, function: char, a: &[Term], b: &[Term]) -> Result<Formula> {
        let straight = self.pairwise(a.iter().zip(b))?;
        if self.is_wary && a.len() == 2 && COMMUTATIVE.contains(function) {
            return Ok(Formula::all([straight, self.pairwise(a.iter().zip(b.iter().rev()))?]));
        }
        Ok(straight)
    }

    fn pairwise<'t>(
        &mut self,
        pairs: impl Iterator<Item = (&'t Term, &'t Term)>,
    ) -> Result<Formula> {
        let mut differences = Vec::new();
        for (a, b) in pairs {
            let (a, b) = (self.world.resolve(a, &[])?, self.world.resolve(b, &[])?);
            differences.push(self.elements(&a, &b)?);
        }
        Ok(Formula::any(differences))
    }

    fn item(&mut self, fold: &Fold, offset: &Linear) -> Result<Element> {
        self.world.resolve(&fold.vector, &[offset + (fold.skipped + self.world.origin)])
    }

    /// A reduction of no items is the function's identity, and of one item is that item (D24).
    fn by_length(&mut self, fold: &Fold, other: &Element) -> Result<Formula> {
        let mut cases = Vec::new();
        for items in [2i64, 1, 0] {
            let guard = match items {
                2 => Formula::at_most(&items.into(), &fold.length()),
                _ => Formula::equal(&items.into(), &fold.length()),
            };
            if self.world.math.settles(&guard.negated())? {
                continue;
            }
            let element = match (items, self.world.book.identity(fold.function)) {
                (0, Some(identity)) => Element::Integer(identity.into()),
                (0, None) => Element::Applied(fold.function, Vec::new()),
                (1, _) => self.item(fold, &Linear::default())?,
                _ => Element::Fold(Fold { is_long: true, ..fold.clone() }),
            };
            cases.push(Formula::all([guard, self.elements(&element, other)?]));
        }
        Ok(Formula::any(cases))
    }

    fn folds(&mut self, a: &Fold, b: &Fold) -> Result<Formula> {
        let length = a.length();
        let mut items = self.some_item(a, b, false)?;
        if self.is_wary && COMMUTATIVE.contains(a.function) {
            items = Formula::all([items, self.some_item(a, b, true)?]);
        } else if self.is_wary && ALTERNATING.contains(a.function) {
            let even = Formula::equal(&length, &self.world.math.quotient(&length, 2).times(2));
            items = Formula::all([items, Formula::any([even, self.some_item(a, b, true)?])]);
        }
        Ok(Formula::any([Formula::equal(&length, &b.length()).negated(), items]))
    }

    /// Some item of `a` differs from its fellow in `b`, or in `b` reversed.
    fn some_item(&mut self, a: &Fold, b: &Fold, reversed: bool) -> Result<Formula> {
        let offset = self.world.math.fresh("j");
        let fellow = if reversed { &(&b.length() - &offset) - 1 } else { offset.clone() };
        let (x, y) = (self.item(a, &offset)?, self.item(b, &fellow)?);
        Ok(Formula::all([Formula::in_range(&offset, 0, &a.length()), self.elements(&x, &y)?]))
    }

    /// A long reduction is its function, applied to the first item and the reduction of the rest.
    fn unrolled(&mut self, fold: &Fold, pair: &[Term]) -> Result<Formula> {
        let (first, x) = (self.item(fold, &Linear::default())?, self.world.resolve(&pair[0], &[])?);
        let firsts = self.elements(&first, &x)?;
        if firsts == Formula::TRUE {
            return Ok(firsts);
        }
        let rest =
            Element::Fold(Fold { skipped: fold.skipped + 1, is_long: false, ..fold.clone() });
        let y = self.world.resolve(&pair[1], &[])?;
        Ok(Formula::any([firsts, self.elements(&rest, &y)?]))
    }
}
