//! One sounding note: a string, its twin, and all that controls them.
//!
//! A change reaches a voice in one way. `mark_dirty` notes its scope, and before its next control
//! block the voice works out new targets for that scope. Pitch and level then follow through
//! smoothers. The loop filters are designed at most every `DESIGN_INTERVAL_S`, and their
//! coefficients move to the new design within that time. A voice in which nothing moves skips all
//! this, and renders several blocks in a run.

mod onset;

use super::articulation::Transition;
use super::bus::{BUSES, Gains};
use super::context::RenderContext;
use super::noises::Noises;
use super::note_state::NoteState;
use super::pitch_mod::{Glide, VibratoLfo};
use super::reference_tone::ReferenceTone;
use super::signal_path::{RenderQueue, SignalPath};
use super::string_voice::StringVoice;
use super::targets::{LevelTargets, PitchTargets, VoiceInputs};
use super::velocity::PLAIN_LEVEL;
use crate::dsp::exciter::pulse::Partials;
use crate::dsp::util::{
    CONTROL_BLOCK, LOWEST_HZ, Random, SILENCE, Smoother, db_to_gain, pitch_to_hz,
    smoothing_coefficient, smoothstep,
};
use crate::dsp::waveguide::{design::StringParams, feedback_path::Kernel};
use crate::engine::midi::MpeExpression;
use crate::engine::params::{Patch, Scope, voicing::Register};
use fearless_simd::Simd;

/// The one rate limit: the least time between two designs of the loop for a change of timbre.
const DESIGN_INTERVAL_S: f64 = 0.016;
/// How often a voice checks whether it has fallen silent.
const BLOCKS_PER_CHECK: u64 = 32;

/// A string can be left with an offset when its wave has died, and cutting that off would be a thump.
/// Once the wave is below both the offset and this level, −81 dBFS, the voice only fades out.
const DRAIN_LEVEL: f32 = 30.0 * SILENCE;
/// The DC blocker passes about 0.05 s over the fade's time of the offset. This keeps that at −120 dBFS.
const DRAIN_S_PER_OFFSET: f32 = 5e4;
const LONGEST_DRAIN_S: f32 = 3.0;

/// A note's partials are known only as they were at its pluck. So one that rings on into another body
/// is made up to this share of its level.
const CARRIED_OVER: f64 = 0.8;

/// A pluck that waits for its first sample, so that it can take in all else that happens then.
#[derive(Clone, Copy)]
struct PendingPluck {
    rng: Random,
    /// The samples that a strummed note has yet to wait.
    delay: usize,
}

/// What a steady voice needs comes first, in one cache line.
#[derive(Default)]
#[repr(C, align(64))]
pub struct Voice {
    /// The samples that are already on the bus.
    bus_offset: usize,
    /// In blocks, like the next two.
    age: u64,
    /// Until this age the voice is steady.
    next_update: u64,
    next_design: u64,
    /// The targets that are out of date.
    dirty: Scope,
    /// The controls that are on their way to their targets. `PITCH` stands for the whole loop.
    moving: Scope,
    is_sounding: [bool; 2],
    pub is_finished: bool,
    /// It is over for the player, and follows nothing. See `DRAIN_LEVEL`.
    pub is_draining: bool,
    /// The order of note-ons; higher is newer.
    pub serial: u64,
    pending: Option<PendingPluck>,
    /// In samples: how late a strummed note started, and how much later it has yet to be released.
    onset_delay: usize,
    note_off_delay: usize,
    sample_rate: f64,
    smoothing: f64,
    design_interval: u32,
    pluck_gain: f32,
    /// The stroke against a plain one.
    force: f32,
    swell: f32,
    swell_step: f32,
    /// The release's gain for one block, now and at the last check.
    damper_gain: f32,
    checked_damper_gain: f32,
    /// The most that the damper can have left of the note.
    release_bound: f32,
    pitch: PitchTargets,
    pub glide: Glide,
    vibrato: VibratoLfo,
    /// In the order of `Gains`.
    pan: [Smoother; 2 * BUSES],
    /// Makes up what the body behind `bus` takes from `partials`.
    body_gain: f64,
    bus: usize,
    headroom: f64,
    /// The body's `gain_db` at the pluck, above which the note does not go.
    body_gain_db: f32,
    tone: ReferenceTone,
    /// How firmly the damper lies on the strings, 0–1.
    damper_contact: f64,
    noises: Noises,
    /// A hammer-on or a slide that has yet to be heard.
    transition: Option<Transition>,
    is_under_bow: bool,
    /// The pluck had learned levels or the note is bowed, so the lowest keys are made up too.
    is_fitted_to_body: bool,
    /// The voicing of the key that was plucked.
    register: Option<Register>,
    /// Of the string and its twin.
    timbre: [StringParams; 2],
    pub state: NoteState,
    partials: Partials,
    strings: [StringVoice; 2],
}

