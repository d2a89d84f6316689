//! Naming the rules of every layer, and applying each dialect's `replace` and `remove`.

use super::ast::{Alternative, At, Body, Callee, Fault, Form, Ident, Item, Symbol, Term};
use super::scope::Scope;
use super::shorthand::Shorthand;
use crate::model::{BlockId, Model};
use coppice_base::failure::nearest;
use coppice_base::source::Span;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// A production, equation, syntax rule, token rule or spelling.
pub struct Entry {
    pub name: String,
    /// The shorthand, macro-operation, nonterminal or class of tokens that it belongs to.
    group: String,
    pub span: Span,
    /// The layer whose position it has.
    layer: usize,
    pub block: BlockId,
    pub body: Body,
}

struct Merger<'a> {
    model: &'a Model,
    scope: &'a Scope,
    faults: &'a mut Vec<Fault>,
    /// A removed entry leaves a gap.
    entries: Vec<Option<Entry>>,
    positions: FxHashMap<String, usize>,
    equations_of: FxHashMap<String, usize>,
}

/// The rules that are left, each dialect's before its base's.
pub fn merge(
    items: Vec<At<Item>>,
    model: &Model,
    scope: &Scope,
    faults: &mut Vec<Fault>,
) -> Vec<Entry> {
    let (positions, equations_of) = Default::default();
    let mut merger = Merger { model, scope, faults, entries: Vec::new(), positions, equations_of };
    // Removals come first, so that a dialect may use a name again in any chapter.
    let (mut removals, items): (Vec<_>, Vec<_>) =
        items.into_iter().partition(|item| matches!(item.it, Item::Remove(_)));
    removals.reverse();
    for item in items {
        let layer = scope.layer(item.span);
        while let Some(removal) = removals.pop_if(|removal| scope.layer(removal.span) <= layer) {
            merger.item(removal);
        }
        merger.item(item);
    }
    removals.into_iter().rev().for_each(|removal| merger.item(removal));
    let mut entries: Vec<Entry> = merger.entries.into_iter().flatten().collect();
    entries.sort_by_key(|entry| {
        Reverse(if matches!(entry.body, Body::Syntax(_)) { 0 } else { entry.layer })
    });
    entries
}

