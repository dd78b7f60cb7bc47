//! Tells a chord from the keys that hold it.

use crate::dsp::util::NOTE_NAMES;

/// A bit for each of the twelve pitch classes, from C or from a root.
pub type PitchClasses = u16;

const OCTAVE: u8 = 12;
const FIFTH: PitchClasses = 1 << 7;

/// What follows the root in a name, and the semitones above it. Where the same keys make two chords
/// and the lowest key is the root of neither, the earlier one counts.
pub const KINDS: [(&str, &[u8]); 27] = [
    ("", &[0, 4, 7]),
    ("m", &[0, 3, 7]),
    ("5", &[0, 7]),
    ("sus4", &[0, 5, 7]),
    ("sus2", &[0, 2, 7]),
    ("dim", &[0, 3, 6]),
    ("aug", &[0, 4, 8]),
    ("7", &[0, 4, 7, 10]),
    ("m7", &[0, 3, 7, 10]),
    ("maj7", &[0, 4, 7, 11]),
    ("6", &[0, 4, 7, 9]),
    ("m7b5", &[0, 3, 6, 10]),
    ("m6", &[0, 3, 7, 9]),
    ("dim7", &[0, 3, 6, 9]),
    ("m(maj7)", &[0, 3, 7, 11]),
    ("7sus4", &[0, 5, 7, 10]),
    ("7#5", &[0, 4, 8, 10]),
    ("7b5", &[0, 4, 6, 10]),
    ("add9", &[0, 2, 4, 7]),
    ("m(add9)", &[0, 2, 3, 7]),
    ("9", &[0, 2, 4, 7, 10]),
    ("m9", &[0, 2, 3, 7, 10]),
    ("maj9", &[0, 2, 4, 7, 11]),
    ("6/9", &[0, 2, 4, 7, 9]),
    ("9sus4", &[0, 2, 5, 7, 10]),
    ("7b9", &[0, 1, 4, 7, 10]),
    ("7#9", &[0, 3, 4, 7, 10]),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chord {
    /// A pitch class, like `bass`.
    pub root: u8,
    pub bass: u8,
    pub tones: PitchClasses,
    /// Its place in `KINDS`. Without one, the tones are just those of the keys.
    kind: Option<usize>,
}

fn transposed(classes: PitchClasses, semitones: u8) -> PitchClasses {
    let wide: u32 = u32::from(classes) << semitones;
    ((wide | wide >> OCTAVE) & 0xFFF) as PitchClasses
}

/// `keys` has a bit for each key.
pub fn classes_of(keys: u128) -> PitchClasses {
    (0..11).fold(0, |classes, octave| classes | (keys >> (OCTAVE * octave) & 0xFFF) as PitchClasses)
}

impl Chord {
    fn of_kind(kind: usize, root: u8) -> Self {
        let tones: PitchClasses = KINDS[kind].1.iter().fold(0, |tones, step| tones | 1 << step);
        Self { root, bass: root, tones: transposed(tones, root), kind: Some(kind) }
    }

    /// The known chord with these tones, or else with these essential ones. `lowest` is tried first
    /// as its root.
    fn known(tones: PitchClasses, lowest: u8) -> Option<Self> {
        let roots = (0..OCTAVE).filter(move |root| tones >> root & 1 == 1);
        (0..KINDS.len())
            .flat_map(|kind| roots.clone().map(move |root| Self::of_kind(kind, root)))
            .filter(|chord| chord.tones == tones || chord.essential() == tones)
            .min_by_key(|chord| (chord.tones != tones, chord.root != lowest))
    }

    /// `keys` has a bit for each key. One note alone stands for its major chord.
    pub fn recognise(keys: u128) -> Option<Self> {
        let lowest: u8 = (keys != 0).then(|| keys.trailing_zeros() as u8)?;
        let bass: u8 = lowest % OCTAVE;
        let tones: PitchClasses = classes_of(keys);
        if tones.count_ones() == 1 {
            return Some(Self::of_kind(0, bass));
        }
        let rest: u128 = keys & (keys - 1);
        let next: u8 = rest.trailing_zeros() as u8;
        let whole: Self =
            Self::known(tones, bass).unwrap_or(Self { root: bass, bass, tones, kind: None });
        if next - lowest < OCTAVE {
            return Some(whole);
        }
        // Two notes above a bass are less of a chord than the three together.
        let upper: Option<Self> = Self::known(classes_of(rest), next % OCTAVE)
            .filter(|upper| upper.tones.count_ones() > 2 || !whole.is_known());
        Some(Self { bass, ..upper.unwrap_or(whole) })
    }

    pub fn is_known(&self) -> bool {
        self.kind.is_some()
    }

    /// The tones that a shape cannot do without: a chord of four or more may lose its perfect fifth.
    pub fn essential(&self) -> PitchClasses {
        let spare: PitchClasses = if self.tones.count_ones() > 3 { FIFTH } else { 0 };
        self.tones & !transposed(spare, self.root)
    }

    /// As in a songbook. A chord that is not known is named by its notes.
    pub fn name(&self) -> String {
        let note = |class: u8| -> &str { NOTE_NAMES[usize::from(class % OCTAVE)] };
        let Some(kind) = self.kind else {
            let held =
                (self.root..self.root + OCTAVE).filter(|n| self.tones >> (n % OCTAVE) & 1 == 1);
            return held.map(note).collect::<Vec<&str>>().join(" ");
        };
        let name: String = format!("{}{}", note(self.root), KINDS[kind].0);
        if self.bass == self.root { name } else { format!("{name}/{}", note(self.bass)) }
    }
}

#[test]
fn chords_are_told_in_any_inversion_and_over_a_bass() {
    for (keys, name) in [
        (&[52, 55, 60][..], "C"),
        (&[48, 52, 55, 57], "C6"),
        (&[45, 48, 52, 55], "Am7"),
        (&[52, 55, 57, 60], "Am7"),
        (&[48, 52, 58], "C7"),
        (&[48, 50, 52, 58], "C9"),
        (&[55, 60], "C5"),
        (&[50, 52, 57], "Dsus2"),
        (&[42, 57, 62, 66], "D/F#"),
        (&[43, 60, 64, 67], "C/G"),
        (&[46, 60, 64, 67], "C/A#"),
        (&[36, 64, 67], "C"),
        (&[45, 60, 67], "Am7"),
        (&[52, 60, 64, 67], "C"),
        (&[50, 62], "D"),
        (&[48, 49, 50], "C C# D"),
    ] {
        let keys = keys.iter().fold(0, |keys, key| keys | 1_u128 << key);
        assert_eq!(Chord::recognise(keys).unwrap().name(), name);
    }
}
