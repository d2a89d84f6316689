//! The bounds on a run, and the meter that holds it to them.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Bounds on a run. Start from `Limits::default()` and set the fields that matter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The most productions to apply. The default is no bound.
    pub max_steps: Option<u64>,
    /// The most bytes that the whole process may have resident. The default is 4 GiB.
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

/// To fill this much memory, the size of one element of a list, counts as a unit of work.
const BYTES_PER_WORK: u64 = 16;
/// Steps, or units of work, between two looks at the clock.
const POLL_EVERY: u64 = 1 << 12;
const MEMORY_EVERY: Duration = Duration::from_millis(4);
/// Under `max_steps`, one step may do this much work for each step allowed.
const WORK_PER_STEP: u64 = 100;
const LEAST_WORK: u64 = 10_000_000;

#[derive(Clone, Debug)]
pub struct Meter {
    pub limits: Limits,
    pub steps: u64,
    /// The count of steps at which `step` next looks at the limits.
    pub poll_at: u64,
    /// The work done up to the last poll.
    pub worked: u64,
    work_left: u64,
    /// The step at the last poll for work, and the work done within it.
    work_in_step: (u64, u64),
    started: Instant,
    memory_read: Duration,
    /// Resident bytes at the last look.
    pub memory: u64,
}

impl Meter {
    pub fn new(limits: &Limits) -> Meter {
        Meter {
            limits: limits.clone(),
            steps: 0,
            poll_at: 0,
            worked: 0,
            work_left: POLL_EVERY,
            work_in_step: (0, 0),
            started: Instant::now(),
            memory_read: Duration::ZERO,
            memory: 0,
        }
    }

    #[inline]
    pub fn step(&mut self) -> Result<(), Limit> {
        if self.steps >= self.poll_at {
            self.poll_steps()?;
        }
        self.steps += 1;
        Ok(())
    }

    #[cold]
    pub fn poll_steps(&mut self) -> Result<(), Limit> {
        let most = self.limits.max_steps.unwrap_or(u64::MAX);
        if self.steps >= most {
            return Err(Limit::Steps(most));
        }
        self.poll_at = most.min(self.steps + POLL_EVERY);
        self.poll()
    }

    #[inline]
    pub fn work(&mut self) -> Result<(), Limit> {
        self.work_left -= 1;
        if self.work_left == 0 { self.poll_work() } else { Ok(()) }
    }

    #[cold]
    fn poll_work(&mut self) -> Result<(), Limit> {
        (self.work_left, self.worked) = (POLL_EVERY, self.worked + POLL_EVERY);
        let before = if self.work_in_step.0 == self.steps { self.work_in_step.1 } else { 0 };
        self.work_in_step = (self.steps, before + POLL_EVERY);
        let most = self.limits.max_steps.map(|n| n.saturating_mul(WORK_PER_STEP).max(LEAST_WORK));
        if let Some(most) = most.filter(|&most| before > most) {
            return Err(Limit::CallsInStep(most));
        }
        self.poll()
    }

    /// Looks at the interrupt, the clock and the memory. Long basic functions call it too.
    pub fn poll(&mut self) -> Result<(), Limit> {
        if self.limits.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Limit::Interrupted);
        }
        let elapsed = self.started.elapsed();
        if let Some(timeout) = self.limits.timeout.filter(|&timeout| elapsed > timeout) {
            return Err(Limit::Time(timeout));
        }
        if elapsed > self.memory_read + MEMORY_EVERY {
            self.memory_read = elapsed;
            self.memory = memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64);
        }
        self.reserve(0)
    }

    /// Refuses an allocation that would pass the memory limit.
    pub fn reserve(&self, bytes: u64) -> Result<(), Limit> {
        let work = self.worked + bytes / BYTES_PER_WORK;
        if let Some(most) = self.limits.max_work.filter(|&most| work > most) {
            return Err(Limit::Work(most));
        }
        let most = self.limits.max_memory.unwrap_or(1 << 46);
        if self.memory.saturating_add(bytes) > most {
            return Err(Limit::Memory(most));
        }
        Ok(())
    }

    /// Starts the clock and the count of steps again, for the next entry at a prompt.
    pub fn restart(&mut self) {
        *self = Meter::new(&self.limits);
    }
}
