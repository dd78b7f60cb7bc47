//! The order in which an instrument is learned: strings, pluck, body, frets, each key, Coupling, touch, loudness.

mod body;
pub mod pluck;
mod pooling;
mod rattle;
mod register;

use super::initial_estimate::{self, DECAY_TRACKING};
use super::measure::profile::{Profile, Target, brightness_db};
use super::rounding::{round, rounded, tenths};
use crate::analysis::player::{LOUD_S, Player, Pluck, missing_db};
use crate::analysis::{Progress, RATE, Take, line, quantile};
use crate::dsp::exciter::levels::{OWN_LEVELS, partial_of};
use crate::dsp::util::NEPERS_60_DB;
use crate::dsp::waveguide::stages::dispersion;
use crate::engine::{
    Body, ExciterKind, Modes, PICK_NOISE, PLAIN_VELOCITY, Param, Patch, PatchData, Register,
    Switch, Voicing,
};
use anyhow::Result;
use pluck::{Response, VELOCITIES};
use register::{KeyFit, LevelPoint};
use std::ops::Range;

/// Where there are no soft and hard takes: how much brighter a guitar gets, at Dynamics 50 or more.
const USUAL_BRIGHTENING_DB: f64 = 15.0;
/// About that of the factory's guitars.
const USUAL_COUPLING: f32 = 40.0;
/// Notes that are played in turn also wobble with the room and with each other, and that cannot be told apart.
const MOST_COUPLING_IN_TURN: f32 = 55.0;
/// The noise of a pluck lasts no longer, nor over half as long as the string. What does is another string or the room.
const LONGEST_NOISE_S: f32 = 1.6;
/// A key's own Pluck Position and Stiffness stay within this factor of the instrument's.
const POSITION_RANGE: f32 = 1.5;
const STIFFNESS_RANGE: f64 = 4.0;
/// In percent: where players pluck.
const POSITIONS: [f32; 2] = [7.0, 35.0];
/// Keys that span fewer octaves say less about Decay Tracking, and no real string has a lower share of it.
const TELLING_OCTAVES: f64 = 2.0;
const LEAST_TRACKING: f64 = 0.2;
/// Of the work that remains, each round of rendering is taken to be this share.
const ROUND_SHARE: f32 = 0.13;
/// About two thirds of what the treble gains shows in its share of the power.
const TREBLE_PER_SHARE: f64 = 1.5;
const TOUCH: Range<f64> = -0.5..3.0;

pub struct Fit<'a> {
    /// One for each key, from the lowest, with its velocity.
    pub takes: &'a [(&'a Take, f64)],
    pub response: Option<Response>,
    /// The sound to start from, and those of its parameters that are to stay.
    pub patch: Patch,
    pub is_given: &'a (dyn Fn(Param) -> bool + Sync),
    pub tables: PatchData,
    pub players: Vec<Player>,
    pub progress: &'a Progress,
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    quantile(values, 0.5).unwrap_or(0.0)
}

