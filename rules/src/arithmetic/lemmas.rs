//! Arithmetic beyond the linear, by incremental linearisation (Cimatti and others, 2018). A
//! product is solved for as if it were a symbol. Where the model is wrong about it, true lemmas
//! that the model breaks are added, and the search runs again.

use super::products::without;
use super::{Arithmetic, Atom, Formula, Linear, Meaning, Model, Substitution, atoms_in, search};
use crate::fault::Result;
use std::collections::{BTreeMap, BTreeSet};

const MOST_ROUNDS: usize = 40;

/// How long to go on with lemmas that rule out little more than one point.
#[derive(Clone, Copy)]
pub(super) enum Effort {
    Proving = 3,
    Finding = 30,
}

/// A fact about given arrays of integers, which holds at every position.
#[derive(Clone)]
pub(super) struct Universal {
    pub(super) position: Vec<Atom>,
    pub(super) fact: Formula,
}

/// For each multiplier, the terms that it is seen to multiply.
type Multiples = BTreeMap<Linear, BTreeSet<Linear>>;

/// A model under test, and all the atoms of the formulas that it satisfies.
struct Trial {
    model: Model,
    atoms: BTreeSet<Atom>,
}

impl Model {
    /// The model of only the symbols and given items, from which all else follows.
    fn of_unknowns(&self, atoms: &BTreeSet<Atom>) -> Model {
        let is_unknown =
            |atom: &&Atom| matches!(atom.meaning(), Meaning::Symbol(_) | Meaning::Item(..));
        let value = |atom: &Atom| (atom.number, self.value(&atom.clone().into()));
        Model(atoms.iter().filter(is_unknown).map(value).collect())
    }
}

fn atoms_of(formulas: &[Formula]) -> BTreeSet<Atom> {
    atoms_in(formulas.iter().flat_map(Formula::terms))
}

impl Arithmetic {
    pub(super) fn satisfy_with_lemmas(
        &mut self,
        mut formulas: Vec<Formula>,
        effort: Effort,
    ) -> Result<Option<Model>> {
        let quotients = self.quotient_definitions(&formulas)?;
        formulas.extend(quotients);
        let given = formulas.len();
        let mut multiples = None;
        let mut tangents_left = effort as usize;
        let mut rounds_left = MOST_ROUNDS;
        loop {
            let Some(model) = search::satisfy(&formulas, &mut self.budget)? else {
                return Ok(None);
            };
            let mut trial = Trial { model, atoms: atoms_of(&formulas) };
            let exact = self.exact_nearby(&formulas[..given], &formulas, &trial)?;
            let is_exact = exact.is_some();
            trial.model = exact.unwrap_or(trial.model);
            let mut lemmas = self.broken_facts_of_items(&trial)?;
            if lemmas.is_empty() && !is_exact {
                let multiples = multiples.get_or_insert_with(|| self.multiples(&formulas[..given]));
                lemmas = self.broken_sign_rules(multiples, &trial)?;
            }
            if lemmas.is_empty() && !is_exact && tangents_left > 0 {
                tangents_left -= 1;
                lemmas = self.tangents(&trial)?;
            }
            if lemmas.is_empty() || rounds_left == 0 {
                return Ok(Some(trial.model));
            }
            rounds_left -= 1;
            formulas.extend(lemmas);
        }
    }

    /// A model whose products are right: the one on trial, or one that keeps its values for all
    /// but the last factor of each product, which makes the products linear.
    fn exact_nearby(
        &mut self,
        given: &[Formula],
        all: &[Formula],
        trial: &Trial,
    ) -> Result<Option<Model>> {
        let exact = |model: &Model| {
            let exact = model.of_unknowns(&trial.atoms);
            all.iter().all(|formula| exact.satisfies(formula)).then_some(exact)
        };
        if let Some(model) = exact(&trial.model) {
            return Ok(Some(model));
        }
        let mut pins = Vec::new();
        for atom in &trial.atoms {
            let [others @ .., last] = atom.factors() else { continue };
            let mut product = Linear::from(last.clone());
            for other in others.iter().cloned().map(Linear::from) {
                let value = trial.model.value(&other);
                pins.push(Formula::equal(&other, &value.into()));
                product = product.times(value);
            }
            if product.largest_number() > 1 << 24 {
                return Ok(None);
            }
            pins.push(Formula::equal(&atom.clone().into(), &product));
        }
        let pinned = search::satisfy(pins.iter().chain(given), &mut self.budget)?;
        Ok(pinned.as_ref().and_then(exact))
    }