impl Voice {
    pub fn new(sample_rate: f64) -> Self {
        let blocks_per_s: f64 = sample_rate / CONTROL_BLOCK as f64;
        Self {
            sample_rate,
            smoothing: smoothing_coefficient(blocks_per_s),
            design_interval: (DESIGN_INTERVAL_S * blocks_per_s).ceil() as u32,
            strings: [StringVoice::new(sample_rate), StringVoice::new(sample_rate)],
            ..Self::default()
        }
    }

    /// The string is plucked on the next sample that is rendered.
    pub fn note_on(&mut self, state: NoteState, serial: u64, rng: Random) {
        self.state = state;
        self.serial = serial;
        self.pending = Some(PendingPluck { rng, delay: 0 });
        self.glide = Glide::default();
        self.transition = None;
        self.vibrato = VibratoLfo::default();
        self.is_sounding = [false; 2];
        self.is_finished = false;
        self.is_draining = false;
        self.bus_offset = 0;
        self.onset_delay = 0;
        self.note_off_delay = 0;
        self.age = 0;
        self.next_update = 0;
        self.next_design = 0;
    }

    /// A strummed note keeps its length.
    pub fn note_off(&mut self, mpe: MpeExpression) {
        self.state.down = false;
        self.state.mpe = mpe;
        self.note_off_delay = self.onset_delay;
    }

    pub fn is_pending(&self) -> bool {
        self.pending.is_some()
    }

    /// True if it was struck `now`, and has yet to sound.
    pub fn is_new(&self, now: u64) -> bool {
        self.is_pending() && self.state.start == now
    }

    pub fn pluck_delay(&self) -> usize {
        self.pending.map_or(0, |pending| pending.delay)
    }

    /// Has a pending pluck wait this many samples from now.
    pub fn delay_pluck(&mut self, samples: usize) {
        self.pending.iter_mut().for_each(|pending| pending.delay = samples);
    }

    pub fn mark_dirty(&mut self, scope: Scope) {
        self.dirty |= scope;
        self.next_update =
            self.next_update.min(if scope == Scope::TIMBRE { self.next_design } else { 0 });
    }

