//! Which registers are live, and what that saves.
//!
//! A value changes in place only if nothing else holds it. So a register's last use must be a move,
//! and a dead register must be emptied before such a change.

mod liveness;
mod usage;

pub use liveness::tighten;
pub use usage::{Flow, bit, usage};
