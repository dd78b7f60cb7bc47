//! The desktop of Wine. Its methods are described in `x11.rs`.

use super::{CONTROL, ENTER, ESCAPE, SHIFT, Window};
use anyhow::{Result, ensure};
use std::cell::{Cell, OnceCell};
use std::ptr::{null, null_mut};
use windows_sys::Win32::Foundation::{HWND, POINT, RECT};
use windows_sys::Win32::Graphics::Gdi::*;
use windows_sys::Win32::Graphics::OpenGL::*;
use windows_sys::Win32::System::Threading::GetCurrentThreadId;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::core::BOOL;

/// Shift's flag in a mouse message.
const MK_SHIFT: usize = 4;

pub struct Desktop {
    /// The context through which `pixels` reads.
    reader: OnceCell<HGLRC>,
    is_shift_down: Cell<bool>,
}

fn handle(window: Window) -> HWND {
    std::ptr::without_provenance_mut(window as usize)
}

fn succeed(result: BOOL) -> Result<()> {
    ensure!(result != 0, std::io::Error::last_os_error());
    Ok(())
}

// SAFETY: in this file, the system checks the handles, and the pointers are valid for each call.

/// Has every window of this thread drawn before it returns, as a host may in any call from the plugin.
pub fn repaint_now() {
    unsafe extern "system" fn repaint(window: HWND, _: isize) -> BOOL {
        unsafe {
            RedrawWindow(
                window,
                null(),
                null_mut(),
                RDW_INVALIDATE | RDW_UPDATENOW | RDW_ALLCHILDREN,
            )
        };
        1
    }
    unsafe { EnumThreadWindows(GetCurrentThreadId(), Some(repaint), 0) };
}

impl Desktop {
    pub fn open() -> Result<Self> {
        unsafe { SetProcessDPIAware() };
        Ok(Self { reader: OnceCell::new(), is_shift_down: Cell::new(false) })
    }

    pub fn point_at(&self, window: Window, [x, y]: [i16; 2]) -> Result<()> {
        let mut point = POINT { x: x.into(), y: y.into() };
        succeed(unsafe { ClientToScreen(handle(window), &raw mut point) })?;
        succeed(unsafe { SetCursorPos(point.x, point.y) })
    }

    pub fn move_by(&self, [x, y]: [i16; 2]) -> Result<()> {
        let mut point = POINT::default();
        succeed(unsafe { GetCursorPos(&raw mut point) })?;
        succeed(unsafe { SetCursorPos(point.x + i32::from(x), point.y + i32::from(y)) })
    }

    pub fn button(&self, is_down: bool) -> Result<()> {
        let change: u32 = if is_down { MOUSEEVENTF_LEFTDOWN } else { MOUSEEVENTF_LEFTUP };
        unsafe { mouse_event(change, 0, 0, 0, 0) };
        Ok(())
    }

    pub fn key(&self, symbol: u32, is_down: bool) -> Result<()> {
        let key: u8 = match symbol {
            CONTROL => VK_CONTROL as u8,
            SHIFT => VK_SHIFT as u8,
            ENTER => VK_RETURN as u8,
            ESCAPE => VK_ESCAPE as u8,
            _ => u8::try_from(symbol)?.to_ascii_uppercase(),
        };
        if symbol == SHIFT {
            self.is_shift_down.set(is_down);
        }
        let change: u32 = if is_down { 0 } else { KEYEVENTF_KEYUP };
        unsafe { keybd_event(key, MapVirtualKeyW(key.into(), MAPVK_VK_TO_VSC) as u8, change, 0) };
        Ok(())
    }

    pub fn focus(&self) -> Result<Window> {
        Ok(unsafe { GetFocus() }.addr() as Window)
    }

    pub fn size(&self, window: Window) -> Result<[u32; 2]> {
        let mut area = RECT::default();
        succeed(unsafe { GetClientRect(handle(window), &raw mut area) })?;
        Ok([area.right, area.bottom].map(i32::unsigned_abs))
    }

