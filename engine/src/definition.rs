//! A loaded definition, and the runs that can be made with it.

use crate::run::Run;
use crate::view::TreeView;
use coppice_base::failure::{Cause, Diagnostic, Failure};
use coppice_base::limits::Limits;
use coppice_base::source::Source;
use coppice_jit::Compiled;
use coppice_machine::language::Language;
use coppice_machine::plain::Plain;
use coppice_machine::session::{self, Stats};
use coppice_machine::state::State;
use coppice_machine::syntax;
use coppice_notation::model::Model;
use coppice_notation::{self as notation, FindBase, Folder};
use std::io::{BufRead, Write};

/// A language, ready to run programs. Any number of threads can use it at once.
pub struct Definition {
    language: Language,
}

impl Definition {
    /// Reads a definition and those that it extends, and reports all their errors at once.
    pub fn load(folder: Folder, find_base: &mut FindBase) -> Result<Definition, Failure> {
        Ok(Definition { language: Language::new(notation::load(folder, find_base)?) })
    }

    /// Like [`Definition::load`], but gives every error and warning, in the order of the text.
    pub fn check(folder: Folder, find_base: &mut FindBase) -> Vec<Diagnostic> {
        let (model, mut diagnostics) = notation::load_leniently(folder, find_base);
        let further = model.map(|model| notation::check(&model, &diagnostics));
        diagnostics.extend(further.into_iter().flatten());
        diagnostics.sort_by_key(|d| d.location.as_ref().map(|at| (at.file.clone(), at.line)));
        diagnostics
    }

    /// The name after `definition`.
    pub fn name(&self) -> &str {
        &self.model().name
    }

    /// Runs a program. What it wrote before a failure stays written.
    pub fn run(
        &self,
        program: &Source,
        limits: &Limits,
        input: &mut dyn BufRead,
        output: &mut dyn Write,
    ) -> Result<Stats, Failure> {
        let mut machine = Compiled::new(State::new(self, limits, input, output));
        session::run(&mut machine, program)?;
        session::stats(&mut machine)
    }

    /// Parses a program, and gives a run that has yet to make its first step.
    ///
    /// It runs on the plain machine, which gives the same results as [`Definition::run`] and is
    /// much slower. The time limit counts from now, pauses between steps included.
    pub fn start<'a>(
        &'a self,
        program: &Source,
        limits: &Limits,
        input: &'a mut dyn BufRead,
        output: &'a mut dyn Write,
    ) -> Result<Run<'a>, Failure> {
        let mut state = State::new(self, limits, input, output);
        session::load(&mut Plain::new(&mut state), program)?;
        Ok(Run::new(state))
    }

    /// Parses a text as one nonterminal of the grammar, and gives its tree to `read`.
    pub fn parse<T>(
        &self,
        text: &Source,
        nonterminal: &str,
        limits: &Limits,
        read: impl FnOnce(TreeView) -> T,
    ) -> Result<T, Failure> {
        let names = &self.model().grammar.nonterminals;
        let Some(goal) = names.iter().position(|name| name == nonterminal) else {
            let message = format!("`{}` has no nonterminal `{nonterminal}`", self.name());
            return Err(Failure::at(Cause::Definition, message, None));
        };
        let mut input = std::io::empty();
        let mut output = std::io::sink();
        let mut state = State::new(self, limits, &mut input, &mut output);
        let parsed = syntax::parse_source(&mut Plain::new(&mut state), text, goal);
        let tree = state.with_faults(parsed)?;
        Ok(read(TreeView::new(&state, tree)))
    }

    /// The rules and the grammar. Their types are Coppice's own, and may change in any release.
    pub fn model(&self) -> &Model {
        &self.language.model
    }
}

/// How Coppice's own tools start a run on a machine of their choice.
impl AsRef<Language> for Definition {
    fn as_ref(&self) -> &Language {
        &self.language
    }
}
