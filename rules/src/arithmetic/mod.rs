//! Integer arithmetic: terms, formulas, and a decision procedure that is complete where they are
//! linear. Products of symbols have normal forms and lemmas, which are sound but not complete.

mod formula;
mod functions;
mod lemmas;
mod linear;
mod omega;
mod products;
mod search;
mod show;
mod smt;
mod substitution;
#[cfg(test)]
mod tests;

pub(crate) use formula::{Formula, Model};
pub(crate) use linear::{Atom, Linear, Meaning, atoms_in};
pub(crate) use smt::{smt_call, smt_symbol};
pub(crate) use substitution::Substitution;

use crate::fault::Result;
use crate::limits::Budget;
use lemmas::{Effort, Universal};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The integers of one question, and the facts known about them. A term that was simplified under
/// some facts is right for as long as they stand.
pub(crate) struct Arithmetic {
    atoms: FxHashMap<Rc<Meaning>, Atom>,
    /// Whether every atom so far has a linear definition.
    is_linear: bool,
    facts: Vec<Formula>,
    universals: Vec<Universal>,
    memory: Memory,
    /// What to go back to as each supposition ends.
    suppositions: Vec<Supposition>,
    /// Whether `⌊`, `⌈`, `|` and tests are resolved where the facts settle them.
    pub(crate) simplifies: bool,
    pub(crate) budget: Budget,
}

/// What earlier questions have shown of the facts.
#[derive(Default)]
struct Memory {
    verdicts: FxHashMap<Formula, bool>,
    /// Some models of the facts: most formulas that do not follow fail in one of them.
    witnesses: Vec<Model>,
}

struct Supposition {
    facts: usize,
    memory: Memory,
}

impl Arithmetic {
    pub(crate) fn new(steps: u64) -> Self {
        Arithmetic {
            atoms: FxHashMap::default(),
            is_linear: true,
            facts: Vec::new(),
            universals: Vec::new(),
            memory: Memory::default(),
            suppositions: Vec::new(),
            simplifies: true,
            budget: Budget::new(steps),
        }
    }

    fn intern(&mut self, meaning: Meaning) -> Atom {
        self.is_linear &= meaning.is_linear();
        let number = self.atoms.len();
        let meaning = Rc::new(meaning);
        self.atoms.entry(meaning.clone()).or_insert(Atom { number, meaning }).clone()
    }

    fn atom(&mut self, meaning: Meaning) -> Linear {
        self.intern(meaning).into()
    }

    pub(crate) fn symbol(&mut self, name: &str) -> Linear {
        self.atom(Meaning::Symbol(name.into()))
    }

    /// A symbol that no text can name.
    pub(crate) fn variable(&mut self, stem: &str) -> Atom {
        self.intern(Meaning::Symbol(format!("{stem}.{}", self.atoms.len())))
    }

    /// A new [`Arithmetic::variable`], as a term.
    pub(crate) fn fresh(&mut self, stem: &str) -> Linear {
        self.variable(stem).into()
    }

    /// An element of a given array of integers.
    pub(crate) fn item(&mut self, array: &str, position: Vec<Linear>) -> Linear {
        self.atom(Meaning::Item(array.into(), position))
    }

    /// The term under a new name, so that nothing in it cancels.
    pub(crate) fn alias(&mut self, term: &Linear) -> Linear {
        self.atom(Meaning::Alias(self.atoms.len(), term.clone()))
    }

    pub(crate) fn assume(&mut self, fact: Formula) {
        if fact != Formula::TRUE {
            self.memory.witnesses.retain(|model| model.satisfies(&fact));
            self.memory.verdicts.retain(|_, follows| *follows);
            self.facts.push(fact);
        }
    }

    /// Assumes a fact about given arrays of integers, for all values of its `position`.
    pub(crate) fn assume_everywhere(&mut self, position: Vec<Atom>, fact: Formula) {
        self.memory = Memory::default();
        self.universals.push(Universal { position, fact });
    }

    pub(crate) fn has_universals(&self) -> bool {
        !self.universals.is_empty()
    }

    /// Assumes a fact until the matching [`Arithmetic::retract`].
    pub(crate) fn suppose(&mut self, fact: Formula) {
        let witnesses = self.memory.witnesses.clone();
        let inner = Memory { verdicts: FxHashMap::default(), witnesses };
        let memory = std::mem::replace(&mut self.memory, inner);
        self.suppositions.push(Supposition { facts: self.facts.len(), memory });
        self.assume(fact);
    }

    /// Ends the last supposition, and forgets all that was assumed since.
    pub(crate) fn retract(&mut self) {
        let ended = self.suppositions.pop().expect("each retraction follows a supposition");
        self.facts.truncate(ended.facts);
        self.memory = ended.memory;
    }

    pub(crate) fn facts(&self) -> &[Formula] {
        &self.facts
    }

    /// A model of the facts and of `goal`. Nothing means that there is surely none. With products
    /// of symbols, a model may give a product a wrong value.
    pub(crate) fn satisfy(&mut self, goal: &Formula) -> Result<Option<Model>> {
        self.solve(goal, Effort::Proving)
    }

