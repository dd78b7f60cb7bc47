//! The earliest pulse that has a given spectrum: the one of minimum phase.
//!
//! Its phase is the Hilbert transform of its log magnitude (Oppenheim and Schafer, Discrete-Time Signal
//! Processing). That is linear, and so is the curve that joins the partials' levels. So the phases are
//! the levels convolved with those of a single partial, which are worked out once by folding its cepstrum.

use super::levels::MAX_PARTIALS;
use crate::dsp::simd::math::{self, complex_mul};
use crate::dsp::simd::transpose::{LANES, TILE, gather, scatter};
use crate::dsp::util::{Random, smoothstep};
use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{f32x8, prelude::*};
use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};
use std::f32::consts::{PI, TAU};
use std::sync::Arc;

pub const FEWEST_PARTIALS: usize = 4;
/// The length of the pulse, and so the bins for each partial. It fades out over the last half.
pub const PERIODS: usize = 4;
/// Twice as many points as the partials need, for the sake of the interpolation.
pub const POINTS_PER_PARTIAL: usize = 4;
/// From one partial to the next, the level follows half a cosine.
const BLEND: [f32; PERIODS] = [0.0, 0.1464, 0.5, 0.8536];
/// The lag takes a new course after this many partials.
const SPREAD_PARTIALS: usize = 3;

/// In nepers, from partial 0 on.
pub type Levels = [f32; MAX_PARTIALS + 1];

/// The pulse whose partials have these levels, behind the pick's filter.
pub struct Pulse<'a> {
    pub levels: &'a Levels,
    /// A power of two. Those above `top` are left out.
    pub partials: usize,
    pub top: f64,
    /// Of the pick's filter, in partials.
    pub corner: f32,
    /// A partial is late by up to this many periods, as `rng` has it.
    pub spread: f32,
    pub rng: Random,
}

/// What serves one number of partials.
struct Size {
    /// Over the partials and their mirror images.
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    /// The transforms of one partial's phases: at bins 0 and 1 of each partial, then at bins 2 and 3.
    kernels: Vec<Complex32>,
    /// From the bins to the pulse, with two of its points in each complex number.
    synthesis: Arc<dyn Fft<f32>>,
}

impl Size {
    fn new(partials: usize, planner: &mut FftPlanner<f32>) -> Self {
        let (mirrored, bins) = (2 * partials, 2 * partials * PERIODS);
        let (forward, synthesis) =
            (planner.plan_fft_forward(mirrored), planner.plan_fft_inverse(bins));
        let level = |bin: usize| BLEND.get(bin.min(bins - bin)).map_or(0.0, |share| 1.0 - share);
        let mut one: Vec<Complex32> = (0..bins).map(|bin| level(bin).into()).collect();
        synthesis.process(&mut one);
        // The two ends of the cepstrum add no phase.
        one[bins / 2..].fill(Complex32::ZERO);
        planner.plan_fft_forward(bins).process(&mut one);
        let scale: f32 = 2.0 / (bins * mirrored) as f32;
        let pairs = |first: usize| {
            one.chunks(PERIODS)
                .map(move |bins| scale * Complex32::new(bins[first].im, bins[first + 1].im))
        };
        let mut kernels: Vec<Complex32> = pairs(0).chain(pairs(2)).collect();
        forward.process(&mut kernels);
        Self { forward, inverse: planner.plan_fft_inverse(mirrored), kernels, synthesis }
    }
}

