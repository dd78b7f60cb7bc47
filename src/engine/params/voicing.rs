//! A voicing: what has been learned about an instrument, key by key.
//!
//! All of it is relative to the parameters, so that each knob keeps its job.

use crate::dsp::exciter::levels::LEVELS;
use crate::dsp::exciter::noise::{NOISE_BANDS, PerBand};
use crate::dsp::util::smoothstep;
use crate::dsp::waveguide::design::StringParams;
use crate::dsp::waveguide::stages::loss_filter::Loss;
use crate::dsp::waveguide::stages::partial_loss::{DECAY_GROUPS, LearnedDecays};
use arrayvec::ArrayVec;
use std::ops::RangeInclusive;

pub const MAX_REGISTERS: usize = 48;
/// The share of a register's own levels that is lost this far from its key.
const MEAN_BLEND: f32 = 0.3;
const MEAN_BLEND_SEMITONES: f32 = 2.5;

/// The sound of one key.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Register {
    pub key: f32,
    /// In dB, like the next two.
    pub gain: f32,
    /// Of the partials that `partial_of` names.
    pub levels: [f32; LEVELS],
    /// Of the bands of Pick Noise.
    pub noise: PerBand,
    /// Of `DECAY_GROUPS`, as multiples of the key's Decay.
    pub decays: [f32; DECAY_GROUPS.len()],
    /// A multiple of Pluck Position.
    pub position: f32,
    /// A multiple of the inharmonicity that Stiffness gives.
    pub stiffness: f32,
}

impl Default for Register {
    fn default() -> Self {
        Self {
            key: 60.0,
            gain: 0.0,
            levels: [0.0; LEVELS],
            noise: [0.0; NOISE_BANDS],
            decays: [1.0; DECAY_GROUPS.len()],
            position: 1.0,
            stiffness: 1.0,
        }
    }
}

impl Register {
    pub const KEY: RangeInclusive<f32> = 0.0..=135.0;
    pub const GAIN: RangeInclusive<f32> = -18.0..=18.0;
    pub const LEVEL: RangeInclusive<f32> = -70.0..=50.0;
    pub const NOISE: RangeInclusive<f32> = -60.0..=24.0;
    pub const STIFFNESS: RangeInclusive<f32> = 0.1..=10.0;
    pub const FACTOR: RangeInclusive<f32> = 0.001..=30.0;

    /// The register `share` of the way to `other`.
    pub fn blend(&self, other: &Self, share: f32) -> Self {
        let level = |a: f32, b: f32| -> f32 { a + share * (b - a) };
        let factor = |a: f32, b: f32| -> f32 { a * (b / a).powf(share) };
        Self {
            key: level(self.key, other.key),
            gain: level(self.gain, other.gain),
            levels: std::array::from_fn(|n| level(self.levels[n], other.levels[n])),
            noise: std::array::from_fn(|n| level(self.noise[n], other.noise[n])),
            decays: std::array::from_fn(|n| factor(self.decays[n], other.decays[n])),
            position: factor(self.position, other.position),
            stiffness: factor(self.stiffness, other.stiffness),
        }
    }

    /// Gives a string this register's decays and stiffness, as far as `character`, 0–1, says.
    pub fn apply_to(&self, params: &mut StringParams, character: f32) {
        params.inharmonicity *= f64::from(self.stiffness.powf(character));
        if params.loss == Loss::Natural {
            params.decay_rate /= f64::from(self.decays[0].powf(character));
            params.learned =
                LearnedDecays { character, rates: self.decays.map(|time| self.decays[0] / time) };
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Voicing {
    /// In rising order of key. Without any, there is no voicing.
    pub registers: ArrayVec<Register, MAX_REGISTERS>,
    /// Multiples of the times in which the bands of Pick Noise die away.
    pub noise_decays: PerBand,
    /// The dB that the treble gains for each dB by which a stroke is stronger.
    pub touch: f32,
    /// The Attack at which it sounds as it was learned. A higher one also rounds off the whole pluck.
    pub attack: Option<f32>,
}

impl Default for Voicing {
    fn default() -> Self {
        Self {
            registers: ArrayVec::new(),
            noise_decays: [1.0; NOISE_BANDS],
            touch: 0.0,
            attack: None,
        }
    }
}

impl Voicing {
    pub const NOISE_DECAY: RangeInclusive<f32> = 0.1..=8.0;
    pub const TOUCH: RangeInclusive<f32> = -1.0..=3.0;
    pub const ATTACK: RangeInclusive<f32> = 0.0..=100.0;

    /// How far `attack` has come from the voicing's own towards 100, from 0 to 1.
    pub fn softening(&self, attack: f32) -> f32 {
        self.attack.filter(|&own| attack > own).map_or(0.0, |own| (attack - own) / (100.0 - own))
    }

    /// Beyond the ends, the nearest register holds: Decay Tracking, Attack and the body go on
    /// changing with the key. Part of a register's levels is its key's luck with the body, so away
    /// from every register they move towards the mean of all.
    pub fn at(&self, pitch: f32) -> Option<Register> {
        let above: usize = self.registers.partition_point(|register| register.key <= pitch);
        let low: &Register = self.registers.get(above.saturating_sub(1))?;
        let mut register: Register = match self.registers.get(above).filter(|_| above > 0) {
            Some(high) => low.blend(high, smoothstep((pitch - low.key) / (high.key - low.key))),
            None => *low,
        };
        let distance: f32 = self
            .registers
            .iter()
            .map(|own| (own.key - pitch).abs())
            .fold(MEAN_BLEND_SEMITONES, f32::min);
        let share: f32 = MEAN_BLEND * smoothstep(distance / MEAN_BLEND_SEMITONES);
        for (n, level) in register.levels.iter_mut().enumerate() {
            let sum: f32 = self.registers.iter().map(|own| own.levels[n]).sum();
            *level += share * (sum / self.registers.len() as f32 - *level);
        }
        Some(register)
    }
}
