//! The keys that are down, and the notes that ring on.

use crate::engine::fretboard::stroke::Stroke;
use crate::engine::midi::{Line, NoteAddress};
use crate::engine::params::{PlayMode, Scope};
use crate::engine::voice::note::{Hold, Note};
use arrayvec::ArrayVec;

/// Enough for every key down and every voice ringing. One more takes the place of the oldest.
pub const MAX_KEYS: usize = 384;

pub type KeyId = usize;
pub type KeyIds = ArrayVec<KeyId, MAX_KEYS>;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Role {
    #[default]
    Note,
    /// With Fretboard on Chords: a key of either hand, and a string that a stroke has plucked.
    Chord,
    Stroke(Stroke),
    String,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Stage {
    /// The planner has yet to see it.
    #[default]
    New,
    /// Its pluck is in the queue.
    Waiting,
    Sounding,
    Silent,
}

/// Times are in samples.
#[derive(Clone, Copy, Default)]
pub struct Key {
    pub note: Note,
    pub role: Role,
    pub stage: Stage,
    /// As it was when the key last moved.
    pub line: Line,
    /// What its voice has to work out anew.
    pub dirty: Scope,
    pub pressed: u64,
    /// When it last began to sound, by a pluck or a slur.
    pub began: u64,
    /// When it came up, or lost its string while down; and when its finger left the fret.
    pub ended: Option<u64>,
    pub damped: Option<u64>,
    /// It is down as far as the planner has come through the moment's events.
    pub is_held: bool,
    /// It has been struck again.
    pub is_replaced: bool,
    /// It was struck while still down, so the note-off for that is yet to come.
    pub expects_old_off: bool,
    /// Under Hammer-on and Slide: the key whose string it took, and the one that now has its own.
    pub took: Option<KeyId>,
    pub covered_by: Option<KeyId>,
    /// Of a strummed string: what rang on it until then.
    pub stopped: Option<Stopped>,
}

#[derive(Clone, Copy)]
pub struct Stopped {
    pub fretted: (u8, f64),
    /// Of its stroke.
    pub address: NoteAddress,
    pub pressed: u64,
}

impl Key {
    pub fn is_down(&self) -> bool {
        self.note.hold == Hold::Down
    }

    pub fn is_audible(&self) -> bool {
        matches!(self.stage, Stage::Waiting | Stage::Sounding)
    }

    /// True if it sounds, or may yet.
    pub fn is_playing(&self) -> bool {
        let is_hand = matches!(self.role, Role::Chord | Role::Stroke(_));
        let may_return: bool =
            self.covered_by.is_some() || self.ended.is_some() || self.line.mode != PlayMode::Poly;
        self.stage != Stage::Silent || (self.is_down() && (is_hand || may_return))
    }

    /// A key struck again takes over its string, unless it is still down under another id.
    pub fn is_replaced_by(&self, new: NoteAddress) -> bool {
        let old: NoteAddress = self.note.address;
        let is_other_finger: bool =
            self.is_down() && old.id.zip(new.id).is_some_and(|(a, b)| a != b);
        (old.channel, old.key) == (new.channel, new.key)
            && !is_other_finger
            && self.role != Role::String
    }
}

pub struct Keys {
    slots: Vec<Key>,
    /// The slots in use, oldest first, and the others.
    order: KeyIds,
    free: KeyIds,
    /// Set whenever a note may have stopped playing.
    pub has_changed: bool,
}

impl std::ops::Index<KeyId> for Keys {
    type Output = Key;

    fn index(&self, id: KeyId) -> &Key {
        &self.slots[id]
    }
}

impl std::ops::IndexMut<KeyId> for Keys {
    fn index_mut(&mut self, id: KeyId) -> &mut Key {
        &mut self.slots[id]
    }
}

impl Keys {
    pub fn new() -> Self {
        let (slots, free) = (vec![Key::default(); MAX_KEYS], (0..MAX_KEYS).rev().collect());
        Self { slots, order: KeyIds::new(), free, has_changed: false }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Key> {
        self.order.iter().map(|&id| &self.slots[id])
    }

    /// The chosen keys, oldest first.
    pub fn ids(&self, chosen: impl Fn(&Key) -> bool) -> KeyIds {
        self.order.iter().copied().filter(|&id| chosen(&self.slots[id])).collect()
    }

    /// The same in rising order of their keys.
    pub fn ids_by_key(&self, chosen: impl Fn(&Key) -> bool) -> KeyIds {
        let mut sorted = KeyIds::new();
        for id in self.ids(chosen) {
            sorted.insert(sorted.partition_point(|&n| self[n].note.key <= self[id].note.key), id);
        }
        sorted
    }

    pub fn latest(&self, chosen: impl Fn(&Key) -> bool) -> Option<KeyId> {
        self.order.iter().copied().rfind(|&id| chosen(&self.slots[id]))
    }

    pub fn update(&mut self, mut change: impl FnMut(&mut Key)) {
        self.order.iter().for_each(|&id| change(&mut self.slots[id]));
    }

    /// A bit for each string on which one of the chosen keys sounds.
    pub fn strings(&self, chosen: impl Fn(&Key) -> bool) -> u16 {
        let keys = self.iter().filter(|key| key.is_audible() && chosen(key));
        keys.filter_map(|key| key.note.string).fold(0, |bits, string| bits | 1 << string)
    }

    /// The key that has to go before another can come, if there is no room.
    pub fn surplus(&self) -> Option<KeyId> {
        let ids = self.order.iter().copied().filter(|_| self.free.is_empty());
        ids.min_by_key(|&id| self.slots[id].stage != Stage::Silent)
    }

    pub fn insert(&mut self, key: Key) -> Option<KeyId> {
        let id: KeyId = self.free.pop()?;
        self.order.push(id);
        self.slots[id] = key;
        Some(id)
    }

    pub fn remove(&mut self, id: KeyId) {
        self.order.retain(|other| *other != id);
        self.free.push(id);
        self.slots[id].covered_by = None;
        self.update(|key| key.covered_by = key.covered_by.filter(|&cover| cover != id));
        self.has_changed = true;
    }

    pub fn silence(&mut self, id: KeyId) {
        self.slots[id].stage = Stage::Silent;
        self.has_changed = true;
    }
}
