//! The noises of playing: bands of noise that die away, each at its own rate.
//!
//! The bands are loops that all voices share. They are built from a fixed spectrum, so they are the
//! same wave at any sample rate, and a voice only has to fade them.

use crate::dsp::simd::{mix, mix::Vectors};
use crate::dsp::util::{Block, CONTROL_BLOCK, NEPERS_60_DB, Random, SILENT_BLOCK};
use fearless_simd::Simd;
use num_complex::Complex32;
use realfft::RealFftPlanner;
use std::f32::consts::{FRAC_PI_2, TAU};

pub const NOISE_BANDS: usize = 8;
/// A value for each band. They lie an octave apart.
pub type PerBand = [f32; NOISE_BANDS];
pub const BAND_HZ: PerBand = [62.5, 125.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0];

const LOOP_S: f32 = 0.5;
/// The time constant of a click.
const CLICK_S: f32 = 0.003;
/// A band this far below a plain pluck, 74 dB, has ended.
const ENDED: f32 = 2e-4;

/// Each has an RMS level of 1, and repeats its first block at its end.
pub struct NoiseLoops {
    sample_rate: f32,
    length: usize,
    bands: [Vec<f32>; NOISE_BANDS],
}

impl NoiseLoops {
    pub fn new(sample_rate: f64) -> Self {
        let length: usize = 2 * (0.5 * f64::from(LOOP_S) * sample_rate) as usize;
        let fft = RealFftPlanner::<f32>::new().plan_fft_inverse(length);
        let band = |centre_hz: f32| -> Vec<f32> {
            let mut rng = Random::new(centre_hz as u32);
            let mut spectrum: Vec<Complex32> = fft.make_input_vec();
            let mut power: f32 = 0.0;
            // Neighbours overlap by half, and add up to a level power.
            let [low, high]: [usize; 2] =
                [0.5, 2.0].map(|ratio| (ratio * centre_hz * LOOP_S) as usize);
            for bin in low + 1..high {
                let level: f32 = (FRAC_PI_2 * (bin as f32 / LOOP_S / centre_hz).log2()).cos()
                    / (bin as f32).sqrt();
                power += 2.0 * level * level;
                if let Some(value) = spectrum[..length / 2].get_mut(bin) {
                    *value = Complex32::from_polar(level, TAU * rng.unit());
                }
            }
            let mut samples: Vec<f32> = fft.make_output_vec();
            fft.process(&mut spectrum, &mut samples).expect("the plan made these buffers");
            samples.iter().chain(&samples[..CONTROL_BLOCK]).map(|x| x / power.sqrt()).collect()
        };
        Self { sample_rate: sample_rate as f32, length, bands: BAND_HZ.map(band) }
    }
}

#[derive(Clone, Copy)]
pub struct NoiseShape {
    /// RMS levels, against a string that has just been plucked.
    pub levels: PerBand,
    /// To fall 60 dB.
    pub decays_s: PerBand,
    /// How much stronger each band is at the very start, as a multiple of its level.
    pub clicks: PerBand,
}

#[derive(Clone, Copy, Default)]
pub struct NoiseBurst {
    pub is_sounding: bool,
    position: usize,
    /// The envelope is level·(1 + click)·(1 − onset). Each part comes with its factor for a block.
    levels: [PerBand; 2],
    clicks: [PerBand; 2],
    onsets: [PerBand; 2],
    /// At the end of the last block.
    envelope: PerBand,
}

impl NoiseBurst {
    /// `rng` chooses the stretch of the loops.
    pub fn start(shape: &NoiseShape, loops: &NoiseLoops, mut rng: Random) -> Self {
        let factor = |time_constant_s: f32| -> f32 {
            (-(CONTROL_BLOCK as f32) / (time_constant_s * loops.sample_rate)).exp()
        };
        Self {
            is_sounding: true,
            position: (rng.unit() * loops.length as f32) as usize % loops.length,
            levels: [shape.levels, shape.decays_s.map(|time| factor(time / NEPERS_60_DB as f32))],
            clicks: [shape.clicks, [factor(CLICK_S); NOISE_BANDS]],
            // A band takes part of a cycle to rise, or it would spill into the others.
            onsets: [[1.0; NOISE_BANDS], BAND_HZ.map(|hz| factor(0.3 / hz + 3e-4))],
            envelope: [0.0; NOISE_BANDS],
        }
    }

    #[inline(always)]
    pub fn render<S: Simd>(&mut self, simd: S, loops: &NoiseLoops) -> Block {
        for [values, factors] in [&mut self.levels, &mut self.clicks, &mut self.onsets] {
            *values =
                std::array::from_fn(
                    |n| if values[n] > ENDED { values[n] * factors[n] } else { 0.0 },
                );
        }
        let from: PerBand = self.envelope;
        self.envelope = std::array::from_fn(|n| {
            self.levels[0][n] * (1.0 + self.clicks[0][n]) * (1.0 - self.onsets[0][n])
        });
        self.is_sounding = self.envelope != [0.0; NOISE_BANDS];
        let mut sums: Vectors<S> = mix::zeros(simd);
        for ((band, from), to) in loops.bands.iter().zip(from).zip(self.envelope) {
            if from + to > 0.0 {
                mix::accumulate_ramp(simd, &band[self.position..], [from, to - from], &mut sums);
            }
        }
        self.position += CONTROL_BLOCK;
        if self.position >= loops.length {
            self.position -= loops.length;
        }
        let mut block: Block = SILENT_BLOCK;
        mix::store(sums, &mut block);
        block
    }
}
