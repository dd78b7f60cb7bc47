//! The archive that a musician downloads.

use crate::bundle::{self, APPLE_TARGETS, CLAP, COMMAND, STANDALONE};
use crate::{install, licences};
use anyhow::{Context, Result, bail, ensure};
use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use xtask::host::{Event, Host};
use xtask::plugin_host::PluginHost;
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

fn pack(zip: &mut ZipWriter<File>, path: &Path, name: &str) -> Result<()> {
    if path.is_dir() {
        return path.read_dir()?.try_for_each(|entry| {
            let entry: fs::DirEntry = entry?;
            pack(zip, &entry.path(), &format!("{name}/{}", entry.file_name().display()))
        });
    }
    let options = SimpleFileOptions::default();
    #[cfg(unix)]
    let options: SimpleFileOptions =
        options.unix_permissions(std::os::unix::fs::MetadataExt::mode(&path.metadata()?));
    zip.start_file(name, options)?;
    Ok(zip.write_all(&fs::read(path)?)?)
}

/// Unpacks the archive elsewhere, and plays a note on its CLAP and with its command.
fn check(archive: &Path, name: &str) -> Result<()> {
    let elsewhere: tempfile::TempDir = tempfile::tempdir()?;
    ZipArchive::new(File::open(archive)?)?.extract(&elsewhere)?;
    let folder: PathBuf = elsewhere.path().join(name);
    let [sound, _] =
        Host::load(&folder.join(CLAP), 48_000.0)?.render(&[(0.0, Event::on(60))], 0.1)?;
    ensure!(sound.iter().any(|sample| sample.abs() > 0.01), "the packed plugin is silent");
    let mut command = Command::new(folder.join(format!("catgut{EXE_SUFFIX}")));
    ensure!(
        command.args(["note", "A4", "-o", "check.wav"]).current_dir(&folder).status()?.success(),
        "the packed command fails"
    );
    Ok(())
}

pub fn run(arguments: &[String]) -> Result<()> {
    let is_universal: bool = match arguments {
        [] => false,
        [flag] if flag == "--universal" && OS == "macos" => true,
        _ => bail!("dist takes no arguments but --universal, on macOS"),
    };
    let (targets, machine): (&[&str], &str) =
        if is_universal { (&APPLE_TARGETS, "universal") } else { (&[], ARCH) };
    let bundles: PathBuf = bundle::build_with(&["--release".to_owned()], is_universal)?;
    let mut programs: Vec<(PathBuf, String)> = Vec::new();
    for name in [COMMAND, STANDALONE] {
        programs.push((bundle::program(name, is_universal)?, format!("{name}{EXE_SUFFIX}")));
    }
    let name: String = format!("catgut-{}-{OS}-{machine}", env!("CARGO_PKG_VERSION"));
    let staging: tempfile::TempDir = tempfile::tempdir()?;
    let pages = ["README.md", "LICENSE", "docs"].map(|name| (PathBuf::from(name), name.to_owned()));
    let plugins = bundle::PLUGINS.map(|name| (bundles.join(name), name.to_owned()));
    for (from, to) in pages.into_iter().chain(plugins).chain(programs) {
        install::copy(&from, &staging.path().join(to))
            .with_context(|| from.display().to_string())?;
    }
    xtask::vstpreset::write_all(&staging.path().join("VST3 Presets"))?;
    fs::write(staging.path().join("THIRD-PARTY-LICENSES.txt"), licences::document(targets)?)?;

    let folder: PathBuf = bundle::target_folder()?.join("dist");
    fs::create_dir_all(&folder)?;
    let archive: PathBuf = folder.join(format!("{name}.zip"));
    let mut zip: ZipWriter<File> = ZipWriter::new(File::create(&archive)?);
    pack(&mut zip, staging.path(), &name)?;
    zip.finish()?;
    check(&archive, &name)?;
    println!("Wrote {}", archive.display());
    Ok(())
}
