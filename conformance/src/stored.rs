//! What suites, adapters and hints share: TOML with a version, on disk or built in.

use coppice_engine::{Cause, Failure, Reader, Source};
use include_dir::{Dir, include_dir};
use serde::Deserialize;
use serde::de::{DeserializeOwned, Deserializer, Error};
use std::io::ErrorKind;
use std::ops::Range;

pub(crate) const VERSION: u32 = 1;

pub(crate) static ADAPTERS: Dir = include_dir!("$CARGO_MANIFEST_DIR/adapters");
pub(crate) static SUITES: Dir = include_dir!("$CARGO_MANIFEST_DIR/suites");

/// The TOML files of a built-in folder, in order, each by its name without the extension.
pub(crate) fn embedded(
    folder: Option<&'static Dir>,
) -> impl Iterator<Item = (&'static str, &'static [u8])> {
    folder.into_iter().flat_map(Dir::files).filter_map(|file| {
        Some((file.path().file_name()?.to_str()?.strip_suffix(".toml")?, file.contents()))
    })
}

pub(crate) fn source(name: &str, bytes: &[u8]) -> Result<Source, Failure> {
    Reader::default().read(name, bytes)
}

pub(crate) fn parse<T: DeserializeOwned>(source: &Source) -> Result<T, Failure> {
    toml::from_str(source.text()).map_err(|error| {
        // A later format may have keys that this one lacks, and its version is the better message.
        let error = toml::from_str::<Versioned>(source.text()).err().unwrap_or(error);
        fault(source, error.span().unwrap_or(0..0), error.message())
    })
}

pub(crate) fn fault(source: &Source, at: Range<usize>, message: &str) -> Failure {
    Failure::at(Cause::Io(ErrorKind::InvalidData), message.trim(), Some(source.locate(at)))
}

pub(crate) fn unusable(message: impl Into<String>) -> Failure {
    Failure::at(Cause::Io(ErrorKind::InvalidInput), message, None)
}

#[derive(Deserialize)]
struct Versioned {
    #[serde(default, rename = "version")]
    _version: Version,
}

/// A file without one is of the first version.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Version;

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Version, D::Error> {
        match u32::deserialize(from)? {
            VERSION => Ok(Version),
            other => Err(D::Error::custom(format!(
                "this file is of version {other}, and this Coppice reads version {VERSION}"
            ))),
        }
    }
}

/// A regular expression, in which `^` and `$` match at each line.
#[derive(Clone, Debug)]
pub(crate) struct Pattern(pub regex::Regex);

impl<'de> Deserialize<'de> for Pattern {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Pattern, D::Error> {
        let text = String::deserialize(from)?;
        let regex = regex::RegexBuilder::new(&text).multi_line(true).build();
        regex.map(Pattern).map_err(D::Error::custom)
    }
}
