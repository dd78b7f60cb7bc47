//! All that a voice may look at.

use super::note::Note;
use crate::engine::midi::MidiState;
use crate::engine::modulation::targets::Targets;
use crate::engine::params::{Patch, PatchData, body_presets::BodySettings};

pub struct RenderContext<'a> {
    pub sample_rate: f64,
    /// The one that all notes share, and the same before any route.
    pub patch: &'a Patch,
    pub knobs: &'a Patch,
    /// `patch.detuning()`, worked out once for all voices.
    pub detuning: f64,
    pub targets: &'a Targets,
    /// Some route gives each note a value of its own.
    pub has_own_routes: bool,
    pub data: &'a PatchData,
    pub body: &'a BodySettings,
    /// Rises whenever those settings change.
    pub body_revision: u64,
    /// The one that leads to that body.
    pub bus: usize,
    pub midi: &'a MidiState,
}

impl RenderContext<'_> {
    /// The patch as `note` has it, unless that is the shared one.
    #[inline(always)]
    pub fn own_patch(&self, note: &Note) -> Option<Patch> {
        let has_own: bool = self.has_own_routes || !note.expression.offsets.is_empty();
        has_own.then(|| self.targets.patch_of(note, self.patch))
    }

    pub fn patch_of(&self, note: &Note) -> Patch {
        self.own_patch(note).unwrap_or(*self.patch)
    }
}
