//! Packed nodes: one real node that stands for a whole virtual subtree, such as a call's copy of
//! its procedure.
//!
//! What all such copies share is in a [`Layout`]. The packed node has only what differs, as its
//! children: the values of its cells, its payloads, and the real subtrees that hang from it. It
//! keeps the word of the subtree's root, and bears the number of its layout as a control word.
//!
//! Only fused code and the collector ever see one, and no pointer leads to one.

use coppice_base::source::Place;
use coppice_forest::value::Value;
use coppice_forest::word::{Control, Marks, Word};
use rustc_hash::FxHashMap;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

/// The control words from this position on stand for layouts.
const FIRST_LAYOUT: usize = 1 << 14;
const MOST_LAYOUTS: usize = 1 << 13;
/// A subtree that has taken this many forms is not packed in another, since each needs its own code.
const MOST_FORMS: usize = 64;

/// A constant that is compared by identity.
#[derive(Clone, Debug)]
pub struct Fixed(pub Value);

impl PartialEq for Fixed {
    fn eq(&self, other: &Fixed) -> bool {
        self.0.identity() == other.0.identity()
    }
}

impl Eq for Fixed {}

impl Hash for Fixed {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.identity().hash(hasher);
    }
}

/// A child or a payload within a layout.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Const(Fixed),
    /// A value among the packed node's children.
    Stored(usize),
    /// A real node among the packed node's children, counted from the end of the values.
    Hole(usize),
    /// Another node of the layout.
    Node(usize),
    /// A pointer to a node of the layout.
    Pointer(usize),
    /// A shared tree with such a pointer in it.
    Tree {
        word: Word,
        marks: Marks,
        place: Place,
        children: Vec<Part>,
    },
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct NodeLayout {
    pub word: Word,
    pub body: Body,
    /// A passive word, and its payload.
    pub control: Option<(Control, Part)>,
    /// In the order of their positions. True marks a child that has only been unfolded.
    pub children: Vec<(usize, Part, bool)>,
}

/// What a node has besides its word and the children that are listed.
#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Body {
    /// All its children are listed.
    Made { marks: Marks, place: Place },
    /// It is an unfolding of a value, and has that one's labels and children but for these changes.
    Unfolded {
        source: Part,
        has_new_word: bool,
        marks: Option<Marks>,
        /// How many of the source's children stay, if any has been dropped or added.
        kept: Option<usize>,
    },
}

#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Layout {
    /// The root first.
    pub nodes: Vec<NodeLayout>,
    /// How many of the packed node's children are values, and how many holes follow them.
    pub values: usize,
    pub holes: usize,
}

/// A node inside a packed one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Within {
    pub layout: Control,
    /// A position in `Layout::nodes`.
    pub node: u16,
}

#[derive(Default)]
pub struct Layouts {
    all: Vec<Rc<Layout>>,
    numbers: FxHashMap<Rc<Layout>, Control>,
    forms: FxHashMap<(Place, Word), usize>,
    /// The constants with pointers in them, whose targets the collector must keep.
    pub pointers: Vec<Value>,
}

pub fn is_layout(control: Control) -> bool {
    control != Control::NONE && control.index() >= FIRST_LAYOUT
}

impl Layouts {
    /// The layout that a node's control word stands for, if it is a packed node.
    pub fn get(&self, control: Control) -> Option<&Rc<Layout>> {
        self.all.get(control.index().checked_sub(FIRST_LAYOUT)?)
    }

    /// The control word for a layout, unless there are too many.
    pub fn number(&mut self, layout: Layout) -> Option<Control> {
        if let Some(&known) = self.numbers.get(&layout) {
            return Some(known);
        }
        let root = layout.nodes.first()?;
        let Body::Made { place, .. } = root.body else { return None };
        let forms = self.forms.entry((place, root.word)).or_default();
        if *forms >= MOST_FORMS || self.all.len() >= MOST_LAYOUTS {
            return None;
        }
        *forms += 1;
        for node in &layout.nodes {
            let children = node.children.iter().map(|child| &child.1);
            let payload = node.control.iter().map(|control| &control.1);
            children.chain(payload).for_each(|part| self.note_pointers(part));
            if let Body::Unfolded { source, .. } = &node.body {
                self.note_pointers(source);
            }
        }
        let control = Control::new(FIRST_LAYOUT + self.all.len(), false);
        let layout = Rc::new(layout);
        self.all.push(layout.clone());
        self.numbers.insert(layout, control);
        Some(control)
    }

    fn note_pointers(&mut self, part: &Part) {
        match part {
            Part::Const(Fixed(value)) if value.has_pointers() => self.pointers.push(value.clone()),
            Part::Tree { children, .. } => children.iter().for_each(|it| self.note_pointers(it)),
            _ => {}
        }
    }
}

impl NodeLayout {
    /// Whether its word may differ from that of the value which it was unfolded from.
    pub fn has_new_word(&self) -> bool {
        !matches!(self.body, Body::Unfolded { has_new_word: false, .. })
    }
}
