//! One string, and how it follows changes of pitch and material.
//!
//! The period follows in every block, by moving the interpolator. The filters follow when the owner
//! calls `redesign`, by moving their coefficients, or else by a crossfade between two loops.

use super::bow::{self, Bow};
use super::design::{LoopDesign, StringParams};
use super::feedback_path::{FeedbackPath, Kernel};
use super::loop_filter::LoopFilter;
use super::stages::dispersion::section_count;
use crate::dsp::delay::delay_line::DelayLine;
use crate::dsp::util::{Block, CONTROL_BLOCK, LOWEST_HZ, Random, SHORTEST_PERIOD};

/// The most that the period may change in a block: as a share of itself, and in samples. The
/// line is then always read within the history that it keeps.
const MAX_STEP_SHARE: f64 = 0.04;
const MAX_STEP_SAMPLES: f64 = 0.75 * CONTROL_BLOCK as f64;
/// A design serves a moving period within this share of its own, for this many blocks.
const DESIGN_RANGE: f64 = 0.04;
const DESIGN_LIFETIME: u32 = 48;
/// A change of the decay alone is put off, up to this many times, while the level strays by fewer nepers
/// than this for it. That is 0.04 dB.
const MAX_POSTPONEMENTS: u32 = 3;
const POSTPONED_NEPERS: f64 = 0.005;
const CROSSFADE_S: f64 = 0.005;

/// What a string at rest needs comes first, in as few cache lines as possible.
#[derive(Default)]
#[repr(C)]
pub struct Waveguide {
    pub(super) line: DelayLine,
    /// In samples, at the end of the prepared block.
    pub(super) period: f64,
    pub(super) path: FeedbackPath,
    target_period: f64,
    longest_period: f64,
    /// The latest that were asked for.
    pub params: StringParams,
    /// The period has come to rest away from the last design, or a crossfade has had to wait.
    is_stale: bool,
    postponements: u32,
    /// In how many blocks the period has moved since the last design.
    design_age: u32,
    /// The blocks until the path has reached `target`.
    pub steps_left: u32,
    /// The samples until `outgoing` has faded out.
    pub(super) fade_left: usize,
    /// The last design, and what it was made for.
    target: LoopDesign,
    designed_period: f64,
    designed_params: StringParams,
    pub sample_rate: f64,
    /// The loop as it was before a change that needs a crossfade. It reads the same line.
    pub(super) outgoing: FeedbackPath,
    pub bow: Bow,
}

impl AsMut<Waveguide> for Waveguide {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}

impl Waveguide {
    pub fn new(sample_rate: f64) -> Self {
        let longest_period: f64 = sample_rate / LOWEST_HZ;
        Self {
            line: DelayLine::new(longest_period),
            longest_period,
            sample_rate,
            bow: Bow::new(sample_rate),
            ..Self::default()
        }
    }

    /// Puts the string at rest, tuned to `period` samples.
    pub fn start(&mut self, period: f64, params: StringParams, rng: Random) {
        self.set_period(period);
        self.period = self.target_period;
        self.params = params;
        self.line.clear(self.period);
        self.target = LoopDesign::default();
        self.design(self.period, params, section_count(params.inharmonicity, self.period));
        self.path.filter = LoopFilter::default();
        self.path.filter.sign_flip.seed(rng);
        self.path.jump_to(&self.target, self.period);
        self.is_stale = false;
        self.steps_left = 0;
        self.fade_left = 0;
        self.bow.is_on = false;
    }

    /// Sets the bow on a string that has just been started. A good stroke has one corner going round
    /// from its first slip on, so the string is given that motion, at this RMS `level`.
    pub fn start_bowing(&mut self, position: f64, level: f32) {
        self.bow.position = position;
        self.bow.start(self.period, self.period - self.target.filter_delay, level);
        for (age, x) in self.line.samples_mut().iter_mut().rev().enumerate() {
            *x = level * bow::sawtooth(-((age + 1) as f64) / self.period);
        }
        self.path.jump_to(&self.target, self.period - self.bow.delay());
    }

    /// Moves a ringing string, starting with the next block.
    #[inline(always)]
    pub fn set_period(&mut self, period: f64) {
        self.target_period = period.max(SHORTEST_PERIOD).min(self.longest_period);
    }

    /// True if the owner should call `redesign`.
    pub fn wants_design(&self) -> bool {
        self.is_stale || self.postponements > 0
    }

    /// Brings the filters up to date, over as many blocks as the change needs, up to `interval`. That many
    /// lie between two calls. With `may_postpone`, a slight change of the decay waits for more.
    pub fn redesign(&mut self, params: StringParams, interval: u32, may_postpone: bool) {
        self.params = params;
        let postponements: u32 = std::mem::take(&mut self.postponements) + 1;
        let decay_rate: f64 = self.designed_params.decay_rate;
        if !self.is_stale && (StringParams { decay_rate, ..params }) == self.designed_params {
            let samples: f64 = f64::from(postponements * interval) * CONTROL_BLOCK as f64;
            let nepers: f64 = (params.decay_rate - decay_rate).abs() * samples;
            if nepers == 0.0 {
                return;
            }
            if may_postpone && postponements <= MAX_POSTPONEMENTS && nepers < POSTPONED_NEPERS {
                self.postponements = postponements;
                return;
            }
        }
        let steps: u32 = params.distance(&self.designed_params).min(1e3) as u32 + 1;
        self.redesign_for(self.period, steps.min(interval));
    }

