//! Gets a string ready for its next samples, on its way to the pitch and material wanted.

use super::StringLoop;
use crate::dsp::design::Design;
use crate::dsp::filters::Filters;
use crate::dsp::interpolator::{HALF, Taps};
use crate::dsp::lanes::STEP;
use crate::dsp::pass::{Lane, Pass};
use crate::dsp::reader::Span;
use crate::dsp::smooth::ease;
use crate::dsp::{CHUNK, Chunk};
use fearless_simd::Simd;
use std::cell::Cell;

/// While pitch or material keep moving, the filters are designed anew after this many chunks: if
/// they are far off, and if not. In between only the length of the line follows.
const CHUNKS_PER_DESIGN: [u32; 2] = [4, 48];
/// The most that the period may change in a chunk: as a share of itself, and in samples. The
/// line is then always read forwards, and within the history that it keeps.
const STEP_SHARE: f64 = 0.04;
const STEP_SAMPLES: f64 = 0.75 * CHUNK as f64;
/// The period can move by nearly a sample in one fade. Where it moves faster, a chunk is cut into
/// pieces this long.
pub const STEEP_PIECE: usize = 8;
const ONE_FADE: f64 = 0.999;
/// How long the old filters take to hand over to filters of another kind.
const HANDOVER_S: f64 = 0.005;

/// The loop as it was before its filters were exchanged.
pub(super) struct Handover {
    taps: Taps,
    filters: Filters,
    done: usize,
}

/// How far the period can move with nothing but the taps to follow it. By default, not at all.
#[derive(Default)]
pub(super) struct Leeway {
    shortest: f64,
    longest: f64,
    step: f64,
}

impl Leeway {
    #[inline(always)]
    fn allows(&self, from: f64, to: f64) -> bool {
        self.shortest < to && to < self.longest && from != to && (to - from).abs() < self.step
    }
}

/// What is left to do once a string has been prepared.
#[derive(Clone, Copy)]
pub enum Turn {
    /// It has rendered so many chunks by itself.
    Done(usize),
    /// So many chunks, in one pass.
    Even(usize),
    /// A chunk in which the taps fade to new ones.
    Moving,
    /// The same in several pieces.
    Steep,
}

