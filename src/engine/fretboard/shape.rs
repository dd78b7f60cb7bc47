//! Finds the shape in which a hand plays a chord.
//!
//! For each place of the hand, a search goes through the strings from the bass side, and adds up what
//! makes a shape harder or poorer. It gives up a branch as soon as that exceeds the best so far.

use super::chord::{Chord, PitchClasses};
use super::{LAST_PLACE, REACH, position_cost};
use crate::engine::params::strings::{MAX_OPEN_STRINGS, Strings};

/// The fret on each string from the bass side, if the string is played.
pub type Shape = [Option<u8>; MAX_OPEN_STRINGS];

const FINGERS: usize = 4;
/// For each place of the hand, which bounds the time on the audio thread. A guitar needs far fewer.
const MAX_STEPS: u32 = 1_000;
const MOST_PLAYED: usize = 7;
/// An instrument whose lowest string lies above this key plays chords in any inversion.
const HIGHEST_BASS_KEY: u8 = 50;

// The costs. The first two are for each fret from where the hand likes to be.
const ABOVE_POSITION: f32 = 0.6;
const BELOW_POSITION: f32 = 1.5;
const FRETTED: f32 = 0.3;
const PER_FRET_REACHED: f32 = 0.15;
const FULL_STRETCH: f32 = 1.0;
const BARRE: f32 = 1.0;
/// For each fret by which the bass lies above a barre.
const BASS_ABOVE_BARRE: f32 = 0.9;
/// An open string splits what would be a barre, while other fingers reach beyond it.
const SPLIT_BARRE: f32 = 2.0;
/// A finger other than the first has to lie across two strings.
const FLAT_FINGER: f32 = 2.5;
/// An open string: for each of the first frets of Fret Position, and beside a fret above the third.
const OPEN_PER_POSITION: f32 = 2.0;
const OPEN_BESIDE_HIGH_FRET: f32 = 1.2;
/// A silent string below the chord, above it, and within it.
const SILENT_BELOW: f32 = 1.0;
const SILENT_ABOVE: f32 = 2.0;
const SILENT_WITHIN: f32 = 4.0;
const NO_FIFTH: f32 = 1.0;
const INVERTED: f32 = 8.0;
const WRONG_BASS: f32 = 40.0;
const MISSING_TONE: f32 = 100.0;

/// A shape as far as it has been chosen.
#[derive(Clone, Copy, Default)]
struct Partial {
    cost: f32,
    tones: PitchClasses,
    played: usize,
    /// The silent strings since the last played one.
    gap: usize,
    /// The fewest fingers that could hold it: those that are taken, and those on the lowest fret
    /// since the last open string, which may yet be one barre.
    fingers: usize,
    barred: usize,
}

struct Search<'a> {
    strings: &'a Strings,
    chord: Chord,
    position: u8,
    /// What it costs if the lowest note is not the chord's bass.
    bass_cost: f32,
    /// A power chord has three strings, and any other as many as it can.
    most_played: usize,
    /// The fret of the first finger.
    hand: u8,
    shape: Shape,
    best: (f32, Shape),
    steps_left: u32,
}

/// What the fingers make of a shape whose lowest fret is `hand`, if they can hold it.
fn grip_cost(shape: &[Option<u8>], hand: u8) -> Option<f32> {
    let frets = || shape.iter().flatten().copied().filter(|&fret| fret > 0);
    let Some(highest) = frets().max() else { return Some(0.0) };
    frets().find(|&fret| fret == hand)?;
    let opens: usize = shape.iter().filter(|&&fret| fret == Some(0)).count();
    let mut cost: f32 = if highest - hand == REACH - 1 { FULL_STRETCH } else { 0.0 };
    cost += if highest > 3 { OPEN_BESIDE_HIGH_FRET * opens as f32 } else { 0.0 };
    // A barre reaches from the treble side as far as the first open string.
    let (loose, barred) =
        shape.split_at(shape.iter().rposition(|&fret| fret == Some(0)).map_or(0, |open| open + 1));
    let under_barre: usize = barred.iter().filter(|&&fret| fret == Some(hand)).count();
    if under_barre > 0
        && loose.contains(&Some(hand))
        && (highest > hand + 1 || frets().count() > FINGERS)
    {
        cost += SPLIT_BARRE;
    }
    if frets().count() <= FINGERS {
        return Some(cost);
    }
    let spare = (frets().count() - under_barre.saturating_sub(1)).saturating_sub(FINGERS);
    let pairs = |part: &[Option<u8>], above: u8| -> usize {
        part.windows(2).filter(|pair| pair[0] == pair[1] && pair[0] > Some(above)).count()
    };
    if under_barre > 1 {
        cost += BARRE + BASS_ABOVE_BARRE * f32::from(frets().next()? - hand);
    }
    (spare <= pairs(loose, 0) + pairs(barred, hand)).then_some(cost + FLAT_FINGER * spare as f32)
}

