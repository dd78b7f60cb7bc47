//! Takes each event to the controllers or the keys that it concerns. It has no voices and makes no sound.

#[cfg(test)]
mod tests;

use super::fretboard::keys::KeyRole;
use super::midi::channel::{self, CHANNELS, centred};
use super::midi::{Event, Line, MidiState, MtsTuning, NoteAddress, NoteSelector};
use super::params::{Articulation, KeyPitches, Patch, PatchData, Scope};
use super::polyphony::keys::{Key, Role, Stage};
use super::polyphony::{plan::Moment, planner::Planner};
use super::voice::note::{self, Note};
use crate::dsp::util::choice::Switch;

const SOSTENUTO: u8 = 66;
pub const ALL_SOUND_OFF: u8 = 120;
/// This and the mode messages above it lift every key.
const ALL_NOTES_OFF: u8 = 123;

pub struct EventHandler {
    pub midi: MidiState,
    pub mts: MtsTuning,
    /// Stands in for the parameter Articulation.
    pub keyswitch: Option<Articulation>,
    pub planner: Planner,
    /// Counts what the window has to hear of even in silence.
    pub revision: u64,
}

/// 0–1.
fn share(value: f32) -> f32 {
    if value.is_nan() { 0.0 } else { value.clamp(0.0, 1.0) }
}

/// The note of a note-on, if it names a key.
pub fn struck_note(NoteSelector { channel, key, id }: NoteSelector, velocity: f32) -> Option<Note> {
    let key: u8 = key.filter(|&key| key < 128)?;
    let address = NoteAddress { channel: channel.unwrap_or(0) % 16, key, id };
    Some(Note { address, key, velocity: share(velocity), ..Note::default() })
}

impl EventHandler {
    pub fn new(sample_rate: f64) -> Self {
        let (midi, mts) = Default::default();
        Self { midi, mts, keyswitch: None, planner: Planner::new(sample_rate), revision: 0 }
    }

    pub fn reset(&mut self) {
        self.midi.reset();
        self.keyswitch = None;
        self.planner.reset();
    }

    /// A parameter that moves takes back control from the messages and keys that stood in for it.
    pub fn change_patch(&mut self, old: &Patch, new: &Patch) {
        self.midi.drop_overrides(old, new);
        if old.articulation != new.articulation || new.keyswitches == Switch::Off {
            self.keyswitch = None;
        }
        if old.fret_position != new.fret_position {
            self.planner.strings = Default::default();
        }
        if old.fretboard != new.fretboard {
            self.planner.chords = Default::default();
            self.planner.plan.remove_all(|key| matches!(key.role, Role::Chord | Role::Stroke(_)));
            self.planner.leave_strings(&self.midi, new);
        }
        // These two are automated in every block, and move no note.
        let swept = Patch { fine_tune: new.fine_tune, vibrato_depth: new.vibrato_depth, ..*old };
        if new.changes_from(&swept).contains(Scope::OVERRIDES) {
            self.planner.wake();
        }
    }

    /// Has the voices of the chosen notes follow a change of this scope.
    pub fn mark_dirty(&mut self, scope: Scope, chosen: impl Fn(&Note) -> bool) {
        if scope.intersects(Scope::VOICE) {
            self.planner.plan.keys.update(|key| {
                if chosen(&key.note) {
                    key.dirty |= scope & Scope::VOICE;
                }
            });
        }
    }

    /// Slides the ringing strings to the tuning in force. A key that has lost its pitch rings on.
    pub fn retune(&mut self, scale: &KeyPitches) {
        self.planner.plan.keys.update(|Key { note, dirty, .. }| {
            note.pitch =
                self.mts.pitch(scale, note.address.channel, note.key).unwrap_or(note.pitch);
            *dirty |= Scope::PITCH;
        });
    }

    /// True if there is something to plan at this moment.
    pub fn is_due(&self) -> bool {
        self.planner.next_due.is_some_and(|due| due <= self.planner.plan.now)
    }

    /// Plans this moment, whose events must all be in. Returns the samples until the next pluck.
    pub fn plan(&mut self, patch: &Patch, data: &PatchData) -> u64 {
        let now: u64 = self.planner.plan.now;
        if self.planner.clock.wrap(now) && patch.plays_pattern() {
            self.planner.wake();
        }
        if self.is_due() {
            let articulation: Articulation = self.keyswitch.unwrap_or(patch.articulation);
            self.planner.plan(&Moment {
                patch,
                data,
                midi: &self.midi,
                mts: &self.mts,
                articulation,
            });
            self.revision += 1;
        }
        let due: u64 = self.planner.next_due.unwrap_or(u64::MAX).min(self.planner.clock.wraps_at);
        due.saturating_sub(now).max(1)
    }

