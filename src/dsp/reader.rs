//! The taps of several strings at work on their lines.
//!
//! Each sample is read once, and added at once to all the outputs that it has a part in. The oldest
//! sample of an output comes first, so weights of 0 at the far end change nothing.

use super::CHUNK;
use super::interpolator::{TAPS, Taps};
use super::lanes::{Quad, Rows, STEP, Vector};
use fearless_simd::prelude::*;
use std::cell::Cell;

/// Gives the delayed signals, a step at a time and in order.
pub trait Reader<V: Vector> {
    fn next(&mut self, step: usize) -> Quad<V>;
}

/// The samples to be computed: `length` of them, from `back` before the end of each line.
#[derive(Clone, Copy)]
pub struct Span {
    pub back: usize,
    pub length: usize,
}

impl Span {
    /// For each lane, the samples from `early` before the span, less its own delay, to its end.
    #[inline(always)]
    pub fn rows<'a, V: Vector>(
        self,
        early: usize,
        of: impl Fn(usize) -> (&'a [Cell<f32>], usize),
    ) -> Rows<'a, V> {
        Rows::new(
            (early + self.length) / STEP,
            #[inline(always)]
            |lane| {
                let (line, delay) = of(lane);
                &line[line.len() - self.back - delay - early..]
            },
        )
    }
}

/// The first `N` weights of each lane, and a 0.
#[inline(always)]
fn weights<'a, V: Vector, const N: usize>(
    simd: V::Level,
    of: impl Fn(usize) -> &'a Taps,
) -> [V; TAPS + 1] {
    let mut weights: [V; TAPS + 1] = [V::splat(simd, 0.0); TAPS + 1];
    for half in 0..N / STEP {
        weights.as_chunks_mut().0[half] =
            V::gather(simd, |lane| of(lane).weights.as_chunks().0[half]);
    }
    weights
}

/// `N` taps that stay.
pub struct Steady<'a, V: Vector, const N: usize> {
    rows: Rows<'a, V>,
    weights: [V; TAPS + 1],
    /// What the samples read so far add to the next outputs.
    sums: [V; N],
}

impl<'a, V: Vector, const N: usize> Steady<'a, V, N> {
    #[inline(always)]
    pub fn new(
        simd: V::Level,
        span: Span,
        of: impl Fn(usize) -> (&'a [Cell<f32>], &'a Taps),
    ) -> Self {
        let mut reader: Self = Self {
            rows: span.rows(N, |lane| (of(lane).0, of(lane).1.nearest)),
            weights: weights::<V, N>(simd, |lane| of(lane).1),
            sums: [V::splat(simd, 0.0); N],
        };
        for row in 0..N / STEP {
            reader.read(row);
        }
        reader
    }

    #[inline(always)]
    fn read(&mut self, row: usize) -> Quad<V> {
        let mut xs: Quad<V> = self.rows.read(self.sums[0].token(), row);
        for x in &mut xs {
            let y: V = x.mul_add(self.weights[0], self.sums[0]);
            for n in 1..N - 1 {
                self.sums[n - 1] = x.mul_add(self.weights[n], self.sums[n]);
            }
            self.sums[N - 2] = *x * self.weights[N - 1];
            *x = y;
        }
        xs
    }
}

impl<V: Vector, const N: usize> Reader<V> for Steady<'_, V, N> {
    #[inline(always)]
    fn next(&mut self, step: usize) -> Quad<V> {
        self.read(step + N / STEP)
    }
}

/// Rises evenly to 1 at the end of a chunk, from `TAPS` samples before its start.
const FADES: [f32; TAPS + CHUNK] = {
    let (mut fades, mut n): ([f32; TAPS + CHUNK], usize) = ([0.0; TAPS + CHUNK], 0);
    while n < fades.len() {
        fades[n] = (n as f32 + 1.0 - TAPS as f32) / CHUNK as f32;
        n += 1;
    }
    fades
};

