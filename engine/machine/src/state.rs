//! What a run holds, whichever machine steps it.

mod show;

use crate::language::{Language, Tables};
use coppice_base::failure::{Cause, Diagnostic, Failure, Location};
use coppice_base::limits::{Limit, Limits, Meter};
use coppice_base::source::{Place, Places, Span};
use coppice_forest::value::Value;
use coppice_forest::word::{Marks, Words};
use coppice_forest::{Forest, NodeId};
use coppice_notation::model::{BlockId, Domain, MacroId, Model, Next, Rule, RuleId};
use std::io::{BufRead, Write};

/// A value, or why the run stops.
pub type Outcome<T> = Result<T, Failure>;

/// Everything about a run but the machine that steps it.
pub struct State<'a> {
    /// The definition.
    pub model: &'a Model,
    pub(crate) tables: &'a Tables,
    /// The program's trees.
    pub forest: Forest,
    /// The definition's words, and those that the run has made.
    pub words: Words,
    /// The sources that have been parsed.
    pub places: Places,
    /// The program's input.
    pub input: &'a mut dyn BufRead,
    /// A character that `peek_char` has taken from the input.
    pub peeked: Option<char>,
    /// How many bytes of the input could be read without waiting, at the last look.
    pub input_waiting: usize,
    /// The program's output.
    pub output: &'a mut dyn Write,
    /// Holds the run to its limits.
    pub meter: Meter,
    /// The value of each of `Model::counters`.
    pub counters: Vec<i64>,
    /// How often each rule has applied, if that is wanted.
    pub fired: Option<Vec<u64>>,
    /// The stretch of source whose tree is being built.
    pub place: Place,
    /// Where the step being tried starts: its anchor, or the node being swept.
    pub site: Option<NodeId>,
    /// How many of `Forest::active` belong to systems that wait for the running one.
    pub floor: usize,
    /// False while the parser holds trees that no root reaches.
    pub may_collect: bool,
    /// Whether the last system to stop was told to by `STOP`, which ends a prompt too.
    pub said_stop: bool,
    /// What `FAULT` has noted, and the run has not yet stopped for.
    pub faults: Vec<Diagnostic>,
    /// Whether the run is a conversation at a prompt, which goes on after a failure.
    pub at_prompt: bool,
    /// Whether the last entry at the prompt met the memory limit.
    pub(crate) is_short_of_memory: bool,
    /// The last production that took a control word off and wrote none, and where that was.
    pub last_step: Option<(RuleId, Place)>,
    /// Set when a system that has a `STOP` has ended without reaching one. It is a warning too.
    pub silent_end: Option<Diagnostic>,
    /// What [`State::warn`] has been told.
    pub warnings: Vec<Diagnostic>,
    /// Shows each warning as it is given.
    pub show_warning: Option<fn(&Diagnostic)>,
}

/// How many of the calls under way `State::name_calls` looks at.
pub const INNERMOST_CALLS: usize = 16;
/// How many different equations it names among those.
const MOST_CALLS_NAMED: usize = 3;
/// A run's warnings beyond this many are dropped.
const MOST_WARNINGS: usize = 1000;

/// Where a run is, saved while something else is parsed or evaluated.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    place: Place,
    site: Option<NodeId>,
}

impl Position {
    /// At a stretch of the source, and at no node.
    pub fn at(place: Place) -> Position {
        Position { place, site: None }
    }
}

/// A way of applying a definition's rules: the compiled machine, or the plain one.
pub trait Machine<'a> {
    /// The run that it steps.
    fn state(&mut self) -> &mut State<'a>;

    /// The value of a macro-operation, or `None` if no equation matches.
    fn call(&mut self, operation: MacroId, arguments: Vec<Value>) -> Outcome<Option<Value>>;

    /// `call`, for a caller that keeps the storage of the arguments. They are the callee's to take.
    fn call_on(&mut self, operation: MacroId, arguments: &mut [Value]) -> Outcome<Option<Value>> {
        self.call(operation, arguments.iter_mut().map(Value::take).collect())
    }

    /// Applies the first production of the block that matches at the node, if any does: one that
    /// is anchored there, or, in a sweep, one that has no anchor. Gives the success field.
    ///
    /// After an anchored step a machine may go on with further steps of its own accord, as
    /// `system::run` would have; it then gives the field of the last.
    fn step(&mut self, block: BlockId, node: NodeId, sweep: bool) -> Outcome<Option<Next>>;

    /// Why no production of the block applies to the control words that are left.
    fn stuck(&mut self, block: BlockId) -> Failure;
}

