//! Glide and vibrato: how a note's pitch moves by itself.

use crate::dsp::CHUNK;
use std::f64::consts::TAU;

/// Pitches are in semitones.
#[derive(Clone, Copy, Default)]
pub struct Motion {
    glide: f64,
    glide_step: f64,
    phase: f64,
    pub offset: f64,
}

impl Motion {
    /// Starts from `interval` further away than now, and arrives after `samples`.
    pub fn glide(&mut self, interval: f64, samples: f64) {
        self.glide = if samples > 0.0 { self.glide + interval } else { 0.0 };
        self.glide_step = self.glide.abs() * CHUNK as f64 / samples.max(1.0);
        self.offset = self.glide;
    }

    /// Moves on by a chunk, and returns whether there is more to come.
    pub fn step(&mut self, vibrato_depth: f64, cycles_per_sample: f64) -> bool {
        self.glide = (self.glide.abs() - self.glide_step).max(0.0).copysign(self.glide);
        self.offset = self.glide;
        if vibrato_depth > 0.0 {
            self.phase = (self.phase + cycles_per_sample * CHUNK as f64).fract();
            self.offset += vibrato_depth * (TAU * self.phase).sin();
        }
        vibrato_depth > 0.0 || self.glide != 0.0
    }
}
