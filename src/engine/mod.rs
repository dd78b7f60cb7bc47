//! The instrument: events and a patch go in, sound comes out.

mod body;
mod display;
mod effects_chain;
mod event_handler;
mod fretboard;
mod midi;
mod modulation;
mod params;
mod polyphony;
mod song_clock;
mod voice;

pub use crate::dsp::effects::amp::{Amp, Cabinet};
pub use crate::dsp::effects::body_curve::{BODY_BANDS, MAX_BODY_DB};
pub use crate::dsp::effects::body_modes::{MAX_MODES, Mode, Modes};
pub use crate::dsp::exciter::{params::ExciterKind, wavetable::DRAWN_POINTS};
pub use crate::dsp::pitch_mod::tension_after;
pub use crate::dsp::util::{
    NOTE_NAMES, REFERENCE_RATE, SHORTEST_PERIOD, choice::Choice, choice::Switch, hz_to_pitch,
    key_name, pitch_to_hz,
};
pub use crate::dsp::waveguide::{design::Interpolation, stages::loss_filter::Loss};
pub use display::decay_curve::DecayCurve;
pub use display::snapshot::{SNAPSHOT_POINTS, Snapshot};
pub use fretboard::{
    chord::Chord, keys::KeyRole, keys::STRUM_DOWN_KEY, keys::STRUM_UP_KEY, stroke::Stroke,
};
pub use midi::{Event, Expression, MasterTuning, NoteAddress, NoteSelector};
pub use params::body_presets::modes as body_modes;
pub use params::pattern::{MAX_STEPS, Pattern, Step, StepLength};
pub use params::routing::{LFO_BEATS, Lfo, LfoShape, MAX_ROUTES, Route, Routing, Source};
pub use params::strings::{FRETS, HIGHEST_OPEN_KEY, MAX_CAPO, MAX_OPEN_STRINGS, Strings};
pub use params::voicing::{MAX_REGISTERS, Register, Voicing};
pub use params::{
    Articulation, Body, ChoiceVisitor, EchoSync, Fretboard, KeyPitches, Outline, Param, Patch,
    PatchData, PlayMode, StrumDirection, body_presets::response_db as body_db, spec::Spec,
    spec::Taper,
};
pub use polyphony::allocator::MAX_VOICES;
pub use song_clock::{Span, Transport};
pub use voice::noises::PICK as PICK_NOISE;
pub use voice::velocity::PLAIN_VELOCITY;

use crate::dsp::util::MAX_RUN;
use effects_chain::EffectsChain;
use event_handler::{ALL_SOUND_OFF, EventHandler};
use midi::channel::CHANNELS;
use modulation::{modulator::Modulator, targets::Positions};
use params::{Scope, body_presets::BodySettings};
use polyphony::allocator::VoiceAllocator;
use voice::{context::RenderContext, note::Note, offsets::Offsets};

/// The sample rates that the instrument is made for.
pub const RATES_HZ: std::ops::RangeInclusive<f64> = 8_000.0..=384_000.0;

/// More than lies between any two presets, and little enough for the effects' limits of silence.
const MOST_BODY_GAIN_DB: f32 = 30.0;

/// Only `new` and `with_sample_rate` allocate. The sound depends on when events and patches arrive,
/// never on how the time between them is cut into calls of `render`.
pub struct Engine {
    sample_rate: f64,
    /// As the routes have moved it for all notes.
    patch: Patch,
    /// `patch.detuning()`.
    detuning: f64,
    modulator: Box<Modulator>,
    /// The parameters that the host has modulated for some note since the last reset.
    modulated: Offsets,
    data: PatchData,
    events: Box<EventHandler>,
    voices: VoiceAllocator,
    effects: Box<EffectsChain>,
    /// The body has yet to follow the patch and the data, which may arrive one after the other.
    is_body_stale: bool,
    /// What changes of preset have added to Gain since the last silence.
    body_gain_db: f32,
}

/// Ardour activates a plugin on a thread with a small stack, so the large parts are made one at a time.
#[inline(never)]
fn boxed<T>(make: impl FnOnce() -> T) -> Box<T> {
    Box::new(make())
}

