//! One vibrating string: a delay line closed through the filters of its material.

use super::design::{Design, Material};
use super::dispersion;
use super::filters::Filters;
use super::interpolator::Taps;
use super::line::Line;
use super::pass::Pass;
use super::random::Random;
use super::{CHUNK, Chunk, LANES, LOWEST_HZ, SHORTEST_PERIOD};
use fearless_simd::Simd;

/// While pitch or material keep moving, the filters are designed anew once in this many chunks.
/// In between only the length of the line follows.
const CHUNKS_PER_DESIGN: u32 = 4;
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

pub struct StringLoop {
    rate: f64,
    line: Line,
    filters: Filters,
    taps: Taps,
    period: f64,
    wanted: (f64, Material),
    designed: (f64, Material),
    design: Design,
    design_age: u32,
    handover: Option<Handover>,
    settled: bool,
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
        let wanted: (f64, Material) =
            (period.max(SHORTEST_PERIOD).min(self.rate / LOWEST_HZ), material);
        self.settled &= wanted == self.wanted;
        self.wanted = wanted;
    }

    pub fn is_settled(&self) -> bool {
        self.settled
    }

    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// Of the fundamental, in nepers a sample.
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

    /// The last chunk rendered.
    #[inline(always)]
    pub fn chunk(&self) -> &Chunk {
        self.past().last_chunk().unwrap_or(&[0.0; CHUNK])
    }

    /// The allpass sections that the stiffness wanted would take at `factor` times the period.
    fn sections(&self, factor: f64) -> usize {
        dispersion::sections(self.wanted.1.inharmonicity, factor * self.period)
    }

    fn redesign(&mut self, sections: usize) {
        self.designed = (self.period, self.wanted.1);
        self.design =
            Design::new(self.period, &self.wanted.1, sections, &self.design.stiffness, self.rate);
        self.design_age = 0;
        self.filters.set(&self.design, &self.wanted.1, self.period);
    }

    /// Renders a chunk of a settled string that nothing drives.
    #[inline(always)]
    pub fn coast<S: Simd>(&mut self, simd: S) -> &Chunk {
        let line: &mut [f32] = self.line.extend(self.period);
        Pass { from: &self.taps, to: None, drive: None, start: 0, length: CHUNK }.run(
            simd,
            &mut self.filters,
            line,
        );
        line.last_chunk().unwrap_or(&[0.0; CHUNK])
    }

    /// Renders a chunk, with `drive` added into the loop.
    #[inline(always)]
    pub fn render<S: Simd>(&mut self, simd: S, drive: Option<&Chunk>) {
        if self.settled && drive.is_none() {
            simd.vectorize(
                #[inline(always)]
                || {
                    self.coast(simd);
                },
            );
        } else if self.handover.is_some() || (self.needs_handover() && !self.settled) {
            self.render_handover(drive);
        } else {
            simd.vectorize(
                #[inline(always)]
                || self.render_moving(simd, drive),
            );
        }
    }

    #[inline(always)]
    fn render_moving<S: Simd>(&mut self, simd: S, drive: Option<&Chunk>) {
        let mut before: f64 = self.period;
        let longest: f64 = before;
        let limit: f64 = (STEP_SHARE * before).min(STEP_SAMPLES);
        self.period = self.wanted.0.max(before - limit).min(before + limit);
        self.design_age += u32::from(!self.settled);
        let outgrown: bool = (self.period - self.designed.0).abs() > STEP_SHARE * before;
        if self.design_age >= CHUNKS_PER_DESIGN
            || outgrown
            || (self.design.allpass.is_some() && !self.settled)
        {
            let Design { gain, stiffness, stiffness_delay, .. } = self.design;
            self.redesign(stiffness.sections);
            // Allpasses take time to settle on a new delay, so that part of the change is a slide.
            before += self.design.stiffness_delay - stiffness_delay;
            // The line takes up at once what the new filters delay differently; the gain fades.
            let mut first: Design = self.design;
            first.gain = gain;
            self.taps = first.taps(before);
        }
        self.settled = self.designed == self.wanted && self.period == self.wanted.0;

        let length: usize = if (self.period - before).abs() > 1.0 { LANES } else { CHUNK };
        let line: &mut [f32] = self.line.extend(self.period.max(longest));
        for start in (0..CHUNK).step_by(length) {
            let left: f64 = (CHUNK - start - length) as f64 / CHUNK as f64;
            let to: Taps = self.design.taps(self.period + left * (before - self.period));
            Pass { from: &self.taps, to: Some(&to), drive, start, length }.run(
                simd,
                &mut self.filters,
                line,
            );
            self.taps = to;
        }
    }

    fn needs_handover(&self) -> bool {
        let (old, new): (&Material, &Material) = (&self.designed.1, &self.wanted.1);
        old.loss != new.loss
            || old.interpolation != new.interpolation
            || (old.flips - new.flips).abs() > 0.25 || (old.buzz - new.buzz).abs() > 0.02 || (old.buzz > 0.0) != (new.buzz > 0.0) || (old.inharmonicity - new.inharmonicity).abs() > 0.05 * old.inharmonicity
 // The margin keeps vibrato from changing the count to and fro.
 || !(self.sections(0.87)..=self.sections(1.15)).contains(&self.design.stiffness.sections)
    }

    /// Runs the old and the new loop side by side on the one line, and fades between them.
    fn render_handover(&mut self, drive: Option<&Chunk>) {
        let mut old: Handover = self.handover.take().unwrap_or_else(|| {
            let old: Handover = Handover { taps: self.taps, filters: self.filters, done: 0 };
            self.redesign(self.sections(1.0));
            self.taps = self.design.taps(self.period);
            old
        });
        let length: f32 = (HANDOVER_S * self.rate) as f32;
        let line: &mut [f32] = self.line.extend(self.period);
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
