//! Running a system: where each step is tried, and how the success and failure fields are followed.

mod ending;

use crate::state::{Machine, Outcome, State};
use coppice_base::deep;
use coppice_base::failure::{Cause, Failure};
use coppice_base::limits::Limit;
use coppice_base::source::Span;
use coppice_forest::value::Value;
use coppice_forest::word::{Control, Word};
use coppice_forest::{Forest, NodeId};
use coppice_notation::model::{BlockId, Head, Model, Next, Shape, SystemId};

/// Systems that wait for one another nest on the machine's own stack.
const MOST_NESTED: usize = 50_000;

/// What it costs to try a node in vain. A sweep can unfold shared trees without end, and make no step.
const SWEEP_OPERATIONS: usize = 8;

/// Runs a system as a macro-operation, and gives its tree.
pub fn apply(
    machine: &mut dyn Machine,
    system: SystemId,
    tree: Value,
    span: Span,
) -> Outcome<Value> {
    let state = machine.state();
    if state.forest.roots.len() > MOST_NESTED {
        return Err(state.limit(Limit::NestedSystems(MOST_NESTED)));
    }
    let outer = (state.floor, state.site);
    plant(state, tree, span)?;
    let start = state.model.systems[system].start;
    let result = deep(|| run(machine, start));
    let state = machine.state();
    state.forest.clear_active(state.floor);
    let root = state.forest.pop_root();
    (state.floor, state.site) = outer;
    result?;
    Ok(root.map_or(Value::NIL, |root| state.forest.share(root)))
}

/// Makes a tree the root of a new system, whose control words are those in it.
pub fn plant(state: &mut State, tree: Value, span: Span) -> Outcome<NodeId> {
    let tree = state.forest.own(tree);
    let Some(root) = state.forest.thaw(tree.clone()) else {
        return Err(state.fault(format!("a system cannot run on {}", state.show(&tree)), span));
    };
    let forest = &mut state.forest;
    forest.push_root(root);
    let mut bearers = forest.nodes_under(root);
    bearers.retain(|&node| forest[node].control.is_active());
    for &node in bearers.iter().rev() {
        forest.set_control(node, forest[node].control, forest[node].payload.clone());
    }
    state.floor = forest.active().len() - bearers.len();
    Ok(root)
}

/// Steps the innermost system from a block until it stops.
pub fn run(machine: &mut dyn Machine, start: BlockId) -> Outcome<()> {
    let (mut block, mut sweep) = (start, None);
    let mut collected_at = 0;
    loop {
        let success = match step(machine, block, &mut sweep) {
            Ok(success) => success,
            Err(failure) => catch(machine.state(), failure).map(|()| Some(Next::Block(block)))?,
        };
        let next = match success {
            Some(success) => success,
            None => failure_field(machine, block)?,
        };
        let state = machine.state();
        match next {
            Next::Stop => {
                state.said_stop = success.or(state.model.blocks[block].failure).is_some();
                return Ok(());
            }
            Next::Error => return Err(reached_error(state, block)),
            Next::Block(next) if next == block => {}
            Next::Block(next) => (block, sweep) = (next, None),
        }
        state.count_work()?;
        if sweep.is_none() && state.may_collect {
            collect_if_due(state, &mut collected_at);
        }
    }
}

/// Hands a program's error to the nearest node above it that is trying, if there is one.
fn catch(state: &mut State, failure: Failure) -> Outcome<()> {
    let forest = &mut state.forest;
    let catches = |node: NodeId| {
        let catch =
            state.model.catches.iter().find(|catch| catch.trying == forest[node].control)?;
        Some((node, catch.caught))
    };
    let site = state.site.filter(|_| failure.cause() == Cause::Program);
    let Some((catcher, caught)) = site.and_then(|site| forest.ancestry(site).find_map(catches))
    else {
        return Err(failure);
    };
    for node in forest.active().to_vec() {
        if forest.ancestry(node).any(|above| above == catcher) {
            forest.set_control(node, Control::NONE, Value::NIL);
        }
    }
    forest.set_control(catcher, caught, Value::text(&failure.diagnostics()[0].message));
    Ok(())
}

/// Garbage nodes may hold large values, so growth in memory is a reason to collect too.
fn collect_if_due(state: &mut State, memory_then: &mut u64) {
    const LEAST: u64 = 64 << 20;
    let grown = state.meter.memory > (*memory_then * 2).max(LEAST);
    if state.forest.roots.len() == 1 && (grown || state.forest.wants_collection()) {
        *memory_then = state.meter.memory;
        state.forest.collect();
    }
}

