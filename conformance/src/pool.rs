//! Work shared among threads.

use coppice_engine::{Cause, Failure, Limits};
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

const STACK_BYTES: usize = 8 << 20;

/// How many programs run at once, and within what bounds.
pub struct Pool<'a> {
    /// The number of threads.
    pub jobs: usize,
    /// The bounds on each run. Its interrupt stops the whole pool.
    pub limits: Limits,
    /// Is told what is being done, how much of it is, and of how much.
    pub progress: &'a (dyn Fn(&str, usize, usize) + Sync),
}

pub(crate) fn is_interrupted(limits: &Limits) -> bool {
    limits.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
}

impl Pool<'_> {
    /// The results in the items' order.
    pub(crate) fn map<T: Sync, R: Send>(
        &self,
        activity: &str,
        items: &[T],
        work: impl Fn(&T) -> Result<R, Failure> + Sync,
    ) -> Result<Vec<R>, Failure> {
        let done = AtomicUsize::new(0);
        let watched = |item: &T| {
            let result = (!is_interrupted(&self.limits)).then(|| work(item));
            let Some(result) = result.filter(|_| !is_interrupted(&self.limits)) else {
                let message = format!("interrupted at {done:?} of {} {activity}", items.len());
                return Err(Failure::at(Cause::Limit, message, None));
            };
            (self.progress)(activity, done.fetch_add(1, Ordering::Relaxed) + 1, items.len());
            result
        };
        let threads =
            rayon::ThreadPoolBuilder::new().num_threads(self.jobs.min(items.len()).max(1));
        let threads = threads.stack_size(STACK_BYTES).build().map_err(std::io::Error::other)?;
        threads.install(|| items.par_iter().with_max_len(1).map(watched).collect())
    }
}
