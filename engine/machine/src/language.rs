//! A checked definition, with the tables that its runs share.

use coppice_forest::word::Word;
use coppice_grammar::automaton::Automaton;
use coppice_grammar::flat::Flat;
use coppice_grammar::vocabulary::Vocabulary;
use coppice_notation::model::{
    Edit, ExprKind, MacroId, Model, Next, Rule, TerminalId, TokenRule, Yields,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::{OnceCell, RefCell};
use thread_local::ThreadLocal;

/// What any number of runs, on any threads, can start from.
pub struct Language {
    /// The rules and the grammar.
    pub model: Model,
    /// The tables grow as they are used. Each thread has its own, so that no run waits for another.
    tables: ThreadLocal<Tables>,
}

impl Language {
    /// The language that a model defines.
    pub fn new(model: Model) -> Language {
        Language { model, tables: ThreadLocal::new() }
    }

    pub(crate) fn tables(&self) -> &Tables {
        self.tables.get_or_default()
    }
}

impl AsRef<Language> for Language {
    fn as_ref(&self) -> &Language {
        self
    }
}

/// What is kept between the runs of one definition; built as it is needed.
#[derive(Default)]
pub(crate) struct Tables {
    lexicon: OnceCell<Lexicon>,
    may_end: OnceCell<Vec<bool>>,
    /// The automaton is borrowed only while no rule of the definition runs.
    parser: OnceCell<(Flat, RefCell<Automaton>)>,
}

impl Tables {
    pub fn lexicon(&self, model: &Model) -> &Lexicon {
        self.lexicon.get_or_init(|| Lexicon::new(model))
    }

    /// For each rule, whether it can take the last control word off without going to `STOP`.
    #[inline]
    pub fn may_end(&self, model: &Model) -> &[bool] {
        self.may_end.get_or_init(|| model.rules.iter().map(may_end).collect())
    }

    pub fn parser(&self, model: &Model) -> &(Flat, RefCell<Automaton>) {
        self.parser.get_or_init(|| {
            let flat = Flat::new(&model.grammar);
            let automaton = Automaton::new(&flat);
            (flat, RefCell::new(automaton))
        })
    }
}

/// The tokens of a language, both as text and as values.
pub(crate) struct Lexicon {
    pub vocabulary: Vocabulary,
    /// The terminal for a word, and whether it is a literal's.
    pub terminals: FxHashMap<(Word, bool), TerminalId>,
    /// The values of token rules that depend on the text alone.
    pub pure_values: FxHashSet<MacroId>,
}

impl Lexicon {
    fn new(model: &Model) -> Lexicon {
        let grammar = &model.grammar;
        let terminals = grammar.terminals.iter().zip(&model.terminal_words);
        let keys = terminals.map(|(terminal, &word)| (word, terminal.is_literal));
        Lexicon {
            vocabulary: Vocabulary::new(grammar),
            terminals: keys.zip(0..).collect(),
            pure_values: grammar.tokens.iter().filter_map(|rule| pure_value(model, rule)).collect(),
        }
    }
}

/// The macro-operation for a token's value, if it only applies pure basic functions to the text.
fn pure_value(model: &Model, rule: &TokenRule) -> Option<MacroId> {
    let Yields::Terminal { value: Some(operation), .. } = rule.yields else { return None };
    let equations = model.macros[operation].equations.iter();
    let mut exprs = equations.flat_map(|&equation| model.rules[equation].exprs());
    let is_pure = exprs.all(|expr| match expr.kind {
        ExprKind::Const(_) | ExprKind::Param(_) | ExprKind::Own(_) => true,
        ExprKind::Basic(basic, _) => basic.is_pure(),
        _ => false,
    });
    is_pure.then_some(operation)
}

fn may_end(rule: &Rule) -> bool {
    let Some(production) = rule.production() else { return false };
    let sets_word = |edit: &Edit| matches!(edit, Edit::SetControl(_, word, _) if word.is_active());
    let builds_word =
        |kind: &ExprKind| matches!(kind, ExprKind::Control(_, word, _) if word.is_active());
    production.anchor.is_some()
        && matches!(production.success, Next::Block(_))
        && !production.edits.iter().any(sets_word)
        && !rule.exprs().any(|expr| builds_word(&expr.kind))
}
