//! Inference: which trees can occur where, and which control words can reach them.
//!
//! Every rule is run on sorts in place of trees, again and again until no sort grows. The result
//! holds all that a real run can do, and more: it forgets the order of steps, the values of numbers
//! and texts, and marks.

mod basic;
mod condition;
mod denote;
mod edit;
mod example;
pub(crate) mod facts;
pub(crate) mod heap;
mod pattern;
pub(crate) mod row;
pub(crate) mod sort;
mod summary;
mod syntax;
mod trial;

use crate::model::overlap::{self, Exclusions};
use crate::model::{MacroId, Model, RuleId, SEMANTICS, SystemId};
use coppice_base::source::Span;
use facts::Facts;
use heap::{Caller, Cell, Heap, Maker};
use rustc_hash::FxHashSet;
use sort::{Sort, TEXT};
use trial::Trial;

/// A bound on the work, many times what the largest shipped definition takes.
const MOST_RUNS: usize = 400_000;

#[derive(Clone, Copy)]
enum Task {
    Rule(RuleId, Caller),
    SyntaxRule(usize),
    Tokens,
    /// What the engine itself does to the forest: the start, a prompt's entries, caught errors.
    Engine,
}

/// The sorts of a definition.
pub struct Inference<'m> {
    pub(crate) model: &'m Model,
    pub(crate) heap: Heap,
    /// For each rule, what earlier rules keep from it.
    exclusions: Vec<Exclusions<'m>>,
    /// The sort of each cell before the semantics runs. These are far closer to the truth.
    pub(crate) initial: Vec<Sort>,
    tasks: Vec<Task>,
    called: FxHashSet<(MacroId, Caller)>,
    /// Filled by a last run of every task.
    pub(crate) facts: Facts<'m>,
    is_recording: bool,
}

impl<'m> Inference<'m> {
    /// Infers them, unless the definition is so large that this would take too long.
    pub fn of(model: &'m Model) -> Option<Inference<'m>> {
        let mut inference = Inference {
            model,
            heap: Heap::new(),
            exclusions: overlap::exclusions(model),
            initial: Vec::new(),
            tasks: Vec::new(),
            called: FxHashSet::default(),
            facts: Facts::default(),
            is_recording: false,
        };
        inference.add_task(Task::Tokens);
        (0..model.grammar.rules.len()).for_each(|rule| inference.add_task(Task::SyntaxRule(rule)));
        inference.add_task(Task::Engine);
        inference.add_productions(|system| system != SEMANTICS);
        inference.solve()?;
        inference.initial = inference.heap.snapshot();
        inference.add_productions(|system| system == SEMANTICS);
        inference.solve()?;
        inference.is_recording = true;
        (0..inference.tasks.len()).for_each(|task| inference.run(task));
        inference.is_recording = false;
        Some(inference)
    }

    fn add_productions(&mut self, is_wanted: impl Fn(SystemId) -> bool) {
        let blocks = self.model.blocks.iter().filter(|block| is_wanted(block.system));
        blocks
            .flat_map(|block| &block.productions)
            .for_each(|&rule| self.add_task(Task::Rule(rule, 0)));
    }

    fn add_task(&mut self, task: Task) {
        self.heap.pending.grow_and_insert(self.tasks.len());
        self.tasks.push(task);
    }

    fn solve(&mut self) -> Option<()> {
        let mut runs = 0;
        while !self.heap.pending.is_clear() {
            // Arguments mostly pass to later tasks, and results to earlier ones.
            let mut task = 0;
            while task < self.tasks.len() {
                runs += usize::from(self.run_if_pending(task));
                task += 1;
            }
            runs += (0..task).rev().filter(|&task| self.run_if_pending(task)).count();
            self.heap.follow_changes();
            if runs > MOST_RUNS {
                return None;
            }
        }
        Some(())
    }

    fn run_if_pending(&mut self, task: usize) -> bool {
        let is_pending = self.heap.pending.contains(task);
        if is_pending {
            self.heap.pending.remove(task);
            self.run(task);
        }
        is_pending
    }

    fn run(&mut self, task: usize) {
        self.heap.task = task;
        match self.tasks[task] {
            Task::Rule(rule, caller) => Trial::new(self, rule, caller).apply(),
            Task::SyntaxRule(rule) => self.syntax_rule(&self.model.grammar.rules[rule]),
            Task::Tokens => self.token_rules(),
            Task::Engine => self.engine(),
        }
    }

    fn engine(&mut self) {
        let program = self.heap.get(Cell::Nonterminal(self.model.grammar.start));
        self.heap.put(Cell::Root, &program);
        if let Some(repl) = &self.model.repl {
            let root = self.heap.get(Cell::Root);
            let entry = self.heap.get(Cell::Nonterminal(repl.entry));
            self.heap.bear(
                Maker { caller: 0, address: address(repl) },
                &root,
                repl.control,
                &entry,
            );
        }
        for catch in &self.model.catches {
            let trying = self.heap.get(Cell::Bearers(catch.trying));
            let maker = Maker { caller: 0, address: address(catch) };
            self.heap.bear(maker, &trying, catch.caught, &Sort::of([TEXT]));
        }
    }

    /// Gives a macro-operation its arguments, and returns what it has been seen to give.
    fn call(&mut self, operation: MacroId, caller: Caller, arguments: &[Sort]) -> Sort {
        for (position, argument) in arguments.iter().enumerate() {
            self.heap.put(Cell::Argument(operation, caller, position), argument);
        }
        if self.called.insert((operation, caller)) {
            for &rule in &self.model.macros[operation].equations {
                self.add_task(Task::Rule(rule, caller));
            }
        }
        self.heap.get(Cell::Result(operation, caller))
    }

    pub(crate) fn is_standard(&self, span: Span) -> bool {
        self.model.chapters[span.file as usize].definition.is_empty()
    }

    /// Of these arguments, those with which an equation of the macro-operation can match.
    pub(crate) fn accepted(&mut self, operation: MacroId, arguments: &[Sort]) -> Vec<Sort> {
        let mut accepted = vec![Sort::default(); arguments.len()];
        for &rule in &self.model.macros[operation].equations {
            let taken = Trial::new(self, rule, 0).arguments_taken(arguments);
            accepted.iter_mut().zip(taken.iter().flatten()).for_each(|(all, more)| all.add(more));
        }
        accepted
    }
}

/// The address of a part of the model, which tells it from every other.
fn address<T>(part: &T) -> usize {
    std::ptr::from_ref(part).addr()
}
