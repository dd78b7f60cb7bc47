//! One vibrating string: a delay line closed through the filters of its material.

use super::design::{Design, Material};
use super::interpolator::Taps;
use super::line::Line;
use super::loss::OnePole;
use super::mix::RAMP;
use super::{CHUNK, Chunk, LANES, LOWEST_HZ, SHORTEST_PERIOD};
use fearless_simd::{f32x8, prelude::*};

/// While pitch or material keep moving, the filters are designed anew once in this many chunks.
/// In between only the length of the line follows.
const CHUNKS_PER_DESIGN: u32 = 4;
/// The most that the period may change in a chunk: as a share of itself, and in samples. The
/// line is then always read forwards, and within the history that it keeps.
const STEP_SHARE: f64 = 0.04;
const STEP_SAMPLES: f64 = 0.75 * CHUNK as f64;

/// The parts of the loop that have a memory.
#[derive(Clone, Copy, Default)]
struct Filters {
    loss: OnePole,
}

impl Filters {
    #[inline(always)]
    fn tick(&mut self, x: f32) -> f32 {
        self.loss.tick(x)
    }

    #[inline(always)]
    fn tick8<S: Simd>(&mut self, simd: S, x: f32x8<S>) -> f32x8<S> {
        self.loss.tick8(simd, x)
    }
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
            settled: false,
        }
    }

    /// Puts the string at rest, tuned to `period` samples.
    pub fn start(&mut self, period: f64, material: Material) {
        self.retune(period, material);
        self.period = self.wanted.0;
        self.line.clear(self.period);
        self.filters = Filters::default();
        self.redesign();
        self.taps = self.design.taps(self.period);
        self.settled = true;
    }

    /// Moves a ringing string, starting with the next chunk.
    #[inline(always)]
    pub fn retune(&mut self, period: f64, material: Material) {
        let wanted: (f64, Material) =
            (period.max(SHORTEST_PERIOD).min(self.rate / LOWEST_HZ), material);
        self.settled &= wanted == self.wanted;
        self.wanted = wanted;
    }

    pub fn period(&self) -> f64 {
        self.period
    }

    /// The last chunk rendered.
    #[inline(always)]
    pub fn chunk(&self) -> &Chunk {
        self.line.samples().last_chunk().unwrap_or(&[0.0; CHUNK])
    }

    fn redesign(&mut self) {
        self.designed = (self.period, self.wanted.1);
        self.design = Design::new(self.period, &self.wanted.1, self.rate);
        self.design_age = 0;
        self.filters.loss.set_pole(self.design.pole);
    }

    /// Renders a chunk, with `drive` added into the loop.
    #[inline(always)]
    pub fn render<S: Simd>(&mut self, simd: S, drive: Option<&Chunk>) {
        if self.settled {
            let line: &mut [f32] = self.line.extend(self.period);
            Pass { from: &self.taps, to: None, drive, start: 0, length: CHUNK }.run(
                simd,
                &mut self.filters,
                line,
            );
        } else {
            simd.vectorize(
                #[inline(always)]
                || self.render_moving(simd, drive),
            );
        }
    }

    /// Cross-fades from the old taps to the new. That never adds energy, and is as good as
    /// retuning every sample as long as the two lie within a sample of each other.
    #[inline(always)]
    fn render_moving<S: Simd>(&mut self, simd: S, drive: Option<&Chunk>) {
        let before: f64 = self.period;
        let limit: f64 = (STEP_SHARE * before).min(STEP_SAMPLES);
        self.period = self.wanted.0.max(before - limit).min(before + limit);
        self.design_age += 1;
        if self.design_age >= CHUNKS_PER_DESIGN
            || (self.period - self.designed.0).abs() > STEP_SHARE * before
        {
            self.redesign();
        }
        self.settled = self.designed == self.wanted && self.period == self.wanted.0;

        let length: usize = if (self.period - before).abs() > 1.0 { LANES } else { CHUNK };
        let line: &mut [f32] = self.line.extend(self.period.max(before));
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
}

/// A stretch of the chunk at the end of a line, to be filled by running the loop.
struct Pass<'a> {
    from: &'a Taps,
    to: Option<&'a Taps>,
    drive: Option<&'a Chunk>,
    start: usize,
    length: usize,
}

impl Pass<'_> {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, filters: &mut Filters, line: &mut [f32]) {
        // A vector can be computed at once only if none of its samples feeds another.
        if self.from.nearest.min(self.to.unwrap_or(self.from).nearest) >= LANES {
            self.run_vector(simd, filters, line);
        } else {
            self.run_scalar(filters, line);
        }
    }

    #[inline(always)]
    fn run_vector<S: Simd>(&self, simd: S, filters: &mut Filters, line: &mut [f32]) {
        let origin: usize = line.len() - CHUNK;
        let (from, mut state): (Taps, Filters) = (*self.from, *filters);
        for vector in 0..self.length / LANES {
            let at: usize = self.start + vector * LANES;
            let mut x: f32x8<S> = from.tick8(simd, line, origin + at);
            if let Some(to) = self.to {
                let fade: f32x8<S> = f32x8::from_slice(simd, &RAMP[vector * LANES..][..LANES])
                    * (CHUNK as f32 / self.length as f32);
                x = (to.tick8(simd, line, origin + at) - x).mul_add(fade, x);
            }
            x = state.tick8(simd, x);
            if let Some(drive) = self.drive {
                x += f32x8::from_slice(simd, &drive[at..at + LANES]);
            }
            x.store_slice(&mut line[origin + at..][..LANES]);
        }
        *filters = state;
    }

    fn run_scalar(&self, filters: &mut Filters, line: &mut [f32]) {
        let origin: usize = line.len() - CHUNK;
        for at in self.start..self.start + self.length {
            let mut x: f32 = self.from.tick(line, origin + at);
            if let Some(to) = self.to {
                let fade: f32 = RAMP[at - self.start] * (CHUNK as f32 / self.length as f32);
                x += (to.tick(line, origin + at) - x) * fade;
            }
            line[origin + at] = filters.tick(x) + self.drive.map_or(0.0, |drive| drive[at]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fearless_simd::{Level, dispatch};

    #[test]
    fn the_vector_loop_agrees_with_the_scalar_loop() {
        let drive: Chunk = std::array::from_fn(|n| (n as f32 * 1.7).sin());
        for level in [Level::new(), Level::baseline()] {
            for (period, moving) in [(19.3, false), (109.09, true), (734.4, false), (1745.5, true)]
            {
                let mut string = StringLoop::new(48_000.0);
                string.start(period, Material { decay: 1e-4, damping: 0.6 });
                let to = string.design.taps(period + 0.3);
                let (mut scalar, mut vector) = (vec![0.0; 2000], vec![0.0; 2000]);
                let (mut scalar_state, mut vector_state) = (string.filters, string.filters);
                for chunk in 0..200 {
                    let pass = Pass {
                        from: &string.taps,
                        to: moving.then_some(&to),
                        drive: (chunk < 3).then_some(&drive),
                        start: 0,
                        length: CHUNK,
                    };
                    scalar.extend([0.0; CHUNK]);
                    vector.extend([0.0; CHUNK]);
                    pass.run_scalar(&mut scalar_state, &mut scalar);
                    dispatch!(level, simd => pass.run_vector(simd, &mut vector_state, &mut vector));
                }
                assert!(scalar[scalar.len() - 2000..].iter().any(|x| x.abs() > 1e-3));
                let worst =
                    scalar.iter().zip(&vector).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
                assert!(worst < 2e-5, "period {period}: {worst}");
            }
        }
    }
}
