//! The order in which the parts of the string are tried.
//!
//! Each part is scanned coarsely, its best settings are refined together with all that is already
//! in, and it stays only if it earns its place. The work is counted, never timed, so the result
//! does not depend on the machine's speed or its number of cores.

use super::Progress;
use super::guess::Beat;
use super::studio::{Knob, Studio, Trial};
use super::target::Target;
use crate::engine::{BODY_BANDS, Param, Patch};
use nalgebra::DVector;
use std::sync::atomic::{AtomicUsize, Ordering};

const fn knob(param: Param, step: f32, range: (f32, f32), usual: f32, pull: f64) -> Knob {
    Knob { param, step, range, usual, pull }
}

const STRING: [Knob; 3] = [
    knob(Param::Attack, 0.01, (0.0, 100.0), 15.0, 0.3),
    knob(Param::Decay, 0.004, (0.05, 60.0), 4.0, 0.1),
    knob(Param::Damping, 0.01, (0.0, 100.0), 30.0, 0.3),
];
const POSITION: Knob = knob(Param::PluckPosition, 0.003, (2.0, 50.0), 15.0, 0.1);
const TWIN: [Knob; 2] = [
    knob(Param::TwinLevel, 0.03, (5.0, 100.0), 50.0, 0.0),
    knob(Param::TwinDecay, 0.015, (10.0, 400.0), 100.0, 0.1),
];
/// Without clear beats, the twin stays too near to be heard as out of tune.
const DETUNE: Knob = knob(Param::TwinDetune, 0.001, (0.0, 3.0), 0.0, 100.0);
const BUZZ: Knob = knob(Param::Buzz, 0.03, (5.0, 100.0), 0.0, 0.1);
const PICKUP: [Knob; 2] = [
    knob(Param::Pickup, 0.03, (10.0, 100.0), 0.0, 0.05),
    knob(Param::PickupPosition, 0.004, (2.0, 50.0), 15.0, 0.0),
];

/// The dB that each part has to gain. Buzz changes the character most.
const TWIN_WORTH: f64 = 0.04;
const BUZZ_WORTH: f64 = 0.2;
const PICKUP_WORTH: f64 = 0.15;
/// Only an ideal string comes this near before the twin is tried, and this near without a body.
const NEARLY_IDEAL_DB: f64 = 1.0;
const IDEAL_DB: f64 = 0.35;

pub struct Search<'a, 'b> {
    pub studios: &'a mut [Studio<'b>],
    /// The recording in each of the views.
    pub targets: &'b [Target<'b>; 2],
    pub progress: &'a Progress,
}

/// The best trial so far, and the knobs of its parts.
struct Lead {
    trial: Trial,
    knobs: Vec<Knob>,
}

fn ranked(mut trials: Vec<Trial>, count: usize) -> Vec<Trial> {
    trials.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    trials.truncate(count);
    trials
}

/// The trials of a scan that are no worse than their neighbours.
fn valleys(trials: Vec<Trial>) -> Vec<Trial> {
    let is_valley = |n: &usize| -> bool {
        let near: &[Trial] = &trials[n.saturating_sub(1)..trials.len().min(n + 2)];
        near.iter().all(|other| other.cost >= trials[*n].cost)
    };
    (0..trials.len()).filter(is_valley).map(|n| trials[n].clone()).collect()
}

/// Without a slight Stiffness, which the loss filter alone can feign and which upsets an exact fit.
fn supple(patch: &Patch) -> Patch {
    Patch { stiffness: if patch.stiffness > 5.0 { patch.stiffness } else { 0.0 }, ..*patch }
}

fn positions(base: Patch) -> impl Iterator<Item = Patch> {
    (2..=50_u8).map(move |n| Patch { pluck_position: n.into(), ..base })
}

