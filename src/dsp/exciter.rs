//! The pluck: the signal that sets a string going.
//!
//! A released string pulls on the bridge with a sawtooth, whose partials fall as 1/k. The pick is
//! one softened pulse through a filter with that slope and no DC. Its spectrum is smooth, so it
//! excites partials evenly wherever they lie. A second, inverted pulse makes the comb of the
//! pluck position. It is rendered as it is needed, so a low note costs no more to start.

use super::interpolator::{BEST_ORDER, Taps};
use super::softener::{REFERENCE_RATE, Softener};
use super::{CHUNK, Chunk};
use std::f64::consts::TAU;

/// At the reference rate: Attack 100 with room for the softest touch.
const MOST_PASSES: f64 = 900.0;
/// The corner of the filter, as a share of the fundamental.
const CORNER: f64 = 0.7;
/// The filter's tail is cut after this many time constants, 110 dB down.
const TAIL: f64 = 15.0;
/// The comb fades in up to this position.
const FULL_COMB: f64 = 0.02;
/// The loudness is made up from this many partials; the rest carry under 2 % of a sawtooth.
const PARTIALS: usize = 40;

#[derive(Clone, Copy)]
pub struct Stroke {
    /// Averaging passes at the reference rate.
    pub passes: f64,
    /// Distance from the bridge, as a share of the string.
    pub position: f64,
}

pub struct Pluck {
    passes_per_reference: f64,
    softener: Softener,
    comb: Taps,
    pace: f32,
    scale: f32,
    lags: [f32; 2],
    time: usize,
    end: usize,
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

impl Pluck {
    pub fn new(rate: f64) -> Self {
        let passes_per_reference: f64 = (rate / REFERENCE_RATE).powi(2);
        Self {
            passes_per_reference,
            softener: Softener::new(MOST_PASSES * passes_per_reference),
            comb: Taps::default(),
            pace: 0.0,
            scale: 0.0,
            lags: [0.0; 2],
            time: 0,
            end: 0,
        }
    }

    /// Prepares a pluck that leaves a string of `period` samples ringing with an RMS level of 1.
    pub fn start(&mut self, stroke: &Stroke, period: f64) {
        self.softener.set(fitting_passes(
            stroke.passes.min(MOST_PASSES) * self.passes_per_reference,
            period,
        ));
        let depth: f64 = (stroke.position / FULL_COMB).min(1.0);
        self.comb = Taps::lagrange(BEST_ORDER, stroke.position * period, 0, -depth);
        let pace: f64 = 1.0 - (-TAU * CORNER / period).exp();

        let mut power: f64 = 0.0;
        let harmonics = cosines(TAU / period).zip(cosines(TAU * stroke.position));
        for (cos, cos_comb) in harmonics.take(PARTIALS.min((0.5 * period) as usize)) {
            let lag: f64 = pace * pace / (pace * pace + 2.0 * (1.0 - pace) * (1.0 - cos));
            let comb: f64 = 1.0 + depth * depth - 2.0 * depth * cos_comb;
            power += 2.0 * lag * (1.0 - lag) * (1.0 - pace) * comb * self.softener.power(cos);
        }
        self.scale = (period / power.max(1e-12).sqrt()) as f32;
        self.pace = pace as f32;
        self.lags = [0.0; 2];
        self.time = 0;
        self.end = self.softener.kernel().len() + self.comb.nearest + (TAIL / pace) as usize;
    }

    pub fn has_begun(&self) -> bool {
        self.time > 0
    }

    pub fn is_over(&self) -> bool {
        self.time >= self.end
    }

    pub fn render(&mut self, out: &mut Chunk) {
        out.fill(0.0);
        self.add_pulse(0, 1.0, out);
        for (n, &weight) in self.comb.weights.iter().enumerate() {
            self.add_pulse(self.comb.nearest + n, weight, out);
        }
        let [mut low, mut offset] = self.lags;
        let keep: f32 = 1.0 - self.pace;
        for sample in out {
            low = low * keep + *sample * self.pace;
            offset = offset * keep + low * self.pace;
            *sample = (low - offset) * self.scale;
        }
        self.lags = [low, offset];
        self.time += CHUNK;
    }

    fn add_pulse(&self, start: usize, weight: f32, out: &mut Chunk) {
        let kernel = self.softener.kernel().iter().skip(self.time.saturating_sub(start));
        for (sample, value) in out.iter_mut().skip(start.saturating_sub(self.time)).zip(kernel) {
            *sample += weight * value;
        }
    }
}

/// cos(angle), cos(2·angle) and so on.
fn cosines(angle: f64) -> impl Iterator<Item = f64> {
    let first: f64 = angle.cos();
    std::iter::successors(Some((1.0, first)), move |&(a, b)| Some((b, 2.0 * first * b - a)))
        .map(|(_, cos)| cos)
}
