//! From the framework's events to the engine's.

use crate::engine::{Address, Event, Expression};
use nice_plug::midi::{Channel, Key, NoteEvent, VoiceID};

fn address(id: VoiceID, channel: Channel, key: Key) -> Address {
    Address { channel: channel.number(), key: key.number(), id: id.id() }
}

pub fn translate(event: &NoteEvent<()>) -> Option<Event> {
    Some(match *event {
        NoteEvent::NoteOn { voice_id, channel, key, velocity, .. } => {
            Event::NoteOn { address: address(voice_id, channel, key), velocity }
        }
        NoteEvent::NoteOff { voice_id, channel, key, .. } => {
            Event::NoteOff(address(voice_id, channel, key))
        }
        NoteEvent::Choke { voice_id, channel, key, .. } => {
            Event::Choke(address(voice_id, channel, key))
        }
        NoteEvent::PolyTuning { voice_id, channel, key, tuning, .. } => Event::Expression {
            address: address(voice_id, channel, key),
            kind: Expression::Tuning,
            value: tuning,
        },
        NoteEvent::PolyVolume { voice_id, channel, key, gain, .. } => Event::Expression {
            address: address(voice_id, channel, key),
            kind: Expression::Volume,
            value: gain,
        },
        NoteEvent::PolyPressure { voice_id, channel, key, pressure, .. } => Event::Expression {
            address: address(voice_id, channel, key),
            kind: Expression::Pressure,
            value: pressure,
        },
        NoteEvent::MidiChannelPressure { channel, pressure, .. } => {
            Event::Pressure { channel, value: pressure }
        }
        // Back to 14 bits, where the centre is exact whether a host sends 0.5 or 8192/16383.
        NoteEvent::MidiPitchBend { channel, value, .. } if value.is_finite() => {
            Event::Bend { channel, value: (value * 16383.0).round() as u16 }
        }
        NoteEvent::MidiCC { channel, cc, value, .. } if value.is_finite() => {
            Event::Controller { channel, number: cc, value: (value.min(1.0) * 127.0).round() as u8 }
        }
        _ => return None,
    })
}
