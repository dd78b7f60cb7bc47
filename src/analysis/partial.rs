//! Follows one partial through a note. Its phase gives the frequency, and its level the decay.

use super::spectrum::SingleBinDft;
use super::{line, quantile};
use num_complex::Complex64;
use std::f64::consts::TAU;

/// A frame of this many periods keeps the neighbouring partials out.
const PERIODS: f64 = 8.0;
/// The partial is followed this far down from its top.
const RANGE: f64 = 0.02;
/// It is followed no closer to the hiss than this factor, which would lengthen its decay.
const CLEARANCE: f64 = 4.0;
/// A partial that would ring longer is called steady.
const LONGEST_DECAY_S: f64 = 3600.0;

pub struct Partial {
    /// 1 is the fundamental.
    pub number: usize,
    pub hz: f64,
    /// At the start of the note, in dB of full scale.
    pub level_db: f64,
    /// The time to fall 60 dB, unless the partial is steady.
    pub decay_s: Option<f64>,
    /// The time and the phasor of each frame in which it was followed.
    pub(super) track: Vec<(f64, Complex64)>,
}

impl Partial {
    pub(super) fn measure(
        note: &[f32],
        rate: f64,
        number: usize,
        near_hz: f64,
        pitch_hz: f64,
    ) -> Option<Self> {
        let period: f64 = rate / pitch_hz;
        let length: usize = ((PERIODS * period) as usize).max(note.len() / 100).min(note.len() / 2);
        let dft = SingleBinDft::new(near_hz, rate, length, 6);
        // The first period is the pluck itself.
        let starts =
            ((period as usize).min(length / 2)..=note.len() - length).step_by((length / 4).max(1));
        let frames: Vec<(f64, Complex64)> =
            starts.clone().map(|start| dft.at(note, start)).collect();
        let top: f64 = frames.iter().map(|(_, value)| value.norm()).fold(0.0, f64::max);
        // Halfway to the next partial, late in the note, there is only hiss.
        let gap = SingleBinDft::new(near_hz - 0.5 * pitch_hz, rate, length, 6);
        let late =
            starts.skip(frames.len() / 2).step_by(2).map(|start| gap.at(note, start).1.norm());
        let hiss: f64 = quantile(late, 0.5).unwrap_or(0.0);
        let floor: f64 = (CLEARANCE * hiss).max(RANGE * top).min(0.5 * top);
        let count: usize = frames.iter().rposition(|(_, value)| value.norm() > floor)? + 1;
        let frames: &[(f64, Complex64)] = frames.get(..count.max(2))?;

        let phases = frames.iter().scan((0.0, frames[0].1), |(phase, last), &(time, value)| {
            *phase += (value * std::mem::replace(last, value).conj()).arg();
            Some((time, *phase, value.norm_sqr()))
        });
        let levels = frames
            .iter()
            .map(|(time, value)| (*time, 20.0 * (value.norm() + 1e-15).log10(), value.norm()));
        let (level_db, db_per_s): (f64, f64) = line(levels);
        let decay_s: Option<f64> =
            Some(-60.0 / db_per_s).filter(|time| (0.0..LONGEST_DECAY_S).contains(time));
        Some(Self {
            number,
            hz: near_hz + line(phases).1 / TAU,
            level_db,
            decay_s,
            track: frames.to_vec(),
        })
    }

    /// How far its frequency strays from its mean while it is strong, in cents RMS.
    pub(super) fn wander_cents(&self) -> f64 {
        let steps = self.track.windows(2).map(|pair| {
            let turn: Complex64 = pair[1].1 * pair[0].1.conj();
            (turn.arg() / (TAU * (pair[1].0 - pair[0].0)), turn.norm())
        });
        let total: f64 = steps.clone().map(|(_, weight)| weight).sum::<f64>().max(1e-30);
        let mean: f64 = steps.clone().map(|(hz, weight)| hz * weight).sum::<f64>() / total;
        let variance: f64 =
            steps.map(|(hz, weight)| (hz - mean).powi(2) * weight).sum::<f64>() / total;
        super::cents(self.hz + variance.sqrt(), self.hz)
    }
}
