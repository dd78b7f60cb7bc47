//! Names the keyswitches and the strum keys for a host's piano roll.
//!
//! Test: `clap::the_special_keys_are_named_while_they_are_in_use`.

use crate::engine::{KeyRole, Param, Patch};
use crate::state::HostParams;
use clap_sys::ext::note_name::clap_note_name;
use clap_sys::string_sizes::CLAP_NAME_SIZE;
use std::ffi::c_char;

/// All that the names depend on.
fn layout(params: &HostParams) -> Patch {
    let mut patch: Patch = Patch::PLAIN;
    for param in [Param::Fretboard, Param::Keyswitches] {
        patch.set(param, params.value(param));
    }
    patch
}

/// Above 0, and different whenever the names may be. It does not allocate.
pub fn version(params: &HostParams) -> u32 {
    1 + 2 * params.value(Param::Fretboard) as u32 + params.value(Param::Keyswitches) as u32
}

pub fn all(params: &HostParams) -> impl Iterator<Item = clap_note_name> {
    let patch: Patch = layout(params);
    (0..128).filter_map(move |key: u8| {
        let mut name: [c_char; CLAP_NAME_SIZE] = [0; CLAP_NAME_SIZE];
        for (letter, byte) in name.iter_mut().zip(KeyRole::of(key, &patch).name()?.bytes()) {
            *letter = byte as c_char;
        }
        Some(clap_note_name { name, port: -1, key: key.into(), channel: -1 })
    })
}
