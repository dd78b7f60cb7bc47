//! The parts of the window that show the sound, or play it.

mod analyser;
mod chart;
mod decay;
mod instrument;
mod keyboard;
mod legend;
mod meter;
mod mouse_player;
mod neck;
mod outline;
pub mod timeline;
mod wheels;

pub use analyser::Analyser;
pub use chart::{Chart, body};
pub use decay::{decay, decay_times};
pub use instrument::instrument;
pub use keyboard::keyboard;
pub use legend::legend;
pub use meter::Meter;
pub use mouse_player::{Gesture, MousePlayer, Touch};
pub use neck::neck;
pub use wheels::Wheels;
