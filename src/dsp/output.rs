//! The last stage: DC blocker, gain and guard.

use super::simd::with_simd;
use super::smooth::{self, Smooth};
use fearless_simd::{Level, f64x2, prelude::*};

/// Takes 0.14 dB from the lowest key of a piano.
const DC_CORNER_HZ: f64 = 5.0;
/// +6 dBFS, rounded down.
const CEILING: f32 = 1.99;
/// An offset below this, −160 dBFS, counts as gone.
const NO_OFFSET: f64 = 1e-8;

/// Untouched up to full scale; above, bends smoothly towards the ceiling.
fn guard(x: f32) -> f32 {
    if x.abs() <= 1.0 {
        x
    } else if x.is_finite() {
        let room: f32 = CEILING - 1.0;
        (1.0 + room * ((x.abs() - 1.0) / room).tanh()).copysign(x)
    } else {
        0.0
    }
}

pub struct Output {
    offsets: [f64; 2],
    leak: f64,
    gain: Smooth,
    pace: f64,
    level: Level,
}

impl Output {
    pub fn new(rate: f64) -> Self {
        let leak: f64 = 1.0 - (-std::f64::consts::TAU * DC_CORNER_HZ / rate).exp();
        Self {
            offsets: [0.0; 2],
            leak,
            gain: Smooth::default(),
            pace: smooth::pace(rate),
            level: Level::new(),
        }
    }

    /// Forgets the signal, and jumps to `gain`.
    pub fn reset(&mut self, gain: f32) {
        self.offsets = [0.0; 2];
        self.gain = Smooth::at(f64::from(gain));
    }

    pub fn is_silent(&self) -> bool {
        !self.offsets.iter().any(|offset| offset.abs() > NO_OFFSET)
    }

    pub fn process(&mut self, gain: f32, left: &mut [f32], right: &mut [f32]) {
        with_simd!(self.level, simd => self.run(simd, gain.into(), left, right));
    }

    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, target: f64, left: &mut [f32], right: &mut [f32]) {
        let (mut offsets, rests): (f64x2<S>, bool) =
            (f64x2::from_slice(simd, &self.offsets), self.gain.rests_at(target));
        for (left, right) in left.iter_mut().zip(right.iter_mut()) {
            let gain: f64 = if rests { target } else { self.gain.step(target, self.pace) };
            let frame: f64x2<S> = f64x2::from_slice(simd, &[f64::from(*left), f64::from(*right)]);
            let out: f64x2<S> = (frame - offsets) * gain;
            (*left, *right) = (out[0] as f32, out[1] as f32);
            offsets = offsets.mul_add(1.0 - self.leak, frame * self.leak);
        }
        for side in [left, right] {
            // A fold without an early exit runs on vectors.
            if !side.iter().fold(true, |within, x| within & (x.abs() <= 1.0)) {
                side.iter_mut().for_each(|x| *x = guard(*x));
            }
        }
        self.offsets =
            offsets.to_array().map(|offset| if offset.is_finite() { offset } else { 0.0 });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_guard_is_transparent_to_full_scale_and_holds_above() {
        assert_eq!([-1.0, 0.3, 1.0].map(guard), [-1.0, 0.3, 1.0]);
        assert!(guard(1.001) > 1.0009 && guard(-1e30) >= -CEILING);
        assert_eq!([f32::NAN, f32::INFINITY].map(guard), [0.0; 2]);
    }
}
