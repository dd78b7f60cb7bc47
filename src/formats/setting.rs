//! A parameter and its value as people write them, in presets, hosts and on the command line.

use super::text::{self, quote};
use crate::engine::{Param, Spec, Taper};
use anyhow::{Context, Result, ensure};

impl Spec {
    /// The position of typed text, which may be out of range or between two steps.
    pub fn parse_position(&self, text: &str) -> Option<f32> {
        Some(self.normalize(self.quantize(f64::from(self.parse(text)?))))
    }

    /// Reads a choice, or a number with or without its unit; a time may be in s or ms.
    /// The range is not checked.
    pub fn parse(&self, text: &str) -> Option<f32> {
        let text: String = text::plain(text).trim().to_lowercase();
        if self.taper == Taper::Choice {
            let named = |word: &str| -> bool { word.eq_ignore_ascii_case(&text) };
            let index = self.choices.iter().position(|(id, name)| named(id) || named(name));
            return index.map(|index| index as f32);
        }
        let number: &str = text.trim_end_matches(|c: char| c.is_alphabetic() || c == '%');
        let factor: f64 = match (&text[number.len()..], self.unit) {
            ("ms", "s") => 1e-3,
            ("s", "ms") => 1e3,
            ("", _)
            | ("c" | "cent" | "cents", "ct")
            | ("semitone" | "semitones", "st")
            | ("sec", "s") => 1.0,
            (typed, unit) if typed.eq_ignore_ascii_case(unit) => 1.0,
            _ => return None,
        };
        let likely = f64::from(self.min) / factor..=f64::from(self.max) / factor;
        Some((text::number(number, likely)? * factor) as f32).filter(|value| value.is_finite())
    }
}

/// `; did you mean "…"?` if one of `names` is near `word`, or else `; ` and `otherwise`.
pub fn hint<'a>(word: &str, names: impl Iterator<Item = &'a str>, otherwise: &str) -> String {
    let word: String = word.chars().take(64).collect::<String>().to_lowercase();
    let scored = names.map(|name| (strsim::jaro_winkler(&word, &name.to_lowercase()), name));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((likeness, name)) if likeness > 0.8 => format!("; did you mean \"{name}\"?"),
        _ => format!("; {otherwise}"),
    }
}

/// The values that a parameter takes, in words.
pub fn range(spec: &Spec) -> String {
    if spec.taper == Taper::Choice {
        spec.choices.iter().map(|(_, name)| *name).collect::<Vec<&str>>().join(", ")
    } else {
        format!("{} to {} {}", spec.min, spec.max, spec.unit).trim_end().to_owned()
    }
}

/// By its id or its name, in any letter case.
pub fn param(name: &str) -> Result<Param> {
    let id: String = text::plain(name).trim().to_lowercase().replace([' ', '-'], "_");
    Param::from_id(&id).with_context(|| {
        let ids = Param::ALL.into_iter().map(|param| param.spec().id);
        format!("unknown parameter {}{}", quote(name), hint(&id, ids, "`catgut params` lists them"))
    })
}

pub fn parse(name: &str, text: &str) -> Result<(Param, f32)> {
    let param: Param = param(name)?;
    let spec @ &Spec { id, .. } = param.spec();
    let value: f32 = spec.parse(text).with_context(|| {
        let names = spec.choices.iter().map(|(_, name)| *name);
        format!(
            "{id} cannot be {}{}{}",
            quote(text),
            hint(text, names, &format!("it takes {}", range(spec))),
            if spec.taper == Taper::Choice { "" } else { text::comma_advice(text) }
        )
    })?;
    ensure!(
        (spec.min..=spec.max).contains(&value),
        "{id} = {} is out of range; it takes {}",
        text.trim(),
        range(spec)
    );
    ensure!(
        spec.taper != Taper::Whole || value.fract() == 0.0,
        "{id} takes a whole number, not {}",
        text.trim()
    );
    Ok((param, value))
}

#[cfg(test)]
mod tests {
    use crate::engine::Param;

    #[test]
    fn values_survive_the_host_and_their_own_text() {
        for spec in Param::ALL.map(Param::spec) {
            for step in 0..=1000 {
                let value = spec.unnormalize(step as f32 / 1000.0);
                assert_eq!(spec.unnormalize(spec.normalize(value)), value, "{}", spec.id);
                let text = spec.display(value);
                assert_eq!(spec.display(spec.parse(&text).unwrap()), text);
            }
        }
    }

    #[test]
    fn typed_text_may_carry_a_unit_but_not_a_wrong_one() {
        let decay = Param::Decay.spec();
        assert_eq!(
            ["1.5", " 1,5 S", "1500ms", "1,500\u{a0}ms"].map(|text| decay.parse(text)),
            [Some(1.5); 4]
        );
        assert_eq!(["", "1.5 Hz", "nan", "inf", "1e99"].map(|text| decay.parse(text)), [None; 5]);
    }
}
