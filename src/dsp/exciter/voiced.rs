//! A pluck that gives each partial a learned level.
//!
//! It is worked out in periods and partials, not in samples, so it costs and sounds the same at any rate.

use super::levels::{LearnedPluck, MAX_PARTIALS};
use super::params::ExciterParams;
use super::pulse::{comb_power, corner, cosines, pick_power};
use super::pulse_designer::{FEWEST_PARTIALS, PERIODS, POINTS_PER_PARTIAL, PulseDesigner};
use crate::dsp::simd::{math, with_simd};
use crate::dsp::util::{Block, REFERENCE_RATE};
use std::f64::consts::TAU;

pub const TABLE_LENGTH: usize = PERIODS * POINTS_PER_PARTIAL * MAX_PARTIALS;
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
        with_simd!(_simd => self.design(params, learned, period, sample_rate / period, designer, table));
        ((PERIODS as f64 + params.position) * period) as usize + 1
    }

    #[inline(always)]
    fn design(
        &mut self,
        params: &ExciterParams,
        learned: &LearnedPluck,
        period: f64,
        pitch_hz: f64,
        designer: &mut PulseDesigner,
        table: &mut [f32],
    ) {
        let top: f64 = (TOP_HZ / pitch_hz).min(0.47 * period).clamp(1.25, MAX_PARTIALS as f64);
        let count: usize = (top.ceil() as usize).next_power_of_two().max(FEWEST_PARTIALS);
        let mut levels: [f32; MAX_PARTIALS + 1] = [0.0; MAX_PARTIALS + 1];
        // In radians a period. The corner stays above the fundamental.
        let time_constant: f64 =
            ((learned.rounding / 12.0).sqrt() * TAU * pitch_hz / REFERENCE_RATE).min(1.0);
        (self.rounding, self.rounded) =
            (-(-TAU / (time_constant * period)).exp_m1() as f32, [0.0; 3]);
        let last: usize = (top as usize + 1).min(count);
        learned.write_levels(params.passes, pitch_hz, &mut levels[1..=last]);
        let first: f32 = levels[1];
        let mut powers: [f64; MAX_PARTIALS] = [0.0; MAX_PARTIALS];
        for ((level, power), k) in levels[1..=last].iter_mut().zip(&mut powers).zip(1_i32..) {
            // The spectrum sinks towards its top, where a cliff would make the pulse ring.
            let beyond: f32 = (5.0 * (k as f32 / top as f32 - 0.8)).clamp(0.0, 1.0);
            *level = (*level - first - 5.0 * beyond * beyond).clamp(-16.0, 16.0);
            *power = f64::from(2.0 * math::exp(2.0 * *level)) * pick_power(params, k.into())
                / (1.0 + (time_constant * f64::from(k)).powi(2)).powi(3);
        }
        let highest: f32 = levels[last];
        levels[last..].fill(highest);
        let combed = powers[..last].iter().zip(cosines(TAU * params.position));
        let power: f64 =
            combed.map(|(power, cos)| power * comb_power(params.comb_depth(), cos)).sum();
        self.length = PERIODS * POINTS_PER_PARTIAL * count;
        let spread: f32 = (learned.spread_s * pitch_hz).min(MAX_SPREAD) as f32;
        designer.design(
            &levels[..=count],
            top,
            corner(params) as f32,
            (spread, params.key_rng),
            &mut table[..self.length],
        );
        self.step = ((POINTS_PER_PARTIAL * count) as f64 / period) as f32;
        let scale: f64 = 1.0 / (PERIODS as f64 * power.max(1e-12).sqrt());
        self.pulses = [
            (0.0, scale as f32),
            ((params.position * period) as f32, (-params.comb_depth() * scale) as f32),
        ];
    }

    /// Reads the table by cubic Hermite interpolation.
    pub fn render(&mut self, time: usize, table: &[f32], out: &mut Block) {
        let table: &[f32] = &table[..self.length];
        for &(delay, weight) in self.pulses.iter().filter(|(_, weight)| *weight != 0.0) {
            for (n, sample) in out.iter_mut().enumerate() {
                let place: f32 = ((time + n) as i32 as f32 - delay) * self.step;
                let index: usize = place as i32 as u32 as usize;
                if let Some(&[b, c, d]) = table.get(index..index + 3).filter(|_| place >= 0.0) {
                    let a: f32 = table.get(index.wrapping_sub(1)).copied().unwrap_or(0.0);
                    let t: f32 = place - index as i32 as f32;
                    let bend: f32 = 2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a);
                    *sample += weight * (b + 0.5 * t * (c - a + t * bend));
                }
            }
        }
        for sample in out.iter_mut().filter(|_| self.rounding < 1.0) {
            for state in &mut self.rounded {
                *state += self.rounding * (*sample - *state);
                *sample = *state;
            }
        }
    }
}
