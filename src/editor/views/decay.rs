//! How long each frequency of a note rings.

use super::Chart;
use crate::editor::param_editor::ParamEditor;
use crate::editor::theme::AMBER;
use crate::engine::{DecayCurve, key_name};
use egui::{Rect, Ui, pos2};

/// Times are drawn by their logarithm.
const TIMES: [(f64, &str); 3] = [(-1.0, "0.1 s"), (0.0, "1 s"), (1.0, "10 s")];

fn curve_of(key: u8, edits: &ParamEditor) -> Option<DecayCurve> {
    let (patch, tables) = (&edits.patch, &edits.persistent.tables);
    let pitch: f64 =
        tables.scale[usize::from(key)]? + f64::from(patch.transpose) + patch.detuning();
    Some(DecayCurve::new(patch, &tables.voicing, pitch))
}

/// Of the fundamental.
fn time_text(curve: &DecayCurve) -> String {
    match curve.seconds(curve.pitch_hz) {
        1000.0.. => "no end".to_owned(),
        seconds => format!("{seconds:.*} s", if seconds < 1.0 { 2 } else { 1 }),
    }
}

/// What Decay comes to on three keys, where that is not what the knob says.
pub fn decay_times(edits: &ParamEditor) -> Option<String> {
    let has_voicing: bool =
        edits.patch.character > 0.0 && !edits.persistent.tables.voicing.registers.is_empty();
    let time =
        |key: u8| Some(format!("{} {}", key_name(key.into()), time_text(&curve_of(key, edits)?)));
    let times = || [48, 60, 72].into_iter().filter_map(time).collect::<Vec<String>>().join(", ");
    (has_voicing || edits.patch.decay_tracking > 0.0).then(|| format!("Now: {}.", times()))
}

pub fn decay(ui: &Ui, area: Rect, edits: &ParamEditor, key: u8) {
    let curve: Option<DecayCurve> = curve_of(key, edits);
    let time: String =
        curve.as_ref().map(|curve| format!(": {}", time_text(curve))).unwrap_or_default();
    let title: String = format!("Decay time of {}{time}", key_name(key.into()));
    let chart = Chart::new(ui, area, &title, (-1.7, 1.9), &TIMES);
    let Some(curve) = curve else { return };
    chart.curve(AMBER, |low, high| {
        (high >= curve.pitch_hz).then(|| curve.seconds(0.5 * (low + high)).log10())
    });
    if chart.area.x_range().contains(chart.x(curve.pitch_hz)) {
        let first = pos2(chart.x(curve.pitch_hz), chart.y(curve.seconds(curve.pitch_hz).log10()));
        chart.painter.circle_filled(first, 3.0, AMBER);
    }
}
