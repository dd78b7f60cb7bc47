//! Stiffness: high partials travel faster, and so lie sharp.
//!
//! A few equal second-order allpasses delay low frequencies more than high ones. Their corner is
//! chosen so that the first ten partials follow f(k) = k·f·√((1 + B·k²) / (1 + B)).

use super::lanes::{Kept, Quad, Vector};
use num_complex::Complex64;
use std::f64::consts::TAU;

const MOST_SECTIONS: usize = 4;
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
}

/// State-variable sections, which stay exact at low corners, scaled to take five operations:
///
/// band = x + swing;  y = x − out·band;  swing ← ring·band − (swing + level);  level += rise·band
///
/// A section passes all frequencies alike if out + ring + rise = 2, and is off if out = 0.
#[derive(Clone, Default)]
#[repr(C)]
pub struct Dispersion {
    outs: [f32; MOST_SECTIONS],
    swings: Kept,
    levels: Kept,
    ring: f32,
    rise: f32,
    corner: f64,
}

impl Dispersion {
    pub fn set(&mut self, stiffness: &Stiffness) {
        let Stiffness { sections, corner, damping, .. } = *stiffness;
        let gain: f64 = 1.0 / (1.0 + corner * (corner + damping));
        self.ring = (2.0 * gain * (1.0 - corner * corner)) as f32;
        self.rise = (4.0 * gain * corner * corner) as f32;
        let out: f32 = (2.0 - f64::from(self.ring) - f64::from(self.rise)) as f32;
        let scale: f32 = (std::mem::replace(&mut self.corner, corner) / corner) as f32;
        for n in 0..MOST_SECTIONS {
            let (swing, level) = (&mut self.swings.get_mut()[n], &mut self.levels.get_mut()[n]);
            if n >= sections || self.outs[n] == 0.0 {
                (*swing, *level) = (0.0, 0.0);
            } else {
                // The unscaled states carry on, which keeps a moving corner free of clicks.
                *swing += (scale - 1.0) * (*swing + 0.5 * *level);
            }
            self.outs[n] = if n < sections { out } else { 0.0 };
        }
    }

    #[inline(always)]
    pub fn tick(&mut self, mut x: f32) -> f32 {
        let states = self.swings.get_mut().iter_mut().zip(self.levels.get_mut());
        for ((swing, level), out) in states.zip(self.outs) {
            let band: f32 = x + *swing;
            *swing = self.ring * band - (*swing + *level);
            *level += self.rise * band;
            x -= out * band;
        }
        x
    }
}

#[derive(Clone, Copy)]
pub struct Dispersions<V: Vector> {
    outs: Quad<V>,
    swings: Quad<V>,
    levels: Quad<V>,
    ring: V,
    rise: V,
}

impl<V: Vector> Dispersions<V> {
    #[inline(always)]
    pub fn gather<'a>(simd: V::Level, of: impl Fn(usize) -> &'a Dispersion) -> Self {
        Self {
            outs: V::gather(simd, |lane| of(lane).outs),
            swings: V::gather(simd, |lane| of(lane).swings.get()),
            levels: V::gather(simd, |lane| of(lane).levels.get()),
            ring: V::from_fn(simd, |lane| of(lane).ring),
            rise: V::from_fn(simd, |lane| of(lane).rise),
        }
    }

    #[inline(always)]
    fn section(&mut self, n: usize, x: V) -> V {
        let band: V = x + self.swings[n];
        self.swings[n] = band.mul_sub(self.ring, self.swings[n] + self.levels[n]);
        self.levels[n] = band.mul_add(self.rise, self.levels[n]);
        (-band).mul_add(self.outs[n], x)
    }

    /// Each section works a sample behind the one before it, so that none waits for another.
    #[inline(always)]
    pub fn run(&mut self, xs: &mut [V]) {
        let &mut [x0, x1, x2, ..] = xs else { return };
        let mut this: Self = *self;
        let (a0, a1): (V, V) = (this.section(0, x0), this.section(0, x1));
        let b0: V = this.section(1, a0);
        let (mut a, mut b, mut c) = (this.section(0, x2), this.section(1, a1), this.section(2, b0));
        for n in 3..xs.len() {
            xs[n - 3] = this.section(3, c);
            (c, b, a) = (this.section(2, b), this.section(1, a), this.section(0, xs[n]));
        }
        let [.., y0, y1, y2] = xs else { return };
        (*y0, c, b) = (this.section(3, c), this.section(2, b), this.section(1, a));
        (*y1, c) = (this.section(3, c), this.section(2, b));
        *y2 = this.section(3, c);
        (self.swings, self.levels) = (this.swings, this.levels);
    }

    #[inline(always)]
    pub fn scatter<'a>(&self, of: impl Fn(usize) -> &'a Dispersion) {
        V::scatter(self.swings, |lane, swings| of(lane).swings.set(swings));
        V::scatter(self.levels, |lane, levels| of(lane).levels.set(levels));
    }
}
