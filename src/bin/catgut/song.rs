//! `render`: a MIDI file.

use crate::sound::SoundArgs;
use crate::{keep_apart, named, take};
use anyhow::{Context, Result};
use catgut::engine::{Address, Event, Patch, Tables};
use catgut::formats::{file, midi};
use std::path::Path;

const DRUM_CHANNEL: u8 = 9;
const SUSTAIN_PEDAL: u8 = 64;

/// Tells General MIDI drums from notes in an MPE zone that reaches the same channel.
#[derive(Default)]
struct Drums {
    /// On the first and on the last channel: the parameter selected, and the members of the zone.
    selected: [[u8; 2]; 2],
    members: [u8; 2],
}

impl Drums {
    fn is_hit(&mut self, [status, first, second]: [u8; 3]) -> bool {
        if let 0xB0 | 0xBF = status {
            let zone: usize = usize::from(status == 0xBF);
            match first {
                100 | 101 => self.selected[zone][usize::from(101 - first)] = second,
                98 | 99 => self.selected[zone] = [127; 2],
                6 if self.selected[zone] == [0, 6] => self.members[zone] = second,
                _ => {}
            }
        }
        let in_zone: bool = self.members[0] >= DRUM_CHANNEL || self.members[1] >= 15 - DRUM_CHANNEL;
        status == 0x90 | DRUM_CHANNEL && second > 0 && !in_zone
    }
}

pub fn run(path: &Path, with_drums: bool, args: &SoundArgs) -> Result<String> {
    let sound: (Patch, Tables) = args.sound()?;
    let rate: f64 = f64::from(args.rate);
    keep_apart(path, &args.output)?;
    let bytes: Vec<u8> = file::read(path, midi::MOST_MIB).with_context(|| named(path))?;

    // A silent run finds any fault before a sample is rendered.
    let (mut drums, mut hits): (Drums, u64) = Default::default();
    let checked: Result<f64> = midi::play(&bytes, |_, message| {
        hits += u64::from(drums.is_hit(message));
        Ok(())
    });
    let seconds: f64 = checked.with_context(|| named(path))?;
    take::check_length(seconds, args).with_context(|| named(path))?;

    let report: String = take::record(args, sound, seconds, |take| {
        let mut drums: Drums = Drums::default();
        midi::play(&bytes, |time_s, message| {
            let skipped: bool = drums.is_hit(message) && !with_drums;
            if let Some(event) = Event::from_midi(&message).filter(|_| !skipped) {
                take.play_until((time_s * rate).round() as u64)?;
                take.engine.handle(event);
            }
            Ok(())
        })?;
        take.play_until((seconds * rate).round() as u64)?;
        take.engine.handle(Event::NoteOff(Address::default()));
        (0..16).for_each(|channel| {
            take.engine.handle(Event::Controller { channel, number: SUSTAIN_PEDAL, value: 0 })
        });
        take.ring_out(rate)
    })?;
    if hits > 0 && !with_drums {
        eprintln!(
            "catgut: skipped {hits} notes on channel 10, the General MIDI drum channel; --drums plays them"
        );
    }
    Ok(report)
}
