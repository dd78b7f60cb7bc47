//! The fretboard's strings as people write them: `E2 A2 D3 G3 B3 E4`, or a list of names or keys.

use super::text::{self, quote};
use crate::engine::{HIGHEST_OPEN_KEY, MAX_CAPO, MAX_OPEN_STRINGS, Strings, key_name};
use anyhow::{Context, Result, bail, ensure};
use arrayvec::ArrayVec;
use toml::Value;

pub type Keys = ArrayVec<u8, MAX_OPEN_STRINGS>;

pub const TUNINGS: [(&str, &str); 16] = [
    ("Guitar", "E2 A2 D3 G3 B3 E4"),
    ("Drop D", "D2 A2 D3 G3 B3 E4"),
    ("Half a step down", "D#2 G#2 C#3 F#3 A#3 D#4"),
    ("DADGAD", "D2 A2 D3 G3 A3 D4"),
    ("Open G", "D2 G2 D3 G3 B3 D4"),
    ("Open D", "D2 A2 D3 F#3 A3 D4"),
    ("Baritone", "B1 E2 A2 D3 F#3 B3"),
    ("Seven-string", "B1 E2 A2 D3 G3 B3 E4"),
    ("Twelve-string", "E3 E2 A3 A2 D4 D3 G4 G3 B3 B3 E4 E4"),
    ("Bass", "E1 A1 D2 G2"),
    ("Five-string bass", "B0 E1 A1 D2 G2"),
    ("Ukulele", "G4 C4 E4 A4"),
    ("Banjo", "G4 D3 G3 B3 D4"),
    ("Mandolin, violin", "G3 D4 A4 E5"),
    ("Viola", "C3 G3 D4 A4"),
    ("Cello", "C2 G2 D3 A3"),
];

/// Of strings that are named without octaves, the first lies on this key or within the octave above it.
const LOWEST_GUESS: i32 = 35;

/// Strings that are named without octaves, as in `D A D G A D` or `DADGAD`. They are a known tuning if they
/// spell one, and otherwise rise from the register of a guitar.
fn without_octaves(words: &str) -> Option<String> {
    let is_spelled: bool = !words.trim().contains([' ', ',']);
    let has_capitals: bool = words.contains(char::is_uppercase);
    let begins_note = |c: char| is_spelled && c.is_alphabetic() && (c != 'b' || !has_capitals);
    let spaced: String =
        words.chars().flat_map(|c| begins_note(c).then_some(' ').into_iter().chain([c])).collect();
    let class = |word: &str| {
        Some(text::note_key(&format!("{word}0")).filter(|_| !word.contains(char::is_numeric))? % 12)
    };
    let classes: Vec<i32> = split(&spaced).map(class).collect::<Option<_>>()?;
    let known = TUNINGS.iter().map(|(_, notes)| *notes).find(|notes| {
        let own = || split(notes).filter_map(text::note_key).map(|key| key % 12);
        own().eq(classes.iter().copied())
            || (own().count() >= 6 && own().eq(classes.iter().rev().copied()))
    });
    let rising = classes.iter().scan(LOWEST_GUESS - 1, |last, class| {
        *last += 1 + (class - *last - 1).rem_euclid(12);
        Some(last.to_string())
    });
    Some(known.map_or(rising.collect::<Vec<String>>().join(" "), String::from))
}

fn split(words: &str) -> impl Iterator<Item = &str> + Clone {
    words.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty())
}

fn key(word: &str) -> Result<u8> {
    let key: i32 = (word.parse().ok().or_else(|| text::note_key(word)))
        .with_context(|| format!("{} is no note; write names such as E2 or F#3", quote(word)))?;
    let highest: String = key_name(HIGHEST_OPEN_KEY.into());
    (u8::try_from(key).ok().filter(|&key| key <= HIGHEST_OPEN_KEY)).with_context(|| {
        format!("{} is out of range; a string takes C-1 to {highest}", quote(word))
    })
}

/// From the bass side. Strings that only fall were written from string 1, and are turned round.
pub fn parse(words: &str) -> Result<Keys> {
    let words: String = text::plain(words);
    let words: String = without_octaves(&words).unwrap_or(words);
    let words = split(&words);
    let count: usize = words.clone().count();
    ensure!(
        (1..=MAX_OPEN_STRINGS).contains(&count),
        "there are {count} strings; a fretboard takes 1 to {MAX_OPEN_STRINGS}"
    );
    let mut keys: Keys = words.map(key).collect::<Result<_>>()?;
    if keys.is_sorted_by(|a, b| a >= b) {
        keys.reverse();
    }
    Ok(keys)
}

pub fn read(value: &Value) -> Result<Keys> {
    let word =
        |value: &Value| -> String { value.as_str().map_or(value.to_string(), str::to_owned) };
    match value {
        Value::String(words) => parse(words),
        Value::Array(list) => parse(&list.iter().map(word).collect::<Vec<String>>().join(" ")),
        _ => bail!("this takes notes in quotes, such as \"E2 A2 D3 G3 B3 E4\""),
    }
}

pub fn parse_capo(word: &str) -> Result<u8> {
    (word.trim().parse().ok().filter(|&fret| fret <= MAX_CAPO))
        .with_context(|| format!("this takes a fret from 0 to {MAX_CAPO}"))
}

pub fn to_text(strings: &Strings) -> String {
    strings.keys.iter().map(|&key| key_name(key.into())).collect::<Vec<String>>().join(" ")
}

#[test]
fn strings_are_read_however_they_are_written() {
    let guitar = Strings::default();
    for words in [
        &to_text(&guitar),
        "e2, a2, d3, g3, Cb4,\u{a0}E4",
        "64 59 55 50 45 40",
        "E A D G B E",
        "eadgbe",
        "EBGDAE",
    ] {
        assert_eq!(parse(words).unwrap(), guitar.keys);
    }
    assert_eq!(parse("G4 D3 G3 B3 D4").unwrap()[..], [67, 50, 55, 59, 62]);
    for (words, keys) in [
        ("D A D G A D", &[38, 45, 50, 55, 57, 62][..]),
        ("EbAbDbGbBbEb", &[39, 44, 49, 54, 58, 63]),
        ("C G C G C E", &[36, 43, 48, 55, 60, 64]),
        ("g c e a", &[67, 60, 64, 69]),
    ] {
        assert_eq!(&parse(words).unwrap()[..], keys);
    }
    for (words, cause) in
        [("", "0 strings"), (&"E2 ".repeat(13), "13 strings"), ("E2 A", "no note"), ("C9", "range")]
    {
        assert!(parse(words).unwrap_err().to_string().contains(cause), "{words}");
    }
}
