//! Rule files: the operators' definitions, and the rules with their conditions.

mod reader;

use crate::fault::Result;
use crate::pattern::Pattern;
use crate::syntax::{Column, Expr};
use std::sync::LazyLock;

macro_rules! embedded {
    ($name:literal) => {
        (concat!("rules/data/", $name), include_str!(concat!("../../data/", $name)))
    };
}

const OPERATORS: [(&str, &str); 2] = [embedded!("operators.rules"), embedded!("structure.rules")];
pub(crate) const ERRATA: (&str, &str) = embedded!("errata.rules");
pub(crate) const THEOREMS: [(&str, &str); 5] = [
    embedded!("selections.rules"),
    embedded!("reductions.rules"),
    embedded!("products.rules"),
    embedded!("lemmas.rules"),
    embedded!("beating.rules"),
];

/// The operators, and the contents of some rule files.
#[derive(Default)]
pub(crate) struct Book {
    pub(crate) operators: Vec<Operator>,
    pub(crate) functions: Vec<Helper>,
    identities: Vec<(char, i64)>,
    pub(crate) rules: Vec<Rule>,
}

/// One case of an operator's definition.
pub(crate) struct Operator {
    pub(crate) pattern: Pattern,
    pub(crate) clauses: Vec<Clause>,
}

/// A named monadic function for side computations, such as `TOP A`.
pub(crate) struct Helper {
    pub(crate) name: String,
    pub(crate) parameter: String,
    pub(crate) body: Expr,
}

pub(crate) struct Rule {
    pub(crate) name: String,
    pub(crate) statement: String,
    /// The file and line.
    pub(crate) place: String,
    pub(crate) left: Expr,
    pub(crate) right: Expr,
    /// The left side, if the rule is written with `⇒` and the prover can match it.
    pub(crate) pattern: Option<Pattern>,
    pub(crate) clauses: Vec<Clause>,
    /// The letters that stand for scalar functions.
    pub(crate) letters: Vec<char>,
    pub(crate) tested_only: bool,
}

/// Clauses take effect in order.
pub(crate) enum Clause {
    For(String, Range),
    If(Expr),
    Where(Target, Expr),
    Needs(String, Expr),
    Shape(Expr),
    Element(Expr),
}

/// What a variable of a rule ranges over.
pub(crate) enum Range {
    Array,
    Shaped(Expr),
    Rank,
    One(Item),
    Several(Item, Expr),
    Axis(Expr),
    Transpose(Expr),
    /// The transposes of an outer product that keep each operand's axes in order.
    Merge(Expr),
    Subarray(Expr),
    Section(Expr),
    Position(Expr),
    /// A scalar or a vector, of subscripts for an axis of this length.
    Subscript(Expr),
}

#[derive(Clone, Copy)]
pub(crate) enum Item {
    Integer,
    Length,
    Boolean,
}

/// The left of a `←`.
pub(crate) enum Target {
    Whole(String),
    Column(String, Column),
    Cells(String, Vec<Option<Expr>>),
}

impl Book {
    /// The operators, then each file, given as its name and its text.
    pub(crate) fn read(files: &[(&str, &str)], nesting: usize) -> Result<Book> {
        let mut book = Book::default();
        for file in OPERATORS {
            reader::read(&mut book, file, true, crate::Limits::default().nesting)?;
        }
        for file in files {
            reader::read(&mut book, *file, false, nesting)?;
        }
        Ok(book)
    }

    pub(crate) fn built_in() -> Result<&'static Book> {
        static BOOK: LazyLock<Result<Book>> =
            LazyLock::new(|| Book::read(&THEOREMS, crate::Limits::default().nesting));
        BOOK.as_ref().map_err(Clone::clone)
    }

    pub(crate) fn identity(&self, function: char) -> Option<i64> {
        self.identities.iter().find(|(known, _)| *known == function).map(|(_, value)| *value)
    }

    pub(crate) fn rule(&self, name: &str) -> Option<&Rule> {
        self.rules.iter().find(|rule| rule.name == name)
    }
}
