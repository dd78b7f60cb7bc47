//! One of a voice's strings, with its exciter and pickup.

mod render;

pub use render::Strands;

use super::feed::{Feed, FeedAim};
use super::glimpse::{self, StringGlimpse};
use crate::dsp::design::Material;
use crate::dsp::exciter::{Excitation, Stroke};
use crate::dsp::mix::Swing;
use crate::dsp::pickup::{self, Pickup};
use crate::dsp::smooth::Smooth;
use crate::dsp::string::StringLoop;
use crate::dsp::table::Drawing;
use crate::dsp::{CHUNK, NEPERS_60_DB, SHORTEST_PERIOD, pitch_to_hz};
use fearless_simd::Simd;
use render::Cue;
use std::f64::consts::LN_2;

/// Decay can change by this share at once without a click.
const SMALL_CHANGE: f64 = 0.1;
/// How sharp a plain pluck starts at full Tension, in semitones. It grows with the energy.
const MOST_STRETCH: f64 = 0.35;
/// The high partials hold much of that energy, and lose it this much faster, in nepers a second.
const STRETCH_DECAY: f64 = 3.0;

/// How sharp a plain pluck still is after `time_s` at full Tension, in semitones.
pub fn stretch_after(time_s: f64, decay_s: f64) -> f64 {
    MOST_STRETCH * (-time_s * (2.0 * NEPERS_60_DB / decay_s + STRETCH_DECAY)).exp()
}

/// Where the patch and the controllers want a strand to be.
#[derive(Clone, Copy, Default)]
pub struct StrandAim {
    /// In semitones; 69 is 440 Hz.
    pub pitch: f64,
    pub material: Material,
    /// 0–1.
    pub tension: f64,
    pub feed: FeedAim,
    pub pickup: f64,
    pub pickup_position: f64,
    pub gain: f64,
    /// What the damper leaves of the sound in a chunk.
    pub release: f32,
}

/// What a still strand needs comes first.
#[repr(C, align(64))]
pub struct Strand {
    swing: Swing,
    gains: [f32; 2],
    cue: Cue,
    pub sounding: bool,
    pickup: Pickup,
    string: StringLoop,
    rate: f64,
    aim: StrandAim,
    moving: bool,
    /// The values have changed for the next chunk.
    moved: bool,
    /// The pitch, decay in nepers a second, damping, pickup, pickup position, tension and gain, on their way.
    values: [Smooth; 7],
    gain: f32,
    /// What the damper has left so far.
    undamped: f32,
    /// Without vibrato and stretch, and the semitones that these add.
    period: f64,
    sway: f64,
    /// The level of the pluck against a plain one.
    force: f64,
    /// What is left of the pluck's stretch, in semitones at full Tension.
    stretch: f64,
    feed: Feed,
    excitation: Excitation,
}

impl Strand {
    pub fn new(rate: f64) -> Self {
        Self {
            rate,
            sounding: false,
            aim: StrandAim::default(),
            moving: false,
            moved: false,
            values: Default::default(),
            gain: 0.0,
            undamped: 1.0,
            gains: [0.0; 2],
            cue: Cue::default(),
            force: 1.0,
            period: 0.0,
            sway: 0.0,
            stretch: 0.0,
            feed: Feed::default(),
            swing: Swing::default(),
            excitation: Excitation::new(rate),
            string: StringLoop::new(rate),
            pickup: Pickup::default(),
        }
    }

    /// `offset` is added to the pitch.
    pub fn set_aim(&mut self, aim: &StrandAim, offset: f64) {
        (self.aim, self.moving) = (StrandAim { pitch: aim.pitch + offset, ..*aim }, true);
    }

    fn targets(&self) -> [f64; 7] {
        let StrandAim { pitch, material, pickup, pickup_position, tension, gain, .. } = self.aim;
        [
            pitch,
            material.decay * self.rate,
            material.damping,
            pickup,
            pickup_position,
            tension,
            gain,
        ]
    }

