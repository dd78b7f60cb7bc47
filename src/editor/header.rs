//! The top bar: undo, the comparison, the preset, and the window's size.

use super::dialogs::{Dialog, Dialogs};
use super::files::Files;
use super::param_editor::ParamEditor;
use super::theme::{self, AMBER, BUTTON_HEIGHT, TEXT};
use egui::accesskit::Role;
use egui::{Align2, Button, Key, Modifiers, Rect, Response, RichText, Ui, Vec2, WidgetInfo, pos2};

const SIZES: [f32; 6] = [0.75, 1.0, 1.25, 1.5, 1.75, 2.0];

fn slot(x: f32, width: f32) -> Rect {
    theme::rect(x, 10.0, width, BUTTON_HEIGHT)
}

fn history(ui: &mut Ui, dialogs: &Dialogs, edits: &mut ParamEditor) {
    // A field that holds text has an undo of its own.
    let has_keys: bool = !ui.ctx().text_edit_focused() || dialogs.has_blank_search();
    let [redo, undo] = [Modifiers::COMMAND | Modifiers::SHIFT, Modifiers::COMMAND]
        .map(|held| has_keys && ui.input_mut(|input| input.consume_key(held, Key::Z)));
    if theme::control(ui, slot(96.0, 48.0), edits.can_undo(), Button::new("Undo")).clicked() || undo
    {
        edits.undo();
    }
    if theme::control(ui, slot(147.0, 48.0), edits.can_redo(), Button::new("Redo")).clicked()
        || redo
    {
        edits.redo();
    }
    let response: Response = theme::control(ui, slot(198.0, 40.0), true, Button::new(""))
        .on_hover_text("Switches between two sounds, to compare them. B begins as a copy of A. The song keeps the one in use.");
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, "A/B"));
    for (x, letter, is_lit) in
        [(-10.0, "A", !edits.is_on_b), (0.0, "/", false), (10.0, "B", edits.is_on_b)]
    {
        let (place, colour) =
            (response.rect.center() + x * Vec2::X, if is_lit { AMBER } else { theme::FAINT });
        theme::text(ui.painter(), place, Align2::CENTER_CENTER, letter, 13.5, colour);
    }
    if response.clicked() {
        edits.switch_sound();
    }
}

fn preset_bar(ui: &mut Ui, dialogs: &mut Dialogs, files: &mut Files, edits: &ParamEditor) {
    let is_open: bool = dialogs.open == Some(Dialog::Browser);
    for (x, name, step) in [(244.0, "Previous preset", -1), (728.0, "Next preset", 1)] {
        let response: Response =
            theme::control(ui, slot(x, 28.0), true, Button::new("")).on_hover_text(name);
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name));
        theme::triangle(ui.painter(), response.rect.center(), Vec2::RIGHT * step as f32, 4.5, TEXT);
        if response.clicked()
            && let Some(entry) = dialogs.browser.neighbour(&edits.persistent, step, is_open)
        {
            dialogs.browser.load(entry, files);
        }
    }
    let name: &str = &edits.persistent.name;
    let shown: String = theme::excerpt(if name.is_empty() { "Untitled" } else { name }, 48);
    let title: String = format!("{shown}{}", if edits.is_edited() { " *" } else { "" });
    let button: Button = Button::new(RichText::new(title).size(15.0)).selected(is_open);
    let response: Response = theme::control(ui, slot(276.0, 448.0), true, button);
    theme::triangle(
        ui.painter(),
        response.rect.right_center() - 12.0 * Vec2::X,
        Vec2::DOWN,
        3.0,
        TEXT,
    );
    if response.on_hover_text("Browse the presets. An asterisk marks an edited sound.").clicked() {
        dialogs.open = (!is_open).then_some(Dialog::Browser);
        dialogs.browser.open();
        files.list_presets();
    }
    if theme::button(ui, slot(762.0, 70.0), "Save…") {
        dialogs.open = Some(Dialog::Saver);
        dialogs.saver.open(name, dialogs.browser.own_entry(name));
    }
}

/// Returns true when the player asks to see the tuning.
pub fn show(
    ui: &mut Ui,
    dialogs: &mut Dialogs,
    files: &mut Files,
    edits: &mut ParamEditor,
) -> bool {
    theme::text(ui.painter(), pos2(14.0, 21.0), Align2::LEFT_CENTER, "Catgut", 24.0, AMBER);
    history(ui, dialogs, edits);
    preset_bar(ui, dialogs, files, edits);
    let mut size: f32 = edits.params.window_scale();
    let percent = |size: &f32| -> String { format!("{:.0} %", 100.0 * size) };
    let response: Response = theme::menu_button(ui, slot(920.0, 72.0), &percent(&size));
    theme::menu(
        &response.on_hover_text("The size of the window."),
        &mut size,
        SIZES.into_iter(),
        percent,
    );
    if size != edits.params.window_scale() {
        edits.params.set_window_scale(size);
    }
    let is_shared: bool = dialogs.app.is_some() && edits.params.master().is_some();
    let width: f32 = if is_shared { 39.0 } else { 80.0 };
    let is_open: bool = dialogs.open == Some(Dialog::AppSettings);
    let button: Button = Button::new(if is_shared { "…" } else { "Settings" }).selected(is_open);
    if dialogs.app.is_some() && theme::control(ui, slot(836.0, width), true, button).clicked() {
        dialogs.open = (!is_open).then_some(Dialog::AppSettings);
    }
    edits.params.master().is_some_and(|master| {
        let badge = Button::new(
            RichText::new(if is_shared { "MTS" } else { "MTS-ESP" }).color(theme::TEAL),
        );
        let name: String = theme::excerpt(&master.scale_name(), 60);
        let words: String = format!("An MTS-ESP master is in charge of the tuning. {name}");
        theme::control(ui, slot(916.0 - width, width), true, badge).on_hover_text(words).clicked()
    })
}
