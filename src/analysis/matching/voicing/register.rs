//! Brings one key of the instrument to its recording: play it, measure what differs, and correct that.
//!
//! Since the real engine plays, the correction allows for the body, a twin string and the bridge.

use crate::analysis::matching::measure::profile::{Profile, Target, nepers};
use crate::analysis::matching::rounding::{round, tenths};
use crate::analysis::player::{Player, Pluck};
use crate::analysis::{RATE, Take, line, quantile};
use crate::dsp::effects::body_curve::{Curve, response_db};
use crate::dsp::exciter::levels::{LEVELS, partial_of};
use crate::dsp::exciter::noise::{BAND_HZ, NOISE_BANDS, PerBand};
use crate::dsp::util::{NEPERS_60_DB, NEPERS_PER_DB};
use crate::dsp::waveguide::stages::partial_loss::{DECAY_GROUPS, centre_of};
use crate::engine::{PICK_NOISE, Patch, PatchData, Register};
use std::ops::Range;

/// In nepers a second, for each of `DECAY_GROUPS`.
pub type Rates = [f64; DECAY_GROUPS.len()];

/// Where nothing shows a decay, in nepers a second.
const USUAL_RATE: f64 = 3.0;
/// Friction grows with frequency, so a group that is not heard dies sooner than the one below, by this power.
const FRICTION_POWER: f64 = 1.3;
/// An overtone that swells or beats may seem to last for ever. It gets this share of the fundamental's rate.
const SLOWEST_OVERTONE: f64 = 0.12;
/// The share of a rate's error that one round corrects. The groups pull on each other.
const RATE_STEP: f64 = 0.8;
/// The most that a level is corrected by in the first round, and in the later ones.
const FIRST_STEP_DB: f32 = 60.0;
const LEVEL_STEP_DB: f32 = 6.0;
/// The frets pass energy from partial to partial, so a level says little about what the pluck gave it.
const RATTLING_STEP_DB: f32 = 2.0;
/// On a low note the frame of noise is long. It may ask for only 4 dB more than the pluck had in all.
const ONSET_ROOM: f64 = 0.45;
/// The levels are centred on the mean of so many partials, and continued with that of the last few.
const CENTRED: usize = 8;
const CONTINUED: usize = 3;
/// Automatic gain is undone only roughly, so such a note is held against its neighbours.
const RESTORED_TRUST: f64 = 0.9;
/// Of a level that lies under the hiss.
const UNHEARD_WEIGHT: f64 = 0.3;
/// A minute, and a fiftieth of a second.
const SLOWEST: f64 = NEPERS_60_DB / 60.0;
const FASTEST: f64 = NEPERS_60_DB / 0.02;
/// A slope needs this many frames.
const FEWEST_FRAMES: usize = 3;
/// A rate stays within this factor of what the recording shows, even if the string cannot follow.
/// A pooled one has less room, and a pooled fundamental none.
const MAX_CORRECTION: f64 = 2.5;
/// In nepers: 9 dB, which is more than beats account for.
const TELLING_FALL: f64 = 1.0;
/// In nepers: 2.6 dB.
const MAX_OVERSHOOT: f64 = 0.3;
/// The most that a band of noise is corrected by at a time, in dB, its lowest level, and its highest against the string's.
const NOISE_STEP_DB: Range<f64> = -14.4..9.0;
const FAINTEST_NOISE_DB: f32 = -45.0;
const LOUDEST_NOISE: f32 = 0.5;

/// One of a register's levels, and how much it counts.
pub struct LevelPoint {
    pub hz: f64,
    pub db: f64,
    pub weight: f64,
}

pub struct KeyFit {
    pub target: Target,
    pub pluck: Pluck,
    /// Its decays follow from `rates`.
    pub register: Register,
    pub rates: Rates,
    pub measured_rates: Rates,
    /// Above this the treble is the frets', and its levels and decays are left alone.
    pub top_partial: f64,
    /// As `Take::trust`.
    pub trust: f64,
    /// How much faster the recording's noise dies than the last rendering's, in nepers a second.
    pub noise_rate_errors: [Option<f64>; NOISE_BANDS],
}

