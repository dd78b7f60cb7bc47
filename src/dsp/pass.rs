//! The innermost loop of a string, in vector and scalar form.

use super::filters::{EVERYTHING, Filters, PHYSICAL, TAPS_ONLY, WITH_POLE};
use super::interpolator::{Reader, Taps};
use super::mix::RAMP;
use super::simd::store;
use super::{CHUNK, LANES};
use fearless_simd::{f32x8, prelude::*};
use std::cell::Cell;

/// Vectors that are computed side by side, where the loop is long enough.
const BATCH: usize = 4;

/// The last `length` samples of a line, to be filled by running the loop.
#[derive(Clone, Copy)]
pub struct Pass<'a> {
    pub from: &'a Taps,
    /// Taps to cross-fade to, over at most a chunk. That never adds energy, and is as good as
    /// retuning every sample as long as the two lie within a sample of each other.
    pub to: Option<&'a Taps>,
    /// Added into the loop.
    pub drive: Option<&'a [f32]>,
    /// One vector, or whole chunks.
    pub length: usize,
}

impl Pass<'_> {
    #[inline(always)]
    pub fn run<S: Simd>(self, simd: S, filters: &mut Filters, line: &mut [f32]) {
        let to: &Taps = self.to.unwrap_or(self.from);
        match (filters.stages, self.from.is_short && to.is_short) {
            // Samples can be computed at once only if none of them feeds another.
            _ if self.from.nearest.min(to.nearest) < LANES => self.run_scalar(filters, line),
            (TAPS_ONLY, _) => self.run_widest::<S, true, TAPS_ONLY>(simd, filters, line),
            (WITH_POLE, true) => self.run_widest::<S, false, WITH_POLE>(simd, filters, line),
            (PHYSICAL, true) => self.run_apart::<S, false, PHYSICAL>(simd, filters, line),
            (PHYSICAL, false) => self.run_apart::<S, true, PHYSICAL>(simd, filters, line),
            _ => self.run_apart::<S, true, EVERYTHING>(simd, filters, line),
        }
    }

    /// In a function of its own, which leaves the caller's registers to the plain forms.
    #[inline(never)]
    fn run_apart<S: Simd, const LONG: bool, const STAGES: u8>(
        self,
        simd: S,
        filters: &mut Filters,
        line: &mut [f32],
    ) {
        simd.vectorize(
            #[inline(always)]
            || self.run_widest::<S, LONG, STAGES>(simd, filters, line),
        );
    }

    #[inline(always)]
    fn run_widest<S: Simd, const LONG: bool, const STAGES: u8>(
        self,
        simd: S,
        filters: &mut Filters,
        line: &mut [f32],
    ) {
        match self.from.nearest.min(self.to.unwrap_or(self.from).nearest).min(self.length) / LANES {
            // Bare taps have no long chain to hide, and are short of registers.
            BATCH.. if STAGES != TAPS_ONLY => {
                self.run_vectors::<S, BATCH, LONG, STAGES>(simd, filters, line)
            }
            2.. if STAGES != EVERYTHING => {
                self.run_vectors::<S, 2, LONG, STAGES>(simd, filters, line)
            }
            _ => self.run_vectors::<S, 1, LONG, STAGES>(simd, filters, line),
        }
    }

    #[inline(always)]
    fn run_vectors<S: Simd, const N: usize, const LONG: bool, const STAGES: u8>(
        self,
        simd: S,
        filters: &mut Filters,
        line: &mut [f32],
    ) {
        let line: &[Cell<f32>] = Cell::from_mut(line).as_slice_of_cells();
        let now: usize = line.len() - self.length;
        let mut from: Reader<S, LONG> = self.from.reader(simd, line, now, self.length);
        let mut to: Option<Reader<S, LONG>> = None;
        if let Some(taps) = self.to {
            to = Some(taps.reader(simd, line, now, self.length));
        }
        for (batch, out) in line[now..].chunks_exact(N * LANES).enumerate() {
            let done: usize = batch * N * LANES;
            let mut xs: [f32x8<S>; N] = from.next(done);
            if let Some(to) = &mut to {
                let fades = RAMP[done..][..N * LANES].chunks_exact(LANES);
                for ((x, target), fade) in xs.iter_mut().zip(to.next::<N>(done)).zip(fades) {
                    let fade: f32x8<S> = f32x8::from_slice(simd, fade);
                    *x = (target - *x).mul_add(if N == 1 { fade * self.haste() } else { fade }, *x);
                }
            }
            filters.tick8::<S, N, STAGES>(simd, &mut xs);
            if let Some(drive) = self.drive {
                for (x, drive) in xs.iter_mut().zip(drive[done..][..N * LANES].chunks_exact(LANES))
                {
                    *x += f32x8::from_slice(simd, drive);
                }
            }
            for (x, out) in xs.into_iter().zip(out.chunks_exact(LANES)) {
                store(x, out);
            }
        }
    }

    /// How much faster than over a chunk the taps fade.
    #[inline(always)]
    fn haste(self) -> f32 {
        if self.length == LANES { (CHUNK / LANES) as f32 } else { 1.0 }
    }

    #[inline(never)]
    fn run_scalar(self, filters: &mut Filters, line: &mut [f32]) {
        let origin: usize = line.len() - self.length;
        for at in 0..self.length {
            let mut x: f32 = self.from.tick(line, origin + at);
            if let Some(to) = self.to {
                let fade: f32 = RAMP[at] * self.haste();
                x += (to.tick(line, origin + at) - x) * fade;
            }
            line[origin + at] = filters.tick(x) + self.drive.map_or(0.0, |drive| drive[at]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::design::{Design, Material};
    use crate::dsp::dispersion::sections;
    use crate::dsp::simd::with_simd;
    use crate::dsp::{interpolator::Interpolation, loss::Loss};
    use fearless_simd::Level;

    #[test]
    fn the_vector_loop_agrees_with_the_scalar_loop() {
        let drive: [f32; CHUNK] = std::array::from_fn(|n| (n as f32 * 1.7).sin());
        let plain = Material { decay: 1e-4, damping: 0.6, ..Material::default() };
        let materials = [
            plain,
            Material { inharmonicity: 2e-4, buzz: 0.7, force: 1.0, ..plain },
            Material { loss: Loss::Stretch, interpolation: Interpolation::Thiran2, ..plain },
            Material { loss: Loss::Flat, flips: 0.02, ..plain },
        ];
        for (level, material) in
            [Level::new(), Level::baseline()].into_iter().flat_map(|l| materials.map(|m| (l, m)))
        {
            for (period, moving) in [(33.3, false), (109.09, true), (734.4, false), (1745.5, true)]
            {
                let design = Design::new(
                    period,
                    &material,
                    sections(material.inharmonicity, period),
                    &Default::default(),
                    48_000.0,
                );
                let (from, to) = (design.taps(period), design.taps(period + 0.3));
                let (mut scalar, mut vector) = (vec![0.0; 2000], vec![0.0; 2000]);
                let mut scalar_state = Filters::default();
                scalar_state.set(&design, &material, period);
                let mut vector_state = scalar_state;
                assert!(from.nearest >= LANES);
                for chunk in 0..100 {
                    let drive = (chunk < 3).then_some(&drive[..]);
                    let pass =
                        Pass { from: &from, to: moving.then_some(&to), drive, length: CHUNK };
                    scalar.extend([0.0; CHUNK]);
                    vector.extend([0.0; CHUNK]);
                    pass.run_scalar(&mut scalar_state, &mut scalar);
                    with_simd!(level, simd => pass.run(simd, &mut vector_state, &mut vector));
                }
                assert!(scalar[scalar.len() - 2000..].iter().any(|x| x.abs() > 1e-3));
                let worst =
                    scalar.iter().zip(&vector).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
                assert!(worst < 2e-5, "period {period}: {worst}");
            }
        }
    }
}
