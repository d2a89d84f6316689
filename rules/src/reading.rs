//! Reads a claim with the tokens and the grammar of the `apl` definition.
//!
//! Abrams's meta-notation, in which derivations are written, is not APL. A text that has any is
//! read as rule files are, and so is one that the definition cannot read, for the sake of its message.

use crate::Limits;
use crate::fault::{Fault, Result, fail};
use crate::reference;
use crate::syntax::{self, Dialect, Expr, Function};
use coppice_engine::{Cause, Source, TreeView};

/// The nonterminal that a side, an assumption and a shape are.
const EXPRESSION: &str = "Expression";

/// `is_given` tells a name such as `A∆B` from a subarray.
pub(crate) fn read(text: &str, is_given: impl Fn(&str) -> bool, limits: &Limits) -> Result<Expr> {
    let as_in_rules = syntax::parse(text, Dialect::Claim, limits.nesting);
    if matches!(as_in_rules, Err(Fault::Limit(_))) {
        return as_in_rules;
    }
    let source = Source::new("claim", &text.replace("<=", "≤").replace(">=", "≥"));
    let convert = |tree: TreeView| Converter { nesting: limits.nesting }.expression(&tree, 1);
    let is_plain = |name: &str| !name.contains(['∆', '⍙']) || is_given(name);
    match reference::apl()?.parse(&source, EXPRESSION, &limits.for_a_run(), convert) {
        Ok(Ok(expr)) if expr.names().into_iter().all(is_plain) => Ok(expr),
        Ok(Err(fault @ Fault::Limit(_))) => Err(fault),
        Ok(Err(fault)) if matches!(as_in_rules, Err(Fault::Malformed(_))) => Err(fault),
        Err(failure) if failure.cause() == Cause::Limit => Err(Fault::Limit(failure.to_string())),
        Err(failure) if failure.cause() != Cause::Program => {
            Err(Fault::Definition(failure.to_string()))
        }
        _ => as_in_rules,
    }
}

struct Converter {
    nesting: usize,
}

impl Converter {
    fn expression(&self, tree: &TreeView, depth: usize) -> Result<Expr> {
        if depth > self.nesting {
            fail!(
                Limit,
                "the expression nests more than {} deep; raise --max-nesting",
                self.nesting
            );
        }
        let part = |tree: &TreeView| self.expression(tree, depth + 1).map(Box::new);
        Ok(match (tree.word(), &tree.children()[..]) {
            (Some("monadic"), [f, b]) => Expr::Monadic(function(f, None)?, part(b)?),
            (Some("monadic_along"), [f, k, b]) => {
                Expr::Monadic(function(f, Some(part(k)?))?, part(b)?)
            }
            (Some("dyadic"), [a, f, b]) => Expr::Dyadic(part(a)?, function(f, None)?, part(b)?),
            (Some("dyadic_along"), [a, f, k, b]) => {
                Expr::Dyadic(part(a)?, function(f, Some(part(k)?))?, part(b)?)
            }
            (Some("index"), [array, subscripts]) => {
                let subscripts = subscripts.children();
                let subscript = |tree: &TreeView| match is_elided(tree) {
                    true => Ok(None),
                    false => self.expression(tree, depth + subscripts.len()).map(Some),
                };
                Expr::Index(part(array)?, subscripts.iter().map(subscript).collect::<Result<_>>()?)
            }
            (Some("variable"), [name]) => Expr::Name(word(name)?.into()),
            (Some("setting"), [name]) if word(name)? == "⎕IO" => Expr::Origin,
            (Some("constant"), [array]) => self.numbers(array)?,
            _ => fail!(
                Outside,
                "assignment, input and system names but `⎕IO` are outside the fragment"
            ),
        })
    }

    fn numbers(&self, array: &TreeView) -> Result<Expr> {
        let number = |item: &TreeView| item.text()?.parse::<f64>().ok();
        let numbers = match &array.children()[..] {
            [_, fill, items] if number(fill).is_some() => {
                items.children().iter().map(number).collect()
            }
            _ => None::<Vec<f64>>,
        };
        match numbers {
            Some(numbers) => Expr::numbers(&numbers, self.nesting),
            None => fail!(Outside, "characters are outside the fragment"),
        }
    }
}

fn is_elided(subscript: &TreeView) -> bool {
    subscript.word() == Some("constant")
        && subscript.children().iter().all(|one| one.children().is_empty())
}

fn word<'r>(tree: &TreeView<'r>) -> Result<&'r str> {
    match tree.word() {
        Some(word) => Ok(word),
        None => fail!(Definition, "the `apl` definition has read `{tree}` where a name belongs"),
    }
}

fn glyph(tree: &TreeView) -> Result<char> {
    let spelling = word(tree)?;
    spelling.parse().or_else(|_| fail!(Outside, "`{spelling}` is outside the fragment"))
}

fn function(tree: &TreeView, axis: Option<Box<Expr>>) -> Result<Function> {
    Ok(match (tree.word(), &tree.children()[..]) {
        (Some("primitive"), [f]) => Function::Primitive { glyph: glyph(f)?, axis },
        (Some("reduction" | "scan"), [f, slash]) => {
            Function::Across { function: glyph(f)?, slash: glyph(slash)?, axis }
        }
        (Some("outer"), [f]) if axis.is_none() => Function::Outer(glyph(f)?),
        (Some("inner"), [f, g]) if axis.is_none() => Function::Inner(glyph(f)?, glyph(g)?),
        _ => fail!(Malformed, "a product takes no axis"),
    })
}
