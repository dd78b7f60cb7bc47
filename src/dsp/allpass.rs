//! Thiran's fractional delays. The first order is Jaffe and Smith's tuning allpass.

use super::lanes::{Kept, Quad, Vector};
use fearless_simd::prelude::*;

#[derive(Clone, Copy, PartialEq)]
pub struct Thiran {
    /// (b₀ + b₁z⁻¹ + b₂z⁻²) / (1 + a₁z⁻¹ + a₂z⁻²)
    b: [f32; 3],
    a: [f32; 2],
}

impl Default for Thiran {
    /// No delay at all.
    fn default() -> Self {
        Self { b: [1.0, 0.0, 0.0], a: [0.0; 2] }
    }
}

/// A near-zero coefficient would leave a denormal tail behind each pulse, so it is cut off here.
const TAIL: f32 = 1e-20;
/// Keeps the first-order pole away from the unit circle, where it lies at a delay of 0.
const EPSILON: f64 = 0.1;

impl Thiran {
    /// Splits `delay` into whole samples and a first-order filter.
    pub fn first_order(delay: f64) -> (f64, Self) {
        let whole: f64 = (delay - EPSILON).floor();
        let c: f32 = ((1.0 - (delay - whole)) / (1.0 + (delay - whole))) as f32;
        (whole, Self { b: [c, 1.0, 0.0], a: [c, 0.0] })
    }

    /// As `first_order`. The filter takes 1½ to 2½ samples, where it is most accurate.
    pub fn second_order(delay: f64) -> (f64, Self) {
        let whole: f64 = (delay - 1.5).floor();
        if whole < 1.0 {
            return Self::first_order(delay);
        }
        let d: f64 = delay - whole;
        let a1: f32 = (-2.0 * (d - 2.0) / (d + 1.0)) as f32;
        let a2: f32 = ((d - 1.0) * (d - 2.0) / ((d + 1.0) * (d + 2.0))) as f32;
        (whole, Self { b: [a2, a1, 1.0], a: [a1, a2] })
    }
}

#[derive(Clone, Default)]
pub struct Allpass {
    filter: Thiran,
    /// The last two inputs, then the last two outputs.
    past: Kept,
}

impl Allpass {
    pub fn set(&mut self, filter: Option<Thiran>) {
        if std::mem::replace(&mut self.filter, filter.unwrap_or_default()) == Thiran::default() {
            self.past.take();
        }
    }

    #[inline(always)]
    pub fn tick(&mut self, x: f32) -> f32 {
        let (Thiran { b, a }, [x1, x2, y1, y2]) = (self.filter, self.past.get());
        let y: f32 = b[0] * x + b[1] * x1 + b[2] * x2 - a[1] * y2 - a[0] * y1;
        let y: f32 = if y.abs() < TAIL { 0.0 } else { y };
        self.past.set([x, x1, y, y1]);
        y
    }
}

pub struct Allpasses<V: Vector> {
    b: [V; 3],
    a: [V; 2],
    past: Quad<V>,
}

impl<V: Vector> Allpasses<V> {
    #[inline(always)]
    pub fn gather<'a>(simd: V::Level, of: impl Fn(usize) -> &'a Allpass) -> Self {
        let [b0, b1, b2, a1] = V::gather(simd, |lane| {
            let Thiran { b, a } = of(lane).filter;
            [b[0], b[1], b[2], a[0]]
        });
        Self {
            b: [b0, b1, b2],
            a: [a1, V::from_fn(simd, |lane| of(lane).filter.a[1])],
            past: V::gather(simd, |lane| of(lane).past.get()),
        }
    }

    #[inline(always)]
    pub fn run(&mut self, xs: &mut [V]) {
        let Self { b, a, .. } = *self;
        for x in xs {
            let [x1, x2, y1, y2] = self.past;
            let y: V = b[0] * *x + b[1] * x1 + b[2] * x2 - a[1] * y2 - a[0] * y1;
            let y: V = y.abs().simd_lt(TAIL).select(V::splat(x.token(), 0.0), y);
            (self.past, *x) = ([*x, x1, y, y1], y);
        }
    }

    #[inline(always)]
    pub fn scatter<'a>(&self, of: impl Fn(usize) -> &'a Allpass) {
        V::scatter(self.past, |lane, past| of(lane).past.set(past));
    }
}
