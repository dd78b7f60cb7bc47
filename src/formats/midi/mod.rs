//! Standard MIDI files.

mod general_midi;
mod pairing;
mod smf;
mod timeline;
mod track;

use crate::engine::{Event, Transport};
use anyhow::Result;
pub use general_midi::{Command, SoundModule};
use pairing::{Pairing, Survey};
use smf::Smf;
use timeline::Message;

pub const MAX_MIB: u64 = 64;

#[derive(Clone, Copy)]
pub enum SongEvent<'a> {
    /// Each note has an id of its own, which its end repeats.
    Channel(Event),
    /// A whole message, without the bytes that open and close it.
    SysEx(&'a [u8]),
    Transport(Transport),
}

/// A file that has been read to its end.
pub struct Song<'a> {
    smf: Smf<'a>,
    has_end: Vec<bool>,
    pub length_s: f64,
    /// Each has 16 channels of its own.
    pub port_count: usize,
}

impl<'a> Song<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let smf: Smf = Smf::parse(bytes)?;
        let (mut survey, mut port_count): (Survey, usize) = (Survey::default(), 1);
        let length_s: f64 = timeline::play(&smf, |origin, message| {
            port_count = port_count.max(origin.port.map_or(0, |port| port + 1));
            if let Message::Channel(bytes) = message
                && let Some(event) = Event::from_midi(&bytes)
            {
                survey.hear(origin, event);
            }
            Ok(())
        })?;
        Ok(Self { smf, has_end: survey.has_end, length_s, port_count })
    }

    /// What was wrong with the file, and what was done about it.
    pub fn warnings(&self) -> &[String] {
        &self.smf.warnings
    }

    /// Calls `hear` with each event's time in seconds, its port and the event.
    pub fn play(&self, mut hear: impl FnMut(f64, usize, SongEvent) -> Result<()>) -> Result<()> {
        let mut pairing = Pairing::new(&self.has_end);
        let mut events: Vec<Event> = Vec::new();
        timeline::play(&self.smf, |origin, message| {
            let mut ports = origin.port.map_or(0..self.port_count, |port| port..port + 1);
            match message {
                Message::SysEx(bytes) => {
                    ports.try_for_each(|port| hear(origin.time_s, port, SongEvent::SysEx(bytes)))
                }
                Message::Transport(own) => {
                    ports.try_for_each(|port| hear(origin.time_s, port, SongEvent::Transport(own)))
                }
                Message::Channel(bytes) => {
                    if let Some(event) = Event::from_midi(&bytes) {
                        pairing.identify(origin, event, |event| events.push(event));
                    }
                    (events.drain(..).map(SongEvent::Channel))
                        .try_for_each(|event| hear(origin.time_s, ports.start, event))
                }
            }
        })
        .map(drop)
    }
}
