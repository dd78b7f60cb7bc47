//! What is measured of a note, recorded or rendered: each partial's level over time, and the noise
//! between the partials. Levels are in nepers of amplitude.

use super::hiss::Hiss;
use super::layout::Layout;
use crate::analysis::spectrum::Spectrum;
use crate::analysis::{Take, line, quantile};
use crate::dsp::exciter::noise::{BAND_HZ, NOISE_BANDS};
use std::f64::consts::SQRT_2;
use std::ops::Range;

/// A partial is followed this far down from its own top, and from the note's: 36 and 75 dB.
const RANGE: f64 = 4.1;
const NOTE_RANGE: f64 = 8.6;
/// The floor of a band is what this share of its bins lies below, which leaves out lone peaks.
pub const FLOOR_SHARE: f64 = 0.35;
/// A stroke's brightness is the share of the power above this frequency, in this much of the note.
const TREBLE_HZ: f64 = 2000.0;
const BRIGHTNESS_S: f64 = 0.3;
/// The noise bandwidth of a spectrum's window, in cycles a frame.
const BANDWIDTH: f64 = 1.94;
/// A partial is heard while it has this many times the power of the hiss.
const CLEAR_OF_HISS: f64 = 4.0;
/// The frame of the onset begins before the note, so that its middle holds the pluck.
const ONSET_FRAME_S: f64 = 0.08;
const ONSET_LEAD_S: f64 = 0.025;
/// Wobble is read from the partials below a frequency, but from no fewer or more than these. Each is
/// followed for 25 dB down from the most that it has in its first frames.
const WOBBLE_TOP_HZ: f64 = 5000.0;
const WOBBLE_PARTIALS: Range<usize> = 5..20;
const WOBBLE_RANGE: f64 = 2.9;
const ONSET_FRAMES: usize = 6;

pub fn nepers(power: f64) -> f64 {
    0.5 * (power + 1e-24).ln()
}

/// The level of the bins in each band of noise, where there are any.
fn by_band(bins: &[(f64, f64)]) -> [Option<f64>; NOISE_BANDS] {
    BAND_HZ.map(f64::from).map(|centre| {
        let inside = bins.iter().filter(|(hz, _)| (centre / SQRT_2..centre * SQRT_2).contains(hz));
        quantile(inside.map(|(_, power)| *power), FLOOR_SHARE).map(nepers)
    })
}

pub struct Profile {
    /// For each slot, its level in each frame.
    pub tracks: Vec<Vec<f64>>,
    /// Between the partials, in the first frame of noise and the second.
    pub noise: [[Option<f64>; NOISE_BANDS]; 2],
    /// All that lies in each band at the very start.
    pub onset: [f64; NOISE_BANDS],
}

impl Profile {
    /// The note is scaled so that its partials have a fixed power. Also returns the level that is taken off.
    pub fn of(note: &[f32], rate: f64, layout: &Layout) -> (Self, f64) {
        let spectrum = Spectrum::new((layout.frame_s * rate) as usize);
        let mut tracks: Vec<Vec<f64>> = vec![Vec::new(); layout.slots.len()];
        let mut total: f64 = 0.0;
        let led: Vec<f32> = [&vec![0.0; (0.5 * layout.frame_s * rate) as usize], note].concat();
        for (frame, time) in layout.times.iter().enumerate() {
            let start: usize = (time * rate) as usize;
            let powers: Vec<f64> = spectrum.powers(led.get(start..).unwrap_or_default());
            let peak = |k: usize| -> f64 {
                let mut bins: Range<usize> = layout.bins(k, spectrum.bin_hz(rate), powers.len());
                // The first partials are near their places, and the body's knock may be stronger.
                let margin: usize = if k <= 3 { bins.len() * 2 / 5 } else { 0 };
                bins = bins.start + margin..bins.end - margin;
                powers[bins].iter().copied().fold(0.0, f64::max)
            };
            for (track, slot) in tracks.iter_mut().zip(&layout.slots) {
                let power: f64 = slot.clone().map(peak).sum();
                total += power * layout.weight(frame);
                track.push(nepers(power / slot.len() as f64));
            }
        }
        let level: f64 = nepers(total);
        tracks.iter_mut().flatten().for_each(|own| *own -= level);
        let noise = [0.0, layout.noise_gap_s].map(|start_s| {
            by_band(&layout.between_partials(note, rate, start_s, layout.noise_frame_s))
                .map(|band| band.map(|own| own - level))
        });
        let spectrum = Spectrum::new((ONSET_FRAME_S * rate) as usize);
        let padded: Vec<f32> = std::iter::repeat_n(0.0, (ONSET_LEAD_S * rate) as usize)
            .chain(note.iter().copied().take(rate as usize / 10))
            .collect();
        let powers: Vec<f64> = spectrum.powers(&padded);
        let onset = BAND_HZ.map(f64::from).map(|centre| {
            let [low, high] = [centre / SQRT_2, centre * SQRT_2]
                .map(|hz| ((hz / spectrum.bin_hz(rate)) as usize).min(powers.len()));
            nepers(powers[low..high].iter().sum::<f64>() * spectrum.bin_hz(rate)) - level
        });
        (Self { tracks, noise, onset }, level)
    }

