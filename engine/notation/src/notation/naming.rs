//! Names for the rules that are written without one.

use super::ast::{Alternative, Arg, At, Body, Callee, Equation, Form, Symbol, Term};
use super::merge::Entry;
use super::scope::Scope;
use rustc_hash::FxHashSet;

/// The stem itself if that is free, and otherwise `stem-2`, `stem-3` and so on.
pub fn numbered(stem: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut name = stem.to_string();
    let mut repeat = 1;
    while is_taken(&name) {
        repeat += 1;
        name = format!("{stem}-{repeat}");
    }
    name
}

/// A syntax rule is named for its nonterminal, and the word of its tree or else its first symbol.
pub fn syntax_stem(rule: &Alternative, scope: &Scope) -> String {
    let built = rule.tree.as_ref().and_then(|(tree, _)| match &tree.peel().core.it {
        Form::Apply(At { it: Callee::Ident(word), .. }, _) => Some(word.clone()),
        Form::Record(word, _) => Some(word.it.clone()),
        Form::Apply(At { it: Callee::Quoted(word), .. }, _) | Form::Quoted(word) => {
            Some(word.text.clone())
        }
        Form::Ident(word) if scope.is_leaf(word, tree.span) => Some(word.clone()),
        Form::Error(..) if scope.notation(tree.span) >= 2 => Some("mistake".to_string()),
        _ => None,
    });
    let case = built.unwrap_or_else(|| first_symbol(rule.symbols.first().map(|(_, first)| first)));
    format!("{}/{case}", rule.nonterminal.it)
}

fn first_symbol(symbol: Option<&At<Symbol>>) -> String {
    match symbol.map(|symbol| &symbol.it) {
        None => "empty".to_string(),
        Some(Symbol::Literal(text) | Symbol::Named(text)) => text.split_whitespace().collect(),
        Some(Symbol::Optional(item) | Symbol::Repeated { item, .. }) => first_symbol(Some(item)),
        Some(Symbol::Group(choices)) => {
            first_symbol(choices.first().and_then(|choice| choice.first()))
        }
    }
}

/// Names each equation that has no name for what its patterns ask, as in `compute/*`.
pub fn name_equations(entries: &mut [Entry], scope: &Scope) {
    if entries.iter().all(|entry| !entry.name.is_empty()) {
        return;
    }
    let mut taken: FxHashSet<String> = entries.iter().map(|entry| entry.name.clone()).collect();
    // A definition's own equations have the first choice, before the standard ones.
    let (standard, own): (Vec<_>, Vec<_>) =
        entries.iter_mut().partition(|entry| scope.layer(entry.span) == 0);
    for entry in own.into_iter().chain(standard).filter(|entry| entry.name.is_empty()) {
        if let Body::Equation(equation) = &entry.body {
            entry.name = numbered(&equation_stem(equation, scope), |name| taken.contains(name));
            taken.insert(entry.name.clone());
        }
    }
}

fn equation_stem(equation: &Equation, scope: &Scope) -> String {
    let keys: Vec<String> = equation.arguments.iter().filter_map(|p| key(p, scope)).collect();
    let case = if keys.is_empty() { "any".to_string() } else { keys.join("-") };
    format!("{}/{}", equation.operation.it, case.replace(char::is_whitespace, "␣"))
}

/// What a pattern asks of the root of its tree, if it asks anything.
fn key(pattern: &Term, scope: &Scope) -> Option<String> {
    let peeled = pattern.peel();
    match &peeled.core.it {
        Form::Apply(At { it: Callee::Quoted(word), .. }, items) if word.is_list() => {
            let is_open = items.iter().any(|item| matches!(item, Arg::Run(_)));
            Some(match items.len() {
                0 => "empty".to_string(),
                _ if is_open => "list".to_string(),
                length => format!("list{length}"),
            })
        }
        Form::Apply(At { it: Callee::Quoted(word), .. }, _) | Form::Quoted(word) => {
            Some(word.text.clone())
        }
        Form::Apply(At { it: Callee::Ident(word), .. }, _) => Some(word.clone()),
        Form::Record(word, _) => Some(word.it.clone()),
        Form::Number(text) | Form::Text(text) => Some(text.clone()),
        Form::Either(choices) => choices.first().and_then(|first| key(first, scope)),
        Form::Pointer(target) => key(target, scope),
        Form::Ident(name) => {
            let is_word = scope.is_leaf(name, pattern.span) || !peeled.names.is_empty();
            (is_word || scope.domain(name, pattern.span).is_some()).then(|| name.clone())
        }
        _ => None,
    }
}
