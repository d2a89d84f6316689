//! Finding a definition's bases, and reading the chapters of each.

use super::ast::{At, Fault, Item};
use super::read;
use crate::folder::{FindBase, Folder};
use crate::model::{Chapter, Model};
use coppice_base::failure::Diagnostic;
use coppice_base::source::Source;

const VERSION: &str = "1";
const STANDARD: &str = include_str!("../standard.lfms");

/// The items of every chapter. Layer 0 is the standard macro-operations, and layer 1 the first base.
#[derive(Default)]
pub struct Layers {
    /// In the order of `Model::files`.
    pub chapters: Vec<Vec<At<Item>>>,
    pub layer_of_file: Vec<usize>,
    /// For each layer, the files that `include` can name.
    pub folders: Vec<Vec<Source>>,
}

pub fn read(
    folder: Folder,
    find_base: &mut FindBase,
    model: &mut Model,
    faults: &mut Vec<Fault>,
) -> Result<Layers, Box<Diagnostic>> {
    let mut folders = vec![folder];
    while let Some(base) = base_of(&folders, find_base)? {
        folders.push(base);
    }
    folders.push(Folder::new("", vec![Source::new("standard.lfms", STANDARD)]));
    let mut layers = Layers::default();
    for (layer, folder) in folders.into_iter().rev().enumerate() {
        let first = model.files.len();
        for source in chapters(&folder) {
            let chapter = read::chapter(source.text(), model.files.len() as u32, faults);
            let name = file_name(source).rsplit_once('.').map_or("", |(stem, _)| stem).to_string();
            model.chapters.push(Chapter { name, passages: chapter.passages, ..Chapter::default() });
            model.files.push(source.clone());
            layers.chapters.push(chapter.items);
            layers.layer_of_file.push(layer);
        }
        if layer > 0 {
            take_header(&layers.chapters[first..], first, &folder, model)?;
        }
        layers.folders.push(folder.files);
    }
    Ok(layers)
}

pub fn file_name(source: &Source) -> &str {
    source.name().rsplit(['/', '\\']).next().unwrap_or("")
}

fn chapters(folder: &Folder) -> Vec<&Source> {
    let is_chapter = |file: &&Source| file.name().to_lowercase().ends_with(".lfms");
    let mut chapters: Vec<&Source> = folder.files.iter().filter(is_chapter).collect();
    chapters.sort_by_key(|file| file_name(file));
    chapters
}

/// The folder that the last of these extends, if it extends one.
fn base_of(
    folders: &[Folder],
    find_base: &mut FindBase,
) -> Result<Option<Folder>, Box<Diagnostic>> {
    let Some(folder) = folders.last() else { return Ok(None) };
    for source in chapters(folder) {
        let extends = |line: &str| line.trim_start().starts_with("extends ");
        if !source.text().lines().any(extends) {
            continue;
        }
        for item in read::chapter(source.text(), 0, &mut Vec::new()).items {
            let Item::Extends(name) = &item.it else { continue };
            let fault =
                |message| Diagnostic::error(message, Some(source.locate(item.span.range())));
            let base = find_base(folder, name).map_err(fault)?;
            if folders.iter().any(|earlier| earlier.origin == base.origin) || folders.len() > 100 {
                return Err(
                    fault(format!("through `{name}`, this definition extends itself")).into()
                );
            }
            return Ok(Some(base));
        }
    }
    Ok(None)
}

fn take_header(
    chapters: &[Vec<At<Item>>],
    first_file: usize,
    folder: &Folder,
    model: &mut Model,
) -> Result<(), Box<Diagnostic>> {
    let (mut versioned, mut named, mut extended) = (false, false, false);
    model.extensions.clear();
    for item in chapters.iter().flatten() {
        let fault =
            |message: String| Err(Diagnostic::error(message, model.locate(item.span)).into());
        match &item.it {
            Item::Notation(version) if version == VERSION => versioned = true,
            Item::Notation(version) => {
                return fault(format!("this Coppice reads notation {VERSION}, not {version}"));
            }
            Item::Definition(..) if named => return fault("the definition is named twice".into()),
            Item::Definition(name, title) => {
                (model.name, model.title, named) = (name.clone(), title.clone(), true);
            }
            Item::Extends(_) if extended => {
                return fault("a definition extends only one other".into());
            }
            Item::Extends(_) => extended = true,
            Item::Extension(texts) => {
                model.extensions.extend(texts.iter().map(|e| e.to_lowercase()))
            }
            _ => {}
        }
    }
    for chapter in &mut model.chapters[first_file..] {
        chapter.definition = model.name.clone();
    }
    let message = match model.files.get(first_file) {
        None => format!("{} has no .lfms file", folder.origin),
        Some(_) if !versioned => format!("a definition starts with the line `notation {VERSION}`"),
        Some(_) if !named => "a definition needs a line `definition NAME \"Title\"`".to_string(),
        Some(_) => return Ok(()),
    };
    Err(Diagnostic::error(message, model.files.get(first_file).map(|file| file.locate(0..0)))
        .into())
}
