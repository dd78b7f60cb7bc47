//! Listens to a string away from the bridge.

use super::interpolator::{BEST_ORDER, Taps};
use super::mix::RAMP;
use super::{CHUNK, Chunk, LANES};
use fearless_simd::{f32x8, prelude::*};

/// The motion at a point is the wave going out less the wave coming back: a comb.
#[derive(Clone, Copy, Default)]
pub struct Pickup {
    from: Taps,
    to: Taps,
    is_on: bool,
}

/// The gain that keeps a sawtooth about as loud behind the comb.
pub fn make_up(amount: f64, position: f64) -> f64 {
    let likeness: f64 = 1.0 - 6.0 * position * (1.0 - position);
    (1.0 + amount * amount - 2.0 * amount * likeness).max(0.25).sqrt().recip()
}

impl Pickup {
    /// Moves there during the next chunk. `amount` is 0–1 and `delay` at most half a period.
    pub fn set(&mut self, amount: f64, delay: f64) {
        self.is_on |= amount > 0.0;
        self.to = if amount > 0.0 {
            Taps::lagrange(BEST_ORDER, delay, 0, amount)
        } else {
            Taps::default()
        };
    }

    pub fn jump(&mut self) {
        self.from = self.to;
        self.is_on = self.to != Taps::default();
    }

    #[inline(always)]
    pub fn is_off(&self) -> bool {
        !self.is_on
    }

    /// The last chunk of `past`, as the pickup hears it.
    #[inline(always)]
    pub fn listen<S: Simd>(&mut self, simd: S, past: &[f32], out: &mut Chunk) {
        let origin: usize = past.len() - CHUNK;
        let mut backs: [f32x8<S>; CHUNK / LANES] = self.from.tick8(simd, past, origin);
        if self.from != self.to {
            let targets: [f32x8<S>; CHUNK / LANES] = self.to.tick8(simd, past, origin);
            for (n, back) in backs.iter_mut().enumerate() {
                *back = (targets[n] - *back)
                    .mul_add(f32x8::from_slice(simd, &RAMP[n * LANES..][..LANES]), *back);
            }
        }
        for (n, back) in backs.into_iter().enumerate() {
            (f32x8::from_slice(simd, &past[origin + n * LANES..][..LANES]) - back)
                .store_slice(&mut out[n * LANES..][..LANES]);
        }
        self.jump();
    }
}
