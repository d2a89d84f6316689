//! How the text of a rule is set: in lines that fit, or as premises over a bar.

use crate::tokens::{Token, is_among, tokens, unaligned};

/// A production that is longer has its right side and each clause on a line of their own.
const WIDEST: usize = 112;

/// A rule's text without its clauses, and the clauses.
pub struct Parts {
    pub main: String,
    pub clauses: Vec<String>,
}

/// Splits a rule at each clause. An `if` starts one only where an expression could end.
pub fn parts(text: &str) -> Parts {
    let pieces = tokens(text);
    let mut parts = vec![String::new()];
    let mut depth = 0;
    let mut could_end = false;
    for (at, &(token, piece)) in pieces.iter().enumerate() {
        let is_applied = pieces.get(at + 1).is_some_and(|next| "({".contains(next.1));
        let is_keyword =
            token == Token::Identifier && !is_applied && is_among(crate::tokens::KEYWORDS, piece);
        if depth == 0 && could_end && is_keyword && is_among("if where require do success", piece) {
            parts.push(String::new());
        }
        if token == Token::Other {
            depth += i32::from("([{".contains(piece)) - i32::from(")]}".contains(piece));
        }
        if token != Token::Remark && !piece.trim().is_empty() {
            could_end = piece == "STOP"
                || !is_keyword && (token != Token::Other || ")]}_.".contains(piece));
        }
        parts.last_mut().into_iter().for_each(|part| *part += piece);
    }
    let mut parts = parts.iter().map(|part| unaligned(part.trim()));
    Parts { main: parts.next().into_iter().collect(), clauses: parts.collect() }
}

/// A production on one line if it fits there.
pub fn production(text: &str) -> String {
    let line = unaligned(text);
    if !line.contains('\n') && line.chars().count() <= WIDEST {
        return line;
    }
    let Parts { main, clauses } = parts(text);
    let mut main = main;
    let mut offset = 0;
    let arrow = tokens(&main).into_iter().find_map(|(token, piece)| {
        offset += piece.len();
        (token == Token::Other && piece == ">" && main[..offset].ends_with(" =>"))
            .then_some(offset - 2)
    });
    if let Some(arrow) = arrow.filter(|_| main.chars().count() > WIDEST) {
        main = format!("{}\n    {}", main[..arrow].trim_end(), &main[arrow..]);
    }
    std::iter::once(main).chain(clauses).collect::<Vec<_>>().join("\n    ")
}

#[cfg(test)]
mod tests {
    use super::parts;

    #[test]
    fn only_clauses_are_split_off() {
        let rule = "f(xs) = if a then if(b) else [x for x in xs if x > 0]   where a = if c then d else e\n  \
            if \"if\" != a   require a else ERROR \"no\"";
        let parts = parts(rule);
        assert_eq!(parts.main, "f(xs) = if a then if(b) else [x for x in xs if x > 0]");
        assert_eq!(
            parts.clauses,
            ["where a = if c then d else e", "if \"if\" != a", "require a else ERROR \"no\""]
        );
    }
}
