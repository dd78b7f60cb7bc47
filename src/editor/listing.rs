//! A folder as the file chooser shows it.

use super::file_kind::FileKind;
use crate::formats::preset_library::has_extension;
use anyhow::{Context, Result};
use std::path::PathBuf;

/// In a larger folder, a file can still be reached by typing its path.
const MAX_ENTRIES: usize = 20_000;

#[derive(Default)]
pub struct Listing {
    pub folder: PathBuf,
    /// Folders first, with a slash after their names.
    pub entries: Vec<(String, PathBuf)>,
    pub places: Vec<(String, PathBuf)>,
}

fn places() -> Vec<(String, PathBuf)> {
    let named = [
        ("Home", dirs::home_dir()),
        ("Desktop", dirs::desktop_dir()),
        ("Documents", dirs::document_dir()),
        ("Downloads", dirs::download_dir()),
        ("Music", dirs::audio_dir()),
    ];
    let roots: Vec<String> = if cfg!(windows) {
        ('C'..='Z').map(|drive| format!("{drive}:\\")).collect()
    } else {
        ["/", "/Volumes", "/media"].map(String::from).into()
    };
    (named.into_iter().filter_map(|(name, path)| Some((name.to_owned(), path?))))
        .chain(roots.into_iter().map(|root| (root.clone(), root.into())))
        .filter(|(_, path)| path.is_dir())
        .collect()
}

impl Listing {
    pub fn of(folder: PathBuf, kind: FileKind) -> Result<Self> {
        let files = folder.read_dir().with_context(|| folder.display().to_string())?.flatten();
        let extensions: Vec<&str> = kind.extensions();
        let entry = |file: std::fs::DirEntry| -> Option<(String, PathBuf)> {
            let (name, path): (String, PathBuf) =
                (file.file_name().display().to_string(), file.path());
            match (name.starts_with('.'), path.is_dir()) {
                (false, true) => Some((name + "/", path)),
                (false, false) if has_extension(&path, &extensions) => Some((name, path)),
                _ => None,
            }
        };
        let mut entries: Vec<(String, PathBuf)> =
            files.filter_map(entry).take(MAX_ENTRIES).collect();
        entries.sort_by_cached_key(|(name, _)| (!name.ends_with('/'), name.to_lowercase()));
        Ok(Self { folder, entries, places: places() })
    }
}
