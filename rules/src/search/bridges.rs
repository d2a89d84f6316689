//! The search for a derivation of one term from another.

use super::{EARLY, Effort, LATE, Search, explanation, graph};
use crate::book::Stage;
use crate::fault::Result;
use crate::proof::{Chain, Reason};
use crate::term::Term;

/// Enough for the derivations of a few steps, which a directed pass would make longer.
const GLANCE: Effort = Effort { iterations: 2, nodes: 300, steps: 100_000 };
const THOROUGH: Effort = Effort { iterations: 8, nodes: 3000, steps: 1_000_000 };
/// egg's search for the shortest explanation takes time that grows with the square of this.
const MOST_NODES_TO_SHORTEN: usize = 6000;

/// Whether the decision procedure may join what the rules leave apart.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Decision {
    Allowed,
    Forbidden,
}

impl Search<'_, '_> {
    /// A chain from one term to the other, if the search finds one.
    pub(crate) fn derive(
        self,
        left: &Term,
        right: &Term,
        decision: Decision,
    ) -> Result<Option<Chain>> {
        let mut search = self.join(left, right, decision)?;
        if !search.are_joined(left, right) {
            return Ok(None);
        }
        search.explain(left, right).map(Some)
    }

    pub(super) fn explain(mut self, from: &Term, to: &Term) -> Result<Chain> {
        if self.graph().nodes().len() > MOST_NODES_TO_SHORTEN {
            self.runner = self.runner.without_explanation_length_optimization();
        }
        explanation::explain(self.graph(), from, to)
    }

    /// Tries ever more costly ways to put two terms in one class.
    pub(super) fn join(mut self, left: &Term, right: &Term, decision: Decision) -> Result<Self> {
        let sides = [left, right];
        self = self.saturate(&sides, EARLY, GLANCE)?;
        if self.are_joined(left, right) {
            return Ok(self);
        }
        let dragged = [self.drag(left)?, self.drag(right)?];
        if self.bridge(&dragged[0], &dragged[1], Decision::Forbidden)? {
            return Ok(self);
        }
        for stages in [EARLY, LATE] {
            self = self.saturate(&sides, stages, THOROUGH)?;
            if self.bridge(&dragged[0], &dragged[1], Decision::Forbidden)? {
                return Ok(self);
            }
        }
        let standard = [self.standardize(&dragged[0])?, self.standardize(&dragged[1])?];
        if !self.bridge(&standard[0], &standard[1], Decision::Forbidden)? {
            self.bridge(&dragged[0], &dragged[1], decision)?;
        }
        Ok(self)
    }

    /// Joins two terms at the smallest parts in which they differ, by the rules that match both.
    fn bridge(&mut self, left: &Term, right: &Term, decision: Decision) -> Result<bool> {
        if self.are_joined(left, right) || self.bridge_at_root(left, right)? {
            return Ok(true);
        }
        if left.op == right.op {
            let mut are_all_joined = true;
            for (left, right) in left.operands.iter().zip(&right.operands) {
                are_all_joined =
                    are_all_joined && coppice_base::deep(|| self.bridge(left, right, decision))?;
            }
            if are_all_joined {
                return Ok(true);
            }
        }
        let is_decided = decision == Decision::Allowed && self.world().equivalent(left, right)?;
        if is_decided {
            graph::unite(self.graph(), left, right, Reason::Decision);
        }
        Ok(is_decided)
    }

    fn bridge_at_root(&mut self, left: &Term, right: &Term) -> Result<bool> {
        let bridges = self.rewrites().iter().filter(|one| one.rule.stage == Some(Stage::Between));
        for rewrite in bridges {
            for [from, to] in [[left, right], [right, left]] {
                if self.world().application(rewrite, from, to)?.is_some() {
                    graph::unite(self.graph(), from, to, Reason::Rule(rewrite.number));
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
