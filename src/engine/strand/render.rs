//! The paths by which a strand's chunks reach the bus: `render` for anything, `ring` while it is
//! calm, and `coast` while it is still.

use super::Strand;
use crate::dsp::{CHUNK, Chunk, pair};
use crate::engine::bus::Bus;
use fearless_simd::Simd;

/// A strand this far below its pluck is dropped, before its samples turn denormal.
const GONE: f32 = 1e-7;

impl Strand {
    /// True if `ring` does the same as `render`, until the aim or the voice's gains change.
    pub fn is_calm(&self) -> bool {
        !self.moving
            && self.aim.release == 1.0
            && self.excitation.is_over()
            && self.feed.is_over(&self.aim.feed)
    }

    /// True if, for a calm strand without vibrato, `coast` does the same too.
    pub fn is_still(&self) -> bool {
        self.stretch == 0.0 && self.string.is_settled() && self.pickup.is_off()
    }

    pub fn kind(&self) -> Option<usize> {
        self.string.kind()
    }

    #[inline(always)]
    pub fn coast<S: Simd>(&mut self, simd: S, chunks: usize, ahead: usize, bus: &mut Bus) {
        self.string.coast(simd, chunks);
        bus.add_steady(simd, ahead, self.string.chunks(chunks), self.gains);
        self.swing.watch_all(simd, self.string.chunks(chunks), self.string.period());
    }

    /// The same for two strands of one kind.
    #[inline(always)]
    pub fn coast_pair<S: Simd>(
        simd: S,
        kind: usize,
        pair: [&mut Self; 2],
        chunks: usize,
        aheads: [usize; 2],
        bus: &mut Bus,
    ) {
        let [a, b] = pair;
        // Notes struck together in the middle share their place on the bus.
        let is_shared: bool =
            aheads[0] == aheads[1] && a.gains[0] == a.gains[1] && b.gains[0] == b.gains[1];
        let mix =
            is_shared.then(|| (bus.middle(aheads[0], chunks * CHUNK), [a.gains[0], b.gains[0]]));
        pair::run(
            simd,
            kind,
            [a.string.runner(chunks), b.string.runner(chunks)],
            chunks * CHUNK,
            mix,
        );
        for (strand, ahead) in [(a, aheads[0]), (b, aheads[1])] {
            if !is_shared {
                bus.add_steady(simd, ahead, strand.string.chunks(chunks), strand.gains);
            }
            strand.swing.watch_all(simd, strand.string.chunks(chunks), strand.string.period());
        }
    }

    /// Adds the last chunk to the bus as the pickup hears it, with `gains` from and to. The pickup's
    /// place follows a string that is `changing`.
    #[inline(always)]
    fn sound<S: Simd>(
        &mut self,
        simd: S,
        changing: bool,
        gains: [[f32; 2]; 2],
        ahead: usize,
        bus: &mut Bus,
    ) {
        if changing && (self.aim.pickup > 0.0 || !self.pickup.is_off()) {
            self.place_pickup(simd);
        }
        if self.pickup.is_off() {
            return bus.add(simd, ahead, self.string.chunk(), gains[0], gains[1]);
        }
        let mut heard: Chunk = [0.0; CHUNK];
        self.pickup.listen(simd, self.string.past_cells(), &mut heard);
        bus.add(simd, ahead, &heard, gains[0], gains[1]);
    }

    /// Adds a chunk of a calm strand to the bus.
    #[inline(always)]
    pub fn ring<S: Simd>(&mut self, simd: S, ahead: usize, bus: &mut Bus) {
        let changing: bool = !self.string.is_settled();
        self.string.render(simd, None);
        self.swing.watch(simd, self.string.chunk(), self.string.period());
        self.sounding = self.swing.amplitude * self.undamped > GONE;
        self.sound(simd, changing, [self.gains; 2], ahead, bus);
    }

    /// Adds a chunk to the bus, `ahead` samples from now, on the way to the voice's new `gains`.
    #[inline(always)]
    pub fn render<S: Simd>(
        &mut self,
        simd: S,
        pace: f64,
        gains: [f32; 2],
        input: Option<&Chunk>,
        ahead: usize,
        bus: &mut Bus,
    ) {
        let changing: bool = std::mem::take(&mut self.moved) || !self.string.is_settled();
        let (plucking, fed): (bool, bool) =
            (!self.excitation.is_over(), !self.feed.is_over(&self.aim.feed));
        let mut scratch: Chunk = [0.0; CHUNK];
        if plucking {
            self.excitation.render(&mut scratch);
        }
        if fed {
            self.feed.drive(
                &self.aim.feed,
                &self.string,
                self.swing.amplitude,
                input,
                pace,
                &mut scratch,
            );
            self.swing.wake();
        }
        self.string.render(simd, (plucking || fed).then_some(&scratch));
        if !plucking {
            self.swing.watch(simd, self.string.chunk(), self.string.period());
        }
        self.undamped *= self.aim.release;
        let gains: [f32; 2] = gains.map(|gain| gain * self.gain * self.undamped);
        let before: [f32; 2] = std::mem::replace(&mut self.gains, gains);
        self.sound(simd, changing, [before, gains], ahead, bus);
        self.sounding = (self.moving || self.aim.gain > 0.0)
            && (self.aim.feed.open || self.swing.amplitude * self.undamped > GONE);
    }
}
