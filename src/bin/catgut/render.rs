//! `render`: a MIDI file.

use crate::named;
use crate::offline::{self, Port, Renderer};
use crate::options::SoundArgs;
use crate::output::{keep_apart, warn};
use anyhow::{Context, Result};
use catgut_plugin::engine::{Event, Expression, NoteSelector, Patch, PatchData};
use catgut_plugin::formats::file;
use catgut_plugin::formats::midi::{self, Command, Song, SongEvent, SoundModule};
use std::collections::BTreeMap;
use std::path::Path;

const PEDALS: [u8; 2] = [64, 66];
/// A ruined file can have thousands.
const MAX_WARNINGS: usize = 10;

/// How many notes were skipped as drums on each channel.
type Skipped = BTreeMap<u8, u64>;

/// Plays the events of one port on its engine.
#[derive(Clone, Default)]
struct Receiver {
    module: SoundModule,
    last_note_s: Option<f64>,
}

impl Receiver {
    fn system_exclusive(&mut self, message: &[u8], time_s: f64, port: &mut Port) {
        port.engine.system_exclusive(message);
        self.module.system_exclusive(message, |command| match command {
            Command::Reset => {
                // An earlier track's first notes may come before the reset on the same tick.
                if self.last_note_s != Some(time_s) {
                    port.engine.handle(Event::Choke(NoteSelector::default()));
                }
                port.engine.forget_messages();
                port.set_volume(1.0);
            }
            Command::MasterVolume(gain) => port.set_volume(gain),
            Command::BendRange(channel, semitones) => {
                port.engine.set_bend_range(channel, semitones.into())
            }
            Command::Event(event) => port.engine.handle(event),
        });
    }

    /// Drums are skipped if there is a count for them.
    fn handle(
        &mut self,
        event: Event,
        time_s: f64,
        port: &mut Port,
        skipped: Option<&mut Skipped>,
    ) {
        if let Event::Controller { channel, number, value } = event {
            self.module.control(channel, number, value);
        }
        let Event::NoteOn {
            selector: selector @ NoteSelector { channel: Some(channel), key: Some(key), .. },
            ..
        } = event
        else {
            return port.engine.handle(event);
        };
        let is_drum: bool = self.module.is_drums(channel)
            && !port.engine.is_member_channel(channel)
            && !port.engine.is_string_channel(channel);
        if let Some(skipped) = skipped.filter(|_| is_drum) {
            *skipped.entry(channel).or_default() += 1;
            return;
        }
        self.last_note_s = Some(time_s);
        port.engine.handle(event);
        let value: f32 = self.module.detune(channel, key);
        port.engine.handle(Event::Expression { selector, kind: Expression::Detune, value });
    }
}

fn perform(song: &Song, with_drums: bool, renderer: &mut Renderer) -> Result<Skipped> {
    let mut receivers: Vec<Receiver> = vec![Receiver::default(); song.port_count];
    let mut skipped = Skipped::new();
    renderer.ports.iter_mut().for_each(|port| port.engine.add_rpn_tuning_to_patch());
    song.play(|time_s, index, event| {
        renderer.play_until_s(time_s)?;
        let (receiver, port): (&mut Receiver, &mut Port) =
            (&mut receivers[index], &mut renderer.ports[index]);
        match event {
            SongEvent::SysEx(message) => receiver.system_exclusive(message, time_s, port),
            SongEvent::Transport(transport) => port.set_transport(transport, time_s),
            SongEvent::Channel(event) => {
                receiver.handle(event, time_s, port, (!with_drums).then_some(&mut skipped))
            }
        }
        Ok(())
    })?;
    renderer.play_until_s(song.length_s)?;
    for Port { engine, .. } in &mut renderer.ports {
        engine.handle(Event::NoteOff(NoteSelector::default()));
        for (channel, number) in (0..16).flat_map(|channel| PEDALS.map(|number| (channel, number)))
        {
            engine.handle(Event::Controller { channel, number, value: 0 });
        }
    }
    renderer.ring_out()?;
    Ok(skipped)
}

pub fn run(path: &Path, with_drums: bool, args: &SoundArgs) -> Result<String> {
    let sound: (Patch, PatchData) = args.sound()?;
    keep_apart(path, &args.output)?;
    let bytes: Vec<u8> = file::read(path, midi::MAX_MIB).with_context(|| named(path))?;
    let song: Song = Song::parse(&bytes).with_context(|| named(path))?;
    offline::check_length(song.length_s, args).with_context(|| named(path))?;

    let mut skipped = Skipped::new();
    let report: String =
        offline::record(args, sound, song.port_count, song.length_s, |renderer| {
            skipped = perform(&song, with_drums, renderer)?;
            Ok(())
        })?;
    for warning in song.warnings().iter().take(MAX_WARNINGS) {
        warn(&format!("{}: {warning}", named(path)));
    }
    if let Some(more @ 1..) = song.warnings().len().checked_sub(MAX_WARNINGS) {
        warn(&format!("{}: there are further faults ({more})", named(path)));
    }
    for (channel, count) in skipped {
        let notes: &str = if count == 1 { "note" } else { "notes" };
        eprintln!(
            "catgut: skipped {count} {notes} on channel {}, a drum channel; --drums plays them",
            channel + 1
        );
    }
    Ok(report)
}
