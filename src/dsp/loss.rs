//! How a string loses its high partials.

use super::choice::choice;
use super::lanes::Vector;
use num_complex::Complex64;
use std::cell::Cell;
use std::f64::consts::{PI, TAU};

choice!(Loss {
    Natural "natural" "Natural",
    Stretch "stretch" "Stretch",
    Average "average" "Average",
    Flat "flat" "Flat",
    None "none" "None",
});

/// Up to here a curve stays at or below 0.15, where it is passive. Above, the pole takes so much
/// from high partials that a short interpolator's own loss does not matter.
const SMALL_POLE: f64 = 0.194;

impl Loss {
    /// The fundamental's decay in nepers a sample, when `wanted` is asked for.
    pub fn decay(self, wanted: f64, period: f64) -> f64 {
        match self {
            Self::Average => -(PI / period).cos().max(1e-3).ln() / period,
            Self::None => 0.0,
            _ => wanted,
        }
    }
}

/// ((1 − stretch) + stretch·z⁻¹) · (1 − pole) / (1 − pole·z⁻¹)
#[derive(Clone, Copy, Default)]
pub struct LossFilter {
    /// Stands in for a small pole, inside the interpolator.
    pub curve: f64,
    pub pole: f64,
    pub stretch: f64,
    /// The loop's gain, where the model prescribes it.
    pub gain: Option<f64>,
}

impl LossFilter {
    pub fn new(loss: Loss, damping: f64, period: f64, decay: f64, rate: f64) -> Self {
        let two_point = |stretch: f64, gain: f64| -> Self {
            Self { stretch, gain: Some(gain), ..Self::default() }
        };
        match loss {
            Loss::Natural => {
                Self { pole: natural_pole(damping, TAU / period, decay, rate), ..Self::default() }
            }
            Loss::Stretch => {
                let (given, wanted): (f64, f64) = ((PI / period).cos(), (-decay * period).exp());
                if given >= wanted {
                    two_point(0.5, wanted / given)
                } else {
                    let share: f64 = (1.0 - wanted * wanted) / (1.0 - given * given);
                    two_point(0.5 - 0.5 * (1.0 - share).max(0.0).sqrt(), 1.0)
                }
            }
            Loss::Average => two_point(0.5, 1.0),
            Loss::Flat => Self::default(),
            Loss::None => two_point(0.0, 1.0),
        }
    }

    /// Trades a small pole for the curve that takes as much from low frequencies.
    pub fn without_small_pole(self) -> Self {
        if self.pole > SMALL_POLE {
            self
        } else {
            Self { pole: 0.0, curve: 0.5 * self.pole / (1.0 - self.pole).powi(2), ..self }
        }
    }

    /// The response where a sample's delay multiplies by `step`.
    pub fn response(&self, step: Complex64) -> Complex64 {
        (1.0 - self.stretch + self.stretch * step) * (1.0 - self.pole) / (1.0 - self.pole * step)
    }
}

/// The weighted average of a sample and the one before.
#[derive(Clone, Default)]
pub struct TwoPoint {
    stretch: f32,
    last: Cell<f32>,
}

impl TwoPoint {
    pub fn set(&mut self, stretch: f32) {
        if std::mem::replace(&mut self.stretch, stretch) == 0.0 {
            self.last.set(0.0);
        }
    }

    #[inline(always)]
    pub fn tick(&mut self, x: f32) -> f32 {
        x + self.stretch * (self.last.replace(x) - x)
    }
}

pub struct TwoPoints<V: Vector> {
    stretch: V,
    last: V,
}

impl<V: Vector> TwoPoints<V> {
    #[inline(always)]
    pub fn gather<'a>(simd: V::Level, of: impl Fn(usize) -> &'a TwoPoint) -> Self {
        Self {
            stretch: V::from_fn(simd, |lane| of(lane).stretch),
            last: V::from_fn(simd, |lane| of(lane).last.get()),
        }
    }

    #[inline(always)]
    pub fn run(&mut self, xs: &mut [V]) {
        for x in xs {
            *x = (std::mem::replace(&mut self.last, *x) - *x).mul_add(self.stretch, *x);
        }
    }

    #[inline(always)]
    pub fn scatter<'a>(&self, of: impl Fn(usize) -> &'a TwoPoint) {
        for (lane, last) in self.last.as_slice().iter().copied().enumerate() {
            of(lane).last.set(last);
        }
    }
}

/// The decay that Damping (0–1) adds at 1 Hz, in nepers a second. It grows with the square of the
/// frequency, as internal friction does: on A3, 30 % ends 4 kHz in 0.35 s and 100 % ends 1 kHz in
/// 0.05 s. Lower strings are thicker, and recordings show them dulling sooner in proportion.
pub fn friction(damping: f64, pitch_hz: f64) -> f64 {
    2e-7 * ((6.5 * damping).exp() - 1.0) * 220.0 / pitch_hz.max(80.0)
}

/// The pole of the low-pass for a string whose fundamental, at `omega` radians a sample, is to
/// lose `decay` nepers a sample in all.
///
/// The filter must take less from the fundamental than the decay allows, or the loop would need a
/// gain above 1 at DC. So the damping eases off for high and long notes.
fn natural_pole(damping: f64, omega: f64, decay: f64, rate: f64) -> f64 {
    if damping <= 0.0 {
        return 0.0;
    }
    let cycles: f64 = omega / TAU;
    let wanted: f64 = friction(damping, cycles * rate) * cycles * cycles * rate;
    // The second limit keeps the cut-off above the fundamental.
    let allowed: f64 = (0.9 * decay).min(0.25 * cycles) * damping.sqrt();
    let loss_per_trip: f64 = wanted * allowed / ((wanted + allowed) * cycles);
    let steepness: f64 = 2.0 * loss_per_trip / (omega * omega);
    2.0 * steepness / (2.0 * steepness + 1.0 + (4.0 * steepness + 1.0).sqrt())
}
