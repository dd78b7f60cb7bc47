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
#[inline(always)]
pub fn sections(inharmonicity: f64, period: f64) -> usize {
    if inharmonicity > 0.0 {
        ((period * (1.0 / 9.0)) as u32 as usize).min(MOST_SECTIONS)
    } else {
        0
    }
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

    /// One sample of each of `N` signals through state-variable sections, which stay exact at
    /// low corners.
    #[inline(always)]
    fn tick<const N: usize>(
        &self,
        gain: f64,
        state: &mut [[f64; N]; LANES],
        mut xs: [f64; N],
    ) -> [f64; N] {
        for [first, second] in state.as_chunks_mut().0.iter_mut().take(self.sections) {
            for n in 0..N {
                let band: f64 = gain * (self.corner * (xs[n] - second[n]) + first[n]);
                first[n] = 2.0 * band - first[n];
                second[n] += 2.0 * self.corner * band;
                xs[n] -= 2.0 * self.damping * band;
            }
        }
        xs
    }
}

#[derive(Clone, Copy, Default)]
pub struct Dispersion {
    stiffness: Stiffness,
    gain: f64,
    state: [f32; LANES],
    weights: Weights,
}

/// What eight inputs, then the states, add to eight outputs and to the next state. Each vector is
/// taken in eight turns: rotated within its halves, and the same with the halves exchanged.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Weights([[[f32; LANES]; 2]; 2 * LANES]);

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
        // Each of the inputs and states is 1 in a signal of its own.
        let one_at = |index: usize| -> [f64; 2 * LANES] {
            let mut units: [f64; 2 * LANES] = [0.0; 2 * LANES];
            units[index] = 1.0;
            units
        };
        let mut state: [[f64; 2 * LANES]; LANES] = std::array::from_fn(|n| one_at(LANES + n));
        let outputs: [[f64; 2 * LANES]; LANES] =
            std::array::from_fn(|n| stiffness.tick(self.gain, &mut state, one_at(n)));
        for (turn, [to_outputs, to_state]) in self.weights.0.iter_mut().enumerate() {
            for lane in 0..LANES {
                // The unit that this turn brings to `lane`.
                let unit: usize = (turn & LANES) + ((turn ^ lane) & 4) + ((turn + lane) & 3);
                (to_outputs[lane], to_state[lane]) =
                    (outputs[lane][unit] as f32, state[lane][unit] as f32);
            }
        }
    }

    pub fn tick(&mut self, x: f32) -> f32 {
        let mut state: [[f64; 1]; LANES] = self.state.map(|value| [value.into()]);
        let [y]: [f64; 1] = self.stiffness.tick(self.gain, &mut state, [x.into()]);
        self.state = state.map(|[value]| value as f32);
        y as f32
    }

    /// What each of `xs` gives eight outputs and the next state.
    #[inline(always)]
    fn spread<S: Simd, const N: usize>(
        simd: S,
        mut xs: [f32x8<S>; N],
        weights: &[[[f32; LANES]; 2]],
    ) -> [[f32x8<S>; 2]; N] {
        let mut sums: [[f32x8<S>; 2]; N] = [[xs[0]; 2]; N];
        for (turn, weights) in weights.iter().enumerate() {
            for (x, sums) in xs.iter_mut().zip(&mut sums) {
                if turn == 4 {
                    *x = x.slide::<4>(*x);
                }
                let x: f32x8<S> = match turn % 4 {
                    0 => *x,
                    1 => x.slide_within_blocks::<1>(*x),
                    2 => x.slide_within_blocks::<2>(*x),
                    _ => x.slide_within_blocks::<3>(*x),
                };
                for (sum, weights) in sums.iter_mut().zip(weights) {
                    let weights: f32x8<S> = f32x8::from_slice(simd, weights);
                    *sum = if turn == 0 { x * weights } else { x.mul_add(weights, *sum) };
                }
            }
        }
        sums
    }

    #[inline(always)]
    pub fn tick8<S: Simd, const N: usize>(&mut self, simd: S, xs: &mut [f32x8<S>; N]) {
        // The inputs are summed first and side by side, since they wait for nothing.
        let new: [[f32x8<S>; 2]; N] = Self::spread(simd, *xs, &self.weights.0[..LANES]);
        let mut state: f32x8<S> = f32x8::from_slice(simd, &self.state);
        for (x, new) in xs.iter_mut().zip(new) {
            // Seen to be the same each time, the weights would be copied to the stack.
            let weights: &Weights = std::hint::black_box(&self.weights);
            let [near] = Self::spread(simd, [state], &weights.0[LANES..][..4]);
            let [far] = Self::spread(simd, [state.slide::<4>(state)], &weights.0[LANES + 4..]);
            (*x, state) = (new[0] + near[0] + far[0], new[1] + near[1] + far[1]);
        }
        self.state = state.to_array();
    }
}
