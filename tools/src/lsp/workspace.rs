//! The files as the editor has them, and the definitions that they make up.

use super::chapter::Chapter;
use super::index::Index;
use super::positions::{self, resolved};
use coppice_engine::{Definition, Diagnostic, Failure, Folder, Reader, Source};
use lsp_types::Uri;
use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub struct Document {
    /// As the editor spells it.
    pub uri: Uri,
    pub text: String,
    pub version: i32,
}

#[derive(Default)]
pub struct Workspace {
    pub documents: BTreeMap<PathBuf, Document>,
    pub reader: Reader,
    /// Copies of built-in chapters, so that an editor can open them.
    copies: OnceCell<Option<tempfile::TempDir>>,
    /// The standard macro-operations, as the last definition to load had them.
    standard: RefCell<Option<Source>>,
}

pub fn is_chapter(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("lfms"))
}

fn is_on_disk(folder: &Folder) -> bool {
    Path::new(&folder.origin).is_absolute()
}

impl Workspace {
    pub fn source(&self, path: &Path, text: &str) -> Result<Source, Failure> {
        self.reader.read(&path.to_string_lossy(), text.as_bytes())
    }

    /// The definition in a folder, with the editor's texts in place of the saved ones.
    pub fn folder(&self, path: &Path) -> Result<Folder, Failure> {
        let is_new = !path.read_dir()?.flatten().any(|entry| is_chapter(&entry.path()));
        match is_new {
            true => self.as_edited(Folder::new(&path.to_string_lossy(), Vec::new())),
            false => self.as_edited(coppice_spec::read_folder(path, &self.reader)?),
        }
    }

    fn as_edited(&self, mut folder: Folder) -> Result<Folder, Failure> {
        let origin = Path::new(&folder.origin);
        for (path, document) in self.documents.iter().filter(|(path, _)| path.starts_with(origin)) {
            let source = self.source(path, &document.text)?;
            match folder.files.iter_mut().find(|file| resolved(Path::new(file.name())) == *path) {
                Some(saved) => *saved = source,
                None if is_chapter(path) && path.parent() == Some(origin) => {
                    folder.files.push(source)
                }
                None => {}
            }
        }
        folder.files.sort_by_key(|file| Path::new(file.name()).file_name().map(ToOwned::to_owned));
        Ok(folder)
    }

    fn base(&self, from: &Folder, name: &str) -> Result<Folder, String> {
        let base = coppice_spec::find_base(from, name, &self.reader)?;
        self.as_edited(base).map_err(|failure| failure.diagnostics()[0].message.clone())
    }

    pub fn load(&self, folder: Folder) -> Result<Definition, Failure> {
        let definition = Definition::load(folder, &mut |from, name| self.base(from, name))?;
        self.standard.replace(definition.model().files.first().cloned());
        Ok(definition)
    }

    pub fn check(&self, folder: Folder) -> Vec<Diagnostic> {
        Definition::check(folder, &mut |from, name| self.base(from, name))
    }

    /// A definition and then its bases, as far as they can be found.
    pub fn layers(&self, folder: Folder) -> Vec<Folder> {
        let mut layers = vec![folder];
        while let Some(from) = layers.last() {
            let base = coppice_spec::base_name(from).and_then(|name| self.base(from, &name).ok());
            match base.filter(|base| layers.iter().all(|known| known.origin != base.origin)) {
                Some(base) => layers.push(base),
                None => break,
            }
        }
        layers
    }

    pub fn index(&self, path: &Path) -> Result<Index, Failure> {
        let layers = self.layers(self.folder(path)?);
        let mut chapters = Vec::new();
        for (layer, folder) in layers.iter().enumerate() {
            let files = folder.files.iter().filter(|file| is_chapter(Path::new(file.name())));
            chapters.extend(files.map(|file| self.chapter(file, !is_on_disk(folder), layer)));
        }
        chapters.extend(self.standard().map(|file| self.chapter(&file, true, layers.len())));
        Ok(Index::new(chapters))
    }

    fn standard(&self) -> Option<Source> {
        if self.standard.borrow().is_none() {
            let least =
                Source::new("least.lfms", "notation 2\ndefinition least\nstart P\nP -> ()\n");
            self.load(Folder::new("least", vec![least])).ok()?;
        }
        self.standard.borrow().clone()
    }

    fn chapter(&self, file: &Source, is_built_in: bool, layer: usize) -> Chapter {
        let name = Path::new(file.name());
        let path = if is_built_in { name.to_path_buf() } else { resolved(name) };
        // Positions count in the editor's own text, whatever its line ends are.
        let text = self.documents.get(&path).map_or(file.text(), |document| &document.text);
        Chapter::new(path, is_built_in, layer, text.to_string())
    }

    pub fn uri(&self, path: &Path) -> Option<Uri> {
        self.documents
            .get(path)
            .map(|document| document.uri.clone())
            .or_else(|| positions::uri_of(path))
    }

    /// A built-in chapter is first copied to a file that lasts as long as the server.
    pub fn chapter_uri(&self, chapter: &Chapter) -> Option<Uri> {
        if !chapter.is_built_in {
            return self.uri(&chapter.path);
        }
        let copies = self
            .copies
            .get_or_init(|| tempfile::Builder::new().prefix("coppice-built-in").tempdir().ok());
        let path = copies.as_ref()?.path().join(&chapter.path).with_extension("lfms");
        if !path.exists() {
            crate::files::create(&path, chapter.lines.text.as_bytes()).ok()?;
        }
        self.uri(&resolved(&path))
    }

    /// Whether the file is such a copy, which is no definition by itself.
    pub fn is_copy(&self, path: &Path) -> bool {
        self.copies
            .get()
            .into_iter()
            .flatten()
            .any(|copies| path.starts_with(resolved(copies.path())))
    }
}
