//! From a key's velocity to the exciter's settings and level.

use crate::dsp::exciter::levels::LearnedPluck;
use crate::dsp::exciter::params::{ExciterKind, ExciterParams};
use crate::dsp::util::{NEPERS_PER_DB, Random, db_to_gain, from_percent};
use crate::engine::params::{Patch, voicing::Register, voicing::Voicing};

/// The velocity at which Dynamics changes nothing.
pub const PLAIN_VELOCITY: f64 = 100.0 / 127.0;
/// The RMS level at that velocity, which puts the peak near −18 dBFS.
pub const PLAIN_LEVEL: f32 = 0.045;
/// Softness is the square root of the averaging passes. The lightest touch adds this much, so
/// that velocity changes the tone even at Attack 0.
const LIGHT_TOUCH: f64 = 8.0;
/// The softness of a hammer's felt at the lowest velocity. It hardens as it is pressed.
const FELT: f64 = 22.0;

/// The softness that Attack 100 adds to a learned pluck.
const ROUNDING: f64 = 24.0;

/// The scrape for each unit of force above a plain pluck.
const SCRAPE: f32 = 0.35;

/// At full Variation, the learned level of an overtone strays by up to this, and by a share of what the
/// one below did: two plucks differ in broad humps more than from partial to partial.
const SCATTER_DB: f32 = 6.5;
const SCATTER_MEMORY: f32 = 0.8;

/// Over this time a resonant body spreads the partials of a pluck.
const SPREAD_S: f64 = 0.01;

pub struct Pluck {
    pub exciter: ExciterParams,
    /// Against a plain pluck.
    pub force: f32,
    /// The RMS level at which the string is heard.
    pub gain: f32,
}

/// As in `LearnedPluck::rounding`.
pub fn rounding(patch: &Patch, voicing: &Voicing) -> f64 {
    (ROUNDING * f64::from(patch.character / 100.0 * voicing.softening(patch.attack))).powi(2)
}

/// `note_rng` is new for each pluck. `voiced` is the key's register, with its voicing.
pub fn pluck(
    key: u8,
    velocity: f32,
    patch: &Patch,
    note_rng: Random,
    voiced: Option<(&Register, &Voicing)>,
) -> Pluck {
    let voiced: Option<(&Register, &Voicing)> = voiced.filter(|_| {
        patch.character > 0.0 && matches!(patch.exciter, ExciterKind::Pick | ExciterKind::Hammer)
    });
    let mut note_rng: Random = note_rng.skipped(patch.take as u32);
    let character: f32 = patch.character / 100.0;
    let pluck_position: f32 = patch.pluck_position
        * voiced.map_or(1.0, |(register, _)| register.position.powf(character));
    let variation: f32 = patch.variation / 100.0;
    let mut vary = |most: f32| -> f32 { most * variation * note_rng.signed() };
    let velocity: f64 = f64::from(velocity).max(0.005);
    let force: f64 = (velocity / PLAIN_VELOCITY).powf(f64::from(patch.dynamics) / 50.0);
    let mut softness: f64 = f64::from(patch.attack) / 5.0 / force.sqrt().max(0.7)
        + LIGHT_TOUCH * (1.0 - force).max(0.0);
    if patch.exciter == ExciterKind::Hammer {
        softness = softness.hypot(FELT * (1.0 - 0.85 * velocity));
    }
    softness = (softness * f64::from(1.0 + vary(0.35)) + f64::from(vary(1.0))).max(0.0);
    // Learned levels fill in part of the comb, and fit only where it was.
    let stray: f32 = if voiced.is_some() { 0.25 - 0.18 * character } else { 0.25 };
    let position: f64 = f64::from(pluck_position * (1.0 + vary(stray))).min(50.0) / 100.0;
    let level: f32 = PLAIN_LEVEL * force as f32 * db_to_gain(vary(2.0));
    let scrape: f32 = if patch.exciter == ExciterKind::Pick {
        SCRAPE * (force as f32 - 1.001).max(0.0)
    } else {
        0.0
    };
    let mut scatter_db: f32 = 0.0;
    let learned: Option<LearnedPluck> = voiced.map(|(register, voicing)| LearnedPluck {
        character: from_percent(patch.character),
        levels: register.levels.map(|db| {
            let level: f32 = NEPERS_PER_DB * character * (db + scatter_db);
            scatter_db = SCATTER_MEMORY * scatter_db + vary(SCATTER_DB);
            level
        }),
        spread_s: SPREAD_S * f64::from(character * (patch.resonance / 50.0).min(1.0)),
        treble: f64::from(character * voicing.touch) * force.max(0.03).ln(),
        rounding: rounding(patch, voicing),
    });
    let key_rng: Random = Random::new(u32::from(key)).skipped(patch.take as u32);
    Pluck {
        exciter: ExciterParams {
            kind: patch.exciter,
            passes: softness * softness,
            position,
            scrape,
            key_rng,
            note_rng,
            variation,
            learned,
        },
        force: level / PLAIN_LEVEL,
        gain: level * voiced.map_or(1.0, |(register, _)| db_to_gain(character * register.gain)),
    }
}
