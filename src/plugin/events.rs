//! Between the framework's events and the engine's.

use super::params::HostParams;
use crate::engine::{Address, Engine, Event, Expression, LONGEST_SYSEX, Note, PER_NOTE};
use nice_plug::midi::{Channel, Key, NoteEvent, VoiceID};
use nice_plug::prelude::{PluginApi, SysExMessage};

#[derive(Clone, Debug, PartialEq)]
pub struct SysEx([u8; LONGEST_SYSEX], usize);

impl SysExMessage for SysEx {
    type Buffer = [u8; LONGEST_SYSEX];

    fn from_buffer(buffer: &[u8]) -> Option<Self> {
        let mut bytes: Self::Buffer = [0; LONGEST_SYSEX];
        bytes.get_mut(..buffer.len())?.copy_from_slice(buffer);
        Some(Self(bytes, buffer.len()))
    }

    fn as_buffer(&self) -> (Self::Buffer, usize) {
        (self.0, self.1)
    }
}

pub fn deliver(event: &NoteEvent<SysEx>, api: PluginApi, params: &HostParams, engine: &mut Engine) {
    if let NoteEvent::MidiSysEx { message: SysEx(bytes, length), .. } = event {
        engine.system_exclusive(&bytes[..*length]);
    } else if let Some(event) = translate(event, api, params) {
        engine.handle(event);
    }
}

fn translate(event: &NoteEvent<SysEx>, api: PluginApi, params: &HostParams) -> Option<Event> {
    let address = |key: Key| -> Address {
        Address {
            channel: event.channel().and_then(|channel| channel.number()),
            key: key.number(),
            id: event.voice_id().and_then(|id| id.id()),
        }
    };
    let shape = |key: Key, kind: Expression, value: f32| -> Event {
        Event::Expression { address: address(key), kind, value }
    };
    Some(match *event {
        NoteEvent::NoteOn { key, velocity, .. } => {
            Event::NoteOn { address: address(key), velocity }
        }
        NoteEvent::NoteOff { key, .. } => Event::NoteOff(address(key)),
        NoteEvent::Choke { key, .. } => Event::Choke(address(key)),
        NoteEvent::PolyTuning { key, tuning, .. } => shape(key, Expression::Tuning, tuning),
        NoteEvent::PolyVolume { key, gain, .. } => shape(key, Expression::Volume, gain),
        NoteEvent::PolyPan { key, pan, .. } => shape(key, Expression::Pan, pan),
        NoteEvent::PolyPressure { key, pressure, .. } => shape(key, Expression::Pressure, pressure),
        NoteEvent::PolyVibrato { key, vibrato, .. } => shape(key, Expression::Vibrato, vibrato),
        // nice-plug 0.4.2 delivers VST3's brightness and expression as each other.
        NoteEvent::PolyBrightness { key, brightness, .. } if api != PluginApi::Vst3 => {
            shape(key, Expression::Brightness, brightness)
        }
        NoteEvent::PolyExpression { key, expression, .. } if api == PluginApi::Vst3 => {
            shape(key, Expression::Brightness, expression)
        }
        NoteEvent::PolyModulation { poly_modulation_id, normalized_offset, .. } => {
            let param = *PER_NOTE.get(poly_modulation_id as usize)?;
            // A note's amount includes the modulation of all notes, which the patch has already.
            shape(
                Key::Wildcard,
                Expression::Offset(param),
                normalized_offset - params.modulation(param),
            )
        }
        NoteEvent::MidiChannelPressure { channel, pressure, .. } => {
            Event::Pressure { channel, value: pressure }
        }
        // Back to 14 bits, where the centre is exact whether a host sends 0.5 or 8192/16383.
        NoteEvent::MidiPitchBend { channel, value, .. } if value.is_finite() => {
            Event::Bend { channel, value: (value * 16383.0).round() as u16 }
        }
        NoteEvent::MidiCC { channel, cc, value, .. } if value.is_finite() => {
            Event::Controller { channel, number: cc, value: (value * 127.0).round() as u8 }
        }
        _ => return None,
    })
}

pub fn ending(note: Note, timing: u32) -> NoteEvent<SysEx> {
    let voice_id: VoiceID = note.id.map_or(VoiceID::Wildcard, VoiceID::ID);
    NoteEvent::VoiceTerminated {
        timing,
        voice_id,
        channel: Channel::Number(note.channel),
        key: Key::Number(note.key),
    }
}
