//! The linked forest (Farah 1973): words, shared values, and nodes that change in place.
//!
//! This crate is Coppice's own, and may change in any release. `coppice-engine` is the stable one.

mod arena;
pub mod number;
pub mod value;
pub mod word;

pub use arena::{Forest, Landmark, Node, watch};
pub use value::NodeId;
