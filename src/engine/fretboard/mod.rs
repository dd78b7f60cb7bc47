//! What a guitarist knows: chords, their shapes, and where a note lies. Nothing here makes a sound.

pub mod chord;
pub mod fingering;
pub mod keys;
pub mod shape;

/// The frets that a hand covers without moving.
const REACH: u8 = 4;
