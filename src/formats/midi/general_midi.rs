//! What a General MIDI, Roland GS or Yamaha XG sound module does beyond playing notes.

use crate::engine::Event;

const PARTS: usize = 16;
const DRUM_PART: usize = 9;
const BANK_SELECT: u8 = 0;
const VOLUME: u8 = 7;
const PAN: u8 = 10;
/// Of a shift or a tuning of seven bits.
const CENTRE: f32 = 64.0;
/// 0 cents in master tuning, which counts tenths of a cent in four nibbles.
const IN_TUNE: [u8; 4] = [0, 4, 0, 0];

/// What a message asks of the instrument.
pub enum Command {
    Reset,
    /// A linear gain.
    MasterVolume(f32),
    /// A channel, and its semitones.
    BendRange(u8, f32),
    Event(Event),
}

#[derive(Clone, Copy)]
struct Part {
    channel: u8,
    is_drums: bool,
    /// In semitones, like `scale`, which starts at C.
    key_shift: f32,
    scale: [f32; 12],
}

/// The settings that GS and XG share, under different addresses.
enum Setting {
    TuningNibble(usize),
    MasterVolume,
    MasterKeyShift,
    Part(usize, PartSetting),
}

enum PartSetting {
    Channel,
    Drums,
    KeyShift,
    Controller(u8),
    Scale(usize),
    BendRange,
}

fn gs_setting(selector: [u8; 3]) -> Option<Setting> {
    use PartSetting::*;
    let [0x40, block, offset] = selector else { return None };
    // Roland numbers part 10 first.
    let part: usize = match usize::from(block & 15) {
        0 => DRUM_PART,
        number @ 1..=9 => number - 1,
        number => number,
    };
    Some(match (block, offset) {
        (0, 0..4) => Setting::TuningNibble(offset.into()),
        (0, 4) => Setting::MasterVolume,
        (0, 5) => Setting::MasterKeyShift,
        (0x10..0x20, 0x02) => Setting::Part(part, Channel),
        (0x10..0x20, 0x15) => Setting::Part(part, Drums),
        (0x10..0x20, 0x16) => Setting::Part(part, KeyShift),
        (0x10..0x20, 0x19) => Setting::Part(part, Controller(VOLUME)),
        (0x10..0x20, 0x1C) => Setting::Part(part, Controller(PAN)),
        (0x10..0x20, 0x40..0x4C) => Setting::Part(part, Scale(usize::from(offset - 0x40))),
        (0x20..0x30, 0x10) => Setting::Part(part, BendRange),
        _ => return None,
    })
}

fn xg_setting(selector: [u8; 3]) -> Option<Setting> {
    use PartSetting::*;
    let part: usize = selector[1].into();
    Some(match selector {
        [0, 0, offset @ 0..4] => Setting::TuningNibble(offset.into()),
        [0, 0, 4] => Setting::MasterVolume,
        [0, 0, 6] => Setting::MasterKeyShift,
        [8, 0..16, 0x04] => Setting::Part(part, Channel),
        [8, 0..16, 0x07] => Setting::Part(part, Drums),
        [8, 0..16, 0x08] => Setting::Part(part, KeyShift),
        [8, 0..16, 0x0B] => Setting::Part(part, Controller(VOLUME)),
        [8, 0..16, 0x0E] => Setting::Part(part, Controller(PAN)),
        [8, 0..16, 0x23] => Setting::Part(part, BendRange),
        [8, 0..16, offset @ 0x41..0x4D] => Setting::Part(part, Scale(usize::from(offset - 0x41))),
        _ => return None,
    })
}

/// On the curve of CC 7.
fn master_volume(steps: f32) -> Command {
    Command::MasterVolume((steps / 127.0).min(1.0).powi(2))
}

/// The state of the module behind one port.
#[derive(Clone)]
pub struct SoundModule {
    parts: [Part; PARTS],
    is_xg: bool,
    tuning: [u8; 4],
    key_shift: f32,
}

impl Default for SoundModule {
    fn default() -> Self {
        let part = |index: usize| -> Part {
            Part {
                channel: index as u8,
                is_drums: index == DRUM_PART,
                key_shift: 0.0,
                scale: [0.0; 12],
            }
        };
        Self { parts: std::array::from_fn(part), is_xg: false, tuning: IN_TUNE, key_shift: 0.0 }
    }
}

