//! Diagnostics: `check`'s findings in a definition, and the syntax part's in a program.

use super::positions::{range_of, resolved};
use super::workspace::{Workspace, is_chapter};
use coppice_engine::{Definition, Diagnostic, Failure, Folder, Limits, Location, Severity};
use coppice_jit::Compiled;
use coppice_machine::session;
use coppice_machine::state::{Machine, State};
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// The syntax part of a definition that is being written may well never end.
const LONGEST_PARSE: Duration = Duration::from_secs(3);
const MOST_MEMORY: u64 = 1 << 30;
/// A program's definition is looked for in this many folders above it, and in those just within them.
const FOLDERS_SEARCHED: usize = 3;

pub type Findings = BTreeMap<PathBuf, Vec<lsp_types::Diagnostic>>;

/// Those with no place on disk go to the top of the document.
pub fn by_file(workspace: &Workspace, document: &Path, diagnostics: &[Diagnostic]) -> Findings {
    let mut findings = Findings::new();
    for diagnostic in diagnostics {
        // A finding within a built-in base is shown where a note points into the dialect.
        let mut places =
            std::iter::once(diagnostic).chain(&diagnostic.notes).flat_map(|d| &d.location);
        let place = places.find_map(|place| Some((file_of(workspace, place)?, range_of(place))));
        let (path, range) = place.unwrap_or((document.to_path_buf(), Default::default()));
        findings.entry(path).or_default().push(converted(workspace, diagnostic, range));
    }
    findings
}

fn file_of(workspace: &Workspace, place: &Location) -> Option<PathBuf> {
    let path = resolved(Path::new(&place.file));
    (workspace.documents.contains_key(&path) || path.is_file()).then_some(path)
}

fn converted(
    workspace: &Workspace,
    diagnostic: &Diagnostic,
    range: lsp_types::Range,
) -> lsp_types::Diagnostic {
    let mut message = diagnostic.message.clone();
    if let Some(place) =
        diagnostic.location.as_ref().filter(|place| file_of(workspace, place).is_none())
    {
        message += &format!(" ({}:{})", place.file, place.line);
    }
    let mut related = Vec::new();
    for note in &diagnostic.notes {
        let place = note.location.as_ref().and_then(|place| {
            Some(lsp_types::Location::new(
                workspace.uri(&file_of(workspace, place)?)?,
                range_of(place),
            ))
        });
        match place {
            Some(location) => related
                .push(DiagnosticRelatedInformation { location, message: note.message.clone() }),
            None => message += &format!("\n{}", note.message),
        }
    }
    let is_error = diagnostic.severity == Severity::Error;
    lsp_types::Diagnostic {
        range,
        severity: Some(if is_error {
            DiagnosticSeverity::ERROR
        } else {
            DiagnosticSeverity::WARNING
        }),
        source: Some("coppice".to_string()),
        message,
        related_information: Some(related).filter(|related| !related.is_empty()),
        ..Default::default()
    }
}

/// Checks programs, and keeps the definitions that it has loaded until one may have changed.
#[derive(Default)]
pub struct Programs {
    /// The definition that the command line names, as a path or as a built-in folder.
    pub chosen: Option<Folder>,
    loaded: BTreeMap<String, Result<Definition, Failure>>,
}

impl Programs {
    pub fn forget_definitions(&mut self) {
        self.loaded.clear();
    }

    /// Runs the syntax part, with no input. A file of no known language has no findings.
    pub fn check(
        &mut self,
        workspace: &Workspace,
        path: &Path,
        text: &str,
    ) -> Result<Vec<Diagnostic>, Failure> {
        let Some(folder) = self.language_of(workspace, path) else { return Ok(Vec::new()) };
        let origin = folder.origin.clone();
        let definition =
            match self.loaded.entry(origin.clone()).or_insert_with(|| workspace.load(folder)) {
                Ok(definition) => definition,
                Err(_) => {
                    return Ok(vec![Diagnostic::warning(
                        format!("not checked, since {origin} has errors"),
                        None,
                    )]);
                }
            };
        let mut limits = Limits::default();
        limits.timeout = Some(LONGEST_PARSE);
        limits.max_memory = Some(MOST_MEMORY);
        let mut input = std::io::empty();
        let mut output = std::io::sink();
        let mut machine = Compiled::new(State::new(definition, &limits, &mut input, &mut output));
        let failure = session::load(&mut machine, &workspace.source(path, text)?).err();
        let errors = failure.iter().flat_map(Failure::diagnostics);
        Ok(errors.chain(&machine.state().warnings).cloned().collect())
    }

    fn language_of(&self, workspace: &Workspace, program: &Path) -> Option<Folder> {
        if let Some(chosen) = &self.chosen {
            let path = Path::new(&chosen.origin);
            return if path.is_absolute() {
                workspace.folder(path).ok()
            } else {
                Some(chosen.clone())
            };
        }
        let extension = format!(".{}", program.extension()?.to_str()?.to_lowercase());
        let above: Vec<&Path> = program.ancestors().skip(1).take(FOLDERS_SEARCHED).collect();
        // A dialect's examples are in its folder, and have the extension of its base.
        let mut around = above.iter().filter_map(|path| definition_in(workspace, path));
        let inherits = |folder: &Folder| {
            workspace.layers(folder.clone()).iter().any(|f| declares(f, &extension))
        };
        let beside = above.iter().flat_map(|path| subfolders(path));
        let mut beside = beside.filter_map(|path| definition_in(workspace, &path));
        let mut built_in = coppice_spec::languages().into_iter();
        around
            .find(inherits)
            .or_else(|| {
                Some(built_in.find(|language| language.extensions().contains(&extension))?.folder())
            })
            .or_else(|| beside.find(|folder| declares(folder, &extension)))
    }
}

fn subfolders(path: &Path) -> Vec<PathBuf> {
    let entries = path.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let mut folders: Vec<PathBuf> = entries.filter(|path| path.is_dir()).collect();
    folders.sort();
    folders
}

fn definition_in(workspace: &Workspace, path: &Path) -> Option<Folder> {
    path.read_dir().ok()?.flatten().find(|entry| is_chapter(&entry.path()))?;
    workspace.folder(path).ok()
}

fn declares(folder: &Folder, extension: &str) -> bool {
    let mut lines = folder.files.iter().flat_map(|file| file.text().lines());
    lines.any(|line| {
        line.starts_with("extension ") && line.to_lowercase().contains(&format!("\"{extension}\""))
    })
}
