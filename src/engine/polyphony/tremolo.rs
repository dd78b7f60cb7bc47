//! Plucks a note again and again while its key is down.

use super::allocator::VoiceAllocator;
use crate::engine::params::{Articulation, Patch};
use crate::engine::voice::{note_state::NoteState, synth_voice::Voice};

fn due(voice: &Voice) -> Option<u64> {
    voice.state.next_stroke.filter(|_| voice.state.down).map(|time| time.round() as u64)
}

/// Plays the strokes that are due `now`, and returns when the next one is.
pub fn play(now: u64, sample_rate: f64, patch: &Patch, voices: &mut VoiceAllocator) -> Option<u64> {
    let interval: f64 = sample_rate / f64::from(patch.tremolo_rate);
    for voice in voices.new_mut(now) {
        let first: f64 = (now + voice.pluck_delay() as u64) as f64;
        let repeats: bool = voice.state.articulation == Articulation::Tremolo;
        voice.state.next_stroke = repeats.then_some(first + interval);
    }
    loop {
        let is_due = |voice: &&Voice| -> bool { due(voice).is_some_and(|time| time <= now) };
        let Some(&Voice { serial, state, .. }) = voices.sounding().find(is_due) else { break };
        // The pick stops the string before it lets it go again.
        voices.stop(|voice| voice.serial == serial);
        let next: NoteState = NoteState {
            next_stroke: state.next_stroke.map(|time| time + interval),
            is_upstroke: !state.is_upstroke,
            chord: 0,
            ..state
        };
        voices.allocate(next, patch.voices as usize);
    }
    voices.sounding().filter_map(due).min()
}
