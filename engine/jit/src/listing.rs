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
        let text = spell(&instruction.op, state, operand);
        format!("{at:4}  {text}{}\n", destination(code, instruction, start, state))
    };
    code.instructions[start as usize..].iter().enumerate().map(line).collect()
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
