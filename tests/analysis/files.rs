use crate::signal::*;
use anyhow::Result;
use catgut_plugin::analysis::Analysis;
use catgut_plugin::formats::audio::{self, Recording};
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
    audio::read(file.path(), audio::Limit::ONE_NOTE)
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

/// Each is `sox -n -r 22050 -b 16 FILE synth 0.25 sine 440 gain -6`, or a conversion of that by
/// ffmpeg or, for the padded CAF, libsndfile.
#[test]
fn every_format_is_read() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/analysis/sines");
    for name in "440.aiff 440.flac 440.mp3 440.ogg aac.m4a alac.m4a alac.caf alac-padded.caf ima-adpcm.wav ms-adpcm.wav mp3.wav".split(' ') {
        assert_pitch(&audio::read(&folder.join(name), audio::Limit::ONE_NOTE).unwrap(), 440.0);
    }
}

fn read_bytes(bytes: &[u8]) -> Result<Recording> {
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, bytes)?;
    audio::read(file.path(), audio::Limit::ONE_NOTE)
}

/// With a size of 0.
fn riff(chunks: &[u8]) -> Vec<u8> {
    [b"RIFF\0\0\0\0WAVE", chunks].concat()
}

#[test]
fn every_sample_is_read_whatever_size_the_header_gives() {
    let sound: Vec<i16> =
        Note::at(220.0).samples()[..5001].iter().map(|x| (x * 3e4) as i16).collect();
    let [little, big]: [Vec<u8>; 2] = [i16::to_le_bytes, i16::to_be_bytes]
        .map(|order| sound.iter().copied().flat_map(order).collect());
    let format = b"\x01\0\x01\0\x80\xBB\0\0\0\x77\x01\0\x02\0\x10\0";
    let length = little.len() as u32;
    let mut files = Vec::new();
    for size in [length, 0, 4000, length + 8, 0x7FFF_FFFF, u32::MAX] {
        let (wide, guid) = (u64::from(size), [7; 12]);
        let wav = |size: u32| {
            [b"odd \x01\0\0\0x\0fmt \x10\0\0\0", &format[..], b"data", &size.to_le_bytes(), &little]
                .concat()
        };
        files.extend([
            riff(&wav(size)),
            [b"RF64\xFF\xFF\xFF\xFFWAVEds64\x1C\0\0\0", &[0; 8][..], &wide.to_le_bytes(), &[0; 12], &wav(u32::MAX)].concat(),
            [b"riff", &[7; 36][..], b"fmt ", &guid, &40_u64.to_le_bytes(), format, b"data", &guid, &(wide + 24).to_le_bytes(), &little].concat(),
            [b"FORM\0\0\0\0AIFFCOMM\0\0\0\x12\0\x01\0\0\0\0\0\x10\x40\x0E\xBB\x80\0\0\0\0\0\0SSND", &size.saturating_add(8).to_be_bytes()[..], &[0; 8], &big].concat(),
            [
                b"caff\0\x01\0\0desc\0\0\0\0\0\0\0\x20", &48_000_f64.to_be_bytes()[..], b"lpcm\0\0\0\0\0\0\0\x02\0\0\0\x01\0\0\0\x01\0\0\0\x10data",
                &(if size == u32::MAX { u64::MAX } else { wide + 4 }).to_be_bytes(), &[0; 4], &big,
            ].concat(),
        ]);
    }
    // What follows a right size is no sound, and the format may come last.
    let data = [b"data", &length.to_le_bytes(), &little[..]].concat();
    files.push(riff(
        &[&data[..], b"JUNK\0\x10\0\0", &[1; 4096], b"fmt \x10\0\0\0", format].concat(),
    ));
    files.push([&files[0], b"TAG".as_slice(), &[b'x'; 125]].concat());
    let wanted: Vec<f32> = sound.iter().map(|&x| f32::from(x) / 32768.0).collect();
    for (index, file) in files.iter().enumerate() {
        let recording = read_bytes(file).unwrap();
        assert!(recording.rate == 48_000.0 && recording.samples == wanted, "file {index}");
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
        (audio::read(root, audio::Limit::ONE_NOTE), "folder"),
        (
            audio::read(&root.join("tests/analysis/sines/440.opus"), audio::Limit::ONE_NOTE),
            "cannot read Opus; convert",
        ),
        (read_bytes(b"#!AMR\n\x3C"), "cannot read AMR; convert"),
        (
            read_bytes(&riff(
                &[b"fmt \x10\0\0\0\x31\0\x01\0".as_slice(), &[0; 12], b"data\0\0\0\0"].concat(),
            )),
            "cannot read GSM",
        ),
        (read_bytes(&include_bytes!("sines/aac.m4a")[..1000]), "unfinished"),
        (read_bytes(b""), "empty"),
        (audio::read(&root.join("Cargo.toml"), audio::Limit::ONE_NOTE), "not a readable"),
    ] {
        let message = outcome.err().unwrap().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
