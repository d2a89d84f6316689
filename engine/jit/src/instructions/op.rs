//! The instructions of the compiled machine: tests and edits of the forest, over registers.

use coppice_forest::Landmark;
use coppice_forest::value::Value;
use coppice_forest::word::{Control, Marks, Word};
use coppice_notation::model::Basic;
use std::fmt;
use std::ops::Range;

pub type Reg = u16;
/// The most registers that one rule can use.
pub const REGISTERS: usize = 1 << 12;
/// A position in `Code::instructions`.
pub type Pc = u32;

/// A register or, if negative, a position in `Code::constants`.
#[derive(Clone, Copy, PartialEq)]
pub struct Src(pub i32);

impl Src {
    pub fn reg(self) -> Option<Reg> {
        Reg::try_from(self.0).ok()
    }

    #[inline(always)]
    pub fn get<'v>(self, registers: &'v [Value; REGISTERS], constants: &'v [Value]) -> &'v Value {
        if self.0 >= 0 {
            &registers[self.0 as usize % REGISTERS]
        } else {
            &constants[!self.0 as usize]
        }
    }
}

impl From<Reg> for Src {
    #[inline(always)]
    fn from(register: Reg) -> Src {
        Src(register.into())
    }
}

impl fmt::Debug for Src {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.0 >= 0 { write!(f, "r{}", self.0) } else { write!(f, "k{}", !self.0) }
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

impl Window {
    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        usize::from(self.first)..usize::from(self.first + self.count)
    }
}

/// What `Convert` makes of a tree.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Conversion {
    /// A snapshot, as a shared value.
    Freeze,
    /// A tree for the forest: a node that is there already is copied.
    Own,
    /// The same, but even a fresh node is copied.
    Copy,
    /// A fresh node, unfolded or copied.
    Node,
    Pointer,
    /// Its word alone.
    Head,
}

/// What a value must be, on pain of a fault.
#[derive(Clone, Copy, Debug)]
pub enum Need {
    Children,
    Bound,
}

/// One instruction. `dst` is where its result goes, and `wanted` the outcome with which a test goes on.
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
    /// A child that is known to exist, at a fixed position; `ChildAt` has it in a register.
    Nth { dst: Reg, tree: Reg, index: u16 },
    ChildAt { dst: Reg, tree: Src, index: Src },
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
    Up { node: Reg, landmark: Option<Landmark> },
    /// These two keep their position in the register after `dst`.
    NextTop { dst: Reg, word: Option<Word> },
    NextBearer { dst: Reg, control: Control },
    /// Lets the fuser take turns of a loop in `Code::loops`. `reads` is a position in `Code::masks`.
    Turns { site: u32, reads: u32 },

    // Denotations.
    Add { dst: Reg, a: Src, b: Src },
    Subtract { dst: Reg, a: Src, b: Src },
    Unary { dst: Reg, function: Basic, a: Src },
    Binary { dst: Reg, function: Basic, a: Src, b: Src },
    Basic { function: Basic, window: Window },
    Convert { dst: Reg, how: Conversion, src: Src },
    Require { value: Src, need: Need },
    /// Refuses a list that could not fit in memory.
    Reserve { from: Src, to: Src },
    /// A tree of the values in a window. With `owned` it is for the forest, and may hold nodes.
    Make { window: Window, word: Src, place: Src, owned: bool },
    /// These three gather a list of any length, and then give it its word.
    Push { list: Reg, child: Reg, owned: bool },
    Extend { list: Reg, tree: Reg, owned: bool },
    Finish { list: Reg, word: Src, place: Src, owned: bool },
    /// Makes a list of a run of children.
    Slice { list: Reg, from: Src, to: Src },
    Mark { tree: Reg, on: Marks, off: Marks },
    Place { tree: Reg, other: Src },
    Error { message: Src, at: Option<Src> },
    System { tree: Reg, system: u32 },
    Parse { input: Reg, nonterminal: u32, recover: bool },
    Tokens { text: Reg },

    // Edits.
    /// A child as a node, unfolded in its place if need be.
    Thaw { dst: Reg, parent: Src, index: Src },
    SetControl { node: Src, control: Control, payload: Src },
    SetWord { node: Src, word: Src },
    SetMarks { node: Src, on: Marks, off: Marks },
    Store { parent: Src, index: Src, tree: Src },
    Replace { node: Src, tree: Src },
    TakeChild { dst: Reg, parent: Src, index: Src },
    TakeRun { dst: Reg, parent: Src, from: Src, to: Src },
    Truncate { node: Src, keep: Src },
    /// Adds a last child; with `splice`, the children of `tree`.
    Adopt { node: Src, tree: Src, splice: bool },
    /// These two let go of a value, so that it can change in place. They go on if some register may
    /// still hold it. `may_fail` says that the rest of the step can end in an `ERROR`.
    Release { parent: Src, index: Src, may_fail: bool },
    ReleasePayload { node: Src, may_fail: bool },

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
    /// Notes that a rule has matched.
    Fired { rule: u32 },
    /// Counts a step against the limits.
    Count,
    /// Starts the next step, at the latest control word.
    Step { block: u32 },
    /// Returns to the driver with a position in `Code::fields`.
    Leave { field: u32 },
    /// Returns to the driver, since no production matches.
    Miss { block: u32 },
}
