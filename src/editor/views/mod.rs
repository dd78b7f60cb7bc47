//! The parts of the window that show the sound, or play it.

mod analyser;
mod chart;
mod decay;
mod hand;
mod keyboard;
mod meter;
mod string;

pub use analyser::Analyser;
pub use chart::Chart;
pub use decay::decay;
pub use hand::Hand;
pub use keyboard::keyboard;
pub use meter::Meter;
pub use string::string;