impl Target {
    /// The line through a slot's `values` over its frames from `first` on: the weighted means of time and value,
    /// and the slope if there is one.
    fn trend(
        &self,
        slot: usize,
        first: usize,
        value: impl Fn(usize) -> f64 + Copy,
    ) -> ([f64; 2], Option<f64>) {
        let count: usize = self.frames[slot].max(1).min(self.layout.times.len());
        let points = (first..count)
            .map(move |frame| (self.layout.times[frame], value(frame), self.layout.weight(frame)));
        let total: f64 = points.clone().map(|(_, _, weight)| weight).sum::<f64>().max(1e-9);
        let means: [f64; 2] = points
            .clone()
            .fold([0.0; 2], |[a, b], (x, y, w)| [a + x * w / total, b + y * w / total]);
        (means, (count >= first + FEWEST_FRAMES).then(|| line(points).1))
    }

    /// The slope of each of `DECAY_GROUPS`, in which the strong and lasting partials count most.
    fn group_slopes(
        &self,
        slope: impl Fn(usize) -> Option<f64>,
    ) -> [Option<f64>; DECAY_GROUPS.len()] {
        DECAY_GROUPS.map(|group| {
            let slots =
                (0..self.frames.len()).filter(|&slot| group.contains(&(partial_of(slot) as usize)));
            let weighted = slots.filter_map(|slot| {
                let strength: f64 = self.profile.tracks[slot].iter().map(|level| level.exp()).sum();
                Some((slope(slot)?, strength.sqrt() * self.layout.slots[slot].len() as f64))
            });
            let (sum, total): (f64, f64) =
                weighted.fold((0.0, 0.0), |(sum, total), (x, w)| (sum + x * w, total + w));
            (total > 0.0).then(|| sum / total)
        })
    }
}

fn group_of(slot: usize) -> usize {
    let k: usize = partial_of(slot) as usize;
    DECAY_GROUPS.iter().position(|group| group.contains(&k)).unwrap_or(DECAY_GROUPS.len() - 1)
}

impl KeyFit {
    pub fn new(target: Target, pluck: Pluck, take: &Take) -> Self {
        // The frames that begin before the note rise, whatever its decay.
        let lead: usize = target.layout.leading_frames();
        let slopes = target.group_slopes(|slot| {
            target.trend(slot, lead, |frame| target.profile.tracks[slot][frame]).1
        });
        let slowest: f64 = SLOWEST.max(NEPERS_60_DB / take.longest_decay_s());
        let mut rates: Rates =
            [slopes.iter().flatten().next().map_or(USUAL_RATE, |slope| -slope); DECAY_GROUPS.len()];
        for (n, slope) in slopes.into_iter().enumerate() {
            let continued = |below: usize| -> f64 {
                rates[below]
                    * (centre_of(&DECAY_GROUPS[n]) / centre_of(&DECAY_GROUPS[below]))
                        .powf(FRICTION_POWER)
            };
            let rate: f64 =
                slope.map_or_else(|| n.checked_sub(1).map_or(rates[0], continued), |slope| -slope);
            rates[n] = rate
                .clamp(slowest.min(FASTEST), FASTEST)
                .max(SLOWEST_OVERTONE * rates[0].min(FASTEST));
        }
        let register = Register { key: tenths(pluck.pitch as f32), ..Register::default() };
        let pluck = Pluck { seconds: target.layout.seconds(), ..pluck };
        Self {
            target,
            pluck,
            register,
            rates,
            measured_rates: rates,
            top_partial: f64::INFINITY,
            trust: take.trust().min(if take.had_automatic_gain { RESTORED_TRUST } else { 1.0 }),
            noise_rate_errors: [None; NOISE_BANDS],
        }
    }

    /// As `trust`, for one of `DECAY_GROUPS`. Overtones that die quickly show that even in a brief note.
    pub fn trust_in(&self, group: usize) -> f64 {
        let fall: f64 =
            if group == 0 { 0.0 } else { self.measured_rates[group] * self.pluck.seconds };
        self.trust.max((fall / TELLING_FALL).min(1.0).powi(2))
    }

