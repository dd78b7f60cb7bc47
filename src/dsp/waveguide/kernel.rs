//! The inner loops, which run up to `LANES` strings at once, each in a lane of the vectors.
//!
//! A batch lasts for one run. Each string keeps its own state and its own time, and no bit of its
//! samples depends on the others. Lanes without a string repeat the last one.

use super::bow::{Bow, BowLanes, Friction};
use super::feedback_path::{FeedbackPath, Kernel};
use super::loop_filter::{LoopFilterLanes, ONE_POLE};
use super::string::Waveguide;
use crate::dsp::delay::fir::Fir;
use crate::dsp::delay::lagrange::{CUBIC_TAPS, TAPS};
use crate::dsp::simd::transpose::{LANES, Rows, TILE, Tile, gather, scatter_fields};
use crate::dsp::simd::vectorize;
use crate::dsp::util::{Block, CONTROL_BLOCK, smoothstep};
use arrayvec::ArrayVec;
use fearless_simd::{f32x8, prelude::*};
use std::cell::Cell;

type Batch<'a> = [&'a mut Waveguide];

/// What a batch of strings is to render.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    /// The one that each string has been prepared for.
    pub kernel: Kernel,
    /// Only `Kernel::Fixed` without a drive or a bow can render more than one.
    pub blocks: usize,
    /// Either every string has a bow on it, or none.
    pub is_bowed: bool,
    /// What is added into each string's loop.
    pub drive: Option<&'a [&'a Block; LANES]>,
}

#[inline(always)]
pub fn process<S: Simd>(simd: S, owners: &mut [&mut impl AsMut<Waveguide>], run: Run) {
    let mut is_cubic: bool = true;
    let mut active: u32 = 0;
    let mut batch: ArrayVec<&mut Waveguide, LANES> = ArrayVec::new();
    for owner in owners {
        let string: &mut Waveguide = owner.as_mut();
        string.line.extend(string.period(), run.blocks * CONTROL_BLOCK);
        is_cubic &= string.path.taps.is_cubic;
        active |= string.path.filter.active;
        batch.push(string);
    }
    let process = match (run.kernel, is_cubic) {
        (Kernel::Fixed, true) => process_tiles::<S, CUBIC_TAPS, false>,
        (Kernel::Fixed, false) => process_tiles::<S, TAPS, false>,
        (Kernel::Ramped, true) => process_tiles::<S, CUBIC_TAPS, true>,
        (Kernel::Ramped, false) => process_tiles::<S, TAPS, true>,
        (Kernel::PerSample, _) => process_samples::<S>,
    };
    process(simd, &mut batch, active, run);
}

/// `active` has the stages that are on in any string.
fn process_tiles<S: Simd, const N: usize, const RAMP: bool>(
    simd: S,
    batch: &mut Batch,
    active: u32,
    run: Run,
) {
    // Each case is compiled with its own constants, so that the loops of plain strings stay in registers.
    let plucked = |drive| Run { drive, is_bowed: false, ..run };
    match (active, run.drive, run.is_bowed) {
        (0, None, false) => {
            vectorize!(simd, feed_back::<S, N, RAMP>(simd, batch, 0, plucked(None)))
        }
        (ONE_POLE, None, false) => {
            vectorize!(simd, feed_back::<S, N, RAMP>(simd, batch, ONE_POLE, plucked(None)))
        }
        (_, drive, false) => {
            vectorize!(simd, feed_back::<S, N, RAMP>(simd, batch, active, plucked(drive)))
        }
        (_, _, true) => vectorize!(simd, feed_back::<S, N, RAMP>(simd, batch, active, run)),
    }
}

/// The items of a batch, which is never empty, with the last in the lanes that are left.
#[inline(always)]
fn fill_lanes<T: Copy>(mut items: impl Iterator<Item = T>) -> [T; LANES] {
    let mut last: T = items.next().expect("a batch has a string");
    std::array::from_fn(|_| {
        let next: T = items.next().unwrap_or(last);
        std::mem::replace(&mut last, next)
    })
}

