//! One sounding note: pluck, string, envelope and pan.

use super::bus::{Bus, fade_chunks};
use super::channel::Channel;
use super::event::Note;
use super::patch::Patch;
use crate::dsp::design::Material;
use crate::dsp::exciter::{Pluck, Stroke};
use crate::dsp::mix::{self, Swing};
use crate::dsp::smooth::{self, Smooth};
use crate::dsp::string::StringLoop;
use crate::dsp::{CHUNK, Chunk, LOWEST_HZ, NEPERS_60_DB, SHORTEST_PERIOD};
use fearless_simd::Simd;

/// The velocity at which Dynamics changes nothing.
const PLAIN_VELOCITY: f64 = 100.0 / 127.0;
/// The RMS level at that velocity, which puts the peak near −18 dBFS.
const PLAIN_LEVEL: f64 = 0.058;
/// A voice below −110 dBFS is spent.
const SILENCE: f32 = 3e-6;
const MIDDLE_C_HZ: f64 = 261.63;

/// Where the patch and the controllers want the voice to be.
#[derive(Default)]
struct Aim {
    /// In semitones; 69 is 440 Hz.
    pitch: f64,
    /// The logarithm of the fundamental's decay in nepers a sample.
    log_decay: f64,
    damping: f64,
    gains: [f64; 2],
    /// What the damper leaves of the sound in a chunk.
    release: f32,
    swell_step: f32,
}

pub struct Voice {
    pub note: Note,
    down: bool,
    rate: f64,
    pace: f64,
    /// Samples already on the bus.
    ahead: usize,
    stale: bool,
    moving: bool,
    aim: Aim,
    pitch: Smooth,
    log_decay: Smooth,
    damping: Smooth,
    pan: [Smooth; 2],
    level: f32,
    swell: f32,
    gains: [f32; 2],
    swing: Swing,
    pluck: Pluck,
    string: StringLoop,
}

fn hz(pitch: f64) -> f64 {
    440.0 * ((pitch - 69.0) / 12.0).exp2()
}

impl Voice {
    pub fn new(rate: f64) -> Self {
        Self {
            note: Note::default(),
            down: false,
            rate,
            pace: smooth::pace(rate / CHUNK as f64),
            ahead: 0,
            stale: false,
            moving: false,
            aim: Aim::default(),
            pitch: Smooth::default(),
            log_decay: Smooth::default(),
            damping: Smooth::default(),
            pan: Default::default(),
            level: 0.0,
            swell: 0.0,
            gains: [0.0; 2],
            swing: Swing::default(),
            pluck: Pluck::new(rate),
            string: StringLoop::new(rate),
        }
    }

    pub fn start(&mut self, note: Note, velocity: f32, patch: &Patch, channel: &Channel) {
        (self.note, self.down, self.ahead) = (note, true, 0);
        self.take_aim(patch, channel);
        self.pitch = Smooth::at(self.aim.pitch);
        self.log_decay = Smooth::at(self.aim.log_decay);
        self.damping = Smooth::at(self.aim.damping);
        self.pan = self.aim.gains.map(Smooth::at);
        self.string.start(self.rate / hz(self.aim.pitch), self.material());

        let dynamics: f64 = f64::from(patch.dynamics) / 100.0;
        let force: f64 = (f64::from(velocity).max(0.005) / PLAIN_VELOCITY).powf(2.0 * dynamics);
        let softness: f64 =
            f64::from(patch.attack) / 5.0 / force.sqrt().max(0.5) + 8.0 * (1.0 - force).max(0.0);
        let stroke: Stroke = Stroke {
            passes: softness * softness,
            position: f64::from(patch.pluck_position) / 100.0,
        };
        self.pluck.start(&stroke, self.string.period());
        self.level = (PLAIN_LEVEL * force) as f32;
        self.swell = if patch.swell > 0.0 { 0.0 } else { 1.0 };
        self.swing = Swing::expecting(2.0);
        self.gains = self.next_gains();
    }

    /// A key struck again takes over its string, unless it is still down under another id.
    pub fn is_replucked_by(&self, note: Note) -> bool {
        let other_finger: bool =
            self.down && self.note.id.zip(note.id).is_some_and(|(a, b)| a != b);
        (self.note.channel, self.note.key) == (note.channel, note.key) && !other_finger
    }

    pub fn key_up(&mut self) {
        self.down = false;
        self.stale = true;
    }

    pub fn reconsider(&mut self) {
        self.stale = true;
    }

    /// The amplitude, without the swell: a note that is still fading in is not up for stealing.
    pub fn loudness(&self) -> f32 {
        self.swing.amplitude * self.level
    }

    pub fn is_spent(&self) -> bool {
        self.loudness() < SILENCE
    }

