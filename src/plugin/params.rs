//! The parameters as the host sees them, built from the engine's table.

use super::{Extras, WINDOW_SCALES, state};
use crate::engine::{
    Body, Choice, Exciter, Interpolation, Loss, PER_NOTE, Param as Id, Patch, PlayMode, Spec,
    StrumDirection, Switch, Tables, Taper,
};
use crate::formats::preset::Preset;
use atomic_float::AtomicF32;
use nice_plug::prelude::*;
use std::any::Any;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use triple_buffer::{Input, Output};

/// A parameter of any of the framework's types.
trait HostParam: Any + Send + Sync {
    fn pointer(&self) -> ParamPtr;
}

impl<P: Param + Any + Send + Sync> HostParam for P {
    fn pointer(&self) -> ParamPtr {
        self.as_ptr()
    }
}

#[derive(PartialEq)]
struct Listed<T>(T);

impl<T: Choice> Enum for Listed<T> {
    fn variants() -> &'static [&'static str] {
        T::NAMES
    }

    fn ids() -> Option<&'static [&'static str]> {
        Some(T::IDS)
    }

    fn to_index(self) -> usize {
        self.0.index()
    }

    fn from_index(index: usize) -> Self {
        Self(T::at(index))
    }
}

/// One parameter's bit among those that have moved.
type Flag = (Arc<AtomicU64>, u64);
const _: () = assert!(Id::COUNT < 64);

fn raise<T>(flag: &Flag) -> Arc<dyn Fn(T) + Send + Sync> {
    let (moved, bit): Flag = flag.clone();
    Arc::new(move |_| {
        moved.fetch_or(bit, Ordering::Release);
    })
}

fn listed<T: Choice>(spec: &Spec, default: f32, moved: &Flag) -> Box<dyn HostParam> {
    Box::new(EnumParam::new(spec.name, Listed(T::at(default as usize))).with_callback(raise(moved)))
}

fn host_param(id: Id, default: f32, moved: &Flag) -> Box<dyn HostParam> {
    let spec: &'static Spec = id.spec();
    match (spec.taper, id) {
        (Taper::Choice, Id::Exciter) => listed::<Exciter>(spec, default, moved),
        (Taper::Choice, Id::Loss) => listed::<Loss>(spec, default, moved),
        (Taper::Choice, Id::Interpolation) => listed::<Interpolation>(spec, default, moved),
        (Taper::Choice, Id::Body) => listed::<Body>(spec, default, moved),
        (Taper::Choice, Id::PlayMode) => listed::<PlayMode>(spec, default, moved),
        (Taper::Choice, Id::StrumDirection) => listed::<StrumDirection>(spec, default, moved),
        (Taper::Choice, _) => listed::<Switch>(spec, default, moved),
        (Taper::Whole, _) => Box::new(
            IntParam::new(
                spec.name,
                default as i32,
                IntRange::Linear { min: spec.min as i32, max: spec.max as i32 },
            )
            .with_callback(raise(moved))
            .with_value_to_string(Arc::new(|value| spec.display(value as f32)))
            .with_string_to_value(Arc::new(|text| {
                Some(spec.tidy(f64::from(spec.parse(text)?)) as i32)
            })),
        ),
        // These hold the position, 0–1, since the framework has no logarithmic taper.
        _ => {
            let param: FloatParam = FloatParam::new(
                spec.name,
                spec.normalize(default),
                FloatRange::Linear { min: 0.0, max: 1.0 },
            )
            .with_callback(raise(moved))
            .with_value_to_string(Arc::new(|position| spec.display(spec.unnormalize(position))))
            .with_string_to_value(Arc::new(|text| Some(spec.normalize(spec.parse(text)?))));
            Box::new(match PER_NOTE.iter().position(|&other| other == id) {
                Some(index) => param.with_poly_modulation_id(index as u32),
                None => param,
            })
        }
    }
}

