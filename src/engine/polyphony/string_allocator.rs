//! Gives notes their strings, with Fretboard on Notes or Channels. A string holds one note.

use super::allocator::{MAX_VOICES, VoiceAllocator};
use super::strum::TOGETHER_S;
use crate::engine::fretboard::fingering::{Finger, Fingering, Hand};
use crate::engine::params::strings::Strings;
use crate::engine::voice::synth_voice::Voice;
use arrayvec::ArrayVec;

/// After a rest this long, the hand is back at Fret Position.
const REST_S: f64 = 2.0;

/// A bit for each string on which one of the chosen voices sounds.
pub fn strings_of(voices: &VoiceAllocator, chosen: impl Fn(&Voice) -> bool) -> u16 {
    let strings = voices.sounding().filter(|voice| chosen(voice)).filter_map(|v| v.state.string);
    strings.fold(0, |bits, string| bits | 1 << string)
}

/// Each note that has started `now` takes the string of its channel.
pub fn by_channel(now: u64, strings: &Strings, voices: &mut VoiceAllocator) {
    for channel in 0..strings.count() as u8 {
        let string: Option<usize> = strings.of_channel(channel);
        let is_own = |voice: &Voice| -> bool { voice.state.note.channel == channel };
        let started =
            voices.sounding_mut().filter(|voice| is_own(voice) && voice.state.start == now);
        if let Some(voice) = started.max_by_key(|voice| (voice.state.down, voice.serial)) {
            voice.put_on(string, strings);
            let serial: u64 = voice.serial;
            voices.stop(|voice| is_own(voice) && voice.serial != serial);
        }
    }
}

#[derive(Default)]
pub struct StringAllocator {
    /// The fret of the first finger, and the sample on which it last played.
    last: Option<(u8, u64)>,
}

impl StringAllocator {
    /// Fingers the notes that have started `now`, together with those that are still down.
    pub fn by_hand(
        &mut self,
        now: u64,
        sample_rate: f64,
        position: u8,
        strings: &Strings,
        voices: &mut VoiceAllocator,
    ) {
        let is_fingered = |voice: &Voice| -> bool {
            let is_placed: bool = voice.state.down && voice.state.string.is_some();
            (is_placed || voice.state.start == now)
                && strings.lowest_fret(voice.state.key).is_some()
        };
        if !voices.sounding().any(|voice| voice.state.start == now && is_fingered(voice)) {
            return;
        }
        let finger = |voice: &Voice| -> (Finger, u64) {
            let is_old: bool = (now - voice.state.start) as f64 > TOGETHER_S * sample_rate;
            let old_string: Option<usize> = voice.state.string.filter(|_| is_old);
            (Finger { key: voice.state.key, old_string }, voice.serial)
        };
        let mut notes: ArrayVec<(Finger, u64), MAX_VOICES> =
            voices.sounding().filter(|voice| is_fingered(voice)).map(finger).collect();
        notes.sort_unstable_by_key(|&(finger, serial)| (finger.key, serial));
        let fingers: ArrayVec<Finger, MAX_VOICES> = notes.iter().map(|note| note.0).collect();
        let recent = self.last.filter(|&(_, time)| ((now - time) as f64) < REST_S * sample_rate);
        let hand: Hand = Hand {
            strings,
            position,
            last_place: recent.map(|(place, _)| place),
            ringing: strings_of(voices, |voice| !is_fingered(voice)),
        };
        let (fingering, place): (Fingering, u8) = hand.finger(&fingers);
        self.last = Some((place, now));

        let string_of = |voice: &Voice| -> Option<usize> {
            fingering.iter().position(|note| note.is_some_and(|note| notes[note].1 == voice.serial))
        };
        voices.stop(|voice| {
            let is_taken: bool = voice.state.string.is_some_and(|old| fingering[old].is_some());
            (is_fingered(voice) || is_taken) && string_of(voice).is_none()
        });
        for voice in voices.sounding_mut() {
            if let Some(string) = string_of(voice) {
                voice.put_on(Some(string), strings);
            }
        }
    }
}
