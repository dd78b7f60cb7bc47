//! The bow: stick and slip at one point of the string, after McIntyre, Schumacher and Woodhouse.
//!
//! The loop's line is then the string from the bow to the nut and back, and a short line here is the
//! way to the bridge and back. The two waves that arrive give the string's velocity under the bow.
//! Friction answers the difference a between the bow's velocity and that, and adds to both waves:
//!
//! f = a up to the force F, where the string sticks; beyond, f falls towards a small share of F.
//!
//! Taken sample by sample, that curve aliases and pulls the period onto whole samples. So f is its
//! exact mean along the straight lines to the samples before and after.

use crate::dsp::simd::transpose::{LANES, gather_fields, per_lane, scatter_fields};
use crate::dsp::simd::vectorize;
use crate::dsp::util::{CONTROL_BLOCK, RAMP, resident_zeros};
use fearless_simd::{f32x8, prelude::*};

/// From trough to crest, of a sawtooth with an RMS level of 1.
const HELMHOLTZ_SWING: f64 = 3.464;
/// How steeply friction falls once the string slips, and the share of F at which it levels off.
const FALL: f32 = 0.48;
const SLIDING: f32 = 0.1;
/// The way to the bridge and back: no further than on a double bass, and long enough to hold a slip.
const LONGEST_S: f64 = 0.0125;
const SHORTEST_SAMPLES: f64 = 3.0;
/// A loop shorter than this has no room for the bow.
pub const SHORTEST_BOWED_PERIOD: f64 = 6.0;
/// The share by which the bow may be off its place, so that vibrato does not move it.
const TOLERANCE: f64 = 0.06;

per_lane! {
    Friction {
        /// The bow's velocity and force, each with its step for one sample.
        velocity: T,
        acceleration: T,
        force: T,
        force_step: T,
        /// Below 1, the string rolls under the bow, which damps the waves that the bow reflects.
        grip: T,
        /// Of the last sample: the waves that arrived, a, and the mean of f on the way there.
        from_nut: T,
        from_bridge: T,
        difference: T,
        mean: T,
    }
}

#[derive(Default)]
pub struct Bow {
    pub is_on: bool,
    /// Distance from the bridge, as a share of the string.
    pub position: f64,
    friction: Friction,
    /// The waves sent to the bridge. The length is a power of two.
    line: Box<[f32]>,
    time: usize,
    /// The samples to the bridge and back, before and after the prepared block.
    lags: [usize; 2],
}

/// Helmholtz motion at an RMS level of 1, `periods` after the middle of its rise.
pub fn sawtooth(periods: f64) -> f32 {
    (HELMHOLTZ_SWING * (periods - periods.round())) as f32
}

impl Bow {
    pub fn new(sample_rate: f64) -> Self {
        let length: usize = ((LONGEST_S * sample_rate) as usize).next_power_of_two().max(8);
        Self { line: resident_zeros(length).into(), ..Self::default() }
    }

    /// `room` is the part of the period that no filter takes up.
    fn wanted_lag(&self, period: f64, room: f64) -> f64 {
        let longest: f64 = (0.5 * room).min((self.line.len() - 1) as f64);
        (self.position * period).max(SHORTEST_SAMPLES).min(longest).max(2.0)
    }

    /// Sets the bow on a string that is in Helmholtz motion at this RMS `level`.
    pub fn start(&mut self, period: f64, room: f64, level: f32) {
        let lag: usize = self.wanted_lag(period, room).round() as usize;
        let wave = |time: usize| -> f32 { level * sawtooth(time as f64 / period) };
        self.is_on = true;
        self.lags = [lag; 2];
        self.time = lag;
        self.line.fill(0.0);
        self.line[..lag].iter_mut().enumerate().for_each(|(n, x)| *x = wave(n));
        self.friction =
            Friction { velocity: wave(lag), from_nut: wave(lag), ..Friction::default() };
    }

    /// The samples of the period that the bow takes up. One is for looking ahead.
    #[inline(always)]
    pub fn delay(&self) -> f64 {
        if self.is_on { (self.lags[1] + 1) as f64 } else { 0.0 }
    }

    /// Follows the pitch and `position` during the next block.
    pub fn follow(&mut self, period: f64, room: f64) {
        let lag: f64 = self.lags[1] as f64;
        let error: f64 = self.wanted_lag(period, room) - lag;
        if error.abs() > (TOLERANCE * lag).max(0.75) {
            let most: f64 = (TOLERANCE * lag).max(1.0);
            self.lags[1] = (lag + error.clamp(-most, most)).round() as usize;
        }
    }

    /// Moves during the next block to the speed that gives this RMS `level`, and by the share `jolt`
    /// beyond. `force` is against the swing at that level,
    /// and `creep` is how far the string rolls with the bow at a tenth of it.
    #[inline(always)]
    pub fn press(&mut self, level: f64, jolt: f64, force: f64, creep: f64, period: f64) {
        let swing: f64 = HELMHOLTZ_SWING * level;
        let position: f64 = self.lags[1] as f64 / period;
        let friction: &mut Friction = &mut self.friction;
        let step = |to: f64, from: f32| -> f32 { (to as f32 - from) / CONTROL_BLOCK as f32 };
        friction.acceleration = step(swing * position * (1.0 + jolt), friction.velocity);
        friction.force_step = step(swing * force, friction.force);
        friction.grip = (1.0 - creep * (10.0 * position).min(1.0)) as f32;
    }
}

