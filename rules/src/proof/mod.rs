//! Derivations: finding one in an e-graph, and replaying it.

mod checker;
mod graph;
mod pictures;
mod standard;
#[cfg(test)]
mod tests;

pub(crate) use checker::replay;
pub(crate) use graph::Graph;
pub(crate) use standard::form;

use crate::arithmetic::Formula;
use crate::book::{Clause, Range, Rule};
use crate::fault::Result;
use crate::syntax::Expr;
use crate::term::{Scope, Term};
use crate::world::World;
use serde::Serialize;
use std::fmt;

/// The name of the step that joins two standard forms. No rule's name has a blank.
const ARITHMETIC: &str = "integer arithmetic";

/// A derivation as the e-graph gives it, before it is replayed.
#[derive(Clone)]
pub(crate) struct Chain {
    start: Term,
    links: Vec<Link>,
}

#[derive(Clone)]
struct Link {
    rule: String,
    is_backward: bool,
    /// The way from the root to the part that changes: the place of each operand in turn.
    path: Vec<usize>,
    /// The whole expression after the step.
    term: Term,
}

/// A rule at work on one term.
struct Application<'b> {
    result: Term,
    scope: Scope<'b>,
    conditions: Vec<&'b Expr>,
}

impl<'b> World<'b> {
    /// Rewrites a term at its root, if the rule matches and its conditions follow from the facts.
    fn apply(&mut self, rule: &'b Rule, term: &Term) -> Result<Option<Application<'b>>> {
        let scope =
            rule.pattern.as_ref().and_then(|p| p.bind(&term.op, &term.operands, self.origin));
        let Some(mut scope) = scope else { return Ok(None) };
        let mut conditions = Vec::new();
        for clause in &rule.clauses {
            let condition = match clause {
                Clause::If(test) => {
                    conditions.push(test);
                    self.condition(test, &scope)?
                }
                Clause::For(name, Range::Shaped(shape)) => Formula::all_equal(
                    &scope.get(name)?.shape(),
                    &self.integers(shape, &scope)?.items,
                ),
                Clause::For(name, Range::One(_)) if scope.get(name).is_ok_and(|v| v.rank() > 0) => {
                    Formula::FALSE
                }
                Clause::Where(target, value) => {
                    self.assign(target, value, &mut scope).map(|()| Formula::TRUE)?
                }
                _ => Formula::TRUE,
            };
            if !self.math.entails(&condition)? {
                return Ok(None);
            }
        }
        Ok(Some(Application { result: self.term(&rule.right, &scope)?, scope, conditions }))
    }
}

/// A chain of equivalent expressions, each step of which the checker has replayed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Derivation {
    /// The first expression.
    pub start: String,
    /// The steps, in order.
    pub steps: Vec<Step>,
    /// What the proof relies on beyond the assumptions, such as a bound on integers.
    pub provisos: Vec<String>,
}

/// One use of one rule.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// The whole expression after the step.
    pub expression: String,
    /// The rule's name, or `integer arithmetic`.
    pub rule: String,
    /// Whether the rule is used from right to left.
    pub backward: bool,
    /// Why each of the rule's conditions holds.
    pub reasons: Vec<String>,
}

impl Step {
    fn title(&self) -> String {
        format!("{}{}", self.rule, if self.backward { " backward" } else { "" })
    }
}

impl fmt::Display for Derivation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        const WIDEST_COLUMN: usize = 64;
        let widths = self.steps.iter().map(|step| step.expression.chars().count());
        let width = widths.filter(|width| *width <= WIDEST_COLUMN).max().unwrap_or(0);
        writeln!(out, "  {}", self.start)?;
        for step in &self.steps {
            let colon = if step.reasons.is_empty() { "" } else { ": " };
            writeln!(
                out,
                "↔ {:width$}  ⍝ {}{colon}{}",
                step.expression,
                step.title(),
                step.reasons.join("; ")
            )?;
        }
        self.provisos.iter().try_for_each(|proviso| writeln!(out, "where {proviso}"))
    }
}
