//! Reads recorded notes from a sound file.

mod container;
mod identify;
mod spliced;

use anyhow::{Context, Result, ensure};
use identify::unreadable;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType, probe::Hint};
use symphonia::core::io::MediaSourceStream;

/// How the names of readable files end.
pub const ENDINGS: [&str; 20] = [
    "wav", "wave", "bwf", "rf64", "w64", "flac", "aif", "aiff", "aifc", "caf", "mp3", "mp2", "m4a",
    "m4b", "m4r", "mp4", "mov", "aac", "ogg", "oga",
];
/// Enough to tell a file's kind.
const START_BYTES: u64 = 256;
/// What a pipe delivers is copied to a file first, up to this size.
const MAX_PIPED_BYTES: u64 = 1 << 30;
/// Decoding stops if there is no sound for this long.
const MAX_SILENCE_S: usize = 600;
/// −80 dBFS.
const SILENCE: f32 = 1e-4;

/// Where decoding stops: this long after the first sound, or after this many samples of all
/// channels together, which bounds the memory.
#[derive(Clone, Copy)]
pub struct Limit {
    pub seconds: usize,
    samples: usize,
}

impl Limit {
    pub const ONE_NOTE: Self = Self { seconds: 20, samples: 1 << 24 };
    pub const MANY_NOTES: Self = Self { seconds: 600, samples: 1 << 26 };
}

pub struct Recording {
    pub samples: Vec<f32>,
    pub rate: f64,
    /// The silence in the file before `samples`.
    pub skipped_s: f64,
    /// The file goes on beyond the limit.
    pub is_truncated: bool,
}

/// A file that can be read at any place, and its first bytes.
fn open(path: &Path) -> Result<(File, Vec<u8>)> {
    ensure!(!path.is_dir(), "this is a folder");
    let (mut file, mut start): (File, Vec<u8>) = (File::open(path)?, Vec::new());
    (&file).take(START_BYTES).read_to_end(&mut start)?;
    if !file.metadata()?.is_file() {
        let mut copy: File = tempfile::tempfile()?;
        io::copy(&mut start.chain(file).take(MAX_PIPED_BYTES), &mut copy)?;
        copy.rewind()?;
        file = copy;
    }
    Ok((file, start))
}

/// Mixed to mono, from a little before the first sound.
pub fn read(path: &Path, limit: Limit) -> Result<Recording> {
    let (file, start): (File, Vec<u8>) = open(path)?;
    identify::foreign_format(&start).map_or(Ok(()), Err)?;
    let unknown = || identify::unknown_format(&start);
    let source =
        MediaSourceStream::new(Box::new(container::open(file, &start)?), Default::default());
    let format: Box<dyn FormatReader> = symphonia::default::get_probe()
        .probe(&Hint::new(), source, Default::default(), Default::default())
        .map_err(|_| unknown())?;
    let track = format.default_track(TrackType::Audio).ok_or_else(unknown)?;
    let params: &AudioCodecParameters =
        track.codec_params.as_ref().and_then(|params| params.audio()).ok_or_else(unknown)?;
    let decoder: Box<dyn AudioDecoder> = symphonia::default::get_codecs()
        .make_audio_decoder(params, &Default::default())
        .map_err(|_| identify::foreign_codec(params.codec).unwrap_or_else(unknown))?;
    let id: u32 = track.id;
    decode(format, id, decoder, limit)
}

fn decode(
    mut format: Box<dyn FormatReader>,
    id: u32,
    mut decoder: Box<dyn AudioDecoder>,
    limit: Limit,
) -> Result<Recording> {
    let (mut frames, mut packet_samples): (Vec<f32>, Vec<f32>) = Default::default();
    let (mut channels, mut rate, mut skipped): (usize, usize, usize) = (1, 0, 0);
    let mut is_truncated: bool = false;
    // A file that is cut short gives what it has.
    while let Ok(Some(packet)) = format.next_packet() {
        if packet.track_id != id {
            continue;
        }
        let decoded = match decoder.decode(&packet) {
            Err(Error::DecodeError(_) | Error::IoError(_)) => continue,
            other => other
                .ok()
                .context("the sound is damaged or of a rare kind; convert it to WAV or FLAC")?,
        };
        // A container's header may give another rate, as M4A's does above 65,535 Hz.
        let layout: (usize, usize) =
            (decoded.spec().channels().count().max(1), decoded.spec().rate() as usize);
        if layout != (channels, rate) && !frames.is_empty() {
            break;
        }
        (channels, rate) = layout;
        ensure!(
            (4_000..=768_000).contains(&rate),
            "the sample rate of {rate} Hz is outside 4000 to 768000"
        );
        decoded.copy_to_vec_interleaved(&mut packet_samples);
        ensure!(
            packet_samples.iter().all(|sample| sample.is_finite()),
            "the file holds samples that are infinite or not a number"
        );
        if frames.is_empty() && packet_samples.iter().all(|sample| sample.abs() < SILENCE) {
            skipped += packet_samples.len() / channels;
        } else {
            frames.extend_from_slice(&packet_samples);
        }
        is_truncated = frames.len() > limit.samples.min(limit.seconds * rate * channels);
        if is_truncated {
            break;
        }
        ensure!(skipped <= MAX_SILENCE_S * rate, "the first {MAX_SILENCE_S} s are silent");
    }
    ensure!(skipped > 0 || !frames.is_empty(), "the file holds no sound that can be decoded");
    ensure!(!frames.is_empty(), "the sound is silent");
    Ok(Recording {
        samples: mix(&frames, channels),
        rate: rate as f64,
        skipped_s: skipped as f64 / rate as f64,
        is_truncated,
    })
}

/// The mean of the main channel and those that are like it. One that runs against it is turned over.
/// Microphones that stand apart are not added, since some partials would cancel.
fn mix(frames: &[f32], channels: usize) -> Vec<f32> {
    /// The least correlation of two channels that are added.
    const ALIKE: f64 = 0.98;
    let product = |a: usize, b: usize| -> f64 {
        frames.chunks_exact(channels).map(|frame| f64::from(frame[a]) * f64::from(frame[b])).sum()
    };
    let powers: Vec<f64> = (0..channels).map(|channel| product(channel, channel)).collect();
    // The first, unless it is much the weaker, so that all files of a session give the same side.
    let loudest: f64 = powers.iter().copied().fold(0.0, f64::max);
    let main: usize = powers.iter().position(|&power| power >= 0.1 * loudest).unwrap_or(0);
    let sign = |channel: usize| -> f32 {
        let together: f64 = product(channel, main);
        let is_alike: bool = together.abs() > ALIKE * (powers[channel] * powers[main]).sqrt();
        if is_alike { together.signum() as f32 } else { 0.0 }
    };
    let signs: Vec<f32> = (0..channels).map(sign).collect();
    let count: f32 = signs.iter().map(|sign| sign.abs()).sum::<f32>().max(1.0);
    let weights: Vec<f32> = signs.iter().map(|sign| sign / count).collect();
    frames
        .chunks_exact(channels)
        .map(|frame| frame.iter().zip(&weights).map(|(sample, weight)| sample * weight).sum())
        .collect()
}
