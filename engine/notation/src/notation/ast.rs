//! A chapter as it is written, before any name is looked up.

use crate::model::Basic;
use crate::model::{Context, Fields, Passage};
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
    /// `w{a, b: p}`, until its fields are put in their positions.
    Record(Ident, Vec<Field>),
    /// A field that braces leave out.
    Omitted(String),
    /// `w{t.., a: x}`: the word, the old tree, and the positions that change.
    Update(Ident, Box<Term>, Vec<(usize, Term)>),
    /// `e.name`
    Field(Box<Term>, Ident),
    Fold(Box<Fold>),
}

/// What stands between braces.
#[derive(Clone, Debug, PartialEq)]
pub enum Field {
    One(Ident, Term),
    /// `xs..`: the word's run, or the tree that gives the other fields.
    Rest(Term),
}

/// `fold(accumulator = start, step clauses)`
#[derive(Clone, Debug, PartialEq)]
pub struct Fold {
    pub accumulator: Ident,
    pub start: Term,
    pub step: Term,
    pub clauses: Vec<Clause>,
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
    /// The condition, and the error if it is false.
    Require(Term, Term),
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
    /// Each word, and for one with brackets what they hold.
    Words(Vec<(Ident, Option<Fields>)>),
    Marks(Vec<Ident>),
    /// Each word, and whether it has a payload.
    Controls {
        words: Vec<(Ident, bool)>,
        active: bool,
    },
    Domain {
        name: Ident,
        members: Vec<Term>,
        extends: bool,
    },
    Params(Vec<Ident>, Vec<Term>),
    Evaluation(Evaluation),
    System {
        name: Ident,
        extends: bool,
    },
    Export(Vec<Ident>),
    Context(Term),
    /// Symbols, each with what messages call it.
    Describe(Vec<(At<Symbol>, String)>),
    Catch {
        trying: Ident,
        caught: Ident,
    },
    Block {
        label: Ident,
        success: Option<Ident>,
        failure: Option<Ident>,
    },
    Remove(Vec<Ident>),
    /// `remove Stmt -> …`
    RemoveSyntax(Vec<At<Alternative>>),
    Rule {
        name: Option<Ident>,
        stance: Stance,
        body: Body,
    },
    Syntax(Stance, Vec<At<Alternative>>),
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

/// How a dialect's rule stands to its base.
#[derive(Clone, Copy, PartialEq)]
pub enum Stance {
    Own,
    Extends,
    Replaces,
}

/// The control words that `evaluate` uses.
#[derive(Clone)]
pub struct Evaluation {
    pub start: Ident,
    pub result: Ident,
    pub kept: Ident,
    /// A statement's answer.
    pub done: Option<Ident>,
}

/// An `evaluate` shorthand.
pub struct Evaluate {
    pub pattern: Term,
    pub backwards: bool,
    /// What follows `=>`, if it is a run that is evaluated.
    pub right: Option<Span>,
    pub clauses: Option<Span>,
}

/// What a dialect can replace or remove.
pub enum Body {
    Production(Production),
    Evaluate(Evaluate),
    Equation(Equation),
    Syntax(Alternative),
    Token(Token),
    Spell(String, Vec<String>),
}

pub struct Production {
    pub either: bool,
    pub left: Vec<(Join, Term)>,
    /// Empty for `STOP`, and for changes that are not yet spelled out.
    pub right: Vec<(Join, Term)>,
    pub changes: Vec<Change>,
    pub clauses: Vec<Clause>,
    pub written: (String, String),
}

/// One of the changes that a right side lists.
pub struct Change {
    pub span: Span,
    /// With none, it is the root of the first tree that changes.
    pub node: Option<Ident>,
    pub to: Becomes,
}

pub enum Becomes {
    Labelled(Labels),
    Replaced(Term),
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
    pub level: Level,
    /// What the next token must, or must not, be.
    pub before: Option<Context<Vec<At<Symbol>>>>,
}

/// How tightly a syntax rule binds.
#[derive(Clone, PartialEq)]
pub enum Level {
    Tightest,
    /// The level that starts at this place.
    Opened(At<Associativity>),
    /// The level of the rule that has this literal.
    Like(Ident),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Associativity {
    Left,
    Right,
    Alone,
}

#[derive(PartialEq)]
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
