//! Finds the settings of the plain string that sound most like one recorded note.

mod evaluator;
mod objective;
mod search;

use super::initial_estimate::{self, DECAY_TRACKING};
use super::measure::distance::View;
use super::rounding::rounded;
use crate::analysis::player::{LOUD_S, Player, Pluck, missing_db};
use crate::analysis::{Progress, RATE, Take};
use crate::engine::{Body, Param, Patch, PatchData};
use anyhow::{Context, Result};
use evaluator::{Candidate, Evaluator};
use nalgebra::DVector;
use objective::Objective;
use search::{NEARLY_IDEAL_DB, Search};

/// No real string comes this near. A synthetic one is given back as it was made.
pub(super) const SYNTHETIC_DB: f64 = 0.5;

pub struct PlainString {
    pub patch: Patch,
    pub tables: PatchData,
    /// The mean difference in level that remains, over the bands and times that can be heard.
    pub distance_db: f64,
}

/// Gives the other keys a likely decay, and leaves this one's as it is.
fn track_decay(patch: &mut Patch, pitch_hz: f64) {
    let factor = |decay_tracking: f32| -> f32 {
        Patch { decay_tracking, ..Patch::PLAIN }.decay_factor(pitch_hz).recip() as f32
    };
    let range = Param::Decay.spec().min..=Param::Decay.spec().max;
    let fits = |tracking: &f32| -> bool { range.contains(&(patch.decay * factor(*tracking))) };
    patch.decay_tracking =
        [DECAY_TRACKING, 0.5 * DECAY_TRACKING].into_iter().find(fits).unwrap_or(0.0);
    patch.decay *= factor(patch.decay_tracking);
}

/// The search takes the body for a sum of gains. Here the curve is set right on the real filters.
fn fit_real_body(
    evaluator: &mut Evaluator,
    candidate: &Candidate,
    patch: &Patch,
) -> (PatchData, f64) {
    let objective: &Objective = evaluator.objective;
    let mut curve: Option<DVector<f64>> = candidate.curve.clone();
    let mut best: (PatchData, f64) = (PatchData::default(), f64::INFINITY);
    for _ in 0..4 {
        let mut tables = PatchData::default();
        for (band, db) in tables.body.iter_mut().zip(curve.iter().flatten()) {
            *band = (db * 10.0).round() as f32 / 10.0 + 0.0;
        }
        let levels: DVector<f64> = evaluator.levels(patch, &tables);
        let distance_db: f64 = objective.reference.compare(&levels).distance_db;
        if distance_db < best.1 {
            best = (tables, distance_db);
        }
        let Some(current) = &curve else { break };
        curve =
            objective.lm_step(&objective.apply_body(&-current, &levels), Some(current), &[], 0.0).0;
    }
    best
}

/// The Gain that makes the keys around a pluck as loud as a factory preset.
fn gain(player: &mut Player, patch: &Patch, tables: &PatchData, pluck: Pluck) -> f32 {
    let missing = [-7.0, 0.0, 7.0].map(|step| {
        let pluck =
            Pluck { pitch: pluck.pitch.clamp(35.0, 100.0) + step, seconds: LOUD_S, ..pluck };
        missing_db(player.play(patch, tables, pluck), RATE)
    });
    missing.iter().sum::<f32>() / 3.0
}

impl PlainString {
    /// The same take always gives the same result.
    pub fn of(take: &Take, progress: &Progress) -> Result<Self> {
        let Take { analysis, .. } = take;
        let [heard, exact] = &[View::HEARD, View::EXACT].map(|view| Objective::new(take, view));
        let mut evaluators: Vec<Evaluator> =
            Progress::workers(|| Evaluator::new(heard, take.pluck(), progress));
        progress.reach(0.4);

        let longest_decay_s: f64 = take.longest_decay_s();
        let mut guess: Patch = initial_estimate::string(analysis);
        guess.set(Param::Decay, guess.decay.min(0.5 * longest_decay_s as f32));
        let candidate: Candidate =
            Search { evaluators: &mut evaluators, heard, exact, progress, longest_decay_s }
                .run(guess, initial_estimate::beat(analysis))
                .filter(|_| !progress.is_cancelled())
                .context("the match was cancelled")?;
        // Tension moves no level, so it is spared the search.
        let tension: f32 = initial_estimate::tension(analysis, candidate.patch.decay.into());
        let mut patch = Patch { body: Body::Matched, tension, ..candidate.patch };

        if candidate.distance_db > SYNTHETIC_DB {
            track_decay(&mut patch, analysis.pitch_hz);
        }
        // The voicing will give a real note a body and a Gain of its own.
        if candidate.distance_db > NEARLY_IDEAL_DB {
            let distance_db: f64 = candidate.distance_db;
            return Ok(Self { patch: rounded(patch), tables: PatchData::default(), distance_db });
        }
        let evaluator: &mut Evaluator = &mut evaluators[0];
        let (tables, distance_db): (PatchData, f64) =
            fit_real_body(evaluator, &candidate, &rounded(patch));
        patch.set(Param::Gain, gain(&mut evaluator.player, &patch, &tables, take.pluck()));
        Ok(Self { patch: rounded(patch), tables, distance_db })
    }
}
