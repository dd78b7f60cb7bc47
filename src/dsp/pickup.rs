//! Listens to a string away from the bridge.

use super::interpolator::{HALF, Taps};
use super::mix::{RAMP, Vectors, accumulate, vectors};
use super::{CHUNK, farrow};
use fearless_simd::prelude::*;

/// In samples. At 48 kHz, a step this small turns a partial at 2 kHz by under a tenth of a degree.
const SLACK: f64 = 0.005;

/// The motion at a point is the wave going out less the wave coming back: a comb.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Pickup {
    is_on: bool,
    is_moving: bool,
    from: Taps,
    to: Taps,
    delay: f64,
}

/// The gain that keeps a sawtooth about as loud behind the comb.
pub fn make_up(amount: f64, position: f64) -> f64 {
    let likeness: f64 = 1.0 - 6.0 * position * (1.0 - position);
    (1.0 + amount * amount - 2.0 * amount * likeness).max(0.25).sqrt().recip()
}

impl Pickup {
    /// Moves there during the next chunk. `amount` is 0–1 and `delay` at most half a period.
    #[inline(always)]
    pub fn set<S: Simd>(&mut self, simd: S, amount: f64, delay: f64) {
        self.is_on |= amount > 0.0;
        self.is_moving = self.is_on;
        self.delay = delay;
        if amount > 0.0 {
            farrow::cubic(simd, delay, 0, amount, &mut self.to)
        } else {
            self.to = Taps::default()
        }
    }

    /// True if a move to `delay` can wait for a larger one.
    #[inline(always)]
    pub fn is_near(&self, delay: f64) -> bool {
        (delay - self.delay).abs() < SLACK
    }

    #[inline(always)]
    pub fn jump(&mut self) {
        (self.from, self.is_moving) = (self.to, false);
        self.is_on = self.to != Taps::default();
    }

    #[inline(always)]
    pub fn is_off(&self) -> bool {
        !self.is_on
    }

    /// Adds what `listen` would give to `sums`, for a pickup at rest.
    #[inline(always)]
    pub fn add<S: Simd>(&self, simd: S, past: &[f32], gain: f32, sums: &mut Vectors<S>) {
        accumulate(simd, &past[past.len() - CHUNK..], gain, sums);
        if self.is_on {
            add_delayed(simd, &self.from, past, -gain, sums);
        }
    }

    /// The last chunk of `past`, as the pickup hears it.
    #[inline(always)]
    pub fn listen<S: Simd>(&mut self, simd: S, past: &[f32]) -> Vectors<S> {
        let mut sums: Vectors<S> = vectors(simd, &[0.0; CHUNK]);
        if self.is_moving {
            // The fade is the new place, and what is left of the difference to the old one.
            add_delayed(simd, &self.to, past, 1.0, &mut sums);
            add_delayed(simd, &self.from, past, -1.0, &mut sums);
            for (sum, fade) in sums.iter_mut().zip(vectors(simd, &RAMP)) {
                *sum = (-fade).mul_add(*sum, *sum);
            }
            self.jump();
        }
        self.add(simd, past, 1.0, &mut sums);
        sums
    }
}

/// Adds the last chunk of `past`, read through short taps.
#[inline(always)]
fn add_delayed<S: Simd>(simd: S, taps: &Taps, past: &[f32], gain: f32, sums: &mut Vectors<S>) {
    let window: &[f32] = &past[past.len() - CHUNK - taps.nearest + 1 - HALF..][..CHUNK + HALF - 1];
    for n in 0..HALF {
        accumulate(simd, &window[n..], gain * taps.weights[HALF - 1 - n], sums);
    }
}
