//! A parameter and its value as people write them, in presets and on the command line.

use crate::engine::{Param, Spec, Taper};
use anyhow::{Context, Result, ensure};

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

/// The parameter may be given by its id or its name, in any letter case.
pub fn parse(name: &str, text: &str) -> Result<(Param, f32)> {
    let id: String = name.trim().to_lowercase().replace([' ', '-'], "_");
    let param: Param = Param::from_id(&id).with_context(|| {
        let ids = Param::ALL.into_iter().map(|param| param.spec().id);
        format!("unknown parameter {name:?}{}", hint(&id, ids, "`catgut params` lists them"))
    })?;
    let spec: &Spec = param.spec();
    let value: f32 = spec.parse(text).with_context(|| {
        let names = spec.choices.iter().map(|(_, name)| *name);
        format!(
            "{id} cannot be {text:?}{}",
            hint(text, names, &format!("it takes {}", range(spec)))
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
