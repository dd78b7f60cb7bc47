//! One of a voice's strings, with its exciter and pickup.

use super::bus::Bus;
use super::feed::{Feed, FeedAim};
use super::glimpse::{self, StringGlimpse};
use crate::dsp::design::Material;
use crate::dsp::exciter::{Excitation, Stroke};
use crate::dsp::mix::Swing;
use crate::dsp::pickup::{self, Pickup};
use crate::dsp::smooth::Smooth;
use crate::dsp::string::StringLoop;
use crate::dsp::table::Drawing;
use crate::dsp::{CHUNK, Chunk, NEPERS_60_DB, SHORTEST_PERIOD, pitch_to_hz};
use fearless_simd::Simd;

/// A strand this far below its pluck is dropped, before its samples turn denormal.
const GONE: f32 = 1e-7;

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

pub struct Strand {
    rate: f64,
    pub sounding: bool,
    aim: StrandAim,
    moving: bool,
    /// The pitch, decay in nepers a second, damping, pickup, pickup position, tension and gain, on their way.
    values: [Smooth; 7],
    gain: f32,
    /// What the damper has left so far.
    undamped: f32,
    gains: [f32; 2],
    /// The level of the pluck against a plain one.
    force: f64,
    /// What is left of the pluck's stretch, in semitones at full Tension.
    stretch: f64,
    feed: Feed,
    swing: Swing,
    excitation: Excitation,
    string: StringLoop,
    pickup: Pickup,
}

impl Strand {
    pub fn new(rate: f64) -> Self {
        Self {
            rate,
            sounding: false,
            aim: StrandAim::default(),
            moving: false,
            values: Default::default(),
            gain: 0.0,
            undamped: 1.0,
            gains: [0.0; 2],
            force: 1.0,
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
    pub fn start(&mut self, stroke: &Stroke, force: f64, drawing: &Drawing, gains: [f32; 2]) {
        (self.force, self.feed) = (force, Feed::default());
        self.stretch = if self.aim.tension > 0.0 { MOST_STRETCH * force * force } else { 0.0 };
        self.values = self.targets().map(Smooth::at);
        let (period, material): (f64, Material) = self.apply_values();
        self.string.start(period, material, stroke.chance());
        self.place_pickup();
        self.pickup.jump();
        self.excitation.start(stroke, self.string.period(), self.string.table_length(), drawing);
        (self.swing, self.undamped) = (Swing::expecting(2.0), 1.0);
        self.gains = gains.map(|gain| gain * self.gain);
        (self.sounding, self.moving) = (true, self.stretch > 0.0);
    }

    /// Sets the gain, and returns the string's period and material.
    fn apply_values(&mut self) -> (f64, Material) {
        let [pitch, decay, damping, pickup, position, tension, gain] =
            self.values.map(|smooth| smooth.value);
        let period: f64 = self.rate / pitch_to_hz(pitch + tension * self.stretch);
        // A pitch that the sample rate cannot carry is silent, not wrong.
        let audible: f64 = (10.0 * (period - SHORTEST_PERIOD)).clamp(0.0, 1.0);
        self.gain =
            (gain * audible * if pickup > 0.0 { pickup::make_up(pickup, position) } else { 1.0 })
                as f32;
        (
            period,
            Material { decay: decay / self.rate, damping, force: self.force, ..self.aim.material },
        )
    }

    fn place_pickup(&mut self) {
        let [.., amount, position, _, _] = self.values;
        self.pickup.set(amount.value, position.value * self.string.period());
    }

    fn follow_aim(&mut self, pace: f64) {
        let targets: [f64; 7] = self.targets();
        if self.stretch > 0.0 {
            let loss: f64 = (2.0 * self.string.decay() + STRETCH_DECAY / self.rate) * CHUNK as f64;
            // The subtraction ends it, a hundredth of a cent from the pitch.
            self.stretch = ((self.stretch + 1e-4) / (1.0 + loss) - 1e-4).max(0.0);
        }
        self.moving = self.stretch > 0.0;
        for (value, target) in self.values.iter_mut().zip(targets) {
            value.step(target, pace);
            self.moving |= !value.rests_at(target);
        }
        let (period, material): (f64, Material) = self.apply_values();
        self.string.retune(period, material);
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

    /// True if `coast` does the same as `render`, until the aim or the voice's gains change.
    pub fn can_coast(&self) -> bool {
        !self.moving
            && self.aim.release == 1.0
            && self.string.is_settled()
            && self.excitation.is_over()
            && self.pickup.is_off()
            && self.feed.is_over(&self.aim.feed)
    }

    #[inline(always)]
    pub fn coast<S: Simd>(&mut self, simd: S, ahead: usize, bus: &mut Bus) {
        let period: f64 = self.string.period();
        let chunk: &Chunk = self.string.coast(simd);
        bus.add(simd, ahead, chunk, self.gains, self.gains);
        self.swing.watch(simd, chunk, period);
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
        if self.moving {
            self.follow_aim(pace);
        }
        let changing: bool = self.moving || !self.string.is_settled();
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
        if changing {
            self.place_pickup();
        }
        let heard: &Chunk = if self.pickup.is_off() {
            self.string.chunk()
        } else {
            self.pickup.listen(simd, self.string.past(), &mut scratch);
            &scratch
        };
        self.undamped *= self.aim.release;
        let gains: [f32; 2] = gains.map(|gain| gain * self.gain * self.undamped);
        bus.add(simd, ahead, heard, self.gains, gains);
        self.gains = gains;
        self.sounding = (self.moving || self.aim.gain > 0.0)
            && (self.aim.feed.open || self.swing.amplitude * self.undamped > GONE);
    }
}
