//! Scala scales (.scl) and keyboard maps (.kbm).
//!
//! tune 0.37 does not serve: it refuses public scales that have an empty description or a line
//! after the last pitch, and any decimal comma.

use super::{file, text};
use crate::engine::KeyPitches;
use anyhow::{Context, Result, bail};
use std::ops::RangeInclusive;
use std::path::Path;

const MAX_MIB: u64 = 1;
const MAX_NOTES: i64 = 100_000;
/// These tell a decimal comma from one that sets off thousands.
const LIKELY_HZ: RangeInclusive<f64> = 8.0..=20_000.0;
const LIKELY_CENTS: RangeInclusive<f64> = -10_000.0..=10_000.0;

/// The contents of the two files. Either may be missing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scala {
    pub scale: Option<String>,
    pub keymap: Option<String>,
}

/// The lines that are no comments.
struct Lines<'a> {
    rest: std::str::Lines<'a>,
    number: usize,
}

impl<'a> Lines<'a> {
    fn new(text: &'a str) -> Self {
        Self { rest: text.trim_start_matches('\u{feff}').lines(), number: 0 }
    }

    fn next(&mut self) -> Option<&'a str> {
        loop {
            self.number += 1;
            let line: &str =
                self.rest.next()?.trim_matches(|c: char| c.is_whitespace() || c == '\u{1a}');
            if !text::plain(line).trim_start().starts_with('!') {
                return Some(line);
            }
        }
    }

    fn is_over(&self) -> bool {
        let mut rest = Lines { rest: self.rest.clone(), number: 0 };
        std::iter::from_fn(|| rest.next()).all(str::is_empty)
    }

    fn value<T>(&mut self, what: &str, read: impl Fn(&str) -> Option<T>) -> Result<T> {
        let Some(line) = self.next() else {
            bail!("line {}: the file ends where {what} should be", self.number)
        };
        read(text::plain(line).trim()).with_context(|| {
            let advice: &str = text::comma_advice(split_number(line).0);
            format!("line {}: expected {what}, not {}{advice}", self.number, text::quote(line))
        })
    }

    fn whole(&mut self, what: &str, range: RangeInclusive<i64>) -> Result<i64> {
        let what: String = format!("{what} ({} to {})", range.start(), range.end());
        self.value(&what, |line| whole(line).filter(|number| range.contains(number)))
    }
}

/// A number, and whatever follows it.
fn split_number(text: &str) -> (&str, &str) {
    let is_digit = |rest: &str| -> bool { rest.starts_with(|c: char| c.is_ascii_digit()) };
    let is_past = |&(index, letter): &(usize, char)| -> bool {
        match letter {
            '0'..='9' | '+' | '-' | '.' => false,
            ',' => !is_digit(&text[index + 1..]),
            'e' | 'E' => !is_digit(text[index + 1..].trim_start_matches(['+', '-'])),
            _ => true,
        }
    };
    text.split_at(text.char_indices().find(is_past).map_or(text.len(), |(index, _)| index))
}

fn whole(line: &str) -> Option<i64> {
    let number: f64 = text::number(split_number(line).0, f64::MIN..=f64::MAX)?;
    (number.fract() == 0.0).then_some(number as i64)
}

/// The logarithm of a positive whole number of any length.
fn log2(digits: &str) -> Option<f64> {
    let digits: &str = digits.strip_prefix('+').unwrap_or(digits).trim_start_matches('0');
    let (head, tail): (&str, &str) = digits.split_at(digits.len().min(18));
    let head: u64 =
        head.parse().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()))?;
    Some((head as f64).log2() + tail.len() as f64 * std::f64::consts::LOG2_10)
}

