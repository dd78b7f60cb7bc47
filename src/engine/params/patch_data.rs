//! The parts of a sound that are no parameter.

use super::choices::Outline;
use super::pattern::Pattern;
use super::routing::Routing;
use super::strings::Strings;
use super::voicing::Voicing;
use crate::dsp::effects::body_curve::BODY_BANDS;
use crate::dsp::effects::body_modes::Modes;
use crate::dsp::exciter::wavetable::DRAWN_POINTS;

pub const KEYS: usize = 128;
/// In semitones, where 69 is 440 Hz. A key without a pitch is silent.
pub type KeyPitches = [Option<f64>; KEYS];

#[derive(Clone, Debug, PartialEq)]
pub struct PatchData {
    /// The Drawn excitation, in ±1.
    pub drawn: [f32; DRAWN_POINTS],
    /// The Matched body, in dB.
    pub body: [f32; BODY_BANDS],
    /// Its modes.
    pub modes: Modes,
    pub voicing: Voicing,
    pub strings: Strings,
    pub pattern: Pattern,
    pub routing: Routing,
    pub outline: Outline,
    pub scale: KeyPitches,
}

impl Default for PatchData {
    /// The shape of a string pulled aside at a fifth of its length.
    fn default() -> Self {
        let height = |place: f32| -> f32 { (place / 0.2).min((1.0 - place) / 0.8) };
        Self {
            body: [0.0; BODY_BANDS],
            modes: Modes::new(),
            voicing: Voicing::default(),
            strings: Strings::default(),
            pattern: Pattern::default(),
            routing: Routing::default(),
            outline: Outline::Bare,
            scale: std::array::from_fn(|key| Some(key as f64)),
            drawn: std::array::from_fn(|n| height(n as f32 / DRAWN_POINTS as f32)),
        }
    }
}
