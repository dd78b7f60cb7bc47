//! On macOS, baseview passes ignored keys up the responder chain, so the keys need no mending.

use super::key_queue::KeyQueue;
use baseview::WindowContext;

/// Internal of baseview: it calls `displayLinkWithTarget:selector:`, without which it crashes the host.
pub fn check_support() -> anyhow::Result<()> {
    anyhow::ensure!(objc2::available!(macos = 14.0), "it needs macOS 14 or later");
    Ok(())
}

pub struct NativeWindow;

impl NativeWindow {
    pub fn new(_: &WindowContext, _: KeyQueue) -> Option<Self> {
        Some(Self)
    }

    pub fn listen_to_keys(&self, _: bool, _: bool) {}

    pub fn pass_space(&self, _: bool) {}

    pub fn return_focus(&self) {}
}
