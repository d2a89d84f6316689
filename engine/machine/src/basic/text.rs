//! Functions of texts. Positions count characters.

use super::{Applied, Basic, Refusal, count, decimal, natural, number};
use crate::state::State;
use coppice_forest::value::{Atom, Value};
use coppice_forest::word::Word;
use std::{borrow::Cow, rc::Rc};

const TEXTS: Refusal = Refusal::Needs("two texts or two lists");
pub(super) const A_STRETCH: Refusal = Refusal::Needs("a text or a tree, and a stretch within it");
/// The levels of a tree that `text` shows.
const DEPTH: usize = 6;

fn text(value: &Value) -> Applied<Cow<'_, str>> {
    value.as_text().ok_or(Refusal::Needs("a text"))
}

pub(super) fn apply(function: Basic, arguments: &mut [Value], state: &mut State) -> Applied {
    Ok(match (function, arguments) {
        (Basic::Text | Basic::Interpolate, parts) => interpolate(parts, state)?,
        (Basic::Append, [a, b]) => append(a, &b.as_text().ok_or(TEXTS)?, state)?,
        (Basic::Size, [Value::Char(_)]) => Value::Int(1),
        (Basic::Size, [t]) => count(size(&t.as_text().ok_or(Refusal::Needs("a text or a tree"))?)),
        (Basic::Slice, [t, from, to]) => slice(t, from, to).ok_or(A_STRETCH)?,
        (Basic::Chars, [t]) => {
            let t = text(t)?;
            state.meter.reserve((t.len() * size_of::<Value>()) as u64)?;
            Value::list(t.chars().map(Value::char).collect())
        }
        (Basic::Code, [Value::Char(c)]) => count(c.get() as usize),
        (Basic::Code, _) => return Err(Refusal::Needs("one character")),
        (Basic::Char, [n]) => {
            let found = natural(n, u32::MAX as usize).and_then(|n| char::from_u32(n as u32));
            Value::char(found.ok_or(Refusal::Needs("a code point"))?)
        }
        (Basic::SpellsNumber, [t]) => Value::bool(decimal::real_of(&text(t)?).is_some()),
        (Basic::Upper, [t]) => Value::text(text(t)?.to_uppercase()),
        (Basic::Lower, [t]) => Value::text(text(t)?.to_lowercase()),
        (Basic::Trim, [t]) => Value::text(text(t)?.trim()),
        (Basic::Join, [list, separator]) => join(list, &text(separator)?, state)?,
        (Basic::SubstituteText, [t, old, new]) => {
            let (t, old, new) = (text(t)?, text(old)?, text(new)?);
            state.meter.reserve(t.matches(&*old).count().saturating_mul(new.len()) as u64)?;
            Value::text(t.replace(&*old, &new))
        }
        (Basic::FindText, [t, part]) => {
            let t = text(t)?;
            t.find(&*text(part)?).map_or(Value::Int(-1), |at| count(size(&t[..at])))
        }
        (Basic::Word, [t]) => Value::word(state.words.word(&text(t)?)),
        (Basic::Name, [t]) => Value::word(state.words.name(&text(t)?)),
        _ => return Err(Refusal::Needs("another number of arguments")),
    })
}

fn size(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.chars().count() }
}

/// The string of a text that nothing else holds.
fn unshared(value: &mut Value) -> Option<&mut String> {
    match value {
        Value::Atom(atom) => match Rc::get_mut(atom)? {
            Atom::Text(text) => Some(text),
            _ => None,
        },
        _ => None,
    }
}

fn append(first: &mut Value, second: &str, state: &mut State) -> Applied {
    let length = first.as_text().ok_or(TEXTS)?.len();
    reserve(length + second.len(), state)?;
    if let Some(text) = unshared(first).filter(|text| !text.is_empty()) {
        text.push_str(second);
        return Ok(first.take());
    }
    Ok(Value::text([&*text(first)?, second].concat()))
}

/// The text and the parts that it is made from are held at once.
fn reserve(bytes: usize, state: &State) -> Applied<()> {
    Ok(state.meter.reserve((bytes as u64).saturating_mul(2))?)
}

/// The byte at which a character starts, or the end of the text for the one after the last.
fn offset(text: &str, position: usize) -> Option<usize> {
    if text.as_bytes().get(..position)?.is_ascii() {
        return Some(position);
    }
    text.char_indices().map(|(at, _)| at).chain([text.len()]).nth(position)
}

fn slice(whole: &mut Value, from: &Value, to: &Value) -> Option<Value> {
    let to = natural(to, usize::MAX)?;
    let from = natural(from, to)?;
    let text = whole.as_text()?;
    let start = offset(&text, from)?;
    let end = start + offset(&text[start..], to - from)?;
    // A short part is copied, so that it does not keep the storage of a long text.
    if to - from < 2 || end - start < text.len() / 2 || unshared(whole).is_none() {
        return Some(Value::text(&whole.as_text()?[start..end]));
    }
    let text = unshared(whole)?;
    text.truncate(end);
    text.drain(..start);
    Some(whole.take())
}

fn interpolate(parts: &[Value], state: &State) -> Applied {
    let mut whole = String::new();
    for part in parts {
        push_shown(&mut whole, part, state)?;
    }
    Ok(Value::text(whole))
}

fn push_shown(whole: &mut String, part: &Value, state: &State) -> Applied<()> {
    let forest = &state.forest;
    let is_bare = |word: &Word| *word != Word::LIST && forest.children(part).is_empty();
    match (part, number::atom(part), forest.word(part).filter(is_bare)) {
        (Value::Char(c), ..) => whole.push(c.get()),
        (_, Some(Atom::Text(text)), _) => {
            reserve(whole.len() + text.len(), state)?;
            whole.push_str(text);
        }
        (.., Some(word)) => whole.push_str(state.words.text(word)),
        _ => whole.push_str(&state.show_to_depth(&forest.freeze(part.clone()), DEPTH)),
    }
    Ok(())
}

fn join(list: &Value, separator: &str, state: &State) -> Applied {
    state.forest.word(list).ok_or(Refusal::Needs("a list and a text"))?;
    let parts = state.forest.children(list);
    reserve(parts.len().saturating_mul(separator.len()), state)?;
    let mut whole = String::new();
    for (position, part) in parts.iter().enumerate() {
        whole.push_str(if position == 0 { "" } else { separator });
        push_shown(&mut whole, part, state)?;
    }
    Ok(Value::text(whole))
}
