//! Lowering: from the rules of the model to instructions.
//!
//! A [`Builder`] makes one unit. Each file adds the methods for one part of a rule, and follows the
//! file of the plain machine that gives that part its meaning.

mod access;
mod analysis;
mod builder;
mod call;
mod condition;
mod escape;
mod expr;
mod frame;
mod loops;
mod pattern;
mod production;
mod step;
mod tree;

pub use analysis::Analysis;
pub use builder::Builder;
