//! Suites: programs with their right answers.

use crate::behaviour::{Behaviour, Ending};
use crate::compare::Compare;
use crate::stored::{self, VERSION, Version};
use coppice_base::reader::unreadable;
use coppice_engine::{Failure, Reader, Source};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use toml::{Spanned, Value};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default, rename = "version")]
    _version: Version,
    language: Option<String>,
    compare: Option<Compare>,
    oracle: Option<String>,
    #[serde(default)]
    case: Vec<Spanned<Case>>,
    claim: Option<Spanned<Value>>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    /// The name of its file, without folder or extension.
    #[serde(skip_deserializing)]
    pub suite: String,
    pub name: String,
    pub language: Option<String>,
    pub program: String,
    #[serde(default)]
    pub input: String,
    #[serde(default)]
    pub output: String,
    pub error: Option<String>,
    pub compare: Option<Compare>,
    pub oracle: Option<String>,
    /// Why the answer is this project's choice, and so not held against others.
    pub decision: Option<String>,
    /// The program's lines are typed at the prompt, where an error ends only its own entry.
    #[serde(default)]
    pub prompt: bool,
    /// What some of the definition's counters must be at the end.
    #[serde(default)]
    pub counters: BTreeMap<String, i64>,
}

impl Case {
    pub fn id(&self) -> String {
        format!("{}:{}", self.suite, self.name)
    }

    /// How a run departs from this case, if it does.
    pub(crate) fn objection(&self, got: &Behaviour, with_message: bool) -> Option<String> {
        let names = |error: &str| got.message.to_lowercase().contains(&error.to_lowercase());
        let objection = match (&self.error, got.ending) {
            (Some(_), Ending::Finished) => "no error",
            (None, Ending::Error) => "unexpected error",
            (Some(error), Ending::Error) if with_message && !names(error) => "wrong error",
            _ if !got.is_answer() => return Some(got.ending.to_string()),
            _ if self.compare.unwrap_or_default().agree(&self.output, &got.output) => return None,
            _ => "wrong output",
        };
        Some(objection.to_string())
    }
}

/// The cases of a file, or of every `.toml` file within a folder.
pub fn read(path: &Path, reader: &Reader) -> Result<Vec<Case>, Failure> {
    let mut cases = Vec::new();
    for file in files(path)? {
        cases.extend(parse(&reader.file(&file)?)?);
    }
    Ok(cases)
}

/// The files that [`read`] reads, in order.
pub fn files(path: &Path) -> Result<Vec<PathBuf>, Failure> {
    if !path.is_dir() {
        return Ok(vec![path.to_path_buf()]);
    }
    let listing = path.read_dir().map_err(|e| unreadable(&path.display().to_string(), &e))?;
    let is_suite = |entry: &std::fs::DirEntry| {
        let is_toml = entry.path().extension().is_some_and(|e| e.eq_ignore_ascii_case("toml"));
        let hidden = entry.file_name().to_string_lossy().starts_with('.');
        !hidden && (is_toml || entry.file_type().is_ok_and(|kind| kind.is_dir()))
    };
    let mut paths: Vec<_> = listing.flatten().filter(is_suite).map(|entry| entry.path()).collect();
    paths.sort();
    Ok(paths.iter().map(|path| files(path)).collect::<Result<Vec<_>, _>>()?.concat())
}

/// The suite that ships for a language; empty if there is none.
pub fn built_in(language: &str) -> Result<Vec<Case>, Failure> {
    let mut cases = Vec::new();
    for (name, bytes) in stored::embedded(stored::SUITES.get_dir(language)) {
        cases.extend(parse(&stored::source(&format!("suites/{language}/{name}.toml"), bytes)?)?);
    }
    Ok(cases)
}

fn parse(source: &Source) -> Result<Vec<Case>, Failure> {
    let file: File = stored::parse(source)?;
    if let Some(claims) = &file.claim {
        let message = "a claim is no program case; `coppice prove` decides it";
        return Err(stored::fault(source, claims.span(), message));
    }
    let suite = Path::new(source.name()).file_stem().unwrap_or_default().to_string_lossy();
    let (mut cases, mut names) = (Vec::new(), HashSet::new());
    for case in file.case {
        let (span, mut case) = (case.span(), case.into_inner());
        if !names.insert(case.name.clone()) {
            return Err(stored::fault(
                source,
                span,
                &format!("a second case is named {}", case.name),
            ));
        }
        case.suite = suite.to_string();
        case.language = case.language.or(file.language.clone());
        case.compare = case.compare.or(file.compare);
        case.oracle = case.oracle.or(file.oracle.clone());
        cases.push(case);
    }
    Ok(cases)
}

/// The text of a suite. Each case comes with a remark to stand above it.
pub fn write(language: &str, compare: Compare, cases: &[(Case, String)]) -> String {
    let compare = Value::try_from(compare).expect("a mode is a string");
    let mut text = format!("version = {VERSION}\nlanguage = {}\n", Value::from(language));
    text += &format!("compare = {compare}\noracle = \"Coppice {}\"\n", env!("CARGO_PKG_VERSION"));
    for (case, remark) in cases {
        text.push('\n');
        let printable = remark.replace(|c: char| c.is_control() && c != '\n', " ");
        text.extend(
            printable.lines().map(|line| format!("# {line}").trim_end().to_string() + "\n"),
        );
        text += &format!("[[case]]\nname = {}\n", Value::from(&*case.name));
        for (key, value) in
            [("program", &case.program), ("input", &case.input), ("output", &case.output)]
        {
            if !value.is_empty() || key == "program" {
                text += &format!("{key} = {}\n", block(value));
            }
        }
        for (key, value) in [("error", &case.error), ("decision", &case.decision)] {
            text.extend(value.iter().map(|value| format!("{key} = {}\n", Value::from(&**value))));
        }
    }
    text
}

/// A string that reads as the text does, where TOML allows that.
fn block(text: &str) -> String {
    let odd = |c: char| c.is_control() && c != '\n';
    if text.contains("'''") || text.contains(odd) || text.ends_with('\'') {
        return Value::from(text).to_string();
    }
    format!("'''\n{text}'''")
}
