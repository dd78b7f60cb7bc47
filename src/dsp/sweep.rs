//! Flanger and chorus: the sound plus a copy of itself, whose delay sweeps.

use super::resident_zeros;
use super::smooth::{self, Smooth};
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
    lines: [Vec<f32>; 2],
    write: usize,
    /// Samples until the lines hold nothing but silence.
    ringing: usize,
    cycles: f64,
    gain: Smooth,
    delay: Smooth,
    width: Smooth,
    paces: [f64; 2],
}

/// Third-order Lagrange interpolation, `t` of the way from the second sample to the third.
fn cubic([a, b, c, d]: [f32; 4], t: f32) -> f32 {
    let (outer, inner): (f32, f32) = (t * (t - 1.0) / 6.0, (t + 1.0) * (t - 2.0) / 2.0);
    outer * (d * (t + 1.0) - a * (t - 2.0)) + inner * (b * (t - 1.0) - c * t)
}

impl Sweep {
    pub fn new(rate: f64) -> Self {
        let length: usize = ((LONGEST_S * rate) as usize + 4).next_power_of_two();
        Self {
            rate,
            setting: SweepSetting::default(),
            lines: [resident_zeros(length), resident_zeros(length)],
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
        self.lines.iter_mut().for_each(|line| line.fill(0.0));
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
        let SweepSetting { gain, delay_s, width_s, rate_hz } = self.setting;
        if gain == 0.0 && self.gain.rests_at(0.0) && self.is_silent() {
            return self.rest(left.len());
        }
        let mask: usize = self.lines[0].len() - 1;
        for (left, right) in left.iter_mut().zip(right) {
            let gain: f32 = self.gain.step(gain, self.paces[0]) as f32;
            let swing: f64 = 0.5 * (1.0 + (TAU * self.cycles).sin());
            let delay: f64 = self.delay.step(delay_s * self.rate, self.paces[1])
                + swing * self.width.step(width_s * self.rate, self.paces[1]);
            let whole: usize = delay as usize;
            self.cycles += rate_hz / self.rate;
            self.write = (self.write + 1) & mask;
            self.ringing = self.ringing.saturating_sub(1);
            for (sample, line) in [left, right].into_iter().zip(&mut self.lines) {
                // The gain goes in before the delay, so that a line just switched on starts softly.
                line[self.write] = gain * *sample;
                if line[self.write].abs() > SILENCE {
                    self.ringing = line.len();
                }
                let near: [f32; 4] =
                    [0, 1, 2, 3].map(|n| line[(self.write + 1).wrapping_sub(whole + n) & mask]);
                *sample += cubic(near, (delay - whole as f64) as f32);
            }
        }
        self.cycles = self.cycles.fract();
    }
}
