//! Magnitude spectra.

use realfft::{RealFftPlanner, RealToComplex};
use std::f64::consts::PI;
use std::sync::Arc;

pub struct Spectrum {
    fft: Arc<dyn RealToComplex<f64>>,
    window: Vec<f64>,
}

/// A bell that sums to 2, so that a sine reads as its amplitude. A higher `power` has lower
/// skirts and a wider top.
pub fn window(length: usize, power: i32) -> Vec<f64> {
    let bell: Vec<f64> =
        (0..length).map(|n| (PI * (n as f64 + 0.5) / length as f64).sin().powi(power)).collect();
    let scale: f64 = 2.0 / bell.iter().sum::<f64>();
    bell.into_iter().map(|weight| weight * scale).collect()
}

impl Spectrum {
    /// For frames of `length` samples.
    pub fn new(length: usize) -> Self {
        Self {
            fft: RealFftPlanner::new().plan_fft_forward((2 * length).next_power_of_two()),
            window: window(length, 4),
        }
    }

    pub fn bin_hz(&self, rate: f64) -> f64 {
        rate / self.fft.len() as f64
    }

    /// In dB of full scale. A short frame is padded with silence.
    pub fn levels(&self, frame: &[f32]) -> Vec<f64> {
        let (mut input, mut output) = (self.fft.make_input_vec(), self.fft.make_output_vec());
        for ((slot, &sample), weight) in input.iter_mut().zip(frame).zip(&self.window) {
            *slot = f64::from(sample) * weight;
        }
        self.fft.process(&mut input, &mut output).expect("the plan made these buffers");
        output.iter().map(|bin| 10.0 * (bin.norm_sqr() + 1e-30).log10()).collect()
    }
}
