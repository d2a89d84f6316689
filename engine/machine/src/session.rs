//! A whole run on some machine: parse, plant the tree, run the semantics, explain a failure.

mod prompt;

pub use prompt::{Entered, enter, open_prompt, read_entry_line};

use crate::state::{Machine, Outcome};
use crate::{syntax, system};
use coppice_base::failure::{Cause, Diagnostic, Failure};
use coppice_base::source::{Place, Source, Span};
use coppice_forest::value::Value;
use coppice_notation::model::SEMANTICS;

/// A long backtrace shows this many notes at each end.
const NOTES_AT_EACH_END: usize = 5;

/// What a finished run counted.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The productions applied, those of the syntax part included.
    pub steps: u64,
    /// The most nodes that were in use at once. Shared values are not nodes.
    pub peak_nodes: usize,
    /// The counters that the definition declares.
    pub counters: Vec<(String, i64)>,
    /// The figures that the definition computes from its counters, as text.
    pub figures: Vec<(String, String)>,
    /// What the run warned of, such as an end that did not reach `STOP`.
    pub warnings: Vec<Diagnostic>,
}

/// Runs a program to its end.
pub fn run(machine: &mut dyn Machine, source: &Source) -> Outcome<()> {
    let result = load(machine, source).and_then(|()| resume(machine));
    let flushed = machine.state().output.flush();
    result.and(flushed.map_err(Failure::from))
}

/// Runs the syntax part, and makes its tree the forest.
pub fn load(machine: &mut dyn Machine, source: &Source) -> Outcome<()> {
    let start = machine.state().model.grammar.start;
    let parsed = syntax::parse_source(machine, source, start);
    let state = machine.state();
    let tree = state.with_faults(parsed)?;
    system::plant(state, tree, Span::default())?;
    (state.place, state.site) = (Place::NONE, None);
    Ok(())
}

/// Runs the semantics part from START.
pub fn resume(machine: &mut dyn Machine) -> Outcome<()> {
    let state = machine.state();
    let start = state.model.systems[SEMANTICS].start;
    state.may_collect = true;
    let result = system::run(machine, start);
    machine.state().may_collect = false;
    let result = result.map_err(|failure| with_backtrace(machine, failure));
    machine.state().with_faults(result)
}

/// Adds a note for each ancestor of the anchor that the definition's `backtrace` describes.
pub fn with_backtrace(machine: &mut dyn Machine, mut failure: Failure) -> Failure {
    let state = machine.state();
    let (Some(backtrace), Some(site)) = (state.model.backtrace, state.site) else { return failure };
    if !matches!(failure.cause(), Cause::Program | Cause::Limit) {
        return failure;
    }
    // The limit that ended the run must not end its explanation too.
    let mut unlimited = coppice_base::limits::Meter::new(&Default::default());
    unlimited.limits.max_memory = None;
    let meter = std::mem::replace(&mut state.meter, unlimited);
    let ancestors: Vec<_> = state.forest.ancestry(site).map(Value::Node).collect();
    let mut describe = |node: &Value| {
        let text = machine.call(backtrace, vec![node.clone()]).ok()??;
        let state = machine.state();
        Some((text.as_text()?.into_owned(), state.places.locate(state.forest.place(node))))
    };
    let mut rest = ancestors.iter();
    let inner: Vec<_> = rest.by_ref().filter_map(&mut describe).take(NOTES_AT_EACH_END).collect();
    let mut outer: Vec<_> = rest.rev().filter_map(describe).take(NOTES_AT_EACH_END + 1).collect();
    if let Some(omitted) = outer.get_mut(NOTES_AT_EACH_END) {
        *omitted = ("and so on".to_string(), None);
    }
    for (message, location) in inner.into_iter().chain(outer.into_iter().rev()) {
        failure.first_mut().note(message, location);
    }
    machine.state().meter = meter;
    failure
}

pub fn stats(machine: &mut dyn Machine) -> Outcome<Stats> {
    let state = machine.state();
    let (model, counts) = (state.model, state.counters.clone());
    let mut stats = Stats {
        steps: state.meter.steps,
        peak_nodes: state.forest.peak_nodes(),
        counters: model.counters.iter().cloned().zip(counts.iter().copied()).collect(),
        figures: Vec::new(),
        warnings: state.warnings.clone(),
    };
    for (name, figure) in &model.figures {
        let value = machine.call(*figure, counts.iter().map(|&n| Value::Int(n)).collect())?;
        let value = value.unwrap_or_default();
        let text = value.as_text().map_or_else(|| machine.state().show(&value), Into::into);
        stats.figures.push((name.clone(), text));
    }
    Ok(stats)
}
