//! Watches the plain machine, and turns the selected part of a run into the events of a trace.

use super::events::{self, Apply, Call, End, Event, Heading, Matched, Status};
use super::mirror::Mirror;
use super::selection::Selection;
use super::snapshot::Snapshot;
use crate::console::Captured;
use crate::terms::{Printed, Printer};
use crate::tokens::rule_text;
use crate::web;
use coppice_base::failure::Location;
use coppice_base::source::Place;
use coppice_engine::{Cause, Failure};
use coppice_forest::NodeId;
use coppice_forest::value::Value;
use coppice_machine::plain::{self, Observer};
use coppice_machine::state::{Outcome, State};
use coppice_notation::model::{Condition, Origin, Right, Rule, RuleId};
use std::collections::HashSet;
use std::io;

/// A format of trace. The snapshot is the forest at the time of the event.
pub trait Sink {
    fn event(&mut self, event: Event, snapshot: &Snapshot) -> io::Result<()>;
}

/// A macro-operation or system that has not ended yet.
struct Open {
    /// How many levels of `--into` it takes to see within it.
    depth: usize,
    /// Whether one of its equations is in the trace.
    shown: bool,
    /// Whether an equation that led to it is.
    inside: bool,
}

pub struct Recorder<'r> {
    sink: &'r mut dyn Sink,
    selection: &'r Selection,
    max_frames: Option<u64>,
    output: Captured,
    mirror: Mirror,
    pub printer: Option<Printer<'r>>,
    /// For each step in `applying` that has a term, the node at its top, and that node's parent and
    /// position, where any tree that replaces it will stand.
    tops: Vec<(NodeId, Option<(NodeId, usize)>)>,
    pub frames: u64,
    /// The count of steps when the semantics began; none during the syntax part.
    began_at: Option<u64>,
    open: Vec<Open>,
    /// How many of those are systems.
    systems: usize,
    /// For each step that has matched and not yet been applied, whether it is in the trace.
    applying: Vec<bool>,
    described_rules: HashSet<RuleId>,
    described_sources: HashSet<u32>,
    selection_is_over: bool,
    /// The recorder itself ended the run, at a step that was counted and never made.
    stopped_at_match: bool,
    /// The run has failed, and what follows only explains that.
    explaining: bool,
}

impl<'r> Recorder<'r> {
    pub fn new(
        sink: &'r mut dyn Sink,
        selection: &'r Selection,
        max_frames: Option<u64>,
        output: Captured,
    ) -> Self {
        Recorder {
            sink,
            selection,
            max_frames,
            output,
            mirror: Mirror::default(),
            printer: None,
            tops: Vec::new(),
            frames: 0,
            began_at: None,
            open: Vec::new(),
            systems: 0,
            applying: Vec::new(),
            described_rules: HashSet::new(),
            described_sources: HashSet::new(),
            selection_is_over: false,
            stopped_at_match: false,
            explaining: false,
        }
    }

    pub fn emit(&mut self, event: Event) -> Outcome<()> {
        Ok(self.sink.event(event, &self.mirror.snapshot)?)
    }

    /// Emits an event that speaks of trees, after the changes that define them.
    fn emit_on_forest(&mut self, state: &mut State, event: Event) -> Outcome<()> {
        if let Some(changes) = self.mirror.update(state) {
            self.emit(Event::Forest(changes))?;
        }
        self.emit(event)
    }

    pub fn begin_semantics(&mut self, state: &State) {
        self.began_at = Some(state.meter.steps);
    }

    /// Closes the trace, and gives how the run ended.
    pub fn end(&mut self, state: &mut State, mut result: Outcome<()>) -> Outcome<()> {
        let status = match result.as_ref().map_err(Failure::cause) {
            Ok(()) => Status::Finished,
            Err(_) if self.selection_is_over => Status::Stopped,
            Err(Cause::Io(_)) => return result,
            Err(Cause::Program) => Status::Error,
            Err(Cause::Limit) => Status::Limit,
            Err(_) => Status::Fault,
        };
        if status == Status::Stopped {
            result = Ok(());
        }
        if result.is_err() {
            // A step that failed halfway has not said what it changed.
            self.mirror.touch_all();
        }
        self.pass_output()?;
        let site = state.site.filter(|&node| result.is_err() && !state.forest.is_free(node));
        let place = site.and_then(|_| place(state, state.here()));
        self.describe_source(state, 0)?;
        self.describe_source(state, place.as_ref().map_or(0, |place| place.source))?;
        let end = End {
            status,
            steps: self.steps(state) - u64::from(self.stopped_at_match),
            message: result.as_ref().err().map(ToString::to_string),
            place,
            anchor: site.map(|node| self.mirror.node(state, node)),
            term: self.printer.as_mut().and_then(|printer| match site {
                Some(site) => Some(printer.around(state, site).0),
                None => printer.whole(state),
            }),
        };
        self.emit_on_forest(state, Event::End(end)).and(result)
    }

