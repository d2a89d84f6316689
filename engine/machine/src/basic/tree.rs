//! Functions of trees. A value that nothing else holds changes in place.

use super::text::A_STRETCH;
use super::{Applied, Basic, Refusal, count, natural, number};
use crate::state::State;
use coppice_forest::Forest;
use coppice_forest::value::Value;
use coppice_forest::word::Word;
use dashu_int::IBig;
use std::rc::Rc;

const A_POSITION: Refusal = Refusal::Needs("a tree and the position of one of its children");

pub(super) fn apply(function: Basic, arguments: &mut [Value], state: &State) -> Applied {
    let forest = &state.forest;
    Ok(match (function, arguments) {
        (Basic::Size, [t]) => count(forest.children(t).len()),
        (Basic::Child, [t, i]) => forest.children(t)[position(t, i, forest)?].clone(),
        (Basic::Head, [t]) => {
            Value::leaf(forest.word(t).ok_or(Refusal::Needs("a tree"))?, forest.own_place(t))
        }
        (Basic::Put, [t, i, x]) => put(position(t, i, forest)?, t.take(), x.take(), forest),
        (Basic::Slice, [t, from, to]) => slice(t, from, to, forest).ok_or(A_STRETCH)?,
        (Basic::Append, [a, b]) => append(a, b, state)?,
        (Basic::Range, [to]) => range(&Value::Int(0), to, state)?,
        (Basic::Range, [from, to]) => range(from, to, state)?,
        (Basic::Value, [t]) => forest.freeze(t.take()),
        (Basic::Line, [t]) => count(state.places.line(forest.place(t)).unwrap_or(0)),
        (Basic::SourceLine, [t]) => {
            Value::text(&state.places.locate(forest.place(t)).map_or(String::new(), |at| at.text))
        }
        _ => return Err(Refusal::Needs("another number of arguments")),
    })
}

fn position(tree: &Value, index: &Value, forest: &Forest) -> Applied<usize> {
    let last = forest.children(tree).len().checked_sub(1);
    last.and_then(|last| natural(index, last)).ok_or(A_POSITION)
}

fn is_unshared(tree: &Value) -> bool {
    matches!(tree, Value::Tree(tree) if Rc::strong_count(tree) == 1)
}

fn reserve(elements: usize, state: &State) -> Applied<()> {
    Ok(state.meter.reserve(elements.saturating_mul(size_of::<Value>()) as u64)?)
}

fn put(index: usize, tree: Value, child: Value, forest: &Forest) -> Value {
    let (mut tree, child) = (forest.freeze(tree), forest.freeze(child));
    if let Some(root) = tree.tree_mut() {
        root.has_pointers |= child.has_pointers();
        if forest.word(&root.children[index]) != forest.word(&child) {
            root.children.forget_keys();
        }
        root.children.slot(index).set(child);
    }
    tree
}

fn slice(tree: &mut Value, from: &Value, to: &Value, forest: &Forest) -> Option<Value> {
    let width = forest.children(tree).len();
    let to = natural(to, width)?;
    let from = natural(from, to)?;
    // A short part is copied, so that it does not keep the storage of a long list.
    if is_unshared(tree) && to - from > width / 2 {
        tree.tree_mut()?.children.keep(from, to);
        return Some(tree.take());
    }
    let kept = forest.children(tree)[from..to].iter().map(|child| forest.freeze(child.clone()));
    Some(Value::tree(
        forest.word(tree)?,
        forest.marks(tree),
        forest.own_place(tree),
        kept.collect(),
    ))
}

/// The result has the marks and the place of the first.
fn append(first: &mut Value, second: &mut Value, state: &State) -> Applied {
    let forest = &state.forest;
    if forest.word(first) != Some(Word::LIST) || forest.word(second) != Some(Word::LIST) {
        return Err(Refusal::Needs("two texts or two lists"));
    }
    let (mut first, mut second) = (forest.freeze(first.take()), forest.freeze(second.take()));
    let widths = (forest.children(&first).len(), forest.children(&second).len());
    reserve(widths.0 + widths.1, state)?;
    let has_pointers = first.has_pointers() || second.has_pointers();
    let at_front = is_unshared(&second) && (widths.0 < widths.1 || !is_unshared(&first));
    if at_front && let Some(root) = second.tree_mut() {
        let front = forest.children(&first).iter().rev();
        front.for_each(|child| root.children.push_front(child.clone()));
        (root.marks, root.place) = (forest.marks(&first), forest.own_place(&first));
        root.has_pointers = has_pointers;
        return Ok(if widths == (0, 0) { first } else { second });
    }
    if widths.1 > 0
        && let Some(root) = first.tree_mut()
    {
        root.children.extend_from(forest.children(&second));
        root.has_pointers = has_pointers;
    }
    Ok(first)
}

fn range(from: &Value, to: &Value, state: &State) -> Applied {
    let bounds = number::integer(from).zip(number::integer(to));
    let (first, bound) = bounds.ok_or(Refusal::Needs("integers"))?;
    let length = usize::try_from((&*bound - &*first).max(IBig::ZERO)).unwrap_or(usize::MAX);
    reserve(length, state)?;
    Ok(Value::list(match (from, to) {
        (&Value::Int(from), &Value::Int(to)) => (from..to).map(Value::Int).collect(),
        _ => (0..length).map(|step| Value::big(&*first + step)).collect(),
    }))
}
