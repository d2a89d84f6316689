//! Trees as the printer sees them. Equal ones have one number, so each is spelled only once.

use coppice_base::deep;
use coppice_base::source::Span;
use coppice_forest::number;
use coppice_forest::value::Value;
use coppice_forest::word::{Marks, Word};
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TermId(u32);

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Label {
    Word(Word),
    /// The word of a tree, apart from the tree. Only a token can spell it.
    Head(Word),
    /// Whether it is a real, and its digits.
    Number(bool, Rc<str>),
    Text(Rc<str>),
    /// A pointer, with the word of its target.
    Pointer(Word),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Term {
    pub label: Label,
    pub marks: Marks,
    pub children: Vec<TermId>,
    /// The stretch of the program that it was read from.
    pub span: Option<Span>,
    /// Whether it bears a `control` word.
    pub in_control: bool,
    /// The value that it has been found to have.
    pub value: Option<Evaluated>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Evaluated {
    Caption(Rc<str>),
    Tree(TermId),
}

struct Entry {
    term: Term,
    /// The same tree with no places, control words or values.
    bare: TermId,
    /// Whether it, or any part of it, is in control or has a value.
    is_live: bool,
}

#[derive(Default)]
pub struct Terms {
    entries: Vec<Entry>,
    numbers: FxHashMap<Term, TermId>,
    /// The numbers that terms stand for.
    numerals: FxHashMap<Label, Value>,
}

impl Term {
    pub fn new(label: Label, children: Vec<TermId>) -> Term {
        Term { label, marks: 0, children, span: None, in_control: false, value: None }
    }

    pub fn word(&self) -> Option<Word> {
        match self.label {
            Label::Word(word) | Label::Head(word) => Some(word),
            Label::Number(..) | Label::Text(_) | Label::Pointer(_) => None,
        }
    }
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.entries[id.0 as usize].term
    }
}

impl Terms {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn add(&mut self, term: Term) -> TermId {
        if let Some(&known) = self.numbers.get(&term) {
            return known;
        }
        let label = term.word().map_or(term.label.clone(), Label::Word);
        let children = term.children.iter().map(|&child| self.entry(child).bare).collect();
        let bare = Term { marks: term.marks, ..Term::new(label, children) };
        let bare = (bare != term).then(|| self.add(bare));
        let is_live = term.in_control
            || term.value.is_some()
            || term.children.iter().any(|&child| self.is_live(child));
        let id = TermId(self.entries.len() as u32);
        self.numbers.insert(term.clone(), id);
        self.entries.push(Entry { term, bare: bare.unwrap_or(id), is_live });
        id
    }

    fn entry(&self, id: TermId) -> &Entry {
        &self.entries[id.0 as usize]
    }

    pub fn is_live(&self, id: TermId) -> bool {
        self.entry(id).is_live
    }

    /// Whether they are equal trees, wherever they came from.
    pub fn are_alike(&self, a: TermId, b: TermId) -> bool {
        self.entry(a).bare == self.entry(b).bare
    }

    pub fn tree(&mut self, word: Word, children: Vec<TermId>) -> TermId {
        self.add(Term::new(Label::Word(word), children))
    }

    pub fn list(&mut self, children: Vec<TermId>) -> TermId {
        self.tree(Word::LIST, children)
    }

    pub fn text(&mut self, text: &str) -> TermId {
        self.add(Term::new(Label::Text(text.into()), Vec::new()))
    }

    /// A number, a text or a bare word.
    pub fn leaf(&mut self, value: &Value) -> TermId {
        if let Value::Leaf(leaf) = value {
            return self.tree(leaf.word(), Vec::new());
        }
        if let Some(text) = value.as_text() {
            return self.text(&text);
        }
        let label = Label::Number(matches!(value, Value::Real(_)), number::show(value).into());
        self.numerals.entry(label.clone()).or_insert_with(|| value.clone());
        self.add(Term::new(label, Vec::new()))
    }

    /// The tree as a value. A pointer becomes its target's word.
    pub fn value(&self, id: TermId) -> Value {
        let term = &self[id];
        match &term.label {
            Label::Word(word) | Label::Head(word) | Label::Pointer(word) => {
                let children =
                    deep(|| term.children.iter().map(|&child| self.value(child)).collect());
                Value::tree(*word, term.marks, Default::default(), children)
            }
            Label::Number(..) => self.numerals[&term.label].clone(),
            Label::Text(text) => Value::text(&**text),
        }
    }
}
