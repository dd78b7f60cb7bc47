//! Naming a sound and saving it.

use crate::editor::theme::{self, AMBER, BUTTON_HEIGHT, FAINT, TEXT, within};
use crate::editor::{files::Files, param_editor::ParamEditor};
use crate::formats::preset::Preset;
use crate::formats::preset_library::{Entry, LONGEST_NAME, OWN_CATEGORY};
use egui::{Button, Rect, Response, Ui, vec2};

#[derive(Default)]
pub struct Saver {
    name: String,
    category: String,
    description: String,
    /// The file that is in the way, while the player is asked about it.
    pub taken: Option<String>,
    is_new: bool,
}

impl Saver {
    /// `known` is the user's preset that the sound came from.
    pub fn open(&mut self, name: &str, known: Option<&Entry>) {
        *self = Self {
            name: name.to_owned(),
            category: known.map_or(OWN_CATEGORY, |entry| &entry.category).to_owned(),
            description: known.map_or("", |entry| &entry.description).to_owned(),
            taken: None,
            is_new: true,
        };
    }

    pub(super) fn show(&mut self, ui: &mut Ui, area: Rect, edits: &ParamEditor, files: &mut Files) {
        let slot = |x: f32, row: f32, width: f32| -> Rect {
            within(area, x, 44.0 + 36.0 * row, width, BUTTON_HEIGHT)
        };
        let fields = [
            ("Name", &mut self.name, LONGEST_NAME),
            ("Category", &mut self.category, LONGEST_NAME),
            ("Description", &mut self.description, 200),
        ];
        let mut save: bool = false;
        for (row, (name, words, most_chars)) in fields.into_iter().enumerate() {
            let beside = slot(262.0, row as f32, 0.0).left_center() - vec2(10.0, 0.0);
            theme::text(ui.painter(), beside, egui::Align2::RIGHT_CENTER, name, 13.5, TEXT);
            let field: Response =
                theme::field(ui, slot(262.0, row as f32, 460.0), words, name, most_chars);
            if std::mem::take(&mut self.is_new) {
                theme::start_typing(ui, field.id, words);
            }
            if field.changed() {
                self.taken = None;
            }
            save |= theme::entered(&field);
        }
        let has_name: bool = !self.name.trim().is_empty();
        let mut replace: bool = false;
        if let Some(file) = &self.taken {
            theme::line(
                ui,
                slot(262.0, 4.0, 690.0),
                &format!("{file} exists already. Replace it, or type another name."),
                AMBER,
            );
            replace = theme::button(ui, slot(262.0, 3.0, 120.0), "Replace");
        } else {
            save |=
                theme::control(ui, slot(262.0, 3.0, 120.0), has_name, Button::new("Save preset"))
                    .clicked();
        }
        if let Some(folder) = &files.preset_folder {
            let words: String = format!(
                "Presets are kept in {}. Your tuning, Reference Pitch, bend ranges, Voices, MPE and learned controllers belong to the song, and are not saved with them.",
                folder.display()
            );
            theme::paragraph(ui, within(area, 262.0, 230.0, 460.0, 76.0), &words, FAINT);
        }
        if has_name && (save || replace) {
            let mut preset: Preset = Preset::of(
                self.name.trim(),
                self.category.trim(),
                edits.patch,
                &edits.persistent.tables,
            );
            preset.description = self.description.trim().to_owned();
            files.save_preset(preset, replace);
        }
    }
}
