//! The order in which the parts of the string are tried.
//!
//! Each part is scanned coarsely, its best settings are refined together with all that is already
//! in, and it stays only if it earns its place. The work is counted, never timed, so the result
//! does not depend on the machine's speed or its number of cores.

use super::evaluator::{Candidate, Evaluator, FitParam};
use super::objective::Objective;
use crate::analysis::Progress;
use crate::analysis::matching::initial_estimate::Beat;
use crate::engine::{BODY_BANDS, Param, Patch};
use nalgebra::DVector;

/// The parameter over all of its range.
const fn fit_param(param: Param, step: f32, prior: f32, prior_weight: f64) -> FitParam {
    FitParam { param, step, range: (f32::MIN, f32::MAX), prior, prior_weight }
}

/// Below `least`, the part is as good as absent.
const fn from(least: f32, whole: FitParam) -> FitParam {
    FitParam { range: (least, f32::MAX), ..whole }
}

const STRING: [FitParam; 3] = [
    fit_param(Param::Attack, 0.01, 15.0, 0.3),
    fit_param(Param::Decay, 0.004, 4.0, 0.1),
    fit_param(Param::Damping, 0.01, 30.0, 0.3),
];
const POSITION: FitParam = from(2.0, fit_param(Param::PluckPosition, 0.003, 15.0, 0.1));
const TWIN: [FitParam; 2] = [
    from(5.0, fit_param(Param::TwinLevel, 0.03, 50.0, 0.0)),
    fit_param(Param::TwinDecay, 0.015, 100.0, 0.1),
];
/// Without clear beats, the twin stays too near to be heard as out of tune.
const DETUNE: FitParam =
    FitParam { range: (0.0, 3.0), ..fit_param(Param::TwinDetune, 0.001, 0.0, 100.0) };
const BUZZ: FitParam = from(5.0, fit_param(Param::Buzz, 0.03, 0.0, 0.1));
const PICKUP: [FitParam; 2] = [
    from(10.0, fit_param(Param::Pickup, 0.03, 0.0, 0.05)),
    from(2.0, fit_param(Param::PickupPosition, 0.004, 15.0, 0.0)),
];

/// The dB that each part has to gain. Buzz changes the character most.
const TWIN_WORTH: f64 = 0.04;
const BUZZ_WORTH: f64 = 0.2;
const PICKUP_WORTH: f64 = 0.15;
/// Slices average quick beats away, so clear ones are kept unless they do real harm.
const BEAT_WORTH: f64 = -0.2;
/// Only an ideal string comes this near before all its parts are in, and this near without a body.
pub const NEARLY_IDEAL_DB: f64 = 1.0;
const IDEAL_DB: f64 = 0.35;

pub struct Search<'a, 'b> {
    pub evaluators: &'a mut [Evaluator<'b>],
    /// The recording as it is heard, and in its exact view.
    pub heard: &'b Objective,
    pub exact: &'b Objective,
    pub progress: &'a Progress,
    /// A longer Decay costs extra, since the note would not have died as it did.
    pub longest_decay_s: f64,
}

/// The best candidate so far, and the parameters of its parts.
struct Best {
    candidate: Candidate,
    fit_params: Vec<FitParam>,
}

fn ranked(mut candidates: Vec<Candidate>, count: usize) -> Vec<Candidate> {
    candidates.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    candidates.truncate(count);
    candidates
}

/// The candidates of a scan that are no worse than their neighbours.
fn local_minima(candidates: Vec<Candidate>) -> Vec<Candidate> {
    let is_minimum = |n: &usize| -> bool {
        let near: &[Candidate] = &candidates[n.saturating_sub(1)..candidates.len().min(n + 2)];
        near.iter().all(|other| other.cost >= candidates[*n].cost)
    };
    (0..candidates.len()).filter(is_minimum).map(|n| candidates[n].clone()).collect()
}

/// Without a slight Stiffness, which the loss filter alone can feign and which upsets an exact fit.
fn without_slight_stiffness(patch: &Patch) -> Patch {
    const SLIGHT: f32 = 5.0;
    Patch { stiffness: if patch.stiffness > SLIGHT { patch.stiffness } else { 0.0 }, ..*patch }
}

fn positions(base: Patch) -> impl Iterator<Item = Patch> {
    (2..=50_u8).map(move |n| Patch { pluck_position: n.into(), ..base })
}

