//! The CLAP extensions: our own, and the framework's with corrections. The tests named here are in the module `clap`.

use super::process::{clap_value, flush};
use super::{Instance, note_names, presets, state};
use crate::engine::{MAX_VOICES, Param, Taper};
use crate::formats::text;
use crate::state::HostParams;
use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_plugin_gui};
use clap_sys::ext::note_name::{CLAP_EXT_NOTE_NAME, clap_note_name, clap_plugin_note_name};
use clap_sys::ext::note_ports::*;
use clap_sys::ext::params::*;
use clap_sys::ext::preset_load::*;
use clap_sys::ext::render::CLAP_EXT_RENDER;
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::ext::timer_support::{CLAP_EXT_TIMER_SUPPORT, clap_plugin_timer_support};
use clap_sys::ext::voice_info::*;
use clap_sys::id::clap_id;
use clap_sys::plugin::clap_plugin;
use std::ffi::{CStr, c_char, c_void};
use std::ptr::{from_ref, null};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;

/// One of the framework's tables, and our version of it.
///
/// Internal of nice-plug: each table is the same for every instance.
struct Amended<T>(OnceLock<(T, T)>);

impl<T: Copy> Amended<T> {
    /// # Safety
    /// `table` must point to a `T`.
    unsafe fn of(&'static self, table: *const c_void, amend: fn(T) -> T) -> *const c_void {
        let framework: T = unsafe { *table.cast() };
        from_ref(&self.0.get_or_init(|| (framework, amend(framework))).1).cast()
    }

    fn framework(&self) -> Option<T> {
        self.0.get().map(|(framework, _)| *framework)
    }
}

static PARAMS: Amended<clap_plugin_params> = Amended(OnceLock::new());
static NOTE_PORTS: Amended<clap_plugin_note_ports> = Amended(OnceLock::new());
static STATE: Amended<clap_plugin_state> = Amended(OnceLock::new());
static GUI: Amended<clap_plugin_gui> = Amended(OnceLock::new());
static NOTE_NAMES: clap_plugin_note_name =
    clap_plugin_note_name { count: Some(note_name_count), get: Some(note_name) };
static PRESET_LOAD: clap_plugin_preset_load =
    clap_plugin_preset_load { from_location: Some(load_preset) };
static TIMER: clap_plugin_timer_support = clap_plugin_timer_support { on_timer: Some(on_timer) };
static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };
static VOICE_INFO: clap_plugin_voice_info = clap_plugin_voice_info { get: Some(voice_info) };

// SAFETY: throughout, the host passes a live plugin, C strings, and null or room for each answer.

pub unsafe extern "C" fn get(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    unsafe {
        match if id.is_null() { c"" } else { CStr::from_ptr(id) } {
            id if id == CLAP_EXT_NOTE_NAME => return from_ref(&NOTE_NAMES).cast(),
            id if id == CLAP_EXT_TIMER_SUPPORT => return from_ref(&TIMER).cast(),
            id if id == CLAP_EXT_PRESET_LOAD || id == CLAP_EXT_PRESET_LOAD_COMPAT => {
                return from_ref(&PRESET_LOAD).cast();
            }
            _ => {}
        }
        let get = Instance::of(plugin).framework.get_extension;
        let table: *const c_void = get.map_or(null(), |get| get(plugin, id));
        if table.is_null() {
            return null();
        }
        match CStr::from_ptr(id) {
            id if id == CLAP_EXT_PARAMS => PARAMS.of(table, |table| clap_plugin_params {
                get_info: Some(param_info),
                get_value: Some(param_value),
                text_to_value: Some(text_to_value),
                flush: Some(flush),
                ..table
            }),
            id if id == CLAP_EXT_NOTE_PORTS => NOTE_PORTS
                .of(table, |table| clap_plugin_note_ports { get: Some(note_port), ..table }),
            id if id == CLAP_EXT_STATE => {
                STATE.of(table, |table| clap_plugin_state { load: Some(state::load), ..table })
            }
            // The host then shows its own controls.
            #[cfg(feature = "editor")]
            id if id == CLAP_EXT_GUI && crate::plugin::window::check_support().is_err() => null(),
            id if id == CLAP_EXT_GUI => GUI.of(table, |table| clap_plugin_gui {
                create: Some(create_gui),
                destroy: Some(destroy_gui),
                ..table
            }),
            id if id == CLAP_EXT_TAIL => from_ref(&TAIL).cast(),
            id if id == CLAP_EXT_VOICE_INFO => from_ref(&VOICE_INFO).cast(),
            // render.h asks a plugin that renders alike in both modes to leave this out. The
            // framework has the host restart it at each bounce, which resets the controllers.
            // Test: `the_tail_is_known_from_the_start_and_a_bounce_restarts_nothing`.
            id if id == CLAP_EXT_RENDER => null(),
            _ => table,
        }
    }
}

/// The framework panics at the index after the last, and does not mark lists (params.h).
///
/// Test: `lists_are_marked_and_there_is_no_parameter_after_the_last`.
unsafe extern "C" fn param_info(
    plugin: *const clap_plugin,
    index: u32,
    info: *mut clap_param_info,
) -> bool {
    let get = PARAMS.framework().and_then(|table| table.get_info);
    let Some((param, get)) = Param::ALL.get(index as usize).zip(get) else { return false };
    let Some(info) = (unsafe { get(plugin, index, info).then(|| &mut *info) }) else {
        return false;
    };
    if info.flags & CLAP_PARAM_IS_STEPPED != 0 {
        info.default_value = info.default_value.round();
    }
    if param.spec().taper == Taper::Choice {
        info.flags |= CLAP_PARAM_IS_ENUM;
    }
    true
}

