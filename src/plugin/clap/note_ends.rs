//! Tells a CLAP host when each of its notes is over.
//!
//! events.h: a note runs in the host until a `NOTE_END` repeats the channel, key and id of its
//! `NOTE_ON`, with or without an id. None is due for a key that has been struck again meanwhile.
//!
//! Test: `clap::every_note_ends_once_and_not_while_it_can_still_sound`.

use crate::engine::{Engine, NoteAddress};

/// Well above the notes that can play at once: 128 voices and 128 held keys.
const CAPACITY: usize = 512;

pub struct NoteEnds {
    /// The notes that the host takes to be playing.
    running: Vec<NoteAddress>,
    has_new_notes: bool,
}

impl NoteEnds {
    pub fn new() -> Self {
        Self { running: Vec::with_capacity(CAPACITY), has_new_notes: false }
    }

    pub fn clear(&mut self) {
        self.running.clear();
    }

    /// True if `report` has to make room for the next note.
    pub fn is_full(&self) -> bool {
        self.running.len() == CAPACITY
    }

    pub fn start(&mut self, note: NoteAddress) {
        if !self.is_full() && !self.running.contains(&note) {
            self.running.push(note);
            self.has_new_notes = true;
        }
    }

    /// Hands the notes that are over to `send`. One that it refuses is offered again later.
    pub fn report(&mut self, engine: &mut Engine, mut send: impl FnMut(NoteAddress) -> bool) {
        if std::mem::take(&mut self.has_new_notes) | engine.take_notes_changed() {
            self.running.retain(|&note| engine.is_playing(note) || !send(note));
        }
    }
}
