//! The demo's passages for the fretboard, the articulations and the bow, as they are drawn in a piano roll.

use super::score::{BAR_S, BEAT_S, Bar};
use xtask::host::{Event, Note};

/// The beat, the key and the velocity of each stroke of the right hand in a bar.
pub type Pattern = &'static [(f64, i16, f64)];

pub const STRUMS: Pattern =
    &[(0.0, 72, 0.9), (1.0, 72, 0.65), (1.54, 74, 0.5), (2.0, 78, 0.75), (2.54, 74, 0.55)];
pub const PICKS: Pattern = &[
    (0.0, 76, 0.8),
    (0.5, 81, 0.55),
    (1.0, 83, 0.6),
    (1.5, 84, 0.7),
    (2.0, 83, 0.55),
    (2.5, 81, 0.5),
];

/// The beat, the length, the key and the keyswitch of each note.
const RIFF: [(f64, f64, i16, i16); 13] = [
    (0.0, 0.4, 40, 13),
    (0.5, 0.4, 40, 13),
    (1.0, 0.4, 47, 13),
    (1.5, 0.3, 45, 14),
    (2.0, 1.0, 50, 12),
    (2.5, 1.0, 52, 16),
    (3.5, 1.2, 47, 12),
    (4.5, 1.4, 52, 17),
    (6.0, 1.0, 67, 18),
    (7.0, 1.0, 66, 18),
    (8.0, 1.0, 64, 18),
    (9.0, 4.0, 59, 15),
    (9.5, 4.0, 64, 15),
];

fn note(start_s: f64, length_s: f64, key: i16, velocity: f64) -> [(f64, Event); 2] {
    [(start_s, Event::On(Note::key(key), velocity)), (start_s + length_s, Event::off(key))]
}

/// For Fretboard on Chords. The last bar is one stroke, and rings for two.
pub fn chords(bars: &[Bar], pattern: Pattern) -> Vec<(f64, Event)> {
    let mut events: Vec<(f64, Event)> = Vec::new();
    for (index, (chord, _)) in bars.iter().enumerate() {
        let (start_s, is_last): (f64, bool) = (index as f64 * BAR_S, index + 1 == bars.len());
        for &key in chord.iter().filter(|&&key| key > 0) {
            events.extend(note(start_s, BAR_S * if is_last { 2.0 } else { 0.98 }, key, 0.8));
        }
        for &(beat, key, velocity) in if is_last { &[(0.0, 72, 0.5)] } else { pattern } {
            events.extend(note(start_s + beat * BEAT_S, 0.1, key, velocity));
        }
    }
    events
}

/// Four bars through all the articulations.
pub fn riff() -> Vec<(f64, Event)> {
    let play = |(beat, beats, key, switch): (f64, f64, i16, i16)| {
        [key, switch]
            .into_iter()
            .flat_map(move |key| note(beat * BEAT_S, beats * BEAT_S, key, 0.85))
    };
    RIFF.into_iter().flat_map(play).collect()
}

/// The melody an octave lower, with vibrato.
pub fn bowed(bars: &[Bar]) -> Vec<(f64, Event)> {
    let mut events: Vec<(f64, Event)> = vec![(0.0, Event::controller(1, 100))];
    let mut start_s: f64 = 0.0;
    for &(key, beats) in bars.iter().flat_map(|(_, melody)| *melody) {
        events.extend(note(start_s, beats * BEAT_S - 0.01, key - 12, 0.75 + 0.05 * beats));
        start_s += beats * BEAT_S;
    }
    events
}
