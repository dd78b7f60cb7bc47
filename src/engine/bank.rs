//! The voices, and who gets one.

use super::Scene;
use super::bus::Bus;
use super::event::Note;
use super::key::Key;
use super::voice::{Pairing, Voice};
use crate::dsp::pair::KINDS;
use crate::dsp::random::Random;
use crate::dsp::simd::with_simd;
use fearless_simd::{Level, Simd};

pub const MOST_VOICES: usize = 128;
/// In one block. The ends of this many notes can wait to be collected.
pub const MOST_EVENTS: usize = 16_384;

pub struct Bank {
    voices: Vec<Voice>,
    /// Indices of the voices, the sounding ones first and oldest first.
    order: [u8; MOST_VOICES],
    sounding: usize,
    pub ended: Vec<Note>,
    chance: Random,
    level: Level,
}

impl Bank {
    pub fn new(rate: f64) -> Self {
        Self {
            voices: (0..MOST_VOICES).map(|_| Voice::new(rate)).collect(),
            order: std::array::from_fn(|index| index as u8),
            sounding: 0,
            ended: Vec::with_capacity(MOST_EVENTS + MOST_VOICES),
            chance: Random::default(),
            level: Level::new(),
        }
    }

    pub fn reset(&mut self) {
        (0..self.sounding).for_each(|place| self.end(place));
        (self.sounding, self.chance) = (0, Random::default());
    }

    pub fn is_empty(&self) -> bool {
        self.sounding == 0
    }

    /// Oldest first.
    pub fn sounding(&self) -> impl DoubleEndedIterator<Item = &Voice> {
        self.order[..self.sounding].iter().map(|&index| &self.voices[usize::from(index)])
    }

    fn voice(&mut self, place: usize) -> &mut Voice {
        &mut self.voices[usize::from(self.order[place])]
    }

    /// Has every voice look at the patch and its channel again.
    pub fn reconsider(&mut self) {
        self.each(|_| true, |_| {});
    }

    /// The same for a change that can wait a few milliseconds.
    pub fn reconsider_soon(&mut self) {
        (0..self.sounding).for_each(|place| self.voice(place).reconsider_soon());
    }

    /// Acts on the chosen voices, which then look at everything again.
    pub fn each(&mut self, chosen: impl Fn(&Voice) -> bool, mut action: impl FnMut(&mut Voice)) {
        for place in 0..self.sounding {
            let voice: &mut Voice = self.voice(place);
            if chosen(voice) {
                action(voice);
                voice.reconsider();
            }
        }
    }

    pub fn pluck(&mut self, key: Key, most: usize, bus: &mut Bus) -> &mut Voice {
        self.limit(most.clamp(1, MOST_VOICES) - 1, bus);
        let whim: Random = self.chance.fork();
        self.sounding += 1;
        let voice: &mut Voice = self.voice(self.sounding - 1);
        voice.key_down(key, whim);
        voice
    }

    /// Hands the newest of the chosen voices to `key`, over `glide` samples, if there is one.
    pub fn slide(&mut self, chosen: impl Fn(&Voice) -> bool, key: Key, glide: f64) -> bool {
        let Some(place) =
            (0..self.sounding).rfind(|&place| chosen(&self.voices[usize::from(self.order[place])]))
        else {
            return false;
        };
        self.end(place);
        let voice: &mut Voice = self.voice(place);
        voice.glide.start(voice.key.pitch - key.pitch, glide);
        voice.key = key;
        voice.reconsider();
        true
    }

    /// Fades out and frees the chosen voices. An id that lives on in `heir` does not end.
    pub fn stop(&mut self, bus: &mut Bus, heir: Option<Note>, chosen: impl Fn(&Voice) -> bool) {
        for place in (0..self.sounding).rev() {
            let voice: &mut Voice = self.voice(place);
            if chosen(voice) {
                voice.key.reported |= heir == Some(voice.key.note);
                self.free(place, bus);
            }
        }
    }

    /// Notes down, for the host, that a note with an id has ended.
    pub fn report(&mut self, note: Note) {
        if note.id.is_some() && self.ended.len() < MOST_EVENTS + MOST_VOICES {
            self.ended.push(note);
        }
    }

    fn end(&mut self, place: usize) {
        let Key { note, reported, .. } = self.voice(place).key;
        if !reported {
            self.report(note);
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
        self.end(place);
        self.order[place..self.sounding].rotate_left(1);
        self.sounding -= 1;
    }

    /// Fills the next `length` samples of the bus.
    pub(super) fn render(&mut self, length: usize, scene: &Scene, bus: &mut Bus) {
        with_simd!(self.level, simd => self.render_with(simd, length, scene, bus));
        if self.sounding().any(Voice::is_spent) {
            self.stop(bus, None, Voice::is_spent);
        }
    }

    #[inline(always)]
    fn render_with<S: Simd>(&mut self, simd: S, length: usize, scene: &Scene, bus: &mut Bus) {
        // For each kind, a voice that waits for a partner.
        let mut waiting: [Option<(usize, Pairing)>; KINDS] = [None; KINDS];
        for index in self.order[..self.sounding].iter().map(|&index| usize::from(index)) {
            let Some(pairing) = self.voices[index].pairing(length) else {
                self.voices[index].render(simd, length, scene, bus);
                continue;
            };
            let Some((other, its_pairing)) = waiting[pairing.kind].replace((index, pairing)) else {
                continue;
            };
            if its_pairing != pairing {
                self.voices[other].render(simd, length, scene, bus);
            } else if let Ok(pair) = self.voices.get_disjoint_mut([other, index]) {
                Voice::render_pair(simd, pair, pairing, length, bus);
                waiting[pairing.kind] = None;
            }
        }
        for (left_over, _) in waiting.into_iter().flatten() {
            self.voices[left_over].render(simd, length, scene, bus);
        }
    }
}
