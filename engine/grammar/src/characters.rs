//! Names for the characters that turn up in programs by mistake.

/// A character, its name, and the ASCII that a word processor most likely made it from.
const STRAYS: &[(char, &str, &str)] = &[
    ('\0', "null", ""),
    ('\t', "tab", " "),
    ('\n', "line feed", ""),
    ('\x0c', "form feed", ""),
    ('\r', "carriage return", ""),
    ('\x1a', "substitute", ""),
    ('\x1b', "escape", ""),
    (' ', "space", ""),
    ('\u{a0}', "no-break space", " "),
    ('«', "left-pointing double angle quotation mark", "\""),
    ('\u{ad}', "soft hyphen", ""),
    ('´', "acute accent", "'"),
    ('·', "middle dot", "*"),
    ('»', "right-pointing double angle quotation mark", "\""),
    ('×', "multiplication sign", "*"),
    ('÷', "division sign", "/"),
    ('\u{37e}', "Greek question mark", ";"),
    ('\u{2002}', "en space", " "),
    ('\u{2003}', "em space", " "),
    ('\u{2009}', "thin space", " "),
    ('\u{200b}', "zero width space", ""),
    ('\u{200c}', "zero width non-joiner", ""),
    ('\u{200d}', "zero width joiner", ""),
    ('\u{200e}', "left-to-right mark", ""),
    ('\u{200f}', "right-to-left mark", ""),
    ('‐', "hyphen", "-"),
    ('‑', "non-breaking hyphen", "-"),
    ('‒', "figure dash", "-"),
    ('–', "en dash", "-"),
    ('—', "em dash", "-"),
    ('‘', "left single quotation mark", "'"),
    ('’', "right single quotation mark", "'"),
    ('‚', "single low-9 quotation mark", "'"),
    ('“', "left double quotation mark", "\""),
    ('”', "right double quotation mark", "\""),
    ('„', "double low-9 quotation mark", "\""),
    ('…', "horizontal ellipsis", "..."),
    ('\u{202f}', "narrow no-break space", " "),
    ('′', "prime", "'"),
    ('″', "double prime", "\""),
    ('⁄', "fraction slash", "/"),
    ('−', "minus sign", "-"),
    ('∕', "division slash", "/"),
    ('∗', "asterisk operator", "*"),
    ('≔', "colon equals", ":="),
    ('≤', "less-than or equal to", "<="),
    ('≥', "greater-than or equal to", ">="),
    ('\u{3000}', "ideographic space", " "),
    ('ﬁ', "Latin small ligature fi", "fi"),
    ('ﬂ', "Latin small ligature fl", "fl"),
    ('\u{feff}', "byte order mark", ""),
    ('\u{fffd}', "replacement character", ""),
];

/// Says that a character is unknown, and what to write for it.
pub fn unknown(c: char) -> String {
    let stray = STRAYS.iter().find(|stray| stray.0 == c);
    let narrow = char::from_u32((c as u32).wrapping_sub(0xfee0)).filter(char::is_ascii_graphic);
    let (name, ascii) = match (stray, narrow) {
        (Some(&(_, name, ascii)), _) => (format!(", {name}"), ascii.to_string()),
        (None, Some(narrow)) => (", a fullwidth form".to_string(), narrow.to_string()),
        (None, None) if c.is_control() => (", a control character".to_string(), String::new()),
        (None, None) => Default::default(),
    };
    let is_visible = !c.is_whitespace() && c.escape_debug().len() == 1;
    let what = match c {
        '!'..='~' => format!("`{c}`"),
        _ if is_visible => format!("`{c}` (U+{:04X}{name})", c as u32),
        _ => format!("U+{:04X}{name}", c as u32),
    };
    match ascii.as_str() {
        "" => format!("unexpected character {what}"),
        " " => format!("unexpected character {what}; write a plain space"),
        _ => format!("unexpected character {what}; write `{ascii}`"),
    }
}
