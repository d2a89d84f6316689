//! Which registers each instruction reads and writes, and where it may lead.

use crate::instructions::{Conversion, Op, Reg, Src, Window};

/// Where control goes after an instruction.
#[derive(Clone, Copy, PartialEq)]
pub enum Flow {
    /// On, and it may be left out if its result is not needed.
    Pure,
    On,
    /// On, or to `otherwise`.
    Branch,
    Jump,
    End,
}

/// The registers that an instruction reads, and those that it surely writes.
pub struct Usage {
    pub reads: u128,
    pub writes: u128,
    pub flow: Flow,
}

/// Registers beyond these are taken to be always live.
pub const TRACKED: Reg = u128::BITS as Reg;

pub fn bit(reg: Reg) -> u128 {
    1u128.checked_shl(reg.into()).unwrap_or(0)
}

fn span(first: Reg, count: u16) -> u128 {
    (first..first + count).fold(0, |all, reg| all | bit(reg))
}

/// The register to which an instruction only writes a result, which could as well go to another.
pub fn destination(op: &mut Op) -> Option<&mut Reg> {
    use Op::*;
    match op {
        Copy { dst, .. } | Take { dst, .. } | Nth { dst, .. } | ChildAt { dst, .. } => Some(dst),
        Size { dst, .. } | Payload { dst, .. } | Offset { dst, .. } | Add { dst, .. } => Some(dst),
        Subtract { dst, .. } | Unary { dst, .. } | Binary { dst, .. } => Some(dst),
        Convert { dst, .. } | Child { dst, .. } | Target { dst, .. } => Some(dst),
        _ => None,
    }
}

/// `masks` are the code's sets of registers.
pub fn usage(op: &Op, masks: &[u128]) -> Usage {
    use Flow::{Branch, End, On, Pure};
    use Op::*;
    let of = |sources: &[Src]| {
        sources.iter().filter_map(|src| src.reg()).fold(0, |all, reg| all | bit(reg))
    };
    let whole = |window: Window| span(window.first, window.count);
    let (reads, writes, flow) = match *op {
        Copy { dst, src: a } | Size { dst, tree: a } | Payload { dst, node: a } => {
            (of(&[a]), bit(dst), Pure)
        }
        PlaceOf { dst, tree: a } | Offset { dst, from: a, .. } => (of(&[a]), bit(dst), Pure),
        Convert { dst, src, how: Conversion::Freeze | Conversion::Head } => {
            (of(&[src]), bit(dst), Pure)
        }
        Take { dst, src } | Nth { dst, tree: src, .. } => (bit(src), bit(dst), Pure),
        NthShape { dst, tree, .. } | NthTarget { dst, tree, .. } => (bit(tree), bit(dst), Branch),
        Pass { from, to, payload, .. } => (bit(from) | bit(to) | of(&[payload]), 0, On),
        ChildAt { dst, tree, index } => (of(&[tree, index]), bit(dst), Pure),
        Here { dst } => (0, bit(dst), Pure),
        Parent { dst, node } => (of(&[node]), span(dst, 2), Branch),
        Child { dst, tree, index } => (of(&[tree, index]), bit(dst), Branch),
        Target { dst, pointer } => (of(&[pointer]), bit(dst), Branch),
        Turns { reads, .. } => (masks[reads as usize], 0, Branch),
        HasWord { tree, .. } | HasShape { tree, .. } | HasArity { tree, .. } => {
            (of(&[tree]), 0, Branch)
        }
        HasMarks { tree, .. } | HasControl { tree, .. } | IsKind { tree, .. } => {
            (of(&[tree]), 0, Branch)
        }
        InDomain { tree: a, .. } | IsTrue { value: a, .. } => (of(&[a]), 0, Branch),
        ReleasePayload { node, .. } => (of(&[node]), 0, Branch),
        Equal { a, b, .. } | Below { a, b, .. } | Release { parent: a, index: b, .. } => {
            (of(&[a, b]), 0, Branch)
        }
        Next { at, limit } => (bit(at) | of(&[limit]), 0, Branch),
        Find { at, tree, word } => (bit(at) | of(&[tree, word]), 0, Branch),
        Up { node, .. } => (bit(node), 0, Branch),
        NextTop { dst, .. } | NextBearer { dst, .. } => (bit(dst + 1), bit(dst), Branch),
        Add { dst, a, b } | Subtract { dst, a, b } | Binary { dst, a, b, .. } => {
            (of(&[a, b]), bit(dst), On)
        }
        Thaw { dst, parent, index } | TakeChild { dst, parent, index } => {
            (of(&[parent, index]), bit(dst), On)
        }
        TakeRun { dst, parent, from, to } => (of(&[parent, from, to]), bit(dst), On),
        Unary { dst, a, .. } | Convert { dst, src: a, .. } => (of(&[a]), bit(dst), On),
        Basic { window, .. } | Call { window } => (whole(window), bit(window.first), On),
        Make { window, word, place, owned: false } if word.reg().is_none() => {
            (whole(window) | of(&[place]), bit(window.first), Pure)
        }
        Make { window, word, place, .. } => {
            (whole(window) | of(&[word, place]), bit(window.first), On)
        }
        Push { list, child: other, .. } | Extend { list, tree: other, .. } => {
            (bit(list) | bit(other), 0, On)
        }
        Finish { list, word: a, place: b, .. } | Slice { list, from: a, to: b } => {
            (bit(list) | of(&[a, b]), 0, On)
        }
        Place { tree, other } => (bit(tree) | of(&[other]), 0, On),
        Mark { tree, .. }
        | System { tree, .. }
        | Parse { input: tree, .. }
        | Tokens { text: tree } => (bit(tree), 0, On),
        Require { value: a, .. } | SetMarks { node: a, .. } => (of(&[a]), 0, On),
        Reserve { from: a, to: b } | SetControl { node: a, payload: b, .. } => (of(&[a, b]), 0, On),
        SetWord { node, word: b } | Replace { node, tree: b } => (of(&[node, b]), 0, On),
        Truncate { node, keep: b } | Adopt { node, tree: b, .. } => (of(&[node, b]), 0, On),
        Store { parent, index, tree } => (of(&[parent, index, tree]), 0, On),
        Tidy { .. } | Fired { .. } | Count => (0, 0, On),
        Jump => (0, 0, Flow::Jump),
        Error { message, at } => (of(&[message]) | of(at.as_slice()), 0, End),
        TailCall { window } => (whole(window), 0, End),
        Return { value, .. } => (of(&[value]), 0, End),
        NoEquation { count, .. } => (span(0, count), 0, End),
        Switch { .. } | Lazy { .. } => (u128::MAX, 0, End),
        Step { .. } | Leave { .. } | Miss { .. } => (0, 0, End),
    };
    Usage { reads, writes, flow }
}
