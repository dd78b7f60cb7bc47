//! A learned string's losses: each of the low partials dies at a rate of its own.
//!
//! The loss filter takes what all partials lose. A bank of band-passes takes the rest, as the modes
//! of a bridge would: y = x − Σ depthᵢ·bandpassᵢ(x). The response of a band-pass lies on the circle
//! through 0 and 1, so the bank is passive while the depths add up to less than 2.

use super::dispersion::partial_ratio;
use super::loss_filter::{LossFilter, NEUTRAL_DAMPING, friction, natural_pole};
use super::stage::Stage;
use crate::dsp::simd::{svf, transpose::TILE, transpose::per_lane};
use crate::dsp::util::{chord_squared, one_pole_for, one_pole_loss};
use fearless_simd::{f32x8, prelude::*};
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

const BANDS: usize = 9;
/// The partials that share a decay. The last group has no band-pass: it sets the loss filter.
pub const DECAY_GROUPS: [RangeInclusive<usize>; BANDS + 1] =
    [1..=1, 2..=2, 3..=3, 4..=4, 5..=5, 6..=6, 7..=10, 11..=20, 21..=44, 45..=128];
/// The width of a band-pass for one partial, as a share of the distance to the next.
const NARROW: f64 = 0.4;
/// Groups above this are left to the loss filter.
const TOP_HZ: f64 = 12_000.0;
const MAX_DEPTHS: f64 = 1.2;

/// The partial in the middle of a group.
pub fn centre_of(group: &RangeInclusive<usize>) -> f64 {
    ((group.start() * group.end()) as f64).sqrt()
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct LearnedDecays {
    /// How much of them is heard, 0–1.
    pub character: f32,
    /// The rate of each of `DECAY_GROUPS`, as a multiple of the fundamental's.
    pub rates: [f32; DECAY_GROUPS.len()],
}

impl LearnedDecays {
    /// How many steps, each too small to click, lead from these to `other`.
    pub fn distance(&self, other: &Self) -> f64 {
        f64::from((self.character - other.character).abs()) / 0.01
    }
}

#[derive(Clone, Copy, Default)]
pub struct PartialLossCoefficients {
    is_on: bool,
    /// As in `svf.rs`.
    g: [f32; BANDS],
    k: [f32; BANDS],
    a1: [f32; BANDS],
    a2: [f32; BANDS],
    m: [f32; BANDS],
    depth: [f32; BANDS],
}

/// What a string asks of its losses.
pub struct LossRequest<'a> {
    pub learned: &'a LearnedDecays,
    pub damping: f64,
    pub inharmonicity: f64,
    pub period: f64,
    /// Of the fundamental, in nepers a sample.
    pub decay_rate: f64,
    pub sample_rate: f64,
}

impl LossRequest<'_> {
    /// The nepers that each group is to lose on a trip. The learned ones hold at the neutral Damping.
    /// More adds what it adds to any string, and less evens the partials out.
    fn losses(&self, omega: f64, chords: &[f64]) -> [f64; BANDS + 1] {
        let own: f64 = self.decay_rate * self.period;
        let mut losses: [f64; BANDS + 1] = self.learned.rates.map(|rate| own * f64::from(rate));
        losses[0] = own;
        let excesses = |damping: f64| -> [f64; BANDS + 1] {
            let pole: f64 = natural_pole(damping, omega, self.decay_rate, self.sample_rate);
            let first: f64 = one_pole_loss(pole, chords[0]);
            std::array::from_fn(|n| {
                chords.get(n).map_or(0.0, |&chord| one_pole_loss(pole, chord) - first)
            })
        };
        if self.damping < NEUTRAL_DAMPING {
            let kept: f64 = friction(self.damping, 1.0) / friction(NEUTRAL_DAMPING, 1.0);
            losses = losses.map(|loss| loss.min(own + kept * (loss - own)));
        } else if self.damping > NEUTRAL_DAMPING {
            let (more, neutral) = (excesses(self.damping), excesses(NEUTRAL_DAMPING));
            losses = std::array::from_fn(|n| losses[n] + (more[n] - neutral[n]));
        }
        if self.learned.character < 1.0 {
            for (loss, excess) in losses.iter_mut().zip(excesses(self.damping)) {
                *loss =
                    (own + excess) * (*loss / (own + excess)).powf(self.learned.character.into());
            }
        }
        losses
    }
}

