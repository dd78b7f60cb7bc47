//! A pluck that gives each partial a learned level.
//!
//! It is worked out in periods and partials, not in samples, so it costs and sounds the same at any rate.

use super::levels::{LearnedPluck, MAX_PARTIALS};
use super::params::ExciterParams;
use super::pulse::{comb_power, corner, pick_power};
use super::pulse_designer::{
    FEWEST_PARTIALS, Levels, PERIODS, POINTS_PER_PARTIAL, Pulse, PulseDesigner,
};
use crate::dsp::simd::transpose::{LANES, gather};
use crate::dsp::simd::{math, with_simd};
use crate::dsp::util::{Block, REFERENCE_RATE};
use fearless_simd::{f32x8, i32x8, prelude::*};
use std::f64::consts::TAU;

/// The pulse has this many samples before and after it in the table. The one before is 0.
const MARGIN: usize = 4;
pub const TABLE_LENGTH: usize = PERIODS * POINTS_PER_PARTIAL * MAX_PARTIALS + 2 * MARGIN;
/// In periods: the most that a partial can be late.
const MAX_SPREAD: f64 = 1.3;
const TOP_HZ: f64 = 16_000.0;

#[derive(Default)]
pub struct VoicedExciter {
    /// Of the table, and how far it is read on in a sample.
    length: usize,
    step: f32,
    /// The delay in samples and the weight of the pulse, and of the one that went the other way.
    pulses: [(f32, f32); 2],
    /// The coefficient and the states of three equal one-pole lowpasses. At 1 they are off.
    rounding: f32,
    rounded: [f32; 3],
}

impl VoicedExciter {
    /// Returns how many samples the excitation lasts.
    pub fn start(
        &mut self,
        params: &ExciterParams,
        learned: &LearnedPluck,
        [period, sample_rate]: [f64; 2],
        designer: &mut PulseDesigner,
        table: &mut [f32],
    ) -> usize {
        with_simd!(simd => self.design(simd, params, learned, [period, sample_rate / period], designer, table));
        ((PERIODS as f64 + params.position) * period) as usize + 1
    }

    #[inline(always)]
    fn design<S: Simd>(
        &mut self,
        simd: S,
        params: &ExciterParams,
        learned: &LearnedPluck,
        [period, pitch_hz]: [f64; 2],
        designer: &mut PulseDesigner,
        table: &mut [f32],
    ) {
        let top: f64 = (TOP_HZ / pitch_hz).min(0.47 * period).clamp(1.25, MAX_PARTIALS as f64);
        let count: usize = (top.ceil() as usize).next_power_of_two().max(FEWEST_PARTIALS);
        let mut levels: Levels = [0.0; MAX_PARTIALS + 1];
        // In radians a period. The corner stays above the fundamental.
        let time_constant: f64 =
            ((learned.rounding / 12.0).sqrt() * TAU * pitch_hz / REFERENCE_RATE).min(1.0);
        (self.rounding, self.rounded) =
            (-(-TAU / (time_constant * period)).exp_m1() as f32, [0.0; 3]);
        let last: usize = (top as usize + 1).min(count);
        let first: f32 = learned.levels_after(simd, 0, params.passes, pitch_hz)[0];
        // The partials' powers, and those times the cosine of the comb's phase.
        let [mut powers, mut cosines] = [f32x8::splat(simd, 0.0); 2];
        for skipped in (0..last).step_by(LANES) {
            let k: f32x8<S> = math::counting(simd, skipped + 1);
            // The spectrum sinks towards its top, where a cliff would make the pulse ring.
            let beyond: f32x8<S> = math::clamp(k.mul_sub(5.0 / top as f32, 4.0), 0.0, 1.0);
            let level: f32x8<S> = learned.levels_after(simd, skipped, params.passes, pitch_hz);
            let level: f32x8<S> = math::clamp(level - first - beyond * beyond * 5.0, -16.0, 16.0);
            level.store_slice(&mut levels[skipped + 1..][..LANES]);
            let rounded: f32x8<S> = (k * k).mul_add(time_constant.powi(2) as f32, 1.0);
            let power: f32x8<S> =
                math::exp(level + level) * pick_power(params, k) / (rounded * rounded * rounded);
            let power: f32x8<S> = k.simd_le(last as f32).select(power, f32x8::splat(simd, 0.0));
            powers += power;
            cosines = math::sin_cos(k * (TAU * params.position) as f32).1.mul_add(power, cosines);
        }
        let highest: f32 = levels[last];
        levels[last..].fill(highest);
        let (power, cosine) = (f64::from(powers.reduce_sum()), f64::from(cosines.reduce_sum()));
        let power: f64 = 2.0 * power * comb_power(params.comb_depth(), cosine / power);
        self.length = PERIODS * POINTS_PER_PARTIAL * count;
        let pulse = Pulse {
            levels: &levels,
            partials: count,
            top,
            corner: corner(params) as f32,
            spread: (learned.spread_s * pitch_hz).min(MAX_SPREAD) as f32,
            rng: params.key_rng,
        };
        table[..MARGIN].fill(0.0);
        designer.design(simd, &pulse, &mut table[MARGIN..]);
        self.step = ((POINTS_PER_PARTIAL * count) as f64 / period) as f32;
        let scale: f64 = 1.0 / (PERIODS as f64 * power.max(1e-12).sqrt());
        self.pulses = [
            (0.0, scale as f32),
            ((params.position * period) as f32, (-params.comb_depth() * scale) as f32),
        ];
    }

    /// Adds the table to `out`, read by cubic Hermite interpolation from `delay` samples on.
    #[inline(always)]
    fn add_pulse<S: Simd>(
        &self,
        simd: S,
        time: usize,
        table: &[f32],
        (delay, weight): (f32, f32),
        out: &mut Block,
    ) {
        let end: f32 = (self.length - 2) as f32;
        for (samples, start) in out.chunks_exact_mut(LANES).zip((time..).step_by(LANES)) {
            let places: f32x8<S> = (math::counting(simd, start) - delay) * self.step;
            let is_within = places.simd_ge(0.0) & places.simd_lt(end);
            if !is_within.any_true() {
                continue;
            }
            let indices: i32x8<S> = math::clamp(places, 0.0, end).to_int();
            let t: f32x8<S> = places - indices.to_float::<f32x8<S>>();
            let indices: [i32; LANES] = indices.to_array();
            let [a, b, c, d] =
                gather(simd, |lane| table[indices[lane] as usize + MARGIN - 1..].as_chunks().0[0]);
            let bend: f32x8<S> = a * 2.0 - b * 5.0 + c * 4.0 - d + t * ((b - c) * 3.0 + d - a);
            let value: f32x8<S> = (t * 0.5).mul_add(t.mul_add(bend, c - a), b);
            let sum = f32x8::from_slice(simd, samples);
            is_within.select(value.mul_add(weight, sum), sum).store_slice(samples);
        }
    }

    pub fn render(&mut self, time: usize, table: &[f32], out: &mut Block) {
        with_simd!(simd => for pulse in self.pulses {
            self.add_pulse(simd, time, table, pulse, out);
        });
        for sample in out.iter_mut().filter(|_| self.rounding < 1.0) {
            for state in &mut self.rounded {
                *state += self.rounding * (*sample - *state);
                *sample = *state;
            }
        }
    }
}
