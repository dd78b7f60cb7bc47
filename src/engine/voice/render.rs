//! The paths by which a voice's chunks reach the bus.

use super::Voice;
use crate::dsp::smooth::ease;
use crate::dsp::{CHUNK, Chunk, pitch_to_hz};
use crate::engine::Scene;
use crate::engine::bus::{Bus, fade_chunks};
use crate::engine::strand::Strand;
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
    /// One string rings, and nothing moves. It may run together with others of its kind.
    Still(Option<u8>),
}

/// Two voices that agree in this can be rendered together.
#[derive(Clone, Copy, PartialEq)]
pub struct Pairing {
    pub kind: usize,
    chunks: usize,
}

impl Voice {
    /// Makes sure that the next `length` samples are on the bus, and moves on by as many.
    #[inline(never)]
    pub(in crate::engine) fn render<S: Simd>(
        &mut self,
        simd: S,
        length: usize,
        scene: &Scene,
        bus: &mut Bus,
    ) {
        if let Some(whim) = self.pending {
            self.waited += self.wait.min(length);
            if self.wait >= length {
                self.wait -= length;
                return;
            }
            (self.pending, self.ahead) = (None, self.wait);
            self.pluck(simd, whim, scene);
        }
        while self.ahead < length && !self.spent {
            let chunks: usize = match self.gait {
                _ if self.age >= self.due => self.steer(simd, scene, bus),
                Gait::Steered => self.steer(simd, scene, bus),
                Gait::Calm => self.ring(simd, self.free_chunks(length), bus),
                Gait::Still(_) => self.coast(simd, self.free_chunks(length), bus),
            };
            self.pass(simd, chunks, bus);
        }
        self.ahead = self.ahead.saturating_sub(length);
    }

    /// The chunks towards `length` that can be rendered before the voice has to be looked at.
    #[inline(always)]
    fn free_chunks(&self, length: usize) -> usize {
        let allowed: u64 =
            self.due.saturating_sub(self.age).min(CHUNKS_PER_CHECK - self.age % CHUNKS_PER_CHECK);
        length.saturating_sub(self.ahead).div_ceil(CHUNK).min(allowed as usize)
    }

    /// Takes note of chunks that have been put on the bus.
    #[inline(always)]
    fn pass<S: Simd>(&mut self, simd: S, chunks: usize, bus: &mut Bus) {
        (self.ahead, self.age) = (self.ahead + chunks * CHUNK, self.age + chunks as u64);
        if self.age.is_multiple_of(CHUNKS_PER_CHECK) {
            self.check(simd, bus);
        }
    }

    /// If it can cover `length` together with another still voice.
    #[inline(always)]
    pub fn pairing(&self, length: usize) -> Option<Pairing> {
        let Gait::Still(Some(kind)) = self.gait else { return None };
        let chunks: usize = self.free_chunks(length);
        (chunks > 0 && self.ahead + chunks * CHUNK >= length)
            .then_some(Pairing { kind: kind.into(), chunks })
    }

    /// As `render`, for two voices with the same `pairing`.
    #[inline(always)]
    pub fn render_pair<S: Simd>(
        simd: S,
        [a, b]: [&mut Self; 2],
        Pairing { kind, chunks }: Pairing,
        length: usize,
        bus: &mut Bus,
    ) {
        Strand::coast_pair(
            simd,
            kind,
            [&mut a.strands[0], &mut b.strands[0]],
            chunks,
            [a.ahead, b.ahead],
            bus,
        );
        for voice in [a, b] {
            voice.pass(simd, chunks, bus);
            voice.ahead -= length;
        }
    }

    #[inline(never)]
    fn coast<S: Simd>(&mut self, simd: S, chunks: usize, bus: &mut Bus) -> usize {
        simd.vectorize(
            #[inline(always)]
            || self.strands[0].coast(simd, chunks, self.ahead, bus),
        );
        chunks
    }

