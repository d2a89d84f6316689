//! A bar that shows how far long work has come.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Shows only on a terminal, and is gone once it is dropped.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new() -> Progress {
        let style = ProgressStyle::with_template("{bar:40} {pos}/{len} {msg}");
        let bar = ProgressBar::no_length().with_style(style.expect("the template is well formed"));
        Progress(bar.with_finish(ProgressFinish::AndClear))
    }

    /// A total of `usize::MAX` is not known.
    pub fn show(&self, activity: &str, done: usize, total: usize) {
        if total < usize::MAX {
            self.0.set_length(total as u64);
        }
        self.0.set_position(done as u64);
        self.0.set_message(activity.to_string());
    }
}
