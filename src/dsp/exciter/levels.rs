//! The level that a learned pluck gives each partial.

use crate::dsp::simd::{math, transpose::LANES, with_simd};
use crate::dsp::util::REFERENCE_RATE;
use fearless_simd::{f32x8, prelude::*};
use std::{f32::consts::LOG2_E, f64::consts::TAU};

/// These partials have a level each. Above, there are `STEPS_PER_OCTAVE`.
pub const OWN_LEVELS: usize = 32;
const STEPS_PER_OCTAVE: usize = 4;
pub const MAX_PARTIALS: usize = 256;
pub const LEVELS: usize =
    OWN_LEVELS + STEPS_PER_OCTAVE * (MAX_PARTIALS / OWN_LEVELS).ilog2() as usize;
/// Above this a stronger stroke gains more than in the bass.
const TOUCH_HZ: f32 = 1600.0;

/// The partial that a level is for.
pub fn partial_of(level: usize) -> f64 {
    match level.checked_sub(OWN_LEVELS - 1) {
        Some(steps) => OWN_LEVELS as f64 * (steps as f64 / STEPS_PER_OCTAVE as f64).exp2(),
        None => (level + 1) as f64,
    }
}

/// The nepers that averaging passes take at `hz`. An ordinary pluck falls off as a bell curve, which
/// leaves nothing of the treble. With Character that turns into a slope, as real ones have.
#[inline(always)]
pub fn softness_loss<S: Simd>(passes: f64, hz: f32x8<S>, character: f64) -> f32x8<S> {
    let order: f64 = 1.5 / character;
    let per_hz: f64 = passes * (TAU / REFERENCE_RATE).powi(2) / (8.0 * order);
    math::ln((hz * hz).mul_add(per_hz as f32, 1.0)) * order as f32
}

#[derive(Clone, Copy)]
pub struct LearnedPluck {
    /// Above 0, and at most 1.
    pub character: f64,
    /// What is added to the levels of an ordinary pluck, in nepers.
    pub levels: [f32; LEVELS],
    pub treble: f64,
    /// The most by which a partial is late, in seconds. A body passes each on in its own time.
    pub spread_s: f64,
    /// The averaging passes of a lowpass over the whole pluck, whose loss is `softness_loss` at full
    /// Character. The levels alone cannot soften the edge at which a pulse with a spread begins.
    pub rounding: f64,
}

impl LearnedPluck {
    /// The part of `treble` that each frequency gets.
    #[inline(always)]
    fn treble_at<S: Simd>(&self, hz: f32x8<S>) -> f32x8<S> {
        hz * hz * self.treble as f32 / hz.mul_add(hz, TOUCH_HZ * TOUCH_HZ)
    }

    /// What the touch and the rounding do to noise at these frequencies.
    pub fn noise_gains(&self, mut hz: [f32; LANES]) -> [f32; LANES] {
        with_simd!(simd => {
            let vector = f32x8::from_slice(simd, &hz);
            hz = math::exp(self.treble_at(vector) - softness_loss(self.rounding, vector, 1.0)).to_array();
        });
        hz
    }

    /// The levels of the partials after the first `skipped`, a multiple of `LANES`: in nepers, against
    /// a pulse with no softness.
    #[inline(always)]
    pub fn levels_after<S: Simd>(
        &self,
        simd: S,
        skipped: usize,
        passes: f64,
        pitch_hz: f64,
    ) -> f32x8<S> {
        let k: f32x8<S> = math::counting(simd, skipped + 1);
        let learned: f32x8<S> = if skipped < OWN_LEVELS {
            f32x8::from_slice(simd, &self.levels[skipped..][..LANES])
        } else {
            let octaves: f32x8<S> = math::ln(k * (1.0 / OWN_LEVELS as f32)) * LOG2_E;
            let places: f32x8<S> =
                octaves.mul_add(STEPS_PER_OCTAVE as f32, (OWN_LEVELS - 1) as f32);
            // These partials lie on two neighbouring stretches of the curve at most.
            let first: usize = (places[0] as usize).min(LEVELS - 3);
            let (steps, levels) = (places - first as f32, &self.levels[first..][..3]);
            let start: f32x8<S> = steps.min(1.0).mul_add(levels[1] - levels[0], levels[0]);
            (steps - 1.0).max(0.0).mul_add(levels[2] - levels[1], start)
        };
        let hz: f32x8<S> = k * pitch_hz as f32;
        learned + self.treble_at(hz) - softness_loss(passes, hz, self.character)
    }
}
