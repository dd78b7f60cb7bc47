//! Audio from the host on its way into the held strings.

use super::bus::SPAN;
use crate::dsp::{CHUNK, Chunk};

/// Below every string's pitch that matters. Without it, a loop would pile up any offset.
const CORNER_HZ: f64 = 15.0;
/// +12 dBFS.
const CEILING: f32 = 4.0;

/// A voice renders a chunk at a time, so it hears the input one chunk late.
pub struct SideChain {
    samples: [f32; CHUNK + SPAN],
    length: usize,
    offset: f32,
    leak: f32,
}

impl SideChain {
    pub fn new(rate: f64) -> Self {
        Self {
            samples: [0.0; CHUNK + SPAN],
            length: 0,
            offset: 0.0,
            leak: (std::f64::consts::TAU * CORNER_HZ / rate) as f32,
        }
    }

    pub fn reset(&mut self) {
        if self.length > 0 {
            (self.samples, self.length, self.offset) = ([0.0; CHUNK + SPAN], 0, 0.0);
        }
    }

    /// Takes in the next `length` samples; where `input` ends, they are silent.
    pub fn feed(&mut self, input: &[f32], length: usize) {
        self.samples.copy_within(self.length..self.length + CHUNK, 0);
        self.length = length;
        for (n, slot) in self.samples[CHUNK..CHUNK + length].iter_mut().enumerate() {
            let sample: f32 = input
                .get(n)
                .filter(|sample| sample.is_finite())
                .map_or(0.0, |sample| sample.clamp(-CEILING, CEILING));
            *slot = sample - self.offset;
            self.offset = if slot.abs() < 1e-12 { sample } else { self.offset + self.leak * *slot };
        }
    }

    /// For the chunk that starts `ahead` samples from now.
    pub fn chunk(&self, ahead: usize) -> Option<&Chunk> {
        self.samples.get(ahead..)?.first_chunk()
    }
}
