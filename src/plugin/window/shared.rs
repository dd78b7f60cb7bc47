//! What the host's side of the window and the open window both know.

use super::key_queue::KeyQueue;
use crate::editor::{Editor, RepaintNotifier};
use crate::state::{HostParams, HostRequests, WINDOW_SIZE};
use atomic_float::AtomicF32;
use baseview::WindowSize;
use baseview::dpi::LogicalSize;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// On X11 a host may intercept its child's attempts to resize itself, as Ardour does. So the host
/// is asked from its main thread, and the window follows. Elsewhere baseview resizes, then asks.
pub const ASKS_HOST_FIRST: bool = cfg!(target_os = "linux");

pub struct Shared {
    pub editor: Mutex<Editor>,
    pub params: Arc<HostParams>,
    pub host: Arc<dyn HostRequests>,
    pub repaint: RepaintNotifier,
    pub keys: KeyQueue,
    /// A text field has the focus, or a menu is open.
    pub is_typing: AtomicBool,
    /// The space bar is the host's all the same.
    pub leaves_space: AtomicBool,
    /// Pixels to a point, as the system gives them, and as the host has, if it has.
    pub system_scale: AtomicF32,
    pub host_scale: Mutex<Option<f32>>,
    /// While a window is open.
    pub size: Mutex<Option<WindowSize>>,
    /// See `ASKS_HOST_FIRST`.
    pub wanted_size: Mutex<Option<LogicalSize<f32>>>,
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn logical(scale: f32) -> LogicalSize<f32> {
    LogicalSize::new((WINDOW_SIZE[0] * scale).round(), (WINDOW_SIZE[1] * scale).round())
}

/// The pixels to a point that count on the system called `os`.
///
/// A child window on Windows never hears of another monitor, so there the host knows better. On X11 its
/// scale counts only where the system has none. On macOS, hosts measure in points.
pub fn scale_in_force(os: &str, system: f32, host: Option<f32>) -> f32 {
    host.filter(|_| os == "windows" || (os != "macos" && system == 1.0)).unwrap_or(system)
}

impl Shared {
    /// What the host's scale adds to the player's. baseview is not told of it, since it would size the
    /// next window without it.
    pub fn magnification(&self) -> f32 {
        let system: f32 = self.system_scale.load(Relaxed);
        scale_in_force(std::env::consts::OS, system, *lock(&self.host_scale)) / system
    }

    pub fn zoom(&self) -> f32 {
        self.params.window_scale() * self.magnification()
    }

    pub fn set_size(&self, size: WindowSize) {
        self.system_scale.store(size.scale_factor as f32, Relaxed);
        *lock(&self.size) = Some(size);
        self.repaint.request_repaint();
    }
}

#[test]
fn only_on_windows_does_a_hosts_scale_replace_the_systems() {
    let scales =
        |system, host| ["windows", "linux", "macos"].map(|os| scale_in_force(os, system, host));
    assert_eq!(scales(1.5, Some(1.0)), [1.0, 1.5, 1.5]);
    assert_eq!(scales(1.0, Some(2.0)), [2.0, 2.0, 1.0]);
    assert_eq!(scales(2.0, None), [2.0; 3]);
}
