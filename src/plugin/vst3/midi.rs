//! The hidden parameters through which VST3 delivers MIDI controllers (`IMidiMapping`).
//!
//! They stand for messages and not for settings, yet hosts read them, store them, and write back
//! what they read or the default. So both are a value that means "no message".
//!
//! Test: `vst3::writing_back_the_hidden_parameters_changes_nothing`.

use crate::engine::Event;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{ParamID, ParamValue};

/// Internal of nice-plug: for each channel it has the 128 controllers, then pressure, then pitch bend,
/// with ids that end below 2³¹.
const PER_CHANNEL: u32 = 130;
const PRESSURE: u8 = 128;
const BEND: u8 = 129;
pub const PARAM_COUNT: u32 = 16 * PER_CHANNEL;
const FIRST_ID: ParamID = (1 << 31) - PARAM_COUNT;

/// No message of 7 or 14 bits has this value. It is exact in an `f32`, and in the middle in case a
/// host rounds it.
pub const NO_MESSAGE: ParamValue = 0.5 + 1.0 / 65536.0;
/// Enough for a value stored with six decimals, and well short of the nearest pitch bend.
const TOLERANCE: ParamValue = 2e-6;

const PAN: u8 = 10;
const BRIGHTNESS: u8 = 74;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct MidiParam {
    pub channel: u8,
    pub number: u8,
}

impl MidiParam {
    pub fn from_id(id: ParamID) -> Option<Self> {
        let index: u32 = id.checked_sub(FIRST_ID).filter(|&index| index < PARAM_COUNT)?;
        Some(Self { channel: (index / PER_CHANNEL) as u8, number: (index % PER_CHANNEL) as u8 })
    }

    pub fn message(self, value: ParamValue) -> Option<Event> {
        let Self { channel, number } = self;
        // Songs saved with version 0.1 hold 0.5 for all. That lies between two 7-bit values, and
        // counts only where it is the centre.
        let is_stored: bool = value == 0.5 && ![PAN, BRIGHTNESS, BEND].contains(&number);
        if is_stored || !value.is_finite() || (value - NO_MESSAGE).abs() < TOLERANCE {
            return None;
        }
        let value: f64 = value.clamp(0.0, 1.0);
        Some(match number {
            PRESSURE => Event::Pressure { channel, value: value as f32 },
            // The centre is exact whether a host sends 0.5 or 8192/16383.
            BEND => Event::Bend { channel, value: (value * 16383.0).round() as u16 },
            _ => Event::Controller { channel, number, value: (value * 127.0).round() as u8 },
        })
    }
}
