//! Vectors: the choice of instruction set, moving samples between lanes, and work on whole blocks.

pub mod math;
pub mod mix;
pub mod oscillator;
pub mod peak_follower;
pub mod svf;
pub mod transpose;

/// Evaluates `$body` compiled for the instruction set `$simd`.
macro_rules! vectorize {
    ($simd:ident, $body:expr) => {
        fearless_simd::Simd::vectorize(
            $simd,
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use vectorize;

/// The same with `$simd` as the best instruction set for vectors of eight. On x86-64 that is AVX2
/// or else SSE2: the other levels would add code and no speed.
macro_rules! with_simd {
    ($simd:ident => $body:expr) => { with_simd!(fearless_simd::Level::new(), $simd => $body) };
    ($level:expr, $simd:ident => $body:expr) => {{
        let level: fearless_simd::Level = $level;
        #[cfg(target_arch = "x86_64")]
        match (level.as_avx2(), level.as_sse2()) {
            (Some($simd), _) => $crate::dsp::simd::vectorize!($simd, $body),
            (None, Some($simd)) => $crate::dsp::simd::vectorize!($simd, $body),
            // Every x86-64 processor has SSE2.
            (None, None) => {}
        }
        #[cfg(not(target_arch = "x86_64"))]
        fearless_simd::dispatch!(level, $simd => $body);
    }};
}
pub(crate) use with_simd;
