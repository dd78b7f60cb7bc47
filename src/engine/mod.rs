//! The instrument: events and a patch go in, sound comes out.

mod display;
mod effects_chain;
mod fretboard;
mod midi;
mod params;
mod polyphony;
mod voice;

pub use crate::dsp::effects::body_curve::{BODY_BANDS, MAX_BODY_DB};
pub use crate::dsp::effects::body_modes::{MAX_MODES, Mode, Modes};
pub use crate::dsp::exciter::{params::ExciterKind, wavetable::DRAWN_POINTS};
pub use crate::dsp::util::{
    NOTE_NAMES, REFERENCE_RATE, SHORTEST_PERIOD, choice::Choice, choice::Switch, hz_to_pitch,
    key_name, pitch_to_hz,
};
pub use crate::dsp::waveguide::{design::Interpolation, stages::loss_filter::Loss};
pub use display::decay_curve::DecayCurve;
pub use display::snapshot::{SNAPSHOT_POINTS, Snapshot};
pub use fretboard::{chord::Chord, keys::KeyRole, keys::STRUM_DOWN_KEY, keys::Stroke};
pub use midi::{Event, Expression, MasterTuning, Note, NoteSelector};
pub use params::body_presets::modes as body_modes;
pub use params::strings::{FRETS, HIGHEST_OPEN_KEY, MAX_CAPO, MAX_OPEN_STRINGS, Strings};
pub use params::voicing::{MAX_REGISTERS, Register, Voicing};
pub use params::{
    Articulation, Body, Fretboard, KeyPitches, Param, Patch, PatchData, PlayMode, StrumDirection,
    body_presets::response_db as body_db, spec::Spec, spec::Taper,
};
pub use polyphony::allocator::MAX_VOICES;
pub use voice::noises::PICK as PICK_NOISE;
pub use voice::note_state::{PER_NOTE, Unmodulated};
pub use voice::pitch_mod::tension_after;
pub use voice::velocity::PLAIN_VELOCITY;

use crate::dsp::util::MAX_RUN;
use effects_chain::EffectsChain;
use params::Scope;
use polyphony::allocator::VoiceAllocator;
use polyphony::context::NoteContext;
use polyphony::note_handler::{ALL_SOUND_OFF, NoteHandler};
use voice::context::RenderContext;

/// The sample rates that the instrument is made for.
pub const RATES_HZ: std::ops::RangeInclusive<f64> = 8_000.0..=384_000.0;

/// Only `new` and `with_sample_rate` allocate. The sound depends on when events and patches arrive,
/// never on how the time between them is cut into calls of `render`.
pub struct Engine {
    sample_rate: f64,
    patch: Patch,
    /// `patch.detuning()`.
    detuning: f64,
    unmodulated: Unmodulated,
    /// Some note has had modulation of its own since the last reset.
    has_note_modulation: bool,
    data: PatchData,
    notes: NoteHandler,
    voices: VoiceAllocator,
    effects: EffectsChain,
}

impl Engine {
    pub fn new(sample_rate: f64, patch: &Patch) -> Self {
        let mut engine: Self = Self {
            sample_rate,
            patch: *patch,
            detuning: patch.detuning(),
            unmodulated: Unmodulated::default(),
            has_note_modulation: false,
            data: PatchData::default(),
            notes: NoteHandler::new(sample_rate),
            voices: VoiceAllocator::new(sample_rate),
            effects: EffectsChain::new(sample_rate),
        };
        engine.follow(Scope::all());
        engine.reset();
        engine
    }

    /// A new engine that keeps what `reset` keeps.
    pub fn with_sample_rate(self, sample_rate: f64) -> Self {
        let mut new: Self = Self::new(sample_rate, &self.patch);
        new.notes.midi = self.notes.midi;
        new.notes.mts = self.notes.mts;
        new.data = self.data;
        new.follow(Scope::all());
        new.reset();
        new
    }

    /// Silences everything at once, and returns the controllers to their defaults.
    pub fn reset(&mut self) {
        self.has_note_modulation = false;
        self.notes.reset();
        self.voices.reset();
        self.effects.reset();
    }

    /// Passes a change on to the parts that it concerns.
    fn follow(&mut self, scope: Scope) {
        if scope.contains(Scope::PITCH | Scope::EFFECTS) {
            self.detuning = self.patch.detuning();
            self.effects.tune(&self.patch, &self.data, &self.notes.mts);
        }
        if scope.contains(Scope::EFFECTS) {
            self.effects.set(&self.patch, &self.data);
            if self.is_idle() {
                self.effects.skip(0);
            }
        }
        self.voices.mark_dirty(scope, |_| true);
        if scope.contains(Scope::BOWED) {
            self.voices.mark_dirty(Scope::LEVEL | Scope::TIMBRE, |voice| voice.state.is_bowed);
        }
    }

    pub fn set_patch(&mut self, patch: &Patch) {
        let old: Patch = std::mem::replace(&mut self.patch, *patch);
        let scope: Scope = patch.changes_from(&old);
        if scope.contains(Scope::OVERRIDES) {
            let Self { notes, data, voices, .. } = self;
            notes.follow(&old, &mut NoteContext { patch, data, voices });
        }
        self.follow(scope);
        self.voices.steal_until(patch.voices as usize);
    }

    /// Gives the positions from which a note's own modulation counts.
    pub fn set_unmodulated(&mut self, positions: Unmodulated) {
        if std::mem::replace(&mut self.unmodulated, positions) != positions
            && self.has_note_modulation
        {
            self.voices.mark_dirty(Scope::VOICE, |voice| voice.state.is_modulated);
        }
    }

