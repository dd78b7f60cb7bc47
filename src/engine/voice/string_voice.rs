//! One of a voice's strings, with its exciter and pickup.

use super::clock::Moving;
use super::continuous_exciter::{ContinuousExciter, ContinuousParams, add_input};
use crate::dsp::exciter::{
    Exciter, bow_stroke::BowParams, bow_stroke::BowStroke, params::ExciterParams,
    pulse_designer::PulseDesigner, wavetable::Drawing,
};
use crate::dsp::mixing::{bus::Gains, side_chain::SideChain, speaker::SpeakerPath};
use crate::dsp::pitch_mod::TensionEnvelope;
use crate::dsp::simd::peak_follower::PeakFollower;
use crate::dsp::util::{
    Block, CONTROL_BLOCK, SHORTEST_PERIOD, SILENT_BLOCK, Smoother, pitch_to_hz,
    smoothing_coefficient,
};
use crate::dsp::waveguide::pickup::{self, Pickup};
use crate::dsp::waveguide::{bow::SHORTEST_BOWED_PERIOD, coupling::Coupling, frets::Frets};
use crate::dsp::waveguide::{design::StringParams, feedback_path::Kernel, string::Waveguide};
use fearless_simd::Simd;
use std::f64::consts::LN_2;

/// A string this far below its pluck is dropped, before its samples turn denormal.
const INAUDIBLE: f32 = 1e-7;
/// A little above that of a fresh pluck.
const FULL_AMPLITUDE: f32 = 3.0;

/// What a steady string needs comes first, in as few cache lines as possible.
#[derive(Default)]
#[repr(C, align(64))]
pub struct StringVoice {
    /// Where on the bus the next block goes.
    pub bus_offset: usize,
    /// At the start and the end of the prepared block.
    pub old_gains: Gains,
    pub gains: Gains,
    follower: PeakFollower,
    /// An exciter or a fret may have something for the next block.
    pub is_driven: bool,
    /// The pluck was still going in the last block.
    is_plucked: bool,
    is_coupled: bool,
    pub is_bowed: bool,
    pub frets: Frets,
    pickup: Pickup,
    pub waveguide: Waveguide,
    coupling: Coupling,
    /// The voice sets the targets of these.
    pub pitch: Smoother,
    pub tension: Smoother,
    pub level: Smoother,
    pub pickup_amount: Smoother,
    pub pickup_position: Smoother,
    /// What the damper leaves in a block, what it has left so far, and what it had when it came down.
    damper_gain: f32,
    pub release_envelope: f32,
    undamped: f32,
    /// These follow from the smoothers.
    gain: f32,
    audibility: f64,
    unmodulated_period: f64,
    /// A pitch near the present one, and its exact period.
    known_pitch: f64,
    known_period: f64,
    tension_envelope: TensionEnvelope,
    smoothing: f64,
    exciter: Exciter,
    continuous: ContinuousExciter,
    stroke: BowStroke,
}

/// The ratio of periods for a rise of `semitones`.
#[inline(always)]
fn period_ratio(semitones: f64) -> f64 {
    let x: f64 = semitones * (-LN_2 / 12.0);
    // Within two semitones, the series is right to a hundredth of a cent.
    if x.abs() < 0.12 {
        return 1.0 + x + x * x * (0.5 + x * (1.0 / 6.0));
    }
    std::hint::cold_path();
    x.exp()
}

impl AsMut<Waveguide> for StringVoice {
    fn as_mut(&mut self) -> &mut Waveguide {
        &mut self.waveguide
    }
}

