//! Fretboard on Chords: the left hand holds a shape, and the right hand's keys pluck its strings.

use super::context::NoteContext;
use crate::engine::fretboard::chord::Chord;
use crate::engine::fretboard::keys::{Stroke, picked_string};
use crate::engine::fretboard::shape::{self, Shape};
use crate::engine::midi::{MidiState, MtsTuning, Note};
use crate::engine::params::strings::{MAX_OPEN_STRINGS, Strings};
use crate::engine::params::{Articulation, KEYS, Scope};
use crate::engine::voice::velocity::PLAIN_VELOCITY;
use crate::engine::voice::{articulation, note_state::NoteState};
use arrayvec::ArrayVec;

/// The gap between strings is Strum at velocity 100, and shrinks with this power of the velocity.
const HASTE: f64 = 0.6;
/// The share of the velocity that an upstroke has lost when it reaches the bass.
const UPSTROKE_FADE: f32 = 0.25;
/// More than the right hand has keys.
const MAX_STROKES: usize = 16;

/// What the chord player needs to know of the present moment.
pub struct Moment<'a> {
    pub now: u64,
    pub sample_rate: f64,
    pub articulation: Articulation,
    pub midi: &'a MidiState,
    pub mts: &'a MtsTuning,
}

#[derive(Default)]
pub struct ChordPlayer {
    /// The keys that are down in each hand.
    left: ArrayVec<Note, KEYS>,
    right: ArrayVec<Note, KEYS>,
    /// Struck at this moment. They wait for the rest of it, which may bring a new chord.
    strokes: ArrayVec<(Stroke, NoteState), MAX_STROKES>,
    /// A key has gone down, so the held ones are meant as a chord. Lifting a hand is no new chord.
    is_chord_new: bool,
    /// It stays when its keys come up. Before the first, the strings are open.
    pub chord: Option<Chord>,
    /// With the Fret Position that it was found for.
    shape: Option<(Shape, u8)>,
    /// For each string, the pluck that is on its way and the sample on which it arrives.
    plucks: [Option<(u64, NoteState)>; MAX_OPEN_STRINGS],
    /// The right hand lies on the strings.
    is_stopped: bool,
}

fn press(hand: &mut ArrayVec<Note, KEYS>, note: Note) {
    if !hand.contains(&note) && !hand.is_full() {
        hand.push(note);
    }
}

impl ChordPlayer {
    pub fn hold(&mut self, note: Note) {
        press(&mut self.left, note);
        self.is_chord_new = true;
    }

    pub fn strike(&mut self, stroke: Stroke, state: NoteState) {
        press(&mut self.right, state.note);
        if !self.strokes.is_full() {
            self.strokes.push((stroke, state));
        }
    }

    pub fn lift(&mut self, lifted: impl Fn(Note) -> bool) {
        self.left.retain(|note| !lifted(*note));
        self.right.retain(|note| !lifted(*note));
    }

    /// Also calls off what these keys have yet to pluck.
    pub fn choke(&mut self, choked: impl Fn(Note) -> bool) {
        self.lift(&choked);
        self.strokes.retain(|(_, state)| !choked(state.note));
        for pluck in &mut self.plucks {
            pluck.take_if(|(_, state)| choked(state.note));
        }
    }

    /// The strings have been retuned.
    pub fn forget_shape(&mut self) {
        self.shape = None;
        self.plucks = Default::default();
    }

    /// The notes that have yet to be plucked.
    pub fn waiting_mut(&mut self) -> impl Iterator<Item = &mut NoteState> {
        let plucks = self.plucks.iter_mut().flatten().map(|(_, state)| state);
        self.strokes.iter_mut().map(|(_, state)| state).chain(plucks)
    }

    pub fn has_plucks_due(&self) -> bool {
        !self.strokes.is_empty() || self.plucks.iter().any(Option::is_some)
    }

    pub fn held(&self) -> impl Iterator<Item = Note> {
        self.left.iter().chain(&self.right).copied()
    }

    /// The keys that are down, or have yet to pluck a string.
    pub fn notes(&self) -> impl Iterator<Item = Note> {
        let plucks = self.plucks.iter().flatten().map(|(_, state)| state.note);
        self.held().chain(self.strokes.iter().map(|(_, state)| state.note)).chain(plucks)
    }

    pub fn shape(&self) -> Shape {
        self.shape.map(|(shape, _)| shape).unwrap_or_default()
    }

    /// A bit for each string that one of the hands lies on.
    pub fn touched_strings(&self) -> u16 {
        let is_touched =
            |string: &usize| -> bool { self.is_stopped || self.shape()[*string] > Some(0) };
        (0..MAX_OPEN_STRINGS).filter(is_touched).fold(0, |bits, string| bits | 1 << string)
    }

    fn follow_left_hand(&mut self, strings: &Strings, position: u8) {
        let old: Option<Chord> = self.chord;
        if std::mem::take(&mut self.is_chord_new) || !self.strokes.is_empty() {
            let keys: u128 = self.left.iter().fold(0, |keys, note| keys | 1 << note.key);
            self.chord = Chord::recognise(keys).or(old);
        }
        // Fret Position waits for the next stroke, so that automating it cuts nothing short.
        let is_moved =
            |(_, at): (Shape, u8)| -> bool { at != position && !self.strokes.is_empty() };
        if self.chord != old || self.shape.is_none_or(is_moved) {
            let open: Shape = std::array::from_fn(|string| (string < strings.count()).then_some(0));
            let shape: Shape =
                self.chord.map_or(open, |chord| shape::find(chord, strings, position));
            self.shape = Some((shape, position));
        }
    }

