//! The voices, and who gets one.

use super::Scene;
use super::bus::Bus;
use super::event::{Address, Note};
use super::voice::Voice;
use crate::dsp::random::Random;
use crate::dsp::simd::with_simd;
use fearless_simd::{Level, Simd};

pub const MOST_VOICES: usize = 128;

pub struct Bank {
    voices: Vec<Voice>,
    /// Indices of the voices, the sounding ones first and oldest first.
    order: [u8; MOST_VOICES],
    sounding: usize,
    chance: Random,
    level: Level,
}

impl Bank {
    pub fn new(rate: f64) -> Self {
        Self {
            voices: (0..MOST_VOICES).map(|_| Voice::new(rate)).collect(),
            order: std::array::from_fn(|index| index as u8),
            sounding: 0,
            chance: Random::default(),
            level: Level::new(),
        }
    }

    pub fn reset(&mut self) {
        (self.sounding, self.chance) = (0, Random::default());
    }

    pub fn is_empty(&self) -> bool {
        self.sounding == 0
    }

    fn voice(&mut self, place: usize) -> &mut Voice {
        &mut self.voices[usize::from(self.order[place])]
    }

    /// Has every voice look at the patch and its channel again.
    pub fn reconsider(&mut self) {
        (0..self.sounding).for_each(|place| self.voice(place).reconsider());
    }

    pub fn pluck(&mut self, note: Note, velocity: f32, most: usize, bus: &mut Bus) {
        self.limit(most.clamp(1, MOST_VOICES) - 1, bus);
        let whim: Random = self.chance.fork();
        self.voice(self.sounding).key_down(note, velocity, whim);
        self.sounding += 1;
    }

    pub fn each(&mut self, address: Address, action: impl Fn(&mut Voice)) {
        for place in 0..self.sounding {
            let voice: &mut Voice = self.voice(place);
            if address.matches(voice.note) {
                action(voice);
            }
        }
    }

    /// Fades out and frees the chosen voices.
    pub fn stop(&mut self, bus: &mut Bus, chosen: impl Fn(&Voice) -> bool) {
        for place in (0..self.sounding).rev() {
            if chosen(self.voice(place)) {
                self.free(place, bus);
            }
        }
    }

    /// Steals the least audible voices until at most `count` sound.
    pub fn limit(&mut self, count: usize, bus: &mut Bus) {
        while self.sounding > count {
            let loudness =
                |place: usize| -> f32 { self.voices[usize::from(self.order[place])].loudness() };
            let quietest: Option<usize> =
                (0..self.sounding).min_by(|&a, &b| loudness(a).total_cmp(&loudness(b)));
            self.free(quietest.unwrap_or(0), bus);
        }
    }

    fn free(&mut self, place: usize, bus: &mut Bus) {
        with_simd!(self.level, simd => self.voice(place).fade_out(simd, bus));
        self.order[place..self.sounding].rotate_left(1);
        self.sounding -= 1;
    }

    /// Fills the next `length` samples of the bus.
    pub(super) fn render(&mut self, length: usize, scene: &Scene, bus: &mut Bus) {
        let any_spent: bool =
            with_simd!(self.level, simd => self.render_with(simd, length, scene, bus));
        if any_spent {
            self.stop(bus, Voice::is_spent);
        }
    }

    #[inline(always)]
    fn render_with<S: Simd>(
        &mut self,
        simd: S,
        length: usize,
        scene: &Scene,
        bus: &mut Bus,
    ) -> bool {
        let mut any_spent: bool = false;
        for place in 0..self.sounding {
            let voice: &mut Voice = self.voice(place);
            voice.render(simd, length, scene, bus);
            any_spent |= voice.is_spent();
        }
        any_spent
    }
}
