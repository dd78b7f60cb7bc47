//! The plugin's window. It is laid out at one size, and zoomed as a whole.

mod audio_link;
mod audition;
mod computer_keys;
mod control;
mod dialogs;
mod disabled;
mod file_kind;
mod files;
mod header;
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
pub use settings::Settings;

use crate::engine::{Fretboard, Param, STRUM_DOWN_KEY, Snapshot};
use crate::formats::preset_library;
use crate::state::{HostParams, HostRequests, WINDOW_SIZE, app::AppLink};
use computer_keys::ComputerKeys;
use dialogs::{Browser, Chooser, Dialog, Saver, SystemDialog};
use egui::{Color32, Id, Pos2, Rect, Response, Sense, Stroke, Ui, Vec2, vec2};
use pages::{Matcher, Page, RoutesEditor, StringsEditor, WaveformEditor};
use param_editor::ParamEditor;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use theme::{PANEL, rect, within};
use views::{Analyser, Meter, MouseNote};
use worker::Worker;

/// All that the window shows and remembers. It lasts as long as the plugin, open or closed.
pub struct Editor {
    params: Arc<HostParams>,
    edits: ParamEditor,
    link: GuiEnd,
    mouse_note: MouseNote,
    /// In the app alone, which also has the computer's keys.
    pub app: Option<Arc<AppLink>>,
    computer_keys: ComputerKeys,
    analyser: Analyser,
    meter: Meter,
    page: Page,
    /// Lies over the displays and the page.
    dialog: Option<Dialog>,
    browser: Browser,
    saver: Saver,
    chooser: Chooser,
    system_dialog: SystemDialog,
    settings: Settings,
    waveform_editor: WaveformEditor,
    strings_editor: StringsEditor,
    routes_editor: RoutesEditor,
    matcher: Matcher,
    files: Worker<files::TaskResult>,
    preset_folder: Option<PathBuf>,
    error: Option<String>,
    /// Where and when the mouse last clicked, and the dialog that it found there.
    last_click: Option<(Pos2, f64, Option<Dialog>)>,
}

impl Editor {
    pub fn new(params: Arc<HostParams>, link: GuiEnd, host: Arc<dyn HostRequests>) -> Self {
        Self {
            edits: ParamEditor::new(params.clone(), host),
            params,
            mouse_note: MouseNote::default(),
            app: None,
            computer_keys: ComputerKeys::default(),
            analyser: Analyser::default(),
            meter: Meter::default(),
            page: Page::Sound,
            dialog: None,
            browser: Browser::new(),
            saver: Saver::default(),
            chooser: Chooser::default(),
            system_dialog: SystemDialog::default(),
            settings: Settings::default(),
            waveform_editor: WaveformEditor::default(),
            strings_editor: StringsEditor::default(),
            routes_editor: RoutesEditor::default(),
            matcher: Matcher::new(link.repaint()),
            files: Worker::new(link.repaint()),
            link,
            preset_folder: preset_library::folder(),
            last_click: None,
            error: None,
        }
    }

    /// `file_dialog` is the system's, for this window.
    pub fn open(&mut self, context: &egui::Context, file_dialog: Option<rfd::AsyncFileDialog>) {
        self.system_dialog.blank = file_dialog;
        theme::install(context);
        self.last_click = None;
        self.link.watch(true);
        self.list_presets();
    }

    pub fn close(&mut self) {
        self.mouse_note.lift(&mut self.link);
        self.lift_computer_keys();
        self.waveform_editor.finish(&mut self.edits);
        self.routes_editor.finish(&mut self.edits);
        self.edits.release();
        self.edits.learn(None);
        self.system_dialog.blank = None;
        self.link.watch(false);
        self.analyser = Analyser::default();
    }

    /// After a panic in `show`: ends what the player was doing, and leaves the page on which that was.
    pub fn recover(&mut self) {
        (self.page, self.dialog) = (Page::Sound, None);
        self.close();
    }

    /// `place` is where the key lies on an American keyboard. This does not wait for a frame.
    pub fn computer_key(&mut self, place: egui::Key, is_down: bool) {
        match is_down {
            true if self.app.is_some() => self.computer_keys.press(place, &mut self.link),
            _ => self.computer_keys.lift(|own| own == place, &mut self.link),
        }
    }

    pub fn lift_computer_keys(&mut self) {
        self.computer_keys.lift(|_| true, &mut self.link);
    }

