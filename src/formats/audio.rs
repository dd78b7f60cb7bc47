//! Reads a recorded note from a sound file.

use anyhow::{Context, Result, anyhow, ensure};
use std::fs::File;
use std::path::Path;
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType, probe::Hint};
use symphonia::core::io::MediaSourceStream;

/// Decoding stops this long after the first sound, or if there is none for `MOST_SILENCE_S`.
const MOST_SOUND_S: usize = 20;
const MOST_SILENCE_S: usize = 600;
/// Bounds the memory for many channels at a high rate: 64 MiB.
const MOST_SAMPLES: usize = 1 << 24;
/// −80 dBFS.
const SILENCE: f32 = 1e-4;

pub struct Recording {
    pub samples: Vec<f32>,
    pub rate: f64,
    /// The silence in the file before `samples`.
    pub skipped_s: f64,
}

/// Mixed to mono, from a little before the first sound.
pub fn read(path: &Path) -> Result<Recording> {
    ensure!(!path.is_dir(), "this is a folder");
    let source: MediaSourceStream =
        MediaSourceStream::new(Box::new(File::open(path)?), Default::default());
    let mut format: Box<dyn FormatReader> = symphonia::default::get_probe()
        .probe(&Hint::new(), source, Default::default(), Default::default())
        .map_err(|_| anyhow!("this is not a readable WAV, FLAC, AIFF, MP3 or Ogg Vorbis file"))?;
    let track = format.default_track(TrackType::Audio).context("the file holds no sound")?;
    let params = track
        .codec_params
        .as_ref()
        .and_then(|params| params.audio())
        .context("the file holds no sound")?;
    let (id, rate): (u32, usize) = (track.id, params.sample_rate.unwrap_or(0) as usize);
    ensure!(
        (4_000..=768_000).contains(&rate),
        "the sample rate of {rate} Hz is outside 4000 to 768000"
    );
    let mut decoder = symphonia::default::get_codecs()
        .make_audio_decoder(params, &Default::default())
        .context("cannot decode the sound")?;

    let (mut frames, mut packet_samples): (Vec<f32>, Vec<f32>) = Default::default();
    let (mut channels, mut skipped): (usize, usize) = (1, 0);
    // A file that is cut short gives what it has.
    while let Ok(Some(packet)) = format.next_packet() {
        if packet.track_id != id {
            continue;
        }
        let decoded = match decoder.decode(&packet) {
            Err(Error::DecodeError(_)) => continue,
            other => other.context("cannot decode the sound")?,
        };
        let count: usize = decoded.spec().channels().count().max(1);
        if count != channels && !frames.is_empty() {
            break;
        }
        channels = count;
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
        if frames.len() > MOST_SAMPLES.min(MOST_SOUND_S * rate * channels) {
            break;
        }
        ensure!(skipped <= MOST_SILENCE_S * rate, "the first {MOST_SILENCE_S} s are silent");
    }
    ensure!(skipped > 0 || !frames.is_empty(), "the file holds no sound that can be decoded");
    ensure!(!frames.is_empty(), "the sound is silent");
    Ok(Recording {
        samples: mix(&frames, channels),
        rate: rate as f64,
        skipped_s: skipped as f64 / rate as f64,
    })
}

/// A channel that runs against the loudest is turned over, so that it does not cancel.
fn mix(frames: &[f32], channels: usize) -> Vec<f32> {
    let product = |a: usize, b: usize| -> f64 {
        frames.chunks_exact(channels).map(|frame| f64::from(frame[a]) * f64::from(frame[b])).sum()
    };
    let loudest: usize =
        (0..channels).max_by(|&a, &b| product(a, a).total_cmp(&product(b, b))).unwrap_or(0);
    let weights: Vec<f32> = (0..channels)
        .map(|channel| (1.0 / channels as f32).copysign(product(channel, loudest) as f32))
        .collect();
    frames
        .chunks_exact(channels)
        .map(|frame| frame.iter().zip(&weights).map(|(sample, weight)| sample * weight).sum())
        .collect()
}
