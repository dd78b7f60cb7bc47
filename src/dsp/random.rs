//! Chance that repeats: a seed and a count always give the same number.

/// Multiplies and shifts until every bit of the result depends on every bit of the input.
#[inline(always)]
fn scramble(mut x: u32) -> u32 {
    x = (x ^ (x >> 16)).wrapping_mul(0x7feb_352d);
    x = (x ^ (x >> 15)).wrapping_mul(0x846c_a68b);
    x ^ (x >> 16)
}

#[derive(Clone, Copy, Default)]
pub struct Random(u32);

impl Random {
    pub fn new(seed: u32) -> Self {
        Self(scramble(seed.wrapping_add(0x9e37_79b9)))
    }

    /// A generator of its own, for another purpose.
    pub fn fork(&mut self) -> Self {
        self.0 = self.0.wrapping_add(1);
        Self::new(self.0)
    }

    /// Uniform from 0 up to, but not including, 1.
    #[inline(always)]
    pub fn unit(&mut self) -> f32 {
        self.0 = self.0.wrapping_add(1);
        (scramble(self.0) >> 8) as i32 as f32 / (1 << 24) as f32
    }

    /// Uniform in ±1.
    #[inline(always)]
    pub fn signed(&mut self) -> f32 {
        2.0 * self.unit() - 1.0
    }

    pub fn normal(&mut self) -> f32 {
        (-2.0 * (1.0 - self.unit()).ln()).sqrt() * (std::f32::consts::TAU * self.unit()).cos()
    }
}
