//! Turns a pitch and a decay into the coefficients of a loop.
//!
//! A partial is a pole z of the loop, where the gain of a whole trip is exactly 1. The wanted
//! pitch and decay fix z; each filter reports its response there; the delay makes up the phase
//! and the gain makes up the magnitude. Both come out exact, however strong the damping.

use super::interpolator::{BEST_ORDER, Taps};
use super::loss;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// Leaves room for the rounding of single-precision taps, so that no loop grows.
const HIGHEST_GAIN: f64 = 1.0 - 5e-7;
/// Below this frequency, in radians a sample, the interpolator is exact to single precision.
const IDEAL_BELOW: f64 = 0.2;

/// What a string is made of.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Material {
    /// Of the fundamental, in nepers a sample.
    pub decay: f64,
    /// 0–1.
    pub damping: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Design {
    /// Samples of the period that the filters take up; the line supplies the rest.
    filter_delay: f64,
    gain: f64,
    pub pole: f64,
}

impl Design {
    pub fn new(period: f64, material: &Material, rate: f64) -> Self {
        let omega: f64 = TAU / period;
        let pole: f64 = loss::natural_pole(material.damping, omega, material.decay, rate);
        // A note that dies within its first cycle has no pitch to correct.
        let tuned_decay: f64 = material.decay.min(0.25 * omega);
        let step: Complex64 = Complex64::from_polar(tuned_decay.exp(), -omega);
        let filters: Complex64 = (1.0 - pole) / (1.0 - pole * step);

        let ideal_delay: f64 = period + filters.arg() / omega;
        let mut delay: f64 = ideal_delay;
        let mut power: f64 = filters.norm_sqr();
        if omega > IDEAL_BELOW {
            let mut error: Complex64 = Complex64::ONE;
            for _ in 0..if omega > 1.0 { 6 } else { 1 } {
                let taps: Taps = Taps::lagrange(BEST_ORDER, delay, 1, 1.0);
                let offset: f64 = delay - taps.nearest as f64;
                error = taps.response(step)
                    * Complex64::from_polar((-tuned_decay * offset).exp(), omega * offset);
                delay = ideal_delay + error.arg() / omega;
            }
            power *= error.norm_sqr();
        }
        let gain: f64 = ((-material.decay * delay).exp() / power.sqrt()).min(HIGHEST_GAIN);
        Self { filter_delay: period - delay, gain: gain * (1.0 - pole), pole }
    }

    /// The line's taps for a period at or near the one designed for.
    #[inline(always)]
    pub fn taps(&self, period: f64) -> Taps {
        Taps::lagrange(BEST_ORDER, (period - self.filter_delay).min(period + 1.0), 1, self.gain)
    }
}
