//! A room: two diffusers, and a feedback delay network of sixteen lines.
//!
//! Each part is a set of delays and a Hadamard matrix, which neither colours nor loses. The lines
//! add up to over a second, so that even the longest decay has more modes than the ear can tell
//! apart. Nothing is modulated, so a steady note stays in tune.

use crate::dsp::delay::ring::Ring;
use crate::dsp::simd::transpose::{LANES, Rows, TILE, Tile, gather};
use crate::dsp::simd::{mix, with_simd};
use crate::dsp::util::{
    ANTI_DENORMAL, Block, CONTROL_BLOCK, NEPERS_60_DB, RAMP, Random, SILENT_BLOCK, Smoother, lerp,
    one_pole_of_steepness, smoothing_coefficient,
};
use fearless_simd::{f32x8, prelude::*};
use std::{cell::Cell, f64::consts::TAU, slice};

const LINES: usize = 16;
/// The shortest and the longest delay of each set.
const DIFFUSERS_S: [[f64; 2]; 2] = [[0.001, 0.013], [0.003, 0.037]];
const NETWORK_S: [f64; 2] = [0.023, 0.131];
/// Here the sound dies twice as fast as Room Decay says.
const TREBLE_HZ: f64 = 4500.0;
/// The Hadamard matrix is orthogonal with this factor.
const SCALE: f32 = 0.25;
/// −140 dBFS.
const QUIET: f32 = 1e-7;

/// The lines that are heard on the left and the right.
const OUTPUTS: [usize; 2] = [3, 12];

/// In samples.
type Delays = [usize; LINES];

/// Delays that are spread unevenly over a range, in a mixed order.
fn delays([from, to]: [f64; 2], sample_rate: f64, rng: &mut Random) -> Delays {
    std::array::from_fn(|line| {
        let share: f64 = ((7 * line % LINES) as f64 + f64::from(rng.unit())) / LINES as f64;
        ((lerp(from, to, share) * sample_rate) as usize).max(1)
    })
}

/// A delay line for each row of the matrix that feeds them.
struct Lines {
    rings: [Ring; LINES],
    delays: Delays,
}

impl Lines {
    fn new(delays: Delays) -> Self {
        Self { rings: delays.map(Ring::new), delays }
    }

    #[inline(always)]
    fn read(&self) -> [&Block; LINES] {
        std::array::from_fn(|line| self.rings[line].read(self.delays[line]))
    }

    /// Mixes each row into all lines, and turns some over, so that two matrices in a row do not undo
    /// each other.
    #[inline(always)]
    fn write<S: Simd>(&mut self, simd: S, rows: [&Block; LINES]) {
        let mut blocks: [&mut Block; LINES] = self.rings.each_mut().map(Ring::next_block);
        for start in (0..CONTROL_BLOCK).step_by(LANES) {
            let mut column: [f32x8<S>; LINES] = [f32x8::splat(simd, 0.0); LINES];
            for (x, row) in column.iter_mut().zip(rows) {
                *x = f32x8::from_slice(simd, &row[start..][..LANES]);
            }
            for stage in 0..LINES.ilog2() {
                for pair in 0..LINES / 2 {
                    let a: usize = pair + (pair >> stage << stage);
                    let b: usize = a + (1 << stage);
                    (column[a], column[b]) = (column[a] + column[b], column[a] - column[b]);
                }
            }
            for (line, block) in blocks.iter_mut().enumerate() {
                let gain: f32 = if 0x6B1D >> line & 1 == 1 { -SCALE } else { SCALE };
                (column[line] * gain).store_slice(&mut block[start..][..LANES]);
            }
        }
        self.rings.iter_mut().for_each(Ring::advance);
    }
}

/// A one-pole lowpass and a gain for each line of the network.
#[derive(Default)]
struct Absorption {
    gains: [f32; LINES],
    poles: [f32; LINES],
    states: [f32; LINES],
}

