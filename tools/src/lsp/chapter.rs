//! A chapter's items and prose, found by layout alone, so that a text with faults has them too.

use super::positions::Lines;
use crate::tokens::{Token, tokens};
use std::ops::Range;
use std::path::PathBuf;

pub struct Chapter {
    /// Where it is on disk; or, if it is built in, its name.
    pub path: PathBuf,
    pub is_built_in: bool,
    /// 0 for the definition itself, 1 for its base, and so on.
    pub layer: usize,
    pub lines: Lines,
    pub items: Vec<Item>,
    pub headings: Vec<Heading>,
}

pub struct Item {
    pub range: Range<usize>,
    /// The last prose before it.
    pub prose: Range<usize>,
}

pub struct Heading {
    pub range: Range<usize>,
    pub title: String,
}

impl Chapter {
    pub fn new(path: PathBuf, is_built_in: bool, layer: usize, text: String) -> Chapter {
        let mut chapter = Chapter {
            path,
            is_built_in,
            layer,
            lines: Lines::new(text),
            items: vec![],
            headings: vec![],
        };
        let mut prose = 0..0;
        let mut item_indent = None;
        let mut open_brackets = 0;
        let mut next = 0;
        for line in chapter.lines.text.split_inclusive('\n') {
            let indent = line.len() - line.trim_start().len();
            let range = next + indent..next + line.trim_end().len();
            let follows_prose =
                chapter.lines.text[prose.end..next].trim().is_empty() && !prose.is_empty();
            next += line.len();
            if let Some(words) = line.trim().strip_prefix("---") {
                prose = if follows_prose { prose.start..range.end } else { range.clone() };
                item_indent = None;
                let title =
                    words.trim().strip_prefix('#').map(|t| t.trim_start_matches('#').trim());
                let title = title.filter(|title| !title.is_empty()).map(String::from);
                chapter.headings.extend(title.map(|title| Heading { range, title }));
            } else if !line.trim().is_empty() && !line.trim().starts_with("--") {
                // A bracket that is still being typed must not swallow the rest of the chapter.
                let goes_on = item_indent.is_some_and(|first| {
                    indent > first || open_brackets > 0 && line.trim().starts_with([')', ']', '}'])
                });
                match chapter.items.last_mut().filter(|_| goes_on) {
                    Some(item) => item.range.end = range.end,
                    None => {
                        chapter.items.push(Item { range, prose: prose.clone() });
                        item_indent = Some(indent);
                        open_brackets = 0;
                    }
                }
                open_brackets += brackets(line);
            }
        }
        chapter
    }

    pub fn text(&self, range: &Range<usize>) -> &str {
        &self.lines.text[range.clone()]
    }

    /// An item's prose as Markdown, without headings.
    pub fn prose(&self, item: &Item) -> String {
        let lines =
            self.text(&item.prose).lines().map(|line| line.trim().trim_start_matches("---"));
        let lines = lines.map(|line| line.strip_prefix(' ').unwrap_or(line));
        lines
            .filter(|line| !line.starts_with('#'))
            .collect::<Vec<_>>()
            .join("\n")
            .trim()
            .to_string()
    }
}

/// How many more brackets a line opens than it closes.
fn brackets(line: &str) -> i32 {
    let signs = tokens(line).into_iter().filter(|(token, _)| *token == Token::Other);
    signs.map(|(_, sign)| i32::from("([{".contains(sign)) - i32::from(")]}".contains(sign))).sum()
}
