//! A pattern as TOML, the same in a preset and in a song.

use super::text::{plain, quote};
use super::toml_text::{self, Document, Table};
use crate::engine::{Choice, MAX_STEPS, Pattern, Step, StepLength};
use anyhow::{Context, Result, bail, ensure};
use arrayvec::ArrayVec;
use serde::Deserialize;

#[derive(Deserialize)]
struct Entries {
    #[serde(default)]
    pattern: Table,
}

pub fn parse_step(text: &str) -> Result<StepLength> {
    let known = StepLength::IDS.iter().position(|id| id.eq_ignore_ascii_case(text.trim()));
    let advice = || format!("{} is none of {}", quote(text), StepLength::IDS.join(", "));
    known.map(StepLength::at).with_context(advice)
}

/// Spaces and bar lines between the strokes are optional.
pub fn parse_strokes(text: &str) -> Result<ArrayVec<Step, MAX_STEPS>> {
    let text: String = plain(text);
    let signs = text.chars().filter(|&sign| !sign.is_whitespace() && sign != '|');
    let count: usize = signs.clone().count();
    ensure!((1..=MAX_STEPS).contains(&count), "this has {count} steps and needs 1 to {MAX_STEPS}");
    let step = |(sign, number): (char, usize)| -> Result<Step> {
        let advice = || {
            format!(
                "step {number} is {}, and none of {}",
                quote(&sign.to_string()),
                Step::IDS.join(" ")
            )
        };
        Step::IDS.iter().position(|id| id.starts_with(sign)).map(Step::at).with_context(advice)
    };
    signs.zip(1..).map(step).collect()
}

/// The table `[pattern]` of a file. What it does not name is as in the default.
pub fn read(text: &str) -> Result<Pattern> {
    let document = Document::new(text);
    let mut pattern = Pattern::default();
    document.each(&document.read::<Entries>()?.pattern, |key, value| {
        match key {
            "step" => pattern.step = parse_step(&toml_text::words(value)?)?,
            "strokes" => pattern.strokes = parse_strokes(&toml_text::words(value)?)?,
            _ => bail!("a pattern has no such entry; it has step and strokes"),
        }
        Ok(())
    })?;
    Ok(pattern)
}

pub fn to_text(Pattern { step, strokes }: &Pattern) -> String {
    let signs: Vec<&str> = strokes.iter().map(|stroke| Step::IDS[stroke.index()]).collect();
    format!(
        "[pattern]\nstep = \"{}\"\nstrokes = \"{}\"\n",
        StepLength::IDS[step.index()],
        signs.join(" ")
    )
}