    /// The register, with its decays as multiples of the patch's.
    pub fn register_for(&self, patch: &Patch) -> Register {
        let decay_s: f64 = f64::from(patch.decay) * patch.decay_factor(self.target.layout.pitch_hz);
        let multiple = |rate: f64| -> f32 {
            round(NEPERS_60_DB / rate / decay_s, 2)
                .clamp(*Register::FACTOR.start(), *Register::FACTOR.end())
        };
        Register { decays: self.rates.map(multiple), ..self.register }
    }

    /// Plays this register alone. Noise and Coupling differ from key to key, and the register must
    /// not make up for one key's luck, so the result is the mean over `key_offsets`.
    pub fn render(
        &self,
        player: &mut Player,
        patch: &Patch,
        tables: &PatchData,
        key_offsets: &[i8],
    ) -> Profile {
        let mut tables: PatchData = tables.clone();
        tables.voicing.registers = [self.register_for(patch)].into_iter().collect();
        let mut play = |key_offset: i8| -> Profile {
            Profile::of(
                player.play(patch, &tables, Pluck { key_offset, ..self.pluck }),
                RATE,
                &self.target.layout,
            )
            .0
        };
        let mut mean: Profile = play(key_offsets[0]);
        for (&key_offset, count) in key_offsets[1..].iter().zip(2..) {
            mean.move_towards(&play(key_offset), 1.0 / f64::from(count));
        }
        mean
    }

    /// Corrects the levels, the decays and the noise by what `got` lacks.
    pub fn correct(&mut self, got: &Profile, with_noise: bool) {
        let Target { profile: wanted, frames, .. } = &self.target;
        let trends: Vec<([f64; 2], Option<f64>)> = (0..frames.len())
            .map(|slot| {
                self.target
                    .trend(slot, 0, |frame| wanted.tracks[slot][frame] - got.tracks[slot][frame])
            })
            .collect();
        let old: Rates = self.rates;
        for (n, slope) in self.target.group_slopes(|slot| trends[slot].1).into_iter().enumerate() {
            if centre_of(&DECAY_GROUPS[n]) > self.top_partial {
                break;
            }
            let measured: f64 = self.measured_rates[n];
            let most: f64 =
                MAX_CORRECTION.powf(if n == 0 { self.trust.floor() } else { self.trust_in(n) });
            self.rates[n] = (old[n] - RATE_STEP * slope.unwrap_or(0.0))
                .clamp(measured / most, measured * most)
                .max(SLOWEST);
        }
        for (slot, &([time, lack], _)) in trends.iter().enumerate() {
            if partial_of(slot) > self.top_partial {
                break;
            }
            // A faster decay takes away at that time what the level has to make up.
            let taken: f64 = (self.rates[group_of(slot)] - old[group_of(slot)]) * time;
            let lack: f64 =
                if frames[slot] == 0 && with_noise { lack.min(0.0) } else { lack + taken };
            // Where the string cannot ring as long as the recording, it must not start louder instead.
            let top = |profile: &Profile| -> f64 {
                profile.tracks[slot].iter().copied().fold(f64::MIN, f64::max)
            };
            let lack: f64 = lack.min(top(wanted) - top(got) + MAX_OVERSHOOT);
            let most: f32 = match (with_noise, self.top_partial.is_finite()) {
                (false, _) => FIRST_STEP_DB,
                (true, false) => LEVEL_STEP_DB,
                (true, true) => RATTLING_STEP_DB,
            };
            self.register.levels[slot] += (lack as f32 / NEPERS_PER_DB).clamp(-most, most);
        }
        self.tidy_levels();
        if with_noise {
            self.correct_noise(got);
        }
    }

