//! Bounds on the size of a question and on the work spent on it.

use crate::fault::{Fault, Result, fail};
use std::time::{Duration, Instant};

/// Bounds on one question. By default none of them is a time, so an answer does not depend on the
/// machine.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The highest rank of any array in the question (`--max-rank`).
    pub rank: usize,
    /// How deep an expression may nest (`--max-nesting`).
    pub nesting: usize,
    /// Steps of arithmetic and of rewriting (`--max-steps`).
    pub steps: u64,
    /// The most bytes that the process may hold while it runs the `apl` definition (`--max-memory`).
    pub memory: Option<u64>,
    deadline: Option<Deadline>,
}

#[derive(Clone, Copy, Debug)]
struct Deadline {
    start: Instant,
    allowed: Duration,
}

impl Deadline {
    fn time_left(&self) -> Duration {
        self.allowed.saturating_sub(self.start.elapsed())
    }

    fn check(&self) -> Result<()> {
        if self.time_left().is_zero() {
            fail!(Limit, "{}", coppice_engine::Limit::Time(self.allowed));
        }
        Ok(())
    }
}

impl Default for Limits {
    fn default() -> Self {
        let memory = coppice_engine::Limits::default().max_memory;
        Limits { rank: 16, nesting: 1000, steps: 300_000_000, memory, deadline: None }
    }
}

impl Limits {
    /// Stops all work under these limits once this much time has passed from now (`--timeout`).
    pub fn set_timeout(&mut self, allowed: Duration) {
        self.deadline = Some(Deadline { start: Instant::now(), allowed });
    }

    pub(crate) fn check_time(&self) -> Result<()> {
        self.deadline.as_ref().map_or(Ok(()), Deadline::check)
    }

    /// The limits for a run of the `apl` definition that starts now.
    pub(crate) fn for_a_run(&self) -> coppice_engine::Limits {
        let mut limits = coppice_engine::Limits::default();
        limits.max_memory = self.memory;
        limits.timeout = self.deadline.as_ref().map(Deadline::time_left);
        limits
    }

    /// A thread whose stack holds the deepest expression that the limits allow.
    pub(crate) fn thread(&self) -> std::thread::Builder {
        const BASE: usize = 8 << 20;
        const PER_LEVEL: usize = 48 << 10;
        let size = self.nesting.saturating_mul(PER_LEVEL).saturating_add(BASE);
        std::thread::Builder::new().stack_size(size.min(isize::MAX as usize / 2))
    }

    /// Runs `work` on such a thread.
    pub(crate) fn with_stack<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        std::thread::scope(|scope| {
            let worker = self.thread().spawn_scoped(scope, work).map_err(no_stack)?;
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}

pub(crate) fn no_stack(error: std::io::Error) -> Fault {
    Fault::Limit(format!("no memory for a stack that deep ({error}); lower --max-nesting"))
}

/// The steps between two looks at the clock.
const POLL_EVERY: u64 = 1 << 16;

/// The steps that a question has left.
pub(crate) struct Budget {
    limit: u64,
    spent: u64,
    deadline: Option<Deadline>,
    /// The count of steps at which to look at the clock next.
    poll_at: u64,
}

impl Budget {
    pub(crate) fn new(limit: u64) -> Self {
        Budget { limit, spent: 0, deadline: None, poll_at: 0 }
    }

    /// Keeps to the time limit among `limits` too.
    pub(crate) fn watch_the_clock(&mut self, limits: &Limits) {
        self.deadline = limits.deadline;
    }

    /// A part of what is left, for work that may be given up.
    pub(crate) fn share(&self) -> Budget {
        Budget { deadline: self.deadline, ..Budget::new(self.limit.saturating_sub(self.spent) / 4) }
    }

    /// These steps, or half of what is left if that is less.
    pub(crate) fn part(&self, steps: u64) -> Budget {
        let limit = steps.min(self.limit.saturating_sub(self.spent) / 2);
        Budget { deadline: self.deadline, ..Budget::new(limit) }
    }

    pub(crate) fn spent(&self) -> u64 {
        self.spent
    }

    /// Charges what a share was used for.
    pub(crate) fn settle(&mut self, share: Budget) {
        self.spent += share.spent.min(share.limit);
    }

    pub(crate) fn spend(&mut self, steps: usize) -> Result<()> {
        self.spent = self.spent.saturating_add(steps as u64);
        if self.spent > self.limit {
            fail!(Limit, "the question takes more than {} steps; raise --max-steps", self.limit);
        }
        if let Some(deadline) = self.deadline.filter(|_| self.spent >= self.poll_at) {
            deadline.check()?;
            self.poll_at = self.spent + POLL_EVERY;
        }
        Ok(())
    }
}
