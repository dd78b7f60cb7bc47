//! A finger that slides along a wound string. It meets the windings at a rate that follows its speed.

use crate::dsp::util::{Block, Random, SILENT_BLOCK};
use std::f32::consts::{PI, TAU};

/// The windings between two frets, and the most that pass in a second.
const WINDINGS_PER_FRET: f32 = 55.0;
const TOP_HZ: f32 = 2_200.0;
/// The skin catches unevenly: the rate strays by up to this share, within about this time.
const JITTER: f32 = 0.25;
const JITTER_S: f32 = 0.002;

#[derive(Clone, Copy, Default)]
pub struct Squeak {
    /// From 0 to 1 over the slide, and what a sample adds. That is 0 while there is none.
    progress: f32,
    step: f32,
    level: f32,
    /// In cycles a sample, at the middle of the slide.
    top_rate: f32,
    phase: f32,
    jitter: f32,
    jitter_coefficient: f32,
    rng: Random,
}

impl Squeak {
    /// For a slide of `samples` over some `frets`.
    pub fn start(frets: f32, samples: f32, sample_rate: f32, level: f32, rng: Random) -> Self {
        let top_rate: f32 = 0.5 * PI * WINDINGS_PER_FRET * frets / samples;
        Self {
            step: samples.recip(),
            level,
            top_rate: top_rate.min(TOP_HZ / sample_rate).min(0.18),
            jitter_coefficient: (JITTER_S * sample_rate).recip().min(1.0),
            rng,
            ..Self::default()
        }
    }

    pub fn is_sounding(&self) -> bool {
        self.step > 0.0 && self.progress < 1.0
    }

    pub fn render(&mut self) -> Block {
        let mut block: Block = SILENT_BLOCK;
        let stray: f32 = JITTER / self.jitter_coefficient.sqrt();
        for sample in &mut block {
            self.progress = (self.progress + self.step).min(1.0);
            let speed: f32 = (PI * self.progress).sin();
            self.jitter += self.jitter_coefficient * (stray * self.rng.signed() - self.jitter);
            self.phase = (self.phase + self.top_rate * speed * (1.0 + self.jitter)).fract();
            let (sine, cosine): (f32, f32) = (TAU * self.phase).sin_cos();
            *sample = self.level * speed * speed * sine * (1.0 + cosine);
        }
        block
    }
}
