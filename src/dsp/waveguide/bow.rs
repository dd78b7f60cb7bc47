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

use crate::dsp::delay::delay_line::DelayLine;
use crate::dsp::simd::transpose::{LANES, Rows, TILE, Tile, gather_fields, per_lane};
use crate::dsp::util::{CONTROL_BLOCK, RAMP};
use fearless_simd::{f32x8, prelude::*};
use std::cell::Cell;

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
    pub(super) friction: Friction,
    /// The waves sent to the bridge.
    line: DelayLine,
    longest_lag: f64,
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
        let longest_lag = (length - 1) as f64;
        Self { line: DelayLine::new(longest_lag), longest_lag, ..Self::default() }
    }

    /// `room` is the part of the period that no filter takes up.
    fn wanted_lag(&self, period: f64, room: f64) -> f64 {
        let longest: f64 = (0.5 * room).min(self.longest_lag);
        (self.position * period).max(SHORTEST_SAMPLES).min(longest).max(2.0)
    }

    /// Sets the bow on a string that is in Helmholtz motion at this RMS `level`.
    pub fn start(&mut self, period: f64, room: f64, level: f32) {
        let lag: usize = self.wanted_lag(period, room).round() as usize;
        let wave = |time: usize| -> f32 { level * sawtooth(time as f64 / period) };
        self.is_on = true;
        self.lags = [lag; 2];
        self.line.clear(period.min(self.longest_lag));
        for (x, time) in self.line.samples_mut().iter_mut().rev().zip((0..lag).rev()) {
            *x = wave(time);
        }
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

    /// Makes room for the next block of a string with this period.
    #[inline(always)]
    pub(super) fn begin_block(&mut self, period: f64) -> BowBlock<'_> {
        self.line.extend(period.min(self.longest_lag), CONTROL_BLOCK);
        let lags: [usize; 2] = self.lags;
        self.lags[0] = lags[1];
        BowBlock { line: self.line.cells(), lags, friction: &self.friction }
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

/// What a bow needs for one block, which is the end of `line`.
#[derive(Clone, Copy)]
pub struct BowBlock<'a> {
    line: &'a [Cell<f32>],
    lags: [usize; 2],
    friction: &'a Friction,
}

/// The bows of a batch of strings, for one block.
pub struct BowLanes<'a, S: Simd> {
    friction: Friction<f32x8<S>>,
    /// What comes back from the bridge at the old and the new lags, and what goes there.
    returning: [Rows<'a>; 2],
    sent: Rows<'a>,
    is_moving: bool,
    /// Some wave comes back within the tile in which it is sent.
    is_short: bool,
}

impl<'a, S: Simd> BowLanes<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, bows: [BowBlock<'a>; LANES]) -> Self {
        let rows =
            |lag: usize| Rows::at_ends(CONTROL_BLOCK, |n| (bows[n].line, bows[n].lags[lag] - 1));
        Self {
            friction: gather_fields(simd, |lane| bows[lane].friction),
            returning: [rows(0), rows(1)],
            sent: Rows::at_ends(CONTROL_BLOCK, |lane| (bows[lane].line, 0)),
            is_moving: bows.iter().any(|bow| bow.lags[0] != bow.lags[1]),
            is_short: bows.iter().any(|bow| bow.lags[0].min(bow.lags[1]) <= TILE),
        }
    }

    /// Turns the wave from the nut at sample `n` of the block into the one that goes back there.
    #[inline(always)]
    pub fn process_sample(&mut self, n: usize, x: f32x8<S>) -> f32x8<S> {
        let mut from_bridge: f32x8<S> = self.returning[1].read_sample(x.simd, n);
        if self.is_moving {
            let old: f32x8<S> = self.returning[0].read_sample(x.simd, n);
            from_bridge = (from_bridge - old).mul_add(RAMP[n], old);
        }
        let [to_bridge, to_nut] = self.friction.pass(x, from_bridge);
        self.sent.write_sample(n, to_bridge);
        to_nut
    }

    /// The same for a tile. It is passed by value, so that the caller's can stay in registers.
    #[inline(always)]
    pub fn process_tile(&mut self, index: usize, mut tile: Tile<S>) -> Tile<S> {
        if self.is_short || self.is_moving {
            let mut bowed: Tile<S> = tile;
            for (n, x) in bowed.iter_mut().enumerate() {
                *x = self.process_sample(index * TILE + n, *x);
            }
            return bowed;
        }
        let mut waves: Tile<S> = self.returning[1].read(tile[0].simd, index);
        for (x, wave) in tile.iter_mut().zip(&mut waves) {
            [*wave, *x] = self.friction.pass(*x, *wave);
        }
        self.sent.write(index, waves);
        tile
    }

    /// The state of the bows, which keep their speed and force until they are pressed again.
    #[inline(always)]
    pub fn finish(self) -> Friction<f32x8<S>> {
        let zero = f32x8::splat(self.friction.grip.simd, 0.0);
        Friction { acceleration: zero, force_step: zero, ..self.friction }
    }
}
