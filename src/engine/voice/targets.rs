//! What the patch and the controllers ask of a note, in the terms of the physical parts.
//!
//! There is one struct for each `Scope` of a ringing voice.

use super::bowing::{self, Touch};
use super::context::RenderContext;
use super::continuous_exciter::ContinuousParams;
use super::note::{Controls, Hold, Note};
use super::slap;
use crate::dsp::exciter::bow_stroke::BowParams;
use crate::dsp::simd::mix;
use crate::dsp::util::{CONTROL_BLOCK, NEPERS_60_DB, db_to_gain, from_percent, lerp};
use crate::dsp::waveguide::{design::StringParams, frets};
use crate::engine::midi::channel::Rpns;
use crate::engine::params::{Articulation, Patch, voicing::Register};

/// Far beyond hearing at both ends. A scale can ask for pitches whose frequencies overflow.
const PITCHES: std::ops::RangeInclusive<f64> = -48.0..=216.0;
/// At full Spread, keys this far from middle C sit at the sides.
const SPREAD_KEYS: f64 = 30.0;
/// How far the ends of brightness move Damping.
const BRIGHTNESS_RANGE: f64 = 0.5;
/// The dampers are clear of the strings from here on, and brush them lightly from half way.
const PEDAL_CLEAR: f64 = 0.75;

/// A note with all that acts on it.
pub struct VoiceInputs<'a> {
    note: &'a Note,
    /// With the note's own modulation.
    patch: &'a Patch,
    context: &'a RenderContext<'a>,
    controls: Controls<'a>,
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
    /// As `frets::gap` gives it.
    pub fret_gap: f32,
    pub reference_tone: f64,
    /// What a block adds to the swell, and to the fade with which a bowed string starts.
    pub swell_step: f32,
    pub fade_step: f32,
    /// In nepers a sample, and 0–1.
    pub damper_rate: f64,
    pub damper_contact: f64,
    pub continuous: ContinuousParams,
    pub bow: Option<BowParams>,
}

impl<'a> VoiceInputs<'a> {
    #[inline(always)]
    pub fn new(note: &'a Note, patch: &'a Patch, context: &'a RenderContext) -> Self {
        let (controls, sample_rate) = (note.controls(context.midi, patch), context.sample_rate);
        Self { note, patch, context, controls, sample_rate }
    }

    fn rpn(&self, pick: impl Fn(&Rpns) -> Option<f64>) -> Option<f64> {
        pick(&self.controls.own_channel.rpns).or(pick(&self.controls.master.rpns))
    }

    /// What an RPN adds to the `setting` that it stands in for.
    fn added(&self, rpn: impl Fn(&Rpns) -> Option<f64>, setting: f64) -> f64 {
        let replaced: f64 = if self.context.midi.rpn_tuning_adds { 0.0 } else { setting };
        self.rpn(rpn).map_or(0.0, |rpn| rpn - replaced)
    }

    /// The pitch without the instrument's fine tuning. It chooses the register of a pluck.
    #[inline(always)]
    pub fn played_pitch(&self) -> f64 {
        let Self { note, patch, controls: Controls { master, .. }, .. } = *self;
        let transpose = f64::from(patch.transpose);
        let pitch: f64 = note.pitch
            + transpose
            + self.added(|rpns| rpns.transpose, transpose)
            + master.bend * master.rpns.bend_range.unwrap_or(f64::from(patch.bend_range))
            + self.controls.member.bend
            + note.expression.tuning
            + note.expression.detune
            + note.harmonic_interval();
        pitch.clamp(*PITCHES.start(), *PITCHES.end())
    }

    #[inline(always)]
    pub fn pitch(&self) -> PitchTargets {
        let Self { note, patch, context, .. } = *self;
        let fine_tune: f64 = from_percent(context.patch.fine_tune);
        PitchTargets {
            pitch: self.played_pitch()
                + self.added(|rpns| rpns.fine_tune, from_percent(context.knobs.fine_tune))
                + context.detuning
                + (from_percent(patch.fine_tune) - fine_tune),
            twin_interval: f64::from(patch.twin_interval) + from_percent(patch.twin_detune),
            tension: if note.is_bowed { 0.0 } else { from_percent(patch.tension) },
            vibrato_depth: self.controls.wheel()
                * self.rpn(|rpns| rpns.vibrato_depth).unwrap_or(from_percent(patch.vibrato_depth)),
            vibrato_rate: f64::from(patch.vibrato_rate) / self.sample_rate,
        }
    }

    fn brightness(&self) -> f64 {
        self.controls.master.brightness
            + self.controls.member.brightness
            + self.note.expression.brightness
    }

