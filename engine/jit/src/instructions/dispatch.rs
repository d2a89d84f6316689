//! Finding the code for a step by the labels around its anchor.
//!
//! The control word, the words of the node and its parent, their numbers of children and the
//! node's position are packed into one key. Each key that occurs gets code for just the productions
//! that can match there, with those tests left out: the paths of a decision tree, grown on demand.

use super::Pc;
use coppice_forest::word::{Control, Word};
use coppice_forest::{Forest, NodeId};
use coppice_notation::model::BlockId;
use rustc_hash::FxHashMap;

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

/// What a key says of an anchor. `None` is not known, or does not matter.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Surroundings {
    pub word: Option<Word>,
    pub arity: Option<usize>,
    pub has_parent: Option<bool>,
    pub parent_word: Option<Word>,
    pub parent_arity: Option<usize>,
    pub index: Option<usize>,
}

/// The code for each key that has occurred.
pub struct Dispatch {
    cache: Box<[(Key, Pc); CACHED]>,
    known: FxHashMap<Key, Pc>,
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

impl Surroundings {
    /// What holds of every node with the same key as this one.
    pub fn of(forest: &Forest, node: NodeId) -> Surroundings {
        let word = |node: NodeId| Some(forest[node].word).filter(|word| word.id() < SOME_WORD);
        let count = |count: usize| Some(count).filter(|&count| count < MANY);
        let parent = forest[node].parent();
        Surroundings {
            word: word(node),
            arity: count(forest[node].children.len()),
            has_parent: Some(parent.is_some()),
            parent_word: parent.and_then(word),
            parent_arity: parent.and_then(|parent| count(forest[parent].children.len())),
            index: parent.and(count(forest[node].index())),
        }
    }
}

impl Dispatch {
    pub fn new() -> Dispatch {
        Dispatch { cache: Box::new([Default::default(); CACHED]), known: FxHashMap::default() }
    }

    #[inline(always)]
    pub fn find(&self, key: Key) -> Option<Pc> {
        let (cached, pc) = self.cache[key.slot()];
        if cached == key { Some(pc) } else { self.find_uncached(key) }
    }

    #[inline(never)]
    fn find_uncached(&self, key: Key) -> Option<Pc> {
        self.known.get(&key).copied()
    }

    pub fn remember(&mut self, key: Key, pc: Pc) {
        self.cache[key.slot()] = (key, pc);
        self.known.insert(key, pc);
    }
}
