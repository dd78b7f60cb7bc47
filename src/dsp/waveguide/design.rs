//! Turns a pitch and a decay into the coefficients of a loop.
//!
//! A partial is a pole z of the loop, where the gain of a whole trip is exactly 1. The wanted
//! pitch and decay fix z; each filter reports its response there; the delay makes up the phase
//! and the gain makes up the magnitude. Both come out exact, however strong the damping. The
//! textbook settings skip these corrections where their books do.

use super::stages::bridge::BridgeCoefficients;
use super::stages::dispersion::DispersionCoefficients;
use super::stages::jawari::JawariCoefficients;
use super::stages::loss_filter::{Loss, LossFilter};
use super::stages::partial_loss::{LearnedDecays, LossRequest, PartialLossCoefficients};
use super::stages::thiran::ThiranCoefficients;
use crate::dsp::delay::lagrange::{BEST_ORDER, Taps};
use crate::dsp::util::{choice::choice, lerp};
use num_complex::Complex64;
use std::f64::consts::TAU;

choice!(Interpolation {
    Exact "exact" "Exact",
    None "none" "None",
    Allpass "allpass" "Allpass",
    Lagrange1 "lagrange_1" "Lagrange 1",
    Lagrange2 "lagrange_2" "Lagrange 2",
    Lagrange3 "lagrange_3" "Lagrange 3",
    Thiran2 "thiran_2" "Thiran 2",
});

/// Leaves room for the rounding of single-precision taps, so that no loop grows.
const MAX_GAIN: f64 = 1.0 - 5e-7;
const MAX_FILTERED_GAIN: f64 = 1.0 - 3e-6;
/// In samples. Every interpolator can supply this much without reading the present.
const MIN_DELAY: f64 = 1.2;

/// The corner of a bowed wave lies in its high partials, which the loss filter's pole delays less than
/// the fundamental. So it comes round early by this share of that delay.
const CORNER_LEAD: f64 = 0.16;

/// What a string is made of.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct StringParams {
    /// Of the fundamental, in nepers a sample.
    pub decay_rate: f64,
    pub loss: Loss,
    pub interpolation: Interpolation,
    /// The chance that a sample changes its sign on a trip round the loop.
    pub flip_probability: f32,
    /// 0–1.
    pub damping: f64,
    /// B in the equation of a stiff string's partials.
    pub inharmonicity: f64,
    /// Both 0–1.
    pub buzz: f64,
    pub jawari: f64,
    /// Only the natural loss follows these.
    pub learned: LearnedDecays,
    /// Relative to velocity 100. The loop itself always runs at the same level.
    pub pluck_level: f64,
    pub is_bowed: bool,
}

impl StringParams {
    /// Has every partial lose this many more nepers a sample.
    pub fn add_decay(&mut self, rate: f64) {
        self.decay_rate += rate;
        let share: f32 = (rate / self.decay_rate) as f32;
        if self.learned.character > 0.0 {
            self.learned.rates = self.learned.rates.map(|own| own + share * (1.0 - own));
        }
    }

    /// True if the loop cannot get from these to `other` by moving its coefficients.
    pub fn needs_crossfade(&self, other: &Self) -> bool {
        self.loss != other.loss
            || self.interpolation != other.interpolation
            || (self.flip_probability - other.flip_probability).abs() > 0.25
            || (self.buzz > 0.0) != (other.buzz > 0.0)
            || (self.jawari > 0.0) != (other.jawari > 0.0)
    }

    /// How many steps, each too small to click, lead from these to `other`.
    pub fn distance(&self, other: &Self) -> f64 {
        let relative = |a: f64, b: f64| -> f64 { (a - b).abs() / a.min(b).max(1e-12) };
        (relative(self.decay_rate, other.decay_rate) / 0.25)
            .max((self.damping - other.damping).abs() / 0.03)
            .max(relative(self.inharmonicity, other.inharmonicity) / 0.01)
            .max((self.buzz - other.buzz).abs() / 0.003)
            .max((self.jawari - other.jawari).abs() / 0.01)
            .max(self.learned.distance(&other.learned))
    }
}