/// The loop itself: delay line, interpolator, filters, bow, excitation, and back into the line.
#[inline(always)]
fn feed_back<S: Simd, const N: usize, const RAMP: bool>(
    simd: S,
    batch: &mut Batch,
    active: u32,
    run: Run,
) {
    let lanes: [(&[Cell<f32>], &FeedbackPath); LANES];
    let mut bows: Option<BowLanes<S>> = None;
    if run.is_bowed {
        let parts = fill_lanes(batch.iter_mut().map(|string| {
            ((string.line.cells(), &string.path), string.bow.begin_block(string.period))
        }));
        lanes = parts.map(|(lane, _)| lane);
        bows = Some(BowLanes::new(simd, parts.map(|(_, bow)| bow)));
    } else {
        lanes = fill_lanes(batch.iter_mut().map(|string| (string.line.cells(), &string.path)));
    }
    let path = |lane: usize| -> &FeedbackPath { lanes[lane].1 };
    let length: usize = if RAMP { CONTROL_BLOCK } else { run.blocks * CONTROL_BLOCK };
    let mut filter: LoopFilterLanes<S> = LoopFilterLanes::off();
    filter.gather(simd, active, |n| &path(n).filter);
    let mut interpolator: Fir<S, N, RAMP> =
        Fir::new(simd, length, |n| (lanes[n].0, &path(n).old_taps, &path(n).taps));
    let output: Rows = Rows::at_ends(length, |n| (lanes[n].0, 0));

    for index in 0..length / TILE {
        let mut tile: Tile<S> = interpolator.tile(index);
        filter.process(active, &mut tile);
        if let Some(bows) = &mut bows {
            tile = bows.process_tile(index, tile);
        }
        if let Some(drive) = run.drive {
            let added: Tile<S> = gather(simd, |lane| drive[lane].as_chunks().0[index]);
            for (x, added) in tile.iter_mut().zip(added) {
                *x += added;
            }
        }
        output.write(index, tile);
    }
    if let Some(bows) = bows {
        scatter_fields::<Friction, S, _>(&bows.finish(), batch, |string| &mut string.bow.friction);
    }
    filter.scatter(active, batch, |string| &mut string.path.filter);
}

