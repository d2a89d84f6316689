//! The grammar as plain context-free rules, with a nonterminal for each list and group.

use crate::grammar::{Context, Grammar, MacroId, Symbol, TerminalId};
use fixedbitset::FixedBitSet;
use petgraph::{algo::kosaraju_scc, graph::DiGraph};
use rustc_hash::FxHashMap;

/// The terminals, then the end of the text and the unknown token, then the nonterminals.
pub type Sym = usize;
/// A set of terminals.
pub type Terminals = FixedBitSet;

/// The end of the text, and the unknown token.
const EXTRA_TERMINALS: usize = 2;

/// How a rule makes its value from those of its symbols.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Builds {
    /// By this macro-operation.
    Tree(MacroId),
    /// The value at this position.
    Only(usize),
    /// It is `nil`.
    Nil,
    /// Adds the last value to a run of items that is not yet a list.
    Item,
    /// Makes a list of a run of items, or of nothing.
    List,
}

/// A context-free rule.
#[derive(Debug)]
pub struct FlatRule {
    /// The nonterminal that it defines.
    pub left: Sym,
    /// The symbols that it reads.
    pub right: Vec<Sym>,
    /// How it makes its value.
    pub builds: Builds,
    /// As `SyntaxRule::preference`.
    pub preference: i8,
    /// The terminals before which it may not end.
    pub barred: Vec<Sym>,
    /// Whether it reads a known mistake.
    pub is_mistake: bool,
    /// Its position in `Grammar::rules`, unless it is part of a list or group.
    pub written: Option<usize>,
}

/// The rules, and what is known of each symbol.
pub struct Flat {
    /// The symbol for the end of the text.
    pub end: Sym,
    /// The rules as written come first, in their order.
    pub rules: Vec<FlatRule>,
    /// For each symbol, the written rule in which it is a list or group, if it is one.
    pub owners: Vec<Option<usize>>,
    /// For each written nonterminal, the rule that reads it and then the end of the text.
    pub goals: Vec<usize>,
    /// For each symbol, whether it can read any text.
    pub productive: Vec<bool>,
    /// For each symbol, whether it can read the empty text.
    pub nullable: Vec<bool>,
    /// For each symbol, the terminals that can start it.
    pub first: Vec<Terminals>,
}

impl FlatRule {
    /// Whether its value is that of its one symbol, so that building trees can pass it over.
    pub fn is_transparent(&self) -> bool {
        self.right.len() == 1 && matches!(self.builds, Builds::Only(_) | Builds::Item)
    }
}

impl Flat {
    /// Writes out a grammar's lists and groups as rules.
    pub fn new(grammar: &Grammar) -> Flat {
        let end = grammar.terminals.len();
        let first_nonterminal = end + EXTRA_TERMINALS;
        let (mut rules, mut owners) = Maker::rules_of(grammar);
        // One more nonterminal stands for a whole text.
        let whole_text = owners.len();
        owners.push(None);
        let mut goals = Vec::new();
        for nonterminal in (first_nonterminal..).take(grammar.nonterminals.len()) {
            goals.push(rules.len());
            rules.push(unwritten(whole_text, vec![nonterminal, end], Builds::Only(0)));
        }
        let are_terminals = (0..owners.len()).map(|symbol| symbol < first_nonterminal);
        let productive = derivable(&rules, are_terminals.collect());
        let nullable = derivable(&rules, vec![false; owners.len()]);
        let mut flat = Flat { end, rules, owners, goals, productive, nullable, first: vec![] };
        flat.first = flat.first_sets();
        flat
    }

    /// How many symbols there are.
    pub fn symbols(&self) -> usize {
        self.owners.len()
    }

    /// The symbol for one of `Grammar::nonterminals`.
    pub fn nonterminal(&self, written: usize) -> Sym {
        self.end + EXTRA_TERMINALS + written
    }

    /// Whether a symbol is a terminal, the end of the text or the unknown token.
    pub fn is_terminal(&self, symbol: Sym) -> bool {
        symbol < self.end + EXTRA_TERMINALS
    }

