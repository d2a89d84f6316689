//! The bounds on a run, and the meter that holds it to them.

mod grant;
mod meter;

pub use meter::Meter;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// Bounds on a run. Start from `Limits::default()` and set the fields that matter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The most productions to apply. The default is no bound.
    pub max_steps: Option<u64>,
    /// The most bytes that the whole process may have resident. The default is 4 GiB.
    /// On Linux a run also stops, whatever this says, before it needs more than the system grants.
    pub max_memory: Option<u64>,
    /// The longest to run, by the wall clock. The default is no bound.
    pub timeout: Option<Duration>,
    /// The most decimal digits in an exact number. The default is ten million.
    pub max_digits: u64,
    /// The deepest that a program's text may nest. The default is 200,000.
    pub max_nesting: usize,
    /// Setting this, from any thread, stops the run.
    pub interrupt: Option<Arc<AtomicBool>>,
    /// The most calls and turns of loops in all: a bound on time that is the same on any machine.
    pub max_work: Option<u64>,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            max_steps: None,
            max_memory: Some(4 << 30),
            timeout: None,
            max_digits: 10_000_000,
            max_nesting: 200_000,
            interrupt: None,
            max_work: None,
        }
    }
}

/// A limit that was reached, with its value. `Display` gives the message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// [`Limits::max_steps`].
    Steps(u64),
    /// The calls within one step, which [`Limits::max_steps`] bounds too.
    CallsInStep(u64),
    /// [`Limits::max_work`].
    Work(u64),
    /// [`Limits::timeout`].
    Time(Duration),
    /// [`Limits::max_memory`], in bytes.
    Memory(u64),
    /// The bytes that the operating system grants the process.
    SystemMemory(u64),
    /// [`Limits::max_digits`].
    Digits(u64),
    /// [`Limits::max_nesting`].
    Nesting(usize),
    /// The depth to which systems may wait for one another.
    NestedSystems(usize),
    /// The longest text that can be parsed: 4 GiB.
    TextLength,
    /// The highest power of an indeterminate.
    Degree(u64),
    /// The bytes in a file that a `Reader` takes.
    SourceSize(u64),
    /// [`Limits::interrupt`] was set.
    Interrupted,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Limit::Steps(most) => write!(f, "the limit of {most} steps was reached (--max-steps)"),
            Limit::CallsInStep(most) => {
                write!(f, "one step reached the limit of {most} calls (--max-steps)")
            }
            Limit::Work(most) => write!(f, "the limit of {most} units of work was reached"),
            Limit::Time(most) => write!(f, "the time limit of {most:?} was reached (--timeout)"),
            Limit::Memory(most) => {
                write!(f, "the memory limit of {} MiB was reached (--max-memory)", most >> 20)
            }
            Limit::SystemMemory(most) => {
                write!(f, "the memory limit was reached: the system grants only {} MiB", most >> 20)
            }
            Limit::Digits(most) => {
                write!(f, "a number would have more than {most} digits (--max-digits)")
            }
            Limit::Nesting(most) => {
                write!(f, "the text nests more than {most} deep (--max-nesting)")
            }
            Limit::NestedSystems(most) => write!(f, "systems are nested more than {most} deep"),
            Limit::TextLength => write!(f, "a text of 4 GiB or more cannot be parsed"),
            Limit::Degree(most) => {
                write!(f, "a polynomial's degree would pass the limit of {most}")
            }
            Limit::SourceSize(most) if most % (1 << 20) == 0 => {
                write!(f, "larger than the limit of {} MiB (--max-source)", most >> 20)
            }
            Limit::SourceSize(most) => {
                write!(f, "larger than the limit of {most} bytes (--max-source)")
            }
            Limit::Interrupted => write!(f, "interrupted"),
        }
    }
}
