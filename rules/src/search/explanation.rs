//! Turns egg's explanation of an equivalence into a chain of whole terms.

use super::graph::{Context, ENode, Graph};
use crate::fault::Result;
use crate::proof::{Chain, Link, Reason};
use crate::term::Term;
use egg::{TreeExplanation, TreeTerm};

/// The way from one term to another of its class.
pub(super) fn explain(graph: &mut Graph, from: &Term, to: &Term) -> Result<Chain> {
    graph.rebuild();
    let explanation = graph.explain_id_equivalence(graph.analysis.id(from), graph.analysis.id(to));
    let mut chain = Chain::at(from);
    chain.readings = graph.analysis.readings.clone();
    graph.analysis.flatten(&explanation.explanation_trees, &mut Vec::new(), &mut chain)?;
    chain.cut_loops();
    Ok(chain)
}

impl Context<'_, '_> {
    /// Adds a link for each step that egg explains at `path`. Its own flattening takes time that
    /// grows with the cube of the depth.
    fn flatten(
        &mut self,
        steps: &TreeExplanation<ENode>,
        path: &mut Vec<usize>,
        chain: &mut Chain,
    ) -> Result<()> {
        // The first entry is the term that the steps start from.
        for step in steps.iter().skip(1) {
            if let Some(label) = step.forward_rule.or(step.backward_rule) {
                let part = self.term_of(step)?;
                let term = self.replaced(chain.end(), path, part)?;
                let reason = Reason::of_label(label.as_str());
                let is_backward = step.forward_rule.is_none();
                chain.links.push(Link { reason, is_backward, path: path.clone(), term });
                continue;
            }
            for (place, steps) in step.child_proofs.iter().enumerate() {
                path.push(place);
                self.flatten(steps, path, chain)?;
                path.pop();
            }
        }
        Ok(())
    }

    fn term_of(&mut self, tree: &TreeTerm<ENode>) -> Result<Term> {
        let operands = tree.child_proofs.iter().map(|steps| self.term_of(&steps[0]));
        let operands = operands.collect::<Result<_>>()?;
        self.world.math.budget.spend(1)?;
        self.world.build(self.ops[tree.node.op].clone(), operands)
    }

    fn replaced(&mut self, whole: &Term, path: &[usize], part: Term) -> Result<Term> {
        let Some((place, rest)) = path.split_first() else { return Ok(part) };
        let mut operands = whole.operands.clone();
        operands[*place] = self.replaced(&whole.operands[*place], rest, part)?;
        self.world.build(whole.op.clone(), operands)
    }
}
