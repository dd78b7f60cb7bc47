//! The innermost loop of a string, in vector and scalar form.

use super::filters::{EVERYTHING, Filters, TAPS_ONLY, WITH_POLE};
use super::interpolator::Taps;
use super::mix::RAMP;
use super::{CHUNK, Chunk, LANES};
use fearless_simd::{f32x8, prelude::*};

/// A stretch of the chunk at the end of a line, to be filled by running the loop.
pub struct Pass<'a> {
    pub from: &'a Taps,
    /// Taps to cross-fade to. That never adds energy, and is as good as retuning every sample
    /// as long as the two lie within a sample of each other.
    pub to: Option<&'a Taps>,
    /// Added into the loop.
    pub drive: Option<&'a Chunk>,
    pub start: usize,
    pub length: usize,
}

impl Pass<'_> {
    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, filters: &mut Filters, line: &mut [f32]) {
        if filters.is_plain && !filters.has_pole() {
            self.run_widest::<S, TAPS_ONLY>(simd, filters, line);
            filters.skip(line[line.len() - CHUNK + self.start + self.length - 1]);
        } else if filters.is_plain {
            self.run_widest::<S, WITH_POLE>(simd, filters, line);
        } else {
            simd.vectorize(
                #[inline(always)]
                || self.run_widest::<S, EVERYTHING>(simd, filters, line),
            );
        }
    }

    #[inline(always)]
    fn run_widest<S: Simd, const STAGES: u8>(
        &self,
        simd: S,
        filters: &mut Filters,
        line: &mut [f32],
    ) {
        // Samples can be computed at once only if none of them feeds another.
        match self.from.nearest.min(self.to.unwrap_or(self.from).nearest).min(self.length) / LANES {
            0 => self.run_scalar(filters, line),
            1 => self.run_vectors::<S, 1, STAGES>(simd, filters, line),
            2..4 => self.run_vectors::<S, 2, STAGES>(simd, filters, line),
            4..8 => self.run_vectors::<S, 4, STAGES>(simd, filters, line),
            _ => self.run_vectors::<S, 8, STAGES>(simd, filters, line),
        }
    }

    #[inline(always)]
    fn run_vectors<S: Simd, const N: usize, const STAGES: u8>(
        &self,
        simd: S,
        filters: &mut Filters,
        line: &mut [f32],
    ) {
        let origin: usize = line.len() - CHUNK;
        let from: Taps = *self.from;
        for done in (0..self.length / (N * LANES)).map(|batch| batch * N * LANES) {
            let at: usize = self.start + done;
            let mut xs: [f32x8<S>; N] = from.tick8(simd, line, origin + at);
            if let Some(to) = self.to {
                let targets: [f32x8<S>; N] = to.tick8(simd, line, origin + at);
                let ramp: &[f32] = &RAMP[done..][..N * LANES];
                for (n, x) in xs.iter_mut().enumerate() {
                    let fade: f32x8<S> = f32x8::from_slice(simd, &ramp[n * LANES..][..LANES])
                        * (CHUNK as f32 / self.length as f32);
                    *x = (targets[n] - *x).mul_add(fade, *x);
                }
            }
            filters.tick8::<S, N, STAGES>(simd, &mut xs);
            if let Some(drive) = self.drive {
                let drive: &[f32] = &drive[at..][..N * LANES];
                for (n, x) in xs.iter_mut().enumerate() {
                    *x += f32x8::from_slice(simd, &drive[n * LANES..][..LANES]);
                }
            }
            let out: &mut [f32] = &mut line[origin + at..][..N * LANES];
            for (n, x) in xs.iter().enumerate() {
                x.store_slice(&mut out[n * LANES..][..LANES]);
            }
        }
    }

    fn run_scalar(&self, filters: &mut Filters, line: &mut [f32]) {
        let origin: usize = line.len() - CHUNK;
        for at in self.start..self.start + self.length {
            let mut x: f32 = self.from.tick(line, origin + at);
            if let Some(to) = self.to {
                let fade: f32 = RAMP[at - self.start] * (CHUNK as f32 / self.length as f32);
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
        let drive: Chunk = std::array::from_fn(|n| (n as f32 * 1.7).sin());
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
                    let drive = (chunk < 3).then_some(&drive);
                    let pass = Pass {
                        from: &from,
                        to: moving.then_some(&to),
                        drive,
                        start: 0,
                        length: CHUNK,
                    };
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
