//! The bodies on offer.

use super::{body_mode_tables as tables, choices::Body, patch::Patch, patch_data::PatchData};
use crate::dsp::effects::body_curve::{self, BODY_BANDS, Curve};
use crate::dsp::effects::body_modes::{Mode, Modes, power_gains};
use crate::dsp::exciter::pulse::{MAX_COUNTED, Partials};
use crate::dsp::simd::{math, transpose::LANES, with_simd};
use crate::dsp::util::NEPERS_PER_DB;
use fearless_simd::{f32x8, prelude::*};

// These five are fitted to recordings; docs/instruments.md gives the method and the inputs.
const CLASSICAL: Curve =
    [-0.1, 7.1, 11.5, 10.0, 9.7, 5.4, 8.6, 0.1, -3.1, -3.4, -1.8, -1.9, -3.7, -6.9, -5.2, -2.3];
const DREADNOUGHT: Curve =
    [-4.9, -1.6, 1.2, 1.8, 3.6, 5.1, 2.3, -5.7, -4.1, -1.7, -2.2, 0.8, 1.3, -0.7, 1.3, 4.4];
const ELECTRIC: Curve =
    [-4.1, -2.5, -1.4, -1.4, 0.7, 1.2, 0.4, 0.8, -0.1, -1.4, 0.2, 3.5, 4.9, 3.4, 2.4, 1.2];
const BANJO: Curve =
    [-14.2, -9.5, -2.2, 6.8, 12.7, 9.0, 9.2, 5.6, 0.8, -0.1, 1.6, 1.8, -0.8, -3.0, -2.9, -1.9];
const GOURD: Curve =
    [-3.8, -7.0, -9.2, -8.0, -2.7, 2.0, 2.2, 1.3, 0.2, 1.6, 3.7, 1.2, -2.7, 0.9, 6.8, 10.8];
/// Drawn by rule: a large plate radiates evenly from about 100 Hz, and less above 3 kHz.
const SOUNDBOARD: Curve =
    [-9.0, -1.0, 2.0, 0.5, 3.0, -1.0, 2.5, -1.5, 2.0, -0.5, 1.5, 0.0, -1.5, -2.0, -3.0, -7.0];

/// A change by more than this is a jump: in dB in any band, or as a share of full Resonance.
const JUMP_DB: f32 = 3.0;
const JUMP_RESONANCE: f32 = 0.15;
/// Lower notes are left as weak as a real body leaves them; making them up would only raise peaks.
const LOWEST_MADE_UP_HZ: f32 = 110.0;
const MAX_MAKE_UP: f64 = 10.0;

fn curve(patch: &Patch, data: &PatchData) -> Curve {
    let full: Curve = match patch.body {
        Body::None => [0.0; BODY_BANDS],
        Body::Classical => CLASSICAL,
        Body::Dreadnought => DREADNOUGHT,
        Body::Electric => ELECTRIC,
        Body::Banjo => BANJO,
        Body::Gourd => GOURD,
        Body::Soundboard => SOUNDBOARD,
        Body::Matched => data.body,
    };
    full.map(|db| db * patch.body_amount / 100.0)
}

pub fn modes<'a>(patch: &Patch, data: &'a PatchData) -> &'a [Mode] {
    match patch.body {
        Body::None => &[],
        Body::Classical => tables::CLASSICAL,
        Body::Dreadnought => tables::DREADNOUGHT,
        Body::Electric => tables::ELECTRIC,
        Body::Banjo => tables::BANJO,
        Body::Gourd => tables::GOURD,
        Body::Soundboard => tables::SOUNDBOARD,
        Body::Matched => &data.modes,
    }
}

/// About the gain of the curve and the modes together.
pub fn response_db(patch: &Patch, data: &PatchData, hz: f64) -> f64 {
    let mut power: f32 = 1.0;
    with_simd!(simd => {
        let hz = f32x8::splat(simd, hz as f32);
        power = power_gains(modes(patch, data), patch.resonance / 100.0, [hz])[0][0];
    });
    body_curve::response_db(&curve(patch, data), hz) + 10.0 * f64::from(power).log10()
}

/// The body that a sound has.
#[derive(Clone, Default, PartialEq)]
pub struct BodySettings {
    pub curve: Curve,
    /// None without Resonance.
    pub modes: Modes,
    /// 0–1.
    pub resonance: f32,
    /// The part of Gain that is applied right after the body: see `Engine::change_sound`.
    pub gain_db: f32,
}

impl BodySettings {
    pub fn of(patch: &Patch, data: &PatchData, gain_db: f32) -> Self {
        let modes: &[Mode] = if patch.resonance > 0.0 { modes(patch, data) } else { &[] };
        Self {
            gain_db,
            curve: curve(patch, data),
            modes: modes.iter().copied().collect(),
            resonance: if modes.is_empty() { 0.0 } else { patch.resonance / 100.0 },
        }
    }

    /// True if the filters cannot glide from `other` to these while they ring.
    pub fn is_far_from(&self, other: &Self) -> bool {
        self.curve.iter().zip(other.curve).any(|(own, other)| (own - other).abs() > JUMP_DB)
            || self.gain_db != other.gain_db
            || (self.resonance - other.resonance).abs() > JUMP_RESONANCE
            || (self.resonance * other.resonance > 0.0 && self.modes != other.modes)
    }

    /// The gain that keeps a note with these `partials` as loud as it is without the body, so that a body
    /// changes the tone of each key and leaves the keyboard even. A voicing was learned with its body,
    /// so its lowest keys are made up too.
    pub fn make_up_gain(&self, hz: f64, partials: &Partials, is_voiced: bool) -> f64 {
        if self.curve == [0.0; BODY_BANDS] && self.modes.is_empty() {
            return 1.0;
        }
        let mut gains: [[f32; LANES]; MAX_COUNTED / LANES] = Default::default();
        let hz: [f32; 2] =
            [hz as f32, if is_voiced { hz as f32 } else { LOWEST_MADE_UP_HZ.max(hz as f32) }];
        with_simd!(simd => match partials.len() {
            ..=LANES => [gains[0]] = self.harmonic_gains(simd, hz),
            _ => gains = self.harmonic_gains(simd, hz),
        });
        let coloured =
            partials.iter().zip(gains.as_flattened()).map(|(power, &gain)| power * f64::from(gain));
        (partials.iter().sum::<f64>() / coloured.sum::<f64>()).sqrt().min(MAX_MAKE_UP)
    }

    /// The power gains at the first harmonics of one pitch in the modes, and of another in the curve.
    #[inline(always)]
    fn harmonic_gains<S: Simd, const N: usize>(
        &self,
        simd: S,
        [modes_hz, curve_hz]: [f32; 2],
    ) -> [[f32; LANES]; N] {
        let mut harmonics: [f32x8<S>; N] = [f32x8::splat(simd, modes_hz); N];
        for (group, hz) in harmonics.iter_mut().enumerate() {
            *hz *= math::counting(simd, 1 + group * LANES);
        }
        let resonances: [f32x8<S>; N] = power_gains(&self.modes, self.resonance, harmonics);
        let mut gains: [[f32; LANES]; N] = [[0.0; LANES]; N];
        for group in 0..N {
            let hz: f32x8<S> = math::counting(simd, 1 + group * LANES) * curve_hz;
            let db: f32x8<S> = body_curve::responses_db(&self.curve, hz);
            gains[group] = (resonances[group] * math::exp(db * (2.0 * NEPERS_PER_DB))).to_array();
        }
        gains
    }
}
