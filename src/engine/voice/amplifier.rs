//! The gains that a voice's strings and noises share.

use super::context::RenderContext;
use crate::dsp::exciter::pulse::Partials;
use crate::dsp::mixing::bus::{BUSES, Gains};
use crate::dsp::util::{Smoother, db_to_gain, smoothstep};

/// A note's partials are known only as they were at its pluck. So one that rings on into another body
/// is made up to this share of its level.
const CARRIED_OVER: f64 = 0.8;

/// Makes up what the body takes from a note.
#[derive(Default)]
pub struct BodyMakeUp {
    pub gain: f64,
    /// The one that leads to that body.
    pub bus: usize,
    /// The pitch and the body's revision that `gain` is for.
    made_for: Option<(f64, u64)>,
    partials: Partials,
    /// The pluck had learned levels or the note is bowed, so the lowest keys are made up too.
    is_fitted: bool,
    /// The body's `gain_db` at the pluck, above which the note does not go.
    gain_db: f32,
    share: f64,
}

impl BodyMakeUp {
    pub fn new(partials: Partials, is_fitted: bool, context: &RenderContext) -> Self {
        let (bus, gain_db) = (context.bus, context.body.gain_db);
        Self { gain: 1.0, bus, made_for: None, partials, is_fitted, gain_db, share: 1.0 }
    }

    pub fn update(&mut self, hz: f64, context: &RenderContext) {
        let wanted: (f64, u64) = (hz, context.body_revision);
        if self.made_for.replace(wanted) == Some(wanted) {
            return;
        }
        if std::mem::replace(&mut self.bus, context.bus) != context.bus {
            self.share = CARRIED_OVER;
        }
        self.gain = self.share
            * context.body.make_up_gain(hz, &self.partials, self.is_fitted)
            * f64::from(db_to_gain((self.gain_db - context.body.gain_db).min(0.0)));
    }
}

#[derive(Default)]
pub struct Amplifier {
    /// The RMS level of the pluck.
    pub level: f32,
    /// 0–1: the note's swell, and the voice's own fade, in under the bow or out at its end.
    pub swell: f32,
    pub fade: f32,
    /// What a block adds to each.
    pub swell_step: f32,
    pub fade_step: f32,
    /// In the order of `Gains`.
    pub pan: [Smoother; 2 * BUSES],
}

impl Amplifier {
    pub fn set_pan(&mut self, gains: [f64; 2], make_up: &BodyMakeUp) {
        for (index, pan) in self.pan.iter_mut().enumerate() {
            pan.target =
                if index / 2 == make_up.bus { make_up.gain * gains[index % 2] } else { 0.0 };
        }
    }

    /// Returns false if it is at rest.
    #[inline(always)]
    pub fn step(&mut self, smoothing: f64) -> bool {
        let is_fading: bool = self.swell.min(self.fade) < 1.0 || self.fade_step < 0.0;
        self.swell = (self.swell + self.swell_step).min(1.0);
        self.fade = (self.fade + self.fade_step).clamp(0.0, 1.0);
        self.pan.iter_mut().fold(is_fading, |moves, pan| moves | pan.step(smoothing))
    }

    pub fn gain(&self) -> f32 {
        self.level * smoothstep(self.swell.min(self.fade))
    }

    pub fn gains(&self) -> Gains {
        self.pan.each_ref().map(|pan| self.gain() * pan.value as f32)
    }
}
