//! The demo's music, as a guitarist would finger it: a string holds one note, and no two strokes are alike.

use std::f64::consts::{PI, TAU};
use xtask::host::{Event, Note};

pub const BEAT_S: f64 = 0.6;
pub const BAR_S: f64 = 3.0 * BEAT_S;

/// From the lowest string. A 0 is not played.
type Chord = [i16; 6];
/// Keys with their beats, on the top string.
type Melody = &'static [(i16, f64)];
pub type Bar = (Chord, Melody);

/// A waltz in E minor.
pub const BARS: [Bar; 8] = [
    ([40, 47, 52, 55, 59, 64], &[(71, 1.5), (69, 0.5), (67, 1.0)]),
    ([0, 48, 52, 55, 60, 64], &[(64, 1.0), (67, 1.0), (72, 1.0)]),
    ([43, 47, 50, 55, 59, 67], &[(74, 1.5), (72, 0.5), (71, 1.0)]),
    ([0, 0, 50, 57, 62, 66], &[(69, 3.0)]),
    ([0, 45, 52, 57, 60, 64], &[(76, 1.0), (72, 0.5), (71, 0.5), (69, 1.0)]),
    ([40, 47, 52, 55, 59, 64], &[(67, 1.0), (71, 1.0), (76, 1.0)]),
    ([0, 47, 51, 57, 59, 66], &[(78, 1.0), (75, 1.0), (71, 1.0)]),
    ([40, 47, 52, 55, 59, 64], &[(76, 3.0)]),
];

#[derive(Clone, Copy)]
pub enum Style {
    /// The melody over a bass note and a broken chord.
    Fingerpicked,
    Strummed,
    /// The melody an octave lower, with a bend and vibrato on its long notes.
    Lead,
}

#[derive(Default)]
struct Guitar {
    events: Vec<(f64, Event)>,
    ringing: [Option<Note>; 6],
}

impl Guitar {
    fn stop(&mut self, time: f64, string: usize) {
        self.events.extend(self.ringing[string].take().map(|note| (time, Event::Off(note))));
    }

    fn pluck(&mut self, time: f64, string: usize, key: i16, velocity: f64) {
        // The multiples of the golden ratio never repeat, which is chance enough.
        let stray: f64 = (self.events.len() as f64 * 0.618_034).fract();
        self.stop(time, string);
        let note = Note { channel: string as i16, ..Note::key(key) };
        self.events.push((time + 0.008 * stray, Event::On(note, velocity * (0.9 + 0.15 * stray))));
        self.ringing[string] = Some(note);
    }

    /// The fingers leave the strings whose note changes, a moment before the next bar.
    fn change(&mut self, time: f64, chord: Chord) {
        for (string, key) in chord.into_iter().enumerate() {
            if self.ringing[string].is_some_and(|note| note.key != key) {
                self.stop(time - 0.04, string);
            }
        }
    }

    fn strum(
        &mut self,
        time: f64,
        chord: Chord,
        strings: impl Iterator<Item = usize>,
        velocity: f64,
    ) {
        for (string, n) in strings.filter(|&string| chord[string] > 0).zip(0..) {
            self.pluck(time + f64::from(n) * 0.008 / velocity, string, chord[string], velocity);
        }
    }

    /// Up from a tone below, and then vibrato, on the first channel.
    fn bend(&mut self, time: f64, seconds: f64) {
        self.events.extend((0..=200).map(|step| {
            let t: f64 = seconds * f64::from(step) / 200.0;
            let rise: f64 = (0.5 * PI * (t / 0.2).min(1.0)).cos().powi(2);
            (time + t, Event::bend(0.12 * (PI * t / seconds).sin() * (TAU * 5.3 * t).sin() - rise))
        }));
    }
}

/// The last bar rings for two.
pub fn play(bars: &[Bar], style: Style) -> Vec<(f64, Event)> {
    let mut guitar = Guitar::default();
    for (index, &(chord, melody)) in bars.iter().enumerate() {
        let at = |beat: f64| -> f64 { index as f64 * BAR_S + beat * BEAT_S };
        let bass: usize = chord.iter().position(|&key| key > 0).unwrap_or(0);
        let tune = melody.iter().scan(0.0, |beat, &(key, beats)| {
            Some((std::mem::replace(beat, *beat + beats), key, beats))
        });
        guitar.change(at(0.0), chord);
        match style {
            Style::Lead => tune.for_each(|(beat, key, beats)| {
                guitar.pluck(at(beat), 0, key - 12, 0.9);
                if beats > 1.0 {
                    guitar.bend(at(beat), 0.95 * beats * BEAT_S);
                }
            }),
            _ if index + 1 == bars.len() => guitar.strum(at(0.0), chord, 0..6, 0.55),
            Style::Fingerpicked => {
                let pattern =
                    [bass, 3, 4, 2, 4, 3].into_iter().zip([0.75, 0.5, 0.55, 0.55, 0.5, 0.45]);
                for ((string, velocity), eighth) in pattern.zip(0..) {
                    guitar.pluck(at(0.5 * f64::from(eighth)), string, chord[string], velocity);
                }
                tune.for_each(|(beat, key, _)| guitar.pluck(at(beat) + 0.015, 5, key, 0.9));
            }
            Style::Strummed => {
                guitar.strum(at(0.0), chord, 0..5, 0.85);
                for beat in [1.0, 2.0] {
                    guitar.strum(at(beat), chord, 1..6, 0.65);
                    guitar.strum(at(beat + 0.54), chord, (3..6).rev(), 0.5);
                }
            }
        }
    }
    (0..6).for_each(|string| guitar.stop((bars.len() + 1) as f64 * BAR_S, string));
    guitar.events
}