impl Fit<'_> {
    fn render(
        &mut self,
        fits: &[KeyFit],
        patch: Patch,
        key_offsets: &[i8],
    ) -> Result<Vec<Profile>> {
        let patch = Patch { gain: 0.0, ..patch.tone_only() };
        let tables: &PatchData = &self.tables;
        let done: f32 = self.progress.done();
        self.progress.reach(done + ROUND_SHARE * (1.0 - done));
        self.progress.each(&mut self.players, fits, |player, fit| {
            fit.render(player, &patch, tables, key_offsets)
        })
    }

    /// Sets Decay and Decay Tracking to the line through the fundamentals' times.
    fn set_decay(&mut self, fits: &[KeyFit]) {
        let points = fits.iter().map(|fit| {
            ((60.0 - fit.pluck.pitch) / 12.0, (NEPERS_60_DB / fit.rates[0]).log2(), 1.0)
        });
        let octaves: f64 = (fits[fits.len() - 1].pluck.pitch - fits[0].pluck.pitch) / 12.0;
        let trust: f64 = (octaves / TELLING_OCTAVES).min(1.0);
        let tracking: f64 = (trust * line(points.clone()).1
            + (1.0 - trust) * f64::from(DECAY_TRACKING) / 100.0)
            .clamp(LEAST_TRACKING, 1.0);
        let mean: f64 = points.map(|(x, y, _)| y - tracking * x).sum::<f64>() / fits.len() as f64;
        self.patch.set(Param::DecayTracking, (100.0 * tracking).round() as f32);
        self.patch.set(Param::Decay, round(mean.exp2(), 3));
    }

    fn learn_strings(&mut self, fits: &mut [KeyFit]) {
        self.set_decay(fits);
        let stretches: Vec<f64> = self
            .takes
            .iter()
            .map(|(take, _)| initial_estimate::inharmonicity(&take.analysis))
            .collect();
        self.patch.stiffness = initial_estimate::stiffness(median(stretches.iter().copied()));
        let usual: f64 = dispersion::inharmonicity(f64::from(self.patch.stiffness) / 100.0);
        for (fit, stretch) in fits.iter_mut().zip(stretches).filter(|_| usual > 0.0) {
            fit.register.stiffness =
                round((stretch / usual).clamp(1.0 / STIFFNESS_RANGE, STIFFNESS_RANGE), 2);
        }
        let tensions = self.takes.iter().zip(fits).map(|((take, _), fit)| {
            initial_estimate::tension(&take.analysis, NEPERS_60_DB / fit.rates[0])
        });
        self.patch.tension = median(tensions.map(f64::from)).round() as f32;
    }

    /// Moves from the levels into Attack, Pluck Position and the body's curve what those can hold.
    fn learn_pluck_and_curve(&mut self, fits: &mut [KeyFit]) -> Result<()> {
        let bare = Patch {
            pluck_position: 0.0,
            pick_noise: 0.0,
            coupling: 0.0,
            fret_rattle: 0.0,
            ..self.patch
        };
        for (got, fit) in self.render(fits, bare, &[0])?.iter().zip(fits.iter_mut()) {
            fit.correct(got, false);
        }
        let is_open = |param: Param| bare.bow == Switch::Off && !(self.is_given)(param);
        if is_open(Param::Attack) {
            self.patch.attack = pluck::attack(fits, bare.attack);
        }
        if is_open(Param::PluckPosition) {
            let cost = |percent: f32| -> f64 {
                fits.iter().map(|fit| pluck::roughness(fit, percent)).sum()
            };
            self.patch.pluck_position = tenths(pluck::best_position(POSITIONS, cost));
        }
        let Patch { attack, pluck_position, .. } = self.patch;
        let has_comb: bool = pluck_position > 0.0;
        let count: usize = fits.len();
        for fit in fits.iter_mut() {
            if has_comb && count > 1 {
                let range: [f32; 2] =
                    [pluck_position / POSITION_RANGE, pluck_position * POSITION_RANGE];
                let own: f32 =
                    pluck::best_position(range, |percent| pluck::roughness(fit, percent));
                fit.register.position = round((own / pluck_position).into(), 3);
            }
            for (slot, level) in fit.register.levels.iter_mut().enumerate() {
                let hz: f64 = partial_of(slot) * fit.target.layout.pitch_hz;
                *level +=
                    (pluck::softness_db(attack, hz) - pluck::softness_db(bare.attack, hz)) as f32;
                if has_comb && slot < OWN_LEVELS {
                    *level -=
                        pluck::comb_db(pluck_position * fit.register.position, partial_of(slot))
                            as f32;
                }
            }
        }
        let points: Vec<Vec<LevelPoint>> =
            fits.iter().map(|fit| fit.level_points().collect()).collect();
        self.tables.body = body::curve(&points);
        fits.iter_mut().for_each(|fit| fit.allow_for(&self.tables.body));
        Ok(())
    }

    /// A solid body, or one heard through a pickup, hardly knocks. Its modes must not either.
    fn limit_resonance(&mut self, fits: &[KeyFit]) -> Result<()> {
        /// In nepers: the modes leave half of the power to Pick Noise.
        const MARGIN: f64 = 0.35;
        let got: Vec<Profile> =
            self.render(fits, Patch { pick_noise: 0.0, coupling: 0.0, ..self.patch }, &[0])?;
        let excess: f64 = median(fits.iter().zip(&got).map(|(fit, got)| fit.knock_excess(got)));
        self.patch.resonance =
            (self.patch.resonance * (-(excess + MARGIN)).exp().clamp(0.1, 1.0) as f32).round();
        Ok(())
    }

    fn correct_keys(&mut self, fits: &mut [KeyFit], key_offsets: &[i8]) -> Result<()> {
        for (got, fit) in self.render(fits, self.patch, key_offsets)?.iter().zip(fits.iter_mut()) {
            fit.correct(got, true);
        }
        self.set_decay(fits);
        Ok(())
    }

    fn correct_noise_decays(&mut self, fits: &[KeyFit]) {
        let longest_s: f32 = LONGEST_NOISE_S.min(0.5 * self.patch.decay);
        for (band, multiple) in self.tables.voicing.noise_decays.iter_mut().enumerate() {
            let usual_s: f32 = PICK_NOISE.decays_s[band];
            let rate: f64 = NEPERS_60_DB / f64::from(usual_s * *multiple);
            let error: f64 = median(fits.iter().filter_map(|fit| fit.noise_rate_errors[band]));
            let time_s: f64 = NEPERS_60_DB / (rate + error).clamp(0.5 * rate, 1.5 * rate);
            *multiple = round(time_s.min(longest_s.into()) / f64::from(usual_s), 2)
                .clamp(0.5, *Voicing::NOISE_DECAY.end());
        }
    }

    /// Coupling adds to the wobble that the string has anyway, as powers add.
    fn learn_coupling(&mut self, fits: &[KeyFit]) -> Result<()> {
        const TRIAL: f32 = 50.0;
        // In brief notes that overlap, the wobble is what is left of the other notes. A rattle hides it too.
        let are_brief: bool = fits.len() > 1 && median(fits.iter().map(|fit| fit.trust)) < 0.5;
        if are_brief || self.patch.fret_rattle > 0.0 {
            self.patch.coupling = USUAL_COUPLING;
            return Ok(());
        }
        let wobble = |profiles: Vec<&Profile>| -> f64 {
            median(
                fits.iter()
                    .zip(profiles)
                    .filter_map(|(fit, own)| own.wobble(&fit.target.layout, &fit.target.frames)),
            )
            .powi(2)
        };
        let wanted: f64 = wobble(fits.iter().map(|fit| &fit.target.profile).collect());
        let without: f64 = wobble(
            self.render(fits, Patch { coupling: 0.0, ..self.patch }, &[0])?.iter().collect(),
        );
        let with: f64 = wobble(
            self.render(fits, Patch { coupling: TRIAL, ..self.patch }, &[0])?.iter().collect(),
        );
        let share: f64 = ((wanted - without).max(0.0) / (with - without).max(1e-9)).sqrt();
        let are_in_turn: bool = self.takes.iter().any(|(take, _)| take.until_next_s.is_some());
        let most: f32 = if are_in_turn { MOST_COUPLING_IN_TURN } else { f32::MAX };
        self.patch.set(Param::Coupling, (TRIAL * share as f32).round().min(most));
        Ok(())
    }

    fn store_registers(&mut self, fits: &[KeyFit]) {
        let register = |fit: &KeyFit| -> Register {
            let own: Register = fit.register_for(&self.patch);
            Register {
                levels: own.levels.map(|db| (2.0 * db).round() / 2.0 + 0.0),
                noise: own.noise.map(|db| db.round() + 0.0),
                ..own
            }
        };
        self.tables.voicing.registers = fits.iter().map(register).collect();
    }

    /// What `measure` gives for the start of each key, at this velocity.
    fn starts(
        &mut self,
        fits: &[KeyFit],
        velocity: f64,
        measure: fn(&[f32], &KeyFit) -> f64,
    ) -> Result<Vec<f64>> {
        let patch = Patch { gain: 0.0, ..self.patch.tone_only() };
        let tables: &PatchData = &self.tables;
        self.progress.each(&mut self.players, fits, |player, fit| {
            measure(
                player.play(&patch, tables, Pluck { velocity, seconds: LOUD_S, ..fit.pluck }),
                fit,
            )
        })
    }

    /// How much more `measure` gives for a hard note than for a soft one.
    fn span(&mut self, fits: &[KeyFit], measure: fn(&[f32], &KeyFit) -> f64) -> Result<f64> {
        let soft: Vec<f64> = self.starts(fits, VELOCITIES[0], measure)?;
        let hard: Vec<f64> = self.starts(fits, VELOCITIES[1], measure)?;
        Ok((hard.iter().sum::<f64>() - soft.iter().sum::<f64>()) / fits.len() as f64)
    }

    /// Sets Dynamics to give this much more level from soft to hard.
    fn add_dynamics(&mut self, db: f64) {
        let more: f32 = (50.0 * db / pluck::usual_span_db()).round() as f32;
        self.patch.set(Param::Dynamics, self.patch.dynamics + more);
    }

    fn learn_touch(&mut self, fits: &[KeyFit]) -> Result<()> {
        for _ in 0..3 {
            let share: f64 = f64::from(self.patch.dynamics) / 50.0;
            let span_db: f64 = share * pluck::usual_span_db();
            if span_db <= 1.0 {
                break;
            }
            let wanted_db: f64 = self
                .response
                .map_or(USUAL_BRIGHTENING_DB * share.min(1.0), |response| response.brightness_db);
            let got_db: f64 =
                self.span(fits, |note, fit| brightness_db(note, RATE, fit.target.layout.pitch_hz))?;
            let touch: f64 = f64::from(self.tables.voicing.touch)
                + TREBLE_PER_SHARE * (wanted_db - got_db) / span_db;
            // Frets brighten a hard note by themselves.
            if self.patch.fret_rattle == 0.0 {
                self.tables.voicing.touch = round(touch.clamp(TOUCH.start, TOUCH.end), 2);
            }
            if let Some(Response { loudness_db, .. }) = self.response {
                let got_db: f64 = self.span(fits, |note, _| (-missing_db(note, RATE)).into())?;
                self.add_dynamics(loudness_db - got_db);
            }
        }
        Ok(())
    }

    /// Makes each recorded key as loud as a factory preset.
    fn even_out(&mut self, fits: &[KeyFit]) -> Result<()> {
        let missing: Vec<f64> =
            self.starts(fits, PLAIN_VELOCITY, |note, _| missing_db(note, RATE).into())?;
        self.patch.set(Param::Gain, tenths(median(missing.iter().copied()) as f32));
        for (register, db) in self.tables.voicing.registers.iter_mut().zip(missing) {
            register.gain = tenths(db as f32 - self.patch.gain)
                .clamp(*Register::GAIN.start(), *Register::GAIN.end());
        }
        Ok(())
    }

    pub fn run(&mut self) -> Result<()> {
        let mut fits: Vec<KeyFit> =
            self.progress.each(&mut self.players, self.takes, |_, &(take, velocity)| {
                KeyFit::new(Target::of(take), Pluck { velocity, ..take.pluck() }, take)
            })?;
        if fits.len() > 1 {
            pooling::pool_decays(&mut fits);
        }
        self.patch = Patch {
            exciter: if self.patch.exciter == ExciterKind::Hammer {
                ExciterKind::Hammer
            } else {
                ExciterKind::Pick
            },
            damping: Patch::PLAIN.damping,
            loss: Patch::PLAIN.loss,
            body: Body::Matched,
            body_amount: 100.0,
            pick_noise: 50.0,
            coupling: 0.0,
            character: 100.0,
            ..self.patch
        };
        if let Some(Response { loudness_db, .. }) = self.response {
            self.patch.dynamics = 0.0;
            self.add_dynamics(loudness_db);
        }
        let notes = self.takes.iter().zip(&fits).map(|((take, _), fit)| (*take, &fit.target));
        let (modes, resonance): (Modes, f32) = body::modes(notes);
        if self.patch.resonance == 0.0 {
            self.patch.resonance = resonance;
        }
        let PatchData { drawn, strings, pattern, routing, outline, .. } = self.tables.clone();
        self.tables =
            PatchData { modes, drawn, strings, pattern, routing, outline, ..PatchData::default() };
        // A bow has the partials of the hardest plain pluck, and none of the voicing. So the curve has to do all.
        let Patch { bow, attack, pluck_position, .. } = self.patch;
        if bow == Switch::On {
            (self.patch.attack, self.patch.pluck_position) = (0.0, 0.0);
        }
        self.learn_strings(&mut fits);
        self.learn_pluck_and_curve(&mut fits)?;
        let takes = self.takes.iter().map(|(take, _)| *take);
        if bow == Switch::Off && (self.patch.fret_rattle > 0.0 || rattle::rattles(takes)) {
            self.learn_rattle(&mut fits)?;
        } else {
            self.limit_resonance(&fits)?;
        }
        for _ in 0..2 {
            self.correct_keys(&mut fits, &[0])?;
            self.correct_noise_decays(&fits);
        }
        self.store_registers(&fits);
        self.learn_touch(&fits)?;
        self.learn_coupling(&fits)?;
        // A single note is to come back as it was played, on its own key.
        for key_offsets in
            if fits.len() == 1 { [&[0][..]; 3] } else { [&[3][..], &[-2, 2], &[-1, 0, 1]] }
        {
            self.correct_keys(&mut fits, key_offsets)?;
            fits.iter_mut().for_each(KeyFit::limit_outliers);
        }
        self.patch = rounded(self.patch);
        self.tables.voicing.attack = Some(self.patch.attack);
        self.store_registers(&fits);
        self.even_out(&fits)?;
        if bow == Switch::On {
            (self.patch.attack, self.patch.pluck_position) = (attack, pluck_position);
        }
        Ok(())
    }
}
