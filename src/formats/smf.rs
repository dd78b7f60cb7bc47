//! The chunks and events of a standard MIDI file.
//!
//! Real files keep running status across meta and SysEx events, against the standard. This reader
//! follows them, and names the fault in a track that it cannot read.

use anyhow::{Context, Result, bail, ensure};

#[derive(Clone, Copy)]
pub enum Division {
    TicksPerBeat(f64),
    TicksPerSecond(f64),
}

pub struct Smf<'a> {
    /// Type 2: each track is a piece of its own.
    pub sequential: bool,
    pub division: Division,
    pub tracks: Vec<Track<'a>>,
}

#[derive(Clone, Copy)]
pub enum Message<'a> {
    /// One of two bytes is padded with 0.
    Channel([u8; 3]),
    SysEx(&'a [u8]),
}

#[derive(Clone, Copy)]
pub enum Item<'a> {
    Message(Message<'a>),
    MicrosecondsPerBeat(u32),
    Other,
}

/// The chunks of `bytes`, as names and contents. A chunk cut short keeps what it has.
fn chunks(mut bytes: &[u8], riff: bool) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (&[.., a, b, c, d], rest): (&[u8; 8], &[u8]) = bytes.split_first_chunk()?;
        let length: usize =
            if riff { u32::from_le_bytes([a, b, c, d]) } else { u32::from_be_bytes([a, b, c, d]) }
                as usize;
        let chunk: (&[u8], &[u8]) = (&bytes[..4], &rest[..length.min(rest.len())]);
        bytes = rest.get(chunk.1.len() + usize::from(riff) * (length % 2)..).unwrap_or_default();
        Some(chunk)
    })
}

impl<'a> Smf<'a> {
    pub fn parse(mut bytes: &'a [u8]) -> Result<Self> {
        if bytes.starts_with(b"RIFF") && bytes.get(8..12) == Some(b"RMID") {
            bytes = chunks(&bytes[12..], true)
                .find(|(name, _)| name == b"data")
                .context("the RIFF file holds no MIDI data")?
                .1;
        }
        let Some((b"MThd", &[_, kind, _, _, high, low, ..])) = chunks(bytes, false).next() else {
            bail!("this is not a standard MIDI file");
        };
        ensure!(kind <= 2, "MIDI files of type {kind} are unknown");
        let division: Division = match high.wrapping_neg() {
            _ if high < 128 => Division::TicksPerBeat(f64::from(u16::from_be_bytes([high, low]))),
            29 => Division::TicksPerSecond(30_000.0 / 1001.0 * f64::from(low)),
            frames => Division::TicksPerSecond(f64::from(frames) * f64::from(low)),
        };
        ensure!(
            matches!(division, Division::TicksPerBeat(1.0..) | Division::TicksPerSecond(1.0..)),
            "the file's time division is 0"
        );
        let tracks =
            chunks(bytes, false).filter(|(name, _)| name == b"MTrk").take(usize::from(u16::MAX));
        let tracks: Vec<Track> = tracks.map(|(_, bytes)| Track { bytes, status: 0 }).collect();
        ensure!(!tracks.is_empty(), "the MIDI file has no track");
        Ok(Self { sequential: kind == 2, division, tracks })
    }
}

#[derive(Clone)]
pub struct Track<'a> {
    bytes: &'a [u8],
    status: u8,
}

impl<'a> Track<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.bytes.split_off(..count).context("the track is cut off in the middle of an event")
    }

    fn number(&mut self) -> Result<u32> {
        let mut value: u32 = 0;
        for _ in 0..4 {
            let byte: u8 = self.take(1)?[0];
            value = value << 7 | u32::from(byte & 127);
            if byte < 128 {
                return Ok(value);
            }
        }
        bail!("a time or length is longer than four bytes")
    }

    fn counted(&mut self) -> Result<&'a [u8]> {
        let length: u32 = self.number()?;
        self.take(length as usize)
    }

    /// The next event, and its ticks since the one before.
    pub fn event(&mut self) -> Result<Option<(u32, Item<'a>)>> {
        if self.bytes.is_empty() {
            return Ok(None);
        }
        let ticks: u32 = self.number()?;
        let status: u8 = if self.bytes.first().is_some_and(|&byte| byte < 128) {
            self.status
        } else {
            self.take(1)?[0]
        };
        let item: Item = match status {
            0..0x80 => bail!("an event has no status byte"),
            0x80..0xF0 => {
                self.status = status;
                let data: &[u8] = self.take(if (0xC0..0xE0).contains(&status) { 1 } else { 2 })?;
                Item::Message(Message::Channel([
                    status,
                    data[0].min(127),
                    data.get(1).map_or(0, |&byte| byte.min(127)),
                ]))
            }
            0xF0 | 0xF7 => Item::Message(Message::SysEx(self.counted()?)),
            // Live system messages have no place in a file, but recorders leave them there.
            0xF1 | 0xF3 => self.take(1).map(|_| Item::Other)?,
            0xF2 => self.take(2).map(|_| Item::Other)?,
            0xFF if self.bytes.first() == Some(&0x2F) => {
                self.bytes = &[];
                Item::Other
            }
            0xFF => match (self.take(1)?, self.counted()?) {
                ([0x51], &[a, b, c, ..]) if [a, b, c] != [0; 3] => {
                    Item::MicrosecondsPerBeat(u32::from_be_bytes([0, a, b, c]))
                }
                _ => Item::Other,
            },
            _ => Item::Other,
        };
        Ok(Some((ticks, item)))
    }
}