impl StringVoice {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            waveguide: Waveguide::new(sample_rate),
            smoothing: smoothing_coefficient(sample_rate / CONTROL_BLOCK as f64),
            coupling: Coupling::new(sample_rate),
            exciter: Exciter::new(sample_rate),
            ..Self::default()
        }
    }

    /// Plucks or bows the string from rest, with its targets reached. `gains` are the voice's.
    pub fn pluck(
        &mut self,
        exciter: &ExciterParams,
        params: StringParams,
        drawing: &Drawing,
        designer: &mut PulseDesigner,
        gains: Gains,
        vibrato: f64,
    ) {
        self.pitch.snap();
        self.tension.snap();
        self.level.snap();
        self.pickup_amount.snap();
        self.pickup_position.snap();
        self.tension_envelope =
            TensionEnvelope::new(if self.tension.value > 0.0 { params.pluck_level } else { 0.0 });
        self.update_period();
        self.update_gain();
        self.waveguide.start(self.modulated_period(vibrato), params, exciter.rng());
        let period: f64 = self.waveguide.period();
        self.pickup = Pickup::at(self.pickup_amount.value, self.pickup_position.value * period);
        if self.is_bowed {
            self.exciter.stop();
            self.stroke.start(&mut self.waveguide, exciter.rng());
        } else {
            self.exciter.start(exciter, period, self.waveguide.table_length(), drawing, designer);
        }
        self.coupling.start(period, self.pickup_position.value * period, exciter.key_rng);
        self.is_coupled = self.coupling.is_on();
        self.frets.start();
        self.continuous.reset();
        self.is_driven = true;
        self.follower = PeakFollower::new(2.0);
        (self.release_envelope, self.undamped) = (1.0, 1.0);
        self.old_gains = gains.map(|gain| gain * self.gain);
    }

    /// Adds a pluck of this `strength` to the ringing string, unless the last is still under way. It
    /// adds less to a loud one, so that a trill does not build up.
    pub fn pluck_again(
        &mut self,
        exciter: &ExciterParams,
        strength: f32,
        drawing: &Drawing,
        designer: &mut PulseDesigner,
    ) {
        if self.exciter.is_over() {
            let (period, length) = (self.waveguide.period(), self.waveguide.table_length());
            self.exciter.start(exciter, period, length, drawing, designer);
            self.exciter.gain =
                strength * (1.0 - self.follower.amplitude / FULL_AMPLITUDE).max(0.0);
            self.follower = PeakFollower::new(self.follower.amplitude + strength);
            self.frets.start();
            self.is_driven = true;
        }
    }

    /// Says whether the next pluck is a bow's stroke, and from then on how the bow moves.
    #[inline(always)]
    pub fn set_bow(&mut self, params: Option<BowParams>) {
        self.is_bowed = params.is_some();
        if let Some(params) = params {
            self.stroke.set(params);
            self.waveguide.bow.position = params.position;
            self.is_driven = true;
        }
    }

    pub fn set_damper(&mut self, gain: f32) {
        if std::mem::replace(&mut self.damper_gain, gain) == 1.0 {
            self.undamped = self.release_envelope;
        }
    }

    /// Gives back, smoothly, what the damper has taken since it came down.
    pub fn undamp(&mut self) {
        let share = f64::from(self.release_envelope / self.undamped.max(f32::MIN_POSITIVE));
        self.level = Smoother::at(self.level.value * share);
        self.release_envelope = self.undamped;
    }

    /// `amount` is 0–1.
    pub fn set_coupling(&mut self, amount: f64) {
        self.coupling.amount.target = amount;
        self.is_coupled |= amount > 0.0;
    }

    /// As `Frets::set_gap`.
    pub fn set_fret_gap(&mut self, gap: f32) {
        self.frets.set_gap(gap);
        self.is_driven |= self.frets.is_in_reach();
    }

    #[inline(always)]
    pub fn strike_frets(&mut self) {
        if self.frets.is_in_reach() {
            self.frets.process(&mut self.waveguide);
        }
    }

    /// The last blocks, as heard through the pickup, with the second polarisation. They lie in
    /// the string's own line, or in one of `buffers`.
    #[inline(always)]
    pub fn listen<'a, S: Simd>(
        &'a mut self,
        simd: S,
        [first, second]: [&'a mut [Block]; 2],
    ) -> &'a [Block] {
        let Self { waveguide, pickup, coupling, .. } = self;
        let mut sound: &[Block] = pickup.process(simd, waveguide, first);
        if self.is_coupled {
            coupling.process(simd, waveguide, self.pickup_amount.value as f32, sound, second);
            self.is_coupled = coupling.is_on();
            sound = second;
        }
        sound
    }

    pub fn set_continuous(&mut self, params: ContinuousParams) {
        self.continuous.params = params;
        self.is_driven |= params.keeps_alive;
    }

    /// True if it has to stay, even when it is silent.
    pub fn keeps_alive(&self) -> bool {
        self.continuous.params.keeps_alive
    }

    #[inline(always)]
    fn update_period(&mut self) {
        if self.pitch.is_settled() || (self.pitch.value - self.known_pitch).abs() > 0.5 {
            self.known_pitch = self.pitch.value;
            self.known_period = self.waveguide.sample_rate / pitch_to_hz(self.pitch.value);
        }
        self.unmodulated_period =
            self.known_period * period_ratio(self.pitch.value - self.known_pitch);
    }

    /// A pitch that the sample rate cannot carry is silent, not wrong.
    fn wanted_audibility(&self) -> f64 {
        let shortest: f64 = if self.is_bowed { SHORTEST_BOWED_PERIOD } else { SHORTEST_PERIOD };
        (10.0 * (self.unmodulated_period - shortest)).clamp(0.0, 1.0)
    }

    #[inline(always)]
    fn update_gain(&mut self) {
        self.audibility = self.wanted_audibility();
        let make_up: f64 =
            pickup::make_up_gain(self.pickup_amount.value, self.pickup_position.value);
        self.gain = (self.level.value * self.audibility * make_up) as f32;
    }

    fn modulated_period(&self, vibrato: f64) -> f64 {
        self.unmodulated_period
            * period_ratio(vibrato + self.tension.value * self.tension_envelope.offset)
    }

    #[inline(always)]
    fn place_pickup(&mut self) {
        let delay: f64 = self.pickup_position.value * self.waveguide.period();
        self.pickup.set(self.pickup_amount.value, delay);
    }

    /// Moves the pitch and the loop on by a block, with `vibrato` in semitones. Adds to `moving`
    /// what has to be stepped again.
    #[inline(always)]
    pub fn step_loop(&mut self, mut vibrato: f64, moving: &mut Moving) -> Kernel {
        if self.pitch.step(self.smoothing) {
            self.update_period();
            moving.pitch_or_filters = true;
            if self.wanted_audibility() != self.audibility {
                self.update_gain();
                moving.level = true;
            }
        }
        if self.tension_envelope.offset > 0.0 {
            self.tension.step(self.smoothing);
            self.tension_envelope.step(self.waveguide.decay_rate(), self.waveguide.sample_rate);
            moving.pitch_or_filters = true;
        }
        if self.is_bowed {
            vibrato += self.stroke.pitch_offset();
            moving.pitch_or_filters |= self.stroke.is_unsteady();
        }
        self.waveguide.set_period(self.modulated_period(vibrato));
        let kernel: Kernel = self.waveguide.prepare();
        moving.pitch_or_filters |= kernel != Kernel::Fixed || self.waveguide.steps_left > 0;
        if self.pickup_amount.is_settled() && self.pickup_position.is_settled() {
            self.place_pickup();
        }
        kernel
    }

    /// Moves the gains and the pickup on by a block. Returns false if they are at rest.
    #[inline(always)]
    pub fn step_level(&mut self, voice_gains: Gains) -> bool {
        let pickup_moves: bool =
            self.pickup_amount.step(self.smoothing) | self.pickup_position.step(self.smoothing);
        if pickup_moves {
            self.place_pickup();
        }
        let gain_moves: bool = self.level.step(self.smoothing) | pickup_moves;
        if gain_moves {
            self.update_gain();
        }
        self.release_envelope *= self.damper_gain;
        self.gains = voice_gains.map(|gain| gain * self.gain * self.release_envelope);
        gain_moves || self.damper_gain < 1.0
    }

    /// Writes what goes into the string in its next block.
    #[inline(always)]
    pub fn excite<S: Simd>(
        &mut self,
        simd: S,
        side_chain: &SideChain,
        speaker: &SpeakerPath,
        output: &mut Block,
    ) {
        *output = SILENT_BLOCK;
        if !self.is_driven {
            return;
        }
        self.is_plucked = !self.exciter.is_over();
        if self.is_plucked {
            self.exciter.render(output);
        }
        self.is_driven = self.is_plucked || self.frets.is_in_reach();
        if self.is_bowed && self.stroke.is_touching() {
            self.stroke.step(&mut self.waveguide, self.smoothing, output);
            self.is_driven = true;
        }
        if self.continuous.is_active() {
            let Self { continuous, waveguide, follower, smoothing, .. } = self;
            continuous.add_sustainer(simd, waveguide, output);
            let gains: [f32; 2] =
                continuous.step_input_gain(waveguide, follower.amplitude, *smoothing);
            add_input(side_chain.block(self.bus_offset), gains, output);
            if !side_chain.is_muted {
                continuous.add_feedback(waveguide, speaker, self.bus_offset, *smoothing, output);
            }
            self.follower.holdoff = 0;
            self.is_driven = true;
        }
    }

    #[inline(always)]
    pub fn follow_amplitude<S: Simd>(&mut self, simd: S, blocks: usize) {
        if !self.is_plucked && !self.follower.skips(blocks) {
            self.follower.update(simd, self.waveguide.last_blocks(blocks), self.waveguide.period());
        }
    }

    /// Before the voice's own gain.
    pub fn amplitude(&self) -> f32 {
        self.follower.amplitude * self.release_envelope * self.level.value as f32
    }

    /// The size of the constant part of its wave, likewise. It is right only if it exceeds the amplitude.
    pub fn offset(&self) -> f32 {
        self.follower.offset.abs() * self.release_envelope * self.level.value as f32
    }

    /// True if it cannot be heard again.
    pub fn is_silent(&self) -> bool {
        let left: f32 =
            self.follower.amplitude.max(self.follower.offset.abs()) * self.release_envelope;
        let has_died: bool = left <= INAUDIBLE && !self.keeps_alive();
        has_died || (self.level.target == 0.0 && self.level.value == 0.0)
    }
}
