//! Failures and warnings, each with its place in the program or in the definition.

use super::{Outcome, State};
use coppice_base::failure::{Cause, Diagnostic, Failure, Location};
use coppice_base::limits::Limit;
use coppice_base::source::{Place, Span};
use coppice_forest::value::Value;
use coppice_notation::model::{MacroId, Rule};

/// How many of the calls under way `State::name_calls` looks at.
pub const INNERMOST_CALLS: usize = 16;
/// How many different equations it names among those.
const MOST_CALLS_NAMED: usize = 3;
/// A run's warnings beyond this many are dropped.
const MOST_WARNINGS: usize = 1000;

impl State<'_> {
    /// `ERROR message at tree`.
    pub fn error(&self, message: &Value, at: Option<&Value>) -> Failure {
        let place = at.map(|tree| self.forest.place(tree)).filter(|&place| place != Place::NONE);
        let location = self.places.locate(place.unwrap_or_else(|| self.here()));
        let message = message.as_text().map_or_else(|| self.show(message), Into::into);
        Failure::at(Cause::Program, message, location)
    }

    /// `FAULT message at tree`, or `WARNING message at tree`.
    pub fn complain(&mut self, is_fault: bool, message: &Value, at: Option<&Value>) {
        let Diagnostic { message, location, .. } = self.error(message, at).first_mut().clone();
        match is_fault {
            true => self.faults.push(Diagnostic::error(message, location)),
            false => self.warn(Diagnostic::warning(message, location)),
        }
    }

    /// Fails if faults have been noted, and reports them in the order of the source.
    pub fn with_faults<T>(&mut self, outcome: Outcome<T>) -> Outcome<T> {
        let mut faults = std::mem::take(&mut self.faults);
        match outcome {
            _ if faults.is_empty() => return outcome,
            Err(ref failure) if failure.cause() != Cause::Program => return outcome,
            Err(failure) => faults.extend_from_slice(failure.diagnostics()),
            Ok(_) => {}
        }
        faults.sort_by_key(|fault| fault.location.as_ref().map(|at| (at.line, at.column)));
        faults.dedup_by(|a, b| a.message == b.message && a.location == b.location);
        Err(Failure::new(Cause::Program, faults))
    }

    /// Gives a warning, unless it has been given already.
    pub fn warn(&mut self, warning: Diagnostic) {
        let is_same =
            |old: &Diagnostic| old.message == warning.message && old.location == warning.location;
        if self.warnings.len() >= MOST_WARNINGS || self.warnings.iter().any(is_same) {
            return;
        }
        if let Some(show) = self.show_warning {
            show(&warning);
        }
        self.warnings.push(warning);
    }

    /// A fault of the definition that shows only while it runs.
    pub fn fault(&self, message: impl Into<String>, span: Span) -> Failure {
        let mut failure = Failure::at(Cause::Definition, message, self.model.locate(span));
        self.say_where(&mut failure);
        failure
    }

    /// Adds where the program is to a failure that does not say so.
    pub fn say_where(&self, failure: &mut Failure) {
        let Some(location) = self.places.locate(self.here()) else { return };
        match failure.cause() {
            Cause::Definition => failure.first_mut().note("the program was here", Some(location)),
            Cause::Io(_) => {}
            _ => {
                failure.first_mut().location.get_or_insert(location);
            }
        }
    }

    /// Where a macro-operation's first equation is. Every one that loads has an equation.
    pub(crate) fn span_of(&self, operation: MacroId) -> Span {
        let first = self.model.macros[operation].equations.first();
        first.map_or(self.model.blocks[0].span, |&rule| self.model.rules[rule].span)
    }

    /// The fault of a call that no equation matches. `plain::no_equation` adds the reason.
    pub fn no_equation(&self, operation: MacroId, arguments: &[Value]) -> Failure {
        let called = &self.model.macros[operation];
        let written = arguments.iter().take(called.arity - called.from_context);
        let shown: Vec<String> = written.map(|value| self.show(value)).collect();
        let message = format!("no equation matches {}({})", called.name, shown.join(", "));
        self.fault(message, self.span_of(operation))
    }

    /// The line and columns where the program is.
    pub fn location(&self) -> Option<Location> {
        self.places.locate(self.here())
    }

    /// The failure for a limit that was reached here.
    #[cold]
    pub fn limit(&self, limit: Limit) -> Failure {
        Failure::of_limit(limit, self.location())
    }

    /// Adds to the failure for a limit the equations that were being evaluated, innermost first.
    /// Each is given by any place within it.
    #[cold]
    pub fn name_calls(&self, failure: &mut Failure, places: impl IntoIterator<Item = Span>) {
        if matches!(failure.limit(), None | Some(Limit::Steps(_))) {
            return;
        }
        let diagnostic = failure.first_mut();
        for place in places.into_iter().take(INNERMOST_CALLS) {
            if diagnostic.notes.len() >= MOST_CALLS_NAMED {
                break;
            }
            let Some(rule) = self.equation_at(place) else { continue };
            let at = self
                .model
                .locate(rule.span)
                .map_or(String::new(), |at| format!(" ({}:{})", at.file, at.line));
            let message = format!("within the equation {}{at}", rule.name);
            if diagnostic.notes.iter().all(|note| note.message != message) {
                diagnostic.note(message, None);
            }
        }
    }

    fn equation_at(&self, place: Span) -> Option<&Rule> {
        let covers = |span: Span| {
            span.file == place.file && span.start <= place.start && place.end <= span.end
        };
        self.model.rules.iter().find(|rule| rule.production().is_none() && covers(rule.span))
    }
}
