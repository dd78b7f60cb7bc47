//! Moves data between strings and vectors, in which each string has a lane.
//!
//! This file holds all the unsafe code of the sound engine.

use fearless_simd::{f32x4, f32x8, prelude::*};
use std::cell::Cell;
use std::marker::PhantomData;

/// The values in a vector.
pub const LANES: usize = 8;
/// The samples of a string that are transposed at a time.
pub const TILE: usize = 4;

/// Consecutive samples of `LANES` strings.
pub type Tile<S> = [f32x8<S>; TILE];

/// `row` gives the values of a lane.
#[inline(always)]
pub fn gather<S: Simd>(simd: S, row: impl Fn(usize) -> [f32; TILE]) -> Tile<S> {
    let mut rows: Tile<S> = [f32x8::splat(simd, 0.0); TILE];
    for (lane, pair) in rows.iter_mut().enumerate() {
        *pair =
            f32x4::from_slice(simd, &row(lane)).combine(f32x4::from_slice(simd, &row(TILE + lane)));
    }
    transpose_halves(rows)
}

/// `keep` takes the values of a lane.
#[inline(always)]
pub fn scatter<S: Simd>(tile: Tile<S>, mut keep: impl FnMut(usize, [f32; TILE])) {
    for (lane, pair) in transpose_halves(tile).into_iter().enumerate() {
        let (low, high): (f32x4<S>, f32x4<S>) = pair.split();
        keep(lane, low.to_array());
        keep(TILE + lane, high.to_array());
    }
}

#[inline(always)]
fn transpose<S: Simd>([a, b, c, d]: [f32x4<S>; TILE]) -> [f32x4<S>; TILE] {
    let (first, second) = (a.interleave(c), b.interleave(d));
    let (early, late) = (first.0.interleave(second.0), first.1.interleave(second.1));
    [early.0, early.1, late.0, late.1]
}

