//! What the plugin and its window share: the parameters, and all else that a song stores.

pub mod app;
mod controllers;
mod edits;
mod host_params;
mod mts_esp;
mod persistent;
mod requests;
pub mod serialize;

pub use controllers::{Controllers, Reception};
pub use edits::{Edit, Edits};
pub use host_params::HostParams;
pub use mts_esp::MtsEsp;
pub use persistent::PersistentState;
pub use requests::HostRequests;

use std::ops::RangeInclusive;

/// In points, at a scale of 1. A build without the window still keeps its size in the state.
pub const WINDOW_SIZE: [f32; 2] = [1000.0, 640.0];
pub const WINDOW_SCALES: RangeInclusive<f32> = 0.6..=3.0;