    pub fn handle(&mut self, event: Event, patch: &Patch, data: &PatchData) {
        match event {
            Event::NoteOn { selector, velocity } => {
                if let Some(note) = struck_note(selector, velocity) {
                    self.press(note, patch, data);
                }
            }
            Event::NoteOff(selector) => {
                let is_one_key: bool = selector.key.is_some();
                self.planner.lift(|note| selector.matches(note), is_one_key, &self.midi, patch);
            }
            Event::Choke(selector) => self.choke(|note| selector.matches(note)),
            Event::Expression { selector, kind, value } => self.planner.plan.keys.update(|key| {
                if selector.matches(key.note.address) {
                    key.note.expression.set(kind, value);
                    key.dirty |= note::scope_of(kind, key.note.is_bowed);
                }
            }),
            Event::Pressure { channel, value } => {
                self.midi.channel_mut(channel).pressure = share(value).into();
                self.mark_channel(Scope::LEVEL, channel, patch);
            }
            Event::Bend { channel, value } => {
                self.midi.channel_mut(channel).bend = centred(value, 8192);
                self.mark_channel(Scope::PITCH, channel, patch);
            }
            Event::Controller { channel, number, value } => {
                self.control(channel % 16, number, value.min(127), patch)
            }
        }
    }

    fn press(&mut self, mut note: Note, patch: &Patch, data: &PatchData) {
        let NoteAddress { channel, key, .. } = note.address;
        let mut source_key: Option<u8> = None;
        let role: Role = match KeyRole::of(key, patch) {
            KeyRole::Note => {
                let Some(pitch) = self.mts.starting_pitch(&data.scale, channel, key) else {
                    return;
                };
                note.pitch = pitch;
                source_key = self.midi.channel_mut(channel).glide_from.take();
                Role::Note
            }
            KeyRole::Chord => Role::Chord,
            KeyRole::Stroke(stroke) => Role::Stroke(stroke),
            KeyRole::Keyswitch(articulation) => {
                self.keyswitch = Some(articulation);
                return self.planner.wake();
            }
            KeyRole::Unused => return,
        };
        let line = Line::of(channel, source_key, &self.midi, patch);
        self.planner.press(note, role, line, &self.midi, patch);
    }

    fn choke(&mut self, choked: impl Fn(NoteAddress) -> bool) {
        self.planner.plan.remove_all(|key| choked(key.note.address));
        self.planner.wake();
    }

    /// Matches the notes on this channel, and in its zone if it is a master.
    fn zone_filter(
        &self,
        channel: u8,
        patch: &Patch,
    ) -> impl Fn(NoteAddress) -> bool + Copy + use<> {
        let reached: [bool; CHANNELS] = std::array::from_fn(|other| {
            other as u8 == channel || self.midi.master(other as u8, patch) == channel
        });
        move |note| reached[usize::from(note.channel)]
    }

    fn mark_channel(&mut self, scope: Scope, channel: u8, patch: &Patch) {
        let reaches = self.zone_filter(channel, patch);
        self.mark_dirty(scope, |note| reaches(note.address));
    }

    fn control(&mut self, channel: u8, number: u8, value: u8, patch: &Patch) {
        let was_latching: bool = self.midi.channel(channel).sostenuto;
        self.midi.control(channel, number, value, patch);
        let reaches = self.zone_filter(channel, patch);
        match number {
            SOSTENUTO if !was_latching => self.planner.plan.keys.update(|key| {
                if reaches(key.note.address) {
                    let sounds: bool =
                        key.stage != Stage::Silent && !matches!(key.role, Role::Stroke(_));
                    key.note.is_latched = key.is_down() && sounds;
                }
            }),
            ALL_SOUND_OFF => {
                self.planner.pattern.let_go();
                self.choke(reaches);
            }
            ALL_NOTES_OFF.. => {
                let waits =
                    |key: &Key| key.stage == Stage::Waiting || matches!(key.role, Role::Stroke(_));
                self.planner.plan.remove_all(|key| waits(key) && reaches(key.note.address));
                self.planner.lift(reaches, false, &self.midi, patch);
            }
            _ => {}
        }
        // The pedal may be all that holds the pattern's chord.
        if self.planner.pattern.next_due.is_some() {
            self.planner.wake();
        }
        // An RPN may change other channels too.
        let scope: Scope = channel::scope_of(number);
        self.mark_dirty(scope, |note| scope == Scope::VOICE || reaches(note.address));
    }
}
