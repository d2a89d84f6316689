//! From the chapters of a definition to a checked [`model::Model`].
//!
//! This crate is Coppice's own, and may change in any release. `coppice-engine` is the stable one.

mod check;
mod folder;
mod infer;
pub mod model;
mod notation;

pub use check::check;
pub use folder::{FindBase, Folder};
pub use infer::Inference;
pub use notation::{ast, load, load_leniently, notation_of, read_production};
