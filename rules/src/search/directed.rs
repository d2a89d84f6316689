//! Rewriting in one direction, innermost first, as in Abrams's proofs of completeness.
//!
//! A chain of selections can be merged in so many orders that saturation alone would drown in
//! them. One pass of this kind gives the e-graph the far end of the chain at once.

use crate::book::Stage;
use crate::fault::Result;
use crate::proof::is_standard_at_root;
use crate::rewrite::{Form, Rewrite};
use crate::syntax::Expr;
use crate::term::Term;
use crate::world::World;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;

/// What one rewrite costs for each operation beneath it, since a step shows them all.
const STEPS_PER_OPERATION: usize = 10;

/// One use of the rule with this number.
pub(super) struct Union {
    pub(super) left: Term,
    pub(super) right: Term,
    pub(super) rule: usize,
}

#[derive(Default)]
pub(super) struct Directed {
    /// The places of its rewrites, in the order in which they are tried.
    order: Vec<usize>,
    /// Whether it stops at Abrams's standard forms.
    standardizes: bool,
    reduced: FxHashMap<Term, Term>,
    /// A rewrite is used on a term only once, so one that leads back to the term does no harm.
    used: FxHashSet<(Term, usize)>,
}

impl Directed {
    pub(super) fn of_stages(rewrites: &[Rewrite], stages: &[Stage]) -> Self {
        let in_stage = |stage: &Stage| {
            let stage = Some(*stage);
            (0..rewrites.len()).filter(move |place| rewrites[*place].rule.stage == stage)
        };
        let mut order: Vec<usize> = stages.iter().flat_map(in_stage).collect();
        // Where another rule reads a selection too, it is a special case that gives plainer counts.
        order.sort_by_key(|place| {
            let rule = rewrites[*place].rule;
            (
                rule.stage != Some(Stage::First),
                rule.stage == Some(Stage::First) && rule.standardizes,
            )
        });
        Directed { order, ..Directed::default() }
    }

    /// Abrams's own strategy, with the most specific rules first.
    pub(super) fn standardizing(rewrites: &[Rewrite]) -> Self {
        let places = 0..rewrites.len();
        let mut order: Vec<_> = places.filter(|place| rewrites[*place].rule.standardizes).collect();
        order.sort_by_key(|place| Reverse(rewrites[*place].form.operations().len()));
        Directed { order, standardizes: true, ..Directed::default() }
    }

    /// Rewrites a term until no rule applies, and lists the steps in `unions`.
    pub(super) fn reduce<'b>(
        &mut self,
        world: &mut World<'b>,
        rewrites: &[Rewrite<'b>],
        original: &Term,
        unions: &mut Vec<Union>,
    ) -> Result<Term> {
        let mut term = original.clone();
        let result = loop {
            if let Some(known) = self.reduced.get(&term) {
                break known.clone();
            }
            let mut operands = Vec::new();
            for operand in &term.operands {
                operands
                    .push(coppice_base::deep(|| self.reduce(world, rewrites, operand, unions))?);
            }
            if operands != term.operands {
                term = world.build(term.op.clone(), operands)?;
                continue;
            }
            let Some(union) = self.step(world, rewrites, &term)? else { break term };
            world.math.budget.spend(term.size * STEPS_PER_OPERATION)?;
            term = union.right.clone();
            unions.push(union);
        };
        self.reduced.insert(original.clone(), result.clone());
        self.reduced.insert(result.clone(), result.clone());
        Ok(result)
    }

    /// One step at the root. A standard term may only lose an operator that does nothing.
    fn step<'b>(
        &mut self,
        world: &mut World<'b>,
        rewrites: &[Rewrite<'b>],
        term: &Term,
    ) -> Result<Option<Union>> {
        let is_standard = self.standardizes && is_standard_at_root(world, term)?;
        for place in &self.order {
            let rewrite = &rewrites[*place];
            let fits = matches!(&rewrite.form, Form::Operation(root) if root.admits(&term.op));
            if !fits || (is_standard && !matches!(rewrite.rule.right, Expr::Name(_))) {
                continue;
            }
            if let Some(right) = world.rewritten(rewrite, term)?.into_iter().find(|r| r != term)
                && self.used.insert((term.clone(), *place))
            {
                return Ok(Some(Union { left: term.clone(), right, rule: rewrite.number }));
            }
        }
        Ok(None)
    }
}
