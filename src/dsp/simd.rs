//! Picks the instruction set at run time.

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
