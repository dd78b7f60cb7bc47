//! The output's peak level, and the voice count.

use crate::editor::theme::{self, AMBER, FAINT, PANEL, RED, TEAL, WELL};
use egui::{Align2, Color32, Id, Rect, Role, Sense, Ui, WidgetInfo, vec2};

const FLOOR_DB: f32 = -60.0;
const CEILING_DB: f32 = 6.0;
const FALL_DB_PER_S: f32 = 40.0;

#[derive(Default)]
pub struct Meter {
    /// Left and right, above the floor.
    heights_db: [f32; 2],
    time_s: f64,
}

impl Meter {
    pub fn show(&mut self, ui: &mut Ui, area: Rect, peaks: [f32; 2], voices: &str) {
        ui.painter().rect_filled(area, 4.0, WELL);
        theme::line(ui, theme::within(area, 9.0, 3.0, 140.0, 16.0), voices, FAINT);
        let now_s: f64 = ui.input(|input| input.time);
        let fall: f32 =
            FALL_DB_PER_S * (now_s - std::mem::replace(&mut self.time_s, now_s)).abs() as f32;
        for ((height, peak), y) in self.heights_db.iter_mut().zip(peaks).zip([22.0, 28.0]) {
            *height = (20.0 * peak.log10() - FLOOR_DB).max(*height - fall).max(0.0);
            let bar: Rect = theme::within(area, 9.0, y, area.width() - 18.0, 4.0);
            let colour: Color32 = match *height + FLOOR_DB {
                ..-6.0 => TEAL,
                ..0.0 => AMBER,
                _ => RED,
            };
            ui.painter().rect_filled(bar, 2.0, PANEL);
            ui.painter().rect_filled(
                bar.with_max_x(bar.left() + bar.width() * *height / (CEILING_DB - FLOOR_DB)),
                2.0,
                colour,
            );
        }
        let highest: f32 = self.heights_db[0].max(self.heights_db[1]);
        let reading: String = if highest > 0.0 {
            format!("{:.0} dB", highest + FLOOR_DB)
        } else {
            "silent".to_owned()
        };
        theme::text(
            ui.painter(),
            area.right_top() + vec2(-9.0, 5.0),
            Align2::RIGHT_TOP,
            &reading,
            11.5,
            FAINT,
        );
        ui.interact(area, Id::unique("meter"), Sense::hover())
            .widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("Level {reading}")));
        if highest > 0.0 {
            ui.ctx().request_repaint_after_secs(0.04);
        }
    }
}
