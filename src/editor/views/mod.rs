//! The parts of the window that show the sound, or play it.

mod analyser;
mod chart;
mod decay;
mod keyboard;
mod meter;
mod mouse_note;
mod neck;
mod string;
pub mod timeline;

pub use analyser::Analyser;
pub use chart::Chart;
pub use decay::{decay, decay_times};
pub use keyboard::{key_colour, keyboard};
pub use meter::Meter;
pub use mouse_note::{MouseNote, selector};
pub use neck::neck;
pub use string::string;
