//! The modes of a body: a bank of resonators that ring beside the direct sound.
//!
//! y = x + amount·Σ gainᵢ·modeᵢ(x). A mode is a complex one-pole filter, whose impulse response is
//! the sampled one of a damped spring. So it is the same at any rate, and exact at low frequencies.

use crate::dsp::simd::{transpose::LANES, with_simd};
use crate::dsp::util::{ANTI_DENORMAL, CONTROL_BLOCK, Smoother, smoothing_coefficient};
use arrayvec::ArrayVec;
use fearless_simd::{f32x8, prelude::*};
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

pub const MAX_MODES: usize = 128;
/// This many vectors of modes run together, so that none waits for its own last result.
const TOGETHER: usize = 4;
/// A mode below this, −160 dBFS, has stopped.
const STOPPED: f32 = 1e-8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mode {
    pub hz: f32,
    pub q: f32,
    /// At its own frequency, against the direct sound.
    pub gain: f32,
}

impl Mode {
    pub const HZ: RangeInclusive<f32> = 20.0..=20_000.0;
    pub const Q: RangeInclusive<f32> = 2.0..=200.0;
    pub const GAIN: RangeInclusive<f32> = -30.0..=30.0;
}

pub type Modes = ArrayVec<Mode, MAX_MODES>;

/// The power gain of the body at each frequency.
#[inline(always)]
pub fn power_gains<S: Simd, const N: usize>(
    modes: &[Mode],
    amount: f32,
    hz: [f32x8<S>; N],
) -> [f32x8<S>; N] {
    let zeros: [f32x8<S>; N] = [f32x8::splat(hz[0].simd, 0.0); N];
    let (mut real, mut imaginary, mut periods, mut powers) = (zeros, zeros, zeros, zeros);
    for n in 0..N {
        periods[n] = f32x8::splat(hz[n].simd, 1.0) / hz[n];
    }
    for mode in modes {
        let gain = f32x8::splat(hz[0].simd, mode.gain);
        for n in 0..N {
            let detuning: f32x8<S> =
                hz[n].mul_sub(mode.q / mode.hz, periods[n] * (mode.q * mode.hz));
            let in_phase: f32x8<S> = gain / detuning.mul_add(detuning, 1.0);
            real[n] += in_phase;
            imaginary[n] = in_phase.mul_add(detuning, imaginary[n]);
        }
    }
    for n in 0..N {
        let (real, imaginary) = (real[n].mul_add(amount, 1.0), imaginary[n] * amount);
        powers[n] = real.mul_add(real, imaginary * imaginary);
    }
    powers
}

/// A mode in each lane, with the pole c + j·s. Its state is the real part, and −s times the imaginary
/// part, which saves a multiplication.
#[derive(Clone, Copy, Default)]
struct Resonators {
    /// c and −s².
    pole: [[f32; LANES]; 2],
    gain: [f32; LANES],
    /// Of the left and the right.
    states: [[[f32; LANES]; 2]; 2],
}

#[derive(Default)]
pub struct ModalBody {
    sample_rate: f64,
    smoothing: f64,
    wanted_modes: Modes,
    wanted_amount: f64,
    /// These fade out before others take their place.
    modes: Modes,
    amount: Smoother,
    bank: ArrayVec<[Resonators; TOGETHER], { MAX_MODES / LANES / TOGETHER }>,
    /// The first sample of an impulse response counts half.
    direct: f32,
    is_ringing: bool,
}

impl ModalBody {
    pub fn new(sample_rate: f64) -> Self {
        Self { sample_rate, smoothing: smoothing_coefficient(sample_rate), ..Self::default() }
    }

    /// `amount` is 0–1.
    pub fn set(&mut self, modes: &[Mode], amount: f64) {
        self.wanted_amount = if modes.is_empty() { 0.0 } else { amount };
        if self.wanted_amount > 0.0 && self.wanted_modes[..] != *modes {
            self.wanted_modes = modes.iter().copied().take(MAX_MODES).collect();
        }
        self.amount.target = if self.modes == self.wanted_modes { self.wanted_amount } else { 0.0 };
    }

