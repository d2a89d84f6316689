//! Two readings of one stretch of text, and how they are shown.

use super::Recogniser;
use super::graph::{Derivation, Edge, Graph};
use crate::flat::{Builds, Flat, FlatRule};
use crate::grammar::Grammar;
use coppice_base::source::Span;
use std::ops::Range;

/// How many levels of rules a reading shows, and how many pieces at each.
const DEEPEST: usize = 3;
const WIDEST: usize = 12;

/// A stretch of tokens that has more than one reading.
pub struct Ambiguity {
    stretch: Range<usize>,
    /// Just one, if the preferred reading contains itself.
    readings: Vec<Sketch>,
}

/// An ambiguity in words.
pub struct Description {
    /// What has several readings.
    pub message: String,
    /// Each reading, with the syntax rule at its root, and then advice.
    pub notes: Vec<(String, Option<Span>)>,
}

/// Gives a stretch of the tokens as the program has it.
type Quote<'q> = &'q dyn Fn(Range<usize>) -> String;

/// The top levels of one reading.
struct Sketch {
    rule: Option<usize>,
    stretch: Range<usize>,
    pieces: Vec<Sketch>,
    is_shared: bool,
}

/// What tells one sketch from another: its rule and its stretch.
type SketchKey = (Option<usize>, Range<usize>);

impl Ambiguity {
    pub(super) fn new(graph: &Graph, parser: &Recogniser, edge: &Edge) -> Ambiguity {
        let stretch = graph.entry(parser, edge.below).end as usize..edge.end as usize;
        let read =
            |derivation| Sketch::derived(graph, parser, derivation, stretch.clone(), DEEPEST);
        let mut readings: Vec<Sketch> = edge.best.into_iter().chain(edge.rival).map(read).collect();
        readings.sort_by_key(|reading| reading.rule);
        if let [one, other] = &mut readings[..] {
            let in_one = one.parts();
            let in_other = other.parts();
            one.mark_shared(&in_other);
            other.mark_shared(&in_one);
        }
        Ambiguity { stretch, readings }
    }

    /// The tokens that have several readings.
    pub fn stretch(&self) -> Range<usize> {
        self.stretch.clone()
    }

    /// Says what the readings are.
    pub fn describe(&self, grammar: &Grammar, flat: &Flat, quote: Quote) -> Description {
        let rules: Vec<_> = self.readings.iter().filter_map(|piece| piece.rule).collect();
        let written = |rule: usize| {
            let rule = &flat.rules[rule];
            &grammar.rules[rule.written.or(flat.owners[rule.left]).unwrap_or(0)]
        };
        let what = match flat.rules[rules[0]].written {
            Some(rule) => grammar.nonterminals[grammar.rules[rule].nonterminal].clone(),
            None => format!("a list or group of {}", written(rules[0]).name),
        };
        let count = if rules.len() == 1 { "endless" } else { "two" };
        let text = quote(self.stretch.clone());
        let message = format!("the grammar is ambiguous: `{text}` has {count} readings as {what}");
        let mut notes = Vec::new();
        let mut shown = None;
        for ((reading, &rule), lead) in self.readings.iter().zip(&rules).zip(["one", "another"]) {
            let note = format!("{lead} is {}", reading.show(grammar, flat, quote));
            let span = Some(written(rule).span).filter(|&span| shown.replace(span) != Some(span));
            notes.push((note, span));
        }
        let advice = match rules[..] {
            [one, other] if one != other && flat.rules[one].written.is_some() => {
                "write `prefer` or `avoid` before one of the two rules, or change them"
            }
            _ => "change the rules so that only one reading is left",
        };
        notes.push((advice.to_string(), None));
        Description { message, notes }
    }
}

impl Sketch {
    fn derived(
        graph: &Graph,
        parser: &Recogniser,
        derivation: Derivation,
        stretch: Range<usize>,
        depth: usize,
    ) -> Sketch {
        let is_only_child = graph.children(derivation).count() == 1;
        let most = if depth == 0 { 0 } else { WIDEST };
        let mut pieces = Vec::new();
        let mut start = stretch.start;
        for id in graph.children(derivation).take(most) {
            let edge = graph.edge(id);
            let end = edge.map_or_else(|| parser.stack[id as usize].end, |edge| edge.end) as usize;
            let is_worth_showing = |best: &Derivation| {
                let is_list = parser.flat.rules[best.rule as usize].written.is_none();
                is_only_child || end - start > 1 || is_list
            };
            pieces.push(match edge.and_then(|edge| edge.best).filter(is_worth_showing) {
                Some(best) => Sketch::derived(graph, parser, best, start..end, depth - 1),
                None => Sketch::plain_text(start..end),
            });
            start = end;
        }
        Sketch { rule: Some(derivation.rule as usize), stretch, pieces, is_shared: false }
    }

    fn plain_text(stretch: Range<usize>) -> Sketch {
        Sketch { rule: None, stretch, pieces: Vec::new(), is_shared: false }
    }

    /// Every piece beneath this one.
    fn parts(&self) -> Vec<SketchKey> {
        let own = self.pieces.iter().map(|piece| (piece.rule, piece.stretch.clone()));
        own.chain(self.pieces.iter().flat_map(Sketch::parts)).collect()
    }

    /// Leaves as plain text what the other reading has too, so that the difference stands out.
    fn mark_shared(&mut self, other: &[SketchKey]) {
        for piece in &mut self.pieces {
            piece.is_shared = other.contains(&(piece.rule, piece.stretch.clone()));
            piece.mark_shared(other);
        }
    }

    fn show(&self, grammar: &Grammar, flat: &Flat, quote: Quote) -> String {
        if self.is_shared {
            return quote(self.stretch.clone());
        }
        let pieces = self.pieces.iter().map(|piece| piece.show(grammar, flat, quote));
        let mut parts: Vec<String> = pieces.collect();
        let shown = self.pieces.last().map_or(self.stretch.start, |piece| piece.stretch.end);
        parts.push(quote(shown..self.stretch.end));
        parts.retain(|part| !part.is_empty());
        let text = parts.join(" ");
        match self.rule.map(|rule| &flat.rules[rule]) {
            Some(FlatRule { written: Some(rule), .. }) => {
                format!("{}[{text}]", grammar.rules[*rule].name)
            }
            Some(FlatRule { builds: Builds::Item, .. }) => text,
            Some(rule) if rule.is_transparent() => text,
            None if self.stretch.len() <= 1 => text,
            _ => format!("[{text}]"),
        }
    }
}