    /// The string and its twin, for a note at `hz`.
    pub fn timbre(&self, hz: f64, force: f64, register: Option<&Register>) -> [StringParams; 2] {
        let Self { note, patch, controls: Controls { master, .. }, sample_rate, .. } = *self;
        let mut params =
            StringParams { pluck_level: force, ..patch.string_params(hz, sample_rate) };
        if let Some(register) = register.filter(|_| patch.character > 0.0) {
            register.apply_to(&mut params, patch.character / 100.0);
        }
        note.shape_string(&mut params, master.mute, sample_rate);
        params.damping = (params.damping - BRIGHTNESS_RANGE * self.brightness()).clamp(0.0, 1.0);
        if self.is_under_bow() && note.articulation != Articulation::Dead {
            bowing::load_string(&mut params, patch, sample_rate / hz);
            return [params; 2];
        }
        let decay_rate: f64 = params.decay_rate / from_percent(patch.twin_decay);
        [params, StringParams { decay_rate, ..params }]
    }

    /// True while the key or the sostenuto pedal keeps the damper off the string.
    fn is_raised(&self) -> bool {
        let Note { hold, damper_delay, is_latched, .. } = *self.note;
        let is_kept: bool = damper_delay > 0 || (is_latched && self.controls.master.sostenuto);
        hold == Hold::Down || (hold == Hold::Up && is_kept)
    }

    fn pedal(&self) -> f64 {
        if self.note.hold == Hold::Damped { 0.0 } else { self.controls.master.pedal }
    }

    /// True while the key or a pedal keeps the sustainer, the input or the bow on the string.
    fn is_held(&self) -> bool {
        self.is_raised() || self.pedal() >= 0.5
    }

    pub fn is_under_bow(&self) -> bool {
        self.note.is_bowed && self.is_held()
    }

    #[inline(always)]
    pub fn level(&self) -> LevelTargets {
        let Self { note, patch, controls: Controls { master, .. }, sample_rate, .. } = *self;
        let pressure: f64 = self.controls.pressure();
        let continuous = ContinuousParams {
            sustain: (from_percent(patch.sustainer) + from_percent(patch.pressure) * pressure)
                .min(1.0),
            input: from_percent(patch.input),
            feedback: patch.feedback(),
            keeps_alive: patch.sustainer + patch.pressure + patch.input > 0.0
                || patch.feedback() > 0.0,
        };
        let is_driven: bool = self.is_held() && !note.is_bowed;
        let twin: f64 = from_percent(patch.twin_level);
        let gain: f64 = (1.0 + twin * twin).sqrt().recip();
        let spread: f64 = from_percent(patch.spread) * (f64::from(note.key) - 60.0) / SPREAD_KEYS;
        let breath: f64 = lerp(
            1.0,
            master.breath.min(self.controls.own_channel.breath),
            from_percent(patch.breath),
        );
        let mut volume: f64 =
            note.expression.volume.unwrap_or(1.0) * master.volume * master.expression * breath;
        if patch.gain != self.context.patch.gain {
            volume *= f64::from(db_to_gain(patch.gain - self.context.patch.gain));
        }
        let velocity: f64 = f64::from(note.velocity) * breath.sqrt();
        let touch = Touch { velocity, pressure, brightness: self.brightness() };
        let step = |seconds: f64| (CONTROL_BLOCK as f64 / (seconds * sample_rate)).min(1.0) as f32;
        let is_free: bool = self.is_raised() || self.is_under_bow();
        LevelTargets {
            bow: note.is_bowed.then(|| bowing::params(patch, self.is_held(), touch)),
            pan_gains: mix::pan_gains((spread + master.pan + note.expression.pan) as f32)
                .map(|gain| f64::from(gain) * volume),
            string_gains: [gain, gain * twin],
            pickup: from_percent(patch.pickup),
            pickup_position: (from_percent(patch.pickup_position) * note.shortening()).min(0.5),
            coupling: from_percent(patch.coupling),
            fret_gap: frets::gap(match (note.is_bowed, note.is_slapped) {
                (true, _) => 0.0,
                (_, true) => slap::rattle(from_percent(patch.fret_rattle)),
                _ => from_percent(patch.fret_rattle),
            }),
            reference_tone: from_percent(patch.reference_tone),
            swell_step: step(f64::from(patch.swell) / 1000.0),
            fade_step: if note.is_bowed { step(0.5 * bowing::rise_s(patch)) } else { 1.0 },
            damper_rate: NEPERS_60_DB / (f64::from(patch.release) * sample_rate),
            damper_contact: match is_free {
                true => 0.0,
                false => (1.0 - self.pedal() / PEDAL_CLEAR).max(0.0).powi(3),
            },
            continuous: if is_driven { continuous } else { ContinuousParams::default() },
        }
    }
}
