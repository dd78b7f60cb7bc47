//! One vibrating string: a delay line closed through the filters of its material.

use super::design::{Design, Material};
use super::dispersion;
use super::filters::{Filters, TAPS_ONLY};
use super::interpolator::Taps;
use super::line::Line;
use super::pair::{self, Runner};
use super::pass::Pass;
use super::random::Random;
use super::{CHUNK, Chunk, LANES, LOWEST_HZ, SHORTEST_PERIOD};
use fearless_simd::Simd;
use std::cell::Cell;

/// While pitch or material keep moving, the filters are designed anew after this many chunks: if
/// they are far off, and if not. In between only the length of the line follows.
const CHUNKS_PER_DESIGN: [u32; 2] = [4, 48];
/// The most that the period may change in a chunk: as a share of itself, and in samples. The
/// line is then always read forwards, and within the history that it keeps.
const STEP_SHARE: f64 = 0.04;
const STEP_SAMPLES: f64 = 0.75 * CHUNK as f64;
/// How long the old filters take to hand over to filters of another kind.
const HANDOVER_S: f64 = 0.005;

/// The loop as it was before its filters were exchanged.
struct Handover {
    taps: Taps,
    filters: Filters,
    done: usize,
}

/// What a settled string needs comes first, in as few cache lines as possible.
#[repr(C)]
pub struct StringLoop {
    line: Line,
    period: f64,
    taps: Taps,
    settled: bool,
    /// The material wanted is far from the one designed for, or of another kind.
    is_far: bool,
    is_other: bool,
    design_age: u32,
    rate: f64,
    longest_period: f64,
    wanted: (f64, Material),
    designed: (f64, Material),
    design: Design,
    filters: Filters,
    handover: Option<Handover>,
}

