//! The window as the framework's CLAP extension sees it, in place of nice-plug-egui.
//!
//! That adapter fixes its size before the host restores a song, and sends the window's edits
//! through a queue that overflows while the host's engine is stopped. Against gui.h, its `get_size`
//! ignores `set_scale`.
//!
//! Tests: the module `window`.

use crate::plugin::window::{ASKS_HOST_FIRST, Window};
use baseview::host::{Host, HostCallbacks};
use baseview::{HandlerError, WindowSize};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{
    self, Editor, EditorHandle, HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor,
};
use std::cell::RefCell;
use std::error::Error;

/// The framework's callbacks as baseview's.
struct Adapter(Box<dyn editor::HostCallbacks>);

impl HostCallbacks for Adapter {
    fn request_resize(&mut self, size: WindowSize) -> Result<(), HandlerError> {
        let result = self.0.request_resize(size.into(), size.scale_factor);
        result.map_err(HandlerError::from_boxed)
    }

    fn destroyed(&mut self) {
        self.0.destroyed();
    }
}

pub struct Opened {
    window: baseview::Window,
    /// Where the host is asked first.
    host: Option<RefCell<Box<dyn editor::HostCallbacks>>>,
}

impl Editor for Window {
    type Handle = Self;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        _: bool,
        _: Option<f64>,
        _: GuiContext,
        methods: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Self>, Box<dyn Error>> {
        let callbacks = methods.map(|methods| methods.callbacks);
        let opened: Opened = if ASKS_HOST_FIRST {
            Opened { window: self.open(parent, None)?, host: callbacks.map(RefCell::new) }
        } else {
            let host = callbacks.map(|callbacks| Host::new().with_callbacks(Adapter(callbacks)));
            Opened { window: self.open(parent, host)?, host: None }
        };
        Ok(SpawnedEditor { handle: self.clone(), window: opened })
    }

    fn size(&self) -> NativeSize<u32> {
        self.size()
    }

    fn resize_hint(&self) -> ResizeHint {
        self.limits()
    }
}

type Outcome = Result<(), baseview::Error>;

impl EditorHandle for Window {
    type Window = Opened;
    type Error = baseview::Error;

    fn run_until_closed(opened: Opened) -> Outcome {
        opened.window.run_until_closed()
    }

    fn set_parent(&self, parent: ParentWindowHandle, opened: &Opened) -> Outcome {
        opened.window.set_parent(&parent)
    }

    fn show(&self, opened: &Opened) -> Outcome {
        opened.window.show()
    }

    fn hide(&self, opened: &Opened) -> Outcome {
        opened.window.hide()
    }

    fn set_size(&self, size: NativeSize<u32>, opened: &Opened) -> Outcome {
        opened.window.resize(size)
    }

    fn host_main_thread_callback(&self, opened: &Opened) {
        let host = opened.host.as_ref().and_then(|host| host.try_borrow_mut().ok());
        if let Some(mut host) = host
            && let Some(size) = self.take_wanted_size()
            && host.request_resize(size.into(), 1.0).is_ok()
        {
            // gui.h: a host that agrees need not call `set_size`. This fails only while closing.
            let _ = opened.window.resize(size);
        }
    }

    fn adjust_size(&self, size: NativeSize<u32>, _: &Opened) -> Option<NativeSize<u32>> {
        Some(self.constrain(size))
    }

    fn set_fallback_scale_factor(&self, scale: f64, opened: &Opened) -> Outcome {
        let counts: bool = self.set_host_scale(scale as f32, Some(&opened.window)).unwrap_or(false);
        counts
            .then_some(())
            .ok_or_else(|| HandlerError::from_boxed("the scale is ignored".into()).into())
    }

    // The window listens to `HostParams` itself.
    fn param_value_changed(&self, _: &str, _: f32) {}

    fn param_modulation_changed(&self, _: &str, _: f32) {}
}