    /// Plucks the string from rest. `gains` are the voice's, left and right.
    pub fn start<S: Simd>(
        &mut self,
        simd: S,
        stroke: &Stroke,
        force: f64,
        drawing: &Drawing,
        gains: [f32; 2],
    ) {
        (self.force, self.feed) = (force, Feed::default());
        self.stretch = if self.aim.tension > 0.0 { MOST_STRETCH * force * force } else { 0.0 };
        self.values = self.targets().map(Smooth::at);
        let material: Material = self.apply_values();
        self.sway = self.aim.tension * self.stretch;
        self.string.start(self.swayed_period(), material, stroke.chance());
        self.place_pickup(simd);
        self.pickup.jump();
        self.excitation.start(stroke, self.string.period(), self.string.table_length(), drawing);
        (self.swing, self.undamped) = (Swing::expecting(2.0), 1.0);
        self.gains = gains.map(|gain| gain * self.gain);
        (self.sounding, self.moving) = (true, false);
    }

    /// Sets the gain and the period, and returns the string's material.
    fn apply_values(&mut self) -> Material {
        let [pitch, decay, damping, pickup, position, _, gain] =
            self.values.map(|smooth| smooth.value);
        self.period = self.rate / pitch_to_hz(pitch);
        // A pitch that the sample rate cannot carry is silent, not wrong.
        let audible: f64 = (10.0 * (self.period - SHORTEST_PERIOD)).clamp(0.0, 1.0);
        self.gain =
            (gain * audible * if pickup > 0.0 { pickup::make_up(pickup, position) } else { 1.0 })
                as f32;
        Material { decay: decay / self.rate, damping, force: self.force, ..self.aim.material }
    }

    #[inline(always)]
    fn place_pickup<S: Simd>(&mut self, simd: S) {
        self.pickup.set(simd, self.values[3].value, self.pickup_delay());
    }

    #[inline(always)]
    fn pickup_delay(&self) -> f64 {
        self.values[4].value * self.string.period()
    }

    #[inline(always)]
    fn swayed_period(&self) -> f64 {
        let x: f64 = self.sway * (-LN_2 / 12.0);
        // Within two semitones, the series is right to a hundredth of a cent.
        self.period
            * if x.abs() < 0.12 {
                1.0 + x + x * x * (0.5 + x * (1.0 / 6.0))
            } else {
                std::hint::cold_path();
                x.exp()
            }
    }

    #[inline(never)]
    fn follow_aim(&mut self, pace: f64) {
        let (targets, decay): ([f64; 7], &mut Smooth) = (self.targets(), &mut self.values[1]);
        if (targets[1] - decay.value).abs() < SMALL_CHANGE * decay.value {
            *decay = Smooth::at(targets[1]);
        }
        (self.moving, self.moved) = (false, true);
        for (value, target) in self.values.iter_mut().zip(targets) {
            if !value.rests_at(target) {
                value.step(target, pace);
                self.moving |= !value.rests_at(target);
            }
        }
        let material: Material = self.apply_values();
        self.string.retune(self.swayed_period(), material);
    }

    /// Moves the string on for the next chunk, with `vibrato` in semitones.
    #[inline(always)]
    pub fn sway(&mut self, pace: f64, vibrato: f64) {
        if self.stretch > 0.0 {
            let loss: f64 = (2.0 * self.string.decay() + STRETCH_DECAY / self.rate) * CHUNK as f64;
            // The subtraction ends it, a tenth of a cent from the pitch at most.
            self.stretch = ((self.stretch + 1e-3) / (1.0 + loss) - 1e-3).max(0.0);
        }
        let [.., tension, _] = &self.values;
        let before: f64 = std::mem::replace(&mut self.sway, vibrato + tension.value * self.stretch);
        if self.moving {
            self.follow_aim(pace);
        } else if self.sway != before {
            self.string.bend(self.swayed_period());
        }
    }

    pub fn glimpse(&self, key: u8, gain: f32) -> StringGlimpse {
        let (period, gain): (f64, f32) =
            (self.string.period(), gain * self.force as f32 * self.undamped);
        StringGlimpse {
            key,
            hz: self.rate / period,
            wave: glimpse::wave(self.string.past(), period, gain),
        }
    }

    /// Before the voice's own gain.
    #[inline(always)]
    pub fn amplitude(&self) -> f32 {
        if self.sounding {
            self.swing.amplitude * self.undamped * self.values[6].value as f32
        } else {
            0.0
        }
    }
}
