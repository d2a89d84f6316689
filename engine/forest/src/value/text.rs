//! A text in which a character is found by its position without reading those before it.

use std::cell::RefCell;
use std::ops::{Deref, Range};

/// The index has an entry for each block of this many bytes.
const BLOCK: usize = 128;

/// UTF-8, with an index that is made when a position is first wanted.
#[derive(Clone, Debug)]
pub struct Text {
    string: String,
    /// For each whole block so far, the number of characters that start in it or before it.
    counts: RefCell<Vec<usize>>,
}

fn starts_character(byte: u8) -> bool {
    byte & 0xc0 != 0x80
}

fn count_characters(bytes: &[u8]) -> usize {
    if bytes.is_ascii() {
        return bytes.len();
    }
    bytes.iter().filter(|&&byte| starts_character(byte)).count()
}

impl Text {
    pub(super) fn new(string: String) -> Text {
        Text { string, counts: RefCell::default() }
    }

    /// Adds to its end.
    pub fn push_str(&mut self, more: &str) {
        self.string.push_str(more);
    }

    /// Keeps only these bytes.
    pub fn keep(&mut self, bytes: Range<usize>) {
        self.string.truncate(bytes.end);
        self.string.drain(..bytes.start);
        let valid_blocks = if bytes.start == 0 { bytes.end / BLOCK } else { 0 };
        self.counts.get_mut().truncate(valid_blocks);
    }

    /// The number of characters.
    pub fn size(&self) -> usize {
        let (start, before) = self.block_of(usize::MAX);
        before + count_characters(&self.as_bytes()[start..])
    }

    /// The byte at which a character starts, or the end of the text for the one after the last.
    pub fn offset(&self, position: usize) -> Option<usize> {
        let (start, before) = self.block_of(position);
        let rest = &self.as_bytes()[start..];
        let skipped = position - before;
        if rest.get(..skipped)?.is_ascii() && self.is_char_boundary(start + skipped) {
            return Some(start + skipped);
        }
        let starts = (0..rest.len()).filter(|&at| starts_character(rest[at]));
        starts.chain([rest.len()]).nth(skipped).map(|at| start + at)
    }

    /// The first byte of the block in which a character starts, and the characters before that.
    #[inline]
    fn block_of(&self, position: usize) -> (usize, usize) {
        if self.len() < BLOCK {
            return (0, 0);
        }
        let mut counts = self.counts.borrow_mut();
        let mut total = counts.last().copied().unwrap_or(0);
        for block in self.as_bytes()[counts.len() * BLOCK..].chunks_exact(BLOCK) {
            if total > position {
                break;
            }
            total += count_characters(block);
            counts.push(total);
        }
        match counts.partition_point(|&count| count <= position) {
            0 => (0, 0),
            blocks => (blocks * BLOCK, counts[blocks - 1]),
        }
    }
}

impl Deref for Text {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        &self.string
    }
}

impl PartialEq for Text {
    fn eq(&self, other: &Text) -> bool {
        self.string == other.string
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_indexed(text: &Text) {
        let starts: Vec<usize> = text.char_indices().map(|c| c.0).chain([text.len()]).collect();
        for position in (0..=starts.len()).chain((0..starts.len()).rev()) {
            assert_eq!(text.offset(position), starts.get(position).copied(), "{position}");
        }
        assert_eq!(text.size(), starts.len() - 1);
    }

    #[test]
    fn the_index_follows_every_change() {
        for unit in ["a", "é", "a⍴é𝔸", "⍴aaaaaa"] {
            let mut text = Text::new(String::new());
            for _ in 0..8 {
                assert_indexed(&text);
                text.push_str(&unit.repeat(32));
            }
            text.keep(0..unit.len() * 150);
            assert_indexed(&text);
            text.keep(unit.len() * 3..text.len());
            assert_indexed(&text);
        }
    }
}
