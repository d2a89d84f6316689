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

/// The syntax part of a definition, as it is written.
#[derive(Debug, Default)]
pub struct Grammar {
    /// What a program is.
    pub start: NonterminalId,
    /// Their names.
    pub nonterminals: Vec<String>,
    /// One for each alternative.
    pub rules: Vec<SyntaxRule>,
    /// The literals and the classes of tokens.
    pub terminals: Vec<Terminal>,
    /// In the order of their priority.
    pub tokens: Vec<TokenRule>,
    /// The lexer's modes.
    pub modes: Vec<Mode>,
    /// `tokens through f`.
    pub filter: Option<MacroId>,
    /// What messages call a nonterminal or a class of tokens, by its name; or a literal, by its
    /// spelling in backquotes.
    pub descriptions: BTreeMap<String, String>,
}

/// One alternative of a nonterminal.
#[derive(Debug)]
pub struct SyntaxRule {
    /// What reports call it.
    pub name: String,
    /// Its left side.
    pub nonterminal: NonterminalId,
    /// Its right side.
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
    /// Where the definition has it.
    pub span: Span,
}

/// A part of the right side of a syntax rule.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// A literal or a class of tokens.
    Terminal(TerminalId),
    /// A nonterminal.
    Nonterminal(NonterminalId),
    /// `X?`
    Optional(Box<Symbol>),
    /// `X*`, `X+`, `{X ","}*` and `{X ","}+`
    Repeated {
        /// What is repeated.
        item: Box<Symbol>,
        /// What stands between two items.
        separator: Option<Box<Symbol>>,
        /// Whether it is written with `+`.
        at_least_one: bool,
    },
    /// `(a b | c)`
    Group(Vec<Vec<Symbol>>),
}

/// A literal or a class of tokens.
#[derive(Debug)]
pub struct Terminal {
    /// A literal's spelling, or the name of a class of tokens.
    pub text: String,
    /// Which of the two it is.
    pub is_literal: bool,
    /// A literal's further spellings, from `spell`.
    pub spellings: Vec<String>,
}

/// A `token` or `skip` rule.
#[derive(Debug)]
pub struct TokenRule {
    /// What reports call it.
    pub name: String,
    /// What it matches.
    pub regex: String,
    /// The tokens that a match gives.
    pub yields: Yields,
    /// The modes in which it is tried; with none, `main`.
    pub modes: Vec<ModeId>,
    /// Regular expressions for the text after the match.
    pub before: Vec<Context<String>>,
    /// Terminals for the token before it. `None` in the list is the start of the text.
    pub after: Vec<Context<Vec<Option<TerminalId>>>>,
    /// What a match does to the mode, in order.
    pub mode_changes: Vec<ModeChange>,
    /// Where the definition has it.
    pub span: Span,
}

impl TokenRule {
    /// Whether it wins over a literal, and over a plain rule, that matches as much.
    pub fn is_special(&self) -> bool {
        let is_plain =
            self.before.is_empty() && self.after.is_empty() && self.mode_changes.is_empty();
        !is_plain || matches!(self.yields, Yields::Computed(_))
    }
}

/// What a token rule gives. The macro-operations here take the token's text as their one argument.
#[derive(Debug)]
pub enum Yields {
    /// `skip`
    Nothing,
    /// One token.
    Terminal {
        /// Its class.
        terminal: TerminalId,
        /// What makes its value; with none, that is its text.
        value: Option<MacroId>,
    },
    /// `as`: gives a literal's text or word, a token, or a list of those.
    Computed(MacroId),
}

/// A condition on what stands before or after a token.
#[derive(Debug)]
pub struct Context<T> {
    /// False after `not`.
    pub wanted: bool,
    /// What must, or must not, stand there.
    pub what: T,
}

/// A change of the lexer's mode.
#[derive(Clone, Copy, Debug)]
pub enum ModeChange {
    /// To this mode.
    Enter(ModeId),
    /// To this mode, until a `Pop`.
    Push(ModeId),
    /// Back to the mode before the latest `Push`, or else to `main`.
    Pop,
}

/// A state of the lexer, in which only some token rules are tried.
#[derive(Debug)]
pub struct Mode {
    /// As the definition has it.
    pub name: String,
    /// Whether the grammar's literals are read in it.
    pub literals: bool,
    /// Whether they may then be in any case.
    pub ignore_case: bool,
}
