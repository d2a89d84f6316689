//! The terms within terms, clauses and rules.

use super::ast::{Arg, At, Becomes, Body, Callee, Clause, Field, Form, Term};

/// Defines the parts of each form once for reading and once for changing.
macro_rules! parts {
    ($name:ident, $iter:ident $(, $mutable:tt)?) => {
        impl Term {
            pub(crate) fn $name(&$($mutable)? self) -> Vec<&$($mutable)? Term> {
                match &$($mutable)? self.it {
                    Form::Wild
                    | Form::Omitted(_)
                    | Form::Ident(_)
                    | Form::Quoted(_)
                    | Form::Number(_)
                    | Form::Text(_) => Vec::new(),
                    Form::Interpolated(terms) | Form::Either(terms) | Form::Operator(_, terms) => {
                        terms.$iter().collect()
                    }
                    Form::Apply(_, arguments) => arguments.$iter().flat_map(Arg::$name).collect(),
                    Form::Named(_, a)
                    | Form::Pointer(a)
                    | Form::Pivot(a)
                    | Form::Not(a)
                    | Form::Field(a, _) => vec![a],
                    Form::Labelled(a, labels) => {
                        [&$($mutable)? **a].into_iter().chain(labels.payload.$iter()).collect()
                    }
                    Form::And(a, b) | Form::Or(a, b) | Form::Is(a, b) | Form::Placed(a, b) => {
                        vec![a, b]
                    }
                    Form::If(parts) => parts.$iter().collect(),
                    Form::Error(message, None) => vec![message],
                    Form::Error(message, Some(place)) => vec![message, place],
                    Form::Record(_, fields) => {
                        fields.$iter().map(|(Field::One(_, term) | Field::Rest(term))| term).collect()
                    }
                    Form::Update(_, old, changed) => {
                        let values = changed.$iter().map(|(_, value)| value);
                        [&$($mutable)? **old].into_iter().chain(values).collect()
                    }
                    Form::Fold(fold) => {
                        let mut parts = vec![&$($mutable)? fold.start];
                        parts.extend(fold.clauses.$iter().flat_map(Clause::$name));
                        parts.push(&$($mutable)? fold.step);
                        parts
                    }
                }
            }
        }

        impl Arg {
            pub(crate) fn $name(&$($mutable)? self) -> Vec<&$($mutable)? Term> {
                match self {
                    Arg::One(term) | Arg::Run(term) => vec![term],
                    Arg::Position(index, term) => vec![index, term],
                    Arg::Each(term, clauses) => {
                        clauses.$iter().flat_map(Clause::$name).chain([term]).collect()
                    }
                }
            }
        }

        impl Clause {
            pub(crate) fn $name(&$($mutable)? self) -> Vec<&$($mutable)? Term> {
                match self {
                    Clause::If(term) | Clause::Do(term) => vec![term],
                    Clause::Where(pattern, term) | Clause::For(pattern, term) => vec![pattern, term],
                    Clause::Require(test, error) => vec![error, test],
                    Clause::Success(_) => Vec::new(),
                }
            }
        }

        impl Body {
            pub(crate) fn $name(&$($mutable)? self) -> Vec<&$($mutable)? Term> {
                let mut terms = Vec::new();
                match self {
                    Body::Production(rule) => {
                        terms.extend(rule.left.$iter().map(|(_, tree)| tree));
                        terms.extend(rule.right.$iter().map(|(_, tree)| tree));
                        for change in rule.changes.$iter() {
                            match &$($mutable)? change.to {
                                Becomes::Labelled(labels) => terms.extend(labels.payload.$iter()),
                                Becomes::Replaced(tree) => terms.push(tree),
                            }
                        }
                        terms.extend(rule.clauses.$iter().flat_map(Clause::$name));
                    }
                    Body::Equation(rule) => {
                        terms.extend(rule.arguments.$iter());
                        terms.push(&$($mutable)? rule.value);
                        terms.extend(rule.clauses.$iter().flat_map(Clause::$name));
                    }
                    Body::Syntax(rule) => {
                        if let Some((tree, clauses)) = &$($mutable)? rule.tree {
                            terms.push(tree);
                            terms.extend(clauses.$iter().flat_map(Clause::$name));
                        }
                    }
                    Body::Token(token) => {
                        terms.extend(token.stands_for.$iter());
                        terms.extend(token.value.$iter());
                    }
                    Body::Evaluate(shorthand) => terms.push(&$($mutable)? shorthand.pattern),
                    Body::Spell(..) => {}
                }
                terms
            }
        }
    };
}

parts!(terms, iter);
parts!(terms_mut, iter_mut, mut);

impl Term {
    /// Visits the term and every term in it, outermost first.
    pub(crate) fn walk<'t>(&'t self, visit: &mut dyn FnMut(&'t Term)) {
        visit(self);
        self.terms().into_iter().for_each(|term| term.walk(visit));
    }

    /// The same, for a visitor that may change each before its parts are visited.
    pub(crate) fn walk_mut(&mut self, visit: &mut dyn FnMut(&mut Term)) {
        visit(self);
        self.terms_mut().into_iter().for_each(|term| term.walk_mut(visit));
    }

    /// Every identifier in it that could be a parameter.
    pub(crate) fn identifiers(&self) -> Vec<&str> {
        let mut found = Vec::new();
        self.walk(&mut |term| match &term.it {
            Form::Ident(name) | Form::Named(At { it: name, .. }, _) => found.push(name.as_str()),
            Form::Apply(At { it: Callee::Param(name), .. }, _) => found.push(name),
            _ => {}
        });
        found
    }
}
