//! What the window asks of the disk. The answers come later, in the same order.

use super::file_kind::FileKind;
use super::listing::Listing;
use super::repaint::RepaintNotifier;
use super::{manual, settings::Settings, worker::Worker};
use crate::engine::KeyPitches;
use crate::formats::preset_library::{self, Entry, Saving, reading};
use crate::formats::{preset::Preset, scala::Scala};
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};

pub struct Retuned {
    pub file: (FileKind, PathBuf),
    /// The tuning that the file was added to, and the result.
    pub scalas: [Scala; 2],
    pub pitches: KeyPitches,
}

pub enum TaskResult {
    Presets(Vec<Entry>),
    Settings(Settings),
    /// The entry before and after.
    Renamed(Box<[Entry; 2]>),
    Loaded(Box<Preset>),
    Saved(Box<Preset>, Saving),
    Tuning(Box<Retuned>),
    Nothing,
    Folder(Listing),
    Chosen(FileKind, PathBuf),
}

pub struct Files {
    worker: Worker<TaskResult>,
    pub preset_folder: Option<PathBuf>,
    /// As they were last read.
    pub settings: Settings,
}

impl Files {
    pub fn new(repaint: RepaintNotifier) -> Self {
        Self {
            worker: Worker::new(repaint),
            preset_folder: preset_library::folder(),
            settings: Settings::default(),
        }
    }

    pub fn finished(&self) -> Option<Result<TaskResult>> {
        self.worker.finished()
    }

    /// `task` is given the folder of presets.
    fn send(&mut self, task: impl FnOnce(Option<&Path>) -> Result<TaskResult> + Send + 'static) {
        let folder: Option<PathBuf> = self.preset_folder.clone();
        self.worker.send(move || task(folder.as_deref()));
    }

    pub fn list_presets(&mut self) {
        self.send(|folder| Ok(TaskResult::Presets(preset_library::list(folder))));
        // Settings that cannot be read say so when they are to be changed.
        self.send(|folder| Ok(TaskResult::Settings(Settings::read(folder).unwrap_or_default())));
    }

    pub fn change_settings(&mut self, edit: impl FnOnce(&mut Settings) + Send + 'static) {
        self.send(|folder| Ok(TaskResult::Settings(Settings::change(folder, edit)?)));
    }

    pub fn toggle_favourite(&mut self, entry: &Entry) {
        let id: String = entry.id();
        self.change_settings(move |settings| {
            if !settings.favourites.remove(&id) {
                settings.favourites.insert(id);
            }
        });
    }

    pub fn rename_preset(&mut self, entry: Entry, name: String) {
        self.send(move |_| {
            let renamed: Entry = preset_library::rename(&entry, &name)?;
            Ok(TaskResult::Renamed([entry, renamed].into()))
        });
    }

    pub fn delete_preset(&mut self, entry: Entry) {
        self.send(move |folder| {
            preset_library::delete(&entry)?;
            Ok(TaskResult::Presets(preset_library::list(folder)))
        });
    }

    pub fn load_entry(&mut self, entry: Entry) {
        self.send(move |_| Ok(TaskResult::Loaded(entry.load()?.into())));
    }

    pub fn open_preset(&mut self, path: PathBuf) {
        self.send(move |_| Ok(TaskResult::Loaded(preset_library::open(&path)?.into())));
    }

    pub fn save_preset(&mut self, preset: Preset, replace: bool) {
        self.send(move |folder| {
            let saving: Saving = preset_library::save(folder, &preset, replace)?;
            Ok(TaskResult::Saved(preset.into(), saving))
        });
    }

    /// Adds a scale or a keyboard map to the tuning `before`.
    pub fn retune(&mut self, kind: FileKind, path: PathBuf, before: Scala) {
        self.send(move |_| {
            let mut scala: Scala = before.clone();
            let pitches: KeyPitches = reading(&path, |path| {
                if kind == FileKind::Scale {
                    scala.load_scale(path)?
                } else {
                    scala.load_keymap(path)?
                }
                scala.pitches()
            })?;
            Ok(TaskResult::Tuning(
                Retuned { file: (kind, path), scalas: [before, scala], pitches }.into(),
            ))
        });
    }

    /// Lists `folder` for the chooser, or the home folder if that is gone.
    pub fn browse(&mut self, kind: FileKind, folder: PathBuf) {
        let home = move |_| Listing::of(dirs::home_dir().unwrap_or("/".into()), kind);
        self.send(move |_| Ok(TaskResult::Folder(Listing::of(folder, kind).or_else(home)?)));
    }

    /// Lists a folder for the chooser, or takes a file.
    pub fn visit(&mut self, kind: FileKind, path: PathBuf) {
        self.send(move |_| {
            Ok(if path.is_dir() {
                TaskResult::Folder(Listing::of(path, kind)?)
            } else {
                TaskResult::Chosen(kind, path)
            })
        });
    }

    /// A folder that cannot be remembered is no reason to bother the player.
    pub fn remember_folder(&mut self, kind: FileKind, folder: PathBuf) {
        self.settings.set_folder(kind, &folder);
        self.send(move |presets| {
            let changed = Settings::change(presets, |own| own.set_folder(kind, &folder));
            Ok(changed.map_or(TaskResult::Nothing, TaskResult::Settings))
        });
    }

    pub fn open_manual(&mut self) {
        self.send(|presets| {
            manual::open(
                &presets
                    .context("this account has no folder for the manual")?
                    .with_file_name("Manual"),
            )?;
            Ok(TaskResult::Nothing)
        });
    }
}