#[derive(Clone, Copy, Default)]
pub struct LoopDesign {
    /// Samples of the period that the filters take up; the line supplies the rest.
    pub filter_delay: f64,
    pub gain: f64,
    pub loss: LossFilter,
    pub interpolation: Interpolation,
    pub flip_probability: f32,
    pub dispersion: DispersionCoefficients,
    /// The part of `filter_delay` that is due to stiffness.
    pub dispersion_delay: f64,
    pub bridge: BridgeCoefficients,
    pub jawari: JawariCoefficients,
    pub partial_loss: PartialLossCoefficients,
}

/// The phase lag of a response. That of a stage which is off costs no arc tangent.
fn lag(response: Complex64) -> f64 {
    if response == Complex64::ONE { 0.0 } else { -response.arg() }
}

/// The Lagrange order that Exact uses.
fn exact_order(loss: &LossFilter) -> usize {
    if loss.pole > 0.0 { 3 } else { BEST_ORDER }
}

/// Corrects `delay` for the phase error of that interpolator, and gives its power gain.
fn correct_delay(
    loss: &LossFilter,
    delay: f64,
    z_inv: Complex64,
    omega: f64,
    decay_rate: f64,
) -> (f64, f64) {
    let rounds: usize = if omega > 1.0 { 6 } else { 1 };
    (0..rounds).fold((delay, 1.0), |(guess, _), _| {
        let taps: Taps = Taps::lagrange(exact_order(loss), guess, 1, 1.0, loss.fir_damping);
        let offset: f64 = guess.max(1.0) - taps.int_delay as f64;
        let error: Complex64 = taps.response(z_inv)
            * Complex64::from_polar((-decay_rate * offset).exp(), omega * offset);
        (delay + error.arg() / omega, error.norm_sqr())
    })
}

impl LoopDesign {
    /// `known` is kept if it is near enough to the dispersion wanted.
    pub fn new(
        period: f64,
        params: &StringParams,
        sections: usize,
        known: &DispersionCoefficients,
        sample_rate: f64,
    ) -> Self {
        let StringParams { interpolation, flip_probability, inharmonicity, .. } = *params;
        let omega: f64 = TAU / period;
        let decay_rate: f64 = params.loss.decay_rate(params.decay_rate, period);
        let StringParams { damping, ref learned, .. } = *params;
        let (partial_loss, mut loss): (PartialLossCoefficients, LossFilter) =
            if learned.character > 0.0 && params.loss == Loss::Natural {
                PartialLossCoefficients::new(&LossRequest {
                    learned,
                    damping,
                    inharmonicity,
                    period,
                    decay_rate,
                    sample_rate,
                })
            } else {
                (
                    Default::default(),
                    LossFilter::new(params.loss, damping, period, decay_rate, sample_rate),
                )
            };
        if interpolation == Interpolation::Exact {
            loss = loss.without_small_pole();
        }
        let bridge = BridgeCoefficients::new(params.buzz, params.pluck_level, period, sample_rate);
        let jawari =
            JawariCoefficients::new(params.jawari, params.pluck_level, period, sample_rate);
        let dispersion: DispersionCoefficients = match sections {
            0 => DispersionCoefficients::default(),
            _ if known.is_valid_for(sections, inharmonicity, period) => *known,
            _ => DispersionCoefficients::new(
                sections,
                inharmonicity,
                period,
                sample_rate,
                known,
                |omega| {
                    let z_inv: Complex64 = Complex64::cis(-omega);
                    omega * bridge.delay() - loss.response(z_inv).arg()
                        + lag(jawari.response(z_inv))
                },
            ),
        };

        // A note that dies within its first cycle has no pitch to correct.
        let tuned_decay_rate: f64 = decay_rate.min(0.25 * omega);
        let z_inv: Complex64 = Complex64::from_polar(tuned_decay_rate.exp(), -omega);
        let loss_response: Complex64 = loss.response(z_inv);
        let (dispersion_power, dispersion_lag): (f64, f64) = dispersion.response(z_inv);
        let dispersion_delay: f64 = dispersion_lag / omega;
        let is_textbook: bool =
            interpolation != Interpolation::Exact && params.loss != Loss::Natural;
        let loss_delay: f64 =
            if is_textbook { loss.stretch_factor } else { -loss_response.arg() / omega };
        let others: Complex64 = jawari.response(z_inv) * partial_loss.response(z_inv);
        let lead: f64 =
            if params.is_bowed { CORNER_LEAD * loss.pole / (1.0 - loss.pole) } else { 0.0 };
        let wanted: f64 =
            period + lead - dispersion_delay - bridge.delay() - loss_delay - lag(others) / omega;
        let (delay, interpolator_power): (f64, f64) = match interpolation {
            Interpolation::Exact => correct_delay(&loss, wanted, z_inv, omega, tuned_decay_rate),
            _ => (wanted, 1.0),
        };
        let delay: f64 = delay.max(MIN_DELAY).min(period + 1.0);

        let is_whole: bool = interpolation == Interpolation::None;
        let trip: f64 = bridge.delay() + if is_whole { delay.round() } else { delay };
        let gain: f64 = loss.gain.unwrap_or_else(|| {
            (-decay_rate * trip).exp()
                / (loss_response.norm_sqr()
                    * others.norm_sqr()
                    * dispersion_power
                    * interpolator_power)
                    .sqrt()
        });
        let max_gain: f64 = match (sections > 0 || others != Complex64::ONE, is_whole, params.loss)
        {
            (true, _, _) => MAX_FILTERED_GAIN,
            (_, true, Loss::None) => 1.0,
            _ => MAX_GAIN,
        };
        Self {
            filter_delay: period - delay,
            gain: gain.min(max_gain),
            loss,
            interpolation,
            flip_probability,
            dispersion,
            dispersion_delay,
            bridge,
            jawari,
            partial_loss,
        }
    }