impl<'b> Search<'_, 'b> {
    /// Empty if it was cancelled.
    fn each<J: Sync>(
        &mut self,
        jobs: &[J],
        work: impl Fn(&mut Evaluator, &J) -> Candidate + Sync,
    ) -> Vec<Candidate> {
        let limited = |evaluator: &mut Evaluator, job: &J| -> Candidate {
            let candidate: Candidate = work(evaluator, job);
            let excess: f64 =
                (f64::from(candidate.patch.decay) / self.longest_decay_s).ln().max(0.0);
            Candidate { cost: candidate.cost + excess, ..candidate }
        };
        self.progress.each(self.evaluators, jobs, limited).unwrap_or_default()
    }

    fn scan(
        &mut self,
        patches: impl IntoIterator<Item = Patch>,
        curve: Option<&DVector<f64>>,
        fit_params: &[FitParam],
    ) -> Vec<Candidate> {
        let patches: Vec<Patch> = patches.into_iter().collect();
        self.each(&patches, |evaluator, &patch| evaluator.evaluate(patch, curve, fit_params))
    }

    /// Refines the best `count` starts a little, and the better two of those further.
    fn successive_halving(
        &mut self,
        starts: Vec<Candidate>,
        count: usize,
        fit_params: &[FitParam],
        rounds: usize,
    ) -> Option<Candidate> {
        let first_round: Vec<Candidate> = self.each(&ranked(starts, count), |evaluator, start| {
            evaluator.refine(start.clone(), fit_params, 2)
        });
        let last: Vec<Candidate> = self.each(&ranked(first_round, 2), |evaluator, start| {
            evaluator.refine(start.clone(), fit_params, rounds)
        });
        ranked(last, 1).pop()
    }

    /// Tries a new part from each of `starts`, and takes it in if it gains its `worth`.
    fn try_stage(
        &mut self,
        leader: &mut Best,
        more: &[FitParam],
        starts: impl IntoIterator<Item = Patch>,
        count: usize,
        worth: f64,
    ) -> Option<()> {
        let fit_params: Vec<FitParam> = [&leader.fit_params, more].concat();
        let starts: Vec<Candidate> =
            self.scan(starts, leader.candidate.curve.as_ref(), &fit_params);
        let starts: Vec<Candidate> = if starts.len() > 20 { local_minima(starts) } else { starts };
        let candidate: Candidate = self.successive_halving(starts, count, &fit_params, 3)?;
        if candidate.cost < leader.candidate.cost - worth {
            *leader = Best { candidate, fit_params };
        }
        Some(())
    }

    fn aim_at(&mut self, objective: &'b Objective) {
        self.evaluators.iter_mut().for_each(|evaluator| evaluator.objective = objective);
    }

    /// The best string with no body at all. Its weak partials are exact enough to place the pluck.
    fn ideal(&mut self, guess: &Patch, found: &Patch) -> Option<Candidate> {
        let fit_params: Vec<FitParam> = STRING
            .iter()
            .chain([&POSITION])
            .map(|&fit_param| FitParam { prior_weight: 0.02 * fit_param.prior_weight, ..fit_param })
            .collect();
        let [guess, found]: [Patch; 2] = [guess, found].map(without_slight_stiffness);
        self.aim_at(self.exact);
        let starts = (0..16).map(|n| Patch {
            pluck_position: 4.0 + 3.0 * n as f32,
            attack: guess.attack,
            ..found
        });
        let starts: Vec<Candidate> = self.scan(starts.chain([found]), None, &fit_params);
        let count: usize = starts.len();
        let combed: Candidate = self.successive_halving(starts, count, &fit_params, 10)?;
        let starts: Vec<Candidate> = self.scan(
            [guess, found].map(|patch| Patch { pluck_position: 0.0, ..patch }),
            None,
            &fit_params[..3],
        );
        let open: Candidate = self.successive_halving(starts, 2, &fit_params[..3], 6)?;
        let best: Candidate = ranked(vec![combed, open], 1).pop()?;
        self.aim_at(self.heard);
        self.scan([best.patch], None, &[]).pop()
    }

    /// Buzz makes high partials of its own out of the low ones. The string beneath may be duller,
    /// longer and plucked elsewhere than it seemed, so it is sought anew.
    fn buzz(&mut self, leader: &mut Best) -> Option<()> {
        let (base, fit_params): (Patch, Vec<FitParam>) = (
            without_slight_stiffness(&leader.candidate.patch),
            [&leader.fit_params[..], &[BUZZ]].concat(),
        );
        let starts = [30.0, 55.0, 80.0].into_iter().flat_map(|buzz| {
            [(0.0, 1.0), (12.0, 1.0), (12.0, 2.5), (28.0, 1.3), (28.0, 3.0)].map(
                |(duller, longer)| Patch {
                    buzz,
                    attack: (base.attack + 0.5 * duller).min(100.0),
                    damping: (base.damping + duller).min(100.0),
                    decay: (base.decay * longer).min(Param::Decay.spec().max),
                    ..base
                },
            )
        });
        let starts: Vec<Candidate> =
            self.scan(starts, leader.candidate.curve.as_ref(), &fit_params);
        let count: usize = starts.len();
        let found: Candidate = self.successive_halving(starts, count, &fit_params, 3)?;
        let mut moved: Vec<Candidate> =
            local_minima(self.scan(positions(found.patch), found.curve.as_ref(), &fit_params));
        moved.push(found);
        let candidate: Candidate = self.successive_halving(moved, 4, &fit_params, 3)?;
        if candidate.cost < leader.candidate.cost - BUZZ_WORTH {
            *leader = Best { candidate, fit_params };
        }
        Some(())
    }

    fn twin(&mut self, leader: &mut Best, beat: Option<Beat>) -> Option<()> {
        // As level, Twin Decay and a factor on Decay: a quick first drop, plain beats, a long tail.
        const KINDS: [(f32, f32, f32); 4] =
            [(100.0, 20.0, 1.3), (50.0, 100.0, 1.0), (45.0, 250.0, 0.55), (15.0, 400.0, 0.45)];
        let base: Patch = leader.candidate.patch;
        if let Some(Beat { cents, level }) = beat {
            let pinned =
                FitParam { range: (0.97 * cents, 1.03 * cents), prior_weight: 0.0, ..DETUNE };
            let depth = FitParam { prior: level, prior_weight: 3.0, ..TWIN[0] };
            let starts = [60.0, 120.0].map(|twin_decay| Patch {
                twin_level: level,
                twin_detune: cents,
                twin_decay,
                ..base
            });
            self.try_stage(leader, &[depth, TWIN[1], pinned], starts, 2, BEAT_WORTH)?;
            if leader.candidate.patch.twin_level > 0.0 {
                return Some(());
            }
        }
        let starts = KINDS.into_iter().flat_map(|(twin_level, twin_decay, factor)| {
            let decay: f32 =
                (base.decay * factor).clamp(Param::Decay.spec().min, Param::Decay.spec().max);
            [0.2, 0.7, 1.4, 2.5].map(|twin_detune| Patch {
                twin_level,
                twin_decay,
                twin_detune,
                decay,
                ..base
            })
        });
        self.try_stage(leader, &[TWIN[0], TWIN[1], DETUNE], starts, 4, TWIN_WORTH)
    }

    /// `None` if it was cancelled.
    pub fn run(&mut self, guess: Patch, beat: Option<Beat>) -> Option<Candidate> {
        let flat: DVector<f64> = DVector::zeros(BODY_BANDS);
        let prior = Patch { attack: STRING[0].prior, damping: STRING[2].prior, ..guess };
        let starts: Vec<Candidate> = self.scan([guess, prior], Some(&flat), &STRING);
        let mut leader = Best {
            candidate: self.successive_halving(starts, 2, &STRING, 3)?,
            fit_params: STRING.to_vec(),
        };
        self.progress.reach(0.45);

        let base: Patch = leader.candidate.patch;
        self.try_stage(&mut leader, &[POSITION], positions(base), 4, f64::MIN)?;
        if leader.candidate.distance_db < NEARLY_IDEAL_DB
            && beat.is_none()
            && let Some(ideal) = self.ideal(&guess, &leader.candidate.patch)
            && ideal.distance_db < IDEAL_DB
        {
            return Some(ideal);
        }
        self.progress.reach(0.5);

        self.buzz(&mut leader)?;
        self.progress.reach(0.6);
        self.twin(&mut leader, beat)?;

        self.progress.reach(0.7);

        // The voicing does a pickup's work for a real note, and could not fill its notches.
        if self.heard.reference.unfiltered_distance_db(&leader.candidate.levels) < NEARLY_IDEAL_DB {
            let base: Patch = leader.candidate.patch;
            let pickups = (0..32).map(|n| Patch {
                pickup: 60.0,
                pickup_position: 3.5 + 1.5 * n as f32,
                ..base
            });
            self.try_stage(&mut leader, &PICKUP, pickups, 2, PICKUP_WORTH)?;
        }
        self.progress.reach(0.8);

        // With the other parts in, another place may have become the best.
        let base: Patch = leader.candidate.patch;
        self.try_stage(&mut leader, &[], positions(base).step_by(2).chain([base]), 2, 0.0)?;
        Some(leader.candidate)
    }
}