impl Engine {
    pub fn new(sample_rate: f64, patch: &Patch) -> Self {
        let mut engine = Self {
            sample_rate,
            patch: *patch,
            detuning: patch.detuning(),
            modulator: boxed(|| Modulator::new(sample_rate, patch)),
            modulated: Offsets::default(),
            data: PatchData::default(),
            events: boxed(|| EventHandler::new(sample_rate)),
            voices: VoiceAllocator::new(sample_rate),
            effects: boxed(|| EffectsChain::new(sample_rate)),
            is_body_stale: true,
            body_gain_db: 0.0,
        };
        engine.pass_on(Scope::all());
        engine.reset();
        engine
    }

    /// A new engine that keeps what `reset` keeps.
    pub fn with_sample_rate(self, sample_rate: f64) -> Self {
        let mut new = Self::new(sample_rate, &self.modulator.knobs);
        new.modulator.targets.unmodulated = self.modulator.targets.unmodulated;
        new.modulator.set_routing(&self.data.routing, &mut new.patch);
        new.events.midi = self.events.midi;
        new.events.mts = self.events.mts;
        new.data = self.data;
        new.pass_on(Scope::all());
        new.reset();
        new
    }

    /// Silences everything at once, and returns the controllers to their defaults.
    pub fn reset(&mut self) {
        self.modulated = Offsets::default();
        self.modulator.expect(Note::default(), 0);
        self.events.reset();
        self.silence();
    }

    fn silence(&mut self) {
        self.events.planner.plan.stop_all(|_| true);
        self.voices.reset();
        self.voices.path.speaker.reset();
        self.perform();
        self.settle_effects();
        self.effects.reset();
    }

    /// For when nothing sounds.
    fn settle_effects(&mut self) {
        self.body_gain_db = 0.0;
        self.is_body_stale = true;
        self.update_body(false);
        self.effects.set(&self.patch, 0.0);
        self.set_echo();
    }

    fn set_echo(&mut self) {
        self.effects.set_echo(&self.patch, self.events.planner.clock.tempo);
    }

    fn update_body(&mut self, is_sounding: bool) {
        if !self.is_body_stale {
            return;
        }
        let settings: BodySettings = BodySettings::of(&self.patch, &self.data, self.body_gain_db);
        self.is_body_stale = false;
        if settings != self.effects.body.settings {
            self.is_body_stale = !self.effects.body.set(settings, is_sounding);
            if !self.is_body_stale {
                self.mark_dirty(Scope::TIMBRE, |_| true);
            }
        }
    }

    /// Has the voices do what has been planned, and follow what has changed.
    fn perform(&mut self) {
        self.voices.perform(&mut self.events.planner.plan, self.patch.voices as usize);
    }

    fn mark_dirty(&mut self, scope: Scope, chosen: impl Fn(&Note) -> bool) {
        self.events.mark_dirty(scope, chosen);
        self.perform();
    }

    /// Passes a change on to the parts that it concerns.
    fn pass_on(&mut self, scope: Scope) {
        if scope.contains(Scope::PITCH | Scope::EFFECTS) {
            self.detuning = self.patch.detuning();
            self.effects.tune(&self.patch, &self.data, &self.events.mts);
        }
        if scope.contains(Scope::EFFECTS) {
            if self.is_silent() && !self.events.planner.has_plucks() {
                self.settle_effects();
                self.effects.skip(0);
            } else {
                self.is_body_stale = true;
                self.effects.set(&self.patch, self.body_gain_db);
                self.set_echo();
            }
        }
        self.mark_dirty(scope, |_| true);
        if scope.contains(Scope::BOWED) {
            self.mark_dirty(Scope::LEVEL | Scope::TIMBRE, |note| note.is_bowed);
        }
    }

    pub fn set_patch(&mut self, patch: &Patch) {
        let old: Patch = self.modulator.knobs;
        let scope: Scope = patch.changes_from(&old);
        self.modulator.set_knobs(patch, &mut self.patch);
        if scope.contains(Scope::OVERRIDES) {
            self.events.change_patch(&old, patch);
        }
        self.pass_on(scope);
        self.voices.steal_until(patch.voices as usize, &mut self.events.planner.plan.keys);
    }

