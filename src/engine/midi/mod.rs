//! Events, and the state that MIDI messages leave behind.

pub mod channel;
mod event;
mod line;
mod mpe;
mod mts;

pub use {event::*, line::Line, mpe::*, mts::*};
