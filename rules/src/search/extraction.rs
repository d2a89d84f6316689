//! The cheapest term of each class, by egg's extractor.

use super::graph::{self, ENode, Graph};
use crate::fault::Result;
use crate::plain::{Cost, Price, Spelling, Values, Writer};
use crate::term::Term;
use egg::{CostFunction, Extractor, Id, Language};
use rustc_hash::FxHashMap;

/// The ways to write each e-node, as its class has it.
struct Spellings<'a>(&'a FxHashMap<ENode, (Id, Spelling)>);

impl CostFunction<ENode> for Spellings<'_> {
    /// A tie goes to the older e-nodes, which are nearer to what the user wrote.
    type Cost = (Price, usize);

    fn cost<C: FnMut(Id) -> Self::Cost>(&mut self, enode: &ENode, costs: C) -> Self::Cost {
        let (prices, ages): (Vec<Price>, Vec<usize>) =
            enode.operands.iter().copied().map(costs).unzip();
        // An e-node that has its own class for an operand is no member.
        let Some((member, spelling)) = self.0.get(enode) else { return (Price::NEVER, 0) };
        (
            spelling.price(&prices),
            ages.into_iter().fold(usize::from(*member), usize::saturating_add),
        )
    }
}

/// For each class, its cheapest member and what that costs.
pub(crate) struct Choices(FxHashMap<Id, (Id, Cost)>);

impl Choices {
    pub(super) fn new(graph: &mut Graph, values: &Values) -> Result<Choices> {
        graph::refresh(graph);
        let mut ids: Vec<Id> = graph.analysis.members.values().flatten().copied().collect();
        ids.sort_unstable();
        let terms: Vec<Term> = ids.iter().map(|id| graph.analysis.term(*id).clone()).collect();
        let mut writer = Writer::thrifty(graph.analysis.world, values, &graph.analysis.readings);
        let spelt: Vec<_> =
            terms.iter().map(|term| writer.spelling(term)).collect::<Result<_>>()?;
        let canonical = |id: &Id| graph.id_to_node(*id).clone().map_children(|one| graph.find(one));
        let spellings = ids.iter().map(canonical).zip(ids.iter().copied().zip(spelt)).collect();
        let extractor = Extractor::new(graph, Spellings(&spellings));
        let choice = |class: Id| {
            let (member, _) = spellings[extractor.find_best_node(class)];
            (class, (member, extractor.find_best_cost(class).0.total))
        };
        Ok(Choices(graph.classes().map(|class| choice(class.id)).collect()))
    }

    /// The cheapest term in the class of `id`.
    pub(super) fn term(&self, graph: &mut Graph, id: Id) -> Result<Term> {
        let (member, _) = self.0[&graph.find(id)];
        let op = graph.analysis.term(member).op.clone();
        let mut operands = Vec::new();
        for operand in graph.id_to_node(member).operands.clone() {
            operands.push(coppice_base::deep(|| self.term(graph, operand))?);
        }
        graph.analysis.world.build(op, operands)
    }

    /// Each class with the cost of its cheapest term, the cheapest first.
    pub(super) fn by_cost(&self) -> Vec<(Cost, Id)> {
        let mut classes: Vec<_> = self.0.iter().map(|(class, (_, cost))| (*cost, *class)).collect();
        classes.sort_unstable();
        classes
    }
}
