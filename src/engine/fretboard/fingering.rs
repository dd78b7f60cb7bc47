//! Chooses strings for the notes that are down.
//!
//! A higher note goes on a higher string. So for each place of the hand, the cheapest fingering is an
//! alignment of the notes with the strings, which dynamic programming finds. Where that loses a note, a
//! matching looks for any way in which one hand can hold more, with the strings in any order.

use super::{LAST_PLACE, REACH, position_cost};
use crate::engine::params::strings::{MAX_OPEN_STRINGS, Strings};
use arrayvec::ArrayVec;

pub const MAX_FINGERS: usize = 128;
/// The frets that a hand can span at a stretch.
const WIDEST_REACH: u8 = REACH + 1;

// The costs. The first three are for each fret.
const HAND_MOVED: f32 = 0.5;
const ABOVE_POSITION: f32 = 0.35;
const BELOW_POSITION: f32 = 1.0;
/// For the square of the frets by which a note lies outside the hand.
const STRETCH: f32 = 2.0;
/// Of two equal fingerings, the one nearer the nut is taken.
const PER_FRET: f32 = 0.05;
/// An open string, unless Fret Position is 0.
const OPEN: f32 = 1.5;
const STOPS_RINGING: f32 = 0.8;
/// A note from before changes its string, or loses it.
const REFINGERED: f32 = 4.0;
const OLD_NOTE_LOST: f32 = 12.0;
/// One that has lost its string already stays without.
const STAYS_LOST: f32 = 6.0;
/// A new note finds none. The bass and the melody go last.
const NEW_NOTE_LOST: f32 = 5_000.0;
const BASS_LOST: f32 = 6_000.0;
const MELODY_LOST: f32 = 7_000.0;

#[derive(Clone, Copy)]
pub struct Finger {
    pub key: u8,
    /// The string that it has had since before the present chord.
    pub old_string: Option<usize>,
    pub is_silent: bool,
}

fn loss(fingers: &[Finger], index: usize) -> f32 {
    match fingers[index] {
        Finger { is_silent: true, .. } => STAYS_LOST,
        Finger { old_string: Some(_), .. } => OLD_NOTE_LOST,
        _ if index + 1 == fingers.len() => MELODY_LOST,
        _ if index == 0 => BASS_LOST,
        _ => NEW_NOTE_LOST,
    }
}

fn total_loss(fingers: &[Finger], fingering: &Fingering) -> f32 {
    let lost = (0..fingers.len()).filter(|&index| !fingering.contains(&Some(index)));
    lost.map(|index| loss(fingers, index)).sum()
}

/// The index of the note on each string.
pub type Fingering = [Option<usize>; MAX_OPEN_STRINGS];

pub struct Hand<'a> {
    pub strings: &'a Strings,
    pub position: u8,
    /// The fret of the first finger, if it has played of late.
    pub last_place: Option<u8>,
    /// A bit for each string that rings on with a note whose key is up.
    pub ringing: u16,
}

