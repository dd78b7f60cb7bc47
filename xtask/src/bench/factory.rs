//! The factory presets, for this build and for an older one.

use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use xtask::host::Host;
use xtask::plugin_host::{PluginHost, preset_file_name};

fn in_source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// Each with its name.
pub fn presets() -> Result<Vec<(String, toml::Table)>> {
    let paths = in_source("presets").read_dir()?.flatten().map(|entry| entry.path());
    let read = |path: PathBuf| {
        let preset: toml::Table = std::fs::read_to_string(path)?.parse()?;
        Ok((preset["name"].as_str().context("a preset has no name")?.to_owned(), preset))
    };
    paths.filter(|path| path.is_file()).map(read).collect()
}

/// As `PluginHost::preset`. A release that cannot read today's file gets the one of 0.2.0.
pub fn load(host: &mut Host, name: &str, settings: &str) -> Result<()> {
    let is_old: bool = host.automation("take", "0").is_err();
    if !is_old {
        return host.preset(name, settings);
    }
    host.plain("")?;
    host.load_preset(&std::fs::read_to_string(
        in_source("tests/released/0.2.0").join(preset_file_name(name)),
    )?)?;
    host.set(settings)?;
    host.reset();
    Ok(())
}
