//! The body of an instrument, as a smooth curve of gain over frequency.

use crate::dsp::simd::with_simd;
use fearless_simd::{f32x8, prelude::*};

pub const BODY_BANDS: usize = 16;
/// The gain of each band in dB. The bands lie half an octave apart from `LOWEST_BAND_HZ`; the
/// first and last are shelves and the rest are bells.
pub type Curve = [f32; BODY_BANDS];
pub const MAX_BODY_DB: f32 = 24.0;
pub const LOWEST_BAND_HZ: f64 = 62.5;
/// 1/Q of a bell: wide enough to join its neighbours, and to stop ringing long before a string.
pub const BELL_K: f64 = 0.7;

/// About the dB that one dB in this band gives at `hz`.
#[inline(always)]
fn band_weight<S: Simd>(band: usize, hz: f32x8<S>) -> f32x8<S> {
    let square: f32x8<S> = hz * hz * (1.0 / (LOWEST_BAND_HZ.powi(2) as f32 * (1 << band) as f32));
    if band == 0 || band + 1 == BODY_BANDS {
        let low: f32x8<S> = f32x8::splat(hz.simd, 1.0) / square.mul_add(square, 1.0);
        return if band == 0 { low } else { -low + 1.0 };
    }
    let near: f32x8<S> = square * (BELL_K * BELL_K) as f32;
    near / (square - 1.0).mul_add(square - 1.0, near)
}

pub fn band_weights(hz: f64) -> [f64; BODY_BANDS] {
    let mut weights: [f64; BODY_BANDS] = [0.0; BODY_BANDS];
    with_simd!(simd => for (band, weight) in weights.iter_mut().enumerate() {
        *weight = band_weight(band, f32x8::splat(simd, hz as f32))[0].into();
    });
    weights
}

/// About the gain of the whole curve at each frequency.
#[inline(always)]
pub fn responses_db<S: Simd>(curve: &Curve, hz: f32x8<S>) -> f32x8<S> {
    let mut sum = f32x8::splat(hz.simd, 0.0);
    for (band, &db) in curve.iter().enumerate() {
        sum = band_weight(band, hz).mul_add(db, sum);
    }
    sum
}

pub fn response_db(curve: &Curve, hz: f64) -> f64 {
    let mut db: f32 = 0.0;
    with_simd!(simd => db = responses_db(curve, f32x8::splat(simd, hz as f32))[0]);
    db.into()
}
