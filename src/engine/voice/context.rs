//! All that a voice may look at.

use super::note::Unmodulated;
use crate::engine::midi::MidiState;
use crate::engine::params::{Patch, PatchData, body_presets::BodySettings};

pub struct RenderContext<'a> {
    pub sample_rate: f64,
    pub patch: &'a Patch,
    /// `patch.detuning()`, worked out once for all voices.
    pub detuning: f64,
    pub unmodulated: &'a Unmodulated,
    pub data: &'a PatchData,
    pub body: &'a BodySettings,
    /// Rises whenever those settings change.
    pub body_revision: u64,
    /// The one that leads to that body.
    pub bus: usize,
    pub midi: &'a MidiState,
}
