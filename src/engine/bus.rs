//! Where the voices meet.

use crate::dsp::{CHUNK, resident_zeros};

/// The most samples taken from the bus at a time.
pub const SPAN: usize = 256;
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
    channels: [Vec<f32>; 2],
    now: usize,
    written: usize,
}

/// How far `now` advances before the contents slide back.
const RUN: usize = 4 * SPAN;

impl Bus {
    pub fn new(rate: f64) -> Self {
        let length: usize = RUN + SPAN + (fade_chunks(rate) + 2) * CHUNK;
        Self { channels: [resident_zeros(length), resident_zeros(length)], now: 0, written: 0 }
    }

    pub fn reset(&mut self) {
        self.channels.iter_mut().for_each(|channel| channel.fill(0.0));
        (self.now, self.written) = (0, 0);
    }

    pub fn is_empty(&self) -> bool {
        self.written <= self.now
    }

    /// The chunk that starts `ahead` samples from now.
    #[inline(always)]
    pub fn chunk(&mut self, ahead: usize) -> [&mut [f32]; 2] {
        let start: usize = self.now + ahead;
        self.written = self.written.max(start + CHUNK);
        let [left, right] = &mut self.channels;
        [&mut left[start..start + CHUNK], &mut right[start..start + CHUNK]]
    }

    /// Moves on by at most `SPAN` samples.
    pub fn take(&mut self, left: &mut [f32], right: &mut [f32]) {
        let end: usize = self.now + left.len();
        left.copy_from_slice(&self.channels[0][self.now..end]);
        right.copy_from_slice(&self.channels[1][self.now..end]);
        self.now = end;
        if self.now >= RUN {
            let written: usize = self.written.max(self.now);
            for channel in &mut self.channels {
                channel.copy_within(self.now..written, 0);
                channel[written - self.now..written].fill(0.0);
            }
            (self.now, self.written) = (0, written - self.now);
        }
    }
}