    /// Changes to another preset. Its Gain suits its own notes, and may be much too high for those that
    /// ring. So the difference is applied behind the new body, and the ringing notes allow for it.
    pub fn change_sound(&mut self, patch: &Patch, data: &PatchData) {
        let gain_db: f32 = self.body_gain_db + patch.gain - self.modulator.knobs.gain;
        self.body_gain_db = gain_db.clamp(-MOST_BODY_GAIN_DB, MOST_BODY_GAIN_DB);
        self.set_patch(patch);
        self.set_patch_data(data);
    }

    /// Gives the positions from which a note's own modulation counts.
    pub fn set_unmodulated(&mut self, positions: &Positions) {
        let known: &mut Positions = &mut self.modulator.targets.unmodulated;
        let has_moved = |param: Param| known[param as usize] != positions[param as usize];
        let is_stale: bool = self.modulated.params().any(has_moved);
        *known = *positions;
        if is_stale {
            self.mark_dirty(Scope::VOICE, |note| !note.expression.offsets.is_empty());
        }
    }

    /// True if a route or the host may give some note more of `param` than the shared patch has.
    fn may_raise(&self, param: Param) -> bool {
        self.modulated.get(param).is_some() || self.modulator.targets.has(param)
    }

    /// False while `render` has no use for the side-chain.
    pub fn hears_input(&self) -> bool {
        self.patch.input > 0.0 || self.may_raise(Param::Input)
    }

    /// Works the routes out, if that is due.
    fn follow_routes(&mut self) {
        if !self.modulator.has_routes() || !self.modulator.is_due(&self.events.planner) {
            return;
        }
        let is_silent: bool = self.is_silent();
        let EventHandler { planner, midi, .. } = &mut *self.events;
        let scope: Scope = self.modulator.update(&mut self.patch, planner, midi, is_silent);
        if scope.contains(Scope::OVERRIDES) && self.patch.plays_pattern() {
            planner.wake();
        }
        self.pass_on(scope);
    }

    pub fn set_patch_data(&mut self, data: &PatchData) {
        if data.scale != self.data.scale {
            self.events.mts.clear_scale();
        }
        if data.strings != self.data.strings {
            self.events.planner.leave_strings(&self.events.midi, &self.patch);
        }
        if data.pattern != self.data.pattern {
            self.events.planner.wake();
        }
        self.data.clone_from(data);
        self.modulator.set_routing(&data.routing, &mut self.patch);
        self.retune();
    }

    /// Says where the song is on the next sample. Until this is called, it is stopped at a tempo of 120.
    pub fn set_transport(&mut self, transport: &Transport) {
        let planner = &mut self.events.planner;
        if planner.clock.set(transport, planner.plan.now) && self.patch.plays_pattern() {
            planner.wake();
        }
        self.set_echo();
    }

    /// Obeys the MIDI Tuning Standard, and ignores any other message.
    pub fn system_exclusive(&mut self, message: &[u8]) {
        self.events.mts.receive(message);
        self.retune();
    }

    /// Follows an MTS-ESP master, ringing notes too, or goes back to the scale.
    pub fn set_master_tuning(&mut self, tuning: Option<&MasterTuning>) {
        if self.events.mts.master.as_ref() != tuning {
            self.events.mts.master = tuning.cloned();
            self.events.retune(&self.data.scale);
            self.effects.tune(&self.patch, &self.data, &self.events.mts);
            self.events.revision += 1;
            self.perform();
        }
    }

    /// Says which keys of a channel the MTS-ESP master leaves out, with a bit for each.
    pub fn skip_keys(&mut self, channel: u8, keys: u128) {
        self.events.mts.skipped[usize::from(channel) % CHANNELS] = keys;
    }

    /// Undoes what a controller has sent, for when it will send no more. An MPE finger keeps its own.
    pub fn release_controller(&mut self, number: u8) {
        for channel in 0..CHANNELS as u8 {
            if !self.is_member_channel(channel) {
                self.events.midi.channel_mut(channel).release(number);
            }
        }
        self.mark_dirty(midi::channel::scope_of(number), |_| true);
    }