    /// The empty set of terminals.
    pub fn no_terminals(&self) -> Terminals {
        Terminals::with_capacity(self.end + EXTRA_TERMINALS)
    }

    /// The rules that can read some text, with their positions.
    pub fn useful_rules(&self) -> impl DoubleEndedIterator<Item = (usize, &FlatRule)> {
        let rules = self.rules.iter().enumerate();
        rules.filter(|(_, rule)| rule.right.iter().all(|&symbol| self.productive[symbol]))
    }

    /// The symbols with which a sequence can start: up to the first that cannot be empty.
    pub fn leading<'s>(&self, symbols: &'s [Sym]) -> &'s [Sym] {
        let solid = symbols.iter().position(|&symbol| !self.nullable[symbol]);
        solid.map_or(symbols, |solid| &symbols[..=solid])
    }

    /// Adds the terminals that can start a sequence, and says whether it can be empty.
    pub fn add_first(&self, symbols: &[Sym], into: &mut Terminals) -> bool {
        self.leading(symbols).iter().for_each(|&symbol| into.union_with(&self.first[symbol]));
        symbols.iter().all(|&symbol| self.nullable[symbol])
    }

    /// For each rule, whether it lets its nonterminal derive itself and nothing more.
    pub fn cyclic_rules(&self) -> Vec<bool> {
        let alone = |rule: &FlatRule| {
            let solid = rule.right.iter().filter(|&&symbol| !self.nullable[symbol]).count();
            let others_vanish = |symbol: Sym| solid == usize::from(!self.nullable[symbol]);
            rule.right.iter().copied().filter(|&symbol| others_vanish(symbol)).collect::<Vec<_>>()
        };
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<_> = (0..self.symbols()).map(|_| graph.add_node(())).collect();
        for (_, rule) in self.useful_rules() {
            graph.extend_with_edges(alone(rule).iter().map(|&to| (nodes[rule.left], nodes[to])));
        }
        let mut component = vec![0; self.symbols()];
        for (index, members) in kosaraju_scc(&graph).iter().enumerate() {
            members.iter().for_each(|member| component[member.index()] = index);
        }
        let loops =
            |rule: &FlatRule| alone(rule).iter().any(|&s| component[s] == component[rule.left]);
        self.rules.iter().map(loops).collect()
    }

    fn first_sets(&self) -> Vec<Terminals> {
        let mut first = vec![self.no_terminals(); self.symbols()];
        let mut started = vec![Vec::new(); self.symbols()];
        for (_, rule) in self.useful_rules() {
            self.leading(&rule.right).iter().for_each(|&symbol| started[symbol].push(rule.left));
        }
        for terminal in 0..=self.end {
            let mut pending = vec![terminal];
            while let Some(symbol) = pending.pop() {
                if !first[symbol].put(terminal) {
                    pending.extend(&started[symbol]);
                }
            }
        }
        first
    }
}

/// Extends a set of symbols with every one that derives a sequence of its members.
fn derivable(rules: &[FlatRule], mut known: Vec<bool>) -> Vec<bool> {
    let mut grew = true;
    while std::mem::take(&mut grew) {
        for rule in rules.iter().rev() {
            if !known[rule.left] && rule.right.iter().all(|&symbol| known[symbol]) {
                known[rule.left] = true;
                grew = true;
            }
        }
    }
    known
}

fn unwritten(left: Sym, right: Vec<Sym>, builds: Builds) -> FlatRule {
    FlatRule {
        left,
        right,
        builds,
        preference: 0,
        barred: Vec::new(),
        is_mistake: false,
        written: None,
    }
}

/// Equal lists and groups share a nonterminal, so that the parser need not choose between them.
#[derive(PartialEq, Eq, Hash)]
enum Made<'g> {
    Symbol(&'g Symbol),
    Run(Sym, Option<Sym>),
}

/// Makes a nonterminal, and rules for it, out of each list and group.
struct Maker<'g> {
    grammar: &'g Grammar,
    rules: Vec<FlatRule>,
    owners: Vec<Option<usize>>,
    made: FxHashMap<Made<'g>, Sym>,
    /// The written rule that is being taken apart.
    owner: usize,
}

