//! Looking up every name in the rules, and lowering them to the model.

mod built;
mod expr;
mod field;
mod grammar;
mod left;
mod pattern;
mod plan;
mod right;

use super::ast::{self, At, Body, Fault, Ident, Item, Term};
use super::expand::{self, context};
use super::layers::Layers;
use super::merge::{self, Entry};
use super::scope::{self, Declarer, Scope};
use crate::model::{
    Catch, Condition, Expr, ExprKind, Link, Macro, MacroId, Model, Origin, Param, Piece, Repl,
    Right, Rule, Site,
};
use coppice_base::source::Span;
use coppice_forest::word::{Control, Marks};

/// The compiled machine has registers for a rule of this many parts.
const LARGEST_RULE: usize = 500;

pub fn definition(mut layers: Layers, model: &mut Model, faults: &mut Vec<Fault>) {
    let scope = Declarer::declare(&mut layers, model, faults);
    model.leaves = scope.leaves().map(str::to_string).collect();
    model.leaves.sort();
    let is_rule = |item: &At<Item>| {
        use Item::{Remove, RemoveSyntax, Rule, Syntax};
        matches!(item.it, Rule { .. } | Syntax(..) | Remove(_) | RemoveSyntax(_))
    };
    let (rules, items): (Vec<_>, Vec<_>) = layers.chapters.into_iter().flatten().partition(is_rule);
    let mut entries = merge::merge(rules, model, &scope, faults);
    for entry in entries.iter_mut().filter(|entry| scope.notation(entry.span) >= 2) {
        expand::body(&mut entry.body, model, faults);
    }
    expand::precedence::expand(&mut entries, faults);
    let needs = context::expand(&mut entries, model, &scope);
    let mut lowering = Lowering { model, scope: &scope, needs: &needs, faults };
    lowering.declare_symbols(&entries, &items);
    entries.iter().for_each(|entry| lowering.entry(entry));
    items.iter().for_each(|item| lowering.setting(item));
    lowering.finish_grammar(&entries, &items);
    lowering.require_equations(&entries);
    model.words = scope.words.take();
}

struct Lowering<'a> {
    model: &'a mut Model,
    scope: &'a Scope,
    /// What each macro-operation with a name takes from the context.
    needs: &'a [context::Needs],
    faults: &'a mut Vec<Fault>,
}

