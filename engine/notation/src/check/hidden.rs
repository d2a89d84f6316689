//! Rules that an earlier rule hides, because it matches whenever they do.

use super::{groups, is_own, never_fires};
use crate::model::{
    Condition, Constant, Domain, Expr, ExprKind, Head, Item, Model, Origin, Param, Pattern, Rule,
    Shape, Site,
};
use coppice_base::failure::Diagnostic;
use coppice_forest::Forest;
use coppice_forest::word::{Control, Word};

pub fn check(model: &Model) -> Vec<Diagnostic> {
    let mut diagnostics = Vec::new();
    for rules in groups(model) {
        for (at, rule) in rules.iter().enumerate().filter(|(_, rule)| is_own(model, rule.span)) {
            let is_alternative = either(rule) && rules[..at].iter().any(|rule| either(rule));
            let first = rules[..at].iter().find(|earlier| hides(model, earlier, rule));
            if let Some(first) = first.filter(|_| !is_alternative) {
                let why = format!("{} is tried first, and matches whenever it does", first.name);
                let mut diagnostic = never_fires(model, rule, &why, rule.span);
                diagnostic.note(format!("{} is here", first.name), model.locate(first.span));
                diagnostics.push(diagnostic);
            }
        }
    }
    diagnostics
}

fn either(rule: &Rule) -> bool {
    rule.production().is_some_and(|production| production.either)
}

fn anchor(rule: &Rule) -> Option<(Site, Control)> {
    rule.production()?.anchor
}

fn hides(model: &Model, general: &Rule, special: &Rule) -> bool {
    if anchor(general).map(|at| at.1) != anchor(special).map(|at| at.1) {
        return false;
    }
    let mut cover = Cover { model, general, special, sites: Vec::new(), params: Vec::new() };
    let mut pairs = general.conditions.iter().zip(&special.conditions);
    general.conditions.len() <= special.conditions.len()
        && pairs.all(|(general, special)| cover.condition(general, special))
}

/// Lays a general rule over a special one, part by part.
struct Cover<'r> {
    model: &'r Model,
    general: &'r Rule,
    special: &'r Rule,
    sites: Vec<(Site, Site)>,
    /// Each parameter of the general rule, with the special rule's names for the same thing.
    params: Vec<(Param, Vec<Param>)>,
}

