//! A note: all that lasts as long as its key, through any number of plucks.

use super::offsets::Offsets;
use crate::dsp::pitch_mod::Motion;
use crate::engine::midi::{Expression, MidiState, MpeExpression, NoteAddress, channel::Channel};
use crate::engine::params::{
    Articulation, Param, Patch, Scope,
    routing::{MAX_ROUTES, Sources},
};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Hold {
    #[default]
    Down,
    /// The key is up, and a pedal may hold the note.
    Up,
    /// The finger has left its fret, so no pedal holds it.
    Damped,
}

#[derive(Clone, Copy, Default)]
pub struct Note {
    pub address: NoteAddress,
    /// The key that sounds, which for a strummed string is not the one that was struck.
    pub key: u8,
    /// By the tuning in force, in semitones.
    pub pitch: f64,
    pub velocity: f32,
    pub articulation: Articulation,
    /// How far above the key it sounds as a Harmonic.
    pub harmonic_semitones: f32,
    pub is_slapped: bool,
    pub is_bowed: bool,
    /// Its string on the fretboard, from the bass side.
    pub string: Option<usize>,
    /// How many frets higher it lies there than it has to.
    pub extra_frets: u8,
    /// How many frets the hand has moved along its string to play it.
    pub shift: u8,
    /// It is plucked again and again, and has been so this many times.
    pub is_tremolo: bool,
    pub repeats: u32,
    pub hold: Hold,
    /// Held by the sostenuto pedal.
    pub is_latched: bool,
    /// The samples from the key's lift to the damper, so that a note plucked late keeps its length.
    pub damper_delay: usize,
    /// As it was when the key came up.
    pub mpe: MpeExpression,
    pub expression: NoteExpression,
    pub motion: Motion,
    /// The routes' sources, and what they add to the position of each target.
    pub sources: Sources,
    pub routed: [f32; MAX_ROUTES],
}

/// The controllers that act on a note.
#[derive(Clone, Copy)]
pub struct Controls<'a> {
    pub own_channel: &'a Channel,
    /// The note's own channel, or the master of its MPE zone.
    pub master: &'a Channel,
    pub member: MpeExpression,
    expression: &'a NoteExpression,
}

impl Note {
    #[inline(always)]
    pub fn controls<'a>(&'a self, midi: &'a MidiState, patch: &Patch) -> Controls<'a> {
        let (channel, is_down): (u8, bool) = (self.address.channel, self.hold == Hold::Down);
        Controls {
            own_channel: midi.channel(channel),
            master: midi.channel(midi.master(channel, patch)),
            member: if is_down { midi.member_expression(channel, patch) } else { self.mpe },
            expression: &self.expression,
        }
    }
}

/// Each is 0–1, the highest of all that send it.
impl Controls<'_> {
    pub fn wheel(&self) -> f64 {
        self.master.wheel.max(self.own_channel.wheel).max(self.expression.vibrato)
    }

    pub fn pressure(&self) -> f64 {
        self.master.pressure.max(self.member.pressure).max(self.expression.pressure)
    }

    pub fn slide(&self) -> f64 {
        self.master.slide.max(self.member.slide).max(self.expression.slide)
    }
}

#[derive(Clone, Copy, Default)]
pub struct NoteExpression {
    pub tuning: f64,
    pub detune: f64,
    pub volume: Option<f64>,
    pub pan: f64,
    /// −1 to 1.
    pub brightness: f64,
    pub pressure: f64,
    pub vibrato: f64,
    /// Brightness from 0 to 1, and 0 until it has been sent.
    pub slide: f64,
    pub offsets: Offsets,
}

/// What a ringing voice has to work out anew when its own value of `param` changes.
pub fn voice_scope(param: Param, is_bowed: bool) -> Scope {
    match param.spec().scope {
        _ if param == Param::Gain => Scope::LEVEL,
        Scope::BOWED if is_bowed => Scope::LEVEL | Scope::TIMBRE,
        scope => scope & Scope::VOICE,
    }
}

/// What `NoteExpression::set` can change in a ringing voice.
pub fn scope_of(kind: Expression, is_bowed: bool) -> Scope {
    match kind {
        Expression::Tuning | Expression::Detune | Expression::Vibrato => Scope::PITCH,
        Expression::Volume | Expression::Pan | Expression::Pressure => Scope::LEVEL,
        Expression::Brightness => Scope::TIMBRE,
        Expression::Offset(param) => voice_scope(param, is_bowed),
    }
}

impl NoteExpression {
    pub fn set(&mut self, kind: Expression, value: f32) {
        let value = f64::from(value);
        match kind {
            _ if value.is_nan() => {}
            Expression::Tuning => self.tuning = value.clamp(-120.0, 120.0),
            Expression::Detune => self.detune = value.clamp(-120.0, 120.0),
            Expression::Volume => self.volume = Some(value.clamp(0.0, 4.0)),
            Expression::Pan => self.pan = value.clamp(-1.0, 1.0),
            Expression::Brightness => {
                self.slide = value.clamp(0.0, 1.0);
                self.brightness = 2.0 * self.slide - 1.0;
            }
            Expression::Pressure => self.pressure = value.clamp(0.0, 1.0),
            Expression::Vibrato => self.vibrato = value.clamp(0.0, 1.0),
            Expression::Offset(param) if param.is_per_note() => {
                self.offsets.insert(param, value.clamp(-2.0, 2.0) as f32)
            }
            Expression::Offset(_) => {}
        }
    }
}
