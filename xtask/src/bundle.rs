//! The release builds that the other tasks work on.

use crate::macos;
use anyhow::{Result, bail, ensure};
use cargo_metadata::MetadataCommand;
use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const CLAP: &str = "Catgut.clap";
pub const VST3: &str = "Catgut.vst3";
pub const PLUGINS: [&str; 2] = [CLAP, VST3];
pub const COMMAND: &str = "catgut";
pub const STANDALONE: &str = "catgut-standalone";
pub const APPLE_TARGETS: [&str; 2] = ["aarch64-apple-darwin", "x86_64-apple-darwin"];
const PACKAGE: &str = "catgut";
const LIBRARY: &str = "catgut_plugin";

pub fn cargo() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
}

pub fn succeed(command: &mut Command) -> Result<()> {
    ensure!(command.status()?.success(), "{} failed", command.get_program().display());
    Ok(())
}

pub fn target_folder() -> Result<PathBuf> {
    Ok(MetadataCommand::new().no_deps().exec()?.target_directory.into())
}

/// The framework calls the folder for Windows on ARM `arm_64-win`, where hosts do not look.
fn rename_arm_folder(vst3: &Path) -> Result<()> {
    let [wrong, right] = ["arm_64-win", "arm64-win"].map(|name| vst3.join("Contents").join(name));
    if wrong.exists() {
        if right.exists() {
            fs::remove_dir_all(&right)?;
        }
        fs::rename(wrong, right)?;
    }
    Ok(())
}

/// Builds the plugins with these arguments for Cargo, and returns their folder. `is_universal` is for
/// both kinds of Mac.
pub fn build_with(arguments: &[String], is_universal: bool) -> Result<PathBuf> {
    nice_plug_xtask::chdir_workspace_root()?;
    let targets =
        APPLE_TARGETS.iter().filter(|_| is_universal).map(|name| format!("--target={name}"));
    let mut build: Command = cargo();
    build.args(["build", "--package", PACKAGE]).args(arguments).args(targets);
    build.args((!arguments.iter().any(|word| word == "--lib")).then_some("--lib"));
    succeed(&mut build)?;
    let target: PathBuf = target_folder()?;
    nice_plug_xtask::bundle(&target, LIBRARY, arguments, is_universal)?;
    let bundles: PathBuf = target.join("bundled");
    rename_arm_folder(&bundles.join(VST3))?;
    let has_au: bool = arguments.iter().any(|word| word.contains("auv2"));
    for bundle in macos::describe_all(bundles.join(CLAP), bundles.join(VST3), has_au)? {
        macos::sign(&bundle)?;
    }
    Ok(bundles)
}

/// `cargo xtask bundle catgut ...`.
pub fn run(arguments: &[String], is_universal: bool) -> Result<()> {
    match arguments {
        [package, rest @ ..] if package == PACKAGE => build_with(rest, is_universal).map(drop),
        [flag, package, rest @ ..] if flag == "-p" && package == PACKAGE => {
            build_with(rest, is_universal).map(drop)
        }
        _ => bail!("name the package first, as in: cargo xtask bundle catgut --release"),
    }
}

/// Builds the plugins for this machine.
pub fn build() -> Result<PathBuf> {
    build_with(&["--release".to_owned()], false)
}

/// Builds `COMMAND` or `STANDALONE`, and returns its path.
pub fn program(name: &str, is_universal: bool) -> Result<PathBuf> {
    let targets: &[&str] = if is_universal { &APPLE_TARGETS } else { &[] };
    let mut build: Command = cargo();
    build.args(["build", "--release", "--package", PACKAGE, "--bin", name]);
    build.args((name == STANDALONE).then_some("--features=standalone"));
    succeed(build.args(targets.iter().flat_map(|target| ["--target", target])))?;
    let target: PathBuf = target_folder()?;
    if !is_universal {
        return Ok(target.join(format!("release/{name}{EXE_SUFFIX}")));
    }
    let joined: PathBuf = target.join(format!("{name}-universal"));
    let halves = APPLE_TARGETS.map(|machine| target.join(machine).join("release").join(name));
    succeed(Command::new("lipo").args(halves).args(["-create", "-output"]).arg(&joined))?;
    Ok(joined)
}

/// Builds the `catgut` command for this machine, and returns its path.
pub fn command() -> Result<PathBuf> {
    program(COMMAND, false)
}

#[test]
fn the_library_for_windows_on_arm_ends_up_where_hosts_look() {
    let vst3 = tempfile::tempdir().unwrap();
    for version in ["one", "two"] {
        fs::create_dir_all(vst3.path().join("Contents/arm_64-win")).unwrap();
        fs::write(vst3.path().join("Contents/arm_64-win/Catgut.vst3"), version).unwrap();
        rename_arm_folder(vst3.path()).unwrap();
    }
    assert_eq!(fs::read(vst3.path().join("Contents/arm64-win/Catgut.vst3")).unwrap(), b"two");
    assert_eq!(fs::read_dir(vst3.path().join("Contents")).unwrap().count(), 1);
}
