//! The last stage: DC blocker, gain and soft clipper.

use crate::dsp::simd::with_simd;
use crate::dsp::util::{Smoother, smoothing_coefficient};
use fearless_simd::{f64x2, prelude::*};

/// Takes 0.14 dB from the lowest key of a piano.
const DC_CORNER_HZ: f64 = 5.0;
/// +6 dBFS, rounded down.
const CEILING: f32 = 1.99;
/// An offset below this, −160 dBFS, counts as gone.
const NO_OFFSET: f64 = 1e-8;

/// Untouched up to full scale; above, bends smoothly towards the ceiling.
fn soft_clip(x: f32) -> f32 {
    if x.abs() <= 1.0 {
        x
    } else if x.is_finite() {
        let room: f32 = CEILING - 1.0;
        (1.0 + room * ((x.abs() - 1.0) / room).tanh()).copysign(x)
    } else {
        0.0
    }
}

#[derive(Default)]
pub struct Output {
    dc_state: [f64; 2],
    dc_coefficient: f64,
    pub gain: Smoother,
    smoothing: f64,
}

impl Output {
    pub fn new(sample_rate: f64) -> Self {
        let dc_coefficient: f64 = 1.0 - (-std::f64::consts::TAU * DC_CORNER_HZ / sample_rate).exp();
        Self { dc_coefficient, smoothing: smoothing_coefficient(sample_rate), ..Self::default() }
    }

    /// Forgets the signal, and takes the gain at once.
    pub fn reset(&mut self) {
        self.dc_state = [0.0; 2];
        self.gain.snap();
    }

    pub fn is_silent(&self) -> bool {
        !self.dc_state.iter().any(|offset| offset.abs() > NO_OFFSET)
    }

    /// Returns false if a sample was not finite. Those are silenced, and the stage then needs a `reset`.
    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) -> bool {
        with_simd!(simd => self.run(simd, left, right));
        self.dc_state.iter().all(|offset| offset.is_finite())
    }

    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, left: &mut [f32], right: &mut [f32]) {
        let mut dc_state: f64x2<S> = f64x2::from_slice(simd, &self.dc_state);
        let mut gain: Smoother = self.gain;
        let is_settled: bool = gain.is_settled();
        for (left, right) in left.iter_mut().zip(right.iter_mut()) {
            let gain: f64 = if is_settled { gain.value } else { gain.next(self.smoothing) };
            let frame: f64x2<S> = f64x2::from_slice(simd, &[f64::from(*left), f64::from(*right)]);
            let out: f64x2<S> = (frame - dc_state) * gain;
            *left = out[0] as f32;
            *right = out[1] as f32;
            dc_state = dc_state.mul_add(1.0 - self.dc_coefficient, frame * self.dc_coefficient);
        }
        self.gain = gain;
        for side in [left, right] {
            // A fold without an early exit runs on vectors.
            if !side.iter().fold(true, |within, x| within & (x.abs() <= 1.0)) {
                side.iter_mut().for_each(|x| *x = soft_clip(*x));
            }
        }
        self.dc_state = dc_state.to_array();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_soft_clipper_is_transparent_to_full_scale_and_holds_above() {
        assert_eq!([-1.0, 0.3, 1.0].map(soft_clip), [-1.0, 0.3, 1.0]);
        assert!(soft_clip(1.001) > 1.0009 && soft_clip(-1e30) >= -CEILING);
        assert_eq!([f32::NAN, f32::INFINITY].map(soft_clip), [0.0; 2]);
    }
}
