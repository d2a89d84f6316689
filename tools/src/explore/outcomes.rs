//! The distinct outcomes among the states, each with a path to it.

use super::runner::End;
use super::{Exploration, States, Step};
use coppice_engine::{Cause, Diagnostic};
use petgraph::Direction::Incoming;
use petgraph::algo::{dijkstra, kosaraju_scc};
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

/// How a run ends, in the order in which outcomes are listed.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Status {
    Finished,
    Endless,
    Error,
    Fault,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Status::Finished => "finished",
            Status::Endless => "endless",
            Status::Error => "error",
            Status::Fault => "fault",
        }
    }
}

/// Runs have the same outcome if they write the same and end in the same way.
pub struct Outcome<'e> {
    pub status: Status,
    pub output: String,
    /// None if it is endless.
    pub end: Option<&'e End>,
    /// Whether it is endless only if some thread that could always move never does.
    pub is_unfair: bool,
    /// The states that have it. For `endless`, one state of each loop.
    pub states: Vec<NodeIndex>,
    /// A shortest path to the first of them.
    pub path: Vec<EdgeIndex>,
}

impl Outcome<'_> {
    /// The error, or the warning about an end without `STOP`.
    pub fn diagnostic(&self) -> Option<&Diagnostic> {
        self.end?.diagnostics().first()
    }
}

pub fn outcomes(exploration: &Exploration) -> Vec<Outcome<'_>> {
    let states = &exploration.states;
    let distances = dijkstra(states, NodeIndex::new(0), None, |edge| edge.weight().steps.len());
    let distance = |state: NodeIndex| distances[&state];
    let ends = states.node_indices().filter(|&state| states[state].end.is_some());
    let mut last: Vec<(bool, NodeIndex)> = ends.map(|state| (false, state)).collect();
    for part in kosaraju_scc(states) {
        let nearest = part.iter().copied().min_by_key(|&state| (distance(state), state));
        last.extend(is_unfair_loop(states, &part).zip(nearest));
    }
    // Of two loops with one output, the fair one is shown.
    last.sort_by_key(|&(is_unfair, state)| (is_unfair, distance(state), state));
    let mut distinct = FxHashMap::default();
    for (is_unfair, state) in last {
        let end = states[state].end.as_ref();
        let status = match end {
            None => Status::Endless,
            Some(End::Stopped | End::Silent(_)) => Status::Finished,
            Some(End::Failed(failure)) if failure.cause() == Cause::Program => Status::Error,
            Some(End::Failed(_)) => Status::Fault,
        };
        let first = || Outcome {
            status,
            output: exploration.outputs.text(states[state].output),
            end,
            is_unfair,
            states: Vec::new(),
            path: path_to(states, state, distance),
        };
        let key = (status, states[state].output, end.map(End::text));
        distinct.entry(key).or_insert_with(first).states.push(state);
    }
    let mut outcomes: Vec<Outcome> = distinct.into_values().collect();
    outcomes.sort_by_cached_key(|o| (o.status, o.output.clone(), o.end.map(End::text)));
    outcomes
}

/// None if these states, which all lead to one another, are no loop. A loop needs an unfair
/// schedule if every stretch within it passes over one and the same thread.
fn is_unfair_loop(states: &States, part: &[NodeIndex]) -> Option<bool> {
    let members: FxHashSet<NodeIndex> = part.iter().copied().collect();
    let edges = part.iter().flat_map(|&state| states.edges(state));
    let mut within = edges.filter(|edge| members.contains(&edge.target()));
    let mut starved = within.next()?.weight().passed_over.clone();
    within.for_each(|edge| starved.retain(|thread| edge.weight().passed_over.contains(thread)));
    Some(!starved.is_empty())
}

fn path_to(
    states: &States,
    to: NodeIndex,
    distance: impl Fn(NodeIndex) -> usize,
) -> Vec<EdgeIndex> {
    let last_edge = |state: NodeIndex| {
        let edges = states.edges_directed(state, Incoming);
        let shortest = edges
            .filter(|edge| distance(edge.source()) + edge.weight().steps.len() == distance(state));
        shortest.min_by_key(|edge| edge.id())
    };
    let backwards = std::iter::successors(last_edge(to), |edge| last_edge(edge.source()));
    let mut path: Vec<EdgeIndex> = backwards.map(|edge| edge.id()).collect();
    path.reverse();
    path
}

impl Exploration {
    /// The steps of a path that apply a production.
    pub fn steps(&self, path: &[EdgeIndex]) -> Vec<Step> {
        let steps = path.iter().flat_map(|&edge| &self.states[edge].steps);
        steps.copied().filter(|step| step.rule.is_some()).collect()
    }
}
