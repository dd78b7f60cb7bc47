//! A sine at the true pitch of a note, to tune against.

use super::bus::Gains;
use crate::dsp::simd::oscillator::Oscillator;
use crate::dsp::util::{Block, Smoother};
use fearless_simd::Simd;

#[derive(Default)]
pub struct ReferenceTone {
    pub level: Smoother,
    /// What the damper has left so far.
    pub release_envelope: f32,
    /// At the end of the last block.
    gains: Gains,
    oscillator: Oscillator,
}

impl ReferenceTone {
    pub fn start(&mut self) {
        let target: f64 = self.level.target;
        *self = Self { release_envelope: 1.0, ..Self::default() };
        self.level.target = target;
    }

    pub fn amplitude(&self) -> f32 {
        self.level.value as f32 * self.release_envelope
    }

    pub fn is_sounding(&self) -> bool {
        self.amplitude() > 0.0 || self.gains != Gains::default()
    }

    /// A block with its gains at the start and the end, given the voice's `gains`.
    #[inline(always)]
    pub fn render<S: Simd>(&mut self, simd: S, period: f64, gains: Gains) -> (Block, [Gains; 2]) {
        // It is silent above half the sample rate.
        let amplitude: f32 = if period > 2.0 { self.amplitude() } else { 0.0 };
        let from: Gains = std::mem::replace(&mut self.gains, gains.map(|gain| gain * amplitude));
        self.oscillator.set_period(period.max(2.0));
        (self.oscillator.next_sine(simd), [from, self.gains])
    }
}