impl StringLoop {
    #[inline(always)]
    pub fn lane(&mut self) -> Lane<'_> {
        let line: &[Cell<f32>] = Cell::from_mut(self.line.samples_mut()).as_slice_of_cells();
        Lane { circuit: &self.circuit, line }
    }

    /// Makes room for a chunk, which starts out as `drive`.
    #[inline(always)]
    fn extend(&mut self, longest: f64, drive: Option<&Chunk>) {
        self.line.extend(longest, CHUNK);
        self.circuit.is_driven = drive.is_some();
        if let Some((drive, new)) = drive.zip(self.line.samples_mut().last_chunk_mut()) {
            *new = *drive;
        }
    }

    /// A loop too short for the vectors runs at once.
    #[inline(always)]
    fn even_turn(&mut self, chunks: usize) -> Turn {
        if self.circuit.taps.nearest >= STEP {
            return Turn::Even(chunks);
        }
        Pass { span: Span { back: chunks * CHUNK, length: chunks * CHUNK }, fades: false }
            .run_alone(&mut self.circuit, self.line.samples_mut());
        Turn::Done(chunks)
    }

    /// Comes before `coast`.
    pub fn settle(&mut self) {
        self.circuit.is_driven = false;
    }

    /// Prepares several chunks of a settled string that nothing drives.
    #[inline(always)]
    pub fn coast(&mut self, chunks: usize) -> Turn {
        self.line.extend(self.period, chunks * CHUNK);
        self.even_turn(chunks)
    }

    /// Prepares a chunk, with `drive` added into the loop.
    #[inline(always)]
    pub fn prepare<S: Simd>(&mut self, simd: S, drive: Option<&Chunk>) -> Turn {
        if self.settled {
            self.extend(self.period, drive);
            self.even_turn(1)
        } else if self.leeway.allows(self.period, self.wanted.0)
            && self.design_age + 1 < CHUNKS_PER_DESIGN[1]
        {
            self.moving_from = std::mem::replace(&mut self.period, self.wanted.0);
            self.design_age += 1;
            self.extend(self.period, drive);
            Turn::Moving
        } else if self.handover.is_some() || self.needs_handover() {
            self.render_handover(drive);
            Turn::Done(1)
        } else {
            self.prepare_moving(simd, drive)
        }
    }

    #[inline(never)]
    fn prepare_moving<S: Simd>(&mut self, simd: S, drive: Option<&Chunk>) -> Turn {
        let mut before: f64 = self.period;
        let longest: f64 = before;
        let limit: f64 = (STEP_SHARE * before).min(STEP_SAMPLES);
        self.period = match self.wanted.0 - before {
            step if step.abs() <= limit => self.wanted.0,
            step => before + limit.copysign(step),
        };
        (self.design_age, self.leeway) = (self.design_age + 1, Leeway::default());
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
            simd.vectorize(
                #[inline(always)]
                || first.move_taps(simd, before, &mut self.circuit.taps),
            );
        }
        self.settled = self.period == self.wanted.0 && self.designed == self.wanted;

        self.extend(self.period.max(longest), drive);
        self.moving_from = before;
        let shortest: f64 = self.design.filter_delay + (STEP + HALF) as f64;
        if !self.is_far && self.design.allpass.is_none() && self.period >= shortest {
            self.leeway = Leeway {
                shortest: (self.designed.0 * (1.0 - STEP_SHARE)).max(shortest),
                longest: self.designed.0 * (1.0 + STEP_SHARE),
                step: limit.min(ONE_FADE),
            };
        }
        let (turn, piece): (Turn, usize) = match (self.period - before).abs() < ONE_FADE {
            true => (Turn::Moving, CHUNK),
            false => (Turn::Steep, STEEP_PIECE),
        };
        if self.period.min(before) >= shortest {
            return turn;
        }
        self.move_alone(simd, piece);
        Turn::Done(1)
    }

    #[inline(never)]
    fn move_alone<S: Simd>(&mut self, simd: S, length: usize) {
        for back in (length..=CHUNK).rev().step_by(length) {
            simd.vectorize(
                #[inline(always)]
                || self.move_taps(simd, back - length),
            );
            Pass { span: Span { back, length }, fades: true }
                .run_alone(&mut self.circuit, self.line.samples_mut());
        }
    }

    /// Has the taps fade to where they belong with `left` samples of a moving chunk to go.
    #[inline(always)]
    pub fn move_taps<S: Simd>(&mut self, simd: S, left: usize) {
        let period: f64 = match left {
            0 => self.period,
            _ => self.period + left as f64 / CHUNK as f64 * (self.moving_from - self.period),
        };
        self.circuit.before = self.circuit.taps;
        self.design.move_taps(simd, period, &mut self.circuit.taps);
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
    fn render_handover(&mut self, drive: Option<&Chunk>) {
        let mut old: Handover = self.handover.take().unwrap_or_else(|| {
            let old: Handover = Handover {
                taps: self.circuit.taps,
                filters: self.circuit.filters.clone(),
                done: 0,
            };
            self.redesign(self.sections(1.0));
            self.circuit.taps = self.design.taps(self.period);
            old
        });
        let length: f32 = (HANDOVER_S * self.rate) as f32;
        self.line.extend(self.period, CHUNK);
        let line: &mut [f32] = self.line.samples_mut();
        let origin: usize = line.len() - CHUNK;
        for at in 0..CHUNK {
            let before: f32 = old.filters.tick(old.taps.tick(line, origin + at));
            let after: f32 = self.circuit.filters.tick(self.circuit.taps.tick(line, origin + at));
            let fade: f32 = ease((old.done + at) as f32 / length);
            line[origin + at] =
                before + fade * (after - before) + drive.map_or(0.0, |drive| drive[at]);
        }
        old.done += CHUNK;
        self.handover = ((old.done as f32) < length).then_some(old);
    }
}
