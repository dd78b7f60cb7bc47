//! Presets: TOML in the parameters' own units.

use super::scala::Scala;
use super::{file, setting};
use crate::engine::{Body, MOST_BODY_DB, Param, Patch, Tables};
use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::LazyLock;
use toml::{Spanned, Value};

const FORMAT: i64 = 1;
const MOST_MIB: u64 = 1;
const OPENING: &str = "Steel Guitar";
const FACTORY: &[&str] = include!(concat!(env!("OUT_DIR"), "/presets.rs"));

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Preset {
    pub name: String,
    pub category: String,
    pub description: String,
    values: Vec<(Param, f32)>,
    pub scala: Scala,
    tables: Tables,
}

/// Read first and alone, since a newer format may hold anything.
#[derive(Deserialize)]
struct Version {
    format: Option<i64>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Stored {
    #[serde(rename = "format")]
    _format: i64,
    name: String,
    category: String,
    description: String,
    drawn: Option<Vec<f32>>,
    body_curve: Option<Vec<f32>>,
    scale: Option<String>,
    keymap: Option<String>,
    parameters: BTreeMap<String, Spanned<Value>>,
}

fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

fn from_toml<T: DeserializeOwned>(text: &str) -> Result<T> {
    toml::from_str(text).map_err(|error| {
        anyhow!(
            "line {}: {}",
            line_at(text, error.span().map_or(0, |span| span.start)),
            error.message()
        )
    })
}

fn value_text(value: &Value) -> Result<String> {
    Ok(match value {
        Value::String(text) => text.clone(),
        Value::Integer(number) => number.to_string(),
        Value::Float(number) => number.to_string(),
        Value::Boolean(on) => (if *on { "on" } else { "off" }).to_owned(),
        other => bail!("a parameter takes a number or a word, not a TOML {}", other.type_str()),
    })
}

fn table<const N: usize>(
    name: &str,
    numbers: Option<Vec<f32>>,
    most: f32,
    neutral: [f32; N],
) -> Result<[f32; N]> {
    let Some(numbers) = numbers else { return Ok(neutral) };
    ensure!(
        numbers.iter().all(|number| number.abs() <= most),
        "the numbers of `{name}` must lie between -{most} and {most}"
    );
    numbers.try_into().map_err(|numbers: Vec<f32>| {
        anyhow!("`{name}` has {} numbers and needs {N}", numbers.len())
    })
}

impl Preset {
    pub fn load(path: &Path) -> Result<Self> {
        Self::parse(&file::decode_text(&file::read(path, MOST_MIB)?)?)
    }

    fn parse(text: &str) -> Result<Self> {
        let format: i64 = from_toml::<Version>(text)?
            .format
            .context("this is no Catgut preset: it lacks the line `format = 1`")?;
        ensure!(
            format == FORMAT,
            "the preset has format {format}, and this version of Catgut reads format {FORMAT}"
        );
        let Stored {
            name,
            category,
            description,
            drawn,
            body_curve,
            scale,
            keymap,
            parameters,
            ..
        } = from_toml(text)?;
        let values: Vec<(Param, f32)> = parameters
            .iter()
            .map(|(id, value)| {
                let setting: Result<(Param, f32)> =
                    value_text(value.get_ref()).and_then(|text| setting::parse(id, &text));
                setting.with_context(|| format!("line {}", line_at(text, value.span().start)))
            })
            .collect::<Result<_>>()?;
        let neutral: Tables = Tables::default();
        let scala: Scala = Scala { scale, keymap };
        let tables: Tables = Tables {
            scale: scala.pitches()?,
            drawn: table("drawn", drawn, 1.0, neutral.drawn)?,
            body: table("body_curve", body_curve, MOST_BODY_DB, neutral.body)?,
        };
        Ok(Self { name, category, description, values, scala, tables })
    }

    /// By category, then by name.
    pub fn factory() -> &'static [Self] {
        static PRESETS: LazyLock<Vec<Preset>> = LazyLock::new(|| {
            let mut presets: Vec<Preset> =
                FACTORY.iter().filter_map(|text| Preset::parse(text).ok()).collect();
            presets.sort_by(|a, b| a.category.cmp(&b.category));
            presets
        });
        &PRESETS
    }

    /// A factory preset by its name, in any letter case.
    pub fn find(name: &str) -> Option<&'static Self> {
        Self::factory().iter().find(|preset| preset.name.eq_ignore_ascii_case(name.trim()))
    }

    /// The sound that the plugin opens with.
    pub fn opening() -> Self {
        Self::find(OPENING).cloned().unwrap_or_default()
    }

    /// A sound without the player's set-up and tuning.
    pub fn of(name: &str, category: &str, patch: Patch, tables: &Tables) -> Self {
        let params = Param::ALL.into_iter().filter(|param| !param.is_set_up());
        Self {
            name: name.to_owned(),
            category: category.to_owned(),
            values: params.map(|param| (param, patch.get(param))).collect(),
            tables: Tables { scale: Tables::default().scale, ..*tables },
            ..Self::default()
        }
    }

    /// The sound that Match found in `recording`.
    pub fn matched(recording: &Path, patch: Patch, tables: &Tables) -> Self {
        let [stem, name] = [recording.file_stem(), recording.file_name()]
            .map(|part| part.unwrap_or_default().to_string_lossy());
        Self {
            description: format!("Matched to {name}."),
            ..Self::of(&stem, "Matched", patch, tables)
        }
    }

    pub fn to_toml(&self) -> String {
        let mut text: String = format!("format = {FORMAT}\n");
        let words = [
            ("name", &self.name),
            ("category", &self.category),
            ("description", &self.description),
        ];
        for (key, words) in words.into_iter().filter(|(_, words)| !words.is_empty()) {
            text += &format!("{key} = {}\n", Value::from(words.as_str()));
        }
        if self.tables.drawn != Tables::default().drawn {
            text += &format!("drawn = {:?}\n", self.tables.drawn);
        }
        if self.tables.body != Tables::default().body || self.sound().0.body == Body::Matched {
            text += &format!("body_curve = {:?}\n", self.tables.body);
        }
        text += "\n[parameters]\n";
        for &(param, value) in &self.values {
            text += &match param.spec().choices.get(value as usize) {
                Some((_, name)) => format!("{} = \"{name}\"\n", param.spec().id),
                None => format!("{} = {value}\n", param.spec().id),
            };
        }
        text
    }

    pub fn names(&self, param: Param) -> bool {
        self.values.iter().any(|&(named, _)| named == param)
    }

    /// What the preset does not mention is neutral.
    pub fn sound(&self) -> (Patch, Tables) {
        let mut patch: Patch = Patch::PLAIN;
        self.values.iter().for_each(|&(param, value)| patch.set(param, value));
        (patch, self.tables.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_factory_preset_loads_and_is_a_sound_of_its_own() {
        for text in FACTORY {
            let preset = Preset::parse(text).unwrap();
            assert!(!preset.description.is_empty() && !preset.category.is_empty());
            assert_eq!(
                Preset::factory().iter().filter(|other| other.sound() == preset.sound()).count(),
                1
            );
        }
        assert_eq!(Preset::opening().name, OPENING);
        assert_eq!(Preset::find("plain STRING").unwrap().sound().0, Patch::PLAIN);
    }
}
