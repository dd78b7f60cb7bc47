//! What opens over the middle of the window, and leaves the string and the keys to play on.

mod app_settings;
mod file_chooser;
mod preset_browser;
mod preset_search;
mod save_preset;
mod system_dialog;

pub use file_chooser::{Chooser, Listing};
pub use preset_search::Browser;
pub use save_preset::Saver;
pub use system_dialog::{Answer, SystemDialog};

use super::Editor;
use super::file_kind::FileKind;
use super::theme::{self, BUTTON_HEIGHT, PANEL, WELL, within};
use egui::{Button, Rect, Response, ScrollArea, Ui, vec2};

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

impl Editor {
    pub(super) fn show_sheet(&mut self, ui: &mut Ui, area: Rect, dialog: Dialog) {
        let (title, way_out): (&str, &str) = match dialog {
            Dialog::Browser => ("Presets", "Close"),
            Dialog::Saver => ("Save the sound as a preset", "Cancel"),
            Dialog::AppSettings => ("Sound, MIDI and tempo", "Close"),
            Dialog::Chooser(kind) => (kind.title(), "Cancel"),
        };
        let inside: Rect = theme::panel(ui, area, title, PANEL).shrink2(vec2(8.0, 6.0));
        if theme::button(
            ui,
            within(inside, inside.width() - 80.0, 0.0, 80.0, BUTTON_HEIGHT),
            way_out,
        ) {
            self.dialog = None;
        }
        match dialog {
            Dialog::Browser => self.show_browser(ui, inside),
            Dialog::Saver => self.show_saver(ui, inside),
            Dialog::Chooser(kind) => self.show_chooser(ui, inside, kind),
            Dialog::AppSettings => {
                if let Some(app) = self.app.clone() {
                    self.show_app_settings(ui, inside, &app);
                }
            }
        }
    }
}
