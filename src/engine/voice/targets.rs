//! What the patch and the controllers ask of a note, in the terms of the physical parts.
//!
//! There is one struct for each `Scope` of a ringing voice.

use super::bowing;
use super::context::RenderContext;
use super::continuous_exciter::ContinuousParams;
use super::note_state::NoteState;
use crate::dsp::exciter::bow_stroke::BowParams;
use crate::dsp::simd::mix;
use crate::dsp::util::{CONTROL_BLOCK, NEPERS_60_DB, from_percent};
use crate::dsp::waveguide::design::StringParams;
use crate::engine::midi::{MpeExpression, channel::Channel, channel::Rpns};
use crate::engine::params::{Articulation, Patch, voicing::Register};

/// Far beyond hearing at both ends. A scale can ask for pitches whose frequencies overflow.
pub const PITCHES: std::ops::RangeInclusive<f64> = -48.0..=216.0;
/// At full Spread, keys this far from middle C sit at the sides.
const SPREAD_KEYS: f64 = 30.0;
/// How far the ends of brightness move Damping.
const BRIGHTNESS_RANGE: f64 = 0.5;
/// The dampers are clear of the strings from here on, and brush them lightly from half way.
const PEDAL_CLEAR: f64 = 0.75;

/// A note with all that acts on it.
pub struct VoiceInputs<'a> {
    state: &'a NoteState,
    /// With the note's own modulation.
    patch: &'a Patch,
    context: &'a RenderContext<'a>,
    own_channel: &'a Channel,
    /// The note's own channel, or the master of its MPE zone.
    master: &'a Channel,
    member: MpeExpression,
    sample_rate: f64,
}

/// In semitones, where 69 is 440 Hz.
#[derive(Clone, Copy, Default)]
pub struct PitchTargets {
    pub pitch: f64,
    pub twin_interval: f64,
    /// 0–1.
    pub tension: f64,
    pub vibrato_depth: f64,
    /// In cycles a sample.
    pub vibrato_rate: f64,
}

impl PitchTargets {
    /// String 1 is the twin.
    pub fn of_string(&self, index: usize) -> f64 {
        if index == 0 { self.pitch } else { self.pitch + self.twin_interval }
    }
}

pub struct LevelTargets {
    /// Left and right.
    pub pan_gains: [f64; 2],
    /// Of the string and its twin.
    pub string_gains: [f64; 2],
    pub pickup: f64,
    pub pickup_position: f64,
    pub coupling: f64,
    pub reference_tone: f64,
    /// What a fade-in adds in a block.
    pub swell_step: f32,
    pub damper: Damper,
    pub continuous: ContinuousParams,
    pub bow: Option<BowParams>,
}

#[derive(Clone, Copy)]
pub struct Damper {
    /// Of the release, in nepers a sample; 0 while the key is down.
    decay_rate: f64,
    /// 0–1, by the pedal.
    contact: f64,
}

impl Damper {
    /// 0 while the key or the pedal keeps it off the string, and at most 1.
    pub fn contact(self) -> f64 {
        if self.decay_rate > 0.0 { self.contact } else { 0.0 }
    }

    /// What it leaves in a block. It adds only what a sound's own `decay_rate` lacks.
    pub fn gain(self, decay_rate: f64) -> f32 {
        if self.decay_rate <= decay_rate {
            return 1.0;
        }
        ((decay_rate - self.decay_rate) * self.contact * CONTROL_BLOCK as f64).exp() as f32
    }
}

impl<'a> VoiceInputs<'a> {
    #[inline(always)]
    pub fn new(
        state: &'a NoteState,
        patch: &'a Patch,
        context: &'a RenderContext,
        sample_rate: f64,
    ) -> Self {
        let channel: u8 = state.note.channel;
        Self {
            state,
            patch,
            context,
            own_channel: context.midi.channel(channel),
            master: context.midi.channel(context.midi.master(channel, patch)),
            member: if state.down {
                context.midi.member_expression(channel, patch)
            } else {
                state.mpe
            },
            sample_rate,
        }
    }

    fn rpn(&self, pick: impl Fn(&Rpns) -> Option<f64>) -> Option<f64> {
        pick(&self.own_channel.rpns).or(pick(&self.master.rpns))
    }

