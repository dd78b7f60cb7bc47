//! Echo: repeats that pass from side to side, and grow darker.

use crate::dsp::util::{Smoother, resident_zeros, smoothing_coefficient, smoothstep};
use std::f64::consts::TAU;

pub const LONGEST_ECHO_S: f64 = 2.0;
/// Of the first repeat on the left and the right, at full Echo.
const LEVELS: [f32; 2] = [0.9, 0.55];
/// Each repeat passes a low-pass and a high-pass at these.
const CORNERS_HZ: [f64; 2] = [4500.0, 60.0];
/// A new time fades in over the old one, since a tap that moved would bend the pitch.
const CROSSFADE_S: f64 = 0.05;
const QUIET: f32 = 1e-7;

#[derive(Default)]
pub struct Echo {
    sample_rate: f64,
    /// A ring of stereo frames, and where the next goes. Only the last `filled` count.
    line: Vec<f32>,
    write: usize,
    filled: usize,
    /// Frames until the line holds nothing more to hear.
    ringing: usize,
    /// In frames.
    wanted_delay: usize,
    delay: usize,
    old_delay: usize,
    /// The share of the crossfade that is left, and what a frame takes off.
    fade: f32,
    fade_step: f32,
    amount: f64,
    is_fading_out: bool,
    /// Into the line and out of it.
    send: Smoother,
    level: Smoother,
    feedback: Smoother,
    smoothing: f64,
    coefficients: [f32; 2],
    /// Of the two filters, for each side.
    states: [[f32; 2]; 2],
}

impl Echo {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            sample_rate,
            line: resident_zeros(2 * (LONGEST_ECHO_S * sample_rate).ceil() as usize),
            fade_step: (CROSSFADE_S * sample_rate).recip() as f32,
            smoothing: smoothing_coefficient(sample_rate),
            coefficients: CORNERS_HZ.map(|hz| -(-TAU * hz / sample_rate).exp_m1() as f32),
            ..Self::default()
        }
    }

    /// `amount` is 0–1, and `feedback` below 1.
    pub fn set(&mut self, amount: f64, time_s: f64, feedback: f64) {
        (self.amount, self.feedback.target) = (amount, feedback);
        self.wanted_delay =
            ((time_s * self.sample_rate).round() as usize).clamp(1, self.line.len() / 2);
        self.send.target = if amount > 0.0 { 1.0 } else { 0.0 };
        self.level.target = if self.is_fading_out { 0.0 } else { amount };
    }

    pub fn reset(&mut self) {
        self.clear();
        self.send.snap();
        self.level.snap();
        self.feedback.snap();
    }

    fn clear(&mut self) {
        (self.filled, self.ringing, self.states, self.fade) = Default::default();
        (self.is_fading_out, self.level.target, self.delay) =
            (false, self.amount, self.wanted_delay);
    }

    /// Ends the repeats.
    pub fn fade_out(&mut self) {
        if !self.is_silent() {
            (self.is_fading_out, self.level.target) = (true, 0.0);
        }
    }

    pub fn is_silent(&self) -> bool {
        self.ringing == 0
    }

    fn read(&self, delay: usize) -> [f32; 2] {
        let frames: &[[f32; 2]] = self.line.as_chunks().0;
        let wrap: usize = if self.write < delay { frames.len() } else { 0 };
        if delay > self.filled { [0.0; 2] } else { frames[self.write + wrap - delay] }
    }

    /// What comes out of the line now.
    fn repeat(&mut self) -> [f32; 2] {
        if self.fade == 0.0 && self.delay != self.wanted_delay {
            (self.old_delay, self.delay, self.fade) = (self.delay, self.wanted_delay, 1.0);
            self.ringing += self.delay.saturating_sub(self.old_delay);
        }
        let new: [f32; 2] = self.read(self.delay);
        if self.fade == 0.0 {
            return new;
        }
        let (old, share): ([f32; 2], f32) = (self.read(self.old_delay), smoothstep(self.fade));
        self.fade = (self.fade - self.fade_step).max(0.0);
        [0, 1].map(|side| new[side] + share * (old[side] - new[side]))
    }

    fn record(&mut self, frame: [f32; 2]) {
        let frames: &mut [[f32; 2]] = self.line.as_chunks_mut().0;
        for (side, [low, lowest]) in self.states.iter_mut().enumerate() {
            *low += self.coefficients[0] * (frame[side] - *low);
            *lowest += self.coefficients[1] * (*low - *lowest);
            frames[self.write][side] = *low - *lowest;
        }
        self.write = if self.write + 1 < frames.len() { self.write + 1 } else { 0 };
        self.filled = self.filled.saturating_add(1);
    }

    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) {
        if self.amount == 0.0
            && self.send.is_settled()
            && self.level.is_settled()
            && self.is_silent()
        {
            return;
        }
        for (left, right) in left.iter_mut().zip(right) {
            let [send, level, feedback]: [f32; 3] =
                [&mut self.send, &mut self.level, &mut self.feedback]
                    .map(|own| own.next(self.smoothing) as f32);
            let repeat: [f32; 2] = self.repeat();
            let frame: [f32; 2] = [
                send * LEVELS[0] * *left + feedback * repeat[1],
                send * LEVELS[1] * *right + feedback * repeat[0],
            ];
            self.record(frame);
            (*left, *right) = (*left + level * repeat[0], *right + level * repeat[1]);
            let is_audible: bool = frame[0].abs().max(frame[1].abs()) > QUIET;
            let longest: usize =
                if self.fade > 0.0 { self.delay.max(self.old_delay) } else { self.delay };
            self.ringing = if is_audible { longest + 1 } else { self.ringing.saturating_sub(1) };
            if self.ringing == 0 || level == 0.0 {
                self.clear();
            }
        }
    }
}
