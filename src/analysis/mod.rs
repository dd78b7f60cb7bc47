//! Measures one plucked note.

mod extent;
mod partial;
mod series;
pub mod spectrum;

pub use partial::Partial;

use anyhow::{Context, Result};
use series::Series;
use std::ops::Range;

const MOST_PARTIALS: usize = 24;
/// A fundamental further below the strongest partial is too easily pulled by a body resonance,
/// and the pitch is taken from the whole series instead.
const WEAK_DB: f64 = 20.0;

pub struct Analysis {
    /// Where the note lies in the recording.
    pub extent: Range<usize>,
    pub pitch_hz: f64,
    /// B in f(k) = k·f·√((1 + B·k²) / (1 + B)).
    pub inharmonicity: f64,
    pub partials: Vec<Partial>,
}

impl Analysis {
    pub fn of(samples: &[f32], rate: f64) -> Result<Self> {
        let extent: Range<usize> = extent::first_note(samples, rate)
            .context("the sound is silent, or too short to measure")?;
        let note: &[f32] = &samples[extent.clone()];
        let rough: Series = series::find(note, rate).context("the sound has no pitch")?;
        let found = rough.members.iter().take_while(|member| member.number <= MOST_PARTIALS);
        let partials: Vec<Partial> = found
            .filter_map(|member| Partial::measure(note, rate, member.number, member.hz, rough.hz))
            .collect();
        let strongest: f64 = partials
            .iter()
            .map(|partial| partial.level_db)
            .reduce(f64::max)
            .context("the sound is too short to measure")?;
        let weight =
            |partial: &Partial| -> f64 { 10.0_f64.powf((partial.level_db - strongest) / 40.0) };
        let (fitted_hz, inharmonicity): (f64, f64) = series::fit(
            partials.iter().map(|partial| (partial.number, partial.hz, weight(partial))),
        );
        let fundamental: Option<&Partial> = partials
            .iter()
            .find(|partial| partial.number == 1 && partial.level_db > strongest - WEAK_DB);
        Ok(Self {
            extent,
            pitch_hz: fundamental.map_or(fitted_hz, |partial| partial.hz),
            inharmonicity,
            partials,
        })
    }

    /// The nearest key, and the cents above it.
    pub fn key(&self) -> (i32, f64) {
        let pitch: f64 = 69.0 + cents(self.pitch_hz, 440.0) / 100.0;
        (pitch.round() as i32, 100.0 * (pitch - pitch.round()))
    }

    /// Cents above the true harmonic.
    pub fn departure(&self, partial: &Partial) -> f64 {
        cents(partial.hz, partial.number as f64 * self.pitch_hz)
    }
}

fn cents(hz: f64, reference_hz: f64) -> f64 {
    1200.0 * (hz / reference_hz).log2()
}

/// The weighted least-squares line through points (x, y, weight): its value at 0, and its slope.
fn line(points: impl Iterator<Item = (f64, f64, f64)> + Clone) -> (f64, f64) {
    let total: f64 = points.clone().map(|(_, _, weight)| weight).sum();
    let (mean_x, mean_y): (f64, f64) =
        points.clone().fold((0.0, 0.0), |(a, b), (x, y, w)| (a + x * w / total, b + y * w / total));
    let (spread, together): (f64, f64) = points.fold((0.0, 0.0), |(a, b), (x, y, w)| {
        (a + w * (x - mean_x).powi(2), b + w * (x - mean_x) * (y - mean_y))
    });
    let slope: f64 = if spread > 1e-18 * total { together / spread } else { 0.0 };
    (mean_y - slope * mean_x, slope)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;
    use std::f64::consts::TAU;

    /// After 0.1 s of silence; partial k has the level 0.2/k and the decay time `t60`/√k.
    fn note(hz: f64, b: f64, t60: f64, numbers: &[u32]) -> Vec<f32> {
        let partial = |k: f64, t: f64| {
            let f = k * hz * ((1.0 + b * k * k) / (1.0 + b)).sqrt();
            if f < 20_000.0 {
                0.2 / k * 1e-3_f64.powf(t * k.sqrt() / t60) * (TAU * f * t).sin()
            } else {
                0.0
            }
        };
        let sample = |t: f64| numbers.iter().map(|&k| partial(f64::from(k), t)).sum::<f64>() as f32;
        (-4800..72_000).map(|n| if n < 0 { 0.0 } else { sample(f64::from(n) / 48_000.0) }).collect()
    }

    #[test]
    fn known_notes_are_read_exactly() {
        let all = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
        for (hz, b, t60, numbers) in [
            (27.5, 0.0, 4.0, &all[..]),
            (110.3, 4e-4, 3.0, &all),
            (261.0, 3e-3, 3.0, &all),
            (146.8, 0.0, 3.0, &all[1..]),
            (220.0, 0.0, 2.0, &[1, 3, 5, 7, 9]),
            (1000.0, 0.0, 60.0, &[1]),
            (7040.0, 0.0, 0.05, &all),
        ] {
            let analysis = Analysis::of(&note(hz, b, t60, numbers), 48_000.0).unwrap();
            assert!(cents(analysis.pitch_hz, hz).abs() < 0.01, "{hz}: {}", analysis.pitch_hz);
            assert!((analysis.inharmonicity - b).abs() < 1e-6, "{hz}: {}", analysis.inharmonicity);
            for partial in &analysis.partials {
                let k = partial.number as f64;
                assert!(
                    (partial.decay_s.unwrap() * k.sqrt() / t60 - 1.0).abs() < 0.01,
                    "{hz}, partial {k}"
                );
                assert!(
                    (partial.level_db - 20.0 * (0.2 / k).log10()).abs() < 1.5,
                    "{hz}, partial {k}: {}",
                    partial.level_db
                );
            }
        }
    }

    #[test]
    fn silence_and_noise_are_refused() {
        let mut random = Random::new(1);
        let noise: Vec<f32> = (0..48_000).map(|_| random.signed()).collect();
        for sound in [&noise[..], &[0.0; 48_000], &[0.5; 48_000], &[1.0], &[]] {
            assert!(Analysis::of(sound, 48_000.0).is_err());
        }
    }
}
