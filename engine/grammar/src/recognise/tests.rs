//! The recogniser, held to a naive count of readings on random grammars.

use super::{Rejection, recognise};
use crate::automaton::Automaton;
use crate::flat::{Flat, Sym};
use crate::grammar::{Grammar, Symbol, SyntaxRule, Terminal};
use crate::token::{Token, TokenValue};
use coppice_base::limits::{Limits, Meter};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

const TERMINALS: usize = 2;
const NONTERMINALS: usize = 3;
const LONGEST: usize = 5;

fn symbol() -> impl Strategy<Value = Symbol> {
    let plain = || {
        prop_oneof![
            3 => (0..TERMINALS).prop_map(Symbol::Terminal),
            2 => (0..NONTERMINALS).prop_map(Symbol::Nonterminal),
        ]
    };
    let list = (plain(), prop::option::of(plain()), any::<bool>());
    prop_oneof![
        20 => plain(),
        1 => plain().prop_map(|item| Symbol::Optional(Box::new(item))),
        1 => list.prop_map(|(item, separator, at_least_one)| Symbol::Repeated {
            item: Box::new(item),
            separator: separator.map(Box::new),
            at_least_one,
        }),
    ]
}

fn grammar(rules: Vec<(usize, Vec<Symbol>)>) -> Grammar {
    let terminal = |_| Terminal { text: String::new(), is_literal: true, spellings: vec![] };
    let rule = |(nonterminal, symbols)| SyntaxRule {
        name: String::new(),
        nonterminal,
        symbols,
        tree: Some(0),
        preference: 0,
        before: None,
        implied: false,
        is_mistake: false,
        span: Default::default(),
    };
    Grammar {
        nonterminals: vec![String::new(); NONTERMINALS],
        terminals: (0..TERMINALS).map(terminal).collect(),
        rules: rules.into_iter().map(rule).collect(),
        ..Grammar::default()
    }
}

/// For each symbol and stretch of the text, the number of its readings; 2 stands for more too.
struct Counts(Vec<[[u8; LONGEST + 1]; LONGEST + 1]>);

impl Counts {
    fn of(flat: &Flat, text: &[Sym]) -> Counts {
        let mut counts = Counts(vec![Default::default(); flat.symbols()]);
        text.iter().enumerate().for_each(|(at, &terminal)| counts.0[terminal][at][at + 1] = 1);
        for to in 0..=text.len() {
            for from in (0..=to).rev() {
                while counts.recount(flat, from, to) {}
            }
        }
        counts
    }

    fn recount(&mut self, flat: &Flat, from: usize, to: usize) -> bool {
        let mut changed = false;
        for symbol in flat.nonterminal(0)..flat.symbols() - 1 {
            let rules = flat.rules.iter().filter(|rule| rule.left == symbol);
            let count = rules.map(|rule| self.sequence(&rule.right, from, to)).sum::<u8>().min(2);
            changed |= std::mem::replace(&mut self.0[symbol][from][to], count) != count;
        }
        changed
    }

    fn sequence(&self, symbols: &[Sym], from: usize, to: usize) -> u8 {
        let Some((&first, rest)) = symbols.split_first() else { return u8::from(from == to) };
        let cuts = (from..=to).filter(|&cut| self.0[first][from][cut] > 0);
        cuts.map(|cut| self.0[first][from][cut] * self.sequence(rest, cut, to)).sum::<u8>().min(2)
    }
}

/// Whether the steps derive the text from the start symbol. They leave out transparent rules.
fn derives(flat: &Flat, reading: &[u32], text: &[Sym]) -> bool {
    let stands_for = |mut found: Vec<Sym>, wanted: Sym| {
        for _ in 0..flat.symbols() {
            let wrappers = flat.rules.iter().filter(|rule| rule.is_transparent());
            let more: Vec<Sym> = wrappers
                .filter(|rule| found.contains(&rule.right[0]) && !found.contains(&rule.left))
                .map(|rule| rule.left)
                .collect();
            found.extend(more);
        }
        found.contains(&wanted)
    };
    let mut stack = Vec::new();
    let mut text = text.iter();
    for &step in reading {
        let Some(rule) = flat.rules.get(step as usize) else {
            stack.extend(text.next());
            continue;
        };
        let mut wanted = rule.right.iter().rev();
        if !wanted.all(|&wanted| stack.pop().is_some_and(|found| stands_for(vec![found], wanted))) {
            return false;
        }
        stack.push(rule.left);
    }
    text.len() == 0 && stack.len() == 1 && stands_for(stack, flat.nonterminal(0))
}

fn every_text() -> impl Iterator<Item = Vec<Sym>> {
    (0..=LONGEST).flat_map(|length| {
        (0..1 << length).map(move |bits| (0..length).map(|at| bits >> at & 1).collect())
    })
}

proptest! {
    #![proptest_config(Config {
        cases: 500,
        rng_seed: RngSeed::Fixed(1973),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn finds_no_reading_one_or_several_as_a_naive_count_does(
        rules in prop::collection::vec((0..NONTERMINALS, prop::collection::vec(symbol(), 0..4)), 4..9)
    ) {
        let flat = Flat::new(&grammar(rules));
        let mut automaton = Automaton::new(&flat);
        for text in every_text() {
            let token = |&terminal: &Sym| Token {
                terminal: terminal as u32,
                value: TokenValue::Literal,
                span: Default::default(),
            };
            let tokens: Vec<Token> = text.iter().map(token).collect();
            let meter = &mut Meter::new(&Limits::default());
            let found = match recognise(&flat, &mut automaton, meter, &tokens, 0) {
                Ok(reading) => {
                    prop_assert!(derives(&flat, &reading, &text), "a wrong reading of {text:?}");
                    1
                }
                Err(Rejection::Ambiguous(_)) => 2,
                Err(_) => 0,
            };
            let counted = Counts::of(&flat, &text).0[flat.nonterminal(0)][0][text.len()];
            prop_assert_eq!(found, counted, "readings of {:?}", text);
        }
    }
}
