//! What a player can do.

use crate::engine::params::Param;

/// Names one note or many: a missing part matches anything.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct NoteSelector {
    pub channel: Option<u8>,
    pub key: Option<u8>,
    pub id: Option<i32>,
}

/// How a host names one note.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct NoteAddress {
    pub channel: u8,
    pub key: u8,
    pub id: Option<i32>,
}

impl From<NoteAddress> for NoteSelector {
    fn from(note: NoteAddress) -> Self {
        Self { channel: Some(note.channel), key: Some(note.key), id: note.id }
    }
}

impl NoteSelector {
    /// A note that came without an id answers to its key, whatever id is named with it.
    pub fn matches(&self, note: NoteAddress) -> bool {
        let same_id: bool = match (self.id, note.id) {
            (Some(wanted), Some(id)) => wanted == id,
            (Some(_), None) => self.key.is_some(),
            (None, _) => true,
        };
        same_id
            && self.channel.is_none_or(|channel| channel == note.channel)
            && self.key.is_none_or(|key| key == note.key)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// `velocity` is 0–1.
    NoteOn {
        selector: NoteSelector,
        velocity: f32,
    },
    NoteOff(NoteSelector),
    /// Stops notes at once, pedal or not.
    Choke(NoteSelector),
    Expression {
        selector: NoteSelector,
        kind: Expression,
        value: f32,
    },
    /// Channel aftertouch, 0–1.
    Pressure {
        channel: u8,
        value: f32,
    },
    /// `value` has 14 bits, with the centre at 8192.
    Bend {
        channel: u8,
        value: u16,
    },
    Controller {
        channel: u8,
        number: u8,
        value: u8,
    },
}

impl Event {
    /// As `from_midi`, for a message of its own length.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        Self::from_midi(&[0, 1, 2].map(|n| bytes.get(n).copied().unwrap_or(0)))
    }

    /// A MIDI message, padded to three bytes, if it means anything to the instrument.
    pub fn from_midi(message: &[u8]) -> Option<Self> {
        let &[status, first @ 0..128, second @ 0..128] = message else { return None };
        let channel: u8 = status & 0x0F;
        let selector = NoteSelector { channel: Some(channel), key: Some(first), id: None };
        match status & 0xF0 {
            0x90 if second > 0 => {
                Some(Self::NoteOn { selector, velocity: f32::from(second) / 127.0 })
            }
            0x80 | 0x90 => Some(Self::NoteOff(selector)),
            0xA0 => Some(Self::Expression {
                selector,
                kind: Expression::Pressure,
                value: f32::from(second) / 127.0,
            }),
            0xD0 => Some(Self::Pressure { channel, value: f32::from(first) / 127.0 }),
            0xB0 => Some(Self::Controller { channel, number: first, value: second }),
            0xE0 => Some(Self::Bend { channel, value: u16::from(second) << 7 | u16::from(first) }),
            _ => None,
        }
    }
}

/// A way to shape one note.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Expression {
    /// In semitones.
    Tuning,
    /// In semitones, on top of `Tuning`: what a VST3 note-on brings along.
    Detune,
    /// A linear gain, up to 4.
    Volume,
    /// −1 to 1.
    Pan,
    /// 0–1, like the next two. For this one, 0.5 changes nothing.
    Brightness,
    Pressure,
    Vibrato,
    /// Added to the unmodulated position, 0–1, of a parameter.
    Offset(Param),
}
