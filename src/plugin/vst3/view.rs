//! The window as a VST3 view, in place of the framework's.
//!
//! The framework's never leaves the host's run loop, which leaks two file descriptors for each
//! opening. Against iplugview.h it reports the new size while it asks for it, and against
//! iplugviewcontentscalesupport.h it refuses a scale until it is attached.
//!
//! Tests: the module `window`, and `cargo xtask daw`.

use super::Instance;
use super::{handler::Handler, keys};
use crate::plugin::Catgut;
use crate::plugin::window::{ASKS_HOST_FIRST, check_support};
use baseview::host::{Host, HostCallbacks};
use baseview::{HandlerError, WindowSize};
use nice_plug::editor::ParentWindowHandle;
use nice_plug::editor::dpi::NativeSize;
use nice_plug::wrapper::vst3::vst3::Steinberg::Linux::{
    IRunLoop, IRunLoopTrait, ITimerHandler, ITimerHandlerTrait,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef, ComWrapper};
use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_void};
use std::ptr::{NonNull, null_mut};
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

const TIMER_MS: u64 = 15;
/// How long a request is kept for repeating if Ardour gives no sign of having laid out its window.
const REPEAT_TICKS: u32 = 20;

const PLATFORM: FIDString = if cfg!(windows) {
    kPlatformTypeHWND
} else if cfg!(target_os = "macos") {
    kPlatformTypeNSView
} else {
    kPlatformTypeX11EmbedWindowID
};

/// All of it is used on the host's UI thread alone. The host may call back during any call to it,
/// so nothing stays borrowed across one.
struct State {
    catgut: Catgut,
    handler: Arc<Handler>,
    view: Cell<*mut IPlugView>,
    frame: RefCell<Option<ComPtr<IPlugFrame>>>,
    window: RefCell<Option<Rc<baseview::Window>>>,
    timer: RefCell<Option<(ComPtr<IRunLoop>, ComPtr<ITimerHandler>)>>,
    /// The size that the host knows, while the view is attached.
    size: Cell<Option<NativeSize<u32>>>,
    /// On X11, Ardour takes a resizable view's first size for its least. It takes a new least size
    /// from a view that claims to be fixed, and shrinks when it is asked again after that.
    needs_help_to_shrink: bool,
    claims_to_be_fixed: Cell<bool>,
    /// The size to ask for again, and the ticks until then.
    repeat: Cell<Option<(NativeSize<u32>, u32)>>,
}

fn to_rect(size: NativeSize<u32>) -> ViewRect {
    ViewRect { left: 0, top: 0, right: size.width as i32, bottom: size.height as i32 }
}

fn to_size(rect: &ViewRect) -> Option<NativeSize<u32>> {
    let side = |from: i32, to: i32| -> Option<u32> { (to > from).then(|| to.abs_diff(from)) };
    Some(NativeSize::new(side(rect.left, rect.right)?, side(rect.top, rect.bottom)?))
}

// SAFETY: in this file, the host's objects live as long as our references to them, and its
// pointers are null or valid for the call.

impl State {
    fn window(&self) -> Option<Rc<baseview::Window>> {
        self.window.borrow().clone()
    }

    fn resize_frame(&self, size: NativeSize<u32>) -> bool {
        let Some(frame) = self.frame.borrow().clone() else { return false };
        unsafe { frame.resizeView(self.view.get(), &mut to_rect(size)) == kResultOk }
    }

    fn resize(&self, size: NativeSize<u32>) -> bool {
        let Some(window) = self.window() else { return false };
        self.size.set(Some(size));
        window.resize(size).is_ok()
    }

    /// Asks the host for a size. Returns false if it refuses.
    fn request_size(&self, size: NativeSize<u32>) -> bool {
        let Some(known) = self.size.get().filter(|&known| known != size) else { return true };
        let was_shrinking: bool = self.repeat.take().is_some();
        let helps: bool = self.needs_help_to_shrink && (was_shrinking || size.width < known.width);
        self.claims_to_be_fixed.set(helps);
        let is_granted: bool = self.resize_frame(size);
        self.claims_to_be_fixed.set(false);
        self.repeat.set(helps.then_some((size, REPEAT_TICKS)));
        if is_granted && self.size.get() == Some(known) {
            // The host has not called `onSize`.
            self.resize(size);
        }
        is_granted
    }

