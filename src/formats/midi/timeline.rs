//! The tracks of a MIDI file as one stream of messages in time. Nothing is held but the file itself.

use super::smf::{Division, Smf, TrackChunk};
use super::track::{Item, PortName, SYSEX_END, SYSEX_START, Track};
use crate::engine::{Span, Transport};
use anyhow::{Result, ensure};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// 120 beats a minute.
const FIRST_TEMPO: u32 = 500_000;
/// A track that has lost its end goes on for this long, so that its last notes are heard.
const BROKEN_OFF_S: f64 = 0.5;
/// Each takes an engine of its own.
const MAX_PORTS: usize = 64;

#[derive(Clone, Copy)]
pub enum Message<'a> {
    /// One of two bytes is padded with 0.
    Channel([u8; 3]),
    /// A whole message, without the bytes that open and close it.
    SysEx(&'a [u8]),
    /// The song starts, or its tempo or time signature changes.
    Transport(Transport),
}

#[derive(Clone, Copy)]
pub struct Origin {
    pub time_s: f64,
    pub track: usize,
    /// Counted from 0 in order of appearance. A track that names no port plays on the first, and
    /// its SysEx, which has no port here, goes to all.
    pub port: Option<usize>,
}

/// A track that is being played.
#[derive(Default)]
struct Cursor<'a> {
    track: Track<'a>,
    next: Option<Item<'a>>,
    port: Option<PortName<'a>>,
    /// The packets so far of a SysEx message.
    packets: Vec<u8>,
}

impl Cursor<'_> {
    fn join(&mut self, packet: &[u8], mut send: impl FnMut(Message) -> Result<()>) -> Result<()> {
        self.packets.extend(packet);
        let next =
            || self.track.ahead().find(|item| matches!(item, Item::SysEx(_) | Item::Escape(_)));
        if !packet.ends_with(&[SYSEX_END]) && matches!(next(), Some(Item::Escape(_))) {
            return Ok(());
        }
        let bytes: Vec<u8> = std::mem::take(&mut self.packets);
        match *bytes {
            [status @ 0x80..0xF0, first, second] => send(Message::Channel([status, first, second])),
            [status @ 0xC0..0xE0, first] => send(Message::Channel([status, first, 0])),
            _ => (bytes.split(|byte| [SYSEX_START, SYSEX_END].contains(byte)))
                .filter(|message| !message.is_empty())
                .try_for_each(|message| send(Message::SysEx(message))),
        }
    }
}

#[derive(Default)]
struct Ports<'a> {
    numbers: Vec<u8>,
    devices: Vec<&'a [u8]>,
}

impl<'a> Ports<'a> {
    fn index(&mut self, name: PortName<'a>) -> Result<usize> {
        fn place<T: PartialEq>(list: &mut Vec<T>, value: T) -> Result<usize> {
            let index: usize = list.iter().position(|other| *other == value).unwrap_or(list.len());
            ensure!(index < MAX_PORTS, "the song uses more than the limit of {MAX_PORTS} ports");
            list.extend((index == list.len()).then_some(value));
            Ok(index)
        }
        let number: u8 = match name {
            PortName::Number(number) => number,
            PortName::Device(device) => place(&mut self.devices, device)? as u8,
        };
        place(&mut self.numbers, number)
    }
}

/// Calls `hear` with each message, and returns the song's length in seconds.
pub fn play(smf: &Smf, mut hear: impl FnMut(Origin, Message) -> Result<()>) -> Result<f64> {
    let mut ports = Ports::default();
    let together: usize = if smf.sequential { 1 } else { smf.tracks.len() };
    smf.tracks.chunks(together).try_fold(0.0, |start_s, tracks| {
        merge(tracks, smf.division, start_s, &mut ports, &mut hear)
    })
}

/// Plays tracks side by side, and returns the time at which the last one ends.
fn merge<'a>(
    tracks: &[TrackChunk<'a>],
    division: Division,
    start_s: f64,
    ports: &mut Ports<'a>,
    hear: &mut impl FnMut(Origin, Message) -> Result<()>,
) -> Result<f64> {
    let tick_s = |tempo: u32| -> f64 {
        match division {
            Division::TicksPerBeat(ticks) => f64::from(tempo) / (1e6 * ticks),
            Division::TicksPerSecond(ticks) => 1.0 / ticks,
        }
    };
    let mut cursors: Vec<Cursor> = (tracks.iter())
        .map(|chunk| Cursor { track: Track::new(chunk.events), ..Cursor::default() })
        .collect();
    let mut queue: BinaryHeap<Reverse<(u64, usize)>> =
        (0..tracks.len()).map(|track| Reverse((0, track))).collect();
    // Time counts from the last change of tempo, so that rounding does not add up.
    let (mut base_tick, mut base_s, mut tempo, mut end_s): (u64, f64, u32, f64) =
        (0, start_s, FIRST_TEMPO, start_s);
    let (mut base_beats, mut bar): (f64, Span) = (0.0, Span::bar(0.0, 4, 4));
    let transport = |tempo: u32, beats: f64, bar: Span| -> Message {
        let (tempo, position, bar) = (Some(60e6 / f64::from(tempo)), Some(beats), Some(bar));
        Message::Transport(Transport { tempo, position, bar, ..Transport::default() })
    };
    hear(Origin { time_s: start_s, track: 0, port: None }, transport(tempo, 0.0, bar))?;
    while let Some(Reverse((tick, track))) = queue.pop() {
        let cursor: &mut Cursor = &mut cursors[track];
        let time_s: f64 = base_s + (tick - base_tick) as f64 * tick_s(tempo);
        let beats: f64 = base_beats + (time_s - base_s) * 1e6 / f64::from(tempo);
        let name: Option<PortName> = cursor.port;
        let mut send = |message: Message| -> Result<()> {
            let name: Option<PortName> = match message {
                Message::Channel(_) => name.or(Some(PortName::Number(0))),
                Message::SysEx(_) => name,
                Message::Transport(_) => None,
            };
            let port: Option<usize> = name.map(|name| ports.index(name)).transpose()?;
            hear(Origin { time_s, track, port }, message)
        };
        match cursor.next {
            Some(Item::Channel(bytes)) => send(Message::Channel(bytes))?,
            Some(Item::SysEx(packet) | Item::Escape(packet)) => cursor.join(packet, send)?,
            Some(Item::MicrosecondsPerBeat(new)) => {
                (base_tick, base_s, base_beats, tempo) = (tick, time_s, beats, new);
                send(transport(tempo, beats, bar))?;
            }
            Some(Item::TimeSignature(numerator, denominator)) => {
                bar = Span::bar(beats, numerator, denominator);
                send(transport(tempo, beats, bar))?;
            }
            // Where a track gives both, the number counts.
            Some(Item::Port(PortName::Device(_))) if matches!(name, Some(PortName::Number(_))) => {}
            Some(Item::Port(name)) => cursor.port = Some(name),
            _ => {}
        }
        if let Ok((ticks, item)) = cursor.track.event() {
            cursor.next = Some(item);
            queue.push(Reverse((tick + u64::from(ticks), track)));
        } else {
            end_s =
                end_s.max(time_s + if tracks[track].is_broken_off { BROKEN_OFF_S } else { 0.0 });
        }
    }
    Ok(end_s)
}