impl Cover<'_> {
    fn condition(&mut self, general: &Condition, special: &Condition) -> bool {
        match (general, special) {
            (Condition::Tree(from, general), Condition::Tree(other, special)) => {
                self.origin(*from, *other) && self.pattern(general, special)
            }
            (Condition::If(general), Condition::If(special)) => self.same_test(general, special),
            _ => false,
        }
    }

    fn origin(&self, general: Origin, special: Origin) -> bool {
        match (general, special) {
            (Origin::Argument(a), Origin::Argument(b)) => a == b,
            (Origin::Here, Origin::Here) | (Origin::Top, Origin::Top) => true,
            (Origin::Above(a), Origin::Above(b)) => self.sites.contains(&(a, b)),
            (Origin::Indexed(_, a), Origin::Indexed(_, b)) => a == b,
            (Origin::At(a), Origin::At(b)) => self.corresponds(a, b),
            _ => false,
        }
    }

    fn corresponds(&self, general: Param, special: Param) -> bool {
        self.params.iter().any(|(param, names)| *param == general && names.contains(&special))
    }

    /// Whether two guards are one formula of basic functions over the same trees.
    fn same_test(&self, general: &Expr, special: &Expr) -> bool {
        match (&general.kind, &special.kind) {
            (ExprKind::Const(a), ExprKind::Const(b)) => {
                Forest::default().equal(&a.value(), &b.value())
            }
            (ExprKind::Param(a), ExprKind::Param(b)) => self.corresponds(*a, *b),
            (ExprKind::Basic(f, a), ExprKind::Basic(g, b)) if f == g && f.is_pure() => {
                self.model.text(general.span) == self.model.text(special.span)
                    && a.len() == b.len()
                    && a.iter().zip(b).all(|(a, b)| self.same_test(a, b))
            }
            _ => false,
        }
    }

    fn pattern(&mut self, general: &Pattern, special: &Pattern) -> bool {
        let is_anchor = |rule, site| anchor(rule).is_some_and(|at| at.0 == site);
        self.sites.push((general.site, special.site));
        (!is_anchor(self.general, general.site) || is_anchor(self.special, special.site))
            && general.with & !special.with == 0
            && general.without & !special.without == 0
            && general.control.is_none_or(|control| special.control == Some(control))
            && general.domain.as_ref().is_none_or(|domain| includes(domain, special))
            && self.shape(general, special)
            && match (&general.payload, &special.payload) {
                (Some(general), Some(special)) => self.pattern(general, special),
                (general, _) => general.is_none(),
            }
            && general.names.iter().all(|&name| self.name(name, &special.names))
    }

    /// A parameter's second use asks for equal trees, so the special rule must ask for that too.
    fn name(&mut self, general: Param, special: &[Param]) -> bool {
        if self.params.iter().any(|(param, _)| *param == general) {
            return special.iter().any(|&name| self.corresponds(general, name));
        }
        self.params.push((general, special.to_vec()));
        true
    }

    fn shape(&mut self, general: &Pattern, special: &Pattern) -> bool {
        match (&general.shape, &special.shape) {
            (Shape::Any, _) => true,
            (Shape::Literal(a), Shape::Literal(b)) => {
                Forest::default().equal(&a.value(), &b.value())
            }
            (Shape::Pointer(general), Shape::Pointer(special)) => self.pattern(general, special),
            (Shape::Sequence(head, items), Shape::Sequence(other, special)) => {
                self.head(*head, *other) && self.items(items, special)
            }
            (Shape::Sequence(head, items), Shape::Positions(other, _)) => {
                self.head(*head, *other) && self.items(items, &[Item::Run(0, None)])
            }
            _ => false,
        }
    }

    fn head(&mut self, general: Head, special: Head) -> bool {
        match (general, special) {
            (Head::Any, _) => true,
            (Head::Word(a), Head::Word(b)) => a == b,
            (Head::Word(_), _) => false,
            (Head::Param(param), Head::Param(other)) => self.name(param, &[other]),
            (Head::Param(param), _) => self.name(param, &[]),
        }
    }

    fn items(&mut self, general: &[Item], special: &[Item]) -> bool {
        match (general, special) {
            ([], special) => special.is_empty(),
            ([Item::One(first), rest @ ..], [Item::One(other), others @ ..]) => {
                self.pattern(first, other) && self.items(rest, others)
            }
            ([Item::One(_), ..], _) => false,
            ([Item::Run(_, name), rest @ ..], _) => (0..=special.len()).any(|taken| {
                let before = (self.sites.len(), self.params.len());
                let covers = name.is_none_or(|name| self.name(name, &[]))
                    && self.items(rest, &special[taken..]);
                if !covers {
                    self.sites.truncate(before.0);
                    self.params.truncate(before.1);
                }
                covers
            }),
        }
    }
}

/// Whether every tree that matches the pattern is in the domain.
fn includes(domain: &Domain, pattern: &Pattern) -> bool {
    let has_all = |words: &[Word]| words.iter().all(|&word| domain.has_word(word));
    let within = |own: &Domain| own.kinds & !domain.kinds == 0 && has_all(&own.words);
    pattern.domain.as_deref().is_some_and(within)
        || match (&pattern.shape, pattern.head()) {
            // A whole number matches its equal among the reals too.
            (Shape::Literal(Constant::Text(_)), _) => domain.kinds & Domain::TEXT != 0,
            (Shape::Literal(_), _) => {
                !domain.kinds & (Domain::INT | Domain::RATIO | Domain::REAL) == 0
            }
            (Shape::Pointer(_), _) => domain.kinds & Domain::POINTER != 0,
            (_, Some(Head::Word(word))) => domain.has_word(word),
            (_, Some(_)) => !domain.kinds & (Domain::WORD | Domain::NAME) == 0,
            (_, None) => false,
        }
}
