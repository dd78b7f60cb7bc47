use crate::signal::*;
use anyhow::Result;
use catgut::analysis::Analysis;
use catgut::formats::audio::{self, Recording};
use hound::{SampleFormat, WavSpec, WavWriter};
use std::path::Path;

/// Through a WAV file with a channel for each gain.
fn round_trip(sound: &[f32], gains: &[f32], bits: u16) -> Result<Recording> {
    let file = tempfile::NamedTempFile::new()?;
    let sample_format = if bits == 32 { SampleFormat::Float } else { SampleFormat::Int };
    let channels = gains.len() as u16;
    let spec = WavSpec { channels, sample_rate: RATE as u32, bits_per_sample: bits, sample_format };
    let mut wav = WavWriter::create(&file, spec)?;
    for sample in sound.iter().flat_map(|x| gains.iter().map(move |gain| gain * x)) {
        match sample_format {
            SampleFormat::Float => wav.write_sample(sample)?,
            SampleFormat::Int => {
                wav.write_sample((sample * (1 << (bits - 1)) as f32).round() as i32)?
            }
        }
    }
    wav.finalize()?;
    audio::read(file.path())
}

fn assert_pitch(recording: &Recording, hz: f64) {
    let found = Analysis::of(&recording.samples, recording.rate).unwrap().pitch_hz;
    assert!(cents(found, hz).abs() < 0.5, "{found}");
}

#[test]
fn every_depth_and_layout_is_read_without_cancelling() {
    let sound = Note::at(220.0).samples();
    for (gains, bits) in [(&[1.0][..], 8), (&[1.0, -1.0], 16), (&[0.0, 1.0], 24), (&[1.0; 6], 32)] {
        assert_pitch(&round_trip(&sound, gains, bits).unwrap(), 220.0);
    }
}

/// Each is `sox -n -r 22050 -b 16 FILE synth 0.25 sine 440 gain -6`.
#[test]
fn every_format_is_read() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/analysis/sines");
    for name in ["440.aiff", "440.flac", "440.mp3", "440.ogg"] {
        assert_pitch(&audio::read(&folder.join(name)).unwrap(), 440.0);
    }
}

#[test]
fn a_long_file_is_read_from_its_first_sound_and_not_to_its_end() {
    let sound = delayed(&hiss(0.5).take(30 * RATE as usize).collect::<Vec<_>>(), 25.0 * RATE);
    let recording = round_trip(&sound, &[1.0], 16).unwrap();
    assert!((24.8..=25.0).contains(&recording.skipped_s));
    assert!((20.0..20.2).contains(&(recording.samples.len() as f64 / RATE)));
}

#[test]
fn unusable_files_are_refused_with_the_cause() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    for (outcome, cause) in [
        (round_trip(&[0.0; 999], &[1.0], 16), "silent"),
        (round_trip(&[0.5, f32::INFINITY], &[1.0], 32), "infinite"),
        (audio::read(root), "folder"),
        (audio::read(&root.join("Cargo.toml")), "not a readable"),
    ] {
        let message = outcome.err().unwrap().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
