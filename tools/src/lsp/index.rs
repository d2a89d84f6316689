//! Every name in a definition and its bases, with what it refers to.

use super::chapter::Chapter;
use super::mentions::{Kind, Mention, Stance, mentions};
use std::collections::HashMap;
use std::ops::Range;

/// What a name refers to. Two occurrences are of one thing if they have one symbol.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Symbol {
    pub name: String,
    pub scope: Scope,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Scope {
    /// The layer that defines it, or none for a basic function and the like.
    Global(Option<usize>),
    Rule,
    Field,
    Chapter(usize),
    /// A chapter and an item.
    Item(usize, usize),
}

pub struct Occurrence {
    pub symbol: Symbol,
    pub chapter: usize,
    pub item: usize,
    pub range: Range<usize>,
    pub stance: Stance,
    /// What it defines the symbol as, if it does.
    pub defines: Option<Kind>,
}

pub struct Index {
    /// The definition's own first, then its bases', and the standard macro-operations last.
    pub chapters: Vec<Chapter>,
    pub occurrences: Vec<Occurrence>,
}

/// A mention, with its chapter and item.
type Found = (usize, usize, Mention);

/// For each name, what each layer defines it as, the nearest layer first.
#[derive(Default)]
struct Definitions<'t> {
    global: HashMap<&'t str, Vec<(usize, Kind)>>,
    labels: Vec<(usize, &'t str)>,
}

impl Index {
    pub fn new(chapters: Vec<Chapter>) -> Index {
        let mut found: Vec<Found> = Vec::new();
        for (number, chapter) in chapters.iter().enumerate() {
            for (at, item) in chapter.items.iter().enumerate() {
                let own = mentions(chapter.text(&item.range), item.range.start);
                found.extend(own.into_iter().map(|mention| (number, at, mention)));
            }
        }
        let definitions = Definitions::of(&chapters, &mut found);
        let occurrences = found.iter().flat_map(|found| definitions.occurrences(&chapters, found));
        Index { occurrences: occurrences.collect(), chapters }
    }

    /// Of a field and a parameter in one, the parameter.
    pub fn at(&self, chapter: usize, offset: usize) -> Option<&Occurrence> {
        let mut here = self.occurrences.iter().filter(|found| found.chapter == chapter);
        here.find(|found| found.range.start <= offset && offset <= found.range.end)
    }

    pub fn uses<'i>(&'i self, symbol: &'i Symbol) -> impl Iterator<Item = &'i Occurrence> {
        self.occurrences.iter().filter(move |found| found.symbol == *symbol)
    }

    /// A parameter is defined where it first stands.
    pub fn definition<'i>(&'i self, symbol: &'i Symbol) -> Option<&'i Occurrence> {
        let is_local = matches!(symbol.scope, Scope::Item(..));
        self.uses(symbol).find(|found| found.defines.is_some() || is_local)
    }
}

impl<'t> Definitions<'t> {
    /// Also makes the first use of a word in a syntax rule its definition, if it has no other.
    fn of(chapters: &'t [Chapter], found: &mut [Found]) -> Definitions<'t> {
        let mut all = Definitions::default();
        for (chapter, _, mention) in found.iter() {
            let name = chapters[*chapter].text(&mention.range);
            match mention.stance {
                Stance::Defines(Kind::Label) => all.labels.push((*chapter, name)),
                Stance::Defines(Kind::Field | Kind::Rule) => {}
                Stance::Defines(kind) => {
                    all.global.entry(name).or_default().push((chapters[*chapter].layer, kind))
                }
                _ => {}
            }
        }
        // A base's rules come before those of its dialects.
        found.sort_by_key(|(chapter, ..)| std::cmp::Reverse(chapters[*chapter].layer));
        for (chapter, _, mention) in found.iter_mut().filter(|(.., mention)| mention.is_built) {
            let name = chapters[*chapter].text(&mention.range);
            if !all.global.contains_key(name) && !crate::tokens::is_basic(name) {
                all.global.insert(name, vec![(chapters[*chapter].layer, Kind::Word)]);
                mention.stance = Stance::Defines(Kind::Word);
            }
        }
        found.sort_by_key(|(chapter, ..)| *chapter);
        all
    }

    /// The layer that a name belongs to, seen from a layer, if it is of a kind that is wanted. A
    /// dialect's macro-operation hides its base's; anything else is one thing in all layers.
    fn layer(&self, name: &str, from: usize, is_wanted: impl Fn(Kind) -> bool) -> Option<usize> {
        let known = self
            .global
            .get(name)?
            .iter()
            .filter(|(layer, kind)| *layer >= from && is_wanted(*kind));
        let mut known = known.peekable();
        let hides = known.peek()?.1 == Kind::Macro;
        if hides { known.next() } else { known.last() }.map(|(layer, _)| *layer)
    }

    fn occurrences(
        &self,
        chapters: &[Chapter],
        (chapter, item, mention): &Found,
    ) -> Vec<Occurrence> {
        let name = chapters[*chapter].text(&mention.range);
        let layer = chapters[*chapter].layer;
        let global = |is_wanted: fn(Kind) -> bool| {
            self.layer(name, layer, is_wanted).map(|at| Scope::Global(Some(at)))
        };
        let is_word = |kind| matches!(kind, Kind::Word | Kind::Leaf);
        let stem = name.trim_end_matches(char::is_numeric);
        let label = [name, stem].into_iter().find(|name| self.labels.contains(&(*chapter, name)));
        let bare = || match label {
            Some(label) => (label, Scope::Chapter(*chapter)),
            None => {
                let stands_bare = |kind| !matches!(kind, Kind::Word | Kind::Macro | Kind::System);
                let is_given = name.starts_with(char::is_uppercase)
                    || ["true", "false", "nil"].contains(&name);
                let otherwise =
                    if is_given { Scope::Global(None) } else { Scope::Item(*chapter, *item) };
                (name, global(stands_bare).unwrap_or(otherwise))
            }
        };
        let symbols = match mention.stance {
            Stance::Defines(Kind::Field) | Stance::Field => vec![(name, Scope::Field)],
            Stance::Defines(Kind::Rule) | Stance::RuleName => vec![(name, Scope::Rule)],
            Stance::Defines(Kind::Label) | Stance::Bare => vec![bare()],
            Stance::Global if label.is_some() && global(|_| true).is_none() => vec![bare()],
            Stance::Defines(_) | Stance::Global => {
                vec![(name, global(|_| true).unwrap_or(Scope::Global(None)))]
            }
            Stance::MaybeWord => vec![global(is_word).map_or_else(bare, |scope| (name, scope))],
            Stance::QuotedWord => Vec::from_iter(global(is_word).map(|scope| (name, scope))),
            Stance::FieldAndParameter => vec![bare(), (name, Scope::Field)],
        };
        let occurrence = |(name, scope): (&str, Scope)| Occurrence {
            symbol: Symbol { name: name.to_string(), scope },
            chapter: *chapter,
            item: *item,
            // Of `m1`, only the `m` is the label's name.
            range: mention.range.start..mention.range.start + name.len(),
            stance: mention.stance,
            defines: if let Stance::Defines(kind) = mention.stance { Some(kind) } else { None },
        };
        symbols.into_iter().map(occurrence).collect()
    }
}
