//! A new program from an old one, by a change to one of its phrases.

use super::derive::Draft;
use super::program::{Bench, Program};
use coppice_grammar::flat::Sym;
use coppice_grammar::outline::Phrase;
use fastrand::Rng;
use std::ops::Range;

/// The most tokens in a new phrase, beyond its least.
const SPARE: usize = 8;

impl Bench<'_> {
    /// `donor` is another program, whose phrases may be borrowed.
    pub fn vary(
        &self,
        program: &Program,
        donor: &Program,
        rng: &mut Rng,
        used: &[usize],
    ) -> Option<String> {
        let phrases = self.phrases(program);
        let deriver = &self.deriver;
        let tokens = phrases.iter().filter(|phrase| deriver.is_class(phrase.symbol));
        let context: Vec<_> = tokens.map(|token| (token.symbol, program.text(token))).collect();
        let phrase = self.any_phrase(phrases, rng)?;
        let spare = rng.usize(..=SPARE);
        let change = rng.u8(..10);
        let mut draft = Draft::new(rng, used, &context);
        match change {
            0..4 => deriver.derive(phrase.symbol, spare, &mut draft)?,
            4..7 => deriver.wrap(phrase.symbol, program.text(phrase), spare, &mut draft)?,
            7 => draft.text = program.text(alike(phrases, phrase.symbol, draft.rng)?).to_string(),
            8 => {
                draft.text =
                    donor.text(alike(self.phrases(donor), phrase.symbol, draft.rng)?).into()
            }
            _ => self.adopt(donor, phrase.symbol, &mut draft)?,
        }
        Some(self.replaced(&program.case.program, phrase.range.clone(), &draft.text))
    }

    /// Every stretch is as likely as another, however many symbols read it.
    fn any_phrase<'p>(&self, phrases: &'p [Phrase], rng: &mut Rng) -> Option<&'p Phrase> {
        let mut open: Vec<_> =
            phrases.iter().filter(|p| !self.deriver.is_literal(p.symbol)).collect();
        open.sort_by_key(|phrase| (phrase.range.start, phrase.range.end));
        let stretches: Vec<_> = open.chunk_by(|a, b| a.range == b.range).collect();
        let stretch = rng.choice(stretches)?;
        rng.choice(stretch).copied()
    }

    /// A phrase of the donor, with its names and constants drawn again to suit their new home.
    fn adopt(&self, donor: &Program, symbol: Sym, draft: &mut Draft) -> Option<()> {
        let phrases = self.phrases(donor);
        let whole = alike(phrases, symbol, draft.rng)?.range.clone();
        let is_token =
            |p: &&Phrase| self.deriver.flat.is_terminal(p.symbol) && holds(&whole, &p.range);
        let mut tokens: Vec<_> = phrases.iter().filter(is_token).collect();
        tokens.sort_by_key(|token| token.range.start);
        for token in tokens {
            if self.deriver.is_class(token.symbol) {
                self.deriver.derive(token.symbol, 0, draft)?;
            } else {
                self.deriver.append(&mut draft.text, donor.text(token));
            }
        }
        Some(())
    }

    pub fn replaced(&self, text: &str, range: Range<usize>, new: &str) -> String {
        let mut result = text[..range.start].to_string();
        self.deriver.append(&mut result, new);
        let rest = &text[range.end..];
        if rest.starts_with(['(', '[']) {
            result += rest;
        } else {
            self.deriver.append(&mut result, rest);
        }
        result
    }
}

fn alike<'p>(phrases: &'p [Phrase], symbol: Sym, rng: &mut Rng) -> Option<&'p Phrase> {
    rng.choice(phrases.iter().filter(|phrase| phrase.symbol == symbol).collect::<Vec<_>>())
}

pub(super) fn holds(outer: &Range<usize>, inner: &Range<usize>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}
