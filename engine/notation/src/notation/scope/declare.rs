//! Gathering the declarations of every layer.

use super::{Meaning, Scope, field};
use crate::model::{
    Block, BlockId, ControlWord, Domain, Macro, Model, Next, SEMANTICS, System, SystemId,
};
use crate::notation::ast::{At, Body, Callee, Fault, Form, Ident, Item, Term};
use crate::notation::layers::Layers;
use coppice_base::source::Span;
use coppice_forest::word::{Control, Marks};
use std::sync::Arc;

pub struct Declarer<'a> {
    pub scope: Scope,
    model: &'a mut Model,
    faults: &'a mut Vec<Fault>,
}

impl<'a> Declarer<'a> {
    pub fn declare(layers: &mut Layers, model: &'a mut Model, faults: &'a mut Vec<Fault>) -> Scope {
        let layer_of_file = layers.layer_of_file.clone();
        let scope = Scope {
            layer_of_file,
            folders: std::mem::take(&mut layers.folders),
            ..Scope::default()
        };
        let mut this = Declarer { scope, model, faults };
        this.scope.leaves.extend(["nil", "true", "false"].map(|leaf| (leaf.to_string(), 0)));
        this.scope.meanings.insert("list".to_string(), vec![(0, Meaning::Word(None))]);
        let domains = Domain::built_in().into_iter();
        this.scope
            .domains
            .extend(domains.map(|(name, domain)| (name.to_string(), (0, Arc::new(domain)))));
        this.system(&At { span: Span::default(), it: "semantics".to_string() });
        let items = || layers.chapters.iter().flatten();
        items().for_each(|item| this.names(item));
        items().for_each(|item| this.words_of_syntax(item));
        this.domains(items().collect());
        items().for_each(|item| this.params_and_fields(item));
        this.scope
    }

    fn fault(&mut self, span: Span, it: String) {
        self.faults.push(At { span, it });
    }

    fn names(&mut self, item: &At<Item>) {
        match &item.it {
            Item::Words(words) => {
                words.iter().for_each(|(word, children)| self.word(word, *children))
            }
            Item::Marks(marks) => marks.iter().for_each(|mark| self.mark(mark)),
            Item::Controls { words, active } => {
                words.iter().for_each(|(word, payload)| self.control(word, *payload, *active));
            }
            Item::Evaluation(words) => self.scope.evaluation = Some(words.clone()),
            Item::Counters(names) => {
                self.model.counters.extend(names.iter().map(|name| name.it.clone()))
            }
            Item::System(name) => {
                let system = self.system(name);
                self.scope.headings.push((item.span, self.model.systems[system].start));
            }
            Item::Block { label, .. } => {
                let system = self.model.blocks[self.scope.block_at(item.span)].system;
                let block = self.block(system, label);
                self.scope.headings.push((item.span, block));
            }
            Item::Rule { body: Body::Equation(equation), .. } => {
                self.operation(&equation.operation, equation.arguments.len());
            }
            _ => {}
        }
    }

    fn mean(&mut self, name: &Ident, meaning: Meaning) {
        let layer = self.scope.layer(name.span);
        let meanings = self.scope.meanings.entry(name.it.clone()).or_default();
        let kind = std::mem::discriminant;
        let clash =
            meanings.iter().any(|other| other.0 == layer && kind(&other.1) != kind(&meaning));
        meanings.insert(meanings.partition_point(|other| other.0 <= layer), (layer, meaning));
        if clash {
            let message =
                format!("`{}` can be only one of a word, a macro-operation and a system", name.it);
            self.fault(name.span, message);
        }
    }

    fn word(&mut self, word: &Ident, children: Option<Option<usize>>) {
        match children {
            Some(children) => self.mean(word, Meaning::Word(children)),
            None => {
                let layer = self.scope.layer(word.span);
                self.scope.leaves.entry(word.it.clone()).or_insert(layer);
            }
        }
    }

    fn mark(&mut self, mark: &Ident) {
        if self.model.marks.len() == Marks::BITS as usize {
            self.fault(mark.span, format!("a definition has at most {} marks", Marks::BITS));
        } else if !self.model.marks.contains(&mark.it) {
            self.model.marks.push(mark.it.clone());
        }
    }

    fn control(&mut self, word: &Ident, has_payload: bool, active: bool) {
        const MOST: usize = 10_000;
        let count = self.model.controls.len();
        match self.model.controls.iter().find(|control| control.name == word.it) {
            Some(old) if old.has_payload == has_payload && old.control.is_active() == active => {}
            Some(_) => {
                self.fault(word.span, format!("`{}` is already declared, differently", word.it))
            }
            None if count == MOST => self.fault(word.span, format!("at most {MOST} control words")),
            None => {
                let (name, control) = (word.it.clone(), Control::new(count, active));
                self.model.controls.push(ControlWord {
                    name,
                    control,
                    has_payload,
                    span: word.span,
                });
            }
        }
    }

