//! The level that a learned pluck gives each partial.

use crate::dsp::{simd::math, util::REFERENCE_RATE};
use std::{f32::consts::LOG2_E, f64::consts::TAU};

/// These partials have a level each. Above, there are `STEPS_PER_OCTAVE`.
pub const OWN_LEVELS: usize = 32;
const STEPS_PER_OCTAVE: usize = 4;
pub const MAX_PARTIALS: usize = 256;
pub const LEVELS: usize =
    OWN_LEVELS + STEPS_PER_OCTAVE * (MAX_PARTIALS / OWN_LEVELS).ilog2() as usize;
/// Above this a stronger stroke gains more than in the bass.
const TOUCH_HZ: f64 = 1600.0;

/// The partial that a level is for.
pub fn partial_of(level: usize) -> f64 {
    match level.checked_sub(OWN_LEVELS - 1) {
        Some(steps) => OWN_LEVELS as f64 * (steps as f64 / STEPS_PER_OCTAVE as f64).exp2(),
        None => (level + 1) as f64,
    }
}

/// How much of `LearnedPluck::treble` a partial at `hz` gets.
#[inline(always)]
pub fn treble_share(hz: f64) -> f64 {
    hz * hz / (hz * hz + TOUCH_HZ * TOUCH_HZ)
}

/// The nepers that averaging passes take at `hz`. An ordinary pluck falls off as a bell curve, which
/// leaves nothing of the treble. With Character that turns into a slope, as real ones have.
#[inline(always)]
pub fn softness_loss(passes: f64, hz: f64, character: f64) -> f64 {
    let order: f64 = 1.5 / character;
    let per_hz: f64 = passes * (TAU / REFERENCE_RATE).powi(2) / (8.0 * order);
    order * f64::from(math::ln(1.0 + (per_hz * hz * hz) as f32))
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
    /// Fills in the levels from partial 1 on: in nepers, against a pulse with no softness.
    #[inline(always)]
    pub fn write_levels(&self, passes: f64, pitch_hz: f64, levels: &mut [f32]) {
        for (level, k) in levels.iter_mut().zip(1_i32..) {
            let octaves: f32 = math::ln(k as f32 / OWN_LEVELS as f32) * LOG2_E;
            *level = (OWN_LEVELS - 1) as f32 + STEPS_PER_OCTAVE as f32 * octaves;
        }
        for (n, level) in levels.iter_mut().enumerate() {
            let place: f32 = if n < OWN_LEVELS { n as f32 } else { *level };
            let below: usize = (place as i32 as usize).min(LEVELS - 2);
            *level = self.levels[below]
                + (place - below as f32) * (self.levels[below + 1] - self.levels[below]);
        }
        for (level, k) in levels.iter_mut().zip(1_i32..) {
            let hz: f64 = f64::from(k) * pitch_hz;
            *level +=
                (self.treble * treble_share(hz) - softness_loss(passes, hz, self.character)) as f32;
        }
    }
}
