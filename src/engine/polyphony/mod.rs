//! From keys to voices.

pub mod allocator;
mod chord_player;
pub mod context;
mod legato;
pub mod note_handler;
pub mod string_allocator;
mod strum;
mod tremolo;
