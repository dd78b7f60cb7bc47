//! The earliest pulse that has a given spectrum: the one of minimum phase.
//!
//! Its phase is the Hilbert transform of its log magnitude (Oppenheim and Schafer, Discrete-Time Signal
//! Processing). That is linear, and so is the curve that joins the partials' levels. So the phases are
//! the levels convolved with those of a single partial, which are worked out once by folding its cepstrum.

use super::levels::MAX_PARTIALS;
use crate::dsp::simd::math;
use crate::dsp::util::{Random, smoothstep};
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
/// The lag takes a new course after this many bins.
const SPREAD_BINS: usize = 3 * PERIODS;

/// What serves one number of partials.
struct Size {
    /// Over the partials and their mirror images.
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    /// The transforms of one partial's phases: at bins 0 and 1 of each partial, then at bins 2 and 3.
    kernels: Vec<Complex32>,
    /// From the bins to the pulse, with two of its points in each complex number.
    synthesis: Arc<dyn Fft<f32>>,
    twiddles: Vec<Complex32>,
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
        let twiddles =
            (0..bins / 2).map(|bin| Complex32::cis(PI * bin as f32 / bins as f32)).collect();
        Self { forward, inverse: planner.plan_fft_inverse(mirrored), kernels, synthesis, twiddles }
    }
}

/// The transforms and their memory, which all voices share.
pub struct PulseDesigner {
    /// From the smallest.
    sizes: Vec<Size>,
    /// The nepers and the phase of each bin.
    logarithms: Vec<Complex32>,
    buffer: Vec<Complex32>,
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
            logarithms: memory(MAX_PARTIALS * PERIODS),
            buffer: memory(2 * MAX_PARTIALS * PERIODS),
            sizes,
        }
    }

    /// Fills `table` with the pulse whose partials have `levels`, in nepers from partial 0 on, behind
    /// the pick's filter. There is one level more than a power of two; those above `top` are left out.
    /// A partial is late by up to `spread` periods, as `rng` has it.
    #[inline(always)]
    pub fn design(
        &mut self,
        levels: &[f32],
        top: f64,
        corner: f32,
        (spread, rng): (f32, Random),
        table: &mut [f32],
    ) {
        let partials: usize = levels.len() - 1;
        let size: &Size = &self.sizes[(partials / FEWEST_PARTIALS).ilog2() as usize];
        let buffer: &mut [Complex32] = &mut self.buffer[..2 * partials * PERIODS];
        let logarithms: &mut [Complex32] = &mut self.logarithms[..partials * PERIODS];
        write_minimum_phase(levels, size, buffer, &mut self.scratch, logarithms);
        let used: usize = ((top * PERIODS as f64) as usize + 1).min(logarithms.len());
        let spectrum: &mut [Complex32] = &mut logarithms[..used];
        add_lags(spectrum, spread, rng);
        for (value, bin) in spectrum.iter_mut().zip(0_i32..) {
            let s = Complex32::new(0.0, bin as f32 / PERIODS as f32);
            let (sine, cosine) = math::sin_cos(value.im);
            let gain: f32 = math::exp(value.re) / (s + corner).norm_sqr().powi(2);
            *value = Complex32::new(cosine, sine) * (s * (corner - s) * (corner - s) * gain);
        }

        buffer.fill(Complex32::ZERO);
        let (low, high) = buffer.split_at_mut(partials * PERIODS);
        let (low, twiddles) = (&mut low[..used], &size.twiddles[..used]);
        for bin in 0..used {
            low[bin] = spectrum[bin] * Complex32::new(1.0 - twiddles[bin].im, twiddles[bin].re);
        }
        let high: &mut [Complex32] = &mut high[partials * PERIODS + 1 - used..][..used - 1];
        for bin in 1..used {
            high[used - 1 - bin] =
                spectrum[bin].conj() * Complex32::new(1.0 + twiddles[bin].im, twiddles[bin].re);
        }
        size.synthesis.process_with_scratch(buffer, &mut self.scratch);
        for (points, value) in table.as_chunks_mut().0.iter_mut().zip(buffer) {
            *points = [value.re, value.im];
        }
        let fade: usize = table.len() / 2;
        let step: f32 = 1.0 / fade as f32;
        for (x, n) in table[fade..].iter_mut().zip(1_i32..) {
            *x *= smoothstep(1.0 - n as f32 * step);
        }
    }
}

#[inline(always)]
fn write_minimum_phase(
    levels: &[f32],
    size: &Size,
    buffer: &mut [Complex32],
    scratch: &mut [Complex32],
    logarithms: &mut [Complex32],
) {
    let partials: usize = levels.len() - 1;
    let (mirrored, rest) = buffer.split_at_mut(2 * partials);
    let (low, high) = mirrored.split_at_mut(partials);
    low.iter_mut().zip(levels).for_each(|(value, level)| *value = level.into());
    high.iter_mut().zip(levels.iter().rev()).for_each(|(value, level)| *value = level.into());
    size.forward.process_with_scratch(mirrored, scratch);
    let phases: &mut [Complex32] = &mut rest[..4 * partials];
    for (phases, kernel) in phases.chunks_mut(2 * partials).zip(size.kernels.chunks(2 * partials)) {
        // The mirrored levels are even, so their transform is real.
        phases.iter_mut().zip(kernel).zip(&*mirrored).for_each(|((out, a), b)| *out = a * b.re);
    }
    size.inverse.process_with_scratch(phases, scratch);
    let (first, second) = (&phases[..partials], &phases[2 * partials..][..partials]);
    for (k, bins) in logarithms.as_chunks_mut().0[..partials].iter_mut().enumerate() {
        let phases: [f32; PERIODS] = [first[k].re, first[k].im, second[k].re, second[k].im];
        let bin = |n: usize| {
            Complex32::new(levels[k] + BLEND[n] * (levels[k + 1] - levels[k]), phases[n])
        };
        *bins = [bin(0), bin(1), bin(2), bin(3)];
    }
}

/// The lag moves in straight lines between random values, and the phase is its running sum.
#[inline(always)]
fn add_lags(logarithms: &mut [Complex32], spread: f32, mut rng: Random) {
    let (mut phase, mut from) = (0.0_f32, 0.0_f32);
    for bins in logarithms.chunks_mut(SPREAD_BINS) {
        let to: f32 = spread * (0.05 + 0.95 * rng.unit().powi(2)) * (TAU / PERIODS as f32);
        let slope: f32 = (to - from) / SPREAD_BINS as f32;
        let sum = |n: f32| phase - (n + 1.0) * (from + 0.5 * n * slope);
        let phases: [f32; SPREAD_BINS] = std::array::from_fn(|n| sum(n as f32));
        bins.iter_mut().zip(phases).for_each(|(value, phase)| value.im += phase);
        (phase, from) = (phases[SPREAD_BINS - 1], to);
    }
}
