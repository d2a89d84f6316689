//! A chapter as it is written, before any name is looked up.

use crate::model::Basic;
use crate::model::{Context, Passage};
use coppice_base::source::Span;

/// Something with its place in the notation. Places do not count in comparisons.
#[derive(Clone, Debug)]
pub struct At<T> {
    pub span: Span,
    pub it: T,
}

impl<T: PartialEq> PartialEq for At<T> {
    fn eq(&self, other: &Self) -> bool {
        self.it == other.it
    }
}

pub type Ident = At<String>;
/// A pattern or an expression: the two share one grammar.
pub type Term = At<Form>;

/// A fault of the definition, at its place.
pub type Fault = At<String>;

/// `'word'`, or a name between backquotes.
#[derive(Clone, Debug, PartialEq)]
pub struct Quotation {
    /// What stands between the quotes.
    pub text: String,
    /// Whether they are backquotes.
    pub is_name: bool,
}

impl Quotation {
    /// The word of `[a, b]`.
    pub fn list() -> Quotation {
        Quotation { text: "list".to_string(), is_name: false }
    }

    /// Whether it is the word of `[a, b]`.
    pub fn is_list(&self) -> bool {
        !self.is_name && self.text == "list"
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    Wild,
    Ident(String),
    Quoted(Quotation),
    Number(String),
    Text(String),
    Interpolated(Vec<Term>),
    Apply(At<Callee>, Vec<Arg>),
    Named(Ident, Box<Term>),
    Pointer(Box<Term>),
    Pivot(Box<Term>),
    Labelled(Box<Term>, Box<Labels>),
    Either(Vec<Term>),
    Operator(Basic, Vec<Term>),
    And(Box<Term>, Box<Term>),
    Or(Box<Term>, Box<Term>),
    Not(Box<Term>),
    If(Box<[Term; 3]>),
    Is(Box<Term>, Box<Term>),
    Placed(Box<Term>, Box<Term>),
    Error(Box<Term>, Option<Box<Term>>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Callee {
    Ident(String),
    Quoted(Quotation),
    /// `$w`
    Param(String),
    Wild,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Labels {
    /// Each mark, and false after `!`.
    pub marks: Vec<(Ident, bool)>,
    pub control: Option<Ident>,
    pub payload: Option<Term>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Arg {
    One(Term),
    /// `xs..`; a bare `..` holds `Form::Wild`.
    Run(Term),
    Position(Term, Term),
    Each(Term, Vec<Clause>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Clause {
    If(Term),
    Where(Term, Term),
    For(Term, Term),
    Do(Term),
    Success(Ident),
}

/// A term without what is written around it.
pub struct Peeled<'t> {
    pub core: &'t Term,
    pub names: Vec<&'t Ident>,
    pub pivot: bool,
    pub marks: Vec<&'t (Ident, bool)>,
    pub control: Option<(&'t Ident, Option<&'t Term>)>,
}

impl Term {
    pub fn peel(&self) -> Peeled<'_> {
        let mut peeled =
            Peeled { core: self, names: vec![], pivot: false, marks: vec![], control: None };
        loop {
            peeled.core = match &peeled.core.it {
                Form::Named(name, inner) => {
                    peeled.names.push(name);
                    inner
                }
                Form::Pivot(inner) => {
                    peeled.pivot = true;
                    inner
                }
                Form::Labelled(inner, labels) => {
                    peeled.marks.extend(&labels.marks);
                    let control = labels.control.as_ref().map(|c| (c, labels.payload.as_ref()));
                    peeled.control = peeled.control.or(control);
                    inner
                }
                _ => return peeled,
            };
        }
    }

    /// Visits the term and every term in it, outermost first.
    pub fn walk<'t>(&'t self, visit: &mut dyn FnMut(&'t Term)) {
        visit(self);
        let inner: Vec<&Term> = match &self.it {
            Form::Wild | Form::Ident(_) | Form::Quoted(_) | Form::Number(_) | Form::Text(_) => {
                return;
            }
            Form::Interpolated(terms) | Form::Either(terms) | Form::Operator(_, terms) => {
                terms.iter().collect()
            }
            Form::Apply(_, args) => args.iter().flat_map(Arg::terms).collect(),
            Form::Named(_, a) | Form::Pointer(a) | Form::Pivot(a) | Form::Not(a) => vec![a],
            Form::Labelled(a, labels) => [&**a].into_iter().chain(&labels.payload).collect(),
            Form::And(a, b) | Form::Or(a, b) | Form::Is(a, b) | Form::Placed(a, b) => vec![a, b],
            Form::If(parts) => parts.iter().collect(),
            Form::Error(a, b) => [&**a].into_iter().chain(b.as_deref()).collect(),
        };
        inner.into_iter().for_each(|term| term.walk(visit));
    }

    /// Every identifier in it that could be a parameter.
    pub fn identifiers(&self) -> Vec<&str> {
        let mut found = Vec::new();
        self.walk(&mut |term| match &term.it {
            Form::Ident(name) | Form::Named(At { it: name, .. }, _) => found.push(name.as_str()),
            Form::Apply(At { it: Callee::Param(name), .. }, _) => found.push(name),
            _ => {}
        });
        found
    }
}

impl Arg {
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Arg::One(term) | Arg::Run(term) => vec![term],
            Arg::Position(index, term) => vec![index, term],
            Arg::Each(term, clauses) => {
                clauses.iter().flat_map(Clause::terms).chain([term]).collect()
            }
        }
    }
}

impl Clause {
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Clause::If(term) | Clause::Do(term) => vec![term],
            Clause::Where(pattern, term) | Clause::For(pattern, term) => vec![pattern, term],
            Clause::Success(_) => vec![],
        }
    }
}

#[derive(Default)]
pub struct Chapter {
    pub items: Vec<At<Item>>,
    pub passages: Vec<Passage>,
}

#[expect(clippy::large_enum_variant, reason = "most items are rules")]
pub enum Item {
    Notation(String),
    Definition(String, String),
    Extends(String),
    Extension(Vec<String>),
    Start(Ident),
    /// Each word, and for one with brackets its number of children, if that is fixed.
    Words(Vec<(Ident, Option<Option<usize>>)>),
    Marks(Vec<Ident>),
    /// Each word, and whether it has a payload.
    Controls {
        words: Vec<(Ident, bool)>,
        active: bool,
    },
    Domain(Ident, Vec<Term>),
    Params(Vec<Ident>, Vec<Term>),
    Evaluation([Ident; 3]),
    System(Ident),
    Block {
        label: Ident,
        success: Option<Ident>,
        failure: Option<Ident>,
    },
    Remove(Vec<Ident>),
    Rule {
        name: Option<Ident>,
        replaces: bool,
        body: Body,
    },
    Syntax(Vec<At<Alternative>>),
    Mode {
        name: Ident,
        literals: bool,
        ignore_case: bool,
    },
    Filter(Ident),
    Repl {
        entry: Ident,
        control: Ident,
        prompt: String,
    },
    Counters(Vec<Ident>),
    Figure(Ident, Term),
}

/// What a dialect can replace or remove.
pub enum Body {
    Production(Production),
    /// The pattern with numerals, and the span of its clauses.
    Evaluate(Term, Option<Span>),
    Equation(Equation),
    Syntax(Alternative),
    Token(Token),
    Spell(String, Vec<String>),
}

pub struct Production {
    pub either: bool,
    pub left: Vec<(Join, Term)>,
    /// Empty for `STOP`.
    pub right: Vec<(Join, Term)>,
    pub clauses: Vec<Clause>,
    pub written: (String, String),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Join {
    First,
    In,
    And,
}

pub struct Equation {
    pub operation: Ident,
    pub arguments: Vec<Term>,
    pub value: Term,
    pub clauses: Vec<Clause>,
}

pub struct Alternative {
    pub nonterminal: Ident,
    pub symbols: Vec<(Option<Ident>, At<Symbol>)>,
    pub tree: Option<(Term, Vec<Clause>)>,
    pub preference: i8,
}

pub enum Symbol {
    Literal(String),
    Named(String),
    Optional(Box<At<Symbol>>),
    Repeated { item: Box<At<Symbol>>, separator: Option<Box<At<Symbol>>>, at_least_one: bool },
    Group(Vec<Vec<At<Symbol>>>),
}

#[derive(Default)]
pub struct Token {
    pub skip: bool,
    pub regex: Option<String>,
    pub modes: Vec<Ident>,
    pub before: Vec<Context<String>>,
    pub after: Vec<Context<Vec<At<Symbol>>>>,
    /// `enter`, `push` or `pop`, with its mode.
    pub mode_changes: Vec<(String, Option<Ident>)>,
    pub stands_for: Option<Term>,
    pub value: Option<Term>,
}
