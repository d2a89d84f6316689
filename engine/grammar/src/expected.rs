//! What a syntax error says was found, and what was expected.

use super::automaton::{Automaton, StateId};
use super::flat::{Builds, Flat, Sym, Terminals};
use super::token::Token;
use crate::grammar::Grammar;
use std::cmp::Reverse;

/// The most alternatives that a message lists.
const MOST: usize = 8;

/// What a token is. `text` is how the program has it.
pub fn found(grammar: &Grammar, token: &Token, text: &str) -> String {
    let symbol = token.terminal as Sym;
    match grammar.terminals.get(symbol) {
        Some(terminal) if terminal.is_literal && text.is_empty() => literal(&terminal.text),
        Some(_) if text.is_empty() => name(grammar, symbol),
        Some(terminal) if !terminal.is_literal => match grammar.descriptions.get(&terminal.text) {
            Some(_) if text.ends_with("\\n") => name(grammar, symbol),
            Some(_) => format!("`{text}`"),
            None => format!("{} `{text}`", terminal.text),
        },
        _ if text.ends_with("\\n") => literal("\n"),
        _ => format!("`{text}`"),
    }
}

/// What may come next in any of these states, in words.
pub fn expected(grammar: &Grammar, flat: &Flat, automaton: &Automaton, from: &[StateId]) -> String {
    let mut next = flat.no_terminals();
    let mut awaited = Vec::new();
    from.iter().for_each(|&state| automaton.expect(flat, state, &mut next, &mut awaited));
    drop_mistakes(flat, &mut next, &awaited);
    awaited.retain(|&symbol| !flat.is_terminal(symbol));
    let mut symbols = summarise(grammar, flat, &mut next, &awaited);
    let mut terminals: Vec<Sym> = next.ones().collect();
    terminals.sort_by_key(|&terminal| (terminal == flat.end, !ends_something(flat, terminal)));
    symbols.extend(terminals);
    let mut names: Vec<String> = Vec::new();
    for name in symbols.iter().map(|&symbol| name(grammar, symbol)) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    if names.len() > MOST {
        let others = names.len() - (MOST - 1);
        names.truncate(MOST - 1);
        names.push(format!("one of {others} others"));
    }
    match names.split_last() {
        None => "nothing that the grammar can read".to_string(),
        Some((only, [])) => only.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    }
}

/// Takes out the terminals with which the awaited symbols start only when they read a mistake.
fn drop_mistakes(flat: &Flat, next: &mut Terminals, awaited: &[Sym]) {
    let mut reached = awaited.to_vec();
    let mut mistaken = flat.no_terminals();
    let mut index = 0;
    while let Some(&symbol) = reached.get(index) {
        for rule in flat.rules.iter().filter(|rule| rule.left == symbol) {
            for &leading in flat.leading(&rule.right) {
                if rule.is_mistake {
                    mistaken.union_with(&flat.first[leading]);
                } else if !reached.contains(&leading) {
                    reached.push(leading);
                }
            }
        }
        index += 1;
    }
    reached.iter().filter(|&&symbol| flat.is_terminal(symbol)).for_each(|&t| mistaken.remove(t));
    next.difference_with(&mistaken);
}

/// Takes out each large set of terminals that the name of a nonterminal can stand for.
fn summarise(grammar: &Grammar, flat: &Flat, next: &mut Terminals, awaited: &[Sym]) -> Vec<Sym> {
    let written = flat.nonterminal(0)..flat.nonterminal(flat.goals.len());
    let mut candidates = awaited.to_vec();
    let mut index = 0;
    while let Some(&symbol) = candidates.get(index) {
        for rule in flat.rules.iter().filter(|rule| rule.left == symbol) {
            for &leading in flat.leading(&rule.right) {
                if !flat.is_terminal(leading) && !candidates.contains(&leading) {
                    candidates.push(leading);
                }
            }
        }
        index += 1;
    }
    candidates.retain(|symbol| written.contains(symbol));
    let is_described = |symbol: Sym| {
        grammar.descriptions.contains_key(&grammar.nonterminals[symbol - written.start])
    };
    // Words that the definition chose say more than a nonterminal's name, or a few terminals.
    candidates
        .sort_by_key(|&symbol| (!is_described(symbol), Reverse(flat.first[symbol].count_ones(..))));
    candidates.retain(|&symbol| {
        let least = if is_described(symbol) { 2 } else { 4 };
        let covers = next.intersection_count(&flat.first[symbol]) >= least;
        covers.then(|| next.difference_with(&flat.first[symbol])).is_some()
    });
    candidates
}

/// Whether a terminal closes a construct or parts its pieces, as one that is missing mostly does.
/// An operator does neither.
fn ends_something(flat: &Flat, terminal: Sym) -> bool {
    flat.rules.iter().any(|rule| match &rule.right[..] {
        [first, rest @ ..] if flat.is_terminal(*first) => rest.contains(&terminal),
        [_, separator, _] if rule.builds == Builds::Item => *separator == terminal,
        [_, .., last] => *last == terminal,
        _ => false,
    })
}

fn name(grammar: &Grammar, symbol: Sym) -> String {
    match grammar.terminals.get(symbol) {
        Some(terminal) if terminal.is_literal => described(grammar, &literal(&terminal.text)),
        Some(terminal) => described(grammar, &terminal.text),
        None if symbol == grammar.terminals.len() => "the end of the text".to_string(),
        None => described(grammar, &grammar.nonterminals[symbol - grammar.terminals.len() - 2]),
    }
}

fn literal(text: &str) -> String {
    if text == "\n" { "the end of the line".to_string() } else { format!("`{text}`") }
}

fn described(grammar: &Grammar, symbol: &str) -> String {
    grammar.descriptions.get(symbol).map_or(symbol, String::as_str).to_string()
}
