//! The body of an instrument, as a smooth curve of gain over frequency.

use crate::dsp::simd::math;
use std::f64::consts::LN_10;

pub const BODY_BANDS: usize = 16;
/// The gain of each band in dB. The bands lie half an octave apart from `LOWEST_BAND_HZ`; the
/// first and last are shelves and the rest are bells.
pub type Curve = [f32; BODY_BANDS];
pub const MAX_BODY_DB: f32 = 24.0;
pub const LOWEST_BAND_HZ: f64 = 62.5;
/// 1/Q of a bell: wide enough to join its neighbours, and to stop ringing long before a string.
pub const BELL_K: f64 = 0.7;
/// Lower notes are left as weak as a real body leaves them; making them up would only raise peaks.
pub const LOWEST_MADE_UP_HZ: f64 = 110.0;
const MAX_MAKE_UP: f64 = 10.0;

/// About the dB that one dB in each band gives at `hz`.
#[inline(always)]
pub fn band_weights(hz: f64) -> [f64; BODY_BANDS] {
    // The square of the frequency's ratio to a band's halves from band to band.
    let first: f64 = (hz / LOWEST_BAND_HZ).powi(2);
    let square = |index: usize| -> f64 { first * (1.0 / f64::from(1_u32 << index)) };
    let mut weights: [f64; BODY_BANDS] = [0.0; BODY_BANDS];
    for (index, weight) in weights.iter_mut().enumerate() {
        let near: f64 = BELL_K * BELL_K * square(index);
        *weight = near / (near + (square(index) - 1.0).powi(2));
    }
    weights[0] = 1.0 / (1.0 + square(0).powi(2));
    weights[BODY_BANDS - 1] = 1.0 - 1.0 / (1.0 + square(BODY_BANDS - 1).powi(2));
    weights
}

/// About the gain of the whole curve at `hz`.
#[inline(always)]
pub fn response_db(curve: &Curve, hz: f64) -> f64 {
    let weights: [f64; BODY_BANDS] = band_weights(hz);
    // Four sums side by side fill a vector.
    let mut sums: [f64; 4] = [0.0; 4];
    for (index, weight) in weights.into_iter().enumerate() {
        sums[index % 4] += f64::from(curve[index]) * weight;
    }
    sums.iter().sum()
}

/// The gain that keeps a note at `pitch_hz` about as loud as it is without the body, so that a
/// body changes the tone of each key and leaves the keyboard even. `partials` are the powers of
/// its first partials, on any scale, and `resonances` what the body's modes multiply those by.
#[inline(always)]
pub fn make_up_gain(curve: &Curve, pitch_hz: f64, partials: &[f64], resonances: &[f32]) -> f64 {
    if *curve == [0.0; BODY_BANDS] && resonances.iter().all(|&gain| gain == 1.0) {
        return 1.0;
    }
    let mut coloured: f64 = 0.0;
    for ((power, &resonance), k) in partials.iter().zip(resonances).zip(1..) {
        let nepers: f64 = response_db(curve, f64::from(k) * pitch_hz) * (LN_10 / 10.0);
        coloured += power * f64::from(resonance * math::exp(nepers as f32));
    }
    (partials.iter().sum::<f64>() / coloured).sqrt().min(MAX_MAKE_UP)
}
