//! Turns several strings' samples into vectors that hold one moment of each string, and back.

use super::LANES;
use fearless_simd::{f32x4, f32x8, prelude::*};
use std::cell::Cell;
use std::marker::PhantomData;

/// Samples that are turned at a time: as many as half a full vector holds.
pub const STEP: usize = 4;

/// Four values in a row, for each string.
pub type Quad<V> = [V; STEP];
/// Four values that one string keeps for a filter. Spare lanes repeat a string, so it is shared.
pub type Kept = Cell<[f32; STEP]>;

/// A value for each of four or eight strings.
pub trait Vector: SimdFloat<Self::Level, Element = f32> {
    type Level: Simd;

    /// `row` gives the four values of a lane.
    fn gather(simd: Self::Level, row: impl Fn(usize) -> [f32; STEP]) -> Quad<Self>;

    fn scatter(quad: Quad<Self>, keep: impl Fn(usize, [f32; STEP]));
}

impl<S: Simd> Vector for f32x4<S> {
    type Level = S;

    #[inline(always)]
    fn gather(simd: S, row: impl Fn(usize) -> [f32; STEP]) -> Quad<Self> {
        let mut rows: Quad<Self> = [Self::splat(simd, 0.0); STEP];
        for (lane, vector) in rows.iter_mut().enumerate() {
            *vector = Self::from_slice(simd, &row(lane));
        }
        transpose(rows)
    }

    #[inline(always)]
    fn scatter(quad: Quad<Self>, keep: impl Fn(usize, [f32; STEP])) {
        for (lane, row) in transpose(quad).iter().enumerate() {
            keep(lane, row.to_array());
        }
    }
}

impl<S: Simd> Vector for f32x8<S> {
    type Level = S;

    #[inline(always)]
    fn gather(simd: S, row: impl Fn(usize) -> [f32; STEP]) -> Quad<Self> {
        let mut rows: Quad<Self> = [Self::splat(simd, 0.0); STEP];
        for (lane, both) in rows.iter_mut().enumerate() {
            *both = f32x4::from_slice(simd, &row(lane))
                .combine(f32x4::from_slice(simd, &row(STEP + lane)));
        }
        transpose_halves(rows)
    }

    #[inline(always)]
    fn scatter(quad: Quad<Self>, keep: impl Fn(usize, [f32; STEP])) {
        for (lane, both) in transpose_halves(quad).into_iter().enumerate() {
            let (low, high): (f32x4<S>, f32x4<S>) = both.split();
            keep(lane, low.to_array());
            keep(STEP + lane, high.to_array());
        }
    }
}

#[inline(always)]
fn transpose<S: Simd>([a, b, c, d]: Quad<f32x4<S>>) -> Quad<f32x4<S>> {
    let (first, second) = (a.interleave(c), b.interleave(d));
    let (early, late) = (first.0.interleave(second.0), first.1.interleave(second.1));
    [early.0, early.1, late.0, late.1]
}

/// Each half on its own, since moves between the halves are slow.
#[inline(always)]
fn transpose_halves<S: Simd>([a, b, c, d]: Quad<f32x8<S>>) -> Quad<f32x8<S>> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = a.simd.level().as_avx2() {
        let [w, x, y, z] = transpose_avx2(avx2, [*a, *b, *c, *d]);
        let simd: S = a.simd;
        return [w.simd_into(simd), x.simd_into(simd), y.simd_into(simd), z.simd_into(simd)];
    }
    let [a, b, c, d] = [a.split(), b.split(), c.split(), d.split()];
    let ([w, x, y, z], high) = (transpose([a.0, b.0, c.0, d.0]), transpose([a.1, b.1, c.1, d.1]));
    [w.combine(high[0]), x.combine(high[1]), y.combine(high[2]), z.combine(high[3])]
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

/// A run of samples for each lane, all of one length. They may overlap.
#[derive(Clone, Copy)]
pub struct Rows<'a, V> {
    starts: [*mut [f32; STEP]; LANES],
    steps: usize,
    samples: PhantomData<(&'a [Cell<f32>], V)>,
}

impl<'a, V: Vector> Rows<'a, V> {
    #[inline(always)]
    pub fn new(steps: usize, row: impl Fn(usize) -> &'a [Cell<f32>]) -> Self {
        let mut starts: [*mut [f32; STEP]; LANES] = [std::ptr::null_mut(); LANES];
        for (lane, start) in starts[..V::LEN].iter_mut().enumerate() {
            *start = row(lane).as_chunks::<STEP>().0[..steps].as_ptr().cast_mut().cast();
        }
        Self { starts, steps, samples: PhantomData }
    }

    #[inline(always)]
    pub fn read(&self, simd: V::Level, step: usize) -> Quad<V> {
        assert!(step < self.steps);
        // SAFETY: each lane's row has that many steps, and a `Cell<f32>` is laid out as an `f32`.
        V::gather(simd, |lane| unsafe { self.starts[..V::LEN][lane].add(step).read() })
    }

    #[inline(always)]
    pub fn write(&self, step: usize, quad: Quad<V>) {
        assert!(step < self.steps);
        // SAFETY: as in `read`; cells may be written through a shared reference.
        V::scatter(quad, |lane, row| unsafe { self.starts[..V::LEN][lane].add(step).write(row) });
    }
}
