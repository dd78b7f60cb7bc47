//! How a note's pitch moves by itself: glide, the vibrato LFO and the tension envelope.
//!
//! Pitches are in semitones, and each `step` moves on by a control block.

use crate::dsp::util::{CONTROL_BLOCK, NEPERS_60_DB, Smoother};
use num_complex::Complex64;
use std::f64::consts::TAU;

/// How sharp a plain pluck starts at full Tension. It grows with the energy.
const TENSION_SEMITONES: f64 = 0.35;
/// The high partials hold much of that energy, and lose it this much faster, in nepers a second.
const TENSION_DECAY_RATE: f64 = 3.0;
/// The envelope aims this far below 0, and so ends, a tenth of a cent from its course at most.
const TENSION_UNDERSHOOT: f64 = 1e-3;

/// What goes on through a slur, and from one stroke of a tremolo to the next.
#[derive(Clone, Copy, Default)]
pub struct Motion {
    pub glide: Glide,
    pub vibrato: VibratoLfo,
    /// How far the note has faded in, 0–1.
    pub swell: f32,
    /// For the routes: the sample of the last pluck, and what the first drew for their random numbers.
    pub plucked: Option<u64>,
    pub seed: u32,
}

impl Motion {
    /// Goes back by the samples that the last voice had rendered ahead.
    pub fn rewind(&mut self, samples: f64) {
        let Self { glide, vibrato, .. } = self;
        vibrato.phasor *= Complex64::cis(-TAU * vibrato.cycles_per_sample * samples);
        if glide.is_moving() {
            glide.distance +=
                (glide.step * samples / CONTROL_BLOCK as f64).copysign(glide.distance);
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Glide {
    /// The finger's distance from the note.
    distance: f64,
    step: f64,
    is_fretted: bool,
}

impl Glide {
    /// Starts from `interval` further away than now, and arrives after `samples`.
    pub fn start(&mut self, interval: f64, samples: f64, is_fretted: bool) {
        self.distance = if samples > 0.0 { self.distance + interval } else { 0.0 };
        self.step = self.distance.abs() * CONTROL_BLOCK as f64 / samples.max(1.0);
        self.is_fretted = is_fretted;
    }

    pub fn is_moving(&self) -> bool {
        self.distance != 0.0
    }

    /// Over frets, the pitch moves in semitones.
    pub fn offset(&self) -> f64 {
        if self.is_fretted { self.distance.round() } else { self.distance }
    }

    pub fn step(&mut self) {
        self.distance = (self.distance.abs() - self.step).max(0.0).copysign(self.distance);
    }
}

#[derive(Clone, Copy)]
pub struct VibratoLfo {
    pub offset: f64,
    depth: Smoother,
    phasor: Complex64,
    cycles_per_sample: f64,
    /// Of the phasor in a block.
    rotation: Complex64,
}

impl Default for VibratoLfo {
    fn default() -> Self {
        Self {
            offset: 0.0,
            depth: Smoother::default(),
            phasor: Complex64::ONE,
            cycles_per_sample: 0.0,
            rotation: Complex64::ONE,
        }
    }
}

impl VibratoLfo {
    pub fn set(&mut self, depth: f64, cycles_per_sample: f64) {
        self.depth.target = depth;
        if depth > 0.0 && cycles_per_sample != self.cycles_per_sample {
            self.cycles_per_sample = cycles_per_sample;
            self.rotation = Complex64::cis(TAU * cycles_per_sample * CONTROL_BLOCK as f64);
        }
    }

    /// Returns false if it is off.
    #[inline(always)]
    pub fn step(&mut self, smoothing: f64) -> bool {
        if self.depth.target == 0.0 && self.depth.value == 0.0 {
            return false;
        }
        self.offset = self.depth.next(smoothing) * self.phasor.im;
        self.phasor *= self.rotation;
        true
    }
}

/// The energy of a string falls at twice the `decay_rate` of its amplitude. Both rates are in
/// nepers a second.
fn tension_decay_rate(decay_rate: f64) -> f64 {
    2.0 * decay_rate + TENSION_DECAY_RATE
}

/// The curve that `TensionEnvelope` follows for a plain pluck.
pub fn tension_after(time_s: f64, decay_s: f64) -> f64 {
    TENSION_SEMITONES * (-time_s * tension_decay_rate(NEPERS_60_DB / decay_s)).exp()
}

/// How sharp a pluck still is at full Tension.
#[derive(Clone, Copy, Default)]
pub struct TensionEnvelope {
    pub offset: f64,
}

impl TensionEnvelope {
    /// `pluck_level` is against a plain pluck.
    pub fn new(pluck_level: f64) -> Self {
        Self { offset: TENSION_SEMITONES * pluck_level * pluck_level }
    }

    /// The string loses `decay_rate` nepers a sample.
    #[inline(always)]
    pub fn step(&mut self, decay_rate: f64, sample_rate: f64) {
        // The backward Euler step, with both sides multiplied by the sample rate.
        let loss: f64 = tension_decay_rate(decay_rate * sample_rate) * CONTROL_BLOCK as f64;
        let kept: f64 = sample_rate / (sample_rate + loss);
        self.offset = ((self.offset + TENSION_UNDERSHOOT) * kept - TENSION_UNDERSHOOT).max(0.0);
    }
}
