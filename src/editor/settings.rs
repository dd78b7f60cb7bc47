//! What the window remembers for the user, across songs: favourites, the folders of files, and the app's devices.

use super::file_kind::FileKind;
use crate::formats::{file, preset_library::reading, text};
use crate::state::app::AppSettings;
use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::{Path, PathBuf};

const FILE: &str = "settings.toml";
const MAX_MIB: u64 = 1;

#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Settings {
    /// By `Entry::id`.
    pub favourites: BTreeSet<String>,
    folders: BTreeMap<String, String>,
    pub app: AppSettings,
    /// What a later version has written.
    #[serde(flatten)]
    unknown: toml::Table,
}

/// The file lies beside the folder of presets.
fn path(presets: Option<&Path>) -> Result<PathBuf> {
    Ok(presets.context("this account has no folder for settings")?.with_file_name(FILE))
}

impl Settings {
    pub fn read(presets: Option<&Path>) -> Result<Self> {
        let path: PathBuf = path(presets)?;
        if !path.exists() {
            return Ok(Self::default());
        }
        reading(&path, |path| Ok(toml::from_str(&text::decode(&file::read(path, MAX_MIB)?)?)?))
    }

    /// Reads the file again first, since another instance may have written it. One that cannot be
    /// read is left as it is.
    pub fn change(presets: Option<&Path>, edit: impl FnOnce(&mut Self)) -> Result<Self> {
        let (mut settings, path): (Self, PathBuf) = (Self::read(presets)?, path(presets)?);
        edit(&mut settings);
        let text: String = toml::to_string(&settings)?;
        path.parent().map(std::fs::create_dir_all).transpose().context(FILE)?;
        file::write_whole(&path, |writer| Ok(writer.write_all(text.as_bytes())?)).context(FILE)?;
        Ok(settings)
    }

    pub fn folder(&self, kind: FileKind) -> Option<PathBuf> {
        self.folders.get(kind.id()).map(PathBuf::from)
    }

    pub fn set_folder(&mut self, kind: FileKind, folder: &Path) {
        self.folders.insert(kind.id().to_owned(), folder.display().to_string());
    }
}