/// The transforms and their memory, which all voices share.
pub struct PulseDesigner {
    /// From the smallest.
    sizes: Vec<Size>,
    mirrored: Vec<Complex32>,
    /// Laid out as `Size::kernels`.
    phases: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl PulseDesigner {
    pub fn new() -> Self {
        let mut planner = FftPlanner::new();
        let powers = FEWEST_PARTIALS.ilog2()..=MAX_PARTIALS.ilog2();
        let sizes: Vec<Size> = powers.map(|power| Size::new(1 << power, &mut planner)).collect();
        let transforms =
            sizes.iter().flat_map(|size| [&size.forward, &size.inverse, &size.synthesis]);
        // Not zeros, so that the memory is there before the first pluck.
        let memory = |length: usize| vec![Complex32::ONE; length];
        Self {
            scratch: memory(transforms.map(|fft| fft.get_inplace_scratch_len()).max().unwrap_or(0)),
            mirrored: memory(2 * MAX_PARTIALS),
            phases: memory(4 * MAX_PARTIALS),
            sizes,
        }
    }

    /// Writes the pulse's points to the start of `table`, which must have room for two more.
    #[inline(always)]
    pub fn design<S: Simd>(&mut self, simd: S, pulse: &Pulse, table: &mut [f32]) {
        let size: usize = (pulse.partials / FEWEST_PARTIALS).ilog2() as usize;
        let length: usize = PERIODS * POINTS_PER_PARTIAL * pulse.partials;
        self.find_minimum_phase(size, &pulse.levels[..=pulse.partials]);
        self.write_spectrum(simd, pulse, &mut table[..length + 2]);
        let points: &mut [f32] = &mut table[..length];
        self.sizes[size].synthesis.process_with_scratch(cast_slice_mut(points), &mut self.scratch);
        let step: f32 = 2.0 / length as f32;
        for (x, n) in points[length / 2..].iter_mut().zip(1_i32..) {
            *x *= smoothstep(1.0 - n as f32 * step);
        }
    }

    #[inline(always)]
    fn find_minimum_phase(&mut self, size: usize, levels: &[f32]) {
        let (size, partials): (&Size, usize) = (&self.sizes[size], levels.len() - 1);
        // The mirrored levels are even, so the real and the imaginary part are transformed alike.
        let mirrored: &mut [Complex32] = &mut self.mirrored[..2 * partials];
        let (low, high) = mirrored.split_at_mut(partials);
        low.iter_mut()
            .zip(levels)
            .for_each(|(value, &level)| *value = Complex32::new(level, level));
        high.iter_mut()
            .zip(levels.iter().rev())
            .for_each(|(value, &level)| *value = Complex32::new(level, level));
        size.forward.process_with_scratch(mirrored, &mut self.scratch);
        let phases: &mut [Complex32] = &mut self.phases[..4 * partials];
        for (phases, kernel) in
            phases.chunks_mut(2 * partials).zip(size.kernels.chunks(2 * partials))
        {
            let factors = cast_slice::<_, f32>(kernel).iter().zip(cast_slice::<_, f32>(mirrored));
            cast_slice_mut::<_, f32>(phases)
                .iter_mut()
                .zip(factors)
                .for_each(|(out, (a, b))| *out = a * b);
        }
        size.inverse.process_with_scratch(phases, &mut self.scratch);
    }

    /// Writes the complex spectrum whose transform has two real points in each number. A lane holds a
    /// partial.
    #[inline(always)]
    fn write_spectrum<S: Simd>(&self, simd: S, pulse: &Pulse, table: &mut [f32]) {
        let &Pulse { levels, partials, corner, .. } = pulse;
        let used: usize = ((pulse.top * PERIODS as f64) as usize + 1).min(partials * PERIODS);
        let phases: &[f32] = cast_slice(&self.phases);
        let load = |values: &[f32]| f32x8::from_slice(simd, &values[..LANES]);
        let mut lags = Lags::new(pulse.spread, pulse.rng);
        table.fill(0.0);
        for first in (0..used.div_ceil(PERIODS)).step_by(LANES) {
            let (level, next) = (load(&levels[first..]), load(&levels[first + 1..]));
            let lags: [f32x8<S>; PERIODS] = lags.next(simd);
            for pair in [0, 2] {
                let phases: &[f32] = &phases[2 * (pair * partials + first)..];
                let phases: [f32x8<S>; 2] =
                    load(phases).deinterleave(load(&phases[LANES..])).into();
                let [mut low, mut high] = [[level; TILE]; 2];
                for (n, phase) in phases.into_iter().enumerate() {
                    let bin: usize = pair + n;
                    let k: f32x8<S> = math::counting(simd, first) + bin as f32 / PERIODS as f32;
                    let (sine, cosine) = math::sin_cos(phase + lags[bin]);
                    // The pick's filter is s·(corner − s)² / |corner + s|⁴, with s = j·k.
                    let power: f32x8<S> = k.mul_add(k, corner * corner);
                    let gain: f32x8<S> =
                        math::exp((next - level).mul_add(BLEND[bin], level)) * k / (power * power);
                    let gain: f32x8<S> = k
                        .simd_lt(used as f32 / PERIODS as f32)
                        .select(gain, f32x8::splat(simd, 0.0));
                    let filter =
                        [k * (2.0 * corner) * gain, (-k).mul_add(k, corner * corner) * gain];
                    let [re, im] = complex_mul([cosine, sine], filter);
                    let (sine, cosine) = math::sin_cos(k * (0.5 * PI / partials as f32));
                    [low[2 * n], low[2 * n + 1]] = complex_mul([re, im], [-sine + 1.0, cosine]);
                    [high[2 - 2 * n], high[3 - 2 * n]] =
                        complex_mul([re, -im], [sine + 1.0, cosine]);
                }
                // A bin's mirror image lies as far from the end as the bin does from the start.
                let last: usize = table.len() - TILE;
                for (tile, is_mirrored) in [(low, false), (high, true)] {
                    scatter(
                        tile,
                        #[inline(always)]
                        |lane, values| {
                            let place: usize = 2 * (PERIODS * (first + lane) + pair);
                            if first + lane < partials {
                                table[if is_mirrored { last - place } else { place }..][..TILE]
                                    .copy_from_slice(&values);
                            }
                        },
                    );
                }
            }
        }
    }
}

/// The lag moves from bin to bin in straight lines between random values, and the phase is its running
/// sum.
struct Lags {
    spread: f32,
    rng: Random,
    /// At the start of this line, and what each bin adds to the lag.
    phase: f32,
    lag: f32,
    slope: f32,
    /// How many partials of the line have been given out.
    done: usize,
}

impl Lags {
    fn new(spread: f32, rng: Random) -> Self {
        Self { spread, rng, phase: 0.0, lag: 0.0, slope: 0.0, done: SPREAD_PARTIALS }
    }

