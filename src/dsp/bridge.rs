//! Buzz: at the crest of its swing the string touches a fret or a flat bridge, and is shorter.
//!
//! The part of the wave that is in contact skips a few samples of the loop, and the rest goes the
//! whole way. Trip after trip that steepens the wave's front, which pours low partials into high
//! ones. The two parts add up to the wave and both rise with it, so neither energy nor a peak can
//! grow, and the front stays a few samples wide, too blunt to alias audibly.

use super::LANES;
use fearless_simd::{f32x8, prelude::*};

/// About the time that contact saves.
const SHORTCUT_S: f64 = 42e-6;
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
    let samples: usize = ((SHORTCUT_S * rate).log2().round().exp2() as usize).clamp(1, LANES);
    if period > 4.0 + 2.0 * samples as f64 { samples } else { 0 }
}

#[derive(Clone, Copy, Default)]
pub struct Bridge {
    delay: usize,
    gap: f32,
    softness: f32,
    depth: f32,
    /// The latest samples of the part that goes the whole way, oldest first.
    free: [f32; LANES],
}

impl Bridge {
    /// `buzz` is 0–1, and `force` the level of the pluck against a plain one.
    pub fn set(&mut self, delay: usize, buzz: f64, force: f64, period: f64) {
        self.delay = delay;
        if self.is_on() {
            self.depth = (buzz * ADVANCE * period / delay as f64).min(0.9) as f32;
            self.gap = (WIDEST_GAP * (1.0 - buzz).powi(2) / force) as f32;
            self.softness = (SOFTNESS / force) as f32;
        }
    }

    #[inline(always)]
    pub fn is_on(&self) -> bool {
        self.delay > 0
    }

    #[inline(always)]
    pub fn tick(&mut self, x: f32) -> f32 {
        let pressed: f32 = (x - self.gap).max(0.0);
        let touching: f32 = self.depth * pressed * pressed / (pressed + self.softness);
        let late: f32 = self.free[LANES - self.delay];
        self.free =
            std::array::from_fn(|n| if n + 1 < LANES { self.free[n + 1] } else { x - touching });
        touching + late
    }

    #[inline(always)]
    pub fn tick8<S: Simd, const N: usize>(&mut self, simd: S, xs: &mut [f32x8<S>; N]) {
        let mut frees: [f32x8<S>; N] = *xs;
        for (x, free) in xs.iter_mut().zip(&mut frees) {
            let pressed: f32x8<S> = (*x - self.gap).max(0.0);
            *x = pressed * self.depth * pressed / (pressed + self.softness);
            *free -= *x;
        }
        let mut before: f32x8<S> = f32x8::from_slice(simd, &self.free);
        for (touching, free) in xs.iter_mut().zip(frees) {
            *touching += match self.delay {
                1 => before.slide::<7>(free),
                2 => before.slide::<6>(free),
                4 => before.slide::<4>(free),
                _ => before,
            };
            before = free;
        }
        self.free = before.to_array();
    }
}
