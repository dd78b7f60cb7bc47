//! The state that a host stores in a song.

use crate::engine::{Param, Patch, Spec, Taper};
use nice_plug::plugin::{ParamValue, PluginState};
use std::collections::BTreeMap;

const FORMAT: u32 = 1;
const FORMAT_FIELD: &str = "format";

/// What is stored beside the parameters.
pub fn fields() -> BTreeMap<String, String> {
    BTreeMap::from([(FORMAT_FIELD.to_owned(), FORMAT.to_string())])
}

/// The stored value in the parameter's own unit, if it makes sense.
fn decode(spec: &Spec, stored: &ParamValue) -> Option<f32> {
    match (spec.taper, stored) {
        (Taper::Whole, ParamValue::I32(value)) => Some(spec.tidy(f64::from(*value))),
        (Taper::Whole, _) => None,
        (_, ParamValue::F32(position)) if position.is_finite() => Some(spec.unnormalize(*position)),
        _ => None,
    }
}

fn encode(spec: &Spec, value: f32) -> ParamValue {
    match spec.taper {
        Taper::Whole => ParamValue::I32(value as i32),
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
        if spec.taper != Taper::Whole && matches!(stored, Some(ParamValue::F32(0.0..=1.0))) {
            continue;
        }
        let value: f32 =
            stored.and_then(|stored| decode(spec, stored)).unwrap_or(Patch::PLAIN.get(param));
        state.params.insert(spec.id.to_owned(), encode(spec, value));
    }
    state.fields.entry(FORMAT_FIELD.to_owned()).or_insert_with(|| FORMAT.to_string());
}
