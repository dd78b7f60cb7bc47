//! What ends a note once its key is up.

use super::clock::BLOCKS_PER_CHECK;
use crate::dsp::util::CONTROL_BLOCK;

#[derive(Default)]
pub struct Damper {
    /// Of Release, in nepers a sample.
    decay_rate: f64,
    /// How firmly it lies on the strings, 0–1.
    pub contact: f64,
    /// What it leaves of a block, now and at the last check.
    pub gain: f32,
    checked_gain: f32,
    /// The most that it can have left of the note. Rounding can keep a loop that holds DC from ever
    /// falling silent by itself.
    pub bound: f32,
}

impl Damper {
    pub fn reset(&mut self) {
        (self.checked_gain, self.bound) = (1.0, 1.0);
    }

    pub fn set(&mut self, decay_rate: f64, contact: f64) {
        (self.decay_rate, self.contact) = (decay_rate, contact);
        self.gain = self.gain_beside(0.0);
    }

    /// It adds only what a string's own `decay_rate` lacks.
    pub fn gain_beside(&self, decay_rate: f64) -> f32 {
        let nepers: f64 = (self.decay_rate - decay_rate).max(0.0) * self.contact;
        if nepers == 0.0 { 1.0 } else { (-nepers * CONTROL_BLOCK as f64).exp() as f32 }
    }

    pub fn update_bound(&mut self) {
        self.bound *= self.checked_gain.max(self.gain).powi(BLOCKS_PER_CHECK as i32);
        self.checked_gain = self.gain;
    }
}
