//! Follows the amplitude of a periodic signal, at little cost.

use super::mix::vectors;
use crate::dsp::util::{Block, CONTROL_BLOCK};
use fearless_simd::{f32x8, prelude::*};

/// The blocks between two measurements. That is 64 ms at 48 kHz: often enough to choose a voice
/// to steal.
const HOLDOFF_BLOCKS: u32 = 48;

/// Measures half the distance from trough to crest over a whole period, so DC counts for nothing.
#[derive(Clone, Copy, Default)]
pub struct PeakFollower {
    low: f32,
    high: f32,
    samples_seen: u32,
    /// The blocks until the next measurement starts.
    pub holdoff: u32,
    pub amplitude: f32,
    /// Half way from trough to crest.
    pub offset: f32,
}

impl PeakFollower {
    /// `amplitude` stands until a period has been seen.
    pub fn new(amplitude: f32) -> Self {
        Self { low: f32::MAX, high: f32::MIN, samples_seen: 0, holdoff: 0, amplitude, offset: 0.0 }
    }

    /// Lets `blocks` go by, if none of them is to be measured.
    pub fn skips(&mut self, blocks: usize) -> bool {
        let Some(left) = self.holdoff.checked_sub(blocks as u32) else { return false };
        self.holdoff = left;
        true
    }

    #[inline(always)]
    pub fn update<S: Simd>(&mut self, simd: S, blocks: &[Block], period: f64) {
        for block in blocks {
            if self.holdoff > 0 {
                self.holdoff -= 1;
                continue;
            }
            let [first, rest @ ..] = vectors(simd, block);
            let mut low: f32x8<S> = first;
            let mut high: f32x8<S> = first;
            for x in rest {
                low = low.min(x);
                high = high.max(x);
            }
            self.low = low.min(self.low).reduce_min();
            self.high = high.max(self.high).reduce_max();
            self.samples_seen += CONTROL_BLOCK as u32;
            if f64::from(self.samples_seen) > period {
                let offset: f32 = 0.5 * (self.high + self.low);
                *self = Self {
                    holdoff: HOLDOFF_BLOCKS,
                    offset,
                    ..Self::new(0.5 * (self.high - self.low))
                };
            }
        }
    }
}