impl Lowering<'_> {
    fn resolver<'t>(&mut self) -> Resolver<'_, 't> {
        Resolver {
            model: self.model,
            scope: self.scope,
            needs: self.needs,
            faults: self.faults,
            params: Vec::new(),
            sites: Vec::new(),
            bound: Vec::new(),
            occurrences: Vec::new(),
            effects: Vec::new(),
            placed: false,
            left: left::Left::default(),
            plan: None,
        }
    }

    fn fault(&mut self, span: Span, it: String) {
        self.faults.push(At { span, it });
    }

    fn entry(&mut self, entry: &Entry) {
        let faults_before = self.faults.len();
        let rule = match &entry.body {
            Body::Production(production) => self.resolver().production(entry, production),
            Body::Equation(equation) => match entry.operation(self.scope) {
                Some(operation) => self.resolver().equation(entry, operation, equation),
                // Its declaration has been refused.
                None => return,
            },
            Body::Syntax(rule) => return self.syntax_rule(entry, rule),
            Body::Token(_) | Body::Spell(..) | Body::Evaluate(..) => return,
        };
        // A faulty rule stays out of the model, so that the checker does not trip over it.
        if self.faults.len() == faults_before {
            self.add(Rule { implied: entry.implied, ..rule });
        }
    }

    fn add(&mut self, rule: Rule) {
        let is_computed =
            |piece: &Piece| !matches!(piece, Piece::Expr(Expr { kind: ExprKind::Const(_), .. }));
        if rule.span.range().len() > LARGEST_RULE
            && rule.pieces().filter(is_computed).count() > LARGEST_RULE
        {
            let message = format!(
                "a rule has at most {LARGEST_RULE} patterns and expressions; split this one"
            );
            return self.fault(rule.span, message);
        }
        let id = self.model.rules.len();
        match &rule.right {
            Right::Production(production) => {
                self.model.blocks[production.block].productions.push(id)
            }
            Right::Equation { operation, .. } => self.model.macros[*operation].equations.push(id),
        }
        self.model.rules.push(rule);
    }

    /// A macro-operation of one equation, for a tree of a syntax rule, a token or a figure.
    fn anonymous(&mut self, name: &str, span: Span, action: Action) -> MacroId {
        let operation = self.model.macros.len();
        let arity = action.params.len();
        self.model.macros.push(Macro::new(name, arity));
        let rule = self.resolver().action(name, span, operation, action);
        self.add(rule);
        operation
    }

    fn setting(&mut self, item: &At<Item>) {
        match &item.it {
            Item::Repl { entry, control, prompt } => {
                let entry = self.resolver().nonterminal(&entry.it, entry.span);
                let control = self.resolver().control(control, true);
                self.model.repl = Some(Repl { entry, control, prompt: prompt.clone() });
            }
            Item::Figure(name, value) => {
                let params = self.model.counters.iter().cloned().map(Some).collect();
                let action = Action { params, value, clauses: &[], placed: false };
                let figure = self.anonymous(&name.it, item.span, action);
                self.model.figures.push((name.it.clone(), figure));
            }
            Item::Definition(..) => {
                self.model.backtrace = self.hook("backtrace", item.span);
                self.model.caption = self.hook("caption", item.span);
            }
            Item::Catch { trying, caught } => self.catch(trying, caught),
            _ => {}
        }
    }

    /// A macro-operation of one argument that the engine calls, with no context to give it.
    fn hook(&mut self, name: &str, span: Span) -> Option<MacroId> {
        let operation = self.scope.macro_named(name, 1, span)?;
        if let Some(&need) = self.needs[operation].first() {
            let parameter = &self.scope.context[need].name;
            let message = format!("`{name}` needs `{}`, and must bind it itself", parameter.it);
            self.fault(parameter.span, message);
        }
        Some(operation)
    }

    fn catch(&mut self, trying: &Ident, caught: &Ident) {
        let caught_word = self.resolver().control(caught, true);
        match scope::control(self.model, trying) {
            Ok(word) if !word.control.is_active() && caught_word.is_active() => {
                self.model.catches.push(Catch { trying: word.control, caught: caught_word });
            }
            Ok(_) => {
                let message = "`catch` takes a `passive` word, and then a `control` word";
                self.fault(trying.span.to(caught.span), message.to_string());
            }
            Err(fault) => self.faults.push(fault),
        }
    }

    /// A dialect may remove a macro-operation that it no longer uses, but not one that it does.
    fn require_equations(&mut self, entries: &[Entry]) {
        if !self.faults.is_empty() || self.model.macros.iter().all(|m| !m.equations.is_empty()) {
            return;
        }
        for entry in entries {
            entry.body.walk(&mut |term| {
                if let ast::Form::Apply(At { it: ast::Callee::Ident(name), span }, arguments) =
                    &term.it
                    && let Some(operation) = self.scope.macro_named(name, arguments.len(), *span)
                    && self.model.macros[operation].equations.is_empty()
                {
                    self.fault(
                        *span,
                        format!("`{name}` is still used here, but a dialect removed it"),
                    );
                }
            });
        }
    }
}

/// An expression with parameters that are simply given.
struct Action<'t> {
    params: Vec<Option<String>>,
    value: &'t Term,
    clauses: &'t [ast::Clause],
    /// Whether its trees remember the stretch of source being read.
    placed: bool,
}

/// The state of resolving one rule. A fault is noted, and the work goes on.
struct Resolver<'a, 't> {
    model: &'a Model,
    scope: &'a Scope,
    needs: &'a [context::Needs],
    faults: &'a mut Vec<Fault>,
    params: Vec<String>,
    sites: Vec<Link>,
    /// The parameters in scope.
    bound: Vec<Param>,
    /// Each site at which a parameter stands.
    occurrences: Vec<(Param, Site)>,
    effects: Vec<Expr>,
    placed: bool,
    left: left::Left<'t>,
    /// Present while a right side is being built: denotations are then computed ahead of the edits.
    plan: Option<plan::Plan>,
}