/// `N` taps that fade, over a chunk, to others that lie at most a sample away. The two share a
/// window of `N` + 1 samples.
pub struct Fading<'a, V: Vector, const N: usize> {
    rows: Rows<'a, V>,
    weights: [V; TAPS + 1],
    /// What the fade adds to the weights.
    changes: [V; TAPS + 1],
    sums: [V; N],
}

impl<'a, V: Vector, const N: usize> Fading<'a, V, N> {
    #[inline(always)]
    pub fn new(
        simd: V::Level,
        span: Span,
        of: impl Fn(usize) -> (&'a [Cell<f32>], [&'a Taps; 2]),
    ) -> Self {
        let nearest = |lane: usize, end: usize| -> usize { of(lane).1[end].nearest };
        let moves: V =
            V::from_fn(simd, |lane| nearest(lane, 1).wrapping_sub(nearest(lane, 0)) as i32 as f32);
        let mut from: [V; TAPS + 1] =
            Self::shifted(weights::<V, N>(simd, |lane| of(lane).1[0]), moves.simd_lt(0.0));
        let mut changes: [V; TAPS + 1] =
            Self::shifted(weights::<V, N>(simd, |lane| of(lane).1[1]), moves.simd_gt(0.0));
        for n in 0..=N {
            changes[n] -= from[n];
            // A sample is faded as it is read, which is n samples before its turn.
            from[n] = changes[n].mul_add(n as f32 / CHUNK as f32, from[n]);
        }
        let mut reader: Self = Self {
            rows: span.rows(N, |lane| (of(lane).0, nearest(lane, 0).min(nearest(lane, 1)))),
            weights: from,
            changes,
            sums: [V::splat(simd, 0.0); N],
        };
        for row in 0..N / STEP {
            reader.read(row);
        }
        reader
    }

    /// Moves the weights of the `later` lanes a sample further back.
    #[inline(always)]
    fn shifted(mut weights: [V; TAPS + 1], later: V::Mask) -> [V; TAPS + 1] {
        let mut before: V = weights[N];
        for weight in &mut weights[..=N] {
            (before, *weight) = (*weight, later.select(before, *weight));
        }
        weights
    }

    #[inline(always)]
    fn read(&mut self, row: usize) -> Quad<V> {
        let mut xs: Quad<V> = self.rows.read(self.sums[0].token(), row);
        for (x, &fade) in xs.iter_mut().zip(&FADES.as_chunks::<STEP>().0[row + (TAPS - N) / STEP]) {
            let (plain, faded): (V, V) = (*x, *x * fade);
            *x = faded.mul_add(self.changes[0], plain.mul_add(self.weights[0], self.sums[0]));
            for n in 1..N {
                self.sums[n - 1] =
                    faded.mul_add(self.changes[n], plain.mul_add(self.weights[n], self.sums[n]));
            }
            self.sums[N - 1] = faded.mul_add(self.changes[N], plain * self.weights[N]);
        }
        xs
    }
}

impl<V: Vector, const N: usize> Reader<V> for Fading<'_, V, N> {
    #[inline(always)]
    fn next(&mut self, step: usize) -> Quad<V> {
        self.read(step + N / STEP)
    }
}

/// Taps that fade, over a whole span, to others any distance away.
pub struct Leaping<'a, V: Vector> {
    pub ends: [Steady<'a, V, TAPS>; 2],
    pub span: Span,
}

impl<V: Vector> Reader<V> for Leaping<'_, V> {
    #[inline(always)]
    fn next(&mut self, step: usize) -> Quad<V> {
        let mut xs: Quad<V> = self.ends[0].next(step);
        for ((x, target), count) in
            xs.iter_mut().zip(self.ends[1].next(step)).zip(step * STEP + 1..)
        {
            *x = (target - *x).mul_add(count as f32 / self.span.length as f32, *x);
        }
        xs
    }
}
