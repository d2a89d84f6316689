//! A checked definition: what the notation's reader gives and every machine and tool takes.

mod basic;
mod constant;
mod domain;
mod rule;
mod walk;

pub use basic::Basic;
pub use constant::Constant;
pub use coppice_grammar::grammar::*;
pub use domain::*;
pub use rule::*;
pub use walk::Piece;

use coppice_base::failure::Location;
use coppice_base::source::{Source, Span};
use coppice_forest::word::{Control, Marks, Word, Words};

/// A position in `Model::rules`.
pub type RuleId = usize;
/// A position in `Model::blocks`.
pub type BlockId = usize;
/// A position in `Model::systems`.
pub type SystemId = usize;

/// The system that runs a program.
pub const SEMANTICS: SystemId = 0;

#[derive(Debug, Default)]
pub struct Model {
    pub name: String,
    pub title: String,
    /// With the dot, in lower case.
    pub extensions: Vec<String>,
    /// The standard macro-operations first, then each base's chapters, then its own.
    pub files: Vec<Source>,
    /// One for each file.
    pub chapters: Vec<Chapter>,
    /// The spellings of every word that the rules mention.
    pub words: Words,
    pub controls: Vec<ControlWord>,
    pub marks: Vec<String>,
    /// The words that are declared as leaves.
    pub leaves: Vec<String>,
    pub rules: Vec<Rule>,
    pub macros: Vec<Macro>,
    pub blocks: Vec<Block>,
    pub systems: Vec<System>,
    pub grammar: Grammar,
    /// The word of each of the grammar's terminals.
    pub terminal_words: Vec<Word>,
    pub repl: Option<Repl>,
    pub backtrace: Option<MacroId>,
    /// Gives the text that stands for a value in a trace.
    pub caption: Option<MacroId>,
    pub counters: Vec<String>,
    /// Each takes the counters as its arguments.
    pub figures: Vec<(String, MacroId)>,
}

#[derive(Debug, Default)]
pub struct Chapter {
    /// The definition that it belongs to; empty for the standard macro-operations.
    pub definition: String,
    /// The file's name, without folder or extension.
    pub name: String,
    /// Its prose and items, in order.
    pub passages: Vec<Passage>,
}

#[derive(Debug)]
pub struct Passage {
    pub span: Span,
    /// The Markdown, if it is prose and not an item.
    pub prose: Option<String>,
}

#[derive(Debug)]
pub struct ControlWord {
    pub name: String,
    pub control: Control,
    pub has_payload: bool,
    pub span: Span,
}

/// A macro-operation by equations. The tree of a syntax rule, the value of a token and a figure
/// are each one too, with a single equation.
#[derive(Debug)]
pub struct Macro {
    pub name: String,
    pub arity: usize,
    /// In the order in which they are tried.
    pub equations: Vec<RuleId>,
}

#[derive(Debug)]
pub struct System {
    pub name: String,
    pub start: BlockId,
}

/// The productions under one production label.
#[derive(Debug)]
pub struct Block {
    pub label: String,
    pub system: SystemId,
    /// In the order in which they are tried.
    pub productions: Vec<RuleId>,
    /// With none, the system stops or is stuck.
    pub failure: Option<Next>,
    pub span: Span,
}

/// A success or failure field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    Block(BlockId),
    Stop,
    Error,
}

#[derive(Debug)]
pub struct Repl {
    pub entry: NonterminalId,
    pub control: Control,
    pub prompt: String,
}

impl Model {
    pub fn locate(&self, span: Span) -> Option<Location> {
        self.files.get(span.file as usize).map(|file| file.locate(span.range()))
    }

    /// The notation's text for a span.
    pub fn text(&self, span: Span) -> &str {
        &self.files[span.file as usize].text()[span.range()]
    }

    pub fn mark_names(&self, marks: Marks) -> impl Iterator<Item = &str> {
        let borne = self.marks.iter().enumerate().filter(move |(bit, _)| marks >> bit & 1 != 0);
        borne.map(|(_, name)| name.as_str())
    }

    /// The prose that explains an item: the last before it in its chapter.
    pub fn prose(&self, item: Span) -> Option<&str> {
        let passages = self.chapters[item.file as usize].passages.iter().rev();
        passages.filter(|passage| passage.span.start < item.start).find_map(|p| p.prose.as_deref())
    }
}
