//! The chord that the left hand holds, whose keys never land or lift quite together.

use super::chord::{Chord, classes_of};
use super::shape::{self, Shape};
use crate::engine::params::strings::Strings;

/// What the hands do on one sample.
pub struct Moves {
    pub now: u64,
    /// Moves within this many samples are meant as one.
    pub window: u64,
    /// A bit for each key of the left hand that is down.
    pub keys: u128,
    pub has_landed: bool,
    pub has_lifted: bool,
    pub has_stroke: bool,
}

/// A run of moves that are meant as one.
#[derive(Clone, Copy)]
struct Gesture {
    /// The sample of its first lift, or until then of its start.
    since: u64,
    has_landed: bool,
    has_lifted: bool,
    /// The chord that stays if all the keys come up.
    whole: Option<Chord>,
}

#[derive(Default)]
pub struct LeftHand {
    /// It stays when its keys come up. Before the first, the strings are open.
    pub chord: Option<Chord>,
    /// With the Fret Position that it was found for.
    shape: Option<(Shape, u8)>,
    /// The last landing or stroke. Only those make a chord of the held keys, since lifting a hand is none.
    last_read: Option<u64>,
    gesture: Option<Gesture>,
    /// The sample until which the keys that are left of a chord may yet come up too.
    pub undecided_until: Option<u64>,
}

impl LeftHand {
    pub fn shape(&self) -> Shape {
        self.shape.map(|(shape, _)| shape).unwrap_or_default()
    }

    /// For when the strings have been retuned.
    pub fn forget_shape(&mut self) {
        self.shape = None;
    }

    /// If the chord has changed, returns the sample from which the change counts.
    pub fn update(&mut self, moves: &Moves, strings: &Strings, position: u8) -> Option<u64> {
        let old: Option<Chord> = self.chord;
        let since: u64 = self.read_keys(moves);
        // Fret Position waits for the next stroke, so that automating it cuts nothing short.
        if self.chord != old || self.shape.is_none_or(|(_, at)| at != position && moves.has_stroke)
        {
            let open: Shape = std::array::from_fn(|string| (string < strings.count()).then_some(0));
            let shape: Shape =
                self.chord.map_or(open, |chord| shape::find(chord, strings, position));
            self.shape = Some((shape, position));
        }
        (self.chord != old).then_some(since)
    }

    fn read_keys(&mut self, moves: &Moves) -> u64 {
        let Moves { now, window, keys, has_landed, has_lifted, has_stroke } = *moves;
        let mut since: u64 = now;
        if let Some(until) = self.undecided_until.take_if(|until| *until <= now) {
            self.chord = Chord::recognise(keys).or(self.chord);
            since = until - window;
        }
        if !(has_landed || has_lifted || has_stroke) {
            return since;
        }
        let is_recent = |time: u64| now - time <= window;
        let begun = Gesture { since: now, has_landed, has_lifted: false, whole: self.chord };
        let mut gesture: Gesture =
            self.gesture.filter(|gesture| is_recent(gesture.since) && !has_landed).unwrap_or(begun);
        if has_lifted && !has_landed && !gesture.has_lifted {
            gesture = Gesture { since: now, has_lifted, ..gesture };
        }
        if has_landed || has_stroke {
            self.last_read = Some(now);
        }
        // One or two notes that are left over are most likely on their way up as well.
        let is_leaving: bool = gesture.has_lifted
            && !gesture.has_landed
            && !(has_stroke && gesture.since == now)
            && classes_of(keys).count_ones() < 3;
        let reads: bool = keys != 0 && self.last_read.is_some_and(is_recent);
        let waits: bool = keys != 0 && is_leaving && (reads || self.undecided_until.is_some());
        self.undecided_until = waits.then_some(gesture.since + window);
        if keys == 0 || waits {
            (self.chord, since) = (gesture.whole, gesture.since);
        } else if reads {
            self.chord = Chord::recognise(keys);
        }
        self.gesture =
            Some(if has_landed { Gesture { whole: self.chord, ..gesture } } else { gesture });
        since
    }
}
