//! The presets on offer: the factory's, and those in the user's own folder.

use super::{file, fingerprint::fingerprint, preset, preset::Preset, text};
use crate::engine::Patch;
use anyhow::{Context, Result, bail, ensure};
use std::io::Write;
use std::path::{Path, PathBuf};

pub const LONGEST_NAME: usize = 60;
const MAX_FILES: usize = 5000;
/// Of a preset that names none, or cannot be read.
pub const OWN_CATEGORY: &str = "Mine";

#[derive(Clone, PartialEq)]
pub struct Entry {
    pub name: String,
    pub category: String,
    pub description: String,
    /// Of its sound; 0 if it cannot be read.
    pub fingerprint: u64,
    pub patch: Box<Patch>,
    /// A factory preset has none.
    pub path: Option<PathBuf>,
}

impl Entry {
    fn of(preset: &Preset, path: Option<PathBuf>) -> Self {
        let category: &str =
            if preset.category.is_empty() { OWN_CATEGORY } else { &preset.category };
        let (patch, tables) = preset.sound();
        Self {
            fingerprint: fingerprint(&patch, &tables),
            patch: patch.into(),
            name: preset.name.clone(),
            category: category.to_owned(),
            description: preset.description.clone(),
            path,
        }
    }

    /// Tells it from every other: a factory preset's name, or the name of the user's file.
    pub fn id(&self) -> String {
        let file = self.path.as_ref().and_then(|path| path.file_name());
        file.map_or(self.name.clone(), |name| name.display().to_string())
    }

    pub fn is(&self, other: &Self) -> bool {
        (&self.name, &self.path) == (&other.name, &other.path)
    }

    pub fn load(&self) -> Result<Preset> {
        match &self.path {
            Some(path) => open(path),
            None => Preset::find(&self.name).cloned().context("there is no such factory preset"),
        }
    }
}

/// Where all that Catgut keeps for this user lies.
pub fn user_folder() -> Option<PathBuf> {
    Some(dirs::data_dir()?.join("Catgut"))
}

pub fn folder() -> Option<PathBuf> {
    Some(user_folder()?.join("Presets"))
}

/// Runs `read` on an ordinary file, since a pipe might never end, and names the file in an error.
pub fn reading<T>(path: &Path, read: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
    let checked = || -> Result<T> {
        ensure!(path.metadata()?.is_file(), "this is not an ordinary file");
        read(path)
    };
    checked().with_context(|| path.file_name().unwrap_or(path.as_os_str()).display().to_string())
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().display().to_string()
}

/// A preset without a name takes its file's.
pub fn open(path: &Path) -> Result<Preset> {
    let mut preset: Preset = reading(path, Preset::load)?;
    if preset.name.trim().is_empty() {
        preset.name = stem(path);
    }
    Ok(preset)
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|own| extensions.iter().any(|other| own.eq_ignore_ascii_case(other)))
}

pub fn factory() -> Vec<Entry> {
    Preset::factory().iter().map(|preset| Entry::of(preset, None)).collect()
}

/// The factory's, then the user's. A file that cannot be read is listed, and says why when chosen.
pub fn list(folder: Option<&Path>) -> Vec<Entry> {
    let files = folder.and_then(|folder| folder.read_dir().ok()).into_iter().flatten().flatten();
    let paths = files
        .map(|file| file.path())
        .filter(|path| has_extension(path, &["toml"]) && !stem(path).starts_with('.'));
    let entry = |path: PathBuf| -> Entry {
        match open(&path) {
            Ok(preset) => Entry::of(&preset, Some(path)),
            Err(error) => Entry {
                name: stem(&path),
                fingerprint: 0,
                patch: Patch::PLAIN.into(),
                category: OWN_CATEGORY.to_owned(),
                description: text::explain(&error),
                path: Some(path),
            },
        }
    };
    let mut own: Vec<Entry> = paths.take(MAX_FILES).map(entry).collect();
    own.sort_by_cached_key(|entry| (entry.category.to_lowercase(), entry.name.to_lowercase()));
    [factory(), own].concat()
}

/// A name that is one plain file on every system. The preset keeps its real name inside.
fn file_name(name: &str) -> String {
    let safe = |c: char| -> char {
        if c.is_alphanumeric() || " -_()'&+,#!".contains(c) { c } else { '_' }
    };
    let stem: String = name.trim().chars().take(LONGEST_NAME).map(safe).collect();
    let upper: String = stem.to_uppercase();
    let is_device: bool = ["CON", "PRN", "AUX", "NUL"].contains(&upper.as_str())
        || (upper.chars().count() == 4
            && (upper.starts_with("COM") || upper.starts_with("LPT"))
            && upper.ends_with(char::is_numeric));
    format!("{stem}{}.toml", if is_device { "_" } else { "" })
}

pub enum Saving {
    Done(Entry),
    /// This file is in the way, and was left alone.
    Taken(String),
}

pub fn save(folder: Option<&Path>, preset: &Preset, replace: bool) -> Result<Saving> {
    let folder: &Path = folder.context("this account has no folder for presets")?;
    let name: String = file_name(&preset.name);
    let path: PathBuf = folder.join(&name);
    if !replace && path.symlink_metadata().is_ok() {
        return Ok(Saving::Taken(name));
    }
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot create {}", folder.display()))?;
    file::write_whole(&path, |writer| Ok(writer.write_all(preset.to_toml().as_bytes())?))
        .context(name)?;
    Ok(Saving::Done(Entry::of(preset, Some(path))))
}

/// Gives one of the user's presets another name, and its file too. All else in it stays as written.
pub fn rename(entry: &Entry, name: &str) -> Result<Entry> {
    let old: &Path = entry.path.as_deref().context("a factory preset keeps its name")?;
    let renamed: String = reading(old, |path| preset::with_name(path, name))?;
    let new: PathBuf = old.with_file_name(file_name(name));
    // Where names ignore letter case, the file that is in the way may be this one.
    if new.symlink_metadata().is_ok() && new.canonicalize().ok() != old.canonicalize().ok() {
        bail!("{} exists already; type another name", file_name(name));
    }
    file::write_whole(old, |writer| Ok(writer.write_all(renamed.as_bytes())?))
        .context(entry.id())?;
    std::fs::rename(old, &new).context(entry.id())?;
    Ok(Entry { name: name.to_owned(), path: Some(new), ..entry.clone() })
}

pub fn delete(entry: &Entry) -> Result<()> {
    let path: &Path = entry.path.as_deref().context("a factory preset cannot be deleted")?;
    std::fs::remove_file(path).context(entry.id())
}

#[test]
fn no_name_leads_out_of_the_folder_and_each_is_kept_as_typed() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("presets");
    let names = ["../up", "/root", "..", r"C:\a\b", "nul", "a\0\"b\"\n[c]", &"𝔘".repeat(200)];
    for name in names {
        let preset = Preset::of(name, "", Patch::PLAIN, &Default::default());
        assert!(matches!(save(Some(&folder), &preset, false).unwrap(), Saving::Done(_)));
        assert!(matches!(save(Some(&folder), &preset, false).unwrap(), Saving::Taken(_)));
        assert!(list(Some(&folder)).iter().any(|entry| entry.name == name));
    }
    assert_eq!(
        [root.path(), &folder].map(|path| path.read_dir().unwrap().count()),
        [1, names.len()]
    );
}
