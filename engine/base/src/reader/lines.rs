//! Line ends, spaces and end-of-file marks, made plain.

use std::io::{self, ErrorKind};

const CTRL_Z: char = '\u{1a}';
const BYTE_ORDER_MARK: char = '\u{feff}';
/// Unicode's own ends of lines and paragraphs.
const SEPARATORS: [char; 2] = ['\u{2028}', '\u{2029}'];
const HARD_SPACES: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];
/// More bytes than this after a Ctrl-Z are text, and not padding.
const MOST_HELD: usize = 32 << 10;

/// Decoded text, with its line ends and spaces made plain.
#[derive(Default)]
pub struct Lines {
    pub text: String,
    /// The lines that have ended.
    count: usize,
    after_return: bool,
    /// Whether the last line has begun and not ended.
    open: bool,
    /// A Ctrl-Z and the line ends after it, which count only if more text follows.
    held: String,
}

/// Whether a text has none of the characters that `Lines::extend` changes.
fn is_plain(text: &str) -> bool {
    let has_any = |changed: &[char]| changed.iter().any(|&c| text.contains(c));
    !has_any(&['\r', CTRL_Z])
        && (text.is_ascii()
            || !has_any(&[BYTE_ORDER_MARK]) && !has_any(&SEPARATORS) && !has_any(&HARD_SPACES))
}

impl Lines {
    pub fn extend(&mut self, text: &str) {
        if is_plain(text) && !text.is_empty() && !self.after_return && self.held.is_empty() {
            self.count += text.bytes().filter(|&byte| byte == b'\n').count();
            self.open = !text.ends_with('\n');
            return self.text.push_str(text);
        }
        for c in text.chars() {
            let after_return = std::mem::replace(&mut self.after_return, c == '\r');
            match c {
                '\n' if after_return => {}
                BYTE_ORDER_MARK => {}
                _ if c == '\r' || SEPARATORS.contains(&c) => self.push('\n'),
                _ if HARD_SPACES.contains(&c) => self.push(' '),
                _ => self.push(c),
            }
        }
    }

    fn push(&mut self, c: char) {
        self.count += usize::from(c == '\n');
        let may_be_last = c == CTRL_Z || (c == '\n' && !self.held.is_empty());
        if may_be_last && self.held.len() < MOST_HELD {
            return self.held.push(c);
        }
        if !self.held.is_empty() {
            self.text.push_str(&std::mem::take(&mut self.held));
        }
        self.text.push(c);
        self.open = c != '\n';
    }

    pub fn finish(&mut self) {
        if std::mem::take(&mut self.open) {
            self.text.push('\n');
        }
    }

    pub fn fault(&self, what: String) -> io::Error {
        io::Error::new(ErrorKind::InvalidData, format!("line {} {what}", self.count + 1))
    }
}
