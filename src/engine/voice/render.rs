//! The paths by which a voice's chunks reach the bus.

use super::Voice;
use crate::dsp::mix::vectors;
use crate::dsp::string::Turn;
use crate::dsp::{CHUNK, Chunk, pitch_to_hz};
use crate::engine::Scene;
use crate::engine::bus::Bus;
use crate::engine::strand::{Strand, Strands};
use fearless_simd::Simd;

/// A voice below −110 dBFS is spent.
const SILENCE: f32 = 3e-6;

const CHUNKS_PER_CHECK: u64 = 32;

/// The less that moves, the shorter the path that a chunk takes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Gait {
    Steered,
    /// Only vibrato and tension move.
    Calm,
    /// Nothing moves.
    Still,
}

impl Voice {
    /// Leaves its strands with `ensemble` for some chunks towards `length` samples from now, and
    /// returns true if it will need more.
    #[inline(always)]
    pub(in crate::engine) fn advance<'a, S: Simd>(
        &'a mut self,
        simd: S,
        length: usize,
        scene: &Scene,
        ensemble: &mut Strands<'a>,
        bus: &mut Bus,
    ) -> bool {
        if self.ahead >= length {
            return false;
        }
        let mut chunks: usize = (length - self.ahead).div_ceil(CHUNK);
        if chunks > self.free {
            self.review();
            match self.gait {
                _ if self.spent => return false,
                _ if self.age >= self.due => return self.steer(simd, length, scene, ensemble, bus),
                Gait::Steered => return self.steer(simd, length, scene, ensemble, bus),
                Gait::Calm => return self.ring(simd, length, ensemble, bus),
                Gait::Still => {
                    self.free = (self.due - self.age)
                        .min(CHUNKS_PER_CHECK - self.age % CHUNKS_PER_CHECK)
                        as usize;
                    chunks = chunks.min(self.free);
                }
            }
        }
        self.free -= chunks;
        let (ahead, needs_more): (usize, bool) = (self.ahead, self.pass(chunks) < length);
        let [first, twin] = &mut self.strands;
        if self.sounding[0] {
            first.coast(simd, chunks, ahead, ensemble, bus);
        }
        if self.sounding[1] {
            twin.coast(simd, chunks, ahead, ensemble, bus);
        }
        needs_more
    }

    /// Moves on by `length` samples, all of which are on the bus.
    #[inline(always)]
    pub fn move_on(&mut self, length: usize) {
        self.ahead = self.ahead.saturating_sub(length);
    }

    /// Takes note of chunks that are on their way to the bus, and returns how far they reach.
    #[inline(always)]
    fn pass(&mut self, chunks: usize) -> usize {
        (self.ahead, self.age) = (self.ahead + chunks * CHUNK, self.age + chunks as u64);
        self.is_unreviewed = self.age.is_multiple_of(CHUNKS_PER_CHECK);
        self.ahead
    }

    #[inline(always)]
    fn ring<'a, S: Simd>(
        &'a mut self,
        simd: S,
        length: usize,
        ensemble: &mut Strands<'a>,
        bus: &mut Bus,
    ) -> bool {
        let (ahead, needs_more): (usize, bool) = (self.ahead, self.pass(1) < length);
        self.vibrato.step(self.pace);
        let [first, twin] = &mut self.strands;
        if self.sounding[0] {
            first.sway(self.pace, self.vibrato.offset);
            first.ring(simd, ahead, ensemble, bus);
        }
        if self.sounding[1] {
            twin.sway(self.pace, self.vibrato.offset);
            twin.ring(simd, ahead, ensemble, bus);
        }
        needs_more
    }

    /// A chunk in which anything may change.
    #[inline(never)]
    fn steer<'a, S: Simd>(
        &'a mut self,
        simd: S,
        length: usize,
        scene: &Scene,
        ensemble: &mut Strands<'a>,
        bus: &mut Bus,
    ) -> bool {
        if let Some(whim) = self.pending {
            self.waited += self.wait.min(length);
            if self.wait >= length {
                (self.wait, self.ahead) = (self.wait - length, length);
                return false;
            }
            (self.pending, self.ahead) = (None, self.wait);
            self.pluck(simd, whim, scene);
        }
        if self.age >= self.due {
            self.take_aim(scene);
        }
        if self.moving {
            self.follow_aim();
        }
        self.vibrato.step(self.pace);
        (self.swell, self.gait) = ((self.swell + self.aim.swell_step).min(1.0), Gait::Steered);
        let (ahead, needs_more): (usize, bool) = (self.ahead, self.pass(1) < length);
        self.is_unreviewed = true;
        self.add_sources(simd, ahead, self.gains(), scene.side_chain.chunk(ahead), ensemble, bus);
        needs_more
    }

    /// Looks at what the latest chunks have left, if that is due.
    #[inline(always)]
    pub fn review(&mut self) {
        if self.is_unreviewed {
            self.is_unreviewed = false;
            self.choose_gait();
            if self.age.is_multiple_of(CHUNKS_PER_CHECK) {
                self.check();
            }
        }
    }

    #[inline(never)]
    fn choose_gait(&mut self) {
        self.strands.iter_mut().for_each(Strand::drop_if_gone);
        let sounding = || self.strands.iter().filter(|strand| strand.sounding);
        let is_calm: bool = !self.moving
            && self.swell == 1.0
            && self.tone_gain() == 0.0
            && self.tone_gains == [0.0; 2]
            && sounding().all(Strand::is_calm);
        let was: Gait = self.gait;
        self.gait = match is_calm {
            false => Gait::Steered,
            true if !self.vibrato.is_on() && sounding().all(Strand::is_still) => Gait::Still,
            true => Gait::Calm,
        };
        if is_calm && was != self.gait {
            self.strands.iter_mut().for_each(Strand::settle);
        }
        self.sounding = self.strands.each_ref().map(|strand| strand.sounding);
    }

    #[inline(never)]
    fn check(&mut self) {
        // Rounding can keep a loop that holds an offset from ever falling silent by itself.
        let damper: f32 = std::mem::replace(&mut self.damper, self.aim.damper).max(self.aim.damper);
        self.allowance *= damper.powi(CHUNKS_PER_CHECK as i32);
        if self.aim.strands[0].feed.open {
            self.allowance = 1.0;
        } else if self.loudness().min(self.allowance) < SILENCE {
            self.spent = true;
        }
    }

    /// A chunk of a voice that has been stopped, which ends with `share` of its level.
    #[inline(always)]
    pub fn fade<'a, S: Simd>(
        &'a mut self,
        simd: S,
        share: f32,
        ensemble: &mut Strands<'a>,
        bus: &mut Bus,
    ) {
        if !self.is_pending() {
            let ahead: usize = self.ahead;
            self.ahead += CHUNK;
            self.add_sources(
                simd,
                ahead,
                self.gains().map(|gain| gain * share),
                None,
                ensemble,
                bus,
            );
        }
    }

    /// Compiled once for each instruction set, however many call it.
    #[inline(never)]
    fn add_sources<'a, S: Simd>(
        &'a mut self,
        simd: S,
        ahead: usize,
        gains: [f32; 2],
        input: Option<&Chunk>,
        ensemble: &mut Strands<'a>,
        bus: &mut Bus,
    ) {
        simd.vectorize(
            #[inline(always)]
            move || {
                if self.tone_level.value > 0.0 || self.tone_gains != [0.0; 2] {
                    self.add_tone(simd, ahead, gains, bus);
                }
                for strand in self.strands.iter_mut().filter(|strand| strand.sounding) {
                    strand.sway(self.pace, self.vibrato.offset);
                    let turn: Turn = strand.steer(simd, self.pace, gains, input, ahead);
                    ensemble.add(simd, strand, turn, bus);
                }
            },
        );
    }

    #[inline(always)]
    fn add_tone<S: Simd>(&mut self, simd: S, ahead: usize, gains: [f32; 2], bus: &mut Bus) {
        self.tone_undamped =
            if self.tone_undamped > SILENCE { self.tone_undamped * self.aim.damper } else { 0.0 };
        let pitch: f64 = self.aim.strands[0].pitch + self.glide.offset + self.vibrato.offset;
        let tone: Chunk = self.tone.render(self.rate / pitch_to_hz(pitch));
        let gains: [f32; 2] = gains.map(|gain| gain * self.tone_gain());
        bus.add(simd, ahead, &vectors(simd, &tone), self.tone_gains, gains);
        self.tone_gains = gains;
    }
}
