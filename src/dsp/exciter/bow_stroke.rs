//! The arm that draws the bow: its speed and force from block to block, and the hiss of the rosin.

use crate::dsp::util::{Block, CONTROL_BLOCK, REFERENCE_RATE, Random, Smoother};
use crate::dsp::waveguide::string::Waveguide;

/// In the middle of the range that gives Helmholtz motion, as a share of the wave's swing.
pub const PLAIN_FORCE: f64 = 0.17;
/// How far the string rolls under that force. A heavier bow holds it more firmly.
const CREEP: f64 = 0.15;
/// Between these forces the hair begins to catch and tear loose, until its speed jumps by this share.
const ROUGH_FORCES: [f64; 2] = [0.35, 0.95];
const ROUGHNESS: f64 = 0.8;
/// A cello's rosin: the share by which it makes the speed jump, and the peak of its hiss against the
/// note. Both are this many times more while the string has yet to speak.
const JITTER: f64 = 0.05;
const HISS: f64 = 0.022;
const ONSET_NOISE: f64 = 6.0;
/// The share of its level at which a stroke starts. No bow gathers the rest in fewer periods.
const FIRST_LEVEL: f64 = 0.25;
const RISE_PERIODS: f64 = 6.0;
/// How far a fully unsteady arm strays, as an RMS share of the speed and in semitones, and how slowly.
const SPEED_WANDER: f64 = 0.12;
const PITCH_WANDER: f64 = 0.03;
const WANDER_S: f64 = 0.1;

#[derive(Clone, Copy, Default)]
pub struct BowParams {
    pub is_down: bool,
    /// The RMS level that the bow's speed gives.
    pub level: f64,
    /// As in `PLAIN_FORCE`.
    pub force: f64,
    /// Distance from the bridge, as a share of the string.
    pub position: f64,
    pub rise_s: f64,
    /// How noisy the rosin is. That of a cello is 1.
    pub noise: f64,
    /// 0–1.
    pub unsteadiness: f64,
}

#[derive(Clone, Copy, Default)]
pub struct BowStroke {
    params: BowParams,
    level: Smoother,
    force: Smoother,
    /// From `FIRST_LEVEL` to 1.
    rise: f64,
    /// Of the speed and the pitch: noise after one low-pass, and after two with an RMS level of 1.
    wander: [[f64; 2]; 2],
    jolt: f64,
    rng: Random,
}

impl BowStroke {
    pub fn set(&mut self, params: BowParams) {
        self.params = params;
        self.level.target = params.level;
        self.force.target = if params.is_down { params.force } else { 0.0 };
    }

    pub fn start(&mut self, string: &mut Waveguide, rng: Random) {
        self.level.snap();
        self.force.snap();
        self.rise = FIRST_LEVEL;
        self.wander = [[0.0; 2]; 2];
        self.jolt = 0.0;
        self.rng = rng;
        string.start_bowing(self.params.position, (FIRST_LEVEL * self.level.value) as f32);
    }

    pub fn is_touching(&self) -> bool {
        self.force.target > 0.0 || self.force.value > 0.0
    }

    pub fn is_unsteady(&self) -> bool {
        self.params.unsteadiness > 0.0 && self.is_touching()
    }

    /// How far the pitch has strayed, in semitones.
    pub fn pitch_offset(&self) -> f64 {
        PITCH_WANDER * self.params.unsteadiness * self.wander[1][1]
    }

    /// Bows the string's next block, and adds the hiss to `drive`.
    #[inline(always)]
    pub fn step(&mut self, string: &mut Waveguide, smoothing: f64, drive: &mut Block) {
        let BowParams { rise_s, unsteadiness, .. } = self.params;
        let period: f64 = string.period();
        if self.rise < 1.0 {
            let samples: f64 = (rise_s * string.sample_rate).max(RISE_PERIODS * period);
            self.rise = (self.rise + (1.0 - FIRST_LEVEL) * CONTROL_BLOCK as f64 / samples).min(1.0);
        }
        if unsteadiness > 0.0 {
            let coefficient: f64 =
                (CONTROL_BLOCK as f64 / (WANDER_S * string.sample_rate)).min(1.0);
            for [rough, smooth] in &mut self.wander {
                let noise: f64 = f64::from(self.rng.signed()) * (12.0 / coefficient).sqrt();
                *rough += coefficient * (noise - *rough);
                *smooth += coefficient * (*rough - *smooth);
            }
        }
        let strayed: f64 = 1.0 + SPEED_WANDER * unsteadiness * self.wander[0][1];
        let level: f64 = self.level.next(smoothing) * self.rise * strayed;
        let force: f64 = self.force.next(smoothing);
        let lightness: f64 = PLAIN_FORCE / force.max(PLAIN_FORCE);
        let excess: f64 = (force - ROUGH_FORCES[0]) / (ROUGH_FORCES[1] - ROUGH_FORCES[0]);
        // The jolts last as long at any rate.
        let renewal: f64 = (REFERENCE_RATE / string.sample_rate).min(1.0);
        let noise: f64 = f64::from(self.rng.signed()) * ((2.0 - renewal) / renewal).sqrt();
        self.jolt += renewal * (noise - self.jolt);
        let rosin: f64 = self.params.noise * (1.0 + ONSET_NOISE * (1.0 - self.rise));
        let jolt: f64 = (ROUGHNESS * excess.max(0.0) + JITTER * rosin).min(ROUGHNESS) * self.jolt;
        string.bow.press(level, jolt, force, CREEP * lightness * lightness.sqrt(), period);
        if rosin > 0.0 {
            let gain: f32 = (HISS * rosin * level * (force / PLAIN_FORCE / renewal).sqrt()) as f32;
            let mut rng: Random = self.rng.fork();
            drive.iter_mut().for_each(|x| *x += gain * rng.signed());
        }
    }
}
