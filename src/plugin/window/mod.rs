//! The editor in a native window: opening, closing and size.

use super::workarounds::Workarounds;
use crate::editor::{Editor, GuiEnd};
use crate::state::{HostParams, HostRequests, WINDOW_SCALES, WINDOW_SIZE};
use anyhow::{Result, anyhow, ensure};
use atomic_float::AtomicF32;
use egui::{Context, Ui, Vec2, ViewportCommand, vec2};
use egui_baseview::baseview::{self, HandlerError, WindowSize, host::Host};
use egui_baseview::{App, EguiWindow, EguiWindowSettings, Frame, RepaintNotifier};
use nice_plug::editor::dpi::{LogicalSize, NativeSize, PhysicalSize};
use nice_plug::editor::{ParentWindowHandle, ResizeHint};
use rfd::FileDialog;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const FRAME_TIME: Duration = Duration::from_millis(20);
/// On X11 a host may intercept its child's attempts to resize itself, as Ardour does. So the host
/// is asked from its main thread, and the window follows. Elsewhere baseview resizes, then asks.
pub const ASKS_HOST_FIRST: bool = cfg!(target_os = "linux");

/// A size that the host has offered, and the one that it was given in its place.
#[derive(Clone, Copy)]
struct Offer {
    size: NativeSize<u32>,
    answer: NativeSize<u32>,
}

struct Shared {
    editor: Mutex<Editor>,
    params: Arc<HostParams>,
    host: Arc<dyn HostRequests>,
    repaint: RepaintNotifier,
    /// Pixels to a point, as the system and the host give them.
    system_scale: AtomicF32,
    host_scale: AtomicF32,
    /// While a window is open.
    size: Mutex<Option<PhysicalSize<u32>>>,
    /// See `ASKS_HOST_FIRST`.
    wanted_size: Mutex<Option<LogicalSize<f32>>>,
    last_offer: Mutex<Option<Offer>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn logical(scale: f32) -> LogicalSize<f32> {
    LogicalSize::new((WINDOW_SIZE[0] * scale).round(), (WINDOW_SIZE[1] * scale).round())
}

impl Shared {
    /// What the host's scale adds to the player's. It counts only where the system has none, and
    /// never on macOS, where hosts measure in points. baseview is not told of it, since it would
    /// size the next window without it.
    fn magnification(&self) -> f32 {
        let counts: bool = self.system_scale.load(Relaxed) == 1.0 && !cfg!(target_os = "macos");
        if counts { self.host_scale.load(Relaxed) } else { 1.0 }
    }

    fn zoom(&self) -> f32 {
        self.params.window_scale() * self.magnification()
    }
}

/// It lasts as long as the plugin, open or closed.
#[derive(Clone)]
pub struct Window(Arc<Shared>);

impl Window {
    pub fn new(params: Arc<HostParams>, link: GuiEnd, host: Arc<dyn HostRequests>) -> Self {
        let repaint: RepaintNotifier = link.repaint();
        let listener: RepaintNotifier = repaint.clone();
        params.listen(move || listener.request_repaint());
        Self(Arc::new(Shared {
            editor: Mutex::new(Editor::new(params.clone(), link, host.clone())),
            host,
            params,
            repaint,
            system_scale: AtomicF32::new(1.0),
            host_scale: AtomicF32::new(1.0),
            size: Mutex::new(None),
            wanted_size: Mutex::new(None),
            last_offer: Mutex::new(None),
        }))
    }