impl Hand<'_> {
    fn note_cost(&self, finger: Finger, string: usize, place: u8) -> Option<f32> {
        let fret: u8 = self.strings.fret(string, finger.key)?;
        let outside: f32 = f32::from(fret.abs_diff(fret.clamp(place, place + REACH - 1)));
        let only_if = |applies: bool, cost: f32| -> f32 { if applies { cost } else { 0.0 } };
        Some(
            only_if(fret > 0, STRETCH * outside * outside + PER_FRET * f32::from(fret))
                + only_if(fret == 0 && self.position > 0, OPEN)
                + only_if(self.ringing >> string & 1 == 1, STOPS_RINGING)
                + only_if(finger.old_string.is_some_and(|old| old != string), REFINGERED),
        )
    }

    fn place_cost(&self, place: u8) -> f32 {
        HAND_MOVED * f32::from(self.last_place.map_or(0, |last| last.abs_diff(place)))
            + position_cost(place, self.position, [ABOVE_POSITION, BELOW_POSITION])
    }

    /// `order` lists the strings by rising pitch.
    fn align(&self, fingers: &[Finger], order: &[usize], place: u8) -> (f32, Fingering) {
        // The best way to have the notes so far on the lowest n strings, as a note's index + 1 on each.
        let mut best: [(f32, [u8; MAX_OPEN_STRINGS]); MAX_OPEN_STRINGS + 1] =
            [(self.place_cost(place), [0; MAX_OPEN_STRINGS]); MAX_OPEN_STRINGS + 1];
        for (index, &finger) in fingers.iter().enumerate() {
            let lost: f32 = loss(fingers, index);
            let mut before = best[0];
            best[0].0 += lost;
            for (n, &string) in order.iter().enumerate() {
                let mut placed = std::mem::replace(&mut before, best[n + 1]);
                placed.0 += self.note_cost(finger, string, place).unwrap_or(f32::INFINITY);
                placed.1[string] = index as u8 + 1;
                best[n + 1].0 += lost;
                for other in [best[n], placed] {
                    if other.0 < best[n + 1].0 {
                        best[n + 1] = other;
                    }
                }
            }
        }
        let (cost, notes) = best[order.len()];
        (cost, notes.map(|note| usize::from(note).checked_sub(1)))
    }

    /// Finds a string for a note with the hand at `place`, by moving others if it must (Kuhn's
    /// augmenting paths). `tried` has a bit for each string that is out of the question.
    fn seat(
        &self,
        fingers: &[Finger],
        index: usize,
        place: u8,
        fingering: &mut Fingering,
        tried: &mut u16,
    ) -> bool {
        let cost = |string: usize, is_taken: bool| -> Option<f32> {
            let fret: u8 = self.strings.fret(string, fingers[index].key)?;
            let is_in_reach: bool = fret == 0 || (place..place + WIDEST_REACH).contains(&fret);
            let own: f32 = self.note_cost(fingers[index], string, place).filter(|_| is_in_reach)?;
            Some(own + if is_taken { REFINGERED } else { 0.0 })
        };
        loop {
            let strings = (0..self.strings.count()).filter(|string| *tried >> string & 1 == 0);
            let costs = strings
                .filter_map(|string| Some((cost(string, fingering[string].is_some())?, string)));
            let Some((_, string)) = costs.min_by(|a, b| a.0.total_cmp(&b.0)) else { return false };
            *tried |= 1 << string;
            if fingering[string]
                .is_none_or(|other| self.seat(fingers, other, place, fingering, tried))
            {
                fingering[string] = Some(index);
                return true;
            }
        }
    }

    /// Holds as much as can be held at `place`. Returns what is lost, and the cost of the rest.
    fn hold(&self, fingers: &[Finger], place: u8) -> ([f32; 2], Fingering) {
        let mut order: ArrayVec<usize, MAX_FINGERS> = (0..fingers.len()).collect();
        order.sort_unstable_by(|&a, &b| {
            loss(fingers, b).total_cmp(&loss(fingers, a)).then(a.cmp(&b))
        });
        let mut fingering = Fingering::default();
        for index in order {
            self.seat(fingers, index, place, &mut fingering, &mut 0);
        }
        let costs = (0..)
            .zip(fingering)
            .filter_map(|(string, note)| self.note_cost(fingers[note?], string, place));
        ([total_loss(fingers, &fingering), self.place_cost(place) + costs.sum::<f32>()], fingering)
    }

    /// `fingers` are in rising order, and at most `MAX_FINGERS`. Also returns where the hand then is.
    pub fn finger(&self, fingers: &[Finger]) -> (Fingering, u8) {
        let mut order: ArrayVec<usize, MAX_OPEN_STRINGS> = (0..self.strings.count()).collect();
        order.sort_unstable_by_key(|&string| (self.strings.keys[string], string));
        let ((_, easiest), place) = (1..=LAST_PLACE)
            .map(|place| (self.align(fingers, &order, place), place))
            .min_by(|((a, _), _), ((b, _), _)| a.total_cmp(b))
            .unwrap_or_default();
        let lost: f32 = total_loss(fingers, &easiest);
        if lost == 0.0 || easiest.iter().flatten().count() == order.len() {
            return (easiest, place);
        }
        (1..=LAST_PLACE)
            .map(|place| (self.hold(fingers, place), place))
            .filter(|(([loss, _], _), _)| *loss < lost)
            .min_by(|((a, _), _), ((b, _), _)| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])))
            .map_or((easiest, place), |((_, fingering), place)| (fingering, place))
    }
}

#[test]
fn notes_lie_near_the_position_and_the_hand_and_a_crowd_keeps_its_ends() {
    let strings = Strings::default();
    let frets = |keys: &[u8], position: u8, last_place: Option<u8>| {
        let fingers: Vec<_> =
            keys.iter().map(|&key| Finger { key, old_string: None, is_silent: false }).collect();
        let hand = Hand { strings: &strings, position, last_place, ringing: 0 };
        let on = hand.finger(&fingers).0;
        let fret = |string: usize| on[string].and_then(|note| strings.fret(string, keys[note]));
        (0..6).map(|string| fret(string).map_or("x".into(), |f| f.to_string())).collect::<String>()
    };
    assert_eq!(frets(&[48, 52, 55, 60, 64], 0, None), "x32010");
    assert_eq!(frets(&[60], 0, None), "xxxx1x");
    assert_eq!(frets(&[60], 5, None), "xxx5xx");
    assert_eq!(frets(&[60], 0, Some(5)), "xxx5xx");
    assert_eq!(frets(&[45, 47], 0, None), "52xxxx");
    assert_eq!(frets(&[43, 45, 47, 50, 55, 57, 59, 67], 0, None), "300003");
}
