//! Plays candidate sounds on the real engine, and moves them towards the recording.

use super::objective::{JacobianColumn, Objective};
use crate::analysis::matching::measure::band_spectrogram::BandAnalyser;
use crate::analysis::matching::measure::distance::decibels;
use crate::analysis::player::{Player, Pluck};
use crate::analysis::{Progress, RATE};
use crate::engine::{Param, Patch, PatchData, Spec};
use nalgebra::DVector;

/// A parameter that the fit may move. All but the step are in its own unit.
#[derive(Clone, Copy)]
pub struct FitParam {
    pub param: Param,
    /// A move that changes the sound a little, as a share of the parameter's travel.
    pub step: f32,
    pub range: (f32, f32),
    /// Where the recording leaves it open, it goes here.
    pub prior: f32,
    /// The cost, in dB of distance, of lying the whole travel away from there.
    pub prior_weight: f64,
}

impl FitParam {
    fn steps(&self, from: f32, to: f32) -> f64 {
        let spec: &Spec = self.param.spec();
        f64::from((spec.normalize(to) - spec.normalize(from)) / self.step)
    }

    fn nudge(&self, patch: &mut Patch, steps: f64) {
        let spec: &Spec = self.param.spec();
        let position: f32 = spec.normalize(patch.get(self.param)) + steps as f32 * self.step;
        patch.set(self.param, spec.unnormalize(position));
    }
}

#[derive(Clone)]
pub struct Candidate {
    /// It has no Body: that is `curve`.
    pub patch: Patch,
    pub curve: Option<DVector<f64>>,
    /// Of the bare string.
    pub levels: DVector<f64>,
    pub distance_db: f64,
    /// The distance, and what the sound has that is unlikely.
    pub cost: f64,
}

pub struct Evaluator<'a> {
    pub objective: &'a Objective,
    progress: &'a Progress,
    pluck: Pluck,
    pub player: Player,
    analyser: BandAnalyser<'a>,
}

impl<'a> Evaluator<'a> {
    pub fn new(objective: &'a Objective, pluck: Pluck, progress: &'a Progress) -> Self {
        let pluck = Pluck { seconds: objective.reference.grid.seconds, ..pluck };
        Self {
            objective,
            progress,
            pluck,
            player: Player::new(),
            analyser: BandAnalyser::new(&objective.reference.grid, RATE),
        }
    }

    pub fn levels(&mut self, patch: &Patch, tables: &PatchData) -> DVector<f64> {
        decibels(&self.analyser.powers(
            self.player.play(patch, tables, self.pluck),
            self.objective.reference.view.rise_s,
        ))
    }

    /// Gives `levels` the body that suits them best, starting from `curve`.
    pub fn score(
        &self,
        patch: Patch,
        levels: DVector<f64>,
        curve: Option<&DVector<f64>>,
        fit_params: &[FitParam],
    ) -> Candidate {
        let objective: &Objective = self.objective;
        let curve: Option<DVector<f64>> =
            curve.and_then(|_| objective.lm_step(&levels, curve, &[], 0.0).0);
        let distance_db: f64 = match &curve {
            Some(curve) => {
                objective.reference.compare(&objective.apply_body(curve, &levels)).distance_db
            }
            None => objective.reference.compare(&levels).distance_db,
        };
        let penalty = |fit_param: &FitParam| -> f64 {
            fit_param.prior_weight
                * (fit_param.steps(fit_param.prior, patch.get(fit_param.param))
                    * f64::from(fit_param.step))
                .powi(2)
        };
        let cost: f64 = distance_db
            + curve.as_ref().map_or(0.0, |curve| objective.roughness.of(curve))
            + fit_params.iter().map(penalty).sum::<f64>();
        Candidate { patch, curve, levels, distance_db, cost }
    }

    pub fn evaluate(
        &mut self,
        patch: Patch,
        curve: Option<&DVector<f64>>,
        fit_params: &[FitParam],
    ) -> Candidate {
        let levels: DVector<f64> = self.levels(&patch, &PatchData::default());
        self.score(patch, levels, curve, fit_params)
    }

    fn column(&mut self, candidate: &Candidate, fit_param: &FitParam) -> JacobianColumn {
        let value: f32 = candidate.patch.get(fit_param.param);
        let room: (f64, f64) =
            (fit_param.steps(value, fit_param.range.0), fit_param.steps(value, fit_param.range.1));
        let way: f64 = if room.1 >= 1.0 { 1.0 } else { -1.0 };
        let mut patch: Patch = candidate.patch;
        fit_param.nudge(&mut patch, way);
        JacobianColumn {
            levels: (self.levels(&patch, &PatchData::default()) - &candidate.levels) * way,
            room,
            to_prior: fit_param.steps(value, fit_param.prior),
            prior_weight: 2.0 * fit_param.prior_weight * f64::from(fit_param.step).powi(2),
        }
    }

    /// Levenberg and Marquardt's method, for at most `rounds` and while it pays.
    pub fn refine(
        &mut self,
        mut best: Candidate,
        fit_params: &[FitParam],
        rounds: usize,
    ) -> Candidate {
        const WORTHWHILE: f64 = 0.996;
        let mut lambda: f64 = 1e-3;
        for _ in (0..rounds).take_while(|_| !self.progress.is_cancelled()) {
            let jacobian: Vec<JacobianColumn> =
                fit_params.iter().map(|fit_param| self.column(&best, fit_param)).collect();
            let cost: f64 = best.cost;
            for _ in 0..3 {
                let (curve, steps): (Option<DVector<f64>>, Vec<f64>) =
                    self.objective.lm_step(&best.levels, best.curve.as_ref(), &jacobian, lambda);
                let mut patch: Patch = best.patch;
                fit_params
                    .iter()
                    .zip(steps)
                    .for_each(|(fit_param, steps)| fit_param.nudge(&mut patch, steps));
                let candidate: Candidate = self.evaluate(patch, curve.as_ref(), fit_params);
                if candidate.cost < best.cost {
                    (best, lambda) = (candidate, lambda / 3.0);
                    break;
                }
                lambda *= 10.0;
            }
            if best.cost > WORTHWHILE * cost {
                break;
            }
        }
        best
    }
}
