//! A sine to tune against.

use super::Chunk;
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

#[derive(Default)]
pub struct Tone {
    phase: f64,
}

impl Tone {
    /// Silent above half the sample rate.
    pub fn render(&mut self, period: f64) -> Chunk {
        let omega: f64 = if TAU / period < PI { TAU / period } else { 0.0 };
        let turn: Complex64 = Complex64::cis(omega);
        let mut point: Complex64 = Complex64::cis(self.phase);
        let chunk: Chunk = std::array::from_fn(|_| {
            let sample: f32 = point.im as f32;
            point *= turn;
            sample
        });
        self.phase = point.arg();
        chunk
    }
}
