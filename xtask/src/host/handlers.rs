//! What the host answers when the plugin calls.

use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::thread_check::{HostThreadCheck, HostThreadCheckImpl};
use clack_host::prelude::*;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, ThreadId};

pub struct Requests {
    thread: ThreadId,
    /// The host's one thread passes for the audio thread while this is set.
    pub processing: AtomicBool,
    pub callback: AtomicBool,
    pub size: Mutex<Option<GuiSize>>,
}

impl Requests {
    pub fn new() -> Self {
        Self {
            thread: thread::current().id(),
            processing: false.into(),
            callback: false.into(),
            size: None.into(),
        }
    }
}

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {}

    fn request_process(&self) {}

    fn request_callback(&self) {
        self.callback.store(true, Relaxed);
    }
}

impl HostThreadCheckImpl for Requests {
    fn is_main_thread(&self) -> bool {
        !self.processing.load(Relaxed) && thread::current().id() == self.thread
    }

    fn is_audio_thread(&self) -> bool {
        self.processing.load(Relaxed)
    }
}

impl HostGuiImpl for Requests {
    fn resize_hints_changed(&self) {}

    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        *self.size.lock().map_err(|_| HostError::Message("the host has failed"))? = Some(size);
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
    type MainThread<'a> = ();
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Self) {
        builder.register::<HostGui>().register::<HostThreadCheck>();
    }
}