    fn correct_noise(&mut self, got: &Profile) {
        let Target { profile: wanted, layout, .. } = &self.target;
        let lack = |frame: usize, band: usize| -> Option<f64> {
            Some(wanted.noise[frame][band]? - got.noise[frame][band]?)
        };
        let loudest: PerBand =
            PICK_NOISE.levels.map(|level| (LOUDEST_NOISE / level).ln() / NEPERS_PER_DB);
        for (band, noise) in self.register.noise.iter_mut().enumerate() {
            self.noise_rate_errors[band] = lack(0, band)
                .zip(lack(1, band))
                .map(|(early, late)| (early - late) / layout.noise_gap_s);
            let room: f64 = wanted.onset[band] - got.onset[band] + ONSET_ROOM;
            let step_db: f64 = lack(0, band).unwrap_or(0.0).min(room) / f64::from(NEPERS_PER_DB);
            *noise = (*noise + step_db.clamp(NOISE_STEP_DB.start, NOISE_STEP_DB.end) as f32)
                .clamp(FAINTEST_NOISE_DB, loudest[band].min(*Register::NOISE.end()));
        }
    }

    /// How much more than the recording `got` has between its partials, in nepers.
    pub fn knock_excess(&self, got: &Profile) -> f64 {
        let bands = self.target.profile.noise[0].iter().zip(got.noise[0]).zip(BAND_HZ);
        let powers = bands.filter_map(|((wanted, got), hz)| {
            Some([(*wanted)?, got?].map(|level| (2.0 * level).exp() * f64::from(hz)))
        });
        let [wanted, got]: [f64; 2] =
            powers.fold([0.0; 2], |[a, b], [wanted, got]| [a + wanted, b + got]);
        nepers(got) - nepers(wanted)
    }

    /// Takes from the levels what this much of the body's curve gives them.
    pub fn allow_for(&mut self, curve: &Curve) {
        for (slot, level) in self.register.levels.iter_mut().enumerate() {
            *level -= response_db(curve, partial_of(slot) * self.target.layout.pitch_hz) as f32;
        }
        self.tidy_levels();
    }

    /// Centres the levels, which changes no sound, and continues them beyond what was measured.
    pub fn tidy_levels(&mut self) {
        let known: usize = self.target.frames.len();
        let levels = &mut self.register.levels;
        let mean = |part: &[f32]| -> f32 { part.iter().sum::<f32>() / part.len() as f32 };
        let middle: f32 = mean(&levels[..known.min(CENTRED)]);
        let last: f32 = mean(&levels[known.saturating_sub(CONTINUED)..known]);
        levels[known..].fill(last);
        *levels =
            levels.map(|db| (db - middle).clamp(*Register::LEVEL.start(), *Register::LEVEL.end()));
    }

    /// A level far from its neighbours' is this key's luck with a mode, and would spoil the keys around it.
    pub fn limit_outliers(&mut self) {
        /// Beyond this distance from the median of so many on each side, this share is taken off.
        const FREE_DB: f32 = 10.0;
        const NEIGHBOURS: usize = 3;
        const PULL: f32 = 0.7;
        let levels: [f32; LEVELS] = self.register.levels;
        for (slot, level) in self.register.levels.iter_mut().enumerate().skip(1) {
            let near =
                levels[slot.saturating_sub(NEIGHBOURS)..LEVELS.min(slot + NEIGHBOURS + 1)].iter();
            let usual: f32 = quantile(near.map(|&db| f64::from(db)), 0.5).unwrap_or(0.0) as f32;
            let excess: f32 = ((*level - usual).abs() - FREE_DB).max(0.0);
            *level -= (PULL * excess).copysign(*level - usual);
        }
    }

    pub fn level_points(&self) -> impl Iterator<Item = LevelPoint> {
        let Target { layout, frames, .. } = &self.target;
        (0..frames.len()).map(move |slot| {
            // Each octave counts about the same.
            let weight: f64 = (layout.slots[slot].len() as f64 * 4.0 / partial_of(slot)).min(1.0);
            LevelPoint {
                hz: partial_of(slot) * layout.pitch_hz,
                db: self.register.levels[slot].into(),
                weight: if frames[slot] > 0 { weight } else { UNHEARD_WEIGHT * weight },
            }
        })
    }
}
