//! Functions of texts. Positions count characters.

use super::{Applied, Basic, Refusal, count, decimal, long, natural, number};
use crate::state::State;
use coppice_base::limits::Meter;
use coppice_forest::value::{Atom, Text, Value};
use coppice_forest::word::Word;
use std::{borrow::Cow, rc::Rc};

const TEXTS: Refusal = Refusal::Needs("two texts or two lists");
pub(super) const A_STRETCH: Refusal = Refusal::Needs("a text or a tree, and a stretch within it");
/// The levels of a tree that `text` shows.
const DEPTH: usize = 6;
/// In another case, a letter takes at most this many times its bytes.
const CASE_GROWTH: usize = 3;

pub(super) fn apply(function: Basic, arguments: &mut [Value], state: &mut State) -> Applied {
    let meter = &mut state.meter;
    Ok(match (function, arguments) {
        (Basic::Text | Basic::Interpolate, parts) => joined(parts, "", state)?,
        (Basic::Join, [list, separator]) => join(list, separator, state)?,
        (Basic::Append, [a, b]) => append(a, &b.as_text().ok_or(TEXTS)?, meter)?,
        (Basic::Size, [t]) => count(size(t).ok_or(Refusal::Needs("a text or a tree"))?),
        (Basic::Slice, [t, from, to]) => slice(t, from, to, meter)?,
        (Basic::Chars, [t]) => {
            let t = read(t, meter)?;
            meter.reserve((t.len() * size_of::<Value>()) as u64)?;
            Value::list(t.chars().map(Value::char).collect())
        }
        (Basic::Code, [Value::Char(c)]) => count(c.get() as usize),
        (Basic::Code, _) => return Err(Refusal::Needs("one character")),
        (Basic::Char, [n]) => {
            let found = natural(n, u32::MAX as usize).and_then(|n| char::from_u32(n as u32));
            Value::char(found.ok_or(Refusal::Needs("a code point"))?)
        }
        (Basic::SpellsNumber, [t]) => Value::bool(decimal::real_of(&read(t, meter)?).is_some()),
        (Basic::Upper, [t]) => recased(t, str::to_uppercase, meter)?,
        (Basic::Lower, [t]) => recased(t, str::to_lowercase, meter)?,
        (Basic::Trim, [t]) => Value::text(read(t, meter)?.trim()),
        (Basic::SubstituteText, [t, old, new]) => substitute(t, old, new, meter)?,
        (Basic::FindText, [t, part]) => {
            let t = read(t, meter)?;
            let found = t.find(&*read(part, meter)?);
            found.map_or(Value::Int(-1), |at| count(t[..at].chars().count()))
        }
        (Basic::Word, [t]) => Value::word(state.words.word(&read(t, meter)?)),
        (Basic::Name, [t]) => Value::word(state.words.name(&read(t, meter)?)),
        _ => return Err(Refusal::Misdirected),
    })
}

/// An argument that is about to be read from end to end.
fn read<'t>(value: &'t Value, meter: &mut Meter) -> Applied<Cow<'t, str>> {
    let text = value.as_text().ok_or(Refusal::Needs("a text"))?;
    meter.spend(text.len())?;
    Ok(text)
}

/// Makes sure of room for a text. It and the parts that it is made from are held at once.
fn reserve(bytes: usize, meter: &Meter) -> Applied<()> {
    Ok(meter.reserve((bytes as u64).saturating_mul(2))?)
}

/// A text of any length but one.
fn as_atom(value: &Value) -> Option<&Text> {
    match number::atom(value)? {
        Atom::Text(text) => Some(text),
        _ => None,
    }
}

/// A text that nothing else holds, and so may change in place.
fn unshared(value: &mut Value) -> Option<&mut Text> {
    let Value::Atom(atom) = value else { return None };
    match Rc::get_mut(atom)? {
        Atom::Text(text) => Some(text),
        _ => None,
    }
}

fn size(text: &Value) -> Option<usize> {
    if let Value::Char(_) = text { Some(1) } else { as_atom(text).map(Text::size) }
}

fn recased(text: &Value, change: fn(&str) -> String, meter: &mut Meter) -> Applied {
    let text = read(text, meter)?;
    meter.reserve((text.len() * if text.is_ascii() { 1 } else { CASE_GROWTH }) as u64)?;
    Ok(Value::text(change(&text)))
}

