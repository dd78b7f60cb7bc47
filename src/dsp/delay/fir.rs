//! The interpolators of `LANES` delay lines at once, as FIR filters in transposed form.
//!
//! Each sample is read once, and added at once to all the outputs that it has a part in. The oldest
//! sample of an output comes first, so weights of 0 at the far end change nothing.

use super::lagrange::{TAPS, Taps};
use crate::dsp::simd::transpose::{Rows, TILE, Tile, gather};
use crate::dsp::util::CONTROL_BLOCK;
use fearless_simd::{f32x8, i32x8, mask32x8, prelude::*};
use std::cell::Cell;

/// With room for a shift by one.
type Weights<S> = [f32x8<S>; TAPS + 1];

/// Rises evenly to 1 at the end of a block, from `TAPS` samples before its start.
const FADES: [f32; TAPS + CONTROL_BLOCK] = {
    let mut fades: [f32; TAPS + CONTROL_BLOCK] = [0.0; TAPS + CONTROL_BLOCK];
    let mut n: usize = 0;
    while n < fades.len() {
        fades[n] = (n as f32 + 1.0 - TAPS as f32) / CONTROL_BLOCK as f32;
        n += 1;
    }
    fades
};

/// `N` taps on each line. If they `RAMP`, they crossfade over one block from old ones that lie at
/// most a sample away. That never adds energy, and is as good as retuning every sample.
pub struct Fir<'a, S: Simd, const N: usize, const RAMP: bool> {
    rows: Rows<'a>,
    weights: Weights<S>,
    /// What the fade adds to the weights.
    changes: Weights<S>,
    /// What the samples read so far add to the next outputs.
    sums: [f32x8<S>; N],
}

/// The first `N` weights of each lane. Those of the `later` lanes lie a sample further back.
#[inline(always)]
fn weights<'a, S: Simd, const N: usize>(
    simd: S,
    later: Option<mask32x8<S>>,
    of: impl Fn(usize) -> &'a Taps,
) -> Weights<S> {
    let mut weights: Weights<S> = [f32x8::splat(simd, 0.0); TAPS + 1];
    for tile in 0..N / TILE {
        weights.as_chunks_mut().0[tile] = gather(simd, |lane| of(lane).weights.as_chunks().0[tile]);
    }
    if let Some(later) = later {
        let mut previous: f32x8<S> = weights[N];
        for weight in &mut weights[..=N] {
            *weight = later.select(std::mem::replace(&mut previous, *weight), *weight);
        }
    }
    weights
}

impl<'a, S: Simd, const N: usize, const RAMP: bool> Fir<'a, S, N, RAMP> {
    /// For the last `length` samples of the lines. `of` gives a lane's line, old taps and new taps.
    #[inline(always)]
    pub fn new(
        simd: S,
        length: usize,
        of: impl Fn(usize) -> (&'a [Cell<f32>], &'a Taps, &'a Taps),
    ) -> Self {
        let new = |lane: usize| -> &Taps { of(lane).2 };
        let old = |lane: usize| -> &Taps { if RAMP { of(lane).1 } else { new(lane) } };
        let shifts: i32x8<S> =
            i32x8::from_fn(simd, |n| new(n).int_delay as i32 - old(n).int_delay as i32);
        let mut from: Weights<S> = weights::<S, N>(simd, RAMP.then_some(shifts.simd_lt(0)), old);
        let mut changes: Weights<S> = from;
        if RAMP {
            changes = weights::<S, N>(simd, Some(shifts.simd_gt(0)), new);
            for n in 0..=N {
                changes[n] -= from[n];
                // A sample is faded as it is read, which is n samples before it is due.
                from[n] = changes[n].mul_add(n as f32 / CONTROL_BLOCK as f32, from[n]);
            }
        }
        let delay = |lane: usize| -> usize { old(lane).int_delay.min(new(lane).int_delay) };
        let rows: Rows = Rows::at_ends(N + length, |lane| (of(lane).0, delay(lane)));
        let mut fir = Self { rows, weights: from, changes, sums: [f32x8::splat(simd, 0.0); N] };
        for row in 0..N / TILE {
            fir.read(row);
        }
        fir
    }

    /// The tiles must be asked for in order.
    #[inline(always)]
    pub fn tile(&mut self, index: usize) -> Tile<S> {
        self.read(index + N / TILE)
    }

    #[inline(always)]
    fn read(&mut self, row: usize) -> Tile<S> {
        // The old and the new taps share a window of one more sample.
        let last: usize = if RAMP { N } else { N - 1 };
        let mut tile: Tile<S> = self.rows.read(self.sums[0].simd, row);
        for (place, x) in tile.iter_mut().enumerate() {
            let mut outputs: Weights<S> = self.weights;
            for (n, output) in outputs[..=last].iter_mut().enumerate() {
                *output = if n < last { x.mul_add(*output, self.sums[n]) } else { *x * *output };
                if RAMP {
                    let faded: f32x8<S> = *x * FADES[TAPS - N + row * TILE + place];
                    *output = faded.mul_add(self.changes[n], *output);
                }
            }
            *x = outputs[0];
            self.sums[..last].copy_from_slice(&outputs[1..=last]);
        }
        tile
    }
}
