//! A curve over frequency.

use crate::editor::theme::{self, FAINT, PANEL, WELL};
use crate::engine::{Patch, PatchData, body_db};
use egui::{Align2, Color32, Mesh, Painter, Pos2, Rect, Shape, Stroke, Ui, pos2, vec2};

const LOWEST_HZ: f64 = 30.0;
const HIGHEST_HZ: f64 = 16_000.0;
const MARKS: [(f64, &str); 5] =
    [(100.0, "100"), (300.0, "300"), (1e3, "1k"), (3e3, "3k"), (1e4, "10k Hz")];

pub struct Chart {
    pub area: Rect,
    pub painter: Painter,
    /// The values at the bottom and the top.
    range: (f64, f64),
}

impl Chart {
    /// `levels` are the values that get a line and a label.
    pub fn new(
        ui: &Ui,
        frame: Rect,
        title: &str,
        range: (f64, f64),
        levels: &[(f64, &str)],
    ) -> Self {
        let below: Rect = theme::panel(ui, frame, title, WELL);
        let area: Rect =
            Rect::from_min_max(below.min + vec2(44.0, 2.0), below.max - vec2(10.0, 16.0));
        let chart = Self { area, painter: ui.painter_at(frame), range };
        let rule = Stroke::new(1.0, PANEL);
        for (hz, label) in MARKS {
            chart.painter.vline(chart.x(hz), area.y_range(), rule);
            theme::text(
                &chart.painter,
                pos2(chart.x(hz), area.bottom() + 2.0),
                Align2::CENTER_TOP,
                label,
                10.5,
                FAINT,
            );
        }
        for &(value, label) in levels {
            chart.painter.hline(area.x_range(), chart.y(value), rule);
            theme::text(
                &chart.painter,
                pos2(area.left() - 4.0, chart.y(value)),
                Align2::RIGHT_CENTER,
                label,
                10.5,
                FAINT,
            );
        }
        chart
    }

    pub fn x(&self, hz: f64) -> f32 {
        self.area.left() + self.area.width() * (hz / LOWEST_HZ).log(HIGHEST_HZ / LOWEST_HZ) as f32
    }

    pub fn y(&self, value: f64) -> f32 {
        let share: f64 = (value - self.range.0) / (self.range.1 - self.range.0);
        self.area.bottom() - self.area.height() * share.clamp(0.0, 1.0) as f32
    }

    /// `value` is given the frequencies that each point of the curve spans.
    pub fn curve(&self, colour: Color32, value: impl Fn(f64, f64) -> Option<f64>) {
        let count: f64 = f64::from(self.area.width()).round();
        let hz = |column: f64| -> f64 { LOWEST_HZ * (HIGHEST_HZ / LOWEST_HZ).powf(column / count) };
        let point = |n: f64| -> Option<Pos2> {
            Some(pos2(self.x(hz(n)), self.y(value(hz(n - 0.5), hz(n + 0.5))?)))
        };
        let points: Vec<Pos2> = (0..=count as u16).map(f64::from).filter_map(point).collect();
        let mut fill = Mesh::default();
        for (point, n) in points.iter().zip((0_u32..).step_by(2)) {
            fill.colored_vertex(*point, colour.gamma_multiply(0.3));
            fill.colored_vertex(pos2(point.x, self.area.bottom()), colour.gamma_multiply(0.05));
            if n > 0 {
                fill.add_triangle(n - 2, n - 1, n);
                fill.add_triangle(n - 1, n, n + 1);
            }
        }
        self.painter.add(fill);
        self.painter.add(Shape::line(points, Stroke::new(1.2, colour)));
    }
}

/// A body's response.
pub fn body(ui: &Ui, area: Rect, title: &str, colour: Color32, patch: &Patch, tables: &PatchData) {
    let levels: [(f64, &str); 3] = [(20.0, "+20 dB"), (0.0, "0"), (-20.0, "−20")];
    Chart::new(ui, area, title, (-30.0, 30.0), &levels)
        .curve(colour, |hz, _| Some(body_db(patch, tables, hz)));
}
