//! The plugin's window. It is laid out at one size, and zoomed as a whole.

mod answers;
mod audio_link;
mod audition;
mod computer_keys;
mod control;
mod dialogs;
mod disabled;
mod file_kind;
mod files;
mod header;
mod listing;
mod manual;
mod pages;
mod param_editor;
mod repaint;
mod settings;
#[cfg(test)]
mod tests;
mod theme;
mod views;
mod worker;

pub use audio_link::{AudioEnd, GuiEnd, connect};
pub use repaint::RepaintNotifier;
#[cfg(feature = "standalone")]
pub use settings::Settings;

use crate::engine::{Fretboard, Param, Snapshot};
use crate::state::{HostParams, HostRequests, WINDOW_SIZE, app::AppLink};
use computer_keys::ComputerKeys;
use dialogs::{Dialog, Dialogs};
use egui::{Button, Color32, Id, Pos2, Rect, Response, Sense, Stroke, Ui, Vec2, vec2};
use files::Files;
use pages::{Page, Pages};
use param_editor::ParamEditor;
use std::sync::Arc;
use std::time::Duration;
use theme::{PANEL, rect, within};
use views::{Analyser, Gesture, Meter, MousePlayer, Wheels};

/// All that the window shows and remembers. It lasts as long as the plugin, open or closed.
pub struct Editor {
    edits: ParamEditor,
    link: GuiEnd,
    mouse: MousePlayer,
    wheels: Wheels,
    computer_keys: ComputerKeys,
    analyser: Analyser,
    meter: Meter,
    pages: Pages,
    /// One that is open lies over the displays and the page.
    dialogs: Dialogs,
    files: Files,
    error: Option<String>,
    /// Where and when the mouse last clicked, and the dialog that it found there.
    last_click: Option<(Pos2, f64, Option<Dialog>)>,
}

impl Editor {
    pub fn new(params: Arc<HostParams>, link: GuiEnd, host: Arc<dyn HostRequests>) -> Self {
        Self {
            edits: ParamEditor::new(params, host),
            mouse: MousePlayer::default(),
            wheels: Wheels::default(),
            computer_keys: ComputerKeys::default(),
            analyser: Analyser::default(),
            meter: Meter::default(),
            pages: Pages::new(link.repaint()),
            dialogs: Dialogs::new(link.repaint()),
            files: Files::new(link.repaint()),
            link,
            last_click: None,
            error: None,
        }
    }

    /// Adds the app's settings, and lets the computer's keys play.
    #[cfg_attr(not(feature = "standalone"), allow(dead_code))]
    pub fn serve_app(&mut self, app: Arc<AppLink>) {
        self.dialogs.app = Some(app);
    }

    /// True if the space bar is the host's, although a field has the focus.
    pub fn leaves_space(&self) -> bool {
        self.dialogs.has_blank_search()
    }

    /// `file_dialog` is the system's, for this window.
    pub fn open(&mut self, context: &egui::Context, file_dialog: Option<rfd::AsyncFileDialog>) {
        self.dialogs.system.blank = file_dialog;
        theme::install(context);
        self.last_click = None;
        self.link.watch(true);
        self.files.list_presets();
    }

    pub fn close(&mut self) {
        self.mouse.lift_all(&mut self.link);
        self.wheels.let_go(&mut self.link);
        self.lift_computer_keys();
        self.pages.finish(&mut self.edits);
        self.edits.release();
        self.edits.learn(None);
        self.dialogs.system.blank = None;
        self.link.watch(false);
        self.analyser = Analyser::default();
    }

    /// After a panic in `show`: ends what the player was doing, and leaves the page on which that was.
    pub fn recover(&mut self) {
        (self.pages.open, self.dialogs.open) = (Page::Pluck, None);
        self.close();
    }

    /// `place` is where the key lies on an American keyboard. This does not wait for a frame.
    pub fn computer_key(&mut self, place: egui::Key, is_down: bool) {
        match is_down {
            true if self.dialogs.app.is_some() => self.computer_keys.press(place, &mut self.link),
            _ => self.computer_keys.lift(|own| own == place, &mut self.link),
        }
    }

    pub fn lift_computer_keys(&mut self) {
        self.computer_keys.lift(|_| true, &mut self.link);
    }