impl<'a> State<'a> {
    /// A run that has parsed nothing yet.
    pub fn new(
        language: &'a impl AsRef<Language>,
        limits: &Limits,
        input: &'a mut dyn BufRead,
        output: &'a mut dyn Write,
    ) -> State<'a> {
        let language = language.as_ref();
        let model = &language.model;
        State {
            model,
            tables: language.tables(),
            words: model.words.clone(),
            forest: Forest::default(),
            places: Places::default(),
            input,
            peeked: None,
            input_waiting: 0,
            output,
            meter: Meter::new(limits),
            counters: vec![0; model.counters.len()],
            fired: None,
            place: Place::NONE,
            site: None,
            floor: 0,
            may_collect: false,
            said_stop: false,
            faults: Vec::new(),
            at_prompt: false,
            is_short_of_memory: false,
            last_step: None,
            silent_end: None,
            warnings: Vec::new(),
            show_warning: None,
        }
    }

    #[inline]
    pub(crate) fn position(&self) -> Position {
        Position { place: self.place, site: self.site }
    }

    #[inline]
    pub(crate) fn go_to(&mut self, position: Position) {
        self.place = position.place;
        self.site = position.site;
    }

    /// Where the program is.
    pub fn here(&self) -> Place {
        let site = self.site.map_or(Place::NONE, |node| self.forest.place(&Value::Node(node)));
        if site == Place::NONE { self.place } else { site }
    }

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

    /// Counts a production that has matched, before it changes anything.
    #[inline]
    pub fn count_step(&mut self) -> Outcome<()> {
        self.meter.step().map_err(|limit| self.limit(limit))
    }

    /// Counts work within a step (a call, a turn of a loop), so that limits hold there too.
    #[inline]
    pub fn count_work(&mut self) -> Outcome<()> {
        self.meter.work().map_err(|limit| self.limit(limit))
    }

    /// Counts operations on machine words, of which one call or one token may take very many.
    #[inline]
    pub fn count_operations(&mut self, operations: usize) -> Outcome<()> {
        self.meter.spend(operations).map_err(|limit| self.limit(limit))
    }

    /// `Forest::equal`, with its operations counted.
    #[inline]
    pub fn equal(&mut self, a: &Value, b: &Value) -> bool {
        self.forest.equal_at_a_cost(a, b, |operations| self.meter.spend_quietly(operations))
    }

    /// Looks at the limits when much is copied at once, since a few such steps could fill memory.
    #[inline]
    pub fn count_copies(&mut self, copied: usize) -> Outcome<()> {
        const MANY: usize = 256;
        if copied < MANY {
            return Ok(());
        }
        self.meter.poll().map_err(|limit| self.limit(limit))
    }

    /// Why a value cannot bound a range.
    pub fn bad_bound(&self, bound: &Value, span: Span) -> Failure {
        let is_integer = Domain::kind_of(&self.forest, bound) == Domain::INT;
        let too_long = self.reserve(u64::MAX).err().filter(|_| is_integer);
        too_long.unwrap_or_else(|| {
            self.fault(format!("a range cannot be bounded by {}", self.show(bound)), span)
        })
    }

    /// Refuses a list of this many elements, if it could not fit in memory.
    pub fn reserve(&self, elements: u64) -> Outcome<()> {
        let bytes = elements.saturating_mul(size_of::<Value>() as u64);
        self.meter.reserve(bytes).map_err(|limit| self.limit(limit))
    }

    /// Whether a machine must call `count_rule` when this rule applies. The plain one always does.
    pub fn notes(&self, rule: RuleId) -> bool {
        self.fired.is_some() || self.tables.may_end(self.model)[rule]
    }

    /// Notes that a rule has matched at `site`, before it changes anything.
    pub fn count_rule(&mut self, rule: RuleId) {
        if self.tables.may_end(self.model)[rule] {
            self.last_step = Some((rule, self.here()));
        }
        if let Some(fired) = &mut self.fired {
            fired[rule] += 1;
        }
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

    /// The tree with other marks: the node itself if it is fresh, and otherwise a changed snapshot.
    /// `None` for a number or a text.
    pub fn with_marks(&mut self, tree: Value, on: Marks, off: Marks) -> Option<Value> {
        if let Some(node) = tree.as_node().filter(|_| self.forest.is_fresh(&tree)) {
            self.forest.set_marks(node, on, off);
            return Some(tree);
        }
        let mut tree = self.forest.freeze(tree);
        let root = tree.tree_mut()?;
        root.marks = root.marks & !off | on;
        Some(tree)
    }

    /// The tree with another place, in the same way. Numbers and texts have none.
    pub fn with_place(&mut self, tree: Value, place: Place) -> Value {
        if place == Place::NONE {
            return tree;
        }
        if let Some(node) = tree.as_node().filter(|_| self.forest.is_fresh(&tree)) {
            self.forest.set_place(node, place);
            return tree;
        }
        let mut tree = self.forest.freeze(tree);
        if let Value::Leaf(leaf) = tree {
            return Value::leaf(leaf.word(), place);
        }
        if let Some(root) = tree.tree_mut() {
            root.place = place;
        }
        tree
    }
}
