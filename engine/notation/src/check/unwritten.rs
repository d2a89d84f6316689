//! Rules that wait for a control word, a word or a mark that nothing writes.

use super::{Excused, groups, is_own, never_fires};
use crate::model::Basic;
use crate::model::{Condition, Constant, Domain, Edit, Expr, ExprKind, Head, Model, Pattern, Rule};
use coppice_base::failure::Diagnostic;
use coppice_forest::word::{Control, Marks, Word};
use rustc_hash::FxHashSet;

pub fn check(model: &Model, excused: &Excused) -> Vec<Diagnostic> {
    let mut written = Written::by(model);
    written.excuse(model, excused);
    let own = groups(model).flatten().filter(|rule| is_own(model, rule.span));
    let fault = |rule| {
        let lack = |pattern: &Pattern| Some((written.lack(model, pattern)?, pattern.span));
        let (label, span) = required(rule).find_map(lack)?;
        Some(never_fires(model, rule, &format!("nothing writes {label}"), span))
    };
    own.filter_map(fault).collect()
}

/// The patterns that must all match.
fn required(rule: &Rule) -> impl Iterator<Item = &Pattern> {
    let roots = rule.conditions.iter().filter_map(|condition| match condition {
        Condition::Tree(_, pattern) | Condition::Where(pattern, _) => Some(pattern),
        Condition::If(_) => None,
    });
    roots.flat_map(Pattern::with_parts)
}

#[derive(Default)]
struct Written {
    controls: FxHashSet<Control>,
    words: FxHashSet<Word>,
    /// Words are made from texts as the program runs, so any word may be.
    any_word: bool,
    marks: Marks,
}

impl Written {
    fn by(model: &Model) -> Written {
        let mut written = Written::default();
        written.words.extend([Word::NIL, Word::FALSE, Word::TRUE, Word::LIST]);
        written.words.extend(&model.terminal_words);
        written.controls.extend(model.repl.as_ref().map(|repl| repl.control));
        written.controls.extend(model.catches.iter().map(|catch| catch.caught));
        for rule in groups(model).flatten() {
            rule.exprs().for_each(|expr| written.add(expr));
            for edit in rule.production().iter().flat_map(|production| &production.edits) {
                match edit {
                    Edit::SetControl(_, control, _) => written.controls.extend([*control]),
                    Edit::SetMarks { on, .. } => written.marks |= on,
                    _ => {}
                }
            }
        }
        written
    }

    fn excuse(&mut self, model: &Model, excused: &Excused) {
        let controls = model.controls.iter().filter(|word| excused.contains(word.name.as_str()));
        self.controls.extend(controls.map(|word| word.control));
        self.words.extend(excused.iter().filter_map(|word| model.words.find(word)));
        self.any_word |= excused.contains("word");
        for (bit, mark) in model.marks.iter().enumerate() {
            self.marks |= Marks::from(excused.contains(mark.as_str())) << bit;
        }
    }

    fn add(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Const(Constant::Word(word)) => self.words.extend([*word]),
            ExprKind::Control(_, control, _) => self.controls.extend([*control]),
            ExprKind::Marks { on, .. } => self.marks |= on,
            ExprKind::Parse { recover: true, .. } => self.words.extend([Word::UNPARSED]),
            ExprKind::Basic(function, _) => {
                self.any_word |= Basic::NAMED.iter().any(|f| f.0 == "word" && f.1 == *function);
            }
            _ => {}
        }
    }

    fn lacks(&self, word: Word) -> bool {
        !self.any_word && !word.is_name() && !self.words.contains(&word)
    }

    /// The label of the pattern's root that nothing writes, if there is one.
    fn lack(&self, model: &Model, pattern: &Pattern) -> Option<String> {
        if let Some(control) = pattern.control.filter(|control| !self.controls.contains(control)) {
            return Some(format!("the control word {}", model.controls[control.index()].name));
        }
        if let Some(mark) = model.mark_names(pattern.with & !self.marks).next() {
            return Some(format!("the mark {mark}"));
        }
        match (pattern.head(), pattern.domain.as_deref()) {
            (Some(Head::Word(word)), _) if self.lacks(word) => {
                Some(format!("the word {}", model.words.written(word)))
            }
            (_, Some(Domain { kinds: 0, words })) if words.iter().all(|&word| self.lacks(word)) => {
                Some("any word of this domain".to_string())
            }
            _ => None,
        }
    }
}