    /// Goes `share` of the way to another profile of the same layout.
    pub fn move_towards(&mut self, other: &Self, share: f64) {
        let noise = self
            .noise
            .iter_mut()
            .flatten()
            .zip(other.noise.iter().flatten())
            .filter_map(|(own, other)| own.as_mut().zip(other.as_ref()));
        let tracks = self.tracks.iter_mut().flatten().zip(other.tracks.iter().flatten());
        for (own, other) in tracks.chain(noise).chain(self.onset.iter_mut().zip(&other.onset)) {
            *own += share * (other - *own);
        }
    }

    /// How far the partials stray from a smooth decay within `frames` of each: the median RMS.
    pub fn wobble(&self, layout: &Layout, frames: &[usize]) -> Option<f64> {
        let lead: usize = layout.leading_frames();
        let strays = |(track, &count): (&Vec<f64>, &usize)| -> Option<f64> {
            let (track, count): (&[f64], usize) = (&track[lead..], count.checked_sub(lead)?);
            let top: f64 = track.iter().take(ONSET_FRAMES).copied().reduce(f64::max)?;
            let count: usize = track[..count]
                .iter()
                .rposition(|&level| level > top - WOBBLE_RANGE)
                .filter(|&last| last >= ONSET_FRAMES)?
                + 1;
            let times: &[f64] = &layout.times[lead..][..count];
            let middle: f64 = 0.5 * (times[0] + times[times.len() - 1]);
            let mut rest: Vec<f64> = track[..count].to_vec();
            for power in [1, 2] {
                let xs = times.iter().map(|time| (time - middle).powi(power));
                let (start, slope): (f64, f64) =
                    line(xs.clone().zip(&rest).map(|(x, &y)| (x, y, 1.0)));
                xs.zip(&mut rest).for_each(|(x, y)| *y -= start + slope * x);
            }
            Some((rest.iter().map(|x| x * x).sum::<f64>() / rest.len() as f64).sqrt())
        };
        let low: usize = ((WOBBLE_TOP_HZ / layout.pitch_hz) as usize)
            .clamp(WOBBLE_PARTIALS.start, WOBBLE_PARTIALS.end);
        quantile(self.tracks.iter().zip(frames).take(low).filter_map(strays), 0.5)
    }
}

/// A recording's profile without its hiss.
pub struct Target {
    pub layout: Layout,
    pub profile: Profile,
    /// For each slot, how many frames stand clear of the hiss.
    pub frames: Vec<usize>,
}

impl Target {
    pub fn of(take: &Take) -> Self {
        let layout: Layout = Layout::of(take);
        let note: &[f32] = &take.analysis.note;
        let (mut profile, level): (Profile, f64) = Profile::of(note, take.rate, &layout);
        let hiss = Hiss::of(take, &layout);
        let hiss = |hz: f64| hiss.density(hz) * (-2.0 * level).exp();
        // What is left of a level without this much power, down to a quarter of that.
        let without = |level: f64, power: f64| -> f64 {
            nepers(((2.0 * level).exp() - power).max(0.25 * power))
        };

        let note_top: f64 = profile.tracks.iter().flatten().copied().fold(f64::MIN, f64::max);
        let mut frames: Vec<usize> = Vec::new();
        for (track, slot) in profile.tracks.iter_mut().zip(&layout.slots) {
            // The last factor is the excess of the strongest among a slot's bins.
            let floor: f64 = hiss(slot.start as f64 * layout.pitch_hz) * 2.0 * BANDWIDTH
                / layout.frame_s
                * (1.0 + (0.5 * layout.pitch_hz * layout.frame_s).ln());
            let top: f64 = track.iter().copied().fold(f64::MIN, f64::max);
            let least: f64 =
                nepers(CLEAR_OF_HISS * floor).max(top - RANGE).max(note_top - NOTE_RANGE);
            // A dip in a beat does not end a partial, and a later noise does not lengthen it.
            let mut count: usize = 0;
            for (frame, _) in track.iter().enumerate().filter(|(_, level)| **level > least) {
                if frame <= count + 2 + count / 2 {
                    count = frame + 1;
                }
            }
            track.iter_mut().for_each(|level| *level = without(*level, floor));
            frames.push(count);
        }
        for (level, hz) in profile.noise.iter_mut().flat_map(|bands| bands.iter_mut().zip(BAND_HZ))
        {
            *level = level.map(|level| without(level, -(1.0 - FLOOR_SHARE).ln() * hiss(hz.into())));
        }
        Self { layout, profile, frames }
    }
}

/// The share of the treble in the start of a note, in dB.
pub fn brightness_db(note: &[f32], rate: f64, pitch_hz: f64) -> f64 {
    let spectrum = Spectrum::new((BRIGHTNESS_S * rate) as usize);
    let powers: Vec<f64> = spectrum.powers(note);
    let edge: usize =
        ((TREBLE_HZ.max(1.5 * pitch_hz) / spectrum.bin_hz(rate)) as usize).min(powers.len() - 1);
    10.0 * (powers[edge..].iter().sum::<f64>() / powers.iter().sum::<f64>() + 1e-9).log10()
}
