//! `cargo xtask standalone`: starts the app, or tests it.

#[cfg(unix)]
mod check;

use crate::bundle::{self, STANDALONE};
use anyhow::{Context, Result};
use std::path::PathBuf;
use std::process::Command;

pub fn run(arguments: &[String]) -> Result<()> {
    let build = || -> Result<PathBuf> {
        bundle::program(STANDALONE, false)
            .context("on Linux the app needs the packages in docs/standalone.md")
    };
    match arguments {
        #[cfg(unix)]
        [word] if word == "test" => check::run(&build()?),
        #[cfg(unix)]
        [word, app] if word == "test" => check::run(&std::path::absolute(app)?),
        _ => bundle::succeed(Command::new(build()?).args(arguments)),
    }
}
