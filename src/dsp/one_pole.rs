//! y[n] = x[n] + pole · y[n − 1]. The factor that brings its gain at DC to 1 is the caller's.
//!
//! In a vector, each half is summed on its own, since moves within a half are cheap, and then takes
//! what the halves before it carry over.

use super::LANES;
use fearless_simd::{f32x4, f32x8, prelude::*, u8x32};

/// The bytes of a half's fourth lane.
const LAST_OF_EACH_HALF: [u8; 32] = {
    let (mut bytes, mut n): ([u8; 32], usize) = ([0; 32], 0);
    while n < bytes.len() {
        bytes[n] = 12 + n as u8 % 4;
        n += 1;
    }
    bytes
};

#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub struct OnePole {
    /// For each half of the last vector, in all its lanes: its own last sum, and what it was carried.
    ends: [f32; LANES],
    carried: [f32; LANES],
    /// The pole to the powers 1 to 4, and 8.
    powers: [f32; 4],
    eighth: f32,
}

impl OnePole {
    pub fn set_pole(&mut self, pole: f64) {
        self.resume(self.last());
        let square: f64 = pole * pole;
        // Smaller factors are inaudible, and their products would be denormal.
        let floored = |power: f64| -> f32 { if power > 1e-12 { power as f32 } else { 0.0 } };
        self.powers = [pole, square, square * pole, square * square].map(floored);
        self.eighth = floored(square * square * square * square);
    }

    #[inline(always)]
    pub fn has_pole(&self) -> bool {
        self.powers[0] != 0.0
    }

    #[inline(always)]
    fn last(&self) -> f32 {
        self.ends[LANES - 1] + self.powers[3] * self.carried[LANES - 1]
    }

    /// Goes on as if its last output had been `last`.
    #[inline(always)]
    pub fn resume(&mut self, last: f32) {
        (self.ends, self.carried) = ([0.0, 0.0, 0.0, 0.0, last, last, last, last], [0.0; LANES]);
    }

    #[inline(always)]
    pub fn tick(&mut self, x: f32) -> f32 {
        let y: f32 = x + self.powers[0] * self.last();
        self.resume(y);
        y
    }

    #[inline(always)]
    pub fn tick8<S: Simd, const N: usize>(&mut self, simd: S, xs: &mut [f32x8<S>; N]) {
        let zero: f32x8<S> = f32x8::splat(simd, 0.0);
        for x in &mut *xs {
            *x = zero.slide_within_blocks::<3>(*x).mul_add(self.powers[0], *x);
        }
        for x in &mut *xs {
            *x = zero.slide_within_blocks::<2>(*x).mul_add(self.powers[1], *x);
        }
        let (mut before, mut carried) =
            (f32x8::from_slice(simd, &self.ends), f32x8::from_slice(simd, &self.carried));
        for x in xs {
            let ends: f32x8<S> =
                x.swizzle_dyn_within_blocks(u8x32::from_slice(simd, &LAST_OF_EACH_HALF));
            carried = carried
                .mul_add(self.eighth, before.mul_add(self.powers[3], before.slide::<4>(ends)));
            *x = f32x8::block_splat(f32x4::from_slice(simd, &self.powers)).mul_add(carried, *x);
            before = ends;
        }
        (self.ends, self.carried) = (before.to_array(), carried.to_array());
    }
}
