//! The delay line of a string.

use crate::dsp::util::{CONTROL_BLOCK, aligned, resident_zeros};
use std::cell::Cell;

/// A delay line that never wraps: it fills from left to right, and slides back when it has run
/// far enough. Reads are contiguous, and a high note touches little memory.
#[derive(Default)]
pub struct DelayLine {
    samples: Vec<f32>,
    end: usize,
    /// Where the line next slides back.
    limit: usize,
    /// However far the pitch rises, the line keeps the history of this one.
    first_period: f64,
}

/// Past samples kept for a period, with room for a falling pitch and the interpolator's taps.
fn history(period: f64) -> usize {
    (1.25 * period) as u32 as usize + 20
}

/// Samples written between two slides, at least.
const SLIDE_AFTER: usize = 16 * CONTROL_BLOCK;

impl DelayLine {
    pub fn new(longest_period: f64) -> Self {
        Self {
            samples: resident_zeros(history(longest_period) + 2 * SLIDE_AFTER),
            ..Self::default()
        }
    }

    /// Puts the string at rest.
    pub fn clear(&mut self, period: f64) {
        self.end = aligned(&self.samples, history(period));
        self.limit = 0;
        self.first_period = period;
        self.samples[..self.end].fill(0.0);
    }

    /// Adds at most `SLIDE_AFTER` samples for the caller to fill.
    #[inline(always)]
    pub fn extend(&mut self, period: f64, length: usize) {
        if self.end + length > self.limit {
            // The period may grow until the next slide, but never as fast as the line does.
            let keep: usize =
                aligned(&self.samples, history(period.max(self.first_period))).min(self.end);
            self.samples.copy_within(self.end - keep..self.end, 0);
            self.end = keep;
            self.limit = (2 * keep + SLIDE_AFTER).min(self.samples.len());
        }
        self.end += length;
    }

    /// Oldest first.
    pub fn samples_mut(&mut self) -> &mut [f32] {
        &mut self.samples[..self.end]
    }

    /// The same for reads and writes that overlap.
    pub fn cells(&mut self) -> &[Cell<f32>] {
        Cell::from_mut(self.samples_mut()).as_slice_of_cells()
    }

    /// Oldest first.
    pub fn samples(&self) -> &[f32] {
        &self.samples[..self.end]
    }
}
