//! The e-graph: every term that the rules have made, in classes of equivalent ones.

use super::directed::{Directed, Union};
use crate::book::Stage;
use crate::fault::{Fault, Result};
use crate::plain::Readings;
use crate::proof::Reason;
use crate::rewrite::Rewrite;
use crate::term::{Kind, Op, Term};
use crate::world::World;
use egg::{Analysis, DidMerge, EGraph, Id, Language, Subst};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

pub(crate) type Graph<'w, 'b> = EGraph<ENode, Context<'w, 'b>>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ENode {
    /// The operator's place in [`Context::ops`].
    pub(super) op: usize,
    pub(super) operands: Vec<Id>,
}

impl Language for ENode {
    type Discriminant = usize;

    fn discriminant(&self) -> usize {
        self.op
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

/// What the rewrites need beside the graph. egg's searchers and appliers may borrow nothing, so
/// they reach it as the graph's analysis.
///
/// With explanations on, egg gives every distinct term an id of its own, whatever its class.
pub(crate) struct Context<'w, 'b> {
    pub(crate) world: &'w mut World<'b>,
    pub(super) rewrites: &'w [Rewrite<'b>],
    pub(super) ops: Vec<Rc<Op>>,
    op_numbers: FxHashMap<Rc<Op>, usize>,
    /// The term of each id.
    terms: Vec<Term>,
    ids: FxHashMap<Term, Id>,
    /// For each class, the oldest id of each of its e-nodes.
    pub(super) members: FxHashMap<Id, Vec<Id>>,
    /// The matches that have been applied, each with the number of its rewrite.
    pub(super) applied: FxHashSet<(usize, Subst)>,
    /// Reads each new take, drop, reversal and subscript as a subarray or a cross section.
    reader: Directed,
    pub(crate) readings: Readings,
    /// The count of steps at which saturation stops.
    pub(super) last_step: u64,
    /// A limit that an applier met, which it had no way to return.
    pub(super) fault: Option<Fault>,
}

impl Analysis<ENode> for Context<'_, '_> {
    type Data = ();

    fn make(_: &mut EGraph<ENode, Self>, _: &ENode, _: Id) {}

    fn merge(&mut self, _: &mut (), _: ()) -> DidMerge {
        DidMerge(false, false)
    }
}

impl<'w, 'b> Context<'w, 'b> {
    pub(super) fn new(world: &'w mut World<'b>, rewrites: &'w [Rewrite<'b>]) -> Self {
        Context {
            world,
            rewrites,
            ops: Vec::new(),
            op_numbers: FxHashMap::default(),
            terms: Vec::new(),
            ids: FxHashMap::default(),
            members: FxHashMap::default(),
            applied: FxHashSet::default(),
            reader: Directed::of_stages(rewrites, &[Stage::First]),
            readings: Readings::default(),
            last_step: 0,
            fault: None,
        }
    }

    pub(super) fn term(&self, id: Id) -> &Term {
        &self.terms[usize::from(id)]
    }

    /// The id of a term that has been added.
    pub(super) fn id(&self, term: &Term) -> Id {
        self.ids[term]
    }

    pub(super) fn is_spent(&self) -> bool {
        self.fault.is_some() || self.world.math.budget.spent() >= self.last_step
    }

    fn op_number(&mut self, op: &Rc<Op>) -> usize {
        *self.op_numbers.entry(op.clone()).or_insert_with(|| {
            self.ops.push(op.clone());
            self.ops.len() - 1
        })
    }
}

/// The id of exactly this term, so that explanations show it as it is.
pub(super) fn add(graph: &mut Graph, term: &Term) -> Id {
    if let Some(id) = graph.analysis.ids.get(term) {
        return *id;
    }
    let operands = term.operands.iter().map(|one| coppice_base::deep(|| add(graph, one)));
    let operands = operands.collect();
    let enode = ENode { op: graph.analysis.op_number(&term.op), operands };
    let id = graph.add_uncanonical(enode);
    assert_eq!(usize::from(id), graph.analysis.terms.len(), "a new term gets the next id");
    graph.analysis.terms.push(term.clone());
    graph.analysis.ids.insert(term.clone(), id);
    id
}

/// Puts a rule's left side and its right in one class. False if they already were.
pub(super) fn unite(graph: &mut Graph, left: &Term, right: &Term, reason: Reason) -> bool {
    let is_selection = matches!(left.kind(), Kind::Take | Kind::Drop | Kind::Reverse | Kind::Slice);
    if is_selection && *right.kind() == Kind::Subarray && left.operands == right.operands {
        let subarray = (right.op.clone(), right.operands[0].shape.clone());
        graph.analysis.readings.entry(subarray).or_insert_with(|| left.op.clone());
    }
    let left = add(graph, left);
    let right = add(graph, right);
    graph.union_trusted(left, right, reason.label())
}

/// Adds a term, and the forms that a directed strategy takes it through. Gives the last.
pub(super) fn follow(graph: &mut Graph, strategy: &mut Directed, term: &Term) -> Result<Term> {
    let mut unions = Vec::new();
    let Context { world, rewrites, .. } = &mut graph.analysis;
    let result = strategy.reduce(world, rewrites, term, &mut unions);
    add(graph, term);
    for Union { left, right, rule } in unions {
        unite(graph, &left, &right, Reason::Rule(rule));
    }
    let result = result?;
    add(graph, &result);
    Ok(result)
}

/// Adds a term, with its selections read as subarrays and cross sections.
pub(super) fn read(graph: &mut Graph, term: &Term) -> Result<Term> {
    let mut reader = std::mem::take(&mut graph.analysis.reader);
    let result = follow(graph, &mut reader, term);
    graph.analysis.reader = reader;
    result
}

/// Restores congruence, and lists each class's members anew.
pub(super) fn refresh(graph: &mut Graph) {
    graph.rebuild();
    let mut seen = FxHashSet::default();
    let mut members: FxHashMap<Id, Vec<Id>> = FxHashMap::default();
    for (number, enode) in graph.nodes().iter().enumerate() {
        let class = graph.find(number.into());
        let enode = enode.clone().map_children(|operand| graph.find(operand));
        // An operation that changes nothing would let a rule match over and over.
        if !enode.operands.contains(&class) && seen.insert(enode) {
            members.entry(class).or_default().push(number.into());
        }
    }
    graph.analysis.members = members;
}
