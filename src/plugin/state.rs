//! The state that a host stores in a song.

use crate::engine::{Param, Patch, Spec, Tables, Taper};
use nice_plug::plugin::{ParamValue, PluginState};
use std::collections::BTreeMap;

const FORMAT: u32 = 1;
const FORMAT_FIELD: &str = "format";
const DRAWN_FIELD: &str = "drawn";

/// What is stored beside the parameters.
pub fn fields(tables: &Tables) -> BTreeMap<String, String> {
    let drawn: String = tables.drawn.map(|point| point.to_string()).join(" ");
    BTreeMap::from([(FORMAT_FIELD.to_owned(), FORMAT.to_string()), (DRAWN_FIELD.to_owned(), drawn)])
}

/// The tables of a completed state, or none if it was refused.
pub fn tables(fields: &BTreeMap<String, String>) -> Option<Tables> {
    fields.get(FORMAT_FIELD)?;
    let point =
        |word: &str| -> Option<f32> { word.parse().ok().filter(|point: &f32| point.abs() <= 1.0) };
    let points: Option<Vec<f32>> =
        fields.get(DRAWN_FIELD).and_then(|text| text.split_whitespace().map(point).collect());
    Some(
        points
            .and_then(|points| points.try_into().ok())
            .map_or_else(Tables::default, |drawn| Tables { drawn }),
    )
}

/// The stored value in the parameter's own unit, if it makes sense.
fn decode(spec: &Spec, stored: &ParamValue) -> Option<f32> {
    match (spec.taper, stored) {
        (Taper::Whole, ParamValue::I32(value)) => Some(spec.tidy(f64::from(*value))),
        (Taper::Choice, ParamValue::String(id)) => spec.parse(id),
        (Taper::Whole | Taper::Choice, _) => None,
        (_, ParamValue::F32(position)) if position.is_finite() => Some(spec.unnormalize(*position)),
        _ => None,
    }
}

fn encode(spec: &Spec, value: f32) -> ParamValue {
    match spec.taper {
        Taper::Whole => ParamValue::I32(value as i32),
        Taper::Choice => ParamValue::String(spec.choices[value as usize].0.to_owned()),
        _ => ParamValue::F32(spec.normalize(value)),
    }
}

/// Makes a state safe to apply. A parameter that is missing or damaged takes its neutral value.
/// A state in a newer format is emptied, which leaves the sound as it is.
pub fn complete(state: &mut PluginState) {
    if state.fields.get(FORMAT_FIELD).is_some_and(|format| format.parse() != Ok(FORMAT)) {
        state.params.clear();
        state.fields.clear();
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
