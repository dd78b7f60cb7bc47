//! Copies the plugins to the folders in which hosts look for the user's own.

use crate::bundle;
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use std::{env, fs, io};
use xtask::vstpreset;

/// The folder in which VST3 hosts look for the user's presets.
fn preset_folder() -> Option<PathBuf> {
    Some(match env::consts::OS {
        "windows" => dirs::document_dir()?.join("VST3 Presets"),
        "macos" => dirs::home_dir()?.join("Library/Audio/Presets"),
        _ => dirs::home_dir()?.join(".vst3/presets"),
    })
}

/// For each of `bundle::PLUGINS`.
fn folders() -> Result<Vec<PathBuf>> {
    let (variable, folders): (&str, &[&str]) = match env::consts::OS {
        "windows" => ("LOCALAPPDATA", &[r"Programs\Common\CLAP", r"Programs\Common\VST3"]),
        "macos" => ("HOME", &["Library/Audio/Plug-Ins/CLAP", "Library/Audio/Plug-Ins/VST3"]),
        _ => ("HOME", &[".clap", ".vst3"]),
    };
    let base: PathBuf = env::var_os(variable)
        .filter(|base| !base.is_empty())
        .with_context(|| format!("{variable} is not set"))?
        .into();
    Ok(folders.iter().map(|folder| base.join(folder)).collect())
}

pub fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if !from.is_dir() {
        return fs::copy(from, to).map(drop);
    }
    fs::create_dir(to)?;
    fs::read_dir(from)?.try_for_each(|entry| {
        entry.and_then(|entry| copy(&entry.path(), &to.join(entry.file_name())))
    })
}

/// The old copy gives way only to a whole new one, and a host that has it open keeps its file.
fn replace(from: &Path, folder: &Path, name: &str) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let staging: tempfile::TempDir = tempfile::tempdir_in(folder)?;
    let [new, old, target] =
        [staging.path().join("new"), staging.path().join("old"), folder.join(name)];
    copy(from, &new)?;
    if target.symlink_metadata().is_ok() {
        fs::rename(&target, &old)?;
    }
    fs::rename(&new, &target).inspect_err(|_| drop(fs::rename(&old, &target)))
}

pub fn run() -> Result<()> {
    let (folders, bundles): (Vec<PathBuf>, PathBuf) = (folders()?, bundle::build()?);
    for (folder, name) in folders.iter().zip(bundle::PLUGINS) {
        replace(&bundles.join(name), folder, name)
            .with_context(|| format!("cannot install {name} in {}", folder.display()))?;
        println!("Installed {}", folder.join(name).display());
    }
    let root: PathBuf = preset_folder().context("this account has no folder for VST3 presets")?;
    let count: usize = vstpreset::write_all(&root)?;
    println!("Installed {count} presets in {}", vstpreset::folder_in(&root).display());
    println!("Have your host scan for plugins again.");
    Ok(())
}

#[test]
fn a_new_bundle_replaces_the_old_and_a_failed_copy_does_not() {
    use bundle::VST3;
    let dir = tempfile::tempdir().unwrap();
    let (source, folder) = (dir.path().join("source"), dir.path().join("plugins"));
    fs::create_dir_all(source.join("Contents")).unwrap();
    for version in ["one", "two"] {
        fs::write(source.join("Contents/code"), version).unwrap();
        replace(&source, &folder, VST3).unwrap();
    }
    assert!(replace(&dir.path().join("missing"), &folder, VST3).is_err());
    assert_eq!(fs::read_to_string(folder.join(VST3).join("Contents/code")).unwrap(), "two");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}
