//! A run of a definition: its state, the basic functions, and the plain machine.
//!
//! [`session`] parses a program and runs it on any [`state::Machine`]. [`plain::Plain`] is the one
//! that gives the rules their meaning, and it reports each event to an observer.
//!
//! This crate is Coppice's own, and may change in any release. `coppice-engine` is the stable one.

pub mod basic;
pub mod language;
pub mod plain;
pub mod session;
pub mod state;
pub mod syntax;
pub mod system;
