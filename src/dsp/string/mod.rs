//! One vibrating string: a delay line closed through the filters of its material.

mod turn;

pub use turn::{STEEP_PIECE, Turn};

use super::design::{Design, Material};
use super::dispersion;
use super::filters::Filters;
use super::line::Line;
use super::pass::Circuit;
use super::random::Random;
use super::{CHUNK, Chunk, LOWEST_HZ, SHORTEST_PERIOD};
use turn::{Handover, Leeway};

/// What a settled string needs comes first, in as few cache lines as possible.
#[repr(C)]
pub struct StringLoop {
    line: Line,
    period: f64,
    settled: bool,
    circuit: Circuit,
    /// The period at the start of a moving chunk.
    moving_from: f64,
    leeway: Leeway,
    /// The material wanted is far from the one designed for, or of another kind.
    is_far: bool,
    is_other: bool,
    design_age: u32,
    rate: f64,
    longest_period: f64,
    wanted: (f64, Material),
    designed: (f64, Material),
    design: Design,
    handover: Option<Handover>,
}

impl StringLoop {
    pub fn new(rate: f64) -> Self {
        Self {
            rate,
            line: Line::new(rate / LOWEST_HZ),
            circuit: Circuit::default(),
            moving_from: 0.0,
            period: SHORTEST_PERIOD,
            wanted: Default::default(),
            designed: Default::default(),
            design: Design::default(),
            design_age: 0,
            handover: None,
            settled: false,
            leeway: Leeway::default(),
            is_far: false,
            is_other: false,
            longest_period: rate / LOWEST_HZ,
        }
    }

    /// Puts the string at rest, tuned to `period` samples.
    pub fn start(&mut self, period: f64, material: Material, random: Random) {
        self.retune(period, material);
        self.period = self.wanted.0;
        self.line.clear(self.period);
        self.circuit.filters = Filters::at_rest(random);
        self.design = Design::default();
        self.redesign(self.sections(1.0));
        self.circuit.taps = self.design.taps(self.period);
        (self.handover, self.settled) = (None, true);
    }

    /// Moves a ringing string, starting with the next chunk.
    #[inline(always)]
    pub fn retune(&mut self, period: f64, material: Material) {
        self.bend(period);
        self.settled &= material == self.wanted.1;
        (self.wanted.1, self.leeway) = (material, Leeway::default());
        let (old, new): (&Material, &Material) = (&self.designed.1, &material);
        self.is_far = (old.decay - new.decay).abs() > 0.05 * old.decay
            || (old.damping - new.damping).abs() > 0.005
            || old.flips != new.flips;
        self.is_other = old.loss != new.loss
            || old.interpolation != new.interpolation
            || (old.flips - new.flips).abs() > 0.25
            || (old.buzz - new.buzz).abs() > 0.02
            || (old.buzz > 0.0) != (new.buzz > 0.0)
            || (old.inharmonicity - new.inharmonicity).abs() > 0.05 * old.inharmonicity;
    }

    /// Moves its pitch alone.
    #[inline(always)]
    pub fn bend(&mut self, period: f64) {
        let is_within: bool = period >= SHORTEST_PERIOD && period <= self.longest_period;
        let period: f64 = if is_within {
            period
        } else {
            std::hint::cold_path();
            period.max(SHORTEST_PERIOD).min(self.longest_period)
        };
        self.settled &= period == self.wanted.0;
        self.wanted.0 = period;
    }

    pub fn is_settled(&self) -> bool {
        self.settled
    }

    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// Of the fundamental, in nepers a sample.
    #[inline(always)]
    pub fn decay(&self) -> f64 {
        self.wanted.1.loss.decay(self.wanted.1.decay, self.period)
    }

    pub fn period(&self) -> f64 {
        self.period
    }

    /// The samples in a textbook's wave table for this loop.
    pub fn table_length(&self) -> usize {
        (self.period - self.design.loss.stretch).round() as usize
    }

    /// More than a period of the string's past, oldest first.
    #[inline(always)]
    pub fn past(&self) -> &[f32] {
        self.line.samples()
    }

    /// The same without its latest `chunks`.
    #[inline(always)]
    pub fn past_until(&self, chunks: usize) -> &[f32] {
        &self.past()[..self.past().len() - chunks * CHUNK]
    }

    /// The last chunk rendered.
    #[inline(always)]
    pub fn chunk(&self) -> &Chunk {
        self.past().last_chunk().unwrap_or(&[0.0; CHUNK])
    }

    /// The allpass sections that the stiffness wanted would take at `factor` times the period.
    fn sections(&self, factor: f64) -> usize {
        dispersion::sections(self.wanted.1.inharmonicity, factor * self.period)
    }

    #[inline(never)]
    fn redesign(&mut self, sections: usize) {
        self.designed = (self.period, self.wanted.1);
        self.design =
            Design::new(self.period, &self.wanted.1, sections, &self.design.stiffness, self.rate);
        (self.design_age, self.is_far, self.is_other, self.leeway) = Default::default();
        self.circuit.filters.set(&self.design, &self.wanted.1, self.period);
    }

    /// The last `count` chunks rendered.
    #[inline(always)]
    pub fn chunks(&self, count: usize) -> &[Chunk] {
        self.past()[self.past().len() - count * CHUNK..].as_chunks().0
    }
}
