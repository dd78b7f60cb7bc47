//! A string that rattles on its frets starts round, and its treble comes with its second swing. So the treble
//! is left to Fret Rattle and the body's curve, and is not put into the pluck or its noise.

use super::register::{KeyFit, LevelPoint};
use super::{Fit, body};
use crate::analysis::matching::measure::profile::Profile;
use crate::analysis::matching::{initial_estimate, rounding::tenths};
use crate::analysis::{Take, quantile};
use crate::dsp::effects::body_curve::{Curve, MAX_BODY_DB};
use crate::dsp::exciter::levels::partial_of;
use crate::dsp::util::{NEPERS_60_DB, NEPERS_PER_DB};
use crate::dsp::waveguide::stages::partial_loss::{DECAY_GROUPS, centre_of};
use crate::engine::Patch;
use anyhow::Result;
use std::f64::consts::TAU;

/// Above this lies the rattle, though a high note's pluck keeps this many partials, up to a frequency.
const RATTLE_HZ: f64 = 900.0;
const PLUCKED_PARTIALS: f64 = 7.0;
const PLUCKED_HZ: f64 = 1400.0;
/// From there the pluck falls off by so much an octave, down to a limit.
const ROUND_DB: f64 = 14.0;
const ROUNDEST_DB: f64 = 30.0;
/// The treble only seems to last, since the frets renew it. Left alone it dies within this time where the
/// rattle begins, and sooner in proportion to its frequency.
const TREBLE_S: f64 = 2.3;
/// A note rattles if the mean frequency of one of its next few periods is over this, and this many times
/// that of its first half period. A higher note has no half period long enough to tell, and counts as clean.
const RATTLING_HZ: f64 = 2000.0;
const RISE: f64 = 2.3;
const PERIODS: usize = 4;
const HIGHEST_HZ: f64 = 350.0;
const RATTLING_SHARE: f64 = 0.4;
const AMOUNTS: [f32; 5] = [35.0, 45.0, 55.0, 65.0, 75.0];
/// While it lasts, a rattle locks the partials into a harmonic series. So only the stiffest notes tell.
const STIFFEST_SHARE: f64 = 0.8;

/// The fourth root of the mean fourth power of frequency, by the second differences.
fn mean_hz(part: &[f32], rate: f64) -> f64 {
    let bends: f32 = part.windows(3).map(|x| (x[0] - 2.0 * x[1] + x[2]).powi(2)).sum();
    f64::from(bends / (part.iter().map(|x| x * x).sum::<f32>() + 1e-20)).powf(0.25) * rate / TAU
}

/// True if `RATTLING_SHARE` of the notes do.
pub fn rattles<'a>(takes: impl Iterator<Item = &'a Take>) -> bool {
    let margin = |take: &Take| -> Option<f64> {
        let period = (take.rate / take.analysis.pitch_hz) as usize;
        let (first, rest) = take.analysis.note.get(..(PERIODS + 1) * period)?.split_at(period / 2);
        let later: f64 =
            rest.chunks_exact(period).map(|part| mean_hz(part, take.rate)).fold(0.0, f64::max);
        (take.analysis.pitch_hz < HIGHEST_HZ)
            .then(|| later / RATTLING_HZ.max(RISE * mean_hz(first, take.rate)))
    };
    mean(takes.map(|take| (f64::from(margin(take) > Some(1.0)), 1.0))) > RATTLING_SHARE
}

fn mean(weighted: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (sum, total) =
        weighted.fold((0.0, 1e-9), |(sum, total), (x, weight)| (sum + x * weight, total + weight));
    sum / total
}

impl KeyFit {
    /// Takes the treble out of the pluck, and has the string lose it as it does without the frets.
    fn round_off(&mut self) {
        let pitch_hz: f64 = self.target.layout.pitch_hz;
        self.top_partial =
            PLUCKED_PARTIALS.clamp(RATTLE_HZ / pitch_hz, PLUCKED_HZ / pitch_hz).max(2.0);
        for (slot, level) in self.register.levels.iter_mut().enumerate() {
            let octaves: f64 = (partial_of(slot) / self.top_partial).log2().max(0.0);
            *level -= (ROUND_DB * octaves).min(ROUNDEST_DB) as f32;
        }
        self.tidy_levels();
        for (rate, group) in self.rates.iter_mut().zip(&DECAY_GROUPS) {
            if centre_of(group) > self.top_partial {
                *rate = NEPERS_60_DB / TREBLE_S * centre_of(group) / self.top_partial;
            }
        }
        self.register.stiffness = 1.0;
    }

