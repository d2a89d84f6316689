//! The cheapest phrase for a term, and so the one with the fewest brackets.

use super::chains::{self, Chain};
use super::oracle::Oracle;
use super::phrase::{KEPT_BYTE, OTHER_KEYWORD, Phrase, Piece, STRAY_NUMBER};
use super::term::{Label, TermId, Terms};
use super::unbuild::Unbuilder;
use coppice_engine::{Definition, Source};
use coppice_forest::word::{Marks, Word};
use coppice_notation::model::{Basic, ExprKind, Model, NonterminalId, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A symbol that stands for nothing in the tree is written only if it takes no deeper a derivation.
const DEEPEST_FILLER: usize = 6;

/// The chains from one nonterminal, and the one that puts it in brackets.
type Chains = Rc<(Vec<Chain>, Option<Chain>)>;

pub struct Speller<'a> {
    pub model: &'a Model,
    pub program: &'a Source,
    pub terms: Terms,
    pub oracle: Oracle<'a>,
    written_marks: Marks,
    /// For each nonterminal, its rules that are no links of chains.
    rules: Vec<Vec<usize>>,
    /// Nonterminals with a rule that changes a tree's field. The tree keeps the place of its old text.
    updating: FxHashSet<NonterminalId>,
    chains: FxHashMap<NonterminalId, Chains>,
    /// The phrase for a term by those rules. It is none while it is being sought.
    found: FxHashMap<(NonterminalId, TermId), Option<Rc<Phrase>>>,
}

pub fn cheapest(phrases: impl IntoIterator<Item = Rc<Phrase>>) -> Option<Rc<Phrase>> {
    phrases.into_iter().min_by_key(|phrase| phrase.cost)
}

