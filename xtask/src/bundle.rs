//! The release builds that the other tasks work on.

use anyhow::{Result, ensure};
use cargo_metadata::MetadataCommand;
use std::path::PathBuf;
use std::process::Command;

pub const CLAP: &str = "Catgut.clap";
pub const VST3: &str = "Catgut.vst3";

pub fn cargo() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
}

pub fn target_folder() -> Result<PathBuf> {
    Ok(MetadataCommand::new().no_deps().exec()?.target_directory.into())
}

/// Runs one of the bundler's tasks, with `more` arguments for Cargo. Returns the plugins' folder.
pub fn build_with(task: &str, more: &[&str]) -> Result<PathBuf> {
    let words = [task, "catgut", "--release"].into_iter().chain(more.iter().copied());
    nice_plug_xtask::main_with_args("cargo xtask", words.map(String::from))?;
    Ok(target_folder()?.join("bundled"))
}

/// Builds both plugins for this machine.
pub fn build() -> Result<PathBuf> {
    build_with("bundle", &["--lib"])
}

/// Builds the `catgut` command for this machine, and returns its path.
pub fn command() -> Result<PathBuf> {
    let status = cargo().args(["build", "--release", "--package", "catgut"]).status()?;
    ensure!(status.success(), "the command could not be built");
    Ok(target_folder()?.join(format!("release/catgut{}", std::env::consts::EXE_SUFFIX)))
}