    pub fn set_patch_data(&mut self, data: &PatchData) {
        if data.scale != self.data.scale {
            self.notes.mts.clear_scale();
        }
        if data.strings != self.data.strings {
            self.notes.leave_strings(&mut self.voices);
        }
        self.data.clone_from(data);
        self.retune();
    }

    /// Obeys the MIDI Tuning Standard, and ignores any other message.
    pub fn system_exclusive(&mut self, message: &[u8]) {
        self.notes.mts.receive(message);
        self.retune();
    }

    /// Follows an MTS-ESP master, ringing notes too, or goes back to the scale.
    pub fn set_master_tuning(&mut self, tuning: Option<&MasterTuning>) {
        if self.notes.mts.master.as_ref() != tuning {
            self.notes.mts.master = tuning.cloned();
            self.notes.retune(&self.data.scale, &mut self.voices);
            self.effects.tune(&self.patch, &self.data, &self.notes.mts);
            self.notes.revision += 1;
        }
    }

    /// Undoes every controller, RPN and tuning message, as a General MIDI reset does.
    pub fn forget_messages(&mut self) {
        self.notes.midi.forget_messages();
        self.notes.mts = Default::default();
        self.retune();
    }

    /// For a file, whose RPNs know nothing of the player's Transpose and Fine Tune.
    pub fn add_rpn_tuning_to_patch(&mut self) {
        self.notes.midi.rpn_tuning_adds = true;
    }

    fn retune(&mut self) {
        self.notes.retune(&self.data.scale, &mut self.voices);
        self.follow(Scope::all());
    }

    /// A note starts on the next sample rendered. A ringing note follows within 64 samples.
    pub fn handle(&mut self, event: Event) {
        let mut context: NoteContext =
            NoteContext { patch: &self.patch, data: &self.data, voices: &mut self.voices };
        self.notes.handle(event, &mut context);
        match event {
            Event::Controller { number: ALL_SOUND_OFF, .. } => self.effects.fade_out(),
            Event::Expression { kind: Expression::Offset(_), .. } => {
                self.has_note_modulation = true
            }
            _ => {}
        }
    }

    /// `input` is the side-chain; it may be empty.
    pub fn render(&mut self, input: &[f32], left: &mut [f32], right: &mut [f32]) {
        let mut done: usize = 0;
        while done < left.len() {
            let Self { notes, patch, data, voices, .. } = self;
            let most: usize = MAX_RUN.min(left.len() - done);
            let end: usize = done + notes.advance(most, &mut NoteContext { patch, data, voices });
            let input: &[f32] = input.get(done..).unwrap_or_default();
            self.render_run(input, &mut left[done..end], &mut right[done..end]);
            done = end;
        }
    }

    fn render_run(&mut self, input: &[f32], left: &mut [f32], right: &mut [f32]) {
        if self.patch.input > 0.0 {
            self.voices.path.side_chain.write(input, left.len());
        } else {
            self.voices.path.side_chain.reset();
        }
        if self.is_silent() {
            self.effects.skip(left.len());
            left.fill(0.0);
            right.fill(0.0);
            return;
        }
        let context: RenderContext = RenderContext {
            patch: &self.patch,
            detuning: self.detuning,
            unmodulated: &self.unmodulated,
            data: &self.data,
            midi: &self.notes.midi,
        };
        self.voices.render(left.len(), &context);
        self.voices.path.bus.read(left, right);
        self.effects.process(self.notes.free_strings, left, right);
    }

    /// True when only an event can make a sound.
    pub fn is_idle(&self) -> bool {
        self.is_silent() && !self.notes.chords.has_plucks_due()
    }

    fn is_silent(&self) -> bool {
        self.voices.is_empty() && self.effects.is_silent()
    }

    /// True if the channel carries the notes of an MPE zone.
    pub fn is_member_channel(&self, channel: u8) -> bool {
        self.notes.midi.master(channel, &self.patch) != channel
    }

    pub fn is_string_channel(&self, channel: u8) -> bool {
        self.patch.fretboard == Fretboard::Channels
            && self.data.strings.of_channel(channel).is_some()
    }

    /// True if the note sounds, or may yet.
    pub fn is_playing(&self, note: Note) -> bool {
        self.voices.sounding().any(|voice| voice.state.note == note)
            || self.notes.waiting(&self.patch).any(|other| other == note)
    }

    /// True if a note may have stopped playing since the last call.
    pub fn take_notes_changed(&mut self) -> bool {
        std::mem::take(&mut self.voices.notes_changed)
    }

    /// The latest note that was struck with this id and is still playing.
    pub fn latest_note(&self, id: Option<i32>) -> Option<Note> {
        self.notes.waiting(&self.patch).filter(|note| note.id == id).last().or_else(|| {
            let voices = self.voices.sounding().filter(|voice| voice.state.note.id == id);
            voices.max_by_key(|voice| voice.serial).map(|voice| voice.state.note)
        })
    }

    pub fn sample_rate(&self) -> f64 {
        self.sample_rate
    }

    pub fn snapshot(&self) -> Snapshot {
        let Self { voices, notes, patch, data, sample_rate, .. } = self;
        Snapshot {
            is_idle: self.is_idle(),
            ..Snapshot::of(voices, notes, patch, data, *sample_rate)
        }
    }

    /// Changes whenever a key may have changed the snapshot without making a sound.
    pub fn revision(&self) -> u64 {
        self.notes.revision
    }
}
