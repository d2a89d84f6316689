//! The forest at one moment of a trace. Snapshots share their structure, so keeping one is free.

use super::events::{Child, Id, Labels, Leaf};
use crate::text::shorten;
use std::rc::Rc;

#[derive(Clone, Default)]
pub struct Snapshot {
    pub trees: im::HashMap<Id, Rc<Record>>,
    /// The node under which each node was last placed, and where. It may have been cut since.
    pub placed_under: im::HashMap<Id, (Id, usize)>,
    pub roots: Vec<Id>,
}

pub struct Record {
    pub labels: Labels,
    pub children: im::Vector<Child>,
    pub is_node: bool,
}

impl Snapshot {
    pub fn record(&self, child: &Child) -> Option<&Record> {
        let Child::Tree(id) = child else { return None };
        self.trees.get(id).map(Rc::as_ref)
    }

    pub fn children(&self, tree: &Child) -> Vec<Child> {
        self.record(tree).iter().flat_map(|record| &record.children).cloned().collect()
    }

    pub fn parent(&self, node: Id) -> Option<Id> {
        let (parent, position) = *self.placed_under.get(&node)?;
        (self.trees.get(&parent)?.children.get(position) == Some(&Child::Tree(node)))
            .then_some(parent)
    }

    pub fn ancestors(&self, node: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(self.parent(node), |&node| self.parent(node))
    }

    /// Whether a root leads down to it, so that it has not been cut from the forest.
    pub fn is_attached(&self, node: Id) -> bool {
        self.roots.contains(&self.ancestors(node).last().unwrap_or(node))
    }

    /// The tree in the notation, cut short after about `room` characters.
    pub fn term(&self, tree: &Child, room: usize) -> String {
        let mut text = String::new();
        self.write(tree, room, &mut text);
        text
    }

    fn write(&self, tree: &Child, room: usize, text: &mut String) {
        let Some(record) = self.record(tree) else {
            return text.push_str(&self.label(tree, room));
        };
        if let Some(caption) = &record.labels.caption {
            let caption = shorten(caption, room + room / 2).replace(char::is_control, " ");
            return text.push_str(&format!("‹{caption}›"));
        }
        let is_list = record.labels.head == Leaf::Word("list".into());
        if !is_list {
            text.push_str(&self.label(tree, room));
        }
        if record.children.is_empty() && !is_list {
            return;
        }
        text.push(if is_list { '[' } else { '(' });
        for (position, child) in record.children.iter().enumerate() {
            text.push_str(if position == 0 { "" } else { ", " });
            let used = text.chars().count();
            let is_captioned = self.record(child).is_some_and(|r| r.labels.caption.is_some());
            let needed = if is_captioned { 1 } else { self.label(child, room).chars().count() };
            if used + needed > room {
                text.push('…');
                break;
            }
            self.write(child, room, text);
        }
        text.push(if is_list { ']' } else { ')' });
    }

    /// The root alone.
    pub fn label(&self, tree: &Child, room: usize) -> String {
        let leaf = match tree {
            Child::Leaf(leaf) => leaf,
            Child::Tree(_) => match self.record(tree) {
                Some(record) => &record.labels.head,
                None => return "?".to_string(),
            },
        };
        match leaf {
            Leaf::Word(word) if &**word == "list" => "[]".to_string(),
            Leaf::Word(text) | Leaf::Name(text) | Leaf::Number(text) => shorten(text, room),
            Leaf::Text(text) => format!("\"{}\"", shorten(&quoted(text, room), room)),
            Leaf::Pointer(target) => format!("→{}", self.label(&Child::Tree(*target), room)),
        }
    }
}

fn quoted(text: &str, room: usize) -> String {
    let escaped = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() => c.escape_default().to_string(),
        _ => c.to_string(),
    };
    text.chars().take(room + 1).map(escaped).collect()
}
