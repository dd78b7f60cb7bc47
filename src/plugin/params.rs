//! The parameters as the host sees them, built from the engine's table.

use super::state;
use crate::engine::{Param as Id, Patch, Spec, Taper};
use nice_plug::prelude::*;
use std::collections::BTreeMap;
use std::sync::Arc;

enum HostParam {
    /// Holds the position, 0–1, since the framework has no logarithmic taper.
    Continuous(FloatParam),
    Whole(IntParam),
}

impl HostParam {
    fn new(spec: &'static Spec, default: f32) -> Self {
        if spec.taper == Taper::Whole {
            let range: IntRange = IntRange::Linear { min: spec.min as i32, max: spec.max as i32 };
            Self::Whole(
                IntParam::new(spec.name, default as i32, range)
                    .with_value_to_string(Arc::new(|value| spec.display(value as f32)))
                    .with_string_to_value(Arc::new(|text| {
                        Some(spec.tidy(f64::from(spec.parse(text)?)) as i32)
                    })),
            )
        } else {
            Self::Continuous(
                FloatParam::new(
                    spec.name,
                    spec.normalize(default),
                    FloatRange::Linear { min: 0.0, max: 1.0 },
                )
                .with_value_to_string(Arc::new(|position| spec.display(spec.unnormalize(position))))
                .with_string_to_value(Arc::new(|text| Some(spec.normalize(spec.parse(text)?)))),
            )
        }
    }

    fn pointer(&self) -> ParamPtr {
        match self {
            Self::Continuous(param) => param.as_ptr(),
            Self::Whole(param) => param.as_ptr(),
        }
    }

    fn position(&self) -> f32 {
        match self {
            Self::Continuous(param) => param.modulated_normalized_value(),
            Self::Whole(param) => param.modulated_normalized_value(),
        }
    }
}

pub struct HostParams {
    params: [HostParam; Id::COUNT],
}

impl Default for HostParams {
    fn default() -> Self {
        Self { params: Id::ALL.map(|id| HostParam::new(id.spec(), Patch::OPENING.get(id))) }
    }
}

// SAFETY: the pointers lead into `self`, which the framework keeps alive and in place in an `Arc`.
unsafe impl Params for HostParams {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let specs = Id::ALL.into_iter().map(Id::spec);
        specs
            .zip(&self.params)
            .map(|(spec, param)| (spec.id.to_owned(), param.pointer(), spec.group.to_owned()))
            .collect()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        state::fields()
    }
}

/// Follows the host's parameters, and converts only those that have moved.
pub struct PatchReader {
    positions: [f32; Id::COUNT],
    patch: Patch,
}

impl Default for PatchReader {
    fn default() -> Self {
        Self { positions: [f32::NAN; Id::COUNT], patch: Patch::PLAIN }
    }
}

impl PatchReader {
    pub fn read(&mut self, host: &HostParams) -> &Patch {
        for ((id, param), known) in Id::ALL.into_iter().zip(&host.params).zip(&mut self.positions) {
            let position: f32 = param.position();
            if position != *known && !position.is_nan() {
                *known = position;
                self.patch.set(id, id.spec().unnormalize(position));
            }
        }
        &self.patch
    }
}
