//! One pass of Match: chooses a take for each key, fits a sound to them, and plays them back.

use super::measure::distance::distance_db;
use super::plain_string::{PlainString, SYNTHETIC_DB};
use super::recordings::Source;
use super::verdict::POOR_DB;
use super::voicing::{Fit, pluck};
use crate::analysis::player::{Player, Pluck};
use crate::analysis::{Progress, Take, quantile};
use crate::engine::{MAX_REGISTERS, PLAIN_VELOCITY, Param, Patch, PatchData};
use crate::formats::preset::Preset;
use anyhow::Result;

/// What recordings of single notes cannot tell. These suit most instruments.
const USUAL: [(Param, f32); 3] =
    [(Param::Variation, 40.0), (Param::ReleaseNoise, 35.0), (Param::Width, 35.0)];
/// In semitones: two takes either side of a quarter tone are one key.
const SAME_PITCH: f64 = 0.3;
/// Velocities within this share of each other, and lengths within this time, count as alike.
const LIKE_VELOCITY: f64 = 0.05;
const LIKE_S: f64 = 0.5;
/// A take is worth nothing once this share of its power belongs to other notes.
const WORTHLESS_STRAY: f64 = 1.0 / 3.0;
/// Among so many keys, a poor fit that lies this many times as far as the median is of something else.
const FEWEST_TO_COMPARE: usize = 4;
const MISFIT: f64 = 1.8;

/// The take of one key, and what the learned sound makes of it.
pub struct Key {
    /// Among the sources.
    pub index: usize,
    pub sound: Vec<f32>,
    pub distance_db: f64,
}

pub struct Learned {
    pub patch: Patch,
    pub tables: PatchData,
    /// From the lowest.
    pub keys: Vec<Key>,
    pub has_learned_velocity: bool,
}

/// For each key, the index of the take nearest to velocity 100. Where a voicing cannot hold them all, they
/// are thinned evenly.
fn one_for_each_key(sources: &[Source], velocities: &mut [f64]) -> Vec<usize> {
    let mut chosen: Vec<usize> = (0..sources.len()).collect();
    // A library has said which takes are played at that velocity.
    let has_layers: bool = sources.iter().any(|source| source.is_layer);
    if has_layers && sources.iter().any(|source| !source.is_layer) {
        chosen.retain(|&index| !sources[index].is_layer);
        velocities.fill(PLAIN_VELOCITY);
    }
    chosen.sort_by_key(|&index| {
        let Source { take, session, is_among_others, .. } = &sources[index];
        let purity: f64 = (1.0 - take.analysis.stray_share / WORTHLESS_STRAY).max(0.1);
        // Files that are long enough keep their order, so that all keys come from one layer. Of the notes
        // in one file, the one is taken that is longest and most on its own.
        let (length, purity): (f64, f64) =
            if *is_among_others { (take.seconds(), purity) } else { (0.0, 1.0) };
        (
            take.analysis.key().0,
            (take.trust() < 0.5, sources.iter().position(|other| other.session == *session)),
            ((velocities[index] / PLAIN_VELOCITY).ln().abs() / LIKE_VELOCITY) as i64,
            -(length / LIKE_S) as i64,
            (-100.0 * take.trust().sqrt() * purity) as i64,
        )
    });
    chosen.dedup_by(|higher, lower| {
        let [higher, lower] = [*higher, *lower].map(|index| sources[index].take.pluck().pitch);
        higher.round() == lower.round() || higher - lower < SAME_PITCH
    });
    let gaps: usize = chosen.len() - 1;
    if gaps < MAX_REGISTERS {
        return chosen;
    }
    (0..MAX_REGISTERS).map(|kept| chosen[kept * gaps / (MAX_REGISTERS - 1)]).collect()
}

impl Learned {
    /// What is not learned comes from `base`.
    pub fn from(sources: &[Source], base: Option<&Preset>, progress: &Progress) -> Result<Self> {
        let (mut velocities, response) = pluck::velocities(sources);
        let chosen: Vec<usize> = one_for_each_key(sources, &mut velocities);
        let takes: Vec<(&Take, f64)> =
            chosen.iter().map(|&index| (&sources[index].take, velocities[index])).collect();

        // One note cannot tell the string from the body, so the plain string explains what it can.
        let plain: Option<PlainString> = if sources.len() == 1 && base.is_none() {
            Some(PlainString::of(takes[0].0, progress)?)
        } else {
            None
        };
        let (patch, tables): (Patch, PatchData) = match (&plain, base) {
            (Some(plain), _) => (plain.patch, plain.tables.clone()),
            (None, Some(base)) => base.sound(),
            (None, None) => (Patch::PLAIN, PatchData::default()),
        };
        let is_given = |param: Param| -> bool {
            plain.is_some() || base.is_some_and(|base| base.names(param))
        };
        let mut fit = Fit {
            takes: &takes,
            response,
            patch,
            is_given: &is_given,
            tables,
            players: Progress::workers(Player::new),
            progress,
        };
        if plain.as_ref().is_none_or(|plain| plain.distance_db > SYNTHETIC_DB) {
            if plain.is_some() {
                // The voicing does a pickup's work, and could not fill its notches.
                fit.patch = Patch {
                    pickup: 0.0,
                    pickup_position: Patch::PLAIN.pickup_position,
                    ..fit.patch
                };
            }
            fit.run()?;
            // A single note is to come back as it was played.
            let usual = USUAL.into_iter().filter(|&(param, _)| {
                base.is_none() && (sources.len() > 1 || param != Param::Variation)
            });
            usual.for_each(|(param, value)| fit.patch.set(param, value));
        }
        let Fit { patch, tables, mut players, .. } = fit;

        let keys: Vec<Key> = progress.each(&mut players, &chosen, |player, &index| {
            let take: &Take = &sources[index].take;
            let pluck = Pluck { velocity: velocities[index], ..take.pluck() };
            let sound: &[f32] = player.play(&patch.tone_only(), &tables, pluck);
            Key { index, sound: sound.to_vec(), distance_db: distance_db(take, sound) }
        })?;
        Ok(Self { patch, tables, keys, has_learned_velocity: response.is_some() })
    }

    /// The indices of the takes that fit far worse than the rest, from the last.
    pub fn misfits(&self) -> Vec<usize> {
        let usual_db: f64 =
            quantile(self.keys.iter().map(|key| key.distance_db), 0.5).unwrap_or(0.0);
        let is_misfit = |key: &&Key| {
            self.keys.len() >= FEWEST_TO_COMPARE && key.distance_db > POOR_DB.max(MISFIT * usual_db)
        };
        // The lowest and the highest key stay, since nothing would take their place.
        let inner: &[Key] = self.keys.get(1..self.keys.len() - 1).unwrap_or_default();
        let mut misfits: Vec<usize> = inner.iter().filter(is_misfit).map(|key| key.index).collect();
        misfits.sort_by(|a, b| b.cmp(a));
        misfits
    }
}
