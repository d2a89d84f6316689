//! The sets that label and tree parameters range over.

use coppice_forest::Forest;
use coppice_forest::value::{Atom, Value};
use coppice_forest::word::Word;

/// A union of built-in kinds and of words. A word stands for every tree that it labels.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Domain {
    /// A set of the constants below.
    pub kinds: u8,
    /// The words.
    pub words: Vec<Word>,
}

impl Domain {
    /// Integers of any size.
    pub const INT: u8 = 1;
    /// Fractions that are not whole.
    pub const RATIO: u8 = 2;
    /// Reals.
    pub const REAL: u8 = 4;
    /// Rational functions that are not constant.
    pub const ALGEBRAIC: u8 = 8;
    /// Texts.
    pub const TEXT: u8 = 16;
    /// Labelled with a word that is not a name.
    pub const WORD: u8 = 32;
    /// Labelled with a name from a program.
    pub const NAME: u8 = 64;
    /// Pointers.
    pub const POINTER: u8 = 128;

    /// The domains that every definition has, with their names.
    pub fn built_in() -> Vec<(&'static str, Domain)> {
        let kinds = |kinds| Domain { kinds, words: Vec::new() };
        let words = |words: &[Word]| Domain { kinds: 0, words: words.to_vec() };
        vec![
            ("Int", kinds(Self::INT)),
            ("Ratio", kinds(Self::RATIO)),
            ("Real", kinds(Self::REAL)),
            ("Number", kinds(Self::INT | Self::RATIO | Self::REAL)),
            ("Algebraic", kinds(Self::ALGEBRAIC)),
            ("Text", kinds(Self::TEXT)),
            ("Word", kinds(Self::WORD | Self::NAME)),
            ("Name", kinds(Self::NAME)),
            ("Pointer", kinds(Self::POINTER)),
            ("Bool", words(&[Word::FALSE, Word::TRUE])),
            ("List", words(&[Word::LIST])),
        ]
    }

    /// The one kind that a tree is of.
    #[inline]
    pub fn kind_of(forest: &Forest, tree: &Value) -> u8 {
        match tree {
            Value::Int(_) => Self::INT,
            Value::Real(_) => Self::REAL,
            Value::Char(_) => Self::TEXT,
            Value::Pointer(_) => Self::POINTER,
            Value::Atom(atom) => match **atom {
                Atom::Text(_) => Self::TEXT,
                Atom::Big(_) => Self::INT,
                Atom::Ratio(_) => Self::RATIO,
                Atom::Algebraic(_) => Self::ALGEBRAIC,
            },
            _ if forest.word(tree).is_some_and(Word::is_name) => Self::NAME,
            _ => Self::WORD,
        }
    }

    /// Whether the trees with this word are in it.
    #[inline]
    pub fn has_word(&self, word: Word) -> bool {
        let kind = if word.is_name() { Self::NAME } else { Self::WORD };
        self.kinds & kind != 0 || self.words.contains(&word)
    }

    /// Whether a tree is in it.
    #[inline]
    pub fn contains(&self, forest: &Forest, tree: &Value) -> bool {
        match forest.word(tree) {
            Some(word) => self.has_word(word),
            None => self.kinds & Self::kind_of(forest, tree) != 0,
        }
    }

    /// Makes it the union of itself and another.
    pub fn add(&mut self, other: &Domain) {
        self.kinds |= other.kinds;
        for word in &other.words {
            if !self.words.contains(word) {
                self.words.push(*word);
            }
        }
    }
}
