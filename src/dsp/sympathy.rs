//! Twelve open strings that ring along with whatever is played.

use super::design::Material;
use super::ensemble::{Ensemble, Member};
use super::mix::{self, Swing, vectors};
use super::random::Random;
use super::simd::with_simd;
use super::smooth::{self, Smooth};
use super::string::{StringLoop, Turn};
use super::{CHUNK, Chunk, NEPERS_60_DB, hz_to_pitch, pitch_to_hz};
use fearless_simd::{Level, Simd};

pub const OPEN_STRINGS: usize = 12;
/// A shorter loop would hold an offset for ever, so a string tuned that high goes down by octaves.
const SHORTEST_OPEN_PERIOD: f64 = 16.0;
const DECAY_S: f64 = 6.0;
const WAKE_S: f64 = 0.002;
const DAMPING: f64 = 0.25;
/// The share of the sound that enters each string. A long note in tune with one raises it to
/// about half its own level.
const COUPLING: f32 = 0.008;
/// −110 dBFS.
const SILENCE: f32 = 3e-6;

struct OpenString {
    string: StringLoop,
    pitch: Smooth,
    swing: Swing,
    /// Left or right of the middle.
    side: usize,
}

impl Member for OpenString {
    type Target = [Chunk; 2];

    #[inline(always)]
    fn string(&mut self) -> &mut StringLoop {
        &mut self.string
    }

    #[inline(always)]
    fn sound<S: Simd>(simd: S, members: &mut [&mut Self], _: usize, sides: &mut [Chunk; 2]) {
        for Self { string, swing, side, .. } in members {
            swing.watch_all(simd, string, 1);
            mix::add(simd, &vectors(simd, string.chunk()), 1.0, 1.0, &mut sides[*side]);
        }
    }
}

pub struct Sympathy {
    rate: f64,
    level: Level,
    strings: Vec<OpenString>,
    pitches: [f64; OPEN_STRINGS],
    amount: f64,
    gain: Smooth,
    ringing: bool,
    /// Fading out, to start again from rest.
    hushed: bool,
    /// The strings answer a chunk late, which is no more than the way across a soundboard.
    heard: Chunk,
    answer: [Chunk; 2],
    at: usize,
    /// Rises to 1 as the strings wake, which may be in the middle of a note.
    awake: f32,
}

impl Sympathy {
    pub fn new(rate: f64) -> Self {
        Self {
            rate,
            level: Level::new(),
            strings: (0..OPEN_STRINGS)
                .map(|n| OpenString {
                    string: StringLoop::new(rate),
                    pitch: Smooth::default(),
                    swing: Swing::default(),
                    side: n % 2,
                })
                .collect(),
            pitches: [0.0; OPEN_STRINGS],
            amount: 0.0,
            gain: Smooth::default(),
            ringing: false,
            hushed: false,
            heard: [0.0; CHUNK],
            answer: [[0.0; CHUNK]; 2],
            at: 0,
            awake: 0.0,
        }
    }

    pub fn set(&mut self, amount: f64, pitches: [f64; OPEN_STRINGS]) {
        let highest: f64 = hz_to_pitch(self.rate / SHORTEST_OPEN_PERIOD);
        let lowered =
            |pitch: f64| -> f64 { pitch - 12.0 * ((pitch - highest) / 12.0).ceil().max(0.0) };
        (self.amount, self.pitches) = (amount, pitches.map(lowered));
    }

    pub fn reset(&mut self) {
        self.ringing = false;
    }

    pub fn hush(&mut self) {
        self.hushed = true;
    }

    pub fn is_silent(&self) -> bool {
        !self.ringing
    }

    fn material(&self) -> Material {
        Material {
            decay: NEPERS_60_DB / (DECAY_S * self.rate),
            damping: DAMPING,
            ..Material::default()
        }
    }

    fn wake(&mut self) {
        let material: Material = self.material();
        for (OpenString { string, pitch, swing, .. }, &wanted) in
            self.strings.iter_mut().zip(&self.pitches)
        {
            string.start(self.rate / pitch_to_hz(wanted), material, Random::default());
            (*pitch, *swing) = (Smooth::at(wanted), Swing::expecting(1.0));
        }
        (self.gain, self.answer, self.at) = (Smooth::at(self.amount), [[0.0; CHUNK]; 2], 0);
        (self.ringing, self.hushed, self.awake) = (true, false, 0.0);
    }

    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) {
        let mut done: usize = 0;
        while done < left.len() {
            if !self.ringing {
                let is_heard =
                    |n: &usize| -> bool { (0.5 * (left[*n] + right[*n])).abs() >= SILENCE };
                let Some(first) =
                    (self.amount > 0.0).then(|| (done..left.len()).find(is_heard)).flatten()
                else {
                    return;
                };
                done = first;
                self.wake();
            }
            let length: usize = (CHUNK - self.at).min(left.len() - done);
            let (left, right): (&mut [f32], &mut [f32]) =
                (&mut left[done..][..length], &mut right[done..][..length]);
            let heard: &mut [f32] = &mut self.heard[self.at..][..length];
            for ((heard, left), right) in heard.iter_mut().zip(&*left).zip(&*right) {
                *heard = 0.5 * COUPLING * (left + right);
            }
            for heard in heard {
                if self.awake >= 1.0 {
                    break;
                }
                self.awake += (1.0 / (WAKE_S * self.rate)) as f32;
                *heard *= smooth::ease(self.awake);
            }
            for (side, answer) in [left, right].into_iter().zip(&self.answer) {
                side.iter_mut()
                    .zip(&answer[self.at..])
                    .for_each(|(sample, answer)| *sample += answer);
            }
            (done, self.at) = (done + length, (self.at + length) % CHUNK);
            if self.at == 0 {
                with_simd!(self.level, simd => self.ring(simd));
            }
        }
    }

    #[inline(always)]
    fn ring<S: Simd>(&mut self, simd: S) {
        let (pace, material): (f64, Material) =
            (smooth::pace(self.rate / CHUNK as f64), self.material());
        let from: f32 = self.gain.value as f32;
        let to: f32 = self.gain.step(if self.hushed { 0.0 } else { self.amount }, pace) as f32;
        let is_heard: bool =
            self.heard.iter().fold(false, |any, x| any | (x.abs() > SILENCE * COUPLING));
        let mut groups: [Chunk; 2] = [[0.0; CHUNK]; 2];
        self.answer = [[0.0; CHUNK]; 2];
        let mut ensemble: Ensemble<OpenString> = Ensemble::new();
        for (open, &wanted) in self.strings.iter_mut().zip(&self.pitches) {
            if !open.pitch.rests_at(wanted) {
                open.string
                    .retune(self.rate / pitch_to_hz(open.pitch.step(wanted, pace)), material);
            }
            let turn: Turn = open.string.prepare(simd, Some(&self.heard));
            ensemble.add(simd, open, turn, &mut groups);
        }
        ensemble.finish(simd, &mut groups);

        for (group, pan) in groups.iter().zip([-0.4, 0.4]) {
            for (gain, side) in mix::pan_gains(pan).into_iter().zip(&mut self.answer) {
                mix::add(simd, &vectors(simd, group), from * gain, to * gain, side);
            }
        }
        self.ringing = from.max(to) > 0.0
            && (is_heard || self.strings.iter().any(|open| open.swing.amplitude > SILENCE));
    }
}
