//! Gives notes their strings, with Fretboard on Notes or Channels. A string holds one note.

use super::keys::{Key, KeyIds, Role, Stage};
use super::plan::Plan;
use crate::engine::fretboard::fingering::{Finger, Hand, MAX_FINGERS};
use crate::engine::params::strings::Strings;
use arrayvec::ArrayVec;

/// After a rest this long, the hand is back at Fret Position.
const REST_S: f64 = 2.0;

/// The string shapes a note's sound only if it has yet to be plucked.
pub fn put_on(Key { note, stage, .. }: &mut Key, string: usize, strings: &Strings) {
    note.string = Some(string);
    if *stage == Stage::Waiting {
        let frets: Option<(u8, u8)> =
            strings.fret(string, note.key).zip(strings.lowest_fret(note.key));
        note.extra_frets = frets.map_or(0, |(fret, lowest)| fret - lowest);
    }
}

/// Each note that begins at this moment takes the string of its channel.
pub fn by_channel(plan: &mut Plan, strings: &Strings) {
    for (string, channel) in (0..strings.count()).rev().zip(0..) {
        let ids: KeyIds =
            plan.keys.ids(|key| key.is_audible() && key.note.address.channel == channel);
        let new = ids.iter().copied().filter(|&id| plan.keys[id].began == plan.now);
        if let Some(newest) = new.max_by_key(|&id| plan.keys[id].is_down()) {
            put_on(&mut plan.keys[newest], string, strings);
            ids.into_iter().filter(|&id| id != newest).for_each(|id| plan.stop(id));
        }
    }
}

#[derive(Default)]
pub struct StringAllocator {
    /// The fret of the first finger, and the sample on which it last played.
    last: Option<(u8, u64)>,
}

impl StringAllocator {
    /// Fingers the notes that begin at this moment, together with those that are still down. A key that
    /// comes up a moment late gives its string to a note that has just lost its own.
    pub fn by_hand(&mut self, plan: &mut Plan, strings: &Strings, position: u8) {
        let now: u64 = plan.now;
        let has_lift: bool = plan.keys.iter().any(|key| !key.is_down() && key.ended == Some(now));
        let is_new = |key: &Key| match key.is_audible() {
            true => key.began == now,
            false => {
                has_lift && key.is_down() && key.covered_by.is_none() && plan.is_recent(key.ended)
            }
        };
        let is_fingered = |key: &Key| {
            let is_placed: bool = key.is_audible() && key.is_down() && key.note.string.is_some();
            let is_in_reach: bool = strings.lowest_fret(key.note.key).is_some();
            key.role == Role::Note && (is_placed || is_new(key)) && is_in_reach
        };
        let ids: KeyIds = plan.keys.ids_by_key(is_fingered);
        if !ids.iter().any(|&id| is_new(&plan.keys[id])) {
            return;
        }
        let finger = |key: &Key| Finger {
            key: key.note.key,
            old_string: key.note.string.filter(|_| !plan.is_recent(key.began)),
            is_silent: !key.is_audible(),
        };
        let fingers: ArrayVec<Finger, MAX_FINGERS> =
            ids.iter().take(MAX_FINGERS).map(|&id| finger(&plan.keys[id])).collect();
        let last = self.last.filter(|&(_, time)| ((now - time) as f64) < REST_S * plan.sample_rate);
        let ringing: u16 = plan.keys.strings(|key| !is_fingered(key));
        let hand = Hand { strings, position, last_place: last.map(|(place, _)| place), ringing };
        let (fingering, place) = hand.finger(&fingers);
        let shift: u8 = last.map_or(0, |(old, _)| old.abs_diff(place));
        self.last = Some((place, now));

        let is_taken = |key: &Key| key.note.string.is_some_and(|old| fingering[old].is_some());
        for id in plan.keys.ids(is_taken).into_iter().filter(|id| !ids.contains(id)) {
            plan.stop(id);
        }
        for (index, id) in ids.into_iter().enumerate() {
            match fingering.iter().position(|&note| note == Some(index)) {
                Some(string) => {
                    if !plan.keys[id].is_audible() {
                        plan.restore(id);
                    }
                    put_on(&mut plan.keys[id], string, strings);
                    plan.keys[id].note.shift = shift;
                }
                None if plan.keys[id].is_audible() => {
                    plan.stop(id);
                    plan.keys[id].ended = Some(now);
                }
                None => {}
            }
        }
    }
}
