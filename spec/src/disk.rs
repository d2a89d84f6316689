//! Definitions on disk.

use crate::{built_in, header};
use coppice_base::reader::unreadable;
use coppice_engine::{Cause, Failure, Folder, Reader, Source};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// Reads a folder's chapters, and the files that they include. A chapter stands for its folder.
pub fn read_folder(path: &Path, reader: &Reader) -> Result<Folder, Failure> {
    let name = path.display().to_string();
    if path.is_file() && header::is_chapter(&name) {
        let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty());
        return read_folder(parent.unwrap_or(Path::new(".")), reader);
    }
    if !path.exists() && crate::language(&name).is_ok() {
        let message =
            format!("there is no folder {name}; the built-in language is `--lang {name}`");
        return Err(Failure::at(Cause::Io(ErrorKind::NotFound), message, None));
    }
    let chapters = chapters(path).map_err(|error| unreadable(&name, &error))?;
    if chapters.is_empty() {
        let message = format!("{name} holds no .lfms file; `coppice new DIR` starts a definition");
        return Err(Failure::at(Cause::Io(ErrorKind::NotFound), message, None));
    }
    let chapters = chapters.iter().map(|file| read_chapter(file, reader));
    let mut files = chapters.collect::<Result<Vec<_>, _>>()?;
    for name in header::included(&files) {
        // The notation's reader reports any other, at the line that includes it.
        if let Some(file) = file_within(path, &name) {
            files.push(reader.file(&file)?);
        }
    }
    let origin = path.canonicalize().map_err(|error| unreadable(&name, &error))?;
    Ok(Folder::new(&origin.to_string_lossy(), files))
}

/// The path of a file, if it is a plain one that lies within the folder once every link is followed.
/// A definition may come from anyone, and must not read its user's other files.
pub(crate) fn file_within(folder: &Path, name: &str) -> Option<PathBuf> {
    let file = folder.join(name);
    let target = file.canonicalize().ok()?;
    (target.starts_with(folder.canonicalize().ok()?) && target.is_file()).then_some(file)
}

/// A chapter may be a link to a chapter elsewhere, which `extends` could name too. It may not lead
/// to any other file, whose lines the messages would quote.
fn read_chapter(path: &Path, reader: &Reader) -> Result<Source, Failure> {
    let name = path.display().to_string();
    let target = path.canonicalize().map_err(|error| unreadable(&name, &error))?;
    if !target.is_file() || !header::is_chapter(&target.to_string_lossy()) {
        let message = format!("{name} is neither a plain file nor a link to a .lfms file");
        return Err(Failure::at(Cause::Definition, message, None));
    }
    reader.file(path)
}

fn chapters(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        // Editors and archivers leave hidden files with the same extension.
        if header::is_chapter(&name) && !name.starts_with('.') {
            paths.push(entry.path());
        }
    }
    paths.sort();
    Ok(paths)
}

/// Where on disk the base of this name is, unless it is to be a built-in one.
pub(crate) fn base_path(from: &Folder, name: &str) -> Option<PathBuf> {
    if from.origin.starts_with(built_in::ORIGIN) {
        return None;
    }
    let folder = Path::new(&from.origin);
    if name.contains(['/', '\\']) || name.starts_with('.') {
        return Some(shortened(folder.join(name)));
    }
    let is_base = |path: &PathBuf| {
        path.canonicalize().is_ok_and(|path| path != folder)
            && chapters(path).is_ok_and(|chapters| !chapters.is_empty())
    };
    [folder.with_file_name(name), folder.join(name)].into_iter().find(is_base).map(shortened)
}

/// The path as messages should show it.
fn shortened(path: PathBuf) -> PathBuf {
    let path = path.canonicalize().unwrap_or(path);
    let here = std::env::current_dir().ok();
    let within = here.and_then(|here| Some(path.strip_prefix(here).ok()?.to_path_buf()));
    within.filter(|within| !within.as_os_str().is_empty()).unwrap_or(path)
}
