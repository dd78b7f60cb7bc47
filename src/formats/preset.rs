//! Presets: TOML in the parameters' own units.

use super::scala::Scala;
use super::toml_text::{self, Document, Table};
use super::{file, instrument, pattern, routing, setting, strings, text};
use crate::engine::{
    Body, Choice, MAX_BODY_DB, Outline, Param, Patch, PatchData, Pattern, Strings, Switch,
};
use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::Deserialize;
use std::path::Path;
use std::sync::LazyLock;
use toml::{Spanned, Value};

/// Format 1 lacks the modes, the voicing and the strings, and is otherwise read as it is.
const FORMAT: i64 = 3;
const MAX_MIB: u64 = 1;
const INITIAL_PRESET: &str = "Steel Guitar";
const FACTORY: &[&str] = include!(concat!(env!("OUT_DIR"), "/presets.rs"));

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Preset {
    pub name: String,
    pub category: String,
    pub description: String,
    values: Vec<(Param, f32)>,
    pub scala: Scala,
    tables: PatchData,
}

const KEYS: &str = "format name category description outline drawn body_curve modes voicing strings capo pattern lfo1 lfo2 route scale keymap parameters";

/// Read apart from the rest, which is what gives each parameter its line.
#[derive(Deserialize)]
struct Parameters {
    #[serde(default)]
    parameters: Table,
}

fn value_text(value: &Value) -> Result<String> {
    Ok(match value {
        Value::String(text) => text.clone(),
        Value::Integer(number) => number.to_string(),
        Value::Float(number) => number.to_string(),
        Value::Boolean(on) => (if *on { "on" } else { "off" }).to_owned(),
        _ => bail!("a parameter takes one number or one word"),
    })
}

fn table<const N: usize>(value: &Value, most: f32) -> Result<[f32; N]> {
    let numbers: Vec<f32> = toml_text::numbers(value)?;
    ensure!(
        numbers.iter().all(|number| number.abs() <= most),
        "the numbers must lie between -{most} and {most}"
    );
    let count: usize = numbers.len();
    numbers.try_into().map_err(|_| anyhow!("this has {count} numbers and needs {N}"))
}

/// The text of the preset at `path`, with another name.
pub fn with_name(path: &Path, name: &str) -> Result<String> {
    #[derive(Deserialize)]
    struct Named {
        name: Option<Spanned<String>>,
    }
    let document = Document::new(&text::decode(&file::read(path, MAX_MIB)?)?);
    let old: Option<Spanned<String>> = document.read::<Named>()?.name;
    let (mut text, name): (String, Value) = (document.0, Value::from(name));
    match old {
        Some(old) => text.replace_range(old.span(), &name.to_string()),
        None => text.insert_str(0, &format!("name = {name}\n")),
    }
    Ok(text)
}

impl Preset {
    pub fn load(path: &Path) -> Result<Self> {
        Self::parse(&text::decode(&file::read(path, MAX_MIB)?)?)
    }

    pub fn parse(text: &str) -> Result<Self> {
        let document = Document::new(text);
        let entries: Table = document.read()?;
        // This comes first, since a newer format may hold anything.
        let format: &Value = (entries.get("format"))
            .context("this is no Catgut preset: it lacks the line `format = 3`")?;
        ensure!(
            value_text(format)
                .is_ok_and(|format| (1..=FORMAT).any(|known| format == known.to_string())),
            "the preset has format {format}, and this version of Catgut reads formats 1 to {FORMAT}"
        );
        let mut preset = Self::default();
        document.each(&entries, |key, value| preset.set(key, value))?;
        for (id, value) in &document.read::<Parameters>()?.parameters {
            let setting = value_text(value).and_then(|text| setting::parse(id.get_ref(), &text));
            preset.values.push(setting.with_context(|| document.place(id))?);
        }
        if entries.contains_key("pattern") {
            preset.tables.pattern = pattern::read(text)?;
        }
        if routing::TABLES.iter().any(|&name| entries.contains_key(name)) {
            preset.tables.routing = routing::read(text)?;
        }
        preset.tables.scale = preset.scala.pitches()?;
        Ok(preset)
    }

