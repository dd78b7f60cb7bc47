//! Functions without a branch or a call, so that the compiler can run a loop of them on vectors.
//!
//! Each is a Taylor series on a reduced range, and right to a few parts in a million.

use std::f32::consts::{LN_2, LOG2_E, SQRT_2, TAU};

/// Adding this leaves a number rounded to a whole one, which is then in the low bits.
const ROUNDER: f32 = 1.5 * (1 << 23) as f32;

/// The coefficients run from the highest power down.
#[inline(always)]
fn polynomial<const N: usize>(x: f32, coefficients: [f32; N]) -> f32 {
    coefficients.into_iter().reduce(|sum, next| sum * x + next).unwrap_or(0.0)
}

/// `x` is held within ±80.
#[inline(always)]
pub fn exp(x: f32) -> f32 {
    let octaves: f32 = x.clamp(-80.0, 80.0) * LOG2_E;
    let whole: f32 = octaves + ROUNDER;
    let rest: f32 = (octaves - (whole - ROUNDER)) * LN_2;
    polynomial(rest, [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0])
        * f32::from_bits(whole.to_bits().wrapping_add(127) << 23)
}

/// For a positive `x`.
#[inline(always)]
pub fn ln(x: f32) -> f32 {
    let octaves: i32 = ((x * SQRT_2).to_bits() >> 23) as i32 - 127;
    let rest = f32::from_bits(x.to_bits().wrapping_sub((octaves as u32) << 23));
    let z: f32 = (rest - 1.0) / (rest + 1.0);
    octaves as f32 * LN_2 + z * polynomial(z * z, [2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0])
}

#[inline(always)]
pub fn sin_cos(radians: f32) -> (f32, f32) {
    let turns: f32 = radians * (1.0 / TAU);
    let half: f32 = (turns - ((turns + ROUNDER) - ROUNDER)) * (0.5 * TAU);
    let square: f32 = half * half;
    let sine: f32 =
        half * polynomial(square, [1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0]);
    let cosine: f32 = polynomial(
        square,
        [-1.0 / 3_628_800.0, 1.0 / 40_320.0, -1.0 / 720.0, 1.0 / 24.0, -0.5, 1.0],
    );
    (2.0 * sine * cosine, cosine * cosine - sine * sine)
}

#[test]
fn they_agree_with_the_standard_library() {
    for x in (-2000..2000).map(|n| n as f32 / 100.0) {
        assert!((exp(x) / x.exp() - 1.0).abs() < 1e-5 && (ln(x.exp()) - x).abs() < 1e-5, "{x}");
        let (sine, cosine) = sin_cos(x);
        assert!((sine - x.sin()).hypot(cosine - x.cos()) < 2e-5, "{x}");
    }
}
