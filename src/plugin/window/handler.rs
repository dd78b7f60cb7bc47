//! An open window: it takes baseview's events, and draws the editor.
//!
//! This stands in for egui-baseview, which aborts the host if that calls back into the window during a
//! frame, as hosts on Windows do, and unwraps calls that can fail. Here no panic leaves the window, and a
//! frame within a frame is put off.
//!
//! iplugview.h has the host handle the keyboard. So in a host the window listens to keys, and has the
//! focus, only while a field is being typed in or a menu is open. It catches Ctrl+Z apart from that.
//!
//! Tests: the module `window`.

use super::canvas::Canvas;
use super::input::{self, Clipboard, Input};
use super::shared::{ASKS_HOST_FIRST, Shared, lock, logical};
use super::system::NativeWindow;
use crate::state::WINDOW_SIZE;
use baseview::dpi::{LogicalSize, PhysicalSize};
use baseview::{
    Event, EventStatus, HandlerError, MouseEvent, TimerHandle, WindowContext, WindowEvent,
    WindowHandler, WindowSize,
};
use egui::{CursorIcon, OutputCommand, PlatformOutput, Pos2, RawInput, Rect, Vec2, vec2};
use keyboard_types::{Code, KeyState, KeyboardEvent, Modifiers};
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

const FRAME_TIME: Duration = Duration::from_millis(20);

/// Gives None after a panic, which must not unwind into the host or the system.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

/// What a frame uses.
struct Drawing {
    canvas: Canvas,
    clipboard: Clipboard,
    cursor: CursorIcon,
    /// The stored scale that the window last followed or set. None while it has yet to.
    scale: Option<f32>,
    /// In points of the system.
    size: Option<Vec2>,
}

pub struct Handler {
    shared: Arc<Shared>,
    opened: Instant,
    /// Borrowed during a frame, in which the host may call back.
    drawing: RefCell<Drawing>,
    /// Never borrowed across a call to the host or the system.
    input: RefCell<Input>,
    /// A frame has panicked outside the editor.
    is_broken: Cell<bool>,
    native: Option<NativeWindow>,
    /// Internal of baseview: on X11 a timer runs only while its handle lives.
    _timer: TimerHandle,
    window: WindowContext,
}

impl Handler {
    pub fn new(window: WindowContext, shared: Arc<Shared>) -> Result<Self, HandlerError> {
        let gl = window.gl_context().ok_or_else(|| HandlerError::from_boxed("no OpenGL".into()))?;
        let canvas: Canvas = Canvas::new(gl, window.waker())?;
        shared.set_size(window.size());
        // On Windows a CLAP's window is made once it has a parent, and forgets any size since `open`.
        let is_misfit: bool =
            (window.size().logical.width as f32 - logical(shared.zoom()).width).abs() > 1.0;
        let scale: Option<f32> =
            Some(shared.params.window_scale()).filter(|_| !(cfg!(windows) && is_misfit));
        let dialog = rfd::AsyncFileDialog::new().set_parent(&window);
        lock(&shared.editor).open(&canvas.frames.context, Some(dialog));
        let (clipboard, cursor, input, is_broken) = Default::default();
        let handler = Self {
            native: NativeWindow::new(&window, shared.keys.clone()),
            drawing: RefCell::new(Drawing { canvas, clipboard, cursor, scale, size: None }),
            _timer: window.create_timer(FRAME_TIME)?,
            opened: Instant::now(),
            shared,
            input,
            is_broken,
            window,
        };
        handler.listen_to_keys();
        Ok(handler)
    }

    fn is_typing(&self) -> bool {
        self.shared.is_typing.load(Relaxed)
    }

    fn listens(&self) -> bool {
        self.is_typing() || !self.shared.host.owns_frame()
    }

    fn listen_to_keys(&self) {
        if let Some(native) = &self.native {
            native.listen_to_keys(self.listens(), self.is_typing());
        }
    }

    /// Without the focus, typing still works on X11 while the pointer is over the window.
    fn take_focus(&self) {
        let _ = self.window.focus();
    }

    fn route_keys(&self, is_typing: bool) {
        if self.shared.is_typing.swap(is_typing, Relaxed) != is_typing {
            self.listen_to_keys();
            if is_typing {
                self.take_focus();
            }
        }
        if let Some(native) =
            self.native.as_ref().filter(|_| !self.listens() && self.window.has_focus())
        {
            native.return_focus();
        }
    }

    /// Makes the stored scale follow the window. Returns the size for the window, if it is to follow that scale.
    fn fit(&self, drawing: &mut Drawing, size: Vec2) -> Option<LogicalSize<f32>> {
        let shared: &Shared = &self.shared;
        let stored: f32 = shared.params.window_scale();
        if drawing.scale.replace(stored) != Some(stored) {
            // The next frame stores the scale that it finds, in case the host refuses.
            drawing.size = None;
            self.window.request_redraw();
            return Some(logical(shared.zoom()));
        }
        let scale: f32 = fitting(size) / shared.magnification();
        if drawing.size.replace(size) != Some(size) && (scale - stored).abs() > 2e-3 {
            shared.params.set_window_scale(scale);
            drawing.scale = Some(shared.params.window_scale());
        }
        None
    }

    fn resize(&self, size: LogicalSize<f32>) {
        if ASKS_HOST_FIRST && self.shared.host.owns_frame() {
            *lock(&self.shared.wanted_size) = Some(size);
            self.shared.host.request_main_thread();
        } else {
            // A host that refuses leaves the window as it was, which the next frame finds.
            let _ = self.window.resize(size);
        }
    }

