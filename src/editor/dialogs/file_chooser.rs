//! Choosing a file, where the desktop has no dialog for that.

use super::{ROW_HEIGHT, Wish, item, list};
use crate::editor::file_kind::FileKind;
use crate::editor::theme::{self, BUTTON_HEIGHT, FAINT, within};
use crate::editor::{files::Files, listing::Listing};
use egui::{Button, Checkbox, Rect, Response, Role, Ui, WidgetInfo};
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Chooser {
    pub listing: Listing,
    typed: String,
    /// Recordings, which may lie in several folders.
    ticked: Vec<PathBuf>,
}

impl Chooser {
    /// A path may be pasted in quotes, start from the home folder, or from the one shown.
    fn typed_path(&self) -> PathBuf {
        let typed: &Path = Path::new(self.typed.trim().trim_matches('"'));
        match (typed.strip_prefix("~"), dirs::home_dir()) {
            (Ok(rest), Some(home)) => home.join(rest),
            _ => self.listing.folder.join(typed),
        }
    }
}

fn toggle(ticked: &mut Vec<PathBuf>, path: &PathBuf) {
    match ticked.iter().position(|other| other == path) {
        Some(place) => drop(ticked.remove(place)),
        None => ticked.push(path.clone()),
    }
}

fn tick_box(ui: &mut Ui, ticked: &mut Vec<PathBuf>, name: &str, path: &PathBuf) {
    let mut is_ticked: bool = ticked.contains(path);
    let response: Response = ui.add_sized([ROW_HEIGHT; 2], Checkbox::without_text(&mut is_ticked));
    response.widget_info(|| {
        WidgetInfo::selected(Role::CheckBox, true, is_ticked, format!("Tick {name}"))
    });
    if response.changed() {
        toggle(ticked, path);
    }
}

impl Chooser {
    /// Starts in the folder that this kind of file was last taken from.
    pub(super) fn open(&mut self, kind: FileKind, files: &mut Files) {
        self.listing.entries.clear();
        self.ticked.clear();
        files.browse(kind, files.settings.folder(kind).unwrap_or(self.listing.folder.clone()));
    }

    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        area: Rect,
        kind: FileKind,
        disk: &mut Files,
    ) -> Option<Wish> {
        let Listing { folder, entries, places } = &self.listing;
        let mut wanted: Option<PathBuf> = None;
        let mut used: Option<Vec<PathBuf>> = None;
        if theme::button(ui, within(area, 0.0, 0.0, 170.0, BUTTON_HEIGHT), "Up one folder") {
            wanted = folder.parent().map(Path::to_owned);
        }
        theme::line(
            ui,
            within(area, 180.0, 4.0, area.width() - 430.0, 18.0),
            &folder.display().to_string(),
            theme::TEXT,
        );
        let ticked: &mut Vec<PathBuf> = &mut self.ticked;
        if kind == FileKind::Recording {
            let words: String = if ticked.is_empty() {
                "Use this folder".into()
            } else {
                format!("Use {} ticked", ticked.len())
            };
            let can_use: bool = !ticked.is_empty() || !entries.is_empty();
            let place: Rect = within(area, area.width() - 236.0, 0.0, 150.0, BUTTON_HEIGHT);
            if theme::control(ui, place, can_use, Button::new(words)).clicked() {
                used = Some(if ticked.is_empty() { vec![folder.clone()] } else { ticked.clone() });
            }
        }
        let lists: Rect = area.shrink2(egui::vec2(0.0, BUTTON_HEIGHT + 6.0));
        let files: Rect = lists.with_min_x(lists.left() + 176.0);
        for (area, rows) in [(lists.with_max_x(lists.left() + 170.0), places), (files, entries)] {
            list(ui, area, &folder.display().to_string(), rows.len(), None, |ui, n| {
                let (name, path): &(String, PathBuf) = &rows[n];
                let has_tick: bool =
                    kind == FileKind::Recording && area == files && !name.ends_with('/');
                let row = |ui: &mut Ui| -> Response {
                    if has_tick {
                        tick_box(ui, ticked, name, path);
                    }
                    item(ui, path == folder, name, f32::INFINITY)
                };
                let response: Response = ui.horizontal(row).inner;
                // The second half of a double click would land in the folder that the first opened.
                if response.clicked() && !response.double_clicked() {
                    if has_tick { toggle(ticked, path) } else { wanted = Some(path.clone()) }
                }
            });
        }
        if entries.is_empty() {
            let words: String = format!(
                "No folders here, and no files that end in .{}",
                kind.extensions().join(", .")
            );
            theme::line(ui, files.shrink(10.0), &words, FAINT);
        }
        let bottom = |x: f32, width: f32| -> Rect {
            within(area, x, area.height() - BUTTON_HEIGHT, width, BUTTON_HEIGHT)
        };
        let field: Response = theme::field(
            ui,
            bottom(0.0, area.width() - 86.0),
            &mut self.typed,
            "Or type a path",
            4096,
        );
        if theme::button(ui, bottom(area.width() - 80.0, 80.0), "Open") || theme::entered(&field) {
            wanted = Some(self.typed_path());
            self.typed.clear();
        }
        if let Some(path) = wanted {
            disk.visit(kind, path);
        }
        used.map(|paths| Wish::Take(kind, paths))
    }
}