impl Search<'_> {
    fn finish(&mut self, partial: Partial) {
        let missing = |tones: PitchClasses| -> f32 { (tones & !partial.tones).count_ones() as f32 };
        let unplayed: usize = partial.gap.min(self.most_played - partial.played);
        let cost: f32 = partial.cost
            + SILENT_ABOVE * unplayed as f32
            + MISSING_TONE * missing(self.chord.essential())
            + NO_FIFTH * missing(self.chord.tones);
        if cost < self.best.0
            && let Some(grip) = grip_cost(&self.shape[..self.strings.count()], self.hand)
            && cost + grip < self.best.0
        {
            self.best = (cost + grip, self.shape);
        }
    }

    /// `partial` with `string` played at `fret`, if that is a note of the chord.
    fn play(&self, mut partial: Partial, string: usize, fret: u8) -> Option<Partial> {
        let class: u8 = (self.strings.open_key(string)? + fret) % 12;
        let is_bass: bool = partial.played == 0 && class == self.chord.bass;
        if !(is_bass || self.chord.tones >> class & 1 == 1) || partial.played == self.most_played {
            return None;
        }
        partial.cost += match partial.played {
            0 if is_bass => 0.0,
            0 => self.bass_cost,
            _ => SILENT_WITHIN * partial.gap as f32,
        };
        partial.cost += match fret {
            0 => OPEN_PER_POSITION * f32::from(self.position.min(3)),
            _ => FRETTED + PER_FRET_REACHED * f32::from(fret - self.hand),
        };
        let is_beside_same: bool = string > 0 && self.shape[string - 1] == Some(fret);
        match fret {
            0 => partial.fingers += std::mem::take(&mut partial.barred),
            _ if is_beside_same => {}
            _ if fret == self.hand => partial.barred += 1,
            _ => partial.fingers += 1,
        }
        partial.tones |= 1 << class;
        partial.played += 1;
        partial.gap = 0;
        (partial.fingers + partial.barred.min(1) <= FINGERS).then_some(partial)
    }

    fn extend(&mut self, partial: Partial, string: usize) {
        let left: usize = self.strings.count() - string;
        let lacking: usize = (self.chord.essential() & !partial.tones).count_ones() as usize;
        let least: f32 = partial.cost + MISSING_TONE * lacking.saturating_sub(left) as f32;
        if least >= self.best.0 || self.steps_left == 0 {
            return;
        }
        self.steps_left -= 1;
        if left == 0 {
            return self.finish(partial);
        }
        for fret in [0].into_iter().chain(self.hand..self.hand + REACH) {
            if let Some(next) = self.play(partial, string, fret) {
                self.shape[string] = Some(fret);
                self.extend(next, string + 1);
            }
        }
        self.shape[string] = None;
        let cost: f32 = partial.cost + if partial.played == 0 { SILENT_BELOW } else { 0.0 };
        self.extend(Partial { cost, gap: partial.gap + 1, ..partial }, string + 1);
    }
}

/// The best shape near `position`. Where no hand could hold every tone, it has as many as one can.
/// Strings that all come in pairs, in unison or octaves, are fingered as courses.
pub fn find(chord: Chord, strings: &Strings, position: u8) -> Shape {
    let (pairs, odd) = strings.keys.as_chunks::<2>();
    if !odd.is_empty() || pairs.iter().any(|[first, second]| first % 12 != second % 12) {
        return search(chord, strings, position);
    }
    let keys = pairs.iter().map(|&[first, second]| first.min(second)).collect();
    let shape: Shape = search(chord, &Strings { keys, capo: strings.capo }, position);
    std::array::from_fn(|string| shape[string / 2])
}

