//! The pitch wheel, which springs back, and the modulation wheel, which stays.

use crate::editor::audio_link::GuiEnd;
use crate::editor::theme::{self, AMBER, FAINT, RAISED, WELL};
use crate::engine::{Event, Snapshot};
use egui::{Align2, Id, Rect, Response, Sense, Ui, WidgetInfo, pos2, vec2};

const MODULATION_WHEEL: u8 = 1;
const AT_REST: [f32; 2] = [0.5, 0.0];
const NAMES: [(&str, &str, &str); 2] = [
    ("Bend", "Pitch wheel", "Bends the notes by up to Bend Range."),
    ("Mod", "Modulation wheel", "Brings in the vibrato, and the routes from Wheel."),
];

/// Positions are 0–1.
pub struct Wheels {
    shown: [f32; 2],
    /// As the engine last had them.
    reported: [f32; 2],
    is_bending: bool,
}

impl Default for Wheels {
    fn default() -> Self {
        Self { shown: AT_REST, reported: AT_REST, is_bending: false }
    }
}

impl Wheels {
    fn send(&mut self, wheel: usize, position: f32, link: &mut GuiEnd) {
        if std::mem::replace(&mut self.shown[wheel], position) != position {
            link.play(match wheel {
                0 => Event::Bend { channel: 0, value: (16_383.0 * position).round() as u16 },
                _ => Event::Controller {
                    channel: 0,
                    number: MODULATION_WHEEL,
                    value: (127.0 * position).round() as u8,
                },
            });
        }
    }

    pub fn let_go(&mut self, link: &mut GuiEnd) {
        if std::mem::take(&mut self.is_bending) {
            self.send(0, AT_REST[0], link);
        }
    }

    pub fn show(&mut self, ui: &mut Ui, area: Rect, snapshot: &Snapshot, link: &mut GuiEnd) {
        for (n, (label, name, help)) in NAMES.into_iter().enumerate() {
            let cell: Rect = theme::within(
                area,
                0.5 * area.width() * n as f32,
                0.0,
                0.5 * area.width(),
                area.height(),
            );
            let track: Rect = cell.shrink2(vec2(5.0, 0.0)).with_min_y(cell.top() + 16.0);
            let response: Response = ui.interact(cell, Id::unique(name), Sense::DRAG);
            let way: Rect = track.shrink(3.0);
            let now: f32 = [0.5 + 0.5 * snapshot.bend, snapshot.wheel][n];
            let has_moved: bool = std::mem::replace(&mut self.reported[n], now) != now;
            match response.interact_pointer_pos().filter(|_| response.is_pointer_button_down_on()) {
                Some(pointer) => {
                    self.is_bending |= n == 0;
                    self.send(n, ((way.bottom() - pointer.y) / way.height()).clamp(0.0, 1.0), link);
                }
                None if n == 0 && self.is_bending => self.let_go(link),
                None if has_moved => self.shown[n] = now,
                None => {}
            }
            theme::text(ui.painter(), cell.center_top(), Align2::CENTER_TOP, label, 11.0, FAINT);
            ui.painter().rect_filled(track, 4.0, WELL.lerp_to_gamma(RAISED, 0.6));
            let grip = pos2(track.center().x, way.bottom() - way.height() * self.shown[n]);
            ui.painter().rect_filled(
                Rect::from_center_size(grip, vec2(track.width(), 6.0)),
                3.0,
                AMBER,
            );
            response.widget_info(|| WidgetInfo::slider(true, self.shown[n].into(), name));
            response.on_hover_text(help);
        }
    }
}
