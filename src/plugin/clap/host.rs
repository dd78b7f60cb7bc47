//! Our own calls into a CLAP host. `docs/host-interface.md` lists them with the framework's.

use crate::state::{HostParams, HostRequests};
use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui};
use clap_sys::ext::note_name::{CLAP_EXT_NOTE_NAME, clap_host_note_name};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, CLAP_PARAM_RESCAN_VALUES, clap_host_params};
use clap_sys::ext::preset_load::*;
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::ext::timer_support::{CLAP_EXT_TIMER_SUPPORT, clap_host_timer_support};
use clap_sys::ext::voice_info::{CLAP_EXT_VOICE_INFO, clap_host_voice_info};
use clap_sys::host::clap_host;
use clap_sys::id::{CLAP_INVALID_ID, clap_id};
use std::ffi::{CStr, CString, c_char};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

const TIMER_MS: u32 = 30;

type Call = Option<unsafe extern "C" fn(*const clap_host)>;

struct Extensions {
    mark_dirty: Call,
    voice_info_changed: Call,
    note_names_changed: Call,
    params: Option<clap_host_params>,
    presets: Option<clap_host_preset_load>,
    timers: Option<clap_host_timer_support>,
    has_gui: bool,
}

pub struct Host {
    host: &'static clap_host,
    extensions: OnceLock<Extensions>,
    /// The id of the timer that runs, or `CLAP_INVALID_ID`.
    timer: AtomicU32,
}

impl Host {
    /// # Safety
    /// `host` must outlive the result.
    pub unsafe fn new(host: *const clap_host) -> Self {
        Self { host: unsafe { &*host }, extensions: OnceLock::new(), timer: CLAP_INVALID_ID.into() }
    }

    /// # Safety
    /// `T` must be the table that `id` names.
    unsafe fn extension<T: Copy>(&self, id: &CStr) -> Option<T> {
        unsafe { self.host.get_extension?(self.host, id.as_ptr()).cast::<T>().as_ref().copied() }
    }

    /// Not before the plugin's `init`.
    pub fn find_extensions(&self) {
        // SAFETY: each id comes with its own table.
        self.extensions.get_or_init(|| unsafe {
            Extensions {
                params: self.extension(CLAP_EXT_PARAMS),
                presets: (self.extension(CLAP_EXT_PRESET_LOAD))
                    .or_else(|| self.extension(CLAP_EXT_PRESET_LOAD_COMPAT)),
                mark_dirty: (self.extension::<clap_host_state>(CLAP_EXT_STATE))
                    .and_then(|state| state.mark_dirty),
                voice_info_changed: (self.extension::<clap_host_voice_info>(CLAP_EXT_VOICE_INFO))
                    .and_then(|info| info.changed),
                note_names_changed: (self.extension::<clap_host_note_name>(CLAP_EXT_NOTE_NAME))
                    .and_then(|names| names.changed),
                timers: self.extension(CLAP_EXT_TIMER_SUPPORT),
                has_gui: self.extension::<clap_host_gui>(CLAP_EXT_GUI).is_some(),
            }
        });
    }

    fn call(&self, call: Call) {
        if let Some(call) = call {
            // SAFETY: here and below, the function is the host's own, and the host is alive.
            unsafe { call(self.host) };
        }
    }

    pub fn has_gui(&self) -> bool {
        self.extensions.get().is_some_and(|found| found.has_gui)
    }

    /// For the main thread.
    pub fn mark_dirty(&self) {
        self.call(self.extensions.get().and_then(|found| found.mark_dirty));
    }

    /// For the main thread.
    pub fn voice_info_changed(&self) {
        self.call(self.extensions.get().and_then(|found| found.voice_info_changed));
    }

    /// For the main thread.
    pub fn note_names_changed(&self) {
        self.call(self.extensions.get().and_then(|found| found.note_names_changed));
    }

    /// For the main thread.
    pub fn rescan_values(&self) {
        if let Some(rescan) = self.extensions.get().and_then(|found| found.params?.rescan) {
            unsafe { rescan(self.host, CLAP_PARAM_RESCAN_VALUES) };
        }
    }

    /// For the main thread.
    pub fn start_timer(&self) {
        self.stop_timer();
        let register = self.extensions.get().and_then(|found| found.timers?.register_timer);
        let mut id: clap_id = CLAP_INVALID_ID;
        if register.is_some_and(|register| unsafe { register(self.host, TIMER_MS, &raw mut id) }) {
            self.timer.store(id, Relaxed);
        }
    }

    /// For the main thread.
    pub fn stop_timer(&self) {
        let id: clap_id = self.timer.swap(CLAP_INVALID_ID, Relaxed);
        let unregister = self.extensions.get().and_then(|found| found.timers?.unregister_timer);
        if let Some(unregister) = unregister.filter(|_| id != CLAP_INVALID_ID) {
            unsafe { unregister(self.host, id) };
        }
    }

    /// Says that a preset has been loaded, or why not. For the main thread.
    ///
    /// # Safety
    /// The location and the key must be those that the host has just passed.
    pub unsafe fn report_preset(
        &self,
        kind: u32,
        [location, key]: [*const c_char; 2],
        error: Option<&CString>,
    ) {
        let Some(Extensions { presets, .. }) = self.extensions.get() else { return };
        unsafe {
            if let Some(error) = error {
                if let Some(tell) = presets.and_then(|presets| presets.on_error) {
                    tell(self.host, kind, location, key, 0, error.as_ptr());
                }
                return;
            }
            self.rescan_values();
            if let Some(loaded) = presets.and_then(|presets| presets.loaded) {
                loaded(self.host, kind, location, key);
            }
        }
    }
}

impl HostRequests for Host {
    fn collect_edits(&self, _: &HostParams) {
        let request_flush: Call =
            self.extensions.get().and_then(|found| found.params?.request_flush);
        self.call(request_flush.or(self.host.request_process));
        self.request_main_thread();
    }

    fn request_main_thread(&self) {
        self.call(self.host.request_callback);
    }

    fn wake(&self) {
        self.call(self.host.request_process);
    }
}
