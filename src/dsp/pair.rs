//! Runs two plain, settled strings in one loop.
//!
//! A string spends much of its time waiting for the samples that it has just written. Another
//! string's work fills those waits.

use super::LANES;
use super::filters::{Filters, TAPS_ONLY, WITH_POLE};
use super::interpolator::{Reader, Taps};
use super::one_pole::OnePole;
use super::simd::store;
use fearless_simd::{f32x8, prelude::*};
use std::cell::Cell;

/// Vectors of one string in a turn.
const TURN: usize = 2;

/// Strings of the same kind can run together.
pub const KINDS: usize = 2;

pub fn kind(taps: &Taps, filters: &Filters) -> Option<usize> {
    match filters.stages {
        _ if taps.nearest < TURN * LANES => None,
        TAPS_ONLY => Some(0),
        WITH_POLE if taps.is_short => Some(1),
        _ => None,
    }
}

pub struct Runner<'a> {
    pub taps: &'a Taps,
    pub low_pass: &'a mut OnePole,
    pub line: &'a mut [f32],
}

/// Fills the last `length` samples of both lines. With `mix`, they are added to that with its gains.
#[inline(always)]
pub fn run<S: Simd>(
    simd: S,
    kind: usize,
    pair: [Runner; 2],
    length: usize,
    mix: Option<(&mut [f32], [f32; 2])>,
) {
    match kind {
        0 => run_kind::<S, true>(simd, pair, length, mix),
        _ => run_kind::<S, false>(simd, pair, length, mix),
    }
}

#[inline(always)]
fn run_kind<S: Simd, const LONG: bool>(
    simd: S,
    [a, b]: [Runner; 2],
    length: usize,
    mut mix: Option<(&mut [f32], [f32; 2])>,
) {
    let lines: [&[Cell<f32>]; 2] =
        [Cell::from_mut(a.line).as_slice_of_cells(), Cell::from_mut(b.line).as_slice_of_cells()];
    let starts: [usize; 2] = [lines[0].len() - length, lines[1].len() - length];
    let outs: [&[Cell<f32>]; 2] =
        [&lines[0][starts[0]..][..length], &lines[1][starts[1]..][..length]];
    let mut readers: [Reader<S, LONG>; 2] = [
        a.taps.reader(simd, lines[0], starts[0], length),
        b.taps.reader(simd, lines[1], starts[1], length),
    ];
    let low_passes: [&mut OnePole; 2] = [a.low_pass, b.low_pass];
    for done in (0..length / (TURN * LANES)).map(|turn| turn * TURN * LANES) {
        let mut xs: [[f32x8<S>; TURN]; 2] = [readers[0].next(done), readers[1].next(done)];
        for string in 0..2 {
            if !LONG {
                low_passes[string].tick8(simd, &mut xs[string]);
            }
            for (x, out) in
                xs[string].into_iter().zip(outs[string][done..][..TURN * LANES].chunks_exact(LANES))
            {
                store(x, out);
            }
        }
        if let Some((sums, gains)) = &mut mix {
            for (n, sum) in sums[done..][..TURN * LANES].chunks_exact_mut(LANES).enumerate() {
                xs[1][n]
                    .mul_add(gains[1], xs[0][n].mul_add(gains[0], f32x8::from_slice(simd, sum)))
                    .store_slice(sum);
            }
        }
    }
}
