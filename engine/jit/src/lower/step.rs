//! The code for a step: just the productions that can match, given the labels around its anchor.

use super::builder::{Builder, Fact, LABELLED, Val};
use crate::instructions::{Case, Equations, Pc, Surroundings};
use coppice_forest::NodeId;
use coppice_forest::word::{Control, Word};
use coppice_machine::state::Outcome;
use coppice_notation::model::{BlockId, Head, Link, Model, Pattern, Right, RuleId, Site};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The steps that have been compiled, and the productions that they were chosen from.
#[derive(Default)]
pub struct Steps {
    /// Keys that differ only in what no candidate tests share their code.
    compiled: FxHashMap<(BlockId, Vec<RuleId>, Surroundings), Pc>,
    anchored: FxHashMap<(BlockId, Control), Rc<[Anchored]>>,
}

/// A production, with the words that its anchor and that node's parent may have.
struct Anchored {
    rule: RuleId,
    own: Admitted,
    /// `None` if the production does not look at the parent.
    parent: Option<Admitted>,
}

/// `None` admits every word.
type Admitted = Option<Vec<Word>>;

fn admitted(pattern: &Pattern) -> Admitted {
    if let Some(Head::Word(word)) = pattern.head() {
        return Some(vec![word]);
    }
    let domain = pattern.domain.as_ref().filter(|domain| domain.kinds & LABELLED == 0)?;
    Some(domain.words.clone())
}

fn admits(admitted: &Admitted, word: Option<Word>) -> bool {
    admitted.as_ref().zip(word).is_none_or(|(all, word)| all.contains(&word))
}

impl Anchored {
    fn of(model: &Model, id: RuleId, control: Control) -> Option<Anchored> {
        let rule = &model.rules[id];
        let anchor = rule.production()?.anchor;
        let tree = rule.first_tree()?;
        if anchor.map_or(Control::NONE, |anchor| anchor.1) != control {
            return None;
        }
        let at = |site: Site| tree.with_parts().find(|part| part.site == site).and_then(admitted);
        let site = anchor.map_or(tree.site, |anchor| anchor.0);
        let parent =
            if let Link::Child(parent) = rule.sites[site] { Some(at(parent)) } else { None };
        Some(Anchored { rule: id, own: at(site), parent })
    }

    fn may_match(&self, around: &Surroundings) -> bool {
        admits(&self.own, around.word)
            && self.parent.as_ref().is_none_or(|parent| admits(parent, around.parent_word))
    }
}

impl Steps {
    fn anchored(&mut self, model: &Model, block: BlockId, control: Control) -> Rc<[Anchored]> {
        let productions = model.blocks[block].productions.iter();
        let all = || productions.filter_map(|&rule| Anchored::of(model, rule, control)).collect();
        self.anchored.entry((block, control)).or_insert_with(all).clone()
    }
}

/// Only the labels that some candidate tests.
fn relevant(mut around: Surroundings, candidates: &[&Anchored]) -> Surroundings {
    if candidates.iter().all(|each| each.parent.is_none()) {
        around = Surroundings { word: around.word, arity: around.arity, ..Surroundings::default() };
    }
    if candidates.iter().all(|each| each.parent.is_some() && each.own.is_none()) {
        around = Surroundings { word: None, arity: None, ..around };
    }
    around
}

impl Builder<'_, '_> {
    /// The code for a step at nodes like this one.
    pub fn step(mut self, block: BlockId, node: NodeId, control: Control) -> Outcome<Pc> {
        let around = Surroundings::of(&self.state.forest, node);
        let anchored = self.analysis.steps.anchored(self.state.model, block, control);
        let candidates: Vec<&Anchored> =
            anchored.iter().filter(|it| it.may_match(&around)).collect();
        let around = relevant(around, &candidates);
        let rules: Vec<RuleId> = candidates.iter().map(|each| each.rule).collect();
        let key = (block, rules, around);
        if let Some(&pc) = self.analysis.steps.compiled.get(&key) {
            return Ok(pc);
        }
        let anchor = self.anchor(around);
        self.productions(block, &key.1, &anchor);
        let pc = self.finish()?;
        self.analysis.steps.compiled.insert(key, pc);
        Ok(pc)
    }

    /// The code for one rule alone, with nothing known beforehand.
    pub fn rule(mut self, id: RuleId) -> Outcome<Pc> {
        match self.state.model.rules[id].right {
            Right::Production(ref production) => {
                let anchor = self.anchor(Surroundings::default());
                self.productions(production.block, &[id], &anchor);
            }
            Right::Equation { operation, .. } => {
                self.equations_in_turn(
                    Equations { operation, from: 0, case: Case::Unknown },
                    &[id],
                );
            }
        }
        self.finish()
    }

    /// A step finds its node, that node's parent and its position in the first three registers.
    fn anchor(&mut self, around: Surroundings) -> Val {
        let node = |word, arity: Option<usize>| Fact {
            word,
            arity: arity.map(|arity| arity as u32),
            ..Fact::NODE
        };
        let anchor = self.register(node(around.word, around.arity));
        let parent = self.register(node(around.parent_word, around.parent_arity));
        let index = Val::Reg(self.register(Fact::INT));
        let above = (Val::Reg(parent), around.index.map_or(index, Val::int));
        self.above_anchor = around.has_parent.map(|has_parent| has_parent.then_some(above));
        Val::Reg(anchor)
    }
}