impl StringLoop {
    pub fn new(rate: f64) -> Self {
        Self {
            rate,
            line: Line::new(rate / LOWEST_HZ),
            filters: Filters::default(),
            taps: Taps::default(),
            period: SHORTEST_PERIOD,
            wanted: Default::default(),
            designed: Default::default(),
            design: Design::default(),
            design_age: 0,
            handover: None,
            settled: false,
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
        self.filters = Filters::at_rest(random);
        self.design = Design::default();
        self.redesign(self.sections(1.0));
        self.taps = self.design.taps(self.period);
        (self.handover, self.settled) = (None, true);
    }

    /// Moves a ringing string, starting with the next chunk.
    #[inline(always)]
    pub fn retune(&mut self, period: f64, material: Material) {
        self.bend(period);
        self.settled &= material == self.wanted.1;
        self.wanted.1 = material;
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

    #[inline(always)]
    pub fn past_cells(&mut self) -> &[Cell<f32>] {
        self.line.cells()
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
        (self.design_age, self.is_far, self.is_other) = (0, false, false);
        if self.filters.stages == TAPS_ONLY {
            // The low-pass has been passed by.
            self.filters.low_pass.resume(self.past().last().copied().unwrap_or(0.0));
        }
        self.filters.set(&self.design, &self.wanted.1, self.period);
    }

    /// Which strings it can run with, while it is settled.
    pub fn kind(&self) -> Option<usize> {
        pair::kind(&self.taps, &self.filters)
    }

    /// Makes room for up to eight chunks of a settled string, to be rendered with another's.
    #[inline(always)]
    pub fn runner(&mut self, chunks: usize) -> Runner<'_> {
        let line: &mut [f32] = self.line.extend(self.period, chunks * CHUNK);
        Runner { taps: &self.taps, low_pass: &mut self.filters.low_pass, line }
    }

    /// Renders up to eight chunks of a settled string that nothing drives.
    #[inline(always)]
    pub fn coast<S: Simd>(&mut self, simd: S, chunks: usize) {
        let line: &mut [f32] = self.line.extend(self.period, chunks * CHUNK);
        Pass { from: &self.taps, to: None, drive: None, length: chunks * CHUNK }.run(
            simd,
            &mut self.filters,
            line,
        );
    }

    /// The last `count` chunks rendered.
    #[inline(always)]
    pub fn chunks(&self, count: usize) -> &[Chunk] {
        self.past()[self.past().len() - count * CHUNK..].as_chunks().0
    }

    /// Renders a chunk, with `drive` added into the loop.
    #[inline(always)]
    pub fn render<S: Simd>(&mut self, simd: S, drive: Option<&Chunk>) {
        let drive: Option<&[f32]> = drive.map(Chunk::as_slice);
        if self.settled {
            let line: &mut [f32] = self.line.extend(self.period, CHUNK);
            Pass { from: &self.taps, to: None, drive, length: CHUNK }.run(
                simd,
                &mut self.filters,
                line,
            );
        } else if self.handover.is_some() || self.needs_handover() {
            self.render_handover(drive);
        } else {
            self.render_moving(simd, drive);
        }
    }

    #[inline(always)]
    fn render_moving<S: Simd>(&mut self, simd: S, drive: Option<&[f32]>) {
        let mut before: f64 = self.period;
        let longest: f64 = before;
        let limit: f64 = (STEP_SHARE * before).min(STEP_SAMPLES);
        self.period = match self.wanted.0 - before {
            step if step.abs() <= limit => self.wanted.0,
            step => before + limit.copysign(step),
        };
        self.design_age += 1;
        let outgrown: bool = (self.period - self.designed.0).abs() > STEP_SHARE * before;
        // A pitch that has arrived gets its exact design soon.
        let is_due: bool = self.is_far || (self.period == before && self.period != self.designed.0);
        if self.design_age >= CHUNKS_PER_DESIGN[usize::from(!is_due)]
            || outgrown
            || self.design.allpass.is_some()
        {
            let Design { gain, stiffness, stiffness_delay, .. } = self.design;
            self.redesign(stiffness.sections);
            // Allpasses take time to settle on a new delay, so that part of the change is a slide.
            before += self.design.stiffness_delay - stiffness_delay;
            // The line takes up at once what the new filters delay differently; the gain fades.
            let mut first: Design = self.design;
            first.gain = gain;
            self.taps = first.moving_taps(simd, before);
        }
        self.settled = self.period == self.wanted.0 && self.designed == self.wanted;

        let line: &mut [f32] = self.line.extend(self.period.max(longest), CHUNK);
        if (self.period - before).abs() <= 1.0 {
            let to: Taps = self.design.moving_taps(simd, self.period);
            Pass { from: &self.taps, to: Some(&to), drive, length: CHUNK }.run(
                simd,
                &mut self.filters,
                line,
            );
            self.taps = to;
            return;
        }
        for left in (0..CHUNK).step_by(LANES).rev() {
            let to: Taps = self.design.moving_taps(
                simd,
                self.period + left as f64 / CHUNK as f64 * (before - self.period),
            );
            let (drive, end): (Option<&[f32]>, usize) =
                (drive.map(|drive| &drive[CHUNK - LANES - left..]), line.len() - left);
            Pass { from: &self.taps, to: Some(&to), drive, length: LANES }.run(
                simd,
                &mut self.filters,
                &mut line[..end],
            );
            self.taps = to;
        }
    }

    #[inline(always)]
    fn needs_handover(&self) -> bool {
        // The margin keeps vibrato from changing the count to and fro.
        self.is_other
            || (self.wanted.1.inharmonicity > 0.0
                && !(self.sections(0.87)..=self.sections(1.15))
                    .contains(&self.design.stiffness.sections))
    }

    /// Runs the old and the new loop side by side on the one line, and fades between them.
    #[inline(never)]
    fn render_handover(&mut self, drive: Option<&[f32]>) {
        let mut old: Handover = self.handover.take().unwrap_or_else(|| {
            let old: Handover = Handover { taps: self.taps, filters: self.filters, done: 0 };
            self.redesign(self.sections(1.0));
            self.taps = self.design.taps(self.period);
            old
        });
        let length: f32 = (HANDOVER_S * self.rate) as f32;
        let line: &mut [f32] = self.line.extend(self.period, CHUNK);
        let origin: usize = line.len() - CHUNK;
        for at in 0..CHUNK {
            let before: f32 = old.filters.tick(old.taps.tick(line, origin + at));
            let after: f32 = self.filters.tick(self.taps.tick(line, origin + at));
            let fade: f32 = super::smooth::ease((old.done + at) as f32 / length);
            line[origin + at] =
                before + fade * (after - before) + drive.map_or(0.0, |drive| drive[at]);
        }
        old.done += CHUNK;
        self.handover = ((old.done as f32) < length).then_some(old);
    }
}
