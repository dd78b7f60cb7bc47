//! Turns what the player does into plucks, slides and releases.

use super::allocator::{MAX_VOICES, VoiceAllocator};
use super::chord_player::{ChordPlayer, Moment};
use super::context::NoteContext;
use super::legato::Legato;
use super::string_allocator::{self, StringAllocator, strings_of};
use super::{strum::Strum, tremolo};
use crate::dsp::util::choice::Switch;
use crate::engine::fretboard::keys::KeyRole;
use crate::engine::midi::{
    Event, MidiState, MtsTuning, Note, NoteSelector, channel, channel::CHANNELS, channel::Channel,
    channel::centred,
};
use crate::engine::params::{Articulation, Fretboard, KEYS, KeyPitches, Patch, PlayMode, Scope};
use crate::engine::voice::articulation;
use crate::engine::voice::note_state::{self, NoteState};
use crate::engine::voice::synth_voice::Voice;

const SOSTENUTO: u8 = 66;
pub const ALL_SOUND_OFF: u8 = 120;
/// This and the mode messages above it lift every key.
const ALL_NOTES_OFF: u8 = 123;
/// For portamento that is switched on with no time given.
const USUAL_GLIDE_MS: f32 = 100.0;

#[derive(Default)]
pub struct NoteHandler {
    sample_rate: f64,
    now: u64,
    pub midi: MidiState,
    pub mts: MtsTuning,
    strum: Strum,
    /// The keys that are down, oldest first, for a single line to return to.
    held: Vec<NoteState>,
    last_pitches: [Option<f64>; CHANNELS],
    /// Stands in for the parameter Articulation.
    pub keyswitch: Option<Articulation>,
    pub chords: ChordPlayer,
    strings: StringAllocator,
    /// The sample on which `settle` next has work: that of the last key, or of a stroke to come.
    next_due: Option<u64>,
    /// A bit for each string that is free to ring in sympathy.
    pub free_strings: u16,
    /// Counts what the window has to hear of even in silence.
    pub revision: u64,
}

impl NoteHandler {
    pub fn new(sample_rate: f64) -> Self {
        Self { sample_rate, held: Vec::with_capacity(KEYS), ..Self::default() }
    }

    pub fn reset(&mut self) {
        self.midi.reset();
        self.held.clear();
        self.strum = Strum::default();
        self.last_pitches = [None; CHANNELS];
        self.keyswitch = None;
        self.chords = ChordPlayer::default();
        self.strings = StringAllocator::default();
        self.next_due = Some(self.now);
    }

    fn articulation(&self, patch: &Patch) -> Articulation {
        self.keyswitch.unwrap_or(patch.articulation)
    }

    /// Follows a change from the `old` patch. A parameter that moves takes back control.
    pub fn follow(&mut self, old: &Patch, context: &mut NoteContext) {
        let new: &Patch = context.patch;
        self.midi.follow(old, new);
        if old.articulation != new.articulation || new.keyswitches == Switch::Off {
            self.keyswitch = None;
        }
        if old.fret_position != new.fret_position {
            self.strings = StringAllocator::default();
        }
        if old.fretboard != new.fretboard {
            self.chords = ChordPlayer::default();
            self.leave_strings(context.voices);
        }
        self.next_due = Some(self.now);
    }

    /// For when the strings are no longer the same. Keys hold their own notes on, and strummed ones end.
    pub fn leave_strings(&mut self, voices: &mut VoiceAllocator) {
        self.chords.forget_shape();
        self.next_due = Some(self.now);
        voices.notes_changed = true;
        for voice in voices.sounding_mut() {
            voice.state.string = None;
            if voice.state.is_strummed && voice.state.down {
                voice.note_off(voice.state.mpe);
                voice.mark_dirty(Scope::LEVEL);
            }
        }
    }

    /// Called once all the events of this moment are in. Returns how many of the next `samples` can be
    /// rendered before the next stroke, and moves on by those.
    pub fn advance(&mut self, samples: usize, context: &mut NoteContext) -> usize {
        if self.next_due.is_some_and(|due| due <= self.now) {
            self.settle(context);
        }
        let until_due: u64 = self.next_due.map_or(u64::MAX, |due| (due - self.now).max(1));
        let samples: u64 = until_due.min(samples as u64);
        self.now += samples;
        samples as usize
    }

