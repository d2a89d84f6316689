//! Rule files: the operators' definitions, and the rules with their conditions.

mod reader;
mod section;

use crate::Laws;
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

/// The files whose rules with `⇒` bring an expression to its standard form.
const STANDARDIZING: usize = 3;

pub(crate) const THEOREMS: [(&str, &str); 13] = [
    embedded!("selections.rules"),
    embedded!("reductions.rules"),
    embedded!("products.rules"),
    embedded!("lemmas.rules"),
    embedded!("beating.rules"),
    embedded!("spellings.rules"),
    embedded!("dragging.rules"),
    embedded!("pulling.rules"),
    embedded!("joins.rules"),
    embedded!("rearranging.rules"),
    embedded!("subscripts.rules"),
    embedded!("laws.rules"),
    embedded!("sums.rules"),
];

/// The operators, and the contents of some rule files.
#[derive(Default)]
pub(crate) struct Book {
    pub(crate) operators: Vec<Operator>,
    pub(crate) functions: Vec<Helper>,
    /// How many of the functions come with the operators.
    pub(crate) built_in_functions: usize,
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
    /// Whether it is written with `⇒`, so that the search uses it from left to right only.
    pub(crate) is_directed: bool,
    pub(crate) clauses: Vec<Clause>,
    /// The letters that stand for scalar functions.
    pub(crate) letters: Vec<char>,
    /// The letters that stand for only some functions, with those.
    pub(crate) functions: Vec<(char, Vec<char>)>,
    /// The laws that it needs.
    pub(crate) laws: Laws,
    /// When the search uses it, if at all.
    pub(crate) stage: Option<Stage>,
    /// Whether it is one of Abrams's rules for standard forms.
    pub(crate) standardizes: bool,
    pub(crate) is_built_in: bool,
    pub(crate) tested_only: bool,
    /// Whether its exhaustive tests stop one length short, and its sample is smaller.
    pub(crate) is_tested_lightly: bool,
}

/// When the search uses a rule.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stage {
    /// On each new term, before any other rule.
    First,
    /// In the directed pass that moves selections inward, and in saturation.
    Inward,
    /// In saturation.
    Freely,
    /// In saturation, unless the result could have a DOMAIN ERROR that the term has not.
    Outward,
    /// In saturation, once the stages above have had their turn.
    Last,
    /// In saturation, if some rule must see a subarray as a take, a drop or the like.
    Spellings,
    /// Between two terms that are to be joined, which match its two sides.
    Between,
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
    /// A scalar, or an array of the shape that all such variables of the rule share.
    Operand,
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
    /// An array of any rank, of such subscripts.
    Subscripts(Expr),
}

impl Range {
    pub(crate) fn is_of_arrays(&self) -> bool {
        matches!(self, Range::Array | Range::Operand | Range::Shaped(_))
    }

    /// The expression after its words.
    pub(crate) fn argument(&self) -> Option<&Expr> {
        match self {
            Range::Array | Range::Operand | Range::Rank | Range::One(_) => None,
            Range::Shaped(expr)
            | Range::Several(_, expr)
            | Range::Axis(expr)
            | Range::Transpose(expr)
            | Range::Merge(expr)
            | Range::Subarray(expr)
            | Range::Section(expr)
            | Range::Position(expr)
            | Range::Subscript(expr)
            | Range::Subscripts(expr) => Some(expr),
        }
    }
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

impl Target {
    pub(crate) fn name(&self) -> &str {
        let (Target::Whole(name) | Target::Column(name, _) | Target::Cells(name, _)) = self;
        name
    }
}

impl Book {
    /// The operators, then each file, given as its name and its text.
    pub(crate) fn read(files: &[(&str, &str)], nesting: usize) -> Result<Book> {
        let mut book = Book::default();
        for file in OPERATORS {
            reader::read(&mut book, file, true, crate::Limits::default().nesting)?;
        }
        book.built_in_functions = book.functions.len();
        for file in files {
            reader::read(&mut book, *file, false, nesting)?;
        }
        Ok(book)
    }

    pub(crate) fn built_in() -> Result<&'static Book> {
        static BOOK: LazyLock<Result<Book>> = LazyLock::new(|| Book::as_built_in(&THEOREMS));
        BOOK.as_ref().map_err(Clone::clone)
    }

    /// The book that has these files in place of [`THEOREMS`].
    pub(crate) fn as_built_in(files: &[(&str, &str)]) -> Result<Book> {
        let nesting = crate::Limits::default().nesting;
        let mut book = Book::read(&files[..STANDARDIZING], nesting)?;
        book.rules.iter_mut().for_each(|rule| rule.standardizes = rule.is_directed);
        for file in &files[STANDARDIZING..] {
            reader::read(&mut book, *file, false, nesting)?;
        }
        book.rules.iter_mut().for_each(|rule| rule.is_built_in = true);
        Ok(book)
    }

    /// The built-in rules, and then a user's. Those take part in saturation only, since a directed
    /// pass with them might never end.
    pub(crate) fn with_users_files(files: &[(&str, &str)], nesting: usize) -> Result<Book> {
        let mut book = Book::as_built_in(&THEOREMS)?;
        for file in files {
            reader::read(&mut book, *file, false, nesting)?;
        }
        for rule in book.rules.iter_mut().filter(|rule| !rule.is_built_in) {
            if matches!(rule.stage, None | Some(Stage::First | Stage::Inward)) {
                rule.stage = Some(Stage::Freely);
            }
        }
        Ok(book)
    }

    pub(crate) fn identity(&self, function: char) -> Option<i64> {
        self.identities.iter().find(|(known, _)| *known == function).map(|(_, value)| *value)
    }
}
