//! Tokens, as the parser takes them.

use coppice_base::source::Span;

/// The file of a token that is in no source.
pub const NOWHERE: u32 = u32::MAX;
/// A quotation shows this many characters, or tokens, at each end.
pub const QUOTED: usize = 30;

/// One token of a text.
#[derive(Clone, Copy)]
pub struct Token {
    /// A position in `Grammar::terminals`, or past them for a token that the grammar lacks.
    pub terminal: u32,
    /// How to get its value.
    pub value: TokenValue,
    /// Where it stood.
    pub span: Span,
}

/// Where a token's value comes from. It is computed only when it is wanted.
#[derive(Clone, Copy)]
pub enum TokenValue {
    /// The literal's word.
    Literal,
    /// Its text.
    Text,
    /// What this macro-operation makes of its text.
    Computed(u32),
    /// The same, but it need be computed only once for each text.
    Pure(u32),
    /// A position among the tokens that the definition made as values.
    Given(u32),
}

/// A text on one line, without the middle of a long one.
pub fn shorten(text: &str) -> String {
    let line = if text.trim().is_empty() {
        text.escape_debug().to_string()
    } else {
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    let chars: Vec<char> =
        line.chars().map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect();
    if chars.len() <= 2 * QUOTED + 5 {
        return chars.into_iter().collect();
    }
    let start = &chars[..QUOTED];
    let end = &chars[chars.len() - QUOTED..];
    format!("{} ... {}", String::from_iter(start).trim_end(), String::from_iter(end).trim_start())
}
