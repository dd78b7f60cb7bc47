//! The last stage: DC blocker, gain and guard.

use super::smooth::{self, Smooth};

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
}

impl Output {
    pub fn new(rate: f64) -> Self {
        let leak: f64 = 1.0 - (-std::f64::consts::TAU * DC_CORNER_HZ / rate).exp();
        Self { offsets: [0.0; 2], leak, gain: Smooth::default(), pace: smooth::pace(rate) }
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
        let (target, leak): (f64, f64) = (f64::from(gain), self.leak);
        let mut offsets: [f64; 2] = self.offsets;
        let mut block = |gain: f64, left: &mut f32, right: &mut f32| {
            let frame: [f64; 2] = [f64::from(*left), f64::from(*right)];
            [*left, *right] = [0, 1].map(|side| ((frame[side] - offsets[side]) * gain) as f32);
            offsets = [0, 1].map(|side| offsets[side] * (1.0 - leak) + frame[side] * leak);
        };
        let frames = left.iter_mut().zip(right.iter_mut());
        if self.gain.rests_at(target) {
            frames.for_each(|(left, right)| block(target, left, right));
        } else {
            frames.for_each(|(left, right)| block(self.gain.step(target, self.pace), left, right));
        }
        for side in [left, right] {
            // A fold without an early exit runs on vectors.
            if !side.iter().fold(true, |within, x| within & (x.abs() <= 1.0)) {
                side.iter_mut().for_each(|x| *x = guard(*x));
            }
        }
        self.offsets = offsets.map(|offset| if offset.is_finite() { offset } else { 0.0 });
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
