//! Faults of the syntax part that loading does not find.

use crate::model::{ExprKind, Grammar, ModeChange, Model, TokenRule, Yields};
use coppice_base::failure::Diagnostic;
use coppice_grammar::flat::Flat;
use coppice_grammar::pattern::TokenRegex;
use coppice_grammar::vocabulary::{TokenFault, is_tried_in};

/// Faults of the syntax part that loading does not find.
pub fn check(model: &Model) -> Vec<Diagnostic> {
    let flat = Flat::new(&model.grammar);
    let modes = reachable_modes(&model.grammar);
    let rules = model.grammar.tokens.iter();
    let mut found: Vec<_> = rules.filter_map(|rule| token_fault(model, rule, &modes)).collect();
    found.extend(nonterminal_faults(model, &flat));
    found.extend(cycles(model, &flat));
    found.extend(unread_terminals(model, &flat, &modes));
    found
}

fn token_fault(model: &Model, rule: &TokenRule, modes: &[usize]) -> Option<Diagnostic> {
    let compiled = |regex: &str| {
        let pattern = TokenRegex::new(regex)?;
        pattern.end_of_match("", 0, &mut 0)?;
        Ok::<_, String>(pattern)
    };
    let contexts = rule.before.iter().try_for_each(|before| compiled(&before.what).map(drop));
    let fault = match contexts.and(compiled(&rule.regex)) {
        Err(why) => {
            let message = TokenFault::bad_regex(rule, &why).message;
            return Some(Diagnostic::error(message, model.locate(rule.span)));
        }
        Ok(pattern) if pattern.may_be_empty() && rule.mode_changes.is_empty() => {
            "can match the empty text, which counts only for a rule that changes the mode"
        }
        Ok(_) if !modes.iter().any(|&mode| is_tried_in(rule, mode)) => {
            "is never tried: no rule enters its mode"
        }
        Ok(_) => return None,
    };
    Some(Diagnostic::warning(format!("{} {fault}", rule.name), model.locate(rule.span)))
}

/// Everything that the starting points lead to, themselves included.
fn reach<I: Iterator<Item = usize>>(mut from: Vec<usize>, next: impl Fn(usize) -> I) -> Vec<usize> {
    let mut seen: rustc_hash::FxHashSet<usize> = from.iter().copied().collect();
    let mut index = 0;
    while let Some(&each) = from.get(index) {
        from.extend(next(each).filter(|&other| seen.insert(other)));
        index += 1;
    }
    from
}

fn reachable_modes(grammar: &Grammar) -> Vec<usize> {
    reach(vec![0], |mode| {
        let rules = grammar.tokens.iter().filter(move |rule| is_tried_in(rule, mode));
        rules.flat_map(|rule| &rule.mode_changes).filter_map(|change| match *change {
            ModeChange::Enter(next) | ModeChange::Push(next) => Some(next),
            ModeChange::Pop => None,
        })
    })
}

fn nonterminal_faults(model: &Model, flat: &Flat) -> Vec<Diagnostic> {
    let grammar = &model.grammar;
    let mut goals = vec![grammar.start];
    goals.extend(model.repl.iter().map(|repl| repl.entry));
    goals.extend(parsed_at_run_time(model));
    let used = reach(goals.iter().map(|&goal| flat.nonterminal(goal)).collect(), |symbol| {
        flat.rules.iter().filter(move |rule| rule.left == symbol).flat_map(|r| r.right.clone())
    });
    let faults = grammar.nonterminals.iter().enumerate().filter_map(|(id, name)| {
        let at = model.locate(grammar.rules.iter().find(|rule| rule.nonterminal == id)?.span);
        if !flat.productive[flat.nonterminal(id)] {
            let why = "each of its rules needs a nonterminal that never ends";
            return Some(Diagnostic::error(format!("{name} can read no text: {why}"), at));
        }
        let message = format!("{name} is never used: no rule leads to it, and nothing parses it");
        (!used.contains(&flat.nonterminal(id))).then(|| Diagnostic::warning(message, at))
    });
    faults.collect()
}

/// The nonterminals that `parse` and `try_parse` name.
fn parsed_at_run_time(model: &Model) -> Vec<usize> {
    let exprs = model.rules.iter().flat_map(|rule| rule.exprs());
    let goals = exprs.filter_map(|expr| match expr.kind {
        ExprKind::Parse { nonterminal, .. } => Some(nonterminal),
        _ => None,
    });
    goals.collect()
}

/// Rules by which a symbol derives itself and nothing more.
fn cycles(model: &Model, flat: &Flat) -> Vec<Diagnostic> {
    let is_cyclic = flat.cyclic_rules();
    let cyclic = flat.useful_rules().filter(|&(index, _)| is_cyclic[index]);
    let faults = cyclic.filter_map(|(_, rule)| {
        let written = &model.grammar.rules[rule.written.or(flat.owners[rule.left])?];
        let (name, nonterminal) = (&written.name, &model.grammar.nonterminals[written.nonterminal]);
        let fault = match rule.written {
            Some(_) => format!("{name} lets {nonterminal} be read as itself"),
            None => format!("{name} repeats something that can be empty"),
        };
        let message = format!("{fault}, so a text can have endless readings");
        Some(Diagnostic::warning(message, model.locate(written.span)))
    });
    faults.collect()
}

/// Terminals that no text can give. What a definition computes could be any of them.
fn unread_terminals(model: &Model, flat: &Flat, modes: &[usize]) -> Vec<Diagnostic> {
    let grammar = &model.grammar;
    let is_live = |rule: &&TokenRule| modes.iter().any(|&mode| is_tried_in(rule, mode));
    let computes = |rule: &TokenRule| matches!(rule.yields, Yields::Computed(_));
    if grammar.filter.is_some() || grammar.tokens.iter().filter(is_live).any(computes) {
        return Vec::new();
    }
    let reads_literals = modes.iter().any(|&mode| grammar.modes[mode].literals);
    let faults = grammar.terminals.iter().enumerate().filter_map(|(id, terminal)| {
        let gives = |rule: &&TokenRule| matches!(rule.yields, Yields::Terminal { terminal, .. } if terminal == id);
        let rules: Vec<_> = grammar.tokens.iter().filter(gives).collect();
        let is_read = match terminal.is_literal {
            true => reads_literals && !terminal.text.is_empty(),
            false => rules.is_empty() || rules.iter().any(is_live),
        };
        let user = flat.rules.iter().find(|rule| !is_read && rule.right.contains(&id))?;
        let user = &grammar.rules[user.written.or(flat.owners[user.left])?];
        let message = format!("{} needs `{}`, which no mode reads", user.name, terminal.text);
        Some(Diagnostic::warning(message, model.locate(user.span)))
    });
    faults.collect()
}
