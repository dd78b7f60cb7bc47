//! Takes the steps out of control values.

/// Two equal lags in a row: the value sets off without a corner, and ends exactly on its target.
#[derive(Clone, Copy, Default)]
pub struct Smooth {
    middle: f64,
    pub value: f64,
}

/// Half way in 3 ms and there in 25: as quick as a finger, and free of clicks.
const LAG_S: f64 = 0.002;
/// A thousandth of a cent, where the value is a pitch in semitones.
const CLOSE_ENOUGH: f64 = 1e-5;

/// The `pace` for a value that is stepped this many times a second.
pub fn pace(steps_per_s: f64) -> f64 {
    1.0 - (-1.0 / (LAG_S * steps_per_s)).exp()
}

/// From 0 to 1 with a level start and end, and 1 from there on.
#[inline(always)]
pub fn ease(x: f32) -> f32 {
    let x: f32 = x.min(1.0);
    x * x * (3.0 - 2.0 * x)
}

impl Smooth {
    pub fn at(value: f64) -> Self {
        Self { middle: value, value }
    }

    #[inline(always)]
    pub fn step(&mut self, target: f64, pace: f64) -> f64 {
        self.middle += pace * (target - self.middle);
        self.value += pace * (self.middle - self.value);
        if (target - self.value).abs() + (target - self.middle).abs() < CLOSE_ENOUGH {
            *self = Self::at(target);
        }
        self.value
    }

    #[inline(always)]
    pub fn rests_at(&self, target: f64) -> bool {
        self.value == target && self.middle == target
    }
}
