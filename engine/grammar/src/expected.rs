//! What a syntax error says was found, and what was expected.

use super::automaton::{Automaton, StateId};
use super::flat::{Builds, Flat, Sym, Terminals};
use super::token::Token;
use crate::grammar::Grammar;

/// The most alternatives that a message lists.
const MOST: usize = 8;

/// What a token is. `text` is how the program has it.
pub fn found(grammar: &Grammar, token: &Token, text: &str) -> String {
    match grammar.terminals.get(token.terminal as usize) {
        Some(terminal) if !terminal.is_literal && text.is_empty() => terminal.text.clone(),
        Some(terminal) if !terminal.is_literal => format!("{} `{text}`", terminal.text),
        Some(_) if text.is_empty() => name(grammar, token.terminal as Sym),
        _ if text.ends_with("\\n") => "the end of the line".to_string(),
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
    let mut symbols = summarise(flat, &mut next, &awaited);
    let mut terminals: Vec<Sym> = next.ones().collect();
    terminals.sort_by_key(|&terminal| (terminal == flat.end, !ends_something(flat, terminal)));
    symbols.extend(terminals);
    let mut names: Vec<String> = symbols.iter().map(|&symbol| name(grammar, symbol)).collect();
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
fn summarise(flat: &Flat, next: &mut Terminals, awaited: &[Sym]) -> Vec<Sym> {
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
    candidates.sort_by_key(|&symbol| std::cmp::Reverse(flat.first[symbol].count_ones(..)));
    candidates.retain(|&symbol| {
        let covers = next.intersection_count(&flat.first[symbol]) > 3;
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
        Some(terminal) if terminal.text == "\n" => "the end of the line".to_string(),
        Some(terminal) if terminal.is_literal => format!("`{}`", terminal.text),
        Some(terminal) => described(grammar, &terminal.text),
        None if symbol == grammar.terminals.len() => "the end of the text".to_string(),
        None => described(grammar, &grammar.nonterminals[symbol - grammar.terminals.len() - 2]),
    }
}

fn described(grammar: &Grammar, symbol: &str) -> String {
    grammar.descriptions.get(symbol).map_or(symbol, String::as_str).to_string()
}
