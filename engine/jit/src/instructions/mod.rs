//! The register code, and the tables that go with it.

mod code;
mod dispatch;
mod op;
mod unit;

pub use code::{Case, Code, Equations, GoalId, LoopSite, Switch};
pub use dispatch::{Dispatch, Key, Surroundings};
pub use op::{Conversion, Instruction, Need, Op, Pc, REGISTERS, Reg, Src, Window};
pub use unit::{Label, Line, Target, Unit};
