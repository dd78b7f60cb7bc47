//! The release bundles that the other tasks work on.

use anyhow::Result;
use cargo_metadata::MetadataCommand;
use std::path::PathBuf;

pub const CLAP: &str = "Catgut.clap";
pub const VST3: &str = "Catgut.vst3";

/// Builds both, and returns their folder.
pub fn build() -> Result<PathBuf> {
    nice_plug_xtask::main_with_args(
        "cargo xtask",
        ["bundle", "catgut", "--release", "--lib"].map(String::from),
    )?;
    Ok(MetadataCommand::new().no_deps().exec()?.target_directory.join("bundled").into())
}
