//! Karplus and Strong's drum: each sample keeps its sign only by chance.

use super::LANES;
use super::random::Random;
use fearless_simd::{f32x8, prelude::*};

#[derive(Clone, Copy, Default)]
pub struct Blend {
    /// The chance, 0–1, that a sample is negated.
    pub flips: f32,
    pub random: Random,
}

impl Blend {
    #[inline(always)]
    pub fn tick(&mut self, x: f32) -> f32 {
        if self.random.unit() < self.flips { -x } else { x }
    }

    #[inline(always)]
    pub fn tick8<S: Simd>(&mut self, simd: S, x: f32x8<S>) -> f32x8<S> {
        let mut signs: [f32; LANES] = [1.0; LANES];
        for sign in &mut signs {
            *sign = self.tick(1.0);
        }
        x * f32x8::from_slice(simd, &signs)
    }
}
