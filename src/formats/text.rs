//! Text as people save, type and paste it, and as messages show it.

use crate::engine::NOTE_NAMES;
use anyhow::{Error, Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::ops::RangeInclusive;
use unicode_general_category::{GeneralCategory, get_general_category};

/// The longest quotation in a message, in characters.
const MAX_QUOTED: usize = 60;

/// UTF-8 or UTF-16, with or without a byte-order mark, and with any kind of line end.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let unmarked: &Encoding = match bytes {
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ => UTF_8,
    };
    let (text, _, damaged) = unmarked.decode(bytes);
    let text: String = text.replace("\r\n", "\n").replace('\r', "\n");
    if damaged {
        let line: usize = 1 + text
            .split('\n')
            .take_while(|line| !line.contains(char::REPLACEMENT_CHARACTER))
            .count();
        bail!("line {line} is not Unicode text; if this is the right file, save it as UTF-8");
    }
    Ok(text)
}

fn has_no_width(letter: char) -> bool {
    get_general_category(letter) == GeneralCategory::Format
}

/// Undoes what typesetting does: other spaces, minus signs, and marks without a width.
pub fn plain(text: &str) -> String {
    let simplify = |letter: char| -> char {
        match letter {
            '−' | '–' | '‐' | '‑' => '-',
            _ if letter.is_whitespace() && !letter.is_ascii() => ' ',
            _ => letter,
        }
    };
    text.chars().filter(|&letter| !has_no_width(letter)).map(simplify).collect()
}

/// The value of a number whose thousands are set off by commas, spaces or apostrophes.
fn grouped(text: &str) -> Option<f64> {
    let (whole, fraction): (&str, &str) = text.split_once('.').unwrap_or((text, ""));
    let groups: Vec<&str> = whole.split([',', ' ', '\'', '’']).collect();
    let first: &str = groups[0].trim_start_matches(['+', '-']);
    let is_grouped: bool = groups.len() > 1
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    format!("{}.{fraction}", groups.concat()).parse().ok().filter(|_| is_grouped)
}

/// Reads a number with a decimal point or comma. The result may lie outside `likely`, which only
/// decides whether 1,500 is one and a half or fifteen hundred. If it could be either, it is neither.
pub fn number(text: &str, likely: RangeInclusive<f64>) -> Option<f64> {
    let text: String = plain(text);
    let text: &str = text.trim();
    match (text.replace(',', ".").parse::<f64>().ok(), grouped(text)) {
        (Some(small), Some(large)) if likely.contains(&large) => {
            (!likely.contains(&small)).then_some(large)
        }
        (small, large) => small.or(large),
    }
}

/// Advice for text that was not read as a number.
pub fn comma_advice(text: &str) -> &'static str {
    if text.contains(',') { "; write the number without a comma, as in 1500 or 1.5" } else { "" }
}

/// Puts a name in the place of each character that cannot be seen.
pub fn reveal(text: &str) -> String {
    let show = |letter: char| -> String {
        let name: &str = match letter {
            '\t' => "tab",
            '\n' | '\r' | '\u{2028}' | '\u{2029}' => "line break",
            '\u{a0}' => "no-break space",
            '\u{202f}' => "narrow no-break space",
            '\u{ad}' => "soft hyphen",
            '\u{200b}' => "zero-width space",
            '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' => "direction mark",
            '\u{feff}' => "byte-order mark",
            _ if letter.is_control() => "control character",
            _ if letter.is_whitespace() && letter != ' ' => "special space",
            _ if has_no_width(letter) => "invisible character",
            _ => return letter.to_string(),
        };
        format!("[{name} U+{:04X}]", u32::from(letter))
    };
    text.chars().map(show).collect()
}

/// The start of `text`, for a message.
pub fn quote(text: &str) -> String {
    let start: String = text.chars().take(MAX_QUOTED).collect();
    format!("\"{start}{}\"", if start.len() < text.len() { "…" } else { "" })
}

/// An error and its causes as one line for people.
pub fn explain(error: &Error) -> String {
    let cause = |cause: &(dyn std::error::Error + 'static)| -> String {
        let code: Option<i32> = cause.downcast_ref().and_then(std::io::Error::raw_os_error);
        let suffix: String = code.map_or(String::new(), |code| format!(" (os error {code})"));
        cause.to_string().trim_end_matches(&suffix).to_owned()
    };
    reveal(&error.chain().map(cause).collect::<Vec<String>>().join(": "))
}

/// The key of a name such as A4, F#3 or Bb2.
pub fn note_key(name: &str) -> Option<i32> {
    let (letter, rest): (&str, &str) = name.split_at_checked(1)?;
    let step: usize = NOTE_NAMES.iter().position(|name| name.eq_ignore_ascii_case(letter))?;
    let sharp = rest.strip_prefix(['#', '♯']).map(|octave| (1, octave));
    let (shift, octave): (i32, &str) =
        sharp.or(rest.strip_prefix(['b', '♭']).map(|octave| (-1, octave))).unwrap_or((0, rest));
    Some(12 * (i32::from(octave.parse::<i8>().ok()?) + 1) + step as i32 + shift)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_as_people_write_them_unless_that_is_ambiguous() {
        for (text, value) in [
            ("1,5", Some(1.5)),
            ("\u{200e}−0,250\u{a0}", Some(-0.25)),
            ("261,626", Some(261.626)),
            ("1,046.5", Some(1046.5)),
            ("1\u{202f}046", Some(1046.0)),
            ("2,6E+02", Some(260.0)),
            ("1,500", None),
            ("1,2,3", None),
            ("1 5", None),
            ("", None),
        ] {
            assert_eq!(number(text, -1.0..=2000.0), value, "{text}");
        }
        assert_eq!(number("44,100", 8000.0..=96_000.0), Some(44_100.0));
    }
}
