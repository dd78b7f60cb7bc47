//! On Windows, keys go to the window that has the focus.

use egui_baseview::baseview::WindowContext;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use std::cell::RefCell;
use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, POINT, WPARAM};
use windows_sys::Win32::System::Threading::GetCurrentThreadId;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::{GetKeyState, SetFocus, VK_CONTROL, VK_Z};
use windows_sys::Win32::UI::WindowsAndMessaging::*;

thread_local! {
    /// The open windows.
    static WINDOWS: RefCell<Vec<isize>> = const { RefCell::new(Vec::new()) };
}

/// The window and its hook.
pub struct NativeWindow(isize, isize);

/// Takes Ctrl+Z out of the host's queue, and sends it to the window under the pointer if that is ours.
unsafe extern "system" fn catch_undo(code: i32, removal: WPARAM, message: LPARAM) -> LRESULT {
    // SAFETY: with `HC_ACTION` the system passes a message that may be changed.
    unsafe {
        if code == HC_ACTION as i32 && removal == PM_REMOVE as WPARAM {
            let message: &mut MSG = &mut *(message as *mut MSG);
            let is_undo: bool = matches!(message.message, WM_KEYDOWN | WM_KEYUP)
                && message.wParam == WPARAM::from(VK_Z)
                && GetKeyState(VK_CONTROL.into()) < 0;
            let mut pointer: POINT = POINT::default();
            if is_undo && GetCursorPos(&raw mut pointer) != 0 {
                let window: HWND = WindowFromPoint(pointer);
                if WINDOWS.with_borrow(|own| own.contains(&(window as isize))) {
                    let kind: u32 = std::mem::replace(&mut message.message, WM_NULL);
                    SendMessageW(window, kind, message.wParam, message.lParam);
                }
            }
        }
        CallNextHookEx(std::ptr::null_mut(), code, removal, message)
    }
}

impl Drop for NativeWindow {
    fn drop(&mut self) {
        WINDOWS.with_borrow_mut(|own| own.retain(|&window| window != self.0));
        // SAFETY: the call checks the handle.
        unsafe { UnhookWindowsHookEx(self.1 as HHOOK) };
    }
}

impl NativeWindow {
    pub fn new(window: &WindowContext) -> Option<Self> {
        let RawWindowHandle::Win32(handle) = window.window_handle().ok()?.as_raw() else {
            return None;
        };
        WINDOWS.with_borrow_mut(|own| own.push(handle.hwnd.get()));
        // SAFETY: the hook is removed with the window, before the library can be unloaded.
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

    pub fn listen_to_keys(&self, _: bool) {}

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
