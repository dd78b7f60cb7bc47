//! A chord that is held in Ardour, and strummed on the song's beat.

use super::program::Ardour;
use super::song::Song;
use crate::daw::{Clip, RATE, pass};
use anyhow::{Result, ensure};

const TEMPO: f64 = 97.0;
/// The notes die so soon that each stroke stands out.
const SETTINGS: [&str; 8] = [
    "Fretboard=2",
    "Pattern=1",
    "Decay=0",
    "Decay Tracking=0",
    "Character=0",
    "Resonance=0",
    "Sympathy=0",
    "Room=0",
];
/// The chord lasts from the first of these beats to the second.
const BEATS: [f64; 2] = [4.0, 35.75];
/// The eighths of a bar on which the default pattern has a stroke.
const STROKES: [f64; 6] = [0.0, 2.0, 3.0, 5.0, 6.0, 7.0];
/// Ardour gives its position in whole ticks, of which one lasts 15 samples.
const MOST_SAMPLES_OFF: f64 = 24.0;

/// The samples before an onset, from which it stands out.
const BEFORE: usize = 480;

fn onsets(sound: &[f32]) -> Vec<usize> {
    let mut found: Vec<usize> = Vec::new();
    for (n, sample) in sound.iter().enumerate() {
        let stands_out =
            || sound[n.saturating_sub(BEFORE)..n].iter().all(|old| sample.abs() > 4.0 * old.abs());
        if sample.abs() > 1e-4
            && found.last().is_none_or(|last| (n - last) as f64 > 0.25 * RATE)
            && stands_out()
        {
            found.push(n);
        }
    }
    found
}

pub fn check(ardour: &Ardour) -> Result<()> {
    ardour.create_song(&SETTINGS)?;
    // A clip's times are seconds at a tempo of 120.
    let keys = |beat: f64, status: u8| [48, 52, 55].map(|key| (0.5 * beat, [status, key, 100]));
    let clip: Clip = [keys(BEATS[0], 0x90), keys(BEATS[1], 0x80)].concat();
    let mut song: Song = Song::read(&ardour.song_file())?;
    song.add_clip(&clip)?;
    song.set_tempo(TEMPO)?;
    song.write()?;
    let found: Vec<usize> = onsets(&ardour.bounce()?);
    let bars = (BEATS[0] as u32..BEATS[1] as u32).step_by(4);
    let beats = bars.flat_map(|bar| STROKES.map(|eighth| f64::from(bar) + 0.5 * eighth));
    let wanted: Vec<f64> = beats.map(|beat| (beat * 60.0 / TEMPO * RATE).round()).collect();
    let errors = found.iter().zip(&wanted).map(|(&found, wanted)| (found as f64 - wanted).abs());
    let error: f64 = errors.fold(0.0, f64::max);
    ensure!(
        found.len() == wanted.len() && error <= MOST_SAMPLES_OFF,
        "the strokes fall on the samples {found:?}, and not on {wanted:?}"
    );
    pass(&format!(
        "a held chord gets its {} strokes, within {error} samples of the beat",
        found.len()
    ));
    Ok(())
}
