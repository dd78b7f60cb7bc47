//! The parts of a string's loop that follow the delay line.

use super::LANES;
use super::allpass::Thiran;
use super::blend::Blend;
use super::bridge::Bridge;
use super::design::{Design, Material};
use super::dispersion::Dispersion;
use super::loss::TwoPoint;
use super::one_pole::OnePole;
use super::random::Random;
use fearless_simd::{f32x8, prelude::*};

/// The forms in which the vector loop is compiled, so that a plain string pays for nothing else.
pub const TAPS_ONLY: u8 = 0;
pub const WITH_POLE: u8 = 1;
pub const PHYSICAL: u8 = 2;
pub const EVERYTHING: u8 = 3;

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Filters {
    pub low_pass: OnePole,
    /// The simplest of the forms that will do.
    pub stages: u8,
    average: TwoPoint,
    allpass: Option<Thiran>,
    allpass_past: [f32; 4],
    blend: Blend,
    bridge: Bridge,
    dispersion: Dispersion,
}

impl Filters {
    pub fn at_rest(random: Random) -> Self {
        Self { blend: Blend { flips: 0.0, random }, ..Self::default() }
    }

    pub fn set(&mut self, design: &Design, material: &Material, period: f64) {
        self.low_pass.set_pole(design.loss.pole);
        self.average.stretch = design.loss.stretch as f32;
        self.allpass = design.allpass.map(|(_, filter)| filter);
        self.blend.flips = material.flips;
        self.dispersion.set(&design.stiffness);
        self.bridge.set(design.bridge_delay, material.buzz, material.force, period);
        self.stages =
            if self.average.stretch != 0.0 || self.allpass.is_some() || self.blend.flips > 0.0 {
                EVERYTHING
            } else if self.dispersion.is_on() || self.bridge.is_on() {
                PHYSICAL
            } else if self.low_pass.has_pole() {
                WITH_POLE
            } else {
                TAPS_ONLY
            };
    }

    #[inline(always)]
    pub fn tick(&mut self, x: f32) -> f32 {
        let mut x: f32 = self.average.tick(self.low_pass.tick(x));
        if let Some(allpass) = &self.allpass {
            x = allpass.tick(&mut self.allpass_past, x);
        }
        if self.dispersion.is_on() {
            x = self.dispersion.tick(x);
        }
        if self.bridge.is_on() {
            x = self.bridge.tick(x);
        }
        if self.blend.flips > 0.0 { self.blend.tick(x) } else { x }
    }

    #[inline(always)]
    pub fn tick8<S: Simd, const N: usize, const STAGES: u8>(
        &mut self,
        simd: S,
        xs: &mut [f32x8<S>; N],
    ) {
        match STAGES {
            TAPS_ONLY => return,
            WITH_POLE => return self.low_pass.tick8(simd, xs),
            _ if self.low_pass.has_pole() => self.low_pass.tick8(simd, xs),
            _ => self.low_pass.resume(xs[N - 1][LANES - 1]),
        }
        for x in xs.iter_mut().filter(|_| STAGES == EVERYTHING) {
            if self.average.stretch != 0.0 {
                *x = self.average.tick8(simd, *x);
            }
            if let Some(allpass) = &self.allpass {
                let samples: [f32; LANES] =
                    x.to_array().map(|x| allpass.tick(&mut self.allpass_past, x));
                *x = f32x8::from_slice(simd, &samples);
            }
        }
        if self.dispersion.is_on() {
            self.dispersion.tick8(simd, xs);
        }
        if self.bridge.is_on() {
            self.bridge.tick8(simd, xs);
        }
        for x in xs.iter_mut().filter(|_| STAGES == EVERYTHING) {
            if self.blend.flips > 0.0 {
                *x = self.blend.tick8(simd, *x);
            }
        }
    }
}
