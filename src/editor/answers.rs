//! What the window does with the files that have been chosen, and with the disk's answers.

use super::Editor;
use super::dialogs::Dialog;
use super::file_kind::FileKind;
use super::files::{Retuned, TaskResult};
use crate::formats::{preset_library::Saving, text};
use crate::state::PersistentState;
use std::path::PathBuf;

impl Editor {
    /// Takes what has been chosen in either dialog, and remembers where it lay.
    pub(super) fn take_choice(&mut self, kind: FileKind, mut paths: Vec<PathBuf>) {
        (self.dialogs.open, self.error) = (None, None);
        if let Some(folder) = paths.first().and_then(|path| path.parent()) {
            self.files.remember_folder(kind, folder.to_owned());
        }
        if matches!(kind, FileKind::Recording | FileKind::Library) {
            return self.pages.matcher.start(paths);
        }
        match paths.pop() {
            Some(path) if kind == FileKind::Preset => self.files.open_preset(path),
            Some(path) => self.files.retune(kind, path, self.edits.persistent.scala.clone()),
            None => {}
        }
    }

    /// Changes the sound's name, which is no step to undo.
    fn rename_sound(&mut self, rename: impl FnOnce(&mut PersistentState)) {
        let mut persistent = PersistentState::clone(&self.edits.persistent);
        rename(&mut persistent);
        self.edits.store(persistent.into());
        self.edits.mark_dirty();
    }

    fn accept(&mut self, answer: TaskResult) {
        let browser = &mut self.dialogs.browser;
        match answer {
            TaskResult::Nothing => return,
            TaskResult::Presets(entries) => {
                browser.is_revealing |= entries.len() > browser.entries.len();
                return browser.entries = entries;
            }
            TaskResult::Settings(settings) => {
                browser.favourites.clone_from(&settings.favourites);
                return self.files.settings = settings;
            }
            TaskResult::Renamed(entries) => {
                let [old, new] = *entries;
                if old.id() != new.id() && browser.favourites.contains(&old.id()) {
                    self.files.toggle_favourite(&old);
                    self.files.toggle_favourite(&new);
                }
                if browser.loaded(&self.edits.persistent).is_some_and(|own| own.is(&old)) {
                    browser.select_saved(new.clone());
                    self.rename_sound(|persistent| persistent.name = new.name);
                }
                self.files.list_presets();
            }
            TaskResult::Loaded(preset) => {
                browser.is_ahead = false;
                self.edits.load(&preset);
            }
            TaskResult::Saved(_, Saving::Taken(file)) => self.dialogs.saver.taken = Some(file),
            TaskResult::Saved(preset, Saving::Done(entry)) => {
                browser.select_saved(entry);
                self.rename_sound(|persistent| persistent.name_after(&preset));
                self.dialogs.open = None;
                self.files.list_presets();
            }
            TaskResult::Tuning(retuned) => {
                let Retuned { file: (kind, path), scalas: [before, scala], pitches } = *retuned;
                // Another file may have arrived while this one was being read.
                if before != self.edits.persistent.scala {
                    return self.files.retune(kind, path, self.edits.persistent.scala.clone());
                }
                self.edits.change(|_, persistent| {
                    (persistent.scala, persistent.tables.scale) = (scala, pitches)
                });
            }
            TaskResult::Folder(listing) => self.dialogs.chooser.listing = listing,
            // The chooser may have been cancelled meanwhile.
            TaskResult::Chosen(kind, path) if self.dialogs.open == Some(Dialog::Chooser(kind)) => {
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
                Err(error) => {
                    self.dialogs.browser.is_revealing = false;
                    self.error = Some(text::explain(&error));
                }
            }
        }
        if let Some((kind, paths)) = self.dialogs.take_choice(&mut self.files) {
            self.take_choice(kind, paths);
        }
        if let Err(error) = self.pages.matcher.collect() {
            self.error = Some(text::explain(&error));
        }
    }
}