    fn steps(&self, state: &State) -> u64 {
        state.meter.steps - self.began_at.unwrap_or(0)
    }

    fn pass_output(&mut self) -> Outcome<()> {
        match self.output.take() {
            bytes if bytes.is_empty() => Ok(()),
            bytes => self.emit(Event::Output { text: String::from_utf8_lossy(&bytes).into() }),
        }
    }

    /// The heading of a use of a rule, if it is selected.
    fn select(&mut self, state: &State, rule: RuleId, step: u64) -> Outcome<Option<Heading>> {
        let syntax = self.began_at.is_none();
        let name = &state.model.rules[rule].name;
        let depth = self.open.last().map_or(0, |open| open.depth);
        if !syntax && self.selection.is_over(step) && !self.applying.contains(&true) {
            self.selection_is_over = true;
            return Err(Failure::at(Cause::Limit, "the selected steps are over", None));
        }
        let inside =
            self.applying.contains(&true) || self.open.last().is_some_and(|o| o.inside || o.shown);
        if syntax && !self.selection.syntax || !self.selection.may_show(step, name, depth, inside) {
            return Ok(None);
        }
        let place = place(state, state.here());
        let heading = Heading { step, rule: name.clone(), syntax, depth, place };
        if !self.selection.shows_line(&heading) {
            return Ok(None);
        }
        if let Some(most) = self.max_frames.filter(|&most| self.frames >= most) {
            return Err(too_many_frames(most, step));
        }
        self.frames += 1;
        self.describe_source(state, heading.place.as_ref().map_or(0, |place| place.source))?;
        self.describe_rule(state, rule)?;
        Ok(Some(heading))
    }

    fn describe_source(&mut self, state: &State, id: u32) -> Outcome<()> {
        match state.places.sources.get(id as usize) {
            Some(source) if self.described_sources.insert(id) => self.emit(Event::Source {
                id,
                name: source.name().into(),
                text: source.text().into(),
            }),
            _ => Ok(()),
        }
    }

    fn describe_rule(&mut self, state: &State, id: RuleId) -> Outcome<()> {
        if !self.described_rules.insert(id) {
            return Ok(());
        }
        let model = state.model;
        let rule = &state.model.rules[id];
        let Location { file, line, .. } =
            model.files[rule.span.file as usize].locate(rule.span.range());
        let text = rule_text(model, rule);
        let prose = model.prose(rule.span).unwrap_or("");
        let name = rule.name.clone();
        let html = web::markup(web::prose(prose)).into_string();
        self.emit(Event::Rule(events::Rule { name, file, line, text, prose: prose.into(), html }))
    }

    fn spots<'p>(
        &mut self,
        state: &mut State,
        spots: impl IntoIterator<Item = &'p plain::Spot>,
    ) -> Vec<events::Spot> {
        let mut found = Vec::new();
        for spot in spots {
            if !state.forest.is_free(spot.node) {
                let path = spot.path.iter().map(|&position| position as u64);
                found.push([self.mirror.node(state, spot.node)].into_iter().chain(path).collect());
            }
        }
        found
    }

    fn matched(&mut self, state: &mut State, found: &plain::Match) -> Outcome<()> {
        let heading = self.select(state, found.rule, self.steps(state));
        let heading = heading.inspect_err(|_| self.stopped_at_match = true)?;
        self.applying.push(heading.is_some());
        let Some(heading) = heading else { return Ok(()) };
        let params = &state.model.rules[found.rule].params;
        let spots = self.spots(state, found.matched.iter().map(|matched| &matched.0));
        // A parameter that the notation made for its own use has an empty name.
        let written = |name: usize| Some(params[name].clone()).filter(|name| !name.is_empty());
        let names = found.matched.iter().map(|matched| matched.1.and_then(written));
        let matched = spots.into_iter().zip(names).map(|(at, name)| Matched { at, name }).collect();
        let anchor = self.mirror.node(state, found.node);
        let pivots = self.spots(state, &found.pivots);
        let term = self.term_before(state, found.node);
        let step = events::Match { heading, anchor, matched, pivots, term };
        self.emit_on_forest(state, Event::Match(step))
    }

    fn term_before(&mut self, state: &mut State, anchor: NodeId) -> Option<Printed> {
        let (term, top) = self.printer.as_mut()?.around(state, anchor);
        let node = &state.forest[top];
        self.tops.push((top, node.parent().map(|parent| (parent, node.index()))));
        Some(term)
    }

    /// The term that now stands where the step's did, or else the one that control has gone to.
    fn term_after(&mut self, state: &mut State) -> Option<Printed> {
        let printer = self.printer.as_mut()?;
        let (top, slot) = self.tops.pop()?;
        let forest = &state.forest;
        let in_slot = |(parent, position): (NodeId, usize)| {
            let is_there = !forest.is_free(parent)
                && forest.ancestry(parent).last() == forest.roots.last().copied();
            forest[parent].children.get(position).filter(|_| is_there)?.as_node()
        };
        match slot.map_or(forest.roots.contains(&top).then_some(top), in_slot) {
            Some(node) => Some(printer.at(state, node)),
            None => printer.whole(state),
        }
    }

    fn equation(&mut self, state: &mut State, rule: RuleId, arguments: &[Value]) -> Outcome<()> {
        let Right::Equation { operation, .. } = state.model.rules[rule].right else {
            return Ok(());
        };
        // The clauses of a production are evaluated before its step is counted.
        let within_step = self.applying.len() > self.systems;
        let step = self.steps(state) + u64::from(!within_step);
        let Some(heading) = self.select(state, rule, step)? else { return Ok(()) };
        let tail =
            self.open.last_mut().is_some_and(|open| std::mem::replace(&mut open.shown, true));
        let arguments = arguments.iter().map(|tree| self.mirror.child(state, tree, None)).collect();
        let operation = state.model.macros[operation].name.clone();
        let names = argument_names(&state.model.rules[rule]);
        self.emit_on_forest(state, Event::Call(Call { heading, operation, arguments, names, tail }))
    }

    /// A syntax rule, and a system that it runs, are steps of the syntax part and not within one.
    fn enter(&mut self, is_system: bool, is_syntax_rule: bool) {
        let outermost = is_syntax_rule || is_system && self.systems == 0;
        self.systems += usize::from(is_system);
        let depth = match self.open.last() {
            _ if self.began_at.is_none() && outermost => 0,
            outer => outer.map_or(1, |outer| outer.depth + 1),
        };
        let inside = self.open.last().is_some_and(|outer| outer.inside || outer.shown);
        self.open.push(Open { depth, shown: false, inside });
    }

    fn leave(&mut self, state: &mut State, value: Option<&Value>) -> Outcome<()> {
        let (Some(Open { shown: true, .. }), Some(value)) = (self.open.pop(), value) else {
            return Ok(());
        };
        let value = self.mirror.child(state, value, None);
        self.emit_on_forest(state, Event::Return { value })
    }
}

