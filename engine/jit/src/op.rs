//! The instructions of the compiled machine: tests and edits of the forest, over registers.

use coppice_forest::word::{Control, Marks, Word};
use coppice_notation::model::Basic;

pub type Reg = u16;
/// The most registers that one rule can use.
pub const REGISTERS: usize = 1 << 12;
/// A position in `Code::instructions`.
pub type Pc = u32;

/// A register or, if negative, a position in `Code::constants`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Src(pub i32);

impl Src {
    pub fn reg(self) -> Option<Reg> {
        Reg::try_from(self.0).ok()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub op: Op,
    /// Where a test that fails, a jump or a call goes.
    pub otherwise: Pc,
}

/// Consecutive registers, which an instruction uses up; its result goes to the first.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub first: Reg,
    pub count: u16,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Conversion {
    Freeze,
    Own,
    Copy,
    Node,
    Pointer,
    Head,
}

/// What a value must be, on pain of a fault.
#[derive(Clone, Copy, Debug)]
pub enum Need {
    Children,
    Bound,
}

#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
pub enum Op {
    Copy { dst: Reg, src: Src },
    /// A copy whose source is not needed again.
    Take { dst: Reg, src: Reg },
    /// Drops the shared values in dead registers, so that the rest can change in place.
    Tidy { dead: u32 },
    Jump,

    // Reading the forest.
    Nth { dst: Reg, tree: Reg, index: u16 },
    ChildAt { dst: Reg, tree: Src, index: Src },
    Load { dst: Reg, node: u32, index: u32 },
    Size { dst: Reg, tree: Src },
    Payload { dst: Reg, node: Src },
    PlaceOf { dst: Reg, tree: Src },
    /// `State::place`.
    Here { dst: Reg },
    Offset { dst: Reg, from: Src, by: i32 },

    // Reading that can fail.
    /// Also puts the position in the register after `dst`.
    Parent { dst: Reg, node: Src },
    Child { dst: Reg, tree: Src, index: Src },
    Target { dst: Reg, pointer: Src },
    /// A `Load` of a value, not a node, of one of these kinds.
    LoadKind { dst: Reg, kinds: u8, node: u32, index: u32 },

    /// An `Nth` and then a `HasShape`.
    NthShape { dst: Reg, tree: Reg, index: u16, arity: u16, word: Word },
    /// An `Nth` and then a `Target`.
    NthTarget { dst: Reg, tree: Reg, index: u16 },

    // Tests.
    HasWord { tree: Src, word: Word },
    HasShape { tree: Src, word: Word, arity: u16 },
    HasArity { tree: Src, arity: u32, exact: bool },
    HasMarks { tree: Src, with: Marks, without: Marks },
    HasControl { tree: Src, control: Control },
    IsKind { tree: Src, kinds: u8 },
    InDomain { tree: Src, domain: u32 },
    IsTrue { value: Src, wanted: bool },
    Equal { a: Src, b: Src, wanted: bool },
    /// `a < b` if `strict`, else `a <= b`; `swapped` says that the text has it the other way.
    Below { a: Src, b: Src, strict: bool, swapped: bool, wanted: bool },

    // Searches: each moves its register on to the next candidate.
    Next { at: Reg, limit: Src },
    Find { at: Reg, tree: Src, word: Src },
    Up { node: Reg, landmark: Option<coppice_forest::Landmark> },
    /// These two keep their position in the register after `dst`.
    NextTop { dst: Reg, word: Option<Word> },
    NextBearer { dst: Reg, control: Control },

    // Denotations.
    Add { dst: Reg, a: Src, b: Src },
    Subtract { dst: Reg, a: Src, b: Src },
    Unary { dst: Reg, function: Basic, a: Src },
    Binary { dst: Reg, function: Basic, a: Src, b: Src },
    Basic { function: Basic, window: Window },
    Convert { dst: Reg, how: Conversion, src: Src },
    Require { value: Src, need: Need },
    Reserve { from: Src, to: Src },
    Make { window: Window, word: Src, place: Src, owned: bool },
    Push { list: Reg, child: Reg, owned: bool },
    Extend { list: Reg, tree: Reg, owned: bool },
    Finish { list: Reg, word: Src, place: Src, owned: bool },
    Slice { list: Reg, from: Src, to: Src },
    Mark { tree: Reg, on: Marks, off: Marks },
    Place { tree: Reg, other: Src },
    Error { message: Src, at: Option<Src> },
    System { tree: Reg, system: u32 },
    Parse { input: Reg, nonterminal: u32, recover: bool },
    Tokens { text: Reg },

    // Edits.
    Thaw { dst: Reg, parent: Src, index: Src },
    SetControl { node: Src, control: Control, payload: Src },
    SetWord { node: Src, word: Src },
    SetMarks { node: Src, on: Marks, off: Marks },
    Store { parent: Src, index: Src, tree: Src },
    /// A `Store` in fused code. It fails if the forest is then disturbed.
    StoreAt { node: u32, index: u32, tree: Src },
    Replace { node: Src, tree: Src },
    TakeChild { dst: Reg, parent: Src, index: Src },
    TakeRun { dst: Reg, parent: Src, from: Src, to: Src },
    Truncate { node: Src, keep: Src },
    Adopt { node: Src, tree: Src, splice: bool },
    /// These two fail if no register needs tidying.
    Release { parent: Src, index: Src },
    ReleasePayload { node: Src },

    /// A `SetControl` that takes a word off, and then one that writes a word.
    Pass { from: Reg, to: Reg, control: Control, payload: Src },

    // Calls.
    Call { window: Window },
    TailCall { window: Window },
    Return { value: Src, registers: u16 },
    NoEquation { operation: u32, count: u16 },
    /// Goes to the equations that a tree with this word can match.
    Switch { tree: Reg, table: u32 },
    /// Stands for code that has not been compiled yet.
    Lazy { goal: u32 },

    // Steps.
    Fired { rule: u32 },
    Count,
    /// Starts the next step, at the latest control word.
    Step { block: u32 },
    /// Returns to the driver with a position in `Code::fields`.
    Leave { field: u32 },
    Miss { block: u32 },
    /// Counts fused steps, and takes the words off a position in `Code::visited`.
    Settle { steps: u16, visited: u32, site: u32 },
    /// A `Settle` that then jumps, unless the driver is due.
    Leap { steps: u16, visited: u32 },
    Undisturbed,
    /// Not run: notes a position in `Code::moments` for the instructions that follow.
    Moment { moment: u32 },
}
