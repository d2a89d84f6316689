//! The protocol's ways of saying where: URIs for files, and lines and UTF-16 units within them.

use lsp_types::{Position, Range, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use std::path::{Path, PathBuf};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'_').remove(b'.').remove(b'~').remove(b':');

/// The file that a URI names, with the links among its folders followed.
pub fn path_of(uri: &Uri) -> Option<PathBuf> {
    let encoded = uri.as_str().strip_prefix("file://")?.trim_start_matches("localhost");
    let text = percent_decode_str(encoded).decode_utf8().ok()?;
    Some(resolved(Path::new(if cfg!(windows) { text.trim_start_matches('/') } else { &text })))
}

/// One name for a file, which need not have been saved yet.
pub fn resolved(path: &Path) -> PathBuf {
    let folder = path.parent().map(|folder| Path::new(".").join(folder));
    match (folder.and_then(|folder| folder.canonicalize().ok()), path.file_name()) {
        (Some(folder), Some(name)) => folder.join(name),
        _ => path.to_path_buf(),
    }
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    let mut text = path.to_str()?.to_string();
    if cfg!(windows) {
        text = format!("/{}", text.trim_start_matches(r"\\?\").replace('\\', "/"));
    }
    format!("file://{}", utf8_percent_encode(&text, ESCAPED)).parse().ok()
}

/// A text, with the offsets at which its lines start.
pub struct Lines {
    pub text: String,
    starts: Vec<usize>,
}

impl Lines {
    pub fn new(text: String) -> Lines {
        let ends = text.match_indices(['\n', '\r']).map(|(at, _)| at);
        let starts = ends.filter(|&at| !text[at..].starts_with("\r\n")).map(|at| at + 1);
        Lines { starts: std::iter::once(0).chain(starts).collect(), text }
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let units = self.text[self.starts[line]..offset].encode_utf16().count();
        Position::new(line as u32, units as u32)
    }

    pub fn range(&self, bytes: &std::ops::Range<usize>) -> Range {
        Range::new(self.position(bytes.start), self.position(bytes.end))
    }

    /// A position beyond the end of its line is at that end.
    pub fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.starts.get(position.line as usize) else { return self.text.len() };
        let mut units = 0;
        let beyond = self.text[start..].char_indices().find(|&(_, c)| {
            units += c.len_utf16();
            units > position.character as usize || c == '\n' || c == '\r'
        });
        beyond.map_or(self.text.len(), |(at, _)| start + at)
    }
}

/// The range of a diagnostic's place, which counts characters.
pub fn range_of(place: &coppice_engine::Location) -> Range {
    let at = |characters: usize| {
        let units: usize = place.text.chars().take(characters).map(char::len_utf16).sum();
        Position::new(place.line as u32 - 1, units as u32)
    };
    Range::new(at(place.column - 1), at(place.column - 1 + place.width))
}