    /// The phases that the next `LANES` partials add at each of their bins.
    #[inline(always)]
    fn next<S: Simd>(&mut self, simd: S) -> [f32x8<S>; PERIODS] {
        const BINS: f32 = (SPREAD_PARTIALS * PERIODS) as f32;
        let mut lines: [[f32; TILE]; LANES] = [[0.0; TILE]; LANES];
        for line in &mut lines {
            if self.done == SPREAD_PARTIALS {
                self.phase -= BINS * (self.lag + 0.5 * (BINS - 1.0) * self.slope);
                self.lag += BINS * self.slope;
                let share: f32 = 0.05 + 0.95 * self.rng.unit().powi(2);
                self.slope =
                    (self.spread * share * (TAU / PERIODS as f32) - self.lag) * (1.0 / BINS);
                self.done = 0;
            }
            *line = [self.phase, self.lag, self.slope, (self.done * PERIODS) as i32 as f32];
            self.done += 1;
        }
        let [phase, lag, slope, mut bin] = gather(simd, |lane| lines[lane]);
        let mut phases: [f32x8<S>; PERIODS] = [phase; PERIODS];
        for phase in &mut phases {
            *phase -= (bin + 1.0) * (bin * 0.5).mul_add(slope, lag);
            bin += 1.0;
        }
        phases
    }
}
