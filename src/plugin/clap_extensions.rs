//! Corrects what the framework tells a CLAP host about the plugin.
//!
//! nice-plug 0.4.2 panics when asked for the parameter after the last, does not mark lists of
//! choices, gives defaults that are not quite whole to stepped parameters, and does not offer MPE.

use crate::engine::{Param, Taper};
use clap_sys::ext::note_ports::*;
use clap_sys::ext::params::*;
use clap_sys::plugin::clap_plugin;
use std::ffi::{CStr, c_char, c_void};
use std::sync::OnceLock;

type GetExtension = unsafe extern "C" fn(*const clap_plugin, *const c_char) -> *const c_void;

static FRAMEWORK: OnceLock<GetExtension> = OnceLock::new();
/// The framework's tables, and ours.
static PARAMS: OnceLock<[clap_plugin_params; 2]> = OnceLock::new();
static NOTE_PORTS: OnceLock<[clap_plugin_note_ports; 2]> = OnceLock::new();

pub fn guard(plugin: &mut clap_plugin) {
    if let Some(original) = plugin.get_extension.replace(extension) {
        FRAMEWORK.get_or_init(|| original);
    }
}

/// # Safety
/// `original` must point to a `T`.
unsafe fn amended<T: Copy>(
    tables: &'static OnceLock<[T; 2]>,
    original: *const c_void,
    amend: fn(T) -> T,
) -> *const c_void {
    let original: T = unsafe { *original.cast() };
    std::ptr::from_ref(&tables.get_or_init(|| [original, amend(original)])[1]).cast()
}

unsafe extern "C" fn extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    // SAFETY: the framework answers only to a C string, and with the table that it names.
    unsafe {
        let table: *const c_void = FRAMEWORK.get().map_or(std::ptr::null(), |get| get(plugin, id));
        if table.is_null() {
            table
        } else if CStr::from_ptr(id) == CLAP_EXT_PARAMS {
            amended(&PARAMS, table, |table| clap_plugin_params { get_info: Some(param), ..table })
        } else if CStr::from_ptr(id) == CLAP_EXT_NOTE_PORTS {
            amended(&NOTE_PORTS, table, |table| clap_plugin_note_ports {
                get: Some(note_port),
                ..table
            })
        } else {
            table
        }
    }
}

unsafe extern "C" fn param(
    plugin: *const clap_plugin,
    index: u32,
    info: *mut clap_param_info,
) -> bool {
    let (Some(param), Some(get)) = (
        Param::ALL.get(index as usize),
        PARAMS.get().and_then(|[framework, _]| framework.get_info),
    ) else {
        return false;
    };
    // SAFETY: the host passes room for the answer.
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

unsafe extern "C" fn note_port(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    info: *mut clap_note_port_info,
) -> bool {
    let Some(get) = NOTE_PORTS.get().and_then(|[framework, _]| framework.get) else { return false };
    // SAFETY: the host passes room for the answer.
    let Some(info) = (unsafe { get(plugin, index, is_input, info).then(|| &mut *info) }) else {
        return false;
    };
    info.supported_dialects |= CLAP_NOTE_DIALECT_MIDI_MPE;
    true
}
