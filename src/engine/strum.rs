//! Spreads the notes of a chord over time.

use super::bank::{Bank, MOST_VOICES};
use super::patch::Patch;
use super::voice::Voice;
use crate::dsp::choice::choice;

choice!(StrumDirection { Down "down" "Down", Up "up" "Up", Alternate "alternate" "Alternate" });

/// Keys struck this soon after one another are one chord, played by hand.
const TOGETHER_S: f64 = 0.035;

#[derive(Default)]
pub struct Strum {
    /// The number of the latest chord, from 1, and of its notes so far.
    chord: u32,
    notes: usize,
    /// In samples: the start of that chord, and its latest note.
    start: u64,
    latest: u64,
    unsorted: bool,
}

impl Strum {
    /// Returns the chord that a note struck `now` belongs to.
    pub fn join(&mut self, now: u64, rate: f64) -> u32 {
        if self.chord == 0 || (now - self.latest) as f64 > TOGETHER_S * rate {
            (self.chord, self.notes, self.start) = (self.chord.wrapping_add(1).max(1), 0, now);
        }
        (self.notes, self.latest, self.unsorted) = (self.notes + 1, now, true);
        self.chord
    }

    /// Gives the chord's waiting notes their turns. The first of a chord never waits.
    pub fn schedule(&mut self, now: u64, rate: f64, patch: &Patch, bank: &mut Bank) {
        if !std::mem::take(&mut self.unsorted) {
            return;
        }
        let upward: bool = match patch.strum_direction {
            StrumDirection::Down => false,
            StrumDirection::Up => true,
            StrumDirection::Alternate => self.chord.is_multiple_of(2),
        };
        let waits = |voice: &Voice| -> bool { voice.key.chord == self.chord && voice.is_pending() };
        let rank =
            |voice: &Voice| -> f64 { if upward { -voice.key.pitch } else { voice.key.pitch } };
        let (mut ranks, mut count): ([f64; MOST_VOICES], usize) = ([0.0; MOST_VOICES], 0);
        bank.each(waits, |voice| {
            ranks[count] = rank(voice);
            count += 1;
        });
        let gap: f64 = f64::from(patch.strum) / 1000.0 * rate;
        let plucked: usize = if now == self.start { 0 } else { self.notes.saturating_sub(count) };
        bank.each(waits, |voice| {
            let turn: usize =
                plucked + ranks[..count].iter().filter(|&&other| other < rank(voice)).count();
            voice.delay(
                (self.start + (turn as f64 * gap).round() as u64).saturating_sub(now) as usize
            );
        });
    }
}
