//! On macOS, baseview passes ignored keys up the responder chain, and nothing needs mending.

use egui_baseview::baseview::WindowContext;

pub struct NativeWindow;

impl NativeWindow {
    pub fn new(_: &WindowContext, _: &egui::Context) -> Option<Self> {
        Some(Self)
    }

    pub fn listen_to_keys(&self, _: bool) {}

    pub fn return_focus(&self) {}
}