    fn error_banner(&mut self, ui: &mut Ui, area: Rect) {
        let is_setting_up: bool = self.dialogs.open == Some(Dialog::AppSettings);
        let problem: Option<String> = self.dialogs.app.as_ref().and_then(|app| {
            let mut state = app.lock();
            state.wants_outputs = is_setting_up;
            state.status.problem.clone().filter(|_| !is_setting_up)
        });
        let Some(error) = self.error.as_ref().or(problem.as_ref()) else { return };
        ui.interact(area, Id::unique("error"), Sense::CLICK | Sense::DRAG);
        ui.painter().rect_filled(area, theme::ROUNDING, Color32::from_rgb(96, 32, 30));
        let shown: String = theme::excerpt(error, 240);
        theme::paragraph(
            ui,
            within(area, 10.0, 7.0, area.width() - 100.0, area.height() - 10.0),
            &shown,
            theme::TEXT,
        );
        if theme::button(
            ui,
            within(area, area.width() - 82.0, 8.0, 72.0, theme::BUTTON_HEIGHT),
            if self.error.is_some() { "Dismiss" } else { "Settings" },
        ) && self.error.take().is_none()
        {
            self.dialogs.open = Some(Dialog::AppSettings);
        }
    }

    /// The corner that resizes the window in hosts that give it no frame to drag.
    fn corner(&self, ui: &mut Ui, scale: f32) {
        let corner: Rect = rect(WINDOW_SIZE[0] - 12.0, WINDOW_SIZE[1] - 12.0, 12.0, 12.0);
        let response: Response = ui
            .interact(corner, Id::unique("corner"), Sense::DRAG)
            .on_hover_cursor(egui::CursorIcon::ResizeNwSe);
        for reach in [4.0, 8.0] {
            let ends = [vec2(reach, 1.0), vec2(1.0, reach)].map(|back| corner.max - back);
            ui.painter().line_segment(ends, Stroke::new(1.0, theme::FAINT));
        }
        if let Some(pointer) =
            response.interact_pointer_pos().filter(|_| response.drag_delta() != Vec2::ZERO)
        {
            let reach: f32 =
                (pointer.x + pointer.y + corner.width()) / (WINDOW_SIZE[0] + WINDOW_SIZE[1]);
            self.edits.params.set_window_scale(scale * reach);
        }
    }

    /// When a click has opened or closed a dialog, the second half of a double click must not land
    /// on what has come to lie under the pointer. `found` is the dialog before this frame's input.
    fn absorb_second_click(&mut self, ui: &mut Ui, found: Option<Dialog>) {
        let delay_s: f64 = ui.ctx().options(|options| options.input_options.max_double_click_delay);
        let now_s: f64 = ui.input(|input| input.time);
        let click: Option<Pos2> = ui.input(|input| {
            input.pointer.interact_pos().filter(|_| input.pointer.primary_clicked())
        });
        self.last_click = click.map(|place| (place, now_s, found)).or(self.last_click);
        self.last_click.take_if(|(_, at_s, _)| now_s > *at_s + delay_s);
        if let Some((place, _, _)) =
            self.last_click.filter(|(_, _, dialog)| *dialog != self.dialogs.open)
        {
            let around: Rect = Rect::from_center_size(place, Vec2::splat(12.0));
            ui.interact(around, Id::unique("second click"), Sense::CLICK | Sense::DRAG);
            // The next click is to find this gone.
            ui.ctx().request_repaint_after(Duration::from_millis(50));
        }
    }

    /// The large knobs, and the instrument between them.
    fn top_row(&mut self, ui: &mut Ui, snapshot: &Snapshot) -> Option<Gesture> {
        for (x, params) in
            [(8.0, [Param::Attack, Param::Decay]), (762.0, [Param::FineTune, Param::Gain])]
        {
            ui.painter().rect_filled(rect(x, 42.0, 230.0, 180.0), theme::ROUNDING, PANEL);
            for (param, left) in params.into_iter().zip([4.0, 115.0]) {
                control::show(ui, rect(x + left, 48.0, 111.0, 126.0), param, 16.0, &mut self.edits);
            }
        }
        self.analyser.tuner(ui, rect(14.0, 179.0, 218.0, 37.0), &self.edits.patch);
        let voices: String = format!("{} of {} voices", snapshot.voices, self.edits.patch.voices);
        self.meter.show(ui, rect(768.0, 179.0, 218.0, 37.0), self.link.take_peaks(), &voices);
        let plucked: Option<Gesture> = views::instrument(
            ui,
            rect(244.0, 42.0, 512.0, 180.0),
            snapshot,
            self.analyser.key,
            &mut self.edits,
        );
        self.error_banner(ui, rect(244.0, 42.0, 512.0, 74.0));
        plucked
    }

