//! Buzz: at the crest of its swing the string touches a fret or a flat bridge, and is shorter.
//!
//! The part of the wave that is in contact skips a few samples of the loop, and the rest goes the
//! whole way. Trip after trip that steepens the wave's front, which pours low partials into high
//! ones. The two parts add up to the wave and both rise with it, so neither energy nor a peak can
//! grow, and the front stays a few samples wide, too blunt to alias audibly.

use super::lanes::{Kept, Quad, STEP, Vector};
use fearless_simd::prelude::*;

/// About the time that contact saves.
const SHORTCUT_S: f64 = 42e-6;
const LONGEST_DELAY: usize = 2 * STEP;
/// How far full contact advances the wave on each trip, as a share of the period.
const ADVANCE: f64 = 0.005;
/// The swing, in RMS levels of a plain pluck, that the slightest buzz needs.
const WIDEST_GAP: f64 = 2.5;
/// Contact builds up over this much more swing.
const SOFTNESS: f64 = 2.0;

/// The samples that the bridge adds to a loop out of contact: 0, 1, 2, 4 or 8.
pub fn delay(buzz: f64, period: f64, rate: f64) -> usize {
    if buzz <= 0.0 {
        return 0;
    }
    let samples: usize =
        ((SHORTCUT_S * rate).log2().round().exp2() as usize).clamp(1, LONGEST_DELAY);
    if period > 4.0 + 2.0 * samples as f64 { samples } else { 0 }
}

#[derive(Clone, Default)]
pub struct Bridge {
    delay: usize,
    /// The gap, the softness and the depth of contact; and 1 if it is on.
    shape: [f32; STEP],
    /// The latest samples of the part that goes the whole way, oldest first.
    free: [Kept; 2],
}

impl Bridge {
    /// `buzz` is 0–1, and `force` the level of the pluck against a plain one.
    pub fn set(&mut self, delay: usize, buzz: f64, force: f64, period: f64) {
        if std::mem::replace(&mut self.delay, delay) == 0 {
            self.free = Default::default();
        }
        let depth: f64 = (buzz * ADVANCE * period / delay as f64).min(0.9);
        self.shape = match delay {
            0 => [0.0, 1.0, 0.0, 0.0],
            _ => [WIDEST_GAP * (1.0 - buzz).powi(2) / force, SOFTNESS / force, depth, 1.0],
        }
        .map(|value| value as f32);
    }

    #[inline(always)]
    pub fn tick(&mut self, x: f32) -> f32 {
        let [gap, softness, depth, _] = self.shape;
        let pressed: f32 = (x - gap).max(0.0);
        let touching: f32 = depth * pressed * pressed / (pressed + softness);
        let free: [[f32; STEP]; 2] = [self.free[0].get(), self.free[1].get()];
        let [[_, a, b, c], [d, e, f, g]] = free;
        self.free = [[a, b, c, d].into(), [e, f, g, x - touching].into()];
        touching + free.as_flattened()[LONGEST_DELAY - self.delay]
    }
}

/// The delay depends on the sample rate alone, so the bridges that are on agree in it.
pub struct Bridges<V: Vector> {
    delay: usize,
    shape: Quad<V>,
    free: [Quad<V>; 2],
}

impl<V: Vector> Bridges<V> {
    #[inline(always)]
    pub fn gather<'a>(simd: V::Level, of: impl Fn(usize) -> &'a Bridge) -> Self {
        Self {
            delay: (0..V::LEN).fold(0, |delay, lane| delay | of(lane).delay),
            shape: V::gather(simd, |lane| of(lane).shape),
            free: [
                V::gather(simd, |lane| of(lane).free[0].get()),
                V::gather(simd, |lane| of(lane).free[1].get()),
            ],
        }
    }

    #[inline(always)]
    pub fn run(&mut self, tile: &[Quad<V>], sink: impl Fn(usize, Quad<V>)) {
        match self.delay {
            1 => self.run_with::<1>(tile, sink),
            2 => self.run_with::<2>(tile, sink),
            4 => self.run_with::<4>(tile, sink),
            _ => self.run_with::<LONGEST_DELAY>(tile, sink),
        }
    }

    #[inline(always)]
    fn run_with<const DELAY: usize>(&mut self, tile: &[Quad<V>], sink: impl Fn(usize, Quad<V>)) {
        let [gap, softness, depth, on] = self.shape;
        let Some(kept) = self.free.as_flattened_mut().last_chunk_mut::<DELAY>() else { return };
        let mut free: [V; DELAY] = *kept;
        for (step, &(mut xs)) in tile.iter().enumerate() {
            let mut touchings: Quad<V> = [V::splat(gap.token(), 0.0); STEP];
            if xs[0].max(xs[1]).max(xs[2].max(xs[3])).simd_gt(gap).any_true() {
                for (touching, x) in touchings.iter_mut().zip(&xs) {
                    let pressed: V = (*x - gap).max(0.0);
                    *touching = pressed * pressed / (pressed + softness);
                }
            }
            for (x, &touching) in xs.iter_mut().zip(&touchings) {
                let late: V = on.simd_gt(0.0).select(free[0], *x);
                for n in 1..DELAY {
                    free[n - 1] = free[n];
                }
                free[DELAY - 1] = (-touching).mul_add(depth, *x);
                *x = touching.mul_add(depth, late);
            }
            sink(step, xs);
        }
        *kept = free;
    }

    #[inline(always)]
    pub fn scatter<'a>(&self, of: impl Fn(usize) -> &'a Bridge) {
        V::scatter(self.free[0], |lane, free| of(lane).free[0].set(free));
        V::scatter(self.free[1], |lane, free| of(lane).free[1].set(free));
    }
}
