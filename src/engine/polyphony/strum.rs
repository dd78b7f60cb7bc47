//! Spreads the notes of a chord over time.

use super::allocator::{MAX_VOICES, VoiceAllocator};
use crate::engine::params::{Patch, StrumDirection};
use crate::engine::voice::synth_voice::Voice;
use arrayvec::ArrayVec;

/// Keys struck this soon after one another are one chord, played by hand.
pub const TOGETHER_S: f64 = 0.035;

/// A rolled chord has up to this many notes. More in a row are a run.
const MOST_ROLLED: usize = 8;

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
    pub fn join(&mut self, now: u64, sample_rate: f64) -> u32 {
        let is_apart = |time: u64| -> bool { (now - time) as f64 > TOGETHER_S * sample_rate };
        let is_run: bool = self.notes >= MOST_ROLLED && is_apart(self.start);
        if self.chord == 0 || is_apart(self.latest) || is_run {
            self.chord = self.chord.wrapping_add(1).max(1);
            self.notes = 0;
            self.start = now;
        }
        self.notes += 1;
        self.latest = now;
        self.unsorted = true;
        self.chord
    }

    /// Gives the chord's waiting notes their delays. The first of a chord never waits.
    pub fn schedule(
        &mut self,
        now: u64,
        sample_rate: f64,
        patch: &Patch,
        voices: &mut VoiceAllocator,
    ) {
        if !std::mem::take(&mut self.unsorted) {
            return;
        }
        let upward: bool = match patch.strum_direction {
            StrumDirection::Down => false,
            StrumDirection::Up => true,
            StrumDirection::Alternate => self.chord.is_multiple_of(2),
        };
        let waits =
            |voice: &Voice| -> bool { voice.state.chord == self.chord && voice.is_pending() };
        let rank =
            |voice: &Voice| -> f64 { if upward { -voice.state.pitch } else { voice.state.pitch } };
        let ranks: ArrayVec<f64, MAX_VOICES> =
            voices.sounding().filter(|voice| waits(voice)).map(rank).collect();
        let gap: f64 = f64::from(patch.strum) / 1000.0 * sample_rate;
        let plucked: usize =
            if now == self.start { 0 } else { self.notes.saturating_sub(ranks.len()) };
        for voice in voices.sounding_mut().filter(|voice| waits(voice)) {
            let place: usize = plucked + ranks.iter().filter(|&&other| other < rank(voice)).count();
            let onset: u64 = self.start + (place as f64 * gap).round() as u64;
            voice.delay_pluck(onset.saturating_sub(now) as usize);
        }
    }
}
