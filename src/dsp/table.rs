//! The textbook excitations: a table of one period, or the player's drawing.

use super::exciter::{Exciter, Stroke, add_delayed};
use super::interpolator::{BEST_ORDER, TAPS, Taps};
use super::random::Random;
use super::simd::with_simd;
use super::softener::{STRETCH, Softener};
use super::{Chunk, LANES, LOWEST_HZ, resident_zeros};
use fearless_simd::Level;
use std::ops::Add;

pub const DRAWN_POINTS: usize = 240;
pub type Drawing = [f32; DRAWN_POINTS];
const DRAWN_S: f64 = 0.005;
/// Made-up loudness never lifts a peak further above the RMS level than this.
const MOST_CREST: f32 = 6.0;

pub struct Table {
    level: Level,
    drawn_length: usize,
    samples: Vec<f32>,
    length: usize,
    comb: Taps,
    scale: f32,
}

#[inline(always)]
fn draw(exciter: Exciter, random: &mut Random) -> f32 {
    match exciter {
        Exciter::Gaussian => random.normal(),
        Exciter::Binary => 1.0_f32.copysign(random.signed()),
        _ => random.signed(),
    }
}

/// Joins `term` of each pair of samples in eight runs side by side, which the compiler can vectorise.
fn fold(
    signals: [&[f32]; 2],
    term: impl Fn(f32, f32) -> f32,
    join: impl Fn(f32, f32) -> f32,
) -> f32 {
    let [(first, first_rest), (second, second_rest)] = signals.map(<[f32]>::as_chunks::<LANES>);
    let mut runs: [f32; LANES] = [0.0; LANES];
    for (a, b) in first.iter().zip(second) {
        runs = std::array::from_fn(|n| join(runs[n], term(a[n], b[n])));
    }
    first_rest.iter().zip(second_rest).map(|(&a, &b)| term(a, b)).chain(runs).fold(0.0, join)
}

fn combed_energy(now: &[f32], earlier: &[f32], depth: f32) -> f32 {
    fold([now, earlier], |now, earlier| (now - depth * earlier).powi(2), f32::add)
}

impl Table {
    pub fn new(rate: f64, longest_kernel: usize) -> Self {
        let longest: usize = (rate / LOWEST_HZ) as usize + 1;
        // The softener's circular pass needs room to repeat the head of the table.
        let samples: Vec<f32> = resident_zeros(longest + longest_kernel + STRETCH);
        Self {
            drawn_length: (DRAWN_S * rate).round() as usize,
            level: Level::new(),
            samples,
            length: 0,
            comb: Taps::default(),
            scale: 0.0,
        }
    }

    /// Returns how many samples the excitation lasts.
    pub fn start(
        &mut self,
        stroke: &Stroke,
        passes: f64,
        period: f64,
        length: usize,
        drawing: &Drawing,
        softener: &mut Softener,
    ) -> usize {
        self.length = if stroke.exciter == Exciter::Drawn { self.drawn_length } else { length };
        with_simd!(self.level, _simd => self.fill(stroke, drawing));
        // Beyond this only the fundamental is left, and more passes would drown it in rounding.
        softener.set(passes.min((self.length as f64).powi(2)));
        with_simd!(self.level, simd => softener.circular(simd, &mut self.samples, self.length));
        let table: &mut [f32] = &mut self.samples[..self.length];
        if stroke.exciter != Exciter::Constant {
            let mean: f32 = fold([table; 2], |x, _| x, f32::add) / table.len() as f32;
            table.iter_mut().for_each(|sample| *sample -= mean);
        }
        self.comb = Taps::lagrange(BEST_ORDER, stroke.position * period, 0, -stroke.comb_depth());
        self.scale = self
            .make_up(stroke, if stroke.exciter == Exciter::Drawn { period } else { length as f64 });
        self.length + self.comb.nearest + TAPS
    }

    #[inline(always)]
    fn fill(&mut self, stroke: &Stroke, drawing: &Drawing) {
        let (mut habit, mut whim): (Random, Random) = (stroke.habit, stroke.whim);
        let length: f32 = self.length as f32;
        if stroke.exciter == Exciter::Gaussian && stroke.variation == 0.0 {
            // On its own, this runs on vectors.
            return self.samples[..self.length]
                .iter_mut()
                .for_each(|sample| *sample = habit.normal());
        }
        for (n, sample) in self.samples[..self.length].iter_mut().enumerate() {
            let phase: f32 = n as f32 / length;
            *sample = match stroke.exciter {
                Exciter::Square => {
                    if phase < 0.5 {
                        1.0
                    } else {
                        -1.0
                    }
                }
                Exciter::Saw => 2.0 * phase - 1.0,
                Exciter::Constant => 1.0,
                Exciter::Drawn => {
                    let place: f32 = (n * DRAWN_POINTS) as f32 / length;
                    let [a, b] =
                        [0, 1].map(|next| drawing[(place as usize + next).min(DRAWN_POINTS - 1)]);
                    a + place.fract() * (b - a)
                }
                noise => {
                    let usual: f32 = draw(noise, &mut habit);
                    if stroke.variation > 0.0 && whim.unit() < stroke.variation {
                        draw(noise, &mut whim)
                    } else {
                        usual
                    }
                }
            };
        }
    }

    /// The gain that brings the table, once combed and wound round the loop, to an RMS level of 1.
    fn make_up(&self, stroke: &Stroke, period: f64) -> f32 {
        let table: &[f32] = &self.samples[..self.length];
        let (period, depth): (usize, f32) = (period.round() as usize, stroke.comb_depth() as f32);
        let shift: usize = ((stroke.position * period as f64).round() as usize).clamp(1, period);
        let energy: f32 = if table.len() == period {
            let (early, late): (&[f32], &[f32]) = table.split_at(period - shift);
            combed_energy(&table[..shift], late, depth)
                + combed_energy(&table[shift..], early, depth)
        } else {
            let wound = |n: usize| -> f32 { table.iter().skip(n).step_by(period).sum() };
            let earlier = (period - shift..period).chain(0..period - shift);
            (0..period).zip(earlier).map(|(n, m)| (wound(n) - depth * wound(m)).powi(2)).sum()
        };
        let peak: f32 =
            fold([table; 2], |x, _| x.abs(), |a, b| if a > b { a } else { b }).max(1e-6);
        (period as f32 / energy).sqrt().min(MOST_CREST / (peak * (1.0 + depth)))
    }

    pub fn render(&self, time: usize, out: &mut Chunk) {
        let table: &[f32] = &self.samples[..self.length];
        add_delayed(table, 0, self.scale, time, out);
        for (n, weight) in self.comb.weights.iter().enumerate() {
            add_delayed(table, self.comb.nearest + n, weight * self.scale, time, out);
        }
    }
}
