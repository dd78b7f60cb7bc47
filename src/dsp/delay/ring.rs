//! A delay line for effects, which is written and read in whole blocks.

use crate::dsp::util::{Block, CACHE_LINE, CONTROL_BLOCK, aligned, resident_zeros};

/// The first block is repeated after the last, so that a read never wraps.
pub struct Ring {
    samples: Vec<f32>,
    /// Of the ring within `samples`, on a cache line.
    start: usize,
    length: usize,
    /// Where the next block goes, counted from `start`.
    position: usize,
}

impl Ring {
    pub fn new(longest_delay: usize) -> Self {
        let length: usize = longest_delay.next_multiple_of(CONTROL_BLOCK);
        let samples: Vec<f32> = resident_zeros(CACHE_LINE + length + CONTROL_BLOCK);
        Self { start: aligned(&samples, 0), samples, length, position: 0 }
    }

    pub fn clear(&mut self) {
        self.samples.fill(0.0);
    }

    /// For the caller to fill before `advance`.
    #[inline(always)]
    pub fn next_block(&mut self) -> &mut Block {
        &mut self.samples[self.start + self.position..].as_chunks_mut().0[0]
    }

    #[inline(always)]
    pub fn advance(&mut self) {
        if self.position == 0 {
            let first = self.start..self.start + CONTROL_BLOCK;
            self.samples.copy_within(first, self.start + self.length);
        }
        self.position += CONTROL_BLOCK;
        if self.position == self.length {
            self.position = 0;
        }
    }

    /// The block that begins `delay` samples before the next one, which is at least a block.
    #[inline(always)]
    pub fn read(&self, delay: usize) -> &Block {
        let wrap: usize = if self.position < delay { self.length } else { 0 };
        &self.samples[self.start + self.position + wrap - delay..].as_chunks().0[0]
    }
}