/// The same loop for one block, a sample at a time. In a crossfade two loops read the one line.
fn process_samples<S: Simd>(simd: S, batch: &mut Batch, active: u32, run: Run) {
    let last: usize = batch.len() - 1;
    let fading = batch.iter().filter(|string| string.fade_left > 0);
    let old_active: u32 = fading.fold(0, |bits, string| bits | string.outgoing.filter.active);
    vectorize!(simd, {
        let mut filter: LoopFilterLanes<S> = LoopFilterLanes::off();
        filter.gather(simd, active, |n| &batch[n.min(last)].path.filter);
        let mut old_filter: LoopFilterLanes<S> = LoopFilterLanes::off();
        old_filter.gather(simd, old_active, |n| {
            let string: &Waveguide = batch[n.min(last)];
            if string.fade_left > 0 { &string.outgoing.filter } else { &string.path.filter }
        });
        // The bows are borrowed for the whole block, and so are set apart from their strings.
        let mut bows: ArrayVec<Bow, LANES> = ArrayVec::new();
        let mut bow_lanes: Option<BowLanes<S>> = None;
        if run.is_bowed {
            bows.extend(batch.iter_mut().map(|string| std::mem::take(&mut string.bow)));
            let blocks =
                bows.iter_mut().zip(&*batch).map(|(bow, string)| bow.begin_block(string.period));
            bow_lanes = Some(BowLanes::new(simd, fill_lanes(blocks)));
        }
        for n in 0..CONTROL_BLOCK {
            let mut new: [f32x8<S>; 1] = [f32x8::splat(simd, 0.0)];
            let mut old: [f32x8<S>; 1] = new;
            for (lane, string) in batch.iter_mut().enumerate() {
                new[0][lane] = string.path.read(string.line.samples(), n);
                if string.fade_left > 0 {
                    old[0][lane] = string.outgoing.read(string.line.samples(), n);
                }
            }
            filter.process(active, &mut new);
            old_filter.process(old_active, &mut old);
            for (lane, string) in batch.iter_mut().enumerate() {
                if string.fade_left > 0 {
                    let share: f32 = string.fade_left as f32 / string.crossfade_length() as f32;
                    new[0][lane] += smoothstep(share) * (old[0][lane] - new[0][lane]);
                    string.fade_left -= 1;
                }
            }
            if let Some(bows) = &mut bow_lanes {
                new[0] = bows.process_sample(n, new[0]);
            }
            for (lane, string) in batch.iter_mut().enumerate() {
                let line: &mut [f32] = string.line.samples_mut();
                line[line.len() - CONTROL_BLOCK + n] =
                    new[0][lane] + run.drive.map_or(0.0, |drive| drive[lane][n]);
            }
        }
        filter.scatter(active, batch, |string| &mut string.path.filter);
        old_filter.scatter(old_active, batch, |string| &mut string.outgoing.filter);
        if let Some(friction) = bow_lanes.map(BowLanes::finish) {
            scatter_fields::<Friction, S, _>(&friction, &mut bows, |bow| &mut bow.friction);
            batch.iter_mut().zip(bows).for_each(|(string, bow)| string.bow = bow);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::with_simd;
    use crate::dsp::util::Random;
    use crate::dsp::waveguide::design::{Interpolation, StringParams};
    use crate::dsp::waveguide::stages::{loss_filter::Loss, partial_loss::LearnedDecays};
    use fearless_simd::Level;

    /// Eight strings that differ in every stage, driven and then ringing, in batches of `width`.
    fn play(level: Level, shift: f64, width: usize, forced: Option<Kernel>) -> Vec<Vec<f32>> {
        let plain =
            StringParams { decay_rate: 1e-4, damping: 0.6, pluck_level: 1.0, ..Default::default() };
        let learned = LearnedDecays {
            character: 1.0,
            rates: [1.0, 3.0, 0.5, 2.0, 2.0, 5.0, 9.0, 9.0, 20.0, 40.0],
        };
        let kinds = [
            (734.4, plain),
            (9.3, StringParams { damping: 0.0, ..plain }),
            (109.9, StringParams { inharmonicity: 2e-4, buzz: 0.7, ..plain }),
            (21.1, StringParams { inharmonicity: 1e-3, ..plain }),
            (1745.5, StringParams { buzz: 1.0, jawari: 0.1, ..plain }),
            (
                33.3,
                StringParams {
                    loss: Loss::Stretch,
                    interpolation: Interpolation::Thiran2,
                    ..plain
                },
            ),
            (200.8, StringParams { loss: Loss::Flat, flip_probability: 0.02, ..plain }),
            (64.0, StringParams { interpolation: Interpolation::Lagrange2, learned, ..plain }),
        ];
        let mut strings = kinds.map(|(period, params)| {
            let mut string = Waveguide::new(48_000.0);
            string.start(period, params, Random::new(1));
            string
        });
        let mut sounds = vec![Vec::new(); LANES];
        for block in 0..100 {
            let drive: Block = std::array::from_fn(|n| ((64 * block + n) as f32 * 1.7).sin());
            for (batch, kinds) in strings.chunks_mut(width).zip(kinds.chunks(width)) {
                with_simd!(level, simd => {
                    let mut kernel = Kernel::Fixed;
                    for (string, (period, _)) in batch.iter_mut().zip(kinds) {
                        string.set_period(period + shift * ((block + 1) % 2) as f64);
                        kernel = string.prepare();
                        assert!(kernel == if shift == 0.0 { Kernel::Fixed } else { Kernel::Ramped });
                    }
                    let mut batch: Vec<_> = batch.iter_mut().collect();
                    let drive = [&drive; LANES];
                    let drive = (block < 30).then_some(&drive);
                    process(simd, &mut batch, Run { kernel: forced.unwrap_or(kernel), blocks: 1, is_bowed: false, drive });
                });
            }
            for (sound, string) in sounds.iter_mut().zip(&strings) {
                sound.extend(string.history().last_chunk::<CONTROL_BLOCK>().unwrap());
            }
        }
        sounds
    }

    #[test]
    fn the_kernels_agree_and_strings_in_a_batch_ignore_each_other() {
        for level in [Level::new(), Level::baseline()] {
            for shift in [0.0, 0.3, -0.3] {
                let together = play(level, shift, LANES, None);
                let per_sample = play(level, shift, LANES, Some(Kernel::PerSample));
                assert!(together == play(level, shift, 1, None));
                assert!(per_sample == play(level, shift, 1, Some(Kernel::PerSample)));
                for (n, (a, b)) in together.iter().zip(&per_sample).enumerate() {
                    let worst = a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
                    assert!(
                        worst < 2e-5 && a[3000..].iter().any(|x| x.abs() > 1e-3),
                        "{n}, {shift}: {worst}"
                    );
                }
            }
        }
    }
}
