//! The canonical LR(1) automaton (Knuth 1965). A state or an action is made when a text first
//! needs it, so a run pays only for the part of the grammar that it uses.

use super::flat::{Flat, Sym, Terminals};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A state, numbered in the order in which they were made.
pub type StateId = u32;

#[derive(Clone, Copy, Debug)]
pub(crate) enum ParseAction {
    Error,
    Shift(StateId),
    Reduce(u32),
    /// A position in `Automaton::forks`.
    Fork(u32),
}

/// More than one thing to do.
pub(crate) struct Fork {
    pub shift: Option<StateId>,
    pub reductions: Vec<u32>,
}

/// A rule that has been read up to `dot`, and the terminals that may follow it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct LrItem {
    rule: usize,
    dot: usize,
    ahead: Terminals,
}

struct ItemSet {
    kernel: Arc<[LrItem]>,
    /// The nonterminals that may start here, in order, each with what may follow it.
    predicted: Vec<(Sym, Terminals)>,
}

/// A nonterminal that starts a rule, with what the rest of the rule can start with.
struct Corner {
    symbol: Sym,
    ahead: Terminals,
    may_end: bool,
}

/// The states and actions that have been needed so far.
pub struct Automaton {
    sets: Vec<ItemSet>,
    ids: FxHashMap<Arc<[LrItem]>, StateId>,
    /// A row of packed actions for each state; 0 where none has been asked for.
    table: Vec<u32>,
    width: usize,
    pub(crate) forks: Vec<Fork>,
    /// For each state, whether entering it opens a level of nesting.
    pub opens: Vec<bool>,
    starts: Vec<Option<StateId>>,
    corners: Vec<Vec<Corner>>,
    /// For each symbol, the rules that start with it.
    started: Vec<Vec<usize>>,
    empty_rules: Vec<usize>,
    /// The nonterminals that derive themselves. Only the graph sees all the readings of one.
    cyclic: Vec<Sym>,
}

impl ParseAction {
    fn pack(self) -> u32 {
        match self {
            ParseAction::Error => 4,
            ParseAction::Shift(state) => state << 2 | 1,
            ParseAction::Reduce(rule) => rule << 2 | 2,
            ParseAction::Fork(fork) => fork << 2 | 3,
        }
    }

    #[inline]
    fn unpack(cell: u32) -> ParseAction {
        match cell & 3 {
            0 => ParseAction::Error,
            1 => ParseAction::Shift(cell >> 2),
            2 => ParseAction::Reduce(cell >> 2),
            _ => ParseAction::Fork(cell >> 2),
        }
    }
}

impl Automaton {
    /// An automaton with no states yet.
    pub fn new(flat: &Flat) -> Automaton {
        let width = flat.symbols();
        let mut corners: Vec<Vec<Corner>> = (0..width).map(|_| Vec::new()).collect();
        let mut started = vec![Vec::new(); width];
        let mut empty_rules = Vec::new();
        for (index, rule) in flat.useful_rules() {
            let Some((&symbol, rest)) = rule.right.split_first() else {
                empty_rules.push(index);
                continue;
            };
            started[symbol].push(index);
            if !flat.is_terminal(symbol) {
                let mut ahead = flat.no_terminals();
                let may_end = flat.add_first(rest, &mut ahead);
                corners[rule.left].push(Corner { symbol, ahead, may_end });
            }
        }
        let rules = flat.rules.iter().zip(flat.cyclic_rules());
        let cyclic = rules.filter(|rule| rule.1).map(|rule| rule.0.left).collect();
        let starts = vec![None; flat.goals.len()];
        Automaton {
            sets: Vec::new(),
            ids: FxHashMap::default(),
            table: Vec::new(),
            width,
            forks: Vec::new(),
            opens: Vec::new(),
            starts,
            corners,
            started,
            empty_rules,
            cyclic,
        }
    }

    /// The state in which a whole text is to be read as a written nonterminal.
    pub fn start(&mut self, flat: &Flat, nonterminal: usize) -> StateId {
        let state = self.starts[nonterminal].unwrap_or_else(|| {
            let goal = LrItem { rule: flat.goals[nonterminal], dot: 0, ahead: flat.no_terminals() };
            self.intern(flat, vec![goal])
        });
        *self.starts[nonterminal].insert(state)
    }

    #[inline]
    pub(crate) fn action(&mut self, flat: &Flat, state: StateId, symbol: Sym) -> ParseAction {
        match self.table[state as usize * self.width + symbol] {
            0 => self.decide(flat, state, symbol),
            cell => ParseAction::unpack(cell),
        }
    }

    /// The state after a nonterminal that `state` predicts.
    #[inline]
    pub fn goto(&mut self, flat: &Flat, state: StateId, nonterminal: Sym) -> StateId {
        match self.action(flat, state, nonterminal) {
            ParseAction::Shift(next) => next,
            _ => unreachable!("a rule is reduced only where it was predicted"),
        }
    }

    /// Adds the terminals that may come next, and the nonterminals that the rules under way await.
    pub fn expect(
        &self,
        flat: &Flat,
        state: StateId,
        next: &mut Terminals,
        awaited: &mut Vec<Sym>,
    ) {
        let kernel = self.sets[state as usize].kernel.iter();
        for item in kernel.filter(|item| !flat.rules[item.rule].is_mistake) {
            let rest = &flat.rules[item.rule].right[item.dot..];
            if flat.add_first(rest, next) {
                next.union_with(&item.ahead);
            }
            awaited.extend(flat.leading(rest));
        }
    }