    /// Registers with the run loop of an X11 host while there is a window, and not otherwise.
    fn update_timer(self: &Rc<Self>) {
        if let Some((run_loop, timer)) = self.timer.take() {
            unsafe { run_loop.unregisterTimer(timer.as_ptr()) };
        }
        let frame: Option<ComPtr<IPlugFrame>> = self.frame.borrow().clone();
        if self.window().is_some()
            && let Some(run_loop) = frame.and_then(|frame| frame.cast::<IRunLoop>())
            && let Some(timer) = ComWrapper::new(Callbacks(Rc::downgrade(self))).to_com_ptr()
        {
            unsafe { run_loop.registerTimer(timer.as_ptr(), TIMER_MS) };
            self.timer.replace(Some((run_loop, timer)));
        }
    }

    fn tick(&self) {
        self.handler.deliver(&self.catgut.params);
        match self.repeat.take() {
            Some((size, 0)) => drop(self.resize_frame(size)),
            waiting => self.repeat.set(waiting.map(|(size, ticks)| (size, ticks - 1))),
        }
        if let Some(size) = self.catgut.window.take_wanted_size() {
            self.request_size(size);
        }
    }

    fn close(self: &Rc<Self>) {
        // On X11 baseview may return before its thread has closed the editor, and then no timer is
        // left to deliver the end of a gesture.
        if self.window.take().is_some() && cfg!(target_os = "linux") {
            self.catgut.window.close_editor();
        }
        self.size.set(None);
        self.repeat.set(None);
        self.update_timer();
    }
}

/// What the host's timer and the window call.
struct Callbacks(Weak<State>);

impl Class for Callbacks {
    type Interfaces = (ITimerHandler,);
}

impl ITimerHandlerTrait for Callbacks {
    unsafe fn onTimer(&self) {
        if let Some(state) = self.0.upgrade() {
            state.tick();
        }
    }
}

impl HostCallbacks for Callbacks {
    fn request_resize(&mut self, size: WindowSize) -> Result<(), HandlerError> {
        let size: NativeSize<u32> = NativeSize::from_size(size.into(), size.scale_factor);
        let is_granted: bool = self.0.upgrade().is_some_and(|state| state.request_size(size));
        is_granted.then_some(()).ok_or_else(|| HandlerError::from_boxed("refused".into()))
    }

    /// VST3 has no call for this.
    fn destroyed(&mut self) {}
}

struct View(Rc<State>);

impl Class for View {
    type Interfaces = (IPlugView, IPlugViewContentScaleSupport);
}

impl Drop for View {
    fn drop(&mut self) {
        self.0.close();
    }
}

/// Null if the system cannot show it. The host then shows its own controls.
pub fn create(instance: &Instance) -> *mut IPlugView {
    if check_support().is_err() {
        return null_mut();
    }
    let state: Rc<State> = Rc::new(State {
        catgut: instance.catgut.clone(),
        handler: instance.handler.clone(),
        view: Cell::new(null_mut()),
        frame: RefCell::default(),
        window: RefCell::default(),
        timer: RefCell::default(),
        size: Cell::default(),
        needs_help_to_shrink: cfg!(target_os = "linux") && instance.is_ardour.load(Relaxed),
        claims_to_be_fixed: Cell::default(),
        repeat: Cell::default(),
    });
    let view: Option<ComPtr<IPlugView>> = ComWrapper::new(View(state.clone())).to_com_ptr();
    state.view.set(view.map_or(null_mut(), ComPtr::into_raw));
    state.view.get()
}

fn parent_handle(parent: NonNull<c_void>) -> ParentWindowHandle {
    if cfg!(windows) {
        ParentWindowHandle::Win32Hwnd(parent.expose_provenance().cast_signed())
    } else if cfg!(target_os = "macos") {
        ParentWindowHandle::AppKitNsView(parent)
    } else {
        ParentWindowHandle::XlibWindow(parent.addr().get() as _)
    }
}