/// Writes the CLAP value of the position that `find` gives for the parameter `id`.
unsafe fn answer(
    plugin: *const clap_plugin,
    id: clap_id,
    value: *mut f64,
    find: impl FnOnce(&HostParams, Param) -> Option<f32>,
) -> bool {
    let params: &HostParams = &unsafe { Instance::of(plugin) }.catgut.params;
    let found = params.find(id).and_then(|param| Some(clap_value(param, find(params, param)?)));
    found.filter(|_| !value.is_null()).map(|found| unsafe { value.write(found) }).is_some()
}

/// Test, for this and the next: `steps_are_whole_and_values_leave_out_modulation`.
unsafe extern "C" fn param_value(plugin: *const clap_plugin, id: clap_id, value: *mut f64) -> bool {
    unsafe { answer(plugin, id, value, |params, param| Some(params.position(param))) }
}

unsafe extern "C" fn text_to_value(
    plugin: *const clap_plugin,
    id: clap_id,
    text: *const c_char,
    value: *mut f64,
) -> bool {
    let parse = |_: &HostParams, param: Param| -> Option<f32> {
        param.spec().parse_position(unsafe { CStr::from_ptr(text) }.to_str().ok()?)
    };
    !text.is_null() && unsafe { answer(plugin, id, value, parse) }
}

/// note-ports.h: a host sends MPE only to a port that lists that dialect.
///
/// Test: `the_note_port_takes_mpe`.
unsafe extern "C" fn note_port(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    info: *mut clap_note_port_info,
) -> bool {
    let Some(get) = NOTE_PORTS.framework().and_then(|table| table.get) else { return false };
    let Some(info) = (unsafe { get(plugin, index, is_input, info).then(|| &mut *info) }) else {
        return false;
    };
    info.supported_dialects |= CLAP_NOTE_DIALECT_MIDI_MPE;
    true
}

unsafe extern "C" fn note_name_count(plugin: *const clap_plugin) -> u32 {
    let instance: &Instance = unsafe { Instance::of(plugin) };
    instance.reported_names.store(note_names::version(&instance.catgut.params), Relaxed);
    note_names::all(&instance.catgut.params).count() as u32
}

unsafe extern "C" fn note_name(
    plugin: *const clap_plugin,
    index: u32,
    name: *mut clap_note_name,
) -> bool {
    let found = note_names::all(&unsafe { Instance::of(plugin) }.catgut.params).nth(index as usize);
    found.filter(|_| !name.is_null()).map(|found| unsafe { name.write(found) }).is_some()
}

/// tail.h: the tail may change only with notice. The framework's is 0 whenever nothing sounds,
/// while a sustained string can ring for ever.
///
/// Test: `the_tail_is_known_from_the_start_and_a_bounce_restarts_nothing`.
extern "C" fn tail(_: *const clap_plugin) -> u32 {
    u32::MAX
}

/// voice-info.h: the count is what the patch can use, and 1 for a single line.
///
/// Test, for this and the next: `the_voice_count_follows_voices_and_play_mode`.
unsafe extern "C" fn voice_info(plugin: *const clap_plugin, info: *mut clap_voice_info) -> bool {
    let instance: &Instance = unsafe { Instance::of(plugin) };
    let voice_count: u32 = instance.voice_count();
    instance.reported_voices.store(voice_count, Relaxed);
    let answer = clap_voice_info {
        voice_count,
        voice_capacity: MAX_VOICES as u32,
        flags: CLAP_VOICE_INFO_SUPPORTS_OVERLAPPING_NOTES,
    };
    (!info.is_null()).then(|| unsafe { info.write(answer) }).is_some()
}

unsafe extern "C" fn load_preset(
    plugin: *const clap_plugin,
    kind: u32,
    location: *const c_char,
    key: *const c_char,
) -> bool {
    let instance: &Instance = unsafe { Instance::of(plugin) };
    let outcome = unsafe { presets::find(kind, location, key) }
        .map(|preset| instance.catgut.params.load(&preset))
        .map_err(|error| presets::c_string(&text::explain(&error)));
    unsafe { instance.host.report_preset(kind, [location, key], outcome.as_ref().err()) };
    instance.keep_host_informed();
    outcome.is_ok()
}

/// host.h: any extension may be missing. The framework panics here if the host lacks `clap.gui`.
///
/// Test: `a_host_without_extensions_is_refused_a_window_and_not_crashed`.
unsafe extern "C" fn create_gui(
    plugin: *const clap_plugin,
    api: *const c_char,
    is_floating: bool,
) -> bool {
    let create = GUI.framework().and_then(|table| table.create);
    let instance: &Instance = unsafe { Instance::of(plugin) };
    let is_created: bool = instance.host.has_gui()
        && create.is_some_and(|create| unsafe { create(plugin, api, is_floating) });
    if is_created {
        instance.host.start_timer();
    }
    is_created
}

unsafe extern "C" fn destroy_gui(plugin: *const clap_plugin) {
    let instance: &Instance = unsafe { Instance::of(plugin) };
    instance.host.stop_timer();
    if let Some(destroy) = GUI.framework().and_then(|table| table.destroy) {
        unsafe { destroy(plugin) };
    }
    instance.inform_host();
}

/// Qtractor 0.9.31 never answers `request_callback`. While there is a window, a timer does that work too.
///
/// Test: `window::a_clap_host_that_never_calls_back_still_resizes_and_hears_of_changes`.
unsafe extern "C" fn on_timer(plugin: *const clap_plugin, _: clap_id) {
    unsafe { super::on_main_thread(plugin) };
}
