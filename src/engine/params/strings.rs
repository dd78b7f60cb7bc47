//! The strings of the fretboard.

use arrayvec::ArrayVec;

pub const MAX_OPEN_STRINGS: usize = 12;
/// Counted from the capo.
pub const FRETS: u8 = 22;
pub const MAX_CAPO: u8 = 12;
/// Leaves room for the capo and the frets below key 128.
pub const HIGHEST_OPEN_KEY: u8 = 127 - FRETS - MAX_CAPO;

#[derive(Clone, Debug, PartialEq)]
pub struct Strings {
    /// The keys without the capo, from the bass side. There is at least one, and the last is string 1.
    pub keys: ArrayVec<u8, MAX_OPEN_STRINGS>,
    pub capo: u8,
}

impl Default for Strings {
    /// A guitar in standard tuning.
    fn default() -> Self {
        Self { keys: [40, 45, 50, 55, 59, 64].into_iter().collect(), capo: 0 }
    }
}

impl Strings {
    pub fn count(&self) -> usize {
        self.keys.len()
    }

    /// With the capo. Strings are counted from 0 on the bass side.
    pub fn open_key(&self, string: usize) -> Option<u8> {
        self.keys.get(string).map(|key| key + self.capo)
    }

    /// Where a string plays `key`, if it reaches it.
    pub fn fret(&self, string: usize, key: u8) -> Option<u8> {
        key.checked_sub(self.open_key(string)?).filter(|&fret| fret <= FRETS)
    }

    pub fn lowest_fret(&self, key: u8) -> Option<u8> {
        (0..self.count()).filter_map(|string| self.fret(string, key)).min()
    }

    /// The string of a MIDI channel that is counted from 0.
    pub fn of_channel(&self, channel: u8) -> Option<usize> {
        self.count().checked_sub(usize::from(channel) + 1)
    }
}
