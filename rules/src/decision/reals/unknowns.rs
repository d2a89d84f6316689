//! The unknowns of one case: what a polynomial cannot say, such as a cell, a maximum or a sum.

use super::polynomial::{Monomial, Polynomial};
use crate::arithmetic::{Atom, Formula, Linear};
use crate::fault::Result;
use crate::term::{Element, Fold};
use crate::world::World;
use dashu_base::Gcd;
use dashu_int::UBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// What one operation on one term of a polynomial costs, in steps.
pub(super) const STEPS_PER_TERM: usize = 60;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Head {
    /// An atom of integer arithmetic that is not a product.
    Integer(Atom),
    Cell(Rc<str>, Rc<[Linear]>),
    /// A choice that the facts leave open.
    Choice(Rc<crate::term::Choice>),
    /// A sum, a maximum of one item or more, or a reduction of which little is known.
    Fold(Rc<Fold>),
    /// The greatest of its arguments, which are in no order.
    Greatest,
    /// 1 if its argument is above 0, and otherwise 0.
    IsPositive,
    IsZero,
    /// The reciprocal, which is taken to be 0 for 0.
    Inverse,
    Floor,
    Exponential,
    /// The natural logarithm of the argument's magnitude.
    Logarithm,
    Power,
    /// A function that obeys no law.
    Opaque(char),
}

pub(super) struct Unknown {
    pub(super) head: Head,
    pub(super) arguments: Vec<Polynomial>,
    /// An element that evaluates to it, by which facts name it.
    pub(super) source: Element,
    /// What an equation says that it is, in unknowns that have no value.
    pub(super) value: Option<Polynomial>,
    /// Whether that equation says all there is to say of it.
    pub(super) is_resolved: bool,
}

/// The unknowns that some facts and a goal have made, and what is known of them.
pub(super) struct Case<'w, 'b> {
    pub(super) world: &'w mut World<'b>,
    pub(super) unknowns: Vec<Unknown>,
    /// Polynomials that are 0, and that gave no unknown a value.
    pub(super) equations: Vec<Polynomial>,
    /// Polynomials that were seen to be squares.
    pub(super) squares: Vec<Polynomial>,
    pub(super) cells: FxHashMap<Element, usize>,
}

impl<'w, 'b> Case<'w, 'b> {
    pub(super) fn new(world: &'w mut World<'b>) -> Self {
        let cells = FxHashMap::default();
        Case { world, unknowns: Vec::new(), equations: Vec::new(), squares: Vec::new(), cells }
    }

    pub(super) fn spend(&mut self, terms: usize) -> Result<()> {
        self.world.math.budget.spend(terms.saturating_mul(STEPS_PER_TERM))
    }

    /// The unknown with this head and these arguments, or its value.
    pub(super) fn unknown(&mut self, head: Head, arguments: Vec<Polynomial>) -> Result<Polynomial> {
        let number = self.number(head, arguments)?;
        Ok(self.current(number))
    }

    pub(super) fn current(&self, number: usize) -> Polynomial {
        self.unknowns[number].value.clone().unwrap_or_else(|| Polynomial::unknown(number))
    }

    pub(super) fn number(&mut self, head: Head, arguments: Vec<Polynomial>) -> Result<usize> {
        self.spend(1 + self.unknowns.len() / 8)?;
        for number in 0..self.unknowns.len() {
            if self.has_head(number, &head)? && self.has_arguments(number, &arguments)? {
                return Ok(number);
            }
        }
        let source = self.source(&head, &arguments);
        self.unknowns.push(Unknown { head, arguments, source, value: None, is_resolved: false });
        Ok(self.unknowns.len() - 1)
    }

    fn has_head(&mut self, number: usize, head: &Head) -> Result<bool> {
        match (&self.unknowns[number].head, head) {
            (Head::Cell(a, here), Head::Cell(b, there)) if a == b => {
                self.world.math.entails(&Formula::all_equal(here, there))
            }
            (known, _) => Ok(known == head),
        }
    }

    fn has_arguments(&mut self, number: usize, arguments: &[Polynomial]) -> Result<bool> {
        let known = &self.unknowns[number];
        if known.arguments.len() != arguments.len() {
            return Ok(false);
        }
        let in_any_order = known.head == Head::Greatest;
        let mut unmatched = known.arguments.clone();
        for argument in arguments {
            let mut found = None;
            for (place, other) in unmatched.iter().enumerate() {
                let may_match = found.is_none() && (in_any_order || place == 0);
                if may_match && self.are_equal(argument, other)? {
                    found = Some(place);
                }
            }
            let Some(place) = found else { return Ok(false) };
            unmatched.remove(place);
        }
        Ok(true)
    }

    fn are_equal(&mut self, a: &Polynomial, b: &Polynomial) -> Result<bool> {
        self.spend(a.len())?;
        Ok(a == b || self.vanishes(&(a - b))?)
    }

