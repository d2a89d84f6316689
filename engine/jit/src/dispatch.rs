//! The decision on the labels around an anchor.
//!
//! The control word, the words of the node and its parent, their numbers of children and the
//! node's position are packed into one key. Each key that occurs gets code for just the productions
//! that can match there, with those tests left out: the paths of a decision tree, grown on demand.

use super::op::Pc;
use super::unit::{Fact, Unit, Val};
use coppice_forest::word::{Control, Word};
use coppice_forest::{Forest, NodeId};
use coppice_notation::model::{BlockId, Link, Model, Pattern, RuleId, Site};
use rustc_hash::FxHashMap;
use std::rc::Rc;

const CACHED: usize = 1 << 11;
/// Stands for every name, and for words beyond the key's room.
const SOME_WORD: u32 = (1 << 19) - 2;
const NO_PARENT: u32 = SOME_WORD + 1;
/// Stands for this count and every greater one.
const MANY: usize = 7;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Key {
    labels: u64,
    /// The block's position plus one, so that an empty slot of the cache matches nothing.
    block: u32,
}

/// A key, unpacked. `None` is not known, or does not matter.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Around {
    word: Option<Word>,
    arity: Option<usize>,
    has_parent: Option<bool>,
    parent_word: Option<Word>,
    parent_arity: Option<usize>,
    index: Option<usize>,
}

type Candidates = Rc<[RuleId]>;

pub struct Dispatch {
    cache: Box<[(Key, Pc); CACHED]>,
    known: FxHashMap<Key, Pc>,
    /// Keys that differ only in what no candidate tests share their code.
    compiled: FxHashMap<(BlockId, Candidates, Around), Pc>,
    anchored: FxHashMap<(BlockId, Control), Rc<[Anchored]>>,
    candidates: FxHashMap<(BlockId, Control, Option<Word>, Option<Word>), Candidates>,
}

/// A production, with the words that its anchor and that node's parent may have.
struct Anchored {
    rule: RuleId,
    own: Admitted,
    parent: Option<Admitted>,
}

/// `None` admits every word.
type Admitted = Option<Vec<Word>>;

impl Default for Dispatch {
    fn default() -> Dispatch {
        let (known, compiled, anchored, candidates) = Default::default();
        Dispatch {
            cache: Box::new([Default::default(); CACHED]),
            known,
            compiled,
            anchored,
            candidates,
        }
    }
}

impl Key {
    /// `control` is `NONE` in a sweep.
    #[inline(always)]
    pub fn at(forest: &Forest, block: BlockId, node: NodeId, control: Control) -> Key {
        let word = |word: Word| u64::from(word.id().min(SOME_WORD));
        let count = |count: usize| count.min(MANY) as u64;
        let node = &forest[node];
        let above = node.parent().map_or(u64::from(NO_PARENT) << 6, |parent| {
            let parent = &forest[parent];
            word(parent.word) << 6 | count(parent.children.len()) << 3 | count(node.index())
        });
        let own = word(node.word) << 3 | count(node.children.len());
        Key { labels: u64::from(control.id()) << 47 | own << 25 | above, block: block as u32 + 1 }
    }

    #[inline(always)]
    fn slot(self) -> usize {
        let mixed = (self.labels ^ u64::from(self.block) << 20).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed >> 53) as usize % CACHED
    }
}

fn around(forest: &Forest, node: NodeId) -> Around {
    let word = |node: NodeId| Some(forest[node].word).filter(|word| word.id() < SOME_WORD);
    let count = |count: usize| Some(count).filter(|&count| count < MANY);
    let parent = forest[node].parent();
    Around {
        word: word(node),
        arity: count(forest[node].children.len()),
        has_parent: Some(parent.is_some()),
        parent_word: parent.and_then(word),
        parent_arity: parent.and_then(|parent| count(forest[parent].children.len())),
        index: parent.and(count(forest[node].index())),
    }
}

fn admitted(pattern: &Pattern) -> Admitted {
    if let Some(coppice_notation::model::Head::Word(word)) = pattern.head() {
        return Some(vec![word]);
    }
    let domain =
        pattern.domain.as_ref().filter(|domain| domain.kinds & super::unit::LABELLED == 0)?;
    Some(domain.words.clone())
}

