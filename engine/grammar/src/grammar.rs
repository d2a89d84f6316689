//! The syntax part: syntax rules and the lexical layer.

use coppice_base::source::Span;
use std::collections::BTreeMap;

/// A macro-operation of the definition, which the parser only hands back to its caller.
pub type MacroId = usize;
/// A position in `Grammar::nonterminals`.
pub type NonterminalId = usize;
/// A position in `Grammar::terminals`.
pub type TerminalId = usize;
/// A position in `Grammar::modes`; 0 is `main`.
pub type ModeId = usize;

#[derive(Debug, Default)]
pub struct Grammar {
    pub start: NonterminalId,
    pub nonterminals: Vec<String>,
    pub rules: Vec<SyntaxRule>,
    pub terminals: Vec<Terminal>,
    /// In the order of their priority.
    pub tokens: Vec<TokenRule>,
    pub modes: Vec<Mode>,
    /// `tokens through f`.
    pub filter: Option<MacroId>,
    /// What messages call a nonterminal or a class of tokens, by its name.
    pub descriptions: BTreeMap<String, String>,
}

#[derive(Debug)]
pub struct SyntaxRule {
    pub name: String,
    pub nonterminal: NonterminalId,
    pub symbols: Vec<Symbol>,
    /// Takes one argument for each symbol, literals included.
    pub tree: Option<MacroId>,
    /// What the next token must, or must not, be. The end of the text always may follow.
    pub before: Option<Context<Vec<TerminalId>>>,
    /// 1 for `prefer`, -1 for `avoid`, else 0.
    pub preference: i8,
    /// Whether it only leads from one level of precedence to the next.
    pub implied: bool,
    /// Whether its tree is an `ERROR`, so that it reads no valid program.
    pub is_mistake: bool,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Terminal(TerminalId),
    Nonterminal(NonterminalId),
    /// `X?`
    Optional(Box<Symbol>),
    /// `X*`, `X+`, `{X ","}*` and `{X ","}+`
    Repeated {
        item: Box<Symbol>,
        separator: Option<Box<Symbol>>,
        at_least_one: bool,
    },
    /// `(a b | c)`
    Group(Vec<Vec<Symbol>>),
}

#[derive(Debug)]
pub struct Terminal {
    /// A literal's spelling, or the name of a class of tokens.
    pub text: String,
    pub is_literal: bool,
    /// A literal's further spellings, from `spell`.
    pub spellings: Vec<String>,
}

#[derive(Debug)]
pub struct TokenRule {
    pub name: String,
    pub regex: String,
    pub yields: Yields,
    pub modes: Vec<ModeId>,
    pub before: Vec<Context<String>>,
    /// `None` in the list is the start of the text.
    pub after: Vec<Context<Vec<Option<TerminalId>>>>,
    pub mode_changes: Vec<ModeChange>,
    pub span: Span,
}

/// The macro-operations here take the token's text as their one argument.
#[derive(Debug)]
pub enum Yields {
    Nothing,
    Terminal {
        terminal: TerminalId,
        value: Option<MacroId>,
    },
    /// `as`: gives a literal's text or word, a token, or a list of those.
    Computed(MacroId),
}

#[derive(Debug)]
pub struct Context<T> {
    /// False after `not`.
    pub wanted: bool,
    pub what: T,
}

#[derive(Clone, Copy, Debug)]
pub enum ModeChange {
    Enter(ModeId),
    Push(ModeId),
    Pop,
}

#[derive(Debug)]
pub struct Mode {
    pub name: String,
    pub literals: bool,
    pub ignore_case: bool,
}