fn result(is_ok: bool) -> tresult {
    if is_ok { kResultOk } else { kResultFalse }
}

impl IPlugViewTrait for View {
    unsafe fn isPlatformTypeSupported(&self, kind: FIDString) -> tresult {
        result(!kind.is_null() && unsafe { CStr::from_ptr(kind) == CStr::from_ptr(PLATFORM) })
    }

    unsafe fn attached(&self, parent: *mut c_void, kind: FIDString) -> tresult {
        let state: &Rc<State> = &self.0;
        let Some(parent) = NonNull::new(parent) else { return kInvalidArgument };
        if state.window().is_some() || unsafe { self.isPlatformTypeSupported(kind) } != kResultOk {
            return kResultFalse;
        }
        let promised: NativeSize<u32> = state.catgut.window.size();
        let host: Option<Host> =
            (!ASKS_HOST_FIRST).then(|| Host::new().with_callbacks(Callbacks(Rc::downgrade(state))));
        let opened = state.catgut.window.open(Some(parent_handle(parent)), host);
        let Some(window) = opened.ok().filter(|window| window.show().is_ok()) else {
            return kResultFalse;
        };
        state.window.replace(Some(Rc::new(window)));
        state.size.set(Some(promised));
        state.update_timer();
        // The screen's own scale is known only now.
        state.request_size(state.catgut.window.size());
        kResultOk
    }

    unsafe fn removed(&self) -> tresult {
        self.0.close();
        // Closing ends a gesture that was under way.
        self.0.handler.deliver(&self.0.catgut.params);
        kResultOk
    }

    unsafe fn onWheel(&self, _: f32) -> tresult {
        kResultFalse
    }

    unsafe fn onKeyDown(&self, _: char16, code: int16, modifiers: int16) -> tresult {
        result(keys::offer(&self.0.catgut.window, code, modifiers, true))
    }

    unsafe fn onKeyUp(&self, _: char16, code: int16, modifiers: int16) -> tresult {
        result(keys::offer(&self.0.catgut.window, code, modifiers, false))
    }

    unsafe fn getSize(&self, rect: *mut ViewRect) -> tresult {
        let Some(rect) = (unsafe { rect.as_mut() }) else { return kInvalidArgument };
        *rect = to_rect(self.0.size.get().unwrap_or_else(|| self.0.catgut.window.size()));
        kResultOk
    }

    unsafe fn onSize(&self, rect: *mut ViewRect) -> tresult {
        let state: &State = &self.0;
        let Some(size) = unsafe { rect.as_ref() }.and_then(to_size) else {
            return kInvalidArgument;
        };
        if let Some((wanted, _)) = state.repeat.get() {
            // Ardour has laid out its window with the new least size.
            state.repeat.set(Some((wanted, 0)));
            return kResultOk;
        }
        result(state.resize(size))
    }

    unsafe fn onFocus(&self, _: TBool) -> tresult {
        kResultOk
    }

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        self.0.frame.replace(unsafe { ComRef::from_raw(frame) }.map(|frame| frame.to_com_ptr()));
        self.0.update_timer();
        kResultOk
    }

    unsafe fn canResize(&self) -> tresult {
        result(!self.0.claims_to_be_fixed.get())
    }

    unsafe fn checkSizeConstraint(&self, rect: *mut ViewRect) -> tresult {
        let Some(rect) = (unsafe { rect.as_mut() }) else { return kInvalidArgument };
        let Some(size) = to_size(rect) else { return kInvalidArgument };
        let size: NativeSize<u32> = self.0.catgut.window.constrain(size);
        rect.right = rect.left.saturating_add_unsigned(size.width);
        rect.bottom = rect.top.saturating_add_unsigned(size.height);
        kResultOk
    }
}

impl IPlugViewContentScaleSupportTrait for View {
    unsafe fn setContentScaleFactor(&self, scale: f32) -> tresult {
        let window = &self.0.catgut.window;
        let is_taken: bool =
            window.set_host_scale(scale, self.0.window().as_deref()).unwrap_or(false);
        self.0.request_size(window.size());
        result(is_taken)
    }
}
