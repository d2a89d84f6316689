//! How far to try a rule that is not proved for every rank.

use crate::book::{Book, Clause, Rule, Target};
use crate::syntax::{Expr, Function};
use rustc_hash::FxHashMap;

const MARGIN: usize = 2;

/// A rank past any rank or axis number that the rule's constants can spell.
pub(in crate::theorems) fn horizon(book: &Book, rule: &Rule) -> usize {
    let mut scale = Scale { book, names: FxHashMap::default(), largest: 0 };
    for clause in &rule.clauses {
        match clause {
            Clause::For(_, range) => range.argument().into_iter().for_each(|one| scale.note(one)),
            Clause::If(test) => scale.note(test),
            Clause::Where(target, value) => scale.assign(target, value),
            _ => {}
        }
    }
    scale.note(&rule.left);
    scale.note(&rule.right);
    scale.largest.saturating_add(MARGIN)
}

/// Bounds the numbers that constants add up to, with every variable taken as 0.
struct Scale<'a> {
    book: &'a Book,
    names: FxHashMap<&'a str, usize>,
    largest: usize,
}

impl<'a> Scale<'a> {
    fn note(&mut self, expr: &'a Expr) {
        self.of(expr);
    }

    fn assign(&mut self, target: &'a Target, value: &'a Expr) {
        if let Target::Cells(_, subscripts) = target {
            subscripts.iter().flatten().for_each(|subscript| self.note(subscript));
        }
        let size = self.of(value);
        let known = self.names.entry(target.name()).or_insert(0);
        *known = size.max(*known);
    }

    fn of(&mut self, expr: &'a Expr) -> usize {
        let parts: Vec<usize> = expr.parts().into_iter().map(|part| self.of(part)).collect();
        let sum = parts.iter().fold(0, |sum: usize, part| sum.saturating_add(*part));
        let most = parts.iter().copied().max().unwrap_or(0);
        let size = match expr {
            Expr::Integers(items) => {
                let magnitudes = items.iter().map(|item| item.unsigned_abs() as usize);
                magnitudes.chain((items.len() > 1).then_some(items.len())).max().unwrap_or(0)
            }
            Expr::Origin => 1,
            Expr::Name(name) | Expr::Column(name, _) => {
                self.names.get(&**name).copied().unwrap_or(0)
            }
            Expr::Monadic(Function::Named(name), _) => sum.saturating_add(self.of_helper(name)),
            Expr::Dyadic(_, Function::Primitive { glyph, .. }, _) => match glyph {
                '+' | '-' | '↓' => sum,
                '×' => {
                    parts.iter().fold(1, |all: usize, part| all.saturating_mul(*part)).max(most)
                }
                '*' | '!' | '⊥' => usize::MAX,
                ',' => most.max(expr.catenands().len()),
                _ => most,
            },
            _ => most,
        };
        self.largest = self.largest.max(size);
        size
    }

    /// The functions that come with the operators name no particular axis.
    fn of_helper(&mut self, name: &'a str) -> usize {
        let own = &self.book.functions[self.book.built_in_functions..];
        let Some(helper) = own.iter().find(|helper| helper.name == name) else { return 0 };
        if let Some(size) = self.names.get(name) {
            return *size;
        }
        let size = self.of(&helper.body);
        self.names.insert(name, size);
        size
    }
}