    fn solve(&mut self, goal: &Formula, effort: Effort) -> Result<Option<Model>> {
        if *goal == Formula::FALSE {
            return Ok(None);
        }
        if self.is_linear {
            return search::satisfy(self.facts.iter().chain([goal]), &mut self.budget);
        }
        let formulas = self.facts.iter().chain([goal]).cloned().collect();
        self.satisfy_with_lemmas(formulas, effort)
    }

    /// Whether `goal` surely follows from the facts.
    pub(crate) fn entails(&mut self, goal: &Formula) -> Result<bool> {
        const WITNESSES: usize = 8;
        if let Formula::Constant(truth) = goal {
            return Ok(*truth);
        }
        if let Some(verdict) = self.remembered(goal) {
            return Ok(verdict);
        }
        let witness = self.satisfy(&goal.negated())?;
        let follows = witness.is_none();
        if let Some(witness) = witness.filter(|_| self.memory.witnesses.len() < WITNESSES) {
            let kept = self.as_witness(witness);
            self.memory.witnesses.extend(kept);
        }
        self.memory.verdicts.insert(goal.clone(), follows);
        Ok(follows)
    }

    fn remembered(&self, goal: &Formula) -> Option<bool> {
        if let Some(verdict) = self.memory.verdicts.get(goal) {
            return Some(*verdict);
        }
        if self.memory.witnesses.iter().any(|model| !model.satisfies(goal)) {
            return Some(false);
        }
        let followed = |outer: &Supposition| outer.memory.verdicts.get(goal) == Some(&true);
        self.suppositions.iter().any(followed).then_some(true)
    }

    /// Whether terms may be simplified as if `goal` held.
    pub(crate) fn settles(&mut self, goal: &Formula) -> Result<bool> {
        Ok(*goal == Formula::TRUE || self.simplifies && self.entails(goal)?)
    }

    /// The places of some `premises` that `goal` follows from, with none to spare. It has to
    /// follow from all of them and `background`; the facts play no part.
    pub(crate) fn support(
        &mut self,
        background: &[Formula],
        premises: &[Formula],
        goal: &Formula,
    ) -> Result<Vec<usize>> {
        let denial = goal.negated();
        let mut needed: Vec<usize> = (0..premises.len()).collect();
        for spare in (0..premises.len()).rev() {
            let others = needed.iter().filter(|place| **place != spare).map(|p| &premises[*p]);
            let formulas = background.iter().chain(others).chain([&denial]).cloned().collect();
            if self.satisfy_with_lemmas(formulas, Effort::Proving)?.is_none() {
                needed.retain(|place| *place != spare);
            }
        }
        Ok(needed)
    }

    /// A model of `goal` in which the greatest magnitude among `symbols` is least, and then each
    /// magnitude in turn. If that is too much work, the smallest model found.
    pub(crate) fn least_model(
        &mut self,
        goal: &Formula,
        symbols: &[Linear],
    ) -> Result<Option<Model>> {
        let Some(model) = self.satisfy(goal)? else { return Ok(None) };
        let share = self.budget.share();
        let whole = std::mem::replace(&mut self.budget, share);
        let least = self.shrunk(model, goal, symbols);
        let share = std::mem::replace(&mut self.budget, whole);
        self.budget.settle(share);
        Ok(Some(least))
    }

    fn shrunk(&mut self, mut best: Model, goal: &Formula, symbols: &[Linear]) -> Model {
        const TRIAL_BOUNDS: [i64; 5] = [1, 2, 3, 5, 12];
        if !self.is_exact(&best, goal) {
            let mut small = |bound| self.exact_model(&within(symbols, bound), goal);
            match TRIAL_BOUNDS.into_iter().find_map(&mut small) {
                Some(model) => best = model,
                None => return best,
            }
        }
        let mut kept = Formula::TRUE;
        for group in [symbols].into_iter().chain(symbols.chunks(1)) {
            let size =
                |model: &Model| group.iter().map(|s| model.value(s).abs()).max().unwrap_or(0);
            let mut least = 0;
            while least < size(&best) {
                let middle = (least + size(&best)) / 2;
                let bounds = Formula::all([kept.clone(), within(group, middle)]);
                match self.exact_model(&bounds, goal) {
                    Some(model) => best = model,
                    None => least = middle + 1,
                }
            }
            kept = Formula::all([kept, within(group, least)]);
        }
        best
    }

    /// A model whose products are right, if one is found within the budget.
    fn exact_model(&mut self, bounds: &Formula, goal: &Formula) -> Option<Model> {
        let goal = Formula::all([bounds.clone(), goal.clone()]);
        let model = self.solve(&goal, Effort::Finding).ok().flatten()?;
        self.is_exact(&model, &goal).then_some(model)
    }
}

/// No symbol's magnitude is above `bound`.
pub(crate) fn within(symbols: &[Linear], bound: i64) -> Formula {
    let sides = symbols.iter().flat_map(|symbol| [symbol.clone(), -symbol]);
    Formula::all(sides.map(|side| Formula::at_most(&side, &bound.into())))
}
