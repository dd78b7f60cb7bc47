//! Mends baseview 0.4.2 on each system.
//!
//! iplugview.h has the host handle the keyboard. baseview takes the focus at every click, and on
//! X11 and Windows it drops the keys that the window says it ignores. So the window listens to keys
//! and keeps the focus only while a field is being typed in. It catches Ctrl+Z apart from that, while
//! the pointer is over it.
//!
//! Tests: `window::keys_reach_the_host_unless_a_field_is_being_typed_in`,
//! `window::control_z_undoes_and_is_kept_from_the_host` and `window::shortcuts_follow_the_letter_and_none_closes`.

#[cfg_attr(target_os = "linux", path = "x11.rs")]
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
mod system;
#[cfg(target_os = "linux")]
mod x11_shortcuts;

use copypasta::{ClipboardContext, ClipboardProvider};
use egui::{Context, Event, Key, RawInput};
use egui_baseview::{Frame, KeyCapture};
use system::NativeWindow;

#[derive(Default)]
struct InputFilter {
    /// For the next frame.
    deferred: Vec<Event>,
}

fn pasted() -> Option<Event> {
    Some(Event::Paste(ClipboardContext::new().ok()?.get_contents().ok()?))
}

/// Internal of egui-baseview: it follows a key with Cut, Copy or the pasted text by the key's place on the
/// keyboard. This goes by its letter.
fn edit_by_letter(events: Vec<Event>) -> Vec<Event> {
    let mut edited: Vec<Event> = Vec::new();
    let mut events = events.into_iter().peekable();
    while let Some(event) = events.next() {
        let shortcut: Option<Key> = match event {
            Event::Key { key, pressed: true, modifiers, .. }
                if modifiers.command && !modifiers.alt =>
            {
                Some(key)
            }
            _ => None,
        };
        edited.push(event);
        if let Some(key) = shortcut.filter(|key| key.name().len() == 1) {
            events.next_if(|next| matches!(next, Event::Cut | Event::Copy | Event::Text(_)));
            edited.extend(match key {
                Key::X => Some(Event::Cut),
                Key::C => Some(Event::Copy),
                Key::V => pasted(),
                _ => None,
            });
        }
    }
    edited
}

impl egui::Plugin for InputFilter {
    fn debug_name(&self) -> &'static str {
        "InputFilter"
    }

    fn input_hook(&mut self, context: &Context, input: &mut RawInput) {
        let events: &mut Vec<Event> = &mut input.events;
        events.splice(..0, self.deferred.drain(..));
        // Losing the focus makes egui forget a held Shift, and the adapter does not send it again.
        events.retain(|event| *event != Event::WindowFocused(false));
        // egui takes a button to act where the frame's last movement ends, so a quick drag would
        // miss a small handle. What moves after a button waits for the next frame.
        let button = events.iter().position(|event| matches!(event, Event::PointerButton { .. }));
        let is_move = |index: &usize| -> bool { matches!(events[*index], Event::PointerMoved(_)) };
        if let Some(index) = button.and_then(|button| (button..events.len()).find(is_move)) {
            self.deferred = events.split_off(index);
            context.request_repaint();
        }
        *events = edit_by_letter(std::mem::take(events));
    }
}

/// Lives on the window's thread, from before the first frame until the window closes.
pub struct Workarounds {
    native: Option<NativeWindow>,
    is_typing: bool,
}

impl Workarounds {
    pub fn install(context: &Context, frame: &mut Frame) -> Self {
        context.add_plugin(InputFilter::default());
        let native: Option<NativeWindow> = NativeWindow::new(frame.baseview_window(), context);
        let workarounds: Self = Self { native, is_typing: false };
        workarounds.listen_to_keys(frame);
        workarounds
    }

    fn listen_to_keys(&self, frame: &mut Frame) {
        frame.set_key_capture(if self.is_typing {
            KeyCapture::CaptureAll
        } else {
            KeyCapture::IgnoreAll
        });
        self.native.iter().for_each(|native| native.listen_to_keys(self.is_typing));
    }

    /// Called after each frame.
    pub fn route_keys(&mut self, is_typing: bool, frame: &mut Frame) {
        if std::mem::replace(&mut self.is_typing, is_typing) != is_typing {
            self.listen_to_keys(frame);
            if is_typing {
                // Without the focus, typing still works while the pointer is over the window.
                let _ = frame.baseview_window().focus();
            }
        }
        if !is_typing && frame.baseview_window().has_focus() {
            self.native.iter().for_each(NativeWindow::return_focus);
        }
    }
}
