//! Renaming, which is refused unless the definition would mean what it did.

use super::features::Cursor;
use super::index::{Occurrence, Scope};
use super::mentions::Stance;
use super::workspace::{Document, Workspace};
use crate::tokens;
use coppice_engine::Severity;
use lsp_types::{Range, TextEdit, WorkspaceEdit};
use std::collections::BTreeMap;

impl Cursor<'_> {
    /// The name at the cursor, or why it cannot be changed.
    pub fn renamable(&self) -> Result<(&Occurrence, Range), String> {
        let found = self.name().ok_or("there is no name here")?;
        let is_fixed = |found: &Occurrence| self.index.chapters[found.chapter].is_built_in;
        if self.index.definition(&found.symbol).is_none()
            || self.index.uses(&found.symbol).any(is_fixed)
        {
            return Err(format!("`{}` is built in, or not defined", found.symbol.name));
        }
        Ok((found, self.index.chapters[self.chapter].lines.range(&found.range)))
    }

    pub fn rename(&self, new: &str) -> Result<WorkspaceEdit, String> {
        let (found, _) = self.renamable()?;
        self.refuse_clash(found, new)?;
        let mut edits: BTreeMap<usize, Vec<(&Occurrence, String)>> = BTreeMap::new();
        for each in self.index.uses(&found.symbol) {
            let text = match each.stance {
                Stance::FieldAndParameter if each.symbol.scope == Scope::Field => {
                    format!("{new}: {}", each.symbol.name)
                }
                Stance::FieldAndParameter => format!("{}: {new}", each.symbol.name),
                _ => new.to_string(),
            };
            edits.entry(each.chapter).or_default().push((each, text));
        }
        self.refuse_new_errors(&edits)?;
        let changes = edits.into_iter().filter_map(|(chapter, edits)| {
            let chapter = &self.index.chapters[chapter];
            let edit = |(found, text): (&Occurrence, _)| {
                TextEdit::new(chapter.lines.range(&found.range), text)
            };
            Some((self.workspace.chapter_uri(chapter)?, edits.into_iter().map(edit).collect()))
        });
        Ok(WorkspaceEdit::new(changes.collect()))
    }

    fn refuse_clash(&self, found: &Occurrence, new: &str) -> Result<(), String> {
        let scope = found.symbol.scope;
        let signs = if scope == Scope::Rule { "_-./" } else { "_" };
        let is_name = new.starts_with(char::is_alphabetic)
            && new.chars().all(|c| c.is_alphanumeric() || signs.contains(c));
        if !is_name || tokens::is_among(tokens::KEYWORDS, new) {
            return Err(format!("`{new}` cannot be such a name"));
        }
        let items: Vec<_> =
            self.index.uses(&found.symbol).map(|each| (each.chapter, each.item)).collect();
        let is_apart = |scope| matches!(scope, Scope::Field | Scope::Rule);
        let clashes = |other: &Occurrence| match other.symbol.scope {
            own if is_apart(own) || is_apart(scope) => own == scope,
            Scope::Global(_) if matches!(scope, Scope::Global(_)) => true,
            _ => {
                items.contains(&(other.chapter, other.item))
                    || other.defines.is_some()
                        && other.stance != Stance::Defines(super::mentions::Kind::Macro)
            }
        };
        let mut others = self.index.occurrences.iter().filter(|other| other.symbol.name == new);
        match others.any(|other| other.symbol != found.symbol && clashes(other)) {
            true => Err(format!("`{new}` is in use already")),
            false => Ok(()),
        }
    }

    /// The names are found by their spelling, so the result is put to `check`.
    fn refuse_new_errors(
        &self,
        edits: &BTreeMap<usize, Vec<(&Occurrence, String)>>,
    ) -> Result<(), String> {
        let mut renamed = Workspace::default();
        renamed.reader = self.workspace.reader;
        for (number, chapter) in
            self.index.chapters.iter().enumerate().filter(|(_, c)| !c.is_built_in)
        {
            let mut text = chapter.lines.text.clone();
            for (found, new) in edits.get(&number).into_iter().flatten().rev() {
                text.replace_range(found.range.clone(), new);
            }
            let uri = self.workspace.uri(&chapter.path).ok_or("a file has no URI")?;
            renamed.documents.insert(chapter.path.clone(), Document { uri, text, version: 0 });
        }
        let folder =
            self.index.chapters[self.chapter].path.parent().ok_or("the file has no folder")?;
        let errors = |workspace: &Workspace| {
            let found = workspace.folder(folder).map(|folder| workspace.check(folder));
            let found = found.map_err(|failure| failure.to_string())?.into_iter();
            Ok::<Vec<_>, String>(found.filter(|each| each.severity == Severity::Error).collect())
        };
        let after = errors(&renamed)?;
        match after.first() {
            Some(error) if after.len() > errors(self.workspace)?.len() => {
                Err(format!("the definition would have a new error: {}", error.message))
            }
            _ => Ok(()),
        }
    }
}
