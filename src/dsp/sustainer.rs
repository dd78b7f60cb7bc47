//! An e-bow: it listens to the string's fundamental, and pushes in step with it.
//!
//! The push is a bounded sine into a passive loop, so the string cannot run away.

use super::{CHUNK, Chunk};
use num_complex::Complex64;
use std::f64::consts::TAU;

/// The ear averages over this time or this many periods, whichever is longer.
const EAR_S: f64 = 0.01;
const EAR_PERIODS: f64 = 2.0;
/// The level is corrected this many times more slowly, which keeps it from hunting.
const PATIENCE: f64 = 10.0;

#[derive(Clone, Copy, Default)]
pub struct Sustainer {
    phase: f64,
    /// The fundamental's phasor, through two lags.
    heard: [Complex64; 2],
    /// In time constants of the ear.
    listened: f64,
    push: Complex64,
}

impl Sustainer {
    pub fn is_pushing(&self) -> bool {
        self.push.l1_norm() > 1e-7
    }

    /// Hears the string's `last` chunk, and adds to `drive` what holds the next at `amplitude`.
    /// The string loses `decay` nepers a sample.
    pub fn drive(
        &mut self,
        last: &Chunk,
        amplitude: f64,
        period: f64,
        decay: f64,
        rate: f64,
        drive: &mut Chunk,
    ) {
        let ear: f64 = (EAR_S * rate).max(EAR_PERIODS * period).max(2.0 * CHUNK as f64);
        let turn: Complex64 = Complex64::cis(TAU / period);
        let mut carrier: Complex64 = Complex64::cis(self.phase - CHUNK as f64 * TAU / period);
        let mut sum: Complex64 = Complex64::ZERO;
        for &sample in last {
            sum += carrier.conj() * f64::from(sample);
            carrier *= turn;
        }
        let pace: f64 = CHUNK as f64 / ear;
        self.heard[0] += (sum * (2.0 / CHUNK as f64) - self.heard[0]) * pace;
        self.heard[1] += (self.heard[0] - self.heard[1]) * pace;
        self.listened += pace;

        let level: f64 = self.heard[1].norm();
        let lost: f64 = amplitude * (1.0 - (-decay * period).exp());
        let lacking: f64 = (amplitude - level) * period / (PATIENCE * ear);
        let strength: f64 = if self.listened > 4.0 { (lost + lacking).max(0.0) } else { 0.0 };
        let wanted: Complex64 =
            if level > 1e-9 { self.heard[1] * (strength / level) } else { strength.into() };
        let step: Complex64 = (wanted - self.push) * (pace / CHUNK as f64);
        for sample in drive {
            self.push += step;
            *sample += (self.push * carrier).re as f32;
            carrier *= turn;
        }
        self.phase = carrier.arg();
    }
}
