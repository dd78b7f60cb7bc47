//! The pick and the hammer.
//!
//! A released string pulls on the bridge with a sawtooth, whose partials fall as 1/k. The pick is
//! one softened pulse through a filter with that slope and no DC. Its spectrum is smooth, so it
//! excites partials evenly wherever they lie. A second, inverted pulse makes the comb of the
//! pluck position. It is rendered as it is needed, so a low note costs no more to start.

use super::Chunk;
use super::body::Partials;
use super::exciter::{Exciter, Stroke, add_delayed};
use super::interpolator::{BEST_ORDER, Taps};
use super::random::Random;
use super::softener::Softener;
use std::f64::consts::{PI, TAU};

/// The corner of the filter, as a multiple of the fundamental. A hammer gives the string speed
/// instead of displacement, so its first partials are equally strong.
const PICK_CORNER: f64 = 0.7;
const HAMMER_CORNER: f64 = 2.2;
/// The filter's tail is cut after this many time constants, 110 dB down.
const TAIL: f64 = 15.0;
/// The loudness is made up from this many partials; the rest carry under 2 % of a sawtooth.
const PARTIALS: usize = 40;

/// A hard pick slips over the string's winding this many times, within half a period.
const SLIPS: usize = 6;

#[derive(Default)]
pub struct Pluck {
    comb: Taps,
    /// The time and strength of the pluck, and of the slips after it.
    pulses: [(usize, f32); 1 + SLIPS],
    pace: f32,
    scale: f32,
    lags: [f32; 2],
}

/// A pulse much wider than the period would leave a thump and no tone, so on high notes the
/// softness levels off, where little but the fundamental is left anyway.
fn fitting_passes(passes: f64, period: f64) -> f64 {
    let (width, knee): (f64, f64) = (0.5 * passes.sqrt(), 0.2 * period);
    if width <= knee {
        return passes;
    }
    let (excess, room): (f64, f64) = (width - knee, 0.12 * period);
    (2.0 * (knee + excess * room / (excess + room))).powi(2)
}

fn corner(stroke: &Stroke) -> f64 {
    if stroke.exciter == Exciter::Hammer { HAMMER_CORNER } else { PICK_CORNER }
}

/// About what `stroke` gives a string of `period` samples at the reference rate, as heard through
/// a pickup of this amount and position.
pub fn partials(stroke: &Stroke, period: f64, (pickup, place): (f64, f64)) -> Partials {
    let (passes, depth): (f64, f64) = (fitting_passes(stroke.passes, period), stroke.comb_depth());
    let mut combs = cosines(TAU * stroke.position).zip(cosines(TAU * place));
    std::array::from_fn(|n| {
        let (k, (cos, cos_pickup)): (f64, (f64, f64)) =
            ((n + 1) as f64, combs.next().unwrap_or_default());
        (k / (k * k + corner(stroke).powi(2))).powi(2)
            * (-passes * (PI * k / period).powi(2)).exp()
            * (1.0 + depth * depth - 2.0 * depth * cos)
            * (1.0 + pickup * pickup - 2.0 * pickup * cos_pickup)
    })
}

impl Pluck {
    /// Returns how many samples the excitation lasts.
    pub fn start(
        &mut self,
        stroke: &Stroke,
        passes: f64,
        period: f64,
        softener: &mut Softener,
    ) -> usize {
        softener.set(fitting_passes(passes, period));
        let depth: f64 = stroke.comb_depth();
        self.comb = Taps::lagrange(BEST_ORDER, stroke.position * period, 0, -depth);

        let pace: f64 = (1.0 - (-TAU * corner(stroke) / period).exp()).min(0.8);

        let mut power: f64 = 0.0;
        let harmonics = cosines(TAU / period).zip(cosines(TAU * stroke.position));
        for (cos, cos_comb) in harmonics.take(PARTIALS.min((0.5 * period) as usize)) {
            let lag: f64 = pace * pace / (pace * pace + 2.0 * (1.0 - pace) * (1.0 - cos));
            let comb: f64 = 1.0 + depth * depth - 2.0 * depth * cos_comb;
            power += 2.0 * lag * (1.0 - lag) * (1.0 - pace) * comb * softener.power(cos);
        }
        self.scale = (period / power.max(1e-12).sqrt()) as f32;
        self.pace = pace as f32;
        self.lags = [0.0; 2];
        let mut chance: Random = stroke.chance();
        self.pulses = std::array::from_fn(|n| match n {
            0 => (0, 1.0),
            // Slips go both ways in turn, so that they add hiss and no weight.
            _ => (
                ((n as f32 + chance.unit()) * (0.06 * period) as f32) as usize,
                if n % 2 == 0 { stroke.scrape } else { -stroke.scrape },
            ),
        });
        softener.kernel().len() + self.comb.nearest + (TAIL / pace) as usize
    }

    pub fn render(&mut self, time: usize, softener: &Softener, out: &mut Chunk) {
        for &(start, strength) in self.pulses.iter().filter(|(_, strength)| *strength != 0.0) {
            add_delayed(softener.kernel(), start, strength, time, out);
            for (n, weight) in self.comb.weights.iter().enumerate() {
                add_delayed(
                    softener.kernel(),
                    start + self.comb.nearest + n,
                    strength * weight,
                    time,
                    out,
                );
            }
        }
        let [mut low, mut offset] = self.lags;
        let keep: f32 = 1.0 - self.pace;
        for sample in out {
            low = low * keep + *sample * self.pace;
            offset = offset * keep + low * self.pace;
            *sample = (low - offset) * self.scale;
        }
        self.lags = [low, offset];
    }
}

/// cos(angle), cos(2·angle) and so on.
fn cosines(angle: f64) -> impl Iterator<Item = f64> {
    let first: f64 = angle.cos();
    std::iter::successors(Some((1.0, first)), move |&(a, b)| Some((b, 2.0 * first * b - a)))
        .map(|(_, cos)| cos)
}