    /// As RPN 0 does, but for any number of semitones.
    pub fn set_bend_range(&mut self, channel: u8, semitones: f64) {
        self.events.midi.channel_mut(channel).rpns.bend_range = Some(semitones);
        self.mark_dirty(Scope::PITCH, |_| true);
    }

    /// Undoes every controller, RPN and tuning message, as a General MIDI reset does.
    pub fn forget_messages(&mut self) {
        self.events.midi.forget_messages();
        self.events.mts = Default::default();
        self.retune();
    }

    /// For a file, whose RPNs know nothing of the player's Transpose and Fine Tune.
    pub fn add_rpn_tuning_to_patch(&mut self) {
        self.events.midi.rpn_tuning_adds = true;
    }

    fn retune(&mut self) {
        self.events.retune(&self.data.scale);
        self.pass_on(Scope::all());
    }

    /// A note starts on the next sample rendered. A ringing note follows within 64 samples.
    pub fn handle(&mut self, event: Event) {
        if let Event::NoteOn { selector, velocity } = event
            && self.modulator.has_routes()
            && let Some(note) = event_handler::struck_note(selector, velocity)
            && matches!(KeyRole::of(note.key, &self.patch), KeyRole::Note | KeyRole::Stroke(_))
        {
            self.modulator.expect(note, self.events.planner.plan.now);
            self.follow_routes();
        }
        self.events.handle(event, &self.patch, &self.data);
        self.modulator.wake();
        self.perform();
        match event {
            Event::Controller { number: ALL_SOUND_OFF, .. } => self.effects.fade_out(),
            Event::Expression { kind: Expression::Offset(param), value, .. } => {
                self.modulated.insert(param, value)
            }
            _ => {}
        }
    }

    /// Does what is due on this sample, and returns the samples until something next is.
    fn plan(&mut self) -> u64 {
        let has_plans: bool = self.events.is_due();
        if has_plans {
            self.modulator.wake();
        }
        self.follow_routes();
        self.update_body(true);
        let revision: u64 = self.events.revision;
        let until_pluck: u64 = self.events.plan(&self.patch, &self.data);
        if self.events.revision != revision {
            self.perform();
            if has_plans {
                self.modulator.wake();
            }
        }
        self.follow_routes();
        until_pluck.min(self.modulator.samples_left(self.events.planner.plan.now))
    }

    /// `input` is the side-chain; it may be empty.
    pub fn render(&mut self, input: &[f32], left: &mut [f32], right: &mut [f32]) {
        let mut done: usize = 0;
        while done < left.len() {
            let until_due: u64 = self.plan();
            let most: usize = self
                .effects
                .body
                .change_left()
                .unwrap_or(MAX_RUN)
                .min(MAX_RUN)
                .min(left.len() - done);
            let length: u64 = until_due.min(most as u64);
            self.events.planner.plan.now += length;
            let end: usize = done + length as usize;
            let input: &[f32] = input.get(done..).unwrap_or_default();
            let is_finite: bool =
                self.render_run(input, &mut left[done..end], &mut right[done..end]);
            debug_assert!(is_finite, "the sound was infinite or not a number");
            done = end;
        }
    }

    /// Returns false if a sample was not finite. All that sounds then ends, since a filter would keep
    /// such a sample for ever. The next note plays as usual.
    fn render_run(&mut self, input: &[f32], left: &mut [f32], right: &mut [f32]) -> bool {
        if self.hears_input() {
            self.voices.path.side_chain.write(input, left.len());
        } else {
            self.voices.path.side_chain.reset();
        }
        let has_feedback: bool = (self.patch.feedback() > 0.0
            || self.may_raise(Param::AmpFeedback))
            && !self.is_silent();
        if !has_feedback {
            self.voices.path.speaker.reset();
        }
        if self.is_silent() {
            self.effects.skip(left.len());
            left.fill(0.0);
            right.fill(0.0);
            return true;
        }
        let context = RenderContext {
            sample_rate: self.sample_rate,
            body_revision: self.effects.body.revision,
            patch: &self.patch,
            detuning: self.detuning,
            knobs: &self.modulator.knobs,
            targets: &self.modulator.targets,
            has_own_routes: self.modulator.targets.are_per_note(),
            data: &self.data,
            body: &self.effects.body.settings,
            bus: self.effects.body.bus,
            midi: &self.events.midi,
        };
        self.voices.render(left.len(), &mut self.events.planner.plan.keys, &context);
        let is_finite: bool = self.effects.process(
            &mut self.voices.path.buses,
            has_feedback.then_some(&mut self.voices.path.speaker),
            self.events.planner.free_strings,
            left,
            right,
        );
        if !is_finite {
            self.silence();
        }
        is_finite
    }

