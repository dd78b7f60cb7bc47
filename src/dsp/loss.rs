//! How a string loses its high partials.

use super::LANES;
use fearless_simd::{f32x8, prelude::*};

/// The decay that Damping (0–1) adds at 1 Hz, in nepers a second. It grows with the square of the
/// frequency, as internal friction does: 30 % ends 4 kHz in 0.35 s, 100 % ends 1 kHz in 0.05 s.
fn friction(damping: f64) -> f64 {
    2e-7 * ((6.5 * damping).exp() - 1.0)
}

/// The pole of the low-pass for a string whose fundamental, at `omega` radians a sample, is to
/// lose `decay` nepers a sample in all.
///
/// The filter must take less from the fundamental than the decay allows, or the loop would need a
/// gain above 1 at DC. So the damping eases off for high and long notes.
pub fn natural_pole(damping: f64, omega: f64, decay: f64, rate: f64) -> f64 {
    if damping <= 0.0 {
        return 0.0;
    }
    let cycles: f64 = omega / std::f64::consts::TAU;
    let wanted: f64 = friction(damping) * cycles * cycles * rate;
    // The second limit keeps the cut-off above the fundamental.
    let allowed: f64 = (0.9 * decay).min(0.25 * cycles) * damping.sqrt();
    let loss_per_trip: f64 = wanted * allowed / ((wanted + allowed) * cycles);
    let steepness: f64 = 2.0 * loss_per_trip / (omega * omega);
    2.0 * steepness / (2.0 * steepness + 1.0 + (4.0 * steepness + 1.0).sqrt())
}

/// y[n] = x[n] + pole · y[n − 1]. The factor that brings its gain at DC to 1 is the caller's.
#[derive(Clone, Copy, Default)]
pub struct OnePole {
    /// The pole to the powers 1 to 8.
    powers: [f32; LANES],
    last: f32,
}

impl OnePole {
    pub fn set_pole(&mut self, pole: f64) {
        let mut power: f64 = 1.0;
        for slot in &mut self.powers {
            power *= pole;
            // Smaller factors are inaudible, and their products would be denormal.
            *slot = if power.abs() < 1e-12 { 0.0 } else { power as f32 };
        }
    }

    #[inline(always)]
    pub fn tick(&mut self, x: f32) -> f32 {
        self.last = x + self.powers[0] * self.last;
        self.last
    }

    /// A prefix sum inside the vector; only one multiply-add waits for the vector before.
    #[inline(always)]
    pub fn tick8<S: Simd>(&mut self, simd: S, x: f32x8<S>) -> f32x8<S> {
        let zero: f32x8<S> = f32x8::splat(simd, 0.0);
        let x: f32x8<S> = zero.slide::<7>(x).mul_add(self.powers[0], x);
        let x: f32x8<S> = zero.slide::<6>(x).mul_add(self.powers[1], x);
        let x: f32x8<S> = zero.slide::<4>(x).mul_add(self.powers[3], x);
        let y: f32x8<S> = f32x8::from_slice(simd, &self.powers).mul_add(self.last, x);
        self.last = x[LANES - 1] + self.powers[LANES - 1] * self.last;
        y
    }
}
