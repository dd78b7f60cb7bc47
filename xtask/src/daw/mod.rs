//! `cargo xtask daw`: does in real DAWs what a musician does, and measures the result.

mod ardour;
mod home;
mod qtractor;

use crate::bundle::{self, CLAP};
use anyhow::{Context, Result, ensure};
use home::Home;
use std::path::{Path, PathBuf};

const RATE: f64 = 48_000.0;
/// At 120 beats a minute.
const TICKS_PER_BEAT: u16 = 1920;
const TICKS_PER_S: f64 = 2.0 * TICKS_PER_BEAT as f64;

/// MIDI messages at their times in seconds, with gaps of less than nine minutes.
type Clip = Vec<(f64, [u8; 3])>;

fn midi_file(clip: &Clip) -> Vec<u8> {
    let mut track: Vec<u8> = Vec::new();
    let mut last_s: f64 = 0.0;
    for &(time_s, message) in clip {
        let ticks = ((time_s - last_s) * TICKS_PER_S) as u32;
        track.extend([0x80 | (ticks >> 14) as u8, 0x80 | (ticks >> 7) as u8, (ticks & 127) as u8]);
        track.extend(message);
        last_s = time_s;
    }
    track.extend([0, 0xFF, 0x2F, 0]);
    let header: &[u8] = b"MThd\0\0\0\x06\0\0\0\x01";
    let length: [u8; 4] = (track.len() as u32).to_be_bytes();
    [header, &TICKS_PER_BEAT.to_be_bytes(), b"MTrk", &length, &track].concat()
}

/// The energy of the difference of two sounds, in dB below that of the second.
fn difference_db(sound: &[f32], reference: &[f32]) -> Result<f64> {
    ensure!(sound.len() >= reference.len(), "the bounce is too short");
    let error: f64 = sound.iter().zip(reference).map(|(a, b)| f64::from(a - b).powi(2)).sum();
    let energy: f64 = reference.iter().map(|&x| f64::from(x).powi(2)).sum();
    Ok(10.0 * (error / energy).log10())
}

fn pass(what: &str) {
    println!("ok: {what}");
}

/// On Linux one library is both plugins, and the CLAP is that file as it is.
pub fn run(library: Option<String>) -> Result<()> {
    let library: PathBuf = match library {
        Some(path) => std::path::absolute(path)?,
        None => bundle::build()?.join(CLAP),
    };
    type Check = fn(Home, &Path) -> Result<()>;
    let checks: [(&str, Check); 2] =
        [("The CLAP in Qtractor", qtractor::check), ("The VST3 in Ardour", ardour::check)];
    for (title, check) in checks {
        println!("{title}");
        let folder: PathBuf = tempfile::tempdir()?.keep();
        check(Home(folder.clone()), &library)
            .with_context(|| format!("the song and the log are in {}", folder.display()))?;
        std::fs::remove_dir_all(folder)?;
    }
    Ok(())
}
