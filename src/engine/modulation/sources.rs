//! The values of the routes' sources.

use crate::dsp::util::Random;
use crate::engine::midi::MidiState;
use crate::engine::params::Patch;
use crate::engine::params::routing::{LfoShape, Sources};
use crate::engine::voice::note::Note;
use std::f64::consts::TAU;

/// The source Key is 0 on the first, and 1 this many keys above it.
const MIDDLE_KEY: f32 = 60.0;
const KEYS_TO_ONE: f32 = 36.0;

/// `phase` is in cycles. An edge comes `slack` early, so that a note on the beat is never just before it.
pub fn lfo(shape: LfoShape, phase: f64, slack: f64, rng: Random) -> f32 {
    let cycle: f64 = (phase + slack).floor();
    let share: f64 = phase - cycle;
    (match shape {
        LfoShape::Sine => (TAU * share).sin(),
        LfoShape::Triangle => 4.0 * ((share + 0.75).fract() - 0.5).abs() - 1.0,
        LfoShape::Saw => 2.0 * share.max(0.0) - 1.0,
        LfoShape::Square => (0.5 - share - slack).signum(),
        LfoShape::Random => Random::new(rng.0.wrapping_add(cycle as i64 as u32)).signed().into(),
    }) as f32
}

/// None once it has ended.
pub fn envelope(patch: &Patch, age_s: f32) -> Option<f32> {
    let (rise_s, fall_s): (f32, f32) = (patch.envelope_rise, patch.envelope_fall);
    if age_s < rise_s {
        Some(age_s / rise_s)
    } else if age_s == rise_s {
        Some(1.0)
    } else {
        (age_s < rise_s + fall_s).then(|| 1.0 - (age_s - rise_s) / fall_s)
    }
}

/// In the order of `Source`, with 0 for those that move by themselves.
pub fn of_note(note: &Note, midi: &MidiState, patch: &Patch) -> Sources {
    let controls = note.controls(midi, patch);
    let key: f32 = (f32::from(note.key) - MIDDLE_KEY) / KEYS_TO_ONE;
    let seed: u32 = note.motion.seed.wrapping_add(note.key.into());
    let random: f32 = Random::new(seed).skipped(patch.take as u32).signed();
    let [wheel, pressure, slide] =
        [controls.wheel(), controls.pressure(), controls.slide()].map(|share| share as f32);
    [0.0, 0.0, 0.0, note.velocity, key, random, wheel, pressure, slide]
}
