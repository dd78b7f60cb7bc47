//! What the window asks of the disk, and what it does with the answers.

use super::Editor;
use super::dialogs::{Answer, Dialog, Listing};
use super::file_kind::FileKind;
use super::settings::Settings;
use crate::engine::KeyPitches;
use crate::formats::preset_library::{self, Entry, Saving, reading};
use crate::formats::{preset::Preset, scala::Scala, text};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub struct Retuned {
    file: (FileKind, PathBuf),
    /// The tuning that the file was added to, and the result.
    scalas: [Scala; 2],
    pitches: KeyPitches,
}

pub enum TaskResult {
    Presets(Vec<Entry>),
    Settings(Settings),
    /// The entry before and after.
    Renamed(Entry, Entry),
    Loaded(Box<Preset>),
    Saved(Box<Preset>, Saving),
    Tuning(Box<Retuned>),
    Nothing,
    Folder(Listing),
    Chosen(FileKind, PathBuf),
}

impl Editor {
    pub(super) fn list_presets(&mut self) {
        let folder: Option<PathBuf> = self.preset_folder.clone();
        self.files.send(move || Ok(TaskResult::Presets(preset_library::list(folder.as_deref()))));
        let folder: Option<PathBuf> = self.preset_folder.clone();
        // Settings that cannot be read say so when they are to be changed.
        self.files.send(move || {
            Ok(TaskResult::Settings(Settings::read(folder.as_deref()).unwrap_or_default()))
        });
    }

    pub(super) fn change_settings(&mut self, edit: impl FnOnce(&mut Settings) + Send + 'static) {
        let folder: Option<PathBuf> = self.preset_folder.clone();
        self.files
            .send(move || Ok(TaskResult::Settings(Settings::change(folder.as_deref(), edit)?)));
    }

    pub(super) fn toggle_favourite(&mut self, entry: &Entry) {
        let id: String = entry.id();
        self.change_settings(move |settings| {
            if !settings.favourites.remove(&id) {
                settings.favourites.insert(id);
            }
        });
    }

    pub(super) fn rename_preset(&mut self, entry: Entry, name: String) {
        self.files.send(move || {
            let renamed: Entry = preset_library::rename(&entry, &name)?;
            Ok(TaskResult::Renamed(entry, renamed))
        });
    }

    pub(super) fn delete_preset(&mut self, entry: Entry) {
        let folder: Option<PathBuf> = self.preset_folder.clone();
        self.files.send(move || {
            preset_library::delete(&entry)?;
            Ok(TaskResult::Presets(preset_library::list(folder.as_deref())))
        });
    }

    pub(super) fn load_entry(&mut self, entry: Entry) {
        self.browser.choose(&entry);
        self.files.send(move || Ok(TaskResult::Loaded(entry.load()?.into())));
    }

    pub(super) fn save_preset(&mut self, preset: Preset, replace: bool) {
        let folder: Option<PathBuf> = self.preset_folder.clone();
        self.files.send(move || {
            let saving: Saving = preset_library::save(folder.as_deref(), &preset, replace)?;
            Ok(TaskResult::Saved(preset.into(), saving))
        });
    }

    /// Shows `folder` in the chooser, or the home folder if that is gone.
    pub(super) fn browse(&mut self, kind: FileKind, folder: PathBuf) {
        let home = move |_| Listing::of(dirs::home_dir().unwrap_or("/".into()), kind);
        self.files.send(move || Ok(TaskResult::Folder(Listing::of(folder, kind).or_else(home)?)));
    }

    /// Shows a folder in the chooser, or takes a file.
    pub(super) fn visit(&mut self, kind: FileKind, path: PathBuf) {
        self.files.send(move || {
            Ok(if path.is_dir() {
                TaskResult::Folder(Listing::of(path, kind)?)
            } else {
                TaskResult::Chosen(kind, path)
            })
        });
    }

