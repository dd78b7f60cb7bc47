//! y[n] = x[n] + pole · y[n − 1]. The factor that brings its gain at DC to 1 is the caller's.

use super::lanes::{Quad, Vector};
use std::cell::Cell;

#[derive(Clone, Default)]
pub struct OnePole {
    pub pole: f32,
    last: Cell<f32>,
}

impl OnePole {
    #[inline(always)]
    pub fn tick(&mut self, x: f32) -> f32 {
        self.last.set(x + self.pole * self.last.get());
        self.last.get()
    }
}

pub struct OnePoles<V: Vector> {
    pole: V,
    last: V,
}

impl<V: Vector> OnePoles<V> {
    #[inline(always)]
    pub fn gather<'a>(simd: V::Level, of: impl Fn(usize) -> &'a OnePole) -> Self {
        Self {
            pole: V::from_fn(simd, |lane| of(lane).pole),
            last: V::from_fn(simd, |lane| of(lane).last.get()),
        }
    }

    /// `POLE` must be set unless all poles are 0.
    #[inline(always)]
    pub fn tick<const POLE: bool>(&mut self, mut xs: Quad<V>) -> Quad<V> {
        for x in &mut xs {
            self.last = if POLE { self.last.mul_add(self.pole, *x) } else { *x };
            *x = self.last;
        }
        xs
    }

    #[inline(always)]
    pub fn scatter<'a>(&self, of: impl Fn(usize) -> &'a OnePole) {
        for (lane, last) in self.last.as_slice().iter().copied().enumerate() {
            of(lane).last.set(last);
        }
    }
}
