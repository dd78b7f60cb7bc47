//! What the app's window and its sound share: the player's settings, and how the output fares.

use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub const TEMPOS: RangeInclusive<f64> = 20.0..=400.0;

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Output {
    /// JACK if it is running, and otherwise the system's.
    #[default]
    Automatic,
    Jack,
    /// The system's default, whichever that is at the time.
    System,
    /// By its name.
    Device(String),
    None,
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct AppSettings {
    pub output: Output,
    /// In samples. Without one, the device's own.
    pub buffer_size: Option<u32>,
    /// The names of the MIDI inputs that are not listened to.
    pub ignored_inputs: BTreeSet<String>,
    pub tempo: f64,
}

impl Default for AppSettings {
    fn default() -> Self {
        Self {
            output: Output::Automatic,
            buffer_size: None,
            ignored_inputs: BTreeSet::new(),
            tempo: 120.0,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct AppStatus {
    /// The output that plays, in words.
    pub playing: Option<String>,
    /// Why there is no sound, or not the one that was asked for.
    pub problem: Option<String>,
    pub outputs: Vec<String>,
    /// Each MIDI input's name, and true if it is open.
    pub inputs: Vec<(String, bool)>,
}

#[derive(Default)]
pub struct AppState {
    pub settings: AppSettings,
    pub status: AppStatus,
    /// The window shows the list of outputs, which takes time to make.
    pub wants_outputs: bool,
}

/// The audio thread never takes its lock.
#[derive(Default)]
pub struct AppLink(Mutex<AppState>);

impl AppLink {
    pub fn lock(&self) -> MutexGuard<'_, AppState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
