//! Which stretch of a text each symbol of the grammar reads, for tools that edit programs.

use super::flat::{Flat, FlatRule, Sym};
use super::recognise::SHIFT;
use super::token::Token;
use crate::grammar::NonterminalId;
use std::ops::Range;

/// A stretch of text that one symbol reads.
#[derive(Clone, Debug)]
pub struct Phrase {
    /// That symbol.
    pub symbol: Sym,
    /// In bytes.
    pub range: Range<usize>,
}

/// The phrases of a reading of the tokens of `file` as `goal`.
pub fn phrases(
    flat: &Flat,
    reading: &[u32],
    tokens: &[Token],
    file: u32,
    goal: NonterminalId,
) -> Vec<Phrase> {
    let mut outline = Outline::new(flat);
    outline.follow(reading, tokens, file);
    if let Some(whole) = outline.open.pop() {
        outline.add_chain(flat.nonterminal(goal), &whole, &mut Vec::new());
    }
    outline.phrases
}

struct Outline<'f> {
    flat: &'f Flat,
    /// For each symbol, those that it may be with no step of a reading to show it.
    hidden: Vec<Vec<Sym>>,
    /// The phrases that are not yet part of another.
    open: Vec<Phrase>,
    phrases: Vec<Phrase>,
}

impl<'f> Outline<'f> {
    fn new(flat: &'f Flat) -> Outline<'f> {
        let mut hidden = vec![Vec::new(); flat.symbols()];
        for rule in flat.rules.iter().filter(|rule| rule.is_transparent()) {
            hidden[rule.left].push(rule.right[0]);
        }
        Outline { flat, hidden, open: Vec::new(), phrases: Vec::new() }
    }

    fn follow(&mut self, reading: &[u32], tokens: &[Token], file: u32) {
        let mut tokens = tokens.iter();
        let mut end = 0;
        for &step in reading {
            let phrase = if step != SHIFT {
                self.reduce(&self.flat.rules[step as usize], end)
            } else if let Some(token) = tokens.next() {
                // A token that a definition has made may be nowhere in the text.
                let is_written = token.span.file == file && token.span.range().start >= end;
                let range = if is_written { token.span.range() } else { end..end };
                Phrase { symbol: token.terminal as Sym, range }
            } else {
                break;
            };
            end = phrase.range.end;
            self.open.push(phrase.clone());
            self.phrases.push(phrase);
        }
    }

    fn reduce(&mut self, rule: &FlatRule, end: usize) -> Phrase {
        let parts = self.open.split_off(self.open.len() - rule.right.len());
        for (&symbol, part) in rule.right.iter().zip(&parts) {
            self.add_chain(symbol, part, &mut Vec::new());
        }
        let start = parts.iter().find(|part| !part.range.is_empty()).map_or(end, |p| p.range.start);
        Phrase { symbol: rule.left, range: start..end }
    }

    /// Adds the phrases between a symbol and the part that stands for it, if there is a way.
    fn add_chain(&mut self, symbol: Sym, part: &Phrase, tried: &mut Vec<Sym>) -> bool {
        if symbol == part.symbol || tried.contains(&symbol) {
            return symbol == part.symbol;
        }
        tried.push(symbol);
        let mut ways = self.hidden[symbol].clone().into_iter();
        let leads_there =
            ways.any(|inner| coppice_base::deep(|| self.add_chain(inner, part, tried)));
        self.phrases.extend(leads_there.then(|| Phrase { symbol, range: part.range.clone() }));
        leads_there
    }
}