    fn set(&mut self, key: &str, value: &Value) -> Result<()> {
        match key {
            "format" => {}
            "name" => self.name = toml_text::words(value)?,
            "category" => self.category = toml_text::words(value)?,
            "description" => self.description = toml_text::words(value)?,
            "outline" => self.tables.outline = toml_text::choice(value)?,
            "drawn" => self.tables.drawn = table(value, 1.0)?,
            "body_curve" => self.tables.body = table(value, MAX_BODY_DB)?,
            "modes" => self.tables.modes = instrument::read_modes(value)?,
            "voicing" => self.tables.voicing = instrument::read_voicing(value)?,
            "strings" => self.tables.strings.keys = strings::read(value)?,
            "capo" => {
                self.tables.strings.capo =
                    strings::parse_capo(&value_text(value).unwrap_or_default())?
            }
            "scale" => self.scala.scale = Some(toml_text::words(value)?),
            "keymap" => self.scala.keymap = Some(toml_text::words(value)?),
            "pattern" if value.is_table() => {}
            "parameters" | "lfo1" | "lfo2" => {
                ensure!(value.is_table(), "write this as a heading: [{key}]")
            }
            "route" => ensure!(
                value.as_array().is_some_and(|routes| routes.iter().all(Value::is_table)),
                "give each route a heading with two brackets: [[route]]"
            ),
            _ if Param::from_id(key).is_some() => bail!("this belongs under [parameters]"),
            _ => bail!(
                "a preset has no such entry{}",
                setting::hint(key, KEYS.split(' '), &format!("it has {}", KEYS.replace(' ', ", ")))
            ),
        }
        Ok(())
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
        let name: String = text::plain(name);
        Self::factory().iter().find(|preset| preset.name.eq_ignore_ascii_case(name.trim()))
    }

    /// The sound and the set-up that the plugin opens with.
    pub fn initial() -> Self {
        let mut preset: Self = Self::find(INITIAL_PRESET).cloned().unwrap_or_default();
        preset.values.push((Param::MtsEsp, Switch::On as u8 as f32));
        preset
    }

    /// A sound without the player's set-up and tuning.
    pub fn of(name: &str, category: &str, patch: Patch, tables: &PatchData) -> Self {
        let params = Param::ALL.into_iter().filter(|param| !param.is_global());
        Self {
            name: name.to_owned(),
            category: category.to_owned(),
            values: params.map(|param| (param, patch.get(param))).collect(),
            tables: PatchData { scale: PatchData::default().scale, ..tables.clone() },
            ..Self::default()
        }
    }

    /// This preset with another sound. It names only what is not neutral, or was named before.
    pub fn with_sound(&self, patch: &Patch, tables: &PatchData) -> Self {
        let named = |&param: &Param| -> bool {
            self.names(param) || patch.get(param) != Patch::PLAIN.get(param)
        };
        Self {
            values: Param::ALL
                .into_iter()
                .filter(named)
                .map(|param| (param, patch.get(param)))
                .collect(),
            tables: PatchData { scale: self.tables.scale, ..tables.clone() },
            ..self.clone()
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
        for (key, file) in [("scale", &self.scala.scale), ("keymap", &self.scala.keymap)] {
            file.iter()
                .for_each(|file| text += &format!("{key} = {}\n", Value::from(file.as_str())));
        }
        if self.tables.outline != Outline::Bare {
            text += &format!("outline = \"{}\"\n", Outline::IDS[self.tables.outline.index()]);
        }
        if self.tables.strings != Strings::default() {
            text += &format!("strings = \"{}\"\n", strings::to_text(&self.tables.strings));
        }
        if self.tables.strings.capo > 0 {
            text += &format!("capo = {}\n", self.tables.strings.capo);
        }
        if self.tables.drawn != PatchData::default().drawn {
            text += &format!("drawn = {:?}\n", self.tables.drawn);
        }
        if self.tables.body != PatchData::default().body || self.sound().0.body == Body::Matched {
            text += &format!("body_curve = {:?}\n", self.tables.body);
        }
        if !self.tables.modes.is_empty() {
            text += &instrument::modes_text(&self.tables.modes);
        }
        if self.tables.voicing != PatchData::default().voicing {
            text += &format!("\n{}", instrument::voicing_text(&self.tables.voicing));
        }
        if self.tables.pattern != Pattern::default() {
            text += &format!("\n{}", pattern::to_text(&self.tables.pattern));
        }
        text += &routing::to_text(&self.tables.routing);
        text += "\n[parameters]\n";
        for &(param, value) in &self.values {
            text += &match param.spec().choices.get(value as usize) {
                Some((_, name)) => format!("{} = \"{name}\"\n", param.spec().id),
                None => format!("{} = {value}\n", param.spec().id),
            };
        }
        text
    }

    /// True if loading it sets `param`. It leaves the player's set-up alone, unless it names that.
    pub fn sets(&self, param: Param) -> bool {
        !param.is_global() || self.names(param)
    }

    pub fn names(&self, param: Param) -> bool {
        self.values.iter().any(|&(named, _)| named == param)
    }

    /// What the preset does not mention is neutral.
    pub fn sound(&self) -> (Patch, PatchData) {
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
        assert_eq!(Preset::initial().name, INITIAL_PRESET);
        assert_eq!(Preset::find("plain STRING").unwrap().sound().0, Patch::PLAIN);
    }
}
