//! The factory presets, for this build and for an older one.

use anyhow::Result;
use std::path::{Path, PathBuf};
use xtask::host::Host;
use xtask::plugin_host::{PluginHost, preset_file_name};

/// It is there if version 0.2.0 had the preset.
pub fn released_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../tests/released/0.2.0")
        .join(preset_file_name(name))
}

/// As `PluginHost::preset`. A release that cannot read today's file gets the one of 0.2.0.
pub fn load(host: &mut Host, name: &str, settings: &str) -> Result<()> {
    let is_old: bool = host.automation("take", "0").is_err();
    if !is_old {
        return host.preset(name, settings);
    }
    host.plain("")?;
    host.load_preset(&std::fs::read_to_string(released_file(name))?)?;
    host.set(settings)?;
    host.reset();
    Ok(())
}
