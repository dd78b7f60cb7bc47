//! The innermost loop of a string, for one on its own and for several in the lanes of a vector.

use super::filters::{Filters, Stages};
use super::interpolator::{HALF, TAPS, Taps};
use super::lanes::{Quad, Rows, STEP, Vector};
use super::one_pole::OnePoles;
use super::reader::{Fading, Leaping, Reader, Span, Steady};
use super::{CHUNK, LANES};
use arrayvec::ArrayVec;
use fearless_simd::{f32x4, f32x8, prelude::*};
use std::cell::Cell;

/// All that closes a line into a loop. What a plain, settled string needs comes first.
#[derive(Clone, Default)]
#[repr(C)]
pub struct Circuit {
    pub taps: Taps,
    /// The samples to be filled hold a signal, which is added into the loop.
    pub is_driven: bool,
    pub filters: Filters,
    /// What the taps fade in from, in a pass that fades.
    pub before: Taps,
}

#[derive(Clone, Copy)]
pub struct Lane<'a> {
    pub circuit: &'a Circuit,
    pub line: &'a [Cell<f32>],
}

/// Fills samples of a line by running the loop.
#[derive(Clone, Copy)]
pub struct Pass {
    /// Whole chunks, or a share of one in whole steps.
    pub span: Span,
    /// The taps fade in, over at most a chunk. That never adds energy, and is as good as retuning
    /// every sample. Over a whole chunk, the old and the new must lie within a sample of each other.
    pub fades: bool,
}

/// What any of the circuits needs.
#[derive(Clone, Copy)]
struct Needs {
    has_pole: bool,
    stages: u8,
    is_driven: bool,
}

impl Pass {
    #[inline(never)]
    pub fn run_alone(self, circuit: &mut Circuit, line: &mut [f32]) {
        let origin: usize = line.len() - self.span.back;
        for (now, count) in (origin..origin + self.span.length).zip(1_u16..) {
            let mut x: f32 = circuit.taps.tick(line, now);
            if self.fades {
                let before: f32 = circuit.before.tick(line, now);
                x = before + (x - before) * (f32::from(count) / self.span.length as f32);
            }
            line[now] = circuit.filters.tick(x) + if circuit.is_driven { line[now] } else { 0.0 };
        }
    }

    /// The lanes after the first `strings` repeat one of them. No taps may lie nearer than a step.
    /// No string's samples depend on the others in any bit.
    #[inline(always)]
    pub fn run<S: Simd>(self, simd: S, lanes: &[Lane; LANES], strings: usize) {
        // Half a vector takes half the time on the many processors whose units are that wide.
        if strings <= STEP {
            self.run_on::<f32x4<S>>(simd, lanes)
        } else {
            self.run_on::<f32x8<S>>(simd, lanes)
        }
    }

    #[inline(always)]
    fn run_on<V: Vector>(self, simd: V::Level, lanes: &[Lane; LANES]) {
        let (mut is_short, mut poles): (bool, u32) = (true, 0);
        let (mut stages, mut is_driven): (u8, bool) = (0, false);
        for Lane { circuit, .. } in &lanes[..V::LEN] {
            is_short &= circuit.taps.is_short & (!self.fades || circuit.before.is_short);
            poles |= circuit.filters.low_pass.pole.to_bits();
            (stages, is_driven) = (stages | circuit.filters.stages, is_driven | circuit.is_driven);
        }
        let needs: Needs = Needs { has_pole: poles != 0, stages, is_driven };
        match (self.fades, is_short) {
            (false, true) => self.run_steady::<V, HALF>(simd, lanes, needs),
            (false, false) => self.run_steady::<V, TAPS>(simd, lanes, needs),
            _ if self.span.length < CHUNK => self.run_leaping::<V>(simd, lanes, needs),
            (true, true) => self.run_fading::<V, HALF>(simd, lanes, needs),
            (true, false) => self.run_fading::<V, TAPS>(simd, lanes, needs),
        }
    }

    #[inline(never)]
    fn run_steady<V: Vector, const N: usize>(
        self,
        simd: V::Level,
        lanes: &[Lane; LANES],
        needs: Needs,
    ) {
        simd.vectorize(
            #[inline(always)]
            || {
                let reader: Steady<V, N> =
                    Steady::new(simd, self.span, |n| (lanes[n].line, &lanes[n].circuit.taps));
                self.run_with(simd, reader, lanes, needs);
            },
        );
    }

