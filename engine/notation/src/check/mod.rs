//! Faults that do not stop a definition from loading.
//!
//! Each error is certain. Only the definition's own files are judged: a dialect is free to leave
//! parts of its base unused.

mod hidden;
mod labels;
mod misspelt;
mod syntax;
mod unwritten;

use crate::model::{Model, Rule};
use coppice_base::failure::Diagnostic;
use coppice_base::source::Span;
use rustc_hash::FxHashSet;

/// The identifiers of the items that did not load. Those items are not in the model, and might have
/// written or used any of these.
type Excused<'m> = FxHashSet<&'m str>;

/// `faults` are those that loading found.
pub fn check(model: &Model, faults: &[Diagnostic]) -> Vec<Diagnostic> {
    let excused = excused(model, faults);
    let (syntax, hidden) = (syntax::check(model), hidden::check(model));
    [
        syntax,
        hidden,
        misspelt::check(model),
        unwritten::check(model, &excused),
        labels::check(model, &excused),
    ]
    .concat()
}

fn excused<'m>(model: &'m Model, faults: &[Diagnostic]) -> Excused<'m> {
    let is_faulty = |&span: &Span| {
        let file = &model.files[span.file as usize];
        let lines = file.line(span.start as usize)..=file.line(span.end as usize);
        let mut places = faults.iter().filter_map(|fault| fault.location.as_ref());
        places.any(|at| at.file == file.name() && lines.contains(&at.line))
    };
    let passages = model.chapters.iter().flat_map(|chapter| &chapter.passages);
    let texts = passages.map(|passage| passage.span).filter(is_faulty).map(|span| model.text(span));
    let words = |text: &'m str| {
        text.split(|c: char| !c.is_alphanumeric() && c != '_').chain(text.split('\''))
    };
    texts.flat_map(words).collect()
}

fn is_own(model: &Model, span: Span) -> bool {
    model.chapters.get(span.file as usize).is_some_and(|chapter| chapter.definition == model.name)
}

/// The rules that compete with each other, in their order: each block's, and each operation's.
fn groups(model: &Model) -> impl Iterator<Item = Vec<&Rule>> {
    let blocks = model.blocks.iter().map(|block| &block.productions);
    let groups = blocks.chain(model.macros.iter().map(|operation| &operation.equations));
    groups.map(|rules| rules.iter().map(|&rule| &model.rules[rule]).collect())
}

fn never_fires(model: &Model, rule: &Rule, why: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("{} can never fire: {why}", rule.name), model.locate(span))
}
