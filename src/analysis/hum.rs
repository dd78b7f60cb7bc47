//! Takes an offset and mains hum out of a recording.
//!
//! Hum is subtracted, not filtered, so that a partial beside it keeps its level and phase.

use super::quantile;
use super::segmentation::envelope;
use super::spectrum::SingleBinDft;
use num_complex::Complex64;
use std::f64::consts::TAU;

const MAINS_HZ: [f64; 2] = [50.0, 60.0];
const HARMONICS: u32 = 8;
/// How far the mains may be from its nominal frequency, and the steps in which it is sought.
const DRIFT_HZ: f64 = 0.2;
const STEPS: i32 = 200;
/// Long enough to part the harmonics of 50 Hz from those of 60 Hz.
const FRAME_S: f64 = 0.3;
const FEWEST_FRAMES: usize = 6;
/// In a third of the frames, hum strays from its usual value by less than this share of it.
const STRAY: f64 = 0.15;
/// A recording that never falls below this share of its peak may be a steady note.
const LOUDEST_HUM: f64 = 0.25;

/// The frequency and the phasor at time 0 of a steady sine near `hz`, if there is one.
fn steady_sine(samples: &[f32], rate: f64, hz: f64, drift_hz: f64) -> Option<(f64, Complex64)> {
    let length: usize = (FRAME_S * rate) as usize;
    let dft = SingleBinDft::new(hz, rate, length, 2);
    let starts = (0..samples.len().saturating_sub(length)).step_by((length / 3).max(1));
    let frames: Vec<(f64, Complex64)> = starts.map(|start| dft.at(samples, start)).collect();
    if frames.len() < FEWEST_FRAMES {
        return None;
    }
    let turned = |offset_hz: f64| {
        frames.iter().map(move |&(time, value)| value * Complex64::cis(-TAU * offset_hz * time))
    };
    // Phases alone count, so that the loud start of the note cannot outvote the rest.
    let agreement = |offset_hz: f64| -> f64 {
        turned(offset_hz).map(|value| value / (value.norm() + 1e-30)).sum::<Complex64>().norm()
    };
    let offsets = (-STEPS..=STEPS).map(|step| drift_hz * f64::from(step) / f64::from(STEPS));
    let (offset_hz, _): (f64, f64) =
        offsets.map(|offset| (offset, agreement(offset))).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let usual = Complex64::new(
        quantile(turned(offset_hz).map(|value| value.re), 0.5)?,
        quantile(turned(offset_hz).map(|value| value.im), 0.5)?,
    );
    let stray: f64 = quantile(turned(offset_hz).map(|value| (value - usual).norm()), 0.33)?;
    // A partial that dies slowly passes through its usual value too, but ends below it.
    let late = turned(offset_hz).skip(frames.len() * 3 / 4).map(|value| value.norm());
    let lasts: bool = quantile(late, 0.5)? > (1.0 - STRAY) * usual.norm();
    (lasts && stray < STRAY * usual.norm()).then_some((hz + offset_hz, usual))
}

pub fn remove(samples: &[f32], rate: f64) -> Vec<f32> {
    let mean: f64 = samples.iter().copied().map(f64::from).sum::<f64>() / samples.len() as f64;
    let mut clean: Vec<f32> = samples.iter().map(|sample| sample - mean as f32).collect();
    let levels: Vec<f32> = envelope(&clean, rate);
    let [quiet, loud]: [f64; 2] = [0.1, 1.0]
        .map(|share| quantile(levels.iter().copied().map(f64::from), share).unwrap_or(0.0));
    if quiet >= LOUDEST_HUM * loud {
        return clean;
    }
    for (mains_hz, k) in (1..=HARMONICS).flat_map(|k| MAINS_HZ.map(|hz| (hz, f64::from(k)))) {
        // Hum is there even in the quiet frames.
        let sine: Option<(f64, Complex64)> = steady_sine(&clean, rate, k * mains_hz, k * DRIFT_HZ)
            .filter(|(_, phasor)| phasor.norm() < 1.5 * quiet);
        if let Some((hz, mut phasor)) = sine {
            let turn: Complex64 = Complex64::cis(TAU * hz / rate);
            for sample in &mut clean {
                *sample -= phasor.re as f32;
                phasor *= turn;
            }
        }
    }
    clean
}
