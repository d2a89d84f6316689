//! `context`: which of its parameters each rule needs, itself or for what it calls.
//!
//! A macro-operation takes those that it needs as further arguments, and a production matches the
//! declared pattern to get them.

use crate::model::{MacroId, Model};
use crate::notation::ast::{Arg, At, Body, Callee, Clause, Form, Term};
use crate::notation::merge::Entry;
use crate::notation::scope::Scope;
use std::collections::BTreeSet;

/// Positions in `Scope::context`.
pub type Needs = BTreeSet<usize>;

/// The name under which a parameter of the context is passed on. No identifier is spelled so.
pub fn hidden_name(name: &str) -> String {
    format!("{name}′")
}

/// What one rule does with the context.
#[derive(Default)]
struct Uses {
    /// The parameters that it binds itself.
    bound: Needs,
    read: Needs,
    calls: Vec<MacroId>,
}

impl Uses {
    fn needs(&self, of_macros: &[Needs]) -> Needs {
        let passed = self.calls.iter().flat_map(|&callee| &of_macros[callee]);
        self.read.iter().chain(passed).copied().filter(|id| !self.bound.contains(id)).collect()
    }
}

/// Gives each production the trees that it needs, and returns what each macro-operation needs.
pub fn expand(entries: &mut [Entry], model: &mut Model, scope: &Scope) -> Vec<Needs> {
    let mut of_macros = vec![Needs::new(); model.macros.len()];
    if scope.context.is_empty() {
        return of_macros;
    }
    let uses: Vec<Uses> = entries.iter().map(|entry| uses(entry, scope)).collect();
    let owners: Vec<Option<MacroId>> = entries.iter().map(|entry| entry.operation(scope)).collect();
    let mut grown = true;
    while std::mem::take(&mut grown) {
        for (uses, owner) in uses.iter().zip(&owners).rev() {
            let Some(owner) = *owner else { continue };
            for need in uses.needs(&of_macros) {
                grown |= of_macros[owner].insert(need);
            }
        }
    }
    for (entry, uses) in entries.iter_mut().zip(&uses) {
        if matches!(entry.body, Body::Production(_)) {
            entry.context = trees(&uses.needs(&of_macros), scope);
        }
    }
    for (operation, needs) in model.macros.iter_mut().zip(&of_macros) {
        operation.arity += needs.len();
        operation.from_context = needs.len();
    }
    of_macros
}

fn uses(entry: &Entry, scope: &Scope) -> Uses {
    let mut uses = Uses::default();
    let mut bound: Vec<&str> = own_patterns(&entry.body).flat_map(Term::identifiers).collect();
    let mut read = Vec::new();
    entry.body.walk(&mut |term| {
        bound.extend(bound_within(term));
        match &term.it {
            Form::Apply(At { it: Callee::Ident(name), span }, arguments) => {
                uses.calls.extend(scope.macro_named(name, arguments.len(), *span));
            }
            Form::Ident(name) | Form::Apply(At { it: Callee::Param(name), .. }, _) => {
                read.push(name.as_str())
            }
            _ => {}
        }
    });
    let id = |name: &str| scope.context_parameter(name, entry.span);
    uses.bound = bound.into_iter().filter_map(id).collect();
    uses.read = read.into_iter().filter_map(id).collect();
    uses
}

/// The patterns of a rule's left side and of its clauses.
fn own_patterns(body: &Body) -> impl Iterator<Item = &Term> {
    let (patterns, clauses): (Vec<&Term>, &[Clause]) = match body {
        Body::Production(rule) => (rule.left.iter().map(|(_, tree)| tree).collect(), &rule.clauses),
        Body::Equation(rule) => (rule.arguments.iter().collect(), &rule.clauses),
        _ => (Vec::new(), &[]),
    };
    patterns.into_iter().chain(clauses.iter().filter_map(pattern_of))
}

fn pattern_of(clause: &Clause) -> Option<&Term> {
    match clause {
        Clause::Where(pattern, _) | Clause::For(pattern, _) => Some(pattern),
        Clause::If(_) | Clause::Require(..) | Clause::Do(_) | Clause::Success(_) => None,
    }
}

/// The names that an expression binds for its own parts.
fn bound_within(term: &Term) -> Vec<&str> {
    let patterns: Vec<&Term> = match &term.it {
        Form::Is(_, pattern) => vec![pattern],
        Form::Fold(fold) => fold.clauses.iter().filter_map(pattern_of).collect(),
        Form::Apply(_, arguments) => (arguments.iter())
            .flat_map(
                |argument| if let Arg::Each(_, clauses) = argument { &clauses[..] } else { &[] },
            )
            .filter_map(pattern_of)
            .collect(),
        _ => Vec::new(),
    };
    patterns.into_iter().flat_map(Term::identifiers).collect()
}

/// The declared patterns that hold these parameters, which get their hidden names.
fn trees(needs: &Needs, scope: &Scope) -> Vec<Term> {
    let declarations: BTreeSet<usize> = needs.iter().map(|&id| scope.context[id].tree).collect();
    let tree = |declaration: usize| {
        let mut tree = scope.context_trees[declaration].clone();
        tree.walk_mut(&mut |term| {
            if let Form::Ident(name) | Form::Named(At { it: name, .. }, _) = &mut term.it
                && scope.is_context(name)
            {
                *name = hidden_name(name);
            }
        });
        tree
    };
    declarations.into_iter().map(tree).collect()
}
