//! The end of `--time`, as an interrupt, so that whatever stops for Ctrl-C stops for it too.

use crate::pool::is_interrupted;
use coppice_engine::Limits;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(10);

/// Does the work under limits that interrupt it when `limits` do, or when the time is up.
pub(super) fn within<T>(
    time: Option<Duration>,
    limits: &Limits,
    work: impl FnOnce(Limits) -> T,
) -> T {
    let Some(time) = time else { return work(limits.clone()) };
    let started = Instant::now();
    let flag = Arc::new(AtomicBool::new(false));
    let mut timed = limits.clone();
    timed.interrupt = Some(flag.clone());
    let (working, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while finished.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                if started.elapsed() >= time || is_interrupted(limits) {
                    flag.store(true, Ordering::Relaxed);
                }
            }
        });
        let _working = working;
        work(timed)
    })
}