    /// `state` on a string of the shape, if that is played and the tuning has a pitch for it.
    fn fretted(
        &self,
        state: NoteState,
        string: usize,
        moment: &Moment,
        context: &NoteContext,
    ) -> Option<NoteState> {
        let key: u8 = context.data.strings.open_key(string)? + self.shape()[string]?;
        let pitch: f64 = moment.mts.starting_pitch(&context.data.scale, state.note.channel, key)?;
        Some(NoteState { key, pitch, start: moment.now, ..state })
    }

    fn plan(
        &mut self,
        stroke: Stroke,
        state: NoteState,
        moment: &Moment,
        context: &mut NoteContext,
    ) {
        let state = NoteState { articulation: moment.articulation, is_strummed: true, ..state };
        let shape: Shape = self.shape();
        let mut played: ArrayVec<usize, MAX_OPEN_STRINGS> =
            (0..MAX_OPEN_STRINGS).filter(|&string| shape[string].is_some()).collect();
        self.is_stopped = stroke == Stroke::Stop;
        match stroke {
            Stroke::Stop => {
                self.plucks = Default::default();
                context.voices.stop(|_| true);
            }
            Stroke::Pick(place) => {
                // A string that the shape leaves out passes the pick on to the next.
                let aim: usize = picked_string(place, context.data.strings.count());
                if let Some(&string) =
                    played.iter().find(|&&string| string >= aim).or(played.last())
                {
                    self.plucks[string] = Some((moment.now, state));
                }
            }
            Stroke::Strum { is_up, articulation } => {
                let haste: f64 = (f64::from(state.velocity).max(0.1) / PLAIN_VELOCITY).powf(HASTE);
                let gap: f64 = f64::from(context.patch.strum) / 1000.0 * moment.sample_rate / haste;
                let fade: f32 = if is_up { UPSTROKE_FADE / played.len() as f32 } else { 0.0 };
                if is_up {
                    played.reverse();
                }
                for (n, &string) in played.iter().enumerate() {
                    let own: NoteState = NoteState {
                        articulation: articulation.unwrap_or(state.articulation),
                        velocity: state.velocity * (1.0 - fade * n as f32),
                        ..state
                    };
                    self.plucks[string] = Some((moment.now + (n as f64 * gap).round() as u64, own));
                }
            }
        }
    }

    /// A string rings while the chord or its stroke's key is held, and its finger stays where it is.
    /// With Hammer-on or Slide it follows the finger.
    fn damp(&self, moment: &Moment, context: &mut NoteContext) {
        let held = context.voices.sounding().filter(|v| v.state.is_strummed && v.state.down);
        let strings: ArrayVec<(u64, Option<NoteState>), MAX_OPEN_STRINGS> = held
            .map(|voice| {
                let fretted = |string: usize| self.fretted(voice.state, string, moment, context);
                (voice.serial, voice.state.string.and_then(fretted))
            })
            .take(MAX_OPEN_STRINGS)
            .collect();
        for (serial, fretted) in strings {
            let Some(voice) = context.voices.sounding_mut().find(|v| v.serial == serial) else {
                continue;
            };
            let is_struck: bool = self.right.contains(&voice.state.note);
            voice.state.next_stroke.take_if(|_| !is_struck);
            match fretted.filter(|_| is_struck || !self.left.is_empty()) {
                Some(to) if to.key == voice.state.key => {}
                Some(to) if moment.articulation.is_legato() => {
                    let to: NoteState = NoteState { articulation: moment.articulation, ..to };
                    let seconds: f64 = articulation::legato_s(&voice.state, &to, context.patch);
                    voice.move_to(to, seconds * moment.sample_rate);
                }
                _ => {
                    let channel: u8 = voice.state.note.channel;
                    voice.note_off(moment.midi.member_expression(channel, context.patch));
                    voice.mark_dirty(Scope::LEVEL);
                }
            }
        }
    }

    /// Plays what is due at this moment, and returns when the next pluck is.
    pub fn play(&mut self, moment: &Moment, context: &mut NoteContext) -> Option<u64> {
        self.follow_left_hand(&context.data.strings, context.patch.fret_position as u8);
        for (stroke, state) in self.strokes.take() {
            self.plan(stroke, state, moment, context);
        }
        for string in 0..MAX_OPEN_STRINGS {
            let Some((_, state)) = self.plucks[string].take_if(|(time, _)| *time <= moment.now)
            else {
                continue;
            };
            context.voices.notes_changed = true;
            context.voices.stop(|voice| voice.state.string == Some(string));
            if let Some(state) = self.fretted(state, string, moment, context) {
                let voice = context.voices.allocate(state, context.patch.voices as usize);
                voice.put_on(Some(string), &context.data.strings);
            }
        }
        self.damp(moment, context);
        self.plucks.iter().flatten().map(|&(time, _)| time).min()
    }
}