    fn input(&self, clipboard: &mut Clipboard, pixels: Vec2, pixels_per_point: f32) -> RawInput {
        let own: Vec<egui::Event> = self.input.borrow_mut().take(pixels_per_point);
        let events = self.shared.keys.take().into_iter().chain(own);
        let mut input = RawInput {
            screen_rect: Some(Rect::from_min_size(Pos2::ZERO, pixels / pixels_per_point)),
            time: Some(self.opened.elapsed().as_secs_f64()),
            events: events.flat_map(|event| clipboard.expand(event)).collect(),
            ..RawInput::default()
        };
        input.viewports.entry(input.viewport_id).or_default().native_pixels_per_point =
            Some(pixels_per_point);
        input
    }

    fn frame(&self, drawing: &mut Drawing) -> Result<(), HandlerError> {
        let WindowSize { physical: PhysicalSize { width, height }, scale_factor, .. } =
            self.window.size();
        let pixels: Vec2 = vec2(width as f32, height as f32);
        let size: Vec2 = pixels / scale_factor as f32;
        let input: RawInput =
            self.input(&mut drawing.clipboard, pixels, fitting(size) * scale_factor as f32);
        let scale: f32 = fitting(size) / self.shared.magnification();
        let had_failed: bool = drawing.canvas.frames.has_failed;
        let PlatformOutput { commands, cursor_icon, .. } =
            drawing
                .canvas
                .draw(input, [width, height], |ui| lock(&self.shared.editor).show(ui, scale))?;
        if drawing.canvas.frames.has_failed && !had_failed {
            lock(&self.shared.editor).recover();
        }
        for command in commands {
            if let OutputCommand::CopyText(text) = command {
                drawing.clipboard.copy(text);
            }
        }
        if std::mem::replace(&mut drawing.cursor, cursor_icon) != cursor_icon {
            // The window works with any cursor.
            let _ = self.window.set_mouse_cursor(input::cursor(cursor_icon));
        }
        let context: &egui::Context = &drawing.canvas.frames.context;
        let has_menu: bool = egui::Popup::is_any_open(context);
        self.shared
            .leaves_space
            .store(has_menu || lock(&self.shared.editor).leaves_space(), Relaxed);
        self.route_keys(context.text_edit_focused() || has_menu);
        if let Some(size) = self.fit(drawing, size) {
            self.resize(size);
        }
        if !self.input.borrow().is_empty() {
            self.window.request_redraw();
        }
        Ok(())
    }

    fn key(&self, event: &KeyboardEvent) -> EventStatus {
        let is_down: bool = event.state == KeyState::Down;
        // Keys that have come since the last frame may have begun a search.
        if event.code == Code::Space
            && self.shared.leaves_space.load(Relaxed)
            && !self.input.borrow().has_text()
        {
            if let Some(native) = self.native.as_ref().filter(|_| self.shared.host.owns_frame()) {
                native.pass_space(is_down);
            }
            return EventStatus::Ignored;
        }
        let is_shortcut: bool =
            event.modifiers.intersects(Modifiers::CONTROL | Modifiers::META | Modifiers::ALT);
        if let Some(place) =
            input::named_key(event.code).filter(|_| !is_down || !(is_shortcut || self.is_typing()))
            && let Ok(_between_frames) = self.drawing.try_borrow_mut()
        {
            lock(&self.shared.editor).computer_key(place, is_down);
        }
        self.input.borrow_mut().key(event);
        if self.listens() { EventStatus::Captured } else { EventStatus::Ignored }
    }

    fn handle(&self, event: Event) -> EventStatus {
        self.window.request_redraw();
        match event {
            Event::Keyboard(event) => return self.key(&event),
            Event::Mouse(event) => {
                if matches!(event, MouseEvent::ButtonPressed { .. }) && self.listens() {
                    self.take_focus();
                }
                self.input.borrow_mut().mouse(event);
            }
            Event::Window(WindowEvent::Unfocused) if self.drawing.try_borrow_mut().is_ok() => {
                lock(&self.shared.editor).lift_computer_keys();
            }
            _ => {}
        }
        EventStatus::Captured
    }
}

/// The zoom at which the editor fills a window of this size.
fn fitting(size: Vec2) -> f32 {
    (size / Vec2::from(WINDOW_SIZE)).min_elem().max(0.25)
}

impl WindowHandler for Handler {
    fn draw(&self) -> Result<(), HandlerError> {
        let Ok(mut drawing) = self.drawing.try_borrow_mut() else {
            self.shared.repaint.request_repaint();
            return Ok(());
        };
        if self.is_broken.get() {
            return Ok(());
        }
        let outcome: Option<Result<(), HandlerError>> = guarded(|| self.frame(&mut drawing));
        self.is_broken.set(outcome.is_none());
        outcome.unwrap_or(Ok(()))
    }

    fn resized(&self, size: WindowSize) -> Result<(), HandlerError> {
        self.shared.set_size(size);
        Ok(())
    }

    fn on_event(&self, event: Event) -> EventStatus {
        guarded(|| self.handle(event)).unwrap_or(EventStatus::Ignored)
    }

    fn on_timer(&self, _: &TimerHandle) {
        if self.shared.repaint.take_request() {
            self.window.request_redraw();
        }
    }
}

impl Drop for Handler {
    fn drop(&mut self) {
        *lock(&self.shared.size) = None;
        *lock(&self.shared.wanted_size) = None;
        self.shared.is_typing.store(false, Relaxed);
        guarded(|| lock(&self.shared.editor).close());
    }
}
