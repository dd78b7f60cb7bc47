//! Gives each note of a MIDI file its own end.
//!
//! Within a track, the first note on a key ends first. A note that has no end must not take
//! another's, or every later note on its key would end late. So a first pass finds those notes.

use super::timeline::Origin;
use crate::engine::{Event, NoteSelector};
use std::collections::{HashMap, VecDeque};

/// Of one key in one track. Any older one is taken to have no end.
const MAX_OPEN_NOTES: usize = 128;

/// The port, channel and key.
type Key = (Option<usize>, Option<u8>, Option<u8>);

#[derive(Clone, Copy)]
struct Strike {
    /// Notes are numbered in the order in which they start.
    id: i32,
    time_s: f64,
}

/// The notes that wait for their end on each track and key, oldest first.
#[derive(Default)]
struct OpenNotes(HashMap<(usize, Key), VecDeque<Strike>>);

impl OpenNotes {
    fn change<T>(
        &mut self,
        origin: Origin,
        selector: NoteSelector,
        action: impl FnOnce(&mut VecDeque<Strike>) -> T,
    ) -> T {
        let place: (usize, Key) = (origin.track, (origin.port, selector.channel, selector.key));
        let notes: &mut VecDeque<Strike> = self.0.entry(place).or_default();
        let result: T = action(notes);
        if notes.is_empty() {
            self.0.remove(&place);
        }
        result
    }
}

/// The first pass.
#[derive(Default)]
pub struct Survey {
    open: OpenNotes,
    /// For each note's id.
    pub has_end: Vec<bool>,
}

impl Survey {
    pub fn hear(&mut self, origin: Origin, event: Event) {
        match event {
            Event::NoteOn { selector, .. } => self.open.change(origin, selector, |notes| {
                if notes.len() == MAX_OPEN_NOTES {
                    notes.pop_front();
                }
                notes.push_back(Strike { id: self.has_end.len() as i32, time_s: origin.time_s });
                self.has_end.push(false);
            }),
            Event::NoteOff(selector) => self.open.change(origin, selector, |notes| {
                // If ends are too few, the newest notes get them, but a note of no length is unlikely.
                let earlier = notes.iter().rposition(|note| note.time_s < origin.time_s);
                if let Some(note) = notes.remove(earlier.unwrap_or(notes.len().saturating_sub(1))) {
                    self.has_end[note.id as usize] = true;
                }
            }),
            _ => {}
        }
    }
}

/// The second pass, over the same events.
pub struct Pairing<'a> {
    has_end: &'a [bool],
    count: i32,
    open: OpenNotes,
    /// The latest note on each key, from any track.
    latest: HashMap<Key, Strike>,
    /// A note without an end lasts until its key is next struck or lifted, from any track.
    endless: HashMap<Key, Strike>,
}

impl<'a> Pairing<'a> {
    pub fn new(has_end: &'a [bool]) -> Self {
        let (open, latest, endless) = Default::default();
        Self { has_end, count: 0, open, latest, endless }
    }

    /// Passes an event on, with an id if it starts or ends a note.
    pub fn identify(&mut self, origin: Origin, event: Event, mut send: impl FnMut(Event)) {
        let (Event::NoteOn { selector, .. } | Event::NoteOff(selector)) = event else {
            return send(event);
        };
        let key: Key = (origin.port, selector.channel, selector.key);
        let of = |note: Strike| -> NoteSelector { NoteSelector { id: Some(note.id), ..selector } };
        if let Event::NoteOn { velocity, .. } = event {
            let note = Strike { id: self.count, time_s: origin.time_s };
            self.count += 1;
            if let Some(old) = self.endless.remove(&key) {
                send(Event::Choke(of(old)));
            }
            self.latest.insert(key, note);
            if self.has_end[note.id as usize] {
                self.open.change(origin, selector, |notes| notes.push_back(note));
            } else {
                self.endless.insert(key, note);
            }
            return send(Event::NoteOn { selector: of(note), velocity });
        }
        let own: Option<Strike> = self.open.change(origin, selector, VecDeque::pop_front);
        if let Some(note) = own {
            // A note that ends just as the next one starts gives up its string, in either order.
            let is_replucked: bool = note.time_s < origin.time_s
                && self.latest.get(&key).is_some_and(|latest| latest.time_s == origin.time_s);
            send(if is_replucked { Event::Choke(of(note)) } else { Event::NoteOff(of(note)) });
        }
        if let Some(&note) = self.endless.get(&key).filter(|note| note.time_s < origin.time_s) {
            self.endless.remove(&key);
            send(Event::NoteOff(of(note)));
        }
    }
}
