//! The regular expression of a token rule, compiled only once a text may match it.

use regex_automata::hybrid::{LazyStateID, dfa::Cache, dfa::DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures, pikevm::PikeVM};
use regex_automata::{Anchored, Input, util::start};
use regex_syntax::hir::{Class, Hir, HirKind};
use std::cell::{OnceCell, RefCell};

/// The most bytes that one compiled expression may take.
const LARGEST: usize = 16 << 20;

/// A regular expression, with what has been compiled of it.
pub struct TokenRegex {
    hir: Hir,
    compiled: OnceCell<Result<Box<RefCell<LazyDfa>>, String>>,
    /// For what the DFA cannot do: `\b` beside a character that is not ASCII.
    fallback: OnceCell<Option<Box<PikeVM>>>,
}

struct LazyDfa {
    dfa: DFA,
    cache: Cache,
    /// The start state, if what precedes a match does not matter, and how often the cache had been
    /// cleared when it was made.
    start: Option<(LazyStateID, usize)>,
}

/// The syntax tree of a token's regular expression, or what is wrong with it.
pub fn parse_regex(regex: &str) -> Result<Hir, String> {
    regex_syntax::parse(regex).map_err(|error| match error {
        regex_syntax::Error::Parse(error) => error.kind().to_string(),
        regex_syntax::Error::Translate(error) => error.kind().to_string(),
        error => error.to_string(),
    })
}

impl TokenRegex {
    /// Reads a regular expression, or says what is wrong with it.
    pub fn new(regex: &str) -> Result<TokenRegex, String> {
        Ok(TokenRegex {
            hir: parse_regex(regex)?,
            compiled: OnceCell::new(),
            fallback: OnceCell::new(),
        })
    }

    /// Whether it can match the empty text.
    pub fn may_be_empty(&self) -> bool {
        self.hir.properties().minimum_len() == Some(0)
    }

    /// For each byte, whether a match may start before it.
    pub fn first_bytes(&self) -> [bool; 256] {
        let mut bytes = [self.may_be_empty(); 256];
        add_first_bytes(&self.hir, &mut bytes);
        bytes
    }

    /// The end of the match that starts at `at`. Adds to `scanned` the bytes that it may have read.
    #[inline]
    pub fn end_of_match(
        &self,
        text: &str,
        at: usize,
        scanned: &mut usize,
    ) -> Result<Option<usize>, &str> {
        let compiled = self.compiled.get_or_init(|| self.compile()).as_ref();
        let found = compiled.map_err(String::as_str)?.borrow_mut().search(text.as_bytes(), at);
        let (end, stopped_at) = found.unwrap_or_else(|| (self.search_slowly(text, at), text.len()));
        *scanned += stopped_at - at;
        Ok(end)
    }

    #[cold]
    fn compile(&self) -> Result<Box<RefCell<LazyDfa>>, String> {
        let nfa = self.nfa(WhichCaptures::None)?;
        let config = DFA::config().unicode_word_boundary(true).skip_cache_capacity_check(true);
        let dfa = DFA::builder().configure(config).build_from_nfa(nfa);
        let dfa = dfa.map_err(|error| error.to_string())?;
        Ok(Box::new(RefCell::new(LazyDfa { cache: dfa.create_cache(), dfa, start: None })))
    }

    fn nfa(&self, captures: WhichCaptures) -> Result<thompson::NFA, String> {
        let config = thompson::Config::new().which_captures(captures).nfa_size_limit(Some(LARGEST));
        let nfa = thompson::Compiler::new().configure(config).build_from_hir(&self.hir);
        nfa.map_err(|error| error.to_string())
    }

    #[cold]
    fn search_slowly(&self, text: &str, at: usize) -> Option<usize> {
        let input = Input::new(text).range(at..).anchored(Anchored::Yes);
        let build = || PikeVM::new_from_nfa(self.nfa(WhichCaptures::Implicit).ok()?).ok();
        let machine = self.fallback.get_or_init(|| build().map(Box::new)).as_ref()?;
        machine.find(&mut machine.create_cache(), input).map(|found| found.end())
    }
}

impl LazyDfa {
    /// The end of the match and of what was read, or `None` if the DFA cannot tell. Tokens are
    /// short, so stepping it here costs much less than setting up one of its own searches.
    #[inline]
    fn search(&mut self, text: &[u8], at: usize) -> Option<(Option<usize>, usize)> {
        let mut state = match self.start {
            Some((start, clears)) if clears == self.cache.clear_count() => start,
            _ => self.start_after(at.checked_sub(1).map(|before| text[before]))?,
        };
        let mut end = None;
        for (position, &byte) in (at..).zip(&text[at..]) {
            state = self.dfa.next_state(&mut self.cache, state, byte).ok()?;
            // The DFA tells of a match one byte late.
            if state.is_match() {
                end = Some(position);
            } else if state.is_tagged() {
                return state.is_dead().then_some((end, position));
            }
        }
        let last = self.dfa.next_eoi_state(&mut self.cache, state).ok()?;
        Some((if last.is_match() { Some(text.len()) } else { end }, text.len()))
    }

    fn start_after(&mut self, byte: Option<u8>) -> Option<LazyStateID> {
        let config = start::Config::new().anchored(Anchored::Yes).look_behind(byte);
        let start = self.dfa.start_state(&mut self.cache, &config).ok()?;
        if self.dfa.get_nfa().look_set_any().is_empty() {
            self.start = Some((start, self.cache.clear_count()));
        }
        Some(start)
    }
}

/// The first byte of a character in UTF-8.
pub(crate) fn first_byte(c: char) -> usize {
    usize::from(c.encode_utf8(&mut [0; 4]).as_bytes()[0])
}

fn add_first_bytes(hir: &Hir, bytes: &mut [bool; 256]) {
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => {}
        HirKind::Literal(literal) => bytes[usize::from(literal.0[0])] = true,
        HirKind::Class(Class::Unicode(class)) => {
            class
                .iter()
                .for_each(|r| bytes[first_byte(r.start())..=first_byte(r.end())].fill(true));
        }
        HirKind::Class(Class::Bytes(class)) => {
            class.iter().for_each(|r| bytes[r.start().into()..=r.end().into()].fill(true));
        }
        HirKind::Repetition(repetition) => add_first_bytes(&repetition.sub, bytes),
        HirKind::Capture(capture) => add_first_bytes(&capture.sub, bytes),
        HirKind::Alternation(all) => all.iter().for_each(|each| add_first_bytes(each, bytes)),
        HirKind::Concat(all) => {
            let solid = all.iter().position(|each| each.properties().minimum_len() != Some(0));
            let leading = solid.map_or(&all[..], |solid| &all[..=solid]);
            leading.iter().for_each(|each| add_first_bytes(each, bytes));
        }
    }
}
