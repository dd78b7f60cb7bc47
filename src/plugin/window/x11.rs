//! On X11, a key that a window has not selected goes to its parents, up to the one with the focus.
//!
//! Internal of baseview: what a client has selected can be changed only through its own connection, so
//! this borrows baseview's.

use super::{key_queue::KeyQueue, x11_shortcuts::Shortcuts};
use baseview::{PlatformHandle, WindowContext};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};
use x11_dl::xlib_xcb::Xlib_xcb;
use x11rb::CURRENT_TIME;
use x11rb::connection::Connection;
use x11rb::errors::ReplyError;
use x11rb::protocol::present::{self, ConnectionExt as _};
use x11rb::protocol::xkb::{self, ConnectionExt as _};
use x11rb::protocol::xproto::{
    Atom, AtomEnum, ChangeWindowAttributesAux, ConnectionExt as _, EventMask, InputFocus,
    KEY_PRESS_EVENT, KEY_RELEASE_EVENT, KeyPressEvent, Window,
};
use x11rb::xcb_ffi::XCBConnection;

/// Its key code, which baseview takes to be the same everywhere.
const SPACE_BAR: u8 = 65;

/// The window needs nothing that can be asked for beforehand.
pub fn check_support() -> anyhow::Result<()> {
    Ok(())
}

pub struct NativeWindow {
    x: XCBConnection,
    window: Window,
    shortcuts: Option<Shortcuts>,
    /// Keeps the connection open.
    _handle: PlatformHandle,
}

impl NativeWindow {
    pub fn new(window: &WindowContext, keys: KeyQueue) -> Option<Self> {
        let handle: PlatformHandle = window.platform_handle();
        let (RawDisplayHandle::Xlib(display), RawWindowHandle::Xlib(own)) =
            (window.display_handle().ok()?.as_raw(), window.window_handle().ok()?.as_raw())
        else {
            return None;
        };
        // SAFETY: the display stays open as long as `handle`, and is not closed from here.
        let x: XCBConnection = unsafe {
            let raw = (Xlib_xcb::open().ok()?.XGetXCBConnection)(display.display?.as_ptr().cast());
            XCBConnection::from_raw_xcb_connection(raw, false).ok()?
        };
        let window = own.window as Window;
        let shortcuts: Option<Shortcuts> = Shortcuts::new(window, keys).ok();
        let native = Self { x, window, shortcuts, _handle: handle };
        native.listen_to_frames();
        native.tell_repeats_apart();
        Some(native)
    }

    /// baseview draws when the Present extension answers its one open request for a frame, but
    /// selects those answers only once the window is mapped. An earlier one is lost, and the window
    /// stays blank for good. Without the extension baseview uses a timer, and this does nothing.
    ///
    /// Test: `window::a_window_that_is_shown_late_is_drawn`.
    fn listen_to_frames(&self) -> Option<()> {
        let id: u32 = self.x.generate_id().ok()?;
        let mask: present::EventMask = present::EventMask::COMPLETE_NOTIFY;
        self.x.present_select_input(id, self.window, mask).ok()?.check().ok()
    }

    /// Otherwise a key that is held comes up before each repeat, and would be plucked again.
    fn tell_repeats_apart(&self) -> Option<()> {
        let (flag, none) = (xkb::PerClientFlag::DETECTABLE_AUTO_REPEAT, xkb::BoolCtrl::default());
        self.x.xkb_use_extension(1, 0).ok()?.reply().ok()?;
        let keyboard = xkb::ID::USE_CORE_KBD.into();
        self.x
            .xkb_per_client_flags(keyboard, flag, flag, none, none, none)
            .ok()?
            .reply()
            .ok()
            .map(drop)
    }

    pub fn listen_to_keys(&self, listens: bool, is_typing: bool) {
        let select = || -> Result<(), ReplyError> {
            let mut mask: EventMask =
                self.x.get_window_attributes(self.window)?.reply()?.your_event_mask;
            let keys: EventMask = EventMask::KEY_PRESS | EventMask::KEY_RELEASE;
            mask = if listens { mask | keys } else { mask.remove(keys) };
            let change = ChangeWindowAttributesAux::new().event_mask(mask);
            self.x.change_window_attributes(self.window, &change)?.check()
        };
        // Here and below, a request fails only if the window is on its way out.
        let _ = select();
        if let Some(shortcuts) = &self.shortcuts {
            shortcuts.set_typing(is_typing);
        }
    }

    /// The host's top-level window: the one that a window manager has marked, or else the last
    /// before the root.
    fn top_level(&self) -> Result<Window, ReplyError> {
        let mark: Atom = self.x.intern_atom(false, b"WM_STATE")?.reply()?.atom;
        let mut window: Window = self.window;
        loop {
            let tree = self.x.query_tree(window)?.reply()?;
            let state = self.x.get_property(false, window, mark, AtomEnum::ANY, 0, 0)?.reply()?;
            if state.type_ != x11rb::NONE || tree.parent == tree.root {
                return Ok(window);
            }
            window = tree.parent;
        }
    }

    /// Hands a press of the space bar, or its end, to the host.
    pub fn pass_space(&self, is_down: bool) {
        let send = || -> Result<(), ReplyError> {
            let host: Window = self.top_level()?;
            let (response_type, mask) = if is_down {
                (KEY_PRESS_EVENT, EventMask::KEY_PRESS)
            } else {
                (KEY_RELEASE_EVENT, EventMask::KEY_RELEASE)
            };
            let root: Window = self.x.query_tree(host)?.reply()?.root;
            let key = KeyPressEvent {
                response_type,
                detail: SPACE_BAR,
                root,
                event: host,
                same_screen: true,
                ..KeyPressEvent::default()
            };
            self.x.send_event(false, host, mask, key)?.check()
        };
        let _ = send();
    }

    pub fn return_focus(&self) {
        let give = || -> Result<(), ReplyError> {
            if self.x.get_input_focus()?.reply()?.focus != self.window {
                return Ok(());
            }
            self.x.set_input_focus(InputFocus::PARENT, self.top_level()?, CURRENT_TIME)?.check()
        };
        let _ = give();
    }
}
