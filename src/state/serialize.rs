//! The state that a host stores in a song.

use super::{Controllers, PersistentState, WINDOW_SIZE};
use crate::engine::{Choice, MAX_BODY_DB, Outline, Param, Patch, PatchData, Spec, Strings, Taper};
use crate::formats::{instrument, pattern, preset::Preset, routing, scala::Scala, strings};
use anyhow::{Result, ensure};
use nice_plug::plugin::{ParamValue, PluginState};
use std::collections::BTreeMap;

/// An older format lacks some fields and parameters, which are then neutral.
const FORMAT: u32 = 3;
/// A state with the largest scale and keymap, every character escaped, stays below this.
pub const MAX_MIB: u64 = 32;
const FORMAT_FIELD: &str = "format";
const DRAWN_FIELD: &str = "drawn";
const BODY_FIELD: &str = "body_curve";
const MODES_FIELD: &str = "modes";
const VOICING_FIELD: &str = "voicing";
const STRINGS_FIELD: &str = "strings";
const CAPO_FIELD: &str = "capo";
const PATTERN_FIELD: &str = "pattern";
const ROUTES_FIELD: &str = "routes";
const OUTLINE_FIELD: &str = "outline";
const SCALE_FIELD: &str = "scale";
const KEYMAP_FIELD: &str = "keymap";
const NAME_FIELD: &str = "preset";
const FINGERPRINT_FIELD: &str = "preset_mark";
const WINDOW_FIELD: &str = "window";
pub const CONTROLLERS_FIELD: &str = "controllers";
/// A `.vstpreset` holds a whole preset file here, in place of all else. So it leaves the set-up alone.
const PRESET_FIELD: &str = "preset_file";

/// What is stored beside the parameters.
pub fn fields(
    persistent: &PersistentState,
    controllers: &Controllers,
    window_scale: f32,
) -> BTreeMap<String, String> {
    let PersistentState { tables, scala, name, fingerprint } = persistent;
    let words = |numbers: &[f32]| -> String {
        numbers.iter().map(f32::to_string).collect::<Vec<String>>().join(" ")
    };
    let fields = [
        (FORMAT_FIELD, FORMAT.to_string()),
        (DRAWN_FIELD, words(&tables.drawn)),
        (BODY_FIELD, words(&tables.body)),
        (MODES_FIELD, instrument::modes_text(&tables.modes)),
        (VOICING_FIELD, instrument::voicing_text(&tables.voicing)),
        (STRINGS_FIELD, strings::to_text(&tables.strings)),
        (CAPO_FIELD, tables.strings.capo.to_string()),
        (PATTERN_FIELD, pattern::to_text(&tables.pattern)),
        (ROUTES_FIELD, routing::to_text(&tables.routing)),
        (OUTLINE_FIELD, Outline::IDS[tables.outline.index()].to_owned()),
        (CONTROLLERS_FIELD, controllers.to_text()),
        (NAME_FIELD, name.clone()),
        (FINGERPRINT_FIELD, fingerprint.to_string()),
        (WINDOW_FIELD, words(&WINDOW_SIZE.map(|side| (side * window_scale).round()))),
    ];
    let files = [(SCALE_FIELD, &scala.scale), (KEYMAP_FIELD, &scala.keymap)]
        .into_iter()
        .filter_map(|(name, text)| Some((name, text.clone()?)));
    fields.into_iter().chain(files).map(|(name, text)| (name.to_owned(), text)).collect()
}

fn numbers<const N: usize>(text: Option<&String>, most: f32) -> Option<[f32; N]> {
    let number = |word: &str| -> Option<f32> {
        word.parse().ok().filter(|number: &f32| number.abs() <= most)
    };
    text?.split_whitespace().map(number).collect::<Option<Vec<f32>>>()?.try_into().ok()
}

pub fn check_format(fields: &BTreeMap<String, String>) -> Result<()> {
    let is_known: bool =
        fields.get(FORMAT_FIELD).is_none_or(|format| matches!(format.parse(), Ok(1..=FORMAT)));
    ensure!(is_known, "it is from a newer version of Catgut");
    Ok(())
}

pub fn read_preset(fields: &BTreeMap<String, String>) -> Result<Option<Preset>> {
    fields.get(PRESET_FIELD).map(|text| Preset::parse(text)).transpose()
}

/// The persistent state and the window's scale. With a damaged scale, the tuning of `old` stays.
pub fn read_fields(
    fields: &BTreeMap<String, String>,
    old: &PersistentState,
) -> (PersistentState, Option<f32>) {
    let scala = Scala {
        scale: fields.get(SCALE_FIELD).cloned(),
        keymap: fields.get(KEYMAP_FIELD).cloned(),
    };
    let (scale, scala) = scala
        .pitches()
        .map_or_else(|_| (old.tables.scale, old.scala.clone()), |pitches| (pitches, scala));
    let neutral = PatchData::default();
    let toml = |name: &str| -> Option<toml::Value> {
        fields.get(name)?.parse::<toml::Table>().ok()?.remove(name)
    };
    let persistent = PersistentState {
        tables: PatchData {
            drawn: numbers(fields.get(DRAWN_FIELD), 1.0).unwrap_or(neutral.drawn),
            body: numbers(fields.get(BODY_FIELD), MAX_BODY_DB).unwrap_or(neutral.body),
            modes: toml(MODES_FIELD)
                .and_then(|value| instrument::read_modes(&value).ok())
                .unwrap_or_default(),
            voicing: toml(VOICING_FIELD)
                .and_then(|value| instrument::read_voicing(&value).ok())
                .unwrap_or_default(),
            strings: Strings {
                keys: (fields.get(STRINGS_FIELD).and_then(|words| strings::parse(words).ok()))
                    .unwrap_or(neutral.strings.keys),
                capo: (fields.get(CAPO_FIELD).and_then(|word| strings::parse_capo(word).ok()))
                    .unwrap_or(0),
            },
            pattern: (fields.get(PATTERN_FIELD).and_then(|text| pattern::read(text).ok()))
                .unwrap_or_default(),
            routing: (fields.get(ROUTES_FIELD).and_then(|text| routing::read(text).ok()))
                .unwrap_or_default(),
            outline: (fields
                .get(OUTLINE_FIELD)
                .and_then(|id| Outline::IDS.iter().position(|own| own == id)))
            .map_or(Outline::Bare, Outline::at),
            scale,
        },
        scala,
        name: fields.get(NAME_FIELD).cloned().unwrap_or_default(),
        fingerprint: fields.get(FINGERPRINT_FIELD).and_then(|text| text.parse().ok()).unwrap_or(0),
    };
    (
        persistent,
        numbers(fields.get(WINDOW_FIELD), f32::MAX).map(|[width, _]| width / WINDOW_SIZE[0]),
    )
}

/// A parameter's position in a state. One that is missing or damaged has its neutral value.
pub fn read_position(param: Param, state: &PluginState) -> f32 {
    let spec: &Spec = param.spec();
    let value: Option<f32> = match (spec.taper, state.params.get(spec.id)) {
        (Taper::Whole, Some(ParamValue::I32(value))) => Some(spec.quantize(f64::from(*value))),
        (Taper::Choice, Some(ParamValue::String(id))) => spec.parse(id),
        (Taper::Whole | Taper::Choice, _) => None,
        // It is kept bit for bit, so that the host reads back what it set.
        (_, Some(ParamValue::F32(position))) if position.is_finite() => {
            return position.clamp(0.0, 1.0);
        }
        _ => None,
    };
    spec.normalize(value.unwrap_or(Patch::PLAIN.get(param)))
}
