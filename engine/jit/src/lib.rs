//! The compiled machine. It takes the same steps as the plain machine, which is the one to read first.
//!
//! A rule becomes register code when a run first needs it. That code can take any step. The steps
//! and loops that run often are handed on to `coppice-fuse`.
//!
//! | Module | Stage |
//! |---|---|
//! | `instructions` | the register code, and the tables that go with it |
//! | `lower` | from rules to instructions |
//! | `registers` | which registers are live, and what that saves |
//! | `execute` | running instructions |
//! | `machine` | compiling on demand, and entering fused code |
//! | `listing` | code as text |
//!
//! This crate is Coppice's own, and may change in any release. `coppice-engine` is the stable one.

mod execute;
mod instructions;
mod listing;
mod lower;
mod machine;
mod registers;

pub use coppice_fuse::Tuning;
pub use machine::Compiled;
