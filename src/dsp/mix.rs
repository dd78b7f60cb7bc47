//! Adds voices into the stereo bus, and watches their level on the way.

use super::string::StringLoop;
use super::{CHUNK, Chunk, LANES};
use fearless_simd::{f32x8, prelude::*};

/// Rises evenly through a chunk, and ends on 1.
pub const RAMP: Chunk = {
    let mut ramp: Chunk = [0.0; CHUNK];
    let mut n: usize = 0;
    while n < CHUNK {
        ramp[n] = (n + 1) as f32 / CHUNK as f32;
        n += 1;
    }
    ramp
};

/// A chunk of one signal.
pub type Vectors<S> = [f32x8<S>; CHUNK / LANES];

/// The first chunk of `samples`.
#[inline(always)]
pub fn vectors<S: Simd>(simd: S, samples: &[f32]) -> Vectors<S> {
    let mut vectors: Vectors<S> = [f32x8::splat(simd, 0.0); CHUNK / LANES];
    for (vector, samples) in vectors.iter_mut().zip(samples[..CHUNK].chunks_exact(LANES)) {
        *vector = f32x8::from_slice(simd, samples);
    }
    vectors
}

/// Adds the first chunk of `samples` to `sums`.
#[inline(always)]
pub fn accumulate<S: Simd>(simd: S, samples: &[f32], gain: f32, sums: &mut Vectors<S>) {
    for (sum, x) in sums.iter_mut().zip(vectors(simd, samples)) {
        *sum = x.mul_add(gain, *sum);
    }
}

/// Adds `source` to `target`, with a gain that moves in a straight line.
#[inline(always)]
pub fn add<S: Simd>(simd: S, source: &Vectors<S>, from: f32, to: f32, target: &mut [f32]) {
    let target: &mut [f32] = &mut target[..CHUNK];
    let pairs = source.iter().zip(target.chunks_exact_mut(LANES));
    if from.to_bits() == to.to_bits() {
        for (source, target) in pairs {
            source.mul_add(from, f32x8::from_slice(simd, target)).store_slice(target);
        }
    } else {
        for ((source, target), ramp) in pairs.zip(RAMP.chunks_exact(LANES)) {
            let gain: f32x8<S> = f32x8::from_slice(simd, ramp).mul_add(to - from, from);
            source.mul_add(gain, f32x8::from_slice(simd, target)).store_slice(target);
        }
    }
}

/// Left and right gains for a position from −1 to 1: constant power, and 1 in the middle.
pub fn pan_gains(pan: f32) -> [f32; 2] {
    let pan: f32 = pan.clamp(-1.0, 1.0);
    [(1.0 - pan).sqrt(), (1.0 + pan).sqrt()]
}

/// 64 ms at 48 kHz: often enough to choose a voice to steal.
const CHUNKS_BETWEEN_LOOKS: u32 = 48;

/// Half the distance from trough to crest over a whole period, so an offset counts for nothing.
#[derive(Clone, Copy, Default)]
pub struct Swing {
    low: f32,
    high: f32,
    seen: f64,
    /// Chunks to let pass before the next look.
    resting: u32,
    pub amplitude: f32,
}

impl Swing {
    /// `amplitude` stands until a period has been seen.
    pub fn expecting(amplitude: f32) -> Self {
        Self { low: f32::MAX, high: f32::MIN, seen: 0.0, resting: 0, amplitude }
    }

    /// Has the next chunk looked at.
    pub fn wake(&mut self) {
        self.resting = 0;
    }

    #[inline(always)]
    pub fn watch_all<S: Simd>(&mut self, simd: S, string: &StringLoop, chunks: usize) {
        if let Some(resting) = self.resting.checked_sub(chunks as u32) {
            self.resting = resting;
            return;
        }
        for chunk in string.chunks(chunks) {
            self.watch(simd, chunk, string.period());
        }
    }

    #[inline(always)]
    fn watch<S: Simd>(&mut self, simd: S, chunk: &Chunk, period: f64) {
        if self.resting > 0 {
            self.resting -= 1;
            return;
        }
        let (mut low, mut high): (f32x8<S>, f32x8<S>) =
            (f32x8::splat(simd, self.low), f32x8::splat(simd, self.high));
        for vector in chunk.chunks_exact(LANES) {
            let x: f32x8<S> = f32x8::from_slice(simd, vector);
            (low, high) = (low.min(x), high.max(x));
        }
        (self.low, self.high) = (low.reduce_min(), high.reduce_max());
        self.seen += CHUNK as f64;
        if self.seen > period {
            *self = Self {
                resting: CHUNKS_BETWEEN_LOOKS,
                ..Self::expecting(0.5 * (self.high - self.low))
            };
        }
    }
}