    #[inline(never)]
    fn run_fading<V: Vector, const N: usize>(
        self,
        simd: V::Level,
        lanes: &[Lane; LANES],
        needs: Needs,
    ) {
        simd.vectorize(
            #[inline(always)]
            || {
                let reader: Fading<V, N> = Fading::new(simd, self.span, |n| {
                    (lanes[n].line, [&lanes[n].circuit.before, &lanes[n].circuit.taps])
                });
                self.run_with(simd, reader, lanes, needs);
            },
        );
    }

    #[inline(never)]
    fn run_leaping<V: Vector>(self, simd: V::Level, lanes: &[Lane; LANES], needs: Needs) {
        simd.vectorize(
            #[inline(always)]
            || {
                let ends: [Steady<V, TAPS>; 2] = [
                    Steady::new(simd, self.span, |n| (lanes[n].line, &lanes[n].circuit.before)),
                    Steady::new(simd, self.span, |n| (lanes[n].line, &lanes[n].circuit.taps)),
                ];
                self.run_with(simd, Leaping { ends, span: self.span }, lanes, needs);
            },
        );
    }

    #[inline(always)]
    fn run_with<V: Vector>(
        self,
        simd: V::Level,
        mut reader: impl Reader<V>,
        lanes: &[Lane; LANES],
        needs: Needs,
    ) {
        let filters = |n: usize| -> &Filters { &lanes[n].circuit.filters };
        let (out, steps): (Rows<V>, usize) =
            (self.span.rows(0, |n| (lanes[n].line, 0)), self.span.length / STEP);
        let mut low_passes: OnePoles<V> = OnePoles::gather(simd, |n| &filters(n).low_pass);
        if needs.stages != 0 || needs.is_driven {
            // Each stage has a loop of its own, over as many samples as the shortest string allows.
            let (mut rest, reach): (Rest<V>, usize) =
                (Rest::new(simd, out, lanes, needs.stages), self.reach(lanes));
            let (mut tile, mut first): (ArrayVec<Quad<V>, { CHUNK / STEP }>, usize) =
                (ArrayVec::new(), 0);
            while first < steps {
                for step in first..steps.min(first + reach) {
                    if needs.has_pole {
                        tile.push(low_passes.tick::<true>(reader.next(step)));
                    } else {
                        tile.push(low_passes.tick::<false>(reader.next(step)));
                    }
                }
                rest.run(simd, first, &mut tile);
                first += reach;
                tile.clear();
            }
            rest.stages.scatter(filters);
        } else if needs.has_pole {
            for step in 0..steps {
                out.write(step, low_passes.tick::<true>(reader.next(step)));
            }
        } else {
            for step in 0..steps {
                out.write(step, low_passes.tick::<false>(reader.next(step)));
            }
        }
        low_passes.scatter(|n| &filters(n).low_pass);
    }

    /// The steps, up to a chunk, that can be computed before one of them feeds another.
    #[inline(always)]
    fn reach(self, lanes: &[Lane; LANES]) -> usize {
        let nearest = |Lane { circuit, .. }: &Lane| -> usize {
            circuit.taps.nearest.min(if self.fades { circuit.before.nearest } else { CHUNK })
        };
        (lanes.iter().map(nearest).fold(CHUNK, usize::min) / STEP).max(1)
    }
}

/// The loop from the low-pass to the line.
struct Rest<'a, V: Vector> {
    stages: Stages<V>,
    driven: Option<V::Mask>,
    out: Rows<'a, V>,
}

impl<'a, V: Vector> Rest<'a, V> {
    #[inline(always)]
    fn new(simd: V::Level, out: Rows<'a, V>, lanes: &[Lane; LANES], stages: u8) -> Self {
        let driven: u64 =
            lanes.iter().rfold(0, |bits, lane| 2 * bits + u64::from(lane.circuit.is_driven));
        Self {
            stages: Stages::gather(simd, stages, |n| &lanes[n].circuit.filters),
            driven: (driven != 0).then_some(V::Mask::from_bitmask(simd, driven)),
            out,
        }
    }

