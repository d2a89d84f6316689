//! Formulas of linear integer arithmetic without quantifiers, and their values in a model.

use super::linear::{Atom, Linear, Meaning, floor_division};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A formula in negation normal form. Its constructors fold constants away.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Formula {
    Constant(bool),
    NotNegative(Linear),
    Zero(Linear),
    NotZero(Linear),
    All(Rc<[Formula]>),
    Any(Rc<[Formula]>),
}

impl Formula {
    pub(crate) const TRUE: Formula = Formula::Constant(true);
    pub(crate) const FALSE: Formula = Formula::Constant(false);

    pub(crate) fn at_most(left: &Linear, right: &Linear) -> Formula {
        let gap = right - left;
        gap.constant().map_or(Formula::NotNegative(gap), |gap| Formula::Constant(gap >= 0))
    }

    pub(crate) fn less(left: &Linear, right: &Linear) -> Formula {
        Formula::at_most(&(left + 1), right)
    }

    pub(crate) fn equal(left: &Linear, right: &Linear) -> Formula {
        let gap = left - right;
        gap.constant().map_or(Formula::Zero(gap), |gap| Formula::Constant(gap == 0))
    }

    /// The two lists are equally long, and agree item by item.
    pub(crate) fn all_equal(left: &[Linear], right: &[Linear]) -> Formula {
        if left.len() != right.len() {
            return Formula::FALSE;
        }
        Formula::all(left.iter().zip(right).map(|(left, right)| Formula::equal(left, right)))
    }

    /// `index` is one of the `length` integers that start at `origin`.
    pub(crate) fn in_range(index: &Linear, origin: i64, length: &Linear) -> Formula {
        let offset = index - origin;
        Formula::all([
            Formula::at_most(&Linear::default(), &offset),
            Formula::less(&offset, length),
        ])
    }

    pub(crate) fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::junction(parts, true)
    }

    pub(crate) fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::junction(parts, false)
    }

    /// A conjunction if `neutral` is true, and otherwise a disjunction.
    fn junction(parts: impl IntoIterator<Item = Formula>, neutral: bool) -> Formula {
        let mut kept = Vec::new();
        for part in parts {
            match (&part, neutral) {
                (Formula::Constant(truth), _) if *truth == neutral => {}
                (Formula::Constant(_), _) => return part,
                (Formula::All(inner), true) | (Formula::Any(inner), false) => {
                    kept.extend(inner.iter().cloned());
                }
                _ if kept.last() == Some(&part) => {}
                _ => kept.push(part),
            }
        }
        match kept.len() {
            0 => Formula::Constant(neutral),
            1 => kept.remove(0),
            _ if neutral => Formula::All(kept.into()),
            _ => Formula::Any(kept.into()),
        }
    }

    pub(crate) fn negated(&self) -> Formula {
        match self {
            Formula::Constant(truth) => Formula::Constant(!truth),
            Formula::NotNegative(term) => Formula::NotNegative(&-term - 1),
            Formula::Zero(term) => Formula::NotZero(term.clone()),
            Formula::NotZero(term) => Formula::Zero(term.clone()),
            Formula::All(parts) => Formula::any(parts.iter().map(Formula::negated)),
            Formula::Any(parts) => Formula::all(parts.iter().map(Formula::negated)),
        }
    }

    pub(crate) fn implies(&self, consequence: Formula) -> Formula {
        Formula::any([self.negated(), consequence])
    }

    /// The terms that the formula compares with 0.
    pub(crate) fn terms(&self) -> Vec<&Linear> {
        match self {
            Formula::Constant(_) => Vec::new(),
            Formula::NotNegative(term) | Formula::Zero(term) | Formula::NotZero(term) => vec![term],
            Formula::All(parts) | Formula::Any(parts) => {
                parts.iter().flat_map(Formula::terms).collect()
            }
        }
    }

    /// Whether it has no product of symbols, however deep.
    pub(crate) fn is_linear(&self) -> bool {
        super::atoms_in(self.terms()).iter().all(|atom| atom.meaning.is_linear())
    }

    /// Each subscript of a position is within its axis.
    pub(crate) fn inside(position: &[Linear], origin: i64, shape: &[Linear]) -> Formula {
        let axes = position.iter().zip(shape);
        Formula::all(axes.map(|(index, length)| Formula::in_range(index, origin, length)))
    }

    pub(crate) fn conjuncts(&self) -> &[Formula] {
        match self {
            Formula::All(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }
}

/// Values for atoms. A symbol without one is 0; any other atom then follows from its meaning.
#[derive(Clone, Debug, Default)]
pub(crate) struct Model(pub(super) FxHashMap<usize, i64>);

impl Model {
    /// The model of only these symbols, from which other atoms follow.
    pub(crate) fn of_only<'a>(&self, symbols: impl IntoIterator<Item = &'a Linear>) -> Model {
        let atoms = symbols.into_iter().flat_map(Linear::atoms);
        Model(atoms.map(|atom| (atom.number, self.atom(atom))).collect())
    }

    /// The model with another value for one symbol.
    pub(crate) fn with(&self, symbol: &Atom, value: i64) -> Model {
        let mut model = self.clone();
        model.0.insert(symbol.number, value);
        model
    }

    pub(crate) fn value(&self, term: &Linear) -> i64 {
        let part = |(atom, factor): &(Atom, i64)| self.atom(atom).saturating_mul(*factor);
        term.terms.iter().map(part).fold(term.offset, i64::saturating_add)
    }

    fn atom(&self, atom: &Atom) -> i64 {
        match self.0.get(&atom.number) {
            Some(value) => *value,
            None => self.meant(atom),
        }
    }

    /// The value that an atom's parts give it.
    pub(super) fn meant(&self, atom: &Atom) -> i64 {
        match &*atom.meaning {
            Meaning::Symbol(_) | Meaning::Item(..) => 0,
            Meaning::Alias(_, term) => self.value(term),
            Meaning::Product(factors) => {
                factors.iter().map(|factor| self.atom(factor)).fold(1, i64::saturating_mul)
            }
            Meaning::Minimum(left, right) => self.value(left).min(self.value(right)),
            Meaning::Maximum(left, right) => self.value(left).max(self.value(right)),
            Meaning::Magnitude(term) => self.value(term).saturating_abs(),
            Meaning::When(test, term) => i64::from(self.satisfies(test)) * self.value(term),
            Meaning::Quotient(term, divisor) => {
                floor_division(self.value(term), self.value(divisor))
            }
        }
    }

    pub(crate) fn satisfies(&self, formula: &Formula) -> bool {
        match formula {
            Formula::Constant(truth) => *truth,
            Formula::NotNegative(term) => self.value(term) >= 0,
            Formula::Zero(term) => self.value(term) == 0,
            Formula::NotZero(term) => self.value(term) != 0,
            Formula::All(parts) => parts.iter().all(|part| self.satisfies(part)),
            Formula::Any(parts) => parts.iter().any(|part| self.satisfies(part)),
        }
    }
}
