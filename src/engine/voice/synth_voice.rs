//! One pluck of a note: a string, its twin, and all that controls them.

mod onset;

use super::amplifier::{Amplifier, BodyMakeUp};
use super::articulation::Transition;
use super::clock::{BLOCKS_PER_CHECK, UpdateClock};
use super::signal_path::{RenderQueue, SignalPath};
use super::targets::{LevelTargets, PitchTargets, VoiceInputs};
use super::{context::RenderContext, damper::Damper, noises::Noises};
use super::{note::Hold, note::Note};
use super::{string_voice::StringVoice, velocity::PLAIN_LEVEL};
use crate::dsp::mixing::{bus::Gains, reference_tone::ReferenceTone};
use crate::dsp::util::{
    CONTROL_BLOCK, LOWEST_HZ, Random, SILENCE, pitch_to_hz, smoothing_coefficient,
};
use crate::dsp::waveguide::{design::StringParams, feedback_path::Kernel};
use crate::engine::params::{Patch, Scope, voicing::Register};
use fearless_simd::Simd;

/// A string can be left with an offset when its wave has died, and cutting that off would be a thump.
/// Once the wave is below both the offset and this level, −81 dBFS, the voice only fades out.
const DRAIN_LEVEL: f32 = 30.0 * SILENCE;
/// The DC blocker passes about 0.05 s over the fade's time of the offset. This keeps that at −120 dBFS.
const DRAIN_S_PER_OFFSET: f32 = 5e4;
const LONGEST_DRAIN_S: f32 = 3.0;

#[derive(Clone, Copy, Default)]
pub enum Life {
    /// It is plucked on the next sample that is rendered.
    Pending {
        rng: Random,
        velocity: f32,
    },
    Ringing,
    /// It is over for the player, and no longer looks at its note. See `DRAIN_LEVEL`.
    Draining,
    #[default]
    Finished,
}

/// Where a voice stands after `Voice::prepare`.
#[derive(Default)]
pub struct Progress {
    /// It has yet to reach the end of the run.
    pub is_behind: bool,
    /// It has been found to be draining or finished.
    pub has_ended: bool,
}

/// In semitones: the targets, and where the note's glide and vibrato were in the last block.
#[derive(Default)]
struct Pitch {
    targets: PitchTargets,
    glide: f64,
    vibrato: f64,
}

#[derive(Default)]
struct Timbre {
    /// The pluck's strength against a plain one, and the voicing of its pitch.
    force: f32,
    register: Option<Register>,
    is_under_bow: bool,
    strings: [StringParams; 2],
}

/// What a steady voice needs comes first, in one cache line.
#[derive(Default)]
#[repr(C, align(64))]
pub struct Voice {
    /// The samples that are already on the bus.
    pub bus_offset: usize,
    pub clock: UpdateClock,
    pub life: Life,
    is_sounding: [bool; 2],
    is_bowed: bool,
    smoothing: f64,
    pitch: Pitch,
    amplifier: Amplifier,
    make_up: BodyMakeUp,
    damper: Damper,
    tone: ReferenceTone,
    noises: Noises,
    /// A hammer-on or a slide that has yet to be heard.
    pub transition: Option<Transition>,
    timbre: Timbre,
    strings: [StringVoice; 2],
}

