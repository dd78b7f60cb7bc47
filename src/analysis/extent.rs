//! Where a note begins and ends.

use std::ops::Range;

/// Longer than the period of the lowest note, so that the envelope has no ripple.
const FRAME_S: f64 = 0.05;
/// The onset is the first sample above this share of the peak.
const ONSET: f32 = 0.1;
/// The note is over 80 dB down.
const GONE: f32 = 1e-4;
/// A frame this many times louder than the one two before is a new note.
const NEW_NOTE: f32 = 3.0;
const SHORTEST: usize = 64;

fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak))
}

pub fn first_note(samples: &[f32], rate: f64) -> Option<Range<usize>> {
    let loudest: f32 = peak(samples);
    let start: usize = samples.iter().position(|sample| sample.abs() > ONSET * loudest)?;
    let frame: usize = (FRAME_S * rate) as usize;
    let envelope: Vec<f32> = samples[start..].chunks(frame).map(peak).collect();
    let is_new = |frames: &[f32]| -> bool {
        frames[2] > NEW_NOTE * frames[0] && frames[2] > 2.0 * ONSET * loudest
    };
    // The first frames may still be rising.
    let next: Option<usize> =
        envelope.windows(3).skip(2).position(is_new).map(|index| start + (index + 3) * frame);
    let length: usize = samples[start..next.unwrap_or(samples.len())]
        .iter()
        .rposition(|sample| sample.abs() > GONE * loudest)?;
    (length >= SHORTEST).then_some(start..start + length)
}
