//! What a guitarist knows: chords, their shapes, and where a note lies. Nothing here makes a sound.

pub mod chord;
pub mod fingering;
pub mod keys;
pub mod left_hand;
pub mod shape;
pub mod stroke;

use crate::engine::params::strings::FRETS;

/// The frets that a hand covers without moving.
const REACH: u8 = 4;
/// The highest fret of the first finger.
const LAST_PLACE: u8 = FRETS + 1 - REACH;

/// The cost of the first finger at `place`, from that of each fret above and below Fret Position.
fn position_cost(place: u8, position: u8, [above, below]: [f32; 2]) -> f32 {
    let home: u8 = position.max(1);
    above * f32::from(place.saturating_sub(home)) + below * f32::from(home.saturating_sub(place))
}
