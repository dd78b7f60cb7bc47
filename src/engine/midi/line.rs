//! How the notes of a channel follow one another, by Play Mode and the portamento controllers.

use super::{channel::Channel, mpe::MidiState};
use crate::engine::params::{Patch, PlayMode};

/// For portamento that is switched on with no time given.
const USUAL_GLIDE_MS: f32 = 100.0;

#[derive(Clone, Copy, Default)]
pub struct Line {
    /// Channels with the same number share one melodic line in Mono and Legato.
    pub number: u8,
    pub mode: PlayMode,
    /// The key that CC 84 has named to glide from.
    pub source_key: Option<u8>,
    pub has_portamento: bool,
    pub glide_s: f64,
}

impl Line {
    pub fn of(channel: u8, source_key: Option<u8>, midi: &MidiState, patch: &Patch) -> Self {
        let master: u8 = midi.master(channel, patch);
        let Channel { mono, portamento, glide_ms, .. } = *midi.channel(master);
        // Play Mode joins a whole zone, but MIDI's mono mode gives each channel its own line, as MPE asks.
        let (number, mode) = match (mono, patch.play_mode) {
            (Some(false), _) => (master, PlayMode::Poly),
            (Some(true), PlayMode::Poly) => (channel, PlayMode::Mono),
            (_, mode) => (master, mode),
        };
        let has_portamento: bool = source_key.is_some() || portamento == Some(true);
        let glide_ms: f32 = match glide_ms {
            _ if !has_portamento && (mode == PlayMode::Poly || portamento == Some(false)) => 0.0,
            None if has_portamento && patch.glide == 0.0 => USUAL_GLIDE_MS,
            time => time.unwrap_or(patch.glide),
        };
        Self { number, mode, source_key, has_portamento, glide_s: f64::from(glide_ms) / 1000.0 }
    }
}
