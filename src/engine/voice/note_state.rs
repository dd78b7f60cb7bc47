//! What the player has done to one note.

use crate::engine::midi::{Expression, MpeExpression, Note};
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

#[derive(Clone, Copy, Default)]
pub struct NoteState {
    pub note: Note,
    /// The key that sounds, which for a strummed string is not the one that was struck.
    pub key: u8,
    pub velocity: f32,
    /// The sample on which it was struck.
    pub start: u64,
    pub articulation: Articulation,
    pub is_bowed: bool,
    /// Its string on the fretboard, from the bass side.
    pub string: Option<usize>,
    /// How many frets higher it lies there than it has to.
    pub extra_frets: u8,
    /// Fretboard's Chords has plucked it, and says when it ends.
    pub is_strummed: bool,
    /// In a tremolo: the sample of the next stroke, and the direction of this one.
    pub next_stroke: Option<f64>,
    pub is_upstroke: bool,
    /// Of a held key: the voice that has gone from it to another key, and may come back.
    pub covered_by: Option<u64>,
    /// By the tuning in force, in semitones.
    pub pitch: f64,
    pub down: bool,
    /// Held by the sostenuto pedal.
    pub latched: bool,
    /// Which strummed chord it is part of, or 0.
    pub chord: u32,
    /// As it was when the key came up.
    pub mpe: MpeExpression,
    pub tuning: f64,
    pub detune: f64,
    pub volume: f64,
    pub pan: f64,
    /// −1 to 1.
    pub brightness: f64,
    pub pressure: f64,
    pub vibrato: f64,
    /// Some of `offsets` are set.
    pub is_modulated: bool,
    /// The note's own modulation of `PER_NOTE`, which replaces the modulation of all notes.
    pub offsets: [Option<f32>; PER_NOTE.len()],
}

/// What `NoteState::express` can change in a ringing voice.
pub fn scope_of(kind: Expression) -> Scope {
    match kind {
        Expression::Tuning | Expression::Detune | Expression::Vibrato => Scope::PITCH,
        Expression::Volume | Expression::Pan | Expression::Pressure => Scope::LEVEL,
        Expression::Brightness => Scope::TIMBRE,
        Expression::Offset(param) if param.spec().scope == Scope::BOWED => Scope::TIMBRE,
        Expression::Offset(param) => param.spec().scope & Scope::VOICE,
    }
}

impl NoteState {
    pub fn struck(note: Note, velocity: f32) -> Self {
        Self { note, key: note.key, velocity, down: true, volume: 1.0, ..Self::default() }
    }

    /// A key struck again takes over its string, unless it is still down under another id.
    pub fn is_replucked_by(&self, note: Note) -> bool {
        let other_finger: bool =
            self.down && self.note.id.zip(note.id).is_some_and(|(a, b)| a != b);
        (self.note.channel, self.note.key) == (note.channel, note.key)
            && !other_finger
            && !self.is_strummed
    }

    pub fn express(&mut self, kind: Expression, value: f32) {
        let value: f64 = f64::from(value);
        match kind {
            _ if value.is_nan() => {}
            Expression::Tuning => self.tuning = value.clamp(-120.0, 120.0),
            Expression::Detune => self.detune = value.clamp(-120.0, 120.0),
            Expression::Volume => self.volume = value.clamp(0.0, 4.0),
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
