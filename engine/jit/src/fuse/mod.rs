//! Fusing the steps of a hot loop.
//!
//! Where many steps have started at one node, the compiler runs ahead from it over the real forest.
//! It watches the shape that it meets and takes that as fixed, so only tests of values remain. Control
//! words are not written while fused code runs: a `Moment` says what they would be, and is made
//! real on the way out, or after an error. Any change to what is watched discards all fused code.

mod ahead;
mod known;

use super::unit::{Fact, Label, Val};
use super::usage::bit;
use coppice_forest::NodeId;
use coppice_forest::value::Value;
use coppice_forest::word::Control;
use coppice_machine::state::State;
use coppice_notation::model::BlockId;

/// The most steps between two looks at the limits.
pub const LONGEST_RUN: u16 = 200;

/// The state that fused code has reached, as it differs from the forest's.
#[derive(Clone)]
pub struct Moment {
    pub block: BlockId,
    /// The words not yet written, the latest last. `Control::NONE` takes one off.
    writes: Vec<(NodeId, Control, Val)>,
    steps: u16,
    site: NodeId,
    /// Whether other code leads to the same steps, so that they should not be copied for long.
    branched: bool,
    facts: Vec<Fact>,
}

/// Which way of taking a step is to be tried next.
#[derive(Clone, Default)]
pub struct Attempt {
    candidate: usize,
    /// For each search that the compiler makes itself, how many finds to pass over.
    skips: Vec<usize>,
    /// How often a guess at the kind of a variable has been wrong.
    guesses: u8,
    /// It starts a step that has been rare so far.
    pub cold: bool,
}

pub struct Fusing {
    moment: Moment,
    attempt: Attempt,
    /// The searches made so far in this attempt.
    searches: usize,
    /// Where tests lead, and what is to be tried there.
    exits: Vec<(Label, Attempt)>,
    /// False once this step has changed the forest's shape.
    pub reads_forest: bool,
    /// Whether a search may be made by the compiler, to be made again if the match fails.
    pub may_choose: bool,
    /// Whether the match is still open, so that the step can be left to other code.
    matching: bool,
    /// False once the moment has been made real.
    defers: bool,
    /// The match needs the real control words, so it cannot be fused.
    spoilt: bool,
    stored: bool,
}

impl Moment {
    pub fn registers(&self) -> u128 {
        let register = |write: &(_, _, Val)| if let Val::Reg(reg) = write.2 { bit(reg) } else { 0 };
        self.writes.iter().map(register).fold(0, |all, one| all | one)
    }

    /// The node that the next step starts from, if exactly one has a `control` word.
    fn anchor(&self) -> Option<&(NodeId, Control, Val)> {
        let mut active = self.writes.iter().filter(|write| write.1.is_active());
        active.next().filter(|_| active.next().is_none())
    }

    pub fn make_real(&self, state: &mut State, registers: &[Value]) {
        for (node, control, payload) in &self.writes {
            let payload = match payload {
                Val::Const(value) => value.clone(),
                Val::Reg(reg) => state.forest.freeze(registers[usize::from(*reg)].clone()),
            };
            state.forest.restore_control(*node, *control, payload);
        }
        state.meter.steps += u64::from(self.steps);
        state.site = Some(self.site);
    }
}
