//! The notation: from a folder of text files to a `Model`.
//!
//! `layers` finds and reads the chapters of a definition and its bases; `merge` applies a dialect's
//! replacements; `scope` gathers the declarations; `resolve` looks every name up.

pub mod ast;
mod layers;
mod merge;
mod read;
mod resolve;
mod scope;
mod shorthand;

use crate::folder::{FindBase, Folder};
use crate::model::Model;
use coppice_base::failure::{Cause, Diagnostic, Failure};

/// The first item of a text, if it is a production; its spans are within that text.
pub fn read_production(text: &str) -> Option<ast::Production> {
    match read::chapter(text, 0, &mut Vec::new()).items.into_iter().next()?.it {
        ast::Item::Rule { body: ast::Body::Production(production), .. } => Some(production),
        _ => None,
    }
}

pub fn load(folder: Folder, find_base: &mut FindBase) -> Result<Model, Failure> {
    match load_leniently(folder, find_base) {
        (Some(model), faults) if faults.is_empty() => Ok(model),
        (_, faults) => Err(Failure::new(Cause::Definition, faults)),
    }
}

/// The faults, and the model if it is whole enough for further checks to make sense.
pub fn load_leniently(
    folder: Folder,
    find_base: &mut FindBase,
) -> (Option<Model>, Vec<Diagnostic>) {
    let (mut model, mut faults) = (Model::default(), Vec::new());
    let layers = match layers::read(folder, find_base, &mut model, &mut faults) {
        Ok(layers) => layers,
        Err(diagnostic) => return (None, vec![*diagnostic]),
    };
    let all_read = faults.is_empty();
    resolve::definition(layers, &mut model, &mut faults);
    faults.sort_by_key(|fault| fault.span);
    faults.dedup_by(|a, b| a.span == b.span && a.it == b.it);
    let diagnostics =
        faults.into_iter().map(|f| Diagnostic::error(f.it, model.locate(f.span))).collect();
    let whole = all_read && !model.grammar.nonterminals.is_empty();
    (whole.then_some(model), diagnostics)
}
