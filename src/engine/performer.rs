//! Turns what the player does into plucks and releases.

use super::bank::Bank;
use super::bus::Bus;
use super::channel::{CHANNELS, Channel};
use super::event::{Address, Event, Note};
use super::patch::Patch;
use super::voice::Voice;

const SUSTAIN_PEDAL: u8 = 64;
pub const ALL_SOUND_OFF: u8 = 120;
const ALL_NOTES_OFF: u8 = 123;

#[derive(Default)]
pub struct Performer {
    channels: [Channel; CHANNELS],
}

impl Performer {
    pub fn reset(&mut self) {
        *self = Self::default();
    }

    pub fn channels(&self) -> &[Channel; CHANNELS] {
        &self.channels
    }

    pub fn handle(&mut self, event: Event, patch: &Patch, bank: &mut Bank, bus: &mut Bus) {
        match event {
            Event::NoteOn { address, velocity } => {
                let Some(key) = address.key.filter(|&key| key < 128) else { return };
                let note: Note =
                    Note { channel: address.channel.unwrap_or(0) % 16, key, id: address.id };
                let velocity: f32 = if velocity.is_nan() { 0.0 } else { velocity.clamp(0.0, 1.0) };
                bank.stop(bus, |voice| voice.is_replucked_by(note));
                bank.pluck(note, velocity, patch.voices as usize, bus);
            }
            Event::NoteOff(address) => bank.each(address, Voice::key_up),
            Event::Expression { address, kind, value } => {
                bank.each(address, |voice| voice.express(kind, value))
            }
            Event::Choke(address) => bank.stop(bus, |voice| address.matches(voice.note)),
            Event::Pressure { channel, value } => {
                self.channels[usize::from(channel % 16)].pressure =
                    if value.is_nan() { 0.0 } else { value.clamp(0.0, 1.0) };
                bank.reconsider();
            }
            Event::Bend { channel, value } => {
                self.channels[usize::from(channel % 16)].set_bend(value);
                bank.reconsider();
            }
            Event::Controller { channel, number, value } => match number {
                SUSTAIN_PEDAL => {
                    self.channels[usize::from(channel % 16)].pedal = value >= 64;
                    bank.reconsider();
                }
                ALL_SOUND_OFF => bank.stop(bus, |voice| voice.note.channel == channel),
                ALL_NOTES_OFF => bank.each(Address::channel(channel), Voice::key_up),
                _ => {}
            },
        }
    }
}