impl SoundModule {
    fn parts_on(&self, channel: u8) -> impl Iterator<Item = &Part> {
        self.parts.iter().filter(move |part| part.channel == channel)
    }

    pub fn is_drums(&self, channel: u8) -> bool {
        self.parts_on(channel).any(|part| part.is_drums)
    }

    /// The semitones that the module adds to a key.
    pub fn detune(&self, channel: u8, key: u8) -> f32 {
        let tenths = |nibbles: [u8; 4]| -> f32 {
            nibbles.into_iter().fold(0.0, |sum, nibble| 16.0 * sum + f32::from(nibble & 15))
        };
        let part: Option<&Part> = self.parts_on(channel).next();
        (tenths(self.tuning) - tenths(IN_TUNE)) / 1000.0
            + self.key_shift
            + part.map_or(0.0, |part| part.key_shift + part.scale[usize::from(key % 12)])
    }

    /// Follows the banks that hold drums in General MIDI 2 and in XG.
    pub fn control(&mut self, channel: u8, number: u8, value: u8) {
        let is_drums: bool = match (number, value) {
            (BANK_SELECT, 120 | 121) => value == 120,
            (BANK_SELECT, _) if self.is_xg => value >= 126,
            _ => return,
        };
        let parts = self.parts.iter_mut().filter(|part| part.channel == channel);
        parts.for_each(|part| part.is_drums = is_drums);
    }

    /// Any device number is obeyed, and checksums are not checked.
    pub fn system_exclusive(&mut self, message: &[u8], mut send: impl FnMut(Command)) {
        let mut write =
            |find: fn([u8; 3]) -> Option<Setting>, [high, middle, low]: [u8; 3], data: &[u8]| {
                for (offset, &value) in (low..128).zip(data) {
                    let setting: Option<Setting> = find([high, middle, offset]);
                    setting
                        .and_then(|setting| self.set(setting, value))
                        .into_iter()
                        .for_each(&mut send);
                }
            };
        match *message {
            _ if !message.is_ascii() => {}
            [0x7E, _, 9, 1..=3]
            | [0x41, _, 0x42, 0x12, 0x40 | 0, 0, 0x7F, 0 | 1, ..]
            | [0x43, 0x10..0x20, 0x4C, 0, 0, 0x7E | 0x7F, 0] => {
                *self = Self { is_xg: message[0] == 0x43, ..Self::default() };
                send(Command::Reset);
            }
            [0x7F, _, 4, 1, low, high] => {
                send(master_volume(f32::from(high) + f32::from(low) / 128.0))
            }
            [0x41, _, 0x42, 0x12, high, middle, low, ref data @ .., _] => {
                write(gs_setting, [high, middle, low], data)
            }
            // The second is a bulk dump.
            [0x43, 0x10..0x20, 0x4C, high, middle, low, ref data @ ..]
            | [0x43, 0..0x10, 0x4C, _, _, high, middle, low, ref data @ .., _] => {
                write(xg_setting, [high, middle, low], data)
            }
            _ => {}
        }
    }

    fn set(&mut self, setting: Setting, value: u8) -> Option<Command> {
        let shift: f32 = f32::from(value) - CENTRE;
        match setting {
            Setting::TuningNibble(index) => self.tuning[index] = value,
            Setting::MasterVolume => return Some(master_volume(value.into())),
            Setting::MasterKeyShift => self.key_shift = shift,
            Setting::Part(index, setting) => {
                let part: &mut Part = &mut self.parts[index];
                let channel: u8 = part.channel;
                match setting {
                    PartSetting::Channel => part.channel = value,
                    PartSetting::Drums => part.is_drums = value > 0,
                    PartSetting::KeyShift => part.key_shift = shift,
                    PartSetting::Scale(step) => part.scale[step] = shift / 100.0,
                    // A pan of 0 asks for a random place.
                    PartSetting::Controller(PAN) if value == 0 => {}
                    // A part can be switched off by giving it no channel.
                    _ if usize::from(channel) >= PARTS => {}
                    PartSetting::Controller(number) => {
                        return Some(Command::Event(Event::Controller { channel, number, value }));
                    }
                    PartSetting::BendRange => {
                        return Some(Command::BendRange(channel, shift.clamp(-24.0, 24.0)));
                    }
                }
            }
        }
        None
    }
}
