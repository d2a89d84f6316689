//! Line ends, spaces and end-of-file marks, made plain.

use std::io::{self, ErrorKind};

const CTRL_Z: char = '\u{1a}';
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

impl Lines {
    pub fn extend(&mut self, text: &str) {
        let is_clean = text.is_ascii() && !text.contains('\r') && !text.contains(CTRL_Z);
        if is_clean && !text.is_empty() && !self.after_return && self.held.is_empty() {
            self.count += text.bytes().filter(|&byte| byte == b'\n').count();
            self.open = !text.ends_with('\n');
            return self.text.push_str(text);
        }
        for c in text.chars() {
            let after_return = std::mem::replace(&mut self.after_return, c == '\r');
            match c {
                '\n' if after_return => {}
                '\u{feff}' => {}
                '\r' | '\n' | '\u{2028}' | '\u{2029}' => self.push('\n'),
                '\u{a0}' | '\u{2007}' | '\u{202f}' => self.push(' '),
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
