//! The keys that play no note of their own: keyswitches, and the two hands of Chords.

use super::stroke::{PICKED_STRINGS, Stroke};
use crate::dsp::util::choice::{Choice, Switch};
use crate::engine::params::{Articulation, Fretboard, Patch};

const FIRST_KEYSWITCH: u8 = 12;
const LAST_CHORD_KEY: u8 = 70;
/// It lies between the hands, and does nothing.
pub const SPARE_KEY: u8 = LAST_CHORD_KEY + 1;
pub const STRUM_DOWN_KEY: u8 = 72;
pub const STRUM_UP_KEY: u8 = 74;
/// From the bass side.
const STRING_KEYS: [u8; PICKED_STRINGS] = [76, 77, 79, 81, 83, 84];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum KeyRole {
    Note,
    Keyswitch(Articulation),
    Chord,
    Stroke(Stroke),
    Unused,
}

impl KeyRole {
    pub fn of(key: u8, patch: &Patch) -> Self {
        let switch = key.checked_sub(FIRST_KEYSWITCH).filter(|_| patch.keyswitches == Switch::On);
        if let Some(&chosen) = switch.and_then(|place| Articulation::ALL.get(usize::from(place))) {
            return Self::Keyswitch(chosen);
        }
        let strum = |down_key: u8, articulation: Option<Articulation>| -> Self {
            Self::Stroke(Stroke::Strum { is_up: key != down_key, articulation })
        };
        match key {
            _ if patch.fretboard != Fretboard::Chords => Self::Note,
            ..=LAST_CHORD_KEY => Self::Chord,
            STRUM_DOWN_KEY | STRUM_UP_KEY => strum(STRUM_DOWN_KEY, None),
            73 | 75 => strum(73, Some(Articulation::PalmMute)),
            78 | 80 => strum(78, Some(Articulation::Dead)),
            _ if key == STRING_KEYS[0] => Self::Stroke(Stroke::Bass),
            82 => Self::Stroke(Stroke::Stop),
            _ => (STRING_KEYS.iter().position(|&other| other == key))
                .map_or(Self::Unused, |place| Self::Stroke(Stroke::Pick(place))),
        }
    }

    /// For a piano roll. Notes and the keys of a chord keep their own names.
    pub fn name(self) -> Option<String> {
        Some(match self {
            Self::Note | Self::Chord | Self::Unused => return None,
            Self::Keyswitch(articulation) => Articulation::NAMES[articulation.index()].to_owned(),
            Self::Stroke(Stroke::Strum { is_up, articulation }) => format!(
                "{} {}",
                articulation.map_or("Strum", |own| Articulation::NAMES[own.index()]),
                if is_up { "up" } else { "down" }
            ),
            Self::Stroke(Stroke::Bass) => "Bass string".to_owned(),
            Self::Stroke(Stroke::Pick(place)) => format!("String {}", STRING_KEYS.len() - place),
            Self::Stroke(Stroke::Stop) => "Stop".to_owned(),
        })
    }
}
