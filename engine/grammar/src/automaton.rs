//! The canonical LR(1) automaton (Knuth 1965). A state or an action is made when a text first
//! needs it, so a run pays only for the part of the grammar that it uses.

use super::flat::{Flat, Sym, Terminals};
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub type StateId = u32;

#[derive(Clone, Copy, Debug)]
pub enum Action {
    Error,
    Shift(StateId),
    Reduce(u32),
    /// A position in `Automaton::forks`.
    Fork(u32),
}

/// More than one thing to do.
pub struct Fork {
    pub shift: Option<StateId>,
    pub reductions: Vec<u32>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Item {
    rule: usize,
    dot: usize,
    ahead: Terminals,
}

struct ItemSet {
    kernel: Arc<[Item]>,
    /// The nonterminals that may start here, in order, each with what may follow it.
    predicted: Vec<(Sym, Terminals)>,
}

/// A nonterminal that starts a rule, with what the rest of the rule can start with.
struct Corner {
    symbol: Sym,
    ahead: Terminals,
    may_end: bool,
}

pub struct Automaton {
    sets: Vec<ItemSet>,
    ids: FxHashMap<Arc<[Item]>, StateId>,
    /// A row of packed actions for each state; 0 where none has been asked for.
    table: Vec<u32>,
    width: usize,
    pub forks: Vec<Fork>,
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

impl Action {
    fn pack(self) -> u32 {
        match self {
            Action::Error => 4,
            Action::Shift(state) => state << 2 | 1,
            Action::Reduce(rule) => rule << 2 | 2,
            Action::Fork(fork) => fork << 2 | 3,
        }
    }

    #[inline]
    fn unpack(cell: u32) -> Action {
        match cell & 3 {
            0 => Action::Error,
            1 => Action::Shift(cell >> 2),
            2 => Action::Reduce(cell >> 2),
            _ => Action::Fork(cell >> 2),
        }
    }
}

impl Automaton {
    pub fn new(flat: &Flat) -> Automaton {
        let width = flat.symbols();
        let mut corners: Vec<Vec<Corner>> = (0..width).map(|_| Vec::new()).collect();
        let (mut started, mut empty_rules) = (vec![Vec::new(); width], Vec::new());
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
        let (sets, ids, table, forks, opens) = Default::default();
        let rules = flat.rules.iter().zip(flat.cyclic_rules());
        let cyclic = rules.filter(|rule| rule.1).map(|rule| rule.0.left).collect();
        let starts = vec![None; flat.goals.len()];
        Automaton {
            sets,
            ids,
            table,
            width,
            forks,
            opens,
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
            let goal = Item { rule: flat.goals[nonterminal], dot: 0, ahead: flat.no_terminals() };
            self.intern(flat, vec![goal])
        });
        *self.starts[nonterminal].insert(state)
    }

    #[inline]
    pub fn action(&mut self, flat: &Flat, state: StateId, symbol: Sym) -> Action {
        match self.table[state as usize * self.width + symbol] {
            0 => self.decide(flat, state, symbol),
            cell => Action::unpack(cell),
        }
    }

    /// The state after a nonterminal that `state` predicts.
    #[inline]
    pub fn goto(&mut self, flat: &Flat, state: StateId, nonterminal: Sym) -> StateId {
        match self.action(flat, state, nonterminal) {
            Action::Shift(next) => next,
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
    fn decide(&mut self, flat: &Flat, state: StateId, symbol: Sym) -> Action {
        let set = &self.sets[state as usize];
        let (kernel, reductions) = (self.moved(flat, set, symbol), self.ended(flat, set, symbol));
        let shift = (!kernel.is_empty()).then(|| self.intern(flat, kernel));
        let action = match (shift, &reductions[..]) {
            (None, []) => Action::Error,
            (Some(next), []) => Action::Shift(next),
            (None, &[rule]) if !self.cyclic.contains(&flat.rules[rule as usize].left) => {
                Action::Reduce(rule)
            }
            _ => {
                self.forks.push(Fork { shift, reductions });
                Action::Fork(self.forks.len() as u32 - 1)
            }
        };
        self.table[state as usize * self.width + symbol] = action.pack();
        action
    }

    /// The items of a set with their dots moved over a symbol.
    fn moved(&self, flat: &Flat, set: &ItemSet, symbol: Sym) -> Vec<Item> {
        let awaits = |item: &&Item| flat.rules[item.rule].right.get(item.dot) == Some(&symbol);
        let old = set.kernel.iter().filter(awaits);
        let new = self.started[symbol].iter().filter_map(|&rule| {
            Some(Item { rule, dot: 1, ahead: set.following(flat.rules[rule].left)?.clone() })
        });
        let mut items: Vec<Item> =
            old.map(|item| Item { dot: item.dot + 1, ..item.clone() }).chain(new).collect();
        items.sort_unstable_by_key(|item| (item.rule, item.dot));
        items
    }

    /// The rules of a set that may end before a symbol.
    fn ended(&self, flat: &Flat, set: &ItemSet, symbol: Sym) -> Vec<u32> {
        let ends = |item: &&Item| item.dot == flat.rules[item.rule].right.len();
        let old = set.kernel.iter().filter(ends).filter(|item| item.ahead.contains(symbol));
        let empty = self.empty_rules.iter().copied().filter(|&rule| {
            set.following(flat.rules[rule].left).is_some_and(|ahead| ahead.contains(symbol))
        });
        let ended = old.map(|item| item.rule).chain(empty);
        ended.filter(|&rule| !flat.rules[rule].barred.contains(&symbol)).map(|r| r as u32).collect()
    }

    fn intern(&mut self, flat: &Flat, kernel: Vec<Item>) -> StateId {
        if let Some(&state) = self.ids.get(&kernel[..]) {
            return state;
        }
        let (state, kernel) = (self.sets.len() as StateId, Arc::<[Item]>::from(kernel));
        self.opens.push(kernel.iter().any(|item| item.opens(flat)));
        self.sets.push(ItemSet { predicted: self.predict(flat, &kernel), kernel: kernel.clone() });
        self.ids.insert(kernel, state);
        self.table.resize(self.table.len() + self.width, 0);
        state
    }

    fn predict(&self, flat: &Flat, kernel: &[Item]) -> Vec<(Sym, Terminals)> {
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

impl Item {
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
