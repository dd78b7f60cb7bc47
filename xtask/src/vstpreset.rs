//! The factory presets as `.vstpreset` files, which VST3 hosts list in their own browsers.

use crate::plugin_host::{factory_preset, factory_presets};
use anyhow::{Context, Result};
use std::fs;
use std::path::{Path, PathBuf};

const CLASS_ID: &[u8; 16] = b"CatgutPluckedStr";
/// The field of the plugin's state that holds a whole preset file. No state that a host has saved has it.
const PRESET_FIELD: &str = "preset_file";
const HEADER_LENGTH: usize = 48;

/// The component's state for the text of a preset file.
pub fn state(preset: &str) -> String {
    serde_json::json!({ "params": {}, "fields": { "format": "2", PRESET_FIELD: preset } })
        .to_string()
}

/// A header, the state, and a list of the chunks, as the SDK's vstpresetfile.h lays them out.
fn container(state: &str) -> Vec<u8> {
    let class: String = CLASS_ID.map(|byte| format!("{byte:02X}")).concat();
    let [start, length, list] =
        [HEADER_LENGTH, state.len(), HEADER_LENGTH + state.len()].map(|n| (n as u64).to_le_bytes());
    let one: [u8; 4] = 1_u32.to_le_bytes();
    let header: [&[u8]; 4] = [b"VST3", &one, class.as_bytes(), &list];
    let chunks: [&[u8]; 6] = [state.as_bytes(), b"List", &one, b"Comp", &start, &length];
    [header.concat(), chunks.concat()].concat()
}

/// Within a folder of VST3 presets, by the plugin's vendor and name.
pub fn folder_in(root: &Path) -> PathBuf {
    root.join("Catgut").join("Catgut")
}

/// Writes all of them below `root`, and returns how many. The user's own lie in the same folder, and one
/// that has a factory preset's name is left alone.
pub fn write_all(root: &Path) -> Result<usize> {
    let folder: PathBuf = folder_in(root);
    fs::create_dir_all(&folder).with_context(|| folder.display().to_string())?;
    let mut count: usize = 0;
    for (name, _) in factory_presets()? {
        let text: String = factory_preset(&name)?;
        let path: PathBuf = folder.join(format!("{name}.vstpreset"));
        let is_ours =
            |old: Vec<u8>| String::from_utf8_lossy(&old).contains(&format!("\"{PRESET_FIELD}\":"));
        if !path.exists() || fs::read(&path).is_ok_and(is_ours) {
            fs::write(&path, container(&state(&text)))
                .with_context(|| path.display().to_string())?;
            count += 1;
        }
    }
    Ok(count)
}

#[test]
fn ours_are_renewed_and_the_users_are_kept() {
    let root = tempfile::tempdir().unwrap();
    let count = write_all(root.path()).unwrap();
    let own = folder_in(root.path()).join("Harp.vstpreset");
    fs::write(&own, container("{}")).unwrap();
    assert_eq!(
        (write_all(root.path()).unwrap(), fs::read(own).unwrap()),
        (count - 1, container("{}"))
    );
}
