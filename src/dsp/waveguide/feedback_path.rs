//! All that closes a delay line into a loop: the interpolator and the loop filter.

use super::design::LoopDesign;
use super::loop_filter::LoopFilter;
use crate::dsp::delay::lagrange::Taps;
use crate::dsp::simd::transpose::TILE;
use crate::dsp::util::{CONTROL_BLOCK, RAMP, lerp};

/// Two sets of taps can be crossfaded if their delays lie less than a sample apart.
const MAX_FADED_SAMPLES: f64 = 0.999;
/// Where the delay moves faster, the taps are renewed after this many samples.
const SHORT_RAMP: usize = 8;

/// The inner loop that a string needs for its next block.
#[derive(Clone, Copy, PartialEq)]
#[repr(usize)]
pub enum Kernel {
    /// Slow and general: for loops shorter than a tile, quick slides, and crossfades.
    PerSample,
    /// The delay moves by less than a sample.
    Ramped,
    /// The delay stays.
    Fixed,
}

/// A move of the period within one block.
#[derive(Clone, Copy)]
struct Ramp {
    from: f64,
    to: f64,
    /// The samples from one set of taps to the next.
    length: usize,
}

/// What a string at rest needs comes first, in as few cache lines as possible.
#[derive(Clone, Default)]
#[repr(C)]
pub struct FeedbackPath {
    pub taps: Taps,
    pub filter: LoopFilter,
    /// What the taps fade in from during a ramp.
    pub old_taps: Taps,
    ramp: Option<Ramp>,
    pub design: LoopDesign,
    /// The next outputs of `read`, where the loop is long enough to compute them together.
    read_ahead: Option<[f32; SHORT_RAMP]>,
}

impl FeedbackPath {
    /// Takes the coefficients at once, and keeps the filters' states.
    pub fn jump_to(&mut self, design: &LoopDesign, period: f64) {
        self.design = *design;
        self.filter.set(design, period);
        self.taps = design.taps(period, design.gain);
    }

    /// Prepares a block in which the period moves `from` one value `to` another, and the
    /// coefficients go to `next` if there is one.
    #[inline(always)]
    pub fn prepare(&mut self, mut from: f64, to: f64, next: Option<&LoopDesign>) -> Kernel {
        let taps_of = |design: &LoopDesign| -> [f64; 2] { [design.filter_delay, design.gain] };
        if from == to && next.is_none_or(|next| taps_of(next) == taps_of(&self.design)) {
            if let Some(next) = next {
                self.design = *next;
                self.filter.set(next, to);
            }
            self.ramp = None;
            self.old_taps.int_delay = self.taps.int_delay;
            // A whole tile has to be computed before any of it is fed back.
            return if self.taps.int_delay >= TILE { Kernel::Fixed } else { Kernel::PerSample };
        }
        if let Some(next) = next {
            let old_gain: f64 = self.design.gain;
            // Allpasses take time to settle on a new delay, so that part of the change is a slide.
            from += next.dispersion_delay - self.design.dispersion_delay;
            self.design = *next;
            // An allpass interpolator cannot slide: it changes together with the whole samples.
            if self.design.has_allpass() {
                from = to;
            }
            self.filter.set(&self.design, to);
            // The line takes up at once what the new filters delay differently; the gain fades.
            self.taps = self.design.taps(from, old_gain);
        }
        let is_gentle: bool = (to - from).abs() < MAX_FADED_SAMPLES;
        let ramp = Ramp { from, to, length: if is_gentle { CONTROL_BLOCK } else { SHORT_RAMP } };
        self.ramp = Some(ramp);
        self.renew_taps(ramp, 0);
        let fits_tiles: bool = self.taps.int_delay.min(self.old_taps.int_delay) >= TILE;
        if is_gentle && fits_tiles {
            return Kernel::Ramped;
        }
        std::hint::cold_path();
        Kernel::PerSample
    }

    /// Has the taps fade to where they belong `ramp.length` after sample `n` of the block.
    #[inline(always)]
    fn renew_taps(&mut self, ramp: Ramp, n: usize) {
        let share_left: f64 = (CONTROL_BLOCK - n - ramp.length) as f64 / CONTROL_BLOCK as f64;
        self.old_taps = self.taps;
        self.taps = self.design.taps(lerp(ramp.to, ramp.from, share_left), self.design.gain);
    }

    /// The interpolator's output at sample `n` of the line's last block. Call it for each in order.
    #[inline(always)]
    pub fn read(&mut self, line: &[f32], n: usize) -> f32 {
        if n.is_multiple_of(SHORT_RAMP) {
            if let Some(ramp) = self.ramp.filter(|ramp| n > 0 && ramp.length == SHORT_RAMP) {
                self.renew_taps(ramp, n);
            }
            let is_long: bool = self.taps.int_delay.min(self.old_taps.int_delay) >= SHORT_RAMP;
            self.read_ahead = if is_long { Some(self.interpolate(line, n)) } else { None };
        }
        match &self.read_ahead {
            Some(samples) => samples[n % SHORT_RAMP],
            None => self.interpolate::<1>(line, n)[0],
        }
    }

    #[inline(always)]
    fn interpolate<const N: usize>(&self, line: &[f32], n: usize) -> [f32; N] {
        let now: usize = line.len() - CONTROL_BLOCK + n;
        let new: [f32; N] = self.taps.read(line, now);
        let Some(Ramp { length, .. }) = self.ramp else { return new };
        let old: [f32; N] = self.old_taps.read(line, now);
        // Both lengths are powers of two.
        let fades: &[f32] = &RAMP[n & (length - 1)..][..N];
        let speed: f32 =
            if length == SHORT_RAMP { (CONTROL_BLOCK / SHORT_RAMP) as f32 } else { 1.0 };
        std::array::from_fn(|m| old[m] + (new[m] - old[m]) * (fades[m] * speed))
    }
}