    fn take_aim(&mut self, patch: &Patch, channel: &Channel) {
        let pitch: f64 = f64::from(self.note.key)
            + f64::from(patch.transpose)
            + f64::from(patch.fine_tune) / 100.0
            + 12.0 * (f64::from(patch.reference_pitch) / 440.0).log2()
            + channel.bend * f64::from(patch.bend_range);
        let tracking: f64 =
            (MIDDLE_C_HZ / hz(pitch).max(LOWEST_HZ)).powf(f64::from(patch.decay_tracking) / 100.0);
        let decay: f64 = NEPERS_60_DB / (f64::from(patch.decay) * tracking * self.rate);
        let damped: bool = !self.down && !channel.pedal;
        let damper: f64 = if damped {
            NEPERS_60_DB / (f64::from(patch.release) * self.rate) - decay
        } else {
            0.0
        };
        // A pitch that the sample rate cannot carry is silent, not wrong.
        let audible: f64 = f64::from(u8::from(hz(pitch) * SHORTEST_PERIOD <= self.rate));
        let pan: f32 = patch.spread / 100.0 * (f32::from(self.note.key) - 60.0) / 30.0;
        self.aim = Aim {
            pitch,
            log_decay: decay.ln(),
            damping: f64::from(patch.damping) / 100.0,
            gains: mix::pan_gains(pan).map(|gain| audible * f64::from(gain)),
            release: (-damper.max(0.0) * CHUNK as f64).exp() as f32,
            swell_step: (CHUNK as f64 * 1000.0 / (f64::from(patch.swell) * self.rate)).min(1.0)
                as f32,
        };
        (self.stale, self.moving) = (false, true);
    }

    fn material(&self) -> Material {
        Material { decay: self.log_decay.value.exp(), damping: self.damping.value }
    }

    fn follow_aim(&mut self) {
        let [left, right] = &mut self.pan;
        self.moving = false;
        for (value, target) in [
            (&mut self.pitch, self.aim.pitch),
            (&mut self.log_decay, self.aim.log_decay),
            (&mut self.damping, self.aim.damping),
            (left, self.aim.gains[0]),
            (right, self.aim.gains[1]),
        ] {
            value.step(target, self.pace);
            self.moving |= !value.rests_at(target);
        }
        self.string.retune(self.rate / hz(self.pitch.value), self.material());
    }

    #[inline(always)]
    fn next_gains(&self) -> [f32; 2] {
        let gain: f32 = self.level * self.swell * self.swell * (3.0 - 2.0 * self.swell);
        self.pan.map(|side| gain * side.value as f32)
    }

    /// Makes sure that the next `length` samples are on the bus, and moves on by as many.
    #[inline(always)]
    pub fn render<S: Simd>(
        &mut self,
        simd: S,
        length: usize,
        patch: &Patch,
        channel: &Channel,
        bus: &mut Bus,
    ) {
        while self.ahead < length && !self.is_spent() {
            if self.stale {
                self.take_aim(patch, channel);
            }
            if self.moving {
                self.follow_aim();
            }
            self.level *= self.aim.release;
            self.swell = (self.swell + self.aim.swell_step).min(1.0);
            self.render_chunk(simd, self.next_gains(), bus);
        }
        if self.is_spent() {
            self.fade_out(simd, bus);
        }
        self.ahead = self.ahead.saturating_sub(length);
    }

    /// Puts the voice's last milliseconds on the bus.
    #[inline(always)]
    pub fn fade_out<S: Simd>(&mut self, simd: S, bus: &mut Bus) {
        let (chunks, gains): (usize, [f32; 2]) = (fade_chunks(self.rate), self.gains);
        if gains != [0.0; 2] && self.pluck.has_begun() {
            simd.vectorize(
                #[inline(always)]
                || {
                    for left in (0..chunks).rev().map(|left| left as f32 / chunks as f32) {
                        self.render_chunk(
                            simd,
                            gains.map(|gain| gain * left * left * (3.0 - 2.0 * left)),
                            bus,
                        );
                    }
                },
            );
        }
        self.level = 0.0;
    }

    #[inline(always)]
    fn render_chunk<S: Simd>(&mut self, simd: S, gains: [f32; 2], bus: &mut Bus) {
        if self.pluck.is_over() {
            self.string.render(simd, None);
            self.swing.watch(simd, self.string.chunk(), self.string.period());
        } else {
            let mut drive: Chunk = [0.0; CHUNK];
            self.pluck.render(&mut drive);
            self.string.render(simd, Some(&drive));
        }
        let [left, right] = bus.chunk(self.ahead);
        mix::add(simd, self.string.chunk(), self.gains[0], gains[0], left);
        mix::add(simd, self.string.chunk(), self.gains[1], gains[1], right);
        self.gains = gains;
        self.ahead += CHUNK;
    }
}
