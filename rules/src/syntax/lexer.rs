//! Splits an expression into tokens.

use super::{Column, Dialect, SCALAR_GLYPHS, is_letter};
use crate::fault::{Result, fail};

const OTHER_FUNCTIONS: &str = "⍴⍳,⌽⊖⍉↑↓/⌿\\⍀∊⊥⊤⍋⍒⌹⍕⍎?≡∆⍙";
const PUNCTUATION: &str = "()[];.∘⍬";
/// APL that no expression of the fragment has.
const FOREIGN: &str = "←→⋄'⎕⍞∇¨⍨⊂⊃{}⍣⍤∪∩⊢⊣≢⌷";
const KEYWORDS: [&str; 4] = ["if", "else", "each", "in"];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Origin,
    Name(String),
    Column(String, Column),
    Glyph(char),
    Named(String),
    Mark(char),
    Keyword(&'static str),
    End,
}

pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text.trim_end_matches('\'').chars().all(|next| next.is_ascii_alphanumeric())
}

/// Each token with its column. The last is [`Token::End`].
pub(super) fn tokens(text: &str, dialect: Dialect) -> Result<Vec<(Token, usize)>> {
    let mut lexer = Lexer { characters: text.chars().map(usual_form).collect(), place: 0, dialect };
    let mut tokens = Vec::new();
    loop {
        lexer.take_while(char::is_whitespace);
        let column = lexer.place + 1;
        let token = lexer.token().map_err(|fault| fault.within(&format!("column {column}")))?;
        let ended = token == Token::End;
        tokens.push((token, column));
        if ended {
            return Ok(tokens);
        }
    }
}

/// Fonts and PDF files have several characters for one glyph.
fn usual_form(character: char) -> char {
    match character {
        '∣' => '|',
        '−' | '–' | '‐' => '-',
        '∼' => '~',
        '⋆' | '∗' => '*',
        '∈' => '∊',
        '^' => '∧',
        'Δ' => '∆',
        '‾' => '¯',
        '’' | '′' => '\'',
        other => other,
    }
}

struct Lexer<'a> {
    characters: Vec<char>,
    place: usize,
    dialect: Dialect<'a>,
}

impl Lexer<'_> {
    fn peek(&self, ahead: usize) -> Option<char> {
        self.characters.get(self.place + ahead).copied()
    }

    fn take(&mut self, text: &str) -> bool {
        let found = text.chars().enumerate().all(|(ahead, next)| self.peek(ahead) == Some(next));
        self.place += if found { text.chars().count() } else { 0 };
        found
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> String {
        let run = self.characters[self.place..].iter().take_while(|next| wanted(**next));
        let run: String = run.collect();
        self.place += run.chars().count();
        run
    }

    fn token(&mut self) -> Result<Token> {
        let Some(first) = self.peek(0).filter(|first| *first != '⍝') else {
            return Ok(Token::End);
        };
        let fraction = first == '.' && self.peek(1).is_some_and(|next| next.is_ascii_digit());
        if first.is_ascii_digit() || first == '¯' || fraction {
            return self.number();
        }
        if first.is_ascii_alphabetic() || first == '_' {
            return Ok(self.word());
        }
        let digraphs =
            [("⎕IO", Token::Origin), ("<=", Token::Glyph('≤')), (">=", Token::Glyph('≥'))];
        if let Some((_, token)) = digraphs.into_iter().find(|(text, _)| self.take(text)) {
            return Ok(token);
        }
        self.place += 1;
        match first {
            _ if SCALAR_GLYPHS.contains(first) || OTHER_FUNCTIONS.contains(first) => {
                Ok(Token::Glyph(first))
            }
            _ if PUNCTUATION.contains(first) => Ok(Token::Mark(first)),
            _ if FOREIGN.contains(first) => fail!(Outside, "`{first}` is outside the fragment"),
            _ => fail!(Malformed, "{first:?} (U+{:04X}) is not an APL character", u32::from(first)),
        }
    }

    fn number(&mut self) -> Result<Token> {
        let mut written = self.take_while(|next| next.is_ascii_digit() || ".¯".contains(next));
        if self.take("E") || self.take("e") {
            written = format!("{written}E{}", self.take_while(|c| c.is_ascii_digit() || c == '¯'));
        }
        let value = written.replace('¯', "-").parse::<f64>().ok().filter(|value| value.is_finite());
        let Some(value) = value else {
            fail!(Malformed, "`{}` is not a number", super::excerpt(written))
        };
        Ok(Token::Number(value))
    }

    fn word(&mut self) -> Token {
        let word = self.take_while(|next| next.is_ascii_alphanumeric() || next == '_');
        let Dialect::Rule(functions) = self.dialect else { return Token::Name(word) };
        let word = word + &self.take_while(|next| next == '\'');
        if let Some(keyword) = KEYWORDS.iter().find(|keyword| **keyword == word) {
            return Token::Keyword(keyword);
        }
        match word.parse::<char>() {
            Ok(letter) if is_letter(letter) => Token::Glyph(letter),
            _ if word == "IO" => Token::Origin,
            _ if functions.contains(&word) => Token::Named(word),
            _ => match self.column() {
                Some(column) => Token::Column(word, column),
                None => Token::Name(word),
            },
        }
    }

    fn column(&mut self) -> Option<Column> {
        let start = self.place;
        let name = self.take(".").then(|| self.take_while(|next| next.is_ascii_alphabetic()));
        let column = name.and_then(|name| Column::named(&name));
        if column.is_none() {
            self.place = start;
        }
        column
    }
}
