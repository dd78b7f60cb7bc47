//! The editor in a native window: opening, closing and size.

mod canvas;
mod handler;
mod input;
mod key_queue;
mod shared;
#[cfg_attr(target_os = "linux", path = "x11.rs")]
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
mod system;
#[cfg(target_os = "linux")]
mod x11_shortcuts;

pub use shared::ASKS_HOST_FIRST;
pub use system::check_support;

use crate::editor::{Editor, GuiEnd, RepaintNotifier};
use crate::state::{HostParams, HostRequests, WINDOW_SCALES, WINDOW_SIZE};
use anyhow::{Context, Result, anyhow, ensure};
use atomic_float::AtomicF32;
use baseview::{HandlerError, WindowContext, WindowSettings, gl::GlConfig, host::Host};
use egui::{Key, Modifiers, Vec2, vec2};
use handler::{Handler, guarded};
use key_queue::KeyQueue;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{ParentWindowHandle, ResizeHint};
use shared::{Shared, lock, logical, scale_in_force};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

/// A size that the host has offered, and the one that it was given in its place.
#[derive(Clone, Copy)]
struct Offer {
    size: NativeSize<u32>,
    answer: NativeSize<u32>,
}

/// It lasts as long as the plugin, open or closed.
#[derive(Clone)]
pub struct Window {
    shared: Arc<Shared>,
    last_offer: Arc<Mutex<Option<Offer>>>,
}

impl Window {
    pub fn new(params: Arc<HostParams>, link: GuiEnd, host: Arc<dyn HostRequests>) -> Self {
        let repaint: RepaintNotifier = link.repaint();
        let listener: RepaintNotifier = repaint.clone();
        params.listen(move || listener.request_repaint());
        let (is_typing, leaves_space, host_scale, size, wanted_size, last_offer) =
            Default::default();
        let shared = Shared {
            editor: Mutex::new(Editor::new(params.clone(), link, host.clone())),
            keys: KeyQueue::new(repaint.clone()),
            system_scale: AtomicF32::new(1.0),
            host,
            params,
            repaint,
            is_typing,
            leaves_space,
            host_scale,
            size,
            wanted_size,
        };
        Self { shared: Arc::new(shared), last_offer }
    }

    #[cfg(feature = "standalone")]
    pub fn serve_app(&self, link: Arc<crate::state::app::AppLink>) {
        lock(&self.shared.editor).serve_app(link);
    }

    #[cfg(feature = "standalone")]
    pub fn repaint(&self) {
        self.shared.repaint.request_repaint();
    }

    /// The window is hidden at first. In a host, it waits for a parent if it has none.
    pub fn open(
        &self,
        parent: Option<ParentWindowHandle>,
        host: Option<Host>,
    ) -> Result<baseview::Window> {
        check_support()?;
        let shared: Arc<Shared> = self.shared.clone();
        let zoom: f32 = shared.zoom();
        let settings: WindowSettings = WindowSettings::new()
            .with_title("Catgut")
            .with_size(logical(zoom))
            .with_parent(parent.as_ref())
            .with_wait_for_parent(parent.is_none() && shared.host.owns_frame())
            .with_gl_config(GlConfig::default());
        let build = move |window: WindowContext| -> Result<Handler, HandlerError> {
            let failure = || Err(HandlerError::from_boxed("it has failed".into()));
            guarded(|| Handler::new(window, shared)).unwrap_or_else(failure)
        };
        let window: baseview::Window =
            guarded(|| baseview::Window::create_with_host(settings, build, host))
                .context("it has failed")?
                .map_err(|error| anyhow!("{error}"))?;
        // The system's own scale is known only now.
        if self.shared.zoom() != zoom {
            window.resize(logical(self.shared.zoom())).map_err(|error| anyhow!("{error}"))?;
        }
        Ok(window)
    }

    /// Ends what the player was doing. Closing the window does that too, but on the window's thread.
    pub fn close_editor(&self) {
        guarded(|| lock(&self.shared.editor).close());
    }

    /// Takes a key from a host that has kept it from the native window. False unless a field is being typed in.
    pub fn offer_key(&self, key: Key, modifiers: Modifiers, is_down: bool) -> bool {
        let is_typing: bool = self.shared.is_typing.load(Relaxed)
            && !(key == Key::Space && self.shared.leaves_space.load(Relaxed));
        if is_typing && is_down {
            self.shared.keys.tap(key, modifiers);
        }
        is_typing
    }

    pub fn size(&self) -> NativeSize<u32> {
        match *lock(&self.shared.size) {
            Some(size) => NativeSize::from_size(size.into(), size.scale_factor),
            None => NativeSize::from_size(
                logical(self.shared.zoom()).into(),
                self.shared.system_scale.load(Relaxed).into(),
            ),
        }
    }

    /// The size that the host should now be asked for, if there is one.
    pub fn take_wanted_size(&self) -> Option<NativeSize<u32>> {
        let size: LogicalSize<f32> = lock(&self.shared.wanted_size).take()?;
        Some(NativeSize::from_size(size.into(), self.shared.system_scale.load(Relaxed).into()))
    }

    /// Takes a host's pixels to a point, and resizes `window` to suit. Returns false if another scale counts.
    pub fn set_host_scale(&self, scale: f32, window: Option<&baseview::Window>) -> Result<bool> {
        ensure!((0.25..=8.0).contains(&scale), "{scale} is no usable scale");
        let shared: &Shared = &self.shared;
        let (player_scale, before): (f32, f32) =
            (shared.params.window_scale(), shared.magnification());
        *lock(&shared.host_scale) = Some(scale);
        if let Some(window) = window.filter(|_| shared.magnification() != before) {
            window
                .resize(logical(player_scale * shared.magnification()))
                .map_err(|error| anyhow!("{error}"))?;
        }
        Ok(scale_in_force(std::env::consts::OS, shared.system_scale.load(Relaxed), Some(scale))
            == scale)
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
        let last: Option<Offer> = lock(&self.last_offer).filter(|last| last.answer == current);
        if last.is_some_and(|last| last.size == offered) {
            return current;
        }
        // On macOS a native size is in points.
        let system_scale: f32 =
            if cfg!(target_os = "macos") { 1.0 } else { self.shared.system_scale.load(Relaxed) };
        let full: Vec2 = Vec2::from(WINDOW_SIZE) * system_scale * self.shared.magnification();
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
        *lock(&self.last_offer) = Some(Offer { size: offered, answer });
        answer
    }
}
