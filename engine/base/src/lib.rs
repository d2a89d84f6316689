//! What every part of Coppice needs: texts and places in them, diagnostics, and limits.
//!
//! This crate is Coppice's own, and may change in any release. `coppice-engine` is the stable one.

pub mod failure;
pub mod limits;
pub mod reader;
pub mod source;

/// Runs a recursive step with room on the stack, which grows on the heap as far as memory allows.
#[inline]
pub fn deep<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, work)
}
