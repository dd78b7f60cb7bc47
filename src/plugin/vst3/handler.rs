//! Hands the window's edits to a VST3 host.
//!
//! ivsteditcontroller.h: every call of `IComponentHandler` belongs on the host's UI thread. The
//! framework makes them from the window's thread, which on X11 is another one.
//!
//! Test: `window::edits_reach_the_host_as_gestures_on_the_right_thread`.

use crate::state::{Edit, HostParams, HostRequests};
use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use std::sync::{Mutex, MutexGuard, PoisonError};

#[derive(Default)]
pub struct Handler(Mutex<Option<ComPtr<IComponentHandler>>>);

impl Handler {
    fn lock(&self) -> MutexGuard<'_, Option<ComPtr<IComponentHandler>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn connect(&self, host: Option<ComPtr<IComponentHandler>>) {
        *self.lock() = host;
    }

    /// For the host's UI thread alone.
    pub fn deliver(&self, params: &HostParams) {
        // The host may call back, so no lock is held.
        let Some(host) = self.lock().clone() else { return };
        // SAFETY: the host's handler lives as long as our reference to it.
        params.edits.drain(|param, edit| unsafe {
            let id: ParamID = params.host_id(param);
            match edit {
                Edit::Begin => host.beginEdit(id),
                Edit::Move(position) => host.performEdit(id, f64::from(position)),
                Edit::End => host.endEdit(id),
            };
        });
        if params.edits.take_dirty()
            && let Some(host) = host.cast::<IComponentHandler2>()
        {
            unsafe { host.setDirty(1) };
        }
    }
}

impl HostRequests for Handler {
    /// On Windows and macOS the window runs on the host's UI thread. On X11 the view's timer
    /// delivers instead.
    fn collect_edits(&self, params: &HostParams) {
        if cfg!(any(windows, target_os = "macos")) {
            self.deliver(params);
        }
    }
}
