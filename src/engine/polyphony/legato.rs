//! Hammer-on and Slide among many notes: which held note a new one takes its string from.

use super::allocator::{MAX_VOICES, VoiceAllocator};
use super::strum::TOGETHER_S;
use crate::engine::midi::MidiState;
use crate::engine::params::{Patch, strings::FRETS};
use crate::engine::voice::{articulation, note_state::NoteState, synth_voice::Voice};
use arrayvec::ArrayVec;

/// The key and the serial number of each voice, in rising order.
type Notes = ArrayVec<(u8, u64), MAX_VOICES>;

pub struct Legato<'a> {
    pub now: u64,
    pub sample_rate: f64,
    pub patch: &'a Patch,
    pub midi: &'a MidiState,
    /// The keys that are down.
    pub held: &'a mut [NoteState],
    pub voices: &'a mut VoiceAllocator,
}

impl Legato<'_> {
    fn state(&self, serial: u64) -> Option<NoteState> {
        self.voices.sounding().find(|voice| voice.serial == serial).map(|voice| voice.state)
    }

    fn notes(&self, chosen: impl Fn(&Voice) -> bool) -> Notes {
        let voices = self.voices.sounding().filter(|voice| chosen(voice));
        let mut notes: Notes = voices.map(|voice| (voice.state.key, voice.serial)).collect();
        notes.sort_unstable();
        notes
    }

    fn move_voice(&mut self, serial: u64, to: NoteState) {
        let glide =
            |from: &NoteState| self.sample_rate * articulation::legato_s(from, &to, self.patch);
        self.voices.legato_to(to, glide, |voice| voice.serial == serial);
    }

    /// A string whose key has come up goes back to the latest key that it left, if that is still down.
    pub fn return_to_held(&mut self) {
        for place in (0..self.held.len()).rev() {
            let Some(serial) = self.held[place].covered_by else { continue };
            match self.state(serial) {
                Some(from) if from.down => continue,
                Some(from) => {
                    let NoteState { articulation, .. } = from;
                    let to = NoteState { articulation, start: self.now, ..self.held[place] };
                    self.move_voice(serial, to);
                }
                None => self.voices.notes_changed = true,
            }
            self.held[place].covered_by = None;
        }
    }

    /// Hands each new note to the nearest one that is held on its channel or in its zone. Two chords
    /// of the same size are joined note for note.
    pub fn join_new_notes(&mut self) {
        let now: u64 = self.now;
        let new: Notes = self.notes(|voice| {
            voice.is_new(now) && voice.state.down && voice.state.articulation.is_legato()
        });
        for (index, &(key, serial)) in new.iter().enumerate() {
            let Some(to) = self.state(serial) else { continue };
            let line =
                |state: &NoteState| -> u8 { self.midi.mono_group(state.note.channel, self.patch) };
            let old: Notes = self.notes(|Voice { state, .. }| {
                state.down
                    && !state.is_strummed
                    && (now - state.start) as f64 > TOGETHER_S * self.sample_rate
                    && line(state) == line(&to)
            });
            let partner: Option<&(u8, u64)> = if old.len() == new.len() - index {
                old.first()
            } else {
                old.iter().min_by_key(|(other, _)| other.abs_diff(key))
            };
            let partner =
                partner.filter(|(other, _)| (1..=FRETS + 2).contains(&other.abs_diff(key)));
            let Some((string, from)) = partner.and_then(|&(_, n)| Some((n, self.state(n)?))) else {
                continue;
            };
            self.voices.stop(|voice| voice.serial == serial);
            self.move_voice(string, to);
            let left = self.held.iter_mut().filter(|held| held.note == from.note);
            left.for_each(|held| held.covered_by = Some(string));
        }
    }
}
