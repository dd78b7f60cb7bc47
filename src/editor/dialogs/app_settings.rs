//! The app's output, MIDI inputs and tempo.

use super::{item, list};
use crate::editor::files::Files;
use crate::editor::theme::{self, AMBER, BUTTON_HEIGHT, FAINT, TEAL, TEXT, within};
use crate::state::app::{AppLink, AppSettings, AppStatus, Output, TEMPOS};
use egui::{DragValue, Rect, Response, Ui};

const BUFFER_SIZES: [u32; 7] = [32, 64, 128, 256, 512, 1024, 2048];
const KEYS: &str = "The computer's keys play too. The row from A has the white keys, and the row above it the black ones. \
                    Z and X go down and up by an octave.";

fn output_name(output: &Output) -> String {
    match output {
        Output::Automatic => "Automatic".into(),
        Output::Jack => "JACK".into(),
        Output::System => "The system's default".into(),
        Output::Device(name) => theme::excerpt(name, 80),
        Output::None => "None".into(),
    }
}

/// Takes effect at once, and is stored for the next run.
fn change_app(files: &mut Files, app: &AppLink, edit: impl Fn(&mut AppSettings) + Send + 'static) {
    edit(&mut app.lock().settings);
    files.change_settings(move |settings| edit(&mut settings.app));
}

fn midi_inputs(files: &mut Files, ui: &mut Ui, area: Rect, app: &AppLink, status: &AppStatus) {
    let line = |y: f32| -> Rect { within(area, 0.0, y, area.width(), 18.0) };
    theme::line(ui, line(4.0), "MIDI inputs", TEXT);
    let mut chosen: Option<String> = None;
    list(
        ui,
        within(area, 0.0, 30.0, area.width(), area.height() - 30.0),
        "inputs",
        status.inputs.len(),
        None,
        |ui, n| {
            let (name, is_open) = &status.inputs[n];
            let is_wanted: bool = !app.lock().settings.ignored_inputs.contains(name);
            let state: &str = match (is_wanted, is_open) {
                (false, _) => "Off",
                (true, true) => "On",
                (true, false) => "Busy",
            };
            if item(ui, is_wanted, &format!("{state}: {name}"), area.width()).clicked() {
                chosen = Some(name.clone());
            }
        },
    );
    if status.inputs.is_empty() {
        theme::line(
            ui,
            line(38.0).shrink2([8.0, 0.0].into()),
            "None. A keyboard is found once it is plugged in.",
            FAINT,
        );
    }
    if let Some(name) = chosen {
        let is_ignored: bool = app.lock().settings.ignored_inputs.contains(&name);
        change_app(files, app, move |settings| {
            settings.ignored_inputs.retain(|own| *own != name);
            settings.ignored_inputs.extend((!is_ignored).then(|| name.clone()));
        });
    }
}

pub(super) fn show(ui: &mut Ui, area: Rect, app: &AppLink, files: &mut Files) {
    let (old, status): (AppSettings, AppStatus) = {
        let state = app.lock();
        (state.settings.clone(), state.status.clone())
    };
    let AppSettings { mut output, mut buffer_size, mut tempo, .. } = old.clone();
    let row =
        |n: f32, x: f32, width: f32| -> Rect { within(area, x, 32.0 * n, width, BUTTON_HEIGHT) };
    for (n, name) in [(0.0, "Output"), (1.0, "Buffer size"), (2.0, "Tempo")] {
        theme::line(ui, row(n + 0.125, 0.0, 90.0), name, TEXT);
    }
    let devices = status.outputs.iter().cloned().map(Output::Device);
    let outputs = [Output::Automatic, Output::System, Output::Jack].into_iter().chain(devices);
    theme::choice(ui, row(0.0, 90.0, 360.0), &mut output, outputs, output_name);
    let sizes = [None].into_iter().chain(BUFFER_SIZES.map(Some));
    theme::choice(ui, row(1.0, 90.0, 160.0), &mut buffer_size, sizes, |size| {
        size.map_or("The device's own".into(), |size| format!("{size} samples"))
    });
    let field: Rect = row(2.0, 90.0, 160.0);
    let number =
        DragValue::new(&mut tempo).range(TEMPOS).clamp_existing_to_range(false).speed(0.25);
    let response: Response =
        theme::place(ui, field, |ui| ui.put(field, number.max_decimals(2).suffix(" bpm")));
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label("Tempo"));
    let text = |y: f32| -> Rect { within(area, 0.0, y, 450.0, 56.0) };
    theme::paragraph(
        ui,
        text(108.0),
        status.playing.as_deref().unwrap_or("No output is playing."),
        TEAL,
    );
    theme::paragraph(
        ui,
        text(150.0),
        &theme::excerpt(status.problem.as_deref().unwrap_or(""), 240),
        AMBER,
    );
    theme::paragraph(ui, text(area.height() - 44.0), KEYS, FAINT);
    midi_inputs(files, ui, area.with_min_x(area.left() + 490.0), app, &status);

    if output != old.output {
        change_app(files, app, move |settings| settings.output = output.clone());
    }
    if buffer_size != old.buffer_size {
        change_app(files, app, move |settings| settings.buffer_size = buffer_size);
    }
    app.lock().settings.tempo = tempo;
    if response.drag_stopped() || (tempo != old.tempo && !response.dragged()) {
        change_app(files, app, move |settings| settings.tempo = tempo);
    }
}