    /// Puts the wanted modes in place, at rest.
    fn restart(&mut self) {
        self.amount.target = self.wanted_amount;
        if std::mem::take(&mut self.is_ringing) {
            self.bank.iter_mut().flatten().for_each(|group| group.states = Default::default());
        }
        if self.modes == self.wanted_modes {
            return;
        }
        self.modes.clone_from(&self.wanted_modes);
        self.bank = self.modes.chunks(LANES * TOGETHER).map(|_| Default::default()).collect();
        self.direct = 0.0;
        for (index, mode) in self.modes.iter().enumerate() {
            let omega: f64 = TAU * f64::from(mode.hz) / self.sample_rate;
            if omega < 0.9 * PI {
                let bandwidth: f64 = omega / f64::from(mode.q);
                let pole: Complex64 = Complex64::from_polar((-0.5 * bandwidth).exp(), omega);
                let group: &mut Resonators = &mut self.bank.as_flattened_mut()[index / LANES];
                group.pole[0][index % LANES] = pole.re as f32;
                group.pole[1][index % LANES] = (-pole.im * pole.im) as f32;
                group.gain[index % LANES] = mode.gain * bandwidth as f32;
                self.direct -= 0.5 * group.gain[index % LANES];
            }
        }
    }

    /// Forgets the signal, and takes the settings at once.
    pub fn reset(&mut self) {
        if self.is_ringing
            || self.amount.value != self.wanted_amount
            || self.amount.target != self.wanted_amount
        {
            self.restart();
            self.amount.snap();
        }
    }

    pub fn is_silent(&self) -> bool {
        let has_stopped = |group: &Resonators| -> bool {
            let [left, right] = &group.states;
            (0..LANES).all(|n| {
                let sine: f32 = (-group.pole[1][n]).sqrt();
                let limit: f32 = STOPPED / group.gain[n].abs();
                group.gain[n] == 0.0
                    || [left, right]
                        .iter()
                        .all(|[re, im]| re[n].abs() < limit && im[n].abs() < limit * sine)
            })
        };
        !self.is_ringing || self.bank.iter().flatten().all(has_stopped)
    }

    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) {
        let mut done: usize = 0;
        while done < left.len() {
            if self.amount.value == 0.0 && self.amount.is_settled() {
                if self.is_ringing || self.wanted_amount > 0.0 {
                    self.restart();
                }
                if self.wanted_amount == 0.0 {
                    return;
                }
            }
            // The modes are changed on the very sample at which they have faded out.
            let length: usize = if self.amount.target == 0.0 { 1 } else { CONTROL_BLOCK };
            let part = done..left.len().min(done + length);
            done = part.end;
            self.is_ringing = true;
            with_simd!(simd => self.run(simd, [&mut left[part.clone()], &mut right[part]]));
        }
    }

    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, [left, right]: [&mut [f32]; 2]) {
        let load = |lanes: &[f32; LANES]| -> f32x8<S> { f32x8::from_slice(simd, lanes) };
        let mut sums: [[f32x8<S>; CONTROL_BLOCK]; 2] =
            [[f32x8::splat(simd, 0.0); CONTROL_BLOCK]; 2];
        for groups in &mut self.bank {
            for (side, input) in [&*left, &*right].into_iter().enumerate() {
                let mut states: [[f32x8<S>; 2]; TOGETHER] =
                    [[f32x8::splat(simd, 0.0); 2]; TOGETHER];
                for (state, group) in states.iter_mut().zip(&*groups) {
                    *state = [load(&group.states[side][0]), load(&group.states[side][1])];
                }
                for (&x, sum) in input.iter().zip(&mut sums[side]) {
                    let x = f32x8::splat(simd, x) + ANTI_DENORMAL;
                    for (Resonators { pole, gain, .. }, [re, im]) in groups.iter().zip(&mut states)
                    {
                        let driven: f32x8<S> = *im + x;
                        *im = re.mul_add(load(&pole[1]), *im * load(&pole[0]));
                        *re = re.mul_add(load(&pole[0]), driven);
                        *sum = re.mul_add(load(gain), *sum);
                    }
                }
                for ([re, im], group) in states.into_iter().zip(&mut *groups) {
                    group.states[side] = [re.to_array(), im.to_array()];
                }
            }
        }
        let mut amount: Smoother = self.amount;
        for (n, (left, right)) in left.iter_mut().zip(right).enumerate() {
            let amount: f32 = amount.next(self.smoothing) as f32;
            *left += amount * (sums[0][n].reduce_sum() + self.direct * *left);
            *right += amount * (sums[1][n].reduce_sum() + self.direct * *right);
        }
        self.amount = amount;
    }
}
