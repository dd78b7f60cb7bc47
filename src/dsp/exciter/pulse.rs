//! The pick and the hammer.
//!
//! A released string pulls on the bridge with a sawtooth, whose partials fall as 1/k. The pick is
//! one softened pulse through a filter with that slope and no DC. Its spectrum is smooth, so it
//! excites partials evenly wherever they lie. A second, inverted pulse makes the comb of the
//! pluck position. It is rendered as it is needed, so a low note costs no more to start.

use super::binomial::BinomialLowpass;
use super::params::{ExciterKind, ExciterParams};
use crate::dsp::delay::lagrange::{BEST_ORDER, Taps};
use crate::dsp::simd::{math, mix::add_delayed, transpose::LANES, with_simd};
use crate::dsp::util::{Block, REFERENCE_RATE, Random, SHORTEST_PERIOD};
use arrayvec::ArrayVec;
use fearless_simd::{f32x8, prelude::*};
use std::f64::consts::{PI, TAU};

/// The corner of the filter, as a multiple of the fundamental. A hammer gives the string speed
/// instead of displacement, so its first partials are equally strong.
const PICK_CORNER: f64 = 0.7;
const HAMMER_CORNER: f64 = 2.2;
/// The filter's tail is cut after this many time constants, 110 dB down.
const TAIL: f64 = 15.0;
/// The loudness is made up from this many partials; the rest carry under 2 % of a sawtooth.
const PARTIALS: usize = 40;

/// A hard pick slips over the string's winding this many times, within half a period.
const SLIPS: usize = 6;

/// The powers of a note's first partials, on any scale.
pub type Partials = ArrayVec<f64, MAX_COUNTED>;
/// An ordinary pluck has its power in the first few, and a learned one may have it further up.
const COUNTED: usize = 8;
pub const MAX_COUNTED: usize = 24;

#[derive(Default)]
pub struct PulseExciter {
    comb: Taps,
    /// The time and strength of the pluck, and of the slips after it.
    pulses: [(usize, f32); 1 + SLIPS],
    coefficient: f32,
    scale: f32,
    /// Of the low-pass and the high-pass.
    states: [f32; 2],
}

/// A pulse much wider than the period would leave a thump and no tone, so on high notes the
/// softness levels off, where little but the fundamental is left anyway.
fn fitting_passes(passes: f64, period: f64) -> f64 {
    let width: f64 = 0.5 * passes.sqrt();
    let knee: f64 = 0.2 * period;
    if width <= knee {
        return passes;
    }
    let excess: f64 = width - knee;
    let room: f64 = 0.12 * period;
    (2.0 * (knee + excess * room / (excess + room))).powi(2)
}

pub(super) fn corner(params: &ExciterParams) -> f64 {
    if params.kind == ExciterKind::Hammer { HAMMER_CORNER } else { PICK_CORNER }
}

/// The power that the pick's filter gives the partials `k`.
#[inline(always)]
pub(super) fn pick_power<S: Simd>(params: &ExciterParams, k: f32x8<S>) -> f32x8<S> {
    let gain: f32x8<S> = k / k.mul_add(k, corner(params).powi(2) as f32);
    gain * gain
}

impl ExciterParams {
    /// About what this pluck gives a string at `hz`, as heard through a pickup of this amount and position.
    pub fn partials(&self, hz: f64, pickup: f64, pickup_position: f64) -> Partials {
        let period: f64 = (REFERENCE_RATE / hz).max(SHORTEST_PERIOD);
        let passes: f64 = fitting_passes(self.passes, period);
        let mut combs = cosines(TAU * self.position).zip(cosines(TAU * pickup_position));
        let count: usize = if self.learned.is_some() {
            ((0.3 * period) as usize).clamp(1, MAX_COUNTED)
        } else {
            COUNTED
        };
        let mut plucked: [f32; MAX_COUNTED] = [0.0; MAX_COUNTED];
        with_simd!(simd => for skipped in (0..count).step_by(LANES) {
            let k: f32x8<_> = math::counting(simd, skipped + 1);
            let nepers: f32x8<_> = match &self.learned {
                Some(learned) => learned.levels_after(simd, skipped, self.passes, hz) * 2.0,
                None => k * k * (-passes * (PI / period).powi(2)) as f32,
            };
            (pick_power(self, k) * math::exp(nepers)).store_slice(&mut plucked[skipped..][..LANES]);
        });
        let power = |n: usize| -> f64 {
            let (cos_pluck, cos_pickup): (f64, f64) = combs.next().unwrap_or_default();
            f64::from(plucked[n])
                * comb_power(self.comb_depth(), cos_pluck)
                * comb_power(pickup, cos_pickup)
        };
        (0..count).map(power).collect()
    }
}