/// The mean of x, limited to ±`limit`, while x moves evenly `from` one value `to` another.
/// `inverse` is 1 over that move, or 0 if there is none.
#[inline(always)]
fn mean_clipped<S: Simd>(
    [from, to]: [f32x8<S>; 2],
    inverse: f32x8<S>,
    limit: f32x8<S>,
) -> f32x8<S> {
    let first: f32x8<S> = from.min(limit).max(-limit);
    let last: f32x8<S> = to.min(limit).max(-limit);
    ((last - first) * inverse).mul_add((from - first) + (to - last), first + last) * 0.5
}

impl<S: Simd> Friction<f32x8<S>> {
    /// Takes the next waves from the nut and the bridge, and returns those that go on past the bow.
    #[inline(always)]
    fn pass(&mut self, from_nut: f32x8<S>, from_bridge: f32x8<S>) -> [f32x8<S>; 2] {
        self.velocity += self.acceleration;
        self.force = (self.force + self.force_step).max(0.0);
        // The bridge inverts the wave that it returns.
        let difference: f32x8<S> = (self.velocity - from_nut + from_bridge) * self.grip;
        let ends: [f32x8<S>; 2] = [std::mem::replace(&mut self.difference, difference), difference];
        let change: f32x8<S> = ends[1] - ends[0];
        let inverse: f32x8<S> = change / change.mul_add(change, 1e-20);
        let levelled: f32x8<S> = self.force * (1.0 + (1.0 - SLIDING) / FALL);
        let mean: f32x8<S> = mean_clipped(ends, inverse, self.force) * (1.0 + FALL)
            - mean_clipped(ends, inverse, levelled) * FALL;
        let friction: f32x8<S> = (std::mem::replace(&mut self.mean, mean) + mean) * 0.5;
        [
            std::mem::replace(&mut self.from_nut, from_nut) + friction,
            std::mem::replace(&mut self.from_bridge, from_bridge) - friction,
        ]
    }
}

/// The bows of a batch of strings. It holds their lines until `scatter` hands them back.
pub struct BowLanes<S: Simd> {
    friction: Friction<f32x8<S>>,
    lines: [Box<[f32]>; LANES],
    /// The lanes from this one on all repeat it.
    last: usize,
    times: [usize; LANES],
    lags: [[usize; LANES]; 2],
    is_moving: bool,
    samples_done: usize,
}

impl<S: Simd> BowLanes<S> {
    #[inline(never)]
    pub fn gather(simd: S, bows: &mut [&mut impl AsMut<Bow>]) -> Self {
        let last: usize = bows.len().clamp(1, LANES) - 1;
        let mut frictions: [Friction; LANES] = [Friction::default(); LANES];
        let mut lines: [Box<[f32]>; LANES] = Default::default();
        let mut times: [usize; LANES] = [0; LANES];
        let mut lags: [[usize; LANES]; 2] = [[0; LANES]; 2];
        for lane in 0..LANES {
            let bow: &mut Bow = bows[lane.min(last)].as_mut();
            frictions[lane] = bow.friction;
            lines[lane] = std::mem::take(&mut bow.line);
            times[lane] = bow.time;
            [lags[0][lane], lags[1][lane]] = bow.lags;
        }
        let friction = vectorize!(simd, gather_fields(simd, |lane| &frictions[lane]));
        Self { friction, lines, last, times, lags, is_moving: lags[0] != lags[1], samples_done: 0 }
    }

    /// What comes back from the bridge with the next sample.
    #[inline(always)]
    fn returning(&self, simd: S, lags: &[usize; LANES]) -> f32x8<S> {
        let mut samples: [f32; LANES] = [0.0; LANES];
        for (lane, sample) in samples.iter_mut().enumerate() {
            let line: &[f32] = &self.lines[lane.min(self.last)];
            let time: usize = (self.times[lane] + self.samples_done + 1).wrapping_sub(lags[lane]);
            *sample = line.get(time & line.len().wrapping_sub(1)).copied().unwrap_or(0.0);
        }
        f32x8::from_slice(simd, &samples)
    }

    /// Turns the waves from the nut into those that go back there.
    #[inline(never)]
    pub fn process(&mut self, simd: S, samples: &mut [f32x8<S>]) {
        vectorize!(simd, {
            for x in samples {
                let mut from_bridge: f32x8<S> = self.returning(simd, &self.lags[1]);
                if self.is_moving {
                    let old: f32x8<S> = self.returning(simd, &self.lags[0]);
                    let fade: f32 = RAMP[self.samples_done % CONTROL_BLOCK];
                    from_bridge = (from_bridge - old).mul_add(fade, old);
                }
                let [to_bridge, to_nut]: [f32x8<S>; 2] = self.friction.pass(*x, from_bridge);
                *x = to_nut;
                for (lane, sample) in to_bridge.to_array().into_iter().enumerate() {
                    let line: &mut [f32] = &mut self.lines[lane];
                    let time: usize = self.times[lane] + self.samples_done;
                    if let Some(slot) = line.get_mut(time & line.len().wrapping_sub(1)) {
                        *slot = sample;
                    }
                }
                self.samples_done += 1;
            }
        });
    }

    #[inline(never)]
    pub fn scatter(&mut self, simd: S, bows: &mut [&mut impl AsMut<Bow>]) {
        let friction: &Friction<f32x8<S>> = &self.friction;
        vectorize!(
            simd,
            scatter_fields::<Friction, S, _>(friction, bows, |b| &mut b.as_mut().friction)
        );
        for (bow, line) in bows.iter_mut().map(|bow| bow.as_mut()).zip(&mut self.lines) {
            bow.line = std::mem::take(line);
            bow.time = (bow.time + self.samples_done) & (bow.line.len() - 1);
            bow.lags[0] = bow.lags[1];
            bow.friction.acceleration = 0.0;
            bow.friction.force_step = 0.0;
        }
    }
}
