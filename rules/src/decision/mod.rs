//! Decides whether two terms are equivalent. No rewrite rule has a part in it.

mod difference;
mod export;

use crate::Laws;
use crate::arithmetic::Formula;
use crate::fault::Result;
use crate::syntax::Expr;
use crate::term::{Scope, Term};
use crate::world::{Statement, World};

impl World<'_> {
    /// Whether two defined terms are sure to have one shape, and equal elements wherever both have
    /// values, under the facts and the laws.
    pub(crate) fn equivalent(&mut self, left: &Term, right: &Term) -> Result<bool> {
        let difference = self.difference(left, right)?;
        Ok(self.math.satisfy(&difference)?.is_none())
    }

    /// The laws that a comparison of two terms may use. Where all is arithmetic on integers, those
    /// of real numbers hold in any case.
    fn laws_for(&self, _: &Term, _: &Term) -> Laws {
        self.laws
    }

    /// Whether every element of `expr` is sure to be 1.
    pub(crate) fn follows(&mut self, expr: &Expr, scope: &Scope) -> Result<bool> {
        let formula = match self.statement(expr, scope)? {
            Statement::Integers(formula) => formula,
            Statement::Elements(every) => self.on_integers_alone(&every)?.unwrap_or(Formula::FALSE),
        };
        self.math.entails(&formula)
    }
}
