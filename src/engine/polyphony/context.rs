//! What a note event acts on.

use super::allocator::VoiceAllocator;
use crate::engine::params::{Patch, PatchData};

pub struct NoteContext<'a> {
    pub patch: &'a Patch,
    pub data: &'a PatchData,
    pub voices: &'a mut VoiceAllocator,
}
