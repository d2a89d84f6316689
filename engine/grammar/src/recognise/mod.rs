//! Finding the reading of a list of tokens, with a plain stack for as long as one will do.

mod ambiguity;
mod graph;
#[cfg(test)]
mod tests;

pub use ambiguity::{Ambiguity, Description};

use crate::automaton::{Automaton, ParseAction, StateId};
use crate::flat::{Flat, Sym};
use crate::token::Token;
use coppice_base::limits::{Limit, Meter};
use graph::Graph;

/// In a reading, the step that takes the next token. Any other step is a rule to reduce.
pub const SHIFT: u32 = u32::MAX;

/// Reductions in a row that leave the stack no lower. Beyond this the rules may be going round in
/// a circle, which only the graph can tell.
const MOST_IDLE: u32 = 256;

/// Why a list of tokens has no one reading. Positions count tokens.
pub enum Rejection {
    /// There is none.
    Unexpected {
        /// The first token that no reading can take.
        at: usize,
        /// The states that were left before it.
        states: Vec<StateId>,
    },
    /// There are several.
    Ambiguous(Box<Ambiguity>),
    /// The search was cut short.
    Limit {
        /// The token that it had reached.
        at: usize,
        /// Why.
        limit: Limit,
    },
}

#[derive(Clone, Copy)]
struct StackEntry {
    pub state: StateId,
    /// The number of tokens up to the end of its symbol.
    pub end: u32,
    pub nesting: u32,
}

struct Recogniser<'r> {
    pub flat: &'r Flat,
    pub automaton: &'r mut Automaton,
    pub meter: &'r mut Meter,
    pub tokens: &'r [Token],
    /// The position of the next token.
    pub at: usize,
    pub stack: Vec<StackEntry>,
    /// The steps that built the stack.
    pub reading: Vec<u32>,
    /// The first that was found. It is reported only if the whole text parses.
    pub ambiguity: Option<Box<Ambiguity>>,
}

/// The steps that read the tokens as a nonterminal.
pub fn recognise(
    flat: &Flat,
    automaton: &mut Automaton,
    meter: &mut Meter,
    tokens: &[Token],
    nonterminal: usize,
) -> Result<Vec<u32>, Rejection> {
    let mut stack = Vec::with_capacity(16);
    stack.push(StackEntry { state: automaton.start(flat, nonterminal), end: 0, nesting: 0 });
    let reading = Vec::with_capacity(2 * tokens.len() + 1);
    let mut recogniser =
        Recogniser { flat, automaton, meter, tokens, at: 0, stack, reading, ambiguity: None };
    let mut graph = Graph::default();
    while recogniser.at <= tokens.len() {
        if !recogniser.take_token()? {
            graph.read(&mut recogniser)?;
        }
    }
    // The last step takes the end of the text.
    recogniser.reading.pop();
    recogniser.ambiguity.map_or(Ok(recogniser.reading), |found| Err(Rejection::Ambiguous(found)))
}

impl Recogniser<'_> {
    #[inline]
    pub fn next_terminal(&self) -> Sym {
        self.tokens.get(self.at).map_or(self.flat.end, |token| token.terminal as Sym)
    }

    #[inline]
    pub fn count_work(&mut self) -> Result<(), Rejection> {
        self.meter.work().map_err(|limit| Rejection::Limit { at: self.at, limit })
    }

    /// The entry for the next token, shifted from `below`.
    #[inline]
    pub fn shifted(&self, below: StackEntry, state: StateId) -> Result<StackEntry, Rejection> {
        let nesting = below.nesting + u32::from(self.automaton.opens[state as usize]);
        let most = self.meter.limits.max_nesting;
        if nesting as usize > most {
            return Err(Rejection::Limit { at: self.at, limit: Limit::Nesting(most) });
        }
        Ok(StackEntry { state, end: self.at as u32 + 1, nesting })
    }

    /// The entry for a nonterminal that starts at `below` and ends here.
    #[inline]
    pub fn reduced(&mut self, below: StackEntry, nonterminal: Sym) -> StackEntry {
        let state = self.automaton.goto(self.flat, below.state, nonterminal);
        StackEntry { state, end: self.at as u32, nesting: below.nesting }
    }

    /// Reduces and then shifts the next token; or stops, with false, where there is a choice.
    #[inline]
    fn take_token(&mut self) -> Result<bool, Rejection> {
        self.count_work()?;
        let terminal = self.next_terminal();
        let mut lowest = self.stack.len();
        let mut idle = 0;
        while idle < MOST_IDLE {
            let top = self.stack[self.stack.len() - 1];
            match self.automaton.action(self.flat, top.state, terminal) {
                ParseAction::Shift(state) => {
                    self.stack.push(self.shifted(top, state)?);
                    self.reading.push(SHIFT);
                    self.at += 1;
                    return Ok(true);
                }
                ParseAction::Reduce(rule) => self.reduce(rule),
                ParseAction::Fork(_) => break,
                ParseAction::Error => {
                    return Err(Rejection::Unexpected { at: self.at, states: vec![top.state] });
                }
            }
            let height = self.stack.len();
            idle = if height < lowest { 0 } else { idle + 1 };
            lowest = lowest.min(height);
        }
        Ok(false)
    }

    #[inline]
    fn reduce(&mut self, index: u32) {
        let rule = &self.flat.rules[index as usize];
        let height = self.stack.len() - rule.right.len();
        let entry = self.reduced(self.stack[height - 1], rule.left);
        self.stack.truncate(height);
        self.stack.push(entry);
        if !rule.is_transparent() {
            self.reading.push(index);
        }
    }
}
