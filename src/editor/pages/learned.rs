//! The list of learned controllers.

use crate::editor::param_editor::ParamEditor;
use crate::editor::theme::{self, FAINT, PANEL, TEAL};
use crate::engine::Param;
use egui::{Rect, Response, RichText, Role, ScrollArea, Ui, WidgetInfo};

const HINT: &str = "None yet. Right-click a knob, choose MIDI learn, and move a controller.";

pub fn show(ui: &mut Ui, area: Rect, edits: &ParamEditor) {
    let inside: Rect =
        theme::panel(ui, area, "Learned controllers", PANEL).shrink2([9.0, 4.0].into());
    let learned: Vec<(u8, Param)> = edits.params.controllers.learned().collect();
    if learned.is_empty() {
        return theme::paragraph(ui, inside, HINT, FAINT);
    }
    let row = |ui: &mut Ui, number: u8, param: Param| {
        let forget: Response = ui.button("Forget");
        forget
            .widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Forget CC {number}")));
        if forget.clicked() {
            edits.forget_controller(param);
        }
        ui.label(RichText::new(format!("CC {number}")).color(TEAL));
        ui.label(param.spec().name);
    };
    theme::place(ui, inside, |ui| {
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            for (number, param) in learned {
                ui.horizontal(|ui| row(ui, number, param));
            }
        })
    });
}