    /// Plays together all that has come at this moment, in whatever order it came. Each new note has a
    /// voice by now, which has yet to sound.
    fn settle(&mut self, context: &mut NoteContext) {
        let Self { now, sample_rate, .. } = *self;
        let NoteContext { patch, data, .. } = *context;
        let articulation: Articulation = self.articulation(patch);
        let voices: &mut VoiceAllocator = context.voices;
        for Voice { state, .. } in voices.new_mut(now) {
            state.articulation = articulation;
            state.is_bowed = patch.bow == Switch::On;
        }
        let Self { midi, held, .. } = self;
        let mut legato: Legato = Legato { now, sample_rate, patch, midi, held, voices };
        legato.return_to_held();
        legato.join_new_notes();
        let mut next_pluck: Option<u64> = None;
        let mut touched: u16 = 0;
        match patch.fretboard {
            Fretboard::Off => {}
            Fretboard::Notes => {
                let position: u8 = patch.fret_position as u8;
                self.strings.by_hand(now, sample_rate, position, &data.strings, voices);
            }
            Fretboard::Channels => string_allocator::by_channel(now, &data.strings, voices),
            Fretboard::Chords => {
                let Self { midi, mts, .. } = self;
                let moment: Moment = Moment { now, sample_rate, articulation, midi, mts };
                next_pluck = self.chords.play(&moment, context);
                touched = self.chords.touched_strings();
            }
        }
        let voices: &mut VoiceAllocator = context.voices;
        voices.steal_until(patch.voices as usize);
        self.strum.schedule(now, sample_rate, patch, voices);
        let next_stroke: Option<u64> = tremolo::play(now, sample_rate, patch, voices);
        self.next_due = next_pluck.into_iter().chain(next_stroke).min();
        self.free_strings = match patch.fretboard {
            Fretboard::Off => u16::MAX,
            _ => {
                ((1 << data.strings.count()) - 1) & !touched & !strings_of(voices, |v| v.state.down)
            }
        };
        self.revision += 1;
    }

    /// Slides the ringing strings to the tuning in force. A key that has lost its pitch rings on.
    pub fn retune(&mut self, scale: &KeyPitches, voices: &mut VoiceAllocator) {
        let retune = |key: &mut NoteState| {
            key.pitch = self.mts.pitch(scale, key.note.channel, key.key).unwrap_or(key.pitch)
        };
        self.held.iter_mut().for_each(retune);
        voices.sounding_mut().for_each(|voice| retune(&mut voice.state));
        voices.mark_dirty(Scope::PITCH, |_| true);
    }

    /// The keys that may yet sound: those that a string can return to, oldest first, and those of Chords.
    pub fn waiting<'a>(&'a self, patch: &'a Patch) -> impl Iterator<Item = Note> + 'a {
        let waits = |key: &&NoteState| -> bool {
            key.covered_by.is_some() || self.mode(key.note.channel, patch) != PlayMode::Poly
        };
        self.held.iter().filter(waits).map(|key| key.note).chain(self.chords.notes())
    }

    pub fn handle(&mut self, event: Event, context: &mut NoteContext) {
        match event {
            Event::NoteOn {
                selector: NoteSelector { channel, key: Some(key @ 0..128), id },
                velocity,
            } => {
                let velocity: f32 = if velocity.is_nan() { 0.0 } else { velocity.clamp(0.0, 1.0) };
                self.key_down(
                    Note { channel: channel.unwrap_or(0) % 16, key, id },
                    velocity,
                    context,
                );
            }
            Event::NoteOn { .. } => {}
            Event::NoteOff(selector) => self.key_up(|note| selector.matches(note), context),
            Event::Choke(selector) => self.choke(|note| selector.matches(note), context),
            Event::Expression { selector, kind, value } => {
                let keys = self.held.iter_mut().chain(self.chords.waiting_mut());
                keys.filter(|key| selector.matches(key.note))
                    .for_each(|key| key.express(kind, value));
                for voice in
                    context.voices.sounding_mut().filter(|voice| selector.matches(voice.state.note))
                {
                    voice.state.express(kind, value);
                    voice.mark_dirty(note_state::scope_of(kind));
                }
            }
            Event::Pressure { channel, value } => {
                self.midi.channel_mut(channel).pressure =
                    if value.is_nan() { 0.0 } else { f64::from(value.clamp(0.0, 1.0)) };
                self.mark_channel(Scope::LEVEL, channel, context);
            }
            Event::Bend { channel, value } => {
                self.midi.channel_mut(channel).bend = centred(value, 8192);
                self.mark_channel(Scope::PITCH, channel, context);
            }
            Event::Controller { channel, number, value } => {
                self.control(channel % 16, number, value.min(127), context)
            }
        }
    }

