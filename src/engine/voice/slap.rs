//! Slap: the thumb strikes the string down onto the frets, or a finger pulls it up and lets it snap back.

use super::velocity::Pluck;
use crate::dsp::effects::body_curve::{Curve, response_db};
use crate::dsp::exciter::levels::{LearnedPluck, partial_of};
use crate::dsp::exciter::params::{ExciterKind, ExciterParams};
use crate::dsp::util::{NEPERS_PER_DB, REFERENCE_RATE, from_percent, lerp};
use crate::engine::params::Patch;

/// From this velocity up a finger pops the string.
const POP_VELOCITY: f32 = 109.5 / 127.0;
/// What the ends of Fret Rattle come to on a slapped string, which always meets the frets and soon leaves them.
const RATTLES: [f64; 2] = [0.36, 0.39];

struct Stroke {
    /// From the bridge, as a share of the string.
    position: f64,
    /// The width of the blow against the fret at velocity 100, in seconds.
    width_s: f64,
}

/// The thumb lands on the end of the fingerboard, and the finger pulls nearer to the bridge.
const THUMB: Stroke = Stroke { position: 0.24, width_s: 1.25e-4 };
const POP: Stroke = Stroke { position: 0.14, width_s: 1.3e-4 };
/// At Attack 100 the blow is this many times as wide as at 0.
const SOFTEST: f64 = 2.0;
/// A heavy string strikes harder, and a light one gives way. For each octave that a note lies below this pitch,
/// its partials gain so many dB an octave, up to a limit.
const LEVEL_HZ: f64 = 122.0;
const TILT: f64 = 1.3;
/// The most of a body's curve that is taken back, in dB.
const MOST_CURVE_DB: f64 = 30.0;

/// The rattle of a slapped note, for a Fret Rattle of 0–1.
pub fn rattle(own: f64) -> f64 {
    lerp(RATTLES[0], RATTLES[1], own)
}

/// Turns the pluck of a note at `hz` into a slap. The fret is a hard hammer, whatever the instrument was learned from.
pub fn shape(pluck: &mut Pluck, velocity: f32, hz: f64, patch: &Patch, curve: &Curve) {
    let stroke: Stroke = if velocity >= POP_VELOCITY { POP } else { THUMB };
    let softness: f64 =
        SOFTEST.powf(from_percent(patch.attack) - 0.5) / f64::from(pluck.force).min(1.0).sqrt();
    let tilt: f64 = (TILT * (LEVEL_HZ / hz).log2()).clamp(-TILT, 1.35 * TILT);
    // A learned body's curve has much of the recorded pluck in it, which a slap must not inherit.
    let level = |slot: usize| -> f32 {
        let db: f64 =
            response_db(curve, partial_of(slot) * hz).clamp(-MOST_CURVE_DB, MOST_CURVE_DB);
        (tilt * partial_of(slot).log2() - db * from_percent(patch.character)) as f32 * NEPERS_PER_DB
    };
    pluck.exciter = ExciterParams {
        kind: ExciterKind::Hammer,
        passes: (stroke.width_s * REFERENCE_RATE * softness).powi(2),
        position: stroke.position,
        learned: Some(LearnedPluck {
            character: 1.0,
            levels: std::array::from_fn(level),
            treble: 0.0,
            spread_s: 0.0,
            rounding: 0.0,
        }),
        ..pluck.exciter
    };
}