fn substitute(text: &Value, old: &Value, new: &Value, meter: &mut Meter) -> Applied {
    let text = read(text, meter)?;
    let old = read(old, meter)?;
    let new = read(new, meter)?;
    let added = text.matches(&*old).count().saturating_mul(new.len());
    reserve(added, meter)?;
    meter.spend(added)?;
    Ok(Value::text(text.replace(&*old, &new)))
}

fn append(first: &mut Value, second: &str, meter: &mut Meter) -> Applied {
    let length = first.as_text().ok_or(TEXTS)?.len();
    reserve(length + second.len(), meter)?;
    meter.spend(second.len())?;
    if let Some(text) = unshared(first).filter(|text| !text.is_empty()) {
        text.push_str(second);
        return Ok(first.take());
    }
    Ok(Value::text([&*read(first, meter)?, second].concat()))
}

fn slice(whole: &mut Value, from: &Value, to: &Value, meter: &mut Meter) -> Applied {
    let to = natural(to, usize::MAX).ok_or(A_STRETCH)?;
    let from = natural(from, to).ok_or(A_STRETCH)?;
    if matches!(whole, Value::Char(_)) && to <= 1 {
        return Ok(if from < to { whole.take() } else { Value::text("") });
    }
    let text = as_atom(whole).ok_or(A_STRETCH)?;
    let (start, end) = text.offset(from).zip(text.offset(to)).ok_or(A_STRETCH)?;
    meter.spend((end - start) / 8)?;
    // A short part is copied, so that it does not keep the storage of a long text.
    let is_most = to - from >= 2 && end - start >= text.len() / 2;
    if is_most && let Some(text) = unshared(whole) {
        text.keep(start..end);
        return Ok(whole.take());
    }
    Ok(Value::text(&as_atom(whole).ok_or(A_STRETCH)?[start..end]))
}

fn join(list: &Value, separator: &Value, state: &mut State) -> Applied {
    let separator = read(separator, &mut state.meter)?;
    state.forest.word(list).ok_or(Refusal::Needs("a list and a text"))?;
    let list = state.forest.freeze(list.clone());
    let parts = if let Value::Tree(list) = &list { &list.children[..] } else { &[] };
    reserve(parts.len().saturating_mul(separator.len()), &state.meter)?;
    joined(parts, &separator, state)
}

/// Each part as `text` shows it, with the separator between them.
fn joined(parts: &[Value], separator: &str, state: &mut State) -> Applied {
    let mut whole = String::new();
    for (position, part) in parts.iter().enumerate() {
        if position > 0 && !separator.is_empty() {
            whole.push_str(separator);
        }
        push_shown(&mut whole, part, state)?;
    }
    state.meter.spend(whole.len())?;
    Ok(Value::text(whole))
}

fn push_shown(whole: &mut String, part: &Value, state: &mut State) -> Applied<()> {
    if let Value::Char(c) = part {
        whole.push(c.get());
    } else if let Some(text) = as_atom(part) {
        reserve(whole.len() + text.len(), &state.meter)?;
        whole.push_str(text);
    } else if let Value::Int(_) | Value::Real(_) = part {
        whole.push_str(&number::show(part));
    } else if let Some((word, 0)) = state.forest.shape(part)
        && word != Word::LIST
    {
        whole.push_str(state.words.text(word));
    } else {
        whole.push_str(&show_in_full(part, whole.len(), state)?);
    }
    Ok(())
}

/// A tree, with its numbers and texts however long they are. `length` bytes are written already.
fn show_in_full(tree: &Value, mut length: usize, state: &mut State) -> Applied<String> {
    let mut meter = state.meter.clone();
    let mut show_atom = |atom: &Value| {
        let shown = match atom.as_text() {
            Some(text) => format!("{text:?}"),
            None => {
                let atom = std::slice::from_ref(atom);
                let shown = long::apply(decimal::show, Basic::Text, atom, &mut meter)?;
                shown.as_text().ok_or(Refusal::Misdirected)?.into_owned()
            }
        };
        length += shown.len();
        reserve(length, &meter)?;
        meter.spend(1 + shown.len())?;
        Ok(shown)
    };
    let shown = state.show_with(&state.forest.freeze(tree.clone()), DEPTH, &mut show_atom);
    state.meter = meter;
    shown
}
