//! Traces as text, for someone who wants to know why a program is fast or slow.

use crate::code::{Code, NOWHERE};
use crate::instruction::{FIRST_BOXED_CONSTANT, FIRST_RAW_CONSTANT, Op, Registers};
use crate::record::{Checkpoint, Origin, Recording};
use coppice_base::source::Place;
use coppice_forest::word::Word;
use coppice_machine::state::State;
use std::fmt::Debug;

/// A trace that has just been recorded, and so runs to the end of the code.
pub(crate) fn trace(
    code: &Code,
    registers: &Registers,
    state: &State,
    from: &Checkpoint,
    recording: &Recording,
) -> String {
    let mut text = heading(state, from);
    let mut checkpoints = recording.checkpoints.iter().peekable();
    let start = checkpoints.peek().map_or(code.end(), |first| first.pc);
    for pc in start..code.end() {
        while let Some(checkpoint) = checkpoints.next_if(|it| it.pc <= pc) {
            if let Some(rule) = checkpoint.rule {
                text += &format!("  {}\n", state.model.rules[rule].name);
            }
        }
        if pc == recording.resume {
            text += &match recording.declined {
                Some(why) => format!("  what follows is not fused: {}\n", why.0),
                None => "  the end of the trace\n".to_string(),
            };
        }
        text += &format!("{pc:8}  {}\n", instruction(&code.ops[pc as usize], registers, state));
    }
    text
}

fn heading(state: &State, from: &Checkpoint) -> String {
    match from.origin {
        Origin::Entry(start) if from.pc == NOWHERE => {
            let control = &state.model.controls[start.point.control.index()].name;
            let word = state.words.written(start.point.word);
            let which = match (start.node, start.within) {
                (Some(_), _) => "one node",
                (None, Some(_)) => "a packed node",
                (None, None) => "any node",
            };
            format!("trace from {word} {control}, at {which}{}\n", line(state, start.point.place))
        }
        Origin::Loop if from.pc == NOWHERE => "trace of a loop\n".to_string(),
        _ => format!("trace from the side exit of {}\n", from.pc),
    }
}

fn line(state: &State, place: Place) -> String {
    state.places.line(place).map_or(String::new(), |line| format!(" of line {line}"))
}

/// An instruction, with its constants in place of their registers.
fn instruction(op: &Op, registers: &Registers, state: &State) -> String {
    spell(op, state, |token| {
        let (bank, number) = token.split_at_checked(1)?;
        let number: usize = number.parse().ok()?;
        match bank {
            "r" if number >= FIRST_RAW_CONSTANT => Some(raw(registers.raw[number])),
            "v" if number >= FIRST_BOXED_CONSTANT => {
                Some(state.show_to_depth(&registers.boxed[number], 1))
            }
            _ => None,
        }
    })
}

/// A register does not say what it holds, but only a real is likely to have its top bits mixed.
fn raw(bits: u64) -> String {
    let integer = bits as i64;
    if integer.unsigned_abs() >> f64::MANTISSA_DIGITS == 0 {
        integer.to_string()
    } else {
        format!("{:?}", f64::from_bits(bits))
    }
}

/// An instruction of either tier as text: its name, then its fields, with words spelt out.
/// `operand` may give the text for a register that holds a constant.
pub fn spell(op: &dyn Debug, state: &State, operand: impl Fn(&str) -> Option<String>) -> String {
    let fields = format!("{op:?}").replace(": ", "=").replace(", ", " ");
    let mut rest = fields.strip_suffix(" }").unwrap_or(&fields).replacen(" { ", " ", 1);
    rest = rest.replace(" { ", "(").replace(" }", ")");
    let mut text = String::new();
    let mut tokens = rest.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_');
    while let Some(token) = tokens.next() {
        if token == "Word(" || token == "Control(" {
            let id = tokens.next().and_then(|id| id.trim_end_matches(')').parse().ok());
            text.extend(id.map(|id| label(token, id, state)));
        } else {
            let name = token.trim_end_matches(|c: char| !c.is_alphanumeric());
            text += operand(name).as_deref().unwrap_or(name);
            text += &token[name.len()..];
        }
    }
    text
}

fn label(kind: &str, id: u32, state: &State) -> String {
    if kind == "Word(" {
        return state.words.written(Word::from_id(id));
    }
    let control = state.model.controls.iter().find(|word| u32::from(word.control.id()) == id);
    let other = || if id == 0 { "none".to_string() } else { format!("layout{}", id / 2) };
    control.map_or_else(other, |word| word.name.clone())
}
