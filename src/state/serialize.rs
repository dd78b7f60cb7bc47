//! The state that a host stores in a song.

use super::{Controllers, PersistentState, WINDOW_SIZE};
use crate::engine::{MAX_BODY_DB, Param, Patch, PatchData, Spec, Strings, Taper};
use crate::formats::{instrument, preset::Preset, scala::Scala, strings};
use nice_plug::plugin::{ParamValue, PluginState};
use std::collections::BTreeMap;

/// Format 1 lacks the modes, the voicing, the strings and some parameters, all of which are then neutral.
const FORMAT: u32 = 2;
const FORMAT_FIELD: &str = "format";
const DRAWN_FIELD: &str = "drawn";
const BODY_FIELD: &str = "body_curve";
const MODES_FIELD: &str = "modes";
const VOICING_FIELD: &str = "voicing";
const STRINGS_FIELD: &str = "strings";
const CAPO_FIELD: &str = "capo";
const SCALE_FIELD: &str = "scale";
const KEYMAP_FIELD: &str = "keymap";
const NAME_FIELD: &str = "preset";
const MARK_FIELD: &str = "preset_mark";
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
    let PersistentState { tables, scala, name, mark } = persistent;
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
        (CONTROLLERS_FIELD, controllers.to_text()),
        (NAME_FIELD, name.clone()),
        (MARK_FIELD, mark.to_string()),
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

pub fn read_preset(fields: &BTreeMap<String, String>) -> Option<Preset> {
    Preset::parse(fields.get(PRESET_FIELD)?).ok()
}

/// The persistent state and the window's scale in a completed state, unless it was refused. With a damaged
/// scale, the tuning of `old` stays.
pub fn read_fields(
    fields: &BTreeMap<String, String>,
    old: &PersistentState,
) -> Option<(PersistentState, Option<f32>)> {
    fields.get(FORMAT_FIELD)?;
    let scala: Scala = Scala {
        scale: fields.get(SCALE_FIELD).cloned(),
        keymap: fields.get(KEYMAP_FIELD).cloned(),
    };
    let (scale, scala) = scala
        .pitches()
        .map_or_else(|_| (old.tables.scale, old.scala.clone()), |pitches| (pitches, scala));
    let neutral: PatchData = PatchData::default();
    let toml = |name: &str| -> Option<toml::Value> {
        fields.get(name)?.parse::<toml::Table>().ok()?.remove(name)
    };
    let persistent: PersistentState = PersistentState {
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
            scale,
        },
        scala,
        name: fields.get(NAME_FIELD).cloned().unwrap_or_default(),
        mark: fields.get(MARK_FIELD).and_then(|mark| mark.parse().ok()).unwrap_or(0),
    };
    Some((
        persistent,
        numbers(fields.get(WINDOW_FIELD), f32::MAX).map(|[width, _]| width / WINDOW_SIZE[0]),
    ))
}

/// The stored value in the parameter's own unit, if it makes sense.
pub fn decode(spec: &Spec, stored: &ParamValue) -> Option<f32> {
    match (spec.taper, stored) {
        (Taper::Whole, ParamValue::I32(value)) => Some(spec.quantize(f64::from(*value))),
        (Taper::Choice, ParamValue::String(id)) => spec.parse(id),
        (Taper::Whole | Taper::Choice, _) => None,
        (_, ParamValue::F32(position)) if position.is_finite() => Some(spec.unnormalize(*position)),
        _ => None,
    }
}

pub fn encode(spec: &Spec, value: f32) -> ParamValue {
    match spec.taper {
        Taper::Whole => ParamValue::I32(value as i32),
        Taper::Choice => ParamValue::String(spec.choices[value as usize].0.to_owned()),
        _ => ParamValue::F32(spec.normalize(value)),
    }
}

/// Makes a state safe to apply. A parameter that is missing or damaged takes its neutral value.
/// A state in a newer format is emptied, which leaves the sound as it is.
pub fn complete(state: &mut PluginState) {
    if state
        .fields
        .get(FORMAT_FIELD)
        .is_some_and(|format| !matches!(format.parse(), Ok(1..=FORMAT)))
    {
        state.params.clear();
        state.fields.clear();
        return;
    }
    if state.fields.contains_key(PRESET_FIELD) {
        state.params.clear();
        state.fields.retain(|name, _| name == PRESET_FIELD);
        return;
    }
    for param in Param::ALL {
        let spec: &Spec = param.spec();
        let stored: Option<&ParamValue> = state.params.get(spec.id);
        // A sound position is kept bit for bit, so that the host reads back what it set.
        if !matches!(spec.taper, Taper::Whole | Taper::Choice)
            && matches!(stored, Some(ParamValue::F32(0.0..=1.0)))
        {
            continue;
        }
        let value: f32 =
            stored.and_then(|stored| decode(spec, stored)).unwrap_or(Patch::PLAIN.get(param));
        state.params.insert(spec.id.to_owned(), encode(spec, value));
    }
    state.fields.entry(FORMAT_FIELD.to_owned()).or_insert_with(|| FORMAT.to_string());
}
