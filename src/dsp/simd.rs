//! Picks the instruction set at run time, and moves vectors in and out of memory.

use super::LANES;
use fearless_simd::{f32x8, prelude::*};
use std::cell::Cell;

/// Evaluates `$body` with `$simd` as the best instruction set for vectors of eight. On x86-64
/// that is AVX2 or else SSE2: the other levels would add code and no speed.
macro_rules! with_simd {
    ($level:expr, $simd:ident => $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        let result = match ($level.as_avx2(), $level.as_sse2()) {
            (Some($simd), _) => fearless_simd::Simd::vectorize($simd, #[inline(always)] || $body),
            (None, Some($simd)) => fearless_simd::Simd::vectorize($simd, #[inline(always)] || $body),
            // Every x86-64 processor has SSE2.
            (None, None) => Default::default(),
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!($level, $simd => $body);
        result
    }};
}
pub(crate) use with_simd;

/// The first eight of `cells`. A string's loop reads and writes one line, so it holds it as cells.
#[inline(always)]
pub fn load<S: Simd>(simd: S, cells: &[Cell<f32>]) -> f32x8<S> {
    // SAFETY: a `Cell<f32>` is laid out as an `f32`, and there are eight of them.
    f32x8::from_slice(simd, &unsafe { cells[..LANES].as_ptr().cast::<[f32; LANES]>().read() })
}

#[inline(always)]
pub fn store<S: Simd>(x: f32x8<S>, cells: &[Cell<f32>]) {
    // SAFETY: as in `load`; cells may be written through a shared reference.
    unsafe { cells[..LANES].as_ptr().cast::<[f32; LANES]>().cast_mut().write(x.to_array()) }
}
