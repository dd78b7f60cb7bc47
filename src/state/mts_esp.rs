//! A client of MTS-ESP, by which one plugin, the master, tunes all the others.
//!
//! They share ODDSound's library, which the master's installer puts in a fixed place. Its functions
//! only read shared memory, and are meant for the audio thread.

use crate::engine::MasterTuning;
use libloading::Library;
use std::ffi::{CStr, c_char};
use std::path::PathBuf;

const NO_CHANNEL: c_char = -1_i8 as c_char;

type ForKey = unsafe extern "C" fn(c_char, c_char) -> bool;

/// What older libraries lack.
struct PerChannel {
    is_used: unsafe extern "C" fn(c_char) -> bool,
    table: unsafe extern "C" fn(c_char) -> *const f64,
    skips: ForKey,
}

pub struct MtsEsp {
    deregister: unsafe extern "C" fn(),
    has_master: unsafe extern "C" fn() -> bool,
    table: unsafe extern "C" fn() -> *const f64,
    skips: Option<ForKey>,
    scale_name: Option<unsafe extern "C" fn() -> *const c_char>,
    per_channel: Option<PerChannel>,
    _library: Library,
}

fn library_path() -> Option<PathBuf> {
    Some(match (std::env::var_os("CATGUT_MTS_LIBRARY"), std::env::consts::OS) {
        (Some(path), _) => path.into(),
        (_, "windows") => {
            PathBuf::from(std::env::var_os("CommonProgramFiles")?).join(r"MTS-ESP\LIBMTS.dll")
        }
        (_, "macos") => "/Library/Application Support/MTS-ESP/libMTS.dylib".into(),
        _ => "/usr/local/lib/libMTS.so".into(),
    })
}

/// # Safety
/// `table` must be null or lead to a frequency for each key.
unsafe fn read(table: *const f64) -> Option<[f64; 128]> {
    let frequency = |key: usize| -> f64 {
        // The master may be writing.
        let hz: f64 = unsafe { table.add(key).read_volatile() };
        if hz.is_finite() { hz } else { 0.0 }
    };
    (!table.is_null()).then(|| std::array::from_fn(frequency))
}

// SAFETY: throughout, the functions have the signatures of ODDSound's client, and last as long as `_library`.
impl MtsEsp {
    /// None if the library is not installed.
    pub fn connect() -> Option<Self> {
        unsafe {
            let library: Library = Library::new(library_path()?).ok()?;
            macro_rules! function {
                ($name:literal) => {
                    library.get($name).ok().map(|symbol| *symbol)
                };
            }
            let per_channel = || -> Option<PerChannel> {
                Some(PerChannel {
                    is_used: function!(b"MTS_UseMultiChannelTuning")?,
                    table: function!(b"MTS_GetMultiChannelTuningTable")?,
                    skips: function!(b"MTS_ShouldFilterNoteMultiChannel")?,
                })
            };
            let register: unsafe extern "C" fn() = function!(b"MTS_RegisterClient")?;
            let client = Self {
                deregister: function!(b"MTS_DeregisterClient")?,
                has_master: function!(b"MTS_HasMaster")?,
                table: function!(b"MTS_GetTuningTable")?,
                skips: function!(b"MTS_ShouldFilterNote"),
                scale_name: function!(b"MTS_GetScaleName"),
                per_channel: per_channel(),
                _library: library,
            };
            register();
            Some(client)
        }
    }

    pub fn has_master(&self) -> bool {
        unsafe { (self.has_master)() }
    }

    fn own_tuning(&self, channel: u8) -> Option<&PerChannel> {
        self.per_channel.as_ref().filter(|calls| unsafe { (calls.is_used)(channel as c_char) })
    }

    /// Under MPE a channel says nothing about a note, and ODDSound advises not to ask `by_channel`.
    pub fn read(&self, tuning: &mut MasterTuning, by_channel: bool) {
        tuning.shared = unsafe { read((self.table)()) }.unwrap_or(MasterTuning::SILENT.shared);
        for (own, channel) in tuning.channels.iter_mut().zip(0..) {
            match self.own_tuning(channel).filter(|_| by_channel) {
                Some(calls) => *own = unsafe { read((calls.table)(channel as c_char)) },
                None => *own = None,
            }
        }
    }

    /// A bit for each key that the master's keyboard map leaves out.
    pub fn skipped_keys(&self, channel: Option<u8>) -> u128 {
        let own: Option<&PerChannel> = channel.and_then(|channel| self.own_tuning(channel));
        let Some(skips) = own.map(|calls| calls.skips).or(self.skips) else { return 0 };
        let channel: c_char = channel.map_or(NO_CHANNEL, |channel| channel as c_char);
        let skipped = (0..128_u8).filter(|&key| unsafe { skips(key as c_char, channel) });
        skipped.fold(0, |keys, key| keys | 1 << key)
    }

    pub fn scale_name(&self) -> String {
        let name: *const c_char =
            self.scale_name.map_or(std::ptr::null(), |name| unsafe { name() });
        if name.is_null() {
            String::new()
        } else {
            unsafe { CStr::from_ptr(name) }.to_string_lossy().into()
        }
    }
}

impl Drop for MtsEsp {
    fn drop(&mut self) {
        unsafe { (self.deregister)() };
    }
}