impl PartialLossCoefficients {
    /// Also returns the loss filter that goes with the bank.
    pub fn new(request: &LossRequest) -> (Self, LossFilter) {
        let omega: f64 = TAU / request.period;
        let top: f64 = (TAU * TOP_HZ / request.sample_rate).min(0.8 * PI);
        let mut all: [f64; BANDS + 1] = [0.0; BANDS + 1];
        for (partial, group) in all.iter_mut().zip(&DECAY_GROUPS) {
            *partial = omega * partial_ratio(request.inharmonicity, centre_of(group));
        }
        let omegas: &[f64] = &all[..all.partition_point(|&omega| omega < top).max(1)];
        let mut chords: [f64; BANDS + 1] = [0.0; BANDS + 1];
        chords.iter_mut().zip(omegas).for_each(|(chord, &omega)| *chord = chord_squared(omega));
        let losses: [f64; BANDS + 1] = request.losses(omegas[0], &chords[..omegas.len()]);
        let last: usize = omegas.len() - 1;

        // The loop's gain takes `floor` from every frequency, and must stay below 1.
        let highest_pole: f64 = one_pole_for((0.8 * losses[0]).min(0.25), chord_squared(omega));
        let mut floor: f64 = losses[0];
        let mut pole: f64 = f64::NAN;
        let mut lacking: [f64; BANDS + 1] = [0.0; BANDS + 1];
        for _ in 0..2 {
            let next: f64 = one_pole_for((losses[last] - floor).clamp(0.0, 8.0), chords[last])
                .min(highest_pole);
            if std::mem::replace(&mut pole, next) == next {
                break;
            }
            for n in 0..=last {
                lacking[n] = losses[n] - one_pole_loss(pole, chords[n]);
            }
            floor = lacking[..=last].iter().copied().fold(floor, f64::min).max(0.15 * losses[0]);
        }

        let mut bank = Self { is_on: true, ..Self::default() };
        let bands: usize = omegas.len().min(BANDS);
        for (n, group) in DECAY_GROUPS[..bands].iter().enumerate() {
            let width: f64 = (NARROW + (group.end() - group.start()) as f64) / centre_of(group);
            let sine: f64 = (chords[n] * (1.0 - 0.25 * chords[n])).sqrt();
            bank.g[n] = (0.5 * chords[n] / sine) as f32;
            bank.k[n] = (width * omegas[n] / sine) as f32;
        }
        for n in 0..BANDS {
            let svf::Coefficients { a1, a2, m } =
                svf::Coefficients::new(bank.g[n].into(), bank.k[n].into());
            (bank.a1[n], bank.a2[n], bank.m[n]) = (a1, a2, m);
        }
        // Each band takes what its partials still lack once the others' skirts have had their part.
        let inverses: [f32; BANDS] = bank.g.map(f32::recip);
        let mut skirts: [[f32; BANDS]; BANDS] = [[0.0; BANDS]; BANDS];
        for (band, skirt) in skirts[..bands].iter_mut().enumerate() {
            let square: f32 = bank.k[band].powi(2);
            for (n, share) in skirt.iter_mut().enumerate() {
                let detuning: f32 = bank.g[n] * inverses[band] - bank.g[band] * inverses[n];
                *share = square / (square + detuning * detuning);
            }
        }
        let mut wanted: [f32; BANDS] =
            std::array::from_fn(|n| 1.0 - ((floor - lacking[n]).min(0.0) as f32).exp());
        for _ in 0..3 {
            for (n, skirt) in skirts.iter().enumerate() {
                let depth: f32 =
                    if n < bands { (bank.depth[n] + wanted[n]).clamp(0.0, 0.5) } else { 0.0 };
                let added: f32 = depth - std::mem::replace(&mut bank.depth[n], depth);
                wanted = std::array::from_fn(|other| wanted[other] - added * skirt[other]);
            }
        }
        let scale: f32 = (MAX_DEPTHS as f32 / bank.depth.iter().sum::<f32>()).min(1.0);
        bank.depth = bank.depth.map(|depth| depth * scale);
        (bank, LossFilter { pole, ..LossFilter::default() })
    }

