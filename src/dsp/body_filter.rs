//! Puts the sound through a body's curve: sixteen state-variable filters in a row.
//!
//! A vector holds four stages of each side, and a stage is four filters. Each stage works on the
//! sample before that of the stage in front, so all four run at once. The stages are filled and
//! drained within each call, which leaves no latency.

use super::body::{BODY_BANDS, Curve, LOWEST_BAND_HZ, WIDTH};
use super::simd::with_simd;
use super::smooth::ease;
use super::{CHUNK, LANES};
use fearless_simd::{Level, f32x4, f32x8, prelude::*};
use std::f64::consts::{PI, SQRT_2};

const STAGES: usize = LANES / 2;
const DEPTH: usize = BODY_BANDS / STAGES;
const FADE_S: f64 = 0.02;
/// Keeps the states of a long silence from turning denormal.
const OFFSET: f32 = 1e-20;

/// The six factors of one band, in the order in which `Cascade::run` names them.
fn factors(index: usize, db: f64, rate: f64) -> [f64; 6] {
    let angle: f64 = PI * LOWEST_BAND_HZ * SQRT_2.powi(index as i32) / rate;
    let a: f64 = if angle < 0.47 * PI { 10.0_f64.powf(db / 40.0) } else { 1.0 };
    let angle: f64 = angle.min(0.47 * PI);
    // The second factor undoes the narrowing of a bell near half the sample rate.
    let bell: f64 = WIDTH / a * (2.0 * angle / (2.0 * angle).sin()).min(3.0);
    // The last three mix the input, the band-pass and the low-pass.
    let (corner, damping, mix): (f64, f64, [f64; 3]) = match index {
        0 => (angle.tan() / a.sqrt(), SQRT_2, [1.0, SQRT_2 * (a - 1.0), a * a - 1.0]),
        _ if index + 1 == BODY_BANDS => {
            (angle.tan() * a.sqrt(), SQRT_2, [a * a, SQRT_2 * (1.0 - a) * a, 1.0 - a * a])
        }
        _ => (angle.tan(), bell, [1.0, bell * (a * a - 1.0), 0.0]),
    };
    let (gain, ringing): (f64, f64) =
        (1.0 / (1.0 + corner * (corner + damping)), mix[1] + mix[2] * corner);
    [
        gain * corner,
        2.0 * (1.0 - gain),
        2.0 * corner,
        mix[0] + ringing * gain * corner,
        ringing,
        mix[2],
    ]
}

#[derive(Clone, Copy, Default)]
struct Cascade {
    curve: Curve,
    factors: [[[f32; LANES]; 6]; DEPTH],
    states: [[[f32; LANES]; 2]; DEPTH],
}

impl Cascade {
    fn is_flat(&self) -> bool {
        self.curve == [0.0; BODY_BANDS]
    }

    fn set(&mut self, curve: &Curve, rate: f64) {
        self.curve = *curve;
        for (index, &db) in curve.iter().enumerate() {
            for (lanes, factor) in
                self.factors[index % DEPTH].iter_mut().zip(factors(index, db.into(), rate))
            {
                (lanes[index / DEPTH], lanes[STAGES + index / DEPTH]) =
                    (factor as f32, factor as f32);
            }
        }
    }

    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, left: &mut [f32], right: &mut [f32]) {
        let length: usize = left.len().min(right.len());
        let stages: f32x8<S> = f32x8::block_splat(f32x4::from_slice(simd, &[0.0, 1.0, 2.0, 3.0]));
        let mut x: f32x8<S> = f32x8::splat(simd, 0.0);
        for step in 0..length + STAGES - 1 {
            let [a, b]: [f32; 2] = if step < length { [left[step], right[step]] } else { [0.0; 2] };
            x = (f32x8::from_slice(simd, &[a, a, a, a, b, b, b, b]) + OFFSET)
                .slide_within_blocks::<3>(x);
            let is_full: bool = (STAGES - 1..length).contains(&step);
            for (factors, states) in self.factors.iter().zip(&mut self.states) {
                let factor = |n: usize| -> f32x8<S> { f32x8::from_slice(simd, &factors[n]) };
                let (input, leak, turn) = (factor(0), factor(1), factor(2));
                let (direct, ringing, low_pass) = (factor(3), factor(4), factor(5));
                let (first, second) =
                    (f32x8::from_slice(simd, &states[0]), f32x8::from_slice(simd, &states[1]));
                // All but one step is done before the input is needed.
                let own: f32x8<S> = (-input).mul_add(second, first);
                let band: f32x8<S> = input.mul_add(x, own);
                x = direct.mul_add(x, ringing.mul_add(own, low_pass * second));
                let mut new: [f32x8<S>; 2] =
                    [(-leak).mul_add(band, band + band - first), turn.mul_add(band, second)];
                if !is_full {
                    let has_sample =
                        stages.simd_le(step as f32) & stages.simd_gt(step as f32 - length as f32);
                    new = [has_sample.select(new[0], first), has_sample.select(new[1], second)];
                }
                *states = [new[0].to_array(), new[1].to_array()];
            }
            if let Some(done) = step.checked_sub(STAGES - 1) {
                (left[done], right[done]) = (x[STAGES - 1], x[LANES - 1]);
            }
        }
    }

    fn process(&mut self, level: Level, left: &mut [f32], right: &mut [f32]) {
        if !self.is_flat() {
            with_simd!(level, simd => self.run(simd, left, right));
        }
    }
}

