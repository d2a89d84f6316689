//! From a text to a reading: which token rule reads each stretch of it ([`lexer`]), and the
//! one way to derive those tokens, found by generalised LR parsing ([`recognise`]).
//!
//! It knows no machine: to compute the values of tokens and to build trees is the caller's work.
//!
//! This crate is Coppice's own, and may change in any release. `coppice-engine` is the stable one.

pub mod automaton;
mod characters;
pub mod expected;
pub mod flat;
pub mod grammar;
pub mod inclusion;
pub mod lexer;
pub mod outline;
pub mod pattern;
pub mod recognise;
pub mod token;
pub mod vocabulary;
