//! A stand-in for MTS-ESP's library: the functions that a client calls, and three for the test's master.

#![allow(non_snake_case, static_mut_refs)]

use std::ffi::c_char;

static mut CLIENTS: i32 = 0;
static mut HAS_MASTER: bool = false;
static mut TABLE: [f64; 128] = [440.0; 128];
static mut THIRD_CHANNEL: [f64; 128] = [300.0; 128];

macro_rules! export {
    ($(fn $name:ident($($argument:tt: $type:ty),*) $(-> $result:ty)? $body:block)+) => {$(
        #[no_mangle]
        unsafe extern "C" fn $name($($argument: $type),*) $(-> $result)? $body
    )+};
}

export! {
    fn MTS_RegisterClient() { CLIENTS += 1 }
    fn MTS_DeregisterClient() { CLIENTS -= 1 }
    fn MTS_HasMaster() -> bool { HAS_MASTER }
    fn MTS_GetTuningTable() -> *const f64 { TABLE.as_ptr() }
    fn MTS_ShouldFilterNote(key: c_char, _: c_char) -> bool { key == 61 }
    fn MTS_GetScaleName() -> *const c_char { c"Stand-in".as_ptr() }
    fn MTS_UseMultiChannelTuning(channel: c_char) -> bool { channel == 2 }
    fn MTS_GetMultiChannelTuningTable(_: c_char) -> *const f64 { THIRD_CHANNEL.as_ptr() }
    fn MTS_ShouldFilterNoteMultiChannel(_: c_char, _: c_char) -> bool { false }

    fn clients() -> i32 { CLIENTS }
    fn set_master(is_there: bool) { HAS_MASTER = is_there }
    fn tune(key: usize, hz: f64) { TABLE[key] = hz }
}