impl PulseExciter {
    /// Returns how many samples the excitation lasts.
    pub fn start(
        &mut self,
        params: &ExciterParams,
        passes: f64,
        period: f64,
        lowpass: &mut BinomialLowpass,
    ) -> usize {
        lowpass.set(fitting_passes(passes, period));
        let depth: f64 = params.comb_depth();
        self.comb = Taps::lagrange(BEST_ORDER, params.position * period, 0, -depth, 0.0);

        let coefficient: f64 = (1.0 - (-TAU * corner(params) / period).exp()).min(0.8);

        let mut power: f64 = 0.0;
        let harmonics = cosines(TAU / period).zip(cosines(TAU * params.position));
        for (cos, cos_comb) in harmonics.take(PARTIALS.min((0.5 * period) as usize)) {
            let low_power: f64 = coefficient * coefficient
                / (coefficient * coefficient + 2.0 * (1.0 - coefficient) * (1.0 - cos));
            let comb: f64 = comb_power(depth, cos_comb);
            power += 2.0
                * low_power
                * (1.0 - low_power)
                * (1.0 - coefficient)
                * comb
                * lowpass.power(cos);
        }
        self.scale = (period / power.max(1e-12).sqrt()) as f32;
        self.coefficient = coefficient as f32;
        self.states = [0.0; 2];
        let mut rng: Random = params.rng();
        self.pulses = std::array::from_fn(|n| match n {
            0 => (0, 1.0),
            // Slips go both ways in turn, so that they add hiss and no weight.
            _ => (
                ((n as f32 + rng.unit()) * (0.06 * period) as f32) as usize,
                if n % 2 == 0 { params.scrape } else { -params.scrape },
            ),
        });
        lowpass.kernel().len() + self.comb.int_delay + (TAIL / coefficient) as usize
    }

    pub fn render(&mut self, time: usize, lowpass: &BinomialLowpass, out: &mut Block) {
        for &(start, strength) in self.pulses.iter().filter(|(_, strength)| *strength != 0.0) {
            add_delayed(lowpass.kernel(), start, strength, time, out);
            for (n, weight) in self.comb.weights.iter().enumerate() {
                add_delayed(
                    lowpass.kernel(),
                    start + self.comb.int_delay + n,
                    strength * weight,
                    time,
                    out,
                );
            }
        }
        let [mut low, mut offset] = self.states;
        let pole: f32 = 1.0 - self.coefficient;
        for sample in out {
            low = low * pole + *sample * self.coefficient;
            offset = offset * pole + low * self.coefficient;
            *sample = (low - offset) * self.scale;
        }
        self.states = [low, offset];
    }
}

/// The power gain of 1 − depth·z⁻ᴰ, given cos ωD.
pub fn comb_power(depth: f64, cos: f64) -> f64 {
    1.0 + depth * depth - 2.0 * depth * cos
}

/// cos(angle), cos(2·angle) and so on.
fn cosines(angle: f64) -> impl Iterator<Item = f64> {
    let first: f64 = angle.cos();
    std::iter::successors(Some((1.0, first)), move |&(a, b)| Some((b, 2.0 * first * b - a)))
        .map(|(_, cos)| cos)
}
