//! Offers the factory's and the user's presets to a host's own browser. The framework has no such thing.
//!
//! Test: `host_presets::a_clap_host_finds_and_loads_the_factory_presets_and_the_users`.

use crate::formats::{preset::Preset, preset_library, text};
use crate::plugin::Catgut;
use anyhow::{Context, Result};
use clap_sys::factory::preset_discovery::*;
use clap_sys::universal_plugin_id::clap_universal_plugin_id;
use clap_sys::version::CLAP_VERSION;
use nice_plug::prelude::ClapPlugin;
use std::ffi::{CStr, CString, c_char, c_void};
use std::path::Path;
use std::ptr::null;

const PROVIDER_ID: &CStr = c"org.catgut.presets";

static DESCRIPTOR: clap_preset_discovery_provider_descriptor =
    clap_preset_discovery_provider_descriptor {
        clap_version: CLAP_VERSION,
        id: PROVIDER_ID.as_ptr(),
        name: c"Catgut presets".as_ptr(),
        vendor: c"Catgut".as_ptr(),
    };

pub static FACTORY: clap_preset_discovery_factory = clap_preset_discovery_factory {
    count: Some(count),
    get_descriptor: Some(describe),
    create: Some(create),
};

pub fn c_string(words: &str) -> CString {
    CString::new(words.replace('\0', " ")).unwrap_or_default()
}

/// The preset in a file, or the factory's of the name `key`.
///
/// # Safety
/// Both pointers must be null or C strings.
pub unsafe fn find(kind: u32, location: *const c_char, key: *const c_char) -> Result<Preset> {
    let is_file: bool = kind == CLAP_PRESET_DISCOVERY_LOCATION_FILE;
    let name: *const c_char = if is_file { location } else { key };
    let name: &str = if name.is_null() { "" } else { unsafe { CStr::from_ptr(name) }.to_str()? };
    if is_file {
        return preset_library::open(Path::new(name));
    }
    Preset::find(name)
        .cloned()
        .with_context(|| format!("{} is no factory preset", text::quote(name)))
}

// SAFETY: in all that follow, the host passes C strings, and tables that outlive the call. The
// indexer outlives the provider, which keeps it as its `provider_data`.

extern "C" fn count(_: *const clap_preset_discovery_factory) -> u32 {
    1
}

extern "C" fn describe(
    _: *const clap_preset_discovery_factory,
    index: u32,
) -> *const clap_preset_discovery_provider_descriptor {
    if index == 0 { &raw const DESCRIPTOR } else { null() }
}

unsafe extern "C" fn create(
    _: *const clap_preset_discovery_factory,
    indexer: *const clap_preset_discovery_indexer,
    id: *const c_char,
) -> *const clap_preset_discovery_provider {
    if indexer.is_null() || id.is_null() || unsafe { CStr::from_ptr(id) } != PROVIDER_ID {
        return null();
    }
    Box::into_raw(Box::new(clap_preset_discovery_provider {
        desc: &raw const DESCRIPTOR,
        provider_data: indexer.cast_mut().cast(),
        init: Some(init),
        destroy: Some(destroy),
        get_metadata: Some(metadata),
        get_extension: Some(extension),
    }))
}

unsafe extern "C" fn init(provider: *const clap_preset_discovery_provider) -> bool {
    let indexer: &clap_preset_discovery_indexer = unsafe { &*(*provider).provider_data.cast() };
    let Some((file_type, location)) = indexer.declare_filetype.zip(indexer.declare_location) else {
        return false;
    };
    let toml = clap_preset_discovery_filetype {
        name: c"Catgut preset".as_ptr(),
        description: null(),
        file_extension: c"toml".as_ptr(),
    };
    let factory = clap_preset_discovery_location {
        flags: CLAP_PRESET_DISCOVERY_IS_FACTORY_CONTENT,
        name: c"Catgut factory presets".as_ptr(),
        kind: CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN,
        location: null(),
    };
    unsafe {
        file_type(indexer, &raw const toml);
        location(indexer, &raw const factory);
    }
    // Hosts take a folder that does not exist for an error.
    let folder = preset_library::folder().filter(|folder| folder.is_dir());
    if let Some(folder) = folder.as_deref().and_then(Path::to_str).map(c_string) {
        let own = clap_preset_discovery_location {
            flags: CLAP_PRESET_DISCOVERY_IS_USER_CONTENT,
            name: c"Catgut user presets".as_ptr(),
            kind: CLAP_PRESET_DISCOVERY_LOCATION_FILE,
            location: folder.as_ptr(),
        };
        unsafe { location(indexer, &raw const own) };
    }
    true
}

unsafe extern "C" fn destroy(provider: *const clap_preset_discovery_provider) {
    drop(unsafe { Box::from_raw(provider.cast_mut()) });
}

extern "C" fn extension(
    _: *const clap_preset_discovery_provider,
    _: *const c_char,
) -> *const c_void {
    null()
}

/// Returns false if the host wants no more.
unsafe fn offer(
    receiver: &clap_preset_discovery_metadata_receiver,
    preset: &Preset,
    is_own: bool,
) -> bool {
    let [name, description, plugin] =
        [preset.name.as_str(), &preset.description, Catgut::CLAP_ID].map(c_string);
    let category: CString = c_string(&preset.category.to_lowercase());
    let id = clap_universal_plugin_id { abi: c"clap".as_ptr(), id: plugin.as_ptr() };
    // A file holds one preset, and so needs no key.
    let (key, flags): (*const c_char, u32) = if is_own {
        (null(), CLAP_PRESET_DISCOVERY_IS_USER_CONTENT)
    } else {
        (name.as_ptr(), CLAP_PRESET_DISCOVERY_IS_FACTORY_CONTENT)
    };
    unsafe {
        if !receiver.begin_preset.is_some_and(|begin| begin(receiver, name.as_ptr(), key)) {
            return false;
        }
        if let Some(add) = receiver.add_plugin_id {
            add(receiver, &raw const id);
        }
        if let Some(set) = receiver.set_flags {
            set(receiver, flags);
        }
        if let Some(set) = receiver.set_description {
            set(receiver, description.as_ptr());
        }
        if !category.is_empty()
            && let Some(add) = receiver.add_feature
        {
            add(receiver, category.as_ptr());
        }
    }
    true
}

unsafe extern "C" fn metadata(
    _: *const clap_preset_discovery_provider,
    kind: clap_preset_discovery_location_kind,
    location: *const c_char,
    receiver: *const clap_preset_discovery_metadata_receiver,
) -> bool {
    let Some(receiver) = (unsafe { receiver.as_ref() }) else { return false };
    if kind == CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN {
        Preset::factory().iter().find(|preset| !unsafe { offer(receiver, preset, false) });
        return true;
    }
    match unsafe { find(kind, location, null()) } {
        Ok(preset) => _ = unsafe { offer(receiver, &preset, true) },
        Err(error) => {
            let message: CString = c_string(&text::explain(&error));
            if let Some(tell) = receiver.on_error {
                unsafe { tell(receiver, 0, message.as_ptr()) };
            }
            return false;
        }
    }
    true
}
