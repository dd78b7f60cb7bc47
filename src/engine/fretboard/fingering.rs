//! Chooses strings for the notes that are down.
//!
//! A higher note goes on a higher string. So for each place of the hand, the cheapest fingering is an
//! alignment of the notes with the strings, which dynamic programming finds.

use super::{LAST_PLACE, REACH, position_cost};
use crate::engine::params::strings::{MAX_OPEN_STRINGS, Strings};
use arrayvec::ArrayVec;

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
/// A new note finds none. The melody and the bass go last.
const NEW_NOTE_LOST: f32 = 5_000.0;
const OUTER_NOTE_LOST: [f32; 2] = [6_000.0, 7_000.0];

#[derive(Clone, Copy)]
pub struct Finger {
    pub key: u8,
    /// The string that it has had since before the present chord.
    pub old_string: Option<usize>,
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
            let lost: f32 = match index {
                _ if finger.old_string.is_some() => OLD_NOTE_LOST,
                _ if index + 1 == fingers.len() => OUTER_NOTE_LOST[1],
                0 => OUTER_NOTE_LOST[0],
                _ => NEW_NOTE_LOST,
            };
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

    /// `fingers` are in rising order, and fewer than 256. Also returns where the hand then is.
    pub fn finger(&self, fingers: &[Finger]) -> (Fingering, u8) {
        let mut order: ArrayVec<usize, MAX_OPEN_STRINGS> = (0..self.strings.count()).collect();
        order.sort_unstable_by_key(|&string| (self.strings.keys[string], string));
        (1..=LAST_PLACE)
            .map(|place| (self.align(fingers, &order, place), place))
            .min_by(|((a, _), _), ((b, _), _)| a.total_cmp(b))
            .map(|((_, fingering), place)| (fingering, place))
            .unwrap_or_default()
    }
}

#[test]
fn notes_lie_near_the_position_and_the_hand_and_a_crowd_keeps_its_ends() {
    let strings = Strings::default();
    let frets = |keys: &[u8], position: u8, last_place: Option<u8>| {
        let fingers: Vec<_> = keys.iter().map(|&key| Finger { key, old_string: None }).collect();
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
