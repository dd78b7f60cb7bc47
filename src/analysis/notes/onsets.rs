//! Where the notes of a recording begin, even while others ring.
//!
//! Each frame is held against the most that each bin has lately had, as in Böck and Widmer's SuperFlux
//! (DAFx 2013). The thresholds were chosen on a dozen instruments and three performances.

use crate::analysis::{quantile, spectrum::Spectrum};
use std::collections::VecDeque;
use std::ops::Range;

const HOP_S: f64 = 0.01;
/// In hops: a frame, the earlier frames that it is compared with, and the least time between two notes.
const FRAME: usize = 6;
const COMPARED: Range<usize> = 4..13;
const GAP: usize = 8;
const BAND_HZ: Range<f64> = 30.0..8000.0;
/// Beats can raise a bin's power by this factor.
const BEATS: f64 = 2.5;
/// A partial that has moved by this share of its frequency is not new.
const VIBRATO: f64 = 0.02;
/// Of a frame's strongest bin: what lies further down counts for nothing.
const FLOOR: f64 = 1e-6;
/// Of the loudest frame's power: 45 dB below.
const FAINTEST: f64 = 3e-5;
/// Of the power with which the note before began: a thump at its end is no new note.
const AFTERMATH: f64 = 0.003;

/// A rise that is a note anywhere.
const CLEAR: Rise = Rise { flux: 0.3, new_share: 0.3 };
/// Among several notes, so is one that shares its partials with those before.
const MASKED: Rise = Rise { flux: 0.3, new_share: 0.12 };
/// Among notes that follow each other within `DENSE_S`, so is a soft one, and one that is struck again.
/// In a note that stands alone, those would be its rattles.
const SOFT: Rise = Rise { flux: 0.1, new_share: 0.06 };
const REPEATED: Rise = Rise { flux: 0.6, new_share: 0.0 };
const DENSE_S: f64 = 1.0;
/// This many soft rises are a performance, even if hardly one is clear.
const FEWEST_SOFT: usize = 6;

#[derive(Clone, Copy)]
struct Rise {
    /// The mean of the nepers by which the bins' powers have risen.
    flux: f64,
    /// Of the power, what was not there before.
    new_share: f64,
}

impl Rise {
    fn reaches(self, least: Self) -> bool {
        self.flux >= least.flux && self.new_share >= least.new_share
    }
}

struct Frame {
    power: f64,
    new_power: f64,
    flux: f64,
}

/// Frame n ends with hop n.
fn frames(samples: &[f32], rate: f64, hop: usize) -> Vec<Frame> {
    let spectrum = Spectrum::new(FRAME * hop);
    let bin = |hz: f64| (hz.min(0.5 * rate) / spectrum.bin_hz(rate)) as usize;
    let bins: Range<usize> = bin(BAND_HZ.start).max(1)..bin(BAND_HZ.end);
    // High bins are many, and count less each.
    let weights: Vec<f64> = bins.clone().map(|bin| (bin as f64).sqrt().recip()).collect();
    let total_weight: f64 = weights.iter().sum();
    let mut recent: VecDeque<Vec<f64>> = VecDeque::new();
    let frame = |end: usize| -> Frame {
        let mut part: Vec<f32> = vec![0.0; (FRAME * hop).saturating_sub(end)];
        part.extend(&samples[end.saturating_sub(FRAME * hop)..end]);
        let powers: Vec<f64> = spectrum.powers(&part)[bins.clone()].to_vec();
        let mut ceiling: Vec<f64> = vec![0.0; powers.len()];
        for earlier in recent.iter().skip(COMPARED.start - 1) {
            ceiling.iter_mut().zip(earlier).for_each(|(top, &power)| *top = top.max(power));
        }
        let floor: f64 = FLOOR * powers.iter().chain(&ceiling).fold(1e-20, |a, &b| b.max(a));
        let mut frame = Frame { power: powers.iter().sum(), new_power: 0.0, flux: 0.0 };
        for (n, (&power, weight)) in powers.iter().zip(&weights).enumerate() {
            let reach: usize = if power > BEATS * ceiling[n] {
                (VIBRATO * (bins.start + n) as f64) as usize
            } else {
                0
            };
            let near: &[f64] = &ceiling[n.saturating_sub(reach)..ceiling.len().min(n + reach + 1)];
            let known: f64 = BEATS * near.iter().copied().fold(0.0, f64::max);
            if power > known {
                frame.new_power += power - known;
                frame.flux += ((power + floor) / (known + floor)).ln() * weight / total_weight;
            }
        }
        recent.push_front(powers);
        recent.truncate(COMPARED.end - 1);
        frame
    };
    (hop..=samples.len()).step_by(hop).map(frame).collect()
}

