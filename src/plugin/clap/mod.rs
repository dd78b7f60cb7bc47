//! A CLAP instance: the framework's, with some of its calls replaced.

mod entry;
mod extensions;
#[cfg(feature = "editor")]
mod gui;
mod host;
mod note_ends;
mod note_names;
mod presets;
mod process;
mod state;

use crate::engine::{Param, PlayMode};
use crate::plugin::Catgut;
use crate::state::HostRequests;
use clap_sys::host::clap_host;
use clap_sys::plugin::clap_plugin;
use host::Host;
use nice_plug::wrapper::clap::Wrapper;
use note_ends::NoteEnds;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use try_lock::TryLock;

/// The host's `clap_plugin` pointer is a pointer to this. Its `plugin_data` is the framework's, so
/// the framework's functions take that pointer too.
#[repr(C)]
struct Instance {
    plugin: clap_plugin,
    framework: clap_plugin,
    catgut: Catgut,
    host: Arc<Host>,
    note_ends: TryLock<NoteEnds>,
    /// What the host knows as the voice count, or 0 until it has asked.
    reported_voices: AtomicU32,
    /// The version of the note names that it knows, or 0 likewise.
    reported_names: AtomicU32,
}

impl Instance {
    /// # Safety
    /// `host` must be valid until the plugin's `destroy`.
    unsafe fn create(host: *const clap_host) -> *const clap_plugin {
        let requests: Arc<Host> = Arc::new(unsafe { Host::new(host) });
        let catgut = Catgut::new(requests.clone());
        // Internal of nice-plug: `Wrapper` has a public `clap_plugin`, whose `destroy` takes this `Arc` back.
        let wrapper: *const Wrapper<Catgut> =
            Arc::into_raw(catgut.wrap(|| unsafe { Wrapper::new(host) }));
        let framework: clap_plugin = *unsafe { &*wrapper }.clap_plugin.borrow();
        let plugin = clap_plugin {
            init: Some(init),
            destroy: Some(destroy),
            deactivate: Some(deactivate),
            start_processing: Some(start_processing),
            process: Some(process::process),
            get_extension: Some(extensions::get),
            on_main_thread: Some(on_main_thread),
            ..framework
        };
        let instance = Self {
            plugin,
            framework,
            catgut,
            host: requests,
            note_ends: TryLock::new(NoteEnds::new()),
            reported_voices: 0.into(),
            reported_names: 0.into(),
        };
        Box::into_raw(Box::new(instance)).cast()
    }

    /// # Safety
    /// `plugin` must come from `create`, and not have been destroyed.
    unsafe fn of<'a>(plugin: *const clap_plugin) -> &'a Self {
        unsafe { &*plugin.cast() }
    }

    fn voice_count(&self) -> u32 {
        let is_poly: bool =
            self.catgut.params.value(Param::PlayMode) == PlayMode::Poly as u8 as f32;
        if is_poly { self.catgut.params.value(Param::Voices) as u32 } else { 1 }
    }

    fn is_voice_count_stale(&self) -> bool {
        let reported: u32 = self.reported_voices.load(Relaxed);
        reported != 0 && reported != self.voice_count()
    }

    fn are_note_names_stale(&self) -> bool {
        let reported: u32 = self.reported_names.load(Relaxed);
        reported != 0 && reported != note_names::version(&self.catgut.params)
    }

    /// For the main thread.
    fn inform_host(&self) {
        if self.is_voice_count_stale() {
            self.reported_voices.store(self.voice_count(), Relaxed);
            self.host.voice_info_changed();
        }
        if self.are_note_names_stale() {
            self.reported_names.store(note_names::version(&self.catgut.params), Relaxed);
            self.host.note_names_changed();
        }
        if self.catgut.params.edits.take_dirty() {
            self.host.mark_dirty();
        }
    }

    /// For any thread, after parameters may have changed.
    fn keep_host_informed(&self) {
        if self.is_voice_count_stale() || self.are_note_names_stale() {
            self.host.request_main_thread();
        }
    }
}

// SAFETY: in all that follow, the host passes a live plugin, on the thread that plugin.h names.

unsafe extern "C" fn init(plugin: *const clap_plugin) -> bool {
    let instance: &Instance = unsafe { Instance::of(plugin) };
    instance.host.find_extensions();
    instance.framework.init.is_some_and(|init| unsafe { init(plugin) })
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    let instance: Box<Instance> = unsafe { Box::from_raw(plugin.cast_mut().cast()) };
    instance.host.stop_timer();
    if let Some(destroy) = instance.framework.destroy {
        unsafe { destroy(&raw const instance.framework) };
    }
}

unsafe extern "C" fn deactivate(plugin: *const clap_plugin) {
    let instance: &Instance = unsafe { Instance::of(plugin) };
    // The host forgets its notes here.
    if let Some(mut note_ends) = instance.note_ends.try_lock() {
        note_ends.clear();
    }
    if let Some(deactivate) = instance.framework.deactivate {
        unsafe { deactivate(plugin) };
    }
}

/// plugin.h: `stop_processing` comes "before sending the plugin to sleep", and only `reset` clears
/// the processing state. The framework resets here.
///
/// Test: `clap::sleep_keeps_the_pedal_the_volume_and_the_bend`.
extern "C" fn start_processing(_: *const clap_plugin) -> bool {
    true
}

unsafe extern "C" fn on_main_thread(plugin: *const clap_plugin) {
    let instance: &Instance = unsafe { Instance::of(plugin) };
    instance.inform_host();
    if let Some(on_main_thread) = instance.framework.on_main_thread {
        unsafe { on_main_thread(plugin) };
    }
}
