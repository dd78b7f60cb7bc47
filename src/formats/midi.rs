//! A MIDI file as one stream of messages in time. Nothing is held but the file itself.

use super::smf::{Division, Item, Message, Smf, Track};
use anyhow::{Context, Result};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub const MOST_MIB: u64 = 64;
/// 120 beats a minute.
const FIRST_TEMPO: u32 = 500_000;

/// Calls `hear` with each message and its time in seconds, and returns the song's length.
pub fn play(bytes: &[u8], mut hear: impl FnMut(f64, Message) -> Result<()>) -> Result<f64> {
    let mut song: Smf = Smf::parse(bytes)?;
    let together: usize = if song.sequential { 1 } else { song.tracks.len() };
    let mut pieces = song.tracks.chunks_mut(together).enumerate();
    pieces.try_fold(0.0, |start_s, (piece, tracks)| {
        merge(tracks, piece + 1, song.division, start_s, &mut hear)
    })
}

/// Plays tracks side by side, and returns the time at which the last one ends.
fn merge(
    tracks: &mut [Track],
    first_number: usize,
    division: Division,
    start_s: f64,
    hear: &mut impl FnMut(f64, Message) -> Result<()>,
) -> Result<f64> {
    let tick_s = |tempo: u32| -> f64 {
        match division {
            Division::TicksPerBeat(ticks) => f64::from(tempo) / (1e6 * ticks),
            Division::TicksPerSecond(ticks) => 1.0 / ticks,
        }
    };
    let mut items: Vec<Item> = vec![Item::Other; tracks.len()];
    let mut queue: BinaryHeap<Reverse<(u64, usize)>> =
        (0..tracks.len()).map(|track| Reverse((0, track))).collect();
    // Time counts from the last change of tempo, so that rounding does not add up.
    let (mut base_tick, mut base_s, mut tempo, mut now_s): (u64, f64, u32, f64) =
        (0, start_s, FIRST_TEMPO, start_s);
    while let Some(Reverse((tick, track))) = queue.pop() {
        now_s = base_s + (tick - base_tick) as f64 * tick_s(tempo);
        match items[track] {
            Item::Message(message) => hear(now_s, message)?,
            Item::MicrosecondsPerBeat(new) => (base_tick, base_s, tempo) = (tick, now_s, new),
            Item::Other => {}
        }
        if let Some((ticks, item)) =
            tracks[track].event().with_context(|| format!("track {}", first_number + track))?
        {
            items[track] = item;
            queue.push(Reverse((tick + u64::from(ticks), track)));
        }
    }
    Ok(now_s)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn file(kind: u8, division: [u8; 2], tracks: &[&[u8]]) -> Vec<u8> {
        let mut bytes = [
            b"MThd\0\0\0\x06\0".as_slice(),
            &[kind, 0, tracks.len() as u8],
            &division,
            b"Junk\0\0\0\x01x",
        ]
        .concat();
        for track in tracks {
            bytes.extend([b"MTrk".as_slice(), &(track.len() as u32).to_be_bytes(), track].concat());
        }
        [bytes.as_slice(), b"\x1a\0\0"].concat()
    }

    fn keys(bytes: &[u8]) -> Vec<(u32, u8)> {
        let mut heard = Vec::new();
        play(bytes, |s, message| {
            if let Message::Channel([_, key, _]) = message {
                heard.push(((s * 1000.0).round() as u32, key));
            }
            Ok(())
        })
        .unwrap();
        heard
    }

    /// Three notes 100 ticks apart, with running status across a text and a SysEx event.
    const NOTES: &[u8] =
        b"\0\x90\x01\x40\0\xFF\x01\x01a\x64\x02\x40\0\xF0\x02\x01\xF7\x64\x03\x40\0\xFF\x2F\0";
    const TEMPO: &[u8] = b"\x64\xFF\x51\x03\x0F\x42\x40\0\xFF\x2F\0";

    #[test]
    fn each_type_and_division_keeps_its_time() {
        assert_eq!(keys(&file(1, [0, 100], &[TEMPO, NOTES])), [(0, 1), (500, 2), (1500, 3)]);
        assert_eq!(keys(&file(2, [0, 100], &[TEMPO, NOTES])), [(500, 1), (1000, 2), (1500, 3)]);
        assert_eq!(keys(&file(1, [0xE7, 40], &[TEMPO, NOTES])), [(0, 1), (100, 2), (200, 3)]);
    }

    #[test]
    fn a_riff_wrapper_is_taken_off() {
        let inner = file(0, [0, 100], &[NOTES]);
        let riff = [
            b"RIFF\0\0\0\0RMIDodd \x01\0\0\0x\0data".as_slice(),
            &(inner.len() as u32).to_le_bytes(),
            &inner,
        ]
        .concat();
        assert_eq!(keys(&riff), [(0, 1), (500, 2), (1000, 3)]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 3000, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn a_damaged_file_is_refused_or_plays_forwards(damage in prop::collection::vec((0..80_usize, any::<u8>()), 1..6)) {
            let mut bytes = file(1, [0, 100], &[TEMPO, NOTES]);
            let length = bytes.len();
            damage.into_iter().for_each(|(at, byte)| bytes[at % length] = byte);
            let mut last = 0.0;
            let _ = play(&bytes, |s, _| {
                assert!(s >= last && s.is_finite());
                last = s;
                Ok(())
            });
        }
    }
}