/// The sample in `range` just before the treble grows most against what came before. A note is cut
/// there, so that the tail of a louder one does not pass for its start.
fn sharpest_rise(samples: &[f32], rate: f64, range: Range<usize>) -> usize {
    let step: usize = (0.001 * rate) as usize + 1;
    let treble = |from: usize, to: usize| -> f32 {
        let part: &[f32] = &samples[from.min(samples.len())..to.min(samples.len())];
        part.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum()
    };
    let rise = |&at: &usize| -> f32 {
        treble(at, at + 6 * step) / (treble(at.saturating_sub(40 * step), at) + 1e-12)
    };
    let first: usize = range.start;
    range
        .step_by(step)
        .max_by(|a, b| rise(a).total_cmp(&rise(b)))
        .map_or(first, |at| at.saturating_sub(step))
}

/// In samples, in order.
pub fn find(samples: &[f32], rate: f64) -> Vec<usize> {
    let hop = (HOP_S * rate) as usize;
    let frames: Vec<Frame> = frames(samples, rate, hop);
    let most = |range: Range<usize>, of: fn(&Frame) -> f64| -> f64 {
        frames[range.start..range.end.min(frames.len())].iter().map(of).fold(0.0, f64::max)
    };
    let loudest: f64 = most(0..frames.len(), |frame| frame.power);
    let chosen = |wanted: &[Rise]| -> Vec<usize> {
        let mut found: Vec<(usize, f64)> = Vec::new();
        for (index, &Frame { flux, .. }) in frames.iter().enumerate() {
            let around: Range<usize> = index.saturating_sub(GAP)..index + GAP + 1;
            if flux < most(around.clone(), |frame| frame.flux) {
                continue;
            }
            let level: f64 = most(index..index + GAP, |frame| frame.power);
            let new_power: f64 = most(index..index + COMPARED.start, |frame| frame.new_power);
            let rise = Rise { flux, new_share: new_power / most(around, |frame| frame.power) };
            let least: f64 = found.last().map_or(0.0, |(_, last)| AFTERMATH * last);
            if level > least.max(FAINTEST * loudest)
                && wanted.iter().any(|&kind| rise.reaches(kind))
            {
                found.push((index, level));
            }
        }
        found.into_iter().map(|(index, _)| index).collect()
    };
    let is_dense = |found: &[usize]| -> bool {
        let gaps = found.windows(2).map(|pair| (pair[1] - pair[0]) as f64 * HOP_S);
        quantile(gaps, 0.5).is_some_and(|gap| gap < DENSE_S)
    };
    let (clear, soft): (Vec<usize>, Vec<usize>) = (chosen(&[CLEAR]), chosen(&[SOFT]));
    let found: Vec<usize> = match clear.len() {
        3.. if is_dense(&clear) => chosen(&[SOFT, REPEATED]),
        3.. => chosen(&[MASKED]),
        _ if soft.len() >= FEWEST_SOFT && is_dense(&soft) => chosen(&[SOFT, REPEATED]),
        _ => clear,
    };
    let place = |index: usize| {
        sharpest_rise(samples, rate, (index + 1).saturating_sub(FRAME + 1) * hop..(index + 1) * hop)
    };
    found.into_iter().map(place).collect()
}
