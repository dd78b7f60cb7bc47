//! From keys to voices, in three steps.
//!
//! `keys` says what is held. `planner` decides what to do about it, and knows no DSP. `allocator` has
//! the voices do it.

pub mod allocator;
mod auto_legato;
mod chord_player;
pub mod keys;
mod legato;
mod pattern_player;
pub mod plan;
pub mod planner;
mod string_allocator;
mod strum;