    /// Matches the notes on this channel, and in its zone if it is a master.
    fn zone_filter(&self, channel: u8, patch: &Patch) -> impl Fn(Note) -> bool + Copy + use<> {
        let reached: [bool; CHANNELS] = std::array::from_fn(|other| {
            other as u8 == channel || self.midi.master(other as u8, patch) == channel
        });
        move |note| reached[usize::from(note.channel)]
    }

    fn mark_channel(&self, scope: Scope, channel: u8, context: &mut NoteContext) {
        let reaches = self.zone_filter(channel, context.patch);
        context.voices.mark_dirty(scope, |voice| reaches(voice.state.note));
    }

    fn control(&mut self, channel: u8, number: u8, value: u8, context: &mut NoteContext) {
        let was_latching: bool = self.midi.channel(channel).sostenuto;
        self.midi.control(channel, number, value, context.patch);
        let reaches = self.zone_filter(channel, context.patch);
        match number {
            SOSTENUTO if !was_latching => {
                for voice in context.voices.sounding_mut().filter(|voice| reaches(voice.state.note))
                {
                    voice.state.latched = voice.state.down;
                }
            }
            ALL_SOUND_OFF => self.choke(reaches, context),
            ALL_NOTES_OFF.. => {
                self.chords.choke(reaches);
                context.voices.stop(|voice| voice.pluck_delay() > 0 && reaches(voice.state.note));
                self.key_up(reaches, context);
            }
            _ => {}
        }
        // An RPN may change other channels too.
        let scope: Scope = channel::scope_of(number);
        context
            .voices
            .mark_dirty(scope, |voice| scope == Scope::VOICE || reaches(voice.state.note));
    }

    fn mode(&self, channel: u8, patch: &Patch) -> PlayMode {
        match (self.midi.channel(self.midi.master(channel, patch)).mono, patch.play_mode) {
            (Some(false), _) => PlayMode::Poly,
            (Some(true), PlayMode::Poly) => PlayMode::Mono,
            (_, mode) => mode,
        }
    }

    fn key_down(&mut self, note: Note, velocity: f32, context: &mut NoteContext) {
        self.next_due = Some(self.now);
        let is_bowed: bool = context.patch.bow == Switch::On;
        let key: NoteState = NoteState { is_bowed, ..NoteState::struck(note, velocity) };
        match KeyRole::of(note.key, context.patch) {
            KeyRole::Note => self.play_note(key, context),
            KeyRole::Keyswitch(articulation) => self.keyswitch = Some(articulation),
            KeyRole::Chord => self.chords.hold(note),
            KeyRole::Stroke(stroke) => self.chords.strike(stroke, key),
            KeyRole::Unused => {}
        }
    }

    fn play_note(&mut self, mut key: NoteState, context: &mut NoteContext) {
        let note: Note = key.note;
        let Some(pitch) = self.mts.starting_pitch(&context.data.scale, note.channel, note.key)
        else {
            return;
        };
        key.pitch = pitch;
        self.held.retain(|held| !held.is_replucked_by(note));
        if self.held.len() == KEYS {
            self.held.remove(0);
        }
        self.held.push(key);
        self.trigger(key, context);
    }

    /// The samples that a glide takes on the `master` channel.
    fn glide_length(&self, master: u8, has_portamento: bool, patch: &Patch) -> f64 {
        let Channel { portamento, glide_ms, .. } = *self.midi.channel(master);
        let is_off: bool = self.mode(master, patch) == PlayMode::Poly || portamento == Some(false);
        let glide_ms: f32 = match glide_ms {
            _ if !has_portamento && is_off => 0.0,
            None if has_portamento && patch.glide == 0.0 => USUAL_GLIDE_MS,
            time => time.unwrap_or(patch.glide),
        };
        f64::from(glide_ms) / 1000.0 * self.sample_rate
    }