impl Observer for Recorder<'_> {
    fn observe(
        &mut self,
        event: plain::Event,
        state: &mut State,
        touched: &[plain::Touch],
    ) -> Outcome<()> {
        self.mirror.touch(touched);
        self.pass_output()?;
        match event {
            _ if self.explaining => {}
            plain::Event::Enter(operation) if state.model.backtrace == Some(operation) => {
                self.explaining = true;
            }
            plain::Event::Matched(found) => self.matched(state, found)?,
            plain::Event::Applied { changed, built, .. } => {
                if self.applying.pop() == Some(true) {
                    let apply = Apply {
                        changed: self.spots(state, changed),
                        built: self.spots(state, built),
                        term: self.term_after(state),
                    };
                    self.emit_on_forest(state, Event::Apply(apply))?;
                }
            }
            plain::Event::Enter(operation) => {
                let rules = &state.model.grammar.rules;
                let builds = self.open.is_empty() && self.began_at.is_none();
                self.enter(false, builds && rules.iter().any(|rule| rule.tree == Some(operation)));
            }
            plain::Event::EnterSystem(_) => self.enter(true, false),
            plain::Event::Equation { rule, arguments } => self.equation(state, rule, arguments)?,
            plain::Event::Leave(value) => self.leave(state, value)?,
            plain::Event::LeaveSystem(value) => {
                self.systems -= 1;
                self.leave(state, value)?;
            }
        }
        Ok(())
    }
}

fn place(state: &State, place: Place) -> Option<events::Place> {
    let span = state.places.span(place)?;
    let source = &state.places.sources[span.file as usize];
    let end = span.end as usize;
    let from = source.locate(span.range());
    let to = source.locate(end..end);
    let text = from.text;
    let from = (from.line, from.column);
    let to = (to.line, to.column);
    Some(events::Place { source: span.file, from, to, text })
}

/// By position, since the arguments that a `context` adds come last but are matched first.
fn argument_names(equation: &Rule) -> Vec<Option<String>> {
    let mut names = Vec::new();
    for condition in &equation.conditions {
        let Condition::Tree(Origin::Argument(position), pattern) = condition else { continue };
        names.resize(names.len().max(position + 1), None);
        let name = pattern.names.first().map(|&name| equation.params[name].clone());
        names[*position] = names[*position].take().or(name.filter(|name| !name.is_empty()));
    }
    names
}

fn too_many_frames(most: u64, step: u64) -> Failure {
    let message = format!("the trace stops before step {step}, at its cap of {most} frames");
    let mut failure = Failure::at(Cause::Limit, message, None);
    let advice = "select fewer with --steps, --production or --line, or raise --max-frames";
    failure.first_mut().note(advice, None);
    failure
}