fn anchored(model: &Model, id: RuleId, control: Control) -> Option<Anchored> {
    let rule = &model.rules[id];
    let (anchor, tree) = (rule.production()?.anchor, rule.first_tree()?);
    if anchor.map_or(Control::NONE, |anchor| anchor.1) != control {
        return None;
    }
    let at = |site: Site| tree.with_parts().find(|pattern| pattern.site == site).and_then(admitted);
    let site = anchor.map_or(tree.site, |anchor| anchor.0);
    let parent = if let Link::Child(parent) = rule.sites[site] { Some(at(parent)) } else { None };
    Some(Anchored { rule: id, own: at(site), parent })
}

impl Dispatch {
    #[inline(always)]
    pub fn cached(&self, key: Key) -> Option<Pc> {
        let (cached, pc) = self.cache[key.slot()];
        if cached == key { Some(pc) } else { self.uncached(key) }
    }

    #[inline(never)]
    fn uncached(&self, key: Key) -> Option<Pc> {
        self.known.get(&key).copied()
    }

    pub fn remember(&mut self, key: Key, pc: Pc) {
        self.cache[key.slot()] = (key, pc);
        self.known.insert(key, pc);
    }

    fn anchored(&mut self, model: &Model, block: BlockId, control: Control) -> Rc<[Anchored]> {
        let productions = model.blocks[block].productions.iter();
        let all = || productions.filter_map(|&rule| anchored(model, rule, control)).collect();
        self.anchored.entry((block, control)).or_insert_with(all).clone()
    }

    /// The productions that may match at a node with these words, in order.
    pub fn candidates(
        &mut self,
        model: &Model,
        block: BlockId,
        control: Control,
        words: [Option<Word>; 2],
    ) -> Candidates {
        let key = (block, control, words[0], words[1]);
        if let Some(known) = self.candidates.get(&key) {
            return known.clone();
        }
        let admits = |admitted: &Admitted, word: Option<Word>| {
            admitted.as_ref().zip(word).is_none_or(|(all, word)| all.contains(&word))
        };
        let fits = |each: &&Anchored| {
            admits(&each.own, words[0])
                && each.parent.as_ref().is_none_or(|parent| admits(parent, words[1]))
        };
        let found: Candidates = self
            .anchored(model, block, control)
            .iter()
            .filter(fits)
            .map(|each| each.rule)
            .collect();
        self.candidates.insert(key, found.clone());
        found
    }
}

impl Unit<'_, '_> {
    /// The code for a step at nodes like this one. It finds the node, its parent and its position
    /// in the first three registers.
    pub fn step(mut self, block: BlockId, node: NodeId, control: Control) -> Pc {
        let (model, mut around) = (self.state.model, around(&self.state.forest, node));
        let dispatch = &mut self.code.dispatch;
        let candidates =
            dispatch.candidates(model, block, control, [around.word, around.parent_word]);
        let all = dispatch.anchored(model, block, control);
        let tried = || all.iter().filter(|each| candidates.contains(&each.rule));
        if tried().all(|each| each.parent.is_none()) {
            (around.has_parent, around.parent_word, around.parent_arity, around.index) =
                (None, None, None, None);
        }
        if tried().all(|each| each.parent.is_some() && each.own.is_none()) {
            (around.word, around.arity) = (None, None);
        }
        let key = (block, candidates.clone(), around);
        if let Some(&pc) = dispatch.compiled.get(&key) {
            return pc;
        }
        let arity = |count: Option<usize>| count.map(|count| count as u32);
        let here = Val::Reg(self.register(Fact {
            word: around.word,
            arity: arity(around.arity),
            ..Fact::NODE
        }));
        let parent = self.register(Fact {
            word: around.parent_word,
            arity: arity(around.parent_arity),
            ..Fact::NODE
        });
        let index = Val::Reg(self.register(Fact::INT));
        let above = (Val::Reg(parent), around.index.map_or(index, Val::int));
        self.above_anchor = around.has_parent.map(|has_parent| has_parent.then_some(above));
        self.productions(block, &candidates, &here);
        let pc = self.code.instructions.len() as Pc;
        self.code.dispatch.compiled.insert(key, pc);
        self.finish()
    }
}
