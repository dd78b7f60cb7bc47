//! Finds the header and the tracks of a standard MIDI file, whatever lengths it claims for them.
//!
//! midly 0.5.3 does not serve: it trusts those lengths. With one that is wrong it returns the first
//! track alone and reports nothing, and its strict mode refuses the file.

use super::track::{Fault, Item, Track};
use anyhow::{Context, Result, ensure};
use memchr::memmem;

const TRACK_ID: &[u8] = b"MTrk";
const MAX_TRACKS: usize = u16::MAX as usize;
/// Room for a RIFF or MacBinary wrapper, or a tag.
const MAX_LEAD_IN: usize = 4096;

#[derive(Clone, Copy)]
pub enum Division {
    TicksPerBeat(f64),
    TicksPerSecond(f64),
}

/// The events of a track that can be read.
#[derive(Clone, Copy)]
pub struct TrackChunk<'a> {
    pub events: &'a [u8],
    /// Its end is lost.
    pub is_broken_off: bool,
}

pub struct Smf<'a> {
    /// Type 2: each track is a piece of its own.
    pub sequential: bool,
    pub division: Division,
    pub tracks: Vec<TrackChunk<'a>>,
    pub warnings: Vec<String>,
}

/// What follows the chunk at the start of `bytes`, if there is one of any kind and it is whole.
fn after_chunk(bytes: &[u8]) -> Option<&[u8]> {
    let (&[id @ .., a, b, c, d], rest): (&[u8; 8], &[u8]) = bytes.split_first_chunk()?;
    let is_id: bool = id.iter().all(|byte| byte.is_ascii_alphanumeric() || *byte == b' ');
    rest.get(u32::from_be_bytes([a, b, c, d]) as usize..).filter(|_| is_id)
}

fn is_between_chunks(bytes: &[u8]) -> bool {
    bytes.is_empty() || bytes.starts_with(TRACK_ID) || after_chunk(bytes).is_some()
}

fn until_next_track(bytes: &[u8]) -> &[u8] {
    &bytes[..memmem::find(bytes, TRACK_ID).unwrap_or(bytes.len())]
}

/// A track as its events show it.
struct Extent {
    /// Of the whole events, in bytes.
    length: usize,
    fault: Option<Fault>,
    has_end: bool,
    mended: usize,
}

/// `body` runs from a track's first event to the end of the file.
fn measure(body: &[u8], claimed: usize) -> Extent {
    let is_credible: bool = claimed > 0 && body.get(claimed..).is_some_and(is_between_chunks);
    let mut track = Track::new(if is_credible { &body[..claimed] } else { until_next_track(body) });
    let mut extent = Extent { length: 0, fault: None, has_end: false, mended: 0 };
    // The last End of Track, since players read on past an early one. Failing that, the claimed
    // length, if an event ends there.
    let mut best: Option<Extent> = None;
    while !track.bytes.is_empty() && !track.bytes.starts_with(TRACK_ID) {
        let before: usize = track.bytes.len();
        let is_end: bool = match track.event() {
            Ok((_, item)) => matches!(item, Item::End),
            Err(fault) => {
                extent.fault = Some(fault);
                break;
            }
        };
        extent.length += before - track.bytes.len();
        extent.mended = track.mended;
        if is_end && !std::mem::replace(&mut extent.has_end, true) {
            track.bytes = until_next_track(track.bytes);
        }
        if is_end || (!extent.has_end && extent.length == claimed) {
            best = Some(Extent { ..extent });
        }
        if is_end && is_between_chunks(&body[extent.length..]) {
            break;
        }
    }
    best.unwrap_or(extent)
}

impl<'a> Smf<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let start: Option<usize> = memmem::find(&bytes[..bytes.len().min(MAX_LEAD_IN)], b"MThd");
        let header: &[u8] = &bytes[start.context("this is not a standard MIDI file")?..];
        let (&[.., kind, count_high, count_low, high, low], rest): (&[u8; 14], &[u8]) = header
            .split_first_chunk()
            .context("the MIDI file is cut short before its first track")?;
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
        let mut smf =
            Self { sequential: kind == 2, division, tracks: Vec::new(), warnings: Vec::new() };
        let rest: &[u8] = (after_chunk(header))
            .filter(|after| after.len() < rest.len() && !rest.starts_with(TRACK_ID))
            .unwrap_or(rest);
        smf.find_tracks(rest, bytes.starts_with(b"RIFF"))?;
        let (found, announced): (usize, usize) =
            (smf.tracks.len(), u16::from_be_bytes([count_high, count_low]).into());
        ensure!(found > 0, "the MIDI file has no track");
        if found < announced {
            smf.warnings.push(format!("the file announces {announced} tracks, but holds {found}"));
        }
        Ok(smf)
    }

    fn find_tracks(&mut self, mut rest: &'a [u8], is_wrapped: bool) -> Result<()> {
        while !rest.is_empty() {
            if let Some((length, body)) =
                rest.strip_prefix(TRACK_ID).and_then(<[u8]>::split_first_chunk)
            {
                ensure!(self.tracks.len() < MAX_TRACKS, "there are more than {MAX_TRACKS} tracks");
                rest = self.add_track(body, u32::from_be_bytes(*length) as usize);
            } else if let Some(after) = after_chunk(rest).filter(|after| is_between_chunks(after)) {
                // The standard has readers pass over chunks of other kinds.
                rest = after;
            } else {
                let (stray, after): (&[u8], &[u8]) =
                    rest.split_at(1 + until_next_track(&rest[1..]).len());
                let is_padding: bool = stray.iter().all(|byte| b"\0\x1A\r\n ".contains(byte));
                if !(after.is_empty() && (is_padding || is_wrapped)) {
                    let place: String = match self.tracks.len() {
                        0 => "before the first track".to_owned(),
                        number => format!("after track {number}"),
                    };
                    self.warnings.push(format!("skipped {} stray bytes {place}", stray.len()));
                }
                rest = after;
            }
        }
        Ok(())
    }

    /// Returns what follows the track.
    fn add_track(&mut self, body: &'a [u8], claimed: usize) -> &'a [u8] {
        let Extent { length, fault, has_end, mended } = measure(body, claimed);
        let (events, mut rest): (&[u8], &[u8]) = body.split_at(length);
        let is_broken_off: bool = fault.is_some() || (!has_end && length != claimed);
        self.tracks.push(TrackChunk { events, is_broken_off });
        let mut warn =
            |text: String| self.warnings.push(format!("track {} {text}", self.tracks.len()));
        if is_broken_off {
            let lost: usize = until_next_track(rest).len();
            rest = &rest[lost..];
            warn(match lost {
                0..8 => "is cut short, and plays as far as it goes".to_owned(),
                _ => format!("is damaged or cut short; its last {lost} bytes cannot be played"),
            });
        } else if length != claimed {
            warn(format!("claims {claimed} bytes but has {length}; all of them are played"));
        }
        if mended > 0 {
            warn(format!("has faulty events ({mended}), which may not sound as they were meant"));
        }
        rest
    }
}
