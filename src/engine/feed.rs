//! What keeps a held string going after its pluck: the sustainer and the side-chain.

use super::touch::PLAIN_LEVEL;
use crate::dsp::mix::RAMP;
use crate::dsp::smooth::Smooth;
use crate::dsp::string::StringLoop;
use crate::dsp::sustainer::Sustainer;
use crate::dsp::{CHUNK, Chunk};

/// The amplitude of a pluck's fundamental, which is where a full Sustainer holds it.
const PLUCKED_AMPLITUDE: f64 = 1.1;
/// A string takes less input from half this swing on, and none beyond it, so that a tone at its
/// own pitch cannot raise it without end.
const FULLEST_SWING: f64 = 6.0;

/// Both 0–1.
#[derive(Clone, Copy, Default)]
pub struct FeedAim {
    pub sustain: f64,
    pub input: f64,
    /// Something may yet come, so the string has to stay even when it is silent.
    pub open: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Feed {
    sustainer: Sustainer,
    input_gain: Smooth,
}

impl Feed {
    pub fn is_over(&self, aim: &FeedAim) -> bool {
        !aim.open && !self.sustainer.is_pushing() && self.input_gain.value == 0.0
    }

    pub fn drive(
        &mut self,
        aim: &FeedAim,
        string: &StringLoop,
        swing: f32,
        input: Option<&Chunk>,
        pace: f64,
        drive: &mut Chunk,
    ) {
        let (period, decay): (f64, f64) = (string.period(), string.decay());
        if aim.sustain > 0.0 || self.sustainer.is_pushing() {
            self.sustainer.drive(
                string.chunk(),
                PLUCKED_AMPLITUDE * aim.sustain * aim.sustain,
                period,
                decay,
                string.rate(),
                drive,
            );
        }
        // Noise comes out about as loud as it goes in, whatever the decay.
        let matched: f64 = (2.0 * decay * period).clamp(2e-3, 1.0).sqrt() / f64::from(PLAIN_LEVEL);
        let room: f64 = (2.0 - 2.0 * f64::from(swing) / FULLEST_SWING).clamp(0.0, 1.0);
        let from: f32 = self.input_gain.value as f32;
        let to: f32 = self.input_gain.step(aim.input * matched * room, pace) as f32;
        for ((sample, input), ramp) in
            drive.iter_mut().zip(input.unwrap_or(&[0.0; CHUNK])).zip(RAMP)
        {
            // The tiny offset keeps a silent, waiting string from turning denormal.
            *sample += (input * (from + ramp * (to - from)))
                .clamp(-FULLEST_SWING as f32, FULLEST_SWING as f32)
                + 1e-18;
        }
    }
}
