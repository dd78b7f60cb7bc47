//! Where the first note of a sound begins and ends.

use super::spectrum::Spectrum;
use std::ops::Range;

/// Longer than the period of the lowest note, so that the envelope has no ripple.
pub const FRAME_S: f64 = 0.05;
/// The onset is the first sample above this share of the peak, and clear of the background.
const ONSET: f32 = 0.1;
/// Hiss and hum stay below this multiple of their quietest frame.
const BACKGROUND_SPREAD: f32 = 1.8;
/// Anything above this share of the peak is a note, however steady.
const LOUDEST_BACKGROUND: f32 = 0.4;
/// The note is over 80 dB down.
const GONE: f32 = 1e-4;
/// A frame this many times louder than the one two before is a new pluck.
const NEW_PLUCK: f32 = 3.0;
/// A frame is a new note if this share of its power lies where the first note had little.
const NEW_SHARE: f64 = 0.2;
const SHORTEST: usize = 64;

/// The middle of the samples' range and the distance to its ends, which an offset does not change.
fn swing(samples: &[f32]) -> (f32, f32) {
    let (low, high): (f32, f32) =
        samples.iter().fold((f32::MAX, f32::MIN), |(low, high), &x| (low.min(x), high.max(x)));
    (0.5 * high + 0.5 * low, 0.5 * high - 0.5 * low)
}

/// In samples.
pub fn frame(rate: f64) -> usize {
    ((FRAME_S * rate) as usize).max(SHORTEST)
}

pub fn envelope(samples: &[f32], rate: f64) -> Vec<f32> {
    samples.chunks(frame(rate)).map(|frame| swing(frame).1).collect()
}

fn onset(samples: &[f32], rate: f64, loudest: f32) -> Option<usize> {
    let frame: usize = frame(rate);
    let envelope: Vec<f32> = envelope(samples, rate);
    let before = envelope.iter().copied().take_while(|&level| level < LOUDEST_BACKGROUND * loudest);
    let background: f32 = before.reduce(f32::min).unwrap_or(0.0);
    let threshold: f32 =
        (BACKGROUND_SPREAD * background).max(ONSET * loudest).min(LOUDEST_BACKGROUND * loudest);
    let first: usize = envelope.iter().position(|&level| level > threshold)?;
    // The pluck may have begun at the very end of the frame before.
    let from: usize = first.saturating_sub(1) * frame;
    let rest: f32 = if first == 0 { 0.0 } else { swing(&samples[from..from + frame / 2]).0 };
    samples[from..].iter().position(|x| (x - rest).abs() > threshold).map(|index| from + index)
}

/// Where the sound grows suddenly louder.
fn next_pluck(note: &[f32], rate: f64, loudest: f32) -> Option<usize> {
    let is_new = |frames: &[f32]| -> bool {
        frames[2] > NEW_PLUCK * frames[0] && frames[2] > 2.0 * ONSET * loudest
    };
    // The first frames may still be rising.
    envelope(note, rate).windows(3).skip(2).position(is_new).map(|index| (index + 3) * frame(rate))
}

/// Where other partials come in, as they do under a note that is no louder than the first.
fn next_pitch(note: &[f32], rate: f64) -> Option<usize> {
    let frame: usize = frame(rate);
    let spectrum = Spectrum::new(3 * frame);
    let starts = (0..note.len().saturating_sub(3 * frame)).step_by(frame);
    let mut frames = starts.map(|start| spectrum.powers(&note[start..]).split_off(8));
    let mut ceiling: Vec<f64> = frames.next()?;
    let mut most: f64 = ceiling.iter().sum();
    let mut last: Vec<f64> = frames.next()?;
    // Each frame is held against those from two before, which do not yet hold a part of it.
    let found: Option<usize> = frames.position(|powers| {
        let total: f64 = powers.iter().sum();
        // A swell raises all partials alike.
        let allowance: f64 = 4.0 * (total / most).max(1.0);
        let new: f64 =
            powers.iter().zip(&ceiling).map(|(now, top)| (now - allowance * top).max(0.0)).sum();
        most = most.max(last.iter().sum());
        ceiling.iter_mut().zip(&last).for_each(|(top, power)| *top = top.max(*power));
        last = powers;
        new > NEW_SHARE * total && new > 0.02 * most
    });
    found.map(|index| (index + 2) * frame + frame / 2)
}

pub fn first_note(samples: &[f32], rate: f64) -> Option<Range<usize>> {
    let loudest: f32 = envelope(samples, rate).into_iter().reduce(f32::max)?;
    let start: usize = onset(samples, rate, loudest)?;
    let rest: &[f32] = &samples[start..];
    let rest: &[f32] = &rest[..next_pluck(rest, rate, loudest).unwrap_or(rest.len())];
    let rest: &[f32] = &rest[..next_pitch(rest, rate).unwrap_or(rest.len())];
    let end: f32 = *rest.last()?;
    let length: usize = rest.iter().rposition(|sample| (sample - end).abs() > GONE * loudest)?;
    (length >= SHORTEST).then_some(start..start + length)
}