impl Absorption {
    /// Filters `input` into `output`, with gains that move there from `old_gains`.
    #[inline(always)]
    fn process<S: Simd>(
        &mut self,
        simd: S,
        old_gains: &[f32; LINES],
        input: [&Block; LINES],
        output: &mut [Block; LINES],
    ) {
        for first in (0..LINES).step_by(LANES) {
            let load = |values: &[f32; LINES]| f32x8::from_slice(simd, &values[first..][..LANES]);
            let (pole, from, mut state) = (load(&self.poles), load(old_gains), load(&self.states));
            let (share, change) = (-pole + 1.0, load(&self.gains) - from);
            let cells = Cell::from_mut(output[first..].as_flattened_mut()).as_slice_of_cells();
            let rows =
                Rows::at_ends(CONTROL_BLOCK, |lane| (&cells[..(lane + 1) * CONTROL_BLOCK], 0));
            for (index, ramp) in RAMP.as_chunks::<TILE>().0.iter().enumerate() {
                let mut tile: Tile<S> =
                    gather(simd, |lane| input[first + lane].as_chunks().0[index]);
                for (x, &ramp) in tile.iter_mut().zip(ramp) {
                    state = state.mul_add(pole, *x * share);
                    *x = state * change.mul_add(ramp, from);
                }
                rows.write(index, tile);
            }
            state.store_slice(&mut self.states[first..][..LANES]);
        }
    }
}

pub struct Room {
    sample_rate: f64,
    smoothing: f64,
    /// 0–1.
    pub amount: f64,
    /// In seconds.
    pub decay: Smoother,
    level: Smoother,
    /// Keeps the room equally loud at any decay.
    input_gain: f32,
    /// The first diffuser reads the left and the right in turn, at these delays.
    sides: [Ring; 2],
    side_delays: Delays,
    diffuser: Lines,
    network: Lines,
    absorption: Absorption,
    /// The room answers a block late, which is no more than the way to a wall.
    input: [Block; 2],
    output: [Block; 2],
    position: usize,
    is_ringing: bool,
    is_fading_out: bool,
    /// The samples until all that is audible has left the lines.
    audible_for: usize,
}

impl Room {
    pub fn new(sample_rate: f64) -> Self {
        let mut rng = Random::new(5);
        // A diffuser is read after its block has been written, and the network before.
        let [side_delays, diffuser_delays] = DIFFUSERS_S
            .map(|range| delays(range, sample_rate, &mut rng).map(|delay| delay + CONTROL_BLOCK));
        let network_delays: Delays = delays(NETWORK_S, sample_rate, &mut rng);
        let longest: usize = side_delays.into_iter().fold(0, usize::max);
        Self {
            sample_rate,
            smoothing: smoothing_coefficient(sample_rate / CONTROL_BLOCK as f64),
            amount: 0.0,
            decay: Smoother::default(),
            level: Smoother::default(),
            input_gain: 0.0,
            sides: [longest; 2].map(Ring::new),
            side_delays,
            diffuser: Lines::new(diffuser_delays),
            network: Lines::new(network_delays.map(|delay| delay.max(CONTROL_BLOCK + 1))),
            absorption: Absorption::default(),
            input: [SILENT_BLOCK; 2],
            output: [SILENT_BLOCK; 2],
            position: 0,
            is_ringing: false,
            is_fading_out: false,
            audible_for: 0,
        }
    }

    /// Forgets the signal, and takes the settings at once.
    pub fn reset(&mut self) {
        self.stop();
        self.level = Smoother::at(self.amount);
    }

    fn stop(&mut self) {
        self.is_fading_out = false;
        self.audible_for = 0;
        if std::mem::take(&mut self.is_ringing) {
            let rings = self.sides.iter_mut().chain(&mut self.diffuser.rings);
            rings.chain(&mut self.network.rings).for_each(Ring::clear);
            self.absorption = Absorption::default();
            self.output = [SILENT_BLOCK; 2];
            self.position = 0;
        }
    }

    /// Ends what rings now, without a click.
    pub fn fade_out(&mut self) {
        self.is_fading_out = self.is_ringing;
    }

