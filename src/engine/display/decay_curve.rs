//! Decay time over frequency.

use crate::dsp::util::{LOWEST_HZ, NEPERS_60_DB, REFERENCE_RATE, SHORTEST_PERIOD, pitch_to_hz};
use crate::dsp::waveguide::design::{LoopDesign, StringParams};
use crate::engine::params::{Patch, voicing::Voicing};
use num_complex::Complex64;
use std::f64::consts::TAU;

/// How long each frequency rings in the loop that a patch gives a held note.
pub struct DecayCurve {
    pub pitch_hz: f64,
    design: LoopDesign,
}

impl DecayCurve {
    pub fn new(patch: &Patch, voicing: &Voicing, pitch: f64) -> Self {
        let pitch_hz: f64 = pitch_to_hz(pitch).clamp(LOWEST_HZ, REFERENCE_RATE / SHORTEST_PERIOD);
        let mut params: StringParams = patch.string_params(pitch_hz, REFERENCE_RATE);
        if let Some(register) = voicing.at(pitch as f32) {
            register.apply_to(&mut params, patch.character / 100.0);
        }
        let design = LoopDesign::new(
            REFERENCE_RATE / pitch_hz,
            &params,
            0,
            &Default::default(),
            REFERENCE_RATE,
        );
        Self { pitch_hz, design }
    }

    /// To fall 60 dB.
    pub fn seconds(&self, hz: f64) -> f64 {
        let z_inv: Complex64 = Complex64::cis(-TAU * hz / REFERENCE_RATE);
        let line: Complex64 =
            self.design.taps(REFERENCE_RATE / self.pitch_hz, self.design.gain).response(z_inv);
        // The taps carry the gain of the pole too.
        let kept: f64 =
            (line * self.design.loss.response(z_inv) * self.design.partial_loss.response(z_inv))
                .norm()
                / (1.0 - self.design.loss.pole);
        NEPERS_60_DB / (self.pitch_hz * (-kept.ln()).max(1e-9))
    }
}

#[test]
fn the_decay_curve_starts_at_decay_and_falls_with_damping() {
    for (damping, pitch) in [(10.0, 40.0), (30.0, 57.0), (70.0, 69.0)] {
        let curve = DecayCurve::new(&Patch { damping, ..Patch::PLAIN }, &Voicing::default(), pitch);
        assert!((curve.seconds(curve.pitch_hz) - 3.0).abs() < 0.06 && curve.seconds(4000.0) < 1.5);
    }
}
