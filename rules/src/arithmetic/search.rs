//! Satisfies a formula by splitting only the disjunctions that the last solution broke. A
//! contradiction names the choices behind it, so the search skips those that had no part in it.

use super::formula::{Formula, Model};
use super::linear::{Atom, Linear, Meaning};
use super::omega::{Blame, Row, System, narrow};
use crate::fault::Result;
use crate::limits::Budget;

/// The bit that all the deepest choices share. It never lets one be skipped.
const DEEPEST: u32 = Blame::BITS - 1;

/// A model, or the choices that leave none.
type Answer = Result<std::result::Result<Model, Blame>>;

/// One branch of the search: what it has committed to, and the choices it has put off.
#[derive(Clone, Default)]
struct Branch {
    atoms: Vec<Atom>,
    equations: Vec<Row>,
    inequalities: Vec<Row>,
    choices: Vec<(Formula, Blame)>,
}

/// A model of all the formulas, if there is one. Choices in later formulas are made first.
pub(super) fn satisfy<'a>(
    formulas: impl IntoIterator<Item = &'a Formula>,
    budget: &mut Budget,
) -> Result<Option<Model>> {
    let mut root = Branch::default();
    for formula in formulas {
        root.commit(formula, 0)?;
    }
    Ok(root.search(0, budget)?.ok())
}

fn alternatives(choice: &Formula) -> Vec<Formula> {
    match choice {
        Formula::NotZero(term) => {
            vec![Formula::NotNegative(term - 1), Formula::NotNegative(&-term - 1)]
        }
        Formula::Any(parts) => parts.to_vec(),
        other => vec![other.clone()],
    }
}

impl Branch {
    fn search(mut self, depth: u32, budget: &mut Budget) -> Answer {
        let answer = self.solve(budget)?;
        let Ok(model) = &answer else { return Ok(answer) };
        let Some(broken) = self.choices.iter().rposition(|(choice, _)| !model.satisfies(choice))
        else {
            return Ok(answer);
        };
        let (choice, mut blame) = self.choices.remove(broken);
        let this: Blame = 1 << depth.min(DEEPEST);
        for alternative in alternatives(&choice) {
            let mut next = self.clone();
            next.commit(&alternative, this)?;
            let others = match coppice_base::deep(|| next.search(depth + 1, budget))? {
                Err(culprits) if depth >= DEEPEST => culprits,
                Err(culprits) if culprits & this != 0 => culprits & !this,
                settled => return Ok(settled),
            };
            blame |= others;
            // Later branches need not search this one's ground again.
            if matches!(alternative, Formula::NotNegative(_) | Formula::NotZero(_)) {
                self.commit(&alternative.negated(), others)?;
            }
        }
        Ok(Err(blame))
    }

    fn commit(&mut self, formula: &Formula, blame: Blame) -> Result<()> {
        match formula {
            Formula::Constant(true) => {}
            Formula::Constant(false) => self.inequalities.push(Row { cells: vec![-1], blame }),
            Formula::NotNegative(term) => {
                let cells = self.cells(term)?;
                self.inequalities.push(Row { cells, blame });
            }
            Formula::Zero(term) => {
                let cells = self.cells(term)?;
                self.equations.push(Row { cells, blame });
            }
            Formula::All(parts) => parts.iter().try_for_each(|part| self.commit(part, blame))?,
            Formula::NotZero(_) | Formula::Any(_) => self.choices.push((formula.clone(), blame)),
        }
        Ok(())
    }

    fn cells(&mut self, term: &Linear) -> Result<Vec<i64>> {
        let mut cells = vec![narrow(term.offset.into())?];
        for (atom, factor) in &term.terms {
            let column = self.column(atom)?;
            cells.resize(cells.len().max(column + 1), 0);
            cells[column] = narrow((*factor).into())?;
        }
        Ok(cells)
    }

    /// An atom is one more variable, bound by its definition, which rests on no choice.
    fn column(&mut self, atom: &Atom) -> Result<usize> {
        if let Some(place) = self.atoms.iter().position(|known| known == atom) {
            return Ok(place + 1);
        }
        self.atoms.push(atom.clone());
        let column = self.atoms.len();
        coppice_base::deep(|| self.commit(&definition(atom), 0))?;
        Ok(column)
    }

    fn solve(&self, budget: &mut Budget) -> Answer {
        let width = self.atoms.len() + 1;
        let mut equations = self.equations.clone();
        let mut inequalities = self.inequalities.clone();
        equations.iter_mut().chain(&mut inequalities).for_each(|row| row.cells.resize(width, 0));
        let point = System { width, equations, inequalities }.solve(budget)?;
        let numbers = self.atoms.iter().map(|atom| atom.number);
        Ok(point.map(|point| Model(numbers.zip(point.into_iter().skip(1)).collect())))
    }
}

/// What linear constraints say of an atom. Lemmas say the rest.
fn definition(atom: &Atom) -> Formula {
    let this = &Linear::from(atom.clone());
    let greater_of = |this: &Linear, a: &Linear, b: &Linear| {
        let reached = Formula::any([Formula::at_most(this, a), Formula::at_most(this, b)]);
        Formula::all([Formula::at_most(a, this), Formula::at_most(b, this), reached])
    };
    match &*atom.meaning {
        Meaning::Symbol(_) | Meaning::Product(_) | Meaning::Item(..) => Formula::TRUE,
        Meaning::Alias(_, term) => Formula::equal(this, term),
        Meaning::Minimum(a, b) => greater_of(&-this, &-a, &-b),
        Meaning::Maximum(a, b) => greater_of(this, a, b),
        Meaning::Magnitude(a) => greater_of(this, a, &-a),
        Meaning::When(test, term) => Formula::any([
            Formula::all([test.clone(), Formula::equal(this, term)]),
            Formula::all([test.negated(), Formula::Zero(this.clone())]),
        ]),
        Meaning::Quotient(term, divisor) => match divisor.constant() {
            Some(number) => Formula::in_range(&(term - &this.times(number)), 0, divisor),
            None => Formula::TRUE,
        },
    }
}
