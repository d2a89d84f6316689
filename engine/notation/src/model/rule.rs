//! Productions and equations, with every name resolved.

use super::{Basic, BlockId, Constant, Domain, MacroId, Next, NonterminalId, SystemId};
use coppice_base::source::Span;
use coppice_forest::word::{Control, Marks, Word};
use std::sync::Arc;

/// A position in `Rule::params`.
pub type Param = usize;
/// A position in `Rule::sites`. Every pattern and run has one, and a match fills it with a tree.
pub type Site = usize;

#[derive(Debug)]
pub struct Rule {
    pub name: String,
    pub span: Span,
    /// Whether a shorthand made it for a case that the language may not have.
    pub implied: bool,
    /// Parameters' names. Temporaries of the right side have an empty one.
    pub params: Vec<String>,
    pub sites: Vec<Link>,
    /// The left side and the clauses, in the order in which they are tried. When one fails, the
    /// latest choice (of a child, an ancestor or a control word) is made again.
    pub conditions: Vec<Condition>,
    /// The `do` clauses.
    pub effects: Vec<Expr>,
    pub right: Right,
}

#[derive(Debug)]
pub enum Right {
    Production(Production),
    Equation { operation: MacroId, value: Expr },
}

#[derive(Debug)]
pub struct Production {
    pub block: BlockId,
    /// With none, it is tried by a sweep, at the root of its first tree.
    pub anchor: Option<(Site, Control)>,
    pub edits: Vec<Edit>,
    pub success: Next,
    pub either: bool,
    /// The two sides as notation, without clauses; an `evaluate` shorthand is written out.
    pub written: (String, String),
}

/// How a site is reached from another, so that it can be unfolded into a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Link {
    /// The root of a tree of the left side, a pointer's target, a payload or a computed value.
    None,
    /// A child, or a run of children, of that site.
    Child(Site),
    /// The same tree as that site, matched again.
    Same(Site),
}

#[derive(Debug)]
pub enum Condition {
    Tree(Origin, Pattern),
    If(Expr),
    Where(Pattern, Expr),
}

/// Where a tree of the left side is looked for.
#[derive(Clone, Copy, Debug)]
pub enum Origin {
    /// An equation's argument.
    Argument(usize),
    /// It holds the anchor; or, in a production with none, its root is the node being swept.
    Here,
    /// `in`: each ancestor of that site, nearest first.
    Above(Site),
    /// `&`: this site in it is each node with that word, the latest first, within the system.
    Indexed(Site, Control),
    /// `&`: the system's root, then each of its children.
    Top,
    /// `& c:`
    At(Param),
}

/// Its parts are matched in this order: shape, control word, payload, domain, names. Among
/// children, the one that leads to the anchor (or `Indexed` site) goes first, then left to right.
/// A parameter's first occurrence binds it, and any later one must be equal.
#[derive(Debug)]
pub struct Pattern {
    pub site: Site,
    pub span: Span,
    pub shape: Shape,
    pub domain: Option<Arc<Domain>>,
    pub with: Marks,
    pub without: Marks,
    pub control: Option<Control>,
    pub payload: Option<Box<Pattern>>,
    pub names: Vec<Param>,
}

#[derive(Debug)]
pub enum Shape {
    Any,
    /// A number or a text.
    Literal(Constant),
    Pointer(Box<Pattern>),
    /// Every run but the last takes as few children as it can.
    Sequence(Head, Vec<Item>),
    /// `w([i]: p)`
    Positions(Head, Vec<(Expr, Pattern)>),
}

#[derive(Clone, Copy, Debug)]
pub enum Head {
    Word(Word),
    /// Stands for the word alone, as a leaf.
    Param(Param),
    Any,
}

#[derive(Debug)]
pub enum Item {
    One(Pattern),
    /// As a parameter, a run is a list of its children's snapshots.
    Run(Site, Option<Param>),
}

