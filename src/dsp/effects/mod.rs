//! What the sum of the voices goes through.

pub mod amp;
pub mod body_curve;
pub mod body_eq;
pub mod body_modes;
pub mod echo;
pub mod modulated_delay;
pub mod output;
pub mod room;
pub mod sympathetic;
pub mod width;
