//! Whether one token's regular expression matches every text that another's does.

use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::{Anchored, util::start};
use rustc_hash::FxHashSet;

/// A comparison gives up after this many pairs of states.
const MOST_PAIRS: usize = 3_000;

/// The texts that a regular expression matches whole.
pub struct Language {
    dfa: DFA,
    cache: Cache,
}

impl Language {
    /// `None` for an expression that is faulty, or that depends on the text around it.
    pub fn of(regex: &str) -> Option<Language> {
        // Clearing the cache would make the states that a comparison holds meaningless.
        let config = DFA::config().minimum_cache_clear_count(Some(0));
        let dfa = DFA::builder().configure(config).build(regex).ok()?;
        let cache = dfa.create_cache();
        dfa.get_nfa().look_set_any().is_empty().then_some(Language { dfa, cache })
    }

    /// True only if it is sure that every text of the other is one of its own.
    pub fn includes(&mut self, other: &mut Language) -> bool {
        self.compare(other) == Some(true)
    }

    fn compare(&mut self, other: &mut Language) -> Option<bool> {
        let mut pending = vec![(self.start()?, other.start()?)];
        let mut seen = FxHashSet::from_iter(pending.clone());
        while let Some((own, others)) = pending.pop() {
            if other.ends(others)? && !self.ends(own)? || seen.len() > MOST_PAIRS {
                return Some(false);
            }
            for byte in 0..=u8::MAX {
                let next = other.next(others, byte)?;
                if next.is_dead() {
                    continue;
                }
                let pair = (self.next(own, byte)?, next);
                pending.extend(seen.insert(pair).then_some(pair));
            }
        }
        Some(true)
    }

    fn start(&mut self) -> Option<LazyStateID> {
        self.dfa.start_state(&mut self.cache, &start::Config::new().anchored(Anchored::Yes)).ok()
    }

    fn next(&mut self, state: LazyStateID, byte: u8) -> Option<LazyStateID> {
        self.dfa.next_state(&mut self.cache, state, byte).ok()
    }

    fn ends(&mut self, state: LazyStateID) -> Option<bool> {
        Some(self.dfa.next_eoi_state(&mut self.cache, state).ok()?.is_match())
    }
}
