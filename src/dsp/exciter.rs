//! What sets a string going.

use super::choice::choice;
use super::pluck::Pluck;
use super::random::Random;
use super::softener::{REFERENCE_RATE, Softener};
use super::table::{Drawing, Table};
use super::{CHUNK, Chunk};

choice!(Exciter {
    Pick "pick" "Pick",
    Hammer "hammer" "Hammer",
    Noise "noise" "Noise",
    Gaussian "gaussian" "Gaussian",
    Binary "binary" "Binary",
    Square "square" "Square",
    Saw "saw" "Saw",
    Constant "constant" "Constant",
    Drawn "drawn" "Drawn",
});

/// At the reference rate: Attack 100 with room for the softest touch.
const MOST_PASSES: f64 = 900.0;
/// The comb fades in up to this position.
const FULL_COMB: f64 = 0.02;

#[derive(Clone, Copy)]
pub struct Stroke {
    pub exciter: Exciter,
    /// Averaging passes at the reference rate.
    pub passes: f64,
    /// Distance from the bridge, as a share of the string.
    pub position: f64,
    /// The strength of the pick's slips, against the pluck itself.
    pub scrape: f32,
    /// The same for every stroke of a key.
    pub habit: Random,
    /// New with each stroke, and heard as far as `variation`, 0–1, allows.
    pub whim: Random,
    pub variation: f32,
}

impl Stroke {
    /// For what is left to chance while the note rings.
    pub fn chance(&self) -> Random {
        (if self.variation > 0.0 { self.whim } else { self.habit }).fork()
    }

    /// How much of the wave that went the other way is subtracted.
    pub fn comb_depth(&self) -> f64 {
        (self.position / FULL_COMB).min(1.0)
    }
}

/// A stroke on its way into a string. It leaves the string ringing at an RMS level of about 1.
pub struct Excitation {
    rate: f64,
    softener: Softener,
    pluck: Pluck,
    table: Table,
    from_table: bool,
    time: usize,
    length: usize,
}

/// The passes at `rate` that soften as much as `passes` do at the reference rate.
fn passes_at(rate: f64, passes: f64) -> f64 {
    passes.min(MOST_PASSES) * (rate / REFERENCE_RATE).powi(2)
}

impl Excitation {
    pub fn new(rate: f64) -> Self {
        Self {
            rate,
            softener: Softener::new(passes_at(rate, MOST_PASSES)),
            pluck: Pluck::default(),
            table: Table::new(rate, Softener::length(passes_at(rate, MOST_PASSES))),
            from_table: false,
            time: 0,
            length: 0,
        }
    }

    pub fn start(&mut self, stroke: &Stroke, period: f64, table_length: usize, drawing: &Drawing) {
        let passes: f64 = passes_at(self.rate, stroke.passes);
        self.from_table = !matches!(stroke.exciter, Exciter::Pick | Exciter::Hammer);
        self.time = 0;
        self.length = if self.from_table {
            self.table.start(stroke, passes, period, table_length, drawing, &mut self.softener)
        } else {
            self.pluck.start(stroke, passes, period, &mut self.softener)
        };
    }

    #[inline(always)]
    pub fn is_over(&self) -> bool {
        self.time >= self.length
    }

    /// `out` comes in silent.
    pub fn render(&mut self, out: &mut Chunk) {
        if self.from_table {
            self.table.render(self.time, out);
        } else {
            self.pluck.render(self.time, &self.softener, out);
        }
        self.time += CHUNK;
    }
}

/// Adds to the chunk at `time` its part of `signal`, which begins at `start`.
pub fn add_delayed(signal: &[f32], start: usize, weight: f32, time: usize, out: &mut Chunk) {
    let signal: &[f32] = signal.get(time.saturating_sub(start)..).unwrap_or_default();
    for (sample, value) in out[start.saturating_sub(time).min(CHUNK)..].iter_mut().zip(signal) {
        *sample += weight * value;
    }
}
