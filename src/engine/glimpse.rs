//! What a window can be shown of the instrument.

use super::aim;
use super::patch::Patch;
use crate::dsp::design::{Design, Material};
use crate::dsp::softener::REFERENCE_RATE;
use crate::dsp::{LOWEST_HZ, NEPERS_60_DB, SHORTEST_PERIOD, pitch_to_hz};
use num_complex::Complex64;
use std::f64::consts::TAU;

pub const GLIMPSE_POINTS: usize = 128;

#[derive(Clone, Copy)]
pub struct StringGlimpse {
    pub key: u8,
    pub hz: f64,
    /// The last period of the wave in its loop. A plain pluck has an RMS level of 1.
    pub wave: [f32; GLIMPSE_POINTS],
}

#[derive(Clone, Copy)]
pub struct Glimpse {
    pub rate: f64,
    pub is_idle: bool,
    pub voices: usize,
    /// A bit for each key whose string sounds, and for each that is down too.
    pub ringing: u128,
    pub held: u128,
    pub newest: Option<StringGlimpse>,
}

impl Default for Glimpse {
    fn default() -> Self {
        Self { rate: REFERENCE_RATE, is_idle: true, voices: 0, ringing: 0, held: 0, newest: None }
    }
}

/// Averages the last `period` samples of `past` into a fixed number of points.
pub(super) fn wave(past: &[f32], period: f64, gain: f32) -> [f32; GLIMPSE_POINTS] {
    let place = |n: usize| -> usize {
        (past.len() as f64 - period * (1.0 - n as f64 / GLIMPSE_POINTS as f64)) as usize
    };
    std::array::from_fn(|n| {
        let part: &[f32] = past.get(place(n)..place(n + 1).max(place(n) + 1)).unwrap_or(&[0.0]);
        gain * part.iter().sum::<f32>() / part.len() as f32
    })
}

/// How long each frequency rings in the loop that a patch gives a held note.
pub struct DecayCurve {
    pub pitch_hz: f64,
    design: Design,
}

impl DecayCurve {
    pub fn new(patch: &Patch, pitch: f64) -> Self {
        let pitch_hz: f64 = pitch_to_hz(pitch).clamp(LOWEST_HZ, REFERENCE_RATE / SHORTEST_PERIOD);
        let material: Material = aim::material(patch, pitch_hz, REFERENCE_RATE);
        let design: Design = Design::new(
            REFERENCE_RATE / pitch_hz,
            &material,
            0,
            &Default::default(),
            REFERENCE_RATE,
        );
        Self { pitch_hz, design }
    }

    /// To fall 60 dB.
    pub fn seconds(&self, hz: f64) -> f64 {
        let step: Complex64 = Complex64::cis(-TAU * hz / REFERENCE_RATE);
        let line: Complex64 = self.design.taps(REFERENCE_RATE / self.pitch_hz).response(step);
        // The taps carry the gain of the pole too.
        let kept: f64 =
            (line * self.design.loss.response(step)).norm() / (1.0 - self.design.loss.pole);
        NEPERS_60_DB / (self.pitch_hz * (-kept.ln()).max(1e-9))
    }
}

#[test]
fn the_decay_curve_starts_at_decay_and_falls_with_damping() {
    for (damping, pitch) in [(10.0, 40.0), (30.0, 57.0), (70.0, 69.0)] {
        let curve = DecayCurve::new(&Patch { damping, ..Patch::PLAIN }, pitch);
        assert!((curve.seconds(curve.pitch_hz) - 3.0).abs() < 0.06 && curve.seconds(4000.0) < 1.5);
    }
}
