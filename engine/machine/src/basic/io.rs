//! Input, output and counters. Input that is not UTF-8 reads as U+FFFD.

use super::number;
use super::{Applied, Basic, Refusal, natural};
use crate::state::State;
use coppice_forest::value::Value;
use coppice_notation::model::Domain;
use std::io::ErrorKind;

pub(super) fn apply(function: Basic, arguments: &[Value], state: &mut State) -> Applied {
    match (function, arguments) {
        (Basic::Write, [text]) => {
            let text = text.as_text().ok_or(Refusal::Needs("a text"))?;
            state.meter.spend(text.len())?;
            state.output.write_all(text.as_bytes())?;
        }
        (Basic::Count, [counter, n]) if Domain::kind_of(&state.forest, n) == Domain::INT => {
            let n = if let Value::Int(n) = *n { n } else { number::real(n)? as i64 };
            let counter = natural(counter, usize::MAX).and_then(|k| state.counters.get_mut(k));
            let counter = counter.ok_or(Refusal::Needs("a counter"))?;
            *counter = counter.saturating_add(n);
        }
        (Basic::Now, []) => return now(),
        (Basic::ReadLine, []) => return read_line(state),
        (Basic::ReadChar, []) => return Ok(read_char(state)?.map_or(Value::NIL, Value::char)),
        (Basic::PeekChar, []) => {
            state.peeked = read_char(state)?;
            return Ok(state.peeked.map_or(Value::NIL, Value::char));
        }
        (Basic::Count, _) => return Err(Refusal::Needs("a counter and an integer")),
        _ => return Err(Refusal::Misdirected),
    }
    Ok(Value::NIL)
}

/// Milliseconds since the start of 1970.
fn now() -> Applied {
    let elapsed = std::time::UNIX_EPOCH.elapsed().map_err(std::io::Error::other)?;
    Ok(Value::Int(i64::try_from(elapsed.as_millis()).map_err(std::io::Error::other)?))
}

/// Gives the waiting bytes, of which there are none at the end of the input, to `take`, which
/// says how many it has used. A prompt is flushed first, since this may wait for an answer.
fn consume(state: &mut State, take: impl FnOnce(&[u8]) -> usize) -> Applied<usize> {
    if state.input_waiting == 0 {
        state.output.flush()?;
    }
    loop {
        match state.input.fill_buf() {
            Ok(waiting) => {
                let used = take(waiting);
                state.input_waiting = waiting.len() - used;
                state.input.consume(used);
                return Ok(used);
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => state.meter.poll()?,
            Err(error) => return Err(error.into()),
        }
    }
}

fn read_char(state: &mut State) -> Applied<Option<char>> {
    if let Some(peeked) = state.peeked.take() {
        return Ok(Some(peeked));
    }
    let mut bytes = [0; 4];
    let mut length = 0;
    loop {
        let next = |waiting: &[u8]| match waiting.first() {
            Some(&byte) if length == 0 || byte.leading_ones() == 1 => {
                bytes[length] = byte;
                1
            }
            _ => 0,
        };
        if consume(state, next)? == 0 {
            return Ok((length > 0).then_some(char::REPLACEMENT_CHARACTER));
        }
        length += 1;
        match str::from_utf8(&bytes[..length]) {
            Ok(text) => return Ok(text.chars().next()),
            Err(error) if error.error_len().is_some() => {
                return Ok(Some(char::REPLACEMENT_CHARACTER));
            }
            // The character is not complete yet.
            Err(_) => continue,
        }
    }
}

fn read_line(state: &mut State) -> Applied {
    let mut line = String::from_iter(state.peeked.take()).into_bytes();
    while line.last() != Some(&b'\n') {
        state.meter.reserve(2 * line.len() as u64)?;
        let up_to_end = |waiting: &[u8]| {
            let end = waiting.iter().position(|&byte| byte == b'\n');
            let used = end.map_or(waiting.len(), |end| end + 1);
            line.extend_from_slice(&waiting[..used]);
            used
        };
        match consume(state, up_to_end)? {
            0 => break,
            used => state.meter.spend(used)?,
        }
    }
    if line.is_empty() {
        return Ok(Value::NIL);
    }
    let bare = line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(&line);
    Ok(Value::text(String::from_utf8_lossy(bare)))
}