/// Cents if the number has decimals, and otherwise a ratio. `7\12` is 7 steps of 12 to the octave.
fn semitones(line: &str) -> Option<f64> {
    let (number, rest): (&str, &str) = split_number(line);
    if number.contains(['.', ',']) {
        let cents: f64 = text::number(number, LIKELY_CENTS)?;
        return (cents.abs() < 1e9).then_some(cents / 100.0);
    }
    let after = |signs: &[char]| -> Option<&str> {
        Some(split_number(rest.trim_start().strip_prefix(signs)?.trim_start()).0)
    };
    if let Some(steps) = after(&['\\']).and_then(whole) {
        return Some(12.0 * whole(number)? as f64 / steps as f64).filter(|size| size.abs() < 1e7);
    }
    // A colon may also start a remark.
    let below: Option<&str> =
        after(&['/', '⁄']).or(after(&[':']).filter(|below| !below.is_empty()));
    Some(12.0 * (log2(number)? - below.map_or(Some(0.0), log2)?))
}

/// The degrees above the first, in semitones. The last is the period.
fn parse_scale(text: &str) -> Result<Vec<f64>> {
    let mut lines = Lines::new(text);
    lines.value("the description", |_| Some(()))?;
    let count: i64 = lines.whole("the number of notes", 0..=MAX_NOTES)?;
    (0..count)
        .map(|_| lines.value("a pitch, as cents with a dot or as a ratio", semitones))
        .collect()
}

struct Keymap {
    size: i64,
    keys: RangeInclusive<i64>,
    middle: i64,
    reference: i64,
    reference_pitch: f64,
    octave: i64,
    degrees: Vec<Option<i64>>,
}

impl Keymap {
    const LINEAR: Self = Self {
        size: 0,
        keys: 0..=127,
        middle: 60,
        reference: 60,
        reference_pitch: 60.0,
        octave: 0,
        degrees: Vec::new(),
    };

    fn parse(text: &str) -> Result<Self> {
        let mut lines = Lines::new(text);
        let mut keymap = Self {
            size: lines.whole("the size of the map", 0..=MAX_NOTES)?,
            keys: lines.whole("the first key", -1000..=1000)?
                ..=lines.whole("the last key", -1000..=1000)?,
            middle: lines.whole("the key of the first entry", -1000..=1000)?,
            reference: lines.whole("the reference key", -1000..=1000)?,
            ..Self::LINEAR
        };
        let hz: f64 = lines.value("the reference frequency", |line| {
            text::number(split_number(line).0, LIKELY_HZ).filter(|hz| (1e-9..1e9).contains(hz))
        })?;
        keymap.reference_pitch = 69.0 + 12.0 * (hz / 440.0).log2();
        keymap.octave = lines.whole("the degree of the octave", 0..=MAX_NOTES)?;
        // A map may end early; the rest is unmapped.
        while (keymap.degrees.len() as i64) < keymap.size && !lines.is_over() {
            let entry = |line: &str| -> Option<Option<i64>> {
                if line.starts_with(['x', 'X']) {
                    Some(None)
                } else {
                    whole(line).filter(|&degree| i32::try_from(degree).is_ok()).map(Some)
                }
            };
            keymap.degrees.push(lines.value("a degree or x", entry)?);
        }
        Ok(keymap)
    }

    /// How many times the map has repeated at `key`, and the degree there.
    fn place(&self, key: i64) -> Option<(i64, i64)> {
        let steps: i64 = key - self.middle;
        if self.size == 0 {
            return Some((0, steps));
        }
        Some((
            steps.div_euclid(self.size),
            (*self.degrees.get(steps.rem_euclid(self.size) as usize)?)?,
        ))
    }
}

/// Text that is not Unicode is taken as Latin-1; it can only be in comments and the description.
fn read(path: &Path) -> Result<String> {
    let bytes: Vec<u8> = file::read(path, MAX_MIB)?;
    text::decode(&bytes).or_else(|_| {
        let bytes: &[u8] = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        text::decode(bytes.iter().map(|&byte| char::from(byte)).collect::<String>().as_bytes())
    })
}

