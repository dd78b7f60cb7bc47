//! Listens to a string away from the bridge.

use super::farrow;
use super::interpolator::{Reader, Taps};
use super::mix::RAMP;
use super::simd::load;
use super::{CHUNK, Chunk, LANES};
use fearless_simd::{f32x8, prelude::*};
use std::cell::Cell;

/// The motion at a point is the wave going out less the wave coming back: a comb.
#[derive(Clone, Copy, Default)]
pub struct Pickup {
    from: Taps,
    to: Taps,
    is_on: bool,
    is_moving: bool,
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
        self.to =
            if amount > 0.0 { farrow::cubic(simd, delay, 0, amount) } else { Taps::default() };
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

    /// The last chunk of `past`, as the pickup hears it.
    #[inline(always)]
    pub fn listen<S: Simd>(&mut self, simd: S, past: &[Cell<f32>], out: &mut Chunk) {
        let origin: usize = past.len() - CHUNK;
        let mut from: Reader<S, false> = self.from.reader(simd, past, origin, CHUNK);

        let ahead: &[Cell<f32>] = &past[origin..][..CHUNK];
        let mut backs: [f32x8<S>; CHUNK / LANES] = from.next(0);
        if self.is_moving {
            let targets: [f32x8<S>; CHUNK / LANES] =
                self.to.reader::<S, false>(simd, past, origin, CHUNK).next(0);
            for ((back, target), fade) in
                backs.iter_mut().zip(targets).zip(RAMP.chunks_exact(LANES))
            {
                *back = (target - *back).mul_add(f32x8::from_slice(simd, fade), *back);
            }
        }
        for ((back, ahead), out) in
            backs.into_iter().zip(ahead.chunks_exact(LANES)).zip(out.chunks_exact_mut(LANES))
        {
            (load(simd, ahead) - back).store_slice(out);
        }
        if self.is_moving {
            self.jump();
        }
    }
}
