//! Fret Rattle: where the string swings further than the frets lie, it bounces on them.
//!
//! The loop holds a wave of velocity. Its last δ samples are the stretch from a fret to the finger and back, so
//! their sum y is the string's displacement over that fret, and v = a − b, what enters less what leaves, its
//! velocity. A fret that stops the string pushes on both waves, with a share of what would carry y past it:
//!
//! a ← a − p;  b ← b + p;  p between 0 and v
//!
//! That changes the energy by −2p(v − p), which is never positive. What is taken from the swing rings on in
//! the string as treble.
//!
//! A real string also swings along the frets, and that part keeps turning towards them. So it goes on touching
//! lightly after its first hard blows. Here the fret starts at the swing's crest and closes in on it, quickly at
//! first, until it lies where Fret Rattle says. The wave's sign is arbitrary, so it stands on both sides.

use super::string::Waveguide;
use crate::dsp::simd::transpose::LANES;
use crate::dsp::util::CONTROL_BLOCK;

/// The share of the string between the finger and the next fret.
const STRETCH: f64 = 0.056;
/// In RMS levels of a plain pluck: the swing that reaches the fret at the least Fret Rattle, and at full.
const GAPS: [f64; 2] = [3.5, 0.25];
/// In nepers a second: how fast the fret closes in on a swing far too wide for it, at first and later on.
const FIRST_CLOSING: f64 = 40.0;
const LATER_CLOSING: f64 = 0.6;
const FIRST_BLOWS_S: f64 = 0.015;
/// The swing towards the frets dies sooner than the rest. After this time it is half of the whole.
const TURNED_S: f64 = 1.25;
/// The share of the push that would stop the string at once, and the most nepers that are cut off the swing
/// in a period. More of either makes a low note sharp.
const HARDNESS: f32 = 0.88;
const DEEPEST: f64 = 0.3;
/// The string is pulled away from the frets. It meets them after this many periods, once the finger has let go.
const FIRST_CONTACT: f64 = 0.8;
const LETTING_GO_S: f64 = 0.005;

/// Swings are means of the wave over the stretch.
#[derive(Clone, Copy, Default)]
pub struct Frets {
    is_in_reach: bool,
    /// Where the fret comes to rest, or 0 if there is none, and where it is now.
    gap: f32,
    height: f32,
    /// The widest swing since it last moved.
    crest: f32,
    /// The time until it last moved, and the samples since then.
    age_s: f64,
    since_move: f64,
}

/// The swing that reaches the frets, against a plain pluck. `rattle` is 0–1.
#[inline(always)]
pub fn gap(rattle: f64) -> f32 {
    if rattle > 0.0 { (GAPS[0] * (GAPS[1] / GAPS[0]).powf(rattle)) as f32 } else { 0.0 }
}

/// In an order that the compiler can vectorise.
fn sum(samples: &[f32]) -> f32 {
    let (chunks, rest) = samples.as_chunks::<LANES>();
    let sums: [f32; LANES] =
        chunks.iter().fold([0.0; LANES], |sums, chunk| std::array::from_fn(|n| sums[n] + chunk[n]));
    sums.iter().chain(rest).sum()
}

impl Frets {
    /// `gap` is against this string's pluck. A new one is tried on a string that had come clear, without first blows.
    #[inline(always)]
    pub fn set_gap(&mut self, gap: f32) {
        let old: f32 = std::mem::replace(&mut self.gap, gap);
        if gap != old && (gap == 0.0 || !self.is_in_reach) {
            self.start();
            self.skip_first_blows();
        }
    }

    pub fn start(&mut self) {
        let gap: f32 = self.gap;
        *self = Self { is_in_reach: gap > 0.0, gap, height: f32::INFINITY, ..Self::default() };
    }

    pub fn skip_first_blows(&mut self) {
        self.age_s = 10.0 * FIRST_BLOWS_S;
    }

    /// While this holds, `process` has to follow each single block.
    pub fn is_in_reach(&self) -> bool {
        self.is_in_reach
    }

    /// Each sample of `wave` from `stretch` on enters the stretch in turn.
    fn strike(&mut self, wave: &mut [f32], stretch: usize) {
        let limit: f32 = self.height * stretch as f32;
        let mut y: f32 = sum(&wave[..stretch]);
        let mut crest: f32 = 0.0;
        for n in stretch..wave.len() {
            let v: f32 = wave[n] - wave[n - stretch];
            y += v;
            if y.abs() > limit {
                let push: f32 = HARDNESS * (y - limit.copysign(y)).max(v.min(0.0)).min(v.max(0.0));
                wave[n] -= push;
                wave[n - stretch] += push;
                y -= push;
            }
            // Unlike `max`, this is one instruction.
            crest = if y.abs() > crest { y.abs() } else { crest };
        }
        self.crest = self.crest.max(crest / stretch as f32);
    }

    fn close_in(&mut self, string: &Waveguide) {
        let swing: f32 = std::mem::take(&mut self.crest);
        let gap: f32 = self.gap * (1.0 + (self.age_s / TURNED_S).powi(4) as f32);
        self.is_in_reach = swing > gap;
        let excess: f64 = f64::from(1.0 - gap / swing).max(0.0).sqrt();
        let first: f64 = (-self.age_s / FIRST_BLOWS_S).exp();
        let rate: f64 = excess * (FIRST_CLOSING * first + LATER_CLOSING) / string.sample_rate;
        let depth: f64 = (rate * self.since_move).min(DEEPEST);
        self.height = swing * (-depth - string.decay_rate() * self.since_move).exp() as f32;
        self.age_s += std::mem::take(&mut self.since_move) / string.sample_rate;
    }

    /// Acts on the string's last block. Of a period shorter than that, only the last is still on the string.
    #[inline(never)]
    pub fn process(&mut self, string: &mut Waveguide) {
        let period: f64 = string.period();
        let stretch: usize = ((STRETCH * period) as usize).max(1);
        let wave: &mut [f32] = string.travelling_wave();
        if wave.len() > stretch {
            let start: usize = wave.len().saturating_sub(CONTROL_BLOCK + stretch);
            self.strike(&mut wave[start..], stretch);
        }
        self.since_move += CONTROL_BLOCK as f64;
        let first: f64 = (FIRST_CONTACT * period).max(LETTING_GO_S * string.sample_rate);
        if self.since_move >= if self.age_s == 0.0 { first } else { period } {
            self.close_in(string);
        }
    }
}
