//! What the host answers when the plugin calls.

use crate::log::Log;
use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::note_name::{HostNoteName, HostNoteNameImpl};
use clack_extensions::params::{
    HostParams, HostParamsImplMainThread, HostParamsImplShared, ParamClearFlags, ParamRescanFlags,
};
use clack_extensions::state::{HostState, HostStateImpl};
use clack_extensions::thread_check::{HostThreadCheck, HostThreadCheckImpl};
use clack_extensions::timer::{HostTimer, HostTimerImpl, TimerId};
use clack_extensions::voice_info::{HostVoiceInfo, HostVoiceInfoImpl};
use clack_host::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub struct Requests {
    pub log: Arc<Log>,
    pub callback: AtomicBool,
}

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {
        self.log.record("request_restart");
    }

    fn request_process(&self) {
        self.log.record("request_process");
    }

    fn request_callback(&self) {
        self.callback.store(true, Relaxed);
    }
}

impl HostThreadCheckImpl for Requests {
    fn is_main_thread(&self) -> bool {
        self.log.is_main_thread()
    }

    fn is_audio_thread(&self) -> bool {
        self.log.is_audio_thread()
    }
}

impl HostParamsImplShared for Requests {
    fn request_flush(&self) {
        self.log.check("request_flush", !self.log.is_audio_thread());
    }
}

/// Takes the calls that belong on the main thread.
pub struct MainThread(pub Arc<Log>);

impl MainThreadHandler<'_> for MainThread {}

impl HostParamsImplMainThread for MainThread {
    fn rescan(&self, _: ParamRescanFlags) {
        self.0.record_on_main_thread("rescan");
    }

    fn clear(&self, _: ClapId, _: ParamClearFlags) {
        self.0.record_on_main_thread("clear");
    }
}

impl HostStateImpl for MainThread {
    fn mark_dirty(&self) {
        self.0.record_on_main_thread("dirty");
    }
}

impl HostVoiceInfoImpl for MainThread {
    fn changed(&self) {
        self.0.record_on_main_thread("voice_info_changed");
    }
}

/// There is one timer at most.
impl HostTimerImpl for MainThread {
    fn register_timer(&self, _: u32) -> Result<TimerId, HostError> {
        self.0.record_on_main_thread("register_timer");
        Ok(TimerId(0))
    }

    fn unregister_timer(&self, _: TimerId) -> Result<(), HostError> {
        self.0.record_on_main_thread("unregister_timer");
        Ok(())
    }
}

impl HostNoteNameImpl for MainThread {
    fn changed(&self) {
        self.0.record_on_main_thread("note_names_changed");
    }
}

impl HostGuiImpl for Requests {
    fn resize_hints_changed(&self) {}

    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        self.log.request_size([size.width, size.height]);
        Ok(())
    }

    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn closed(&self, _: bool) {}
}

impl HostHandlers for Requests {
    type Shared<'a> = Self;
    type MainThread<'a> = MainThread;
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Self) {
        builder.register::<HostGui>().register::<HostThreadCheck>().register::<HostNoteName>();
        builder.register::<HostParams>().register::<HostState>().register::<HostVoiceInfo>();
        builder.register::<HostTimer>();
    }
}
