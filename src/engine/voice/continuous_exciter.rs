//! What keeps a held string going after its pluck: the sustainer, the side-chain and the speaker.

use super::velocity::PLAIN_LEVEL;
use crate::dsp::exciter::sustainer::Sustainer;
use crate::dsp::mixing::speaker::{Feedback, SpeakerPath};
use crate::dsp::util::{Block, RAMP, SILENT_BLOCK, Smoother};
use crate::dsp::waveguide::string::Waveguide;
use fearless_simd::Simd;

/// The amplitude of a pluck's fundamental, which is where a full Sustainer holds it.
const PLUCKED_AMPLITUDE: f64 = 1.1;
/// A string takes less input from half this amplitude on, and none beyond it, so that a tone at
/// its own pitch cannot raise it without end.
const MAX_AMPLITUDE: f32 = 6.0;
/// At full Amp Feedback, a loud speaker adds about this many plucks to a string in a second. Above this
/// pitch it adds more, since those strings lose more.
const FEEDBACK_GROWTH: f64 = 2.5;
const FEEDBACK_HZ: f64 = 150.0;
/// Keeps a silent, waiting string from turning denormal.
const DC_OFFSET: f32 = 1e-18;

#[derive(Clone, Copy, Default)]
pub struct ContinuousParams {
    /// All 0–1.
    pub sustain: f64,
    pub input: f64,
    pub feedback: f64,
    /// Something may yet come, so the string has to stay even when it is silent.
    pub keeps_alive: bool,
}

#[derive(Clone, Copy, Default)]
pub struct ContinuousExciter {
    pub params: ContinuousParams,
    input_gain: Smoother,
    feedback_gain: Smoother,
    feedback: Feedback,
    sustainer: Sustainer,
    /// Of the string in the block that the sustainer hears next.
    last_period: Option<f64>,
}

impl ContinuousExciter {
    pub fn reset(&mut self) {
        *self = Self { params: self.params, ..Self::default() };
    }

    pub fn is_active(&self) -> bool {
        self.params.keeps_alive
            || self.input_gain.value != 0.0
            || self.feedback_gain.value != 0.0
            || self.sustainer.is_driving()
    }

    /// For the block that starts `offset` samples from now.
    #[inline(always)]
    pub fn add_feedback(
        &mut self,
        string: &Waveguide,
        speaker: &SpeakerPath,
        offset: usize,
        smoothing: f64,
        output: &mut Block,
    ) {
        if self.params.feedback == 0.0 && self.feedback_gain.value == 0.0 {
            return;
        }
        if self.feedback_gain.value == 0.0 {
            self.feedback = Feedback::default();
        }
        let period_s: f64 = string.period() / string.sample_rate;
        let growth: f64 = FEEDBACK_GROWTH * (FEEDBACK_HZ * period_s).min(1.0).sqrt().recip();
        self.feedback_gain.target = self.params.feedback.powi(2);
        let gain: f64 = self.feedback_gain.next(smoothing) * growth * period_s;
        self.feedback.add(speaker, offset, string, gain as f32, output);
    }

    #[inline(always)]
    pub fn add_sustainer<S: Simd>(&mut self, simd: S, string: &Waveguide, output: &mut Block) {
        let ContinuousParams { sustain, .. } = self.params;
        if sustain > 0.0 || self.sustainer.is_driving() {
            let last: &Block = string.last_blocks(1).first().unwrap_or(&SILENT_BLOCK);
            let period: f64 = self.last_period.replace(string.period()).unwrap_or(string.period());
            self.sustainer.tune(period, string.decay_rate(), string.sample_rate);
            let amplitude: f64 = PLUCKED_AMPLITUDE * sustain * sustain;
            self.sustainer.process(simd, last, amplitude, output);
        } else {
            self.last_period = None;
            output.iter_mut().for_each(|sample| *sample += DC_OFFSET);
        }
    }

    /// Returns the gain at the start and the end of a block, for a string at this `amplitude`.
    #[inline(always)]
    pub fn step_input_gain(
        &mut self,
        string: &Waveguide,
        amplitude: f32,
        smoothing: f64,
    ) -> [f32; 2] {
        self.input_gain.target = self.params.input;
        if self.params.input > 0.0 {
            // Noise comes out about as loud as it goes in, whatever the decay.
            let loss: f64 = (2.0 * string.decay_rate() * string.period()).clamp(2e-3, 1.0);
            let room: f64 = f64::from(2.0 - 2.0 * amplitude / MAX_AMPLITUDE).clamp(0.0, 1.0);
            self.input_gain.target *= loss.sqrt() / f64::from(PLAIN_LEVEL) * room;
        }
        [self.input_gain.value as f32, self.input_gain.next(smoothing) as f32]
    }
}

#[inline(always)]
pub fn add_input(input: &Block, [from, to]: [f32; 2], output: &mut Block) {
    if from > 0.0 || to > 0.0 {
        for ((sample, input), ramp) in output.iter_mut().zip(input).zip(RAMP) {
            *sample += (input * (from + ramp * (to - from))).clamp(-MAX_AMPLITUDE, MAX_AMPLITUDE);
        }
    }
}
