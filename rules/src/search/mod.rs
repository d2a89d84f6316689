//! Searches an e-graph for a derivation, or for the cheapest equivalent term.
//!
//! Nothing here is trusted. It gives chains of terms, which the checker replays.

mod bridges;
mod cheapest;
mod directed;
mod explanation;
mod extraction;
mod graph;
mod picture;
mod saturation;

pub(crate) use bridges::Decision;

use crate::book::Stage;
use crate::fault::{Result, fail};
use crate::proof::{Chain, obstacle};
use crate::rewrite::{Form, Rewrite};
use crate::syntax::excerpt;
use crate::term::{Kind, Style, Term};
use crate::world::World;
use directed::Directed;
use egg::{BackoffScheduler, Runner, StopReason};
use graph::{Context, ENode, Graph};
use std::time::Duration;

/// The stages that saturation starts with.
const EARLY: &[Stage] = &[Stage::Inward, Stage::Freely, Stage::Outward];
/// The same, with the rules that make the graph grow fastest.
const LATE: &[Stage] = &[Stage::Inward, Stage::Freely, Stage::Outward, Stage::Last];

/// How far one run of saturation goes. None of these is a time, so that an answer does not depend
/// on the machine.
#[derive(Clone, Copy)]
struct Effort {
    iterations: usize,
    nodes: usize,
    steps: u64,
}

pub(crate) struct Search<'w, 'b> {
    /// egg's runner owns the graph, and is given up for each run.
    runner: Runner<ENode, Context<'w, 'b>>,
}

impl<'w, 'b> Search<'w, 'b> {
    pub(crate) fn new(world: &'w mut World<'b>, rewrites: &'w [Rewrite<'b>]) -> Self {
        let runner = Runner::new(Context::new(world, rewrites))
            .with_explanations_enabled()
            .with_time_limit(Duration::MAX);
        Search { runner }
    }

    fn graph(&mut self) -> &mut Graph<'w, 'b> {
        &mut self.runner.egraph
    }

    fn world(&mut self) -> &mut World<'b> {
        self.runner.egraph.analysis.world
    }

    fn rewrites(&self) -> &'w [Rewrite<'b>] {
        self.runner.egraph.analysis.rewrites
    }

    fn are_joined(&mut self, left: &Term, right: &Term) -> bool {
        let graph = self.graph();
        let ids = [left, right].map(|term| graph::add(graph, term));
        graph.rebuild();
        graph.find(ids[0]) == graph.find(ids[1])
    }

    /// Moves every selection of a term as far inward as it goes.
    fn drag(&mut self, term: &Term) -> Result<Term> {
        let mut strategy = Directed::of_stages(self.rewrites(), &[Stage::First, Stage::Inward]);
        graph::follow(self.graph(), &mut strategy, term)
    }

    fn standardize(&mut self, term: &Term) -> Result<Term> {
        let mut strategy = Directed::standardizing(self.rewrites());
        graph::follow(self.graph(), &mut strategy, term)
    }

    /// Whether some rule or term has a selection that must be matched as APL writes it.
    fn needs_spellings(&mut self, roots: &[&Term]) -> Result<bool> {
        let is_users = |one: &Rewrite| !one.rule.is_built_in && one.form.has_apl_selection();
        let mut is_needed = self.rewrites().iter().any(is_users);
        for root in roots {
            let read = graph::read(self.graph(), root)?;
            let is_unread = |part: &&Term| matches!(part.kind(), Kind::Take | Kind::Drop);
            is_needed |= read.subterms().iter().any(is_unread);
        }
        Ok(is_needed)
    }

    /// Applies the rules of some stages until none adds anything, two roots meet, or the effort is
    /// spent.
    fn saturate(mut self, roots: &[&Term], stages: &[Stage], effort: Effort) -> Result<Self> {
        let spells = self.needs_spellings(roots)?;
        let is_used = |rewrite: &Rewrite| {
            let is_wanted =
                |stage| stages.contains(&stage) || (spells && stage == Stage::Spellings);
            rewrite.rule.stage.is_some_and(is_wanted) && matches!(rewrite.form, Form::Operation(_))
        };
        let places = (0..self.rewrites().len()).filter(|place| is_used(&self.rewrites()[*place]));
        let rewrites: Vec<_> = places.map(saturation::egg_rewrite).collect();
        let mut runner = self.runner;
        let context = &mut runner.egraph.analysis;
        context.last_step = context.world.math.budget.spent().saturating_add(effort.steps);
        runner.roots = roots.iter().map(|root| context.id(root)).collect();
        runner.iterations.clear();
        runner.hooks.clear();
        runner.stop_reason = None;
        self.runner = runner
            .with_iter_limit(effort.iterations)
            .with_node_limit(effort.nodes)
            .with_scheduler(
                BackoffScheduler::default().with_initial_match_limit(200).with_ban_length(2),
            )
            .with_hook(before_iteration)
            .run(&rewrites);
        self.graph().analysis.fault.take().map_or(Ok(self), Err)
    }

    fn is_saturated(&self) -> bool {
        matches!(self.runner.stop_reason, Some(StopReason::Saturated))
            && !self.runner.egraph.analysis.is_spent()
    }

    /// The standard form of a term, and the way there.
    pub(crate) fn normalize(mut self, term: &Term) -> Result<Chain> {
        self.runner = self.runner.without_explanation_length_optimization();
        let standard = self.standardize(term)?;
        if let Some(part) = obstacle(self.world(), &standard)? {
            let text = excerpt(part.text(self.world().origin, Style::Abrams));
            fail!(Outside, "no rule brings `{text}` to a standard form");
        }
        explanation::explain(self.graph(), term, &standard)
    }
}

fn before_iteration(runner: &mut Runner<ENode, Context>) -> std::result::Result<(), String> {
    let graph = &mut runner.egraph;
    if let [left, right] = runner.roots[..]
        && graph.find(left) == graph.find(right)
    {
        return Err("the two sides have met".into());
    }
    if graph.analysis.is_spent() {
        return Err("the effort is spent".into());
    }
    graph::refresh(graph);
    Ok(())
}
