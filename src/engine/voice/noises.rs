//! The noises of one note. At 50 %, Pick Noise and Release Noise are as loud as on a guitar.

use super::signal_path::SignalPath;
use crate::dsp::exciter::noise::{BAND_HZ, NoiseBurst, NoiseLoops, NoiseShape, PerBand};
use crate::dsp::exciter::{params::ExciterParams, squeak::Squeak};
use crate::dsp::mixing::bus::Gains;
use crate::dsp::util::{REFERENCE_RATE, Random, db_to_gain};
use crate::engine::params::{Patch, voicing::Register, voicing::Voicing};
use fearless_simd::Simd;
use std::f32::consts::TAU;

/// A thump in the low bands, a scrape in the high ones, and a click at their start.
pub const PICK: NoiseShape = NoiseShape {
    levels: [0.05, 0.08, 0.07, 0.05, 0.035, 0.03, 0.025, 0.015],
    decays_s: [0.45, 0.45, 0.4, 0.32, 0.25, 0.2, 0.16, 0.12],
    clicks: [0.0, 0.0, 0.0, 0.5, 1.0, 2.0, 2.0, 2.0],
};

/// After the releases of an archtop guitar. The levels are against the string's peak.
const RELEASE: NoiseShape = NoiseShape {
    levels: [0.008, 0.02, 0.03, 0.04, 0.028, 0.018, 0.011, 0.004],
    decays_s: [0.25, 0.25, 0.25, 0.28, 0.3, 0.3, 0.3, 0.25],
    clicks: [0.0; 8],
};

/// Against a plain pluck.
const SQUEAK: f32 = 0.035;

/// At full Variation, a band's level strays by up to this.
const VARIATION_DB: f32 = 5.0;

/// `percent` is the knob's.
fn scaled(
    shape: &NoiseShape,
    percent: f32,
    gains: PerBand,
    variation: f32,
    mut rng: Random,
) -> NoiseShape {
    let level = |band: usize| -> f32 {
        shape.levels[band]
            * (percent / 50.0).powi(2)
            * gains[band]
            * db_to_gain(VARIATION_DB * variation * rng.signed())
    };
    NoiseShape { levels: std::array::from_fn(level), ..*shape }
}

/// `force` is the level of the stroke, against a plain one. The noise grows faster than the note.
pub fn pick(
    patch: &Patch,
    exciter: &ExciterParams,
    force: f32,
    register: Option<&Register>,
    voicing: &Voicing,
) -> NoiseShape {
    let character: f32 = patch.character / 100.0;
    let touch: PerBand =
        exciter.learned.as_ref().map_or([1.0; 8], |pluck| pluck.noise_gains(BAND_HZ));
    let strength: f32 = force.powf(0.3);
    let gain = |band: usize| -> f32 {
        let omega: f32 = TAU * BAND_HZ[band] / REFERENCE_RATE as f32;
        let learned: f32 =
            register.map_or(1.0, |register| db_to_gain(character * register.noise[band]));
        // A soft finger dulls the noise less than it dulls the string.
        learned * touch[band] * strength
            / (1.0 + exciter.passes as f32 * omega * omega / 8.0).sqrt()
    };
    let shape: NoiseShape = scaled(
        &PICK,
        patch.pick_noise,
        std::array::from_fn(gain),
        exciter.variation,
        exciter.rng(),
    );
    let decay_s =
        |band: usize| -> f32 { PICK.decays_s[band] * voicing.noise_decays[band].powf(character) };
    NoiseShape { decays_s: std::array::from_fn(decay_s), ..shape }
}

#[derive(Default)]
pub struct Noises {
    rng: Random,
    pick: NoiseBurst,
    release: NoiseBurst,
    squeak: Squeak,
    /// The voice's, at the end of its last block.
    pub gains: Gains,
}

impl Noises {
    pub fn reset(&mut self, rng: Random) {
        self.rng = rng;
        self.pick.is_sounding = false;
        self.release.is_sounding = false;
        self.squeak = Squeak::default();
    }

    pub fn is_sounding(&self) -> bool {
        self.pick.is_sounding || self.release.is_sounding || self.squeak.is_sounding()
    }

    pub fn start_pick(&mut self, shape: &NoiseShape, loops: &NoiseLoops) {
        self.pick = NoiseBurst::start(shape, loops, self.rng.fork());
    }

    /// `amplitude` is the string's, times how firmly it is stopped.
    pub fn start_release(&mut self, patch: &Patch, amplitude: f32, loops: &NoiseLoops) {
        if patch.release_noise > 0.0 && !self.release.is_sounding {
            let levels: PerBand = RELEASE.levels.map(|_| amplitude);
            let variation: f32 = patch.variation / 100.0;
            let shape: NoiseShape =
                scaled(&RELEASE, patch.release_noise, levels, variation, self.rng.fork());
            self.release = NoiseBurst::start(&shape, loops, self.rng.fork());
        }
    }

    /// `gain` is against the squeak of a slide.
    pub fn start_squeak(&mut self, frets: f32, samples: f32, sample_rate: f32, gain: f32) {
        if !self.squeak.is_sounding() {
            self.squeak =
                Squeak::start(frets, samples, sample_rate, SQUEAK * gain, self.rng.fork());
        }
    }

    /// Adds a block of those that sound to the buses, `offset` samples from now.
    #[inline(always)]
    pub fn render<S: Simd>(&mut self, simd: S, offset: usize, gains: Gains, path: &mut SignalPath) {
        let from: Gains = std::mem::replace(&mut self.gains, gains);
        for noise in [&mut self.pick, &mut self.release].into_iter().filter(|n| n.is_sounding) {
            path.buses.add(simd, offset, &[noise.render(simd, &path.noise)], from, gains);
        }
        if self.squeak.is_sounding() {
            path.buses.add(simd, offset, &[self.squeak.render()], from, gains);
        }
    }
}
