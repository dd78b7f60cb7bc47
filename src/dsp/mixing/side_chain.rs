//! Audio from the host on its way into the held strings.

use crate::dsp::util::{Block, CONTROL_BLOCK, MAX_RUN, SILENT_BLOCK};

/// Below every string's pitch that matters. Without it, a loop would pile up any offset.
const CORNER_HZ: f64 = 15.0;
/// +12 dBFS.
const CEILING: f32 = 4.0;

/// A voice renders a block at a time, so it hears the input one block late.
pub struct SideChain {
    /// For voices that fade out, since they render ahead of the input.
    pub is_muted: bool,
    samples: [f32; CONTROL_BLOCK + MAX_RUN],
    length: usize,
    dc_state: f32,
    dc_coefficient: f32,
}

impl SideChain {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            samples: [0.0; CONTROL_BLOCK + MAX_RUN],
            is_muted: false,
            length: 0,
            dc_state: 0.0,
            dc_coefficient: (std::f64::consts::TAU * CORNER_HZ / sample_rate) as f32,
        }
    }

    pub fn reset(&mut self) {
        if self.length > 0 {
            self.samples.fill(0.0);
            self.length = 0;
            self.dc_state = 0.0;
        }
    }

    /// Takes in the next `length` samples; where `input` ends, they are silent.
    pub fn write(&mut self, input: &[f32], length: usize) {
        self.samples.copy_within(self.length..self.length + CONTROL_BLOCK, 0);
        self.length = length;
        for (n, slot) in self.samples[CONTROL_BLOCK..][..length].iter_mut().enumerate() {
            let sample: Option<&f32> = input.get(n).filter(|sample| sample.is_finite());
            let sample: f32 = sample.map_or(0.0, |sample| sample.clamp(-CEILING, CEILING));
            *slot = sample - self.dc_state;
            let next: f32 = self.dc_state + self.dc_coefficient * *slot;
            self.dc_state = if slot.abs() < 1e-12 { sample } else { next };
        }
    }

    /// For the block that starts `offset` samples from now.
    pub fn block(&self, offset: usize) -> &Block {
        let block: Option<&Block> = self.samples.get(offset..).and_then(<[f32]>::first_chunk);
        block.filter(|_| !self.is_muted).unwrap_or(&SILENT_BLOCK)
    }
}