pub struct HostParams {
    params: [Box<dyn HostParam>; Id::COUNT],
    /// A bit for each parameter that has moved since the audio thread last looked.
    moved: Arc<AtomicU64>,
    /// With the tables' way to the audio thread, which never takes this lock.
    extras: Mutex<(Arc<Extras>, Input<Tables>)>,
    window_scale: AtomicF32,
}

impl HostParams {
    /// Also returns the audio thread's end of the tables.
    pub fn new() -> (Self, Output<Tables>) {
        let (mut opening, mut extras): (Patch, Extras) = (Patch::PLAIN, Extras::default());
        extras.load(&Preset::opening(), &mut opening);
        let (input, output): (Input<Tables>, Output<Tables>) =
            triple_buffer::triple_buffer(&extras.tables);
        let moved: Arc<AtomicU64> = Arc::new(AtomicU64::new(u64::MAX));
        let params =
            Id::ALL.map(|id| host_param(id, opening.get(id), &(moved.clone(), 1 << id as usize)));
        let extras = Mutex::new((Arc::new(extras), input));
        (Self { params, moved, extras, window_scale: AtomicF32::new(1.0) }, output)
    }

    pub fn get(&self, id: Id) -> &dyn Any {
        &*self.params[id as usize]
    }

    pub fn pointer(&self, id: Id) -> ParamPtr {
        self.params[id as usize].pointer()
    }

    /// From 0 to 1, without modulation.
    pub fn position(&self, id: Id) -> f32 {
        // SAFETY: here and below, the pointer leads into `self`.
        unsafe { self.pointer(id).unmodulated_normalized_value() }
    }

    fn modulated_position(&self, id: Id) -> f32 {
        unsafe { self.pointer(id).modulated_normalized_value() }
    }

    /// How far the host has moved a parameter's position for all notes.
    pub fn modulation(&self, id: Id) -> f32 {
        self.modulated_position(id) - self.position(id)
    }

    fn lock(&self) -> MutexGuard<'_, (Arc<Extras>, Input<Tables>)> {
        self.extras.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn extras(&self) -> Arc<Extras> {
        self.lock().0.clone()
    }

    pub fn set_extras(&self, extras: Arc<Extras>) {
        let (stored, input) = &mut *self.lock();
        input.write(extras.tables.clone());
        *stored = extras;
    }

    pub fn window_scale(&self) -> f32 {
        self.window_scale.load(Ordering::Relaxed)
    }

    pub fn set_window_scale(&self, scale: f32) {
        let scale: f32 = scale.max(*WINDOW_SCALES.start()).min(*WINDOW_SCALES.end());
        self.window_scale.store((scale * 1e3).round() / 1e3, Ordering::Relaxed);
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
        state::fields(&self.extras(), self.window_scale())
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        if let Some((extras, window_scale)) = state::read_fields(fields, &self.extras()) {
            self.set_extras(Arc::new(extras));
            self.set_window_scale(window_scale.unwrap_or(self.window_scale()));
        }
    }
}

/// Follows the host's parameters, and converts only those that have moved.
pub struct PatchReader(Patch);

impl Default for PatchReader {
    fn default() -> Self {
        Self(Preset::opening().sound().0)
    }
}

impl PatchReader {
    pub fn read(&mut self, host: &HostParams) -> &Patch {
        if host.moved.load(Ordering::Relaxed) == 0 {
            return &self.0;
        }
        let moved: u64 = host.moved.swap(0, Ordering::Acquire);
        for id in Id::ALL.into_iter().filter(|&id| moved >> id as usize & 1 == 1) {
            let position: f32 = host.modulated_position(id);
            if position.is_nan() {
                // A VST3 host can set this, and a state that was saved with it would not load.
                // SAFETY: the pointer leads into `host`.
                unsafe {
                    host.pointer(id)
                        ._internal_set_normalized_value(id.spec().normalize(self.0.get(id)))
                };
            } else {
                self.0.set(id, id.spec().unnormalize(position));
            }
        }
        &self.0
    }
}
