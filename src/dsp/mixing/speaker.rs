//! The sound of the speaker on its way through the air to the strings (Sullivan, 1990).

use crate::dsp::effects::amp::NOTE_LEVEL;
use crate::dsp::util::{
    ANTI_DENORMAL, Block, CONTROL_BLOCK, LOWEST_HZ, MAX_RUN, RAMP, SILENT_BLOCK, resident_zeros,
};
use crate::dsp::waveguide::string::Waveguide;

/// Two and a half metres. A voice renders ahead, so it is never under a run and a block.
const DISTANCE_S: f64 = 0.0073;
const TURNING_S: f64 = 0.15;
/// A period that has changed by a larger share belongs to another note.
const SAME_NOTE: f64 = 0.04;
/// A weaker correlation shows no direction.
const FAINTEST: f32 = 1e-9;

pub struct SpeakerPath {
    /// A ring whose length is a power of two. A loud note is about 1 in it, and nothing is over that.
    samples: Vec<f32>,
    /// Of the next sample.
    now: usize,
    delay: usize,
    /// The share of the way that a string turns in a block.
    turning: f32,
    is_clear: bool,
}

impl SpeakerPath {
    pub fn new(sample_rate: f64) -> Self {
        let delay: usize = ((DISTANCE_S * sample_rate) as usize).max(MAX_RUN + CONTROL_BLOCK);
        let length: usize = delay + CONTROL_BLOCK + (sample_rate / LOWEST_HZ) as usize;
        Self {
            samples: resident_zeros(length.next_power_of_two()),
            now: 0,
            delay,
            turning: (CONTROL_BLOCK as f64 / (TURNING_S * sample_rate)) as f32,
            is_clear: true,
        }
    }

    pub fn reset(&mut self) {
        if !std::mem::replace(&mut self.is_clear, true) {
            self.samples.fill(0.0);
        }
    }

    pub fn write(&mut self, sound: &[f32], gain: f32) {
        self.is_clear = false;
        for sample in sound {
            let x: f32 = sample * gain / NOTE_LEVEL as f32;
            self.samples[self.now] = x / (1.0 + x * x).sqrt();
            self.now = (self.now + 1) & (self.samples.len() - 1);
        }
    }

    /// The block that reaches a string `offset` samples from now, were it `farther` samples away. The string
    /// takes it in at both ends, half a `period` apart, which feeds its even partials.
    fn heard(&self, offset: usize, farther: usize, period: usize) -> Block {
        let first: usize = (self.now + offset).wrapping_sub(self.delay + farther);
        let at = |index: usize| self.samples[index & (self.samples.len() - 1)];
        std::array::from_fn(|n| {
            at(first.wrapping_add(n)) + at(first.wrapping_add(n).wrapping_sub(period / 2))
        })
    }
}

/// What one string takes from the speaker. Whether that feeds it or damps it depends on the distance, so a
/// player turns until it sings. This does the same: it mixes two distances, a quarter wave of the octave
/// apart, by how far each is in step with the string.
#[derive(Clone, Copy, Default)]
pub struct Feedback {
    /// In samples, as it was when the feedback began or the note last changed. A tap that followed vibrato would crackle.
    period: usize,
    correlations: [f32; 2],
    weights: [f32; 2],
}

impl Feedback {
    /// Hears the string's last block, and adds to `output` the next, which starts `offset` samples from now.
    pub fn add(
        &mut self,
        speaker: &SpeakerPath,
        offset: usize,
        string: &Waveguide,
        gain: f32,
        output: &mut Block,
    ) {
        let last: &Block = string.last_blocks(1).first().unwrap_or(&SILENT_BLOCK);
        let period: usize = string.period().round() as usize;
        if self.weights == [0.0; 2] {
            self.period = period;
        }
        // The taps move only after a block in which they have faded out.
        let has_moved: bool =
            period.abs_diff(self.period) as f64 > SAME_NOTE * string.period() + 1.0;
        let gain: f32 = if has_moved { 0.0 } else { gain };
        let distances: [usize; 2] = [0, self.period.div_ceil(8)];
        for (correlation, farther) in self.correlations.iter_mut().zip(distances) {
            let heard: Block = speaker.heard(offset, farther + CONTROL_BLOCK, self.period);
            let sum: f32 = heard.iter().zip(last).map(|(a, b)| a * b).sum();
            *correlation += speaker.turning * (sum + ANTI_DENORMAL - *correlation);
        }
        let size: f32 = self.correlations[0].hypot(self.correlations[1]).max(FAINTEST);
        for ((weight, correlation), farther) in
            self.weights.iter_mut().zip(self.correlations).zip(distances)
        {
            let from: f32 = std::mem::replace(weight, gain * correlation / size);
            let heard: Block = speaker.heard(offset, farther, self.period);
            for ((sample, heard), ramp) in output.iter_mut().zip(heard).zip(RAMP) {
                *sample += heard * (from + ramp * (*weight - from));
            }
        }
    }
}
