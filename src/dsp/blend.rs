//! Karplus and Strong's drum: each sample keeps its sign only by chance.

use super::LANES;
use super::lanes::Vector;
use super::random::Random;
use fearless_simd::prelude::*;
use std::cell::Cell;

#[derive(Clone, Default)]
pub struct Blend {
    /// The chance, 0–1, that a sample is negated.
    pub flips: f32,
    pub random: Cell<Random>,
}

impl Blend {
    #[inline(always)]
    pub fn tick(&mut self, x: f32) -> f32 {
        if self.flips > 0.0 && self.random.get_mut().unit() < self.flips { -x } else { x }
    }
}

pub struct Blends<V: Vector> {
    flips: V,
    randoms: [Random; LANES],
}

impl<V: Vector> Blends<V> {
    #[inline(always)]
    pub fn gather<'a>(simd: V::Level, of: impl Fn(usize) -> &'a Blend) -> Self {
        Self {
            flips: V::from_fn(simd, |lane| of(lane).flips),
            randoms: std::array::from_fn(|lane| of(lane).random.get()),
        }
    }

    #[inline(always)]
    pub fn run(&mut self, xs: &mut [V]) {
        for x in xs {
            let mut chances: [f32; LANES] = [0.0; LANES];
            for (chance, random) in chances.iter_mut().zip(&mut self.randoms) {
                *chance = random.unit();
            }
            *x = V::from_slice(x.token(), &chances[..V::LEN]).simd_lt(self.flips).select(-*x, *x);
        }
    }

    #[inline(always)]
    pub fn scatter<'a>(&self, of: impl Fn(usize) -> &'a Blend) {
        for (lane, random) in self.randoms.into_iter().enumerate().take(V::LEN) {
            if of(lane).flips > 0.0 {
                of(lane).random.set(random);
            }
        }
    }
}