    fn source(&self, head: &Head, arguments: &[Polynomial]) -> Element {
        let mut arguments: Vec<Element> = arguments.iter().map(|one| self.element(one)).collect();
        let function = match head {
            Head::Integer(atom) => return Element::Integer(atom.clone().into()),
            Head::Cell(name, position) => return Element::Cell(name.clone(), position.clone()),
            Head::Choice(choice) => return Element::Choice(choice.clone()),
            Head::Fold(fold) => return Element::Fold(fold.clone()),
            Head::Greatest => return Element::chain(arguments, '⌈'),
            Head::IsPositive => '>',
            Head::IsZero => '=',
            Head::Inverse => '÷',
            Head::Floor => '⌊',
            Head::Exponential | Head::Power => '*',
            Head::Logarithm => '⍟',
            Head::Opaque(function) => *function,
        };
        if matches!(head, Head::IsPositive | Head::IsZero) {
            arguments.push(Element::integer(0));
        }
        Element::Applied(function, arguments.into())
    }

    /// An element that evaluates to a polynomial.
    pub(super) fn element(&self, polynomial: &Polynomial) -> Element {
        let term = |(monomial, coefficient): (&Monomial, &RBig)| {
            let factors = monomial.iter().map(|number| self.unknowns[*number].source.clone());
            let is_shown = !coefficient.is_one() || monomial.is_empty();
            let coefficient = is_shown.then(|| Element::number(coefficient));
            Element::chain(coefficient.into_iter().chain(factors).collect(), '×')
        };
        match polynomial.is_zero() {
            true => Element::integer(0),
            false => Element::chain(polynomial.terms().map(term).collect(), '+'),
        }
    }

    /// Gives an unknown a value, in which it does not occur.
    pub(super) fn assign(&mut self, number: usize, value: &Polynomial) -> Result<()> {
        let mut terms = 0;
        let arguments =
            self.unknowns.iter_mut().flat_map(|u| u.arguments.iter_mut().chain(&mut u.value));
        for polynomial in arguments.chain(&mut self.equations).chain(&mut self.squares) {
            if polynomial.unknowns().any(|other| other == number) {
                *polynomial = polynomial.substituted(number, value);
                terms += polynomial.len() * 4;
            }
        }
        self.unknowns[number].value = Some(value.clone());
        self.spend(terms)
    }

    pub(super) fn is_integer(&self, number: usize) -> bool {
        matches!(self.unknowns[number].head, Head::Integer(_))
    }

    /// The polynomial as an integer term over a positive number, if it has only integer unknowns.
    pub(super) fn as_fraction(&mut self, polynomial: &Polynomial) -> Option<(Linear, i64)> {
        let mut denominator = UBig::ONE;
        for (_, coefficient) in polynomial.terms() {
            denominator = &denominator / (&denominator).gcd(coefficient.denominator())
                * coefficient.denominator();
        }
        let mut numerator = Linear::default();
        for (monomial, coefficient) in polynomial.scaled(&denominator.clone().into()).terms() {
            let atom = |number: &usize| match &self.unknowns[*number].head {
                Head::Integer(atom) => Some(atom.clone()),
                _ => None,
            };
            let atoms = monomial.iter().map(atom).collect::<Option<_>>()?;
            let times = i64::try_from(coefficient.numerator()).ok()?;
            numerator =
                (&numerator + &self.world.math.monomial(atoms).times(times)).exact().ok()?;
        }
        Some((numerator, i32::try_from(denominator).ok()?.into()))
    }

    /// Whether a polynomial is 0 by an equation, or by integer arithmetic on its coefficients.
    pub(super) fn vanishes(&mut self, polynomial: &Polynomial) -> Result<bool> {
        if self.equations.iter().any(|zero| polynomial.modulo(zero).is_zero()) {
            return Ok(true);
        }
        let mut coefficients: BTreeMap<Monomial, Polynomial> = BTreeMap::new();
        for (monomial, coefficient) in polynomial.terms() {
            let (integers, reals) = monomial.iter().partition(|number| self.is_integer(**number));
            coefficients.entry(reals).or_default().add_term(integers, coefficient.clone());
        }
        if coefficients.values().any(|coefficient| coefficient.constant().is_some()) {
            return Ok(false);
        }
        for coefficient in coefficients.values() {
            let Some((term, _)) = self.as_fraction(coefficient) else { return Ok(false) };
            let term = self.world.math.simplified(&term)?;
            if !self.world.math.entails(&Formula::equal(&term, &Linear::default()))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// These unknowns and all that their arguments hold, with parts before wholes as a rule.
    pub(super) fn reachable(&self, roots: impl IntoIterator<Item = usize>) -> BTreeSet<usize> {
        let mut found = BTreeSet::new();
        let mut pending = Vec::from_iter(roots);
        while let Some(number) = pending.pop() {
            if found.insert(number) {
                pending
                    .extend(self.unknowns[number].arguments.iter().flat_map(Polynomial::unknowns));
            }
        }
        found
    }

    pub(super) fn has_fold(&self, polynomial: &Polynomial) -> bool {
        let is_fold = |number: usize| matches!(self.unknowns[number].head, Head::Fold(_));
        self.reachable(polynomial.unknowns()).into_iter().any(is_fold)
    }
}
