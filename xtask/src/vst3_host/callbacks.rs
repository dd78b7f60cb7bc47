//! What the VST3 host answers when the plugin calls. Every call belongs on the UI thread.

use crate::log::Log;
use std::cell::RefCell;
use std::sync::{Arc, Mutex};
use vst3::Steinberg::{Linux::*, Vst::*, *};
use vst3::{Class, ComPtr, ComRef};

#[derive(Default)]
pub struct Callbacks {
    pub log: Arc<Log>,
    /// Edits that the host has yet to pass to `process`.
    pub edits: Mutex<Vec<(ParamID, ParamValue)>>,
    timers: RefCell<Vec<ComPtr<ITimerHandler>>>,
    watchers: RefCell<Vec<(ComPtr<IEventHandler>, FileDescriptor)>>,
}

impl Class for Callbacks {
    type Interfaces = (IComponentHandler, IComponentHandler2, IPlugFrame, IRunLoop);
}

// SAFETY: in this file, the plugin's pointers are valid, and its handlers live while we hold them.

impl Callbacks {
    /// One turn of the run loop. A handler must bear being called with nothing to read.
    pub fn run(&self) {
        let timers: Vec<ComPtr<ITimerHandler>> = self.timers.borrow().clone();
        timers.iter().for_each(|timer| unsafe { timer.onTimer() });
        let watchers = self.watchers.borrow().clone();
        watchers.iter().for_each(|(watcher, file)| unsafe { watcher.onFDIsSet(*file) });
    }

    pub fn registered(&self) -> usize {
        self.timers.borrow().len() + self.watchers.borrow().len()
    }

    fn call(&self, name: &'static str) -> tresult {
        self.log.record_on_main_thread(name);
        #[cfg(windows)]
        crate::desktop::repaint_now();
        kResultOk
    }
}

impl IComponentHandlerTrait for Callbacks {
    unsafe fn beginEdit(&self, id: ParamID) -> tresult {
        self.log.edit(id, '(');
        self.call("beginEdit")
    }

    unsafe fn performEdit(&self, id: ParamID, value: ParamValue) -> tresult {
        self.log.edit(id, '=');
        self.edits.lock().into_iter().for_each(|mut edits| edits.push((id, value)));
        self.call("performEdit")
    }

    unsafe fn endEdit(&self, id: ParamID) -> tresult {
        self.log.edit(id, ')');
        self.call("endEdit")
    }

    unsafe fn restartComponent(&self, _: int32) -> tresult {
        self.call("restartComponent")
    }
}

impl IComponentHandler2Trait for Callbacks {
    unsafe fn setDirty(&self, _: TBool) -> tresult {
        self.call("dirty")
    }

    unsafe fn requestOpenEditor(&self, _: FIDString) -> tresult {
        self.call("requestOpenEditor")
    }

    unsafe fn startGroupEdit(&self) -> tresult {
        self.call("startGroupEdit")
    }

    unsafe fn finishGroupEdit(&self) -> tresult {
        self.call("finishGroupEdit")
    }
}

impl IPlugFrameTrait for Callbacks {
    /// Like the SDK's own host, it does nothing if the view says that it has that size already.
    unsafe fn resizeView(&self, view: *mut IPlugView, wanted: *mut ViewRect) -> tresult {
        let Some(view) = (unsafe { ComRef::from_raw(view) }) else { return kInvalidArgument };
        let size: [u32; 2] = super::size_of_rect(unsafe { *wanted });
        if size != super::view_size(view) {
            self.log.request_size(size);
            unsafe { view.onSize(wanted) };
        }
        self.call("resizeView")
    }
}

impl IRunLoopTrait for Callbacks {
    unsafe fn registerEventHandler(
        &self,
        handler: *mut IEventHandler,
        file: FileDescriptor,
    ) -> tresult {
        let handler = unsafe { ComRef::from_raw(handler) };
        self.watchers.borrow_mut().extend(handler.map(|handler| (handler.to_com_ptr(), file)));
        self.call("registerEventHandler")
    }

    unsafe fn unregisterEventHandler(&self, handler: *mut IEventHandler) -> tresult {
        self.watchers.borrow_mut().retain(|(other, _)| other.as_ptr() != handler);
        self.call("unregisterEventHandler")
    }

    unsafe fn registerTimer(&self, handler: *mut ITimerHandler, _: TimerInterval) -> tresult {
        let handler = unsafe { ComRef::from_raw(handler) };
        self.timers.borrow_mut().extend(handler.map(|handler| handler.to_com_ptr()));
        self.call("registerTimer")
    }

    unsafe fn unregisterTimer(&self, handler: *mut ITimerHandler) -> tresult {
        self.timers.borrow_mut().retain(|other| other.as_ptr() != handler);
        self.call("unregisterTimer")
    }
}
