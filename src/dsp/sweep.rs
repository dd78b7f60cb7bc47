//! Flanger and chorus: the sound plus a copy of itself, whose delay sweeps.

use super::simd::with_simd;
use super::smooth::{self, Smooth};
use super::{LANES, resident_zeros};
use fearless_simd::{Level, f32x4, f32x8, prelude::*};
use std::f64::consts::TAU;

/// The chorus at its widest.
const LONGEST_S: f64 = 0.03;
const SILENCE: f32 = 1e-12;
/// A delay moves this many times more slowly than a gain, since its speed is heard as pitch.
const DELAY_SLOWNESS: f64 = 15.0;

#[derive(Clone, Copy, Default)]
pub struct SweepSetting {
    /// Of the copy, −1 to 1.
    pub gain: f64,
    pub delay_s: f64,
    pub width_s: f64,
    pub rate_hz: f64,
}

pub struct Sweep {
    rate: f64,
    setting: SweepSetting,
    level: Level,
    /// A ring of stereo frames, whose length is `mask` + 1.
    line: Vec<f32>,
    mask: usize,
    write: usize,
    /// Samples until the line holds nothing but silence.
    ringing: usize,
    cycles: f64,
    gain: Smooth,
    delay: Smooth,
    width: Smooth,
    paces: [f64; 2],
}

/// Lagrange's weights for four stereo frames, oldest first, by the power of the delay's fraction.
const CUBIC: [[f32; LANES]; 4] = {
    const SIXTH: f32 = 1.0 / 6.0;
    [
        [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0],
        [-SIXTH, -SIXTH, 1.0, 1.0, -0.5, -0.5, -2.0 * SIXTH, -2.0 * SIXTH],
        [0.0, 0.0, 0.5, 0.5, -1.0, -1.0, 0.5, 0.5],
        [SIXTH, SIXTH, -0.5, -0.5, 0.5, 0.5, -SIXTH, -SIXTH],
    ]
};
/// The first frames of the line are repeated after its end, so that a read never wraps.
const REPEATED: usize = 3;
/// Frames written before they are read.
const BATCH: usize = 128;

impl Sweep {
    pub fn new(rate: f64) -> Self {
        let length: usize = ((LONGEST_S * rate) as usize + 4 + BATCH).next_power_of_two();
        Self {
            rate,
            setting: SweepSetting::default(),
            level: Level::new(),
            line: resident_zeros(2 * (length + REPEATED)),
            mask: length - 1,
            write: 0,
            ringing: 0,
            cycles: 0.0,
            gain: Smooth::default(),
            delay: Smooth::default(),
            width: Smooth::default(),
            paces: [smooth::pace(rate), smooth::pace(rate * DELAY_SLOWNESS)],
        }
    }

    pub fn set(&mut self, setting: SweepSetting) {
        self.setting = setting;
    }

    pub fn reset(&mut self) {
        self.line.fill(0.0);
        (self.ringing, self.cycles) = (0, 0.0);
        self.rest(0);
    }

    pub fn is_silent(&self) -> bool {
        self.ringing == 0
    }

    /// Lets silent samples go by.
    pub fn rest(&mut self, samples: usize) {
        self.cycles = (self.cycles + samples as f64 * self.setting.rate_hz / self.rate).fract();
        self.gain = Smooth::at(self.setting.gain);
        self.delay = Smooth::at(self.setting.delay_s * self.rate);
        self.width = Smooth::at(self.setting.width_s * self.rate);
    }

    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) {
        if self.setting.gain == 0.0 && self.gain.rests_at(0.0) && self.is_silent() {
            return self.rest(left.len());
        }
        for (left, right) in left.chunks_mut(BATCH).zip(right.chunks_mut(BATCH)) {
            with_simd!(self.level, simd => self.run(simd, left, right));
        }
    }

    /// The gain goes in before the delay, so that a line just switched on starts softly.
    #[inline(always)]
    fn record(&mut self, left: &[f32], right: &[f32]) {
        let (target, mask): (f64, usize) = (self.setting.gain, self.mask);
        let (line, _): (&mut [[f32; 2]], _) = self.line.as_chunks_mut();
        let rests: bool = self.gain.rests_at(target);
        for (n, (left, right)) in left.iter().zip(right).enumerate() {
            let gain: f32 =
                if rests { target } else { self.gain.step(target, self.paces[0]) } as f32;
            line[(self.write + n) & mask] = [gain * left, gain * right];
        }
        line.copy_within(..REPEATED, mask + 1);
        let is_loud =
            |n: usize| -> bool { line[(self.write + n) & mask].iter().any(|x| x.abs() > SILENCE) };
        self.ringing = match (0..left.len()).rev().position(is_loud) {
            Some(since) => mask - since,
            None => self.ringing.saturating_sub(left.len()),
        };
    }

    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, left: &mut [f32], right: &mut [f32]) {
        self.record(left, right);
        let (delay, width): (f64, f64) =
            (self.setting.delay_s * self.rate, self.setting.width_s * self.rate);
        let rests: bool = self.delay.rests_at(delay) && self.width.rests_at(width);
        let step: f64 = self.setting.rate_hz / self.rate;
        // Each value of a sine follows from the two before it.
        let (mut before, mut sine): (f64, f64) =
            ((TAU * (self.cycles - step)).sin(), (TAU * self.cycles).sin());
        let turn: f64 = 2.0 * (TAU * step).cos();
        let mut delays: [(u32, f32); BATCH] = [(0, 0.0); BATCH];
        for slot in &mut delays[..left.len()] {
            let (delay, width): (f64, f64) = match rests {
                true => (delay, width),
                false => {
                    (self.delay.step(delay, self.paces[1]), self.width.step(width, self.paces[1]))
                }
            };
            let fixed: i64 = ((delay + 0.5 * width * (1.0 + sine)) * 65536.0 * 256.0) as i64;
            *slot = ((fixed >> 24) as u32, (fixed & 0xFF_FFFF) as f32 / (65536.0 * 256.0));
            (before, sine) = (sine, turn * sine - before);
        }
        let power = |n: usize| -> f32x8<S> { f32x8::from_slice(simd, &CUBIC[n]) };
        for (n, ((left, right), (whole, t))) in left.iter_mut().zip(right).zip(delays).enumerate() {
            let oldest: usize = (self.write + n).wrapping_sub(whole as usize + 2) & self.mask;
            let weights: f32x8<S> =
                power(3).mul_add(t, power(2)).mul_add(t, power(1)).mul_add(t, power(0));
            let (early, late) =
                (f32x8::from_slice(simd, &self.line[2 * oldest..][..LANES]) * weights).split();
            let pairs: f32x4<S> = early + late;
            let sides: f32x4<S> = pairs + pairs.slide::<2>(pairs);
            (*left, *right) = (*left + sides[0], *right + sides[1]);
        }
        self.write = (self.write + left.len()) & self.mask;
        self.cycles = (self.cycles + left.len() as f64 * step).fract();
    }
}