impl Merger<'_> {
    fn item(&mut self, At { span, it }: At<Item>) {
        match it {
            Item::Remove(names) => names.iter().for_each(|name| self.remove(name)),
            Item::Syntax(alternatives) => {
                for At { span, it } in alternatives {
                    let (name, group) = (self.syntax_name(&it), it.nonterminal.it.clone());
                    self.add(name, group, span, Body::Syntax(it), false);
                }
            }
            Item::Rule { name: Some(name), replaces, body: Body::Evaluate(pattern, clauses) } => {
                if replaces {
                    self.remove(&name);
                }
                self.shorthand(&name.it, span, &pattern, clauses);
            }
            Item::Rule { name, replaces, body } => self.rule(name, span, body, replaces),
            _ => {}
        }
    }

    fn rule(&mut self, name: Option<Ident>, span: Span, body: Body, mut replaces: bool) {
        let (name, group) = match (&body, name) {
            (Body::Equation(equation), name) => {
                let operation = equation.operation.it.clone();
                if name.is_none() && std::mem::take(&mut replaces) {
                    self.remove_group(&operation, span);
                }
                // The standard macro-operations are numbered apart from any that hide them.
                let key = format!("{operation} {}", self.scope.layer(span).min(1));
                let count = self.equations_of.entry(key).or_default();
                *count += 1;
                (name.map_or_else(|| format!("{operation}/{count}"), |name| name.it), operation)
            }
            (Body::Token(_), Some(name)) => (name.it.clone(), class_of(&name.it).to_string()),
            (_, name) => (name.map(|name| name.it).unwrap_or_default(), String::new()),
        };
        self.add(name, group, span, body, replaces);
    }

    fn shorthand(&mut self, name: &str, span: Span, pattern: &Term, clauses: Option<Span>) {
        let Some(words) = &self.scope.evaluation else {
            let it =
                "`evaluate` needs a declaration such as `evaluation EXEC VAL HELD`".to_string();
            return self.faults.push(At { span, it });
        };
        let used = pattern.identifiers();
        let free = |name: &&str| {
            !used.contains(name)
                && self.scope.param_domain(name, span).is_none()
                && !self.scope.is_leaf(name, span)
        };
        let result = ["v", "w", "result", "operand_value"].into_iter().find(free).unwrap_or("v_");
        match (Shorthand { model: self.model, words, result, span }).expand(pattern, clauses) {
            Err(fault) => self.faults.push(fault),
            Ok(productions) => {
                for (turn, production) in (1..).zip(productions) {
                    self.add(
                        format!("{name}-{turn}"),
                        name.into(),
                        span,
                        Body::Production(production),
                        false,
                    );
                }
            }
        }
    }

    fn syntax_name(&self, rule: &Alternative) -> String {
        let built = rule.tree.as_ref().and_then(|(tree, _)| match &tree.peel().core.it {
            Form::Apply(At { it: Callee::Ident(word), .. }, _) => Some(word.clone()),
            Form::Apply(At { it: Callee::Quoted(word), .. }, _) | Form::Quoted(word) => {
                Some(word.text.clone())
            }
            Form::Ident(word) if self.scope.is_leaf(word, tree.span) => Some(word.clone()),
            _ => None,
        });
        let case =
            built.unwrap_or_else(|| first_symbol(rule.symbols.first().map(|symbol| &symbol.1)));
        let stem = format!("{}/{case}", rule.nonterminal.it);
        let mut names =
            std::iter::once(stem.clone()).chain((2..).map(|repeat| format!("{stem}-{repeat}")));
        names.find(|name| !self.positions.contains_key(name)).unwrap_or_default()
    }

    fn add(&mut self, name: String, group: String, span: Span, body: Body, replaces: bool) {
        let (layer, block) = (self.scope.layer(span), self.scope.block_at(span));
        let mut entry = Entry { name, group, span, layer, block, body };
        let position = self.positions.get(&entry.name).copied();
        match position.and_then(|position| self.entries[position].as_mut()) {
            Some(old) if replaces && old.layer < layer => {
                (entry.layer, entry.block) = (old.layer, old.block);
                entry.group = std::mem::take(&mut old.group);
                *old = entry;
            }
            Some(old) => {
                let at = self.model.locate(old.span).map(|at| format!("{}:{}", at.file, at.line));
                let advice = if old.layer < layer {
                    "; write `replace` before it to replace that"
                } else {
                    ""
                };
                let it = format!(
                    "`{}` already names a rule, at {}{advice}",
                    entry.name,
                    at.unwrap_or_default()
                );
                self.faults.push(At { span, it });
            }
            None if replaces => self.unknown(&entry.name, span, "replace"),
            None => {
                if layer > 0 {
                    self.positions.insert(entry.name.clone(), self.entries.len());
                }
                self.entries.push(Some(entry));
            }
        }
    }

    fn remove(&mut self, name: &Ident) {
        if !self.remove_where(|entry| entry.name == name.it || entry.group == name.it, name.span) {
            self.unknown(&name.it, name.span, "remove");
        }
    }

    fn remove_group(&mut self, group: &str, span: Span) {
        let layer = self.scope.layer(span);
        let known = self.scope.macro_layer(group).is_some_and(|first| first < layer);
        if !self.remove_where(|entry| entry.group == group, span) && !known {
            self.unknown(group, span, "replace");
        }
    }

    /// Removes entries of the bases, and says whether there were any.
    fn remove_where(&mut self, doomed: impl Fn(&Entry) -> bool, span: Span) -> bool {
        let bases = 1..self.scope.layer(span);
        let doomed =
            |entry: &mut Entry| bases.contains(&self.scope.layer(entry.span)) && doomed(entry);
        self.entries.iter_mut().filter_map(|entry| entry.take_if(doomed)).count() > 0
    }

    fn unknown(&mut self, name: &str, span: Span, verb: &str) {
        let names = self.entries.iter().flatten().flat_map(|entry| [&*entry.name, &*entry.group]);
        let advice = nearest(name, names).map(|near| format!("; did you mean `{near}`?"));
        let it = format!("the base has no `{name}` to {verb}{}", advice.unwrap_or_default());
        self.faults.push(At { span, it });
    }
}

/// `Name` for the token rule `Name/stropped`.
pub fn class_of(token_rule: &str) -> &str {
    token_rule.split('/').next().unwrap_or(token_rule)
}

fn first_symbol(symbol: Option<&At<Symbol>>) -> String {
    match symbol.map(|symbol| &symbol.it) {
        None => "empty".to_string(),
        Some(Symbol::Literal(text) | Symbol::Named(text)) => text.split_whitespace().collect(),
        Some(Symbol::Optional(item) | Symbol::Repeated { item, .. }) => first_symbol(Some(item)),
        Some(Symbol::Group(choices)) => {
            first_symbol(choices.first().and_then(|choice| choice.first()))
        }
    }
}
