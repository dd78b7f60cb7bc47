//! All that a voice may look at.

use super::note_state::Unmodulated;
use crate::engine::midi::MidiState;
use crate::engine::params::{Patch, PatchData, body_presets::BodySettings};

pub struct RenderContext<'a> {
    pub patch: &'a Patch,
    /// `patch.detuning()`, worked out once for all voices.
    pub detuning: f64,
    pub unmodulated: &'a Unmodulated,
    pub data: &'a PatchData,
    pub body: &'a BodySettings,
    /// The one that leads to that body.
    pub bus: usize,
    pub midi: &'a MidiState,
}
