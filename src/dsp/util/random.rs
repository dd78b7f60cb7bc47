//! A counter-based random generator: a seed and a count always give the same number.
//!
//! Stored songs depend on these sequences, so they never change.

/// The integer hash lowbias32, from Chris Wellons's "Prospecting for Hash Functions".
#[inline(always)]
fn hash(mut x: u32) -> u32 {
    x = (x ^ (x >> 16)).wrapping_mul(0x7feb_352d);
    x = (x ^ (x >> 15)).wrapping_mul(0x846c_a68b);
    x ^ (x >> 16)
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Random(pub u32);

impl Random {
    pub fn new(seed: u32) -> Self {
        Self(hash(seed.wrapping_add(0x9e37_79b9)))
    }

    /// A generator of its own, for another purpose.
    pub fn fork(&mut self) -> Self {
        self.0 = self.0.wrapping_add(1);
        Self::new(self.0)
    }

    /// The same generator, `laps` times 2²⁵ numbers further on.
    pub fn skipped(self, laps: u32) -> Self {
        Self(self.0.wrapping_add(laps << 25))
    }

    /// Uniform from 0 up to, but not including, 1.
    #[inline(always)]
    pub fn unit(&mut self) -> f32 {
        self.0 = self.0.wrapping_add(1);
        (hash(self.0) >> 8) as i32 as f32 / (1 << 24) as f32
    }

    /// Uniform in ±1.
    #[inline(always)]
    pub fn signed(&mut self) -> f32 {
        2.0 * self.unit() - 1.0
    }

    /// The sum of twelve uniform bytes, scaled to a variance of 1. It is ten times quicker than a
    /// true normal deviate, which matters when many long tables are filled at once.
    #[inline(always)]
    pub fn normal(&mut self) -> f32 {
        let mut sums: u32 = 0;
        for _ in 0..3 {
            self.0 = self.0.wrapping_add(1);
            let bytes: u32 = hash(self.0);
            sums += (bytes & 0x00FF_00FF) + (bytes >> 8 & 0x00FF_00FF);
        }
        (((sums & 0xFFFF) + (sums >> 16)) as i32 - 6 * 255) as f32 / 256.0
    }
}
