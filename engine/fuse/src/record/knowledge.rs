//! What the recorder has worked out about the rules.

use coppice_base::source::Place;
use coppice_forest::word::{Control, Word};
use coppice_machine::system::Sweep;
use coppice_notation::model::{BlockId, Condition, Link, Model, Origin, Piece, Rule, RuleId, Site};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// It holds for the whole run, whichever traces are discarded.
#[derive(Default)]
pub struct Knowledge {
    used: FxHashMap<RuleId, Rc<[bool]>>,
    candidates: FxHashMap<Anchor, Rc<[RuleId]>>,
    /// The children that steps replace, by the place and word of their parent and their position.
    pub(super) varying: FxHashSet<(Place, Word, usize)>,
    sweeps: FxHashMap<BlockId, bool>,
}

/// What is known of a step before any guard.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Anchor {
    pub block: BlockId,
    pub control: Control,
    pub word: Word,
    pub parent_word: Option<Word>,
}

impl Anchor {
    fn may_match(self, rule: &Rule) -> bool {
        let anchor = rule.production().and_then(|production| production.anchor);
        let Some(((site, _), tree)) =
            anchor.filter(|it| it.1 == self.control).zip(rule.first_tree())
        else {
            return false;
        };
        let admits =
            |site: Site, word: Word| tree.with_parts().all(|it| it.site != site || it.admits(word));
        match (rule.sites[site], self.parent_word) {
            (Link::Child(parent), Some(word)) => admits(parent, word) && admits(site, self.word),
            _ => admits(site, self.word),
        }
    }
}

impl Knowledge {
    /// For each parameter of the rule, whether anything reads it.
    pub(super) fn used(&mut self, model: &Model, id: RuleId) -> Rc<[bool]> {
        self.used.entry(id).or_insert_with(|| used_params(&model.rules[id])).clone()
    }

    /// The productions that may match at such an anchor, in order.
    pub(super) fn candidates(&mut self, model: &Model, anchor: Anchor) -> Rc<[RuleId]> {
        let productions = model.blocks[anchor.block].productions.iter().copied();
        let all = || productions.filter(|&id| anchor.may_match(&model.rules[id])).collect();
        self.candidates.entry(anchor).or_insert_with(all).clone()
    }

    /// Whether the block has a sweep, which keeps a position in the real forest.
    pub fn sweeps(&mut self, model: &Model, block: BlockId) -> bool {
        *self.sweeps.entry(block).or_insert_with(|| Sweep::of(model, block).is_some())
    }
}

fn used_params(rule: &Rule) -> Rc<[bool]> {
    // A name in a pattern counts once, since it is read only if it occurs again.
    let mut mentions = vec![0; rule.params.len()];
    for piece in rule.pieces() {
        let weight = if let Piece::Pattern(_) = piece { 1 } else { 2 };
        piece.params().into_iter().for_each(|param| mentions[param] += weight);
    }
    for condition in &rule.conditions {
        if let Condition::Tree(Origin::At(param), _) = *condition {
            mentions[param] += 2;
        }
    }
    mentions.into_iter().map(|count| count > 1).collect()
}
