//! A note: all that lasts as long as its key, through any number of plucks.

use crate::dsp::pitch_mod::Motion;
use crate::engine::midi::{Expression, MpeExpression, NoteAddress};
use crate::engine::params::{Articulation, Param, Patch, Scope};

/// The parameters that a host may modulate for each note.
pub const PER_NOTE: [Param; 11] = [
    Param::Attack,
    Param::Decay,
    Param::Damping,
    Param::FineTune,
    Param::PluckPosition,
    Param::Buzz,
    Param::Release,
    Param::Stiffness,
    Param::Tension,
    Param::Sustainer,
    Param::PickupPosition,
];

/// The positions, 0–1, of `PER_NOTE` without any modulation.
pub type Unmodulated = [f32; PER_NOTE.len()];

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
    /// The note's own modulation of `PER_NOTE`, which replaces the modulation of all notes.
    offsets: [Option<f32>; PER_NOTE.len()],
    pub is_modulated: bool,
}

/// What `NoteExpression::set` can change in a ringing voice.
pub fn scope_of(kind: Expression) -> Scope {
    match kind {
        Expression::Tuning | Expression::Detune | Expression::Vibrato => Scope::PITCH,
        Expression::Volume | Expression::Pan | Expression::Pressure => Scope::LEVEL,
        Expression::Brightness => Scope::TIMBRE,
        Expression::Offset(param) if param.spec().scope == Scope::BOWED => Scope::TIMBRE,
        Expression::Offset(param) => param.spec().scope & Scope::VOICE,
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
            Expression::Brightness => self.brightness = 2.0 * value.clamp(0.0, 1.0) - 1.0,
            Expression::Pressure => self.pressure = value.clamp(0.0, 1.0),
            Expression::Vibrato => self.vibrato = value.clamp(0.0, 1.0),
            Expression::Offset(param) => {
                if let Some(index) = PER_NOTE.iter().position(|&other| other == param) {
                    self.is_modulated = true;
                    self.offsets[index] = Some(value.clamp(-2.0, 2.0) as f32);
                }
            }
        }
    }

    /// The patch as this note has it.
    pub fn modulate(&self, patch: &Patch, unmodulated: &Unmodulated) -> Patch {
        let mut own: Patch = *patch;
        for ((param, offset), position) in PER_NOTE.into_iter().zip(self.offsets).zip(unmodulated) {
            if let Some(offset) = offset {
                own.set(param, param.spec().unnormalize(position + offset));
            }
        }
        own
    }
}