    /// The window is hidden at first. In a host, it waits for a parent if it has none.
    pub fn open(
        &self,
        parent: Option<ParentWindowHandle>,
        host: Option<Host>,
    ) -> Result<baseview::Window> {
        let shared: &Arc<Shared> = &self.0;
        let zoom: f32 = shared.zoom();
        let settings: EguiWindowSettings = EguiWindowSettings::new()
            .with_title("Catgut")
            .with_size(logical(1.0))
            .with_zoom_factor(zoom)
            .with_parent(parent.as_ref())
            .with_wait_for_parent(parent.is_none() && shared.host.owns_frame())
            .with_repaint_notifier(shared.repaint.clone())
            .with_repaint_poll_interval(FRAME_TIME);
        let scale: f32 = shared.params.window_scale();
        let app: OpenWindow = OpenWindow {
            shared: shared.clone(),
            workarounds: None,
            scale: Some(scale),
            zoom,
            size: None,
        };
        let window: baseview::Window = EguiWindow::create_with_host(settings, app, host)
            .map_err(|error| anyhow!("{error}"))?;
        // The system turns out to have a scale of its own, so the host's does not count.
        if shared.magnification() * scale != zoom {
            let size: LogicalSize<f32> = logical(shared.magnification() * scale);
            window.resize(size).map_err(|error| anyhow!("{error}"))?;
        }
        Ok(window)
    }

    /// Ends what the player was doing. Closing the window does that too, but on the window's thread.
    pub fn close_editor(&self) {
        lock(&self.0.editor).close();
    }

    pub fn size(&self) -> NativeSize<u32> {
        let size = lock(&self.0.size).map_or(logical(self.0.zoom()).into(), Into::into);
        NativeSize::from_size(size, self.0.system_scale.load(Relaxed).into())
    }

    /// The size that the host should now be asked for, if there is one.
    pub fn take_wanted_size(&self) -> Option<NativeSize<u32>> {
        let size: LogicalSize<f32> = lock(&self.0.wanted_size).take()?;
        Some(NativeSize::from_size(size.into(), self.0.system_scale.load(Relaxed).into()))
    }

    /// Takes a host's pixels to a point, and resizes `window` to suit.
    pub fn set_host_scale(&self, scale: f32, window: Option<&baseview::Window>) -> Result<()> {
        ensure!((0.25..=8.0).contains(&scale), "{scale} is no usable scale");
        let player_scale: f32 = self.0.params.window_scale();
        let before: f32 = self.0.magnification();
        self.0.host_scale.store(scale, Relaxed);
        if let Some(window) = window.filter(|_| self.0.magnification() != before) {
            let size: LogicalSize<f32> = logical(player_scale * self.0.magnification());
            window.resize(size).map_err(|error| anyhow!("{error}"))?;
        }
        Ok(())
    }

    pub fn limits(&self) -> ResizeHint {
        let hint: ResizeHint = ResizeHint::resizable()
            .with_aspect_ratio(WINDOW_SIZE[0] as u32, WINDOW_SIZE[1] as u32)
            .with_min_max_logical_size(
                Some(logical(*WINDOW_SCALES.start())),
                Some(logical(*WINDOW_SCALES.end())),
            );
        ResizeHint { preserve_aspect_ratio: true, ..hint }
    }