    /// Queues the strings for some blocks towards `length` samples from now. Returns true if that
    /// is not yet enough.
    #[inline(always)]
    pub fn prepare<'a, S: Simd>(
        &'a mut self,
        simd: S,
        length: usize,
        context: &RenderContext,
        queue: &mut RenderQueue<'a>,
        path: &mut SignalPath,
    ) -> bool {
        if self.bus_offset >= length {
            return false;
        }
        if self.age.is_multiple_of(BLOCKS_PER_CHECK) && !self.start_or_check(length, context, path)
        {
            return false;
        }
        let mut blocks: usize = 1;
        let mut kernels: [Kernel; 2] = [Kernel::Fixed; 2];
        if self.age < self.next_update {
            let steady: u64 =
                (self.next_update - self.age).min(BLOCKS_PER_CHECK - self.age % BLOCKS_PER_CHECK);
            blocks = (length - self.bus_offset).div_ceil(CONTROL_BLOCK).min(steady as usize);
        } else {
            kernels = self.update(simd, context, path);
        }
        self.age += blocks as u64;
        self.enqueue(kernels, blocks, queue) < length
    }

    /// The same for one block of a voice that has been stopped, which ends at `share` of its level.
    #[inline(always)]
    pub fn prepare_fade<'a, S: Simd>(
        &'a mut self,
        simd: S,
        share: f32,
        queue: &mut RenderQueue<'a>,
        path: &mut SignalPath,
    ) {
        if !self.is_pending() {
            let kernels: [Kernel; 2] = self.step_loops();
            self.step_levels(simd, self.gains().map(|gain| gain * share), path);
            self.enqueue(kernels, 1, queue);
        }
    }

    /// Returns how far the voice then reaches on the bus.
    #[inline(always)]
    fn enqueue<'a>(
        &'a mut self,
        kernels: [Kernel; 2],
        blocks: usize,
        queue: &mut RenderQueue<'a>,
    ) -> usize {
        let offset: usize = self.bus_offset;
        self.bus_offset += blocks * CONTROL_BLOCK;
        for (index, string) in self.strings.iter_mut().enumerate() {
            if self.is_sounding[index] {
                string.bus_offset = offset;
                queue.push(string, kernels[index], blocks);
            }
        }
        self.bus_offset
    }

    /// Moves on by `length` samples, all of which are on the bus.
    pub fn advance(&mut self, length: usize) {
        self.bus_offset = self.bus_offset.saturating_sub(length);
    }

    /// Returns false if the voice is silent for the next `length` samples.
    #[inline(never)]
    fn start_or_check(
        &mut self,
        length: usize,
        context: &RenderContext,
        path: &mut SignalPath,
    ) -> bool {
        let Some(PendingPluck { rng, delay }) = self.pending else {
            self.is_finished = self.is_finished || self.has_fallen_silent();
            return !self.is_finished;
        };
        self.onset_delay += delay.min(length);
        if delay >= length {
            self.delay_pluck(delay - length);
            self.bus_offset = length;
            return false;
        }
        self.pending = None;
        self.bus_offset = delay;
        self.pluck(rng, context, path);
        true
    }

    /// The indices of the strings that sound.
    fn sounding(&self) -> std::ops::Range<usize> {
        usize::from(!self.is_sounding[0])..1 + usize::from(self.is_sounding[1])
    }

    /// Moves the controls on by a block, and notes when that is next needed.
    #[inline(always)]
    fn update<S: Simd>(
        &mut self,
        simd: S,
        context: &RenderContext,
        path: &mut SignalPath,
    ) -> [Kernel; 2] {
        let due: Scope =
            if self.age < self.next_design { self.dirty - Scope::TIMBRE } else { self.dirty };
        if !due.is_empty() && !self.is_draining {
            self.follow(due, context, path);
        }
        let mut kernels: [Kernel; 2] = [Kernel::Fixed; 2];
        if self.moving.contains(Scope::PITCH) {
            let modulates: bool = self.step_glide() | self.vibrato.step(self.smoothing);
            self.moving.set(Scope::PITCH, modulates);
            kernels = self.step_loops();
        }
        if self.moving.contains(Scope::LEVEL) {
            let gains_move: bool = self.step_gains();
            self.moving.set(Scope::LEVEL, gains_move);
            self.step_levels(simd, self.gains(), path);
        }
        self.next_update = match (self.moving.is_empty(), self.dirty.is_empty()) {
            (false, _) => 0,
            (true, false) => self.next_design,
            (true, true) => u64::MAX,
        };
        kernels
    }

    #[inline(never)]
    fn follow(&mut self, due: Scope, context: &RenderContext, path: &mut SignalPath) {
        self.dirty -= due;
        let was_free: bool = self.damper_contact == 0.0;
        self.update_targets(due, context);
        if was_free && self.damper_contact > 0.0 {
            let amplitude: f32 = self.sounding().map(|index| self.strings[index].amplitude()).sum();
            let force: f32 = amplitude * self.damper_contact.sqrt() as f32;
            self.noises.start_release(context.patch, force, &path.noise);
        }
        if let Some(transition) = self.transition.take() {
            self.sound_transition(transition, context, path);
        }
        if due.contains(Scope::TIMBRE) {
            self.next_design = self.age + u64::from(self.design_interval);
            for index in self.sounding() {
                self.strings[index].waveguide.redesign(self.timbre[index], self.design_interval);
            }
        }
    }

    #[inline(always)]
    fn update_targets(&mut self, scope: Scope, context: &RenderContext) {
        let modulated: Patch;
        let mut patch: &Patch = context.patch;
        if self.state.is_modulated {
            modulated = self.state.modulate(patch, context.unmodulated);
            patch = &modulated;
        }
        let inputs: VoiceInputs = VoiceInputs::new(&self.state, patch, context, self.sample_rate);
        if scope.contains(Scope::PITCH) {
            let old: PitchTargets = std::mem::replace(&mut self.pitch, inputs.pitch());
            // Decay Tracking, the body and the damper depend on the pitch.
            if self.pitch.pitch != old.pitch || self.pitch.twin_interval != old.twin_interval {
                self.dirty |= Scope::TIMBRE - scope;
            }
        }
        let is_off_delayed: bool = self.note_off_delay > 0;
        let is_under_bow: bool = self.state.is_bowed && inputs.is_held(is_off_delayed);
        if std::mem::replace(&mut self.is_under_bow, is_under_bow) != is_under_bow {
            self.dirty |= Scope::TIMBRE - scope;
        }
        if scope.contains(Scope::TIMBRE) {
            let hz: f64 = pitch_to_hz(self.pitch.pitch);
            let register: Option<&Register> = self.register.as_ref();
            let old_flips: f32 = self.timbre[0].flip_probability;
            self.timbre =
                inputs.timbre(hz.max(LOWEST_HZ), self.force.into(), register, is_under_bow);
            if self.bus != context.bus {
                // A drum's noise would be far too loud in the old body, so it waits for the next design.
                for params in &mut self.timbre {
                    params.flip_probability = params.flip_probability.min(old_flips);
                }
                self.dirty |= Scope::TIMBRE;
                self.headroom = CARRIED_OVER;
            }
            self.body_gain = self.headroom
                * context.body.make_up_gain(hz, &self.partials, self.is_fitted_to_body);
            self.bus = context.bus;
            if context.body.gain_db > self.body_gain_db {
                self.body_gain *= f64::from(db_to_gain(self.body_gain_db - context.body.gain_db));
            }
            self.moving |= Scope::PITCH;
        }
        if scope.intersects(Scope::LEVEL | Scope::TIMBRE) {
            self.set_level_targets(&inputs.level(is_off_delayed));
        }
        if scope.contains(Scope::PITCH) {
            self.vibrato.set(self.pitch.vibrato_depth, self.pitch.vibrato_rate);
            self.set_pitch_targets();
        }
    }

    #[inline(always)]
    fn set_pitch_targets(&mut self) {
        self.moving |= Scope::PITCH;
        for index in self.sounding() {
            self.strings[index].pitch.target = self.pitch.of_string(index) + self.glide.offset();
            self.strings[index].tension.target = self.pitch.tension;
        }
    }

    #[inline(always)]
    fn set_level_targets(&mut self, targets: &LevelTargets) {
        self.moving |= Scope::LEVEL;
        for (index, pan) in self.pan.iter_mut().enumerate() {
            let gain: f64 = if index / 2 == self.bus { self.body_gain } else { 0.0 };
            pan.target = gain * targets.pan_gains[index % 2];
        }
        self.swell_step = targets.swell_step;
        self.tone.level.target = targets.reference_tone;
        self.damper_gain = targets.damper.gain(0.0);
        self.damper_contact = targets.damper.contact();
        for index in self.sounding() {
            let string: &mut StringVoice = &mut self.strings[index];
            string.level.target = targets.string_gains[index];
            string.pickup_amount.target = targets.pickup;
            string.pickup_position.target = targets.pickup_position;
            string.set_coupling(targets.coupling);
            string.set_continuous(targets.continuous);
            string.set_bow(targets.bow);
            string.damper_gain = 1.0;
            if self.damper_gain < 1.0 {
                let params: &StringParams = &self.timbre[index];
                let period: f64 =
                    self.sample_rate / pitch_to_hz(self.pitch.of_string(index)).max(LOWEST_HZ);
                string.damper_gain =
                    targets.damper.gain(params.loss.decay_rate(params.decay_rate, period));
            }
        }
    }

    /// Returns false if there is no glide.
    #[inline(always)]
    fn step_glide(&mut self) -> bool {
        if !self.glide.is_moving() {
            return false;
        }
        self.glide.step();
        self.set_pitch_targets();
        true
    }

    #[inline(always)]
    fn step_loops(&mut self) -> [Kernel; 2] {
        let mut kernels: [Kernel; 2] = [Kernel::Fixed; 2];
        for index in self.sounding() {
            let string: &mut StringVoice = &mut self.strings[index];
            kernels[index] = string.step_loop(self.vibrato.offset, &mut self.moving);
            if string.waveguide.is_stale {
                self.dirty |= Scope::TIMBRE;
            }
        }
        kernels
    }

    /// Moves the gains that both strings share. Returns false if they are at rest.
    #[inline(always)]
    fn step_gains(&mut self) -> bool {
        let is_timed: bool = self.note_off_delay > 0 || self.swell < 1.0 || self.is_draining;
        if self.note_off_delay > 0 {
            self.note_off_delay = self.note_off_delay.saturating_sub(CONTROL_BLOCK);
            self.dirty |= Scope::LEVEL;
        }
        self.swell = (self.swell + self.swell_step).clamp(0.0, 1.0);
        let pan_moves: bool =
            self.pan.iter_mut().fold(false, |moves, pan| moves | pan.step(self.smoothing));
        is_timed | pan_moves | self.tone.level.step(self.smoothing)
    }

    fn gains(&self) -> Gains {
        let gain: f32 = self.pluck_gain * smoothstep(self.swell);
        self.pan.each_ref().map(|pan| gain * pan.value as f32)
    }

    /// Hands `gains` to the strings, and adds a block of the reference tone and the noises to the bus.
    #[inline(always)]
    fn step_levels<S: Simd>(&mut self, simd: S, gains: Gains, path: &mut SignalPath) {
        if self.tone.is_sounding() {
            let pitch: f64 = self.pitch.pitch + self.glide.offset() + self.vibrato.offset;
            let period: f64 = self.sample_rate / pitch_to_hz(pitch);
            let envelope: &mut f32 = &mut self.tone.release_envelope;
            *envelope *= if *envelope > SILENCE { self.damper_gain } else { 0.0 };
            let (block, [from, to]) = self.tone.render(simd, period, gains);
            path.buses.add(simd, self.bus_offset, &[block], from, to);
            self.moving |= Scope::LEVEL;
        }
        if self.noises.is_sounding() {
            self.moving |= Scope::LEVEL;
        }
        self.noises.render(simd, self.bus_offset, gains, path);
        for index in self.sounding() {
            self.is_sounding[index] = !self.strings[index].is_silent();
            if self.strings[index].step_level(gains) {
                self.moving |= Scope::LEVEL;
            }
        }
    }

    fn has_fallen_silent(&mut self) -> bool {
        for (string, is_sounding) in self.strings.iter().zip(&mut self.is_sounding) {
            *is_sounding = *is_sounding && !string.is_silent();
        }
        // Rounding can keep a loop that holds DC from ever falling silent by itself.
        let damper_gain: f32 = self.checked_damper_gain.max(self.damper_gain);
        self.checked_damper_gain = self.damper_gain;
        self.release_bound *= damper_gain.powi(BLOCKS_PER_CHECK as i32);
        let awaits_stroke: bool = self.state.down && self.state.next_stroke.is_some();
        if awaits_stroke || self.sounding().any(|index| self.strings[index].keeps_alive()) {
            self.release_bound = 1.0;
            return false;
        }
        if self.noises.is_sounding() {
            return false;
        }
        let offset: f32 =
            self.pluck_gain * self.sounding().map(|n| self.strings[n].offset()).sum::<f32>();
        let wave: f32 = self.loudness();
        if !self.is_draining && wave < offset.min(DRAIN_LEVEL) {
            let seconds: f32 =
                (DRAIN_S_PER_OFFSET * offset * self.body_gain as f32).min(LONGEST_DRAIN_S);
            self.swell_step = -(CONTROL_BLOCK as f32) / (seconds * self.sample_rate as f32);
            self.is_draining = true;
            self.moving |= Scope::LEVEL;
            self.next_update = 0;
        }
        let left: f32 = if self.is_draining { 3.0 * wave.max(offset) } else { wave };
        left.min(self.release_bound) < SILENCE || (self.is_draining && self.swell == 0.0)
    }

    /// The amplitude, without the swell: a note that is still fading in is not up for stealing.
    #[inline(always)]
    pub fn loudness(&self) -> f32 {
        if self.is_pending() {
            return 1.0 + self.state.velocity;
        }
        let amplitude = |index: usize| -> f32 {
            if self.is_sounding[index] { self.strings[index].amplitude() } else { 0.0 }
        };
        self.pluck_gain * (amplitude(0) + amplitude(1) + self.tone.amplitude())
    }

    /// The first string while it sounds, and its gain against a plain pluck.
    pub fn first_string(&self) -> Option<(&StringVoice, f32)> {
        let string: &StringVoice = &self.strings[0];
        let gain: f32 =
            smoothstep(self.swell) * self.pluck_gain / PLAIN_LEVEL * string.release_envelope;
        self.is_sounding[0].then_some((string, gain))
    }
}