    /// `tile` starts at step `first`.
    #[inline(never)]
    fn run(&mut self, simd: V::Level, first: usize, tile: &mut [Quad<V>]) {
        simd.vectorize(
            #[inline(always)]
            || {
                let Self { out, driven, .. } = *self;
                self.stages.run(
                    tile,
                    #[inline(always)]
                    |step, mut xs| {
                        if let Some(driven) = driven {
                            for (x, drive) in xs.iter_mut().zip(out.read(simd, first + step)) {
                                *x = driven.select(*x + drive, *x);
                            }
                        }
                        out.write(first + step, xs);
                    },
                );
            },
        );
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

    /// Eight strings that differ in every stage, with their lines.
    fn strings(shift: f64) -> Vec<(Circuit, Vec<f32>)> {
        let plain = Material { decay: 1e-4, damping: 0.6, force: 1.0, ..Material::default() };
        let kinds = [
            (734.4, plain),
            (9.3, Material { damping: 0.0, ..plain }),
            (109.9, Material { inharmonicity: 2e-4, buzz: 0.7, ..plain }),
            (21.1, Material { inharmonicity: 1e-3, ..plain }),
            (1745.5, Material { buzz: 1.0, ..plain }),
            (
                33.3,
                Material { loss: Loss::Stretch, interpolation: Interpolation::Thiran2, ..plain },
            ),
            (200.8, Material { loss: Loss::Flat, flips: 0.02, ..plain }),
            (64.0, Material { interpolation: Interpolation::Lagrange2, ..plain }),
        ];
        let string = |(period, material): (f64, Material)| {
            let count = sections(material.inharmonicity, period);
            let design = Design::new(period, &material, count, &Default::default(), 48_000.0);
            let (before, taps) = (design.taps(period), design.taps(period + shift));
            let mut circuit = Circuit { before, taps, ..Circuit::default() };
            circuit.filters.set(&design, &material, period);
            assert!(before.nearest.min(taps.nearest) >= STEP);
            (circuit, vec![0.0; 2000])
        };
        kinds.map(string).into()
    }

    /// Drives each string for a time of its own, and lets it ring.
    fn play(
        strings: &mut [(Circuit, Vec<f32>)],
        length: usize,
        run: impl Fn(&mut [(Circuit, Vec<f32>)]),
    ) {
        for time in (0..6400).step_by(length) {
            for (circuit, line) in &mut *strings {
                circuit.is_driven = time < 100 + circuit.taps.nearest;
                line.extend((time..time + length).map(|n| (n as f32 * 1.7).sin()));
            }
            run(strings);
        }
    }

    #[test]
    fn strings_in_lanes_agree_with_the_scalar_loop_and_ignore_each_other() {
        let passes = [(0.0, 128), (0.6, CHUNK), (-0.6, CHUNK), (2.5, 8)];
        for (level, (shift, length)) in [Level::new(), Level::baseline()]
            .into_iter()
            .flat_map(|level| passes.map(|pass| (level, pass)))
        {
            let pass = Pass { span: Span { back: length, length }, fades: shift != 0.0 };
            let in_lanes = |strings: &mut [(Circuit, Vec<f32>)]| {
                let lanes: Vec<Lane> = strings
                    .iter_mut()
                    .map(|(circuit, line)| Lane {
                        circuit,
                        line: Cell::from_mut(&mut line[..]).as_slice_of_cells(),
                    })
                    .collect();
                let all = std::array::from_fn(|n| lanes[n % lanes.len()]);
                with_simd!(level, simd => pass.run(simd, &all, lanes.len()));
            };
            let [mut scalar, mut together, mut apart] = [(); 3].map(|()| strings(shift));
            play(&mut scalar, length, |all| {
                all.iter_mut().for_each(|(circuit, line)| pass.run_alone(circuit, line))
            });
            play(&mut together, length, in_lanes);
            play(&mut apart, length, |all| all.chunks_mut(1).for_each(in_lanes));
            for n in 0..LANES {
                let (scalar, together) = (&scalar[n].1, &together[n].1);
                assert!(scalar[3000..].iter().any(|x| x.abs() > 1e-3));
                let worst =
                    scalar.iter().zip(together).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
                assert!(
                    worst < 2e-5 && *together == apart[n].1,
                    "string {n}, shift {shift}: {worst}"
                );
            }
        }
    }
}
