//! Stiffness: high partials travel faster, and so lie sharp.
//!
//! A few equal second-order allpasses delay low frequencies more than high ones. Their corner is
//! chosen so that the first ten partials follow f(k) = k·f·√((1 + B·k²) / (1 + B)).

use super::LANES;
use fearless_simd::{f32x8, prelude::*};
use num_complex::Complex64;
use std::f64::consts::TAU;

/// Their states fill one vector.
const MOST_SECTIONS: usize = LANES / 2;
/// The partials that are to be right: this many, as far as they lie below `TOP_HZ`.
const PARTIALS: f64 = 10.0;
const TOP_HZ: f64 = 8000.0;
/// Samples of the period that are left to the line.
const LEAST_LINE: f64 = 2.5;

/// B for a Stiffness of 0–1: guitars lie around 10 %, pianos at 25–45 %, and bars at the top.
pub fn inharmonicity(stiffness: f64) -> f64 {
    6.5e-5 * ((6.7 * stiffness).exp() - 1.0)
}

/// A short loop has room for fewer.
pub fn sections(inharmonicity: f64, period: f64) -> usize {
    if inharmonicity > 0.0 { ((period / 9.0) as usize).min(MOST_SECTIONS) } else { 0 }
}

/// Each section is (s² − damping·s + 1) / (s² + damping·s + 1), with s = j·tan(ω/2) / corner.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Stiffness {
    pub sections: usize,
    corner: f64,
    damping: f64,
    period: f64,
    inharmonicity: f64,
}

impl Stiffness {
    /// `other_lag` gives the phase lag of the loop's other filters.
    pub fn new(
        sections: usize,
        inharmonicity: f64,
        period: f64,
        rate: f64,
        other_lag: impl Fn(f64) -> f64,
    ) -> Self {
        let omega: f64 = TAU / period;
        let ratio =
            |k: f64| -> f64 { k * ((1.0 + inharmonicity * k * k) / (1.0 + inharmonicity)).sqrt() };
        let top: f64 = (TOP_HZ / rate).min(0.35) * period;
        let highest: f64 = (2..=PARTIALS as u8)
            .map(f64::from)
            .take_while(|&k| ratio(k) < top)
            .last()
            .unwrap_or(2.0);
        // With this partial exact, the errors below and above it balance.
        let k: f64 = (0.9 * highest).max(2.0);
        let omega_k: f64 = (omega * ratio(k)).min(3.0);
        // Near 1.9 the delay falls as a parabola furthest up; strong stiffness does best below.
        let damping: f64 = 1.9 - 0.03 * (inharmonicity * highest.powi(3)).min(2.2);

        let ends: [(f64, f64); 2] =
            [omega, omega_k].map(|omega| ((0.5 * omega).tan(), other_lag(omega)));
        // The bisection is on partial k's frequency as a multiple of the corner.
        let (mut low, mut high): (f64, f64) = (0.02, 7.0);
        for _ in 0..13 {
            let middle: f64 = (low * high).sqrt();
            let [lag, lag_k] = ends.map(|(tan, other)| {
                let x: f64 = middle * tan / ends[1].0;
                other + 2.0 * sections as f64 * (damping * x).atan2(1.0 - x * x)
            });
            let line: f64 = (TAU - lag) / omega;
            if line > LEAST_LINE && line * omega_k + lag_k > TAU * k {
                low = middle
            } else {
                high = middle
            }
        }
        Self { sections, corner: ends[1].0 / low, damping, period, inharmonicity }
    }

    /// Vibrato and tension move the pitch too little to call for a new corner.
    pub fn serves(&self, sections: usize, inharmonicity: f64, period: f64) -> bool {
        (self.sections, self.inharmonicity) == (sections, inharmonicity)
            && (period / self.period - 1.0).abs() < 0.03
    }

    /// The power gain and the phase lag where a sample's delay multiplies by `step`.
    pub fn response(&self, step: Complex64) -> (f64, f64) {
        if self.sections == 0 {
            return (1.0, 0.0);
        }
        let s: Complex64 = (1.0 - step) / ((1.0 + step) * self.corner);
        let one: Complex64 = (s * s - self.damping * s + 1.0) / (s * s + self.damping * s + 1.0);
        (
            one.norm_sqr().powi(self.sections as i32),
            self.sections as f64 * (-one.arg()).rem_euclid(TAU),
        )
    }

    /// One sample through state-variable sections, which stay exact at low corners.
    #[inline(always)]
    fn tick(&self, gain: f64, state: &mut [f64; LANES], mut x: f64) -> f64 {
        for pair in state.chunks_exact_mut(2).take(self.sections) {
            let band: f64 = gain * (self.corner * (x - pair[1]) + pair[0]);
            pair[0] = 2.0 * band - pair[0];
            pair[1] += 2.0 * self.corner * band;
            x -= 2.0 * self.damping * band;
        }
        x
    }
}

#[derive(Clone, Copy, Default)]
pub struct Dispersion {
    stiffness: Stiffness,
    gain: f64,
    state: [f32; LANES],
    /// What each of eight inputs, then each state, adds to eight outputs and to the next state.
    columns: [[[f32; LANES]; 2]; 2 * LANES],
}

impl Dispersion {
    #[inline(always)]
    pub fn is_on(&self) -> bool {
        self.stiffness.sections > 0
    }

    pub fn set(&mut self, stiffness: &Stiffness) {
        if *stiffness == self.stiffness {
            return;
        }
        self.stiffness = *stiffness;
        self.gain = 1.0 / (1.0 + stiffness.corner * (stiffness.corner + stiffness.damping));
        self.state[2 * stiffness.sections..].fill(0.0);
        for (unit, column) in self.columns.iter_mut().enumerate() {
            let one_at = |index: usize| -> f64 { f64::from(u8::from(index == unit)) };
            let mut state: [f64; LANES] = std::array::from_fn(|n| one_at(LANES + n));
            let outputs: [f32; LANES] =
                std::array::from_fn(|n| stiffness.tick(self.gain, &mut state, one_at(n)) as f32);
            *column = [outputs, state.map(|value| value as f32)];
        }
    }

    pub fn tick(&mut self, x: f32) -> f32 {
        let mut state: [f64; LANES] = self.state.map(f64::from);
        let y: f64 = self.stiffness.tick(self.gain, &mut state, f64::from(x));
        self.state = state.map(|value| value as f32);
        y as f32
    }

    #[inline(always)]
    pub fn tick8<S: Simd>(&mut self, simd: S, x: f32x8<S>) -> f32x8<S> {
        // Inputs and states are summed apart, so that the inputs do not wait for the last vector.
        let mut sums: [[f32x8<S>; 2]; 2] = [[f32x8::splat(simd, 0.0); 2]; 2];
        for (half, values) in [x.to_array(), self.state].into_iter().enumerate() {
            for (n, value) in values.into_iter().enumerate() {
                for (sum, weights) in sums[half].iter_mut().zip(&self.columns[half * LANES + n]) {
                    *sum = f32x8::from_slice(simd, weights).mul_add(value, *sum);
                }
            }
        }
        self.state = (sums[0][1] + sums[1][1]).to_array();
        sums[0][0] + sums[1][0]
    }
}
