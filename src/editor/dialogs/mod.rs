//! What opens over the middle of the window, and leaves the string and the keys to play on.

mod app_settings;
mod file_chooser;
mod preset_browser;
mod preset_search;
mod save_preset;
mod system_dialog;

pub use preset_search::Browser;

use super::file_kind::FileKind;
use super::files::Files;
use super::param_editor::ParamEditor;
use super::repaint::RepaintNotifier;
use super::theme::{self, BUTTON_HEIGHT, PANEL, WELL, within};
use crate::state::app::AppLink;
use egui::{Button, Key, Modifiers, Rect, Response, ScrollArea, Ui, vec2};
use file_chooser::Chooser;
use save_preset::Saver;
use std::path::PathBuf;
use std::sync::Arc;
use system_dialog::{Answer, SystemDialog};

const ROW_HEIGHT: f32 = 22.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Dialog {
    Browser,
    Saver,
    Chooser(FileKind),
    AppSettings,
}

/// A scrolling list, of which only the rows in view are drawn. It scrolls to `reveal`, if that
/// is given.
fn list(
    ui: &mut Ui,
    area: Rect,
    salt: &str,
    count: usize,
    reveal: Option<usize>,
    mut row: impl FnMut(&mut Ui, usize),
) {
    ui.painter().rect_filled(area, 4.0, WELL);
    theme::place(ui, area.shrink(4.0), |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        let mut scroll: ScrollArea = ScrollArea::vertical().id_salt(salt).auto_shrink(false);
        if let Some(n) = reveal {
            let last: f32 = ROW_HEIGHT * count as f32 - ui.available_height();
            let middle: f32 = ROW_HEIGHT * (n as f32 + 0.5) - 0.5 * ui.available_height();
            scroll = scroll.vertical_scroll_offset(middle.min(last).max(0.0));
        }
        scroll.show_rows(ui, ROW_HEIGHT, count, |ui, rows| rows.for_each(|n| row(ui, n)));
    });
}

fn item(ui: &mut Ui, selected: bool, words: &str, width: f32) -> Response {
    let words: String = theme::excerpt(words, 200);
    let button: Button = Button::selectable(selected, (words, egui::Atom::grow())).truncate();
    ui.add_sized(vec2(width.min(ui.available_width()), ROW_HEIGHT), button)
}

/// What the player has asked of a dialog.
enum Wish {
    Close,
    Choose(FileKind),
    Take(FileKind, Vec<PathBuf>),
}

pub struct Dialogs {
    pub open: Option<Dialog>,
    pub browser: Browser,
    pub saver: Saver,
    pub chooser: Chooser,
    pub system: SystemDialog,
    /// In the app alone.
    pub app: Option<Arc<AppLink>>,
    /// What has been chosen in either dialog for files, and has yet to be taken.
    chosen: Option<(FileKind, Vec<PathBuf>)>,
    repaint: RepaintNotifier,
}

impl Dialogs {
    pub fn new(repaint: RepaintNotifier) -> Self {
        let (open, saver, chooser, system, app, chosen) = Default::default();
        Self { open, browser: Browser::new(), saver, chooser, system, app, chosen, repaint }
    }

    /// True while the browser is open and nothing has been typed into it.
    pub fn has_blank_search(&self) -> bool {
        self.open == Some(Dialog::Browser) && self.browser.is_blank()
    }

    /// Opens the system's dialog, or else our own.
    pub fn choose(&mut self, kind: FileKind, files: &mut Files) {
        if !self.system.ask(kind, files.settings.folder(kind), self.repaint.clone()) {
            let kind: FileKind = if kind == FileKind::Library { FileKind::Recording } else { kind };
            self.open = Some(Dialog::Chooser(kind));
            self.chooser.open(kind, files);
        }
    }

    pub fn take_choice(&mut self, files: &mut Files) -> Option<(FileKind, Vec<PathBuf>)> {
        match self.system.answer() {
            Some((kind, Answer::Chosen(paths))) => return Some((kind, paths)),
            Some((kind, Answer::NoDialog)) => self.choose(kind, files),
            Some((_, Answer::Cancelled)) | None => {}
        }
        self.chosen.take()
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        area: Rect,
        dialog: Dialog,
        edits: &ParamEditor,
        files: &mut Files,
    ) {
        let (title, way_out): (&str, &str) = match dialog {
            Dialog::Browser => ("Presets", "Close"),
            Dialog::Saver => ("Save the sound as a preset", "Cancel"),
            Dialog::AppSettings => ("Sound, MIDI and tempo", "Close"),
            Dialog::Chooser(kind) => (kind.title(), "Cancel"),
        };
        let inside: Rect = theme::panel(ui, area, title, PANEL).shrink2(vec2(8.0, 6.0));
        // The browser and an open menu have their own use for Escape.
        let may_escape: bool = dialog != Dialog::Browser && !egui::Popup::is_any_open(ui.ctx());
        let escapes: bool =
            may_escape && ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Escape));
        let closes: bool = theme::button(
            ui,
            within(inside, inside.width() - 80.0, 0.0, 80.0, BUTTON_HEIGHT),
            way_out,
        );
        let mut wish: Option<Wish> = None;
        match (dialog, &self.app) {
            (Dialog::Browser, _) => wish = self.browser.show(ui, inside, &edits.persistent, files),
            (Dialog::Chooser(kind), _) => wish = self.chooser.show(ui, inside, kind, files),
            (Dialog::Saver, _) => self.saver.show(ui, inside, edits, files),
            (Dialog::AppSettings, Some(app)) => app_settings::show(ui, inside, app, files),
            (Dialog::AppSettings, None) => {}
        }
        match wish.or((closes || escapes).then_some(Wish::Close)) {
            Some(Wish::Close) => self.open = None,
            Some(Wish::Choose(kind)) => self.choose(kind, files),
            Some(Wish::Take(kind, paths)) => self.chosen = Some((kind, paths)),
            None => return,
        }
        ui.ctx().request_repaint();
    }
}
