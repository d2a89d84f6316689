//! Conditions and assumptions, on integers or on every element of an array.

use super::World;
use crate::arithmetic::{Atom, Formula, Linear};
use crate::fault::{Result, fail};
use crate::syntax::{Expr, excerpt};
use crate::term::{Data, Element, Scope, Style, Term};

/// That `claim` is 1 for all values of the variables that are within `range`.
#[derive(Clone)]
pub(crate) struct Everywhere {
    pub(crate) variables: Vec<Atom>,
    pub(crate) range: Formula,
    pub(crate) claim: Element,
}

/// What it comes to that every element of an expression is 1.
pub(crate) enum Statement {
    Integers(Formula),
    Elements(Everywhere),
}

impl World<'_> {
    pub(crate) fn statement(&mut self, expr: &Expr, scope: &Scope) -> Result<Statement> {
        let value = self.evaluate(expr, scope)?;
        if let Some(data) = self.try_data(&value)? {
            return self.all_true(&data).map(Statement::Integers);
        }
        let term = self.as_term(value)?;
        self.everywhere(&term).map(Statement::Elements)
    }

    fn all_true(&mut self, data: &Data) -> Result<Formula> {
        let mut tests = Vec::new();
        for item in &data.items {
            let Some(test) = self.math.truth(item)? else {
                fail!(
                    Malformed,
                    "`{}` is not a condition; put sums in parentheses, as in `(j+k)≤n`",
                    excerpt(item.text())
                )
            };
            tests.push(test);
        }
        Ok(Formula::all(tests))
    }

    fn everywhere(&mut self, term: &Term) -> Result<Everywhere> {
        let position = self.position(term.rank());
        let mut range = Formula::inside(&position, self.origin, &term.shape);
        let mut claim = self.element(term, &position)?;
        let mut variables: Vec<Atom> = position.iter().flat_map(Linear::atoms).cloned().collect();
        while let Element::Fold(fold) = claim.clone()
            && fold.function == '∧'
        {
            let variable = self.math.variable("j");
            range = Formula::all([range, fold.has(&variable.clone().into())]);
            claim = self.item_of(&fold, &variable.clone().into())?;
            variables.push(variable);
        }
        if !may_be_boolean(&claim) {
            fail!(
                Malformed,
                "`{}` is not a condition; put sums in parentheses, as in `(A+B)≤C`",
                excerpt(term.text(self.origin, Style::Abrams))
            );
        }
        Ok(Everywhere { variables, range, claim })
    }

    /// The formula which says that every item of `expr` is 1. For an array of any size it speaks of
    /// new variables: it follows from the facts just when the condition does.
    pub(crate) fn condition(&mut self, expr: &Expr, scope: &Scope) -> Result<Formula> {
        let every = match self.statement(expr, scope)? {
            Statement::Integers(formula) => return Ok(formula),
            Statement::Elements(every) => every,
        };
        match self.on_integers_alone(&every)? {
            Some(formula) => Ok(formula),
            None => {
                fail!(Outside, "a condition on elements stands where one on integers is needed")
            }
        }
    }

    /// The statement at its variables, if integer arithmetic can say it.
    pub(crate) fn on_integers_alone(&mut self, every: &Everywhere) -> Result<Option<Formula>> {
        let Some(value) = self.as_linear(&every.claim)? else { return Ok(None) };
        let holds = value.as_test().unwrap_or_else(|| Formula::equal(&value, &1i64.into()));
        Ok(Some(every.range.implies(holds)))
    }

    /// Takes it as a fact that every element of `expr` is 1.
    pub(crate) fn assume(&mut self, expr: &Expr, scope: &Scope) -> Result<()> {
        let statement = self.statement(expr, scope)?;
        self.accept(statement)
    }

    pub(crate) fn accept(&mut self, statement: Statement) -> Result<()> {
        match statement {
            Statement::Integers(formula) => self.math.assume(formula),
            Statement::Elements(every) => match self.on_integers_alone(&every)? {
                Some(formula) if every.variables.is_empty() => self.math.assume(formula),
                Some(formula) => self.math.assume_everywhere(every.variables, formula),
                None => self.assumptions.push(every),
            },
        }
        Ok(())
    }

    /// Whether some assumption is about the elements of a given array.
    pub(crate) fn constrains_elements(&self) -> bool {
        !self.assumptions.is_empty()
            || !self.integer_arrays.is_empty()
            || self.math.has_universals()
    }

    /// Whether every assumption on elements relates only cells at one position, and scalars.
    pub(crate) fn assumes_element_by_element(&self) -> bool {
        let is_plain = |every: &Everywhere| {
            every.claim.descendants().into_iter().all(|part| match part {
                Element::Cell(_, position) => {
                    let variables = every.variables.iter().cloned().map(Linear::from);
                    position.is_empty() || position.iter().cloned().eq(variables)
                }
                Element::Choice(_) => false,
                Element::Integer(term) => !term.mentions(&every.variables),
                _ => true,
            })
        };
        self.integer_arrays.is_empty()
            && !self.math.has_universals()
            && self.assumptions.iter().all(is_plain)
    }

    pub(crate) fn has_integers(&self, array: &str) -> bool {
        self.integer_arrays.iter().any(|name| name == array)
    }

    /// Takes the elements of a given array to be integers, so that they can be subscripts. It must
    /// come before any use of them.
    pub(crate) fn declare_integers(&mut self, array: &str) {
        self.integer_arrays.push(array.into());
    }
}

/// False for the result of a function that makes other numbers than 0 and 1.
fn may_be_boolean(element: &Element) -> bool {
    !matches!(element, Element::Applied(function, _) if "+-÷*⍟○!".contains(*function))
}