    /// Whether a model's symbols satisfy the facts and `goal` when products are worked out.
    pub(crate) fn is_exact(&self, model: &Model, goal: &Formula) -> bool {
        if self.is_linear {
            return true;
        }
        let formulas: Vec<Formula> = self.facts.iter().chain([goal]).cloned().collect();
        let exact = model.of_unknowns(&atoms_of(&formulas));
        formulas.iter().all(|formula| exact.satisfies(formula))
    }

    /// A model as one that later questions can be tried on, if it can serve so.
    pub(super) fn as_witness(&self, model: Model) -> Option<Model> {
        if self.is_linear {
            return Some(model);
        }
        let symbols = self.atoms.values().filter(|atom| model.0.contains_key(&atom.number));
        let symbols = symbols.filter(|atom| matches!(atom.meaning(), Meaning::Symbol(_)));
        let witness = model.of_unknowns(&symbols.cloned().collect());
        // It gives every given item the value 0, which a universal fact may forbid.
        let serves = self.universals.is_empty() && self.facts.iter().all(|f| witness.satisfies(f));
        serves.then_some(witness)
    }

    /// What is known of given items, where the model has it wrong.
    fn broken_facts_of_items(&mut self, trial: &Trial) -> Result<Vec<Formula>> {
        let mut lemmas = Vec::new();
        for atom in &trial.atoms {
            if let Meaning::Item(array, position) = atom.meaning() {
                lemmas.extend(congruences(atom, array, position, &trial.atoms));
                lemmas.extend(self.instances(array, position)?);
            }
        }
        lemmas.retain(|lemma| !trial.model.satisfies(lemma));
        Ok(lemmas)
    }

    /// What the quotients by symbols mean, in terms of products.
    fn quotient_definitions(&mut self, formulas: &[Formula]) -> Result<Vec<Formula>> {
        let mut definitions = Vec::new();
        for atom in atoms_of(formulas).iter().filter(|atom| !atom.meaning.is_linear()) {
            if let Meaning::Quotient(dividend, divisor) = atom.meaning() {
                definitions.push(self.quotient_definition(atom, dividend, divisor)?);
            }
        }
        Ok(definitions)
    }

    fn quotient_definition(
        &mut self,
        quotient: &Atom,
        dividend: &Linear,
        divisor: &Linear,
    ) -> Result<Formula> {
        let zero = Linear::default();
        let quotient = Linear::from(quotient.clone());
        let rest = dividend - &self.multiplied_out(&quotient, divisor)?;
        Ok(Formula::any([
            Formula::in_range(&rest, 0, divisor),
            Formula::all([Formula::equal(divisor, &zero), Formula::equal(&quotient, &zero)]),
            Formula::in_range(&-&rest, 0, &-divisor),
        ]))
    }

    /// What the universal facts about an array say at one position.
    fn instances(&mut self, array: &str, position: &[Linear]) -> Result<Vec<Formula>> {
        let mut instances = Vec::new();
        for universal in self.universals.clone() {
            let generic = universal.position.iter().cloned().map(Linear::from).collect();
            let item = self.intern(Meaning::Item(array.into(), generic));
            if !atoms_in(universal.fact.terms()).contains(&item) {
                continue;
            }
            let mut by = Substitution::new(universal.position.into_iter().zip(position.to_vec()));
            // Simplifying would ask the solver, which is at work.
            let simplifies = std::mem::replace(&mut self.simplifies, false);
            let instance = self.substituted_formula(&universal.fact, &mut by);
            self.simplifies = simplifies;
            instances.push(instance?);
        }
        Ok(instances)
    }

    /// Rules of signs for the products that the formulas hold. Failing those, for the sums and
    /// differences of two multiples of one term.
    fn broken_sign_rules(&mut self, multiples: &Multiples, trial: &Trial) -> Result<Vec<Formula>> {
        let mut lemmas = Vec::new();
        for (multiplier, terms) in multiples {
            for term in terms {
                lemmas.extend(self.broken_sign_rule(term, multiplier, trial)?);
            }
        }
        if !lemmas.is_empty() {
            return Ok(lemmas);
        }
        for (multiplier, terms) in multiples {
            for (place, a) in terms.iter().enumerate() {
                for b in terms.iter().take(place) {
                    lemmas.extend(self.broken_sign_rule(&(a - b), multiplier, trial)?);
                    lemmas.extend(self.broken_sign_rule(&(a + b), multiplier, trial)?);
                }
            }
        }
        Ok(lemmas)
    }

