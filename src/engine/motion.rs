//! Glide and vibrato: how a note's pitch moves by itself.

use crate::dsp::CHUNK;
use crate::dsp::smooth::Smooth;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// Pitches are in semitones.
#[derive(Clone, Copy, Default)]
pub struct Glide {
    pub offset: f64,
    step: f64,
}

impl Glide {
    /// Starts from `interval` further away than now, and arrives after `samples`.
    pub fn start(&mut self, interval: f64, samples: f64) {
        self.offset = if samples > 0.0 { self.offset + interval } else { 0.0 };
        self.step = self.offset.abs() * CHUNK as f64 / samples.max(1.0);
    }

    /// Moves on by a chunk.
    pub fn step(&mut self) {
        self.offset = (self.offset.abs() - self.step).max(0.0).copysign(self.offset);
    }
}

#[derive(Clone, Copy)]
pub struct Vibrato {
    /// In semitones.
    pub offset: f64,
    wanted_depth: f64,
    depth: Smooth,
    phasor: Complex64,
    /// In cycles a sample, and as the phasor's turn in a chunk.
    rate: f64,
    turn: Complex64,
}

impl Default for Vibrato {
    fn default() -> Self {
        let one: Complex64 = Complex64::ONE;
        Self {
            offset: 0.0,
            wanted_depth: 0.0,
            depth: Smooth::default(),
            phasor: one,
            rate: 0.0,
            turn: one,
        }
    }
}

impl Vibrato {
    pub fn set(&mut self, depth: f64, cycles_per_sample: f64) {
        self.wanted_depth = depth;
        if depth > 0.0 && cycles_per_sample != self.rate {
            (self.rate, self.turn) =
                (cycles_per_sample, Complex64::cis(TAU * cycles_per_sample * CHUNK as f64));
        }
    }

    #[inline(always)]
    pub fn is_on(&self) -> bool {
        self.wanted_depth > 0.0 || self.depth.value > 0.0
    }

    /// Moves on by a chunk.
    #[inline(always)]
    pub fn step(&mut self, pace: f64) {
        if !self.is_on() {
            return;
        }
        if !self.depth.rests_at(self.wanted_depth) {
            self.depth.step(self.wanted_depth, pace);
        }
        self.offset = self.depth.value * self.phasor.im;
        self.phasor *= self.turn;
    }
}