/// Each half on its own, since moves between the halves are slow.
#[inline(always)]
fn transpose_halves<S: Simd>([a, b, c, d]: Tile<S>) -> Tile<S> {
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
    fn transpose_avx2(avx2: Avx2, tile: [[f32; LANES]; TILE]) -> [[f32; LANES]; TILE] {
        use std::arch::x86_64::__m256;
        // SAFETY: both types are any eight floats, and the shuffles touch only their registers.
        unsafe {
            let [a, b, c, d]: [__m256; TILE] = std::mem::transmute(tile);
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

/// The bytes before a tile in its row. If the compiler saw them rise evenly, it would step a pointer for
/// each row, and has too few registers for that.
#[inline(always)]
fn opaque_offset(index: usize) -> usize {
    let offset: usize = index * size_of::<[f32; TILE]>();
    #[cfg(target_arch = "x86_64")]
    // SAFETY: there is no instruction in it.
    let offset: usize = unsafe {
        let same: usize;
        std::arch::asm!("/* {0} */", inout(reg) offset => same, options(pure, nomem, nostack, preserves_flags));
        same
    };
    offset
}

/// A run of samples for each lane, all of one length. They may overlap.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    starts: [*mut [f32; TILE]; LANES],
    tile_count: usize,
    samples: PhantomData<&'a [Cell<f32>]>,
}

impl<'a> Rows<'a> {
    /// `length` samples of each lane's line, which end that lane's delay before the line does.
    #[inline(always)]
    pub fn at_ends(length: usize, of: impl Fn(usize) -> (&'a [Cell<f32>], usize)) -> Self {
        let tile_count: usize = length / TILE;
        let mut starts: [*mut [f32; TILE]; LANES] = [std::ptr::null_mut(); LANES];
        for (lane, start) in starts.iter_mut().enumerate() {
            let (line, delay): (&[Cell<f32>], usize) = of(lane);
            *start = line[line.len() - length - delay..][..length].as_ptr().cast_mut().cast();
        }
        Self { starts, tile_count, samples: PhantomData }
    }

    #[inline(always)]
    pub fn read<S: Simd>(&self, simd: S, index: usize) -> Tile<S> {
        assert!(index < self.tile_count);
        let offset: usize = opaque_offset(index);
        // SAFETY: each lane's row has that many tiles, and a `Cell<f32>` is laid out as an `f32`.
        gather(simd, |lane| unsafe { self.starts[lane].byte_add(offset).read() })
    }

    #[inline(always)]
    pub fn write<S: Simd>(&self, index: usize, tile: Tile<S>) {
        assert!(index < self.tile_count);
        let offset: usize = opaque_offset(index);
        // SAFETY: as in `read`; cells may be written through a shared reference.
        scatter(tile, |lane, row| unsafe { self.starts[lane].byte_add(offset).write(row) });
    }

    #[inline(always)]
    pub fn read_sample<S: Simd>(&self, simd: S, n: usize) -> f32x8<S> {
        assert!(n / TILE < self.tile_count);
        // SAFETY: as in `read`.
        f32x8::from_fn(simd, |lane| unsafe { self.starts[lane].cast::<f32>().add(n).read() })
    }

    /// Of lanes that share a row, the first one's sample stays.
    #[inline(always)]
    pub fn write_sample<S: Simd>(&self, n: usize, samples: f32x8<S>) {
        assert!(n / TILE < self.tile_count);
        for (start, sample) in self.starts.iter().zip(samples.to_array()).rev() {
            // SAFETY: as in `write`.
            unsafe { start.cast::<f32>().add(n).write(sample) };
        }
    }
}

/// A filter's numbers for one string, which `Lanes` holds for `LANES` strings.
///
/// # Safety
/// `Self` must be laid out as an array of `f32`, and `Lanes` as one of as many vectors.
/// `per_lane!` sees to that.
pub unsafe trait PerLane: Copy + Default {
    type Lanes<S: Simd>: Copy;
}

/// Declares a struct whose fields are `T` or arrays of it: `f32` for one string, and a vector for a
/// batch.
macro_rules! per_lane {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $type:ty,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Default)]
        #[repr(C)]
        pub struct $name<T = f32> {
            $($(#[$field_doc])* $field: $type,)+
        }

        // SAFETY: the fields lie in C's order, and `field_count` checks that all scale with `T`.
        unsafe impl $crate::dsp::simd::transpose::PerLane for $name {
            type Lanes<S: fearless_simd::Simd> = $name<fearless_simd::f32x8<S>>;
        }
    };
}
pub(crate) use per_lane;

const fn field_count<T: PerLane, S: Simd>() -> usize {
    assert!(size_of::<T::Lanes<S>>() == LANES * size_of::<T>());
    size_of::<T>() / size_of::<f32>()
}

/// `of` gives the struct of a lane.
#[inline(always)]
pub fn gather_fields<'a, T: PerLane + 'a, S: Simd>(
    simd: S,
    of: impl Fn(usize) -> &'a T,
) -> T::Lanes<S> {
    let count: usize = const { field_count::<T, S>() };
    let mut lanes = std::mem::MaybeUninit::<T::Lanes<S>>::uninit();
    let vectors: *mut f32x8<S> = lanes.as_mut_ptr().cast();
    let fields = |lane: usize| -> *const f32 { std::ptr::from_ref(of(lane)).cast() };
    // SAFETY: by `PerLane`, both sides are arrays of `count`, and each vector is written.
    unsafe {
        for first in (0..count / TILE).map(|tile| tile * TILE) {
            let tile: Tile<S> =
                gather(simd, |lane| fields(lane).add(first).cast::<[f32; TILE]>().read());
            vectors.add(first).cast::<Tile<S>>().write(tile);
        }
        for index in count - count % TILE..count {
            vectors.add(index).write(f32x8::from_fn(simd, |lane| fields(lane).add(index).read()));
        }
        lanes.assume_init()
    }
}

/// Stores each lane in the struct that `field` finds in the owner of that lane.
#[inline(always)]
pub fn scatter_fields<T: PerLane, S: Simd, Owner>(
    lanes: &T::Lanes<S>,
    owners: &mut [Owner],
    field: impl Fn(&mut Owner) -> &mut T,
) {
    let count: usize = const { field_count::<T, S>() };
    let vectors: *const f32x8<S> = std::ptr::from_ref(lanes).cast();
    let mut fields = |lane: usize| -> Option<*mut f32> {
        owners.get_mut(lane).map(|owner| std::ptr::from_mut(field(owner)).cast())
    };
    // SAFETY: by `PerLane`, both sides are arrays of `count`.
    unsafe {
        for first in (0..count / TILE).map(|tile| tile * TILE) {
            scatter(
                vectors.add(first).cast::<Tile<S>>().read(),
                #[inline(always)]
                |lane, row| {
                    if let Some(fields) = fields(lane) {
                        fields.add(first).cast::<[f32; TILE]>().write(row);
                    }
                },
            );
        }
        for lane in 0..LANES {
            let Some(fields) = fields(lane) else { break };
            for index in count - count % TILE..count {
                fields.add(index).write(vectors.add(index).read()[lane]);
            }
        }
    }
}