    pub fn response(&self, z_inv: Complex64) -> Complex64 {
        if !self.is_on {
            return Complex64::ONE;
        }
        let tan: Complex64 = (1.0 - z_inv) / (1.0 + z_inv);
        let square: Complex64 = tan * tan;
        let taken = (0..BANDS).filter(|&n| self.depth[n] > 0.0).map(|n| {
            let g = f64::from(self.g[n]);
            let middle: Complex64 = tan * (f64::from(self.k[n]) * g);
            let below: Complex64 = square + middle + g * g;
            middle * below.conj() * (f64::from(self.depth[n]) / below.norm_sqr())
        });
        1.0 - taken.sum::<Complex64>()
    }

    /// The bank `share` of the way to `target`. It is too shallow to click when its bands move.
    #[inline(always)]
    pub fn interpolate(&self, target: &Self, share: f64) -> Self {
        let depth =
            |n: usize| -> f32 { self.depth[n] + share as f32 * (target.depth[n] - self.depth[n]) };
        Self { depth: std::array::from_fn(depth), ..*target }
    }
}

per_lane! {
    /// With the symbols of `svf.rs`; `m` includes the depth. A band without depth is off and at rest.
    PartialLoss {
        s1: [T; BANDS],
        s2: [T; BANDS],
        m: [T; BANDS],
        a1: [T; BANDS],
        a2: [T; BANDS],
        /// During a run, a bit for each band that is on in any lane.
        bands: T,
    }
}

impl Stage for PartialLoss {
    type Coefficients = PartialLossCoefficients;

    #[inline(always)]
    fn set(&mut self, bank: PartialLossCoefficients) {
        if !bank.is_on && !self.is_on() {
            return;
        }
        for n in 0..BANDS {
            self.m[n] = 0.5 * bank.m[n] * bank.depth[n];
            let if_on = |value: f32| if self.m[n] > 0.0 { value } else { 0.0 };
            (self.s1[n], self.s2[n]) = (if_on(self.s1[n]), if_on(self.s2[n]));
            (self.a1[n], self.a2[n]) = (if_on(bank.a1[n]), if_on(bank.a2[n]));
        }
    }

    fn is_on(&self) -> bool {
        self.m.iter().fold(false, |any, &m| any | (m > 0.0))
    }

    #[inline(always)]
    fn prepare<S: Simd>(bank: &mut PartialLoss<f32x8<S>>) {
        let mut bits: u32 = 0;
        for (n, m) in bank.m.iter().enumerate() {
            bits |= u32::from(m.simd_gt(0.0).any_true()) << n;
        }
        bank.bands[0] = f32::from_bits(bits);
    }

    #[inline(always)]
    fn process<S: Simd>(bank: &mut PartialLoss<f32x8<S>>, samples: &mut [f32x8<S>]) {
        let PartialLoss { m, a1, a2, s1, s2, bands } = bank;
        let inputs: [f32x8<S>; TILE] = std::array::from_fn(|n| samples[n.min(samples.len() - 1)]);
        for n in 0..BANDS {
            if bands[0].to_bits() >> n & 1 == 0 {
                continue;
            }
            let (mut first, mut second) = (s1[n], s2[n]);
            for (sample, x) in samples.iter_mut().zip(inputs) {
                let v: f32x8<S> = svf::tick(x, [&mut first, &mut second], [a1[n], a2[n]]);
                *sample = (-v).mul_add(m[n], *sample);
            }
            (s1[n], s2[n]) = (first, second);
        }
    }
}