    #[inline(never)]
    fn ring<S: Simd>(&mut self, simd: S, chunks: usize, bus: &mut Bus) -> usize {
        simd.vectorize(
            #[inline(always)]
            || {
                for chunk in 0..chunks {
                    self.vibrato.step(self.pace);
                    for strand in self.strands.iter_mut().filter(|strand| strand.sounding) {
                        strand.sway(self.pace, self.vibrato.offset);
                        strand.ring(simd, self.ahead + chunk * CHUNK, bus);
                    }
                }
            },
        );
        chunks
    }

    /// Renders a chunk in which anything may change.
    #[inline(never)]
    fn steer<S: Simd>(&mut self, simd: S, scene: &Scene, bus: &mut Bus) -> usize {
        if self.age >= self.due {
            self.take_aim(scene);
        }
        if self.moving {
            self.follow_aim();
        }
        self.vibrato.step(self.pace);
        self.swell = (self.swell + self.aim.swell_step).min(1.0);
        self.render_chunk(simd, self.gains(), scene.side_chain.chunk(self.ahead), bus);
        self.choose_gait();
        1
    }

    fn choose_gait(&mut self) {
        let [first, twin] = &self.strands;
        let is_calm: bool = !self.moving
            && self.swell == 1.0
            && self.tone_gain() == 0.0
            && self.tone_gains == [0.0; 2]
            && self.strands.iter().all(|strand| !strand.sounding || strand.is_calm());
        self.gait = match is_calm {
            false => Gait::Steered,
            true if first.sounding
                && !twin.sounding
                && !self.vibrato.is_on()
                && first.is_still() =>
            {
                Gait::Still(first.kind().map(|kind| kind as u8))
            }
            true => Gait::Calm,
        };
    }

    #[inline(never)]
    fn check<S: Simd>(&mut self, simd: S, bus: &mut Bus) {
        // Rounding can keep a loop that holds an offset from ever falling silent by itself.
        let damper: f32 = std::mem::replace(&mut self.damper, self.aim.damper).max(self.aim.damper);
        self.allowance *= damper.powi(CHUNKS_PER_CHECK as i32);
        if self.aim.strands[0].feed.open {
            self.allowance = 1.0;
        } else if self.loudness().min(self.allowance) < SILENCE {
            self.fade_out(simd, bus);
        }
        if self.gait == Gait::Calm {
            self.choose_gait();
        }
    }

    /// Puts the voice's last milliseconds on the bus.
    #[inline(never)]
    pub fn fade_out<S: Simd>(&mut self, simd: S, bus: &mut Bus) {
        let (chunks, gains): (usize, [f32; 2]) = (fade_chunks(self.rate), self.gains());
        if self.pending.take().is_none() && !self.spent {
            for left in (0..chunks).rev().map(|left| ease(left as f32 / chunks as f32)) {
                self.render_chunk(simd, [gains[0] * left, gains[1] * left], None, bus);
                self.ahead += CHUNK;
            }
        }
        self.spent = true;
    }

    /// Compiled once for each instruction set, however many call it.
    #[inline(never)]
    fn render_chunk<S: Simd>(
        &mut self,
        simd: S,
        gains: [f32; 2],
        input: Option<&Chunk>,
        bus: &mut Bus,
    ) {
        simd.vectorize(
            #[inline(always)]
            || self.add_sources(simd, gains, input, bus),
        );
    }

    #[inline(always)]
    fn add_sources<S: Simd>(
        &mut self,
        simd: S,
        gains: [f32; 2],
        input: Option<&Chunk>,
        bus: &mut Bus,
    ) {
        for strand in &mut self.strands {
            if strand.sounding {
                strand.sway(self.pace, self.vibrato.offset);
                strand.render(simd, self.pace, gains, input, self.ahead, bus);
            }
        }
        if self.tone_level.value > 0.0 || self.tone_gains != [0.0; 2] {
            self.tone_undamped = if self.tone_undamped > SILENCE {
                self.tone_undamped * self.aim.damper
            } else {
                0.0
            };

            let pitch: f64 = self.aim.strands[0].pitch + self.glide.offset + self.vibrato.offset;
            let tone: Chunk = self.tone.render(self.rate / pitch_to_hz(pitch));
            let gains: [f32; 2] = gains.map(|gain| gain * self.tone_gain());
            bus.add(simd, self.ahead, &tone, self.tone_gains, gains);
            self.tone_gains = gains;
        }
    }
}