impl<'t> Resolver<'_, 't> {
    fn fault(&mut self, span: Span, message: impl Into<String>) {
        self.faults.push(At { span, it: message.into() });
    }

    fn site(&mut self, link: Link) -> Site {
        self.sites.push(link);
        self.sites.len() - 1
    }

    fn temporary(&mut self) -> Param {
        self.params.push(String::new());
        self.params.len() - 1
    }

    fn lookup(&self, name: &str) -> Option<Param> {
        self.bound.iter().rev().copied().find(|&param| self.params[param] == name)
    }

    fn bind(&mut self, name: &str) -> Param {
        self.lookup(name).unwrap_or_else(|| {
            self.params.push(name.to_string());
            self.bound.push(self.params.len() - 1);
            self.params.len() - 1
        })
    }

    fn site_of(&self, param: Param) -> Option<Site> {
        self.occurrences
            .iter()
            .find(|occurrence| occurrence.0 == param)
            .map(|occurrence| occurrence.1)
    }

    fn control(&mut self, name: &Ident, with_payload: bool) -> Control {
        match scope::control(self.model, name) {
            Ok(word) if word.has_payload == with_payload => return word.control,
            Ok(_) if with_payload => self.fault(name.span, format!("`{}` has no payload", name.it)),
            Ok(_) => self.fault(name.span, format!("`{0}` has a payload, as in `{0} v`", name.it)),
            Err(fault) => self.faults.push(fault),
        }
        Control::NONE
    }

    /// The marks written, and those written after `!`.
    fn marks(&mut self, marks: &[&(Ident, bool)]) -> (Marks, Marks) {
        let mut with = 0;
        let mut without = 0;
        for (mark, borne) in marks {
            match self.model.marks.iter().position(|known| *known == mark.it) {
                Some(bit) => *(if *borne { &mut with } else { &mut without }) |= 1 << bit,
                None => {
                    let advice =
                        scope::suggest(&mark.it, self.model.marks.iter().map(String::as_str));
                    let advice = if advice.is_empty() { "; is a comma missing?" } else { &advice };
                    self.fault(mark.span, format!("unknown mark `{}`{advice}", mark.it));
                }
            }
        }
        (with, without)
    }

    fn equation(mut self, entry: &Entry, operation: MacroId, equation: &'t ast::Equation) -> Rule {
        let mut conditions = Vec::new();
        self.left.open = true;
        for (position, &need) in (equation.arguments.len()..).zip(&self.needs[operation]) {
            let name = context::hidden_name(&self.scope.context[need].name.it);
            conditions.push(self.given(position, Some(&name), entry.span));
        }
        let keys: Vec<&str> = equation.arguments.iter().flat_map(left::keys).collect();
        // A bare parameter is bound first, so that another argument can use it as a key.
        let mut arguments: Vec<_> = equation.arguments.iter().enumerate().collect();
        arguments.sort_by_key(|(_, argument)| !matches!(&argument.it, ast::Form::Ident(name) if keys.contains(&name.as_str())));
        for (position, argument) in arguments {
            let pattern = self.pattern(argument, Link::None);
            conditions.push(Condition::Tree(Origin::Argument(position), pattern));
        }
        self.conditions(&equation.clauses, &mut conditions);
        let value = self.expr(&equation.value);
        self.rule(&entry.name, entry.span, conditions, Right::Equation { operation, value })
    }

    fn action(mut self, name: &str, span: Span, operation: MacroId, action: Action<'t>) -> Rule {
        self.placed = action.placed;
        let mut conditions = Vec::new();
        for (position, name) in action.params.iter().enumerate() {
            conditions.push(self.given(position, name.as_deref(), span));
        }
        self.conditions(action.clauses, &mut conditions);
        let value = self.expr(action.value);
        self.rule(name, span, conditions, Right::Equation { operation, value })
    }

    /// Binds an argument, whatever it is.
    fn given(&mut self, position: usize, name: Option<&str>, span: Span) -> Condition {
        let mut pattern = self.anything(span, Link::None);
        pattern.names.extend(name.map(|name| self.bind(name)));
        self.occurrences.extend(pattern.names.iter().map(|&param| (param, pattern.site)));
        Condition::Tree(Origin::Argument(position), pattern)
    }

    fn rule(self, name: &str, span: Span, conditions: Vec<Condition>, right: Right) -> Rule {
        let Resolver { params, sites, effects, .. } = self;
        Rule {
            name: name.to_string(),
            span,
            implied: false,
            params,
            sites,
            conditions,
            effects,
            right,
        }
    }
}