    pub fn is_silent(&self) -> bool {
        let mut waiting = self.input.iter().flat_map(|side| &side[..self.position]);
        self.audible_for == 0 && waiting.all(|x| x.abs() < QUIET)
    }

    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) {
        let mut done: usize = 0;
        while done < left.len() && (self.is_ringing || self.amount > 0.0) {
            let length: usize = (left.len() - done).min(CONTROL_BLOCK - self.position);
            for (side, sound) in [&mut *left, &mut *right].into_iter().enumerate() {
                let sound: &mut [f32] = &mut sound[done..][..length];
                self.input[side][self.position..][..length].copy_from_slice(sound);
                sound
                    .iter_mut()
                    .zip(&self.output[side][self.position..])
                    .for_each(|(x, wet)| *x += wet);
            }
            done += length;
            self.position = (self.position + length) % CONTROL_BLOCK;
            if !std::mem::replace(&mut self.is_ringing, true) {
                self.decay.snap();
                self.design();
                // It may start in the middle of a note, so its input fades in.
                self.input_gain = if self.level.value > 0.0 { self.input_gain } else { 0.0 };
            }
            if self.position == 0 {
                with_simd!(simd => self.render_block(simd));
            }
        }
    }

    /// Sets the losses for the decay.
    fn design(&mut self) {
        let decay_rate: f64 = NEPERS_60_DB / (self.decay.value * self.sample_rate);
        let treble: f64 = TAU * TREBLE_HZ / self.sample_rate;
        for (line, delay) in self.network.delays.into_iter().enumerate() {
            let loss: f64 = decay_rate * delay as f64;
            self.absorption.poles[line] =
                one_pole_of_steepness(2.0 * loss / (treble * treble)) as f32;
            self.absorption.gains[line] = (-loss).exp() as f32;
        }
        self.input_gain = self.wanted_input_gain();
    }

    fn wanted_input_gain(&self) -> f32 {
        let kept = self.absorption.gains.iter().map(|gain| gain * gain);
        (1.0 - kept.sum::<f32>() / LINES as f32).sqrt()
    }

    #[inline(always)]
    fn render_block<S: Simd>(&mut self, simd: S) {
        self.level.target = if self.is_fading_out { 0.0 } else { self.amount };
        if self.level.value == 0.0 && self.level.is_settled() {
            return self.stop();
        }
        let old_gain: f32 = self.input_gain;
        let old_gains: [f32; LINES] = self.absorption.gains;
        if self.decay.step(self.smoothing) {
            self.design();
        }
        self.input_gain = old_gain + 0.1 * (self.wanted_input_gain() - old_gain);

        for (input, side) in self.input.iter().zip(&mut self.sides) {
            let block: &mut Block = side.next_block();
            *block = [ANTI_DENORMAL; CONTROL_BLOCK];
            mix::add(
                simd,
                slice::from_ref(input),
                old_gain,
                self.input_gain,
                slice::from_mut(block),
            );
            side.advance();
        }
        let early = std::array::from_fn(|line| self.sides[line % 2].read(self.side_delays[line]));
        self.diffuser.write(simd, early);

        // The second diffuser and the network share one matrix.
        let mut rows: [Block; LINES] = [SILENT_BLOCK; LINES];
        self.absorption.process(simd, &old_gains, self.network.read(), &mut rows);
        for (row, diffuse) in rows.iter_mut().zip(self.diffuser.read()) {
            row.iter_mut().zip(diffuse).for_each(|(x, diffuse)| *x += diffuse);
        }
        self.network.write(simd, rows.each_ref());

        let from: f32 = self.level.value as f32;
        let to: f32 = self.level.next(self.smoothing) as f32;
        self.output = [SILENT_BLOCK; 2];
        let heard: [&Ring; 2] = OUTPUTS.map(|line| &self.network.rings[line]);
        for (ring, output) in heard.into_iter().zip(&mut self.output) {
            mix::add(
                simd,
                slice::from_ref(ring.read(CONTROL_BLOCK)),
                from,
                to,
                slice::from_mut(output),
            );
        }

        // A fold without an early exit runs on vectors.
        let is_audible: bool = [heard[0], &self.sides[0], &self.sides[1]].into_iter().any(|ring| {
            ring.read(CONTROL_BLOCK).iter().fold(false, |any, x| any | (x.abs() > QUIET))
        });
        self.audible_for = if is_audible {
            (2.0 * NETWORK_S[1] * self.sample_rate) as usize
        } else {
            self.audible_for.saturating_sub(CONTROL_BLOCK)
        };
    }
}