fn search(chord: Chord, strings: &Strings, position: u8) -> Shape {
    let has_bass: bool = strings.keys.first().is_some_and(|&first| {
        first <= HIGHEST_BASS_KEY && Some(&first) == strings.keys.iter().min()
    });
    let mut search = Search {
        strings,
        chord,
        position,
        bass_cost: match (chord.bass == chord.root, has_bass) {
            (false, _) => WRONG_BASS,
            (true, true) => INVERTED,
            (true, false) => 0.0,
        },
        most_played: if chord.tones.count_ones() == 2 { 3 } else { MOST_PLAYED },
        hand: 1,
        shape: Shape::default(),
        best: (f32::MAX, Shape::default()),
        steps_left: 0,
    };
    let distance =
        |hand: u8| -> f32 { position_cost(hand, position, [ABOVE_POSITION, BELOW_POSITION]) };
    let mut hands: [u8; LAST_PLACE as usize] = std::array::from_fn(|n| n as u8 + 1);
    hands.sort_unstable_by(|&a, &b| distance(a).total_cmp(&distance(b)).then(a.cmp(&b)));
    let mut steps: u32 = 0;
    for hand in hands {
        if steps > 4 * MAX_STEPS && search.best.0 < MISSING_TONE {
            break;
        }
        search.hand = hand;
        search.steps_left = MAX_STEPS;
        search.extend(Partial { cost: distance(hand), ..Partial::default() }, 0);
        steps += MAX_STEPS - search.steps_left;
    }
    search.best.1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::fretboard::chord::KINDS;

    fn chord(root: u8, steps: &[u8]) -> Chord {
        Chord::recognise(steps.iter().fold(0, |keys, step| keys | 1 << (48 + root + step))).unwrap()
    }

    fn tuned(keys: &[u8]) -> Strings {
        Strings { keys: keys.iter().copied().collect(), capo: 0 }
    }

    #[test]
    fn every_chord_has_its_essential_notes_within_four_frets_near_the_position() {
        let seven = tuned(&[35, 40, 45, 50, 55, 59, 64]);
        let twelve = tuned(&[40, 52, 45, 57, 50, 62, 55, 67, 59, 59, 64, 64]);
        let ten = tuned(&[28, 33, 38, 43, 48, 53, 57, 62, 67, 72]);
        for (strings, furthest) in [(Strings::default(), 8), (seven, 8), (twelve, 8), (ten, 15)] {
            for (root, position) in (0..12).flat_map(|root| (0..=15).map(move |at| (root, at))) {
                for (_, steps) in KINDS {
                    let chord = chord(root, steps);
                    let shape = find(chord, &strings, position);
                    let place = format!("{} at {position}: {shape:?}", chord.name());
                    let keys = strings.keys.iter().zip(shape).filter_map(|(k, f)| Some(k + f?));
                    let tones = keys.fold(0, |tones, key| tones | 1 << (key % 12));
                    assert!(chord.root == root && tones & !chord.tones == 0, "{place}");
                    assert_eq!(chord.essential() & !tones, 0, "{place}");
                    let frets = shape.into_iter().flatten().filter(|&fret| fret > 0);
                    if let Some((low, high)) = frets.clone().min().zip(frets.max()) {
                        assert!(high - low < 4 && low.abs_diff(position) <= furthest, "{place}");
                    }
                }
            }
        }
    }

    #[test]
    fn other_instruments_and_positions_get_their_usual_shapes() {
        let (guitar, ukulele) = (Strings::default(), tuned(&[67, 60, 64, 69]));
        let capo = Strings { capo: 2, ..Strings::default() };
        for (strings, position, root, steps, wanted) in [
            (&guitar, 5, 9, &[0, 4, 7][..], "577655"),
            (&guitar, 3, 0, &[0, 3, 7], "x35543"),
            (&guitar, 0, 11, &[0, 3, 7], "x24432"),
            (&guitar, 0, 5, &[0, 4, 7], "133211"),
            (&guitar, 0, 7, &[0, 7], "355xxx"),
            (&capo, 0, 2, &[0, 4, 7], "x32010"),
            (&ukulele, 0, 0, &[0, 4, 7], "0003"),
            (&ukulele, 0, 7, &[0, 4, 7], "0232"),
            (&ukulele, 0, 5, &[0, 4, 7], "2010"),
        ] {
            let shape = find(chord(root, steps), strings, position);
            let marks = shape.map(|fret| fret.map_or("x".to_owned(), |fret| fret.to_string()));
            assert_eq!(marks[..strings.count()].concat(), wanted);
        }
    }
}
