//! `render`: a MIDI file.

use crate::sound::SoundArgs;
use crate::{keep_apart, named, take};
use anyhow::{Context, Result};
use catgut::engine::{Address, Event, Patch, Tables};
use catgut::formats::{file, midi, smf::Message};
use std::cell::Cell;
use std::path::Path;

const DRUM_CHANNEL: u8 = 9;
const PEDALS: [u8; 2] = [64, 66];

pub fn run(path: &Path, with_drums: bool, args: &SoundArgs) -> Result<String> {
    let sound: (Patch, Tables) = args.sound()?;
    let rate: f64 = f64::from(args.rate);
    keep_apart(path, &args.output)?;
    let bytes: Vec<u8> = file::read(path, midi::MOST_MIB).with_context(|| named(path))?;

    // A silent run finds any fault before a sample is rendered.
    let seconds: f64 = midi::play(&bytes, |_, _| Ok(())).with_context(|| named(path))?;
    take::check_length(seconds, args).with_context(|| named(path))?;

    let skipped: Cell<u64> = Cell::new(0);
    let report: String = take::record(args, sound, seconds, |take| {
        skipped.set(0);
        midi::play(&bytes, |time_s, message| {
            take.play_until((time_s * rate).round() as u64)?;
            match message {
                Message::SysEx(bytes) => take.engine.system_exclusive(bytes),
                Message::Channel([status, _, 1..=127])
                    if status == 0x90 | DRUM_CHANNEL
                        && !with_drums
                        && !take.engine.is_member_channel(DRUM_CHANNEL) =>
                {
                    skipped.set(skipped.get() + 1);
                }
                Message::Channel(bytes) => {
                    Event::from_midi(&bytes).into_iter().for_each(|event| take.engine.handle(event))
                }
            }
            Ok(())
        })?;
        take.play_until((seconds * rate).round() as u64)?;
        take.engine.handle(Event::NoteOff(Address::default()));
        for (channel, number) in (0..16).flat_map(|channel| PEDALS.map(|number| (channel, number)))
        {
            take.engine.handle(Event::Controller { channel, number, value: 0 });
        }
        take.ring_out(rate)
    })?;
    if skipped.get() > 0 {
        eprintln!(
            "catgut: skipped {} notes on channel 10, the General MIDI drum channel; --drums plays them",
            skipped.get()
        );
    }
    Ok(report)
}
