//! A system that has run out of control words, although it has a `STOP` to end with.

use crate::state::{Outcome, State};
use coppice_base::failure::{Cause, Diagnostic, Failure, Severity};
use coppice_base::source::Place;
use coppice_notation::model::{Head, Model, Rule, SEMANTICS, SystemId};

/// The notation from which such an end is a stuck run, and not just a reason for a warning.
const EXPLICIT_ENDINGS: u32 = 2;

/// Ends a system that has no control word left.
pub fn without_stop(state: &mut State, system: SystemId) -> Outcome<()> {
    let Some(mut diagnostic) = silent_end(state, system) else { return Ok(()) };
    if state.model.notation >= EXPLICIT_ENDINGS {
        diagnostic.severity = Severity::Error;
        return Err(Failure::new(Cause::Definition, vec![diagnostic]));
    }
    state.silent_end = Some(diagnostic.clone());
    state.warn(diagnostic);
    Ok(())
}

/// The warning for a system that has no control word left, unless it is meant to end so.
fn silent_end(state: &State, system: SystemId) -> Option<Diagnostic> {
    let model = state.model;
    if !model.has_stop(system) || system == SEMANTICS && state.at_prompt {
        return None;
    }
    let last_step = state.last_step.map(|(rule, place)| (&model.rules[rule], place));
    let last_step = last_step.filter(|(rule, _)| system_of(model, rule) == Some(system));
    if system == SEMANTICS && last_step.is_some_and(|(rule, _)| ends_a_script(state, rule)) {
        return None;
    }
    let subject = match system {
        SEMANTICS => "the run".to_string(),
        _ => format!("the system {}", model.systems[system].name),
    };
    let place = last_step.map(|(_, place)| place).filter(|&place| place != Place::NONE);
    let location = state.places.locate(place.unwrap_or_else(|| state.here()));
    let mut warning =
        Diagnostic::warning(format!("{subject} ended without reaching STOP"), location);
    match last_step {
        Some((rule, _)) => {
            let note = format!("the last step was {}, which leaves no control word", rule.name);
            warning.note(note, model.locate(rule.span));
        }
        None => warning.note("no control word is left", None),
    }
    Some(warning)
}

fn system_of(model: &Model, rule: &Rule) -> Option<SystemId> {
    Some(model.blocks[rule.production()?.block].system)
}

/// In a language with a prompt, `STOP` is for leaving the prompt. A program may then end as an
/// entry does: by a production for the root of the whole tree.
fn ends_a_script(state: &State, rule: &Rule) -> bool {
    let root = state.forest.roots.last().map(|&root| state.forest[root].word);
    let head = rule.first_tree().and_then(|tree| tree.head());
    state.model.repl.is_some() && matches!(head, Some(Head::Word(word)) if Some(word) == root)
}
