//! Stiffness: high partials travel faster, and so lie sharp.
//!
//! A few equal second-order allpasses delay low frequencies more than high ones. Their cut-off is
//! chosen so that the first ten partials follow f(k) = k·f·√((1 + B·k²) / (1 + B)).

use super::stage::Stage;
use crate::dsp::simd::{svf, transpose::per_lane};
use crate::dsp::util::lerp;
use fearless_simd::{f32x8, prelude::*};
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

const MAX_SECTIONS: usize = 4;
/// The partials that are to be right: this many, as far as they lie below `TOP_HZ`.
const PARTIALS: f64 = 10.0;
const TOP_HZ: f64 = 8000.0;
/// Samples of the period that are left to the line.
const MIN_LINE_DELAY: f64 = 2.5;

/// B for a Stiffness of 0–1: guitars lie around 10 %, pianos at 25–45 %, and bars at the top.
pub fn inharmonicity(stiffness: f64) -> f64 {
    6.5e-5 * ((6.7 * stiffness).exp() - 1.0)
}

/// The frequency of partial `k`, as a multiple of the fundamental's.
pub fn partial_ratio(inharmonicity: f64, k: f64) -> f64 {
    k * ((1.0 + inharmonicity * k * k) / (1.0 + inharmonicity)).sqrt()
}

/// A short loop has room for fewer.
pub fn section_count(inharmonicity: f64, period: f64) -> usize {
    if inharmonicity > 0.0 { ((period * (1.0 / 9.0)) as u32 as usize).min(MAX_SECTIONS) } else { 0 }
}

/// The range in which a partial's frequency is sought, as a multiple of the cut-off.
const SEARCH_RANGE: RangeInclusive<f64> = 0.02..=7.0;

/// The highest x at which `error` is still positive.
fn bisect(error: impl Fn(f64) -> Option<f64>) -> f64 {
    let mut low: f64 = *SEARCH_RANGE.start();
    let mut span: f64 = SEARCH_RANGE.end() / low;
    for _ in 0..13 {
        span = span.sqrt();
        if error(low * span).is_some_and(|error| error > 0.0) {
            low *= span;
        }
    }
    low
}

/// The same in a quarter of the time from a good guess, as there is while Stiffness moves.
fn secant(guess: f64, error: impl Fn(f64) -> Option<f64>) -> Option<f64> {
    let mut last: (f64, f64) = (guess, error(guess)?);
    let mut x: f64 = guess * if last.1 > 0.0 { 1.03 } else { 0.97 };
    for _ in 0..3 {
        let new: f64 = error(x)?;
        let step: f64 = new * (x - last.0) / (last.1 - new);
        last = (x, new);
        x = Some(x + step).filter(|x| SEARCH_RANGE.contains(x))?;
        if step.abs() < 5e-3 * x {
            return Some(x);
        }
    }
    None
}

/// Each section is (s² − k·s + 1) / (s² + k·s + 1), with s = j·tan(ω/2) / g.
#[derive(Clone, Copy, Default)]
pub struct DispersionCoefficients {
    pub sections: usize,
    g: f64,
    k: f64,
    /// What they were designed for.
    period: f64,
    inharmonicity: f64,
}

impl DispersionCoefficients {
    /// `other_lag` gives the phase lag of the loop's other filters. The numbers in here were found
    /// by trial, for the least error in those partials, and stored songs depend on them.
    pub fn new(
        sections: usize,
        inharmonicity: f64,
        period: f64,
        sample_rate: f64,
        known: &Self,
        other_lag: impl Fn(f64) -> f64,
    ) -> Self {
        let ratio = |n: f64| -> f64 { partial_ratio(inharmonicity, n) };
        let top: f64 = (TOP_HZ / sample_rate).min(0.35) * period;
        let highest: f64 =
            (2..=PARTIALS as u8).rev().map(f64::from).find(|&n| ratio(n) < top).unwrap_or(2.0);
        // With this partial exact, the errors below and above it balance.
        let n: f64 = (0.9 * highest).max(2.0);
        let omega: f64 = TAU / period;
        let omega_n: f64 = (omega * ratio(n)).min(3.0);
        // Near 1.9 the delay falls as a parabola furthest up; strong stiffness does best below.
        let k: f64 = 1.9 - 0.03 * (inharmonicity * highest.powi(3)).min(2.2);

        let tan_n: f64 = (0.5 * omega_n).tan();
        let tan_ratio: f64 = (0.5 * omega).tan() / tan_n;
        let (rest, rest_n): (f64, f64) = (other_lag(omega), other_lag(omega_n));
        let lag =
            |x: f64| -> f64 { sections as f64 * (PI - 2.0 * ((1.0 - x * x) / (k * x)).atan()) };
        // How far partial n lies flat, as a phase, with its frequency at x times the cut-off.
        let flatness = |x: f64| -> Option<f64> {
            let line_delay: f64 = (TAU - rest - lag(x * tan_ratio)) / omega;
            (line_delay > MIN_LINE_DELAY).then(|| line_delay * omega_n + rest_n + lag(x) - TAU * n)
        };
        let is_moving: bool = known.sections == sections && known.inharmonicity != inharmonicity;
        let guess: Option<f64> = is_moving.then(|| tan_n / known.g);
        let x: f64 =
            guess.and_then(|guess| secant(guess, flatness)).unwrap_or_else(|| bisect(flatness));
        Self { sections, g: tan_n / x, k, period, inharmonicity }
    }

