//! The e-graph that holds both sides and every form that the rules give them.
//!
//! Rules apply innermost first, as in Abrams's proofs of completeness, rather than to saturation: a
//! chain of selections can be merged in so many orders that saturation would drown in descriptors
//! that only arithmetic can tell are equal.

use super::standard::{is_standard_at_root, obstacle};
use super::{ARITHMETIC, Chain, Link};
use crate::arithmetic::Linear;
use crate::book::Rule;
use crate::fault::{Result, fail};
use crate::syntax::{Expr, excerpt};
use crate::term::{Kind, Op, Style, Term};
use crate::world::World;
use egg::{Analysis, DidMerge, EGraph, Id, Language, TreeExplanation, TreeTerm};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::rc::Rc;

/// What one rewrite costs for each operation of the question, since a step shows all of it.
const STEPS_PER_OPERATION: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ENode {
    op: Rc<Op>,
    operands: Vec<Id>,
}

impl Language for ENode {
    type Discriminant = Kind;

    fn discriminant(&self) -> Kind {
        self.op.kind.clone()
    }

    fn matches(&self, other: &Self) -> bool {
        self.op == other.op
    }

    fn children(&self) -> &[Id] {
        &self.operands
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.operands
    }
}

/// Gives each class its shape. It knows the term behind each e-node, as that was first added.
#[derive(Default)]
pub(super) struct Shapes {
    pub(super) terms: FxHashMap<ENode, Term>,
}

impl Analysis<ENode> for Shapes {
    type Data = Vec<Linear>;

    fn make(egraph: &mut EGraph<ENode, Self>, enode: &ENode, _: Id) -> Vec<Linear> {
        egraph.analysis.terms[enode].shape.clone()
    }

    fn remake(egraph: &mut EGraph<ENode, Self>, _: &ENode, id: Id) -> Vec<Linear> {
        egraph[id].data.clone()
    }

    /// The two are equal under the assumptions, however they are written.
    fn merge(&mut self, _: &mut Vec<Linear>, _: Vec<Linear>) -> DidMerge {
        DidMerge(false, false)
    }
}

pub(crate) struct Graph<'w, 'b> {
    pub(super) world: &'w mut World<'b>,
    pub(super) egraph: EGraph<ENode, Shapes>,
    /// The rewrites, with the most specific first.
    rules: Vec<&'b Rule>,
    ids: FxHashMap<Term, Id>,
    reduced: FxHashMap<Term, Term>,
    size: usize,
}

impl<'w, 'b> Graph<'w, 'b> {
    pub(crate) fn new(world: &'w mut World<'b>) -> Self {
        let mut rules: Vec<&Rule> =
            world.book.rules.iter().filter(|rule| rule.pattern.is_some()).collect();
        rules.sort_by_key(|rule| Reverse(rule.pattern.as_ref().map(|pattern| pattern.size())));
        let egraph =
            EGraph::default().with_explanations_enabled().without_explanation_length_optimization();
        Graph {
            world,
            egraph,
            rules,
            ids: FxHashMap::default(),
            reduced: FxHashMap::default(),
            size: 0,
        }
    }

    /// The id of exactly this term, so that explanations show it as it is.
    pub(crate) fn add(&mut self, term: &Term) -> Id {
        if let Some(id) = self.ids.get(term) {
            return *id;
        }
        let operands = term.operands.iter().map(|operand| self.add(operand)).collect();
        let enode = ENode { op: term.op.clone(), operands };
        self.egraph.analysis.terms.insert(enode.clone(), term.clone());
        let id = self.egraph.add_uncanonical(enode);
        self.ids.insert(term.clone(), id);
        id
    }

    fn unite(&mut self, from: &Term, to: &Term, rule: &str) {
        let (from, to) = (self.add(from), self.add(to));
        self.egraph.union_trusted(from, to, rule);
    }

