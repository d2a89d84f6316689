//! Holds exact arithmetic to the limits of a run.

use coppice_base::limits::{Limit, Meter};
use std::f64::consts::LOG10_2;

/// A result, or the limit that was reached.
pub type Limited<T> = Result<T, Limit>;

/// What one operation may spend: time, digits and memory.
pub struct Budget<'a> {
    meter: &'a mut Meter,
}

impl Budget<'_> {
    /// What a run's meter allows.
    pub fn new(meter: &mut Meter) -> Budget<'_> {
        Budget { meter }
    }

    /// Counts work, in operations on machine words.
    #[inline]
    pub fn spend(&mut self, work: usize) -> Limited<()> {
        self.meter.spend(work)
    }

    /// Refuses a number whose logarithm to base two is at least this.
    pub fn allow_bits(&self, bits: f64) -> Limited<()> {
        let most = self.meter.limits.max_digits;
        if bits * LOG10_2 >= most as f64 {
            return Err(Limit::Digits(most));
        }
        Ok(())
    }

    /// Refuses a result that would take this much memory.
    pub fn allow_bytes(&self, bytes: f64) -> Limited<()> {
        self.meter.reserve(bytes as u64)
    }
}
