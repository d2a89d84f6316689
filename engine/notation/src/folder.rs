//! The files of a definition.

use coppice_base::source::Source;

/// The files of one definition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Folder {
    /// Where it came from. Two folders with one origin are the same.
    pub origin: String,
    /// Its chapters (`.lfms`), and any files that they `include`. A name may start with folders.
    pub files: Vec<Source>,
}

impl Folder {
    /// A folder of these files.
    pub fn new(origin: &str, files: Vec<Source>) -> Folder {
        Folder { origin: origin.to_string(), files }
    }
}

/// Finds the folder that a definition's `extends` names, or says why it cannot.
pub type FindBase<'a> = dyn FnMut(&Folder, &str) -> Result<Folder, String> + 'a;
