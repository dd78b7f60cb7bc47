//! The editor as the framework sees it: opening, closing, size and the keyboard.

use super::{Editor, Link, library, theme};
use crate::plugin::{HostParams, WINDOW_SCALES, WINDOW_SIZE};
use atomic_float::AtomicF64;
use egui::{Context, Id, Rect, Response, Sense, Stroke, Ui, Vec2, ViewportCommand, vec2};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor};
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{
    EguiEditorHandle, EguiEditorState, EguiNiceSettings, Frame, KeyCapture, NiceEguiApp,
    RepaintNotifier, create_egui_editor,
};
use std::error::Error;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const FRAME_TIME: Duration = Duration::from_millis(20);

struct Shared {
    editor: Mutex<Editor>,
    params: Arc<HostParams>,
    /// The screen's pixels to a point.
    density: AtomicF64,
}

impl Shared {
    fn editor(&self) -> MutexGuard<'_, Editor> {
        self.editor.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The adapter fixes its size when it is made, which is before the host restores a song. So one is
/// made anew for each opening.
pub struct Window {
    shared: Arc<Shared>,
    repaint: RepaintNotifier,
}

fn logical(scale: f32) -> LogicalSize<f32> {
    LogicalSize::new((WINDOW_SIZE[0] * scale).round(), (WINDOW_SIZE[1] * scale).round())
}

impl Window {
    pub fn new(params: Arc<HostParams>, link: Link) -> Self {
        let repaint: RepaintNotifier = link.repaint();
        let editor: Mutex<Editor> =
            Mutex::new(Editor::new(params.clone(), link, library::folder()));
        Self { shared: Arc::new(Shared { editor, params, density: AtomicF64::new(1.0) }), repaint }
    }
}

impl nice_plug::editor::Editor for Window {
    type Handle = EguiEditorHandle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_density: Option<f64>,
        host: GuiContext,
        methods: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Self::Handle>, Box<dyn Error>> {
        let scale: f32 = self.shared.params.window_scale();
        let settings: EguiNiceSettings = EguiNiceSettings::new()
            .with_tile("Catgut")
            .with_resize_hint(self.resize_hint())
            .with_repaint_poll_interval(FRAME_TIME);
        let opening: Opening =
            Opening { shared: self.shared.clone(), scale, zoom: scale, size: None };
        create_egui_editor(
            EguiEditorState::from_size(logical(1.0), scale),
            self.repaint.clone(),
            settings,
            opening,
        )
        .ok_or("there is no editor")?
        .spawn(parent, wait_for_parent, fallback_density, host, methods)
    }

    fn size(&self) -> NativeSize<u32> {
        NativeSize::from_size(
            logical(self.shared.params.window_scale()).into(),
            self.shared.density.load(Relaxed),
        )
    }

    fn resize_hint(&self) -> ResizeHint {
        let hint: ResizeHint = ResizeHint::resizable()
            .with_aspect_ratio(WINDOW_SIZE[0] as u32, WINDOW_SIZE[1] as u32)
            .with_min_max_logical_size(
                Some(logical(*WINDOW_SCALES.start())),
                Some(logical(*WINDOW_SCALES.end())),
            );
        ResizeHint { preserve_aspect_ratio: true, ..hint }
    }
}

/// Lives as long as one open window.
struct Opening {
    shared: Arc<Shared>,
    /// The stored scale that the window last followed or set.
    scale: f32,
    /// The zoom of the last frame.
    zoom: f32,
    /// In points without zoom.
    size: Option<Vec2>,
}

impl Opening {
    /// The corner that resizes the window in hosts that give it no frame to drag.
    fn corner(&self, ui: &mut Ui) {
        let corner: Rect = theme::rect(WINDOW_SIZE[0] - 12.0, WINDOW_SIZE[1] - 12.0, 12.0, 12.0);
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
            self.shared.params.set_window_scale(self.zoom * reach);
        }
    }

    /// Makes the window follow the stored scale, and the stored scale and zoom follow the window.
    fn fit(&mut self, context: &Context, window: WindowSize) {
        self.shared.density.store(window.scale_factor, Relaxed);
        let size: Vec2 = vec2(window.logical.width as f32, window.logical.height as f32);
        let (zoom, stored): (f32, f32) = (context.zoom_factor(), self.shared.params.window_scale());
        if stored != self.scale {
            context.send_viewport_cmd(ViewportCommand::InnerSize(
                Vec2::from(WINDOW_SIZE) * stored / zoom,
            ));
        } else if self.size.replace(size) != Some(size) {
            let fitting: f32 = (size / Vec2::from(WINDOW_SIZE)).min_elem().max(0.25);
            if (fitting - zoom).abs() > 2e-3 {
                context.set_zoom_factor(fitting);
            }
            if (fitting - stored).abs() > 2e-3 {
                self.shared.params.set_window_scale(fitting);
            }
        }
        // The adapter resizes the window when the zoom changes, unless it is given a size.
        if zoom != self.zoom && stored == self.scale {
            context.send_viewport_cmd(ViewportCommand::InnerSize(size / zoom));
        }
        (self.scale, self.zoom) = (self.shared.params.window_scale(), zoom);
    }
}

impl NiceEguiApp for Opening {
    fn build(
        &mut self,
        context: Context,
        host: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        self.shared.density.store(frame.baseview_window().scale_factor(), Relaxed);
        frame.set_key_capture(KeyCapture::IgnoreAll);
        self.shared.editor().open(&context, host);
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        self.shared.editor().show(ui);
        self.corner(ui);
        self.fit(ui.ctx(), frame.baseview_window().size());
        let is_typing: bool = ui.ctx().text_edit_focused();
        frame.set_key_capture(if is_typing {
            KeyCapture::CaptureAll
        } else {
            KeyCapture::IgnoreAll
        });
    }
}

impl Drop for Opening {
    fn drop(&mut self) {
        self.shared.editor().close();
    }
}
