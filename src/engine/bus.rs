//! Where the voices meet.

use crate::dsp::ensemble::MOST_CHUNKS;
use crate::dsp::mix::{self, Vectors};
use crate::dsp::{CACHE_LINE, CHUNK, aligned, resident_zeros};
use fearless_simd::Simd;

/// The most samples taken from the bus at a time.
pub const SPAN: usize = MOST_CHUNKS * CHUNK;
/// Short enough to clear the way for the next pluck, long enough not to click.
const FADE_S: f64 = 0.005;

/// Chunks over which a stopped voice fades out.
pub fn fade_chunks(rate: f64) -> usize {
    ((FADE_S * rate) as usize).div_ceil(CHUNK).max(2)
}

/// A stereo sum that reaches a little into the future. Each voice adds whole chunks on a grid of
/// its own, which makes its sound independent of the host's blocks. A stolen voice leaves its
/// whole fade here, and is free at once.
pub struct Bus {
    /// The left, and the right less the left, so that a voice in the middle is added only once.
    channels: [Vec<f32>; 2],
    now: usize,
    written: usize,
}

/// How far `now` advances before the contents slide back.
const RUN: usize = 4 * SPAN;

impl Bus {
    pub fn new(rate: f64) -> Self {
        let length: usize = RUN + SPAN + CACHE_LINE + (fade_chunks(rate) + 2) * CHUNK;
        Self { channels: [resident_zeros(length), resident_zeros(length)], now: 0, written: 0 }
    }

    pub fn reset(&mut self) {
        self.channels.iter_mut().for_each(|channel| channel.fill(0.0));
        (self.now, self.written) = (aligned(&self.channels[0], 0), 0);
    }

    pub fn is_empty(&self) -> bool {
        self.written <= self.now
    }

    /// Adds a chunk `ahead` samples from now, with left and right gains that move in a line.
    #[inline(always)]
    pub fn add<S: Simd>(
        &mut self,
        simd: S,
        ahead: usize,
        chunk: &Vectors<S>,
        from: [f32; 2],
        to: [f32; 2],
    ) {
        let start: usize = self.now + ahead;
        self.written = self.written.max(start + CHUNK);
        let [left, difference] = &mut self.channels;
        mix::add(simd, chunk, from[0], to[0], &mut left[start..]);
        if from[0] != from[1] || to[0] != to[1] {
            mix::add(simd, chunk, from[1] - from[0], to[1] - to[0], &mut difference[start..]);
        }
    }

    /// Moves on by at most `SPAN` samples.
    pub fn take(&mut self, left: &mut [f32], right: &mut [f32]) {
        let end: usize = self.now + left.len();
        left.copy_from_slice(&self.channels[0][self.now..end]);
        for ((right, left), difference) in
            right.iter_mut().zip(left).zip(&self.channels[1][self.now..end])
        {
            *right = *left + difference;
        }
        self.now = end;
        if self.now >= RUN {
            let written: usize = self.written.max(self.now);
            for channel in &mut self.channels {
                channel.copy_within(RUN..written, 0);
                channel[written - RUN..written].fill(0.0);
            }
            (self.now, self.written) = (self.now - RUN, written - RUN);
        }
    }
}
