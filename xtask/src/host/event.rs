//! What a host can send.

use crate::plugin_host::Playhead;
use clack_host::events::Match;
use clack_host::events::event_types::*;
use clack_host::events::{
    EventFlags,
    event_types::{TransportEvent, TransportFlags},
};
use clack_host::prelude::*;
use clack_host::utils::{BeatTime, SecondsTime};

/// A note's address. −1 is a wildcard, or for the id, none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Note {
    pub channel: i16,
    pub key: i16,
    pub id: i32,
}

impl Note {
    pub const ANY: Self = Self { channel: -1, key: -1, id: -1 };

    pub const fn key(key: i16) -> Self {
        Self { channel: 0, key, id: -1 }
    }

    pub const fn id(id: i32) -> Self {
        Self { id, ..Self::ANY }
    }

    fn pckn(self) -> Pckn {
        let part =
            |value: i16| -> Match<u16> { u16::try_from(value).map_or(Match::All, Match::Specific) };
        Pckn::new(
            0_u16,
            part(self.channel),
            part(self.key),
            u32::try_from(self.id).map_or(Match::All, Match::Specific),
        )
    }
}

#[derive(Clone, Debug)]
pub enum Event {
    On(Note, f64),
    Off(Note),
    Choke(Note),
    Midi([u8; 3]),
    Expression(Note, NoteExpressionType, f64),
    Value(ClapId, f64),
    /// A parameter, by its id, modulated for some notes.
    Modulation(&'static str, Note, f64),
    SysEx(Vec<u8>),
}

impl Event {
    /// A key struck at velocity 100.
    pub fn on(key: i16) -> Self {
        Self::On(Note::key(key), f64::from(100.0_f32 / 127.0))
    }

    pub fn off(key: i16) -> Self {
        Self::Off(Note::key(key))
    }

    pub fn controller(number: u8, value: u8) -> Self {
        Self::Midi([0xB0, number, value])
    }

    /// `amount` is −1 to 1.
    pub fn bend(amount: f64) -> Self {
        let value: u16 = ((amount + 1.0) * 8192.0).round().min(16383.0) as u16;
        Self::Midi([0xE0, (value & 127) as u8, (value >> 7) as u8])
    }

    pub(super) fn push(&self, time: u32, buffer: &mut EventBuffer) {
        match *self {
            Self::On(note, velocity) => buffer.push(&NoteOnEvent::new(time, note.pckn(), velocity)),
            Self::Off(note) => buffer.push(&NoteOffEvent::new(time, note.pckn(), 0.0)),
            Self::Choke(note) => buffer.push(&NoteChokeEvent::new(time, note.pckn())),
            Self::Midi(data) => buffer.push(&MidiEvent::new(time, 0, data)),
            Self::Expression(note, kind, value) => {
                buffer.push(&NoteExpressionEvent::new(time, note.pckn(), kind, value))
            }
            Self::Modulation(param, note, amount) => {
                buffer.push(&ParamModEvent::new(time, super::clap_id(param), note.pckn(), amount))
            }
            // SAFETY: the buffer keeps only a pointer; the event outlives the call that it is pushed for.
            Self::SysEx(ref bytes) => buffer.push(&unsafe { MidiSysExEvent::new(time, 0, bytes) }),
            Self::Value(id, value) => {
                buffer.push(&ParamValueEvent::new(time, id, Pckn::match_all(), value))
            }
        }
    }
}

pub fn transport(playhead: Playhead) -> TransportEvent {
    let Playhead { is_playing, beats, seconds, tempo, tempo_step, bar, looped } = playhead;
    let mut flags: TransportFlags = TransportFlags::HAS_TEMPO
        | TransportFlags::HAS_BEATS_TIMELINE
        | TransportFlags::HAS_SECONDS_TIMELINE
        | TransportFlags::HAS_TIME_SIGNATURE;
    flags.set(TransportFlags::IS_PLAYING, is_playing);
    flags.set(TransportFlags::IS_LOOP_ACTIVE, looped.is_some());
    let [loop_start_beats, loop_end_beats] = looped.unwrap_or_default().map(BeatTime::from_float);
    let unknown = SecondsTime::from_int(0);
    TransportEvent {
        header: EventHeader::new_core(0, EventFlags::empty()),
        flags,
        song_pos_beats: BeatTime::from_float(beats),
        song_pos_seconds: SecondsTime::from_float(seconds),
        tempo,
        tempo_inc: tempo_step,
        loop_start_beats,
        loop_end_beats,
        loop_start_seconds: unknown,
        loop_end_seconds: unknown,
        bar_start: BeatTime::from_float(bar.0),
        bar_number: 0,
        time_signature_numerator: bar.1,
        time_signature_denominator: 4,
    }
}