    /// True when only an event can make a sound.
    pub fn is_idle(&self) -> bool {
        self.is_silent() && !self.events.planner.is_busy()
    }

    fn is_silent(&self) -> bool {
        self.voices.is_empty() && self.effects.is_silent()
    }

    pub fn has_mpe_zone(&self) -> bool {
        self.events.midi.has_zone(&self.patch)
    }

    /// True if the channel carries the notes of an MPE zone.
    pub fn is_member_channel(&self, channel: u8) -> bool {
        self.events.midi.master(channel, &self.patch) != channel
    }

    pub fn is_string_channel(&self, channel: u8) -> bool {
        self.patch.fretboard == Fretboard::Channels
            && self.data.strings.of_channel(channel).is_some()
    }

    /// True if the note sounds, or may yet.
    pub fn is_playing(&self, note: NoteAddress) -> bool {
        self.playing().any(|other| other == note)
    }

    /// Oldest first.
    fn playing(&self) -> impl DoubleEndedIterator<Item = NoteAddress> {
        self.events
            .planner
            .plan
            .keys
            .iter()
            .filter(|key| key.is_playing())
            .map(|key| key.note.address)
    }

    /// True if a note may have stopped playing since the last call.
    pub fn take_notes_changed(&mut self) -> bool {
        std::mem::take(&mut self.events.planner.plan.keys.has_changed)
    }

    /// The latest note that was struck with this id and is still playing.
    pub fn latest_note(&self, id: Option<i32>) -> Option<NoteAddress> {
        self.playing().rfind(|note| note.id == id)
    }

    pub fn sample_rate(&self) -> f64 {
        self.sample_rate
    }

    pub fn snapshot(&self) -> Snapshot {
        let Self { voices, events, patch, data, sample_rate, .. } = self;
        Snapshot {
            is_idle: self.is_idle(),
            routed: self.modulator.offsets(),
            ..Snapshot::of(voices, events, patch, data, *sample_rate)
        }
    }

    /// Changes whenever a key may have changed the snapshot without making a sound.
    pub fn revision(&self) -> u64 {
        self.events.revision
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::with_simd;

    /// With a note ringing through every effect, and NaN on the buses.
    fn poisoned() -> Engine {
        let patch = Patch {
            body: Body::Gourd,
            resonance: 50.0,
            sympathy: 50.0,
            width: 50.0,
            flanger: 50.0,
            room: 50.0,
            ..Patch::PLAIN
        };
        let mut engine = Engine::new(48_000.0, &patch);
        engine.handle(Event::from_midi(&[0x90, 60, 100]).unwrap());
        engine.render(&[], &mut [0.0; 4000], &mut [0.0; 4000]);
        let buses = &mut engine.voices.path.buses;
        with_simd!(simd => buses.add(simd, 0, &[[f32::NAN; 64]], [1.0; 4], [1.0; 4]));
        engine
    }

    #[test]
    #[cfg(debug_assertions)]
    #[should_panic = "not a number"]
    fn a_test_build_stops_at_the_first_nan() {
        poisoned().render(&[], &mut [0.0; 64], &mut [0.0; 64]);
    }

    #[test]
    fn the_note_after_a_nan_sounds() {
        let (mut engine, [mut left, mut right]) = (poisoned(), [[0.0; 9600]; 2]);
        assert!(!engine.render_run(&[], &mut left[..200], &mut right[..200]));
        assert!(left.iter().all(|x| x.is_finite()));
        engine.handle(Event::from_midi(&[0x90, 64, 100]).unwrap());
        engine.render(&[], &mut left, &mut right);
        assert!(left[9000..].iter().any(|x| x.abs() > 0.01));
    }
}