    /// Rewrites a term until it is standard, or no rule applies.
    fn reduce(&mut self, original: &Term) -> Result<Term> {
        let mut term = original.clone();
        let result = loop {
            if let Some(known) = self.reduced.get(&term) {
                break known.clone();
            }
            let operands =
                term.operands.iter().map(|operand| coppice_base::deep(|| self.reduce(operand)));
            let operands = operands.collect::<Result<_>>()?;
            term = self.world.build(term.op.clone(), operands)?;
            match self.rewrite(&term)? {
                Some(next) => term = next,
                None => break term,
            }
        };
        self.reduced.extend([(original.clone(), result.clone()), (result.clone(), result.clone())]);
        Ok(result)
    }

    /// One step at the root. A standard term may only lose an operator that does nothing.
    fn rewrite(&mut self, term: &Term) -> Result<Option<Term>> {
        let is_standard = is_standard_at_root(self.world, term)?;
        for place in 0..self.rules.len() {
            let rule = self.rules[place];
            if is_standard && !matches!(rule.right, Expr::Name(_)) {
                continue;
            }
            if let Some(application) = self.world.apply(rule, term)? {
                self.world.math.budget.spend(self.size * STEPS_PER_OPERATION)?;
                self.unite(term, &application.result, &rule.name);
                return Ok(Some(application.result));
            }
        }
        Ok(None)
    }

    fn reduce_whole(&mut self, term: &Term) -> Result<Term> {
        self.size = term.size;
        self.add(term);
        let reduced = self.reduce(term)?;
        self.add(&reduced);
        Ok(reduced)
    }

    fn require_standard(&mut self, term: &Term) -> Result<()> {
        if let Some(part) = obstacle(self.world, term)? {
            let text = excerpt(part.text(self.world.origin, Style::Abrams));
            fail!(Outside, "no rule brings `{text}` to a standard form");
        }
        Ok(())
    }

    /// The standard form of a term, and the way there.
    pub(crate) fn normalize(&mut self, term: &Term) -> Result<(Term, Chain)> {
        let standard = self.reduce_whole(term)?;
        self.require_standard(&standard)?;
        let chain = self.explain(term, &standard)?;
        Ok((standard, chain))
    }

    /// The way from one term to another that arithmetic has found equivalent. Where the rules
    /// leave them apart, a step of arithmetic joins their standard forms.
    pub(crate) fn connect(&mut self, left: &Term, right: &Term) -> Result<Chain> {
        let forms = [self.reduce_whole(left)?, self.reduce_whole(right)?];
        self.egraph.rebuild();
        if self.egraph.find(self.ids[left]) != self.egraph.find(self.ids[right]) {
            self.unite(&forms[0], &forms[1], ARITHMETIC);
        }
        self.explain(left, right)
    }

    fn explain(&mut self, from: &Term, to: &Term) -> Result<Chain> {
        self.egraph.rebuild();
        let explanation = self.egraph.explain_id_equivalence(self.ids[from], self.ids[to]);
        let mut chain = Chain { start: from.clone(), links: Vec::new() };
        self.flatten(&explanation.explanation_trees, &mut Vec::new(), &mut chain)?;
        Ok(chain)
    }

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
            if let Some(rule) = step.forward_rule.or(step.backward_rule) {
                let part = self.term(step)?;
                let whole = chain.links.last().map_or(&chain.start, |link| &link.term);
                let term = self.replaced(whole, path, part)?;
                let is_backward = step.forward_rule.is_none();
                chain.links.push(Link {
                    rule: rule.to_string(),
                    is_backward,
                    path: path.clone(),
                    term,
                });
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

    fn term(&mut self, tree: &TreeTerm<ENode>) -> Result<Term> {
        let operands =
            tree.child_proofs.iter().map(|steps| self.term(&steps[0])).collect::<Result<_>>()?;
        self.world.build(tree.node.op.clone(), operands)
    }

    fn replaced(&mut self, whole: &Term, path: &[usize], part: Term) -> Result<Term> {
        let Some((place, rest)) = path.split_first() else { return Ok(part) };
        let mut operands = whole.operands.clone();
        operands[*place] = self.replaced(&whole.operands[*place], rest, part)?;
        self.world.build(whole.op.clone(), operands)
    }
}
