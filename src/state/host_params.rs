//! The parameters as the host sees them, built from the engine's table.

use super::{Controllers, Edits, MtsEsp, PersistentState, Reception, WINDOW_SCALES, serialize};
use crate::engine::{Choice, ChoiceVisitor, Param as Id, Patch, PatchData, Spec, Taper};
use crate::formats::preset::Preset;
use anyhow::Result;
use atomic_float::AtomicF32;
use nice_plug::prelude::*;
use std::any::Any;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering, fence};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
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

/// One of the engine's lists, as the framework wants it.
#[derive(PartialEq)]
struct HostChoice<T>(T);

impl<T: Choice> Enum for HostChoice<T> {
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

/// Tells the audio thread and the window that a parameter has moved.
#[derive(Default)]
struct Changes {
    unread: AtomicBool,
    listener: OnceLock<Box<dyn Fn() + Send + Sync>>,
}

impl Changes {
    fn announce(&self) {
        self.unread.store(true, Ordering::Release);
        if let Some(listener) = self.listener.get() {
            listener();
        }
    }

    fn callback<T>(self: &Arc<Self>) -> Arc<dyn Fn(T) + Send + Sync> {
        let changes: Arc<Self> = self.clone();
        Arc::new(move |_| changes.announce())
    }
}

struct NewList<'a> {
    name: &'static str,
    default: usize,
    changes: &'a Arc<Changes>,
}

impl ChoiceVisitor for NewList<'_> {
    type Output = Box<dyn HostParam>;

    fn visit<T: Choice>(self) -> Self::Output {
        let default = HostChoice(T::at(self.default));
        Box::new(EnumParam::new(self.name, default).with_callback(self.changes.callback()))
    }
}

fn host_param(id: Id, default: f32, changes: &Arc<Changes>) -> Box<dyn HostParam> {
    let spec: &'static Spec = id.spec();
    if let Some(list) =
        id.visit_choice(NewList { name: spec.name, default: default as usize, changes })
    {
        return list;
    }
    match spec.taper {
        Taper::Whole => Box::new(
            IntParam::new(
                spec.name,
                default as i32,
                IntRange::Linear { min: spec.min as i32, max: spec.max as i32 },
            )
            .with_callback(changes.callback())
            .with_value_to_string(Arc::new(|value| spec.display(value as f32))),
        ),
        // These hold the position, 0–1, since the framework has no logarithmic taper.
        _ => {
            let param: FloatParam = FloatParam::new(
                spec.name,
                spec.normalize(default),
                FloatRange::Linear { min: 0.0, max: 1.0 },
            )
            .with_callback(changes.callback())
            .with_value_to_string(Arc::new(|position| spec.display(spec.unnormalize(position))));
            Box::new(if id.is_per_note() {
                param.with_poly_modulation_id(id as u32)
            } else {
                param
            })
        }
    }
}

/// The number by which both formats know a parameter.
///
/// Internal of nice-plug: this is its hash of an id.
fn host_id(id: Id) -> u32 {
    let step = |hash: u32, byte: u8| -> u32 { hash.wrapping_mul(31).wrapping_add(byte.into()) };
    id.spec().id.bytes().fold(0, step) & 0x7FFF_FFFF
}

/// Any thread may read and set the parameters. Only `persistent` takes a lock.
pub struct HostParams {
    params: [Box<dyn HostParam>; Id::COUNT],
    host_ids: [u32; Id::COUNT],
    /// A CLAP host's modulation of all notes. The framework's own would show in the values that
    /// the host reads back, and hides a change of the value while the sum is out of range.
    modulations: [AtomicF32; Id::COUNT],
    changes: Arc<Changes>,
    pub edits: Edits,
    pub controllers: Controllers,
    mts_esp: Option<MtsEsp>,
    /// With the tables' way to the audio thread, which never takes this lock.
    persistent: Mutex<(Arc<PersistentState>, Input<PatchData>)>,
    /// Odd while `replace` is at work, and higher afterwards: a sequence lock.
    sequence: AtomicU32,
    window_scale: AtomicF32,
}

impl HostParams {
    /// Also returns the audio thread's end of the tables.
    pub fn new() -> (Self, Output<PatchData>) {
        let mut initial: Patch = Patch::PLAIN;
        let mut persistent = PersistentState::default();
        persistent.load(&Preset::initial(), &mut initial);
        let (input, output): (Input<PatchData>, Output<PatchData>) =
            triple_buffer::triple_buffer(&persistent.tables);
        let changes: Arc<Changes> = Arc::default();
        changes.announce();
        let params = Self {
            params: Id::ALL.map(|id| host_param(id, initial.get(id), &changes)),
            host_ids: Id::ALL.map(host_id),
            modulations: Id::ALL.map(|_| AtomicF32::default()),
            changes,
            edits: Edits::default(),
            controllers: Controllers::default(),
            mts_esp: MtsEsp::connect(),
            persistent: Mutex::new((Arc::new(persistent), input)),
            sequence: 0.into(),
            window_scale: AtomicF32::new(1.0),
        };
        (params, output)
    }

    /// `listener` is called after every change, on any thread, the audio thread included.
    pub fn listen(&self, listener: impl Fn() + Send + Sync + 'static) {
        self.changes.listener.get_or_init(|| Box::new(listener));
    }

