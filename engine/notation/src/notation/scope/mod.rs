//! What the declarations make each name mean. A layer sees its own names and its bases'.

mod declare;

pub use declare::Declarer;

use super::ast::Quotation;
use super::ast::{At, Fault, Form, Ident, Term};
use super::layers::file_name;
use crate::model::Basic;
use crate::model::{BlockId, ControlWord, Domain, MacroId, Model, Next, SystemId};
use coppice_base::failure::nearest;
use coppice_base::source::{Source, Span};
use coppice_forest::word::{Word, Words};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::sync::Arc;

/// Calls that are not functions of their arguments' values.
pub const FORMS: &[&str] = &["parse", "try_parse", "tokens", "include", "all", "any", "count"];

/// What `name(...)` means.
#[derive(Clone, Copy, PartialEq)]
pub enum Meaning {
    /// A word, with its number of children if a declaration fixes that.
    Word(Option<usize>),
    Macro(MacroId, usize),
    System(SystemId),
}

#[derive(Default)]
pub struct Scope {
    layer_of_file: Vec<usize>,
    folders: Vec<Vec<Source>>,
    /// Each meaning with the layer that gave it, in the order of the layers.
    meanings: FxHashMap<String, Vec<(usize, Meaning)>>,
    leaves: FxHashMap<String, usize>,
    /// Becomes `Model::words`.
    pub words: RefCell<Words>,
    domains: FxHashMap<String, (usize, Arc<Domain>)>,
    params: FxHashMap<u32, FxHashMap<String, Arc<Domain>>>,
    /// Where each heading stands, and the block that it opens.
    headings: Vec<(Span, BlockId)>,
    pub success: Vec<Option<Next>>,
    pub evaluation: Option<[Ident; 3]>,
}

pub fn suggest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let others = candidates.into_iter().filter(|&candidate| candidate != name);
    nearest(name, others).map(|near| format!("; did you mean `{near}`?")).unwrap_or_default()
}

impl Scope {
    pub fn layer(&self, span: Span) -> usize {
        self.layer_of_file[span.file as usize]
    }

    pub fn is_leaf(&self, name: &str, span: Span) -> bool {
        self.leaves.get(name).is_some_and(|&layer| layer <= self.layer(span))
    }

    pub fn leaves(&self) -> impl Iterator<Item = &str> {
        self.leaves.keys().map(String::as_str)
    }

    /// The meanings that a place sees, the nearest layer's first.
    pub fn meanings(&self, name: &str, span: Span) -> impl Iterator<Item = Meaning> {
        let (all, layer) = (self.meanings.get(name).into_iter().flatten(), self.layer(span));
        all.rev().filter(move |meaning| meaning.0 <= layer).map(|meaning| meaning.1)
    }

    pub fn callable_names(&self) -> impl Iterator<Item = &str> {
        let basics = Basic::NAMED.iter().map(|basic| basic.0).chain(FORMS.iter().copied());
        self.meanings.keys().map(String::as_str).chain(basics.map(|name| -> &str { name }))
    }

    pub fn is_basic(name: &str) -> bool {
        FORMS.contains(&name) || Basic::NAMED.iter().any(|basic| basic.0 == name)
    }

    pub fn is_word(&self, name: &str, span: Span) -> bool {
        self.is_leaf(name, span) || self.meanings(name, span).any(|m| matches!(m, Meaning::Word(_)))
    }

    pub fn macro_named(&self, name: &str, arity: usize, span: Span) -> Option<MacroId> {
        self.meanings(name, span).find_map(|meaning| match meaning {
            Meaning::Macro(operation, its_arity) if its_arity == arity => Some(operation),
            _ => None,
        })
    }

    /// The first layer, the standard one aside, that defines a macro-operation of this name.
    pub fn macro_layer(&self, name: &str) -> Option<usize> {
        let mut meanings = self.meanings.get(name)?.iter();
        meanings
            .find(|(layer, meaning)| *layer > 0 && matches!(meaning, Meaning::Macro(..)))
            .map(|m| m.0)
    }

    pub fn domain(&self, name: &str, span: Span) -> Option<&Arc<Domain>> {
        self.domains.get(name).filter(|domain| domain.0 <= self.layer(span)).map(|domain| &domain.1)
    }

    /// The domain that a `label` or `tree` declaration gives a parameter in this file.
    pub fn param_domain(&self, name: &str, span: Span) -> Option<&Arc<Domain>> {
        let params = self.params.get(&span.file)?;
        params.get(name).or_else(|| params.get(name.trim_end_matches(|c: char| c.is_ascii_digit())))
    }

    /// The word with this spelling.
    pub fn word(&self, text: &str) -> Word {
        self.words.borrow_mut().word(text)
    }

    /// The word or name between quotes.
    pub fn quoted(&self, quotation: &Quotation) -> Word {
        let mut words = self.words.borrow_mut();
        if quotation.is_name { words.name(&quotation.text) } else { words.word(&quotation.text) }
    }

    pub fn union(&self, members: &[Term], faults: &mut Vec<Fault>) -> Arc<Domain> {
        let mut union = Domain::default();
        for At { span, it } in members {
            match it {
                Form::Quoted(word) => union.words.push(self.quoted(word)),
                Form::Ident(name) => match self.domain(name, *span) {
                    Some(domain) => union.add(domain),
                    None if self.is_word(name, *span) => union.words.push(self.word(name)),
                    None => {
                        let known =
                            self.domains.keys().chain(self.meanings.keys()).map(String::as_str);
                        let advice = suggest(name, known.chain(self.leaves()));
                        faults.push(At {
                            span: *span,
                            it: format!("unknown word or domain `{name}`{advice}"),
                        });
                    }
                },
                _ => faults
                    .push(At { span: *span, it: "`|` joins only words and domains".to_string() }),
            }
        }
        Arc::new(union)
    }

    pub fn block_at(&self, span: Span) -> BlockId {
        let before = self.headings.partition_point(|heading| heading.0 <= span);
        let heading = self.headings[..before].last().filter(|heading| heading.0.file == span.file);
        heading.map_or(0, |heading| heading.1)
    }

    pub fn included(&self, name: &str, span: Span) -> Option<&Source> {
        let folders = self.folders[..=self.layer(span)].iter().rev();
        folders
            .flatten()
            .find(|file| file_name(file) == name || file.name().ends_with(&format!("/{name}")))
    }
}

pub fn field(model: &Model, system: SystemId, label: &Ident) -> Result<Next, Fault> {
    let labels = || model.blocks.iter().enumerate().filter(|(_, block)| block.system == system);
    match label.it.as_str() {
        "STOP" => Ok(Next::Stop),
        "ERROR" => Ok(Next::Error),
        name => labels()
            .find(|(_, block)| block.label == name)
            .map(|(id, _)| Next::Block(id))
            .ok_or_else(|| {
                let advice = suggest(
                    name,
                    labels().map(|(_, block)| &*block.label).chain(["STOP", "ERROR"]),
                );
                At { span: label.span, it: format!("unknown production label `{name}`{advice}") }
            }),
    }
}

pub fn control<'m>(model: &'m Model, name: &Ident) -> Result<&'m ControlWord, Fault> {
    model.controls.iter().find(|control| control.name == name.it).ok_or_else(|| {
        let advice = suggest(&name.it, model.controls.iter().map(|control| &*control.name));
        let advice =
            if advice.is_empty() { "; declare it after `control` or `passive`" } else { &advice };
        At { span: name.span, it: format!("unknown control word `{}`{advice}", name.it) }
    })
}