    #[inline(always)]
    pub fn pitch(&self) -> PitchTargets {
        let Self { state, patch, context, master, .. } = *self;
        let transpose: f64 = f64::from(patch.transpose);
        let fine_tune: f64 = from_percent(context.patch.fine_tune);
        // What an RPN adds, given the setting that it stands in for.
        let added = |rpn: Option<f64>, setting: f64| -> f64 {
            rpn.map_or(0.0, |rpn| if context.midi.rpn_tuning_adds { rpn } else { rpn - setting })
        };
        let pitch: f64 = state.pitch
            + transpose
            + added(self.rpn(|rpns| rpns.transpose), transpose)
            + added(self.rpn(|rpns| rpns.fine_tune), fine_tune)
            + context.detuning
            + (from_percent(patch.fine_tune) - fine_tune)
            + master.bend * master.rpns.bend_range.unwrap_or(f64::from(patch.bend_range))
            + self.member.bend
            + state.tuning
            + state.detune
            + state.harmonic_interval();
        PitchTargets {
            pitch: pitch.clamp(*PITCHES.start(), *PITCHES.end()),
            twin_interval: f64::from(patch.twin_interval) + from_percent(patch.twin_detune),
            tension: if state.is_bowed { 0.0 } else { from_percent(patch.tension) },
            vibrato_depth: master.wheel.max(self.own_channel.wheel).max(state.vibrato)
                * self.rpn(|rpns| rpns.vibrato_depth).unwrap_or(from_percent(patch.vibrato_depth)),
            vibrato_rate: f64::from(patch.vibrato_rate) / self.sample_rate,
        }
    }

    fn brightness(&self) -> f64 {
        self.master.brightness + self.member.brightness + self.state.brightness
    }

    /// The string and its twin, for a note at `hz`.
    pub fn timbre(
        &self,
        hz: f64,
        pluck_level: f64,
        register: Option<&Register>,
        is_under_bow: bool,
    ) -> [StringParams; 2] {
        let Self { state, patch, master, sample_rate, .. } = *self;
        let mut params: StringParams = patch.string_params(hz, sample_rate);
        params.pluck_level = pluck_level;
        if let Some(register) = register.filter(|_| patch.character > 0.0) {
            register.apply_to(&mut params, patch.character / 100.0);
        }
        state.shape_string(&mut params, master.mute, sample_rate);
        params.damping = (params.damping - BRIGHTNESS_RANGE * self.brightness()).clamp(0.0, 1.0);
        if is_under_bow && state.articulation != Articulation::Dead {
            bowing::load_string(&mut params, patch, sample_rate / hz);
            return [params; 2];
        }
        [
            params,
            StringParams {
                decay_rate: params.decay_rate / from_percent(patch.twin_decay),
                ..params
            },
        ]
    }

    /// With `is_off_delayed`, a strummed key has come up but its string is not yet released.
    fn is_raised(&self, is_off_delayed: bool) -> bool {
        self.state.down || is_off_delayed || (self.state.latched && self.master.sostenuto)
    }

    /// True while the key or a pedal keeps the sustainer, the input or the bow on the string.
    #[inline(always)]
    pub fn is_held(&self, is_off_delayed: bool) -> bool {
        self.is_raised(is_off_delayed) || self.master.pedal >= 0.5
    }

    #[inline(always)]
    pub fn level(&self, is_off_delayed: bool) -> LevelTargets {
        let Self { state, patch, master, sample_rate, .. } = *self;
        let is_held: bool = self.is_held(is_off_delayed);
        let pressure: f64 = master.pressure.max(self.member.pressure).max(state.pressure);
        let continuous: ContinuousParams = ContinuousParams {
            sustain: (from_percent(patch.sustainer) + from_percent(patch.pressure) * pressure)
                .min(1.0),
            input: from_percent(patch.input),
            keeps_alive: patch.sustainer + patch.pressure + patch.input > 0.0,
        };
        let twin: f64 = from_percent(patch.twin_level);
        let gain: f64 = (1.0 + twin * twin).sqrt().recip();
        let spread: f64 = from_percent(patch.spread) * (f64::from(state.key) - 60.0) / SPREAD_KEYS;
        let volume: f64 = state.volume * master.volume * master.expression;
        // The motion that a bowed string starts with is faded in.
        let bow_ms: f64 = if state.is_bowed { 500.0 * bowing::rise_s(patch) } else { 0.0 };
        let swell_ms: f64 = f64::from(patch.swell).max(bow_ms);
        let touch: [f64; 3] = [state.velocity.into(), pressure, self.brightness()];
        LevelTargets {
            bow: state.is_bowed.then(|| bowing::params(patch, is_held, touch)),
            pan_gains: mix::pan_gains((spread + master.pan + state.pan) as f32)
                .map(|gain| f64::from(gain) * volume),
            string_gains: [gain, gain * twin],
            pickup: from_percent(patch.pickup),
            pickup_position: (from_percent(patch.pickup_position) * state.shortening()).min(0.5),
            coupling: from_percent(patch.coupling),
            reference_tone: from_percent(patch.reference_tone),
            swell_step: (CONTROL_BLOCK as f64 * 1000.0 / (swell_ms * sample_rate)).min(1.0) as f32,
            damper: Damper {
                decay_rate: if self.is_raised(is_off_delayed) || (state.is_bowed && is_held) {
                    0.0
                } else {
                    NEPERS_60_DB / (f64::from(patch.release) * sample_rate)
                },
                contact: (1.0 - master.pedal / PEDAL_CLEAR).max(0.0).powi(3),
            },
            continuous: if is_held && !state.is_bowed {
                continuous
            } else {
                ContinuousParams::default()
            },
        }
    }
}