/// Where to go when no production of the block matches.
pub fn failure_field(machine: &mut dyn Machine, block: BlockId) -> Outcome<Next> {
    let state = machine.state();
    match state.model.blocks[block].failure {
        Some(next) => Ok(next),
        None if state.forest.active().len() <= state.floor => {
            ending::without_stop(state, state.model.blocks[block].system).map(|()| Next::Stop)
        }
        None => Err(machine.stuck(block)),
    }
}

pub fn reached_error(state: &State, block: BlockId) -> Failure {
    let block = &state.model.blocks[block];
    let system = &state.model.systems[block.system].name;
    let message = format!("block {} of the system {system} led to ERROR", block.label);
    Failure::at(Cause::Program, message, state.places.locate(state.here()))
}

fn step(
    machine: &mut dyn Machine,
    block: BlockId,
    sweep: &mut Option<Sweep>,
) -> Outcome<Option<Next>> {
    let state = machine.state();
    for index in (state.floor..state.forest.active().len()).rev() {
        let state = machine.state();
        let Some(&node) = state.forest.active().get(index) else { continue };
        state.site = Some(node);
        if let Some(next) = machine.step(block, node, false)? {
            return Ok(Some(next));
        }
    }
    if sweep.is_none() {
        *sweep = Sweep::of(machine.state().model, block);
    }
    let Some(cursor) = sweep else { return Ok(None) };
    while let Some(node) = cursor.node(&mut machine.state().forest) {
        let outer = machine.state().site.replace(node);
        let next = machine.step(block, node, true)?;
        machine.state().site = outer;
        if next.is_some() {
            cursor.found = true;
            return Ok(next);
        }
        let state = machine.state();
        state.count_operations(SWEEP_OPERATIONS)?;
        cursor.advance(&state.forest, node);
    }
    *sweep = None;
    Ok(None)
}

/// The search for a site of the productions that have no anchor: round the tree in preorder.
pub struct Sweep {
    /// The parent and position of the node to try; `None` for the root.
    at: Option<(NodeId, usize)>,
    /// Whether this round has made a step, and so calls for another.
    found: bool,
    cuts: u64,
    /// The leaves worth unfolding into nodes; `None` for all of them.
    leaves: Option<Vec<Word>>,
}

impl Sweep {
    /// A sweep from the root, if the block has a production for one.
    pub fn of(model: &Model, block: BlockId) -> Option<Sweep> {
        let rules = model.blocks[block].productions.iter().map(|&rule| &model.rules[rule]);
        let swept = rules.filter(|rule| rule.production().is_some_and(|p| p.anchor.is_none()));
        let mut roots = swept.filter_map(|rule| rule.first_tree()).peekable();
        roots.peek()?;
        let words = roots.map(|root| match root.shape {
            Shape::Sequence(Head::Word(word), _) | Shape::Positions(Head::Word(word), _) => {
                Some(word)
            }
            _ => None,
        });
        Some(Sweep { at: None, found: false, cuts: 0, leaves: words.collect() })
    }

    /// The node to try now, or `None` once a whole round has found nothing.
    pub fn node(&mut self, forest: &mut Forest) -> Option<NodeId> {
        let root = *forest.roots.last()?;
        if std::mem::replace(&mut self.cuts, forest.cuts()) != forest.cuts() {
            self.at = self.at.filter(|&(parent, _)| forest.ancestry(parent).last() == Some(root));
        }
        while let Some((parent, index)) = self.at {
            match forest[parent].children.get(index) {
                None => {
                    self.at = forest[parent].parent().map(|up| (up, forest[parent].index() + 1));
                    if self.at.is_none() && !std::mem::take(&mut self.found) {
                        return None;
                    }
                    continue;
                }
                Some(Value::Leaf(leaf)) if self.skips(leaf.word()) => {}
                Some(_) => {
                    if let Some(node) = forest.thaw_child(parent, index) {
                        return Some(node);
                    }
                }
            }
            self.at = Some((parent, index + 1));
        }
        Some(root)
    }

    fn skips(&self, leaf: Word) -> bool {
        self.leaves.as_ref().is_some_and(|words| !words.contains(&leaf))
    }

    /// Goes on from a node at which nothing matched.
    pub fn advance(&mut self, forest: &Forest, node: NodeId) {
        self.cuts = forest.cuts();
        self.at = Some((node, 0));
    }
}