    /// If anything has moved since the last call, runs `read` and returns its result. None too if `read`
    /// may have seen half of a `replace`; the next call then tries again. For the audio thread alone.
    pub fn read_changes<T>(&self, read: impl FnOnce() -> T) -> Option<T> {
        let unread: &AtomicBool = &self.changes.unread;
        if !(unread.load(Ordering::Relaxed) && unread.swap(false, Ordering::Acquire)) {
            return None;
        }
        let sequence: u32 = self.sequence.load(Ordering::Acquire);
        let result: T = read();
        fence(Ordering::Acquire);
        // `replace` announces itself when it is done.
        (sequence.is_multiple_of(2) && self.sequence.load(Ordering::Relaxed) == sequence)
            .then_some(result)
    }

    /// Sets positions and the persistent state, which reach the audio thread together.
    pub fn replace(
        &self,
        positions: impl IntoIterator<Item = (Id, f32)>,
        persistent: Option<Arc<PersistentState>>,
    ) {
        let (stored, input) = &mut *self.lock();
        self.sequence.fetch_add(1, Ordering::Relaxed);
        fence(Ordering::Release);
        for (id, position) in positions {
            self.set_position(id, position);
        }
        if let Some(persistent) = persistent {
            input.write(persistent.tables.clone());
            *stored = persistent;
        }
        self.sequence.fetch_add(1, Ordering::Release);
        self.changes.announce();
    }

    pub fn host_id(&self, id: Id) -> u32 {
        self.host_ids[id as usize]
    }

    pub fn find(&self, host_id: u32) -> Option<Id> {
        self.host_ids.iter().position(|&other| other == host_id).map(|index| Id::ALL[index])
    }

    pub fn get(&self, id: Id) -> &dyn Any {
        &*self.params[id as usize]
    }

    /// From 0 to 1, without modulation.
    pub fn position(&self, id: Id) -> f32 {
        // SAFETY: here and in `set_position`, the pointer leads into `self`.
        unsafe { self.params[id as usize].pointer().unmodulated_normalized_value() }
    }

    /// In the parameter's own unit, without modulation.
    pub fn value(&self, id: Id) -> f32 {
        id.spec().unnormalize(self.position(id))
    }

    /// What is not finite is ignored.
    pub fn set_position(&self, id: Id, position: f32) {
        if position.is_finite() {
            // Internal of nice-plug-core: it offers this setter only to its own wrappers.
            unsafe { self.params[id as usize].pointer()._internal_set_normalized_value(position) };
        }
    }

    /// Moves the parameter that a controller has been taught, as far as it is to move.
    pub fn receive_controller(&self, number: u8, value: u8) -> Reception {
        let reception: Reception = self.controllers.receive(number, value, |id| self.position(id));
        if let Reception::Moves(id, position) = reception {
            self.set_position(id, position);
            self.changes.announce();
        }
        reception
    }

    /// The MTS-ESP client, while a master is in charge of the tuning.
    pub fn master(&self) -> Option<&MtsEsp> {
        self.mts_esp
            .as_ref()
            .filter(|client| self.position(Id::MtsEsp) > 0.5 && client.has_master())
    }

    /// For a preset that the host has chosen.
    pub fn load(&self, preset: &Preset) {
        let mut patch: Patch = Patch::PLAIN;
        let mut persistent: PersistentState = PersistentState::clone(&self.persistent());
        persistent.load(preset, &mut patch);
        let set = Id::ALL.into_iter().filter(|&id| preset.sets(id));
        self.controllers.await_pickup(set.clone());
        self.replace(
            set.map(|id| (id, id.spec().normalize(patch.get(id)))),
            Some(Arc::new(persistent)),
        );
    }

    /// Takes the JSON that a host has stored. After an error, all is as it was.
    pub fn restore(&self, json: &[u8]) -> Result<()> {
        let state: PluginState = serde_json::from_slice(json)?;
        serialize::check_format(&state.fields)?;
        if let Some(preset) = serialize::read_preset(&state.fields)? {
            self.load(&preset);
            return Ok(());
        }
        let (persistent, window_scale) = serialize::read_fields(&state.fields, &self.persistent());
        self.controllers
            .restore(state.fields.get(serialize::CONTROLLERS_FIELD).map_or("", String::as_str));
        self.set_window_scale(window_scale.unwrap_or(self.window_scale()));
        self.replace(
            Id::ALL.map(|id| (id, serialize::read_position(id, &state))),
            Some(Arc::new(persistent)),
        );
        Ok(())
    }

    /// How far the host has moved a parameter's position for all notes.
    pub fn modulation(&self, id: Id) -> f32 {
        self.modulations[id as usize].load(Ordering::Relaxed)
    }

    pub fn set_modulation(&self, id: Id, amount: f32) {
        if amount.is_finite() {
            self.modulations[id as usize].store(amount, Ordering::Relaxed);
            self.changes.announce();
        }
    }

    fn lock(&self) -> MutexGuard<'_, (Arc<PersistentState>, Input<PatchData>)> {
        self.persistent.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn persistent(&self) -> Arc<PersistentState> {
        self.lock().0.clone()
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
        serialize::fields(&self.persistent(), &self.controllers, self.window_scale())
    }
}
