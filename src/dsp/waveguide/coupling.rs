//! Coupling: the string's second polarisation, which makes partials beat and decay unevenly.
//!
//! On a moving bridge each partial is two modes that lie a little apart, so what is heard is one mode
//! times a gain that wanders in level and phase. That gain is applied here, in place of a second
//! loop: y = x + Σ wⱼ(t)·x(t − dⱼ), where the weights swing at several rates. A partial sees the
//! delays at its own phases, and so gets its own mix of those rates. The slowest act as a different
//! decay. Most rates drive the difference of two close taps, which spares the lowest partials.
//!
//! Nothing is fed back, so nothing can grow. The sum is scaled so that the overtones gain no power on
//! average, and corrected so that the fundamental keeps its level, pitch and decay.

use super::string::Waveguide;
use crate::dsp::simd::{math, mix, mix::Vectors, transpose::LANES};
use crate::dsp::util::{Block, CONTROL_BLOCK, Random, Smoother, smoothing_coefficient};
use fearless_simd::{f32x8, prelude::*, u32x8};
use std::f32::consts::TAU;

type Taps = [f32; LANES];

/// As shares of the period. With a pickup's half, they stay within the line's history.
const DELAYS: Taps = [0.0, 0.17, 0.195, 0.25, 0.41, 0.445, 0.5, 0.66];
/// The taps that each oscillator adds and subtracts.
const PATTERNS: [Taps; 7] = [
    [0.0, 1.0, 0.0, -1.0, 0.0, 0.0, 0.0, 0.0],
    [0.0, 0.0, 0.0, 0.0, 1.0, 0.0, -1.0, 0.0],
    [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0],
    [0.0, 1.0, -1.0, 0.0, 0.0, 0.0, 0.0, 0.0],
    [0.0, 0.0, 0.0, 0.0, 1.0, -1.0, 0.0, 0.0],
    [0.0, 0.0, 1.0, -1.0, 0.0, 0.0, 0.0, 0.0],
    [0.0, 0.0, 0.0, 0.0, 0.0, 1.0, -1.0, 0.0],
];
/// How many taps that is.
const TAP_COUNTS: Taps = [2.0, 2.0, 1.0, 2.0, 2.0, 2.0, 2.0, 0.0];
/// The fast ones come in twos, a quarter of a cycle apart, so that their power is steady.
const SLOW: usize = 3;
/// How fast each swings, against the pace of the note.
const RATES: Taps = [0.9, 2.0, 3.7, 21.0, 21.0, 10.0, 10.0, 0.0];
/// How far it swings at full Coupling. The fast ones grow with the square of Coupling.
const DEPTHS: Taps = [0.9, 0.7, 0.45, 0.5, 0.5, 0.4, 0.4, 0.0];
/// How quickly the fast ones set in, against the pace.
const ONSET_RATE: f32 = 3.0;
/// Picks out the first tap.
const DIRECT: Taps = [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
/// How far each key's delays lie from those, in periods, and the share by which its rates do.
const DELAY_SCATTER: f32 = 0.07;
const RATE_SCATTER: f32 = 0.25;
/// A bridge that moves more drains a string sooner and splits its modes further. So the pace, in
/// radians a second, is this times the cube root of the fundamental's rate of decay.
const PACE: f32 = 1.6;
const MAX_PACE: f32 = 4.0;
/// The weights are worked out this often, and move in straight lines between.
const STEPS_PER_S: f64 = 187.5;

#[derive(Clone, Copy, Default)]
pub struct Coupling {
    /// At the start of the next block, and what each block adds.
    weights: Taps,
    slopes: Taps,
    blocks_left: u32,
    blocks_per_step: u32,
    smoothing: f64,
    pub amount: Smoother,
    delays: [u32; LANES],
    /// Of the pickup at the pluck, in whole samples.
    pickup_delay: usize,
    pickup_amount: f32,
    /// The oscillators, and their rates against the pace.
    sines: Taps,
    cosines: Taps,
    rates: Taps,
    /// Rises from 0 to 1, since the two modes of a partial start in step.
    onset: f32,
    /// The pace in radians a step.
    pace: f32,
    /// Two orthogonal unit vectors, which span the weights that the fundamental hears.
    fundamental: [Taps; 2],
    /// The period and the rate of decay that those are for.
    tuned_to: [f64; 2],
}

#[inline(always)]
fn dot<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> f32 {
    (a * b).reduce_sum()
}

#[inline(always)]
fn unit<S: Simd>(vector: f32x8<S>) -> f32x8<S> {
    vector / (dot(vector, vector) + 1e-12).sqrt()
}

impl Coupling {
    pub fn new(sample_rate: f64) -> Self {
        let blocks_per_s: f64 = sample_rate / CONTROL_BLOCK as f64;
        let blocks_per_step: f64 = (blocks_per_s / STEPS_PER_S).round().max(1.0);
        Self {
            blocks_per_step: blocks_per_step as u32,
            smoothing: smoothing_coefficient(blocks_per_s / blocks_per_step),
            ..Self::default()
        }
    }

    pub fn is_on(&self) -> bool {
        self.amount.value > 0.0 || self.amount.target > 0.0 || self.blocks_left > 0
    }

    /// Keeps the target of `amount`. The same `rng` gives the same beats.
    pub fn start(&mut self, period: f64, pickup_delay: f64, mut rng: Random) {
        *self = Self {
            blocks_per_step: self.blocks_per_step,
            smoothing: self.smoothing,
            amount: Smoother::at(self.amount.target),
            pickup_delay: pickup_delay.round() as usize,
            ..Self::default()
        };
        for cluster in [1..4, 4..7, 7..8] {
            let shift: f32 = DELAY_SCATTER * rng.signed();
            cluster.for_each(|tap| {
                self.delays[tap] = ((DELAYS[tap] + shift) * period as f32).ceil() as u32
            });
        }
        let mut scatter: f32 = 0.0;
        for n in 0..PATTERNS.len() {
            let is_second: bool = n > SLOW && (n - SLOW) % 2 == 1;
            let phases: &mut Taps = if is_second { &mut self.sines } else { &mut self.cosines };
            phases[n] = 1.0_f32.copysign(rng.signed());
            scatter = if is_second { scatter } else { RATE_SCATTER * rng.signed() };
            self.rates[n] = RATES[n] * (1.0 + scatter);
        }
    }

    #[inline(always)]
    fn tune<S: Simd>(&mut self, simd: S, string: &Waveguide) {
        let (period, decay_rate) = (string.period(), string.decay_rate());
        let [_, old_decay_rate] = std::mem::replace(&mut self.tuned_to, [period, decay_rate]);
        if decay_rate != old_decay_rate || self.pace == 0.0 {
            let pace: f32 = PACE * ((decay_rate * string.sample_rate) as f32).powf(1.0 / 3.0);
            let samples: f32 = (self.blocks_per_step * CONTROL_BLOCK as u32) as f32;
            self.pace = (pace.clamp(0.5, MAX_PACE) * samples / string.sample_rate as f32).min(0.04);
        }
        let delays: f32x8<S> = u32x8::from_slice(simd, &self.delays).to_float();
        let (sines, cosines) = math::sin_cos(delays * (TAU / period as f32));
        // The fundamental was that much stronger when it passed.
        let gains: f32x8<S> = math::exp((delays * decay_rate as f32).min(2.0));
        let (first, second) = (unit(gains * cosines), gains * sines);
        self.fundamental = [first.to_array(), unit(second - first * dot(first, second)).to_array()];
    }

    /// Aims the weights at where they are a step later.
    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S, string: &Waveguide) {
        if self.tuned_to != [string.period(), string.decay_rate()] {
            self.tune(simd, string);
        }
        let load = |taps: &Taps| -> f32x8<S> { f32x8::from_slice(simd, taps) };
        // This form of the rotation keeps its amplitude for ever.
        let turn: f32x8<S> = load(&self.rates) * self.pace;
        let sines: f32x8<S> = turn.mul_add(load(&self.cosines), load(&self.sines));
        self.cosines = (-turn).mul_add(sines, load(&self.cosines)).to_array();
        self.sines = sines.to_array();

        let amount: f32 = self.amount.next(self.smoothing) as f32;
        self.onset += (1.0 - self.onset) * ONSET_RATE * self.pace;
        let fast: f32 = amount * amount * self.onset;
        let amounts: f32x8<S> = f32x8::from_fn(simd, |n| if n < SLOW { amount } else { fast });
        let swings: f32x8<S> = sines * load(&DEPTHS) * amounts;
        let power: f32 = 1.0 + dot(swings * swings, load(&TAP_COUNTS));
        let mut weights: f32x8<S> = load(&DIRECT);
        for (pattern, swing) in PATTERNS.iter().zip(&swings.to_array()) {
            weights = load(pattern).mul_add(*swing, weights);
        }
        // The direct sound is in the output already, so the first tap holds what it loses.
        weights = weights * power.sqrt().recip() - load(&DIRECT);
        let [first, second]: [f32x8<S>; 2] =
            [load(&self.fundamental[0]), load(&self.fundamental[1])];
        weights -= first.mul_add(dot(first, weights), second * dot(second, weights));
        self.slopes = ((weights - load(&self.weights)) / self.blocks_per_step as f32).to_array();
        self.blocks_left = self.blocks_per_step;
    }

    /// `sound` is the string's last blocks, as heard through a pickup of this amount.
    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        string: &Waveguide,
        pickup: f32,
        sound: &[Block],
        output: &mut [Block],
    ) {
        let history: &[f32] = string.history();
        for (index, (block, heard)) in output.iter_mut().zip(sound).enumerate() {
            let start: usize = history.len() - (sound.len() - index) * CONTROL_BLOCK;
            if self.blocks_left == 0 {
                self.step(simd, string);
            }
            self.blocks_left -= 1;
            let mut sums: Vectors<S> = mix::vectors(simd, heard);
            self.add_taps(simd, history, start, [&self.weights, &self.slopes], &mut sums);
            let from: f32x8<S> = f32x8::from_slice(simd, &self.weights);
            let to: f32x8<S> = from + f32x8::from_slice(simd, &self.slopes);
            self.weights = to.to_array();
            let old_pickup: f32 = std::mem::replace(&mut self.pickup_amount, pickup);
            if old_pickup.max(pickup) > 0.0 {
                let weights: Taps = (from * -old_pickup).to_array();
                let slopes: Taps = (from * old_pickup - to * pickup).to_array();
                self.add_taps(
                    simd,
                    history,
                    start - self.pickup_delay,
                    [&weights, &slopes],
                    &mut sums,
                );
            }
            mix::store(sums, block);
        }
    }

    /// For the block at `start`.
    #[inline(always)]
    fn add_taps<S: Simd>(
        &self,
        simd: S,
        history: &[f32],
        start: usize,
        [weights, slopes]: [&Taps; 2],
        sums: &mut Vectors<S>,
    ) {
        for ((&delay, &weight), &slope) in self.delays.iter().zip(weights).zip(slopes) {
            let from: usize = start - delay as usize;
            // A plain exit lets the compiler keep the sums in registers.
            let Some(delayed) = history.get(from..from + CONTROL_BLOCK) else { break };
            mix::accumulate_ramp(simd, delayed, [weight, slope], sums);
        }
    }
}
