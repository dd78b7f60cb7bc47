//! `cargo xtask standalone`: starts the app, or tests it.

#[cfg(unix)]
mod jack;
#[cfg(unix)]
pub mod pulse;
#[cfg(unix)]
pub mod rig;

use crate::bundle::{self, STANDALONE};
use anyhow::{Context, Result};
use std::path::PathBuf;
use std::process::Command;

#[cfg(unix)]
fn check(app: &std::path::Path) -> Result<()> {
    jack::run(app)?;
    pulse::run(app)
}

pub fn run(arguments: &[String]) -> Result<()> {
    let build = || -> Result<PathBuf> {
        bundle::program(STANDALONE, false)
            .context("on Linux the app needs the packages in docs/standalone.md")
    };
    match arguments {
        #[cfg(unix)]
        [word] if word == "test" => check(&build()?),
        #[cfg(unix)]
        [word, app] if word == "test" => check(&std::path::absolute(app)?),
        _ => bundle::succeed(Command::new(build()?).args(arguments)),
    }
}
