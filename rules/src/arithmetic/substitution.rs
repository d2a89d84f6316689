//! Puts terms in the place of atoms, and simplifies what that touches.

use super::{Arithmetic, Atom, Formula, Linear, Meaning};
use crate::fault::Result;
use rustc_hash::FxHashMap;

/// What becomes of each atom. It remembers its work, so it serves under one set of facts.
#[derive(Clone, Default)]
pub(crate) struct Substitution {
    values: FxHashMap<Atom, Linear>,
    /// Whether atoms that it leaves alone are simplified too.
    is_thorough: bool,
}

impl Substitution {
    pub(crate) fn new(values: impl IntoIterator<Item = (Atom, Linear)>) -> Self {
        Substitution { values: values.into_iter().collect(), is_thorough: false }
    }

    pub(crate) fn of(atom: &Atom, value: &Linear) -> Self {
        Substitution::new([(atom.clone(), value.clone())])
    }

    /// Replaces nothing, but simplifies everything under the facts that now stand.
    pub(crate) fn simplifying() -> Self {
        Substitution { values: FxHashMap::default(), is_thorough: true }
    }
}

impl Arithmetic {
    pub(crate) fn simplified(&mut self, term: &Linear) -> Result<Linear> {
        self.substituted(term, &mut Substitution::simplifying())
    }

    pub(crate) fn substituted(&mut self, term: &Linear, by: &mut Substitution) -> Result<Linear> {
        self.budget.spend(8 * term.terms.len())?;
        let mut sum = Linear::from(term.offset);
        for (atom, times) in &term.terms {
            sum = &sum + &self.substituted_atom(atom, by)?.times(*times).exact()?;
        }
        Ok(sum)
    }

    pub(crate) fn substituted_list(
        &mut self,
        terms: &[Linear],
        by: &mut Substitution,
    ) -> Result<Vec<Linear>> {
        terms.iter().map(|term| self.substituted(term, by)).collect()
    }

    pub(crate) fn substituted_formula(
        &mut self,
        formula: &Formula,
        by: &mut Substitution,
    ) -> Result<Formula> {
        let zero = Linear::default();
        let mut each = |parts: &[Formula]| -> Result<Vec<Formula>> {
            parts.iter().map(|part| self.substituted_formula(part, by)).collect()
        };
        Ok(match formula {
            Formula::Constant(_) => formula.clone(),
            Formula::All(parts) => Formula::all(each(parts)?),
            Formula::Any(parts) => Formula::any(each(parts)?),
            Formula::NotNegative(term) => Formula::at_most(&zero, &self.substituted(term, by)?),
            Formula::Zero(term) => Formula::equal(&self.substituted(term, by)?, &zero),
            Formula::NotZero(term) => Formula::equal(&self.substituted(term, by)?, &zero).negated(),
        })
    }

    fn substituted_atom(&mut self, atom: &Atom, by: &mut Substitution) -> Result<Linear> {
        if let Some(value) = by.values.get(atom) {
            return Ok(value.clone());
        }
        let old = atom.meaning.parts();
        let new = coppice_base::deep(|| self.substituted_list(&old, by))?;
        let value = match old.is_empty() || old == new && !by.is_thorough {
            true => atom.clone().into(),
            false => self.rebuilt(atom, new, by)?,
        };
        by.values.insert(atom.clone(), value.clone());
        Ok(value)
    }

    /// An atom's function, applied to new parts.
    fn rebuilt(
        &mut self,
        atom: &Atom,
        parts: Vec<Linear>,
        by: &mut Substitution,
    ) -> Result<Linear> {
        match atom.meaning() {
            Meaning::Symbol(_) => Ok(atom.clone().into()),
            Meaning::Minimum(..) => self.minimum(&parts[0], &parts[1]),
            Meaning::Maximum(..) => self.maximum(&parts[0], &parts[1]),
            Meaning::Magnitude(_) => self.magnitude(&parts[0]),
            Meaning::Quotient(..) => self.quotient(&parts[0], &parts[1]),
            Meaning::Alias(..) => Ok(self.alias(&parts[0])),
            Meaning::Item(array, _) => Ok(self.item(array, parts)),
            Meaning::Product(_) => {
                parts.iter().try_fold(1i64.into(), |product, part| self.product(&product, part))
            }
            Meaning::When(test, term) => {
                let test = self.substituted_formula(test, by)?;
                let term = self.substituted(term, by)?;
                self.when(&test, &term)
            }
        }
    }
}
