//! Turns eight strings' samples into vectors that hold one moment of each string, and back.

use super::LANES;
use fearless_simd::{f32x4, f32x8, prelude::*};
use std::cell::Cell;
use std::marker::PhantomData;

/// Samples that are turned at a time: as many as half a vector holds.
pub const STEP: usize = 4;

/// Four values in a row, for each of eight strings.
pub type Quad<S> = [f32x8<S>; STEP];
/// Four values that one string keeps for a filter. Spare lanes repeat a string, so it is shared.
pub type Kept = Cell<[f32; STEP]>;

/// Within each half, since moves between the halves are slow.
#[inline(always)]
fn transpose<S: Simd>(quad: Quad<S>) -> Quad<S> {
    let [a, b, c, d] = quad;
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = a.simd.level().as_avx2() {
        let [w, x, y, z] =
            transpose_avx2(avx2, [a.to_array(), b.to_array(), c.to_array(), d.to_array()]);
        return [
            w.simd_into(a.simd),
            x.simd_into(a.simd),
            y.simd_into(a.simd),
            z.simd_into(a.simd),
        ];
    }
    let [a, b, c, d] = [a.split(), b.split(), c.split(), d.split()];
    let (low, high) = (transpose_half([a.0, b.0, c.0, d.0]), transpose_half([a.1, b.1, c.1, d.1]));
    [
        low[0].combine(high[0]),
        low[1].combine(high[1]),
        low[2].combine(high[2]),
        low[3].combine(high[3]),
    ]
}

#[inline(always)]
fn transpose_half<S: Simd>([a, b, c, d]: [f32x4<S>; STEP]) -> [f32x4<S>; STEP] {
    let (first, second) = (a.interleave(c), b.interleave(d));
    let (early, late) = (first.0.interleave(second.0), first.1.interleave(second.1));
    [early.0, early.1, late.0, late.1]
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    /// Written out, since the compiler would take the shuffles apart and merge them with the
    /// loads and stores, at three times the cost.
    #[inline(always)]
    fn transpose_avx2(avx2: Avx2, quad: [[f32; LANES]; STEP]) -> [[f32; LANES]; STEP] {
        use std::arch::x86_64::__m256;
        // SAFETY: both types are any eight floats, and the shuffles touch only their registers.
        unsafe {
            let [a, b, c, d]: [__m256; STEP] = std::mem::transmute(quad);
            let (w, x, y, z): (__m256, __m256, __m256, __m256);
            std::arch::asm!(
                "vshufps {t}, {a}, {b}, 0x44",
                "vshufps {a}, {a}, {b}, 0xEE",
                "vshufps {b}, {c}, {d}, 0x44",
                "vshufps {d}, {c}, {d}, 0xEE",
                "vshufps {c}, {t}, {b}, 0x88",
                "vshufps {t}, {t}, {b}, 0xDD",
                "vshufps {b}, {a}, {d}, 0x88",
                "vshufps {a}, {a}, {d}, 0xDD",
                a = inout(ymm_reg) a => z,
                b = inout(ymm_reg) b => y,
                c = inout(ymm_reg) c => w,
                d = inout(ymm_reg) d => _,
                t = out(ymm_reg) x,
                options(pure, nomem, nostack, preserves_flags),
            );
            std::mem::transmute([w, x, y, z])
        }
    }
);

/// `row` gives the four values of a lane.
#[inline(always)]
pub fn gather<S: Simd>(simd: S, row: impl Fn(usize) -> [f32; STEP]) -> Quad<S> {
    let mut rows: Quad<S> = [f32x8::splat(simd, 0.0); STEP];
    for (lane, both) in rows.iter_mut().enumerate() {
        *both =
            f32x4::from_slice(simd, &row(lane)).combine(f32x4::from_slice(simd, &row(STEP + lane)));
    }
    transpose(rows)
}

#[inline(always)]
pub fn scatter<S: Simd>(quad: Quad<S>, keep: impl Fn(usize, [f32; STEP])) {
    for (lane, both) in transpose(quad).into_iter().enumerate() {
        let (low, high): (f32x4<S>, f32x4<S>) = both.split();
        keep(lane, low.to_array());
        keep(STEP + lane, high.to_array());
    }
}

/// Eight runs of samples of the same length. They may overlap.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    starts: [*mut [f32; STEP]; LANES],
    steps: usize,
    samples: PhantomData<&'a [Cell<f32>]>,
}

impl<'a> Rows<'a> {
    #[inline(always)]
    pub fn new(steps: usize, row: impl Fn(usize) -> &'a [Cell<f32>]) -> Self {
        let mut starts: [*mut [f32; STEP]; LANES] = [std::ptr::null_mut(); LANES];
        for (lane, start) in starts.iter_mut().enumerate() {
            *start = row(lane).as_chunks::<STEP>().0[..steps].as_ptr().cast_mut().cast();
        }
        Self { starts, steps, samples: PhantomData }
    }

    #[inline(always)]
    pub fn read<S: Simd>(&self, simd: S, step: usize) -> Quad<S> {
        assert!(step < self.steps);
        // SAFETY: each row has that many steps, and a `Cell<f32>` is laid out as an `f32`.
        gather(simd, |lane| unsafe { self.starts[lane].add(step).read() })
    }

    #[inline(always)]
    pub fn write<S: Simd>(&self, step: usize, quad: Quad<S>) {
        assert!(step < self.steps);
        // SAFETY: as in `read`; cells may be written through a shared reference.
        scatter(quad, |lane, row| unsafe { self.starts[lane].add(step).write(row) });
    }
}
