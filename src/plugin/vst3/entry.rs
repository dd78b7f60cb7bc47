//! The VST3 entry points. They stand in for the framework's own so that they can make an `Instance`.

use super::Instance;
use crate::plugin::{Catgut, library};
use nice_plug::wrapper::vst3::PluginInfo;
use nice_plug::wrapper::vst3::vst3::Steinberg::{Vst::IAudioProcessor, *};
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};
use std::ffi::c_void;

struct Factory(PluginInfo);

impl Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

/// Answers a question about the one class.
///
/// # Safety
/// `place` must be null or writable.
unsafe fn answer<T>(index: int32, place: *mut T, value: T) -> tresult {
    if index != 0 || place.is_null() {
        return kInvalidArgument;
    }
    unsafe { place.write(value) };
    kResultOk
}

// SAFETY: in all three, the host passes room for each answer, and ids of 16 bytes.
impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        unsafe { answer(0, info, self.0.create_factory_info()) }
    }

    unsafe fn countClasses(&self) -> int32 {
        1
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        unsafe { answer(index, info, self.0.create_class_info()) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        object: *mut *mut c_void,
    ) -> tresult {
        if object.is_null()
            || interface.is_null()
            || unsafe { class.cast::<[u8; 16]>().as_ref() } != Some(self.0.cid)
        {
            return kInvalidArgument;
        }
        let instance: Option<ComPtr<IAudioProcessor>> =
            ComWrapper::new(Instance::new()).to_com_ptr();
        let Some(processor) = instance.as_ref().map(ComPtr::as_ptr) else { return kInternalError };
        unsafe {
            ((*(*processor).vtbl).base.queryInterface)(processor.cast(), interface.cast(), object)
        }
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        unsafe { answer(index, info, self.0.create_class_info_2()) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        unsafe { answer(index, info, self.0.create_class_info_unicode()) }
    }

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}

#[unsafe(export_name = "GetPluginFactory")]
extern "system" fn factory() -> *mut IPluginFactory {
    library::keep_loaded();
    let factory: ComWrapper<Factory> = ComWrapper::new(Factory(PluginInfo::for_plugin::<Catgut>()));
    factory.to_com_ptr().map_or(std::ptr::null_mut(), ComPtr::into_raw)
}

#[cfg_attr(target_os = "windows", unsafe(export_name = "InitDll"))]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleEntry"))]
#[cfg_attr(all(unix, not(target_os = "macos")), unsafe(export_name = "ModuleEntry"))]
extern "system" fn enter(#[cfg(unix)] _library: *mut c_void) -> bool {
    true
}

#[cfg_attr(target_os = "windows", unsafe(export_name = "ExitDll"))]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleExit"))]
#[cfg_attr(all(unix, not(target_os = "macos")), unsafe(export_name = "ModuleExit"))]
extern "system" fn leave() -> bool {
    true
}
