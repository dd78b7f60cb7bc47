//! What the voices are to do now, and the one queue of plucks to come.

use super::keys::{Key, KeyId, Keys, MAX_KEYS, Stage};
use crate::dsp::util::Random;
use crate::engine::midi::{MidiState, MtsTuning};
use crate::engine::params::{Articulation, Patch, PatchData, Scope};
use crate::engine::voice::{articulation::Transition, note::Hold, note::Note};
use arrayvec::ArrayVec;

/// Keys that move this soon after one another are meant as one moment.
const TOGETHER_S: f64 = 0.035;
/// More than one moment can ask for.
const MAX_ACTIONS: usize = 8 * MAX_KEYS;

#[derive(Clone, Copy, Debug)]
pub enum Action {
    /// A voice that the key has already fades out under the new one.
    Pluck(KeyId, Random),
    /// The voice of one key goes on with another.
    Move {
        from: KeyId,
        to: KeyId,
        transition: Option<Transition>,
    },
    Undamp(KeyId),
    Stop(KeyId),
}

#[derive(Clone, Copy)]
pub enum PluckKind {
    /// With the number of the chord that Strum spreads, or 0.
    Note {
        rng: Random,
        chord: u32,
    },
    /// A string of a stroke, which takes its fret when its time comes.
    String,
    Tremolo,
}

#[derive(Clone, Copy)]
pub struct Pluck {
    pub key: KeyId,
    /// In samples. A tremolo needs the fractions to keep its rate.
    pub at: f64,
    pub kind: PluckKind,
}

/// All that the planner may look at besides the keys.
pub struct Moment<'a> {
    pub patch: &'a Patch,
    pub data: &'a PatchData,
    pub midi: &'a MidiState,
    pub mts: &'a MtsTuning,
    /// The keyswitch's, or else the parameter's.
    pub articulation: Articulation,
}

pub struct Plan {
    pub sample_rate: f64,
    pub now: u64,
    pub keys: Keys,
    /// The keys that have gone down, with true, or up at this moment, in their order.
    pub moves: ArrayVec<(KeyId, bool), { 2 * MAX_KEYS }>,
    /// A key has one pluck in it at most.
    pub queue: ArrayVec<Pluck, MAX_KEYS>,
    pub actions: Vec<Action>,
    pub rng: Random,
}

impl Plan {
    pub fn new(sample_rate: f64) -> Self {
        let (moves, queue, rng) = Default::default();
        let actions: Vec<Action> = Vec::with_capacity(MAX_ACTIONS);
        Self { sample_rate, now: 0, keys: Keys::new(), moves, queue, actions, rng }
    }

    /// `TOGETHER_S` in samples.
    pub fn window(&self) -> u64 {
        (TOGETHER_S * self.sample_rate) as u64
    }

    pub fn is_recent(&self, time: impl Into<Option<u64>>) -> bool {
        time.into().is_some_and(|time| self.now - time <= self.window())
    }

    pub fn act(&mut self, action: Action) {
        debug_assert!(self.actions.len() < MAX_ACTIONS);
        if self.actions.len() < MAX_ACTIONS {
            self.actions.push(action);
        }
    }

    pub fn add(&mut self, key: Key) -> Option<KeyId> {
        if let Some(oldest) = self.keys.surplus() {
            self.remove(oldest);
        }
        self.keys.insert(key)
    }

    pub fn remove(&mut self, id: KeyId) {
        self.stop(id);
        self.moves.retain(|(other, _)| *other != id);
        self.keys.remove(id);
    }

    pub fn remove_all(&mut self, chosen: impl Fn(&Key) -> bool) {
        self.keys.ids(chosen).into_iter().for_each(|id| self.remove(id));
    }

    /// Fades a note out at once, and calls off its pluck.
    pub fn stop(&mut self, id: KeyId) {
        if self.keys[id].stage == Stage::Sounding {
            self.act(Action::Stop(id));
        }
        self.queue.retain(|pluck| pluck.key != id);
        self.keys.silence(id);
    }

    pub fn stop_all(&mut self, chosen: impl Fn(&Key) -> bool) {
        self.keys
            .ids(|key| key.is_audible() && chosen(key))
            .into_iter()
            .for_each(|id| self.stop(id));
    }

    pub fn schedule(&mut self, key: KeyId, at: f64, kind: PluckKind) {
        self.queue.retain(|pluck| pluck.key != key);
        self.queue.push(Pluck { key, at, kind });
    }

    /// Has a note plucked afresh at this moment, unless Strum puts it off.
    pub fn pluck(&mut self, id: KeyId, chord: u32) {
        self.stop(id);
        let key: &mut Key = &mut self.keys[id];
        key.note = Note { repeats: 0, motion: Default::default(), ..key.note };
        key.note.is_tremolo = key.note.articulation == Articulation::Tremolo;
        (key.stage, key.began) = (Stage::Waiting, self.now);
        let rng: Random = self.rng.fork();
        self.schedule(id, self.now as f64, PluckKind::Note { rng, chord });
    }

    /// The same for a note that was never meant to end, so that it comes back softly.
    pub fn restore(&mut self, id: KeyId) {
        if !self.is_recent(self.keys[id].pressed) {
            self.keys[id].note.velocity *= 0.5;
        }
        self.pluck(id, 0);
    }

    pub fn set_hold(&mut self, id: KeyId, hold: Hold, midi: &MidiState, patch: &Patch) {
        let key: &mut Key = &mut self.keys[id];
        if key.is_down() && hold != Hold::Down {
            key.note.mpe = midi.member_expression(key.note.address.channel, patch);
            (key.ended, key.covered_by) = (Some(self.now), None);
            if key.stage == Stage::Waiting {
                key.note.damper_delay = (self.now - key.began) as usize;
            }
        }
        if std::mem::replace(&mut key.note.hold, hold) != hold {
            key.damped = (hold == Hold::Damped).then_some(self.now);
            key.dirty |= Scope::LEVEL;
        }
    }
}
