//! Note names and frequencies.

use anyhow::{Context, Result};
use catgut_plugin::engine::{KeyPitches, hz_to_pitch, key_name, pitch_to_hz};
use catgut_plugin::formats::text;

fn read(text: &str) -> Option<f64> {
    if let Some(number) = text.to_lowercase().strip_suffix("hz") {
        return Some(hz_to_pitch(text::number(number, 8.0..=20_000.0)?));
    }
    text::note_key(text).map(f64::from)
}

/// A name means a key, whatever its tuning; a frequency means itself.
#[derive(Clone, Copy, Debug)]
pub struct Pitch {
    semitones: f64,
    is_frequency: bool,
}

impl Pitch {
    /// The key to strike, its pitch under `scale`, and the semitones to add.
    pub fn on(self, scale: &KeyPitches) -> Result<(u8, f64, f64)> {
        let mapped = scale.iter().zip(0_u8..).filter_map(|(pitch, key)| Some((key, (*pitch)?)));
        if self.is_frequency {
            let distance = |(_, pitch): &(u8, f64)| -> f64 { (pitch - self.semitones).abs() };
            let (key, pitch): (u8, f64) = mapped
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                .context("the keymap leaves every key silent")?;
            return Ok((key, pitch, self.semitones - pitch));
        }
        let key: u8 = self.semitones.min(127.0) as u8;
        let pitch: f64 = scale[usize::from(key)]
            .with_context(|| format!("the keymap leaves {} silent", key_name(key.into())))?;
        Ok((key, pitch, self.semitones - f64::from(key)))
    }
}

pub fn parse(text: &str) -> Result<Pitch> {
    let (quoted, text): (String, String) = (text::quote(text), text::plain(text));
    let pitch: f64 = read(text.trim()).with_context(|| {
        format!(
            "{quoted} is no note; write a name such as A4, F#3 or Bb2, or a frequency such as 440Hz"
        )
    })?;
    // From 8 Hz to 20 kHz.
    anyhow::ensure!(
        (-0.377..135.08).contains(&pitch),
        "{quoted} is out of range; notes lie between 8Hz and 20000Hz"
    );
    Ok(Pitch { semitones: pitch, is_frequency: text.trim().ends_with(['z', 'Z']) })
}

/// The frequency of a key's number, or of anything that `parse` reads.
pub fn key_hz(text: &str) -> Result<f64> {
    let Ok(key) = text::plain(text).trim().parse::<i64>() else {
        return Ok(pitch_to_hz(parse(text)?.semitones));
    };
    anyhow::ensure!((0..128).contains(&key), "{key} is out of range; keys run from 0 to 127");
    Ok(pitch_to_hz(key as f64))
}

#[test]
fn names_and_frequencies_become_keys() {
    assert_eq!(
        ["A4", "c4", "Bb3", "bb3", "F#3", "C-1", "880 Hz", "27,5Hz", "1,760\u{a0}Hz"]
            .map(|text| parse(text).unwrap().semitones),
        [69.0, 60.0, 58.0, 58.0, 54.0, 0.0, 81.0, 21.0, 93.0]
    );
    assert!(
        ["", "H4", "A", "440", "é4", "0Hz", "-5Hz", "nanHz", "C99"]
            .iter()
            .all(|text| parse(text).is_err())
    );
    assert_eq!([key_name(61), key_name(0)], ["C#4", "C-1"]);
}
