//! All the channels, and how MPE zones join them.

use super::channel::{CHANNELS, Channel, ZoneRpn};
use crate::dsp::util::choice::Switch;
use crate::engine::params::{Fretboard, Patch};

/// The master channels of the lower and the upper zone.
const MASTERS: [u8; 2] = [0, 15];

/// What one finger does on an MPE member channel. It stops counting when its key comes up, since
/// the channel then passes to another note.
#[derive(Clone, Copy, Default)]
pub struct MpeExpression {
    /// In semitones.
    pub bend: f64,
    pub pressure: f64,
    pub brightness: f64,
    pub slide: f64,
}

#[derive(Default)]
pub struct MidiState {
    channels: [Channel; CHANNELS],
    /// The member channels of each zone, once a controller has said so.
    configured: Option<[u8; 2]>,
    /// RPNs 1 and 2 add to Fine Tune and Transpose, and do not stand in for them.
    pub rpn_tuning_adds: bool,
}

impl MidiState {
    pub fn reset(&mut self) {
        self.channels = self.channels.map(|old| {
            let mut channel = Channel::default();
            channel.rpns = old.rpns;
            channel
        });
    }

    pub fn forget_messages(&mut self) {
        *self = Self { rpn_tuning_adds: self.rpn_tuning_adds, ..Self::default() };
    }

    /// A parameter that moves takes back control from the message that overrode it.
    pub fn drop_overrides(&mut self, old: &Patch, new: &Patch) {
        fn clear<T>(value: &mut Option<T>, moved: bool) {
            if moved {
                *value = None;
            }
        }
        clear(&mut self.configured, old.mpe != new.mpe);
        for number in 0..CHANNELS as u8 {
            let is_member: bool = self.master(number, new) != number;
            let channel: &mut Channel = self.channel_mut(number);
            let range_moved: bool = if is_member {
                old.mpe_bend_range != new.mpe_bend_range
            } else {
                old.bend_range != new.bend_range
            };
            clear(&mut channel.rpns.bend_range, range_moved);
            clear(&mut channel.rpns.fine_tune, old.fine_tune != new.fine_tune);
            clear(&mut channel.rpns.transpose, old.transpose != new.transpose);
            clear(&mut channel.rpns.vibrato_depth, old.vibrato_depth != new.vibrato_depth);
            clear(&mut channel.glide_ms, old.glide != new.glide);
            clear(&mut channel.portamento, old.glide != new.glide);
            clear(&mut channel.mono, old.play_mode != new.play_mode);
        }
    }

    pub fn channel(&self, number: u8) -> &Channel {
        &self.channels[usize::from(number) % CHANNELS]
    }

    pub fn channel_mut(&mut self, number: u8) -> &mut Channel {
        &mut self.channels[usize::from(number) % CHANNELS]
    }

    /// The number of member channels in the lower and the upper zone. Channels that are strings
    /// form no zone.
    fn members(&self, patch: &Patch) -> [u8; 2] {
        if patch.fretboard == Fretboard::Channels {
            return [0; 2];
        }
        self.configured.unwrap_or([if patch.mpe == Switch::On { 15 } else { 0 }, 0])
    }

    pub fn has_zone(&self, patch: &Patch) -> bool {
        self.members(patch) != [0; 2]
    }

    /// The channel whose pedals and wheels act on this one: its zone's master, or else itself.
    pub fn master(&self, channel: u8, patch: &Patch) -> u8 {
        let [lower, upper] = self.members(patch);
        if lower > 0 && channel <= lower {
            MASTERS[0]
        } else if upper > 0 && channel >= 15 - upper {
            MASTERS[1]
        } else {
            channel
        }
    }

    pub fn member_expression(&self, number: u8, patch: &Patch) -> MpeExpression {
        if self.master(number, patch) == number {
            return MpeExpression::default();
        }
        let Channel { bend, pressure, brightness, slide, rpns, .. } = *self.channel(number);
        MpeExpression {
            bend: bend * rpns.bend_range.unwrap_or(f64::from(patch.mpe_bend_range)),
            pressure,
            brightness,
            slide,
        }
    }

    pub fn control(&mut self, channel: u8, number: u8, value: u8, patch: &Patch) {
        match self.channel_mut(channel).control(number, value) {
            Some(ZoneRpn::BendRange) if self.master(channel, patch) != channel => {
                let master: u8 = self.master(channel, patch);
                let range: Option<f64> = self.channel(channel).rpns.bend_range;
                self.in_zone(master, patch, |other, number| {
                    if number != master {
                        other.rpns.bend_range = range;
                    }
                });
            }
            Some(ZoneRpn::ZoneMembers(count)) if MASTERS.contains(&channel) => {
                let zone: usize = usize::from(channel == MASTERS[1]);
                let mut members: [u8; 2] = self.members(patch);
                members[zone] = count.min(15);
                // The newer zone takes what it needs from the other.
                if count > 0 {
                    members[1 - zone] = members[1 - zone].min(14_u8.saturating_sub(count));
                }
                self.configured = Some(members);
                self.in_zone(channel, patch, |other, _| {
                    other.rpns.bend_range = None;
                    other.bend = 0.0;
                    other.pressure = 0.0;
                    (other.brightness, other.slide) = (0.0, 0.0);
                });
            }
            _ if number == 121 => self.in_zone(channel, patch, |other, _| {
                other.control(number, value);
            }),
            _ if number >= 126 => {
                let master: u8 = self.master(channel, patch);
                self.channel_mut(master).mono = self.channel(channel).mono;
            }
            _ => {}
        }
    }

    fn in_zone(&mut self, master: u8, patch: &Patch, action: impl Fn(&mut Channel, u8)) {
        for number in 0..CHANNELS as u8 {
            if self.master(number, patch) == master {
                action(self.channel_mut(number), number);
            }
        }
    }
}