pub struct BodyFilter {
    rate: f64,
    level: Level,
    wanted: Curve,
    current: Cascade,
    /// Fades out for `fading` more samples.
    previous: Cascade,
    fading: usize,
}

impl BodyFilter {
    pub fn new(rate: f64) -> Self {
        let (current, previous): (Cascade, Cascade) = Default::default();
        Self { rate, level: Level::new(), wanted: Curve::default(), current, previous, fading: 0 }
    }

    pub fn set(&mut self, curve: Curve) {
        self.wanted = curve;
    }

    /// Forgets the signal, and takes the wanted curve at once.
    pub fn reset(&mut self) {
        if self.current.curve != self.wanted {
            self.current.set(&self.wanted, self.rate);
        }
        (self.current.states, self.fading) = Default::default();
    }

    pub fn is_silent(&self) -> bool {
        let mut states = self.current.states.as_flattened().as_flattened().iter();
        self.current.is_flat() || !states.any(|state| state.abs() > 1e-9)
    }

    pub fn process(&mut self, mut left: &mut [f32], mut right: &mut [f32]) {
        let fade: usize = (FADE_S * self.rate) as usize;
        while !left.is_empty() && (self.fading > 0 || self.current.curve != self.wanted) {
            if self.fading == 0 {
                (self.previous, self.fading) = (self.current, fade);
                if self.current.is_flat() {
                    self.current = Cascade::default();
                }
                self.current.set(&self.wanted, self.rate);
            }
            let length: usize = left.len().min(self.fading).min(CHUNK);
            let mut new: [&mut [f32]; 2] = [&mut [], &mut []];
            (new[0], left) = left.split_at_mut(length);
            (new[1], right) = right.split_at_mut(length);
            let mut old: [[f32; CHUNK]; 2] = [[0.0; CHUNK]; 2];
            old.iter_mut().zip(&new).for_each(|(old, new)| old[..length].copy_from_slice(new));
            let ([new_left, new_right], [old_left, old_right]) = (&mut new, &mut old);
            self.current.process(self.level, new_left, new_right);
            self.previous.process(self.level, &mut old_left[..length], &mut old_right[..length]);
            for (new, old) in new.into_iter().zip(old) {
                for (n, (new, old)) in new.iter_mut().zip(old).enumerate() {
                    *new += ease((self.fading - n) as f32 / fade as f32) * (old - *new);
                }
            }
            self.fading -= length;
        }
        self.current.process(self.level, left, right);
    }
}

#[test]
fn each_side_follows_the_curve_however_it_is_cut_into_calls() {
    let curve: Curve = std::array::from_fn(|band| 4.0 * (band as f32).sin());
    for hz in [50.0, 300.0, 2500.0] {
        let sine: Vec<f32> =
            (0..48_000).map(|n| (2.0 * PI * hz * f64::from(n) / 48e3).sin() as f32).collect();
        let [whole, cut] = [48_000, 2].map(|block| {
            let (mut filter, mut left, mut right) =
                (BodyFilter::new(48e3), vec![0.0; 48_000], sine.clone());
            filter.set(curve);
            left.chunks_mut(block)
                .zip(right.chunks_mut(block))
                .for_each(|(a, b)| filter.process(a, b));
            assert!(left.iter().all(|x| x.abs() < 1e-12));
            right
        });
        let db = 10.0
            * (whole[24_000..].iter().map(|x| f64::from(x * x)).sum::<f64>() / 12_000.0).log10();
        assert!(
            whole == cut && (db - super::body::response_db(&curve, hz)).abs() < 0.3,
            "{hz}: {db}"
        );
    }
}