    /// Takes what has been chosen in either dialog, and remembers where it lay.
    pub(super) fn take_choice(&mut self, kind: FileKind, mut paths: Vec<PathBuf>) {
        (self.dialog, self.error) = (None, None);
        if let Some(folder) = paths.first().and_then(|path| path.parent()).map(Path::to_owned) {
            let presets: Option<PathBuf> = self.preset_folder.clone();
            self.settings.set_folder(kind, &folder);
            // A folder that cannot be remembered is no reason to bother the player.
            self.files.send(move || {
                let changed =
                    Settings::change(presets.as_deref(), |own| own.set_folder(kind, &folder));
                Ok(changed.map_or(TaskResult::Nothing, TaskResult::Settings))
            });
        }
        match kind {
            FileKind::Recording | FileKind::Library => self.matcher.start(paths),
            _ => paths.pop().into_iter().for_each(|path| self.take_file(kind, path)),
        }
    }

    pub(super) fn take_file(&mut self, kind: FileKind, path: PathBuf) {
        let before: Scala = self.edits.persistent.scala.clone();
        match kind {
            FileKind::Recording | FileKind::Library => self.matcher.start(vec![path]),
            FileKind::Preset => {
                self.files.send(move || Ok(TaskResult::Loaded(preset_library::open(&path)?.into())))
            }
            FileKind::Scale | FileKind::Keymap => self.files.send(move || {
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
            }),
        }
    }

    fn accept(&mut self, answer: TaskResult) {
        match answer {
            TaskResult::Nothing => return,
            TaskResult::Presets(entries) => {
                self.browser.is_revealing |= entries.len() > self.browser.entries.len();
                return self.browser.entries = entries;
            }
            TaskResult::Settings(settings) => {
                self.browser.favourites.clone_from(&settings.favourites);
                return self.settings = settings;
            }
            TaskResult::Renamed(old, new) => {
                if self.browser.loaded(&self.edits.persistent).is_some_and(|own| own.is(&old)) {
                    self.browser.mark(new.clone());
                    let mut persistent = Arc::unwrap_or_clone(self.edits.persistent.clone());
                    persistent.name.clone_from(&new.name);
                    self.edits.store(persistent.into());
                    self.edits.mark_dirty();
                }
                if old.id() != new.id() && self.browser.favourites.contains(&old.id()) {
                    [old, new].iter().for_each(|entry| self.toggle_favourite(entry));
                }
                self.list_presets();
            }
            TaskResult::Loaded(preset) => {
                self.browser.is_ahead = false;
                self.edits.load(&preset);
            }
            TaskResult::Saved(_, Saving::Taken(file)) => self.saver.taken = Some(file),
            TaskResult::Saved(preset, Saving::Done(entry)) => {
                self.browser.mark(entry);
                let mut persistent = Arc::unwrap_or_clone(self.edits.persistent.clone());
                persistent.name_after(&preset);
                self.edits.store(persistent.into());
                self.edits.mark_dirty();
                self.dialog = None;
                self.list_presets();
            }
            TaskResult::Tuning(retuned) => {
                let Retuned { file: (kind, path), scalas: [before, scala], pitches } = *retuned;
                // Another file may have arrived while this one was being read.
                if before != self.edits.persistent.scala {
                    return self.take_file(kind, path);
                }
                self.edits.change(|_, persistent| {
                    (persistent.scala, persistent.tables.scale) = (scala, pitches)
                });
            }
            TaskResult::Folder(listing) => self.chooser.show(listing),
            // The chooser may have been cancelled meanwhile.
            TaskResult::Chosen(kind, path) if self.dialog == Some(Dialog::Chooser(kind)) => {
                self.take_choice(kind, vec![path]);
            }
            TaskResult::Chosen(..) => {}
        }
        self.error = None;
    }

    pub(super) fn collect_answers(&mut self) {
        while let Some(outcome) = self.files.finished() {
            match outcome {
                Ok(answer) => self.accept(answer),
                Err(error) => self.error = Some(text::explain(&error)),
            }
        }
        match self.system_dialog.answer() {
            Some((kind, Answer::Chosen(paths))) => self.take_choice(kind, paths),
            Some((kind, Answer::NoDialog)) => self.choose(kind),
            Some((_, Answer::Cancelled)) | None => {}
        }
        if let Err(error) = self.matcher.collect() {
            self.error = Some(text::explain(&error));
        }
    }
}