    fn multiples(&mut self, formulas: &[Formula]) -> Multiples {
        let mut rows: BTreeSet<Linear> =
            formulas.iter().flat_map(Formula::terms).cloned().collect();
        for atom in atoms_of(formulas) {
            rows.extend(atom.meaning.parts());
            rows.insert(atom.into());
        }
        let mut multiples = Multiples::new();
        while let Some(row) = &rows.pop_last() {
            for product in row.atoms().filter(|atom| atom.factors().len() > 1) {
                for factor in product.factors().chunks(1) {
                    let others = without(product.factors(), factor).expect("it is a factor");
                    let term = primitive(&self.cofactor(row, factor));
                    let multiplier = primitive(&self.cofactor(row, &others));
                    rows.insert(term.clone());
                    multiples.entry(multiplier).or_default().insert(term.clone());
                    multiples.entry(factor[0].clone().into()).or_default().insert(term);
                }
            }
        }
        multiples
    }

    /// A rule of signs, for the multiplier and the term or its neighbours, that the model breaks.
    fn broken_sign_rule(
        &mut self,
        term: &Linear,
        multiplier: &Linear,
        trial: &Trial,
    ) -> Result<Option<Formula>> {
        let product = self.multiplied_out(term, multiplier)?;
        let is_right =
            |atom: &Atom| trial.model.meant(atom) == trial.model.value(&atom.clone().into());
        let mut products = product.atoms().filter(|atom| atom.factors().len() > 1);
        if products.all(is_right) || !product.atoms().all(|atom| trial.atoms.contains(atom)) {
            return Ok(None);
        }
        self.budget.spend(2000)?;
        for (from_term, from_multiplier) in [(0, 0), (1, 0), (-1, 0), (0, 1), (1, 1), (-1, 1)] {
            let a = term - from_term;
            let b = multiplier - from_multiplier;
            let shifted = &(&product - &multiplier.times(from_term)) - &a.times(from_multiplier);
            let mut rules = sign_rules(&a, &b, &shifted).into_iter();
            if let Some(rule) = rules.find(|rule| !trial.model.satisfies(rule)) {
                return Ok(Some(rule));
            }
        }
        Ok(None)
    }

    /// Rules of signs about the point at which the model has a wrong product.
    fn tangents(&mut self, trial: &Trial) -> Result<Vec<Formula>> {
        let mut lemmas = Vec::new();
        for atom in &trial.atoms {
            let Meaning::Product(factors) = atom.meaning() else { continue };
            if trial.model.meant(atom) == trial.model.value(&atom.clone().into()) {
                continue;
            }
            let first = Linear::from(factors[0].clone());
            let others = self.monomial(factors[1..].to_vec());
            let a = &first - trial.model.value(&first);
            let b = &others - trial.model.value(&others);
            if a.largest_number().max(b.largest_number()) < 1 << 20 {
                let product = self.multiplied_out(&a, &b)?;
                lemmas.extend(sign_rules(&a, &b, &product));
            }
        }
        Ok(lemmas)
    }
}

/// Items of one array at equal positions are equal.
fn congruences(
    item: &Atom,
    array: &str,
    position: &[Linear],
    atoms: &BTreeSet<Atom>,
) -> Vec<Formula> {
    let congruence = |other: &Atom| match other.meaning() {
        Meaning::Item(name, place) if name == array => {
            let equal = Formula::equal(&item.clone().into(), &other.clone().into());
            Some(Formula::all_equal(position, place).implies(equal))
        }
        _ => None,
    };
    atoms.range(..item.clone()).filter_map(congruence).collect()
}

/// What the signs of `a` and `b` say of their product.
fn sign_rules(a: &Linear, b: &Linear, product: &Linear) -> Vec<Formula> {
    let has_sign = |term: &Linear, sign| Formula::at_most(&Linear::default(), &term.times(sign));
    let rule = |(of_a, of_b): (i64, i64)| {
        let signs = Formula::all([has_sign(a, of_a), has_sign(b, of_b)]);
        signs.implies(has_sign(product, of_a * of_b))
    };
    [(1, 1), (-1, 1), (1, -1), (-1, -1)].map(rule).into()
}

/// The term over its content, with its first coefficient positive.
fn primitive(term: &Linear) -> Linear {
    match term.terms.first() {
        Some((_, first)) => term.over(term.content() * first.signum()),
        None => 1i64.into(),
    }
}
