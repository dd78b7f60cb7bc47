//! Listens to a string away from the bridge.

use super::string::Waveguide;
use crate::dsp::delay::lagrange::{CUBIC_TAPS, Taps};
use crate::dsp::simd::mix::{Vectors, accumulate, store, vectors};
use crate::dsp::util::{Block, CONTROL_BLOCK, RAMP};
use fearless_simd::prelude::*;

/// In samples. At 48 kHz, a step this small turns a partial at 2 kHz by under a tenth of a degree.
const TOLERANCE: f64 = 0.005;

/// The motion at a point is the wave going out less the wave coming back: a comb.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Pickup {
    is_on: bool,
    is_moving: bool,
    taps: Taps,
    old_taps: Taps,
    amount: f64,
    delay: f64,
}

/// The gain that keeps a sawtooth about as loud behind the comb.
#[inline(always)]
pub fn make_up_gain(amount: f64, position: f64) -> f64 {
    if amount == 0.0 {
        return 1.0;
    }
    let correlation: f64 = 1.0 - 6.0 * position * (1.0 - position);
    (1.0 + amount * amount - 2.0 * amount * correlation).max(0.25).sqrt().recip()
}

impl Pickup {
    pub fn at(amount: f64, delay: f64) -> Self {
        let mut pickup = Self::default();
        pickup.set(amount, delay);
        Self { is_moving: false, ..pickup }
    }

    /// Moves there during the next block. `amount` is 0–1 and `delay` at most half a period.
    #[inline(always)]
    pub fn set(&mut self, amount: f64, delay: f64) {
        if amount == self.amount && (amount == 0.0 || (delay - self.delay).abs() < TOLERANCE) {
            return;
        }
        self.is_on = amount > 0.0;
        self.is_moving = true;
        self.amount = amount;
        self.delay = delay;
        self.old_taps = self.taps;
        // While it is off it does not follow the pitch, so its delay must not outgrow the line.
        self.taps = Taps::lagrange(3, if self.is_on { delay } else { 0.0 }, 0, amount, 0.0);
    }

    /// The string's last blocks as the pickup hears them: as many as `output` has, and in there if
    /// the pickup is on.
    #[inline(always)]
    pub fn process<'a, S: Simd>(
        &mut self,
        simd: S,
        string: &'a Waveguide,
        output: &'a mut [Block],
    ) -> &'a [Block] {
        if !(self.is_on | self.is_moving) {
            return string.last_blocks(output.len());
        }
        let history: &[f32] = string.history();
        for (later, block) in output.iter_mut().rev().enumerate() {
            let history: &[f32] = &history[..history.len() - later * CONTROL_BLOCK];
            let mut sums: Vectors<S> = comb(simd, &self.taps, history);
            if std::mem::take(&mut self.is_moving) {
                let old: Vectors<S> = comb(simd, &self.old_taps, history);
                for (n, fade) in vectors(simd, &RAMP).into_iter().enumerate() {
                    sums[n] = (sums[n] - old[n]).mul_add(fade, old[n]);
                }
            }
            store(sums, block);
        }
        output
    }
}

/// The last block of `history`, less the same through cubic taps.
#[inline(always)]
fn comb<S: Simd>(simd: S, taps: &Taps, history: &[f32]) -> Vectors<S> {
    const LENGTH: usize = CONTROL_BLOCK + CUBIC_TAPS - 1;
    let window: &[f32] = &history[history.len() - LENGTH - taps.int_delay..][..LENGTH];
    let mut sums: Vectors<S> = vectors(simd, &history[history.len() - CONTROL_BLOCK..]);
    for n in 0..CUBIC_TAPS {
        accumulate(simd, &window[n..], -taps.weights[CUBIC_TAPS - 1 - n], &mut sums);
    }
    sums
}
