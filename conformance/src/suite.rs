//! Suites: programs with their right answers.

use crate::behaviour::{Behaviour, Ending};
use crate::compare::Compare;
use crate::stored::{self, VERSION, Version};
use coppice_base::reader::unreadable;
use coppice_engine::{Failure, Reader, Source};
use regex::Regex;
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

/// A program with its right answer.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    /// The name of its file, without folder or extension.
    #[serde(skip_deserializing)]
    pub suite: String,
    /// Its name within that file.
    pub name: String,
    /// The language that it is in, if it or its file says.
    pub language: Option<String>,
    /// The text of the program.
    pub program: String,
    /// Its standard input.
    #[serde(default)]
    pub input: String,
    /// What it writes.
    #[serde(default)]
    pub output: String,
    /// A part of the message, if it ends in an error.
    pub error: Option<String>,
    /// When two outputs agree.
    pub compare: Option<Compare>,
    /// Where the answer came from.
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
    /// `suite:name`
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

/// How suites are read.
#[derive(Default)]
pub struct Suites {
    /// For the files' encodings.
    pub reader: Reader,
    /// Finds in a program each line that it is to write, as its first group.
    pub expect: Option<Regex>,
}

fn has_extension(path: &Path, wanted: &[&str]) -> bool {
    path.extension().is_some_and(|own| wanted.iter().any(|wanted| own.eq_ignore_ascii_case(wanted)))
}

impl Suites {
    /// The cases of a file, or of every suite and every program with an answer within a folder.
    pub fn read(&self, path: &Path) -> Result<Vec<Case>, Failure> {
        let mut cases = Vec::new();
        for file in self.cases_files(path)? {
            if self.is_program(&file) {
                cases.extend(self.program(path, &file)?);
            } else {
                cases.extend(parse(&self.reader.file(&file)?)?);
            }
        }
        Ok(cases)
    }

    /// Every file that [`Suites::read`] reads.
    pub fn files(&self, path: &Path) -> Result<Vec<PathBuf>, Failure> {
        let with_answers = |file: PathBuf| {
            let beside = ["in", "out"].map(|extension| file.with_extension(extension));
            beside
                .into_iter()
                .filter(|_| self.is_program(&file))
                .chain([file.clone()])
                .collect::<Vec<_>>()
        };
        Ok(self.cases_files(path)?.into_iter().flat_map(with_answers).collect())
    }

    fn is_program(&self, file: &Path) -> bool {
        let has_answer = self.expect.is_some() || file.with_extension("out").is_file();
        has_answer && !has_extension(file, &["toml", "lfms", "in", "out", "md"])
    }

    fn cases_files(&self, path: &Path) -> Result<Vec<PathBuf>, Failure> {
        if !path.is_dir() {
            return Ok(vec![path.to_path_buf()]);
        }
        let listing = path.read_dir().map_err(|e| unreadable(&path.display().to_string(), &e))?;
        let holds_cases = |entry: &std::fs::DirEntry| {
            let name = entry.file_name();
            let is_suite = has_extension(&entry.path(), &["toml"]) && name != "hints.toml";
            let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
            let is_program = entry.path().is_file() && self.is_program(&entry.path());
            !name.to_string_lossy().starts_with('.') && (is_suite || is_folder || is_program)
        };
        let mut paths: Vec<_> =
            listing.flatten().filter(holds_cases).map(|entry| entry.path()).collect();
        paths.sort();
        Ok(paths.iter().map(|path| self.cases_files(path)).collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// A program with its `.out` file, or else with the lines that it says it expects.
    fn program(&self, root: &Path, file: &Path) -> Result<Option<Case>, Failure> {
        let text = |path: &Path| self.reader.file(path).map(|source| source.text().to_string());
        let beside = |extension| Some(file.with_extension(extension)).filter(|path| path.is_file());
        let program = text(file)?;
        let Some(output) =
            beside("out").as_deref().map(text).transpose()?.or_else(|| self.expected(&program))
        else {
            return Ok(None);
        };
        let root = if root.is_dir() { root } else { file.parent().unwrap_or(root) };
        let folder = std::path::absolute(Path::new(".").join(root))?;
        let extension =
            file.extension().map(|e| format!(".{}", e.to_string_lossy().to_lowercase()));
        let mut languages = coppice_spec::languages().into_iter();
        let language = languages.find(|l| extension.iter().any(|own| l.extensions().contains(own)));
        Ok(Some(Case {
            suite: folder
                .file_name()
                .map_or("programs".into(), |name| name.to_string_lossy().into()),
            name: file.strip_prefix(root).unwrap_or(file).to_string_lossy().replace('\\', "/"),
            language: language.map(|language| language.name().to_string()),
            input: beside("in").as_deref().map_or(Ok(String::new()), text)?,
            program,
            output,
            ..Case::default()
        }))
    }

    fn expected(&self, program: &str) -> Option<String> {
        let found = program.lines().filter_map(|line| self.expect.as_ref()?.captures(line)?.get(1));
        Some(found.map(|line| format!("{}\n", line.as_str())).collect())
            .filter(|all: &String| !all.is_empty())
    }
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
    let suite =
        Path::new(source.name()).file_stem().map_or(source.name().into(), |s| s.to_string_lossy());
    let mut cases = Vec::new();
    let mut names = HashSet::new();
    for case in file.case {
        let span = case.span();
        let mut case = case.into_inner();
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
pub(crate) fn write(language: &str, compare: Compare, cases: &[(Case, String)]) -> String {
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
