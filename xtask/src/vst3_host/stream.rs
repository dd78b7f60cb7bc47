//! The stream through which a VST3 host saves and restores a state.

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use vst3::Class;
use vst3::Steinberg::IBStream_::IStreamSeekMode_::{kIBSeekCur, kIBSeekEnd};
use vst3::Steinberg::*;

#[derive(Default)]
pub struct Stream(pub RefCell<Cursor<Vec<u8>>>);

impl Class for Stream {
    type Interfaces = (IBStream,);
}

// SAFETY: in this file, the plugin passes buffers of the length that it names, and null or room for each answer.

unsafe fn answer<T>(place: *mut T, value: std::io::Result<T>) -> tresult {
    let Ok(value) = value else { return kResultFalse };
    if !place.is_null() {
        unsafe { place.write(value) };
    }
    kResultOk
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, buffer: *mut c_void, length: int32, done: *mut int32) -> tresult {
        let buffer: &mut [u8] =
            unsafe { std::slice::from_raw_parts_mut(buffer.cast(), length as usize) };
        unsafe { answer(done, self.0.borrow_mut().read(buffer).map(|count| count as int32)) }
    }

    unsafe fn write(&self, buffer: *mut c_void, length: int32, done: *mut int32) -> tresult {
        let buffer: &[u8] = unsafe { std::slice::from_raw_parts(buffer.cast(), length as usize) };
        unsafe { answer(done, self.0.borrow_mut().write(buffer).map(|count| count as int32)) }
    }

    unsafe fn seek(&self, offset: int64, mode: int32, position: *mut int64) -> tresult {
        let goal: SeekFrom = match mode {
            _ if mode == kIBSeekCur as int32 => SeekFrom::Current(offset),
            _ if mode == kIBSeekEnd as int32 => SeekFrom::End(offset),
            _ => SeekFrom::Start(offset as u64),
        };
        unsafe { answer(position, self.0.borrow_mut().seek(goal).map(|place| place as int64)) }
    }

    unsafe fn tell(&self, position: *mut int64) -> tresult {
        unsafe { answer(position, Ok(self.0.borrow().position() as int64)) }
    }
}