impl<'g> Maker<'g> {
    /// `Flat::rules` and `Flat::owners`, without the goals.
    fn rules_of(grammar: &'g Grammar) -> (Vec<FlatRule>, Vec<Option<usize>>) {
        let symbols = grammar.terminals.len() + EXTRA_TERMINALS + grammar.nonterminals.len();
        let mut maker = Maker {
            grammar,
            rules: Vec::new(),
            owners: vec![None; symbols],
            made: FxHashMap::default(),
            owner: 0,
        };
        let mut rules: Vec<FlatRule> = (0..grammar.rules.len()).map(|n| maker.written(n)).collect();
        rules.append(&mut maker.rules);
        (rules, maker.owners)
    }

    fn written(&mut self, index: usize) -> FlatRule {
        let rule = &self.grammar.rules[index];
        self.owner = index;
        FlatRule {
            left: self.grammar.terminals.len() + EXTRA_TERMINALS + rule.nonterminal,
            right: self.sequence(&rule.symbols),
            builds: rule.tree.map_or_else(|| self.default_value(&rule.symbols), Builds::Tree),
            preference: rule.preference,
            barred: rule.before.iter().flat_map(|before| self.barred(before)).collect(),
            is_mistake: rule.is_mistake,
            written: Some(index),
        }
    }

    fn barred(&self, before: &Context<Vec<TerminalId>>) -> impl Iterator<Item = Sym> {
        (0..self.grammar.terminals.len()).filter(|next| before.what.contains(next) != before.wanted)
    }

    fn default_value(&self, symbols: &[Symbol]) -> Builds {
        let terminals = &self.grammar.terminals;
        let is_literal = |s: &Symbol| matches!(s, Symbol::Terminal(t) if terminals[*t].is_literal);
        let mut others = (0..symbols.len()).filter(|&index| !is_literal(&symbols[index]));
        match (others.next(), others.next()) {
            (Some(only), None) => Builds::Only(only),
            _ if symbols.len() == 1 => Builds::Only(0),
            _ => Builds::Nil,
        }
    }

    fn sequence(&mut self, symbols: &'g [Symbol]) -> Vec<Sym> {
        symbols.iter().map(|symbol| coppice_base::deep(|| self.symbol(symbol))).collect()
    }

    fn symbol(&mut self, symbol: &'g Symbol) -> Sym {
        let alternatives = match symbol {
            Symbol::Terminal(terminal) => return *terminal,
            Symbol::Nonterminal(written) => {
                return self.grammar.terminals.len() + EXTRA_TERMINALS + written;
            }
            Symbol::Optional(item) => {
                vec![(vec![self.symbol(item)], Builds::List), (vec![], Builds::List)]
            }
            Symbol::Repeated { item, separator, at_least_one } => {
                let separator = separator.as_ref().map(|separator| self.symbol(separator));
                let item = self.symbol(item);
                let mut lists = vec![(vec![self.run(item, separator)], Builds::List)];
                lists.extend((!at_least_one).then_some((vec![], Builds::List)));
                lists
            }
            Symbol::Group(group) => {
                group.iter().map(|each| (self.sequence(each), self.default_value(each))).collect()
            }
        };
        self.define(Made::Symbol(symbol), |_| alternatives)
    }

    /// One item or more, by left recursion.
    fn run(&mut self, item: Sym, separator: Option<Sym>) -> Sym {
        self.define(Made::Run(item, separator), |run| {
            let longer = [Some(run), separator, Some(item)].into_iter().flatten().collect();
            vec![(vec![item], Builds::Item), (longer, Builds::Item)]
        })
    }

    fn define(&mut self, key: Made<'g>, rules: impl FnOnce(Sym) -> Vec<(Vec<Sym>, Builds)>) -> Sym {
        *self.made.entry(key).or_insert_with(|| {
            let left = self.owners.len();
            self.owners.push(Some(self.owner));
            let rules = rules(left).into_iter();
            self.rules.extend(rules.map(|(right, builds)| unwritten(left, right, builds)));
            left
        })
    }
}