    /// From the window's back buffer, which Mesa's software renderer keeps after a frame. The screen
    /// would not do: Debian's Wine 8 never copies a child window's OpenGL to it.
    pub fn pixels(&self, window: Window, [x, y]: [i16; 2], side: u16) -> Vec<u8> {
        let Ok([_, height]) = self.size(window) else { return Vec::new() };
        let mut pixels: Vec<u8> = vec![0; 4 * usize::from(side).pow(2)];
        let (side, bottom): (i32, i32) =
            (side.into(), height as i32 - i32::from(y) - i32::from(side));
        unsafe {
            let device: HDC = GetDC(handle(window));
            if wglMakeCurrent(device, *self.reader.get_or_init(|| wglCreateContext(device))) != 0 {
                let to = pixels.as_mut_ptr().cast();
                glReadPixels(x.into(), bottom, side, side, GL_BGRA_EXT, GL_UNSIGNED_BYTE, to);
                wglMakeCurrent(null_mut(), null_mut());
            }
            ReleaseDC(handle(window), device);
        }
        pixels
    }

    /// Looks only among the children.
    pub fn find(&self, parent: Window, test: &dyn Fn(&str) -> bool) -> Option<Window> {
        let related = |window: HWND, relation: u32| -> Option<HWND> {
            Some(unsafe { GetWindow(window, relation) }).filter(|found| !found.is_null())
        };
        let is_it = |&child: &HWND| -> bool {
            let mut title: [u16; 64] = [0; 64];
            let length: i32 = unsafe { GetWindowTextW(child, title.as_mut_ptr(), 64) };
            test(&String::from_utf16_lossy(&title[..length as usize]))
                && unsafe { IsWindowVisible(child) } != 0
        };
        let first: Option<HWND> = related(handle(parent), GW_CHILD);
        let mut children = std::iter::successors(first, |&child| related(child, GW_HWNDNEXT));
        children.find(is_it).map(|child| child.addr() as Window)
    }

    pub fn create_window(&self, left: i16) -> Result<Window> {
        let class = WNDCLASSW {
            lpfnWndProc: Some(DefWindowProcW),
            lpszClassName: windows_sys::w!("TestHost"),
            ..WNDCLASSW::default()
        };
        let window: HWND = unsafe {
            // This fails from the second time on, which does no harm.
            RegisterClassW(&raw const class);
            let (name, style, none) = (class.lpszClassName, WS_POPUP | WS_CLIPCHILDREN, null_mut());
            CreateWindowExW(0, name, name, style, left.into(), 0, 1, 1, none, none, none, null())
        };
        succeed((!window.is_null()).into()).map(|()| window.addr() as Window)
    }

    pub fn resize(&self, window: Window, size: [u32; 2]) -> Result<()> {
        let [width, height] = size.map(u32::cast_signed);
        let kept: u32 = SWP_NOMOVE | SWP_NOZORDER | SWP_NOACTIVATE;
        succeed(unsafe { SetWindowPos(handle(window), null_mut(), 0, 0, width, height, kept) })
    }

    pub fn set_visible(&self, window: Window, is_visible: bool) -> Result<()> {
        unsafe { ShowWindow(handle(window), if is_visible { SW_SHOW } else { SW_HIDE }) };
        Ok(())
    }

    pub fn set_focus(&self, window: Window) -> Result<()> {
        unsafe {
            SetForegroundWindow(handle(window));
            SetFocus(handle(window));
        }
        Ok(())
    }

    /// Here the editor runs on these events too. It may always have more to draw, so a turn ends
    /// with a frame.
    pub fn run_events(&self) -> Result<usize> {
        let (mut keys, mut message): (usize, MSG) = Default::default();
        while message.message != WM_PAINT
            && unsafe { PeekMessageW(&raw mut message, null_mut(), 0, 0, PM_REMOVE) } != 0
        {
            // Wine forgets a key of which the X server knows nothing.
            if message.message == WM_MOUSEMOVE && self.is_shift_down.get() {
                message.wParam |= MK_SHIFT;
            }
            let is_own: bool = unsafe { GetParent(message.hwnd) }.is_null();
            keys += usize::from(is_own && message.message == WM_KEYDOWN);
            unsafe {
                TranslateMessage(&raw const message);
                DispatchMessageW(&raw const message);
            }
        }
        Ok(keys)
    }
}
