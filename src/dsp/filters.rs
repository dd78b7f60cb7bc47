//! The parts of a string's loop that follow the delay line and its low-pass.

use super::allpass::{Allpass, Allpasses};
use super::blend::{Blend, Blends};
use super::bridge::{Bridge, Bridges};
use super::design::{Design, Material};
use super::dispersion::{Dispersion, Dispersions};
use super::lanes::{Quad, Vector};
use super::loss::{TwoPoint, TwoPoints};
use super::one_pole::OnePole;
use super::random::Random;

/// Bits for the stages that are on, so that a string pays for no others.
const STIFF: u8 = 1;
const BUZZING: u8 = 2;
const TEXTBOOK: u8 = 4;

#[derive(Clone, Default)]
#[repr(C)]
pub struct Filters {
    pub low_pass: OnePole,
    pub stages: u8,
    dispersion: Dispersion,
    bridge: Bridge,
    average: TwoPoint,
    allpass: Allpass,
    blend: Blend,
}

impl Filters {
    pub fn at_rest(random: Random) -> Self {
        Self { blend: Blend { flips: 0.0, random: random.into() }, ..Self::default() }
    }

    pub fn set(&mut self, design: &Design, material: &Material, period: f64) {
        self.low_pass.pole = design.loss.pole as f32;
        self.average.set(design.loss.stretch as f32);
        self.allpass.set(design.allpass.map(|(_, filter)| filter));
        self.blend.flips = material.flips;
        self.dispersion.set(&design.stiffness);
        self.bridge.set(design.bridge_delay, material.buzz, material.force, period);
        let is_textbook: bool =
            design.loss.stretch != 0.0 || design.allpass.is_some() || material.flips > 0.0;
        self.stages = STIFF * u8::from(design.stiffness.sections > 0)
            + BUZZING * u8::from(design.bridge_delay > 0)
            + TEXTBOOK * u8::from(is_textbook);
    }

    #[inline(always)]
    pub fn tick(&mut self, x: f32) -> f32 {
        let mut x: f32 = self.low_pass.tick(x);
        if self.stages & TEXTBOOK != 0 {
            x = self.blend.tick(self.allpass.tick(self.average.tick(x)));
        }
        if self.stages & STIFF != 0 {
            x = self.dispersion.tick(x);
        }
        if self.stages & BUZZING != 0 { self.bridge.tick(x) } else { x }
    }
}

/// The stages that any of several strings has on. A string passes unchanged through the others'.
pub struct Stages<V: Vector> {
    textbook: Option<(TwoPoints<V>, Allpasses<V>, Blends<V>)>,
    dispersions: Option<Dispersions<V>>,
    bridges: Option<Bridges<V>>,
}

impl<V: Vector> Stages<V> {
    #[inline(always)]
    pub fn gather<'a>(simd: V::Level, on: u8, of: impl Fn(usize) -> &'a Filters) -> Self {
        let mut stages: Self = Self { textbook: None, dispersions: None, bridges: None };
        if on & TEXTBOOK != 0 {
            stages.textbook = Some((
                TwoPoints::gather(simd, |lane| &of(lane).average),
                Allpasses::gather(simd, |lane| &of(lane).allpass),
                Blends::gather(simd, |lane| &of(lane).blend),
            ));
        }
        if on & STIFF != 0 {
            stages.dispersions = Some(Dispersions::gather(simd, |lane| &of(lane).dispersion));
        }
        if on & BUZZING != 0 {
            stages.bridges = Some(Bridges::gather(simd, |lane| &of(lane).bridge));
        }
        stages
    }

    /// Hands each step of `tile`, with its number, to `sink`.
    #[inline(always)]
    pub fn run(&mut self, tile: &mut [Quad<V>], sink: impl Fn(usize, Quad<V>)) {
        let xs: &mut [V] = tile.as_flattened_mut();
        if let Some((averages, allpasses, blends)) = &mut self.textbook {
            averages.run(xs);
            allpasses.run(xs);
            blends.run(xs);
        }
        if let Some(dispersions) = &mut self.dispersions {
            dispersions.run(xs);
        }
        // The sink's work fills the time that the bridge's divisions take.
        if let Some(bridges) = &mut self.bridges {
            return bridges.run(tile, sink);
        }
        for (step, xs) in tile.iter().enumerate() {
            sink(step, *xs);
        }
    }

    #[inline(always)]
    pub fn scatter<'a>(&self, of: impl Fn(usize) -> &'a Filters) {
        if let Some((averages, allpasses, blends)) = &self.textbook {
            averages.scatter(|lane| &of(lane).average);
            allpasses.scatter(|lane| &of(lane).allpass);
            blends.scatter(|lane| &of(lane).blend);
        }
        if let Some(dispersions) = &self.dispersions {
            dispersions.scatter(|lane| &of(lane).dispersion);
        }
        if let Some(bridges) = &self.bridges {
            bridges.scatter(|lane| &of(lane).bridge);
        }
    }
}