    fn system(&mut self, name: &Ident) -> SystemId {
        if let Some(known) = self.model.systems.iter().position(|system| system.name == name.it) {
            return known;
        }
        let system = self.model.systems.len();
        let start = self.block(system, &At { span: name.span, it: "START".to_string() });
        self.model.systems.push(System { name: name.it.clone(), start });
        if system != SEMANTICS {
            self.mean(name, Meaning::System(system));
        }
        system
    }

    fn block(&mut self, system: SystemId, label: &Ident) -> BlockId {
        match field(self.model, system, label) {
            Ok(Next::Block(known)) => return known,
            Ok(_) => self.fault(label.span, format!("`{}` cannot label a block", label.it)),
            Err(_) => {}
        }
        let (label, span) = (label.it.clone(), label.span);
        self.model.blocks.push(Block {
            label,
            system,
            productions: Vec::new(),
            failure: None,
            span,
        });
        self.scope.success.push(None);
        self.model.blocks.len() - 1
    }

    /// A dialect adds to its base's macro-operation, but any definition hides a standard one.
    fn operation(&mut self, name: &Ident, arity: usize) {
        let lowest = self.scope.layer(name.span).min(1);
        let mut known = self.scope.meanings.get(&name.it).into_iter().flatten();
        if !known
            .any(|m| m.0 >= lowest && matches!(m.1, Meaning::Macro(_, other) if other == arity))
        {
            self.mean(name, Meaning::Macro(self.model.macros.len(), arity));
            self.model.macros.push(Macro { name: name.it.clone(), arity, equations: Vec::new() });
        }
    }

    /// Whatever a syntax rule or token builds with brackets is a word, unless it is a function.
    fn words_of_syntax(&mut self, item: &At<Item>) {
        let trees: Vec<&Term> = match &item.it {
            Item::Syntax(rules) => {
                rules.iter().filter_map(|rule| Some(&rule.it.tree.as_ref()?.0)).collect()
            }
            Item::Rule { body: Body::Token(token), .. } => token.value.iter().collect(),
            _ => return,
        };
        for tree in trees {
            tree.walk(&mut |term| {
                if let Form::Apply(At { it: Callee::Ident(name), span }, _) = &term.it
                    && self.scope.meanings(name, *span).next().is_none()
                    && !Scope::is_basic(name)
                {
                    self.mean(&At { span: *span, it: name.clone() }, Meaning::Word(None));
                }
            });
        }
    }

    /// A domain may name one that is declared later, and a dialect may add to one of its base.
    fn domains(&mut self, items: Vec<&At<Item>>) {
        let declarations: Vec<(&Ident, &Vec<Term>)> = (items.iter())
            .filter_map(|item| {
                if let Item::Domain(name, members) = &item.it {
                    Some((name, members))
                } else {
                    None
                }
            })
            .collect();
        for (name, _) in &declarations {
            let layer = self.scope.layer(name.span);
            if self.scope.domains.entry(name.it.clone()).or_insert((layer, Arc::default())).0 == 0 {
                self.fault(name.span, format!("`{}` is a built-in domain", name.it));
            }
        }
        let (mut grown, mut faults) = (true, Vec::new());
        while std::mem::take(&mut grown) {
            faults.clear();
            for (name, members) in &declarations {
                let more = self.scope.union(members, &mut faults);
                if let Some((_, domain)) = self.scope.domains.get_mut(&name.it) {
                    let before = (domain.kinds, domain.words.len());
                    Arc::make_mut(domain).add(&more);
                    grown |= before != (domain.kinds, domain.words.len());
                }
            }
        }
        self.faults.append(&mut faults);
    }

    fn params_and_fields(&mut self, item: &At<Item>) {
        match &item.it {
            Item::Params(names, members) => {
                let domain = self.scope.union(members, self.faults);
                let params = self.scope.params.entry(item.span.file).or_default();
                params.extend(names.iter().map(|name| (name.it.clone(), domain.clone())));
            }
            Item::Block { success, failure, .. } => {
                let block = self.scope.block_at(item.span);
                let system = self.model.blocks[block].system;
                let [success, failure] = [success, failure].map(|label| {
                    field(self.model, system, label.as_ref()?)
                        .map_err(|fault| self.faults.push(fault))
                        .ok()
                });
                self.scope.success[block] = success.or(self.scope.success[block]);
                self.model.blocks[block].failure = failure.or(self.model.blocks[block].failure);
            }
            _ => {}
        }
    }
}