    /// The loop `share` of the way to `target`. Each part stays passive, so the loop does too.
    #[inline(always)]
    pub fn interpolate(&self, target: &Self, share: f64) -> Self {
        Self {
            filter_delay: lerp(self.filter_delay, target.filter_delay, share),
            gain: lerp(self.gain, target.gain, share),
            loss: self.loss.interpolate(&target.loss, share),
            dispersion: self.dispersion.interpolate(&target.dispersion, share),
            dispersion_delay: lerp(self.dispersion_delay, target.dispersion_delay, share),
            bridge: self.bridge.interpolate(&target.bridge, share),
            jawari: self.jawari.interpolate(&target.jawari, share),
            partial_loss: self.partial_loss.interpolate(&target.partial_loss, share),
            ..*target
        }
    }

    pub fn has_allpass(&self) -> bool {
        matches!(self.interpolation, Interpolation::Allpass | Interpolation::Thiran2)
    }

    /// The allpass that supplies the fraction of the delay, if the interpolator is of that kind.
    #[inline(always)]
    pub fn allpass(&self, period: f64) -> Option<ThiranCoefficients> {
        let delay: f64 = (period - self.filter_delay).max(MIN_DELAY);
        match self.interpolation {
            Interpolation::Allpass => Some(ThiranCoefficients::first_order(delay)),
            Interpolation::Thiran2 => Some(ThiranCoefficients::second_order(delay)),
            _ => None,
        }
    }

    /// The line's taps for a period at or near the one designed for.
    #[inline(always)]
    pub fn taps(&self, period: f64, gain: f64) -> Taps {
        let delay: f64 = self
            .allpass(period)
            .map_or(period - self.filter_delay, |allpass| allpass.whole_samples);
        let order: usize = match self.interpolation {
            Interpolation::Exact => exact_order(&self.loss),
            Interpolation::None | Interpolation::Allpass | Interpolation::Thiran2 => 0,
            Interpolation::Lagrange1 => 1,
            Interpolation::Lagrange2 => 2,
            Interpolation::Lagrange3 => 3,
        };
        Taps::lagrange(order, delay, 1, gain * (1.0 - self.loss.pole), self.loss.fir_damping)
    }
}
