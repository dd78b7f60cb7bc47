//! The fretboard's strings as people write them: `E2 A2 D3 G3 B3 E4`, or a list of names or keys.

use super::text::{self, quote};
use crate::engine::{HIGHEST_OPEN_KEY, MAX_CAPO, MAX_OPEN_STRINGS, Strings, key_name};
use anyhow::{Context, Result, bail, ensure};
use arrayvec::ArrayVec;
use toml::Value;

pub type Keys = ArrayVec<u8, MAX_OPEN_STRINGS>;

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
    let words =
        words.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty());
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
    for words in [&to_text(&guitar), "e2, a2, d3, g3, Cb4,\u{a0}E4", "64 59 55 50 45 40"] {
        assert_eq!(parse(words).unwrap(), guitar.keys);
    }
    assert_eq!(parse("G4 D3 G3 B3 D4").unwrap()[..], [67, 50, 55, 59, 62]);
    for (words, cause) in
        [("", "0 strings"), (&"E2 ".repeat(13), "13 strings"), ("E A", "no note"), ("C9", "range")]
    {
        assert!(parse(words).unwrap_err().to_string().contains(cause), "{words}");
    }
}
