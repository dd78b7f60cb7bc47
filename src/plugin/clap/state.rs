//! Loads a state. The framework's own `load` sets one parameter at a time under the audio thread's eyes,
//! and cannot refuse a state that it can parse.
//!
//! Tests: `preset_changes::a_preset_arrives_whole` and `state::a_damaged_or_newer_state_is_refused`.

use super::Instance;
use crate::state::serialize::MAX_MIB;
use clap_sys::plugin::clap_plugin;
use clap_sys::stream::clap_istream;
use std::io::{self, Read};

struct Stream<'a>(&'a clap_istream);

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read.ok_or(io::ErrorKind::Unsupported)?;
        // SAFETY: the buffer is as long as is said.
        let count: i64 = unsafe { read(self.0, buffer.as_mut_ptr().cast(), buffer.len() as u64) };
        usize::try_from(count)
            .ok()
            .filter(|&count| count <= buffer.len())
            .ok_or(io::ErrorKind::Other.into())
    }
}

/// Internal of nice-plug: its `save` writes the length of the JSON in eight bytes, and then the JSON.
fn read_json(mut stream: Stream) -> io::Result<Vec<u8>> {
    let (mut length, mut json): ([u8; 8], Vec<u8>) = Default::default();
    stream.read_exact(&mut length)?;
    stream.take(u64::from_le_bytes(length).min(MAX_MIB << 20)).read_to_end(&mut json)?;
    Ok(json)
}

pub unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: the host passes a live plugin, and null or its stream.
    let (instance, stream) = unsafe { (Instance::of(plugin), stream.as_ref()) };
    let json: Option<Vec<u8>> = stream.and_then(|stream| read_json(Stream(stream)).ok());
    let is_loaded: bool = json.is_some_and(|json| instance.catgut.params.restore(&json).is_ok());
    if is_loaded {
        instance.host.rescan_values();
        instance.keep_host_informed();
    }
    is_loaded
}