    /// The displays, the tabs and the page.
    fn middle(&mut self, ui: &mut Ui, snapshot: &Snapshot) -> Option<Gesture> {
        let (area, patch) = (rect(8.0, 228.0, 600.0, 94.0), &self.edits.patch);
        let mut fretted: Option<Gesture> = None;
        if patch.fretboard != Fretboard::Off || self.pages.open == Page::Fretboard {
            fretted = views::neck(
                ui,
                area,
                snapshot,
                patch,
                &self.edits.persistent.tables.strings,
                self.mouse.latched,
            );
        } else {
            self.analyser.spectrum(ui, area);
        }
        views::decay(ui, rect(614.0, 228.0, 378.0, 94.0), &self.edits, self.analyser.key);
        self.pages.tabs(ui, rect(8.0, 328.0, 876.0, theme::BUTTON_HEIGHT));
        let manual: Button =
            Button::new(concat!("Manual ", env!("CARGO_PKG_VERSION"))).frame_when_inactive(false);
        let manual: Response =
            theme::control(ui, rect(890.0, 328.0, 102.0, theme::BUTTON_HEIGHT), true, manual);
        if manual
            .on_hover_text(concat!(
                "This is Catgut ",
                env!("CARGO_PKG_VERSION"),
                ". Click to read its manual in your browser."
            ))
            .clicked()
        {
            self.files.open_manual();
        }
        if let Some(kind) = self.pages.show(
            ui,
            rect(8.0, 358.0, 984.0, 200.0),
            snapshot,
            &mut self.edits,
            &mut self.link,
        ) {
            self.dialogs.choose(kind, &mut self.files);
        }
        fretted
    }

    /// `scale` is the size that the window has now, as the player counts it.
    pub fn show(&mut self, ui: &mut Ui, scale: f32) {
        // The frame in which the button comes up still belongs to the drag.
        let (now_s, is_down): (f64, bool) = ui.input(|input| {
            (input.time, input.pointer.primary_down() || input.pointer.primary_released())
        });
        self.edits.refresh(now_s, is_down);
        self.collect_answers();
        self.edits
            .follow_preset(|sound| self.dialogs.browser.loaded(sound).map(|entry| *entry.patch));
        let dialog: Option<Dialog> = self.dialogs.open;
        let snapshot: Snapshot = self.link.snapshot();
        self.edits.routed = snapshot.routed.map(|own| own.filter(|_| snapshot.voices > 0));
        self.analyser.listen(&mut self.link, &snapshot);

        ui.painter().rect_filled(ui.ctx().content_rect(), 0.0, theme::BACKGROUND);
        if header::show(ui, &mut self.dialogs, &mut self.files, &mut self.edits) {
            (self.pages.open, self.dialogs.open) = (Page::Tuning, None);
        }
        let mut gesture: Option<Gesture> = self.top_row(ui, &snapshot);
        match self.dialogs.open {
            Some(dialog) => self.dialogs.show(
                ui,
                rect(8.0, 228.0, 984.0, 330.0),
                dialog,
                &self.edits,
                &mut self.files,
            ),
            None => gesture = self.middle(ui, &snapshot).or(gesture),
        }
        let (patch, latched) = (&self.edits.patch, self.mouse.latched);
        self.wheels.show(ui, rect(8.0, 562.0, 60.0, 70.0), &snapshot, &mut self.link);
        gesture =
            views::legend(ui, rect(72.0, 560.0, 920.0, 16.0), patch, latched != 0).or(gesture);
        gesture = views::keyboard(ui, rect(72.0, 578.0, 920.0, 54.0), &snapshot, patch).or(gesture);
        self.mouse.follow(ui, &mut self.link, patch, gesture);
        self.corner(ui, scale);
        self.absorb_second_click(ui, dialog);
        if self.edits.is_held() {
            ui.ctx().request_repaint_after(Duration::from_millis(50));
        }
        // A button that kept the focus would take the host's space bar.
        if !ui.ctx().text_edit_focused() {
            ui.memory_mut(egui::Memory::stop_text_input);
        }
    }
}
