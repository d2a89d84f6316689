//! A stretch of instructions whose jumps still go to labels.

use super::{GoalId, Op};
use coppice_base::source::Span;

/// A position in `Unit::labels`.
#[derive(Clone, Copy, PartialEq)]
pub struct Label(pub usize);

/// Where a label leads.
#[derive(Clone, Copy)]
pub enum Target {
    /// It has not been put anywhere yet.
    Open,
    Line(usize),
    /// The code of some equations, which may not have been compiled yet.
    Goal(GoalId),
}

pub struct Line {
    pub op: Op,
    /// Where a test that fails, a jump or a call goes.
    pub label: Option<Label>,
    /// The notation that a fault points at.
    pub span: Span,
}

/// What is compiled at one time: the step for some labels, or the equations for some case.
#[derive(Default)]
pub struct Unit {
    pub lines: Vec<Line>,
    pub labels: Vec<Target>,
}

impl Unit {
    /// The line that a label leads to, if it is in this unit.
    pub fn line_of(&self, label: Option<Label>) -> Option<usize> {
        match self.labels[label?.0] {
            Target::Line(line) => Some(line),
            Target::Open | Target::Goal(_) => None,
        }
    }
}