    #[cold]
    fn decide(&mut self, flat: &Flat, state: StateId, symbol: Sym) -> ParseAction {
        let set = &self.sets[state as usize];
        let kernel = self.moved(flat, set, symbol);
        let reductions = self.ended(flat, set, symbol);
        let shift = (!kernel.is_empty()).then(|| self.intern(flat, kernel));
        let action = match (shift, &reductions[..]) {
            (None, []) => ParseAction::Error,
            (Some(next), []) => ParseAction::Shift(next),
            (None, &[rule]) if !self.cyclic.contains(&flat.rules[rule as usize].left) => {
                ParseAction::Reduce(rule)
            }
            _ => {
                self.forks.push(Fork { shift, reductions });
                ParseAction::Fork(self.forks.len() as u32 - 1)
            }
        };
        self.table[state as usize * self.width + symbol] = action.pack();
        action
    }

    /// The items of a set with their dots moved over a symbol.
    fn moved(&self, flat: &Flat, set: &ItemSet, symbol: Sym) -> Vec<LrItem> {
        let awaits = |item: &&LrItem| flat.rules[item.rule].right.get(item.dot) == Some(&symbol);
        let old = set.kernel.iter().filter(awaits);
        let new = self.started[symbol].iter().filter_map(|&rule| {
            Some(LrItem { rule, dot: 1, ahead: set.following(flat.rules[rule].left)?.clone() })
        });
        let mut items: Vec<LrItem> =
            old.map(|item| LrItem { dot: item.dot + 1, ..item.clone() }).chain(new).collect();
        items.sort_unstable_by_key(|item| (item.rule, item.dot));
        items
    }

    /// The rules of a set that may end before a symbol.
    fn ended(&self, flat: &Flat, set: &ItemSet, symbol: Sym) -> Vec<u32> {
        let ends = |item: &&LrItem| item.dot == flat.rules[item.rule].right.len();
        let old = set.kernel.iter().filter(ends).filter(|item| item.ahead.contains(symbol));
        let empty = self.empty_rules.iter().copied().filter(|&rule| {
            set.following(flat.rules[rule].left).is_some_and(|ahead| ahead.contains(symbol))
        });
        let ended = old.map(|item| item.rule).chain(empty);
        ended.filter(|&rule| !flat.rules[rule].barred.contains(&symbol)).map(|r| r as u32).collect()
    }

    fn intern(&mut self, flat: &Flat, kernel: Vec<LrItem>) -> StateId {
        if let Some(&state) = self.ids.get(&kernel[..]) {
            return state;
        }
        let state = self.sets.len() as StateId;
        let kernel = Arc::<[LrItem]>::from(kernel);
        self.opens.push(kernel.iter().any(|item| item.opens(flat)));
        self.sets.push(ItemSet { predicted: self.predict(flat, &kernel), kernel: kernel.clone() });
        self.ids.insert(kernel, state);
        self.table.resize(self.table.len() + self.width, 0);
        state
    }

    fn predict(&self, flat: &Flat, kernel: &[LrItem]) -> Vec<(Sym, Terminals)> {
        let mut predicted: Vec<(Sym, Terminals)> = Vec::new();
        let mut pending = Vec::new();
        let mut ahead = flat.no_terminals();
        for item in kernel {
            let rest = flat.rules[item.rule].right[item.dot..].split_first();
            if let Some((&symbol, rest)) = rest.filter(|rest| !flat.is_terminal(*rest.0)) {
                ahead.clear();
                if flat.add_first(rest, &mut ahead) {
                    ahead.union_with(&item.ahead);
                }
                pending.extend(widen(&mut predicted, symbol, &ahead));
            }
        }
        while let Some(index) = pending.pop() {
            for corner in &self.corners[predicted[index].0] {
                ahead.clone_from(&corner.ahead);
                if corner.may_end {
                    ahead.union_with(&predicted[index].1);
                }
                let grown = widen(&mut predicted, corner.symbol, &ahead);
                pending.extend(grown.filter(|grown| !pending.contains(grown)));
            }
        }
        predicted.sort_unstable_by_key(|entry| entry.0);
        predicted
    }
}

/// Adds to what may follow a predicted symbol, and gives its position if that is news.
fn widen(predicted: &mut Vec<(Sym, Terminals)>, symbol: Sym, ahead: &Terminals) -> Option<usize> {
    let Some(index) = predicted.iter().position(|entry| entry.0 == symbol) else {
        predicted.push((symbol, ahead.clone()));
        return Some(predicted.len() - 1);
    };
    let known = &mut predicted[index].1;
    (!ahead.is_subset(known)).then(|| known.union_with(ahead)).map(|()| index)
}

impl ItemSet {
    fn following(&self, nonterminal: Sym) -> Option<&Terminals> {
        let index = self.predicted.binary_search_by_key(&nonterminal, |entry| entry.0).ok()?;
        Some(&self.predicted[index].1)
    }
}

impl LrItem {
    /// A construct opens at its first terminal, if a nonterminal and then another terminal are to
    /// come. A list does not nest, though it be written by right recursion.
    fn opens(&self, flat: &Flat) -> bool {
        let rule = &flat.rules[self.rule];
        let is_terminal = |symbol: &Sym| flat.is_terminal(*symbol);
        let (read, rest) = rule.right.split_at(self.dot);
        let is_at_first = read.iter().position(is_terminal).is_some_and(|at| at + 1 == self.dot);
        let closes = rest.iter().skip_while(|symbol| is_terminal(symbol)).any(is_terminal);
        is_at_first && closes && rest.last() != Some(&rule.left)
    }
}
