//! Trees written in the notation, for messages.

use super::State;
use coppice_forest::number;
use coppice_forest::value::Value;
use coppice_forest::word::{Control, Word};

const WIDEST: usize = 8;

impl State<'_> {
    /// The tree down to `depth` levels, with `..` for what is left out.
    pub fn show_to_depth(&self, tree: &Value, depth: usize) -> String {
        let State { model, forest, words, .. } = self;
        let Some(word) = forest.word(tree) else {
            return match tree {
                Value::Pointer(target) => {
                    format!("~>{}", self.show_to_depth(&Value::Node(*target), 0))
                }
                _ => tree.as_text().map_or_else(|| number::show(tree), |text| format!("{text:?}")),
            };
        };
        let children = forest.children(tree);
        let limit = if depth == 0 { 0 } else { WIDEST };
        let mut parts: Vec<String> =
            children.iter().take(limit).map(|child| self.show_to_depth(child, depth - 1)).collect();
        parts.extend((children.len() > limit).then(|| "..".to_string()));
        let mut text = match word {
            Word::LIST => format!("[{}]", parts.join(", ")),
            _ if parts.is_empty() => words.written(word),
            _ => format!("{}({})", words.written(word), parts.join(", ")),
        };
        for mark in model.mark_names(forest.marks(tree)) {
            text += &format!(" {mark}");
        }
        if let Some(node) = tree.as_node().filter(|&id| forest[id].control != Control::NONE) {
            let control = &model.controls[forest[node].control.index()];
            text += &format!(" {}", control.name);
            if control.has_payload && depth > 0 {
                text += &format!(" {}", self.show_to_depth(&forest[node].payload, depth - 1));
            }
        }
        text
    }
}