    fn design(&mut self, period: f64, params: StringParams, sections: usize) {
        let known = &self.target.dispersion;
        self.target = LoopDesign::new(period, &params, sections, known, self.sample_rate);
        self.designed_period = period;
        self.designed_params = params;
        self.design_age = 0;
        self.postponements = 0;
    }

    #[inline(never)]
    fn redesign_for(&mut self, period: f64, steps: u32) {
        let history: &[f32] = self.line.samples();
        self.path.filter.one_pole.prime(self.path.taps.read::<1>(history, history.len() - 1)[0]);
        let sections: usize = self.target.dispersion.sections;
        let wanted =
            |factor: f64| -> usize { section_count(self.params.inharmonicity, factor * period) };
        // The margin keeps vibrato from changing the count to and fro.
        let needs_crossfade: bool = self.params.needs_crossfade(&self.designed_params)
            || !(wanted(0.87)..=wanted(1.15)).contains(&sections);
        // One crossfade has to end before the next begins.
        self.is_stale = needs_crossfade && self.fade_left > 0;
        if self.is_stale || !needs_crossfade {
            let params: StringParams =
                if self.is_stale { self.designed_params } else { self.params };
            self.design(period, params, sections);
            self.steps_left = self.steps_left.max(steps);
            return;
        }
        self.design(period, self.params, wanted(1.0));
        self.outgoing.clone_from(&self.path);
        self.path.jump_to(&self.target, self.period - self.bow.delay());
        self.steps_left = 0;
        self.fade_left = self.crossfade_length();
    }

    pub(super) fn crossfade_length(&self) -> usize {
        (CROSSFADE_S * self.sample_rate) as usize
    }

    /// Prepares the next block, and says which kernel has to render it. After `Kernel::Fixed` with
    /// no `steps_left`, any number of blocks can follow without this, until something is changed.
    #[inline(always)]
    pub fn prepare(&mut self) -> Kernel {
        let from: f64 = self.period;
        if self.target_period != from {
            let limit: f64 = (MAX_STEP_SHARE * from).min(MAX_STEP_SAMPLES);
            let step: f64 = self.target_period - from;
            let to: f64 =
                if step.abs() <= limit { self.target_period } else { from + limit.copysign(step) };
            self.design_age += 1;
            // An allpass interpolator has to be retuned in every block.
            if self.design_age >= DESIGN_LIFETIME
                || self.path.design.has_allpass()
                || (to - self.designed_period).abs() > DESIGN_RANGE * from
            {
                self.redesign_for(to, 1);
            }
            self.period = to;
        } else {
            self.is_stale |= self.design_age > 0;
        }
        let between: LoopDesign;
        let next: Option<&LoopDesign> = match self.steps_left {
            0 => None,
            1 => Some(&self.target),
            steps => {
                between = self.path.design.interpolate(&self.target, 1.0 / f64::from(steps));
                Some(&between)
            }
        };
        self.steps_left = self.steps_left.saturating_sub(1);
        let mut ends: [f64; 2] = [from, self.period];
        if self.bow.is_on {
            ends[0] -= self.bow.delay();
            self.bow.follow(self.period, self.period - self.target.filter_delay);
            ends[1] -= self.bow.delay();
        }
        let kernel: Kernel = self.path.prepare(ends[0], ends[1], next);
        if self.fade_left == 0 {
            return kernel;
        }
        std::hint::cold_path();
        self.outgoing.prepare(ends[0], ends[1], None);
        Kernel::PerSample
    }

    /// Of the fundamental, in nepers a sample.
    pub fn decay_rate(&self) -> f64 {
        self.params.loss.decay_rate(self.params.decay_rate, self.period)
    }

    pub fn period(&self) -> f64 {
        self.period
    }

    /// The samples in a textbook's wave table for this loop.
    pub fn table_length(&self) -> usize {
        (self.period - self.path.design.loss.stretch_factor).round() as usize
    }

    /// Empty if the history is too short, as it can be before the first block.
    pub fn last_blocks(&self, count: usize) -> &[Block] {
        let history: &[f32] = self.history();
        let start: Option<usize> = history.len().checked_sub(count * CONTROL_BLOCK);
        start.map_or(&[], |start| history[start..][..count * CONTROL_BLOCK].as_chunks().0)
    }

    /// The end of the history that the loop has yet to read. Oldest first.
    pub(super) fn travelling_wave(&mut self) -> &mut [f32] {
        let line: &mut [f32] = self.line.samples_mut();
        let start: usize = line.len().saturating_sub(self.path.taps.int_delay);
        &mut line[start..]
    }

    /// What has been rendered, with more than a period before the last run. Oldest first.
    pub fn history(&self) -> &[f32] {
        self.line.samples()
    }
}
