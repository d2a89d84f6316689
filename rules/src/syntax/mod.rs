//! Expressions, and the reader of rule files: APL, with Abrams's meta-notation.

mod lexer;
mod parser;
mod text;

pub(crate) use lexer::is_name;
pub(crate) use parser::parse;
pub(crate) use text::{Text, excerpt};

use crate::fault::{Result, fail};

/// The largest magnitude of an integer; APL's numbers are exact up to a little more.
pub(crate) const LARGEST_INTEGER: i64 = 1_000_000_000_000_000;

/// The scalar functions of APL. Letters stand for any of them in a rule.
pub(crate) const SCALAR_GLYPHS: &str = "+-×÷⌈⌊|*⍟○!∧∨⍲⍱<≤=≥>≠~";
pub(crate) const DYADIC_LETTERS: &str = "fgh";
pub(crate) const MONADIC_LETTERS: &str = "m";

pub(crate) fn is_letter(function: char) -> bool {
    DYADIC_LETTERS.contains(function) || MONADIC_LETTERS.contains(function)
}

pub(crate) fn is_scalar_function(function: char) -> bool {
    SCALAR_GLYPHS.contains(function) || is_letter(function)
}

/// What a text may use beyond APL.
#[derive(Clone, Copy)]
pub(crate) enum Dialect<'a> {
    Claim,
    /// Letters for functions, primes, columns, `if` and `each`, and these named functions.
    Rule(&'a [String]),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    /// A scalar if there is exactly one.
    Integers(Vec<i64>),
    /// A number that is not an integer, or is too large to be exact.
    Real(String),
    Origin,
    Name(String),
    /// `F.len`
    Column(String, Column),
    Monadic(Function, Box<Expr>),
    Dyadic(Box<Expr>, Function, Box<Expr>),
    /// `M[I;;K]`
    Index(Box<Expr>, Vec<Option<Expr>>),
    /// `M[[K] S]`
    Along {
        array: Box<Expr>,
        axis: Box<Expr>,
        subscript: Box<Expr>,
    },
    /// `M[;/L]`
    Element(Box<Expr>, Box<Expr>),
    /// `X if C else Y`
    Choice {
        then: Box<Expr>,
        test: Box<Expr>,
        otherwise: Box<Expr>,
    },
    /// `X each I in V`
    Each {
        body: Box<Expr>,
        name: String,
        range: Box<Expr>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Function {
    Primitive {
        glyph: char,
        axis: Option<Box<Expr>>,
    },
    /// A reduction or a scan, by its `slash`.
    Across {
        function: char,
        slash: char,
        axis: Option<Box<Expr>>,
    },
    Outer(char),
    Inner(char, char),
    Named(String),
}

/// A column of a subarray matrix (D12) or of a cross-section matrix (D14).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Column {
    pub(crate) place: usize,
    pub(crate) width: usize,
}

impl Column {
    fn named(name: &str) -> Option<Column> {
        let among = |names: &[&str]| {
            let place = names.iter().position(|known| *known == name)?;
            Some(Column { place, width: names.len() })
        };
        among(&["len", "org", "dir"]).or_else(|| among(&["fix", "at"]))
    }
}

impl Function {
    pub(crate) fn axis(&self) -> Option<&Expr> {
        match self {
            Function::Primitive { axis, .. } | Function::Across { axis, .. } => axis.as_deref(),
            _ => None,
        }
    }
}

impl Expr {
    /// A literal. A list with a fraction in it is a catenation of scalars, which nests.
    pub(crate) fn numbers(numbers: &[f64], nesting: usize) -> Result<Expr> {
        let integer = |number: &f64| {
            let is_exact = number.fract() == 0.0 && number.abs() <= LARGEST_INTEGER as f64;
            is_exact.then_some(*number as i64)
        };
        if let Some(integers) = numbers.iter().map(integer).collect() {
            return Ok(Expr::Integers(integers));
        }
        if numbers.len() > nesting {
            fail!(
                Limit,
                "a list with fractions has more than {nesting} items; raise --max-nesting"
            );
        }
        let scalar = |number: &f64| match integer(number) {
            Some(integer) => Expr::Integers(vec![integer]),
            None => Expr::Real(format!("{number:?}").replace('-', "¯").replace('e', "E")),
        };
        let join = |rest, first| {
            let comma = Function::Primitive { glyph: ',', axis: None };
            Expr::Dyadic(Box::new(first), comma, Box::new(rest))
        };
        Ok(numbers.iter().rev().map(scalar).reduce(join).expect("it has a fraction"))
    }

    pub(crate) fn parts(&self) -> Vec<&Expr> {
        match self {
            Expr::Monadic(function, right) => {
                function.axis().into_iter().chain([&**right]).collect()
            }
            Expr::Dyadic(left, function, right) => {
                [&**left].into_iter().chain(function.axis()).chain([&**right]).collect()
            }
            Expr::Index(array, subscripts) => {
                [&**array].into_iter().chain(subscripts.iter().flatten()).collect()
            }
            Expr::Along { array: a, axis: b, subscript: c }
            | Expr::Choice { then: a, test: b, otherwise: c } => vec![a, b, c],
            Expr::Element(a, b) | Expr::Each { body: a, range: b, .. } => vec![a, b],
            _ => Vec::new(),
        }
    }

    /// The free names, from left to right, with repeats.
    pub(crate) fn names(&self) -> Vec<&str> {
        match self {
            Expr::Name(name) | Expr::Column(name, _) => vec![name],
            Expr::Each { body, name, range } => {
                body.names().into_iter().filter(|used| used != name).chain(range.names()).collect()
            }
            _ => self.parts().into_iter().flat_map(Expr::names).collect(),
        }
    }

    /// The items of `A,B,C`.
    pub(crate) fn catenands(&self) -> Vec<&Expr> {
        match self {
            Expr::Dyadic(left, Function::Primitive { glyph: ',', axis: None }, right) => {
                [&**left].into_iter().chain(right.catenands()).collect()
            }
            _ => vec![self],
        }
    }
}