impl Search<'_, '_> {
    /// Shares the jobs among the studios. The results keep the jobs' order.
    fn each<J: Sync>(
        &mut self,
        jobs: &[J],
        work: impl Fn(&mut Studio, &J) -> Trial + Sync,
    ) -> Vec<Trial> {
        let (next, progress): (AtomicUsize, &Progress) = (AtomicUsize::new(0), self.progress);
        let shift = |studio: &mut Studio| -> Vec<(usize, Trial)> {
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                .take_while(|&n| n < jobs.len() && !progress.is_cancelled())
                .map(|n| (n, work(studio, &jobs[n])))
                .collect()
        };
        let mut done: Vec<(usize, Trial)> = std::thread::scope(|scope| {
            let threads: Vec<_> =
                self.studios.iter_mut().map(|studio| scope.spawn(|| shift(studio))).collect();
            let joined = threads.into_iter().map(|thread| thread.join());
            joined
                .flat_map(|done| done.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        });
        done.sort_by_key(|(n, _)| *n);
        done.into_iter().map(|(_, trial)| trial).collect()
    }

    fn scan(
        &mut self,
        patches: impl IntoIterator<Item = Patch>,
        curve: Option<&DVector<f64>>,
        knobs: &[Knob],
    ) -> Vec<Trial> {
        let patches: Vec<Patch> = patches.into_iter().collect();
        self.each(&patches, |studio, &patch| studio.attempt(patch, curve, knobs))
    }

    /// Refines the best `count` starts a little, and the better two of those further.
    fn race(
        &mut self,
        starts: Vec<Trial>,
        count: usize,
        knobs: &[Knob],
        rounds: usize,
    ) -> Option<Trial> {
        let heat: Vec<Trial> = self
            .each(&ranked(starts, count), |studio, start| studio.refine(start.clone(), knobs, 2));
        let last: Vec<Trial> = self
            .each(&ranked(heat, 2), |studio, start| studio.refine(start.clone(), knobs, rounds));
        ranked(last, 1).pop()
    }

    /// Tries a new part from each of `starts`, and takes it in if it gains its `worth`.
    fn offer(
        &mut self,
        lead: &mut Lead,
        more: &[Knob],
        starts: impl IntoIterator<Item = Patch>,
        count: usize,
        worth: f64,
    ) -> Option<()> {
        let knobs: Vec<Knob> = [&lead.knobs, more].concat();
        let starts: Vec<Trial> = self.scan(starts, lead.trial.curve.as_ref(), &knobs);
        let starts: Vec<Trial> = if starts.len() > 20 { valleys(starts) } else { starts };
        let trial: Trial = self.race(starts, count, &knobs, 3)?;
        if trial.cost < lead.trial.cost - worth {
            *lead = Lead { trial, knobs };
        }
        Some(())
    }

    fn aim_at(&mut self, target: usize) {
        self.studios.iter_mut().for_each(|studio| studio.target = &self.targets[target]);
    }

    /// The best string with no body at all. Its weak partials are exact enough to place the pluck.
    fn ideal(&mut self, guess: &Patch, found: &Patch) -> Option<Trial> {
        let knobs: Vec<Knob> = STRING
            .iter()
            .chain([&POSITION])
            .map(|&knob| Knob { pull: 0.02 * knob.pull, ..knob })
            .collect();
        let [guess, found]: [Patch; 2] = [guess, found].map(supple);
        self.aim_at(1);
        let starts = (0..16).map(|n| Patch {
            pluck_position: 4.0 + 3.0 * n as f32,
            attack: guess.attack,
            ..found
        });
        let starts: Vec<Trial> = self.scan(starts.chain([found]), None, &knobs);
        let count: usize = starts.len();
        let combed: Trial = self.race(starts, count, &knobs, 10)?;
        let starts: Vec<Trial> = self.scan(
            [guess, found].map(|patch| Patch { pluck_position: 0.0, ..patch }),
            None,
            &knobs[..3],
        );
        let open: Trial = self.race(starts, 2, &knobs[..3], 6)?;
        let best: Trial = ranked(vec![combed, open], 1).pop()?;
        self.aim_at(0);
        self.scan([best.patch], None, &[]).pop()
    }

    /// Buzz makes high partials of its own out of the low ones. The string beneath may be duller,
    /// longer and plucked elsewhere than it seemed, so it is sought anew.
    fn buzz(&mut self, lead: &mut Lead) -> Option<()> {
        let (base, knobs): (Patch, Vec<Knob>) =
            (supple(&lead.trial.patch), [&lead.knobs[..], &[BUZZ]].concat());
        let starts = [30.0, 55.0, 80.0].into_iter().flat_map(|buzz| {
            [(0.0, 1.0), (12.0, 1.0), (12.0, 2.5), (28.0, 1.3), (28.0, 3.0)].map(
                |(duller, longer)| Patch {
                    buzz,
                    attack: (base.attack + 0.5 * duller).min(100.0),
                    damping: (base.damping + duller).min(100.0),
                    decay: (base.decay * longer).min(60.0),
                    ..base
                },
            )
        });
        let starts: Vec<Trial> = self.scan(starts, lead.trial.curve.as_ref(), &knobs);
        let count: usize = starts.len();
        let found: Trial = self.race(starts, count, &knobs, 3)?;
        let mut moved: Vec<Trial> =
            valleys(self.scan(positions(found.patch), found.curve.as_ref(), &knobs));
        moved.push(found);
        let trial: Trial = self.race(moved, 4, &knobs, 3)?;
        if trial.cost < lead.trial.cost - BUZZ_WORTH {
            *lead = Lead { trial, knobs };
        }
        Some(())
    }

    fn twin(&mut self, lead: &mut Lead, beat: Option<Beat>) -> Option<()> {
        // As level, Twin Decay and a factor on Decay: a quick first drop, plain beats, a long tail.
        const KINDS: [(f32, f32, f32); 4] =
            [(100.0, 20.0, 1.3), (50.0, 100.0, 1.0), (45.0, 250.0, 0.55), (15.0, 400.0, 0.45)];
        let base: Patch = lead.trial.patch;
        if let Some(Beat { cents, level }) = beat {
            let pinned: Knob = Knob { range: (0.97 * cents, 1.03 * cents), pull: 0.0, ..DETUNE };
            let depth: Knob = Knob { usual: level, pull: 3.0, ..TWIN[0] };
            let starts = [60.0, 120.0].map(|twin_decay| Patch {
                twin_level: level,
                twin_detune: cents,
                twin_decay,
                ..base
            });
            // Slices average quick beats away, so these are kept unless they do real harm.
            self.offer(lead, &[depth, TWIN[1], pinned], starts, 2, -0.2)?;
            if lead.trial.patch.twin_level > 0.0 {
                return Some(());
            }
        }
        let starts = KINDS.into_iter().flat_map(|(twin_level, twin_decay, factor)| {
            let decay: f32 = (base.decay * factor).clamp(0.05, 60.0);
            [0.2, 0.7, 1.4, 2.5].map(|twin_detune| Patch {
                twin_level,
                twin_decay,
                twin_detune,
                decay,
                ..base
            })
        });
        self.offer(lead, &[TWIN[0], TWIN[1], DETUNE], starts, 4, TWIN_WORTH)
    }

    /// `None` if it was cancelled.
    pub fn run(&mut self, guess: Patch, beat: Option<Beat>) -> Option<Trial> {
        let flat: DVector<f64> = DVector::zeros(BODY_BANDS);
        let usual: Patch = Patch { attack: STRING[0].usual, damping: STRING[2].usual, ..guess };
        let starts: Vec<Trial> = self.scan([guess, usual], Some(&flat), &STRING);
        let mut lead: Lead =
            Lead { trial: self.race(starts, 2, &STRING, 3)?, knobs: STRING.to_vec() };
        self.progress.reach(0.15);

        let base: Patch = lead.trial.patch;
        self.offer(&mut lead, &[POSITION], positions(base), 4, f64::MIN)?;
        if lead.trial.distance_db < NEARLY_IDEAL_DB
            && beat.is_none()
            && let Some(ideal) = self.ideal(&guess, &lead.trial.patch)
            && ideal.distance_db < IDEAL_DB
        {
            return Some(ideal);
        }
        self.progress.reach(0.3);

        self.buzz(&mut lead)?;
        self.progress.reach(0.5);
        self.twin(&mut lead, beat)?;

        self.progress.reach(0.65);

        let base: Patch = lead.trial.patch;
        let pickups =
            (0..32).map(|n| Patch { pickup: 60.0, pickup_position: 3.5 + 1.5 * n as f32, ..base });
        self.offer(&mut lead, &PICKUP, pickups, 2, PICKUP_WORTH)?;
        self.progress.reach(0.8);

        // With the other parts in, another place may have become the best.
        let base: Patch = lead.trial.patch;
        self.offer(&mut lead, &[], positions(base).step_by(2).chain([base]), 2, 0.0)?;
        Some(lead.trial)
    }
}