impl Scala {
    /// The first line of the scale that is no comment.
    pub fn description(&self) -> &str {
        let mut lines = Lines::new(self.scale.as_deref().unwrap_or_default());
        lines.rest.find(|line| !line.starts_with('!')).unwrap_or_default().trim()
    }

    /// On an error, nothing changes.
    pub fn load_scale(&mut self, path: &Path) -> Result<()> {
        let text: String = read(path)?;
        parse_scale(&text)?;
        self.scale = Some(text);
        Ok(())
    }

    pub fn load_keymap(&mut self, path: &Path) -> Result<()> {
        let text: String = read(path)?;
        Keymap::parse(&text)?;
        self.keymap = Some(text);
        Ok(())
    }

    pub fn pitches(&self) -> Result<KeyPitches> {
        let steps: Vec<f64> = self
            .scale
            .as_deref()
            .map_or_else(|| Ok((1..=12).map(f64::from).collect()), parse_scale)
            .context("the scale")?;
        let keymap: Keymap = self
            .keymap
            .as_deref()
            .map_or(Ok(Keymap::LINEAR), Keymap::parse)
            .context("the keymap")?;
        let count: i64 = steps.len() as i64;
        let degree = |degree: i64| -> f64 {
            let Some(period) = steps.last() else { return 0.0 };
            let within: f64 = (degree.rem_euclid(count) as usize)
                .checked_sub(1)
                .map_or(0.0, |index| steps[index]);
            degree.div_euclid(count) as f64 * period + within
        };
        let octave: f64 = degree(if keymap.octave == 0 { count } else { keymap.octave });
        let height = |key: i64| -> Option<f64> {
            keymap.place(key).map(|(repeats, entry)| repeats as f64 * octave + degree(entry))
        };
        // A reference key that is not mapped counts as half way between its mapped neighbours.
        let nearest = |way: i64| -> Option<f64> {
            (0..=keymap.size).find_map(|steps| height(keymap.reference + way * steps))
        };
        let reference: Option<f64> =
            nearest(-1).zip(nearest(1)).map(|(below, above)| 0.5 * (below + above));
        let pitch =
            |key: i64| -> Option<f64> { Some(keymap.reference_pitch + height(key)? - reference?) };
        // The limit is far outside hearing, and keeps every frequency a finite number.
        Ok(std::array::from_fn(|key| {
            pitch(key as i64)
                .filter(|_| keymap.keys.contains(&(key as i64)))
                .map(|pitch| pitch.clamp(-2400.0, 2400.0))
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pitches_are_read_as_people_write_them() {
        let huge = format!("3{0}/2{0}", "0".repeat(400));
        for (line, cents) in [
            ("2", 1200.0),
            ("3/2 approx. a fifth", 701.955),
            ("3 / 2", 701.955),
            ("-50.", -50.0),
            ("100.0cents", 100.0),
            (&huge, 701.955),
            ("701,955", 701.955),
            ("7.01955E+02", 701.955),
            ("1,200.0", 1200.0),
            ("3:2", 701.955),
            ("7\\12", 700.0),
            ("2, the octave", 1200.0),
        ] {
            assert!((100.0 * semitones(line).unwrap() - cents).abs() < 1e-3, "{line}");
        }
        assert!(
            ["", "fifth", "0", "3/0", "-3/2", "3/", "1.2.3", "1,200", "3/2,5", "7\\0"]
                .iter()
                .all(|line| semitones(line).is_none())
        );
    }

    #[test]
    fn a_fault_is_given_with_its_line() {
        let error = |scale: &str| parse_scale(scale).unwrap_err().to_string();
        assert!(error("! x\n\n2\n!\n3/2\nlarge").starts_with("line 6: expected a pitch"));
        assert!(error("short\n2\n3/2").starts_with("line 4: the file ends"));
        assert!(
            Keymap::parse("2\n0\n127\n60\n61\n0\n2")
                .err()
                .unwrap()
                .to_string()
                .starts_with("line 6")
        );
    }
}
