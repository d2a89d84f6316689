//! From the forest to terms: which nodes are in control, and which have values.

use super::term::{Evaluated, Label, Term, TermId, Terms};
use coppice_base::deep;
use coppice_forest::NodeId;
use coppice_forest::value::Value;
use coppice_forest::word::{Control, Word};
use coppice_machine::plain::{Plain, quietly};
use coppice_machine::state::{Machine, State};
use coppice_notation::model::Model;
use rustc_hash::FxHashMap;

/// The most parts in a value whose caption is asked for; a longer text would be cut anyway.
const LARGEST_CAPTIONED: usize = 200;
/// A larger value that has no caption is shown by its first levels.
const LARGEST_VALUE: usize = 60;

/// What a definition's `evaluate` shorthands say about values.
#[derive(Default)]
pub struct Evaluation {
    /// The control words whose payload is their node's value.
    words: Vec<Control>,
    /// The words whose children are evaluated from the last.
    backwards: Vec<Word>,
}

impl Evaluation {
    /// Without an `evaluation` declaration, every payload is taken for a value.
    pub fn of(model: &Model) -> Evaluation {
        let passages = model.chapters.iter().flat_map(|chapter| &chapter.passages);
        let mut items = passages.filter(|p| p.prose.is_none()).map(|p| model.text(p.span));
        let declared = items.find_map(|text| text.strip_prefix("evaluation "));
        let is_declared =
            |name: &str| declared.is_none_or(|d| d.split_whitespace().any(|w| w == name));
        let words =
            model.controls.iter().filter(|word| word.has_payload && is_declared(&word.name));
        let backwards =
            model.rules.iter().filter(|r| model.text(r.span).contains("evaluate backwards"));
        let backwards = backwards.filter_map(|rule| Some(rule.first_tree()?.landmark()?.word));
        Evaluation {
            words: words.map(|word| word.control).collect(),
            backwards: backwards.collect(),
        }
    }
}

/// Reads one state, up to a number of parts in all.
pub struct Reading<'r, 'a> {
    terms: &'r mut Terms,
    state: &'r mut State<'a>,
    evaluation: &'r Evaluation,
    parts_left: usize,
    nodes: FxHashMap<NodeId, TermId>,
}

impl<'r, 'a> Reading<'r, 'a> {
    pub fn new(
        terms: &'r mut Terms,
        state: &'r mut State<'a>,
        evaluation: &'r Evaluation,
        parts: usize,
    ) -> Self {
        Reading { terms, state, evaluation, parts_left: parts, nodes: FxHashMap::default() }
    }

    /// None if the tree has more parts than are left.
    pub fn term(&mut self, tree: &Value) -> Option<TermId> {
        if let Some(&known) = tree.as_node().and_then(|node| self.nodes.get(&node)) {
            return Some(known);
        }
        let forest = &self.state.forest;
        if let Value::Pointer(target) = tree {
            // A use of a name is often linked to the node that the name labels.
            let word = forest[*target].word;
            let label = if word.is_name() { Label::Word(word) } else { Label::Pointer(word) };
            return Some(self.terms.add(Term::new(label, Vec::new())));
        }
        let Some(word) = forest.word(tree) else { return Some(self.terms.leaf(tree)) };
        self.parts_left = self.parts_left.checked_sub(forest.children(tree).len())?;
        let children = forest.children(tree).to_vec();
        let children =
            deep(|| children.iter().map(|child| self.term(child)).collect::<Option<_>>())?;
        let forest = &self.state.forest;
        let mut term = Term {
            marks: forest.marks(tree),
            span: self.state.places.span(forest.own_place(tree)),
            in_control: forest.control(tree).is_active(),
            ..Term::new(Label::Word(word), children)
        };
        let Some(node) = tree.as_node() else { return Some(self.terms.add(term)) };
        self.add_value(node, &mut term);
        let id = self.terms.add(term);
        self.nodes.insert(node, id);
        Some(id)
    }

    fn add_value(&mut self, node: NodeId, term: &mut Term) {
        let forest = &self.state.forest;
        if !self.evaluation.words.contains(&forest[node].control) {
            return;
        }
        let payload = forest[node].payload.clone();
        let beneath = forest.active().iter().filter(|&&bearer| bearer != node);
        let ways = beneath.flat_map(|&bearer| forest.ancestry(bearer));
        let busy = ways
            .filter(|&part| forest[part].parent() == Some(node))
            .map(|part| forest[part].index())
            .min();
        match busy {
            None => term.value = Some(self.evaluated(payload)),
            Some(busy) => self.add_gathered(term, busy, &payload),
        }
    }

    /// While a run of children is evaluated, their parent keeps the values so far.
    fn add_gathered(&mut self, parent: &mut Term, busy: usize, gathered: &Value) {
        if self.state.forest.word(gathered) != Some(Word::LIST) {
            return;
        }
        let values = self.state.forest.children(gathered).to_vec();
        let is_backwards =
            parent.word().is_some_and(|word| self.evaluation.backwards.contains(&word));
        let first = if is_backwards { Some(busy + 1) } else { busy.checked_sub(values.len()) };
        let Some(done) = first.and_then(|at| parent.children.get_mut(at..at + values.len())) else {
            return;
        };
        for (child, value) in done.iter_mut().zip(values) {
            let value = Some(self.evaluated(value));
            *child = self.terms.add(Term { value, ..self.terms[*child].clone() });
        }
    }

    fn evaluated(&mut self, value: Value) -> Evaluated {
        if let Some(caption) = caption(self.state, value.clone()) {
            return Evaluated::Caption(caption.into());
        }
        let parts_left = std::mem::replace(&mut self.parts_left, LARGEST_VALUE);
        let term = self.term(&value);
        self.parts_left = parts_left;
        let outline = || Evaluated::Caption(self.state.show_to_depth(&value, 1).into());
        term.map_or_else(outline, Evaluated::Tree)
    }
}

/// What the definition's `caption` calls a value. One that fails, or is not a text, is no caption.
pub fn caption(state: &mut State, tree: Value) -> Option<String> {
    let operation = state.model.caption?;
    let mut pending = vec![&tree];
    for _ in 0..LARGEST_CAPTIONED {
        let children = pending.pop().map_or(&[][..], |tree| state.forest.children(tree));
        pending.extend(children.iter().take(LARGEST_CAPTIONED));
    }
    if !pending.is_empty() {
        return None;
    }
    let value = quietly(state, |state| Plain::new(state).call(operation, vec![tree]));
    Some(value.ok()??.as_text()?.into_owned())
}