    /// Vibrato and tension move the pitch too little to call for a new cut-off.
    pub fn is_valid_for(&self, sections: usize, inharmonicity: f64, period: f64) -> bool {
        self.sections == sections
            && self.inharmonicity == inharmonicity
            && (period / self.period - 1.0).abs() < 0.03
    }

    /// The filter `share` of the way to `target`, in terms of its delay, which goes as 1 / g.
    #[inline(always)]
    pub fn interpolate(&self, target: &Self, share: f64) -> Self {
        if self.sections == 0 {
            return *target;
        }
        Self {
            g: self.g * target.g / lerp(target.g, self.g, share),
            k: lerp(self.k, target.k, share),
            ..*target
        }
    }

    /// The power gain and the phase lag.
    pub fn response(&self, z_inv: Complex64) -> (f64, f64) {
        if self.sections == 0 {
            return (1.0, 0.0);
        }
        let s: Complex64 = (1.0 - z_inv) / ((1.0 + z_inv) * self.g);
        let one: Complex64 = (s * s - self.k * s + 1.0) / (s * s + self.k * s + 1.0);
        (
            one.norm_sqr().powi(self.sections as i32),
            self.sections as f64 * (-one.arg()).rem_euclid(TAU),
        )
    }
}

per_lane! {
    /// State-variable allpasses, with the symbols of `svf.rs`. A section is off if m = 0.
    Dispersion {
        m: [T; MAX_SECTIONS],
        s1: [T; MAX_SECTIONS],
        s2: [T; MAX_SECTIONS],
        a1: T,
        a2: T,
        g: T,
        sections: T,
    }
}

impl Stage for Dispersion {
    type Coefficients = DispersionCoefficients;

    #[inline(always)]
    fn set(&mut self, DispersionCoefficients { sections, g, k, .. }: Self::Coefficients) {
        if sections == 0 {
            *self = Self::default();
            return;
        }
        let svf::Coefficients { a1, a2, m } = svf::Coefficients::new(g, k);
        self.a1 = a1;
        self.a2 = a2;
        let scale: f32 = self.g / g as f32;
        for n in 0..MAX_SECTIONS {
            let stays_on: bool = n < sections && self.m[n] != 0.0;
            // The unscaled states carry on, which keeps a moving cut-off free of clicks.
            let s1: f32 = self.s1[n] + (scale - 1.0) * (self.s1[n] + 0.5 * self.s2[n]);
            self.s1[n] = if stays_on { s1 } else { 0.0 };
            self.s2[n] = if stays_on { self.s2[n] } else { 0.0 };
            self.m[n] = if n < sections { m } else { 0.0 };
        }
        self.g = g as f32;
        self.sections = sections as f32;
    }

    fn is_on(&self) -> bool {
        self.sections > 0.0
    }

    #[inline(always)]
    fn process<S: Simd>(filter: &mut Dispersion<f32x8<S>>, samples: &mut [f32x8<S>]) {
        let Dispersion { m, s1, s2, a1, a2, .. } = filter;
        for x in samples {
            for n in 0..MAX_SECTIONS {
                let v: f32x8<S> = svf::tick(*x, [&mut s1[n], &mut s2[n]], [*a1, *a2]);
                *x = (-v).mul_add(m[n], *x);
            }
        }
    }
}
