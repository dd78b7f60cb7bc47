//! The frames and the partials at which a note is looked at.

use super::CLEAN_BAND;
use crate::analysis::Take;
use crate::analysis::spectrum::Spectrum;
use crate::dsp::exciter::levels::{LEVELS, OWN_LEVELS, partial_of};
use std::ops::Range;

/// A frame of this many periods keeps the partials apart, and one of the next leaves room between them.
const PERIODS: f64 = 8.0;
pub const NOISE_PERIODS: f64 = 16.0;
const SHORTEST_FRAME_S: f64 = 0.04;
const SHORTEST_NOISE_FRAME_S: f64 = 0.1;
/// From the first frame of noise to the second, at least.
const NOISE_GAP_S: f64 = 0.13;
const LONGEST_S: f64 = 2.6;
const TOP_HZ: f64 = 13_000.0;
/// Of the window's main lobe, in cycles a frame.
const LOBE: f64 = 3.3;
const SHORTEST_HOP_S: f64 = 0.015;
/// After this share of a note, it may be faded out.
pub const UNFADED: f64 = 0.93;
/// The share of a brief note that one frame may take.
const LONGEST_FRAME: f64 = 0.6;
/// A frame at this time counts half as much as one at the very start.
const HALF_WEIGHT_S: f64 = 0.2;

/// A recording and its imitation share one.
pub struct Layout {
    pub pitch_hz: f64,
    pub frame_s: f64,
    /// Of the frames' middles. A lone note's first lies on its pluck, since a low note's treble can be gone within half a frame.
    pub times: Vec<f64>,
    /// The partials behind each of a register's levels, as far as the recording has them.
    pub slots: Vec<Range<usize>>,
    pub noise_frame_s: f64,
    pub noise_gap_s: f64,
    top_hz: f64,
}

impl Layout {
    pub fn of(take: &Take) -> Self {
        let pitch_hz: f64 = take.analysis.pitch_hz;
        let seconds: f64 = take.seconds().min(LONGEST_S);
        let frame_s: f64 = (PERIODS / pitch_hz).max(SHORTEST_FRAME_S).min(LONGEST_FRAME * seconds);
        let hop_s: f64 = (0.25 * frame_s).max(SHORTEST_HOP_S);
        // The start of a note among others has much of those in it.
        let first_s: f64 = if take.until_next_s.is_some() { 0.5 * frame_s } else { 0.0 };
        let times = (0..).map(|n| first_s + f64::from(n) * hop_s);
        let top_hz: f64 = TOP_HZ.max(1.5 * pitch_hz).min(CLEAN_BAND * take.rate);
        let slot = |level: usize| -> Range<usize> {
            let edge = |upper: usize| -> usize {
                (partial_of(upper - 1) * partial_of(upper)).sqrt().ceil() as usize
            };
            if level < OWN_LEVELS {
                level + 1..level + 2
            } else {
                edge(level).max(OWN_LEVELS + 1)..edge(level + 1)
            }
        };
        let noise_frame_s: f64 = (NOISE_PERIODS / pitch_hz).max(SHORTEST_NOISE_FRAME_S);
        Self {
            pitch_hz,
            frame_s,
            times: times.take_while(|time| time + 0.5 * frame_s <= UNFADED * seconds).collect(),
            slots: (0..LEVELS)
                .map(slot)
                .take_while(|slot| (slot.end as f64 - 0.51) * pitch_hz < top_hz || slot.start == 1)
                .collect(),
            noise_frame_s,
            noise_gap_s: NOISE_GAP_S.max(0.5 * noise_frame_s),
            top_hz,
        }
    }

    /// How long a rendering has to be.
    pub fn seconds(&self) -> f64 {
        (self.times.last().unwrap_or(&0.0) + self.frame_s)
            .max(self.noise_gap_s + self.noise_frame_s)
    }

    /// How many frames begin before the note.
    pub fn leading_frames(&self) -> usize {
        self.times.partition_point(|&time| time < 0.499 * self.frame_s)
    }

    /// The ear weighs the start of a note most.
    pub fn weight(&self, frame: usize) -> f64 {
        1.0 / (self.times[frame] + HALF_WEIGHT_S)
    }

    /// The bins nearer to partial `k` than to any other.
    pub fn bins(&self, k: usize, bin_hz: f64, count: usize) -> Range<usize> {
        let [low, high] = [-0.5, 0.5]
            .map(|side| (((k as f64 + side) * self.pitch_hz / bin_hz) as usize).min(count));
        low..high
    }

    /// The power in each hertz at the bins of a frame that no partial reaches, and their frequencies.
    pub fn between_partials(
        &self,
        note: &[f32],
        rate: f64,
        start_s: f64,
        frame_s: f64,
    ) -> Vec<(f64, f64)> {
        let spectrum = Spectrum::new((frame_s * rate) as usize);
        let powers: Vec<f64> =
            spectrum.powers(note.get((start_s * rate) as usize..).unwrap_or_default());
        let bin_hz: f64 = spectrum.bin_hz(rate);
        let reach: usize = (LOBE / frame_s / bin_hz) as usize;
        let mut is_free: Vec<bool> = vec![true; powers.len().min((self.top_hz / bin_hz) as usize)];
        for k in 1..=(self.top_hz / self.pitch_hz + 0.5) as usize {
            let peak =
                self.bins(k, bin_hz, powers.len()).max_by(|&a, &b| powers[a].total_cmp(&powers[b]));
            // A weak fundamental may lie under a mode of the body.
            for middle in peak
                .filter(|_| k > 1)
                .into_iter()
                .chain((k == 1).then_some((self.pitch_hz / bin_hz) as usize))
            {
                is_free
                    .iter_mut()
                    .skip(middle.saturating_sub(reach))
                    .take(2 * reach + 1)
                    .for_each(|free| *free = false);
            }
        }
        let density: f64 = 2.0 / (rate * spectrum.noise_gain());
        (1..is_free.len())
            .filter(|&bin| is_free[bin])
            .map(|bin| (bin as f64 * bin_hz, powers[bin] * density))
            .collect()
    }
}