    /// The largest size that the window can fill within the one offered. But while one side alone is
    /// being dragged, the other follows it, outwards too.
    pub fn constrain(&self, offered: NativeSize<u32>) -> NativeSize<u32> {
        let current: NativeSize<u32> = self.size();
        // A host may go on offering the length that the other side had when the drag began.
        let last: Option<Offer> = lock(&self.0.last_offer).filter(|last| last.answer == current);
        if last.is_some_and(|last| last.size == offered) {
            return current;
        }
        // On macOS a native size is in points.
        let system_scale: f32 =
            if cfg!(target_os = "macos") { 1.0 } else { self.0.system_scale.load(Relaxed) };
        let full: Vec2 = Vec2::from(WINDOW_SIZE) * system_scale * self.0.magnification();
        let scales: Vec2 = vec2(offered.width as f32, offered.height as f32) / full;
        let dragged = |old: NativeSize<u32>| -> Option<f32> {
            match (old.width == offered.width, old.height == offered.height) {
                (false, true) => Some(scales.x),
                (true, false) => Some(scales.y),
                _ => None,
            }
        };
        let mut known = last.map(|last| last.size).into_iter().chain([current]);
        let scale: f32 = known.find_map(dragged).unwrap_or(scales.min_elem());
        let size: Vec2 = (full * scale.clamp(*WINDOW_SCALES.start(), *WINDOW_SCALES.end())).round();
        let answer: NativeSize<u32> = NativeSize::new(size.x as u32, size.y as u32);
        *lock(&self.0.last_offer) = Some(Offer { size: offered, answer });
        answer
    }
}

struct OpenWindow {
    shared: Arc<Shared>,
    workarounds: Option<Workarounds>,
    /// The stored scale that the window last followed or set. None while it has yet to.
    scale: Option<f32>,
    /// The zoom of the last frame.
    zoom: f32,
    /// In points without zoom.
    size: Option<Vec2>,
}

impl OpenWindow {
    /// Makes the window follow the stored scale, and the stored scale and zoom follow the window.
    fn fit(&mut self, context: &Context, window: WindowSize) {
        self.shared.system_scale.store(window.scale_factor as f32, Relaxed);
        let params: &HostParams = &self.shared.params;
        let size: Vec2 = vec2(window.logical.width as f32, window.logical.height as f32);
        let zoom: f32 = context.zoom_factor();
        let stored: f32 = params.window_scale();
        // The adapter resizes the window when the zoom changes, unless it is given a size.
        let mut own_size: Option<Vec2> = (zoom != self.zoom).then_some(size);
        if Some(stored) != self.scale {
            let wanted: LogicalSize<f32> = logical(self.shared.zoom());
            if ASKS_HOST_FIRST && self.shared.host.owns_frame() {
                *lock(&self.shared.wanted_size) = Some(wanted);
                self.shared.host.request_main_thread();
            } else {
                own_size = Some(vec2(wanted.width, wanted.height));
            }
            self.scale = Some(stored);
            // The next frame stores the scale that it finds, in case the host refuses.
            self.size = None;
            context.request_repaint();
        } else if self.size.replace(size) != Some(size) {
            let fitting: f32 = (size / Vec2::from(WINDOW_SIZE)).min_elem().max(0.25);
            if (fitting - zoom).abs() > 2e-3 {
                context.set_zoom_factor(fitting);
            }
            let scale: f32 = fitting / self.shared.magnification();
            if (scale - stored).abs() > 2e-3 {
                params.set_window_scale(scale);
                self.scale = Some(params.window_scale());
            }
        }
        if let Some(size) = own_size {
            context.send_viewport_cmd(ViewportCommand::InnerSize(size / zoom));
        }
        self.zoom = zoom;
    }
}

impl App for OpenWindow {
    fn build(&mut self, context: Context, frame: &mut Frame) -> Result<(), HandlerError> {
        let size: WindowSize = frame.baseview_window().size();
        self.shared.system_scale.store(size.scale_factor as f32, Relaxed);
        self.resized(size);
        // On Windows a CLAP's window is made once it has a parent, and forgets any size since `open`.
        let is_misfit: bool =
            (size.logical.width as f32 - logical(self.shared.zoom()).width).abs() > 1.0;
        self.scale.take_if(|_| cfg!(windows) && is_misfit);
        self.workarounds = Some(Workarounds::install(&context, frame));
        let dialog: FileDialog = FileDialog::new().set_parent(frame.baseview_window());
        lock(&self.shared.editor).open(&context, Some(dialog));
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        lock(&self.shared.editor).show(ui, self.zoom / self.shared.magnification());
        self.fit(ui.ctx(), frame.baseview_window().size());
        if let Some(workarounds) = &mut self.workarounds {
            workarounds.route_keys(ui.ctx().text_edit_focused(), frame);
        }
    }

    fn resized(&mut self, size: WindowSize) {
        *lock(&self.shared.size) = Some(size.physical);
        self.shared.repaint.request_repaint();
    }
}

impl Drop for OpenWindow {
    fn drop(&mut self) {
        *lock(&self.shared.size) = None;
        *lock(&self.shared.wanted_size) = None;
        lock(&self.shared.editor).close();
    }
}
