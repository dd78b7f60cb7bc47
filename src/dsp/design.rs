//! Turns a pitch and a decay into the coefficients of a loop.
//!
//! A partial is a pole z of the loop, where the gain of a whole trip is exactly 1. The wanted
//! pitch and decay fix z; each filter reports its response there; the delay makes up the phase
//! and the gain makes up the magnitude. Both come out exact, however strong the damping. The
//! textbook settings skip these corrections where their books do.

use super::allpass::Thiran;
use super::dispersion::Stiffness;
use super::interpolator::{Interpolation, Taps};
use super::loss::{Loss, LossFilter};
use super::{bridge, farrow};
use fearless_simd::Simd;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// Leaves room for the rounding of single-precision taps, so that no loop grows.
const HIGHEST_GAIN: f64 = 1.0 - 5e-7;
const HIGHEST_STIFF_GAIN: f64 = 1.0 - 3e-6;

/// What a string is made of.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Material {
    /// Of the fundamental, in nepers a sample.
    pub decay: f64,
    /// 0–1.
    pub damping: f64,
    /// B in the equation of a stiff string's partials.
    pub inharmonicity: f64,
    /// 0–1.
    pub buzz: f64,
    /// The level of the pluck against a plain one; the loop itself always runs at the same level.
    pub force: f64,
    pub loss: Loss,
    pub interpolation: Interpolation,
    /// The chance that a sample changes its sign on a trip.
    pub flips: f32,
}

#[derive(Clone, Copy, Default)]
pub struct Design {
    /// Samples of the period that the filters take up; the line supplies the rest.
    pub filter_delay: f64,
    pub gain: f64,
    pub loss: LossFilter,
    pub bridge_delay: usize,
    pub stiffness: Stiffness,
    /// The part of `filter_delay` that is due to stiffness.
    pub stiffness_delay: f64,
    /// The whole samples of the line, and the filter that supplies the fraction.
    pub allpass: Option<(f64, Thiran)>,
    /// Of a textbook interpolator.
    order: Option<usize>,
}

/// The interpolator of Exact.
#[inline(always)]
fn exact_taps(loss: &LossFilter, delay: f64, gain: f64) -> Taps {
    if loss.pole > 0.0 {
        Taps::lagrange(3, delay, 1, gain)
    } else {
        Taps::damped(delay, gain, loss.curve)
    }
}

/// Corrects `delay` for the phase error of that interpolator, and gives its power gain.
fn interpolated(
    loss: &LossFilter,
    delay: f64,
    step: Complex64,
    omega: f64,
    decay: f64,
) -> (f64, f64) {
    let rounds: usize = if omega > 1.0 { 6 } else { 1 };
    (0..rounds).fold((delay, 1.0), |(guess, _), _| {
        let taps: Taps = exact_taps(loss, guess, 1.0);
        let offset: f64 = guess.max(1.0) - taps.nearest as f64;
        let error: Complex64 =
            taps.response(step) * Complex64::from_polar((-decay * offset).exp(), omega * offset);
        (delay + error.arg() / omega, error.norm_sqr())
    })
}

impl Design {
    /// `known` is kept if it is near enough to the stiffness wanted.
    pub fn new(
        period: f64,
        material: &Material,
        sections: usize,
        known: &Stiffness,
        rate: f64,
    ) -> Self {
        let omega: f64 = TAU / period;
        let decay: f64 = material.loss.decay(material.decay, period);
        let loss: LossFilter =
            LossFilter::new(material.loss, material.damping, period, decay, rate);
        let loss: LossFilter = if material.interpolation == Interpolation::Exact {
            loss.without_small_pole()
        } else {
            loss
        };
        // A note that dies within its first cycle has no pitch to correct.
        let tuned_decay: f64 = decay.min(0.25 * omega);
        let step: Complex64 = Complex64::from_polar(tuned_decay.exp(), -omega);
        let filters: Complex64 = loss.response(step);
        let bridge_delay: usize = bridge::delay(material.buzz, period, rate);
        let stiffness: Stiffness = match sections {
            0 => Stiffness::default(),
            _ if known.serves(sections, material.inharmonicity, period) => *known,
            _ => Stiffness::new(sections, material.inharmonicity, period, rate, |omega| {
                omega * bridge_delay as f64 - loss.response(Complex64::cis(-omega)).arg()
            }),
        };
        let (stiffness_power, lag): (f64, f64) = stiffness.response(step);
        let rest: f64 = period - lag / omega - bridge_delay as f64;

        let (delay, interpolator_power): (f64, f64) =
            if material.interpolation == Interpolation::Exact {
                interpolated(&loss, rest + filters.arg() / omega, step, omega, tuned_decay)
            } else if material.loss == Loss::Natural {
                (rest + filters.arg() / omega, 1.0)
            } else {
                (rest - loss.stretch, 1.0)
            };
        let delay: f64 = delay.max(1.2).min(period + 1.0);
        let (order, allpass): (Option<usize>, Option<(f64, Thiran)>) = match material.interpolation
        {
            Interpolation::Exact => (None, None),
            Interpolation::None => (Some(0), None),
            Interpolation::Allpass => (Some(0), Some(Thiran::first_order(delay))),
            Interpolation::Lagrange1 => (Some(1), None),
            Interpolation::Lagrange2 => (Some(2), None),
            Interpolation::Lagrange3 => (Some(3), None),
            Interpolation::Thiran2 => (Some(0), Some(Thiran::second_order(delay))),
        };

        let whole: bool = material.interpolation == Interpolation::None;
        let trip: f64 = bridge_delay as f64 + if whole { delay.round() } else { delay };
        let gain: f64 = loss.gain.unwrap_or_else(|| {
            (-decay * trip).exp()
                / (filters.norm_sqr() * stiffness_power * interpolator_power).sqrt()
        });
        let highest: f64 = match (sections, whole, material.loss) {
            (1.., _, _) => HIGHEST_STIFF_GAIN,
            (_, true, Loss::None) => 1.0,
            _ => HIGHEST_GAIN,
        };
        Self {
            filter_delay: period - delay,
            gain: gain.min(highest),
            loss,
            stiffness,
            bridge_delay,
            stiffness_delay: lag / omega,
            allpass,
            order,
        }
    }

    /// As `taps`, in a fraction of the time.
    #[inline(always)]
    pub fn move_taps<S: Simd>(&self, simd: S, period: f64, taps: &mut Taps) {
        let (delay, gain): (f64, f64) =
            (period - self.filter_delay, self.gain * (1.0 - self.loss.pole));
        match self.order {
            Some(_) => *taps = self.taps(period),
            None if self.loss.pole > 0.0 => farrow::cubic(simd, delay, 1, gain, taps),
            None => farrow::damped(simd, delay, gain, self.loss.curve, taps),
        }
    }

    /// The line's taps for a period at or near the one designed for.
    pub fn taps(&self, period: f64) -> Taps {
        let delay: f64 = self.allpass.map_or(period - self.filter_delay, |(whole, _)| whole);
        let gain: f64 = self.gain * (1.0 - self.loss.pole);
        match self.order {
            Some(order) => Taps::lagrange(order, delay, 1, gain),
            None => exact_taps(&self.loss, delay, gain),
        }
    }
}
