//! Code as text.

use crate::instructions::{Code, Instruction, Op, Pc};
use crate::registers::{Flow, usage};
use coppice_fuse::spell;
use coppice_machine::state::State;

/// The instructions from `start` to the end of the code, numbered from 0.
pub fn code(code: &Code, start: Pc, state: &State) -> String {
    let line = |(at, instruction): (usize, &Instruction)| {
        let operand = |token: &str| {
            let position: usize = token.strip_prefix('k')?.parse().ok()?;
            Some(state.show_to_depth(&code.constants[position], 1))
        };
        let text = spell(&format_args!("{}", fields(&instruction.op)), state, operand);
        format!("{at:4}  {text}{}\n", destination(code, instruction, start, state))
    };
    code.instructions[start as usize..].iter().enumerate().map(line).collect()
}

/// The fields that hold a bare register, where they do not hold a `Src`.
const REGISTER_FIELDS: [&str; 12] =
    ["dst", "src", "tree", "list", "child", "at", "node", "from", "to", "first", "input", "text"];

/// An instruction as Rust writes it, but with an `r` before every register.
fn fields(op: &Op) -> String {
    let mut text = String::new();
    for piece in format!("{op:?}").split_inclusive(": ") {
        let follows = |field: &&str| text.ends_with(&format!(" {field}: "));
        if piece.starts_with(|c: char| c.is_ascii_digit()) && REGISTER_FIELDS.iter().any(follows) {
            text.push('r');
        }
        text += piece;
    }
    text
}

fn destination(code: &Code, instruction: &Instruction, start: Pc, state: &State) -> String {
    if let Op::Call { .. } | Op::TailCall { .. } = instruction.op {
        let callee = code.goals.iter().find(|goal| goal.pc == instruction.otherwise);
        let name = callee.map(|goal| &state.model.macros[goal.equations.operation].name);
        return name.map_or(String::new(), |name| format!("  of {name}"));
    }
    match usage(&instruction.op, &code.masks).flow {
        Flow::Branch => format!("  else {}", instruction.otherwise - start),
        Flow::Jump => format!("  to {}", instruction.otherwise - start),
        Flow::Pure | Flow::On | Flow::End => String::new(),
    }
}
