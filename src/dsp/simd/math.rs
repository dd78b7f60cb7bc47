//! Elementary functions of vectors.
//!
//! Each is a Taylor series on a reduced range, and right to a few parts in a million.

use fearless_simd::{f32x8, i32x8, prelude::*, u32x8};
use std::f32::consts::{LN_2, LOG2_E, SQRT_2, TAU};

/// Adding this leaves a number rounded to a whole one, which is then in the low bits.
const ROUNDER: f32 = 1.5 * (1 << 23) as f32;

/// `first`, `first` + 1 and so on.
#[inline(always)]
pub fn counting<S: Simd>(simd: S, first: usize) -> f32x8<S> {
    f32x8::from_slice(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]) + first as i32 as f32
}

#[inline(always)]
pub fn clamp<S: Simd>(x: f32x8<S>, low: f32, high: f32) -> f32x8<S> {
    x.max(low).min(high)
}

/// The coefficients run from the highest power down.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(x: f32x8<S>, coefficients: [f32; N]) -> f32x8<S> {
    let mut sum = f32x8::splat(x.simd, coefficients[0]);
    for &next in &coefficients[1..] {
        sum = sum.mul_add(x, next);
    }
    sum
}

/// `x` is held within ±80.
#[inline(always)]
pub fn exp<S: Simd>(x: f32x8<S>) -> f32x8<S> {
    let octaves: f32x8<S> = clamp(x, -80.0, 80.0) * LOG2_E;
    let whole: f32x8<S> = octaves + ROUNDER;
    let rest: f32x8<S> = (octaves - (whole - ROUNDER)) * LN_2;
    let power: u32x8<S> = (whole.bitcast::<u32x8<S>>() + 127) << 23;
    polynomial(rest, [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0])
        * power.bitcast::<f32x8<S>>()
}

/// For a positive `x`.
#[inline(always)]
pub fn ln<S: Simd>(x: f32x8<S>) -> f32x8<S> {
    let octaves: i32x8<S> = ((x * SQRT_2).bitcast::<i32x8<S>>() >> 23) - 127;
    let rest: f32x8<S> = (x.bitcast::<i32x8<S>>() - (octaves << 23)).bitcast();
    let z: f32x8<S> = (rest - 1.0) / (rest + 1.0);
    let series: f32x8<S> = z * polynomial(z * z, [2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0]);
    octaves.to_float::<f32x8<S>>().mul_add(LN_2, series)
}

#[inline(always)]
pub fn sin_cos<S: Simd>(radians: f32x8<S>) -> (f32x8<S>, f32x8<S>) {
    let turns: f32x8<S> = radians * (1.0 / TAU);
    let half: f32x8<S> = (turns - ((turns + ROUNDER) - ROUNDER)) * (0.5 * TAU);
    let square: f32x8<S> = half * half;
    let sine: f32x8<S> =
        half * polynomial(square, [1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0]);
    let cosine: f32x8<S> = polynomial(
        square,
        [-1.0 / 3_628_800.0, 1.0 / 40_320.0, -1.0 / 720.0, 1.0 / 24.0, -0.5, 1.0],
    );
    ((sine + sine) * cosine, cosine.mul_sub(cosine, sine * sine))
}

/// The product of two complex numbers, each as its real and its imaginary part.
#[inline(always)]
pub fn complex_mul<S: Simd>([a, b]: [f32x8<S>; 2], [c, d]: [f32x8<S>; 2]) -> [f32x8<S>; 2] {
    [a.mul_sub(c, b * d), a.mul_add(d, b * c)]
}

#[test]
fn they_agree_with_the_standard_library() {
    for level in [fearless_simd::Level::new(), fearless_simd::Level::baseline()] {
        for x in (-2000..2000).map(|n| n as f32 / 100.0) {
            super::with_simd!(level, simd => {
                let [vector, power] = [x, x.exp()].map(|x| f32x8::splat(simd, x));
                assert!((exp(vector)[0] / x.exp() - 1.0).abs() < 1e-5, "{x}");
                assert!((ln(power)[0] - x).abs() < 1e-5, "{x}");
                let (sine, cosine) = sin_cos(vector);
                assert!((sine[0] - x.sin()).hypot(cosine[0] - x.cos()) < 2e-5, "{x}");
            });
        }
    }
}
