//! Synthetic notes, and what spoils a recording.

use std::f64::consts::TAU;

pub const RATE: f64 = 44_100.0;
pub const ALL: &[u32] = &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10];

/// Partial k has the level 0.2/k and the decay time `decay_s`/√k.
#[derive(Clone, Copy, Debug)]
pub struct Note {
    pub hz: f64,
    pub inharmonicity: f64,
    pub decay_s: f64,
    pub length_s: f64,
    pub numbers: &'static [u32],
}

impl Note {
    pub fn at(hz: f64) -> Self {
        Self { hz, inharmonicity: 0.0, decay_s: 3.0, length_s: 2.0, numbers: ALL }
    }

    pub fn samples(&self) -> Vec<f32> {
        let b = self.inharmonicity;
        let partial = |k: f64, t: f64| {
            let hz = k * self.hz * ((1.0 + b * k * k) / (1.0 + b)).sqrt();
            let level = if hz < 20_000.0 { 0.2 / k } else { 0.0 };
            level * 1e-3_f64.powf(t * k.sqrt() / self.decay_s) * (TAU * hz * t + k * k).sin()
        };
        let sample = |t: f64| self.numbers.iter().map(|&k| partial(k.into(), t)).sum::<f64>();
        (0..(self.length_s * RATE) as u32).map(|n| sample(f64::from(n) / RATE) as f32).collect()
    }
}

pub fn cents(hz: f64, reference_hz: f64) -> f64 {
    1200.0 * (hz / reference_hz).log2()
}

pub fn delayed(sound: &[f32], samples: f64) -> Vec<f32> {
    [&vec![0.0; samples as usize], sound].concat()
}

pub fn plus(sound: &[f32], other: impl IntoIterator<Item = f32>) -> Vec<f32> {
    sound.iter().zip(other).map(|(a, b)| a + b).collect()
}

pub fn hiss(peak: f32) -> impl Iterator<Item = f32> {
    let states = std::iter::successors(Some(1_u64), |state| {
        Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1))
    });
    states.map(move |state| peak * (state as i64) as f32 / i64::MAX as f32)
}

pub fn hum(hz: f64, level: f64, rate: f64) -> impl Iterator<Item = f32> {
    let harmonic = move |k: f64, n: f64| level / k * (TAU * k * hz * n / rate + k).sin();
    (0..).map(move |n: u32| (1..=5).map(|k| harmonic(k.into(), n.into())).sum::<f64>() as f32)
}
