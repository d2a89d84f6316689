//! Trees written in the notation, for messages and for the basic function `text`.

use super::State;
use coppice_forest::number;
use coppice_forest::value::Value;
use coppice_forest::word::{Control, Word};
use std::convert::Infallible;
use std::f64::consts::LOG10_2;

/// The most children that are shown of one tree.
const WIDEST: usize = 8;
/// To write out a longer number would hold up a message.
const MOST_BITS: usize = 1 << 16;

/// Writes a number or a text.
type ShowAtom<'s, E> = &'s mut dyn FnMut(&Value) -> Result<String, E>;

impl State<'_> {
    /// The top of a tree, for a message.
    pub fn show(&self, tree: &Value) -> String {
        self.show_to_depth(tree, 3)
    }

    /// The tree down to `depth` levels, with `..` for what is left out.
    pub fn show_to_depth(&self, tree: &Value, depth: usize) -> String {
        let Ok(text) = self.show_with(tree, depth, &mut |atom| Ok::<_, Infallible>(briefly(atom)));
        text
    }

    /// The same, with the caller's own way to write numbers and texts.
    pub(crate) fn show_with<E>(
        &self,
        tree: &Value,
        depth: usize,
        atom: ShowAtom<E>,
    ) -> Result<String, E> {
        if let Value::Pointer(target) = tree {
            return Ok(format!("~>{}", self.show_with(&Value::Node(*target), 0, atom)?));
        }
        let Some(word) = self.forest.word(tree) else { return atom(tree) };
        let children = self.show_children(tree, depth, atom)?;
        let mut text = match word {
            Word::LIST => format!("[{children}]"),
            _ if children.is_empty() => self.words.written(word),
            _ => format!("{}({children})", self.words.written(word)),
        };
        for mark in self.model.mark_names(self.forest.marks(tree)) {
            text += &format!(" {mark}");
        }
        let node = tree.as_node().map(|node| &self.forest[node]);
        if let Some(node) = node.filter(|node| node.control != Control::NONE) {
            let control = &self.model.controls[node.control.index()];
            text += &format!(" {}", control.name);
            if control.has_payload && depth > 0 {
                text += &format!(" {}", self.show_with(&node.payload, depth - 1, atom)?);
            }
        }
        Ok(text)
    }

    fn show_children<E>(&self, tree: &Value, depth: usize, atom: ShowAtom<E>) -> Result<String, E> {
        let children = self.forest.children(tree);
        let most = if depth == 0 { 0 } else { WIDEST };
        let mut parts = Vec::new();
        for child in children.iter().take(most) {
            parts.push(self.show_with(child, depth - 1, atom)?);
        }
        if children.len() > most {
            parts.push("..".to_string());
        }
        Ok(parts.join(", "))
    }
}

fn briefly(atom: &Value) -> String {
    if let Some(text) = atom.as_text() {
        return format!("{text:?}");
    }
    match number::bits(atom) {
        0..=MOST_BITS => number::show(atom),
        bits => format!("<about {:.0} digits>", bits as f64 * LOG10_2),
    }
}
