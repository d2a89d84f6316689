//! What the graph of production labels and calls shows: parts never reached, and sweeps in loops.

use super::{Excused, is_own};
use crate::model::{BlockId, ExprKind, MacroId, Model, Next, Rule, RuleId, SEMANTICS, Yields};
use coppice_base::failure::Diagnostic;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Walker};
use rustc_hash::FxHashSet;

pub fn check(model: &Model, excused: &Excused) -> Vec<Diagnostic> {
    let reached = reached(model, excused);
    let blocks = (0..model.blocks.len()).filter(|block| !reached.contains(block));
    let macros = (0..model.macros.len()).filter(|&id| !reached.contains(&vertex(model, id)));
    let unreached = blocks.filter_map(|block| unreachable(model, block, &reached));
    unreached
        .chain(macros.filter_map(|id| unused(model, id)))
        .chain(sweeps_in_loops(model))
        .collect()
}

/// Blocks come first among the vertices, and then macro-operations.
fn vertex(model: &Model, operation: MacroId) -> usize {
    model.blocks.len() + operation
}

fn graph(vertices: usize, edges: impl Iterator<Item = (usize, usize)>) -> DiGraph<(), (), usize> {
    let mut graph = DiGraph::default();
    (0..vertices).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges);
    graph
}

fn block_of(field: Next) -> Option<BlockId> {
    if let Next::Block(block) = field { Some(block) } else { None }
}

fn success(rule: &Rule) -> Option<BlockId> {
    block_of(rule.production()?.success)
}

/// The success and failure fields.
fn fields(model: &Model) -> impl Iterator<Item = (BlockId, BlockId)> {
    model.blocks.iter().enumerate().flat_map(|(from, block)| {
        let successes = block.productions.iter().filter_map(|&rule| success(&model.rules[rule]));
        successes.chain(block.failure.and_then(block_of)).map(move |to| (from, to))
    })
}

fn callees<'m>(model: &'m Model, rules: &'m [RuleId]) -> impl Iterator<Item = usize> {
    let exprs = rules.iter().flat_map(|&rule| model.rules[rule].exprs());
    exprs.filter_map(|expr| match expr.kind {
        ExprKind::Call(operation, _) => Some(vertex(model, operation)),
        ExprKind::System(system, _) => Some(model.systems[system].start),
        _ => None,
    })
}

/// The macro-operations that the engine itself calls.
fn entries(model: &Model) -> impl Iterator<Item = MacroId> {
    let grammar = &model.grammar;
    let tokens = grammar.tokens.iter().filter_map(|token| match token.yields {
        Yields::Nothing => None,
        Yields::Terminal { value, .. } => value,
        Yields::Computed(operation) => Some(operation),
    });
    let trees = grammar.rules.iter().filter_map(|rule| rule.tree);
    let figures = model.figures.iter().map(|figure| figure.1);
    let hooks = [grammar.filter, model.backtrace, model.caption].into_iter().flatten();
    tokens.chain(trees).chain(figures).chain(hooks)
}

/// The vertices that a faulty item may lead to.
fn mentioned(model: &Model, excused: &Excused) -> impl Iterator<Item = usize> {
    let blocks = model.blocks.iter().map(|block| match &model.systems[block.system] {
        system if block.label == "START" => &system.name,
        _ => &block.label,
    });
    let names = blocks.chain(model.macros.iter().map(|operation| &operation.name));
    names.enumerate().filter(|(_, name)| excused.contains(name.as_str())).map(|(vertex, _)| vertex)
}

fn reached(model: &Model, excused: &Excused) -> FxHashSet<usize> {
    let engine = vertex(model, model.macros.len());
    let blocks = model.blocks.iter().map(|block| &block.productions);
    let callers = blocks.chain(model.macros.iter().map(|operation| &operation.equations));
    let calls = callers
        .enumerate()
        .flat_map(|(from, rules)| callees(model, rules).map(move |to| (from, to)));
    let starts = entries(model).map(|id| vertex(model, id)).chain([model.systems[SEMANTICS].start]);
    let exported = (0..model.macros.len()).filter(|&id| model.macros[id].exported);
    let starts =
        starts.chain(exported.map(|id| vertex(model, id))).chain(mentioned(model, excused));
    let graph = graph(engine + 1, fields(model).chain(calls).chain(starts.map(|to| (engine, to))));
    Dfs::new(&graph, NodeIndex::new(engine)).iter(&graph).map(NodeIndex::index).collect()
}

fn unreachable(model: &Model, id: BlockId, reached: &FxHashSet<usize>) -> Option<Diagnostic> {
    let (block, system) = (&model.blocks[id], &model.systems[model.blocks[id].system]);
    let location = model.locate(block.span).filter(|_| is_own(model, block.span))?;
    if system.start == id {
        let message = format!("the system {} is never run", system.name);
        return Some(Diagnostic::warning(message, Some(location)));
    }
    let message = format!(
        "block {} is unreachable: no success or failure field leads there from START",
        block.label
    );
    reached.contains(&system.start).then(|| Diagnostic::error(message, Some(location)))
}

fn unused(model: &Model, id: MacroId) -> Option<Diagnostic> {
    let operation = &model.macros[id];
    let mut spans = operation.equations.iter().map(|&rule| model.rules[rule].span);
    let first = spans.clone().next().filter(|_| spans.all(|span| is_own(model, span)))?;
    let message = format!("the macro-operation {} is never used", operation.name);
    Some(Diagnostic::warning(message, model.locate(first)))
}

/// A sweep in a stage of its own is paid for once. Among anchored steps it is paid for each time.
fn sweeps_in_loops(model: &Model) -> Vec<Diagnostic> {
    let mut diagnostics = Vec::new();
    for component in kosaraju_scc(&graph(model.blocks.len(), fields(model))) {
        let blocks: Vec<BlockId> = component.into_iter().map(NodeIndex::index).collect();
        let rules = blocks.iter().flat_map(|&block| &model.blocks[block].productions);
        let looping = rules
            .map(|&rule| &model.rules[rule])
            .filter(|rule| success(rule).is_some_and(|next| blocks.contains(&next)));
        let (anchored, swept): (Vec<_>, Vec<_>) =
            looping.partition(|rule| rule.production().is_some_and(|p| p.anchor.is_some()));
        if model.blocks[blocks[0]].system == SEMANTICS && !anchored.is_empty() {
            let own = swept.into_iter().filter(|rule| is_own(model, rule.span));
            diagnostics.extend(own.map(|rule| no_anchor(model, rule)));
        }
    }
    diagnostics
}

fn no_anchor(model: &Model, rule: &Rule) -> Diagnostic {
    let message = format!(
        "{} has no anchor and is in a loop, so a step may search the whole forest",
        rule.name
    );
    let mut diagnostic = Diagnostic::warning(message, model.locate(rule.span));
    diagnostic.note("put a control word in its first tree, or move it to a stage of its own", None);
    diagnostic
}
