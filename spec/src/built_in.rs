//! The embedded definitions.

use crate::header::{self, Header};
use coppice_base::failure::nearest;
use coppice_engine::{Cause, Failure, Folder, Reader};
use std::io::ErrorKind;

type Files = &'static [(&'static str, &'static [u8])];

static EMBEDDED: &[(&str, Files)] = include!(concat!(env!("OUT_DIR"), "/embedded.rs"));

/// What a built-in folder's origin starts with.
pub(crate) const ORIGIN: &str = "built-in:";

/// A built-in language, not yet loaded.
#[derive(Clone, Debug)]
pub struct Language {
    name: &'static str,
    files: Files,
    header: Header,
}

/// The built-in languages, in the order of their names.
pub fn languages() -> Vec<Language> {
    EMBEDDED.iter().map(Language::new).collect()
}

/// The built-in language of this name, in any letter case.
pub fn language(name: &str) -> Result<Language, Failure> {
    let found = EMBEDDED.iter().find(|entry| entry.0.eq_ignore_ascii_case(name));
    found.map(Language::new).ok_or_else(|| {
        let names: Vec<_> = EMBEDDED.iter().map(|entry| entry.0).collect();
        let advice = match nearest(name, names.iter().copied()) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("the built-in ones are {}", names.join(", ")),
        };
        let message = format!("there is no language `{name}`; {advice}");
        Failure::at(Cause::Io(ErrorKind::NotFound), message, None)
    })
}

fn chapters(files: Files) -> impl Iterator<Item = &'static (&'static str, &'static [u8])> {
    files.iter().filter(|(name, _)| header::is_chapter(name) && !name.contains('/'))
}

impl Language {
    fn new(&(name, files): &(&'static str, Files)) -> Language {
        let texts = chapters(files).filter_map(|(_, bytes)| std::str::from_utf8(bytes).ok());
        Language { name, files, header: Header::of(texts) }
    }

    /// The name that `--lang` takes.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// A line that says what it is.
    pub fn title(&self) -> &str {
        &self.header.title
    }

    /// The extensions that it declares itself, with the dot and in lower case.
    pub fn extensions(&self) -> &[String] {
        &self.header.extensions
    }

    /// The language that it extends.
    pub fn base(&self) -> Option<&str> {
        self.header.base.as_deref()
    }

    /// Every file of its folder, examples included, by its path there.
    pub fn files(&self) -> impl Iterator<Item = (&'static str, &'static [u8])> + use<> {
        self.files.iter().copied()
    }

    pub(crate) fn file(&self, wanted: &str) -> Option<&'static [u8]> {
        self.files().find(|(name, _)| *name == wanted).map(|(_, bytes)| bytes)
    }

    /// Its chapters, and the files that they include.
    pub fn folder(&self) -> Folder {
        let read = |name: &str, bytes: &[u8]| {
            let source = Reader::default().read(&format!("{}/{name}", self.name), bytes);
            source.expect("the built-in definitions are UTF-8")
        };
        let mut files: Vec<_> = chapters(self.files).map(|file| read(file.0, file.1)).collect();
        let included = header::included(&files);
        files.extend(included.iter().filter_map(|name| Some(read(name, self.file(name)?))));
        Folder::new(&format!("{ORIGIN}{}", self.name), files)
    }
}
