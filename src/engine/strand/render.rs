//! The paths by which a strand's chunks reach the bus: `steer` for anything, `ring` while it is
//! calm, and `coast` while it is still. Each prepares the string for an ensemble.

use super::Strand;
use crate::dsp::ensemble::{Ensemble, Member};
use crate::dsp::mix::{Vectors, vectors};
use crate::dsp::string::{StringLoop, Turn};
use crate::dsp::{CHUNK, Chunk};
use crate::engine::bus::Bus;
use fearless_simd::Simd;

/// A strand this far below its pluck is dropped, before its samples turn denormal.
const GONE: f32 = 1e-7;

pub type Strands<'a> = Ensemble<'a, Strand>;

/// How the chunks that are being rendered go onto the bus.
#[derive(Clone, Copy, Default)]
pub struct Cue {
    /// Samples from now.
    ahead: usize,
    /// The gains that they start with.
    gains: [f32; 2],
    moves_pickup: bool,
    /// In the middle, with gains and a pickup that stay.
    is_simple: bool,
    is_plucked: bool,
}

impl Strand {
    /// True if `ring` does the same as `steer`, until the aim or the voice's gains change.
    pub fn is_calm(&self) -> bool {
        !self.moving
            && self.aim.release == 1.0
            && self.excitation.is_over()
            && self.feed.is_over(&self.aim.feed)
    }

    /// True if, for a calm strand without vibrato, `coast` does the same too.
    pub fn is_still(&self) -> bool {
        self.stretch == 0.0 && self.string.is_settled()
    }

    pub fn drop_if_gone(&mut self) {
        self.sounding &= (self.moving || self.aim.gain > 0.0)
            && (self.aim.feed.open || self.swing.amplitude * self.undamped > GONE);
    }

    /// Follows the string's preparation. The pickup moves if it `must`, or to keep its place.
    #[inline(always)]
    fn cue(&mut self, ahead: usize, gains: [f32; 2], must: bool, is_plucked: bool) {
        let moves_pickup: bool = (!self.pickup.is_off() || self.aim.pickup > 0.0)
            && (must || !self.pickup.is_near(self.pickup_delay()));
        let is_simple: bool = !moves_pickup && gains == self.gains && gains[0] == gains[1];
        self.cue = Cue {
            ahead,
            gains: std::mem::replace(&mut self.gains, gains),
            moves_pickup,
            is_simple,
            is_plucked,
        };
    }

    /// Comes before a run of `ring` or `coast`.
    pub fn settle(&mut self) {
        self.cue(0, self.gains, false, false);
        self.string.settle();
    }

    #[inline(always)]
    pub fn coast<'a, S: Simd>(
        &'a mut self,
        simd: S,
        chunks: usize,
        ahead: usize,
        ensemble: &mut Strands<'a>,
        bus: &mut Bus,
    ) {
        self.cue.ahead = ahead;
        let turn: Turn = self.string.coast(chunks);
        ensemble.add(simd, self, turn, bus);
    }

    #[inline(always)]
    pub fn ring<'a, S: Simd>(
        &'a mut self,
        simd: S,
        ahead: usize,
        ensemble: &mut Strands<'a>,
        bus: &mut Bus,
    ) {
        let turn: Turn = self.string.prepare(simd, None);
        if self.pickup.is_off() {
            self.cue.ahead = ahead
        } else {
            self.cue(ahead, self.gains, false, false)
        }
        ensemble.add(simd, self, turn, bus);
    }

    /// A chunk on the way to the voice's new `gains`.
    #[inline(always)]
    pub fn steer<S: Simd>(
        &mut self,
        simd: S,
        pace: f64,
        gains: [f32; 2],
        input: Option<&Chunk>,
        ahead: usize,
    ) -> Turn {
        let moved: bool = std::mem::take(&mut self.moved);
        let (is_plucked, is_fed): (bool, bool) =
            (!self.excitation.is_over(), !self.feed.is_over(&self.aim.feed));
        let mut drive: Chunk = [0.0; CHUNK];
        if is_plucked {
            self.excitation.render(&mut drive);
        }
        if is_fed {
            let swing: f32 = self.swing.amplitude;
            self.feed.drive(&self.aim.feed, &self.string, swing, input, pace, &mut drive);
            self.swing.wake();
        }
        self.undamped *= self.aim.release;
        let turn: Turn = self.string.prepare(simd, (is_plucked || is_fed).then_some(&drive));
        self.cue(ahead, gains.map(|gain| gain * self.gain * self.undamped), moved, is_plucked);
        turn
    }
}

impl Member for Strand {
    type Target = Bus;

    #[inline(always)]
    fn string(&mut self) -> &mut StringLoop {
        &mut self.string
    }

    #[inline(never)]
    fn sound<S: Simd>(simd: S, strands: &mut [&mut Self], chunks: usize, bus: &mut Bus) {
        simd.vectorize(
            #[inline(always)]
            || {
                for strand in strands.iter_mut().filter(|strand| !strand.cue.is_plucked) {
                    strand.swing.watch_all(simd, &strand.string, chunks);
                }
                for run in strands.chunk_by_mut(|a, b| {
                    a.cue.is_simple & b.cue.is_simple & (a.cue.ahead == b.cue.ahead)
                }) {
                    match run {
                        [strand] if !strand.cue.is_simple => strand.add_to(simd, chunks, bus),
                        _ => add_together(simd, run, chunks, bus),
                    }
                }
            },
        );
    }
}

/// Sums simple strands that share their place on the bus before it adds them there.
#[inline(always)]
fn add_together<S: Simd>(simd: S, strands: &[&mut Strand], chunks: usize, bus: &mut Bus) {
    for chunk in 0..chunks {
        let mut sums: Vectors<S> = vectors(simd, &[0.0; CHUNK]);
        for strand in strands {
            strand.pickup.add(
                simd,
                strand.string.past_until(chunks - 1 - chunk),
                strand.gains[0],
                &mut sums,
            );
        }
        bus.add(simd, strands[0].cue.ahead + chunk * CHUNK, &sums, [1.0; 2], [1.0; 2]);
    }
}

impl Strand {
    /// Adds the last chunks to the bus, as the pickup hears them.
    #[inline(always)]
    fn add_to<S: Simd>(&mut self, simd: S, chunks: usize, bus: &mut Bus) {
        let Cue { ahead, gains, moves_pickup, .. } = self.cue;
        if moves_pickup {
            self.place_pickup(simd);
        }
        for chunk in 0..chunks {
            let heard: Vectors<S> =
                self.pickup.listen(simd, self.string.past_until(chunks - 1 - chunk));
            bus.add(simd, ahead + chunk * CHUNK, &heard, gains, self.gains);
        }
    }
}
