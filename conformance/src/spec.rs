//! A definition together with its text, which mutants edit.

use crate::stored;
use crate::suite::{self, Case};
use coppice_engine::{Definition, Failure, Folder, Reader, Source};
use std::path::Path;

/// A loaded definition, with its text and that of its bases.
pub struct Spec {
    definition: Definition,
    /// The names of the definition and its bases, nearest first.
    lineage: Vec<String>,
    layers: Vec<Folder>,
}

impl Spec {
    /// Fails if the definition does not load.
    pub fn new(folder: Folder, reader: &Reader) -> Result<Spec, Failure> {
        let mut layers = vec![folder.clone()];
        let definition = Definition::load(folder, &mut |from, name| {
            coppice_spec::find_base(from, name, reader).inspect(|base| layers.push(base.clone()))
        })?;
        let chapters = definition.model().chapters.iter().rev();
        let mut lineage: Vec<_> = chapters.map(|chapter| chapter.definition.clone()).collect();
        lineage.dedup();
        Ok(Spec { definition, lineage, layers })
    }

    /// The name after `definition`.
    pub fn name(&self) -> &str {
        &self.lineage[0]
    }

    pub(crate) fn extends(&self, base: &Spec) -> bool {
        self.lineage[1..].iter().any(|name| name == base.name())
    }

    pub(crate) fn definition(&self) -> &Definition {
        &self.definition
    }

    /// That of its programs' files; empty if it declares none.
    pub(crate) fn extension(&self) -> &str {
        self.definition.model().extensions.first().map_or("", String::as_str)
    }

    /// The shipped suite of the definition, or else of the nearest base that has one.
    pub fn suite(&self) -> Result<Vec<Case>, Failure> {
        let mut suites = self.lineage.iter().map(|name| suite::built_in(name));
        suites.find(|suite| !suite.as_ref().is_ok_and(Vec::is_empty)).unwrap_or(Ok(Vec::new()))
    }

    /// The definition with another text in one of its own files.
    pub(crate) fn edited(
        &self,
        file: &str,
        edit: impl Fn(&str) -> String,
    ) -> Result<Definition, Failure> {
        let mut folder = self.layers[0].clone();
        for source in folder.files.iter_mut().filter(|source| source.name() == file) {
            *source = Source::new(file, &edit(source.text()));
        }
        let mut bases = self.layers[1..].iter().cloned();
        Definition::load(folder, &mut |_, name| {
            bases.next().ok_or(format!("there is no definition {name}"))
        })
    }

    /// A file from beside the chapters of the definition, or else of the nearest base with one;
    /// and whether it is the definition's own.
    pub(crate) fn companion(&self, file: &str) -> Option<Result<(Source, bool), Failure>> {
        self.layers.iter().enumerate().find_map(|(depth, layer)| {
            let bytes = coppice_spec::companion(layer, file)?;
            let name = Path::new(layer.files[0].name()).with_file_name(file);
            Some(stored::source(&name.to_string_lossy(), &bytes).map(|text| (text, depth == 0)))
        })
    }
}
