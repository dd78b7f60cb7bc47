//! Where the voices meet.

use crate::dsp::simd::mix;
use crate::dsp::util::{Block, CACHE_LINE, CONTROL_BLOCK, MAX_RUN, aligned, resident_zeros};
use fearless_simd::Simd;

/// Short enough to clear the way for the next pluck, long enough not to click.
const FADE_S: f64 = 0.005;

/// Blocks over which a stopped voice fades out.
pub fn fade_blocks(sample_rate: f64) -> usize {
    ((FADE_S * sample_rate) as usize).div_ceil(CONTROL_BLOCK).max(2)
}

/// One for the body in use, and one for the body before it.
pub const BUSES: usize = 2;
/// Left and right, for each bus in turn.
pub type Gains = [f32; 2 * BUSES];

pub struct Buses(pub [Bus; BUSES]);

impl Buses {
    /// Adds `blocks`, `offset` samples from now, with gains that move as in `mix::add`.
    #[inline(always)]
    pub fn add<S: Simd>(
        &mut self,
        simd: S,
        offset: usize,
        blocks: &[Block],
        from: Gains,
        to: Gains,
    ) {
        for ((bus, &from), &to) in self.0.iter_mut().zip(from.as_chunks().0).zip(to.as_chunks().0) {
            if from[0].to_bits() | from[1].to_bits() | to[0].to_bits() | to[1].to_bits() != 0 {
                bus.add(simd, offset, blocks, from, to);
            }
        }
    }
}

/// A stereo sum that reaches a little into the future. Each voice adds whole blocks on a grid of
/// its own, which makes its sound independent of the host's blocks. A stolen voice leaves its
/// whole fade here, and is free at once.
pub struct Bus {
    /// The left, and the right less the left, so that a voice in the middle is added only once.
    channels: [Vec<f32>; 2],
    now: usize,
    written: usize,
}

/// How far `now` advances before the contents slide back.
const SLIDE_AFTER: usize = 4 * MAX_RUN;

impl Bus {
    pub fn new(sample_rate: f64) -> Self {
        let length: usize =
            SLIDE_AFTER + MAX_RUN + CACHE_LINE + (fade_blocks(sample_rate) + 2) * CONTROL_BLOCK;
        Self { channels: [resident_zeros(length), resident_zeros(length)], now: 0, written: 0 }
    }

    pub fn reset(&mut self) {
        self.channels.iter_mut().for_each(|channel| channel.fill(0.0));
        self.now = aligned(&self.channels[0], 0);
        self.written = 0;
    }

    pub fn is_empty(&self) -> bool {
        self.written <= self.now
    }

    #[inline(always)]
    fn add<S: Simd>(
        &mut self,
        simd: S,
        offset: usize,
        blocks: &[Block],
        from: [f32; 2],
        to: [f32; 2],
    ) {
        let range = self.now + offset..self.now + offset + blocks.len() * CONTROL_BLOCK;
        self.written = self.written.max(range.end);
        let [left, difference] = &mut self.channels;
        mix::add(simd, blocks, from[0], to[0], left[range.clone()].as_chunks_mut().0);
        if (from[0].to_bits() ^ from[1].to_bits()) | (to[0].to_bits() ^ to[1].to_bits()) != 0 {
            mix::add(
                simd,
                blocks,
                from[1] - from[0],
                to[1] - to[0],
                difference[range].as_chunks_mut().0,
            );
        }
    }

    /// Moves on by at most `MAX_RUN` samples.
    pub fn read(&mut self, left: &mut [f32], right: &mut [f32]) {
        let end: usize = self.now + left.len();
        left.copy_from_slice(&self.channels[0][self.now..end]);
        for ((right, left), difference) in
            right.iter_mut().zip(left).zip(&self.channels[1][self.now..end])
        {
            *right = *left + difference;
        }
        self.now = end;
        if self.now >= SLIDE_AFTER {
            let written: usize = self.written.max(self.now);
            for channel in &mut self.channels {
                channel.copy_within(SLIDE_AFTER..written, 0);
                channel[written - SLIDE_AFTER..written].fill(0.0);
            }
            self.now -= SLIDE_AFTER;
            self.written = written - SLIDE_AFTER;
        }
    }
}