    /// Two large knobs side by side.
    fn main_controls(&mut self, ui: &mut Ui, area: Rect, params: [Param; 2]) {
        for (param, side) in params.into_iter().zip([0.0, 1.0]) {
            let width: f32 = 0.5 * area.width() - 4.0;
            let cell: Rect = within(area, 4.0 + side * width, 0.0, width, area.height());
            control::show(ui, cell, param, param.spec().name, 16.0, &mut self.edits);
        }
    }

    fn error_banner(&mut self, ui: &mut Ui, area: Rect) {
        let is_setting_up: bool = self.dialog == Some(Dialog::AppSettings);
        let problem: Option<String> = self.app.as_ref().and_then(|app| {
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
            self.dialog = Some(Dialog::AppSettings);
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
            self.params.set_window_scale(scale * reach);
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
        if let Some((place, _, _)) = self.last_click.filter(|(_, _, dialog)| *dialog != self.dialog)
        {
            let around: Rect = Rect::from_center_size(place, Vec2::splat(12.0));
            ui.interact(around, Id::unique("second click"), Sense::CLICK | Sense::DRAG);
            // The next click is to find this gone.
            ui.ctx().request_repaint_after(Duration::from_millis(50));
        }
    }

    /// `scale` is the size that the window has now, as the player counts it.
    pub fn show(&mut self, ui: &mut Ui, scale: f32) {
        // The frame in which the button comes up still belongs to the drag.
        let (now_s, is_down): (f64, bool) = ui.input(|input| {
            (input.time, input.pointer.primary_down() || input.pointer.primary_released())
        });
        self.edits.refresh(now_s, is_down);
        self.collect_answers();
        let dialog: Option<Dialog> = self.dialog;
        let snapshot: Snapshot = self.link.snapshot();
        self.edits.routed = snapshot.routed.map(|own| own.filter(|_| snapshot.voices > 0));
        self.analyser.listen(&mut self.link, &snapshot);

        ui.painter().rect_filled(ui.ctx().content_rect(), 0.0, theme::BACKGROUND);
        self.header(ui);
        for x in [8.0, 762.0] {
            ui.painter().rect_filled(rect(x, 42.0, 230.0, 180.0), theme::ROUNDING, PANEL);
        }
        self.main_controls(ui, rect(8.0, 48.0, 230.0, 126.0), [Param::Attack, Param::Decay]);
        let voices: String = format!("{} of {} voices", snapshot.voices, self.edits.patch.voices);
        self.meter.show(ui, rect(14.0, 179.0, 218.0, 37.0), self.link.take_peaks(), &voices);
        self.main_controls(
            ui,
            rect(762.0, 48.0, 230.0, 126.0),
            [Param::Transpose, Param::FineTune],
        );
        self.analyser.tuner(ui, rect(768.0, 179.0, 218.0, 37.0), &self.edits.patch);
        let plucked: bool =
            views::string(ui, rect(244.0, 42.0, 512.0, 180.0), &snapshot, &mut self.edits);
        self.error_banner(ui, rect(244.0, 42.0, 512.0, 74.0));
        match self.dialog {
            Some(dialog) => self.show_sheet(ui, rect(8.0, 228.0, 984.0, 344.0), dialog),
            None => {
                let (area, patch) = (rect(8.0, 228.0, 600.0, 100.0), &self.edits.patch);
                if patch.fretboard != Fretboard::Off || self.page == Page::Fretboard {
                    views::neck(ui, area, &snapshot, patch, &self.edits.persistent.tables.strings);
                } else {
                    self.analyser.spectrum(ui, area);
                }
                views::decay(ui, rect(614.0, 228.0, 378.0, 100.0), &self.edits, self.analyser.key);
                self.tabs(ui, rect(8.0, 334.0, 984.0, theme::BUTTON_HEIGHT));
                self.show_page(ui, rect(8.0, 364.0, 984.0, 208.0), &snapshot);
            }
        }
        let pressed: Option<(u8, f32)> =
            views::keyboard(ui, rect(8.0, 578.0, 984.0, 54.0), &snapshot, &self.edits.patch);
        let is_strummed: bool = self.edits.patch.fretboard == Fretboard::Chords;
        let key: u8 = if is_strummed { STRUM_DOWN_KEY } else { self.analyser.key };
        self.mouse_note.follow(ui, &mut self.link, pressed, plucked.then_some(key));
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
