//! On Windows, keys go to the window that has the focus.

use super::key_queue::KeyQueue;
use baseview::WindowContext;
use egui::{Key, Modifiers};
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use std::cell::RefCell;
use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, WPARAM};
use windows_sys::Win32::System::Threading::GetCurrentThreadId;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::{
    GetKeyState, SetFocus, VK_CONTROL, VK_MENU, VK_SHIFT, VK_SPACE, VK_Z,
};
use windows_sys::Win32::UI::WindowsAndMessaging::*;

thread_local! {
    /// The open windows.
    static WINDOWS: RefCell<Vec<(isize, KeyQueue)>> = const { RefCell::new(Vec::new()) };
}

/// The window and its hook.
pub struct NativeWindow(isize, isize);

/// The window needs nothing that can be asked for beforehand.
pub fn check_support() -> anyhow::Result<()> {
    Ok(())
}

/// The keys of the window under the pointer, if that is ours and `message` is Ctrl+Z, and true with Shift.
fn undo_key(message: &MSG) -> Option<(KeyQueue, bool)> {
    // SAFETY: these calls only read the state of the keys and the pointer.
    let is_down = |key: u16| -> bool { (unsafe { GetKeyState(key.into()) }) < 0 };
    let window = || -> HWND { unsafe { WindowFromPoint(message.pt) } };
    // With Alt it is AltGr+Z, which is a letter in Polish.
    let is_undo: bool = matches!(message.message, WM_KEYDOWN | WM_KEYUP)
        && message.wParam == WPARAM::from(VK_Z)
        && is_down(VK_CONTROL)
        && !is_down(VK_MENU);
    let window: isize = is_undo.then(window)? as isize;
    let (_, keys) = WINDOWS.with_borrow(|own| own.iter().find(|own| own.0 == window).cloned())?;
    Some((keys, is_down(VK_SHIFT)))
}

/// Takes Ctrl+Z out of the host's queue.
unsafe extern "system" fn catch_undo(code: i32, removal: WPARAM, message: LPARAM) -> LRESULT {
    if code == HC_ACTION as i32 && removal == PM_REMOVE as WPARAM {
        // SAFETY: with `HC_ACTION` the system passes a message that may be changed.
        let message: &mut MSG = unsafe { &mut *(message as *mut MSG) };
        if let Some((keys, shift)) = undo_key(message)
            && std::mem::replace(&mut message.message, WM_NULL) == WM_KEYDOWN
        {
            keys.tap(Key::Z, Modifiers { ctrl: true, shift, ..Modifiers::COMMAND });
        }
    }
    // SAFETY: the arguments are passed on as they came.
    unsafe { CallNextHookEx(std::ptr::null_mut(), code, removal, message) }
}

impl Drop for NativeWindow {
    fn drop(&mut self) {
        WINDOWS.with_borrow_mut(|own| own.retain(|(window, _)| *window != self.0));
        // SAFETY: the call checks the handle.
        unsafe { UnhookWindowsHookEx(self.1 as HHOOK) };
    }
}

impl NativeWindow {
    pub fn new(window: &WindowContext, keys: KeyQueue) -> Option<Self> {
        let RawWindowHandle::Win32(handle) = window.window_handle().ok()?.as_raw() else {
            return None;
        };
        WINDOWS.with_borrow_mut(|own| own.push((handle.hwnd.get(), keys)));
        // SAFETY: the hook is for this thread alone, and its library is never unloaded.
        let hook: HHOOK = unsafe {
            SetWindowsHookExW(
                WH_GETMESSAGE,
                Some(catch_undo),
                std::ptr::null_mut(),
                GetCurrentThreadId(),
            )
        };
        Some(Self(handle.hwnd.get(), hook as isize))
    }

    pub fn listen_to_keys(&self, _: bool, _: bool) {}

    /// Hands a press of the space bar, or its end, to the host.
    pub fn pass_space(&self, is_down: bool) {
        // One stroke of the key with the scan code 0x39. The two highest bits say that it has come up.
        let (message, details): (u32, u32) =
            if is_down { (WM_KEYDOWN, 0x0039_0001) } else { (WM_KEYUP, 0xC039_0001) };
        // SAFETY: both calls check the handles that they are given.
        unsafe {
            PostMessageW(GetParent(self.0 as HWND), message, VK_SPACE.into(), details as LPARAM)
        };
    }

    pub fn return_focus(&self) {
        // SAFETY: both calls check the handles that they are given.
        unsafe {
            let parent: HWND = GetParent(self.0 as HWND);
            if !parent.is_null() {
                SetFocus(parent);
            }
        }
    }
}