impl<'a> Speller<'a> {
    pub fn new(definition: &'a Definition, program: &'a Source) -> Speller<'a> {
        let model = definition.model();
        let mut rules = vec![Vec::new(); model.grammar.nonterminals.len()];
        let mut written_marks = 0;
        let mut updating = FxHashSet::default();
        for (number, rule) in model.grammar.rules.iter().enumerate() {
            if !rule.is_mistake && chains::link(model, rule).is_none() {
                rules[rule.nonterminal].push(number);
            }
            let equations = rule.tree.iter().flat_map(|&tree| &model.macros[tree].equations);
            for expr in equations.flat_map(|&equation| model.rules[equation].exprs()) {
                written_marks |= if let ExprKind::Marks { on, .. } = expr.kind { on } else { 0 };
                updating.extend(
                    matches!(expr.kind, ExprKind::Basic(Basic::Put, _)).then_some(rule.nonterminal),
                );
            }
        }
        Speller {
            model,
            program,
            terms: Terms::default(),
            oracle: Oracle::new(definition),
            written_marks,
            rules,
            updating,
            chains: FxHashMap::default(),
            found: FxHashMap::default(),
        }
    }

    pub fn forget(&mut self) {
        self.terms = Terms::default();
        self.found.clear();
        self.oracle.forget();
    }

    /// The term as whichever nonterminal it is, if it is one.
    pub fn alone(&mut self, term: TermId) -> Option<Rc<Phrase>> {
        let others = (0..self.rules.len()).filter(|&other| other != self.model.grammar.start);
        let nonterminals: Vec<_> = others.collect();
        self.value(term).or_else(|| {
            cheapest(nonterminals.into_iter().filter_map(|inner| self.by_rules(inner, term)))
        })
    }

    /// The term as this nonterminal.
    pub fn nonterminal(&mut self, outer: NonterminalId, term: TermId) -> Option<Rc<Phrase>> {
        let chains = self.chains_from(outer);
        let wrapped = |chain: &Chain| {
            let inner = coppice_base::deep(|| self.by_rules(chain.inner, term))?;
            self.wrap(chain, inner)
        };
        cheapest(chains.0.iter().filter_map(wrapped))
    }

    fn chains_from(&mut self, outer: NonterminalId) -> Chains {
        let model = self.model;
        self.chains.entry(outer).or_insert_with(|| chains::chains_from(model, outer).into()).clone()
    }

    fn wrap(&mut self, chain: &Chain, inner: Rc<Phrase>) -> Option<Rc<Phrase>> {
        let rules = &self.model.grammar.rules;
        let links = chain.links.iter().rev().map(|&(rule, at)| (&rules[rule].symbols, at));
        links.filter(|(symbols, _)| symbols.len() > 1).try_fold(inner, |inner, (symbols, at)| {
            let mut parts = vec![None; symbols.len()];
            parts[at] = Some(inner);
            self.sequence(symbols, parts, 0).map(Rc::new)
        })
    }

    fn by_rules(&mut self, nonterminal: NonterminalId, term: TermId) -> Option<Rc<Phrase>> {
        if let Some(known) = self.found.get(&(nonterminal, term)) {
            return known.clone();
        }
        self.found.insert((nonterminal, term), None);
        let rules = self.rules[nonterminal].clone();
        let mut phrases: Vec<_> = rules.iter().flat_map(|&rule| self.by_rule(rule, term)).collect();
        let found = &self.terms[term];
        let is_data = found.word().is_none_or(Word::is_name) && found.children.is_empty();
        if is_data && !rules.is_empty() {
            // Only the lexer knows how the tokens of a string or a name go together.
            let text = self.oracle.phrase(&self.terms, nonterminal, term);
            phrases.splice(..0, text.map(|text| Rc::new(Phrase::token(&text))));
        }
        if phrases.iter().all(|phrase| phrase.cost >= KEPT_BYTE)
            && !self.updating.contains(&nonterminal)
        {
            phrases.extend(self.kept(nonterminal, term));
        }
        let best = cheapest(phrases);
        self.found.insert((nonterminal, term), best.clone());
        best
    }

    fn by_rule(&mut self, number: usize, term: TermId) -> Option<Rc<Phrase>> {
        let grammar = &self.model.grammar;
        let rule = &grammar.rules[number];
        let Some(operation) = rule.tree else { return self.passing_on(&rule.symbols, term) };
        let mut unbuilder = Unbuilder {
            model: self.model,
            terms: &mut self.terms,
            oracle: &mut self.oracle,
            written_marks: self.written_marks,
            is_start: rule.nonterminal == grammar.start,
            depth: 0,
            spent: 0,
        };
        let ways = unbuilder.arguments(operation, term);
        cheapest(ways.into_iter().filter_map(|(values, way)| {
            let mut parts = Vec::new();
            for (at, value) in values.into_iter().enumerate() {
                parts.push(match value {
                    Some(value) => Some(self.operand(number, at, value, value != term)?),
                    None => None,
                });
            }
            let mut phrase = self.sequence(&rule.symbols, parts, 0)?.marked(way.in_control);
            phrase.cost += way.changed.len() as u64 + self.surprise(&rule.symbols, term);
            Some(Rc::new(Phrase { changed: way.changed, rule: Some(number), ..phrase }))
        }))
    }

    /// Of two rules for one tree, such as a `let` and the call that it stands for, the program's
    /// own is kept.
    fn surprise(&self, symbols: &[Symbol], term: TermId) -> u64 {
        let span = self.terms[term].span.filter(|span| span.file == 0);
        let (Some(Symbol::Terminal(first)), Some(span)) = (symbols.first(), span) else { return 0 };
        let first = &self.model.grammar.terminals[*first];
        let written = self.program.text()[span.range()].get(..first.text.len());
        let is_keyword = first.is_literal && first.text.starts_with(char::is_alphabetic);
        if is_keyword && !written.is_some_and(|text| text.eq_ignore_ascii_case(&first.text)) {
            OTHER_KEYWORD
        } else {
            0
        }
    }

    fn operand(
        &mut self,
        rule: usize,
        at: usize,
        term: TermId,
        is_part: bool,
    ) -> Option<Rc<Phrase>> {
        let rules = &self.model.grammar.rules;
        let outer = &rules[rule];
        let phrase = self.symbol(&outer.symbols[at], term, is_part)?;
        if !phrase.rule.is_some_and(|inner| chains::needs_brackets(outer, at, &rules[inner])) {
            return Some(phrase);
        }
        match &self.chains_from(outer.nonterminal).1 {
            Some(brackets) => self.wrap(brackets, phrase),
            None => Some(phrase),
        }
    }

    /// Symbols with no `=>`, one of which has the term as its value.
    fn passing_on(&mut self, symbols: &'a [Symbol], term: TermId) -> Option<Rc<Phrase>> {
        let mut parts = vec![None; symbols.len()];
        match chains::carrier(&self.model.grammar, symbols) {
            Some(at) if symbols.len() == 1 => return self.symbol(&symbols[at], term, false),
            Some(at) => parts[at] = Some(self.symbol(&symbols[at], term, false)?),
            None if self.terms[term].word() == Some(Word::NIL) => {}
            None => return None,
        }
        self.sequence(symbols, parts, 0).map(Rc::new)
    }

    /// A term that `is_part` of another may show as its value, or in the notation.
    fn symbol(&mut self, symbol: &'a Symbol, term: TermId, is_part: bool) -> Option<Rc<Phrase>> {
        match symbol {
            Symbol::Terminal(terminal) => self.token(*terminal, term).map(Rc::new),
            Symbol::Nonterminal(inner)
                if is_part && !matches!(self.terms[term].label, Label::Head(_)) =>
            {
                let spelled = self.value(term).or_else(|| self.nonterminal(*inner, term));
                spelled.or_else(|| Some(self.notation(term)))
            }
            Symbol::Nonterminal(inner) => self.nonterminal(*inner, term),
            Symbol::Optional(item) if self.terms[term].children.len() <= 1 => {
                self.list(item, None, term)
            }
            Symbol::Optional(_) => None,
            Symbol::Repeated { at_least_one: true, .. } if self.terms[term].children.is_empty() => {
                None
            }
            Symbol::Repeated { item, separator, .. } => self.list(item, separator.as_deref(), term),
            Symbol::Group(alternatives) => {
                let value = self.value(term).filter(|_| is_part);
                let spelled =
                    alternatives.iter().filter_map(|symbols| self.passing_on(symbols, term));
                value.or_else(|| cheapest(spelled)).or_else(|| self.stray(term).filter(|_| is_part))
            }
        }
    }

    /// A part of a group that no alternative spells. A bare word must be one of its literals.
    fn stray(&mut self, term: TermId) -> Option<Rc<Phrase>> {
        let found = &self.terms[term];
        (found.word().is_none() || !found.children.is_empty()).then(|| self.notation(term))
    }

    fn token(&mut self, terminal: usize, term: TermId) -> Option<Phrase> {
        let found = &self.terms[term];
        let own = &self.model.grammar.terminals[terminal];
        let phrase = if own.is_literal {
            let is_own = found.word() == Some(self.model.terminal_words[terminal]);
            (is_own && found.children.is_empty()).then(|| Phrase::token(&own.text))
        } else {
            let text = self.oracle.token(&self.terms, terminal, term);
            text.map(|text| Phrase::token(&text)).or_else(|| match &found.label {
                // A run may make numbers that no token spells, such as negative ones.
                Label::Number(_, digits) if digits.contains(|c: char| c.is_ascii_digit()) => {
                    Some(Phrase { cost: STRAY_NUMBER, ..Phrase::token(digits) })
                }
                _ => None,
            })
        };
        phrase.map(|phrase| phrase.marked(found.in_control))
    }

    fn list(
        &mut self,
        item: &'a Symbol,
        separator: Option<&'a Symbol>,
        term: TermId,
    ) -> Option<Rc<Phrase>> {
        let list = self.terms[term].clone();
        let mut phrase = Phrase::default().marked(list.in_control);
        (list.word() == Some(Word::LIST)).then_some(())?;
        for (position, &child) in list.children.iter().enumerate() {
            if let Some(separator) = separator.filter(|_| position > 0) {
                phrase.push(self.filler(separator, 0)?);
            }
            phrase.push(self.symbol(item, child, true)?);
        }
        Some(Rc::new(phrase))
    }

    /// The symbols in turn, with these phrases or else the shortest that they have.
    fn sequence(
        &mut self,
        symbols: &'a [Symbol],
        parts: Vec<Option<Rc<Phrase>>>,
        depth: usize,
    ) -> Option<Phrase> {
        let mut phrase = Phrase::default();
        for (at, part) in parts.into_iter().enumerate() {
            phrase.pieces.extend(self.is_glued(symbols, at).then_some(Piece::Glue));
            phrase.push(part.or_else(|| self.filler(&symbols[at], depth))?);
        }
        Some(phrase)
    }

    /// Whether custom leaves no blank before this symbol: `f(x)`, `-x`, `x. y`, `label: s`.
    fn is_glued(&self, symbols: &[Symbol], at: usize) -> bool {
        let literal = |at: usize| match symbols[at] {
            Symbol::Terminal(terminal) => Some(&self.model.grammar.terminals[terminal]),
            _ => None,
        };
        let literal = |at| literal(at).filter(|t| t.is_literal).map(|t| t.text.as_str());
        let Some(before) = at.checked_sub(1).map(literal) else { return false };
        match (before, literal(at)) {
            (None, Some("(" | "[" | "." | ":")) => true,
            (Some(sign), None) => symbols.len() == 2 && !sign.ends_with(char::is_alphanumeric),
            _ => false,
        }
    }

    fn filler(&mut self, symbol: &'a Symbol, depth: usize) -> Option<Rc<Phrase>> {
        let grammar = &self.model.grammar;
        let alternatives: Vec<&'a [Symbol]> = match symbol {
            Symbol::Terminal(literal) if grammar.terminals[*literal].is_literal => {
                return Some(Phrase::token(&grammar.terminals[*literal].text).into());
            }
            Symbol::Terminal(class) => {
                return Some(Phrase::token(&self.oracle.any_token(*class)?).into());
            }
            Symbol::Repeated { item, at_least_one: true, .. } => return self.filler(item, depth),
            Symbol::Optional(_) | Symbol::Repeated { .. } => return Some(Rc::default()),
            _ if depth >= DEEPEST_FILLER => return None,
            Symbol::Group(alternatives) => alternatives.iter().map(Vec::as_slice).collect(),
            Symbol::Nonterminal(inner) => {
                let rules =
                    grammar.rules.iter().filter(|r| r.nonterminal == *inner && !r.is_mistake);
                rules.map(|rule| &rule.symbols[..]).collect()
            }
        };
        let shortest = alternatives.into_iter().min_by_key(|symbols| symbols.len())?;
        self.sequence(shortest, vec![None; shortest.len()], depth + 1).map(Rc::new)
    }
}