impl Voice {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            smoothing: smoothing_coefficient(sample_rate / CONTROL_BLOCK as f64),
            strings: [StringVoice::new(sample_rate), StringVoice::new(sample_rate)],
            ..Self::default()
        }
    }

    pub fn start(&mut self, rng: Random, velocity: f32) {
        self.life = Life::Pending { rng, velocity };
        (self.is_sounding, self.bus_offset, self.clock.age) = ([false; 2], 0, 0);
    }

    /// Takes back a damping that began a moment ago.
    pub fn undamp(&mut self) {
        self.damper.reset();
        self.strings.iter_mut().for_each(StringVoice::undamp);
    }

    /// Queues the strings for some blocks towards `length` samples from now. Once it is there,
    /// `bus_offset` counts from then.
    #[inline(always)]
    pub fn prepare<'a, S: Simd>(
        &'a mut self,
        simd: S,
        length: usize,
        mut note: Option<&mut Note>,
        context: &RenderContext,
        queue: &mut RenderQueue<'a>,
        path: &mut SignalPath,
    ) -> Progress {
        let mut progress = Progress::default();
        if let Some(ahead) = self.bus_offset.checked_sub(length) {
            self.bus_offset = ahead;
            return progress;
        }
        if self.clock.age.is_multiple_of(BLOCKS_PER_CHECK) {
            match (self.life, note.as_deref_mut()) {
                (Life::Pending { rng, .. }, Some(note)) => self.pluck(rng, note, context, path),
                (_, note) => {
                    if self.has_fallen_silent(note.as_deref(), context) {
                        self.life = Life::Finished;
                        return Progress { is_behind: false, has_ended: true };
                    }
                    progress.has_ended = matches!(self.life, Life::Draining);
                }
            }
        }
        let steady: usize = self.clock.steady_blocks();
        let kernels: [Kernel; 2] =
            if steady > 0 { [Kernel::Fixed; 2] } else { self.update(simd, note, context, path) };
        let blocks: usize = (length - self.bus_offset).div_ceil(CONTROL_BLOCK).min(steady.max(1));
        self.clock.age += blocks as u64;
        let (start, end) = (self.bus_offset, self.bus_offset + blocks * CONTROL_BLOCK);
        progress.is_behind = end < length;
        self.bus_offset = if progress.is_behind { end } else { end - length };
        self.enqueue(kernels, start, blocks, queue);
        progress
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
        if !matches!(self.life, Life::Pending { .. }) {
            let kernels: [Kernel; 2] = self.step_loops();
            self.step_levels(simd, self.amplifier.gains().map(|gain| gain * share), path);
            self.bus_offset += CONTROL_BLOCK;
            self.enqueue(kernels, self.bus_offset - CONTROL_BLOCK, 1, queue);
        }
    }

    #[inline(always)]
    fn enqueue<'a>(
        &'a mut self,
        kernels: [Kernel; 2],
        bus_offset: usize,
        blocks: usize,
        queue: &mut RenderQueue<'a>,
    ) {
        for (index, string) in self.strings.iter_mut().enumerate() {
            if self.is_sounding[index] {
                string.bus_offset = bus_offset;
                queue.push(string, kernels[index], blocks, self.is_bowed);
            }
        }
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
        note: Option<&mut Note>,
        context: &RenderContext,
        path: &mut SignalPath,
    ) -> [Kernel; 2] {
        let mut note: Option<&mut Note> = note.filter(|_| matches!(self.life, Life::Ringing));
        let due: Scope = self.clock.take_due();
        if let Some(note) = note.as_deref_mut().filter(|_| !due.is_empty()) {
            self.apply_changes(due, note, context, path);
        }
        let mut kernels: [Kernel; 2] = [Kernel::Fixed; 2];
        if std::mem::take(&mut self.clock.moving.pitch_or_filters) {
            if let Some(note) = note.as_deref_mut() {
                self.step_pitch(note);
            }
            kernels = self.step_loops();
        }
        if self.clock.moving.level {
            self.clock.moving.level =
                self.amplifier.step(self.smoothing) | self.tone.level.step(self.smoothing);
            if let Some(note) = note {
                note.motion.swell = self.amplifier.swell;
                if note.damper_delay > 0 && note.hold != Hold::Down {
                    note.damper_delay = note.damper_delay.saturating_sub(CONTROL_BLOCK);
                    self.clock.dirty |= Scope::LEVEL;
                    self.clock.moving.level = true;
                }
            }
            self.step_levels(simd, self.amplifier.gains(), path);
        }
        self.clock.schedule_update();
        kernels
    }

    #[inline(never)]
    fn apply_changes(
        &mut self,
        due: Scope,
        note: &mut Note,
        context: &RenderContext,
        path: &mut SignalPath,
    ) {
        let was_free: bool = self.damper.contact == 0.0;
        self.update_targets(due, note, context);
        if was_free && self.damper.contact > 0.0 {
            let amplitude: f32 = self.sounding().map(|index| self.strings[index].amplitude()).sum();
            let force: f32 = amplitude * self.damper.contact.sqrt() as f32;
            self.noises.start_release(&context.patch_of(note), force, &path.noise);
        }
        if let Some(transition) = self.transition.take() {
            self.sound_transition(transition, note, context, path);
        }
        for index in self.sounding().filter(|_| due.contains(Scope::TIMBRE)) {
            let params: StringParams = self.timbre.strings[index];
            self.strings[index].waveguide.redesign(
                params,
                self.clock.design_interval,
                self.clock.is_sweeping(),
            );
        }
    }

    #[inline(always)]
    fn update_targets(&mut self, scope: Scope, note: &mut Note, context: &RenderContext) {
        let own: Option<Patch> = context.own_patch(note);
        let inputs = VoiceInputs::new(note, own.as_ref().unwrap_or(context.patch), context);
        let old: PitchTargets = self.pitch.targets;
        let new: PitchTargets = if scope.contains(Scope::PITCH) { inputs.pitch() } else { old };
        self.pitch.targets = new;
        let was_under_bow = std::mem::replace(&mut self.timbre.is_under_bow, inputs.is_under_bow());
        // Decay Tracking, the body and the damper depend on the pitch.
        if (new.pitch, new.twin_interval) != (old.pitch, old.twin_interval)
            || was_under_bow != self.timbre.is_under_bow
        {
            self.clock.dirty |= Scope::TIMBRE - scope;
        }
        if scope.contains(Scope::TIMBRE) {
            self.set_timbre(&inputs, context);
        }
        if scope.intersects(Scope::LEVEL | Scope::TIMBRE) {
            self.set_level_targets(&inputs.level(), context.sample_rate);
        }
        if scope.contains(Scope::PITCH) {
            note.motion.vibrato.set(new.vibrato_depth, new.vibrato_rate);
            self.set_pitch_targets(note);
        }
    }

    fn set_timbre(&mut self, inputs: &VoiceInputs, context: &RenderContext) {
        let hz: f64 = pitch_to_hz(self.pitch.targets.pitch);
        let Timbre { force, register, strings, .. } = &mut self.timbre;
        let old_flips: f32 = strings[0].flip_probability;
        *strings = inputs.timbre(hz.max(LOWEST_HZ), f64::from(*force), register.as_ref());
        if self.make_up.bus != context.bus {
            // A drum's noise would be far too loud in the old body, so it waits for the next design.
            for params in strings {
                params.flip_probability = params.flip_probability.min(old_flips);
            }
            self.clock.dirty |= Scope::TIMBRE;
        }
        self.make_up.update(hz, context);
        self.clock.moving.pitch_or_filters = true;
    }

    #[inline(always)]
    fn set_pitch_targets(&mut self, note: &Note) {
        self.clock.moving.pitch_or_filters = true;
        self.pitch.glide = note.motion.glide.offset();
        for index in self.sounding() {
            self.strings[index].pitch.target =
                self.pitch.targets.of_string(index) + self.pitch.glide;
            self.strings[index].tension.target = self.pitch.targets.tension;
        }
    }

    #[inline(always)]
    fn set_level_targets(&mut self, targets: &LevelTargets, sample_rate: f64) {
        self.clock.moving.level = true;
        self.amplifier.set_pan(targets.pan_gains, &self.make_up);
        self.amplifier.swell_step = targets.swell_step;
        self.amplifier.fade_step = targets.fade_step;
        self.tone.level.target = targets.reference_tone;
        self.damper.set(targets.damper_rate, targets.damper_contact);
        for index in self.sounding() {
            let string: &mut StringVoice = &mut self.strings[index];
            string.level.target = targets.string_gains[index];
            string.pickup_amount.target = targets.pickup;
            string.pickup_position.target = targets.pickup_position;
            // A harder stroke swings the string further, and more towards the frets.
            string.set_fret_gap(targets.fret_gap / self.timbre.force.max(1e-3).powi(2));
            string.set_coupling(targets.coupling);
            string.set_continuous(targets.continuous);
            string.set_bow(targets.bow);
            let mut gain: f32 = 1.0;
            if self.damper.gain < 1.0 {
                let StringParams { loss, decay_rate, .. } = self.timbre.strings[index];
                let hz: f64 = pitch_to_hz(self.pitch.targets.of_string(index)).max(LOWEST_HZ);
                gain = self.damper.gain_beside(loss.decay_rate(decay_rate, sample_rate / hz));
            }
            string.set_damper(gain);
        }
    }

    #[inline(always)]
    fn step_pitch(&mut self, note: &mut Note) {
        if note.motion.glide.is_moving() {
            note.motion.glide.step();
            self.set_pitch_targets(note);
        }
        self.clock.moving.pitch_or_filters |= note.motion.vibrato.step(self.smoothing);
        self.pitch.vibrato = note.motion.vibrato.offset;
    }

    #[inline(always)]
    fn step_loops(&mut self) -> [Kernel; 2] {
        let mut kernels: [Kernel; 2] = [Kernel::Fixed; 2];
        for index in self.sounding() {
            let string: &mut StringVoice = &mut self.strings[index];
            kernels[index] = string.step_loop(self.pitch.vibrato, &mut self.clock.moving);
            if string.waveguide.wants_design() {
                self.clock.dirty |= Scope::TIMBRE;
            }
        }
        kernels
    }

    /// Hands `gains` to the strings, and adds a block of the reference tone and the noises to the bus.
    #[inline(always)]
    fn step_levels<S: Simd>(&mut self, simd: S, gains: Gains, path: &mut SignalPath) {
        self.clock.moving.level |= self.tone.is_sounding() | self.noises.is_sounding();
        if self.tone.is_sounding() {
            let pitch: f64 = self.pitch.targets.pitch + self.pitch.glide + self.pitch.vibrato;
            let period: f64 = self.strings[0].waveguide.sample_rate / pitch_to_hz(pitch);
            let envelope: &mut f32 = &mut self.tone.release_envelope;
            *envelope *= if *envelope > SILENCE { self.damper.gain } else { 0.0 };
            let (block, [from, to]) = self.tone.render(simd, period, gains);
            path.buses.add(simd, self.bus_offset, &[block], from, to);
        }
        self.noises.render(simd, self.bus_offset, gains, path);
        for index in self.sounding() {
            self.is_sounding[index] = !self.strings[index].is_silent();
            self.clock.moving.level |= self.strings[index].step_level(gains);
        }
    }

    #[inline(never)]
    fn has_fallen_silent(&mut self, note: Option<&Note>, context: &RenderContext) -> bool {
        for (string, is_sounding) in self.strings.iter().zip(&mut self.is_sounding) {
            *is_sounding = *is_sounding && !string.is_silent();
        }
        self.damper.update_bound();
        if note.is_some_and(|note| note.is_tremolo && note.hold == Hold::Down)
            || self.sounding().any(|index| self.strings[index].keeps_alive())
        {
            self.damper.bound = 1.0;
            return false;
        }
        if self.noises.is_sounding() {
            return false;
        }
        let offset: f32 =
            self.amplifier.level * self.sounding().map(|n| self.strings[n].offset()).sum::<f32>();
        let mut left: f32 = self.loudness();
        if matches!(self.life, Life::Ringing) && left < offset.min(DRAIN_LEVEL) {
            let seconds: f32 =
                (DRAIN_S_PER_OFFSET * offset * self.make_up.gain as f32).min(LONGEST_DRAIN_S);
            self.amplifier.fade_step =
                -(CONTROL_BLOCK as f32) / (seconds * context.sample_rate as f32);
            self.life = Life::Draining;
            self.clock.moving.level = true;
            self.clock.schedule_update();
        }
        if matches!(self.life, Life::Draining) {
            left = if self.amplifier.fade > 0.0 { 3.0 * left.max(offset) } else { 0.0 };
        }
        left.min(self.damper.bound) < SILENCE
    }

    /// The amplitude, without the swell: a note that is still fading in is not up for stealing.
    #[inline(always)]
    pub fn loudness(&self) -> f32 {
        if let Life::Pending { velocity, .. } = self.life {
            return 1.0 + velocity;
        }
        let strings: f32 = self.sounding().map(|index| self.strings[index].amplitude()).sum();
        self.amplifier.level * (strings + self.tone.amplitude())
    }

    /// The first string while it sounds, and its gain against a plain pluck.
    pub fn first_string(&self) -> Option<(&StringVoice, f32)> {
        let string: &StringVoice = &self.strings[0];
        let gain: f32 = self.amplifier.gain() / PLAIN_LEVEL * string.release_envelope;
        self.is_sounding[0].then_some((string, gain))
    }
}