    /// A slot's levels in each frame, with the frame's weight.
    fn weighted(&self, profile: &Profile, slot: usize) -> impl Iterator<Item = (f64, f64)> {
        let levels = profile.tracks[slot].iter().enumerate();
        levels.map(|(frame, &level)| (level, self.target.layout.weight(frame)))
    }

    /// What `got` lacks in the treble of each slot, over the whole note.
    fn treble_lacks(&self, got: &Profile) -> Vec<LevelPoint> {
        let lack = |(slot, point): (usize, LevelPoint)| -> LevelPoint {
            let [wanted, got]: [f64; 2] = [&self.target.profile, got].map(|profile| {
                mean(self.weighted(profile, slot).map(|(level, weight)| (level.exp(), weight)))
            });
            let db: f64 = (wanted / got).ln() / f64::from(NEPERS_PER_DB);
            LevelPoint { db: if point.hz > RATTLE_HZ { db } else { 0.0 }, ..point }
        };
        self.level_points().enumerate().map(lack).collect()
    }

    /// How far the treble's course lies from the recording's, whatever its level.
    fn treble_error(&self, got: &Profile) -> f64 {
        let lacks = |slot: usize| {
            let pairs = self.weighted(&self.target.profile, slot).zip(&got.tracks[slot]);
            pairs
                .take(self.target.frames[slot])
                .map(|((wanted, weight), got)| (wanted - got, weight))
        };
        let slots = (0..self.target.frames.len()).filter(|&n| partial_of(n) > self.top_partial);
        mean(slots.flat_map(|slot| {
            let usual: f64 = mean(lacks(slot));
            lacks(slot).map(move |(lack, weight)| ((lack - usual).abs(), weight))
        }))
    }
}

impl Fit<'_> {
    /// Has the body's curve give the rattle its colour.
    fn colour_rattle(&mut self, fits: &mut [KeyFit]) -> Result<()> {
        let got: Vec<Profile> = self.render(fits, self.patch, &[0])?;
        let lacks: Vec<Vec<LevelPoint>> =
            fits.iter().zip(&got).map(|(fit, got)| fit.treble_lacks(got)).collect();
        let more: Curve = body::curve(&lacks);
        for (band, more) in self.tables.body.iter_mut().zip(more) {
            *band = tenths(*band + more).clamp(-MAX_BODY_DB, MAX_BODY_DB);
        }
        fits.iter_mut().for_each(|fit| fit.allow_for(&more));
        Ok(())
    }

    /// A Fret Rattle that is given stays.
    pub(super) fn learn_rattle(&mut self, fits: &mut [KeyFit]) -> Result<()> {
        let stretches =
            self.takes.iter().map(|(take, _)| initial_estimate::inharmonicity(&take.analysis));
        let stretch: f64 = quantile(stretches, STIFFEST_SHARE).unwrap_or(0.0);
        let stiffness: f32 = initial_estimate::stiffness(stretch);
        self.patch = Patch { stiffness, pick_noise: 0.0, resonance: 0.0, ..self.patch };
        fits.iter_mut().for_each(KeyFit::round_off);
        if self.patch.fret_rattle == 0.0 {
            let mut least: f64 = f64::MAX;
            for fret_rattle in AMOUNTS {
                let got: Vec<Profile> =
                    self.render(fits, Patch { fret_rattle, ..self.patch }, &[0])?;
                let error: f64 =
                    fits.iter().zip(&got).map(|(fit, got)| fit.treble_error(got)).sum();
                if error < least {
                    (least, self.patch.fret_rattle) = (error, fret_rattle);
                }
            }
        }
        self.colour_rattle(fits)?;
        self.correct_keys(fits, &[0])?;
        self.colour_rattle(fits)
    }
}