    /// Plucks a string for a note, or slides one there.
    fn trigger(&mut self, mut state: NoteState, context: &mut NoteContext) {
        let NoteContext { patch, data, voices } = context;
        state.start = self.now;
        state.articulation = self.articulation(patch);
        let is_legato: bool = state.articulation.is_legato();
        let note: Note = state.note;
        let master: u8 = self.midi.master(note.channel, patch);
        let mode: PlayMode = match self.mode(master, patch) {
            PlayMode::Mono if is_legato => PlayMode::Legato,
            mode => mode,
        };
        let line: u8 = self.midi.mono_group(note.channel, patch);
        let source_key: Option<u8> = self.midi.channel_mut(note.channel).glide_from.take();
        let has_portamento: bool =
            source_key.is_some() || self.midi.channel(master).portamento == Some(true);
        let glide: f64 = self.glide_length(master, has_portamento, patch);
        let last_pitch: Option<f64> = self.last_pitches[usize::from(line)].replace(state.pitch);

        let in_mono_group = |voice: &Voice| -> bool {
            self.midi.mono_group(voice.state.note.channel, patch) == line
        };
        let slide = |from: &NoteState| -> f64 {
            if is_legato {
                self.sample_rate * articulation::legato_s(from, &state, patch)
            } else {
                glide
            }
        };
        let has_slid: bool = voices.legato_to(state, slide, |voice| {
            let key: u8 = voice.state.note.key;
            voice.state.down
                && in_mono_group(voice)
                && key != note.key
                && (mode == PlayMode::Legato || source_key == Some(key))
        });
        if mode != PlayMode::Poly {
            voices.stop(|voice| {
                in_mono_group(voice) && !(has_slid && voice.state.down && voice.state.note == note)
            });
        }
        if has_slid {
            return;
        }
        voices.stop(|voice| voice.state.is_replucked_by(note));
        if mode == PlayMode::Poly && patch.strum > 0.0 {
            state.chord = self.strum.join(self.now, self.sample_rate);
        }
        // In Legato, a note played apart starts on its pitch.
        let origin: Option<f64> = match source_key {
            Some(key) => self.mts.pitch(&data.scale, note.channel, key),
            None => last_pitch.filter(|_| mode != PlayMode::Legato || has_portamento),
        };
        // A note that may yet take another's string steals no voice until `settle` knows.
        let may_replace: bool = is_legato || patch.fretboard != Fretboard::Off;
        let limit: usize = if may_replace { MAX_VOICES } else { patch.voices as usize };
        let voice: &mut Voice = voices.allocate(state, limit);
        voice.glide.start(origin.map_or(0.0, |origin| origin - state.pitch), glide, false);
    }

    fn key_up(&mut self, lifted: impl Fn(Note) -> bool, context: &mut NoteContext) {
        let patch: &Patch = context.patch;
        self.next_due = Some(self.now);
        self.chords.lift(&lifted);
        let mut uncovered: [bool; CHANNELS] = [false; CHANNELS];
        let mut seen: [bool; CHANNELS] = [false; CHANNELS];
        for key in self.held.iter().rev() {
            let line: usize = usize::from(self.midi.mono_group(key.note.channel, patch));
            uncovered[line] |= !std::mem::replace(&mut seen[line], true) && lifted(key.note);
        }
        self.held.retain(|key| !lifted(key.note));
        context.voices.notes_changed = true;
        // A single line whose sounding key comes up returns to the latest key still down.
        for line in (0..CHANNELS as u8).filter(|&line| uncovered[usize::from(line)]) {
            let latest: Option<&NoteState> =
                self.held.iter().rfind(|key| self.midi.mono_group(key.note.channel, patch) == line);
            let is_line: bool =
                self.mode(line, patch) != PlayMode::Poly && patch.fretboard != Fretboard::Chords;
            if let Some(&key) = latest.filter(|_| is_line) {
                self.trigger(key, context);
            }
        }
        for voice in context.voices.sounding_mut().filter(|voice| {
            voice.state.down && !voice.state.is_strummed && lifted(voice.state.note)
        }) {
            voice.note_off(self.midi.member_expression(voice.state.note.channel, patch));
            voice.mark_dirty(Scope::LEVEL);
        }
    }

    fn choke(&mut self, choked: impl Fn(Note) -> bool, context: &mut NoteContext) {
        self.next_due = Some(self.now);
        self.chords.choke(&choked);
        self.held.retain(|key| !choked(key.note));
        context.voices.notes_changed = true;
        context.voices.stop(|voice| choked(voice.state.note));
    }
}
