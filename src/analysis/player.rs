//! Plays single notes on the real engine, to hold them against recordings.

use crate::engine::{Engine, Event, Expression, NoteSelector, Patch, PatchData};

/// Notes are rendered at this rate, whatever the recording's.
pub const RATE: f64 = 48_000.0;
/// The onset of a rendered note lies within this time, at this share of its peak.
const LEAD_S: f64 = 0.02;
const ONSET: f32 = 0.1;
/// The RMS level of the first `LOUD_S` of a note, which the factory presets have too.
const LOUDNESS_DB: f32 = -30.5;
pub const LOUD_S: f64 = 0.4;

#[derive(Clone, Copy)]
pub struct Pluck {
    /// In semitones, like a key.
    pub pitch: f64,
    pub velocity: f64,
    pub seconds: f64,
    /// It is played on the key this far away, and tuned back. That changes what is left to chance.
    pub key_offset: i8,
}

pub struct Player {
    engine: Engine,
    sides: [Vec<f32>; 2],
}

impl Player {
    pub fn new() -> Self {
        Self { engine: Engine::new(RATE, &Patch::PLAIN), sides: Default::default() }
    }

    /// The left side of an open pluck without routes, from its onset, for at least as long as asked.
    pub fn play(&mut self, patch: &Patch, tables: &PatchData, pluck: Pluck) -> &[f32] {
        let key: u8 = (pluck.pitch.round() + f64::from(pluck.key_offset)).min(127.0) as u8;
        let selector = NoteSelector { key: Some(key), ..NoteSelector::default() };
        let value: f32 = (pluck.pitch - f64::from(key)) as f32;
        let (articulation, bow) = (Patch::PLAIN.articulation, Patch::PLAIN.bow);
        let still = Patch { articulation, bow, modulation: 0.0, ..patch.without_fretboard() };
        self.engine.set_patch(&still);
        self.engine.set_patch_data(tables);
        self.engine.reset();
        self.engine.handle(Event::NoteOn { selector, velocity: pluck.velocity as f32 });
        self.engine.handle(Event::Expression { selector, kind: Expression::Tuning, value });
        let length: usize = ((pluck.seconds + LEAD_S) * RATE) as usize;
        self.sides.iter_mut().for_each(|side| side.resize(length, 0.0));
        let [left, right] = &mut self.sides;
        self.engine.render(&[], left, right);
        let top: f32 = peak(&left[..length.min((5.0 * LEAD_S * RATE) as usize)]);
        &left[left.iter().position(|x| x.abs() > ONSET * top).unwrap_or(0)..]
    }
}

fn peak(note: &[f32]) -> f32 {
    note.iter().fold(0.0, |peak, x| x.abs().max(peak))
}

/// The dB that would make a note as loud as a factory preset's.
pub fn missing_db(note: &[f32], rate: f64) -> f32 {
    let length: usize = (LOUD_S * rate) as usize;
    let power: f32 = note.iter().take(length).map(|x| x * x).sum::<f32>() / length as f32;
    // A note that is over at once is not made up for its shortness.
    LOUDNESS_DB - 10.0 * power.max(0.015 * peak(note).powi(2)).max(1e-12).log10()
}
