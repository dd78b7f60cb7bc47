//! What a plugin has asked of a test host, and whether on the right thread.

use anyhow::{Result, ensure};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

#[derive(Default)]
struct Entries {
    calls: Vec<&'static str>,
    wrong_threads: Vec<&'static str>,
    /// A parameter's number, with `(` for the start of a gesture, `=` for a value, `)` for its end.
    edits: Vec<(u32, char)>,
    size: Option<[u32; 2]>,
}

/// A test host has one thread, which passes for the audio thread within `as_audio_thread`.
pub struct Log {
    thread: ThreadId,
    is_processing: AtomicBool,
    entries: Mutex<Entries>,
}

impl Default for Log {
    fn default() -> Self {
        Self {
            thread: thread::current().id(),
            is_processing: false.into(),
            entries: Mutex::default(),
        }
    }
}

impl Log {
    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn as_audio_thread<T>(&self, call: impl FnOnce() -> T) -> T {
        self.is_processing.store(true, Relaxed);
        let result: T = call();
        self.is_processing.store(false, Relaxed);
        result
    }

    pub fn is_main_thread(&self) -> bool {
        thread::current().id() == self.thread && !self.is_processing.load(Relaxed)
    }

    pub fn is_audio_thread(&self) -> bool {
        thread::current().id() == self.thread && self.is_processing.load(Relaxed)
    }

    pub fn check(&self, call: &'static str, is_right_thread: bool) {
        if !is_right_thread {
            self.entries().wrong_threads.push(call);
        }
    }

    pub fn record(&self, call: &'static str) {
        self.entries().calls.push(call);
    }

    pub fn record_on_main_thread(&self, call: &'static str) {
        self.check(call, self.is_main_thread());
        self.record(call);
    }

    pub fn ensure_right_threads(&self) -> Result<()> {
        let wrong: &[&str] = &self.entries().wrong_threads;
        ensure!(wrong.is_empty(), "the plugin called on a wrong thread: {}", wrong.join(", "));
        Ok(())
    }

    pub fn count(&self, call: &str) -> usize {
        self.entries().calls.iter().filter(|other| **other == call).count()
    }

    pub fn has_timer(&self) -> bool {
        self.count("register_timer") > self.count("unregister_timer")
    }

    pub fn edit(&self, param: u32, letter: char) {
        self.entries().edits.push((param, letter));
    }

    /// The edits of one parameter so far, such as `(===)`.
    pub fn edits(&self, id: &str) -> String {
        let wanted: u32 = crate::host::clap_id(id).get();
        self.entries().edits.iter().filter(|edit| edit.0 == wanted).map(|edit| edit.1).collect()
    }

    pub fn request_size(&self, size: [u32; 2]) {
        self.entries().size = Some(size);
    }

    pub fn take_size(&self) -> Option<[u32; 2]> {
        self.entries().size.take()
    }
}

#[test]
fn a_call_from_the_audio_thread_or_another_is_caught() {
    let [main, audio, other]: [Log; 3] = Default::default();
    main.record_on_main_thread("call");
    audio.as_audio_thread(|| audio.record_on_main_thread("call"));
    thread::scope(|scope| drop(scope.spawn(|| other.record_on_main_thread("call"))));
    assert_eq!(
        [main, audio, other].map(|log| log.ensure_right_threads().is_ok()),
        [true, false, false]
    );
}