/// One change, made after those before it. A site is first unfolded into a node where that is
/// needed; `Unfold` does so ahead of any change that could hide the way to it.
#[derive(Debug)]
pub enum Edit {
    Unfold(Site),
    Bind(Param, Expr),
    /// `Forest::release_child`. It has no visible effect, unless a denotation then fails.
    Release(Site),
    /// `Forest::release_payload`; likewise.
    ReleasePayload(Site),
    /// `Forest::take_child`, or for a run `Forest::take_run`.
    Take(Param, Site),
    SetWord(Site, Expr),
    SetMarks {
        site: Site,
        on: Marks,
        off: Marks,
    },
    /// With `Control::NONE`, takes the word off. The payload is frozen.
    SetControl(Site, Control, Option<Expr>),
    /// `Forest::set_child` at a `Link::Child` site, and otherwise `Forest::replace`.
    Replace(Site, Expr),
    /// A pivotal node keeps its children up to and including `keep` (a child or a run). The
    /// parts are computed as those of a `Build`, and then replace the rest.
    Rebuild {
        site: Site,
        keep: Option<Site>,
        parts: Vec<Part>,
    },
}

#[derive(Debug)]
pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

/// Operands are evaluated from left to right.
#[derive(Debug)]
pub enum ExprKind {
    Const(Constant),
    Param(Param),
    /// A shared tree; parts that are nodes are frozen. The first operand gives the word.
    Tree(Box<Expr>, Vec<Part>),
    /// A tree for the forest, by `Forest::build` and `own_children`. If `placed`, it has
    /// `State::place`. With `into`, that parameter's fresh node gets the word and the children.
    Build {
        word: Box<Expr>,
        parts: Vec<Part>,
        placed: bool,
        into: Option<Param>,
    },
    /// `Forest::own`.
    Own(Box<Expr>),
    /// A copy if it is a node, even a fresh one.
    Copy(Box<Expr>),
    /// Owned, then unfolded into a fresh node.
    Node(Box<Expr>),
    /// Owned and unfolded, and given a control word; the payload is frozen.
    Control(Box<Expr>, Control, Option<Box<Expr>>),
    /// `State::with_marks`.
    Marks {
        tree: Box<Expr>,
        on: Marks,
        off: Marks,
    },
    /// `State::with_place` of the first, with `Forest::place` of the second.
    At(Box<Expr>, Box<Expr>),
    /// A pointer to the site, which is unfolded into a node.
    PointerToSite(Site),
    /// A pointer to a value that must be a node.
    Pointer(Box<Expr>),
    Call(MacroId, Vec<Expr>),
    /// Operators, `v[i]` and texts with values in them are basic functions too.
    Basic(Basic, Vec<Expr>),
    System(SystemId, Box<Expr>),
    Parse {
        nonterminal: NonterminalId,
        input: Box<Expr>,
        recover: bool,
    },
    Tokens(Box<Expr>),
    /// `and`, `or` and `not` are written with this. The condition must be `true` or `false`.
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    Is(Box<Expr>, Box<Pattern>),
    /// Whether the condition is `wanted` for some turn of the clauses: `any`; negated, `all`.
    Exists {
        clauses: Vec<Clause>,
        condition: Box<Expr>,
        wanted: bool,
    },
    /// The accumulator is `start`, and then the value of `step` at each turn of the clauses.
    Fold {
        accumulator: Param,
        start: Box<Expr>,
        clauses: Vec<Clause>,
        step: Box<Expr>,
    },
    Error {
        message: Box<Expr>,
        at: Option<Box<Expr>>,
    },
}

#[derive(Debug)]
pub enum Part {
    One(Expr),
    /// `xs..`
    Splice(Expr),
    /// A comprehension.
    Each(Vec<Clause>, Expr),
}

/// Each pattern here matches in its first way only, and binds its parameters anew at each turn.
#[derive(Debug)]
pub enum Clause {
    For(Pattern, Expr),
    /// `for p in range(from, to)`
    Count(Pattern, Expr, Expr),
    If(Expr),
    Where(Pattern, Expr),
}

impl Rule {
    pub fn production(&self) -> Option<&Production> {
        match &self.right {
            Right::Production(production) => Some(production),
            Right::Equation { .. } => None,
        }
    }

    /// The tree of the left side that holds the anchor, or that a sweep tries.
    pub fn first_tree(&self) -> Option<&Pattern> {
        self.conditions.iter().find_map(|condition| match condition {
            Condition::Tree(Origin::Here, pattern) => Some(pattern),
            _ => None,
        })
    }

    /// Whether `site` is `ancestor`, or is reached from it through children alone.
    pub fn is_within(&self, mut site: Site, ancestor: Site) -> bool {
        while site != ancestor {
            let Link::Child(parent) = self.sites[site] else { return false };
            site = parent;
        }
        true
    }
}
