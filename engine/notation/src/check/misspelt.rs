//! A misspelt leaf word on a left side, which the notation reads as a parameter that matches anything.

use crate::model::{ExprKind, Model, Param, Piece, Rule};
use coppice_base::failure::Diagnostic;

/// Shorter names are often near one another by chance.
const SHORTEST: usize = 4;

pub fn check(model: &Model) -> Vec<Diagnostic> {
    let own = model.rules.iter().filter(|rule| super::is_own(model, rule.span));
    own.flat_map(|rule| (0..rule.params.len()).filter_map(move |param| warning(model, rule, param)))
        .collect()
}

fn warning(model: &Model, rule: &Rule, param: Param) -> Option<Diagnostic> {
    let name = &rule.params[param];
    let is_near =
        |word: &&String| word.len() >= SHORTEST && strsim::damerau_levenshtein(name, word) == 1;
    let word = model.leaves.iter().find(is_near)?;
    let mut uses = rule.pieces().filter(|piece| match piece {
        Piece::Pattern(pattern) => pattern.names.contains(&param),
        Piece::Expr(expr) => matches!(expr.kind, ExprKind::Param(used) if used == param),
    });
    let (Some(Piece::Pattern(only)), None) = (uses.next(), uses.next()) else { return None };
    let words = model.text(rule.span).split(|c: char| !c.is_alphanumeric() && c != '_');
    let is_alone = model.text(only.span) == name && words.filter(|word| word == name).count() == 1;
    let message = format!("`{name}` is not a word, so it matches any tree; did you mean `{word}`?");
    is_alone.then(|| Diagnostic::warning(message, model.locate(only.span)))
}
