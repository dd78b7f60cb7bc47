//! The top bar: the preset, undo and the window's size.

use super::Editor;
use super::dialogs::Dialog;
use super::pages::Page;
use super::theme::{self, AMBER, BUTTON_HEIGHT, TEXT};
use egui::accesskit::Role;
use egui::{Align2, Button, Key, Modifiers, Rect, Response, Ui, Vec2, WidgetInfo, pos2};

const SIZES: [f32; 6] = [0.75, 1.0, 1.25, 1.5, 1.75, 2.0];

fn slot(x: f32, width: f32) -> Rect {
    theme::rect(x, 10.0, width, BUTTON_HEIGHT)
}

impl Editor {
    fn preset_bar(&mut self, ui: &mut Ui) {
        let is_open: bool = self.dialog == Some(Dialog::Browser);
        for (x, name, step) in [(244.0, "Previous preset", -1), (728.0, "Next preset", 1)] {
            let response: Response =
                theme::control(ui, slot(x, 28.0), true, Button::new("")).on_hover_text(name);
            response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name));
            theme::triangle(
                ui.painter(),
                response.rect.center(),
                Vec2::RIGHT * step as f32,
                4.5,
                TEXT,
            );
            if response.clicked()
                && let Some(entry) = self.browser.neighbour(&self.edits.persistent, step, is_open)
            {
                self.load_entry(entry);
            }
        }
        let name: &str = if self.edits.persistent.name.is_empty() {
            "Untitled"
        } else {
            &self.edits.persistent.name
        };
        let name: String = theme::excerpt(name, 48);
        let title: String = format!("{name}{}", if self.edits.is_edited() { " *" } else { "" });
        let button: Button = Button::new(egui::RichText::new(title).size(15.0)).selected(is_open);
        if theme::control(ui, slot(276.0, 448.0), true, button)
            .on_hover_text("Browse the presets. A star marks an edited sound.")
            .clicked()
        {
            self.dialog = (!is_open).then_some(Dialog::Browser);
            self.browser.open();
            self.list_presets();
        }
        if theme::button(ui, slot(762.0, 70.0), "Save…") {
            self.dialog = Some(Dialog::Saver);
            self.saver.open(
                &self.edits.persistent.name,
                self.browser.own_entry(&self.edits.persistent.name),
            );
        }
    }

    pub(super) fn header(&mut self, ui: &mut Ui) {
        theme::text(ui.painter(), pos2(14.0, 21.0), Align2::LEFT_CENTER, "Catgut", 24.0, AMBER);
        // A field that holds text has an undo of its own.
        let has_keys: bool = !ui.ctx().text_edit_focused()
            || (self.dialog == Some(Dialog::Browser) && self.browser.is_blank());
        let [redo, undo] = [Modifiers::COMMAND | Modifiers::SHIFT, Modifiers::COMMAND]
            .map(|held| has_keys && ui.input_mut(|input| input.consume_key(held, Key::Z)));
        if theme::control(ui, slot(126.0, 54.0), self.edits.can_undo(), Button::new("Undo"))
            .clicked()
            || undo
        {
            self.edits.undo();
        }
        if theme::control(ui, slot(184.0, 54.0), self.edits.can_redo(), Button::new("Redo"))
            .clicked()
            || redo
        {
            self.edits.redo();
        }
        self.preset_bar(ui);
        let is_shared: bool = self.app.is_some() && self.params.master().is_some();
        let width: f32 = if is_shared { 42.0 } else { 86.0 };
        let is_open: bool = self.dialog == Some(Dialog::AppSettings);
        let button: Button =
            Button::new(if is_shared { "…" } else { "Settings" }).selected(is_open);
        if self.app.is_some() && theme::control(ui, slot(838.0, width), true, button).clicked() {
            self.dialog = (!is_open).then_some(Dialog::AppSettings);
        }
        if let Some(master) = self.params.master() {
            let name: &str = if is_shared { "MTS" } else { "MTS-ESP" };
            let badge: Button = Button::new(egui::RichText::new(name).color(theme::TEAL));
            let name: String = theme::excerpt(&master.scale_name(), 60);
            let words: String = format!("An MTS-ESP master is in charge of the tuning. {name}");
            if theme::control(ui, slot(924.0 - width, width), true, badge)
                .on_hover_text(words)
                .clicked()
            {
                (self.page, self.dialog) = (Page::Tuning, None);
            }
        }
        let percent = |size: f32| -> String { format!("{:.0} %", 100.0 * size) };
        let size: f32 = self.params.window_scale();
        let response: Response =
            theme::control(ui, slot(928.0, 64.0), true, Button::new(percent(size)))
                .on_hover_text("The size of the window.");
        egui::Popup::menu(&response).show(|ui| {
            for other in SIZES {
                if ui.selectable_label(other == size, percent(other)).clicked() {
                    self.params.set_window_scale(other);
                }
            }
        });
    }
}
