//! The pitch of each key, and what changes it: MIDI Tuning Standard messages, and an MTS-ESP master.

use super::channel::CHANNELS;
use crate::dsp::util::hz_to_pitch;
use crate::engine::params::{KEYS, KeyPitches};

/// The frequency of each key in Hz, or 0 if it has none.
#[derive(Clone, PartialEq)]
pub struct MasterTuning {
    pub shared: [f64; KEYS],
    /// For the channels that have one of their own.
    pub channels: [Option<[f64; KEYS]>; CHANNELS],
}

impl MasterTuning {
    pub const SILENT: Self = Self { shared: [0.0; KEYS], channels: [None; CHANNELS] };

    pub fn pitch(&self, channel: u8, key: u8) -> Option<f64> {
        let own: Option<&[f64; KEYS]> = self.channels[usize::from(channel) % CHANNELS].as_ref();
        let hz: f64 = own.unwrap_or(&self.shared)[usize::from(key) % KEYS];
        (hz > 0.0).then(|| hz_to_pitch(hz))
    }
}

/// What tuning messages have asked for, over the scale in force.
pub struct MtsTuning {
    keys: KeyPitches,
    /// For each channel, the offset of C, C♯ and so on.
    octaves: [[f64; 12]; CHANNELS],
    fine: f64,
    coarse: f64,
    /// It stands in for all that, and for the scale.
    pub master: Option<MasterTuning>,
    /// For each channel, a bit for each key that the master leaves out.
    pub skipped: [u128; CHANNELS],
}

impl Default for MtsTuning {
    fn default() -> Self {
        Self {
            keys: [None; KEYS],
            octaves: Default::default(),
            fine: 0.0,
            coarse: 0.0,
            master: None,
            skipped: [0; CHANNELS],
        }
    }
}

/// 14 bits, from 0 up to nearly 1.
fn fraction(high: u8, low: u8) -> f64 {
    (f64::from(high) * 128.0 + f64::from(low)) / 16384.0
}

impl MtsTuning {
    pub fn pitch(&self, scale: &KeyPitches, channel: u8, key: u8) -> Option<f64> {
        if let Some(master) = &self.master {
            return master.pitch(channel, key);
        }
        let key: usize = usize::from(key) % KEYS;
        Some(
            self.keys[key].or(scale[key])?
                + self.octaves[usize::from(channel) % CHANNELS][key % 12]
                + self.fine
                + self.coarse,
        )
    }

    /// The same for a note that is about to start, which a key that the master leaves out does not.
    pub fn starting_pitch(&self, scale: &KeyPitches, channel: u8, key: u8) -> Option<f64> {
        let is_skipped: bool =
            self.skipped[usize::from(channel) % CHANNELS] >> (key & 127) & 1 == 1;
        self.pitch(scale, channel, key).filter(|_| !is_skipped)
    }

    /// A scale that the player loads replaces what messages have set.
    pub fn clear_scale(&mut self) {
        self.keys = [None; KEYS];
        self.octaves = Default::default();
    }

    /// Takes a SysEx message with or without its F0 and F7. Any device, bank and program number
    /// is obeyed, since there is one tuning.
    pub fn receive(&mut self, message: &[u8]) {
        let message: &[u8] = message.strip_prefix(&[0xF0]).unwrap_or(message);
        let message: &[u8] = message.strip_suffix(&[0xF7]).unwrap_or(message);
        let [0x7E | 0x7F, _device, body @ ..] = message else { return };
        match *body {
            _ if !body.is_ascii() => {}
            [4, 3, low, high] => self.fine = 2.0 * fraction(high, low) - 1.0,
            [4, 4, _, high] => self.coarse = f64::from(high) - 64.0,
            [8, 1, _, ref dump @ ..] | [8, 4, _, _, ref dump @ ..] => {
                // A name of 16 letters comes first. The checksum is ignored, as senders disagree on it.
                for (key, pitch) in
                    dump.get(16..16 + 3 * KEYS).unwrap_or_default().chunks_exact(3).enumerate()
                {
                    self.set_key(key, pitch);
                }
            }
            [8, 2, _, count, ref changes @ ..] | [8, 7, _, _, count, ref changes @ ..] => {
                for change in changes.chunks_exact(4).take(count.into()) {
                    self.set_key(change[0].into(), &change[1..]);
                }
            }
            [8, 8, a, b, c, ref cents @ ..] if cents.len() == 12 => {
                self.set_octave(
                    [a, b, c],
                    std::array::from_fn(|n| (f64::from(cents[n]) - 64.0) / 100.0),
                );
            }
            [8, 9, a, b, c, ref pairs @ ..] if pairs.len() == 24 => {
                self.set_octave(
                    [a, b, c],
                    std::array::from_fn(|n| 2.0 * fraction(pairs[2 * n], pairs[2 * n + 1]) - 1.0),
                );
            }
            _ => {}
        }
    }

    fn set_key(&mut self, key: usize, pitch: &[u8]) {
        // All ones means "no change".
        if pitch != [127; 3] {
            self.keys[key] = Some(f64::from(pitch[0]) + fraction(pitch[1], pitch[2]));
        }
    }

    fn set_octave(&mut self, mask: [u8; 3], offsets: [f64; 12]) {
        let mask: u32 = mask.into_iter().fold(0, |bits, byte| bits << 7 | u32::from(byte));
        for channel in (0..CHANNELS).filter(|channel| mask >> channel & 1 == 1) {
            self.octaves[channel] = offsets;
        }
    }
}
