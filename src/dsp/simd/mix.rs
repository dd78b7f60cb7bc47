//! Adds blocks of samples together.

use super::transpose::LANES;
use crate::dsp::util::{Block, CONTROL_BLOCK, RAMP};
use fearless_simd::{f32x8, prelude::*};

/// A block of one signal.
pub type Vectors<S> = [f32x8<S>; CONTROL_BLOCK / LANES];

#[inline(always)]
pub fn zeros<S: Simd>(simd: S) -> Vectors<S> {
    [f32x8::splat(simd, 0.0); CONTROL_BLOCK / LANES]
}

/// The first block of `samples`.
#[inline(always)]
pub fn vectors<S: Simd>(simd: S, samples: &[f32]) -> Vectors<S> {
    let mut vectors: Vectors<S> = zeros(simd);
    for (vector, samples) in vectors.iter_mut().zip(samples[..CONTROL_BLOCK].chunks_exact(LANES)) {
        *vector = f32x8::from_slice(simd, samples);
    }
    vectors
}

/// Adds the first block of `samples` to `sums`.
#[inline(always)]
pub fn accumulate<S: Simd>(simd: S, samples: &[f32], gain: f32, sums: &mut Vectors<S>) {
    for (sum, x) in sums.iter_mut().zip(vectors(simd, samples)) {
        *sum = x.mul_add(gain, *sum);
    }
}

/// The same with a gain that starts at `from`, and moves by `change` in a straight line.
#[inline(always)]
pub fn accumulate_ramp<S: Simd>(
    simd: S,
    samples: &[f32],
    [from, change]: [f32; 2],
    sums: &mut Vectors<S>,
) {
    let change = f32x8::splat(simd, change);
    let mut gain: f32x8<S> = f32x8::from_slice(simd, &RAMP[..LANES]).mul_add(change, from);
    let step: f32x8<S> = change * RAMP[LANES - 1];
    for (sum, x) in sums.iter_mut().zip(vectors(simd, samples)) {
        *sum = x.mul_add(gain, *sum);
        gain += step;
    }
}

#[inline(always)]
pub fn store<S: Simd>(vectors: Vectors<S>, block: &mut Block) {
    for (vector, samples) in vectors.into_iter().zip(block.chunks_exact_mut(LANES)) {
        vector.store_slice(samples);
    }
}

/// Adds `source` to `target`. A gain that moves does so in a straight line, over a single block.
#[inline(always)]
pub fn add<S: Simd>(simd: S, source: &[Block], from: f32, to: f32, target: &mut [Block]) {
    if from.to_bits() == to.to_bits() {
        for (source, target) in source.iter().zip(target) {
            let mut sums: Vectors<S> = vectors(simd, target);
            accumulate(simd, source, from, &mut sums);
            store(sums, target);
        }
    } else if let ([source, ..], [target, ..]) = (source, target) {
        let mut sums: Vectors<S> = vectors(simd, target);
        accumulate_ramp(simd, source, [from, to - from], &mut sums);
        store(sums, target);
    }
}

/// Left and right gains for a position from −1 to 1: constant power, and 1 in the middle.
pub fn pan_gains(pan: f32) -> [f32; 2] {
    let pan: f32 = pan.clamp(-1.0, 1.0);
    [(1.0 - pan).sqrt(), (1.0 + pan).sqrt()]
}

/// Adds to the block at `time` its part of `signal`, which begins at `start`.
#[inline(always)]
pub fn add_delayed(signal: &[f32], start: usize, weight: f32, time: usize, out: &mut Block) {
    let signal: &[f32] = signal.get(time.saturating_sub(start)..).unwrap_or_default();
    for (sample, value) in
        out[start.saturating_sub(time).min(CONTROL_BLOCK)..].iter_mut().zip(signal)
    {
        *sample += weight * value;
    }
}
